//! Candidates about what arrays hold: cursors that stop at a marked cell, cells that a loop keeps,
//! and facts about all the cells that it has passed.

use super::context_of;
use super::motion::{Inner, Motion, owner};
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::solver::{history, triggers};
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, First, Memory, Node, Prop, Term, Terms, View};

const MARKS_PER_OBJECT: usize = 10;
const MOST_CURSORS: usize = 12;
const MOST_TESTS: usize = 10;

/// A read or write of the loop, at a place that moves with it.
#[derive(Clone, PartialEq)]
struct Cursor {
    /// The contents at the head, and on entry.
    head: Memory,
    entry: Memory,
    view: View,
    at: Linear,
    written: Option<Term>,
}

/// A place that something is known of, with the kind of value there if that is known.
type Mark = (Linear, Option<View>);

pub struct Marks {
    since: usize,
    cursors: Vec<Cursor>,
    /// The reads and searches, older than the loop, that what is known on entry speaks of.
    known: Vec<Var>,
    /// What is known on entry.
    facts: Vec<Prop>,
    /// The marks in each of the contents on entry.
    places: Vec<(Memory, Vec<Mark>)>,
}

impl Marks {
    pub fn new(prover: &mut Prover, survey: &mut Survey, id: usize, clues: &Clues) -> Self {
        let (motion, context) = (survey.motion(prover, id), context_of(prover, id, true));
        let cursors = cursors(prover, survey, &motion, clues);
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
        let mut marks = Self { since, cursors, known, facts, places: Vec::new() };
        let read = marks
            .cursors
            .iter()
            .filter(|cursor| cursor.written.is_none())
            .map(|cursor| cursor.entry);
        for memory in
            read.chain(model.written.iter().map(|written| written.entry)).collect::<Vec<_>>()
        {
            if marks.places.iter().all(|(other, _)| *other != memory) {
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
            if let Contents::Patch(patch) = *terms.contents(earlier) {
                here.push(match terms.contents(patch.source) {
                    Contents::Table(cell, _) => (
                        terms.form(patch.end).shifted(-i32::from(cell.width())),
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
                let (ahead, width) = (place.minus(&cursor.at), i32::from(cursor.view.cell.width()));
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
                props.extend([terms.equal(now, before), terms.equal(now, Term::ZERO)]);
            }
        }
        props
    }

    pub fn quantified(
        &self,
        prover: &mut Prover,
        survey: &Survey,
        motion: &Motion,
        clues: &Clues,
    ) -> Vec<Prop> {
        let (mut props, written) = (Vec::new(), prover.condition.loops[&motion.id].written.clone());
        for written in &written {
            props.extend(self.restated(prover.terms(), written.head));
        }
        for cursor in &self.cursors {
            let tests = cell_tests(prover, survey, motion, clues, cursor);
            let end = written
                .iter()
                .find(|written| written.head == cursor.head)
                .and_then(|written| written.chunks.first());
            props.extend(over_ranges(
                prover.terms(),
                motion,
                cursor,
                &tests,
                end.map(|chunk| chunk.end),
            ));
        }
        props
    }

    /// Each known fact with a search through an object, about its contents at the head.
    fn restated(&self, terms: &mut Terms, head: Memory) -> Vec<Prop> {
        let mut props = Vec::new();
        for comparison in traverse::comparisons(terms, self.facts.iter().copied()) {
            let mut moved = false;
            let restated = rewrite(terms, comparison, &mut |terms, x, at| match *terms.atom(x) {
                Atom::Read(memory, view, _)
                    if owner(terms, memory) == owner(terms, head)
                        && terms.atom_support(x).bound != 0 =>
                {
                    moved = true;
                    Some(terms.read(head, view, at))
                }
                _ => None,
            });
            props.extend(moved.then_some(restated));
        }
        props
    }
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
    let backs: Vec<Term> =
        prover.condition.loops[&motion.id].moving.iter().filter_map(|moving| moving.back).collect();
    let terms = prover.terms();
    let (mut accesses, mut stored) = (Vec::new(), Vec::new());
    for (changed, back) in written.iter().filter_map(|written| Some((written, written.back?))) {
        for (memory, _) in history(terms, back, |memory| survey.before.get(&memory).copied()) {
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
            let is_at_head = at
                .terms()
                .iter()
                .all(|(x, _)| motion.is_old(terms, *x) || motion.position(*x).is_some());
            let cursor = Cursor { head, entry, view, at, written: value };
            if is_at_head
                && !motion.is_old_form(terms, &cursor.at)
                && !cursors.contains(&cursor)
                && cursors.len() < MOST_CURSORS
            {
                cursors.push(cursor);
            }
        }
    }
    cursors
}

/// A claim about one cell.
#[derive(PartialEq)]
enum CellTest {
    /// This multiple of the cell, plus this form, is at least 0.
    AtLeast(Int, Linear),
    Equals(Linear),
    /// The cell is at most its own index, plus this.
    BelowIndex(i32),
    NotZero,
    Unchanged,
}

/// What goals and guards ask of some cell of the cursor's object, and what is written there.
fn cell_tests(
    prover: &mut Prover,
    survey: &Survey,
    motion: &Motion,
    clues: &Clues,
    cursor: &Cursor,
) -> Vec<CellTest> {
    let terms = prover.terms();
    let (name, mut tests) = (owner(terms, cursor.head), vec![CellTest::NotZero]);
    let guards = traverse::comparisons(terms, clues.guards.iter().copied());
    let asked = traverse::comparisons(
        terms,
        survey.open_goals().take(200).chain(clues.goals.iter().copied()),
    );
    let stored =
        cursor.written.map(|value| traverse::unwrapped(terms, terms.form(value), |_| true));
    for comparison in asked.into_iter().chain(guards.into_iter().flat_map(|guard| [guard, !guard]))
    {
        let Some(form) = terms.as_comparison(comparison) else { continue };
        let form = traverse::unwrapped(terms, &form, |x| !motion.is_old(terms, x));
        let is_cell = |x: Var| match terms.atom(x) {
            Atom::Read(memory, ..) if owner(terms, *memory) == name => true,
            _ => stored.as_ref() == Some(&Linear::variable(x)),
        };
        for (x, scale) in form.terms().iter().filter(|(x, _)| is_cell(*x)) {
            let rest = form.substitute(*x, &Linear::default());
            let is_at_head = rest
                .terms()
                .iter()
                .all(|(y, _)| motion.is_old(terms, *y) || motion.position(*y).is_some());
            let test = CellTest::AtLeast(scale.clone(), rest);
            tests.extend(
                (is_at_head && !tests.contains(&test) && tests.len() < MOST_TESTS).then_some(test),
            );
        }
    }
    if let Some(stored) = stored {
        tests.extend([0, -1].map(CellTest::BelowIndex));
        tests.extend([CellTest::Unchanged, CellTest::AtLeast(Int::ONE, Linear::default())]);
        tests.extend(
            terms
                .range_of(&stored)
                .hi
                .map(|hi| CellTest::AtLeast(Int::NEG_ONE, Linear::number(hi))),
        );
        if stored
            .terms()
            .iter()
            .all(|(y, _)| motion.is_old(terms, *y) || motion.position(*y).is_some())
        {
            tests.extend(
                [0, -1].map(|slack| CellTest::AtLeast(Int::NEG_ONE, stored.shifted(slack))),
            );
            tests.push(CellTest::Equals(stored));
        }
    }
    tests
}

/// Each test, of the cells that the cursor has passed, of all before it, of those ahead, and of all.
fn over_ranges(
    terms: &mut Terms,
    motion: &Motion,
    cursor: &Cursor,
    tests: &[CellTest],
    end: Option<Term>,
) -> Vec<Prop> {
    let (origin, width) = (motion.at_entry(&cursor.at), Int::from(cursor.view.cell.width()));
    let changes: Vec<Linear> =
        motion.steps().iter().map(|step| motion.change(&cursor.at, step)).collect();
    let stride = cursor.at.minus(&origin).common_factor(&Int::ZERO).max(Int::ONE);
    let falls = changes.iter().filter_map(Linear::as_number).all(|change| *change <= Int::ZERO);
    let Some(count) = cursor.at.minus(&origin).divided(&stride) else { return Vec::new() };
    // Each range is a base, a stride, and the first and last index.
    let passed = if falls {
        (count.shifted(1), Linear::default())
    } else {
        (Linear::default(), count.shifted(-1))
    };
    let mut ranges = vec![(origin.clone(), stride.clone(), passed.0, passed.1)];
    let from_start = |limit: &Linear| {
        Some((
            Linear::default(),
            width.clone(),
            Linear::default(),
            limit.divided(&width)?.shifted(-1),
        ))
    };
    if cursor.written.is_some() {
        ranges.extend([from_start(&cursor.at), from_start(&origin)].into_iter().flatten());
        if let Some(whole) = end.and_then(|end| from_start(terms.form(end))) {
            let ahead = cursor.at.divided(&width).map(|at| {
                (whole.0.clone(), width.clone(), at.shifted(u8::from(falls)), whole.3.clone())
            });
            ranges.extend([Some(whole), ahead].into_iter().flatten());
        }
    }
    let (level, k) = terms.bound_variable(0);
    let mut props = Vec::new();
    for (position, (base, stride, lo, hi)) in ranges.into_iter().enumerate() {
        let (lo, hi, at) =
            (terms.term(lo), terms.term(hi), terms.term(base.plus_times(&stride, terms.form(k))));
        let cell = terms.read(cursor.head, cursor.view, at);
        for test in tests {
            let holds = match test {
                CellTest::AtLeast(scale, rest) => {
                    terms.non_negative(&rest.plus_times(scale, terms.form(cell)))
                }
                CellTest::BelowIndex(slack) => {
                    let limit = terms.form(at).plus_times(&-&width, terms.form(cell));
                    terms.non_negative(&limit.shifted(&width * slack))
                }
                CellTest::NotZero => !terms.equal(cell, Term::ZERO),
                CellTest::Equals(value) => {
                    let value = if position == 0 {
                        at_index(motion, value, &count, terms.form(k))
                    } else {
                        value.clone()
                    };
                    let value = terms.term(value);
                    terms.equal(cell, value)
                }
                CellTest::Unchanged => {
                    let before = terms.read(cursor.entry, cursor.view, at);
                    terms.equal(cell, before)
                }
            };
            let failure = terms.first(First { level, lo, hi, test: !holds });
            props.extend((holds.positive() != Prop::TRUE).then(|| terms.less(hi, failure)));
        }
    }
    props
}

/// `value` as it was when `count`, which moves with one quantity, was `k`.
fn at_index(motion: &Motion, value: &Linear, count: &Linear, k: &Linear) -> Linear {
    let moving = count
        .terms()
        .iter()
        .find(|(x, c)| motion.position(*x).is_some() && (c.is_one() || *c == Int::NEG_ONE));
    moving.map_or(value.clone(), |(x, sign)| {
        value.substitute(*x, &Linear::variable(*x).plus_times(sign, &k.minus(count)))
    })
}

/// `prop` with each read that `replace` chooses replaced. It is given the read's new place.
fn rewrite(
    terms: &mut Terms,
    prop: Prop,
    replace: &mut dyn FnMut(&mut Terms, Var, Term) -> Option<Term>,
) -> Prop {
    match terms.node(prop).clone() {
        Node::AtLeast(term, bound) => {
            let term = rewrite_term(terms, term, replace);
            terms.non_negative(&terms.form(term).shifted(-bound))
        }
        Node::All(parts) => {
            let parts: Vec<Prop> =
                parts.iter().map(|part| rewrite(terms, *part, replace)).collect();
            terms.all(parts)
        }
    }
    .negated_if(prop.is_negated())
}

fn rewrite_term(
    terms: &mut Terms,
    term: Term,
    replace: &mut dyn FnMut(&mut Terms, Var, Term) -> Option<Term>,
) -> Term {
    let mut form = terms.form(term).clone();
    for (x, _) in form.terms().to_vec() {
        let is_open = terms.atom_support(x).bound != 0;
        let value = match *terms.atom(x) {
            Atom::First(first) => {
                let test = rewrite(terms, first.test, replace);
                Some(terms.first(First { test, ..first }))
            }
            Atom::Wrap(machine, a) if is_open => {
                Some(rewrite_term(terms, a, replace)).map(|a| terms.wrap(machine, a))
            }
            Atom::Read(_, _, at) if is_open => replace(terms, x, at),
            _ => None,
        };
        form = value.map_or(form.clone(), |value| form.substitute(x, terms.form(value)));
    }
    terms.term(form)
}
