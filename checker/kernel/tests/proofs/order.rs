//! Each obligation is closed once and in its turn, from an input that the program admits.

use crate::support::{NOT_IMPLIED, accepts, check, outcome, rejects};
use certs_format::program::{Expr, Program};
use certs_format::trace::{Label, Trace};
use ctcheck_kernel::proof::{self, Broken};
use ctcheck_kernel::runs::Why;

const TWO: &str = "assume(5 <= n); assert(3 <= n); assert(4 <= n)";

fn closing(labels: &[usize]) -> String {
    let each = labels.iter().map(|label| format!("obligation {label} / slice 2 / propositional"));
    each.collect::<Vec<_>>().join(" / ")
}

#[test]
fn every_obligation_is_closed_once_in_order() {
    accepts(TWO, &closing(&[0, 1]));
    for (labels, open) in [(&[][..], 0), (&[0], 1), (&[1], 0), (&[0, 0], 1), (&[1, 0], 0)] {
        rejects(TWO, &closing(labels), Broken::Open(Label::Check(open)));
    }
    rejects(TWO, &closing(&[0, 1, 1]), Broken::Superfluous(Label::Check(1)));
    rejects(TWO, &closing(&[0, 1, 2]), Broken::Superfluous(Label::Check(2)));
}

#[test]
fn a_goal_that_folds_to_true_takes_no_justification() {
    accepts("a[b]", "");
    rejects("a[b]", "obligation 0 / propositional", Broken::Superfluous(Label::Check(0)));
    rejects("a[b + 1]", "", Broken::Open(Label::Check(0)));
}

#[test]
fn an_empty_justification_proves_nothing() {
    rejects("assert(false)", "obligation 0 / propositional", NOT_IMPLIED);
    for ending in ["", " / slice 1", " / slice", " / qed"] {
        let outcome = outcome("assert(false)", &format!("obligation 0{ending}"));
        assert!(matches!(outcome, Err(Broken::Syntax(_))), "{outcome:?}");
    }
}

#[test]
fn a_rejection_names_the_line_and_the_condition() {
    let failure =
        check("() requires true { assert(false) }", "obligation 0 / slice 7 / propositional");
    assert_eq!(
        failure.unwrap_err().to_string(),
        "line 2 of the proof: slice: fact 7 is not in scope"
    );
}

#[test]
fn the_input_must_meet_the_precondition() {
    let broken = |program, trace| check(program, trace).unwrap_err().broken;
    let unmet = Broken::NotAdmitted(Why::Fact(0));
    assert_eq!(broken("() requires false { assert(false) }", ""), unmet);
    let program = "(n: u8) requires 0 < n { }";
    assert!(check(program, "input param 0 = 1 / threshold n = 1").is_ok());
    assert_eq!(broken(program, "threshold n = 0"), unmet);
    let outside = Broken::NotAdmitted(Why::OutOfRange(0));
    assert_eq!(broken(program, "input param 0 = 256 / threshold n = 256"), outside);
}

/// The parser never builds such a program.
#[test]
fn a_variable_outside_its_scope_is_refused() {
    let mut program = Program::parse("program f() requires true { let x := 1 in x }", "f").unwrap();
    program.body = Expr::Var(0);
    let failure = proof::check(&program, &Trace::default(), &mut |_, _, _| {}).unwrap_err();
    assert_eq!(failure.broken, Broken::UnboundVariable);
}
