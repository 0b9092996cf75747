//! The contents of an object, as a history of writes, and reads over that history.

use super::{Atom, Interval, Prop, Term, Terms};
use certs_format::program::{Cell, Machine};
use certs_format::{Int, limits};
use std::collections::HashMap;
use std::rc::Rc;

/// A read of an integer looks through this many writes and joins. `define` goes further.
const LOOK_BACK: usize = 32;

/// Any value. An integer or boolean is its `number`, and its other parts are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Value {
    /// Of a location, the offset.
    pub number: Term,
    pub object: Term,
    /// The window is `span` cells from `start`. A span of 0 is no window, and -1 an empty one.
    pub start: Term,
    pub span: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part {
    Number,
    Object,
    Start,
    Span,
}

/// One part of the value of some kind that cells hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct View {
    pub cell: Cell,
    pub part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Memory(usize);

#[derive(Clone, Debug)]
pub enum Contents {
    Unknown,
    /// Every cell holds this byte.
    Filled(Term),
    /// Values of one kind, side by side from cell 0.
    Table(Cell, Rc<[Value]>),
    Patch(Patch),
    Merge(Prop, Memory, Memory),
}

/// `under`, except that each cell `c` in `start..end` is cell `c + shift` of `source`.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub under: Memory,
    pub start: Term,
    pub end: Term,
    pub source: Memory,
    pub shift: Term,
    /// Cells that the write cannot have left without an error.
    pub window: Option<(Term, Term)>,
}

pub(super) struct Entry {
    pub(super) contents: Contents,
    owner: Rc<str>,
    time: usize,
    depth: usize,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Number, Self::Object, Self::Start, Self::Span];

    /// What follows the name of a value in the name of this part of it.
    pub fn suffix(self) -> &'static str {
        ["", "#object", "#start", "#span"][self as usize]
    }
}

impl Value {
    pub fn of(number: Term) -> Self {
        Self { number, ..Self::default() }
    }

    pub fn from_parts(part: impl FnMut(Part) -> Term) -> Self {
        let [number, object, start, span] = Part::ALL.map(part);
        Self { number, object, start, span }
    }

    pub fn part(&self, part: Part) -> Term {
        [self.number, self.object, self.start, self.span][part as usize]
    }
}

impl View {
    pub fn number(cell: Cell) -> Self {
        Self { cell, part: Part::Number }
    }

    pub fn is_location(self) -> bool {
        matches!(self.cell, Cell::Location | Cell::Pointer)
    }
}

impl Terms {
    /// `owner` only makes the name readable.
    pub fn memory(&mut self, owner: &Rc<str>, contents: Contents) -> Memory {
        let depth = |memory: &Memory| self.memories[memory.0].depth + 1;
        let (depth, size) = match &contents {
            Contents::Patch(patch) => (depth(&patch.under).max(depth(&patch.source)), 0),
            Contents::Merge(_, a, b) => (depth(a).max(depth(b)), 0),
            Contents::Table(_, values) => (0, values.len()),
            Contents::Unknown | Contents::Filled(_) => (0, 0),
        };
        self.spend(if depth > limits::TERM_DEPTH { usize::MAX } else { 4 + size });
        let time = self.tick();
        self.memories.push(Entry { contents, owner: Rc::clone(owner), time, depth });
        Memory(self.memories.len() - 1)
    }

    pub fn merge_memories(&mut self, test: Prop, a: Memory, b: Memory) -> Memory {
        if a == b || test.positive() == Prop::TRUE {
            return if test == Prop::TRUE { a } else { b };
        }
        self.memory(&Rc::clone(&self.memories[a.0].owner), Contents::Merge(test, a, b))
    }

    pub fn contents(&self, memory: Memory) -> &Contents {
        &self.memories[memory.0].contents
    }

    pub fn memory_time(&self, memory: Memory) -> usize {
        self.memories[memory.0].time
    }

    pub fn memory_name(&self, memory: Memory) -> String {
        format!("{}#m{}", self.memories[memory.0].owner, memory.0)
    }

    pub fn memory_named(&self, name: &str) -> Option<Memory> {
        let number = name.rsplit_once("#m")?.1.parse().ok()?;
        (number < self.memories.len())
            .then_some(Memory(number))
            .filter(|memory| self.memory_name(*memory) == name)
    }

    /// The cells that a patch can have changed.
    pub fn extent(&self, patch: &Patch) -> Interval {
        let cells = |(start, end): (Term, Term)| Interval {
            lo: self.range(start).lo.clone(),
            hi: self.range(end).hi.as_ref().map(|end| end - 1),
        };
        let written = cells((patch.start, patch.end));
        patch.window.map(cells).filter(|window| !written.is_within(window)).unwrap_or(written)
    }

