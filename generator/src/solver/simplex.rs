//! Bounds on linear forms, decided over the rationals by the simplex method of Dutertre and de Moura.

use super::clauses::Lit;
use super::rational::Rational;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Interval, Term, Terms};
use dashu_int::ops::Abs;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::cmp::Ordering;

/// Pivots of one check after which Bland's rule, which cannot cycle, takes over.
const GREEDY_PIVOTS: usize = 50;

/// Literals that cannot hold together, each with its factor in the sum that shows it.
pub type Conflict = Vec<(Lit, Int)>;

/// A limit, and the literal that set it. An atom's own range has none.
type Bound = Option<(Int, Option<Lit>)>;

struct Column {
    /// Over atoms.
    form: Linear,
    value: Rational,
    /// The lower bound, then the upper.
    bounds: [Bound; 2],
    row: Option<usize>,
    /// A superset of the rows that mention it.
    users: Vec<usize>,
}

/// `scale * basic = sum`, with a positive scale. The sum is over columns that are not basic.
struct Row {
    basic: usize,
    scale: Int,
    sum: Linear,
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    atoms: FxHashMap<Var, usize>,
    forms: FxHashMap<Term, usize>,
    /// Each bound that was replaced: its column, its side and its old value.
    undo: Vec<(usize, usize, Bound)>,
    /// A superset of the basic columns that are out of bounds.
    suspects: std::collections::BTreeSet<usize>,
    pub work: usize,
}

/// The value nearest to 0 in a range.
pub fn nearest_zero(range: &Interval) -> Int {
    let above = range.lo.clone().map_or(Int::ZERO, |lo| lo.max(Int::ZERO));
    range.hi.clone().map_or(above.clone(), |hi| hi.min(above))
}

impl Simplex {
    pub fn atom_value(&self, terms: &Terms, x: Var) -> Rational {
        match self.atoms.get(&x) {
            Some(column) => self.columns[*column].value.clone(),
            None => nearest_zero(terms.atom_range(x)).into(),
        }
    }

    pub fn value(&self, terms: &Terms, form: &Linear) -> Rational {
        let start = Rational::from(form.constant.clone());
        form.terms()
            .iter()
            .fold(start, |sum, (x, c)| sum.plus_times(c, &self.atom_value(terms, *x)))
    }

