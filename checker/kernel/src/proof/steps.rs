//! The steps that give an obligation its hypotheses. Each gives only what holds where it stands.

use super::{Broken, Proof};
use crate::linear::Var;
use crate::terms::{Prop, Term};
use crate::wlp::Path;
use certs_format::trace::{Expression, Step};

type Added = Result<Vec<Prop>, Broken>;

impl Proof {
    /// The hypotheses that one step gives to an obligation on `path`.
    pub fn step(&mut self, path: Path, step: &Step) -> Added {
        match step {
            Step::Slice(facts) => facts.iter().map(|fact| self.slice(path, *fact)).collect(),
            Step::Invariant(id, index) => Ok(vec![self.invariant(path, *id, *index)?]),
            Step::Define(atoms) => atoms.iter().map(|atom| self.define(atom)).collect(),
            Step::Range(terms) => terms.iter().map(|term| self.range(term)).collect(),
            Step::Instantiate(search, index) => Ok(vec![self.instantiate(search, index)?]),
            Step::Congruence(a, b) => Ok(vec![self.congruence(a, b)?]),
            Step::Span(a, b) => Ok(vec![self.span(a, b)?]),
            Step::Product(p, q) => Ok(vec![self.product(p, q)?]),
            Step::Combine(terms) => Ok(vec![self.combine(terms)?]),
        }
    }

    fn term(&mut self, expression: &Expression) -> Result<Term, Broken> {
        self.names.term(&mut self.run.terms, expression)
    }

    /// The atom that a trace means by `expression`.
    pub fn atom(&mut self, expression: &Expression) -> Result<Var, Broken> {
        let term = self.term(expression)?;
        self.run.terms.as_variable(term).ok_or(Broken::NotAnAtom)
    }

    /// Slicing: any fact on the obligation's path may be kept.
    fn slice(&self, path: Path, fact: usize) -> Result<Prop, Broken> {
        Broken::OutOfScope(fact).unless(self.run.facts.is_on(fact, path))?;
        Ok(self.run.facts.get(fact).prop)
    }

    /// An invariant holds wherever the run has come through the head of its loop.
    fn invariant(&mut self, path: Path, id: usize, index: usize) -> Result<Prop, Broken> {
        let summary = self.loops.get(&id).ok_or(Broken::NoSuchLoop(id))?;
        let invariant = self.invariants.get(&id).and_then(|invariants| invariants.get(index));
        let invariant = *invariant.ok_or(Broken::NoSuchInvariant(id, index))?;
        let passed =
            if self.run.facts.is_on(summary.head, path) { Prop::TRUE } else { summary.holds };
        Ok(self.run.terms.implies(passed, invariant))
    }

    fn define(&mut self, atom: &Expression) -> Result<Prop, Broken> {
        self.atom(atom).map(|x| self.run.terms.definition(x))
    }

    /// A term that the ranges of its atoms keep at 0 or above.
    fn range(&mut self, expression: &Expression) -> Result<Prop, Broken> {
        let (term, terms) = (self.term(expression)?, &mut self.run.terms);
        Broken::MayBeNegative.unless(terms.range(term).is_non_negative())?;
        Ok(terms.as_bound(term))
    }

    fn instantiate(&mut self, search: &Expression, index: &Expression) -> Result<Prop, Broken> {
        let (search, index) = (self.atom(search)?, self.term(index)?);
        self.run.terms.instance(search, index).ok_or(Broken::NotASearch)
    }

    fn congruence(&mut self, a: &Expression, b: &Expression) -> Result<Prop, Broken> {
        let (a, b) = (self.atom(a)?, self.atom(b)?);
        self.run.terms.congruence(a, b).ok_or(Broken::NotCongruent)
    }

    fn span(&mut self, a: &Expression, b: &Expression) -> Result<Prop, Broken> {
        let (a, b) = (self.atom(a)?, self.atom(b)?);
        self.run.terms.span(a, b).ok_or(Broken::NotOneSum)
    }

    fn product(&mut self, p: &Expression, q: &Expression) -> Result<Prop, Broken> {
        let (p, q) = (self.term(p)?, self.term(q)?);
        Ok(self.run.terms.product_sign(p, q))
    }

    /// Farkas: if a sum is always negative, one of its terms is.
    fn combine(&mut self, expressions: &[Expression]) -> Result<Prop, Broken> {
        let parts =
            expressions.iter().map(|part| self.term(part)).collect::<Result<Vec<_>, _>>()?;
        let terms = &mut self.run.terms;
        let sum = terms.sum(&parts);
        Broken::NotContradictory.unless(terms.range(sum).is_negative())?;
        let cases: Vec<_> = parts.iter().map(|part| !terms.as_bound(*part)).collect();
        Ok(terms.any(cases))
    }
}
