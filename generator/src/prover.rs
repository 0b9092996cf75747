//! The search for a proof: the obligations, the invariants found so far, and queries about them.

use crate::context::{Context, Index};
use crate::solver::{Answer, Core, Effort, Lemma, Model, Solver};
use crate::wlp::Condition;
use ctcheck::terms::{Prop, Terms};
use ctcheck::wlp::Path;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

/// The solver's work on one obligation, and on an attempt to shorten its proof.
const OBLIGATION_WORK: usize = 3_000_000;
const SHORTENING_WORK: usize = 30_000;
/// Its work on an obligation that will be tried again.
const BRIEF_WORK: usize = 60_000;

/// A loop, and a formula that holds at its head.
pub type Invariant = (usize, Prop);

/// How hard to try an obligation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Care {
    Brief,
    Full,
    /// Also from the facts that seem not to bear on it.
    Thorough,
}

/// What closes an obligation.
#[derive(Clone, Debug, Default)]
pub struct Argument {
    pub facts: Vec<Path>,
    pub invariants: Vec<Invariant>,
    pub lemmas: Vec<Lemma>,
}

/// An obligation that is not proved, with values that seem to break it.
pub type Gap = Option<Box<Model>>;

/// What a query may assume, each with the formula that it is assumed as.
#[derive(Clone, Default)]
pub struct Hypotheses {
    pub facts: Vec<(Path, Prop)>,
    pub invariants: Vec<(Invariant, Prop)>,
}

impl Hypotheses {
    pub fn with(&self, last: Prop) -> Vec<Prop> {
        let facts = self.facts.iter().map(|(_, prop)| *prop);
        facts.chain(self.invariants.iter().map(|(_, prop)| *prop)).chain([last]).collect()
    }

    /// Those in the core. Of two with one formula, the first.
    pub fn argument(&self, mut core: Core) -> Argument {
        let facts = self.facts.iter().filter(|(_, prop)| core.assumptions.remove(prop));
        let facts = facts.map(|(fact, _)| *fact).collect();
        let invariants = self.invariants.iter().filter(|(_, prop)| core.assumptions.remove(prop));
        Argument {
            facts,
            invariants: invariants.map(|(invariant, _)| *invariant).collect(),
            lemmas: core.lemmas,
        }
    }
}

pub struct Prover {
    pub condition: Condition,
    pub index: Index,
    /// For each loop, the formulas that are taken to hold at its head.
    pub invariants: BTreeMap<usize, Vec<Prop>>,
    /// The invariants that some argument uses.
    pub used: BTreeSet<Invariant>,
    pub deadline: Instant,
    arguments: FxHashMap<(Path, Prop), Argument>,
    /// Arguments from the time of inference, whose invariants may have been dropped since.
    earlier: FxHashMap<(Path, Prop), Argument>,
}

impl Prover {
    pub fn new(condition: Condition, deadline: Instant) -> Self {
        let index = Index::new(&condition);
        let (invariants, used, arguments, earlier) = Default::default();
        Self { condition, index, invariants, used, deadline, arguments, earlier }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.condition.run.terms
    }

    pub fn must_stop(&self) -> bool {
        Instant::now() > self.deadline || self.condition.run.terms.exhausted()
    }

    pub fn solve(&mut self, solver: &mut Solver, assumptions: &[Prop], work: usize) -> Answer {
        let effort = Effort { work, deadline: self.deadline, exact_products: false };
        solver.solve(self.terms(), assumptions, effort)
    }

    /// The formula that the `invariant` step gives on `path`.
    pub fn as_hypothesis(&mut self, (id, invariant): Invariant, path: Path) -> Prop {
        let model = &self.condition.loops[&id];
        let passed =
            if self.condition.run.facts.is_on(model.head, path) { Prop::TRUE } else { model.holds };
        self.terms().implies(passed, invariant)
    }

    pub fn hypotheses(&mut self, context: &Context, path: Path) -> Hypotheses {
        let facts = context
            .facts
            .iter()
            .map(|fact| (*fact, self.condition.run.facts.get(*fact).prop))
            .collect();
        let of_loop = |id: &usize| {
            self.invariants
                .get(id)
                .into_iter()
                .flatten()
                .map(|prop| (*id, *prop))
                .collect::<Vec<_>>()
        };
        let invariants: Vec<Invariant> = context.loops.iter().flat_map(of_loop).collect();
        let invariants = invariants
            .into_iter()
            .map(|invariant| (invariant, self.as_hypothesis(invariant, path)));
        Hypotheses { facts, invariants: invariants.collect() }
    }

