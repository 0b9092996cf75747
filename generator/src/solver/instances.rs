//! The indices at which to use a quantified fact: those at which the same cells are read or written.

use super::{Lemma, Model};
use crate::traverse;
use certs_format::Int;
use certs_format::program::{Cell, Machine};
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, First, Memory, Prop, Sum, Term, Terms, View};
use dashu_int::ops::Abs;
use rustc_hash::{FxHashMap, FxHashSet};

/// An instance makes new reads, which ask for instances in turn. This many rounds of that are enough.
const GENERATIONS: usize = 3;
const HISTORY_LENGTH: usize = 48;

/// A read in a search or a sum, at `stride * k + rest` for its variable `k`.
#[derive(Clone)]
pub struct Trigger {
    pub memory: Memory,
    pub view: View,
    pub stride: Int,
    pub rest: Linear,
}

pub fn triggers(terms: &mut Terms, first: &First) -> Vec<Trigger> {
    triggers_in(terms, first.level, Some(first.test), None)
}

pub fn triggers_of_sum(terms: &mut Terms, sum: &Sum) -> Vec<Trigger> {
    triggers_in(terms, sum.level, None, Some(sum.summand))
}

fn triggers_in(
    terms: &mut Terms,
    level: u8,
    test: Option<Prop>,
    term: Option<Term>,
) -> Vec<Trigger> {
    let variable = terms.bound_variable(level.into()).1;
    let Some(k) = terms.as_variable(variable) else { return Vec::new() };
    let open = traverse::atoms(terms, test, term, |x| terms.atom_support(x).bound != 0);
    let trigger = |read: Var| {
        let Atom::Read(memory, view, at) = *terms.atom(read) else { return None };
        let at = traverse::unwrapped(terms, terms.form(at), |x| terms.atom_support(x).bound != 0);
        let (stride, rest) = (at.coefficient(k)?.clone(), at.substitute(k, &Linear::default()));
        let is_closed = rest.terms().iter().all(|(x, _)| terms.atom_support(*x).bound == 0);
        is_closed.then_some(Trigger { memory, view, stride, rest })
    };
    open.into_iter().filter_map(trigger).collect()
}

/// The memories that a read of `memory` may end in, newest first, each with how far its cells are
/// moved. `before` leads on from an unknown one.
pub fn history(
    terms: &Terms,
    memory: Memory,
    before: impl Fn(Memory) -> Option<Memory>,
) -> Vec<(Memory, Linear)> {
    let is_one_value =
        |source| matches!(terms.contents(source), Contents::Table(_, values) if values.len() == 1);
    let (mut found, mut next) = (vec![(memory, Linear::default())], 0);
    while let Some((memory, shift)) =
        found.get(next).filter(|_| found.len() < HISTORY_LENGTH).cloned()
    {
        next += 1;
        let parts = match terms.contents(memory) {
            Contents::Merge(_, a, b) => vec![(*a, shift.clone()), (*b, shift)],
            Contents::Patch(patch) if is_one_value(patch.source) => vec![(patch.under, shift)],
            Contents::Patch(patch) => {
                vec![(patch.source, shift.plus(terms.form(patch.shift))), (patch.under, shift)]
            }
            _ => before(memory).map(|earlier| (earlier, shift)).into_iter().collect(),
        };
        for part in parts {
            if !found.contains(&part) {
                found.push(part);
            }
        }
    }
    found
}

/// Each trigger of a search, with the history of its memory.
type Patterns = Vec<(Trigger, Vec<(Memory, Linear)>)>;

#[derive(Default)]
pub struct Instances {
    patterns: FxHashMap<Var, Patterns>,
    generations: FxHashMap<Var, usize>,
    formulas: FxHashMap<Lemma, Prop>,
}

impl Instances {
    pub fn generation(&self, x: Var) -> usize {
        self.generations.get(&x).copied().unwrap_or(0)
    }

    /// The reads that first appear in the definition of `x` are as late as `x`.
    pub fn inherit(&mut self, terms: &Terms, definition: Prop, x: Var) {
        if self.generation(x) > 0 {
            self.record(terms, definition, self.generation(x));
        }
    }

    pub fn record(&mut self, terms: &Terms, formula: Prop, generation: usize) {
        for x in traverse::atoms(terms, [formula], [], |x| !self.generations.contains_key(&x)) {
            self.generations.insert(x, generation);
        }
    }

