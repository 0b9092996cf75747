//! Candidates that relate the quantities of a loop to each other, from the steps that they take.

use super::Tier;
use super::motion::Motion;
use crate::prover::Prover;
use certs_format::Int;
use ctcheck::linear::Linear;
use ctcheck::terms::{Part, Prop, Term, Terms};

const MOST_STEPS: usize = 8;

pub fn numeric(motion: &Motion) -> Vec<usize> {
    (0..motion.quantities.len()).filter(|k| motion.quantities[*k].part == Part::Number).collect()
}

pub fn pairs(motion: &Motion) -> Vec<(usize, usize)> {
    let all = numeric(motion);
    all.iter().flat_map(|x| all.iter().filter(move |y| x < *y).map(move |y| (*x, *y))).collect()
}

/// `x <= y` and `x < y` for two integers, or two pointers that may share an object.
pub fn orders(prover: &mut Prover, motion: &Motion) -> Vec<Linear> {
    let (terms, mut forms) = (prover.terms(), Vec::new());
    for (x, y) in pairs(motion) {
        let (x, y) = (&motion.quantities[x], &motion.quantities[y]);
        let are_apart = x
            .object
            .zip(y.object)
            .is_some_and(|(a, b)| a != b && terms.as_number(a).and(terms.as_number(b)).is_some());
        if x.object.is_some() == y.object.is_some() && !are_apart {
            let difference = terms.form(x.value).minus(terms.form(y.value));
            let both_ways = [difference.times(&Int::NEG_ONE), difference];
            forms.extend(
                both_ways.iter().flat_map(|form| [form.clone(), form.shifted(-1), form.shifted(1)]),
            );
        }
    }
    forms
}

/// Equations and inequalities among the distances that the quantities have moved.
pub fn linear(prover: &mut Prover, motion: &Motion, tier: Tier) -> Vec<Linear> {
    let (steps, whole) = (motion.steps(), motion.steps_of(&motion.whole_ways));
    let mut weights = conserved(&numeric(motion), &steps);
    weights.extend(conserved(&numeric(motion), &whole));
    for (x, y) in pairs(motion) {
        let (first, second) = (Linear::variable(x), Linear::variable(y));
        weights.extend([first.minus(&second), first.plus(&second)]);
        let ratios = steps
            .iter()
            .chain(&whole)
            .filter_map(|step| step[x].as_number().zip(step[y].as_number()));
        let ratios = ratios.filter(|(a, b)| !a.is_zero() && !b.is_zero());
        weights.extend(ratios.map(|(a, b)| first.times(b).minus(&second.times(a))).take(8));
    }
    let all = numeric(motion);
    if tier >= Tier::Cases && all.len() <= 7 {
        for (x, y) in pairs(motion) {
            for z in all.iter().filter(|z| **z > y) {
                let signed = |s: i32, t: i32| {
                    Linear::variable(x)
                        .plus_times(&s.into(), &Linear::variable(y))
                        .plus_times(&t.into(), &Linear::variable(*z))
                };
                weights.extend([signed(1, -1), signed(-1, 1), signed(-1, -1), signed(1, 1)]);
            }
        }
    }
    let both_ways =
        weights.iter().flat_map(|weights| [weights.clone(), weights.times(&Int::NEG_ONE)]);
    let kept =
        both_ways.filter(|weights| never_falls(weights, &steps) || never_falls(weights, &whole));
    let mut weights: Vec<Linear> = kept.collect();
    weights.extend(
        restored(motion).into_iter().flat_map(|weights| [weights.times(&Int::NEG_ONE), weights]),
    );
    if tier >= Tier::Cases {
        weights.extend(facets(prover.terms(), motion));
    }
    let mut forms: Vec<Linear> =
        weights.iter().map(|weights| weighted(weights, |k| motion.distance(k))).collect();
    forms.extend(strides(prover.terms(), motion, &whole));
    forms
}

/// The weighted sums that each way keeps, or else sets back to their value on entry.
fn restored(motion: &Motion) -> Vec<Linear> {
    let (mut steps, all) = (motion.steps_of(&motion.ways), numeric(motion));
    for (step, way) in steps.iter_mut().zip(&motion.ways) {
        if all.iter().any(|k| way[*k].coefficient(motion.quantities[*k].atom).is_none()) {
            *step = way
                .iter()
                .zip(&motion.quantities)
                .map(|(next, quantity)| next.minus(&quantity.entry))
                .collect();
        }
    }
    conserved(&all, &steps)
}

