//! Loops: one arbitrary iteration stands for all, from a state that forgets what the loop changes.

use super::{Kept, Path, Source, State, Walk};
use crate::proof::Broken;
use crate::terms::{Contents, Memory, Part, Patch, Prop, Substitution, Term, Value};
use certs_format::Int;
use certs_format::program::{Cell, Head, Loop, Type, VarId};
use certs_format::trace::{Change, Holder};
use std::collections::HashSet;
use std::rc::Rc;

/// What the obligations of a loop's invariants are made from.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Stands for "the invariants hold at the head", and is the fact `head`.
    pub holds: Prop,
    pub head: Path,
    /// The conjuncts of the program's own `inv`.
    pub declared: Vec<Prop>,
    /// The symbol of a `for` loop's counter, and the first fact of its body.
    pub counter: Option<(Term, Path)>,
    /// Where the loop is entered, and what its symbols and memories are there.
    pub entry: (Path, Substitution),
    /// Likewise after an iteration, if one can end.
    pub back: Option<(Path, Substitution)>,
}

/// What the head of a loop has in place of something that changes.
enum Slot {
    Variable(VarId, Value),
    /// The variable's number is `base + step * symbol`.
    Steps {
        variable: VarId,
        symbol: Term,
        base: Term,
        step: Int,
    },
    /// The object's contents are `layer`, which has `source` in the cells that change.
    Cells {
        key: usize,
        source: Memory,
        layer: Memory,
    },
    Life(usize, Term),
    Kept(Kept),
}

impl Slot {
    fn kept(&self) -> Option<Kept> {
        if let Self::Kept(kept) = self { Some(kept.clone()) } else { None }
    }
}

