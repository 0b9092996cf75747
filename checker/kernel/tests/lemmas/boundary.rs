//! Domain restriction to the bounds of a variable.

use ctcheck_kernel::lemmas::Rejection;

use crate::support::{check, has_solution, problem, rejection, thresholds};

#[test]
fn two_steps_give_the_least_size() {
    let safe = problem("s", "s >= 0; 0 <= i < s", "i < 0 || i >= s");
    let lines = [
        "boundary s lower: s >= 0, s - i - 1 >= 0",
        "  instance",
        "  boundary i lower: i >= 0",
        "  instance",
    ];
    let reduced = check(&safe, &lines).unwrap();
    assert_eq!(thresholds(&reduced), ["1"]);
    assert!(!has_solution(&reduced));
}

#[test]
fn an_upper_bound_works_alike() {
    let faulty = problem("s", "s <= 9", "s > 3");
    let reduced = check(&faulty, &["boundary s upper: -s + 9 >= 0", "instance"]).unwrap();
    assert_eq!(thresholds(&reduced), ["9"]);
    assert!(has_solution(&reduced));
}

#[test]
fn a_larger_coefficient_leaves_the_least_integer_above_the_bound() {
    for (n, least) in [(6, 2), (7, 3), (8, 3), (9, 3)] {
        let faulty = problem("q", &format!("3*q >= n; n == {n}"), "q < 100");
        let leaf = format!("instance q in {least}..{least}, n in {n}..{n}");
        let reduced = check(&faulty, &["boundary q lower: 3*q - n >= 0", &leaf]).unwrap();
        assert!(has_solution(&reduced));
    }
}

#[test]
fn a_variable_without_upper_bounds_needs_no_top_level_bound() {
    let faulty = problem("s", "0 <= m <= 1", "s > 100 || m > 3");
    let lines = ["boundary s lower: s - 101 >= 0", "instance m in 0..1"];
    assert_eq!(thresholds(&check(&faulty, &lines).unwrap()), ["101"]);
}

#[test]
fn something_must_stop_the_variable() {
    let faulty = problem("s", "s < 5", "s > 100 || s < 0");
    assert_eq!(rejection(&faulty, &["boundary s lower: s - 101 >= 0"]), Rejection::Unbounded);
    let faulty = problem("s", "s < 5", "m < 0");
    assert_eq!(rejection(&faulty, &["boundary s lower: s >= 0"]), Rejection::Unbounded);
}

#[test]
fn the_cases_are_the_bounds_at_every_depth() {
    let faulty = problem("s", "s >= 0", "s > 100 || s < -5");
    for line in [
        "boundary s lower: s >= 0",
        "boundary s lower: s >= 0, s >= 0",
        "boundary s lower: s >= 0, s - 100 >= 0",
        "boundary s lower: s >= 0, s - 101 >= 0, -s - 6 >= 0",
    ] {
        assert_eq!(rejection(&faulty, &[line]), Rejection::WrongCases);
    }
}
