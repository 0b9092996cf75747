//! Candidate bounds: what the loop tests or needs, loosened by a step, and what its values allow.

use super::motion::{Inner, Motion};
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Interval, Part, Terms};
use rustc_hash::FxHashSet;

const MOST_COMPARISONS: usize = 120;
const WAYS_PER_COMPARISON: usize = 6;

/// Each quantity against its value on entry, against 0, and against the values that it is given.
pub fn from_values(prover: &mut Prover, motion: &Motion) -> Vec<Linear> {
    let (terms, mut forms) = (prover.terms(), Vec::new());
    for (k, quantity) in motion.quantities.iter().enumerate() {
        let (x, value) = (Linear::variable(quantity.atom), terms.form(quantity.value));
        forms.extend([motion.distance(k), motion.distance(k).times(&Int::NEG_ONE)]);
        if quantity.part != Part::Number {
            continue;
        }
        forms.extend([value.clone(), value.shifted(1), value.shifted(-1)]);
        let given = motion
            .ways
            .iter()
            .map(|way| &way[k])
            .filter(|next| next.coefficient(quantity.atom).is_none());
        let ranges = given.chain([&quantity.entry]).map(|form| terms.range_of(form));
        let hull = ranges.reduce(|hull, range| hull.hull(&range)).unwrap_or_default();
        forms.extend(hull.lo.map(|lo| x.shifted(-lo)));
        forms.extend(hull.hi.map(|hi| Linear::number(hi).minus(&x)));
        for next in motion.ways.iter().map(|way| &way[k]) {
            forms.extend(
                divisor_of(terms, next)
                    .filter(|divisor| motion.is_old_form(terms, divisor))
                    .map(|divisor| divisor.minus(&x).shifted(-1)),
            );
        }
    }
    forms
}

fn divisor_of(terms: &Terms, form: &Linear) -> Option<Linear> {
    form.terms().iter().find_map(|(x, _)| match terms.atom(*x) {
        Atom::Remainder(_, divisor) => Some(terms.form(*divisor).clone()),
        _ => None,
    })
}

/// The comparisons of the goals and, either way round, of the guards, restated at the head.
pub fn from_clues(
    prover: &mut Prover,
    survey: &Survey,
    motion: &Motion,
    clues: &Clues,
) -> Vec<Linear> {
    let terms = prover.terms();
    let is_new = |prop: &_| terms.prop_support(*prop).newest >= motion.head_times.start;
    let mut comparisons = traverse::comparisons(
        terms,
        clues.guards.iter().take(1).chain(&clues.goals).copied().filter(is_new),
    );
    let guards = traverse::comparisons(terms, clues.guards.iter().copied().filter(is_new));
    comparisons.extend(guards.into_iter().flat_map(|guard| [guard, !guard]));
    let mut seen = FxHashSet::default();
    comparisons.retain(|prop| is_new(prop) && seen.insert(*prop));
    let forms: Vec<Linear> = comparisons
        .iter()
        .take(MOST_COMPARISONS)
        .filter_map(|prop| terms.as_comparison(*prop))
        .collect();

    let (steps, mut found, mut seen) =
        (motion.steps_of(&motion.whole_ways), Vec::new(), FxHashSet::default());
    for form in forms {
        let mut ways = motion.expand(prover, survey, vec![form.clone()], Inner::AtEntry);
        ways.truncate(WAYS_PER_COMPARISON);
        ways.extend(motion.expand(prover, survey, vec![form], Inner::AtEnd).into_iter().take(2));
        let terms = prover.terms();
        for form in ways
            .into_iter()
            .flatten()
            .flat_map(|form| at_head(terms, motion, form))
            .collect::<Vec<_>>()
        {
            if seen.insert(form.clone()) {
                found.extend(loosened(terms, motion, &steps, &form));
            }
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|form: &Linear| seen.insert(form.tightened()));
    found
}

/// `form` with each atom of the body at 0 or at its worst, if it is then about a quantity.
fn at_head(terms: &Terms, motion: &Motion, form: Linear) -> Vec<Linear> {
    let is_known = |x: Var| motion.is_at_head(terms, x);
    let is_derived = |x: Var| match terms.atom(x) {
        Atom::Product(_) | Atom::Quotient(..) => {
            terms.atom_support(x).newest < motion.head_times.end && {
                let inside = traverse::atoms(terms, [], terms.operands(x).0, |y| !is_known(y));
                inside.iter().all(|y| matches!(terms.atom(*y), Atom::Wrap(..) | Atom::Product(_)))
            }
        }
        _ => false,
    };
    let (mut zeroed, mut worst) = (form.clone(), Some(form.clone()));
    for (x, c) in form.terms().iter().filter(|(x, _)| !is_known(*x) && !is_derived(*x)) {
        zeroed = zeroed.substitute(*x, &Linear::default());
        let Interval { lo, hi } = terms.atom_range(*x).clone();
        let end = if *c > Int::ZERO { lo } else { hi }
            .filter(|end| i32::try_from(end).is_ok_and(|end| end.unsigned_abs() < 1 << 16));
        worst = worst.zip(end).map(|(form, end)| form.substitute(*x, &Linear::number(end)));
    }
    let is_about_head = |form: &Linear| !motion.is_old_form(terms, form);
    [Some(zeroed), worst].into_iter().flatten().filter(is_about_head).collect()
}

/// A bound as it is, a little looser or tighter, without its constant, and as it would be one step later.
fn loosened(terms: &Terms, motion: &Motion, steps: &[Vec<Linear>], form: &Linear) -> Vec<Linear> {
    let mut forms = vec![form.shifted(1), form.clone()];
    if form.terms().len() > 1 {
        forms.push(form.shifted(-&form.constant));
    }
    let fixed_part = |change: Linear| {
        let varying = change.terms().iter().filter(|(x, _)| !motion.is_old(terms, *x));
        varying.fold(change.clone(), |change, (x, _)| change.substitute(*x, &Linear::default()))
    };
    let mut changes: Vec<Linear> =
        steps.iter().map(|step| fixed_part(motion.change(form, step))).collect();
    changes.retain(|change| *change != Linear::default());
    changes.sort();
    changes.dedup();
    for change in changes.iter().take(4) {
        forms.push(form.plus(change));
        if change.as_number().is_none_or(|change| *change < Int::ZERO) {
            forms.push(form.minus(change));
        }
    }
    if changes.is_empty() {
        forms.push(form.shifted(-1));
    }
    forms
}