impl Walk<'_> {
    pub(super) fn repeat(&mut self, repeated: &Loop) -> Option<Value> {
        let range = match &repeated.head {
            Head::For { counter, lo, hi } => Some((*counter, self.number(lo)?, self.number(hi)?)),
            Head::While(_) => None,
        };
        let (id, since, mut entered) = (repeated.id, self.run.terms.now(), self.run.state.clone());
        let changes = &(self.changes)(repeated, &entered);
        // A variable that is listed twice would be forgotten in two ways.
        let mut listed = HashSet::new();
        if let Some(name) = changes.iter().filter_map(Change::variable).find(|x| !listed.insert(*x))
        {
            return self.refuse(Broken::Repeated(name.to_owned()));
        }
        let slots = changes.iter().map(|change| self.forget(id, change, &entered));
        let Some(mut slots) = slots.collect::<Option<Vec<_>>>() else {
            return self.refuse(Broken::NoSuchChange(id));
        };
        if let Some((counter, lo, _)) = range {
            Rc::make_mut(&mut entered.variables).insert(counter, Value::of(lo));
            slots.push(self.forget_variable(id, counter));
        }
        let holds = self.run.arbitrary_truth(&format!("#loop{id}"));
        self.run.assume(holds, Source::Other)?;
        let head = self.run.state.clone();
        let declared =
            repeated.invariants.iter().map(|inv| self.truth(inv)).collect::<Option<_>>()?;

        let body = self.run.facts.next();
        self.open_loops += 1;
        let (after, back) = self.iterate(repeated, range);
        self.open_loops -= 1;

        let entry = self.bind(since, &slots, [&head, &entered]);
        let counter = range.map(|(counter, ..)| counter);
        let back = back.map(|back| {
            self.confirm([&entered, &head, &back], changes, counter)?;
            let kept: Vec<Kept> = slots.iter().filter_map(Slot::kept).collect();
            self.run.require_kept(&kept, [&entered, &back], *self.program.loops.get(id)?)?;
            self.bind(since, &slots, [&head, &back])
        });
        let (Some(entry), None | Some(Some(_))) = (entry, &back) else {
            return self.refuse(Broken::UndeclaredChange(id));
        };
        let counter =
            counter.and_then(|x| head.variables.get(&x)).map(|value| (value.number, body));
        let summary =
            Summary { holds, head: head.path, declared, counter, entry, back: back.flatten() };
        self.loops.insert(id, summary);
        self.run.state = after?;
        Some(Value::default())
    }

    /// From the head: the state in which the loop ends, and the one after another iteration.
    fn iterate(
        &mut self,
        repeated: &Loop,
        range: Option<(VarId, Term, Term)>,
    ) -> (Option<State>, Option<State>) {
        let (mut started, mut finished) = (Prop::TRUE, Prop::TRUE);
        let goes_on = match (&repeated.head, range) {
            (Head::While(test), _) => self.truth(test),
            (Head::For { .. }, range) => range.map(|(counter, lo, hi)| {
                let (x, terms) = (self.variable(counter).number, &mut self.run.terms);
                let past = terms.shift(hi, 1);
                let ends = [terms.at_most(x, lo), terms.at_most(x, past)];
                (started, finished) = (terms.at_most(lo, x), terms.any(ends));
                terms.at_most(x, hi)
            }),
        };
        let Some(goes_on) = goes_on else { return (None, None) };
        let tested = self.run.state.clone();
        let back = self.body(repeated, [goes_on, started]).map(|()| self.run.state.clone());
        self.run.state = tested;
        let ends = [!goes_on, started, finished]
            .iter()
            .try_for_each(|fact| self.run.assume(*fact, Source::Other));
        if let Some((counter, ..)) = range {
            self.run.variables_mut().remove(&counter);
        }
        (ends.map(|()| self.run.state.clone()), back)
    }

    fn body(&mut self, repeated: &Loop, guards: [Prop; 2]) -> Option<()> {
        guards.iter().try_for_each(|guard| self.run.assume(*guard, Source::Guard))?;
        self.eval(&repeated.body)?;
        if let Head::For { counter, .. } = repeated.head {
            let value = self.variable(counter).number;
            let next = self.run.terms.shift(value, 1);
            self.run.variables_mut().insert(counter, Value::of(next));
        }
        Some(())
    }

    fn forget_variable(&mut self, id: usize, x: VarId) -> Slot {
        let variable = &self.program.variables[x];
        let cell = match variable.ty {
            Type::Location => Cell::Location,
            Type::Bool => Cell::Bool,
            Type::Int | Type::Unit => variable.machine.map_or(Cell::Int, Cell::Machine),
        };
        let value = self.run.arbitrary(&format!("{}#{id}", variable.name), cell);
        self.run.variables_mut().insert(x, value);
        Slot::Variable(x, value)
    }

    /// `None` if there is no such variable or object.
    fn forget(&mut self, id: usize, change: &Change, entered: &State) -> Option<Slot> {
        match change {
            Change::Variable(name) => {
                let x = self
                    .names
                    .get(name.as_str())
                    .filter(|x| self.run.state.variables.contains_key(x));
                x.copied().map(|x| self.forget_variable(id, x))
            }
            Change::Steps(name, step) => {
                let can_step = |x: &&VarId| self.program.variables[**x].ty != Type::Bool;
                let variable = *self.names.get(name.as_str()).filter(can_step)?;
                (*step > Int::ZERO).then_some(())?;
                let before = *self.run.state.variables.get(&variable)?;
                let symbol = self.run.arbitrary(&format!("{name}#{id}"), Cell::Int).number;
                let base = if step.is_one() { Term::ZERO } else { before.number };
                let moved = self.run.terms.scale(symbol, step);
                let number = self.run.terms.add(base, moved);
                self.run.variables_mut().insert(variable, Value { number, ..before });
                Some(Slot::Steps { variable, symbol, base, step: step.clone() })
            }
            Change::Cells(key, range) => {
                let (object, terms) = (self.run.state.objects.get(key)?, &mut self.run.terms);
                let source = terms.memory(&object.name, Contents::Unknown);
                let contents = range.as_ref().map_or(source, |(lo, hi)| {
                    let (under, start, end) =
                        (object.contents, terms.number(lo.clone()), terms.number(hi + 1));
                    let patch =
                        Patch { under, start, end, source, shift: Term::ZERO, window: None };
                    terms.memory(&object.name, Contents::Patch(patch))
                });
                self.run.objects_mut().get_mut(key)?.contents = contents;
                Some(Slot::Cells { key: *key, source, layer: contents })
            }
            Change::Life(key) => {
                let symbol = self.run.arbitrary(&format!("#released{key}#{id}"), Cell::Bool).number;
                let released = self.run.terms.truth(symbol);
                self.run.objects_mut().get_mut(key)?.released = released;
                Some(Slot::Life(*key, symbol))
            }
            Change::Kept(key, holder) => {
                (*key > self.program.params.len() + self.program.sites.len()).then_some(())?;
                let holder = match holder.clone() {
                    Holder::Variable(name) => Holder::Variable(*self.names.get(name.as_str())?),
                    Holder::Cell { object, offset } => Holder::Cell { object, offset },
                };
                self.run.keep(*key, holder, entered).map(Slot::Kept)
            }
        }
    }

    /// What the head's symbols and memories must be for the head to be `state`.
    fn bind(
        &mut self,
        since: usize,
        slots: &[Slot],
        [head, state]: [&State; 2],
    ) -> Option<(Path, Substitution)> {
        let mut values = Substitution::since(since);
        for slot in slots {
            let terms = &mut self.run.terms;
            match slot {
                Slot::Variable(x, symbols) => {
                    let value = state.variables.get(x)?;
                    for part in Part::ALL {
                        values.set_symbol(terms, symbols.part(part), value.part(part));
                    }
                }
                Slot::Steps { variable, symbol, base, step } => {
                    let moved =
                        terms.form(state.variables.get(variable)?.number).minus(terms.form(*base));
                    let steps =
                        terms.term(moved.divided(step).filter(|_| moved.is_multiple_of(step))?);
                    values.set_symbol(terms, *symbol, steps);
                }
                Slot::Cells { key, source, layer } => {
                    let (top, contents) =
                        (head.objects.get(key)?.contents, state.objects.get(key)?.contents);
                    values.set_memory(*source, contents);
                    values.set_memory(top, contents);
                    // A layer under another still has the old contents in that one's cells.
                    if *layer != top && layer != source {
                        values.set_layer(*layer, top);
                    }
                }
                Slot::Life(key, symbol) => {
                    let released = terms.indicator(state.objects.get(key)?.released);
                    values.set_symbol(terms, *symbol, released);
                }
                Slot::Kept(kept) => self.run.bind_kept(kept, state, &mut values)?,
            }
        }
        Some((state.path, values))
    }
}
