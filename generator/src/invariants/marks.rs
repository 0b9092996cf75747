//! Candidates about single cells: cursors that stop at a marked cell, and cells that a loop keeps.

use super::context_of;
use super::motion::{Inner, Motion, owner};
use super::noise::is_scrambled;
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::solver::{history, triggers};
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, Memory, Prop, Term, Terms, View};

const MARKS_PER_OBJECT: usize = 10;
const MOST_CURSORS: usize = 12;
/// A read through a pointer of unknown object is a cursor in each, and must not crowd out the writes.
const FEWEST_STORES: usize = 3;
const MOST_STORES: usize = 48;

/// A read or write of the loop, at a place that moves with it.
#[derive(Clone, PartialEq)]
pub struct Cursor {
    /// The contents at the head, and on entry.
    pub head: Memory,
    pub entry: Memory,
    pub view: View,
    pub at: Linear,
    pub written: Option<Term>,
}

/// A place that something is known of, with the kind of value there if that is known.
type Mark = (Linear, Option<View>);

pub struct Marks {
    since: usize,
    pub cursors: Vec<Cursor>,
    /// The cursors that write, also those beyond the limit on `cursors`.
    pub stores: Vec<Cursor>,
    /// The reads and searches, older than the loop, that what is known on entry speaks of.
    known: Vec<Var>,
    /// What is known on entry.
    pub facts: Vec<Prop>,
    /// The marks in each of the contents on entry.
    places: Vec<(Memory, Vec<Mark>)>,
}

impl Marks {
    pub fn new(prover: &mut Prover, survey: &mut Survey, id: usize, clues: &Clues) -> Self {
        let (motion, context) = (survey.motion(prover, id), context_of(prover, id, true));
        let mut cursors = cursors(prover, survey, &motion, clues);
        let first_store = cursors.partition_point(|cursor| cursor.written.is_none());
        let stores = cursors[first_store..].to_vec();
        cursors.truncate(MOST_CURSORS.max(first_store + FEWEST_STORES));
        let mut facts: Vec<Prop> = context
            .facts
            .iter()
            .rev()
            .map(|fact| prover.condition.run.facts.get(*fact).prop)
            .collect();
        facts.extend(context.loops.iter().rev().flat_map(|id| prover.invariants.get(id)).flatten());
        let model = prover.condition.loops[&id].clone();
        let (terms, since) = (prover.terms(), motion.head_times.start);
        let props = facts.iter().chain(&clues.guards).chain(&clues.goals).copied();
        let mut known =
            traverse::atoms(terms, props, model.moving.iter().map(|moving| moving.entry), |_| true);
        known.retain(|x| motion.is_old(terms, *x) && terms.atom_support(*x).bound == 0);
        known.retain(|x| matches!(terms.atom(*x), Atom::Read(..) | Atom::First(_)));
        let mut marks = Self { since, cursors, stores, known, facts, places: Vec::new() };
        let read = marks
            .cursors
            .iter()
            .filter(|cursor| cursor.written.is_none())
            .map(|cursor| cursor.entry);
        for memory in
            read.chain(model.written.iter().map(|written| written.entry)).collect::<Vec<_>>()
        {
            if survey.objects_read.contains(&owner(terms, memory))
                && marks.places.iter().all(|(other, _)| *other != memory)
            {
                marks.places.push((memory, marks.marked_places(terms, survey, memory)));
            }
        }
        marks
    }

    fn marked_places(&self, terms: &mut Terms, survey: &Survey, memory: Memory) -> Vec<Mark> {
        let mut places = Vec::new();
        for (earlier, shift) in history(terms, memory, |memory| survey.before.get(&memory).copied())
        {
            let mut here = Vec::new();
            if let Contents::Patch(patch) = *terms.contents(earlier)
                && !holds_noise(terms, patch.source)
            {
                here.push(match terms.contents(patch.source) {
                    Contents::Table(cell, _) => (
                        terms.form(patch.end).shifted(-i32::from(terms.width(*cell))),
                        Some(View::number(*cell)),
                    ),
                    _ => (terms.form(patch.end).shifted(-1), None),
                });
            }
            if let Contents::Filled(_) = terms.contents(earlier) {
                here.push((shift.clone(), None));
            }
            for &x in &self.known {
                match *terms.atom(x) {
                    Atom::Read(read, view, at) if read == earlier => {
                        here.push((terms.form(at).clone(), Some(view)))
                    }
                    Atom::First(first) => {
                        let found = triggers(terms, &first)
                            .into_iter()
                            .filter(|trigger| trigger.memory == earlier);
                        here.extend(found.map(|t| {
                            (t.rest.plus_times(&t.stride, &Linear::variable(x)), Some(t.view))
                        }));
                    }
                    _ => {}
                }
            }
            for place in here.into_iter().map(|(at, view)| (at.minus(&shift), view)) {
                let is_old =
                    place.0.terms().iter().all(|(x, _)| terms.atom_support(*x).newest < self.since);
                if is_old && !places.contains(&place) && places.len() < MARKS_PER_OBJECT {
                    places.push(place);
                }
            }
        }
        places
    }

    fn places_in(&self, memory: Memory) -> impl Iterator<Item = &Mark> {
        self.places.iter().filter(move |(other, _)| *other == memory).flat_map(|(_, places)| places)
    }

