//! A loop as one arbitrary iteration, with all that invariant inference needs to know of it.

use super::changes::Changes;
use super::holders::{Iteration, MOST_HOLDERS};
use super::{Loops, Walk};
use certs_format::Int;
use certs_format::program::{Cell, Head, Loop, Type, VarId};
use certs_format::trace::{Change, Holder};
use ctcheck::terms::{Contents, Memory, Part, Patch, Prop, Substitution, Term, Value};
use ctcheck::wlp::{Chunk, Kept, Path, Source, State};
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone)]
pub struct LoopModel {
    pub parent: Option<usize>,
    pub changes: Vec<Change>,
    /// The times of the head's symbols and memories.
    pub head_times: Range<usize>,
    pub holds: Prop,
    pub head: Path,
    pub declared: Vec<Prop>,
    pub entry: (Path, Substitution),
    pub back: Option<(Path, Substitution)>,
    pub moving: Vec<Moving>,
    pub written: Vec<Written>,
    pub carried: Vec<Carried>,
    /// The symbol of a `for` loop's counter, and the first fact of its body.
    pub counter: Option<(Term, Path)>,
    /// What the test and the body add, inner loops included.
    pub facts: Range<Path>,
    pub obligations: Range<usize>,
}

/// A symbol of the head.
#[derive(Clone, Copy)]
pub struct Moving {
    pub symbol: Term,
    pub entry: Term,
    pub back: Option<Term>,
    /// What it is a part of: the number or offset that the program sees.
    pub value: Term,
    /// For an offset, the object of its location.
    pub object: Option<Term>,
    pub part: Part,
}

impl Moving {
    fn new(symbol: Term, value: Term, object: Option<Term>, part: Part) -> Self {
        Self { symbol, entry: symbol, back: None, value, object, part }
    }
}

/// An object whose contents the loop changes.
#[derive(Clone)]
pub struct Written {
    pub entry: Memory,
    pub head: Memory,
    pub back: Option<Memory>,
    /// The unknown memories that `head` is made of.
    pub sources: Vec<Memory>,
    pub chunks: Rc<[Chunk]>,
}

/// An object that one iteration leaves to the next.
#[derive(Clone)]
pub struct Carried {
    pub kept: Kept,
    /// The sizes that an iteration may give it.
    pub sizes: Vec<Term>,
}

impl Carried {
    fn new(kept: &Kept, iteration: Iteration) -> Self {
        let objects = iteration.objects_given_to(&kept.holder).into_iter();
        let others = objects.filter(|(key, _)| *key != kept.key);
        let sizes = others.filter_map(|(_, object)| Some(object.chunks.first()?.end)).collect();
        Self { kept: kept.clone(), sizes }
    }
}

/// An offset that is this term plus a multiple of this number.
type Steps = (Term, Int);

/// The head of a loop, while it is being built.
#[derive(Default)]
struct Forgotten {
    listed: Vec<Change>,
    moving: Vec<Moving>,
    /// Each variable, with its symbols and, if it moves in steps, those.
    variables: Vec<(VarId, Value, Option<Steps>)>,
    written: Vec<(usize, Written)>,
    lives: Vec<(usize, Term)>,
    kept: Vec<Kept>,
}