    pub fn term_value(&self, terms: &Terms, term: Term) -> Cow<'_, Rational> {
        match self.forms.get(&term) {
            Some(column) => Cow::Borrowed(&self.columns[*column].value),
            None => Cow::Owned(self.value(terms, terms.form(term))),
        }
    }

    fn add_column(&mut self, form: Linear, value: Rational, range: Interval) -> usize {
        let bounds = [range.lo, range.hi].map(|end| end.map(|end| (end, None)));
        self.columns.push(Column { form, value, bounds, row: None, users: Vec::new() });
        self.columns.len() - 1
    }

    fn atom_column(&mut self, terms: &Terms, x: Var) -> usize {
        self.atoms.get(&x).copied().unwrap_or_else(|| {
            let range = terms.atom_range(x).clone();
            let column = self.add_column(Linear::variable(x), nearest_zero(&range).into(), range);
            *self.atoms.entry(x).or_insert(column)
        })
    }

    fn column(&mut self, terms: &Terms, term: Term) -> usize {
        if let Some(column) = self.forms.get(&term) {
            return *column;
        }
        let column = match terms.as_variable(term) {
            Some(x) => self.atom_column(terms, x),
            None => self.add_row(terms, terms.form(term)),
        };
        *self.forms.entry(term).or_insert(column)
    }

    fn add_row(&mut self, terms: &Terms, form: &Linear) -> usize {
        let mut sum = Linear::default();
        for (x, c) in form.terms() {
            sum = sum.plus_times(c, &Linear::variable(self.atom_column(terms, *x)));
        }
        let basic = self.add_column(form.clone(), self.value(terms, form), Interval::default());
        let mut row = Row { basic, scale: Int::ONE, sum: sum.clone() };
        for (column, _) in sum.terms() {
            if let Some(other) = self.columns[*column].row {
                row.eliminate(&self.rows[other]);
            }
        }
        for (column, _) in row.sum.terms() {
            self.columns[*column].users.push(self.rows.len());
        }
        self.columns[basic].row = Some(self.rows.len());
        self.rows.push(row);
        basic
    }

    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (column, side, bound) in self.undo.drain(mark..).rev() {
            self.columns[column].bounds[side] = bound;
        }
    }

    /// `term <= limit` if `upper`, else `term >= limit`.
    pub fn restrict(
        &mut self,
        terms: &Terms,
        term: Term,
        upper: bool,
        limit: Int,
        why: Lit,
    ) -> Result<(), Conflict> {
        let (column, side) = (self.column(terms, term), usize::from(upper));
        let beyond = if upper { Ordering::Greater } else { Ordering::Less };
        let bounds = &mut self.columns[column].bounds;
        if bounds[side].as_ref().is_some_and(|(old, _)| old.cmp(&limit) != beyond) {
            return Ok(());
        }
        if let Some((_, other)) =
            bounds[1 - side].as_ref().filter(|(far, _)| far.cmp(&limit) == beyond)
        {
            return Err([Some(why), *other]
                .into_iter()
                .flatten()
                .map(|lit| (lit, Int::ONE))
                .collect());
        }
        self.undo.push((column, side, bounds[side].replace((limit.clone(), Some(why)))));
        if self.columns[column].value.compare(&limit) == beyond {
            match self.columns[column].row {
                Some(_) => drop(self.suspects.insert(column)),
                None => self.move_to(column, limit.into()),
            }
        }
        Ok(())
    }

    /// Sets a column that is not basic, and the basic ones follow.
    fn move_to(&mut self, column: usize, value: Rational) {
        let change = value.plus_times(&Int::NEG_ONE, &self.columns[column].value);
        let users = self.take_users(column);
        for row in users.iter().map(|row| &self.rows[*row]) {
            let Some(c) = row.sum.coefficient(column) else { continue };
            let basic = &mut self.columns[row.basic].value;
            *basic = basic.plus_times(&Int::ONE, &change.scaled(c, &row.scale));
            self.suspects.insert(row.basic);
        }
        (self.columns[column].value, self.columns[column].users) = (value, users);
    }

    fn take_users(&mut self, column: usize) -> Vec<usize> {
        let mut users = std::mem::take(&mut self.columns[column].users);
        users.sort_unstable();
        users.dedup();
        users.retain(|row| self.rows[*row].sum.coefficient(column).is_some());
        self.work += users.len();
        users
    }

    /// The side of a column's bounds that its value is beyond.
    fn violated(&self, column: usize) -> Option<(usize, &Int)> {
        let Column { value, bounds, .. } = &self.columns[column];
        let sides = bounds.iter().zip([Ordering::Less, Ordering::Greater]).enumerate();
        sides.into_iter().find_map(|(side, (bound, beyond))| {
            bound
                .as_ref()
                .filter(|(limit, _)| value.compare(limit) == beyond)
                .map(|(limit, _)| (side, limit))
        })
    }

    fn is_at(&self, column: usize, side: usize) -> bool {
        let Column { value, bounds, .. } = &self.columns[column];
        bounds[side].as_ref().is_some_and(|(limit, _)| value.compare(limit).is_eq())
    }

    /// Moves the values inside all bounds, if they can be.
    pub fn check(&mut self) -> Result<(), Conflict> {
        let mut pivots = 0;
        while let Some(basic) = self.suspects.pop_first() {
            let (Some(row), Some((side, limit))) = (self.columns[basic].row, self.violated(basic))
            else {
                continue;
            };
            // The bound of a column that stops it from moving the basic one back inside.
            let blocking = |c: &Int| if *c > Int::ZERO { 1 - side } else { side };
            let Row { sum, scale, .. } = &self.rows[row];
            let free = sum.terms().iter().filter(|(column, c)| !self.is_at(*column, blocking(c)));
            let cost =
                |column: usize, c: &Int| (c.abs() != *scale, self.columns[column].users.len());
            let entering =
                free.min_by_key(|(column, c)| (pivots < GREEDY_PIVOTS).then(|| cost(*column, c)));
            let Some((entering, c)) = entering else {
                let others = sum.terms().iter().map(|(column, c)| (*column, blocking(c), c.abs()));
                let reasons = others.chain([(basic, side, scale.clone())]).filter_map(
                    |(column, side, factor)| {
                        Some((self.columns[column].bounds[side].as_ref()?.1?, factor))
                    },
                );
                let conflict = reasons.collect();
                self.suspects.insert(basic);
                return Err(conflict);
            };
            let gap =
                Rational::from(limit.clone()).plus_times(&Int::NEG_ONE, &self.columns[basic].value);
            let (entering, change) = (*entering, gap.scaled(scale, c));
            self.move_to(entering, self.columns[entering].value.plus_times(&Int::ONE, &change));
            self.pivot(row, entering);
            pivots += 1;
        }
        Ok(())
    }

    fn pivot(&mut self, row: usize, entering: usize) {
        let Row { basic: leaving, scale, sum } = &self.rows[row];
        let (leaving, c) = (*leaving, sum.coefficient(entering).cloned().unwrap_or(Int::ONE));
        let others = sum.plus_times(&-&c, &Linear::variable(entering));
        let sum = Linear::variable(leaving).times(scale).minus(&others).times(&c.signum());
        let solved = Row { basic: entering, scale: c.abs(), sum };
        for user in self.take_users(entering) {
            if user != row {
                self.rows[user].eliminate(&solved);
                self.work += self.rows[user].sum.terms().len();
                solved
                    .sum
                    .terms()
                    .iter()
                    .for_each(|(column, _)| self.columns[*column].users.push(user));
            }
        }
        self.columns[leaving].users.push(row);
        (self.columns[leaving].row, self.columns[entering].row) = (None, Some(row));
        self.rows[row] = solved;
        self.suspects.insert(entering);
    }

    /// Forms with whole values that together fix the atom `x`: equations first, then tight bounds.
    pub fn tight_forms(&self, x: Var) -> Vec<Linear> {
        let row = self.atoms.get(&x).and_then(|column| self.columns[*column].row);
        let mut columns: Vec<usize> =
            row.iter().flat_map(|row| self.rows[*row].sum.terms()).map(|(c, _)| *c).collect();
        let tightness = |column: usize| (0..2).filter(|side| self.is_at(column, *side)).count();
        let near = |row: &&Row| row.sum.terms().iter().any(|(column, _)| columns.contains(column));
        let equations = self.rows.iter().filter(|row| tightness(row.basic) == 2).filter(near);
        columns.extend(equations.map(|row| row.basic).take(16).collect::<Vec<_>>());
        columns.sort_by_key(|column| {
            (2 - tightness(*column), self.columns[*column].form.terms().len() == 1)
        });
        columns.into_iter().map(|column| self.columns[column].form.clone()).collect()
    }
}

impl Row {
    /// Replaces the basic column of `other` by its sum.
    fn eliminate(&mut self, other: &Self) {
        let Some(c) = self.sum.coefficient(other.basic).cloned() else { return };
        let mut rest = self.sum.plus_times(&-&c, &Linear::variable(other.basic));
        if !other.scale.is_one() {
            rest = rest.times(&other.scale);
            self.scale *= &other.scale;
        }
        self.sum = rest.plus_times(&c, &other.sum);
        if !self.scale.is_one() {
            let common = self.sum.common_factor(&self.scale);
            self.sum = self.sum.divided(&common).unwrap_or_default();
            self.scale /= common;
        }
    }
}
