//! Decides formulas over the checker's terms, and says which of the checker's steps show it.
//!
//! The simplex method keeps a candidate solution. The search branches only on what that solution
//! breaks, and adds a definition, instance or product only when the solution needs it.

mod clauses;
mod formulas;
mod inspect;
mod instances;
mod integers;
mod model;
mod products;
mod rational;
mod simplex;
mod spans;
#[cfg(test)]
mod tests;
mod truths;

pub use instances::{Trigger, history, triggers, triggers_of_sum};
pub use model::Model;

use clauses::{Clauses, Lit, Origin};
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Node, Prop, Term, Terms};
use formulas::Formulas;
use inspect::Finding;
use rustc_hash::{FxHashMap, FxHashSet};
use simplex::{Conflict, Simplex};
use std::collections::VecDeque;
use std::time::Instant;
use truths::Relevant;

/// Splits on fractional values in one query.
const MOST_SPLITS: usize = 120;

/// A formula that always holds, as the step that adds it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lemma {
    Define(Var),
    Instantiate(Var, Term),
    Congruence(Var, Var),
    Span(Var, Var),
    Product(Term, Term),
    Combine(Vec<Linear>),
}

impl Lemma {
    pub fn formula(&self, terms: &mut Terms) -> Prop {
        match self {
            Self::Define(x) => terms.definition(*x),
            Self::Instantiate(search, index) => {
                terms.instance(*search, *index).unwrap_or(Prop::TRUE)
            }
            Self::Congruence(x, y) => terms.congruence(*x, *y).unwrap_or(Prop::TRUE),
            Self::Span(x, y) => terms.span(*x, *y).unwrap_or(Prop::TRUE),
            Self::Product(p, q) => terms.product_sign(*p, *q),
            Self::Combine(forms) => {
                let cases: Vec<Prop> = forms.iter().map(|form| !terms.comparison(form)).collect();
                terms.any(cases)
            }
        }
    }
}

/// Assumptions and lemmas that contradict each other when each comparison is read as one bit.
#[derive(Clone, Debug, Default)]
pub struct Core {
    pub assumptions: FxHashSet<Prop>,
    pub lemmas: Vec<Lemma>,
}

pub enum Answer {
    Impossible(Core),
    /// The values may break a product or a quantified fact in a way that no step tried shows.
    Possible(Model),
    Undecided,
}

/// Work is counted, so that results do not depend on the clock. The deadline only aborts.
#[derive(Clone, Copy)]
pub struct Effort {
    pub work: usize,
    pub deadline: Instant,
    /// Whether to go on until products have their true values.
    pub exact_products: bool,
}

/// Keeps what it has learnt from one query to the next.
#[derive(Default)]
pub struct Solver {
    clauses: Clauses,
    simplex: Simplex,
    formulas: Formulas,
    /// How much of the trail the simplex has seen, and its mark before each literal.
    marks: Vec<usize>,
    added: FxHashSet<Lemma>,
    /// The lemmas that every solution must meet. A definition counts only where its atom does.
    standing: Vec<Lit>,
    definitions: FxHashMap<Var, Lit>,
    relevant: Relevant,
    /// The formulas that the solution broke when all were last looked at.
    broken: VecDeque<Lit>,
    instances: instances::Instances,
    /// For a [coarse](Self::coarse) solver, whether each atom that was asked about has no definition.
    opaque: Option<FxHashMap<Var, bool>>,
    cut_next: bool,
    work: usize,
}

impl Solver {
    /// One that takes the result of a long calculation for any value of its type. It proves less,
    /// but a branch on a hash does not make it invert the hash.
    pub fn coarse() -> Self {
        Self { opaque: Some(FxHashMap::default()), ..Self::default() }
    }

