//! Candidates that relate the quantities of a loop to each other, from the steps that they take.

use super::Tier;
use super::motion::Motion;
use crate::prover::Prover;
use crate::solver::Model;
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::Linear;
use ctcheck::terms::{Atom, Part, Prop, Term, Terms};
use dashu_int::ops::Abs;

/// The bits of the widest type, and one more.
const MOST_ROUNDS: usize = 129;

pub fn numeric(motion: &Motion) -> Vec<usize> {
    (0..motion.quantities.len()).filter(|k| motion.quantities[*k].part == Part::Number).collect()
}

fn pairs(motion: &Motion) -> Vec<(usize, usize)> {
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
    let never_falls = |weights: &Linear, steps: &[Vec<Linear>]| {
        steps.iter().all(|step| {
            weighted(weights, |k| step[k].clone())
                .as_number()
                .is_none_or(|change| *change >= Int::ZERO)
        })
    };
    let both_ways =
        weights.iter().flat_map(|weights| [weights.clone(), weights.times(&Int::NEG_ONE)]);
    let kept =
        both_ways.filter(|weights| never_falls(weights, &steps) || never_falls(weights, &whole));
    let mut forms: Vec<Linear> =
        kept.map(|weights| weighted(&weights, |k| motion.distance(k))).collect();
    forms.extend(strides(prover.terms(), motion, &whole));
    forms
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

/// A value that each iteration divides or multiplies bounds the count of iterations by its width.
pub fn digit_counts(prover: &mut Prover, motion: &Motion) -> Vec<Prop> {
    let (terms, steps, mut props) = (prover.terms(), motion.steps(), Vec::new());
    for (v, x) in pairs(motion).into_iter().flat_map(|(x, y)| [(x, y), (y, x)]) {
        let moves: Option<Vec<&Int>> = steps.iter().map(|step| step[x].as_number()).collect();
        let Some(stride) = moves
            .and_then(|moves| moves.into_iter().max_by_key(|stride| stride.abs()))
            .filter(|stride| !stride.is_zero())
        else {
            continue;
        };
        let Some(limits) = limits_by_round(terms, motion, v) else { continue };
        let count = motion.distance(x).times(&stride.signum());
        let mut parts = Vec::new();
        for (round, limit) in limits.into_iter().enumerate() {
            let reached = terms.non_negative(&count.shifted(-(stride.abs() * round) - 1));
            parts.push(terms.implies(reached, limit));
        }
        let most = |rounds: usize| Linear::number(stride.abs() * rounds).minus(&count);
        props
            .extend([parts.len() - 1, parts.len()].map(|rounds| terms.non_negative(&most(rounds))));
        props.push(terms.all(parts));
        props.extend(orbit(terms, motion, v));
    }
    props
}

/// What is known of a quantity after 1, 2, ... iterations, up to the one that leaves it 0.
fn limits_by_round(terms: &mut Terms, motion: &Motion, v: usize) -> Option<Vec<Prop>> {
    let quantity = &motion.quantities[v];
    let (x, entry) = (Linear::variable(quantity.atom), terms.range_of(&quantity.entry));
    let nexts = || motion.ways.iter().map(|way| &way[v]);
    let divisor = |next: &Linear| {
        let [(atom, _)] = next.terms() else { return None };
        let Atom::Quotient(a, b) = terms.atom(*atom) else { return None };
        traverse::unwrapped(terms, terms.form(*a), |_| true).coefficient(quantity.atom)?;
        terms.as_number(*b).filter(|b| **b > Int::ONE).cloned()
    };
    let mut limits = Vec::new();
    if let Some(base) = nexts().filter_map(divisor).min() {
        let (mut lo, mut hi) =
            entry.ends().map(|(lo, hi)| (lo.clone().min(Int::ZERO), hi.clone().max(Int::ZERO)))?;
        while (!lo.is_zero() || !hi.is_zero()) && limits.len() < MOST_ROUNDS {
            (lo, hi) = (lo / &base, hi / &base);
            let ends = [x.shifted(-&lo), Linear::number(hi.clone()).minus(&x)]
                .map(|end| terms.non_negative(&end));
            limits.push(terms.all(ends));
        }
    } else {
        let base = nexts()
            .filter_map(|next| next.coefficient(quantity.atom))
            .min()
            .filter(|base| **base > Int::ONE)?;
        let mut least = entry.lo.filter(|lo| *lo > Int::ZERO)?;
        let (top, is_zero) = (
            terms.atom_range(quantity.atom).hi.clone()?,
            terms.non_negative(&x.times(&Int::NEG_ONE)),
        );
        while least <= top {
            least *= base;
            let is_large = terms.non_negative(&x.shifted(-&least));
            limits.push(terms.any([is_zero, is_large]));
        }
    }
    (!limits.is_empty()).then_some(limits)
}

/// A quantity that starts at a number and doubles, say, is one of the numbers that this leads to.
fn orbit(terms: &mut Terms, motion: &Motion, v: usize) -> Option<Prop> {
    let quantity = &motion.quantities[v];
    let mut values = vec![quantity.entry.as_number()?.clone()];
    while let Some(last) = values.last().filter(|_| values.len() < MOST_ROUNDS) {
        let next = Model::of_one(quantity.atom, last.clone()).term(terms, quantity.back)?;
        if values.contains(&next) {
            break;
        }
        values.push(next);
    }
    let x = terms.variable(quantity.atom);
    let values: Vec<Term> = values.into_iter().map(|value| terms.number(value)).collect();
    let cases: Vec<Prop> = values.into_iter().map(|value| terms.equal(x, value)).collect();
    Some(terms.any(cases))
}
