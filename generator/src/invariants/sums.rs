//! Candidates for two passes over one array: the first adds up what the second will use.

use super::marks::{Cursor, Marks};
use super::motion::Motion;
use crate::solver::{Trigger, triggers_of_sum};
use crate::traverse;
use crate::wlp::Written;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, First, Prop, Substitution, Sum, Term, Terms};

const MOST_SUMS: usize = 3;

/// Which summand a loop is at: `position` over `stride`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Index {
    position: Linear,
    stride: Int,
    falls: bool,
}

/// A quantity that grows by what the cell at a counter says is a running sum.
pub fn totals(terms: &mut Terms, motion: &Motion) -> Vec<Prop> {
    let mut props = Vec::new();
    for (c, counter) in motion.quantities.iter().enumerate() {
        let Some((falls, stride, _)) =
            step_sizes(terms, motion, c).filter(|(_, lo, hi)| lo == hi && *lo > Int::ZERO)
        else {
            continue;
        };
        let index = Index { position: motion.distance(c), stride, falls };
        let (level, k) = terms.bound_variable(0);
        let value = terms.term(counter.entry.plus_times(&index.stride, terms.form(k)));
        let mut values = Substitution::since(motion.head_times.start);
        let counter = terms.variable(counter.atom);
        values.set_symbol(terms, counter, value);
        for (t, total) in motion.quantities.iter().enumerate() {
            let added = without(terms, motion, total.back, total.atom);
            let Some(summand) = values.term(terms, added) else { continue };
            let sum = Sum { level, end: Term::ZERO, summand };
            if !triggers_of_sum(terms, &sum).is_empty() {
                let (_, passed) = index.passed(terms, motion, sum);
                props.extend(both_ways(terms, &motion.distance(t).minus(&passed)));
            }
        }
    }
    props
}

/// A loop over cells that have been added up moves each quantity as far as their sum says.
pub fn budgets(
    terms: &mut Terms,
    motion: &Motion,
    marks: &Marks,
    written: &[Written],
) -> Vec<Prop> {
    let mut props = Vec::new();
    for sum in known_sums(terms, motion, marks) {
        for cursor in readers(terms, marks, &sum).iter().map(|(cursor, _)| cursor) {
            props.extend(unchanged_ahead(terms, motion, cursor, written));
        }
        for index in indices(terms, motion, marks, &sum) {
            let (cells, budget) = index.passed(terms, motion, sum);
            for k in 0..motion.quantities.len() {
                let sizes = step_sizes(terms, motion, k).filter(|(_, least, most)| least != most);
                let Some((falls, least, most)) = sizes else { continue };
                let (moved, extra) = (motion.distance(k).times(&sign(falls)), &most - &least);
                // The sum may be of the steps, or count the long ones, or the short ones.
                for (per_cell, scale) in
                    [(Int::ZERO, Int::ONE), (least, extra.clone()), (most, -extra)]
                {
                    let allowed = cells.times(&per_cell).plus_times(&scale, &budget);
                    props.extend(both_ways(terms, &allowed.minus(&moved)));
                }
            }
        }
    }
    props
}

impl Index {
    /// How many summands the loop has left behind, and their sum.
    fn passed(&self, terms: &mut Terms, motion: &Motion, sum: Sum) -> (Linear, Linear) {
        let stride = terms.number(self.stride.clone());
        let ends = [self.position.clone(), motion.at_entry(&self.position)].map(|position| {
            let position = terms.term(position);
            let index = terms.quotient(position, stride);
            terms.shift(index, u8::from(self.falls))
        });
        let sums = ends.map(|end| terms.running_sum(Sum { end, ..sum }));
        let [cells, passed] = [ends, sums]
            .map(|[now, entry]| terms.form(now).minus(terms.form(entry)).times(&sign(self.falls)));
        (cells, passed)
    }
}

fn both_ways(terms: &mut Terms, form: &Linear) -> [Prop; 2] {
    [Int::ONE, Int::NEG_ONE].map(|sign| terms.non_negative(&form.times(&sign)))
}

fn sign(falls: bool) -> Int {
    if falls { Int::NEG_ONE } else { Int::ONE }
}

/// Whether `index` falls, if every way moves it by a number and all in one direction.
fn direction(motion: &Motion, index: &Linear) -> Option<bool> {
    let steps = motion.steps();
    let changes = steps.iter().map(|step| motion.change(index, step).as_number().cloned());
    let changes: Vec<Int> = changes.collect::<Option<_>>()?;
    let [falls, rises] = [-1, 1].map(|sign| changes.iter().any(|it| it.signum() == sign.into()));
    (falls != rises).then_some(falls)
}