/// The weighted sums that two or three of the steps keep and no step lowers: sides of their cone.
fn facets(terms: &Terms, motion: &Motion) -> Vec<Linear> {
    let mut steps = motion.guarded_steps(terms);
    steps.extend(motion.inner_steps.iter().cloned());
    steps.sort();
    steps.dedup();
    steps.truncate(MOST_STEPS);
    let mut found = Vec::new();
    for chosen in (0..1_u32 << steps.len()).filter(|chosen| (2..=3).contains(&chosen.count_ones()))
    {
        let some: Vec<_> =
            (0..steps.len()).filter(|k| chosen >> k & 1 == 1).map(|k| steps[k].clone()).collect();
        let steady: Vec<usize> = numeric(motion)
            .into_iter()
            .filter(|k| some.iter().all(|step| step[*k].as_number().is_some()))
            .collect();
        for weights in conserved(&steady, &some)
            .into_iter()
            .flat_map(|weights| [weights.times(&Int::NEG_ONE), weights])
        {
            if never_falls(&weights, &steps) && !found.contains(&weights) {
                found.push(weights);
            }
        }
    }
    found
}

fn never_falls(weights: &Linear, steps: &[Vec<Linear>]) -> bool {
    let mut changes = steps.iter().map(|step| weighted(weights, |k| step[k].clone()));
    changes.all(|change| change.as_number().is_none_or(|change| *change >= Int::ZERO))
}

/// The sum over the quantities of a weight times something about each.
pub fn weighted(weights: &Linear, about: impl Fn(usize) -> Linear) -> Linear {
    weights
        .terms()
        .iter()
        .fold(Linear::default(), |sum, (k, weight)| sum.plus_times(weight, &about(*k)))
}

/// A basis of the weighted sums that no step changes (Karr's analysis).
pub fn conserved(quantities: &[usize], steps: &[Vec<Linear>]) -> Vec<Linear> {
    let mut basis: Vec<Linear> = quantities.iter().copied().map(Linear::variable).collect();
    for step in steps {
        let atoms = step.iter().flat_map(Linear::terms).map(|(x, _)| Some(*x));
        for atom in atoms.chain([None]) {
            let component = |k: usize| {
                atom.map_or(Some(&step[k].constant), |x| step[k].coefficient(x))
                    .cloned()
                    .unwrap_or_default()
            };
            let effect = |weights: &Linear| {
                weights.terms().iter().map(|(k, weight)| weight * component(*k)).sum::<Int>()
            };
            let Some(at) = basis.iter().position(|weights| !effect(weights).is_zero()) else {
                continue;
            };
            let pivot = basis.remove(at);
            for weights in &mut basis {
                *weights = weights
                    .times(&effect(&pivot))
                    .minus(&pivot.times(&effect(weights)))
                    .tightened();
            }
        }
    }
    basis
}

/// `x` has moved by a stride that is no constant, times the count that `y` keeps.
fn strides(terms: &mut Terms, motion: &Motion, steps: &[Vec<Linear>]) -> Vec<Linear> {
    let mut forms = Vec::new();
    for (x, y) in pairs(motion).into_iter().flat_map(|(x, y)| [(x, y), (y, x)]) {
        for step in steps.iter().take(4) {
            let Some(count) = step[y].as_number().filter(|count| !count.is_zero()) else {
                continue;
            };
            let counter = motion.quantities[y].atom;
            if step[x].as_number().is_none()
                && motion.is_old_form(terms, &step[x].substitute(counter, &Linear::default()))
            {
                // The sum of an arithmetic series: the count times the first and the last stride, halved.
                let last = step[x].substitute(counter, &Linear::variable(counter).shifted(-count));
                let ends = terms.term(motion.at_entry(&step[x]).plus(&last));
                let counted = terms.term(motion.distance(y));
                let moved = terms.multiply(ends, counted);
                let gap = motion.distance(x).times(&(count * 2)).minus(terms.form(moved));
                forms.extend([gap.times(&Int::NEG_ONE), gap]);
            }
        }
    }
    forms
}

/// A quantity whose steps have a common factor stays in one residue class.
pub fn congruences(prover: &mut Prover, motion: &Motion) -> Vec<Prop> {
    let (terms, steps, mut props) = (prover.terms(), motion.steps(), Vec::new());
    for k in numeric(motion) {
        let factor = steps.iter().fold(Int::ZERO, |factor, step| step[k].common_factor(&factor));
        if factor > Int::ONE {
            let (distance, factor) = (terms.term(motion.distance(k)), terms.number(factor));
            let residue = terms.remainder(distance, factor);
            props.push(terms.at_most(residue, Term::ZERO));
        }
    }
    props
}
