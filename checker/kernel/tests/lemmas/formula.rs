//! The normal form that the lemmas compare formulas in.

use ctcheck_kernel::formula::Formula;

use crate::support::problem;

fn normal(text: &str) -> String {
    let problem = problem("x y", text, "0 == 0");
    problem.hypotheses.describe(&problem.names)
}

#[test]
fn an_atom_has_coprime_coefficients() {
    assert_eq!(normal("2*x + 4*y >= 3"), "x + 2*y - 2 >= 0");
}

#[test]
fn positive_summands_are_written_first() {
    assert_eq!(normal("y >= x"), "y - x >= 0");
}

#[test]
fn a_truth_value_decides_its_connective() {
    assert_eq!(problem("", "x >= 0 && 0 > 1", "").hypotheses, Formula::FALSE);
    assert_eq!(problem("", "x >= 0 || 0 < 1", "").hypotheses, Formula::TRUE);
}
