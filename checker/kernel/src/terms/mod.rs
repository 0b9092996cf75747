//! The terms, formulas and memories of obligations. Each is stored once and named by a number.

mod arithmetic;
mod definitions;
mod interval;
mod logic;
mod memory;
mod print;
mod substitute;
mod sums;

pub use arithmetic::Bitwise;
pub use interval::Interval;
pub use logic::{Node, Prop};
pub use memory::{Contents, Memory, Part, Patch, Value, View};
pub use print::Printer;
pub use substitute::Substitution;
pub use sums::Sum;

use crate::linear::{Linear, Var};
use certs_format::program::{Cell, Machine, Program};
use certs_format::{Int, limits};
use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;

/// A linear form over atoms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(usize);

impl Term {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

/// A term that linear arithmetic treats as a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A name, and the time of its creation.
    Symbol(String, usize),
    /// The variable of the enclosing `First` or `Sum` of this level.
    Bound(u8),
    /// Two or more atoms, none a product, in ascending order.
    Product(Vec<Var>),
    Quotient(Term, Term),
    Remainder(Term, Term),
    Wrap(Machine, Term),
    Choice(Prop, Term, Term),
    Bits(Bitwise, Term, Term),
    Power(Term),
    Read(Memory, View, Term),
    First(First),
    Sum(Sum),
}

/// The least value of `Bound(level)` in `lo..=hi` that passes `test`, or else `max(lo, hi + 1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct First {
    pub level: u8,
    pub lo: Term,
    pub hi: Term,
    pub test: Prop,
}

/// What a term or formula is built from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Support {
    /// The time of its newest symbol or memory.
    pub newest: usize,
    /// One bit for the level of each bound variable that is free in it.
    pub bound: u64,
    pub depth: usize,
}

impl Support {
    fn binding(self, level: u8) -> Self {
        Self { bound: self.bound & !(1 << level), ..self }
    }

    fn with(self, other: Self) -> Self {
        Self {
            newest: self.newest.max(other.newest),
            bound: self.bound | other.bound,
            depth: self.depth.max(other.depth),
        }
    }
}

/// Values with what is known of each, numbered in the order in which they were first met.
struct Table<T> {
    entries: Vec<(Rc<T>, Interval, Support)>,
    numbers: HashMap<Rc<T>, usize>,
}

impl<T: Hash + Eq> Table<T> {
    fn new() -> Self {
        Self { entries: Vec::new(), numbers: HashMap::new() }
    }

    fn push(&mut self, value: T, range: Interval, support: Support) -> usize {
        let (value, number) = (Rc::new(value), self.entries.len());
        self.numbers.insert(Rc::clone(&value), number);
        self.entries.push((value, range, support));
        number
    }
}

/// The store. Past a limit it is [exhausted](Self::exhausted), and what it builds is meaningless.
pub struct Terms {
    forms: Table<Linear>,
    atoms: Table<Atom>,
    nodes: Table<Node>,
    memories: Vec<memory::Entry>,
    symbols: HashMap<String, Term>,
    clock: usize,
    spent: usize,
    pointer_width: u8,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            forms: Table::new(),
            atoms: Table::new(),
            nodes: Table::new(),
            memories: Vec::new(),
            symbols: HashMap::new(),
            clock: 0,
            spent: 0,
            pointer_width: Cell::Pointer.width(),
        };
        terms.number(0);
        terms.number(1);
        terms.nodes.push(Node::All(Vec::new()), Interval::default(), Support::default());
        terms
    }
}

impl Terms {
    /// An empty store whose pointers are as wide as those of `program`. By default they have 8 cells.
    pub fn for_program(program: &Program) -> Self {
        Self { pointer_width: program.width(Cell::Pointer), ..Self::default() }
    }

    /// How many cells a value of this kind covers.
    pub fn width(&self, cell: Cell) -> u8 {
        if cell == Cell::Pointer { self.pointer_width } else { cell.width() }
    }

    pub fn exhausted(&self) -> bool {
        self.spent > limits::TERM_WORK
    }

    /// Counts `work` against the limit, and says whether it was within it.
    pub fn spend(&mut self, work: usize) -> bool {
        self.spent = self.spent.saturating_add(work);
        !self.exhausted()
    }

    /// A long form takes time even where nothing new comes of it.
    fn spend_on(&mut self, form: &Linear) {
        self.spend(form.terms().len() / 4);
    }

    /// The time that the next symbol or memory will have.
    pub fn now(&self) -> usize {
        self.clock + 1
    }

    fn tick(&mut self) -> usize {
        self.clock += 1;
        self.clock
    }

    /// A new symbol, different from all others whatever its name.
    pub fn symbol(&mut self, name: String, range: Interval) -> Term {
        let time = self.tick();
        let symbol = self.add_atom(Atom::Symbol(name.clone(), time), range);
        self.symbols.entry(name).or_insert(symbol);
        symbol
    }

    pub fn symbol_named(&self, name: &str) -> Option<Term> {
        self.symbols.get(name).copied()
    }