impl Walk<'_> {
    fn changes(&mut self, id: usize) -> Option<&mut Changes> {
        let Loops::Summarised(changes) = &mut self.loops else { return None };
        changes.get_mut(id)
    }

    pub(super) fn summarise(&mut self, repeated: &Loop) -> Option<()> {
        let id = repeated.id;
        let mut counted = None;
        if let Head::For { counter, lo, hi } = &repeated.head {
            counted = Some((*counter, self.value_of(lo)?.number, self.value_of(hi)?.number));
        }
        let (since, mut entered) = (self.run().terms.now(), self.run().state.clone());
        let guess = self.changes(id)?.clone();
        let mut forgotten = self.forget(id, &guess);
        self.keep_objects(id, &guess, &entered, &mut forgotten);
        if let Some((counter, lo, _)) = counted {
            Rc::make_mut(&mut entered.variables).insert(counter, Value::of(lo));
            self.forget_variable(id, counter, &mut forgotten);
        }
        let head_times = since..self.run().terms.now();
        let holds = self.run().arbitrary_truth(&format!("#loop{id}"));
        self.run().assume(holds, Source::Other)?;
        let head = self.run().state.clone();
        let declared =
            repeated.invariants.iter().map(|inv| self.test(inv)).collect::<Option<_>>()?;

        let (first_fact, first_obligation) =
            (self.run().facts.next(), self.run().obligations.len());
        let found_before = std::mem::take(&mut self.found_more_changes);
        self.open_loops.push(id);
        let (after, back) = match (&repeated.head, counted) {
            (Head::While(test), _) => {
                self.test(test).map(|test| self.iterate(repeated, [test, Prop::TRUE], Prop::TRUE))
            }
            (_, counted) => counted.and_then(|counted| self.iterate_counted(repeated, counted)),
        }
        .unwrap_or_default();
        self.open_loops.pop();

        let mut carried = Vec::new();
        if let Some(back) = &back {
            let (terms, mut grown) = (&self.condition.run.terms, guess.clone());
            let iteration = Iteration { terms, entered: &entered, head: &head, back };
            grown.cover(terms, [&entered, &head, back]);
            // An inner loop that has yet to keep its object makes a pointer look arbitrary.
            if !self.found_more_changes {
                grown.drop_holders(iteration, &forgotten.kept);
            }
            grown.add_holders(iteration);
            carried.extend(forgotten.kept.iter().map(|kept| Carried::new(kept, iteration)));
            self.found_more_changes |= grown != guess;
            *self.changes(id)? = grown;
            for (key, written) in &mut forgotten.written {
                written.back = back.objects.get(key).map(|object| object.contents);
            }
        }
        self.found_more_changes |= found_before;
        let entry = self.values_in(since, &forgotten, &entered);
        let back = back.map(|back| {
            let place = self.program.loops[id];
            self.run().require_kept(&forgotten.kept, [&entered, &back], place);
            self.values_in(since, &forgotten, &back)
        });
        let mut model = LoopModel {
            carried,
            parent: self.open_loops.last().copied(),
            head_times,
            holds,
            head: head.path,
            declared,
            entry,
            back,
            counter: counted.map(|(counter, ..)| (head.variables[&counter].number, first_fact)),
            facts: first_fact..self.run().facts.next(),
            obligations: first_obligation..self.run().obligations.len(),
            changes: forgotten.listed,
            moving: forgotten.moving,
            written: forgotten.written.into_iter().map(|(_, written)| written).collect(),
        };
        for moving in &mut model.moving {
            let terms = &mut self.condition.run.terms;
            moving.entry = model.entry.1.term(terms, moving.symbol)?;
            moving.back =
                model.back.as_mut().and_then(|(_, values)| values.term(terms, moving.symbol));
        }
        self.condition.loops.insert(id, model);
        self.run().state = after?;
        Some(())
    }

    fn iterate_counted(
        &mut self,
        repeated: &Loop,
        (counter, lo, hi): (VarId, Term, Term),
    ) -> Option<(Option<State>, Option<State>)> {
        let (index, terms) = (self.get(counter)?.number, &mut self.run().terms);
        let (past, next) = (terms.shift(hi, 1), terms.shift(index, 1));
        let no_further = [terms.at_most(index, lo), terms.at_most(index, past)];
        let (guards, no_further) =
            ([terms.at_most(index, hi), terms.at_most(lo, index)], terms.any(no_further));
        let (mut after, mut back) = self.iterate(repeated, guards, no_further);
        if let Some(after) = &mut after {
            Rc::make_mut(&mut after.variables).remove(&counter);
        }
        if let Some(back) = &mut back {
            Rc::make_mut(&mut back.variables).insert(counter, Value::of(next));
        }
        Some((after, back))
    }

    /// The state after the loop, and the one after an iteration.
    fn iterate(
        &mut self,
        repeated: &Loop,
        [test, always]: [Prop; 2],
        at_end: Prop,
    ) -> (Option<State>, Option<State>) {
        let tested = self.run().state.clone();
        let enters = [test, always]
            .into_iter()
            .all(|guard| self.run().assume(guard, Source::Guard).is_some());
        let comes_back = enters && self.value_of(&repeated.body).is_some();
        let back = std::mem::replace(&mut self.run().state, tested);
        let ends = [!test, always, at_end]
            .into_iter()
            .all(|fact| self.run().assume(fact, Source::Other).is_some());
        (ends.then(|| self.run().state.clone()), comes_back.then_some(back))
    }

    fn forget(&mut self, id: usize, changes: &Changes) -> Forgotten {
        let mut head = Forgotten::default();
        for (x, step) in &changes.variables {
            let is_holder = changes.holders.contains(&Holder::Variable(*x));
            let Some(before) = self.get(*x).filter(|_| !is_holder) else { continue };
            let name = self.program.variables[*x].name.clone();
            let Some(step) = step else {
                self.forget_variable(id, *x, &mut head);
                head.listed.push(Change::Variable(name));
                continue;
            };
            let symbol = self.run().arbitrary(&format!("{name}#{id}"), Cell::Int);
            let (base, terms) =
                (if step.is_one() { Term::ZERO } else { before.number }, &mut self.run().terms);
            let value = terms.term(terms.form(base).plus_times(step, terms.form(symbol.number)));
            self.set(*x, Value { number: value, ..before });
            head.moving.push(Moving::new(symbol.number, value, Some(before.object), Part::Number));
            head.variables.push((*x, symbol, Some((base, step.clone()))));
            head.listed.push(Change::Steps(name, step.clone()));
        }
        for (key, ranges) in &changes.cells {
            self.forget_cells(*key, ranges.as_deref(), &mut head);
        }
        for key in &changes.lives {
            if self.run().state.objects.contains_key(key) {
                let symbol =
                    self.run().arbitrary(&format!("#released{key}#{id}"), Cell::Bool).number;
                let released = self.run().terms.truth(symbol);
                self.run()
                    .objects_mut()
                    .entry(*key)
                    .and_modify(|object| object.released = released);
                head.moving.push(Moving::new(symbol, symbol, None, Part::Object));
                head.lives.push((*key, symbol));
                head.listed.push(Change::Life(*key));
            }
        }
        head
    }

    /// Each loop numbers its kept objects in a range of its own, above the sites.
    fn keep_objects(
        &mut self,
        id: usize,
        changes: &Changes,
        entered: &State,
        head: &mut Forgotten,
    ) {
        let first = 1 + self.program.params.len() + self.program.sites.len() + id * MOST_HOLDERS;
        for (key, holder) in (first..).zip(&changes.holders) {
            let Some(kept) = self.run().keep(key, holder.clone(), entered) else { continue };
            let listed = match holder.clone() {
                Holder::Variable(x) => Holder::Variable(self.program.variables[x].name.clone()),
                Holder::Cell { object, offset } => Holder::Cell { object, offset },
            };
            head.listed.push(Change::Kept(key, listed));
            head.kept.push(kept);
        }
        for (key, written) in &mut head.written {
            written.head = self.run().state.objects[key].contents;
        }
    }

    fn forget_variable(&mut self, id: usize, x: VarId, head: &mut Forgotten) {
        let variable = &self.program.variables[x];
        let cell = match (variable.ty, variable.machine) {
            (Type::Location, _) => Cell::Location,
            (Type::Bool, _) => Cell::Bool,
            (_, Some(machine)) => Cell::Machine(machine),
            (_, None) => Cell::Int,
        };
        let symbols = self.condition.run.arbitrary(&format!("{}#{id}", variable.name), cell);
        self.set(x, symbols);
        let object = (cell == Cell::Location).then_some(symbols.object);
        for part in Part::ALL.into_iter().filter(|part| symbols.part(*part) != Term::ZERO) {
            head.moving.push(Moving::new(symbols.part(part), symbols.part(part), object, part));
        }
        head.variables.push((x, symbols, None));
    }

    fn forget_cells(&mut self, key: usize, ranges: Option<&[(Int, Int)]>, head: &mut Forgotten) {
        let Some(mut object) = self.run().state.objects.get(&key).cloned() else { return };
        let (entry, mut sources, terms) = (object.contents, Vec::new(), &mut self.run().terms);
        for range in ranges.map_or(vec![None], |ranges| ranges.iter().cloned().map(Some).collect())
        {
            let (under, source) = (object.contents, terms.memory(&object.name, Contents::Unknown));
            object.contents = source;
            if let Some((lo, hi)) = &range {
                let (start, end) = (terms.number(lo.clone()), terms.number(hi + 1));
                let patch = Patch { under, start, end, source, shift: Term::ZERO, window: None };
                object.contents = terms.memory(&object.name, Contents::Patch(patch));
            }
            sources.push(source);
            head.listed.push(Change::Cells(key, range));
        }
        let chunks = Rc::clone(&object.chunks);
        head.written
            .push((key, Written { entry, head: object.contents, back: None, sources, chunks }));
        self.run().objects_mut().insert(key, object);
    }

    /// The substitution that turns the head into `state`.
    fn values_in(&mut self, since: usize, head: &Forgotten, state: &State) -> (Path, Substitution) {
        let (mut values, terms) = (Substitution::since(since), &mut self.run().terms);
        for (x, symbols, steps) in &head.variables {
            let mut value = state.variables.get(x).copied().unwrap_or_default();
            if let Some((base, step)) = steps {
                let moved = terms.form(value.number).minus(terms.form(*base));
                value.number = terms.term(moved.divided(step).unwrap_or_default());
            }
            for part in Part::ALL {
                values.set_symbol(terms, symbols.part(part), value.part(part));
            }
        }
        for (key, written) in &head.written {
            let Some(object) = state.objects.get(key) else { continue };
            for memory in written.sources.iter().chain([&written.head]) {
                values.set_memory(*memory, object.contents);
            }
        }
        for (key, symbol) in &head.lives {
            let released = state.objects.get(key).map_or(Prop::TRUE, |object| object.released);
            let released = terms.indicator(released);
            values.set_symbol(terms, *symbol, released);
        }
        for kept in &head.kept {
            self.run().bind_kept(kept, state, &mut values);
        }
        (state.path, values)
    }
}
