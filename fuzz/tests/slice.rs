//! A short run of each target, in which some inputs are well formed and some are not.

use fuzz::Target;

fn finds_nothing(target: Target, rounds: usize) {
    let parsed = fuzz::run(target, 0..rounds as u64).unwrap();
    assert!(rounds / 50 < parsed && parsed < rounds, "{parsed} of {rounds} were well formed");
}

#[test]
fn container() {
    finds_nothing(Target::Container, 5_000);
}

#[test]
fn program() {
    finds_nothing(Target::Program, 5_000);
}

#[test]
fn trace() {
    finds_nothing(Target::Trace, 2_000);
}

#[test]
fn input() {
    finds_nothing(Target::Input, 5_000);
}

#[test]
fn contract() {
    finds_nothing(Target::Contract, 100);
}