    pub fn number(&mut self, value: impl Into<Int>) -> Term {
        self.term(Linear::number(value))
    }

    pub fn variable(&mut self, x: Var) -> Term {
        self.term(Linear::variable(x))
    }

    pub fn term(&mut self, form: Linear) -> Term {
        self.spend_on(&form);
        if let Some(&number) = self.forms.numbers.get(&form) {
            return Term(number);
        }
        let range = self.range_of(&form);
        let support = form.terms().iter().map(|(x, _)| self.atom_support(*x));
        let support = support.fold(Support::default(), Support::with);
        let numbers = form.terms().iter().map(|(_, c)| c).chain([&form.constant]);
        let work: usize = numbers.map(interval::cost).fold(8, usize::saturating_add);
        if self.spend(work) { Term(self.forms.push(form, range, support)) } else { Term::ZERO }
    }

    /// `range` must hold the atom's value whatever the symbols and memories are.
    fn add_atom(&mut self, atom: Atom, range: Interval) -> Term {
        if let Some(&x) = self.atoms.numbers.get(&atom) {
            return self.variable(x);
        }
        let support = self.support_of_atom(&atom);
        if !self.spend(if support.depth > limits::TERM_DEPTH { usize::MAX } else { 8 }) {
            return Term::ZERO;
        }
        let x = self.atoms.push(atom, range.bounded(), support);
        self.variable(x)
    }

    fn support_of_atom(&self, atom: &Atom) -> Support {
        let of = |term: &Term| self.support(*term);
        let support = match atom {
            Atom::Symbol(_, time) => Support { newest: *time, ..Support::default() },
            Atom::Bound(level) => Support { bound: 1 << level, ..Support::default() },
            Atom::Product(factors) => {
                factors.iter().fold(Support::default(), |all, x| all.with(self.atom_support(*x)))
            }
            Atom::Quotient(a, b) | Atom::Remainder(a, b) | Atom::Bits(_, a, b) => of(a).with(of(b)),
            Atom::Wrap(_, a) | Atom::Power(a) => of(a),
            Atom::Choice(test, a, b) => self.prop_support(*test).with(of(a)).with(of(b)),
            Atom::Read(memory, _, at) => {
                of(at).with(Support { newest: self.memory_time(*memory), ..Support::default() })
            }
            Atom::First(First { level, lo, hi, test }) => {
                self.prop_support(*test).binding(*level).with(of(lo)).with(of(hi))
            }
            Atom::Sum(Sum { level, end, summand }) => of(summand).binding(*level).with(of(end)),
        };
        Support { depth: support.depth + 1, ..support }
    }

    /// The terms that an atom is built from, and its formula if it has one.
    pub fn operands(&self, x: Var) -> (Vec<Term>, Option<Prop>) {
        match self.atom(x) {
            Atom::Symbol(..) | Atom::Bound(_) => (Vec::new(), None),
            Atom::Product(factors) => {
                let term =
                    |x: &Var| self.forms.numbers.get(&Linear::variable(*x)).map(|n| Term(*n));
                (factors.iter().filter_map(term).collect(), None)
            }
            Atom::Quotient(a, b) | Atom::Remainder(a, b) | Atom::Bits(_, a, b) => {
                (vec![*a, *b], None)
            }
            Atom::Wrap(_, a) | Atom::Power(a) | Atom::Read(_, _, a) => (vec![*a], None),
            Atom::Choice(test, a, b) => (vec![*a, *b], Some(*test)),
            Atom::First(first) => (vec![first.lo, first.hi], Some(first.test)),
            Atom::Sum(sum) => (vec![sum.end, sum.summand], None),
        }
    }

    pub fn form(&self, term: Term) -> &Linear {
        &self.forms.entries[term.0].0
    }

    pub fn range(&self, term: Term) -> &Interval {
        &self.forms.entries[term.0].1
    }

    pub fn support(&self, term: Term) -> Support {
        self.forms.entries[term.0].2
    }

    pub fn atom(&self, x: Var) -> &Atom {
        &self.atoms.entries[x].0
    }

    pub fn atom_range(&self, x: Var) -> &Interval {
        &self.atoms.entries[x].1
    }

    pub fn atom_support(&self, x: Var) -> Support {
        self.atoms.entries[x].2
    }

    pub fn range_of(&self, form: &Linear) -> Interval {
        let parts = form.terms().iter().map(|(x, c)| self.atom_range(*x).scaled(c));
        parts.fold(Interval::point(form.constant.clone()), |sum, part| sum.plus(&part))
    }

    pub fn as_number(&self, term: Term) -> Option<&Int> {
        self.form(term).as_number()
    }

    /// The atom that `term` is, if it is exactly one.
    pub fn as_variable(&self, term: Term) -> Option<Var> {
        match (self.form(term).terms(), self.form(term).constant.is_zero()) {
            ([(x, c)], true) if c.is_one() => Some(*x),
            _ => None,
        }
    }

    pub fn as_atom(&self, term: Term) -> Option<&Atom> {
        self.as_variable(term).map(|x| self.atom(x))
    }
}
