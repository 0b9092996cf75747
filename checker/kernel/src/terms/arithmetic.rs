//! Arithmetic on terms. An operation becomes an atom only where no linear form equals it.

use super::interval::bits;
use super::{Atom, Interval, Prop, Term, Terms};
use crate::linear::{Linear, Var};
use certs_format::program::Machine;
use certs_format::{Int, limits};
use dashu_int::ops::{Abs, DivEuclid};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

impl Terms {
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        self.term(self.form(a).plus(self.form(b)))
    }

    pub fn sum(&mut self, parts: &[Term]) -> Term {
        if !self.spend(parts.iter().map(|part| self.form(*part).terms().len()).sum()) {
            return Term::ZERO;
        }
        let forms = || parts.iter().map(|part| self.form(*part));
        let constant = forms().map(|form| &form.constant).sum();
        self.term(Linear::sum(forms().flat_map(Linear::terms).cloned(), constant))
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        self.term(self.form(a).minus(self.form(b)))
    }

    pub fn shift(&mut self, a: Term, by: impl Into<Int>) -> Term {
        self.term(self.form(a).shifted(by))
    }

    pub fn scale(&mut self, a: Term, factor: &Int) -> Term {
        self.term(self.form(a).times(factor))
    }

    /// Multiplies out, so that equal polynomials are equal terms.
    pub fn multiply(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (self.form(a).clone(), self.form(b).clone());
        let size = a.terms().len().saturating_mul(b.terms().len());
        if !self.spend(size.saturating_mul(size)) {
            return Term::ZERO;
        }
        let constants = &a.constant * &b.constant;
        let mut sum = a.times(&b.constant).plus_times(&a.constant, &b).shifted(-constants);
        for (x, c) in a.terms() {
            for (y, d) in b.terms() {
                let product = self.monomial([self.factors(*x), self.factors(*y)].concat());
                sum = sum.plus_times(&(c * d), self.form(product));
            }
        }
        self.term(sum)
    }

    pub fn factors(&self, x: Var) -> Vec<Var> {
        if let Atom::Product(factors) = self.atom(x) { factors.clone() } else { vec![x] }
    }

    fn monomial(&mut self, mut factors: Vec<Var>) -> Term {
        self.spend(if factors.len() > limits::TERM_DEGREE { usize::MAX } else { 0 });
        factors.sort_unstable();
        let ranges = factors.iter().map(|x| self.atom_range(*x));
        let range = ranges.fold(Interval::new(1, 1), |product, range| product.times(range));
        self.add_atom(Atom::Product(factors), range)
    }

    fn positive_number(&self, term: Term) -> Option<Int> {
        self.as_number(term).filter(|number| **number > Int::ZERO).cloned()
    }

    /// `a / divisor`, if that is linear: `a` varies by multiples of it, or between two multiples.
    fn linear_quotient(&mut self, a: Term, divisor: &Int) -> Option<Term> {
        if let Some(quotient) = self.form(a).divided(divisor) {
            return Some(self.term(quotient));
        }
        let (lo, hi) = self.range(a).ends()?;
        let quotient = lo.div_euclid(divisor);
        (quotient == hi.div_euclid(divisor)).then(|| self.number(quotient))
    }

    pub fn quotient(&mut self, a: Term, b: Term) -> Term {
        let range = self.range(a).clone();
        let range = if let Some(divisor) = self.positive_number(b) {
            if let Some(quotient) = self.linear_quotient(a, &divisor) {
                return quotient;
            }
            let [lo, hi] = [range.lo, range.hi].map(|end| end.map(|end| end.div_euclid(&divisor)));
            Interval { lo, hi }
        } else {
            Interval::default()
        };
        self.add_atom(Atom::Quotient(a, b), range)
    }

    pub fn remainder(&mut self, a: Term, b: Term) -> Term {
        let range = if let Some(divisor) = self.positive_number(b) {
            if let Some(quotient) = self.linear_quotient(a, &divisor) {
                return self.term(self.form(a).plus_times(&-divisor, self.form(quotient)));
            }
            Interval::new(0, divisor - 1)
        } else {
            Interval::default()
        };
        self.add_atom(Atom::Remainder(a, b), range)
    }

    pub fn wrap(&mut self, machine: Machine, a: Term) -> Term {
        let (range, modulus) = (Interval::of_machine(machine), machine.modulus());
        if self.range(a).is_within(&range) {
            return a;
        }
        let above = self.shift(a, -machine.lowest());
        match self.linear_quotient(above, &modulus) {
            Some(turns) => self.term(self.form(a).plus_times(&-modulus, self.form(turns))),
            None => self.add_atom(Atom::Wrap(machine, a), range),
        }
    }

    /// `2^a`, with `a` clamped to 0..=127.
    pub fn power(&mut self, a: Term) -> Term {
        let (lo, hi) = self.exponents(a);
        if lo == hi {
            return self.number(Int::ONE << lo);
        }
        self.add_atom(Atom::Power(a), Interval::new(Int::ONE << lo, Int::ONE << hi))
    }

    pub(super) fn exponents(&self, a: Term) -> (usize, usize) {
        let clamp =
            |end: &Int| usize::try_from(end.clamp(&Int::ZERO, &Int::from(127))).unwrap_or(0);
        let range = self.range(a);
        (range.lo.as_ref().map_or(0, clamp), range.hi.as_ref().map_or(127, clamp))
    }

    pub fn bitwise(&mut self, op: Bitwise, a: Term, b: Term) -> Term {
        let common = self.linear_and(a, b).or_else(|| self.linear_and(b, a));
        match common {
            Some(common) => self.given_common_bits(op, a, b, common),
            None => self.add_atom(Atom::Bits(op, a, b), self.bitwise_range(op, a, b)),
        }
    }

    /// `a | b` is `a + b - (a & b)`, and `a ^ b` is `a + b - 2 * (a & b)`.
    pub(super) fn given_common_bits(&mut self, op: Bitwise, a: Term, b: Term, and: Term) -> Term {
        let times = match op {
            Bitwise::And => return and,
            Bitwise::Or => Int::NEG_ONE,
            Bitwise::Xor => Int::from(-2),
        };
        self.term(self.form(a).plus(self.form(b)).plus_times(&times, self.form(and)))
    }

    /// `a & b` without a bitwise atom, where `b` is a run of ones or lies above all bits of `a`.
    fn linear_and(&mut self, a: Term, b: Term) -> Option<Term> {
        if let (Some(a), Some(b)) = (self.as_number(a), self.as_number(b)) {
            return Some(self.number(a & b));
        }
        let span = self.range(a).hi.as_ref().map(|hi| Int::ONE << bits(hi));
        if let Some(span) = span.filter(|_| self.range(a).is_non_negative())
            && self.form(b).is_multiple_of(&span)
        {
            return Some(Term::ZERO);
        }
        let mask = self.as_number(b)?.clone();
        let Some(zeros) = mask.trailing_zeros() else { return Some(Term::ZERO) };
        let run: Int = (mask >> zeros) + 1;
        if run < Int::ZERO || !(&run & (&run - 1_u8)).is_zero() {
            return None;
        }
        let (unit, modulus) = (self.number(Int::ONE << zeros), self.number(run.clone()));
        let upper = self.quotient(a, unit);
        let kept = if run.is_zero() { upper } else { self.remainder(upper, modulus) };
        Some(self.multiply(kept, unit))
    }

    fn bitwise_range(&self, op: Bitwise, a: Term, b: Term) -> Interval {
        let (a, b) = (self.range(a), self.range(b));
        if op == Bitwise::And && (a.is_non_negative() || b.is_non_negative()) {
            let limits = [a, b].into_iter().filter(|range| range.is_non_negative());
            let hi = limits.filter_map(|range| range.hi.clone()).min();
            return Interval { lo: Some(Int::ZERO), hi };
        }
        let hull = a.hull(b);
        let Some((lo, hi)) = hull.ends() else { return Interval::default() };
        let span = Int::ONE << bits(&(lo + 1_u8).abs().max(hi.abs()));
        Interval::new(if hull.is_non_negative() { Int::ZERO } else { -&span }, span - 1)
    }

    /// A choice between two offsets, written so that an alignment that they share stays visible.
    pub fn aligned_choice(&mut self, test: Prop, a: Term, b: Term) -> Term {
        let (first, second) = (self.form(a), self.form(b));
        let shared = first.terms().iter().filter(|(x, c)| second.coefficient(*x) == Some(c));
        let base = Linear::sum(shared.cloned(), second.constant.clone());
        let (first, second) = (first.minus(&base), second.minus(&base));
        let step = first.common_factor(&second.common_factor(&Int::ZERO));
        let parts = (step > Int::ONE).then(|| first.divided(&step).zip(second.divided(&step)));
        let Some((first, second)) = parts.flatten().filter(|_| base.terms().len() <= 8) else {
            return self.choice(test, a, b);
        };
        let (first, second) = (self.term(first), self.term(second));
        let steps = self.choice(test, first, second);
        self.term(base.plus_times(&step, self.form(steps)))
    }
}
