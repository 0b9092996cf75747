//! The search for reductions: its thresholds, its limits, and its agreement with brute force.

#[path = "../../checker/kernel/tests/lemmas/support.rs"]
mod support;

use certs_format::Int;
use certs_format::reduction::{Reduction, Step};
use ctcheck::formula::Formula;
use ctcheck::lemmas::{self, Problem, Reduced};
use ctcheck::linear::Linear;
use ctgen::thresholds::{Effort, search};
use support::{Random, exists, has_solution, holds, problem, thresholds};

/// Searches, prints the reduction, reads it back and checks it.
#[track_caller]
fn reduced(problem: &Problem, effort: Effort) -> (Reduction, Reduced) {
    let reduction = search(problem, effort).expect("no reduction");
    let text = reduction.to_string();
    assert_eq!(Reduction::parse(&text.lines().collect::<Vec<_>>()).as_ref(), Ok(&reduction));
    let reduced = lemmas::reduce(problem, &reduction).unwrap();
    (reduction, reduced)
}

#[track_caller]
fn assert_safe(problem: &Problem, expected: &[&str]) {
    let (_, reduced) = reduced(problem, Effort::Cheap);
    assert_eq!(thresholds(&reduced), expected);
    assert!(!has_solution(&reduced));
}

const OUTSIDE: &str = "i < 0 || i >= s";

#[test]
fn a_traversal_needs_its_least_size_that_runs_the_body() {
    assert_safe(&problem("s", "s >= 0; 0 <= i < s", OUTSIDE), &["1"]);
    assert_safe(&problem("s", "s >= 0; 0 <= i < s - 1", "i + 1 < 0 || i + 1 >= s"), &["2"]);
    assert_safe(&problem("s", "s >= 0; 5000 <= i < s", OUTSIDE), &["5001"]);
    assert_safe(&problem("s", "s >= 0; 5000 <= i < s", "i < 5000 || i - 5000 >= s"), &["5001"]);
    assert_safe(&problem("s", "s >= 7; 0 <= i < s", OUTSIDE), &["7"]);
}

#[test]
fn the_papers_pattern_is_used_where_it_fits() {
    for violation in [OUTSIDE, "i < 0", "i >= s"] {
        let traversal = problem("s", "s >= 0; 0 <= i < s", violation);
        let (reduction, _) = reduced(&traversal, Effort::Cheap);
        assert!(matches!(reduction.steps[0], Step::Pattern { .. }), "{reduction}");
    }
}

#[test]
fn nested_loops_and_two_sizes_get_small_thresholds() {
    assert_safe(&problem("s", "s >= 0; 0 <= j < s; 0 <= i < j", OUTSIDE), &["2"]);
    assert_safe(&problem("s m", "s >= m >= 0; 0 <= i < m", OUTSIDE), &["1", "1"]);
    assert_safe(&problem("s", "s >= 0; 0 <= k < s; i == s - 1 - k", OUTSIDE), &["1"]);
    assert_safe(&problem("s", "0 <= s - 2*q <= 1; 0 <= k < q; i == 2*k + 1", OUTSIDE), &["2"]);
    let merge = "s == n + m; 0 <= j < n; 0 <= k <= m; i == j + k";
    assert_safe(&problem("n m", merge, OUTSIDE), &["1", "0"]);
}

#[test]
fn limits_of_types_stay_out_of_thresholds() {
    let unsigned = "0 <= s <= 18446744073709551615; 0 <= i <= 18446744073709551615; i < s";
    assert_safe(&problem("s", unsigned, OUTSIDE), &["1"]);
    let signed = "-2147483648 <= n <= 2147483647; n >= 0 && s == n || n < 0 && s == 0; 0 <= i < n";
    assert_safe(&problem("n", signed, OUTSIDE), &["1"]);
    let wrapped = "0 <= s <= 4294967295; 0 <= k < s - 1; 0 <= i <= 4294967295;
        i == k + 1 || i == k + 1 - 4294967296";
    assert_safe(&problem("s", wrapped, OUTSIDE), &["2"]);
}

#[test]
fn the_threshold_of_a_faulty_problem_holds_a_failing_size() {
    let overflow = "0 <= s <= 2147483647; 0 <= j < s; 0 <= k < s; 0 <= j + k - 2*i <= 1";
    for (hypotheses, violation, failing) in [
        ("s >= 0; 0 <= i <= s", OUTSIDE, 0),
        ("s >= 0; 5000 <= i < s", "i + 1 < 0 || i + 1 >= s", 5001),
        (overflow, "j + k > 2147483647", (1 << 30) + 1),
    ] {
        let (_, reduced) = reduced(&problem("s", hypotheses, violation), Effort::Complete);
        assert!(has_solution(&reduced));
        assert!(reduced.thresholds[0].1.contains(&failing.into()), "{:?}", thresholds(&reduced));
    }
}

