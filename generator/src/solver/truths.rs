//! Which formulas hold under the candidate solution, and which atoms they hold by.

use super::clauses::{Clauses, Lit};
use super::formulas::Formulas;
use super::simplex::Simplex;
use ctcheck::linear::Var;
use ctcheck::terms::{Node, Prop, Terms};
use rustc_hash::FxHashSet;

/// The state of a search.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub terms: &'a Terms,
    pub formulas: &'a Formulas,
    pub clauses: &'a Clauses,
    pub simplex: &'a Simplex,
}

#[derive(Clone, Copy, Default)]
struct Truth {
    /// The round in which it was evaluated.
    round: usize,
    holds: bool,
    is_justified: bool,
}

/// Why the formulas hold under the candidate solution. Nothing else has to be meaningful.
#[derive(Default)]
pub struct Relevant {
    pub atoms: Vec<Var>,
    pub comparisons: Vec<Prop>,
    /// The formulas evaluated in all rounds.
    pub work: usize,
    seen_atoms: FxHashSet<Var>,
    /// By literal, since a fractional solution can break a formula and its negation.
    truths: Vec<Truth>,
    round: usize,
}

impl Relevant {
    /// Forgets everything, for a new candidate.
    pub fn next_round(&mut self) {
        self.round += 1;
        self.work += 1;
        self.atoms.clear();
        self.comparisons.clear();
        self.seen_atoms.clear();
    }

    pub fn add(&mut self, x: Var) {
        if self.seen_atoms.insert(x) {
            self.atoms.push(x);
        }
    }

    fn truth(&mut self, lit: Lit) -> &mut Truth {
        if self.truths.len() <= lit.index() {
            self.truths.resize(2 * lit.index() + 2, Truth::default());
        }
        &mut self.truths[lit.index()]
    }

    pub fn holds(&mut self, candidate: &Candidate, lit: Lit) -> bool {
        let (round, known) = (self.round, *self.truth(lit));
        if known.round == round {
            return known.holds;
        }
        let holds = match (candidate.formulas.parts(lit), candidate.clauses.value(lit)) {
            (None, Some(assigned)) => assigned,
            (None, None) => candidate.meets(lit),
            // What the search has ruled out must not justify anything, or it would never settle.
            (Some(_), Some(false)) => false,
            (Some(mut cases), _) if lit.is_negated() => cases.any(|it| self.holds(candidate, it)),
            (Some(mut parts), _) => parts.all(|it| self.holds(candidate, it)),
        };
        self.work += 1;
        *self.truth(lit) = Truth { round, holds, is_justified: false };
        holds
    }

    /// Marks the atoms that `lit`, which was found to hold, depends on.
    pub fn justify(&mut self, candidate: &Candidate, lit: Lit) {
        if std::mem::replace(&mut self.truth(lit).is_justified, true) {
            return;
        }
        match candidate.formulas.parts(lit) {
            None => {
                let (terms, prop) = (candidate.terms, candidate.formulas.prop(lit));
                self.comparisons.push(prop);
                if let Node::AtLeast(term, _) = terms.node(prop) {
                    terms.form(*term).terms().iter().for_each(|(x, _)| self.add(*x));
                }
            }
            Some(cases) if lit.is_negated() => {
                let chosen = cases.clone().filter(|it| candidate.clauses.value(*it) == Some(true));
                if let Some(case) = chosen.chain(cases).find(|it| self.holds(candidate, *it)) {
                    self.justify(candidate, case);
                }
            }
            Some(parts) => parts.for_each(|part| self.justify(candidate, part)),
        }
    }

    /// An open case inside `lit`, which is assigned true and does not hold.
    /// The last case of an implication is its conclusion, which is the least disturbing one.
    pub fn case_to_try(&mut self, candidate: &Candidate, mut lit: Lit) -> Lit {
        let value = |lit: &Lit| candidate.clauses.value(*lit);
        while let Some(parts) = candidate.formulas.parts(lit) {
            let mut assigned = parts.clone().rev().filter(|part| value(part) == Some(true));
            match assigned.find(|part| !self.holds(candidate, *part)) {
                Some(part) => lit = part,
                None => return parts.rev().find(|part| value(part).is_none()).unwrap_or(lit),
            }
        }
        lit
    }
}

impl Candidate<'_> {
    /// Whether the values of the simplex meet a comparison.
    fn meets(&self, lit: Lit) -> bool {
        let Node::AtLeast(term, bound) = self.terms.node(self.formulas.prop(lit)) else {
            return false;
        };
        let value = self.simplex.term_value(self.terms, *term);
        if lit.is_negated() {
            value.compare(&(bound - 1)).is_le()
        } else {
            value.compare(bound).is_ge()
        }
    }
}
