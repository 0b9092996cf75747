//! Candidates that take a whole formula from elsewhere: the precondition, a goal, or what a small
//! object held on entry.

use super::motion::{Motion, owner};
use super::restate::rewrite_fixed;
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::solver::history;
use crate::traverse;
use crate::wlp::Written;
use certs_format::Int;
use certs_format::program::Cell;
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, Contents, Memory, Node, Part, Prop, Terms, View};
use std::collections::BTreeMap;

const MOST_GOALS: usize = 8;
const MOST_CELLS: usize = 40;

/// Each part of the precondition that is about fields, of those fields at the head.
///
/// ```c
/// /*@ requires r->at < r->size || r->at == 0; */
/// while (r->size)
///     if (c = r->buf[r->at++], r->at == r->size) r->at = r->size = 0;
/// ```
pub fn preconditions(prover: &mut Prover, motion: &Motion) -> Vec<Prop> {
    let (run, model) = (&mut prover.condition.run, &prover.condition.loops[&motion.id]);
    let facts = run.facts.on(prover.condition.start.unwrap_or(0));
    let facts: Vec<Prop> = facts.map(|fact| run.facts.get(fact).prop).collect();
    let (terms, mut props) = (&mut run.terms, Vec::new());
    for fact in conjuncts(terms, facts) {
        let mut moves = false;
        let restated = rewrite_fixed(terms, fact, &mut |terms, x, at| {
            let Atom::Read(memory, view, _) = *terms.atom(x) else { return None };
            let mut written = model.written.iter();
            let head = written.find(|it| owner(terms, it.head) == owner(terms, memory))?.head;
            let now = terms.read(head, view, at);
            moves |= terms.as_variable(now).is_some_and(|x| motion.position(x).is_some());
            Some(now)
        });
        props.extend(moves.then_some(restated));
    }
    props
}

fn conjuncts(terms: &Terms, mut pending: Vec<Prop>) -> Vec<Prop> {
    let mut found = Vec::new();
    while let Some(prop) = pending.pop() {
        match terms.node(prop) {
            Node::All(parts) if !prop.is_negated() => pending.extend(parts),
            _ => found.push(prop),
        }
    }
    found
}

/// Each goal with cases that the head can state, as when a cursor is in one of several objects.
///
/// ```c
/// c = separators[style];
/// while (*c && *c != wanted)
///     c++;
/// ```
pub fn goals(terms: &Terms, motion: &Motion, clues: &Clues) -> Vec<Prop> {
    let is_stated = |goal: &Prop| {
        let atoms = traverse::outer_atoms(terms, [*goal]);
        atoms.iter().all(|x| motion.is_at_head(terms, *x))
            && atoms.iter().any(|x| motion.position(*x).is_some())
    };
    let mut parts = conjuncts(terms, clues.goals.clone());
    parts.retain(|part| matches!(terms.node(*part), Node::All(_)) && is_stated(part));
    parts.sort_unstable();
    parts.dedup();
    parts.truncate(MOST_GOALS);
    parts
}

/// A write through a pointer that was read from memory counts as a change of every object. Each
/// small one that is read may still have all that was stored in it.
///
/// ```c
/// void *outputs[] = {&hours, &minutes};
/// for (i = 0; format[i]; i++)
///     *(int *)outputs[i] = 0;
/// ```
pub fn bystanders(prover: &mut Prover, survey: &Survey, motion: &Motion) -> Vec<Prop> {
    let (terms, model) = (&mut prover.condition.run.terms, &prover.condition.loops[&motion.id]);
    let mut props = Vec::new();
    for written in &model.written {
        if !survey.objects_read.contains(&owner(terms, written.head))
            || !may_be_missed(terms, survey, written)
        {
            continue;
        }
        let mut parts = Vec::new();
        for (at, cell) in stored_cells(terms, survey, written.entry) {
            let at = terms.number(at);
            let count = if View::number(cell).is_location() { Part::ALL.len() } else { 1 };
            for view in Part::ALL.into_iter().take(count).map(|part| View { cell, part }) {
                let [now, before] =
                    [written.head, written.entry].map(|it| terms.read(it, view, at));
                parts.push(terms.equal(now, before));
            }
        }
        props.push(terms.all(parts));
    }
    props
}

/// Whether an iteration writes the object only if a pointer from memory leads there.
fn may_be_missed(terms: &Terms, survey: &Survey, written: &Written) -> bool {
    let is_object =
        |x: Var| matches!(terms.atom(x), Atom::Read(_, view, _) if view.part == Part::Object);
    let is_hit = |test: Prop| traverse::outer_atoms(terms, [test]).into_iter().any(is_object);
    let (mut pending, mut seen) = (Vec::from_iter(written.back), vec![written.head]);
    while let Some(memory) = pending.pop() {
        if seen.contains(&memory) {
            continue;
        }
        seen.push(memory);
        match *terms.contents(memory) {
            Contents::Merge(test, _, missed) if is_hit(test) && is_write(terms, memory) => {
                pending.push(missed)
            }
            Contents::Merge(_, a, b) => pending.extend([a, b]),
            // The head of an inner loop.
            _ if survey.rewritten.contains_key(&memory) => {
                pending.extend(survey.before.get(&memory))
            }
            _ => return false,
        }
    }
    true
}

fn is_write(terms: &Terms, merge: Memory) -> bool {
    let Contents::Merge(_, hit, missed) = *terms.contents(merge) else { return false };
    matches!(terms.contents(hit), Contents::Patch(patch) if patch.under == missed)
}

/// The values at fixed places that a memory was built from, or none if they are too many.
fn stored_cells(terms: &Terms, survey: &Survey, memory: Memory) -> BTreeMap<Int, Cell> {
    let mut cells = BTreeMap::new();
    for (earlier, _) in history(terms, memory, |memory| survey.before.get(&memory).copied()) {
        if let Contents::Patch(patch) = terms.contents(earlier)
            && let Contents::Table(cell, values) = terms.contents(patch.source)
            && let Some(start) = terms.as_number(patch.start)
        {
            for k in 0..values.len().min(MOST_CELLS + 1) {
                cells.entry(start + k * usize::from(terms.width(*cell))).or_insert(*cell);
            }
        }
    }
    if cells.len() <= MOST_CELLS { cells } else { BTreeMap::new() }
}
