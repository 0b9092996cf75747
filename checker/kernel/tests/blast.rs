//! Folding and bit-blasting agree with direct evaluation.

#[path = "lemmas/support.rs"]
mod support;

use certs_format::Int;
use ctcheck_kernel::blast::{Ranges, blast};
use ctcheck_kernel::formula::Formula;
use ctcheck_kernel::linear::Linear;
use ctcheck_kernel::sat::SatFailure;
use support::{Random, exists, holds, problem};

fn has_solution(formula: &Formula, ranges: &Ranges) -> bool {
    let outcome = blast(formula, ranges).unwrap().refute();
    assert!(matches!(outcome, Ok(()) | Err(SatFailure::Satisfiable)), "{outcome:?}");
    outcome.is_err()
}

fn numbered(ranges: &[(i64, i64)]) -> Ranges {
    (0..).zip(ranges.iter().map(|&(low, high)| (low.into(), high.into()))).collect()
}

fn random_ranges(random: &mut Random) -> [(i64, i64); 3] {
    [(); 3].map(|()| {
        let low = random.between(-12, 6);
        (low, low + random.between(-1, 17))
    })
}

#[test]
fn an_instance_has_a_solution_exactly_if_evaluation_finds_one() {
    let (mut random, mut solvable) = (Random(0xb1a5), 0);
    for _ in 0..3000 {
        let largest = random.between(1, 40);
        let formula = Formula::All((0..3).map(|_| random.formula(3, largest, 2)).collect());
        let ranges = random_ranges(&mut random);
        let expected = ranges.iter().all(|(low, high)| low <= high)
            && exists(&ranges, |point| holds(&formula, point));
        assert_eq!(has_solution(&formula, &numbered(&ranges)), expected, "{formula:?} {ranges:?}");
        solvable += usize::from(expected);
    }
    assert!((600..2400).contains(&solvable), "{solvable} of the instances have a solution");
}

#[test]
fn the_adders_are_exact_at_each_point() {
    let mut random = Random(0xadd5);
    for _ in 0..200 {
        let ranges = [(); 3].map(|()| (random.between(-1 << 20, 0), random.between(0, 1 << 20)));
        let point = ranges.map(|(low, high)| random.between(low, high));
        let (mut form, mut parts) = (Linear::default(), Vec::new());
        for (x, value) in point.into_iter().enumerate() {
            let offset = Linear::variable(x).shifted(-value);
            form = form.plus_times(&random.between(-999, 999).into(), &offset);
            parts.extend([offset.times(&Int::NEG_ONE), offset].map(Formula::Atom));
        }
        let slack = random.between(-2, 1);
        parts.push(Formula::Atom(form.shifted(slack)));
        assert_eq!(has_solution(&Formula::All(parts), &numbered(&ranges)), slack >= 0);
    }
}

#[test]
fn nothing_wraps_at_64_bits() {
    let ranges: Ranges = (0..2).map(|x| (x, (Int::ZERO, Int::from(u64::MAX)))).collect();
    let reaches =
        |sum: &str| has_solution(&problem("", &format!("x + y >= {sum}"), "").hypotheses, &ranges);
    assert!(reaches("36893488147419103230"));
    assert!(!reaches("36893488147419103231"));
}

#[test]
fn an_oversized_instance_is_refused() {
    let ranges: Ranges = (0..200).map(|x| (x, (Int::ZERO, Int::ONE << 500))).collect();
    let sum = (0..200).fold(Linear::number(-1), |sum, x| sum.plus(&Linear::variable(x)));
    assert_eq!(blast(&Formula::Atom(sum), &ranges).unwrap_err(), SatFailure::TooLarge);
}

#[test]
fn folding_keeps_the_meaning() {
    let mut random = Random(0xf01d);
    for _ in 0..3000 {
        let formula = random.formula(2, 3, 3);
        let folded = formula.map(&|atom| Formula::atom(atom.clone()));
        let differs = |point: &[i64]| holds(&formula, point) != holds(&folded, point);
        assert!(!exists(&[(-5, 5); 2], differs), "{formula:?}");
    }
}