    /// Proves `goal` on `path`.
    pub fn argue(&mut self, path: Path, goal: Prop, care: Care) -> Result<Argument, Gap> {
        if let Some(known) = self.arguments.get(&(path, goal)) {
            return Ok(known.clone());
        }
        let context = self.index.near(&self.condition, path, &[goal], &[]);
        let earlier = self.earlier_argument(path, goal);
        let mut outcome = earlier
            .map_or_else(|| self.argue_from(&context, (path, goal), care.min(Care::Full)), Ok);
        if outcome.is_err() && care == Care::Thorough && !context.is_whole {
            outcome = self.argue_from(&self.index.whole(&self.condition, path), (path, goal), care);
        }
        if let Ok(argument) = &outcome {
            self.used.extend(&argument.invariants);
            self.arguments.insert((path, goal), argument.clone());
        }
        outcome
    }

    pub fn remember(&mut self, path: Path, goal: Prop, argument: Argument) {
        self.earlier.insert((path, goal), argument);
    }

    pub fn earlier_argument(&self, path: Path, goal: Prop) -> Option<Argument> {
        let stands = |(id, prop): &Invariant| self.invariants[id].contains(prop);
        self.earlier.get(&(path, goal)).filter(|it| it.invariants.iter().all(stands)).cloned()
    }

    /// Prefers the invariants that are in use already, since each new one needs two more proofs.
    fn argue_from(
        &mut self,
        context: &Context,
        (path, goal): (Path, Prop),
        care: Care,
    ) -> Result<Argument, Gap> {
        let (mut solver, work) = match care {
            Care::Brief => (Solver::coarse(), BRIEF_WORK),
            Care::Full => (Solver::default(), OBLIGATION_WORK),
            Care::Thorough => (Solver::coarse(), OBLIGATION_WORK),
        };
        let all = self.hypotheses(context, path);
        let mut fewer = all.clone();
        fewer.invariants.retain(|(invariant, _)| self.used.contains(invariant));
        if fewer.invariants.len() < all.invariants.len()
            && let Answer::Impossible(core) =
                self.solve(&mut solver, &fewer.with(!goal), SHORTENING_WORK)
        {
            return Ok(fewer.argument(core));
        }
        let mut argument = match self.solve(&mut solver, &all.with(!goal), work) {
            Answer::Impossible(core) => all.argument(core),
            Answer::Possible(model) => return Err(Some(Box::new(model))),
            Answer::Undecided => return Err(None),
        };
        let new: Vec<Invariant> =
            argument.invariants.iter().filter(|one| !self.used.contains(one)).copied().collect();
        for dropped in new.iter().rev().filter(|_| new.len() > 1) {
            if argument.invariants.contains(dropped) {
                let mut fewer = all.clone();
                fewer.invariants.retain(|(one, _)| {
                    one != dropped && (argument.invariants.contains(one) || self.used.contains(one))
                });
                if let Answer::Impossible(core) =
                    self.solve(&mut solver, &fewer.with(!goal), SHORTENING_WORK)
                {
                    argument = fewer.argument(core);
                }
            }
        }
        Ok(argument)
    }

    /// Where an invariant must be shown, on entry or after an iteration, and as which formula.
    pub fn duty(&mut self, (id, invariant): Invariant, on_entry: bool) -> Option<(Path, Prop)> {
        let model = self.condition.loops.get_mut(&id)?;
        let (path, values) = if on_entry { &mut model.entry } else { model.back.as_mut()? };
        Some((*path, values.prop(&mut self.condition.run.terms, invariant).unwrap_or(Prop::FALSE)))
    }

    /// Proves the duties of every invariant in use, and of those that this brings into use.
    pub fn discharge_invariants(&mut self) -> Result<(), (Invariant, Gap)> {
        let mut done = BTreeSet::new();
        while done.len() < self.used.len() {
            let open: Vec<Invariant> = self.used.difference(&done).copied().collect();
            for invariant in open.into_iter().rev() {
                for on_entry in [false, true] {
                    if let Some((path, goal)) =
                        self.duty(invariant, on_entry).filter(|(_, goal)| *goal != Prop::TRUE)
                    {
                        self.argue(path, goal, Care::Thorough).map_err(|gap| (invariant, gap))?;
                    }
                }
                done.insert(invariant);
            }
        }
        Ok(())
    }

    /// Gives up an invariant, with every argument and every use.
    pub fn retract(&mut self, (id, invariant): Invariant) {
        self.invariants.entry(id).or_default().retain(|other| *other != invariant);
        self.used.clear();
        self.arguments.clear();
    }
}
