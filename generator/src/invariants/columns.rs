//! Finds the arrays whose elements become indices or pointers, and what is asked of such a value.

use super::motion::owner;
use super::survey::Survey;
use crate::prover::Prover;
use crate::solver::history;
use crate::traverse;
use certs_format::Int;
use certs_format::program::Cell;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, Memory, Part, Patch, Term, Terms, Value};
use std::collections::{BTreeMap, BTreeSet};

const MOST_FORMULAS: usize = 400;

/// One field of an array's elements: the cells at `offset + stride * k`. A stride of 0 is one cell.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column {
    pub owner: String,
    pub cell: Cell,
    pub stride: Int,
    pub offset: Int,
}

impl Column {
    pub fn new(terms: &Terms, memory: Memory, cell: Cell, at: &Linear) -> Self {
        let (at, width) = (traverse::unwrapped(terms, at, |_| true), Int::from(terms.width(cell)));
        let stride = at.shifted(-&at.constant).common_factor(&Int::ZERO);
        let (stride, offset) = match stride {
            _ if stride.is_zero() => (stride, at.constant),
            _ if stride < width => (width, Int::ZERO),
            _ => (stride.clone(), (at.constant % &stride + &stride) % &stride),
        };
        Self { owner: owner(terms, memory), cell, stride, offset }
    }
}

/// What is known of the values that pass through a column.
#[derive(Default)]
pub struct Uses {
    /// The atoms that may be such a value.
    pub atoms: BTreeSet<Var>,
    /// Each comparison of one: its coefficient, and the rest of the form.
    pub tests: Vec<(Int, Linear)>,
    /// The numbers that are stored anywhere, and made from such a value.
    pub stored: Vec<Linear>,
    pub stores: Vec<(Patch, Value)>,
}

/// Somewhere that a value can be.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Atom(Var),
    Column(Column),
}

/// Joins two places if a value is copied from one to the other, give or take a constant.
struct Flows<'a> {
    terms: &'a Terms,
    edges: BTreeMap<Place, Vec<Place>>,
    stores: BTreeMap<Column, Vec<(Patch, Value)>>,
}

/// The columns that an open goal depends on.
pub fn in_demand(prover: &Prover, survey: &Survey) -> Vec<(Column, Uses)> {
    let (run, flows) = (&prover.condition.run, Flows::new(prover, survey));
    let goals = || survey.open_goals().take(MOST_FORMULAS);
    let needed = BTreeSet::from_iter(traverse::atoms(&run.terms, goals(), [], |_| true));
    let facts = (1..run.facts.next()).take(MOST_FORMULAS).map(|fact| run.facts.get(fact).prop);
    let comparisons = traverse::comparisons(&run.terms, goals().chain(facts));
    let forms = comparisons.into_iter().filter_map(|prop| run.terms.as_comparison(prop));
    let forms: Vec<_> = forms.map(|it| traverse::unwrapped(&run.terms, &it, |_| true)).collect();

    // A length matters through the counter that it bounds.
    let bounds_any = |atoms: &BTreeSet<Var>| {
        forms.iter().any(|form| match form.terms() {
            [(x, _), (y, _)] => {
                [(x, y), (y, x)].iter().any(|(x, y)| atoms.contains(x) && needed.contains(y))
            }
            _ => false,
        })
    };
    let mut columns = Vec::new();
    for (column, stores) in flows.stores.iter().filter(|(column, _)| !column.stride.is_zero()) {
        let atoms = flows.reached_from(Place::Column(column.clone()));
        if !atoms.is_disjoint(&needed) || bounds_any(&atoms) {
            let tests = tests_of(&atoms, &forms);
            let values =
                flows.stores.values().flatten().map(|(_, value)| run.terms.form(value.number));
            let stored = values.map(|form| traverse::unwrapped(&run.terms, form, |_| true));
            let stored =
                stored.filter(|form| form.terms().iter().any(|(x, _)| atoms.contains(x))).collect();
            columns.push((column.clone(), Uses { atoms, tests, stored, stores: stores.clone() }));
        }
    }
    columns
}

