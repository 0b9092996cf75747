//! Looks at the candidate solution, and finds the first thing that is wrong with it.

use super::{Lemma, Model, Solver, integers, products};
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, Contents, Node, Prop, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Definitions of operands that are added along with one that is needed.
const DEFINITIONS_AHEAD: usize = 200;

pub enum Finding {
    /// A case of a disjunction that the solution breaks.
    Choose(Prop),
    /// A bound that cuts off a fractional solution.
    Split(Prop),
    Lemmas(Vec<Lemma>),
    /// Lemmas that only steer products towards their true values.
    Tangents(Vec<Lemma>),
    Solution(Model),
    /// No way to go on.
    Nothing,
}

/// Why the formulas hold under the candidate solution. Nothing else has to be meaningful.
#[derive(Default)]
pub struct Relevant {
    pub atoms: Vec<Var>,
    pub comparisons: Vec<Prop>,
    seen_atoms: FxHashSet<Var>,
    seen_props: FxHashSet<Prop>,
    truths: FxHashMap<Prop, bool>,
}

impl Relevant {
    fn add(&mut self, x: Var) {
        if self.seen_atoms.insert(x) {
            self.atoms.push(x);
        }
    }
}

impl Solver {
    pub(super) fn inspect(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Prop],
        exact: bool,
    ) -> Finding {
        let mut relevant = Relevant::default();
        let roots = || assumptions.iter().rev().chain(&self.standing);
        let broken = roots().find(|root| !self.holds(terms, **root, &mut relevant)).copied();
        if broken.is_none() {
            roots().for_each(|root| self.justify(terms, *root, &mut relevant));
        }
        let finding = match broken {
            Some(broken) => Some(Finding::Choose(self.case_to_try(terms, broken))),
            None => self.check_definitions(terms, &mut relevant),
        };
        self.work += relevant.truths.len() + 1;
        finding.unwrap_or_else(|| self.check_values(terms, &relevant, exact))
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

    fn holds(&self, terms: &Terms, prop: Prop, relevant: &mut Relevant) -> bool {
        if let Some(known) = relevant.truths.get(&prop) {
            return *known;
        }
        let truth = match terms.node(prop) {
            Node::AtLeast(term, bound) => self.assigned(prop).unwrap_or_else(|| {
                let value = self.simplex.value(terms, terms.form(*term));
                if prop.is_negated() {
                    value.compare(&(bound - 1)).is_le()
                } else {
                    value.compare(bound).is_ge()
                }
            }),
            // What the search has ruled out must not justify anything, or it would never settle.
            Node::All(_) if self.assigned(prop) == Some(false) => false,
            Node::All(parts) if prop.is_negated() => {
                parts.iter().any(|part| self.holds(terms, !*part, relevant))
            }
            Node::All(parts) => parts.iter().all(|part| self.holds(terms, *part, relevant)),
        };
        relevant.truths.insert(prop, truth);
        truth
    }

    /// Marks the atoms that `prop`, which holds, depends on.
    fn justify(&self, terms: &Terms, prop: Prop, relevant: &mut Relevant) {
        if !relevant.seen_props.insert(prop) {
            return;
        }
        match terms.node(prop) {
            Node::AtLeast(term, _) => {
                relevant.comparisons.push(prop);
                terms.form(*term).terms().iter().for_each(|(x, _)| relevant.add(*x));
            }
            Node::All(parts) if prop.is_negated() => {
                let mut cases = parts.iter().map(|part| !*part);
                let chosen = cases.clone().find(|case| {
                    self.assigned(*case) == Some(true) && self.holds(terms, *case, relevant)
                });
                if let Some(case) =
                    chosen.or_else(|| cases.find(|case| self.holds(terms, *case, relevant)))
                {
                    self.justify(terms, case, relevant);
                }
            }
            Node::All(parts) => parts.iter().for_each(|part| self.justify(terms, *part, relevant)),
        }
    }

    /// An open case inside `prop`, which is assigned true and does not hold.
    /// The last case of an implication is its conclusion, which is the least disturbing one.
    fn case_to_try(&self, terms: &Terms, mut prop: Prop) -> Prop {
        let mut relevant = Relevant::default();
        while let Node::All(parts) = terms.node(prop) {
            let mut parts = parts.iter().rev().map(|part| part.negated_if(prop.is_negated()));
            let mut assigned = parts.clone().filter(|part| self.assigned(*part) == Some(true));
            match assigned.find(|part| !self.holds(terms, *part, &mut relevant)) {
                Some(part) => prop = part,
                None => return parts.find(|part| self.assigned(*part).is_none()).unwrap_or(prop),
            }
        }
        prop
    }

    pub(super) fn definition(&mut self, terms: &mut Terms, x: Var) -> Prop {
        if let Some(known) = self.definitions.get(&x) {
            return *known;
        }
        let definition = terms.definition(x);
        self.instances.inherit(terms, definition, x);
        *self.definitions.entry(x).or_insert(definition)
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
            if self.holds(terms, definition, relevant) {
                self.justify(terms, definition, relevant);
            } else if self.added.contains(&Lemma::Define(x)) {
                return Some(Finding::Choose(self.case_to_try(terms, definition)));
            } else {
                missing.push(x);
            }
        }
        (!missing.is_empty()).then(|| Finding::Lemmas(self.with_operands(terms, missing)))
    }

    /// The definitions of `atoms` and of what they are built from, which saves a round for each.
    fn with_operands(&self, terms: &Terms, mut atoms: Vec<Var>) -> Vec<Lemma> {
        let (mut seen, mut next) = (FxHashSet::from_iter(atoms.iter().copied()), 0);
        while let Some(&x) = atoms.get(next).filter(|_| atoms.len() < DEFINITIONS_AHEAD) {
            next += 1;
            for (y, _) in terms.operands(x).0.iter().flat_map(|a| terms.form(*a).terms()) {
                if self.has_definition(terms, *y)
                    && !self.added.contains(&Lemma::Define(*y))
                    && seen.insert(*y)
                {
                    atoms.push(*y);
                }
            }
        }
        atoms.into_iter().map(Lemma::Define).collect()
    }
}
