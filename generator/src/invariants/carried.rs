//! Candidates about an object that one iteration allocates and the next one uses.

use super::motion::{Inner, Motion};
use super::relations::numeric;
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::traverse;
use crate::wlp::Carried;
use certs_format::Int;
use ctcheck::linear::Linear;
use ctcheck::terms::{Part, Prop, Term, Terms};

/// No allocation of C succeeds at 2 to this power, so doubling a size cannot wrap.
const SIZE_BITS: usize = 56;

/// For each kept object: that it can be used, that it is large enough, and that all is as on entry
/// until it is made. Each of `bounds` may hold only before or only after that.
pub fn candidates(
    prover: &mut Prover,
    survey: &Survey,
    motion: &Motion,
    clues: &Clues,
    bounds: &[Linear],
) -> Vec<Prop> {
    let mut props = Vec::new();
    for carried in prover.condition.loops[&motion.id].carried.clone() {
        let mut sizes = from_allocations(prover, survey, motion, &carried);
        sizes.extend(from_accesses(prover.terms(), motion, clues, carried.kept.size));
        let unchanged = as_on_entry(prover, motion, &carried);

        let (kept, terms) = (&carried.kept, prover.terms());
        let [made, cleared, null, released] =
            [kept.made, kept.cleared, kept.null, kept.released].map(|flag| terms.truth(flag));
        let size = terms.form(kept.size).clone();
        let mut usable = vec![!null, !released, !cleared, terms.any([null, !released])];
        sizes.push(Linear::number(Int::ONE << SIZE_BITS).minus(&size));
        usable.extend(sizes.iter().map(|form| terms.non_negative(form)));
        for prop in usable {
            props.extend([prop, terms.implies(made, prop), terms.any([null, prop])]);
        }
        props.push(terms.any([made, !cleared]));
        // Another pointer may follow the holder from one object to the next.
        for other in motion.quantities.iter().filter(|quantity| quantity.part == Part::Object) {
            let other = terms.variable(other.atom);
            props.push(terms.equal(other, kept.pointer.object));
        }
        for prop in unchanged {
            props.extend([terms.any([made, prop]), terms.any([made, cleared, prop])]);
        }
        for bound in bounds {
            let bound = terms.non_negative(bound);
            props.extend([made, !made, null, !null].map(|case| terms.implies(case, bound)));
        }
    }
    props
}

/// Each quantity, and the size, has the value that it had on entry.
fn as_on_entry(prover: &mut Prover, motion: &Motion, carried: &Carried) -> Vec<Prop> {
    let mut distances: Vec<Linear> =
        (0..motion.quantities.len()).map(|k| motion.distance(k)).collect();
    let (size, condition) = (carried.kept.size, &mut prover.condition);
    let (terms, model) = (&mut condition.run.terms, condition.loops.get_mut(&motion.id));
    if let Some(first) = model.and_then(|model| model.entry.1.term(terms, size)) {
        distances.push(terms.form(size).minus(terms.form(first)));
    }
    let both_ways = distances.into_iter().flat_map(|form| [form.times(&Int::NEG_ONE), form]);
    both_ways.map(|form| terms.non_negative(&form)).collect()
}

/// Lower bounds on the size: what an iteration allocates, in terms of a quantity's next value.
fn from_allocations(
    prover: &mut Prover,
    survey: &Survey,
    motion: &Motion,
    carried: &Carried,
) -> Vec<Linear> {
    let (size, mut forms) = (prover.terms().form(carried.kept.size).clone(), Vec::new());
    for (allocated, k) in
        carried.sizes.iter().flat_map(|one| numeric(motion).into_iter().map(move |k| (*one, k)))
    {
        let quantity = &motion.quantities[k];
        let pair = [allocated, quantity.back].map(|term| prover.terms().form(term).clone());
        for inner in [Inner::Kept, Inner::AtEntry] {
            for way in motion.expand(prover, survey, pair.to_vec(), inner) {
                let (allocated, next) = (&way[0], &way[1]);
                let factor = factor_of(next, allocated);
                let rest = allocated.minus(&next.times(&factor));
                let form = size.minus(&Linear::variable(quantity.atom).times(&factor)).minus(&rest);
                if motion.is_old_form(prover.terms(), &rest) && !forms.contains(&form) {
                    forms.push(form);
                }
            }
        }
    }
    for allocated in &carried.sizes {
        let terms = prover.terms();
        if motion.is_old_form(terms, terms.form(*allocated)) {
            forms.push(size.minus(terms.form(*allocated)));
        }
    }
    forms
}

/// How often the newest atom of `part`, or else its constant, goes into `whole`.
fn factor_of(part: &Linear, whole: &Linear) -> Int {
    match part.terms().last() {
        Some((x, c)) => whole.coefficient(*x).map_or(Int::ZERO, |total| total / c),
        None if part.constant.is_zero() => Int::ZERO,
        None => &whole.constant / &part.constant,
    }
}

/// What the accesses ask of the size, and the same of each other quantity in place of the index.
fn from_accesses(terms: &Terms, motion: &Motion, clues: &Clues, size: Term) -> Vec<Linear> {
    let (Some(symbol), size) = (terms.as_variable(size), terms.form(size)) else {
        return Vec::new();
    };
    let mut forms = vec![size.shifted(-1)];
    for comparison in traverse::comparisons(terms, clues.goals.iter().copied()) {
        let Some(asked) = terms.as_comparison(comparison) else { continue };
        let asked = traverse::unwrapped(terms, &asked, |_| true);
        if !asked.coefficient(symbol).is_some_and(Int::is_one) {
            continue;
        }
        let widths = asked.terms().iter().filter(|(_, c)| *c < Int::ZERO);
        for ((_, width), k) in
            widths.flat_map(|one| numeric(motion).into_iter().map(move |k| (one, k)))
        {
            let room = size.plus_times(width, &Linear::variable(motion.quantities[k].atom));
            forms.extend([room.shifted(width.clone()), room]);
        }
    }
    forms.sort();
    forms.dedup();
    forms
}
