//! Looks at the candidate solution, and finds the first thing that is wrong with it.

use super::clauses::Lit;
use super::truths::{Candidate, Relevant};
use super::{Lemma, Model, Solver, integers, products};
use crate::traverse;
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, Contents, Prop, Terms};
use rustc_hash::FxHashSet;

/// Definitions of operands that are added along with one that is needed.
const DEFINITIONS_AHEAD: usize = 200;

pub enum Finding {
    /// A case of a disjunction that the solution breaks.
    Choose(Lit),
    /// A bound that cuts off a fractional solution.
    Split(Prop),
    Lemmas(Vec<Lemma>),
    /// Lemmas that only steer products towards their true values.
    Tangents(Vec<Lemma>),
    Solution(Model),
    /// No way to go on.
    Nothing,
}

impl Solver {
    pub(super) fn inspect(&mut self, terms: &mut Terms, assumed: &[Lit], exact: bool) -> Finding {
        let mut relevant = std::mem::take(&mut self.relevant);
        relevant.next_round();
        let finding = self
            .next_case(terms, &mut relevant)
            .or_else(|| self.check_roots(terms, assumed, &mut relevant))
            .or_else(|| self.check_definitions(terms, &mut relevant))
            .unwrap_or_else(|| self.check_values(terms, &relevant, exact));
        self.relevant = relevant;
        finding
    }

    fn candidate<'a>(&'a self, terms: &'a Terms) -> Candidate<'a> {
        let Self { formulas, clauses, simplex, .. } = self;
        Candidate { terms, formulas, clauses, simplex }
    }

    /// Goes on with what the last whole look found broken, which spares a look for each choice.
    fn next_case(&mut self, terms: &Terms, relevant: &mut Relevant) -> Option<Finding> {
        while let Some(&lit) = self.broken.front() {
            let candidate = self.candidate(terms);
            if !relevant.holds(&candidate, lit) {
                return Some(Finding::Choose(relevant.case_to_try(&candidate, lit)));
            }
            self.broken.pop_front();
        }
        None
    }

    fn check_roots(
        &mut self,
        terms: &Terms,
        assumed: &[Lit],
        relevant: &mut Relevant,
    ) -> Option<Finding> {
        let (candidate, roots) =
            (self.candidate(terms), assumed.iter().rev().chain(&self.standing));
        let broken = roots.clone().filter(|root| !relevant.holds(&candidate, **root));
        let broken: Vec<Lit> = broken.copied().collect();
        if broken.is_empty() {
            roots.for_each(|root| relevant.justify(&candidate, *root));
        }
        self.broken.extend(broken);
        self.next_case(terms, relevant)
    }

    fn check_values(&mut self, terms: &mut Terms, relevant: &Relevant, exact: bool) -> Finding {
        let fractional = |x: &&Var| !self.simplex.atom_value(terms, **x).is_whole();
        let width = |x: &&Var| terms.atom_range(**x).ends().map(|(lo, hi)| hi - lo);
        if let Some(&x) =
            relevant.atoms.iter().filter(fractional).min_by_key(|x| (width(x).is_none(), width(x)))
        {
            // Cuts alone can grow ever steeper, so every other split is on the atom itself.
            self.cut_next = !self.cut_next;
            let split = integers::split(terms, &self.simplex, x, self.cut_next);
            return split.map_or(Finding::Nothing, Finding::Split);
        }
        let mut model = Model::new(
            relevant.atoms.iter().map(|x| (*x, self.simplex.atom_value(terms, *x).floor())),
        );
        let is_new = |lemma: &Lemma| !self.added.contains(lemma);
        let mut lemmas = model.index_reads(terms, &relevant.atoms);
        lemmas.retain(is_new);
        if lemmas.is_empty() {
            lemmas = self.instances.needed(terms, &relevant.atoms, &mut model, &self.added);
        }
        if lemmas.is_empty() {
            lemmas = self.instances.spans(terms, &relevant.atoms, &mut model, &self.added);
        }
        if lemmas.is_empty() {
            lemmas = products::by_powers(terms, relevant, &mut model);
            lemmas.retain(is_new);
        }
        if lemmas.is_empty() {
            lemmas =
                products::broken_lemmas(terms, relevant, &mut model, &self.added, &mut self.work);
            self.work += 50 * lemmas.len();
        }
        if !lemmas.is_empty() {
            return Finding::Lemmas(lemmas);
        }
        let mut tangents =
            if exact { products::tangents(terms, relevant, &mut model) } else { Vec::new() };
        tangents.retain(is_new);
        if tangents.is_empty() { Finding::Solution(model) } else { Finding::Tangents(tangents) }
    }

