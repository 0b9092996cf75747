//! The two ways from hypotheses to bounded instances.

use crate::support::{NOT_IMPLIED, accepts, rejects};
use ctcheck_kernel::lemmas::Rejection;
use ctcheck_kernel::proof::Broken;

const CHAIN: &str =
    "let x := any(int) in let y := any(int) in assume(0 <= x); assume(x < y); assert(1 <= y)";

fn generalising(rest: &str) -> String {
    format!("obligation 0 / slice 2, 3 / generalise {rest}")
}

#[test]
fn propositional_knows_only_the_order_of_bounds_on_one_term() {
    let trace = "obligation 0 / slice 2 / propositional";
    accepts("assume(2 * n + 5 <= 2 * m); assert(n + 3 <= m)", trace);
    rejects("assume(2 * n + 5 <= 2 * m); assert(n + 4 <= m)", trace, NOT_IMPLIED);
    rejects("assume(5 <= n); assert(3 <= m)", trace, NOT_IMPLIED);
    rejects(CHAIN, "obligation 0 / slice 2, 3 / propositional", NOT_IMPLIED);
}

#[test]
fn generalise_makes_each_atom_a_variable() {
    accepts(CHAIN, &generalising("#any0, #any1 / instance"));
}

#[test]
fn generalise_lists_each_atom_once() {
    rejects(CHAIN, &generalising("#any0 / instance"), Broken::NotGeneralised("#any1".to_owned()));
    let alias = format!("term t = #any0 / {}", generalising("#any0, #any1, t / instance"));
    rejects(CHAIN, &alias, Broken::Repeated("t".to_owned()));
    let sum = format!("term t = #any0 + 1 / {}", generalising("t, #any1 / instance"));
    rejects(CHAIN, &sum, Broken::NotAnAtom);
    rejects(CHAIN, &generalising("x / instance"), Broken::UnknownName("x".to_owned()));
}

#[test]
fn a_reduction_must_reach_its_instances_and_refute_them() {
    rejects(CHAIN, &generalising("#any0, #any1"), Broken::Lemma(Rejection::OpenCase));
    let faulty = CHAIN.replace("1 <= y", "2 <= y");
    let whole = generalising("#any0, #any1 / instance #any0 in 0..0, #any1 in 1..1");
    rejects(&faulty, &whole, NOT_IMPLIED);
    let short = generalising("#any0, #any1 / instance #any0 in 0..0, #any1 in 2..2");
    rejects(&faulty, &short, Broken::Lemma(Rejection::RangeTooSmall));
}