    /// Whether a read at `at` lies wholly outside the patch, and whether wholly inside.
    pub fn overlap(&mut self, patch: &Patch, view: View, at: Term) -> (Prop, Prop) {
        let past = self.shift(at, self.width(view.cell));
        let mut apart = vec![self.at_most(patch.end, patch.start)];
        for (start, end) in [(patch.start, patch.end)].into_iter().chain(patch.window) {
            apart.extend([self.at_most(past, start), self.at_most(end, at)]);
        }
        let inside = [self.at_most(patch.start, at), self.at_most(past, patch.end)];
        (self.any(apart), self.all(inside))
    }

    pub fn read(&mut self, memory: Memory, view: View, at: Term) -> Term {
        let depth = self.memories[memory.0].depth;
        let horizon = if view.is_location() { 0 } else { depth.saturating_sub(LOOK_BACK) };
        self.read_above(horizon, memory, view, at, &mut HashMap::new())
    }

    fn read_above(
        &mut self,
        horizon: usize,
        memory: Memory,
        view: View,
        at: Term,
        seen: &mut HashMap<(Memory, Term), Term>,
    ) -> Term {
        if let Some(value) = seen.get(&(memory, at)) {
            return *value;
        }
        let near = self.memories[memory.0].depth >= horizon && self.spend(1);
        let value = match self.contents(memory).clone() {
            Contents::Filled(byte) => self.read_filled(byte, view),
            Contents::Table(cell, values) => self.read_table(cell, &values, view, at),
            Contents::Patch(patch) if near => match self.overlap(&patch, view, at) {
                (Prop::TRUE, _) => Some(self.read_above(horizon, patch.under, view, at, seen)),
                (Prop::FALSE, Prop::TRUE) => {
                    let at = self.add(at, patch.shift);
                    Some(self.read_above(horizon, patch.source, view, at, seen))
                }
                _ => None,
            },
            Contents::Merge(test, a, b)
                if near && (view.is_location() || self.as_number(at).is_some()) =>
            {
                let [a, b] = [a, b].map(|side| self.read_above(horizon, side, view, at, seen));
                Some(self.choice(test, a, b))
            }
            _ => None,
        };
        let value = value.unwrap_or_else(|| self.read_atom(memory, view, at));
        seen.insert((memory, at), value);
        value
    }

    /// The read as an atom, without looking through any write.
    pub fn read_atom(&mut self, memory: Memory, view: View, at: Term) -> Term {
        let mut range = Interval::of_cell(view.cell);
        if let Contents::Table(cell, values) = self.contents(memory).clone()
            && cell == view.cell
            && self.form(at).is_multiple_of(&self.width(cell).into())
            && self.spend(values.len() / 64)
        {
            let ranges = values.iter().map(|value| self.range(value.part(view.part)).clone());
            range = ranges.reduce(|all, range| all.hull(&range)).unwrap_or(range);
        }
        self.add_atom(Atom::Read(memory, view, at), range)
    }

    pub(super) fn read_filled(&mut self, byte: Term, view: View) -> Option<Term> {
        let Cell::Machine(machine) = view.cell else {
            return (view.cell == Cell::Pointer && byte == Term::ZERO).then_some(Term::ZERO);
        };
        let repeated = self.scale(byte, &((machine.modulus() - 1) / (Machine::BYTE.modulus() - 1)));
        Some(self.wrap(machine, repeated))
    }

    /// The read, if it is at a known place within one entry.
    pub(super) fn read_table(
        &mut self,
        cell: Cell,
        values: &[Value],
        view: View,
        at: Term,
    ) -> Option<Term> {
        let (at, width) =
            (usize::try_from(self.as_number(at)?).ok()?, usize::from(self.width(cell)));
        self.read_entry(cell, values.get(at / width)?, view, at % width)
    }

    /// What `view` sees at `offset` cells into a stored value.
    pub(super) fn read_entry(
        &mut self,
        cell: Cell,
        value: &Value,
        view: View,
        offset: usize,
    ) -> Option<Term> {
        if cell == view.cell && offset == 0 {
            return Some(value.part(view.part));
        }
        let (Cell::Machine(whole), Cell::Machine(piece)) = (cell, view.cell) else { return None };
        (offset + usize::from(piece.bytes) <= usize::from(whole.bytes)).then(|| {
            let unit = self.number(Int::ONE << (8 * offset));
            let upper = self.quotient(value.number, unit);
            self.wrap(piece, upper)
        })
    }
}
