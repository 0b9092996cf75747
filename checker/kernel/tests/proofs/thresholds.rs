//! The thresholds that a trace states, and whether they are the program's.

use crate::support::check;
use certs_format::trace::Label;
use ctcheck_kernel::proof::Broken;

pub const TRAVERSE: &str =
    "(a: obj, s: nat) requires array(a, s) { for i in [0 to s - 1] do a[i] }";
pub const PROOF: &str = "obligation 0 / slice 2, 5, 6 / generalise s, i#0 / \
    pattern s = 1 over i#0 with a = 0, b = 0, z = 0 / instance i#0 in 0..0";

#[track_caller]
fn broken(program: &str, trace: &str) -> Broken {
    check(program, trace).unwrap_err().broken
}

#[test]
fn a_threshold_is_exactly_what_the_instances_leave() {
    let proved = check(TRAVERSE, &format!("{PROOF} / threshold s = 1")).unwrap();
    assert_eq!(proved.thresholds, [("s".to_owned(), "1".to_owned())]);
    for stated in ["s = 0", "s = none", "s = 1..2", "a = 1", "s = 1 / threshold s = 1"] {
        let trace = format!("{PROOF} / threshold {stated}");
        assert_eq!(broken(TRAVERSE, &trace), Broken::WrongThresholds("s = 1".to_owned()));
    }
    assert_eq!(broken(TRAVERSE, PROOF), Broken::WrongThresholds("s = 1".to_owned()));
}

#[test]
fn precision_needs_counted_loops_and_plain_operations() {
    let trace = format!("{PROOF} / threshold s = 1 / precision");
    for command in ["while false do ()", "any(int)", "block l { }", "assume(true)"] {
        let program = TRAVERSE.replace("a[i] }", &format!("a[i]; {command} }}"));
        assert_eq!(broken(&program, &trace), Broken::NotCounted);
    }
    assert_eq!(broken(&TRAVERSE.replace("nat", "u8"), &trace), Broken::NotCounted);
}

#[test]
fn precision_needs_every_guard_and_only_exact_steps() {
    let inexact = Broken::Inexact(Label::Check(0));
    let precise = |proof: &str| format!("{proof} / threshold s = 1 / precision");
    assert!(check(TRAVERSE, &precise(PROOF)).is_ok());
    let guarded = TRAVERSE.replace("do a[i]", "do if 100 < s then a[i]");
    assert_eq!(broken(&guarded, &precise(PROOF)), inexact);
    for proof in [
        PROOF.replace("slice 2, ", "slice "),
        PROOF.replace("generalise", "range 0 / generalise"),
        "obligation 0 / slice 2, 5, 6 / propositional".to_owned(),
    ] {
        assert_eq!(broken(TRAVERSE, &precise(&proof)), inexact);
    }
}

#[test]
fn precision_needs_guards_that_do_not_depend_on_contents() {
    let program = "(a: obj, s: int) requires array(a, 5) { if a[0] < s && s == 1 then a[s] }";
    let proof = "term t = read(a#m1, int, 0) / obligation 1 / slice 4 / generalise s, t / \
        eliminate s = 1 / instance";
    let trace = format!("{proof} / threshold s = 1");
    assert!(check(program, &trace).is_ok());
    assert_eq!(broken(program, &format!("{trace} / precision")), Broken::Inexact(Label::Check(1)));
}

#[test]
fn precision_needs_a_guard_that_shares_nothing_with_the_goal() {
    let program = "(a: obj, s: nat, t: int) requires array(a, s) \
        { for i in [0 to s - 1] do if 100 < t then a[i] }";
    let trace = format!("{PROOF} / threshold s = 1 / threshold t = 0");
    assert!(check(program, &trace).is_ok());
    assert_eq!(broken(program, &format!("{trace} / precision")), Broken::Inexact(Label::Check(0)));
}

#[test]
fn precision_allows_division_by_a_number() {
    let program = "(a: obj, s: nat) requires array(a, s) { for i in [0 to s/2 - 1] do a[2*i + 1] }";
    let trace = "term q = div(s, 2) / term r = mod(s, 2) / obligation 0 / slice 2, 5, 6 / \
        define q / generalise s, q, i#0, r / eliminate r = s - 2*q / box 1000 / \
        instance s in 0..1000, q in 0..1000, i#0 in 0..1000 / threshold s = 0..1000 / precision";
    assert!(check(program, trace).unwrap().precise);
}

#[test]
fn a_broken_lemma_is_named_by_its_line() {
    let trace = PROOF.replace("instance i#0 in 0..0", "eliminate i#0 = 0 / eliminate j");
    assert_eq!(check(TRAVERSE, &trace).unwrap_err().line, Some(6));
}