    pub fn solve(&mut self, terms: &mut Terms, assumptions: &[Prop], effort: Effort) -> Answer {
        self.backtrack(0);
        let assumed: Vec<Lit> = assumptions.iter().map(|prop| self.encode(terms, *prop)).collect();
        let (limit, mut splits, mut tangents) = (self.spent().saturating_add(effort.work), 0, 0);
        for round in 1_usize.. {
            if self.spent() > limit
                || terms.exhausted()
                || (round % 16 == 0 && Instant::now() > effort.deadline)
            {
                break;
            }
            if let Some(conflict) = self.propagate(terms) {
                let level = self.clauses.level_of(conflict);
                if level <= 1 {
                    return Answer::Impossible(self.core(Some(conflict), None));
                }
                let (learnt, origin, back_to) = self.clauses.analyse(conflict, level);
                self.work += learnt.len();
                self.backtrack(back_to);
                self.clauses.add(learnt, origin);
                continue;
            }
            if self.clauses.level() == 0 {
                if let Some(refuted) = self.assume(&assumed) {
                    return Answer::Impossible(self.core(None, Some(refuted)));
                }
                continue;
            }
            match self.inspect(terms, &assumed, effort.exact_products && tangents < 24) {
                Finding::Choose(lit) => self.decide(lit),
                Finding::Nothing => break,
                Finding::Split(_) if splits >= MOST_SPLITS => break,
                Finding::Split(prop) => {
                    splits += 1;
                    let lit = self.encode(terms, prop);
                    self.decide(lit);
                }
                Finding::Lemmas(lemmas) => self.add_lemmas(terms, lemmas),
                Finding::Tangents(lemmas) => {
                    tangents += 1;
                    self.add_lemmas(terms, lemmas);
                }
                Finding::Solution(model) => return Answer::Possible(model),
            }
        }
        Answer::Undecided
    }

    fn spent(&self) -> usize {
        self.work + self.simplex.work + self.relevant.work / 2
    }

    /// Puts all assumptions on level 1. Gives one that is false already.
    fn assume(&mut self, assumed: &[Lit]) -> Option<Lit> {
        self.clauses.open_level();
        self.work += assumed.len();
        for lit in assumed {
            match self.clauses.value(*lit) {
                Some(false) => return Some(*lit),
                Some(true) => {}
                None => self.clauses.assign(*lit, None),
            }
        }
        None
    }

    fn decide(&mut self, lit: Lit) {
        self.clauses.open_level();
        self.clauses.assign(lit, None);
    }

    fn add_lemmas(&mut self, terms: &mut Terms, lemmas: Vec<Lemma>) {
        self.backtrack(0);
        for lemma in lemmas {
            if !self.added.insert(lemma.clone()) {
                continue;
            }
            let lit = if let Lemma::Define(x) = lemma {
                let definition = self.definition(terms, x);
                self.encode(terms, self.formulas.prop(definition))
            } else {
                let formula = lemma.formula(terms);
                let lit = self.encode(terms, formula);
                self.standing.push(lit);
                lit
            };
            self.clauses.add(vec![lit], Origin::Lemma(lemma));
        }
    }

    fn backtrack(&mut self, level: usize) {
        self.clauses.backtrack(level);
        self.broken.clear();
        if let Some(mark) = self.marks.get(self.clauses.trail.len()) {
            self.simplex.restore(*mark);
            self.marks.truncate(self.clauses.trail.len());
        }
    }

    fn encode(&mut self, terms: &Terms, prop: Prop) -> Lit {
        self.formulas.encode(terms, &mut self.clauses, prop)
    }

    /// Draws all consequences of the trail. Gives a clause that is false.
    fn propagate(&mut self, terms: &Terms) -> Option<usize> {
        self.clauses.propagate().or_else(|| {
            let conflict = self.tell_simplex(terms).err()?;
            Some(self.add_conflict(terms, &conflict))
        })
    }

    fn tell_simplex(&mut self, terms: &Terms) -> Result<(), Conflict> {
        while let Some(&lit) = self.clauses.trail.get(self.marks.len()) {
            let mark = self.simplex.mark();
            if let Node::AtLeast(term, bound) = terms.node(self.formulas.prop(lit)) {
                let limit = if lit.is_negated() { bound - 1 } else { bound.clone() };
                self.simplex.restrict(terms, *term, lit.is_negated(), limit, lit)?;
            }
            self.marks.push(mark);
            self.work += 1;
        }
        self.simplex.check()
    }

    fn add_conflict(&mut self, terms: &Terms, conflict: &Conflict) -> usize {
        let scaled = |(lit, factor): &(Lit, _)| {
            Some(terms.as_comparison(self.formulas.prop(*lit))?.times(factor))
        };
        let forms: Vec<Linear> = conflict.iter().filter_map(scaled).collect();
        let origin = match &forms[..] {
            // Two bounds on one term: the checker orders those itself.
            [a, b] if a.plus(b).as_number().is_some() => Origin::Structure,
            _ => Origin::Lemma(Lemma::Combine(forms)),
        };
        self.clauses.add(conflict.iter().map(|(lit, _)| !*lit).collect(), origin)
    }

    fn core(&self, conflict: Option<usize>, refuted: Option<Lit>) -> Core {
        let (decisions, lemmas) = self.clauses.explain(conflict, Vec::from_iter(refuted));
        Core {
            assumptions: decisions
                .into_iter()
                .chain(refuted)
                .map(|lit| self.formulas.prop(lit))
                .collect(),
            lemmas,
        }
    }
}