#[test]
fn three_bytes_to_four_is_proved() {
    let hypotheses = "0 <= n <= 18446744073709551615; 0 <= n + 2 - 3*q <= 2; s >= 4*q;
        0 <= 3*k < n; i == 4*k + 3";
    assert!(!has_solution(&reduced(&problem("n s", hypotheses, OUTSIDE), Effort::Complete).1));
}

#[test]
fn only_the_complete_search_falls_back_to_the_box() {
    let lattice = problem("s", "3*s + 5*i >= 1; 5*s - 3*i >= 2", "7*s + 2*i <= 40 || 2*s >= 9*i");
    assert_eq!(search(&lattice, Effort::Cheap), None);
    let (reduction, reduced) = reduced(&lattice, Effort::Complete);
    assert!(reduction.steps.iter().any(|step| matches!(step, Step::Box { .. })), "{reduction}");
    assert!(has_solution(&reduced));
}

#[test]
fn a_long_chain_of_joins_is_reduced() {
    let join = |k: usize| format!("v{0} == v{k} || v{0} == v{k} + 1", k + 1);
    let joins: Vec<_> = (0..12).map(join).collect();
    let hypotheses = format!("v0 == 0; s > 12; i == v12; {}", joins.join(";"));
    let joined = problem("s", &hypotheses, OUTSIDE);
    assert_eq!(search(&joined, Effort::Cheap), None);
    assert!(!has_solution(&reduced(&joined, Effort::Complete).1));
}

const VARIABLES: usize = 3;

/// Variables 0 and 1 are the parameters. With `limit`, no variable lies beyond it.
fn random_problem(random: &mut Random, limit: Option<i64>) -> Problem {
    let largest = random.between(1, 3);
    let count = random.between(1, 5);
    let mut parts: Vec<_> =
        (0..count).map(|k| random.formula(VARIABLES, largest, k as usize % 3)).collect();
    for (x, limit) in (0..VARIABLES).filter_map(|x| Some((Linear::variable(x), limit?))) {
        parts.extend([x.shifted(limit), Linear::number(limit).minus(&x)].map(Formula::Atom));
    }
    Problem {
        names: (0..VARIABLES).map(|x| format!("x{x}")).collect(),
        hypotheses: Formula::All(parts),
        violation: random.formula(VARIABLES, largest, 1),
        parameters: vec![0, 1],
    }
}

fn solves(problem: &Problem, point: &[i64]) -> bool {
    holds(&problem.hypotheses, point) && holds(&problem.violation, point)
}

#[test]
fn bounded_problems_keep_their_answer_and_a_solution_in_their_thresholds() {
    let (mut random, mut solvable) = (Random(0x5eed), 0);
    for round in 0..2000 {
        let problem = random_problem(&mut random, Some(6));
        let (reduction, reduced) = reduced(&problem, Effort::Complete);
        let expected = exists(&[(-6, 6); VARIABLES], |point| solves(&problem, point));
        assert_eq!(has_solution(&reduced), expected, "round {round}:\n{reduction}");
        let within_thresholds = exists(&[(-6, 6); VARIABLES], |point| {
            solves(&problem, point)
                && reduced.thresholds.iter().all(|(x, values)| values.contains(&point[*x].into()))
        });
        assert_eq!(within_thresholds, expected, "round {round}:\n{reduction}");
        solvable += usize::from(expected);
    }
    assert!((400..1700).contains(&solvable), "{solvable} of the problems have a solution");
}

#[test]
fn unbounded_problems_keep_a_solution_in_their_thresholds() {
    let (mut random, mut solvable) = (Random(0xfeed), 0);
    for round in 0..600 {
        let mut problem = random_problem(&mut random, None);
        let (reduction, first) = reduced(&problem, Effort::Complete);
        if !exists(&[(-9, 9); VARIABLES], |point| solves(&problem, point)) {
            continue;
        }
        solvable += 1;
        assert!(has_solution(&first), "round {round}:\n{reduction}");
        for (x, values) in &first.thresholds {
            let x = Linear::variable(*x);
            let within = |(low, high): &(Int, Int)| {
                Formula::all([x.shifted(-low), x.shifted(-high - 1).opposite()].map(Formula::atom))
            };
            let threshold = Formula::any(values.intervals().iter().map(within));
            problem.hypotheses = Formula::all([problem.hypotheses, threshold]);
        }
        assert!(
            has_solution(&reduced(&problem, Effort::Complete).1),
            "round {round}:\n{reduction}"
        );
    }
    assert!(solvable > 200, "{solvable} of the problems have a solution");
}
