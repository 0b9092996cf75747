//! Which pointers hold an object that one iteration allocates and the next one uses.

use super::changes::{self, Changes};
use certs_format::program::{Cell, VarId};
use certs_format::trace::Holder;
use ctcheck::linear::Linear;
use ctcheck::terms::{Atom, Contents, Part, Prop, Term, Terms, Value};
use ctcheck::wlp::{Kept, Object, State};
use std::collections::BTreeSet;

/// Each holder of a loop has a number of its own for its object.
pub const MOST_HOLDERS: usize = 8;
const MOST_ALTERNATIVES: usize = 1000;

/// One pass through the body of a loop.
#[derive(Clone, Copy)]
pub struct Iteration<'a> {
    pub terms: &'a Terms,
    pub entered: &'a State,
    pub head: &'a State,
    pub back: &'a State,
}

impl Changes {
    /// Gives up each holder whose obligation looks false.
    pub fn drop_holders(&mut self, iteration: Iteration, kept: &[Kept]) {
        let mut taken = BTreeSet::new();
        for kept in kept {
            let objects = iteration.objects_given_to(&kept.holder);
            if iteration.suits(kept) && objects.iter().all(|(key, _)| !taken.contains(key)) {
                taken.extend(objects.into_iter().map(|(key, _)| key));
            } else {
                self.holders.remove(&kept.holder);
                self.no_holders.insert(kept.holder.clone());
            }
        }
    }

    /// Adds each pointer to a new heap object that no holder has.
    pub fn add_holders(&mut self, iteration: Iteration) {
        if iteration.made().next().is_none() {
            return;
        }
        let keys = |holder: &_| iteration.objects_given_to(holder).into_iter().map(|(key, _)| key);
        let mut taken: BTreeSet<usize> = self.holders.iter().flat_map(keys).collect();
        for holder in self.written_pointers(iteration) {
            let objects: BTreeSet<usize> = keys(&holder).collect();
            let is_new = !objects.is_empty() && objects.is_disjoint(&taken);
            if is_new && !self.no_holders.contains(&holder) && self.holders.len() < MOST_HOLDERS {
                taken.extend(objects);
                self.holders.insert(holder);
            }
        }
    }

    /// Of two pointers to one object only the first can hold it, so a temporary comes last.
    fn written_pointers(&self, iteration: Iteration) -> Vec<Holder<VarId>> {
        let variables =
            self.variables.keys().filter(|x| iteration.entered.variables.contains_key(x));
        let (carried, temporary): (Vec<VarId>, Vec<VarId>) =
            variables.partition(|x| self.read_first.contains(x));
        let stores = iteration.entered.objects.keys().flat_map(|key| iteration.stores(*key));
        let [carried, temporary] =
            [carried, temporary].map(|all| all.into_iter().map(Holder::Variable));
        carried.chain(stores.map(|(cell, _)| cell)).chain(temporary).collect()
    }
}

impl<'a> Iteration<'a> {
    /// The heap objects that the entry did not know.
    fn made(self) -> impl Iterator<Item = (usize, &'a Object)> {
        let all = self.back.objects.iter().map(|(key, object)| (*key, object));
        all.filter(move |(key, object)| object.on_heap && !self.entered.objects.contains_key(key))
    }

    /// The pointers that are stored at fixed places of an object.
    fn stores(self, object: usize) -> Vec<(Holder<VarId>, Value)> {
        let [before, after] = [self.head, self.back].map(|state| state.objects.get(&object));
        let patches = before.zip(after).and_then(|(before, after)| {
            changes::writes(self.terms, before.contents, after.contents)
        });
        let stored = patches.into_iter().flatten().filter_map(|patch| {
            let Contents::Table(Cell::Pointer, values) = self.terms.contents(patch.source) else {
                return None;
            };
            let offset = self.terms.as_number(patch.start)?.clone();
            Some((Holder::Cell { object, offset }, *values.first()?))
        });
        stored.collect()
    }

    fn values_given_to(self, holder: &Holder<VarId>) -> Vec<Value> {
        match holder {
            Holder::Variable(x) => self.back.variables.get(x).copied().into_iter().collect(),
            Holder::Cell { object, .. } => {
                let stores = self.stores(*object).into_iter();
                stores.filter(|(cell, _)| cell == holder).map(|(_, value)| value).collect()
            }
        }
    }

    pub fn objects_given_to(self, holder: &Holder<VarId>) -> Vec<(usize, &'a Object)> {
        let values = self.values_given_to(holder).into_iter();
        let ids: Vec<Linear> =
            values.flat_map(|value| alternatives(self.terms, value.object, Term::ZERO)).collect();
        self.made().filter(|(_, object)| ids.contains(self.terms.form(object.id))).collect()
    }

    /// Whether each part of each value is as on entry, or as in `nil()` or the start of a new object.
    fn suits(self, kept: &Kept) -> bool {
        let unfrozen = self.made().filter(|(_, object)| object.frozen == Prop::FALSE);
        let ids: Vec<Term> = unfrozen.map(|(_, object)| object.id).collect();
        let values = self.values_given_to(&kept.holder);
        let part_suits = |value: &Value, part| {
            let entry = kept.entry.part(part);
            let allowed = ids.iter().filter(|_| part == Part::Object).copied();
            let allowed: Vec<&Linear> =
                allowed.chain([entry, Term::ZERO]).map(|term| self.terms.form(term)).collect();
            alternatives(self.terms, value.part(part), entry)
                .iter()
                .all(|one| allowed.contains(&one))
        };
        !values.is_empty()
            && values.iter().all(|value| Part::ALL.into_iter().all(|part| part_suits(value, part)))
    }
}

/// What a term may be when its choices are taken apart. Those of `whole` are left.
fn alternatives(terms: &Terms, term: Term, whole: Term) -> Vec<Linear> {
    let (mut pending, mut seen) = (vec![terms.form(term).clone()], BTreeSet::new());
    let mut found = Vec::new();
    while let Some(form) = pending.pop() {
        if !seen.insert(form.clone()) {
            continue;
        }
        let choice = form.terms().iter().rev().find_map(|(x, _)| match terms.atom(*x) {
            Atom::Choice(_, a, b) => Some((*x, [*a, *b])),
            _ => None,
        });
        match choice.filter(|_| form != *terms.form(whole) && seen.len() < MOST_ALTERNATIVES) {
            Some((x, cases)) => {
                pending.extend(cases.map(|one| form.substitute(x, terms.form(one))))
            }
            None => found.push(form),
        }
    }
    found
}