    /// The instances, and the ties between signed and unsigned reads, that the model may break.
    pub fn needed(
        &mut self,
        terms: &mut Terms,
        atoms: &[Var],
        model: &mut Model,
        added: &FxHashSet<Lemma>,
    ) -> Vec<Lemma> {
        let mut reads: FxHashMap<Memory, Vec<Var>> = FxHashMap::default();
        let mut views = FxHashSet::default();
        for &x in atoms {
            self.generations.entry(x).or_insert(0);
            if let Atom::Read(memory, view, _) = *terms.atom(x) {
                reads.entry(memory).or_default().push(x);
                views.insert((memory, view));
            }
        }
        let mut lemmas = self.broken_instances(terms, (atoms, &reads), model, added);
        for &x in atoms {
            if let Atom::Read(memory, View { cell: Cell::Machine(machine), .. }, _) = *terms.atom(x)
                && !machine.signed
                && matches!(terms.contents(memory), Contents::Unknown)
                && views.contains(&(
                    memory,
                    View::number(Cell::Machine(Machine { signed: true, ..machine })),
                ))
                && !added.contains(&Lemma::Define(x))
            {
                lemmas.push(Lemma::Define(x));
            }
        }
        lemmas
    }

    /// The instances that the model breaks, or if there are none, those that it says nothing of.
    fn broken_instances(
        &mut self,
        terms: &mut Terms,
        (atoms, reads): (&[Var], &FxHashMap<Memory, Vec<Var>>),
        model: &mut Model,
        added: &FxHashSet<Lemma>,
    ) -> Vec<Lemma> {
        let (mut broken, mut open, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for &search in atoms {
            let Atom::First(first) = *terms.atom(search) else { continue };
            let (Some(lo), Some(result)) = (model.term(terms, first.lo), model.atom(terms, search))
            else {
                continue;
            };
            for (index, generation) in self.indices(terms, search, &first, reads) {
                let is_before =
                    model.form(terms, &index).is_none_or(|index| lo <= index && index < result);
                let lemma = Lemma::Instantiate(search, terms.term(index));
                if !is_before || added.contains(&lemma) || !seen.insert(lemma.clone()) {
                    continue;
                }
                let formula =
                    *self.formulas.entry(lemma.clone()).or_insert_with(|| lemma.formula(terms));
                match model.holds(terms, formula) {
                    Some(true) => {}
                    Some(false) => broken.push((lemma, formula, generation)),
                    None => open.push((lemma, formula, generation)),
                }
            }
        }
        let chosen = if broken.is_empty() { open } else { broken };
        for (_, formula, generation) in &chosen {
            self.record(terms, *formula, generation + 1);
        }
        chosen.into_iter().map(|(lemma, ..)| lemma).collect()
    }

    fn indices(
        &mut self,
        terms: &mut Terms,
        search: Var,
        first: &First,
        reads: &FxHashMap<Memory, Vec<Var>>,
    ) -> Vec<(Linear, usize)> {
        self.patterns.entry(search).or_insert_with(|| {
            let with_history = |trigger: Trigger, terms: &Terms| {
                (trigger.clone(), history(terms, trigger.memory, |_| None))
            };
            triggers(terms, first).into_iter().map(|trigger| with_history(trigger, terms)).collect()
        });
        let (patterns, own) = (&self.patterns[&search], self.generation(search));
        let mut indices = Vec::new();
        if patterns.iter().all(|(trigger, _)| is_unknown_function(terms, trigger)) {
            // A test that reads nothing, as that of `realloc`, is most telling at the ends of what it passed.
            indices.extend([first.lo, first.hi].map(|end| (terms.form(end).clone(), own)));
            indices.push((Linear::variable(search).shifted(-1), own));
        }
        for (trigger, memories) in patterns {
            for (memory, shift) in memories {
                let mut places = Vec::new();
                for read in reads.get(memory).into_iter().flatten() {
                    let Atom::Read(_, view, at) = *terms.atom(*read) else { continue };
                    if terms.width(view.cell) == terms.width(trigger.view.cell)
                        && view.part == trigger.view.part
                    {
                        places.push((terms.form(at).clone(), self.generation(*read).max(own)));
                    }
                }
                if let Contents::Patch(patch) = terms.contents(*memory) {
                    let last =
                        terms.form(patch.end).shifted(-i32::from(terms.width(trigger.view.cell)));
                    places.extend([(terms.form(patch.start).clone(), own), (last, own)]);
                }
                for (at, generation) in places {
                    indices.push((trigger.index_at(terms, &at.minus(shift)), generation));
                }
            }
        }
        indices.retain(|(_, generation)| *generation < GENERATIONS);
        indices
    }
}

/// Such a read stands for what `readable` says of an object that is not known.
fn is_unknown_function(terms: &Terms, trigger: &Trigger) -> bool {
    trigger.view.cell == Cell::Int && terms.memory_name(trigger.memory).starts_with("#m")
}

impl Trigger {
    pub fn index_at(&self, terms: &mut Terms, at: &Linear) -> Linear {
        let distance = terms.term(at.minus(&self.rest).times(&self.stride.signum()));
        let stride = terms.number((&self.stride).abs());
        let index = terms.quotient(distance, stride);
        terms.form(index).clone()
    }
}