    /// A cursor that reads does not pass a marked place.
    pub fn cursor_bounds(&self, prover: &mut Prover, motion: &Motion) -> Vec<Linear> {
        let (steps, mut forms) = (motion.steps(), Vec::new());
        for cursor in self.cursors.iter().filter(|cursor| cursor.written.is_none()) {
            let changes =
                steps.iter().map(|step| prover.terms().range_of(&motion.change(&cursor.at, step)));
            let (falls, rises) = changes.fold((false, false), |(falls, rises), range| {
                (
                    falls || !range.is_non_negative(),
                    rises || range.hi.is_none_or(|hi| hi > Int::ZERO),
                )
            });
            for (place, _) in self.places_in(cursor.entry) {
                let (ahead, width) =
                    (place.minus(&cursor.at), i32::from(prover.terms().width(cursor.view.cell)));
                let gaps =
                    [rises.then(|| ahead.clone()), falls.then(|| ahead.times(&Int::NEG_ONE))];
                forms.extend(
                    gaps.into_iter()
                        .flatten()
                        .flat_map(|gap| [gap.shifted(width), gap.shifted(-width), gap]),
                );
            }
        }
        forms
    }

    /// A marked cell keeps its value, or stays zero.
    pub fn kept_cells(&self, prover: &mut Prover, id: usize) -> Vec<Prop> {
        let (mut props, written) = (Vec::new(), prover.condition.loops[&id].written.clone());
        let terms = prover.terms();
        for written in written {
            let read = self
                .cursors
                .iter()
                .find(|cursor| cursor.head == written.head)
                .map(|cursor| cursor.view);
            let used = read.or_else(|| kind_stored(terms, written.back?));
            for (place, view) in self.places_in(written.entry) {
                let Some(view) = view.or(used) else { continue };
                let at = terms.term(place.clone());
                let (now, before) =
                    (terms.read(written.head, view, at), terms.read(written.entry, view, at));
                let after = terms.read(written.back.unwrap_or(written.head), view, at);
                if !is_scrambled(terms, before) && !is_scrambled(terms, after) {
                    props.extend([terms.equal(now, before), terms.equal(now, Term::ZERO)]);
                }
            }
        }
        props
    }
}

fn holds_noise(terms: &Terms, memory: Memory) -> bool {
    let Contents::Table(_, values) = terms.contents(memory) else { return false };
    values.last().is_some_and(|value| is_scrambled(terms, value.number))
}

fn kind_stored(terms: &Terms, memory: Memory) -> Option<View> {
    history(terms, memory, |_| None).into_iter().find_map(|(memory, _)| {
        let Contents::Patch(patch) = terms.contents(memory) else { return None };
        let Contents::Table(cell, _) = terms.contents(patch.source) else { return None };
        Some(View::number(*cell))
    })
}

fn cursors(prover: &mut Prover, survey: &Survey, motion: &Motion, clues: &Clues) -> Vec<Cursor> {
    let written = prover.condition.loops[&motion.id].written.clone();
    let loops = &prover.condition.loops;
    let mut backs: Vec<Term> =
        loops[&motion.id].moving.iter().filter_map(|moving| moving.back).collect();
    let inner = loops.range(motion.id + 1..).map(|(_, model)| model);
    let inner = inner.take_while(|model| loops[&motion.id].facts.contains(&model.head));
    backs.extend(inner.flat_map(|model| &model.moving).map(|moving| moving.entry));
    let terms = prover.terms();
    let (mut accesses, mut stored) = (Vec::new(), Vec::new());
    for (changed, back) in written.iter().filter_map(|written| Some((written, written.back?))) {
        let inner = survey.rewritten.range(changed.head..=back).skip(1);
        let inner = inner
            .map(|(_, back)| *back)
            .filter(|back| owner(terms, *back) == owner(terms, changed.head));
        let before = |memory| survey.before.get(&memory).copied();
        for (memory, _) in
            [back].into_iter().chain(inner).flat_map(|back| history(terms, back, before))
        {
            let Contents::Patch(patch) = terms.contents(memory) else { continue };
            if let (Contents::Table(cell, values), true) =
                (terms.contents(patch.source), terms.memory_time(memory) >= motion.head_times.end)
            {
                accesses.push((
                    changed.head,
                    View::number(*cell),
                    patch.start,
                    Some(values[0].number),
                ));
                stored.push(values[0].number);
            }
        }
    }
    let props = clues.guards.iter().chain(&clues.goals).copied();
    let is_used = |x: Var| !motion.is_old(terms, x) && survey.matters.contains(&x);
    for x in
        traverse::atoms(terms, props, backs.into_iter().chain(stored), is_used).into_iter().rev()
    {
        if let (Atom::Read(memory, view, at), 0) = (terms.atom(x), terms.atom_support(x).bound) {
            accesses.insert(0, (*memory, *view, *at, None));
        }
    }
    let mut cursors = Vec::new();
    for (memory, view, at, value) in accesses {
        let terms = prover.terms();
        let changed =
            written.iter().find(|written| owner(terms, written.head) == owner(terms, memory));
        let is_old = terms.memory_time(memory) < motion.head_times.start;
        let Some((head, entry)) = changed
            .filter(|_| !is_old)
            .map(|w| (w.head, w.entry))
            .or(is_old.then_some((memory, memory)))
        else {
            continue;
        };
        let at = vec![terms.form(at).clone()];
        for at in motion.expand(prover, survey, at, Inner::AtEntry).into_iter().flatten().take(3) {
            let terms = prover.terms();
            let is_at_head = motion.is_form_at_head(terms, &at);
            let cursor = Cursor { head, entry, view, at, written: value };
            if is_at_head
                && survey.objects_read.contains(&owner(terms, head))
                && !motion.is_old_form(terms, &cursor.at)
                && !cursors.contains(&cursor)
                && cursors.len() < if value.is_some() { MOST_STORES } else { MOST_CURSORS }
            {
                cursors.push(cursor);
            }
        }
    }
    cursors
}
