//! Objects: which ones a location may lie in, and what reading and writing it does.

use super::facts::Source;
use super::state::{Chunk, Execution, Object};
use crate::terms::{Atom, Contents, Interval, Memory, Patch, Prop, Term, Terms, Value, View};
use certs_format::Int;
use certs_format::program::{Cell, Mode};
use std::collections::HashSet;
use std::rc::Rc;

/// Above the number of any object that is made outside loops.
pub const GENERATION: usize = 1 << 32;

/// The objects that a location may lie in, each with the condition that it does.
pub(super) struct Targets {
    pub known: Vec<(usize, Object, Prop)>,
    /// Whether it may lie in none of them.
    pub open: bool,
}

impl Execution {
    /// Adds an object without chunks. One that a loop makes needs an `id` for each time round.
    pub fn create(&mut self, key: usize, name: &str, in_loop: bool) -> (&mut Object, Value) {
        let mut id = self.terms.number(key);
        if in_loop {
            let round = self.terms.symbol(format!("#round{key}"), Interval::at_least(1));
            let round = self.terms.scale(round, &GENERATION.into());
            id = self.terms.add(id, round);
        }
        (self.add_object(key, name, id), Value { object: id, ..Value::default() })
    }

    pub(super) fn add_object(&mut self, key: usize, name: &str, id: Term) -> &mut Object {
        self.distinguish(key, id);
        self.ids.insert(id);
        let name = Rc::from(name);
        let object = Object {
            contents: self.terms.memory(&name, Contents::Unknown),
            name,
            id,
            chunks: Rc::new([]),
            has_cells: Prop::TRUE,
            null: Prop::TRUE.negated_if(key != 0),
            on_heap: false,
            block: None,
            released: Prop::TRUE.negated_if(key != 0),
            frozen: Prop::FALSE,
        };
        self.objects_mut().entry(key).or_insert(object)
    }

    /// Gives an object parameter a chunk. It is not null if the chunk is not empty.
    pub fn grant(&mut self, key: usize, start: Term, length: Term, mode: Mode) -> Option<()> {
        let (end, empty) = (self.terms.add(start, length), self.terms.at_most(length, Term::ZERO));
        let object = self.objects_mut().get_mut(&key)?;
        let chunk = Chunk { start, end, writable: mode != Mode::Read };
        object.chunks = object.chunks.iter().copied().chain([chunk]).collect();
        object.on_heap |= mode == Mode::Heap;
        let (null, chunks) = (object.null, object.chunks.len());
        self.terms.spend(chunks);
        let fact = self.terms.any([empty, !null]);
        self.assume(fact, Source::Other)
    }

    pub(super) fn targets(&mut self, at: &Value) -> Targets {
        let (mut pending, mut seen, mut leaves) = (vec![at.object], HashSet::new(), HashSet::new());
        while let Some(term) = pending.pop() {
            match self.terms.as_atom(term) {
                _ if !seen.insert(term) => {}
                Some(Atom::Choice(_, a, b)) => pending.extend([a, b]),
                _ => drop(leaves.insert(term)),
            }
        }
        let anywhere = !leaves.is_subset(&self.ids);
        let objects = Rc::clone(&self.state.objects);
        self.terms.spend(seen.len() + objects.len() / 16);
        let known = objects.iter().filter(|(_, object)| anywhere || leaves.contains(&object.id));
        let known: Vec<_> = known
            .map(|(key, object)| (*key, object.clone(), self.terms.equal(at.object, object.id)))
            .collect();
        self.terms.spend(known.iter().map(|(_, object, _)| 1 + object.chunks.len()).sum());
        Targets { open: anywhere || known.len() < leaves.len(), known }
    }

    /// `property` of the object of `at`. For one that is not in the state, it is a function of
    /// `depends_on` that nothing is known of.
    pub(super) fn select(
        &mut self,
        at: &Value,
        (view, depends_on): (View, &[Term]),
        mut property: impl FnMut(&mut Terms, &Object) -> Term,
    ) -> Term {
        let targets = self.targets(at);
        let mut result = targets.open.then(|| self.unknown_function(view, at.object, depends_on));
        for (_, object, hit) in &targets.known {
            let value = property(&mut self.terms, object);
            result = Some(result.map_or(value, |other| self.terms.choice(*hit, value, other)));
        }
        result.unwrap_or_default()
    }

    /// Each inner read can spread its arguments apart, so this can be any function of them.
    fn unknown_function(&mut self, view: View, first: Term, others: &[Term]) -> Term {
        let mut index = first;
        for other in others {
            let memory = self.unknown_memory();
            let spread = self.terms.read(memory, View::number(Cell::Int), index);
            index = self.terms.add(spread, *other);
        }
        let memory = self.unknown_memory();
        self.terms.read(memory, view, index)
    }

