//! An object that outlives the iteration that made it, because one pointer holds it.

use super::facts::Source;
use super::heap::GENERATION;
use super::state::{Chunk, Execution, Object, State};
use crate::terms::{Interval, Memory, Part, Prop, Substitution, Term, Terms, Value, View};
use certs_format::program::{Cell, Place, VarId};
use certs_format::trace::Holder;
use std::collections::HashSet;
use std::rc::Rc;

/// What the head of a loop has for the object that a pointer holds.
#[derive(Clone, Debug)]
pub struct Kept {
    pub key: usize,
    pub holder: Holder<VarId>,
    pub entry: Value,
    /// The start of the object if `made`, or else `nil()` if `cleared`, or else `entry`.
    pub pointer: Value,
    pub made: Term,
    pub cleared: Term,
    pub size: Term,
    pub null: Term,
    pub released: Term,
    contents: Memory,
}

impl Execution {
    /// The pointer that `holder` has in `state`.
    pub fn held(&mut self, holder: &Holder<VarId>, state: &State) -> Option<Value> {
        match holder {
            Holder::Variable(x) => state.variables.get(x).copied(),
            Holder::Cell { object, offset } => {
                let contents = state.objects.get(object)?.contents;
                let at = self.terms.number(offset.clone());
                let view = |part| View { cell: Cell::Pointer, part };
                Some(Value::from_parts(|part| self.terms.read(contents, view(part), at)))
            }
        }
    }

    /// Adds the object `key` to a loop's head, and lets `holder` point to it.
    /// `None` if the holder does not exist, or another object has been kept as `key`.
    pub fn keep(&mut self, key: usize, holder: Holder<VarId>, entered: &State) -> Option<Kept> {
        (self.terms.spend(1) && self.kept.insert(key)).then_some(())?;
        let entry = self.held(&holder, entered)?;
        let mut symbol = |name, range| self.terms.symbol(format!("#{name}{key}"), range);
        let id = symbol("id", Interval::at_least(GENERATION));
        let size = symbol("size", Interval::default());
        let flags = ["made", "cleared", "null", "released"];
        let [made, cleared, null, released] = flags.map(|name| symbol(name, Interval::new(0, 1)));
        let [is_made, is_cleared, is_null, is_released] =
            [made, cleared, null, released].map(|flag| self.terms.truth(flag));

        let object = self.add_object(key, &format!("#object{key}"), id);
        object.chunks = Rc::new([Chunk { start: Term::ZERO, end: size, writable: true }]);
        (object.on_heap, object.null, object.has_cells) = (true, is_null, !is_null);
        object.released = is_released;
        let contents = object.contents;

        let older = self.choose(is_cleared, Value::default(), entry);
        let pointer = self.choose(is_made, start_of(id), older);
        self.hold(&holder, pointer)?;
        Some(Kept { key, holder, entry, pointer, made, cleared, size, null, released, contents })
    }

    fn hold(&mut self, holder: &Holder<VarId>, pointer: Value) -> Option<()> {
        match holder {
            Holder::Variable(x) => drop(self.variables_mut().insert(*x, pointer)),
            Holder::Cell { object, offset } => {
                let start = Value::of(self.terms.number(offset.clone()));
                let at = Value { object: self.state.objects.get(object)?.id, ..start };
                self.poke(&at, Cell::Pointer, Rc::new([pointer]));
            }
        }
        Some(())
    }

    /// The `id` of a kept object is a symbol, so only a fact tells it from that of another object.
    pub(super) fn distinguish(&mut self, new_key: usize, new_id: Term) {
        if self.kept.is_empty() || !self.terms.spend(self.state.objects.len()) {
            return;
        }
        for (key, object) in Rc::clone(&self.state.objects).iter() {
            if self.kept.contains(&new_key) || self.kept.contains(key) {
                let same = self.terms.equal(new_id, object.id);
                self.assume(!same, Source::Other);
            }
        }
    }

    /// Asks that each pointer which an iteration has set is the start of an object that may be
    /// kept, and that no other holder has that object.
    pub fn require_kept(
        &mut self,
        all: &[Kept],
        [entered, back]: [&State; 2],
        place: Place,
    ) -> Option<()> {
        self.state = back.clone();
        let mut held = Vec::new();
        for kept in all {
            self.terms.spend(entered.objects.len() + held.len()).then_some(())?;
            let older: HashSet<Term> = entered.objects.values().map(|object| object.id).collect();
            let at = self.held(&kept.holder, back)?;
            let may_be_kept = self.surely(&at, |_, object| {
                let is_new = object.on_heap && !older.contains(&object.id);
                if is_new { !object.frozen } else { Prop::FALSE }
            });
            let mut conditions = vec![self.is_same(at, start_of(at.object)), may_be_kept];
            conditions.extend(held.iter().map(|other| !self.terms.equal(at.object, *other)));
            let (is_made, conditions) = (self.is_made(kept, at), self.terms.all(conditions));
            let goal = self.terms.implies(is_made, conditions);
            self.require("kept object", place, goal);
            held.push(at.object);
        }
        Some(())
    }

    /// Describes the object that the holder points to in `state`, which becomes the current one.
    pub fn bind_kept(
        &mut self,
        kept: &Kept,
        state: &State,
        values: &mut Substitution,
    ) -> Option<()> {
        let at = self.held(&kept.holder, state)?;
        self.state = state.clone();
        let (is_made, is_cleared) = (self.is_made(kept, at), self.is_same(at, Value::default()));
        let described = [
            (kept.pointer.object, at.object),
            (kept.made, self.terms.indicator(is_made)),
            (kept.cleared, self.terms.indicator(is_cleared)),
            (kept.size, self.select(&at, (View::number(Cell::Int), &[]), chunk_end)),
            (kept.null, self.property(&at, &[], |_, object| object.null)),
            (kept.released, self.property(&at, &[], |_, object| object.released)),
        ];
        for (atom, value) in described {
            values.set_symbol(&self.terms, atom, value);
        }
        values.set_memory(kept.contents, self.contents_at(&at));
        Some(())
    }

    fn is_made(&mut self, kept: &Kept, at: Value) -> Prop {
        let is_older = [self.is_same(at, Value::default()), self.is_same(at, kept.entry)];
        !self.terms.any(is_older)
    }

    fn is_same(&mut self, a: Value, b: Value) -> Prop {
        let parts = Part::ALL.map(|part| self.terms.equal(a.part(part), b.part(part)));
        self.terms.all(parts)
    }
}

fn start_of(object: Term) -> Value {
    Value { object, ..Value::default() }
}

fn chunk_end(_: &mut Terms, object: &Object) -> Term {
    object.chunks.first().map_or(Term::ZERO, |chunk| chunk.end)
}
