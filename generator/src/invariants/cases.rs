//! Candidates with cases: facts that hold under a flag, or once the loop has moved.

use super::motion::Motion;
use crate::prover::Prover;
use ctcheck::linear::Linear;
use ctcheck::terms::{Part, Prop, Terms};

const MOST_VALUES: usize = 5;

/// The values that a quantity takes, if they are few and fixed, as those of a flag or an object are.
fn values_of(terms: &Terms, motion: &Motion, k: usize) -> Option<Vec<Linear>> {
    let (mut values, mut copied, mut next) = (Vec::new(), vec![k], 0);
    while let Some(&k) = copied.get(next) {
        next += 1;
        for value in
            [&motion.quantities[k].entry].into_iter().chain(motion.ways.iter().map(|way| &way[k]))
        {
            match motion.quantities.iter().position(|other| *value == Linear::variable(other.atom))
            {
                Some(other) => copied.extend((!copied.contains(&other)).then_some(other)),
                None if motion.is_old_form(terms, value) => {
                    values.extend((!values.contains(value)).then(|| value.clone()))
                }
                None if toggles(terms, motion, k, value) => values.extend(
                    [0, 1]
                        .map(Linear::number)
                        .into_iter()
                        .filter(|bit| !values.contains(bit))
                        .collect::<Vec<_>>(),
                ),
                None => return None,
            }
        }
    }
    (values.len() <= MOST_VALUES).then_some(values)
}

/// Whether `next` is 0 or 1 whenever the quantity is, as after `flag ^= 1` or `flag = 1 - flag`.
fn toggles(terms: &Terms, motion: &Motion, k: usize, next: &Linear) -> bool {
    let quantity = &motion.quantities[k];
    let starts_as_bit = [0, 1].map(Linear::number).contains(&quantity.entry);
    let others = next.terms().iter().filter(|(x, _)| *x != quantity.atom);
    let is_bit = |x: &usize| *terms.atom_range(*x) == ctcheck::terms::Interval::new(0, 1);
    let flips = *next == Linear::number(1).minus(&Linear::variable(quantity.atom));
    starts_as_bit && (flips || (others.clone().count() == 1 && others.map(|(x, _)| x).all(is_bit)))
}

fn equals(terms: &mut Terms, motion: &Motion, k: usize, value: &Linear) -> Prop {
    let (x, value) = (terms.variable(motion.quantities[k].atom), terms.term(value.clone()));
    terms.equal(x, value)
}

/// Each flag, and the object of each pointer, is one of its values.
pub fn value_sets(prover: &mut Prover, motion: &Motion) -> Vec<Prop> {
    let (terms, mut props) = (prover.terms(), Vec::new());
    for k in 0..motion.quantities.len() {
        if let Some(values) = values_of(terms, motion, k).filter(|values| values.len() > 1) {
            let cases: Vec<Prop> =
                values.iter().map(|value| equals(terms, motion, k, value)).collect();
            props.push(terms.any(cases));
        }
    }
    props
}

/// Each of `bounds`, unless the loop has not moved yet; and each of `all`, under a value of a flag.
pub fn conditional(
    prover: &mut Prover,
    motion: &Motion,
    bounds: &[Linear],
    all: &[Linear],
) -> Vec<Prop> {
    let known = prover.invariants.get(&motion.id).cloned().unwrap_or_default();
    let is_known = |terms: &Terms, form: &Linear| {
        let form = form.tightened();
        known
            .iter()
            .filter_map(|prop| terms.as_comparison(*prop))
            .any(|old| old.terms() == form.terms() && old.constant <= form.constant)
    };
    let (terms, mut props) = (prover.terms(), Vec::new());
    let unmoved: Vec<Prop> = (0..motion.quantities.len())
        .map(|k| equals(terms, motion, k, &motion.quantities[k].entry))
        .collect();
    for form in bounds {
        let (bound, is_new) = (terms.non_negative(form), !is_known(terms, form));
        for k in form.terms().iter().filter_map(|(x, _)| motion.position(*x)).filter(|_| is_new) {
            props.push(terms.any([unmoved[k], bound]));
        }
    }
    for (k, quantity) in motion
        .quantities
        .iter()
        .enumerate()
        .filter(|(_, q)| matches!(q.part, Part::Number | Part::Object))
    {
        let is_reset = motion.ways.iter().any(|way| way[k].coefficient(quantity.atom).is_none());
        let (values, forms) = match values_of(terms, motion, k) {
            Some(values) => (values, all),
            None if is_reset => (vec![quantity.entry.clone()], bounds),
            None => continue,
        };
        let mut flags: Vec<Prop> =
            values.iter().map(|value| equals(terms, motion, k, value)).collect();
        flags.extend(flags.clone().into_iter().filter(|_| values.len() > 2).map(|flag| !flag));
        for form in forms.iter().filter(|form| form.coefficient(quantity.atom).is_none()) {
            if !is_known(terms, form) {
                let bound = terms.non_negative(form);
                props.extend(flags.iter().map(|flag| terms.any([*flag, bound])));
            }
        }
    }
    props
}
