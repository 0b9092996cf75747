//! What is left of a problem on one branch of its reduction.

use std::collections::BTreeSet;

use certs_format::Int;
use certs_format::limits::REDUCTION_NUMBER_BITS;
use certs_format::reduction::Side;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::Problem;
use crate::formula::Formula;
use crate::linear::{Linear, Var};

/// The formula `hypotheses && violation`. Its halves are folded apart, so that the hypotheses still
/// yield a threshold once the violation has become false.
#[derive(Clone, Debug)]
pub struct Goal {
    pub hypotheses: Formula,
    pub violation: Formula,
    /// The value of each parameter of the problem, in terms of the variables that are left.
    pub parameters: Vec<(Var, Linear)>,
}

impl Goal {
    pub fn new(problem: &Problem) -> Self {
        let Problem { hypotheses, violation, parameters, .. } = problem;
        let mentioned = variables_of(hypotheses.atoms().chain(violation.atoms()));
        let parameters = parameters.iter().filter(|x| mentioned.contains(x));
        let fold = |atom: &Linear| Formula::atom(atom.clone());
        Self {
            hypotheses: hypotheses.map(&fold),
            violation: violation.map(&fold),
            parameters: parameters.map(|&x| (x, Linear::variable(x))).collect(),
        }
    }

    pub fn conjuncts(&self) -> impl Iterator<Item = &Formula> {
        self.hypotheses.conjuncts().iter().chain(self.violation.conjuncts())
    }

    /// The top-level conjuncts that are atoms.
    pub fn facts(&self) -> impl Iterator<Item = &Linear> {
        self.conjuncts().filter_map(Formula::as_atom)
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Linear> {
        self.hypotheses.atoms().chain(self.violation.atoms())
    }

    pub fn variables(&self) -> BTreeSet<Var> {
        variables_of(self.atoms())
    }

    /// The atoms, at any depth, that bound `x` on one side.
    pub fn bounds_on(&self, x: Var, side: Side) -> BTreeSet<&Linear> {
        let is_on_side = |c: &Int| (*c > Int::ZERO) == (side == Side::Lower);
        self.atoms().filter(|atom| atom.coefficient(x).is_some_and(is_on_side)).collect()
    }

    /// Whether the value of a parameter depends on `x`.
    pub fn tracks(&self, x: Var) -> bool {
        self.parameters.iter().any(|(_, value)| value.coefficient(x).is_some())
    }

    pub(super) fn substitute(&self, x: Var, value: &Linear) -> Self {
        Self {
            hypotheses: self.hypotheses.substitute(x, value),
            violation: self.violation.substitute(x, value),
            parameters: self.parameters.iter().map(|(p, t)| (*p, t.substitute(x, value))).collect(),
        }
    }

    /// Adds `form >= 0` to the hypotheses for each of `forms`.
    pub(super) fn assume(&self, forms: impl IntoIterator<Item = Linear>) -> Self {
        let parts = forms.into_iter().map(Formula::atom).chain([self.hypotheses.clone()]);
        let (violation, parameters) = (self.violation.clone(), self.parameters.clone());
        Self { hypotheses: Formula::all(parts), violation, parameters }
    }

    /// About as many numbers as one case of this goal can hold.
    pub fn weight(&self) -> usize {
        (self.forms().count() + 1).saturating_mul(self.variables().len() + 1)
    }

    pub fn has_small_numbers(&self) -> bool {
        self.forms().all(|t| is_small(&t.constant) && t.terms().iter().all(|(_, c)| is_small(c)))
    }

    fn forms(&self) -> impl Iterator<Item = &Linear> {
        self.atoms().chain(self.parameters.iter().map(|(_, value)| value))
    }
}

pub(super) fn variables_of<'a>(forms: impl Iterator<Item = &'a Linear>) -> BTreeSet<Var> {
    forms.flat_map(Linear::terms).map(|(x, _)| *x).collect()
}

pub(super) fn is_small(number: &Int) -> bool {
    number.unsigned_abs().bit_len() <= REDUCTION_NUMBER_BITS
}
