//! Candidates with cases: facts that hold under a flag, or once the loop has moved.

use super::motion::Motion;
use super::relations;
use crate::prover::Prover;
use crate::solver::Model;
use certs_format::Int;
use ctcheck::linear::Linear;
use ctcheck::terms::{Part, Prop, Terms};

const MOST_VALUES: usize = 8;

/// The values that a quantity takes, if they are few and fixed, as those of a flag or an object are.
fn values_of(terms: &Terms, motion: &Motion, k: usize) -> Option<Vec<Linear>> {
    if let Some(automaton) = automaton(terms, motion, k) {
        return Some(automaton.states.into_iter().map(Linear::number).collect());
    }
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
                None => return None,
            }
        }
    }
    (values.len() <= MOST_VALUES).then_some(values)
}

/// A quantity that takes a few numbers, each following from the one before and the way taken.
struct Automaton {
    states: Vec<Int>,
    /// From a state, by a way, to a state.
    moves: Vec<(usize, usize, usize)>,
}

fn automaton(terms: &Terms, motion: &Motion, k: usize) -> Option<Automaton> {
    let quantity = &motion.quantities[k];
    let (mut states, mut moves, mut from) =
        (vec![quantity.entry.as_number()?.clone()], Vec::new(), 0);
    while let Some(state) = states.get(from) {
        let mut model = Model::partial([(quantity.atom, state.clone())]);
        for (way, branches) in motion.branches.iter().enumerate() {
            if branches.iter().all(|branch| model.holds(terms, *branch) != Some(false)) {
                let next = model.form(terms, &motion.ways[way][k])?;
                states.extend((!states.contains(&next)).then(|| next.clone()));
                moves.push((from, way, states.iter().position(|state| *state == next)?));
            }
        }
        (states.len() <= MOST_VALUES).then_some(())?;
        from += 1;
    }
    Some(Automaton { states, moves })
}

/// In each state of an automaton, a weighted sum of the other quantities has a value of its own.
pub fn by_state(prover: &mut Prover, motion: &Motion) -> Vec<Prop> {
    let (terms, steps, mut props) = (prover.terms(), motion.steps_of(&motion.ways), Vec::new());
    let count = motion.quantities.len();
    for k in 0..count {
        let Some(Automaton { states, moves }) = automaton(terms, motion, k) else { continue };
        // Each state is one more quantity, which is 1 in that state and 0 in the others.
        let step = |(from, way, to): &(usize, usize, usize)| {
            let entered = (0..states.len())
                .map(|s| Linear::number(i32::from(s == *to) - i32::from(s == *from)));
            steps[*way].iter().cloned().chain(entered).collect::<Vec<_>>()
        };
        let all: Vec<_> = moves.iter().map(step).collect();
        let changing: Vec<_> = moves.iter().filter(|(from, _, to)| from != to).map(step).collect();
        let weighed: Vec<usize> = (count + 1..count + states.len())
            .chain(relations::numeric(motion))
            .filter(|j| *j != k)
            .collect();
        for weights in
            [all, changing].iter().flat_map(|steps| relations::conserved(&weighed, steps))
        {
            for (s, state) in states.iter().enumerate().filter(|_| states.len() > 1) {
                let part = |j: usize| {
                    if j < count {
                        motion.distance(j)
                    } else {
                        Linear::number(u8::from(j == count + s))
                    }
                };
                let (sum, here) = (
                    relations::weighted(&weights, part),
                    equals(terms, motion, k, &Linear::number(state.clone())),
                );
                let sides = [sum.times(&Int::NEG_ONE), sum].map(|side| terms.non_negative(&side));
                props.extend(sides.map(|side| terms.implies(here, side)));
            }
        }
    }
    props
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
    let steps = motion.steps_of(&motion.ways);
    let always_moves =
        |k: &usize| steps.iter().all(|step| step[*k].as_number().is_some_and(|by| !by.is_zero()));
    let counter = (0..motion.quantities.len()).find(always_moves);
    for form in bounds {
        let (bound, is_new) = (terms.non_negative(form), !is_known(terms, form));
        for k in form
            .terms()
            .iter()
            .filter_map(|(x, _)| motion.position(*x))
            .chain(counter)
            .filter(|_| is_new)
        {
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
