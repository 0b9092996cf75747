//! The cases of a disjunction.

use ctcheck_kernel::lemmas::Rejection;

use crate::support::{check, has_solution, problem, rejection};

#[test]
fn every_part_becomes_a_case() {
    let safe = problem("", "0 <= i <= 9", "i < 0 || i > 9");
    let reduced = check(&safe, &["split 0 into 2", "instance", "instance"]).unwrap();
    assert_eq!(reduced.instances.len(), 2);
    assert!(!has_solution(&reduced));

    let faulty = problem("", "0 <= i <= 9", "i < 0 || i > 8");
    let lines = ["split 0 into 2", "instance i in 9..9", "instance"];
    assert!(has_solution(&check(&faulty, &lines).unwrap()));
}

#[test]
fn the_disjunction_must_exist() {
    let safe = problem("", "0 <= i <= 9", "i < 0 || i > 9");
    assert_eq!(rejection(&safe, &["split 1 into 2"]), Rejection::NoDisjunction);
}

#[test]
fn no_case_may_be_left_out() {
    let faulty = problem("", "0 <= i <= 9", "i < 0 || i > 8");
    for line in ["split 0 into 0", "split 0 into 1", "split 0 into 3"] {
        assert_eq!(rejection(&faulty, &[line]), Rejection::WrongCaseCount);
    }
}
