//! Candidates for loops that the width of a type keeps short, as those over digits or bits are.

use super::motion::Motion;
use super::relations::{numeric, pairs};
use super::{Tier, fixed};
use crate::prover::Prover;
use crate::solver::Model;
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::Linear;
use ctcheck::terms::{Atom, Prop, Terms};
use dashu_int::ops::Abs;

/// The bits of the widest type, and one more.
const MOST_ROUNDS: usize = 129;

/// A value that each iteration divides or multiplies bounds the count of iterations by its width.
pub fn digit_counts(prover: &mut Prover, motion: &Motion, tier: Tier) -> Vec<Prop> {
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
        props.extend(orbit(terms, motion, vec![v], parts.len()));
        props.extend(
            orbit(terms, motion, numeric(motion), parts.len()).filter(|_| tier >= Tier::Cases),
        );
        props.push(terms.all(parts));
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

/// Quantities that start at numbers and depend only on each other go through a fixed list of values.
fn orbit(
    terms: &mut Terms,
    motion: &Motion,
    mut chosen: Vec<usize>,
    rounds: usize,
) -> Option<Prop> {
    let quantity = |k: &usize| &motion.quantities[*k];
    chosen.retain(|k| quantity(k).entry.as_number().is_some());
    let mut list: Vec<Vec<Int>> =
        vec![chosen.iter().map(|k| quantity(k).entry.constant.clone()).collect()];
    while let Some(last) = list.last().filter(|_| list.len() <= rounds && !chosen.is_empty()) {
        let mut model =
            Model::partial(chosen.iter().map(|k| quantity(k).atom).zip(last.iter().cloned()));
        let next: Vec<Option<Int>> =
            chosen.iter().map(|k| model.term(terms, quantity(k).back)).collect();
        if let Some(open) = next.iter().position(Option::is_none) {
            chosen.remove(open);
            return orbit(terms, motion, chosen, rounds);
        }
        list.push(next.into_iter().flatten().collect());
    }
    let rows = list.into_iter().map(|values| chosen.iter().map(|k| quantity(k).atom).zip(values));
    (!chosen.is_empty()).then(|| fixed::one_of(terms, rows))
}
