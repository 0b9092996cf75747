//! Quantified candidates: facts about all the cells that a loop has passed, or has yet to reach.

use super::marks::{Cursor, Marks};
use super::motion::{Motion, owner};
use super::restate::rewrite;
use super::survey::{Clues, Survey};
use crate::prover::Prover;
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, First, Memory, Prop, Term, Terms};

const MOST_TESTS: usize = 10;

impl Marks {
    pub fn quantified(
        &self,
        prover: &mut Prover,
        survey: &Survey,
        motion: &Motion,
        clues: &Clues,
    ) -> Vec<Prop> {
        let (mut props, written) = (Vec::new(), prover.condition.loops[&motion.id].written.clone());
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
    pub fn restated(&self, terms: &mut Terms, head: Memory) -> Vec<Prop> {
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
            let is_at_head = motion.is_form_at_head(terms, &rest);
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
        if motion.is_form_at_head(terms, &stored) {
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
    let (origin, width) = (motion.at_entry(&cursor.at), Int::from(terms.width(cursor.view.cell)));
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
