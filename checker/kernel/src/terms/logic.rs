//! Formulas, and the terms that hold one: choices and searches.

use super::{Atom, First, Interval, Support, Term, Terms};
use crate::linear::Linear;
use certs_format::{Int, limits};
use std::ops::Not;

/// A [`Node`] or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Prop(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The term has no constant, and coprime coefficients of which the first is positive.
    AtLeast(Term, Int),
    All(Vec<Prop>),
}

impl Prop {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The node itself.
    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ usize::from(negate))
    }
}

impl Not for Prop {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl Terms {
    pub fn node(&self, prop: Prop) -> &Node {
        &self.nodes.entries[prop.0 / 2].0
    }

    pub fn prop_support(&self, prop: Prop) -> Support {
        self.nodes.entries[prop.0 / 2].2
    }

    fn add_node(&mut self, node: Node) -> Prop {
        if let Some(number) = self.nodes.numbers.get(&node) {
            return Prop(2 * number);
        }
        let (size, support) = match &node {
            Node::AtLeast(term, _) => (0, self.support(*term)),
            Node::All(parts) => {
                let supports = parts.iter().map(|part| self.prop_support(*part));
                (parts.len(), supports.fold(Support::default(), Support::with))
            }
        };
        if !self.spend(if support.depth > limits::TERM_DEPTH { usize::MAX } else { 8 + size }) {
            return Prop::TRUE;
        }
        let support = Support { depth: support.depth + 1, ..support };
        Prop(2 * self.nodes.push(node, Interval::default(), support))
    }

    /// `form >= 0`, kept as a comparison even if the ranges of its atoms decide it.
    pub fn comparison(&mut self, form: &Linear) -> Prop {
        let Some((_, leading)) = form.terms().first() else {
            return Prop::TRUE.negated_if(form.constant < Int::ZERO);
        };
        let negated = *leading < Int::ZERO;
        let mut form = if negated { form.opposite().tightened() } else { form.tightened() };
        let bound = -std::mem::take(&mut form.constant);
        let term = self.term(form);
        self.add_node(Node::AtLeast(term, bound)).negated_if(negated)
    }

    /// `term >= 0`, as a [`comparison`](Self::comparison).
    pub fn as_bound(&mut self, term: Term) -> Prop {
        self.comparison(&self.form(term).clone())
    }

    /// The form that is `>= 0` exactly where `prop` holds, if `prop` is a comparison.
    pub fn as_comparison(&self, prop: Prop) -> Option<Linear> {
        let Node::AtLeast(term, bound) = self.node(prop) else { return None };
        let form = self.form(*term).shifted(-bound);
        Some(if prop.is_negated() { form.opposite() } else { form })
    }

    /// `form >= 0`.
    pub fn non_negative(&mut self, form: &Linear) -> Prop {
        self.spend_on(form);
        let range = self.range_of(form);
        if range.is_non_negative() || range.is_negative() {
            return Prop::TRUE.negated_if(range.is_negative());
        }
        // The ranges did not decide it, so exactly one of the two numbers passes.
        if let [(x, c)] = form.terms()
            && let Atom::Choice(test, a, b) = self.atom(*x)
            && let (Some(a), Some(_)) = (self.as_number(*a), self.as_number(*b))
        {
            return test.negated_if(c * a + &form.constant < Int::ZERO);
        }
        self.comparison(form)
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Prop {
        // Long forms take time even where they cancel.
        self.spend(self.form(a).terms().len().min(self.form(b).terms().len()) / 16);
        self.non_negative(&self.form(b).minus(self.form(a)))
    }

    pub fn less(&mut self, a: Term, b: Term) -> Prop {
        !self.at_most(b, a)
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Prop {
        self.between(b, a, b)
    }

    /// `lo <= x && x <= hi`.
    pub fn between(&mut self, lo: Term, x: Term, hi: Term) -> Prop {
        let parts = [self.at_most(lo, x), self.at_most(x, hi)];
        self.all(parts)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Prop>) -> Prop {
        let parts: Vec<Prop> = parts.into_iter().filter(|part| *part != Prop::TRUE).collect();
        match parts[..] {
            _ if parts.contains(&Prop::FALSE) => Prop::FALSE,
            [only] => only,
            [a, b] if a == b => a,
            [a, b] if a == !b => Prop::FALSE,
            _ => self.add_node(Node::All(parts)),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Prop>) -> Prop {
        !self.all(parts.into_iter().map(Not::not))
    }

    pub fn implies(&mut self, premise: Prop, conclusion: Prop) -> Prop {
        self.any([!premise, conclusion])
    }

    /// `if test then a else b`, of formulas.
    pub fn either(&mut self, test: Prop, a: Prop, b: Prop) -> Prop {
        let cases = match (a, b) {
            _ if a == b => return a,
            (Prop::TRUE, _) => [test, b],
            (_, Prop::TRUE) => [!test, a],
            _ => [self.all([test, a]), self.all([!test, b])],
        };
        self.any(cases)
    }

    /// Booleans are the numbers 0 and 1.
    pub fn truth(&mut self, term: Term) -> Prop {
        self.at_most(Term::ONE, term)
    }

    pub fn indicator(&mut self, prop: Prop) -> Term {
        match prop {
            Prop::TRUE => Term::ONE,
            Prop::FALSE => Term::ZERO,
            _ => self.add_atom(Atom::Choice(prop, Term::ONE, Term::ZERO), Interval::new(0, 1)),
        }
    }

    /// `if test then a else b`.
    pub fn choice(&mut self, test: Prop, a: Term, b: Term) -> Term {
        if a == b || test.positive() == Prop::TRUE {
            return if test == Prop::TRUE { a } else { b };
        }
        let range = self.range(a).hull(self.range(b));
        if range == Interval::new(0, 1) {
            let (a, b) = (self.truth(a), self.truth(b));
            let prop = self.either(test, a, b);
            return self.indicator(prop);
        }
        self.add_atom(Atom::Choice(test, a, b), range)
    }

    /// The variable of a search that lies inside `level` others.
    pub fn bound_variable(&mut self, level: usize) -> (u8, Term) {
        let level = u8::try_from(level).ok().filter(|level| u32::from(*level) < u64::BITS);
        self.spend(if level.is_some() { 0 } else { usize::MAX });
        let level = level.unwrap_or(0);
        (level, self.add_atom(Atom::Bound(level), Interval::default()))
    }

    pub fn first(&mut self, first: First) -> Term {
        if self.less(first.hi, first.lo) == Prop::TRUE {
            return first.lo;
        }
        let (lo, past) = (self.range(first.lo), self.range(first.hi).plus(&Interval::new(1, 1)));
        let range = Interval { lo: lo.lo.clone(), hi: lo.hull(&past).hi };
        self.add_atom(Atom::First(first), range)
    }
}
