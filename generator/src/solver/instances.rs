//! The indices at which to use a quantified fact: those at which the same cells are read or written.

use super::{Lemma, Model};
use crate::traverse;
use certs_format::Int;
use certs_format::program::{Cell, Machine};
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, First, Memory, Prop, Terms, View};
use dashu_int::ops::Abs;
use rustc_hash::{FxHashMap, FxHashSet};

/// An instance makes new reads, which ask for instances in turn. This many rounds of that are enough.
const GENERATIONS: usize = 3;
const HISTORY_LENGTH: usize = 48;

/// A read in the test of a search, at `stride * k + rest` for its variable `k`.
#[derive(Clone)]
pub struct Trigger {
    pub memory: Memory,
    pub view: View,
    pub stride: Int,
    pub rest: Linear,
}

pub fn triggers(terms: &mut Terms, first: &First) -> Vec<Trigger> {
    let variable = terms.bound_variable(first.level.into()).1;
    let Some(k) = terms.as_variable(variable) else { return Vec::new() };
    let open = traverse::atoms(terms, [first.test], [], |x| terms.atom_support(x).bound != 0);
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
}

impl Instances {
    fn generation(&self, x: Var) -> usize {
        self.generations.get(&x).copied().unwrap_or(0)
    }

    /// The reads that first appear in the definition of `x` are as late as `x`.
    pub fn inherit(&mut self, terms: &Terms, definition: Prop, x: Var) {
        if self.generation(x) > 0 {
            self.record(terms, definition, self.generation(x));
        }
    }

    fn record(&mut self, terms: &Terms, formula: Prop, generation: usize) {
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
        let mut lemmas = Vec::new();
        for &search in atoms {
            let Atom::First(first) = *terms.atom(search) else { continue };
            let (Some(lo), Some(result)) = (model.term(terms, first.lo), model.atom(terms, search))
            else {
                continue;
            };
            for (index, generation) in self.indices(terms, search, &first, &reads) {
                let lemma = Lemma::Instantiate(search, terms.term(index.clone()));
                let is_before =
                    model.form(terms, &index).is_none_or(|index| lo <= index && index < result);
                if is_before && !added.contains(&lemma) && !lemmas.contains(&lemma) {
                    let formula = lemma.formula(terms);
                    self.record(terms, formula, generation + 1);
                    lemmas.push(lemma);
                }
            }
        }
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
                    if view.cell.width() == trigger.view.cell.width()
                        && view.part == trigger.view.part
                    {
                        places.push((terms.form(at).clone(), self.generation(*read).max(own)));
                    }
                }
                if let Contents::Patch(patch) = terms.contents(*memory) {
                    let last = terms.form(patch.end).shifted(-i32::from(trigger.view.cell.width()));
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
    fn index_at(&self, terms: &mut Terms, at: &Linear) -> Linear {
        let distance = terms.term(at.minus(&self.rest).times(&self.stride.signum()));
        let stride = terms.number((&self.stride).abs());
        let index = terms.quotient(distance, stride);
        terms.form(index).clone()
    }
}
