//! The formulas that a solver has met, numbered as its variables are, and their clauses.

use super::clauses::{Clauses, Lit, Origin};
use certs_format::Int;
use ctcheck::terms::{Node, Prop, Term, Terms};
use rustc_hash::FxHashMap;
use std::ops::Range;

struct Formula {
    prop: Prop,
    /// Where the parts of a conjunction are. `None` for a comparison.
    parts: Option<Range<usize>>,
    has_clauses: bool,
}

#[derive(Default)]
pub struct Formulas {
    formulas: Vec<Formula>,
    parts: Vec<Lit>,
    variables: FxHashMap<Prop, usize>,
    /// The comparisons of each term that have clauses, by ascending bound.
    ladders: FxHashMap<Term, Vec<(Int, Lit)>>,
}

impl Formulas {
    pub fn prop(&self, lit: Lit) -> Prop {
        self.formulas[lit.variable()].prop.negated_if(lit.is_negated())
    }

    /// The parts of a conjunction, or the cases of a negated one. `None` for a comparison.
    pub fn parts(&self, lit: Lit) -> Option<impl DoubleEndedIterator<Item = Lit> + Clone> {
        let parts = &self.parts[self.formulas[lit.variable()].parts.clone()?];
        Some(parts.iter().map(move |part| if lit.is_negated() { !*part } else { *part }))
    }

    /// Numbers a formula, so that it can be evaluated. It gets no clauses yet.
    pub fn number(&mut self, terms: &Terms, clauses: &mut Clauses, prop: Prop) -> Lit {
        if let Some(variable) = self.variables.get(&prop.positive()) {
            return Lit::new(*variable, prop.is_negated());
        }
        let variable = clauses.fresh();
        self.formulas.push(Formula { prop: prop.positive(), parts: None, has_clauses: false });
        self.variables.insert(prop.positive(), variable);
        if let Node::All(parts) = terms.node(prop) {
            let range = self.parts.len()..self.parts.len() + parts.len();
            self.parts.resize(range.end, Lit::new(variable, false));
            for (at, part) in range.clone().zip(parts) {
                self.parts[at] = self.number(terms, clauses, *part);
            }
            self.formulas[variable].parts = Some(range);
        }
        Lit::new(variable, prop.is_negated())
    }

    /// Numbers a formula and adds its clauses.
    pub fn encode(&mut self, terms: &Terms, clauses: &mut Clauses, prop: Prop) -> Lit {
        let lit = self.number(terms, clauses, prop);
        self.add_clauses(terms, clauses, lit.variable());
        lit
    }

    fn add_clauses(&mut self, terms: &Terms, clauses: &mut Clauses, variable: usize) {
        let (formula, whole) = (&mut self.formulas[variable], Lit::new(variable, false));
        if std::mem::replace(&mut formula.has_clauses, true) {
            return;
        }
        if let Node::AtLeast(term, bound) = terms.node(formula.prop) {
            return self.add_rung(clauses, *term, bound, whole);
        }
        let mut some_part_fails = vec![whole];
        for at in formula.parts.clone().unwrap_or_default() {
            let part = self.parts[at];
            self.add_clauses(terms, clauses, part.variable());
            clauses.add(vec![!whole, part], Origin::Structure);
            some_part_fails.push(!part);
        }
        clauses.add(some_part_fails, Origin::Structure);
    }

    /// A higher bound on a term implies a lower one. Each is tied to its two neighbours.
    fn add_rung(&mut self, clauses: &mut Clauses, term: Term, bound: &Int, lit: Lit) {
        // A split is decided at once, so it must not be assigned here.
        if clauses.level() > 0 {
            return;
        }
        let ladder = self.ladders.entry(term).or_default();
        let at = ladder.partition_point(|(other, _)| other < bound);
        if let Some((_, lower)) = ladder[..at].last() {
            clauses.add(vec![!lit, *lower], Origin::Structure);
        }
        if let Some((_, higher)) = ladder.get(at) {
            clauses.add(vec![!*higher, lit], Origin::Structure);
        }
        ladder.insert(at, (bound.clone(), lit));
    }
}
