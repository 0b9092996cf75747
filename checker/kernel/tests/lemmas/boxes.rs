//! The general threshold.

use certs_format::Int;
use ctcheck_kernel::formula::Formula;
use ctcheck_kernel::lemmas::rules::{box_bound, confine};
use ctcheck_kernel::lemmas::{Goal, Problem, Rejection};

use crate::support::{Random, check, exists, has_solution, holds, problem, rejection};

#[test]
fn differences_need_the_sum_of_their_gaps() {
    let faulty = problem("", "x >= 10; y >= x + 20; y >= x + 1 || x <= 70", "z >= y + 30");
    assert_eq!(rejection(&faulty, &["box 59"]), Rejection::BoxTooSmall);
    let lines = ["box 60", "instance x in 10..10, y in 30..30, z in 60..60"];
    assert!(has_solution(&check(&faulty, &lines).unwrap()));
}

#[test]
fn other_atoms_multiply_the_bound() {
    let faulty = problem("", "x >= 10", "y >= 5*x");
    assert_eq!(box_bound(&Goal::new(&faulty)), Ok((3 * 3 * 10 * 6).into()));
    assert_eq!(rejection(&faulty, &["box 539"]), Rejection::BoxTooSmall);
    let lines = ["box 540", "instance x in 10..108, y in 50..540"];
    assert!(has_solution(&check(&faulty, &lines).unwrap()));
}

#[test]
fn a_sum_is_no_difference() {
    let faulty = problem("", "x >= 10", "x + y <= 0");
    assert_eq!(box_bound(&Goal::new(&faulty)), Ok((3 * 3 * 10 * 2).into()));
}

#[test]
fn a_bound_beyond_the_limit_is_refused() {
    let huge = "9".repeat(100);
    let faulty = problem("", &format!("x >= {huge}*y"), &format!("y >= {huge}*z"));
    assert_eq!(rejection(&faulty, &["box 1"]), Rejection::NumberTooLarge);
}

#[test]
fn the_box_holds_a_solution_of_random_formulas() {
    let (mut random, mut compared) = (Random(0xb0c5), 0);
    for _ in 0..1500 {
        let hypotheses = Formula::All((0..3).map(|_| random.formula(2, 1, 1)).collect());
        let violation = random.formula(2, 1, 1);
        let goal = Goal::new(&Problem { names: vec![], hypotheses, violation, parameters: vec![] });
        let inside = confine(&goal, &box_bound(&goal).unwrap()).unwrap().remove(0);
        let is_solvable = |goal: &Goal| {
            exists(&[(-30, 30); 2], |point| goal.conjuncts().all(|part| holds(part, point)))
        };
        assert_eq!(is_solvable(&goal), is_solvable(&inside), "{goal:?}");
        compared += usize::from(is_solvable(&goal) && box_bound(&goal).unwrap() < 30.into());
    }
    assert!(compared > 100, "{compared} boxes were smaller than the space searched");
}

#[test]
fn the_bound_has_at_most_512_bits() {
    let bound = |k: Int| box_bound(&Goal::new(&problem("", "", &format!("x + y + 2*z >= {k}"))));
    let first_too_large = Int::ONE << 506;
    assert_eq!(bound(&first_too_large - 1), Ok((Int::ONE << 512) - 4 * 4 * 4));
    assert_eq!(bound(first_too_large), Err(Rejection::NumberTooLarge));
}