    pub(super) fn definition(&mut self, terms: &mut Terms, x: Var) -> Lit {
        if let Some(known) = self.definitions.get(&x) {
            return *known;
        }
        let definition = terms.definition(x);
        self.instances.inherit(terms, definition, x);
        let lit = self.formulas.number(terms, &mut self.clauses, definition);
        *self.definitions.entry(x).or_insert(lit)
    }

    /// An unsigned read of unknown cells is tied to the signed one only where both are in use.
    fn has_definition(&self, terms: &Terms, x: Var) -> bool {
        match terms.atom(x) {
            Atom::Symbol(..) | Atom::Product(_) | Atom::Sum(_) => false,
            Atom::Read(memory, ..) if matches!(terms.contents(*memory), Contents::Unknown) => {
                self.added.contains(&Lemma::Define(x))
            }
            _ => true,
        }
    }

    fn is_opaque(&mut self, terms: &Terms, x: Var) -> bool {
        let is_long = || {
            !matches!(terms.atom(x), Atom::Read(..) | Atom::Choice(..) | Atom::First(_))
                && traverse::is_long(terms, terms.operands(x).0)
        };
        self.opaque.as_mut().is_some_and(|known| *known.entry(x).or_insert_with(is_long))
    }

    fn check_definitions(&mut self, terms: &mut Terms, relevant: &mut Relevant) -> Option<Finding> {
        let (mut missing, mut next) = (Vec::new(), 0);
        while let Some(&x) = relevant.atoms.get(next) {
            next += 1;
            let operands = match terms.atom(x) {
                Atom::Read(..) | Atom::Product(_) => terms.operands(x).0,
                Atom::Sum(sum) => vec![sum.end],
                _ => Vec::new(),
            };
            operands
                .iter()
                .flat_map(|a| terms.form(*a).terms())
                .for_each(|(y, _)| relevant.add(*y));
            if !self.has_definition(terms, x) {
                continue;
            }
            let definition = self.definition(terms, x);
            let candidate = self.candidate(terms);
            if relevant.holds(&candidate, definition) {
                relevant.justify(&candidate, definition);
            } else if self.added.contains(&Lemma::Define(x)) {
                self.broken.push_back(definition);
            } else if !self.is_opaque(terms, x) {
                missing.push(x);
            }
        }
        self.next_case(terms, relevant).or_else(|| {
            (!missing.is_empty()).then(|| Finding::Lemmas(self.with_operands(terms, missing)))
        })
    }

    /// The definitions of `atoms` and of what they are built from, which saves a round for each.
    fn with_operands(&mut self, terms: &Terms, mut atoms: Vec<Var>) -> Vec<Lemma> {
        let (mut seen, mut next) = (FxHashSet::from_iter(atoms.iter().copied()), 0);
        while let Some(&x) = atoms.get(next).filter(|_| atoms.len() < DEFINITIONS_AHEAD) {
            next += 1;
            for (y, _) in terms.operands(x).0.iter().flat_map(|a| terms.form(*a).terms()) {
                if self.has_definition(terms, *y)
                    && !self.added.contains(&Lemma::Define(*y))
                    && seen.insert(*y)
                    && !self.is_opaque(terms, *y)
                {
                    atoms.push(*y);
                }
            }
        }
        atoms.into_iter().map(Lemma::Define).collect()
    }
}