/// Whether a quantity falls, and the least and the most that it moves.
fn step_sizes(terms: &Terms, motion: &Motion, k: usize) -> Option<(bool, Int, Int)> {
    let ranges = motion.steps().into_iter().map(|step| terms.range_of(&step[k]));
    let range = ranges.reduce(|hull, range| hull.hull(&range))?;
    let (lo, hi) = range.ends()?;
    Some(if *hi <= Int::ZERO { (true, -hi, -lo) } else { (false, lo.clone(), hi.clone()) })
}

/// `term` with 0 for `total`, supposing that what holds `total` does not wrap.
fn without(terms: &mut Terms, motion: &Motion, term: Term, total: Var) -> Term {
    let mut form = terms.form(term).clone();
    for (x, _) in form.terms().to_vec() {
        let root = terms.variable(x);
        let mut followed = 0;
        let inside = traverse::atoms(terms, [], [root], |y| {
            followed += 1;
            followed < 64 && !motion.is_old(terms, y)
        });
        let value = match *terms.atom(x) {
            _ if x == total => Term::ZERO,
            _ if !inside.contains(&total) => continue,
            Atom::Wrap(_, a) => without(terms, motion, a, total),
            Atom::Choice(test, a, b) => {
                let [a, b] = [a, b].map(|case| without(terms, motion, case, total));
                terms.choice(test, a, b)
            }
            _ => continue,
        };
        form = form.substitute(x, terms.form(value));
    }
    terms.term(form)
}

fn known_sums(terms: &Terms, motion: &Motion, marks: &Marks) -> Vec<Sum> {
    let mut sums = Vec::new();
    for x in traverse::outer_atoms(terms, marks.facts.iter().copied()) {
        if let (Atom::Sum(sum), true) = (terms.atom(x), motion.is_old(terms, x)) {
            let sum = Sum { end: Term::ZERO, ..*sum };
            sums.extend((!sums.contains(&sum) && sums.len() < MOST_SUMS).then_some(sum));
        }
    }
    sums
}

/// The cursors that read what a sum is made of, each with the read of the summand that it matches.
fn readers<'a>(terms: &mut Terms, marks: &'a Marks, sum: &Sum) -> Vec<(&'a Cursor, Trigger)> {
    let triggers = triggers_of_sum(terms, sum);
    let reads = marks.cursors.iter().filter(|cursor| cursor.written.is_none());
    let matched = |cursor: &'a Cursor| {
        Some((cursor, triggers.iter().find(|trigger| trigger.memory == cursor.entry)?.clone()))
    };
    reads.filter_map(matched).collect()
}

fn indices(terms: &mut Terms, motion: &Motion, marks: &Marks, sum: &Sum) -> Vec<Index> {
    let mut indices = Vec::new();
    for (cursor, trigger) in readers(terms, marks, sum) {
        let position = cursor.at.minus(&trigger.rest).times(&trigger.stride.signum());
        let stride = &trigger.stride * trigger.stride.signum();
        indices.extend(direction(motion, &position).map(|falls| Index { position, stride, falls }));
    }
    indices.sort();
    indices.dedup();
    indices
}

/// A pass that writes in place has yet to touch the cells that it will read.
fn unchanged_ahead(
    terms: &mut Terms,
    motion: &Motion,
    cursor: &Cursor,
    written: &[Written],
) -> Option<Prop> {
    let chunk = *written.iter().find(|written| written.head == cursor.head)?.chunks.first()?;
    let (at, width) = (terms.term(cursor.at.clone()), terms.number(terms.width(cursor.view.cell)));
    let (here, past) = (terms.quotient(at, width), terms.quotient(chunk.end, width));
    let (lo, hi) = if direction(motion, &cursor.at)? {
        (Term::ZERO, here)
    } else {
        (here, terms.shift(past, -1))
    };
    let (level, k) = terms.bound_variable(0);
    let at = terms.multiply(k, width);
    let [now, before] =
        [cursor.head, cursor.entry].map(|memory| terms.read(memory, cursor.view, at));
    let test = !terms.equal(now, before);
    let change = terms.first(First { level, lo, hi, test });
    Some(terms.less(hi, change))
}
