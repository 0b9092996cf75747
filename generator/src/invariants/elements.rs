//! Candidates about arrays of indices or pointers: each element in use meets what its uses need.

use super::columns::{Column, Uses};
use super::marks::Marks;
use super::motion::{Motion, owner};
use crate::traverse;
use crate::wlp::Written;
use certs_format::Int;
use certs_format::program::Cell;
use ctcheck::linear::Linear;
use ctcheck::terms::{First, Memory, Part, Prop, Substitution, Term, Terms, Value, View};

const MOST_TESTS: usize = 6;

/// One column, at the head of one loop.
pub struct Elements<'a> {
    pub motion: &'a Motion,
    pub outer: Option<&'a Motion>,
    pub marks: &'a Marks,
    pub columns: &'a [(Column, Uses)],
    pub column: &'a Column,
    pub uses: &'a Uses,
}

impl Elements<'_> {
    pub fn candidates(&self, terms: &mut Terms, written: &[Written]) -> Vec<Prop> {
        let (tests, mut props) = (self.tests(terms), Vec::new());
        let values = self.motion.quantities.iter().map(|quantity| quantity.atom);
        for x in values.filter(|x| self.uses.atoms.contains(x)) {
            let x = terms.variable(x);
            props.extend(tests.iter().map(|test| passes(terms, x, test)));
        }
        let Some(written) = written.iter().find(|it| owner(terms, it.head) == self.column.owner)
        else {
            return props;
        };
        let (level, k) = terms.bound_variable(0);
        let at = terms
            .term(terms.form(k).times(&self.column.stride).shifted(self.column.offset.clone()));
        let element = Value::from_parts(|part| {
            let view = View { cell: self.column.cell, part };
            let exists = part == Part::Number || view.is_location();
            if exists { terms.read(written.head, view, at) } else { Term::ZERO }
        });
        let mut claims: Vec<Prop> =
            tests.iter().map(|it| passes(terms, element.number, it)).collect();
        claims.extend(self.like_stores(terms, element, k));
        claims.extend(self.with_other_fields(terms, written.head, element.number, k));
        for (lo, hi) in self.ranges(terms, written) {
            // A link may lead only to the elements in use:
            //     items[used].up = open;
            //     open = used++;
            //     open = items[open].up;
            let is_link = element.object == Term::ZERO && self.is_own_index(terms, hi);
            let link = is_link.then(|| terms.at_most(element.number, hi));
            for claim in claims.iter().chain(&link).filter(|it| it.positive() != Prop::TRUE) {
                let failure = terms.first(First { level, lo, hi, test: !*claim });
                props.push(terms.less(hi, failure));
            }
        }
        props
    }

    /// Whether a moving index flows into the column's elements.
    fn is_own_index(&self, terms: &Terms, index: Term) -> bool {
        let mut atoms = terms.form(index).terms().iter().map(|(x, _)| x);
        atoms.any(|x| self.uses.atoms.contains(x) && !self.motion.is_old(terms, *x))
    }

    /// The comparisons with values that the loop leaves alone. Anything else in one is taken as 0.
    fn tests(&self, terms: &Terms) -> Vec<(Int, Linear)> {
        let mut tests = vec![(Int::ONE, Linear::default())];
        // A negative index may stand for none.
        let is_signed = matches!(self.column.cell, Cell::Machine(machine) if machine.signed);
        tests.extend(
            (is_signed || self.column.cell == Cell::Int).then(|| (Int::ONE, Linear::number(1))),
        );
        for (scale, rest) in &self.uses.tests {
            let new = rest.terms().iter().filter(|(x, _)| !self.motion.is_old(terms, *x));
            let is_pointer = View::number(self.column.cell).is_location();
            if !is_pointer && new.clone().next().is_some() {
                continue;
            }
            let rest =
                new.fold(rest.clone(), |rest, (x, _)| rest.substitute(*x, &Linear::default()));
            let test = match (rest.divided(&(scale * scale.signum())), scale.signum()) {
                (Some(rest), sign) => (sign, rest),
                _ => (scale.clone(), rest),
            };
            tests.extend((!tests.contains(&test) && tests.len() < MOST_TESTS).then_some(test));
        }
        let stored = self.uses.stored.iter().filter(|it| self.motion.is_form_at_head(terms, it));
        for test in stored.map(|limit| (Int::NEG_ONE, limit.shifted(-1))) {
            tests.extend((!tests.contains(&test) && tests.len() < MOST_TESTS + 2).then_some(test));
        }
        tests
    }

    /// A comparison of a value with one other that moves may bound its sum with another field.
    fn with_other_fields(
        &self,
        terms: &mut Terms,
        head: Memory,
        element: Term,
        k: Term,
    ) -> Vec<Prop> {
        let mut claims = Vec::new();
        let (Column { owner, stride, offset, .. }, k) = (self.column, terms.form(k).clone());
        let fields = self.columns.iter().map(|(column, _)| column);
        for field in
            fields.filter(|it| (&it.owner, &it.stride) == (owner, stride) && it.offset != *offset)
        {
            let at = terms.term(k.times(stride).shifted(field.offset.clone()));
            let other = terms.read(head, View::number(field.cell), at);
            for (scale, rest) in self.uses.tests.iter().filter(|(scale, _)| *scale < Int::ZERO) {
                let mut new = rest.terms().iter().filter(|(x, _)| !self.motion.is_old(terms, *x));
                if let (Some((x, other_scale)), None) = (new.next(), new.next())
                    && *other_scale < Int::ZERO
                {
                    let last = terms.form(other).shifted(-1);
                    claims.push(passes(
                        terms,
                        element,
                        &(scale.clone(), rest.substitute(*x, &last)),
                    ));
                }
            }
        }
        claims.truncate(MOST_TESTS);
        claims
    }

    /// A pointer lies in the object and window of one that is stored, and where its index says.
    fn like_stores(&self, terms: &mut Terms, element: Value, k: Term) -> Vec<Prop> {
        let mut claims = Vec::new();
        for (patch, value) in self.uses.stores.iter().filter(|_| element.object != Term::ZERO) {
            let mut values = Substitution::since(self.motion.head_times.start);
            let index = self.index(terms, terms.form(patch.start).clone());
            let index = terms.form(index).clone();
            if let [(x, scale)] = index.terms()
                && scale.is_one()
            {
                let (x, value) = (terms.variable(*x), terms.shift(k, -index.constant));
                values.set_symbol(terms, x, value);
            }
            let [number, others @ ..] = Part::ALL.map(|part| {
                let stored = traverse::unwrapped(terms, terms.form(value.part(part)), |_| true);
                let stored = terms.term(stored);
                values.term(terms, stored).map(|stored| terms.equal(element.part(part), stored))
            });
            claims.extend(number);
            claims.push(terms.all(others.into_iter().flatten()));
        }
        claims.sort_unstable();
        claims.dedup();
        claims
    }

    /// The element that holds the cell at `at`.
    fn index(&self, terms: &mut Terms, at: Linear) -> Term {
        let at = terms.term(traverse::unwrapped(terms, &at, |_| true));
        let stride = terms.number(self.column.stride.clone());
        terms.quotient(at, stride)
    }

    /// The first and last index: of the whole array, and of what each cursor has written.
    fn ranges(&self, terms: &mut Terms, written: &Written) -> Vec<(Term, Term)> {
        let window = self.uses.stores.iter().find_map(|(patch, _)| patch.window);
        let window = window.filter(|(start, _)| self.motion.is_old_form(terms, terms.form(*start)));
        let whole = window.or(written.chunks.first().map(|chunk| (chunk.start, chunk.end)));
        let Some((start, end)) = whole else { return Vec::new() };
        let [start, end] = [start, end].map(|at| self.index(terms, terms.form(at).clone()));
        let mut spans = vec![(start, end)];
        let mut cursors = Vec::from_iter(self.marks.stores.iter().filter(|it| {
            let column = Column::new(terms, it.head, it.view.cell, &it.at);
            it.head == written.head && column == *self.column
        }));
        // Of writes side by side, the lowest is where the part in use ends.
        cursors.sort_by_key(|cursor| (cursor.at.terms(), &cursor.at.constant));
        cursors.dedup_by_key(|cursor| cursor.at.terms());
        for cursor in cursors {
            let [at, bare, origin] = [
                cursor.at.clone(),
                cursor.at.shifted(-&cursor.at.constant),
                self.motion.at_entry(&cursor.at),
            ]
            .map(|at| self.index(terms, at));
            let steps = self.motion.steps();
            let changes =
                steps.iter().map(|step| terms.range_of(&self.motion.change(&cursor.at, step)));
            let change = changes.reduce(|hull, range| hull.hull(&range)).unwrap_or_default();
            let goes_both_ways = !change.is_non_negative();
            if change.hi.is_some_and(|hi| hi <= Int::ZERO) {
                spans.push((terms.shift(at, 1), terms.shift(origin, 1)));
            } else {
                spans.extend([(start, at), (start, bare)]);
                spans.extend((!goes_both_ways).then_some((origin, at)));
            }
        }
        // An inner loop may fill in the element that the outer one has begun.
        for (patch, _) in &self.uses.stores {
            let at = traverse::unwrapped(terms, terms.form(patch.start), |_| true);
            if self.motion.is_old_form(terms, &at)
                && self.outer.is_some_and(|outer| !outer.is_old_form(terms, &at))
            {
                let index = self.index(terms, at);
                spans.push((start, terms.shift(index, 1)));
            }
        }
        let mut ranges = Vec::new();
        for (lo, past) in spans {
            let range = (lo, terms.shift(past, -1));
            ranges.extend((!ranges.contains(&range)).then_some(range));
        }
        ranges
    }
}

fn passes(terms: &mut Terms, value: Term, (scale, rest): &(Int, Linear)) -> Prop {
    terms.non_negative(&rest.plus_times(scale, terms.form(value)))
}
