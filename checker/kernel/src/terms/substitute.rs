//! Replacing symbols, memories and bound variables.

use super::{Atom, First, Memory, Node, Prop, Sum, Support, Term, Terms};
use crate::linear::{Linear, Var};
use std::collections::HashMap;

/// Replaces everything created at time `since` or later, and the bound variables in `levels`.
#[derive(Clone, Debug)]
pub struct Substitution {
    since: usize,
    levels: u64,
    atoms: HashMap<Var, Term>,
    memories: HashMap<Memory, Memory>,
    layers: HashMap<Memory, Memory>,
    props: HashMap<Prop, Prop>,
}

impl Substitution {
    pub fn since(time: usize) -> Self {
        let (atoms, memories, layers, props) = Default::default();
        Self { since: time, levels: 0, atoms, memories, layers, props }
    }

    /// Puts `index` for the bound variable of `level`.
    pub(super) fn of_level(terms: &mut Terms, level: u8, index: Term) -> Self {
        let (_, variable) = terms.bound_variable(level.into());
        let mut substitution = Self { levels: 1 << level, ..Self::since(usize::MAX) };
        substitution.set_symbol(terms, variable, index);
        substitution
    }

    pub fn set_symbol(&mut self, terms: &Terms, symbol: Term, value: Term) {
        self.atoms.extend(terms.as_variable(symbol).map(|x| (x, value)));
    }

    pub fn set_memory(&mut self, memory: Memory, value: Memory) {
        self.memories.insert(memory, value);
    }

    /// A read of `layer` is replaced only where it is what a read of `top` folds to.
    pub fn set_layer(&mut self, layer: Memory, top: Memory) {
        self.layers.insert(layer, top);
    }

    fn reaches(&self, support: Support) -> bool {
        support.newest >= self.since || support.bound & self.levels != 0
    }

    /// `None` if `prop` mentions something that must be replaced and has no replacement.
    pub fn prop(&mut self, terms: &mut Terms, prop: Prop) -> Option<Prop> {
        if !self.reaches(terms.prop_support(prop)) {
            return Some(prop);
        }
        if let Some(known) = self.props.get(&prop.positive()) {
            return Some(known.negated_if(prop.is_negated()));
        }
        let replaced = match terms.node(prop).clone() {
            Node::AtLeast(term, bound) => {
                let term = self.term(terms, term)?;
                terms.non_negative(&terms.form(term).shifted(-bound))
            }
            Node::All(parts) => {
                let parts = parts.iter().map(|part| self.prop(terms, *part));
                let parts: Vec<Prop> = parts.collect::<Option<_>>()?;
                terms.spend(parts.len());
                terms.all(parts)
            }
        };
        self.props.insert(prop.positive(), replaced);
        Some(replaced.negated_if(prop.is_negated()))
    }

    pub fn term(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if !self.reaches(terms.support(term)) {
            return Some(term);
        }
        let form = terms.form(term).clone();
        let mut sum = Linear::number(form.constant.clone());
        for (x, c) in form.terms() {
            let value = self.atom(terms, *x)?;
            sum = sum.plus_times(c, terms.form(value));
            terms.spend(1 + sum.terms().len() / 16).then_some(())?;
        }
        Some(terms.term(sum))
    }

    fn atom(&mut self, terms: &mut Terms, x: Var) -> Option<Term> {
        if !self.reaches(terms.atom_support(x)) {
            return Some(terms.variable(x));
        }
        if let Some(known) = self.atoms.get(&x) {
            return Some(*known);
        }
        let value = match terms.atom(x).clone() {
            Atom::Symbol(..) | Atom::Bound(_) => return None,
            Atom::Product(factors) => factors.iter().try_fold(Term::ONE, |product, factor| {
                self.atom(terms, *factor).map(|factor| terms.multiply(product, factor))
            })?,
            Atom::Quotient(a, b) => self.pair(terms, a, b).map(|(a, b)| terms.quotient(a, b))?,
            Atom::Remainder(a, b) => self.pair(terms, a, b).map(|(a, b)| terms.remainder(a, b))?,
            Atom::Bits(op, a, b) => self.pair(terms, a, b).map(|(a, b)| terms.bitwise(op, a, b))?,
            Atom::Wrap(machine, a) => self.term(terms, a).map(|a| terms.wrap(machine, a))?,
            Atom::Power(a) => self.term(terms, a).map(|a| terms.power(a))?,
            Atom::Choice(test, a, b) => {
                let (test, (a, b)) = (self.prop(terms, test)?, self.pair(terms, a, b)?);
                terms.choice(test, a, b)
            }
            Atom::Read(mut memory, view, at) => {
                if let Some(&top) = self.layers.get(&memory) {
                    memory = (terms.read(top, view, at) == terms.variable(x)).then_some(top)?;
                }
                let at = self.term(terms, at)?;
                let old = terms.memory_time(memory) < self.since;
                terms.read(if old { memory } else { *self.memories.get(&memory)? }, view, at)
            }
            Atom::First(first) => {
                let (lo, hi) = self.pair(terms, first.lo, first.hi)?;
                let test = self.prop(terms, first.test)?;
                terms.first(First { level: first.level, lo, hi, test })
            }
            Atom::Sum(sum) => {
                let (end, summand) = self.pair(terms, sum.end, sum.summand)?;
                terms.running_sum(Sum { level: sum.level, end, summand })
            }
        };
        self.atoms.insert(x, value);
        Some(value)
    }

    fn pair(&mut self, terms: &mut Terms, a: Term, b: Term) -> Option<(Term, Term)> {
        self.term(terms, a).zip(self.term(terms, b))
    }
}

impl Terms {
    /// The test of a search at `index`. Neither may hold a free bound variable.
    pub fn test_at(&mut self, first: &First, index: Term) -> Option<Prop> {
        Substitution::of_level(self, first.level, index).prop(self, first.test)
    }
}