    pub(super) fn unknown_memory(&mut self) -> Memory {
        self.source(Contents::Unknown)
    }

    pub(super) fn source(&mut self, contents: Contents) -> Memory {
        self.terms.memory(&Rc::from(""), contents)
    }

    pub(super) fn in_window(&mut self, at: &Value, length: Term) -> Prop {
        let (end, limit) = (self.terms.add(at.number, length), self.terms.add(at.start, at.span));
        let inside = [self.terms.at_most(at.start, at.number), self.terms.at_most(end, limit)];
        let cases = [self.terms.equal(at.span, Term::ZERO), self.terms.all(inside)];
        self.terms.any(cases)
    }

    /// That the access succeeds, given whether its object allows it.
    pub(super) fn succeeds(&mut self, at: &Value, length: Term, allowed: Prop) -> Prop {
        let conditions = [allowed, self.in_window(at, length)];
        let cases = [self.terms.at_most(length, Term::ZERO), self.terms.all(conditions)];
        self.terms.any(cases)
    }

    /// That the object of `at` is in the state and has the property.
    pub(super) fn surely(
        &mut self,
        at: &Value,
        property: impl Fn(&mut Terms, &Object) -> Prop,
    ) -> Prop {
        let mut cases = Vec::new();
        for (_, object, hit) in self.targets(at).known {
            let holds = property(&mut self.terms, &object);
            cases.push(self.terms.all([hit, holds]));
        }
        self.terms.any(cases)
    }

    pub fn peek(&mut self, at: &Value, cell: Cell) -> Value {
        Value::from_parts(|part| match (View { cell, part }) {
            view if view == View::number(cell) || view.is_location() => {
                let read = |terms: &mut Terms, object: &Object| {
                    terms.read(object.contents, view, at.number)
                };
                self.select(at, (view, &[at.number]), read)
            }
            _ => Term::ZERO,
        })
    }

    pub(super) fn contents_at(&mut self, at: &Value) -> Memory {
        let targets = self.targets(at);
        let mut known = targets.known.iter().map(|(_, object, hit)| (object.contents, *hit));
        let last = if targets.open { None } else { known.next() };
        let last = last.map_or_else(|| self.unknown_memory(), |(contents, _)| contents);
        known.fold(last, |other, (contents, hit)| self.terms.merge_memories(hit, contents, other))
    }

    /// Applies `change` to each object that `at` may lie in, with the condition that it does.
    pub(super) fn update(
        &mut self,
        at: Option<&Value>,
        mut change: impl FnMut(&mut Terms, &mut Object, Prop),
    ) {
        let objects = Rc::clone(&self.state.objects);
        let everything = || objects.iter().map(|(key, object)| (*key, object.clone(), Prop::TRUE));
        let targets = at.map_or_else(|| everything().collect(), |at| self.targets(at).known);
        drop(objects);
        for (key, mut object, hit) in targets {
            self.terms.spend(1);
            change(&mut self.terms, &mut object, hit);
            self.objects_mut().insert(key, object);
        }
    }

    /// Writes `length` cells at `at`, taken from offset `from` of `source`.
    pub(super) fn write(&mut self, at: &Value, length: Term, source: Memory, from: Term) {
        let (start, end) = (at.number, self.terms.add(at.number, length));
        let shift = self.terms.subtract(from, start);
        let narrowed = self.terms.as_number(at.span).is_some_and(|span| *span > Int::ZERO);
        let window = narrowed.then(|| (at.start, self.terms.add(at.start, at.span)));
        self.update(Some(at), |terms, object, hit| {
            let patch = Patch { under: object.contents, start, end, source, shift, window };
            let written = terms.memory(&object.name, Contents::Patch(patch));
            object.contents = terms.merge_memories(hit, written, object.contents);
        });
    }

    pub fn poke(&mut self, at: &Value, cell: Cell, values: Rc<[Value]>) {
        let length = self.terms.number(values.len() * usize::from(self.terms.width(cell)));
        let source = self.source(Contents::Table(cell, values));
        self.write(at, length, source, Term::ZERO);
    }
}

impl Object {
    /// That `length` cells from `offset` may be read, or written.
    pub(super) fn allows(
        &self,
        terms: &mut Terms,
        offset: Term,
        length: Term,
        write: bool,
    ) -> Prop {
        let end = terms.add(offset, length);
        let mut cases = Vec::new();
        for chunk in self.chunks.iter().filter(|chunk| chunk.writable || !write) {
            let bounds = [terms.at_most(chunk.start, offset), terms.at_most(end, chunk.end)];
            cases.push(terms.all(bounds));
        }
        let inside = terms.any(cases);
        terms.all([
            self.has_cells,
            !self.released,
            if write { !self.frozen } else { Prop::TRUE },
            inside,
        ])
    }
}
