//! Where the obligations differ from the paper, or follow it through a trap.

use crate::support::{NOT_IMPLIED, accepts, check, rejects};
use crate::thresholds::{PROOF, TRAVERSE};
use certs_format::program::{Cell, Op, Place, Program};
use certs_format::trace::Label;
use ctcheck_kernel::lemmas::Rejection;
use ctcheck_kernel::proof::Broken;
use ctcheck_kernel::terms::Value;
use ctcheck_kernel::wlp::Execution;

#[test]
fn a_counted_loop_includes_its_last_iteration() {
    let trace = "obligation 0 / slice 3, 4 / propositional";
    accepts("for i in [0 to 255] do a[i]", trace);
    rejects("for i in [0 to 256] do a[i]", trace, NOT_IMPLIED);
    rejects("for i in [256 to 256] do a[i]", trace, NOT_IMPLIED);
}

#[test]
fn assignments_and_loops_have_the_unit_value() {
    for command in ["a[0] := 1", "for i in [0 to 1] do 1", "while false do 1"] {
        let text = format!("program f(a: obj) requires array(a, 2) {{ a[({command})] }}");
        assert!(Program::parse(&text, "f").unwrap_err().message.contains("found `()`"));
    }
    let mut run = Execution::default();
    let (location, value) = (run.create(1, "a", false).1, run.arbitrary("x", Cell::Int));
    let result = run.apply(&Op::Store(Cell::Int), [location, value, value], Place::default());
    assert_eq!(result, Some(Value::default()));
}

/// Each of the two cells is owned for some `n`, and neither for all.
#[test]
fn elimination_comes_after_the_heap_is_discharged() {
    let program =
        "(a: obj, n: int) requires a |-> _ ** a + 2 |-> _ { assume(0 <= n && n <= 2); a[n] }";
    let start = "obligation 0 / slice 7 / generalise n";
    let broken = |steps| check(program, &format!("{start} / {steps}")).unwrap_err().broken;
    assert_eq!(broken("instance n in 0..2"), NOT_IMPLIED);
    assert!(matches!(broken("eliminate n / instance"), Broken::Lemma(_)));
    assert_eq!(broken("instance n in 0..0"), Broken::Lemma(Rejection::RangeTooSmall));
    let safe = program.replace("0 <= n && n <= 2", "0 <= n && n <= 0");
    assert!(check(&safe, &format!("{start} / instance n in 0..0 / threshold n = 0")).is_ok());
}

#[test]
fn a_parameter_that_no_obligation_mentions_gets_one_admitted_value() {
    let program = "(n: int) requires 7 <= n { }";
    assert!(check(program, "input param 0 = 9 / threshold n = 9").is_ok());
    for values in ["none", "0"] {
        let failure = check(program, &format!("input param 0 = 9 / threshold n = {values}"));
        assert_eq!(failure.unwrap_err().broken, Broken::WrongThresholds("n = 9".to_owned()));
    }
}

#[test]
fn a_threshold_of_the_condition_is_labelled_apart_from_one_of_the_program() {
    let trace = format!("{PROOF} / threshold s = 1");
    assert!(!check(TRAVERSE, &trace).unwrap().precise);
    assert!(check(TRAVERSE, &format!("{trace} / precision")).unwrap().precise);
    let guarded = TRAVERSE.replace("do a[i]", "do if 100 < s then a[i]");
    assert!(!check(&guarded, &trace).unwrap().precise);
    let failure = check(&guarded, &format!("{trace} / precision")).unwrap_err();
    assert_eq!(failure.broken, Broken::Inexact(Label::Check(0)));
}