fn tests_of(atoms: &BTreeSet<Var>, forms: &[Linear]) -> Vec<(Int, Linear)> {
    let mut tests = Vec::new();
    for form in forms {
        for (x, scale) in form.terms().iter().filter(|(x, _)| atoms.contains(x)) {
            let test = (scale.clone(), form.substitute(*x, &Linear::default()));
            tests.extend((!tests.contains(&test)).then_some(test));
        }
    }
    // Upper bounds first: the lower one is nearly always 0.
    tests.sort_by_key(|(scale, _)| *scale > Int::ZERO);
    tests
}

impl<'a> Flows<'a> {
    fn new(prover: &'a Prover, survey: &Survey) -> Self {
        let terms = &prover.condition.run.terms;
        let mut flows = Self { terms, edges: BTreeMap::new(), stores: BTreeMap::new() };
        let loops = || prover.condition.loops.values();
        for moving in loops().flat_map(|model| &model.moving) {
            let Some(symbol) = terms.as_variable(moving.symbol) else { continue };
            for value in [Some(moving.entry), moving.back].into_iter().flatten() {
                flows.copy(Place::Atom(symbol), value);
            }
        }
        let ends =
            loops().flat_map(|model| &model.written).flat_map(|it| [Some(it.entry), it.back]);
        let memories = ends.flatten().flat_map(|memory| history(terms, memory, |_| None));
        for memory in BTreeSet::from_iter(memories.map(|(memory, _)| memory)) {
            flows.store(memory);
        }
        flows.join_single_cells();
        for x in BTreeSet::from_iter(survey.matters.iter().copied()) {
            match *terms.atom(x) {
                _ if terms.atom_support(x).bound != 0 => {}
                Atom::Choice(_, a, b) => {
                    [a, b].into_iter().for_each(|it| flows.copy(Place::Atom(x), it))
                }
                Atom::Read(memory, view, at) if view.part == Part::Number => {
                    let column = Column::new(terms, memory, view.cell, terms.form(at));
                    flows.join(Place::Atom(x), Place::Column(column));
                }
                _ => {}
            }
        }
        flows
    }

    fn store(&mut self, memory: Memory) {
        let Contents::Patch(patch) = self.terms.contents(memory) else { return };
        let Contents::Table(cell, values) = self.terms.contents(patch.source) else { return };
        let [value] = values[..] else { return };
        let column = Column::new(self.terms, memory, *cell, self.terms.form(patch.start));
        self.copy(Place::Column(column.clone()), value.number);
        self.stores.entry(column).or_default().push((*patch, value));
    }

    /// A store at a fixed index, such as the first push, is to the column that has that cell.
    fn join_single_cells(&mut self) {
        let window =
            |stores: &Vec<(Patch, Value)>| stores.first().and_then(|(patch, _)| patch.window);
        let all = self.stores.iter().map(|(column, stores)| (column.clone(), window(stores)));
        let (cells, columns): (Vec<_>, Vec<_>) = all.partition(|(it, _)| it.stride.is_zero());
        for (column, window) in &columns {
            for (cell, _) in cells.iter().filter(|(_, other)| other == window) {
                if (&cell.owner, cell.cell) == (&column.owner, column.cell)
                    && &cell.offset % &column.stride == column.offset
                {
                    self.join(Place::Column(cell.clone()), Place::Column(column.clone()));
                }
            }
        }
    }

    fn copy(&mut self, to: Place, value: Term) {
        let form = traverse::unwrapped(self.terms, self.terms.form(value), |_| true);
        if let [(x, scale)] = form.terms()
            && scale.is_one()
        {
            self.join(to, Place::Atom(*x));
        }
    }

    fn join(&mut self, a: Place, b: Place) {
        self.edges.entry(a.clone()).or_default().push(b.clone());
        self.edges.entry(b).or_default().push(a);
    }

    fn reached_from(&self, start: Place) -> BTreeSet<Var> {
        let (mut pending, mut seen) = (vec![&start], BTreeSet::new());
        while let Some(place) = pending.pop() {
            if seen.insert(place) {
                pending.extend(self.edges.get(place).into_iter().flatten());
            }
        }
        let atom = |place: &Place| if let Place::Atom(x) = place { Some(*x) } else { None };
        seen.into_iter().filter_map(atom).collect()
    }
}
