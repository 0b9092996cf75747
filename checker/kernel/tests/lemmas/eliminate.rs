//! Elimination by an equation, and of a variable that is bounded on one side.

use ctcheck_kernel::lemmas::Rejection;

use crate::support::{check, has_solution, problem, rejection, thresholds};

#[test]
fn a_parameter_follows_its_value() {
    let faulty = problem("s", "s == 2*n + 1; 3 <= n <= 4", "s > 0");
    let reduced = check(&faulty, &["eliminate s = 2*n + 1", "instance n in 3..4"]).unwrap();
    assert_eq!(thresholds(&reduced), ["7..9"]);
    assert!(has_solution(&reduced));
}

#[test]
fn the_equation_must_be_stated_at_the_top() {
    for hypotheses in ["x <= y", "x >= y", "x == y + 1", "x == y || x == 0", "2*x == y"] {
        let faulty = problem("", hypotheses, "x + y > 3");
        assert_eq!(rejection(&faulty, &["eliminate x = y"]), Rejection::NoEquation);
    }
}

#[test]
fn the_value_must_not_mention_the_variable() {
    let faulty = problem("", "x == y", "x > 3");
    assert_eq!(rejection(&faulty, &["eliminate x = 2*x - y"]), Rejection::CircularValue);
}

#[test]
fn the_atoms_of_a_one_sided_variable_become_true() {
    let faulty = problem("", "0 <= i <= 3; m > i", "m > 100 && i > 2");
    let reduced = check(&faulty, &["eliminate m", "instance i in 3..3"]).unwrap();
    assert!(has_solution(&reduced));
}

#[test]
fn a_bound_on_the_other_side_counts_at_any_depth() {
    let faulty = problem("", "m > i", "m < 5 || i < 0");
    assert_eq!(rejection(&faulty, &["eliminate m"]), Rejection::TwoSided);
}

#[test]
fn a_parameter_keeps_a_value() {
    let faulty = problem("s", "s == m + 1", "m > 100");
    assert_eq!(
        rejection(&faulty, &["eliminate s = m + 1", "eliminate m"]),
        Rejection::ParameterLost
    );
    assert_eq!(
        rejection(&problem("s", "s > 0", "i > 0"), &["eliminate s"]),
        Rejection::ParameterLost
    );
}
