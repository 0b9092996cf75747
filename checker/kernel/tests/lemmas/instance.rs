//! Bounded instances, and the interval arithmetic that justifies their ranges.

use ctcheck_kernel::formula::Formula;
use ctcheck_kernel::lemmas::{Bounds, Rejection};

use crate::support::{Random, check, exists, has_solution, holds, problem, rejection, thresholds};

#[test]
fn ranges_follow_from_the_conjuncts() {
    let faulty = problem("s", "0 <= i < s <= 10", "i < 0 || i + 1 >= s");
    let reduced = check(&faulty, &["instance s in 1..10, i in 0..9"]).unwrap();
    assert_eq!(thresholds(&reduced), ["1..10"]);
    assert!(has_solution(&reduced));
    let text = reduced.instances[0].describe(&faulty.names);
    assert!(
        text.starts_with("s in 1..10: i in 0..9: (") && text.contains("s - i - 1 >= 0"),
        "{text}"
    );
}

#[test]
fn a_range_must_hold_every_solution() {
    let faulty = problem("", "0 <= i <= 9", "i < 1 || i > 8");
    for line in ["instance i in 0..8", "instance i in 1..9", "instance i in 9..0"] {
        assert_eq!(rejection(&faulty, &[line]), Rejection::RangeTooSmall);
    }
    let unbounded = problem("", "0 <= i; i <= 9 || i >= 20", "i > 9");
    assert_eq!(rejection(&unbounded, &["instance i in 0..9"]), Rejection::RangeTooSmall);
}

#[test]
fn exactly_the_variables_left_have_ranges() {
    let faulty = problem("unused", "0 <= i <= 9; 0 <= j <= 9", "i > j");
    for line in ["instance", "instance i in 0..9", "instance i in 0..9, j in 0..9, unused in 1..0"]
    {
        assert_eq!(rejection(&faulty, &[line]), Rejection::WrongVariables);
    }
    let safe = problem("s", "s >= 0", "s < 0");
    assert_eq!(rejection(&safe, &["instance s in 0..9"]), Rejection::WrongVariables);
}

#[test]
fn a_range_has_small_numbers() {
    let line = format!("instance i in 0..{}", "9".repeat(200));
    assert_eq!(rejection(&problem("", "0 <= i", "i <= 9"), &[&line]), Rejection::NumberTooLarge);
}

#[test]
fn a_leaf_whose_hypotheses_cannot_hold_leaves_no_value() {
    let vacuous = problem("s", "s == 0; 0 <= i < s", "i >= s");
    let reduced = check(&vacuous, &["eliminate s = 0", "instance"]).unwrap();
    assert_eq!(thresholds(&reduced), ["none"]);
    assert_eq!(reduced.instances.len(), 1);
}

#[test]
fn a_parameter_that_drops_out_gets_a_value() {
    let faulty = problem("s", "m == 1", "m > 0 || s > 100");
    assert_eq!(thresholds(&check(&faulty, &["eliminate m = 1", "instance"]).unwrap()), ["0"]);
}

#[test]
fn interval_arithmetic_excludes_no_solution() {
    let (mut random, mut contradictions) = (Random(0xb0d5), 0);
    for _ in 0..3000 {
        let atoms: Vec<_> = (0..random.between(2, 7)).map(|_| random.formula(3, 3, 0)).collect();
        let formula = Formula::All(atoms).map(&|atom| Formula::atom(atom.clone()));
        let bounds = Bounds::of(formula.conjuncts());
        let is_excluded = |point: &[i64]| {
            bounds.as_ref().is_none_or(|bounds| {
                let mut ranges = (0..3).filter_map(|x| Some((bounds.range(x)?, point[x].into())));
                ranges
                    .any(|((low, high), value)| !(low..=high).contains::<certs_format::Int>(&value))
            })
        };
        let is_wrong = |point: &[i64]| holds(&formula, point) && is_excluded(point);
        assert!(!exists(&[(-6, 6); 3], is_wrong), "{formula:?}");
        contradictions += usize::from(bounds.is_none());
    }
    assert!(contradictions > 300, "{contradictions} formulas were contradictory");
}

#[test]
fn a_parameter_takes_the_range_of_the_form_that_replaced_it() {
    let faulty = problem("s", "s + 3*i == 40; 2 <= i <= 5", "i < 3 || i > 4");
    let reduced = check(&faulty, &["eliminate s = 40 - 3*i", "instance i in 2..5"]).unwrap();
    assert_eq!(thresholds(&reduced), ["25..34"]);
}

#[test]
fn opposite_bounds_on_one_form_contradict_exactly_when_no_value_is_left() {
    let is_contradictory =
        |facts| Bounds::of(problem("", facts, "k > 0").hypotheses.conjuncts()).is_none();
    assert!(is_contradictory("i < j; j <= i"));
    assert!(is_contradictory("i + 5 < j; j <= i"));
    assert!(!is_contradictory("i <= j; j <= i"));
    assert!(!is_contradictory("i < j; j <= i + 5"));
}

#[test]
fn a_goal_weighs_its_forms_times_its_variables() {
    let goal = ctcheck_kernel::lemmas::Goal::new(&problem("s", "0 <= i < s", "i > j"));
    assert_eq!(goal.weight(), (4 + 1) * (3 + 1));
}
