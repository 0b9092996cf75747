//! Terms and memories from text, and back.

use certs_format::program::{Cell, Machine};
use certs_format::trace::{Expression, Trace};
use ctcheck_kernel::linear::Var;
use ctcheck_kernel::proof::Names;
use ctcheck_kernel::terms::{
    Contents, Interval, Memory, Patch, Printer, Prop, Term, Terms, Value, View,
};
use std::collections::HashMap;
use std::rc::Rc;

pub struct Store {
    pub terms: Terms,
    /// `a#m0`, of which nothing is known.
    pub unknown: Memory,
}

pub fn cell(name: &str) -> Cell {
    Cell::Machine(Machine::named(name).unwrap())
}

pub fn view(name: &str) -> View {
    View::number(cell(name))
}

fn parse(text: &str) -> Expression {
    Trace::parse(&format!("term t = {text}")).expect(text).terms.remove(0).1.1
}

impl Store {
    /// Has the integers `n`, `m` and `k`, the byte `b`, `c` in -3..=4, the bit `d`, and `e >= 1`.
    pub fn new() -> Self {
        let mut terms = Terms::default();
        for name in ["n", "m", "k"] {
            terms.symbol(name.to_owned(), Interval::default());
        }
        for (name, lo, hi) in [("b", 0, 255), ("c", -3, 4), ("d", 0, 1)] {
            terms.symbol(name.to_owned(), Interval::new(lo, hi));
        }
        terms.symbol("e".to_owned(), Interval::at_least(1));
        Self { unknown: terms.memory(&Rc::from("a"), Contents::Unknown), terms }
    }

    pub fn term(&mut self, text: &str) -> Term {
        Names::default().term(&mut self.terms, &parse(text)).expect(text)
    }

    pub fn prop(&mut self, text: &str) -> Prop {
        Names::default().prop(&mut self.terms, &parse(text)).expect(text)
    }

    pub fn atom(&mut self, text: &str) -> Var {
        let term = self.term(text);
        self.terms.as_variable(term).expect(text)
    }

    pub fn print(&self, depth: usize, what: impl Fn(Printer) -> String) -> String {
        what(Printer { terms: &self.terms, atoms: &HashMap::new(), props: &HashMap::new(), depth })
    }

    pub fn text(&self, term: Term) -> String {
        self.print(usize::MAX, |printer| printer.term(term))
    }

    pub fn memory(&mut self, contents: Contents) -> Memory {
        self.terms.memory(&Rc::from("a"), contents)
    }

    pub fn table(&mut self, cell: Cell, entries: &[&str]) -> Memory {
        let values = entries.iter().map(|entry| Value::of(self.term(entry))).collect();
        self.memory(Contents::Table(cell, values))
    }

    pub fn patch(&mut self, under: Memory, source: Memory, start_end_shift: [&str; 3]) -> Memory {
        let [start, end, shift] = start_end_shift.map(|text| self.term(text));
        self.memory(Contents::Patch(Patch { under, start, end, source, shift, window: None }))
    }

    pub fn read(&mut self, memory: Memory, view: View, at: &str) -> String {
        let at = self.term(at);
        let read = self.terms.read(memory, view, at);
        self.text(read)
    }
}

#[track_caller]
pub fn folds(text: &str, result: &str) {
    let mut store = Store::new();
    let term = store.term(text);
    assert_eq!(store.text(term), result, "{text}");
}

#[track_caller]
pub fn stays(text: &str) {
    folds(text, text);
}

#[track_caller]
pub fn formula_folds(text: &str, result: &str) {
    let mut store = Store::new();
    let prop = store.prop(text);
    assert_eq!(store.print(usize::MAX, |printer| printer.prop(prop)), result, "{text}");
}
