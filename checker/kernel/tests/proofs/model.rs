//! Direct evaluation of terms, with memories as cells. It folds nothing and uses no range.

use crate::random::Random;
use certs_format::Int;
use certs_format::program::Cell;
use ctcheck_kernel::linear::Var;
use ctcheck_kernel::terms::{
    Atom, Bitwise, Contents, First, Memory, Node, Part, Prop, Sum, Term, Terms, View,
};
use dashu_int::ops::{DivEuclid, RemEuclid};
use std::cell::RefCell;
use std::collections::HashMap;

#[derive(Clone, Default)]
pub struct Model {
    /// Any other symbol is the lowest of its range, if that is positive, and otherwise 0.
    pub symbols: HashMap<String, Int>,
    pub bound: [Int; 4],
    /// Chooses the bytes of unknown memories. With 0 they are all 0.
    pub seed: u64,
    /// Memories that hold what another does.
    pub aliases: HashMap<Memory, Memory>,
    known: RefCell<HashMap<Var, Int>>,
}

#[derive(Clone, PartialEq)]
enum Stored {
    Number(Int),
    /// One byte of a location.
    Piece([Int; 4], usize),
}

pub fn quotient(a: &Int, b: &Int) -> Int {
    if b.is_zero() { a + 3 } else { a.div_euclid(b) }
}

pub fn remainder(a: &Int, b: &Int) -> Int {
    if b.is_zero() { -a - 1 } else { a.rem_euclid(b).into() }
}

pub fn bitwise(op: Bitwise, a: &Int, b: &Int) -> Int {
    match op {
        Bitwise::And => a & b,
        Bitwise::Or => a | b,
        Bitwise::Xor => a ^ b,
    }
}

pub fn power(a: &Int) -> Int {
    Int::ONE << usize::try_from(a.clone().clamp(Int::ZERO, Int::from(127))).unwrap()
}

impl Model {
    /// A copy that may be changed.
    pub fn fork(&self) -> Self {
        Self { known: RefCell::default(), ..self.clone() }
    }

    pub fn term(&self, terms: &Terms, term: Term) -> Int {
        let form = terms.form(term);
        form.terms().iter().map(|(x, c)| c * self.atom(terms, *x)).sum::<Int>() + &form.constant
    }

    pub fn prop(&self, terms: &Terms, prop: Prop) -> bool {
        prop.is_negated()
            != match terms.node(prop) {
                Node::AtLeast(term, bound) => self.term(terms, *term) >= *bound,
                Node::All(parts) => parts.iter().all(|part| self.prop(terms, *part)),
            }
    }

    fn atom(&self, terms: &Terms, x: Var) -> Int {
        if let Some(value) = self.known.borrow().get(&x) {
            return value.clone();
        }
        let of = |term: &Term| self.term(terms, *term);
        let value = match terms.atom(x) {
            Atom::Symbol(name, _) => self.symbols.get(name).cloned().unwrap_or_else(|| {
                terms.atom_range(x).lo.clone().unwrap_or_default().max(Int::ZERO)
            }),
            Atom::Bound(level) => self.bound[usize::from(*level)].clone(),
            Atom::Product(factors) => factors.iter().map(|x| self.atom(terms, *x)).product(),
            Atom::Quotient(a, b) => quotient(&of(a), &of(b)),
            Atom::Remainder(a, b) => remainder(&of(a), &of(b)),
            Atom::Wrap(machine, a) => machine.wrap(&of(a)),
            Atom::Choice(test, a, b) => of(if self.prop(terms, *test) { a } else { b }),
            Atom::Bits(op, a, b) => bitwise(*op, &of(a), &of(b)),
            Atom::Power(a) => power(&of(a)),
            Atom::Read(memory, view, at) => self.read(terms, *memory, *view, &of(at)),
            Atom::First(first) => self.first(terms, first),
            Atom::Sum(sum) => self.sum(terms, sum),
        };
        self.known.borrow_mut().insert(x, value.clone());
        value
    }

    pub fn first(&self, terms: &Terms, first: &First) -> Int {
        let (mut index, hi) = (self.term(terms, first.lo), self.term(terms, first.hi));
        while index <= hi {
            if self.binding(terms, first.level, index.clone()).prop(terms, first.test) {
                break;
            }
            index += 1;
        }
        index
    }

    fn sum(&self, terms: &Terms, sum: &Sum) -> Int {
        let end = i64::try_from(self.term(terms, sum.end)).unwrap();
        let summand = |k: i64| self.binding(terms, sum.level, k.into()).term(terms, sum.summand);
        (0..end).map(summand).sum::<Int>() - (end..0).map(summand).sum::<Int>()
    }

    fn binding(&self, terms: &Terms, level: u8, value: Int) -> Self {
        let mut inner = self.clone();
        inner.known.get_mut().retain(|x, _| terms.atom_support(*x).bound == 0);
        inner.bound[usize::from(level)] = value;
        inner
    }

    pub fn read(&self, terms: &Terms, memory: Memory, view: View, at: &Int) -> Int {
        let cells: Vec<_> =
            (0..terms.width(view.cell)).map(|k| self.cell(terms, memory, &(at + k))).collect();
        let number = cells.iter().rev().fold(Int::ZERO, |upper, cell| match cell {
            Stored::Number(number) => (upper << 8) + number,
            Stored::Piece(_, k) => (upper << 8) + 1 + k,
        });
        match (view.cell, &cells[0]) {
            (Cell::Machine(machine), _) => machine.wrap(&number),
            (Cell::Pointer, Stored::Piece(parts, 0))
                if (0..cells.len()).all(|k| cells[k] == Stored::Piece(parts.clone(), k)) =>
            {
                parts[view.part as usize].clone()
            }
            // Bytes that are not all 0 point into no object.
            (Cell::Pointer, _) => -Int::from(view.part == Part::Object && !number.is_zero()),
            _ => number,
        }
    }

    fn cell(&self, terms: &Terms, memory: Memory, at: &Int) -> Stored {
        let of = |term| self.term(terms, term);
        let memory = *self.aliases.get(&memory).unwrap_or(&memory);
        match terms.contents(memory) {
            Contents::Unknown if self.seed == 0 => Stored::Number(Int::ZERO),
            Contents::Unknown => {
                let place = u64::try_from(at & Int::from(u32::MAX)).unwrap();
                let time = terms.memory_time(memory) as u64;
                let byte = Random(self.seed ^ (time << 32) ^ place).pick(&[0, 0, 1, 7, 128, 255]);
                Stored::Number(byte.into())
            }
            Contents::Filled(byte) => Stored::Number(of(*byte)),
            Contents::Table(cell, values) => {
                let width = usize::from(terms.width(*cell));
                let at = usize::try_from(remainder(at, &(values.len() * width).into())).unwrap();
                let (value, k) = (values[at / width], at % width);
                match cell {
                    Cell::Pointer => Stored::Piece(Part::ALL.map(|part| of(value.part(part))), k),
                    _ => Stored::Number((of(value.number) >> (8 * k)) & Int::from(255)),
                }
            }
            Contents::Patch(patch) if of(patch.start) <= *at && *at < of(patch.end) => {
                self.cell(terms, patch.source, &(at + of(patch.shift)))
            }
            Contents::Patch(patch) => self.cell(terms, patch.under, at),
            Contents::Merge(test, a, b) => {
                self.cell(terms, if self.prop(terms, *test) { *a } else { *b }, at)
            }
        }
    }
}
