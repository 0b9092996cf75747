//! Invariant inference by candidate elimination (Houdini): guess many formulas from what the loop
//! tests, needs and moves, then drop each one that the others do not preserve.

mod bounds;
mod carried;
mod cases;
mod columns;
mod contents;
mod dependencies;
mod elements;
mod fixed;
mod marks;
mod motion;
mod noise;
mod relations;
mod restate;
mod standing;
mod sums;
mod survey;
mod widths;

use crate::context::Context;
use crate::prover::{Hypotheses, Invariant, Prover};
use crate::solver::{Answer, Model, Solver, history, triggers};
use crate::traverse;
use ctcheck::terms::{Atom, Node, Prop, Term};
use ctcheck::wlp::Path;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use survey::Survey;

/// The solver's work on all candidates at once, and then on each alone.
const JOINT_WORK: usize = 400_000;
const SINGLE_WORK: usize = 60_000;
/// On a quantified candidate, from few hypotheses.
const NARROW_WORK: usize = 600_000;
const MOST_CANDIDATES: usize = 700;
/// The sources of the open goals are tried alone if there are this many times as many loops.
const SOURCES_AMONG: usize = 4;

/// Each tier costs more than the one before. The last has the candidates of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// Bounds from the loop's tests and accesses, and equations among its cursors.
    Bounds,
    /// Also orders among cursors, and facts that hold under a flag or after the first iteration.
    Cases,
    /// The bounds again, with the few facts about elements and their sums that the goals ask for.
    Elements,
    /// Also quantified facts about contents.
    Contents,
}

/// The place where candidates are tested: a loop's entry, or the end of its iteration.
struct Point {
    solver: Solver,
    context: Context,
    /// What the last successful test rested on.
    core: Option<Vec<Invariant>>,
    /// The same for each candidate that was proved alone. Once there is one, all are tested alone.
    cores: FxHashMap<Prop, Vec<Invariant>>,
}

struct Inference<'a> {
    prover: &'a mut Prover,
    tier: Tier,
    survey: Survey,
    /// The loops that get candidates.
    wanted: BTreeSet<usize>,
    children: BTreeMap<Option<usize>, Vec<usize>>,
    /// How many of each loop's invariants were established before this tier.
    settled: FxHashMap<usize, usize>,
    points: FxHashMap<(usize, bool), Point>,
}

/// The loops that get candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Those that the open goals mention, if they are few among the others.
    Sources,
    /// All that the open obligations can use.
    All,
}

/// Adds to the prover's invariants those of a tier that may help with the `open` obligations.
/// Says whether any loop was in scope.
pub fn infer(prover: &mut Prover, tier: Tier, scope: Scope, open: &[usize]) -> bool {
    let (mut wanted, loops) = (loops_behind(prover, open), &prover.condition.loops);
    if scope == Scope::Sources {
        let sources = &sources(prover, open) & &wanted;
        if sources.is_empty() || SOURCES_AMONG * sources.len() > wanted.len() {
            return false;
        }
        wanted = sources;
    }
    let outwards = |id: &usize| std::iter::successors(Some(*id), |id| loops[id].parent);
    let mut children: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
    for id in BTreeSet::from_iter(wanted.iter().flat_map(outwards)) {
        children.entry(loops[&id].parent).or_default().push(id);
    }
    let survey = Survey::new(prover, tier, open);
    let (settled, points) = Default::default();
    let mut inference = Inference { prover, tier, survey, wanted, children, settled, points };
    for id in inference.children.get(&None).cloned().unwrap_or_default() {
        inference.stabilise(id);
        inference.points.clear();
    }
    true
}

/// The loops whose symbols and memories the obligations' goals are built from.
fn sources(prover: &Prover, open: &[usize]) -> BTreeSet<usize> {
    let (condition, terms) = (&prover.condition, &prover.condition.run.terms);
    let goals = open.iter().map(|number| condition.run.obligations[*number].goal);
    let mut times = Vec::new();
    for x in traverse::atoms(terms, goals, [], |_| true) {
        match terms.atom(x) {
            Atom::Symbol(..) => times.push(terms.atom_support(x).newest),
            Atom::Read(memory, ..) => {
                let earlier = history(terms, *memory, |_| None);
                times.extend(earlier.iter().map(|(memory, _)| terms.memory_time(*memory)));
            }
            _ => {}
        }
    }
    times.into_iter().filter_map(|time| prover.index.loop_at(condition, time)).collect()
}

/// The loops that the obligations can use, and those that these loops can use in turn.
fn loops_behind(prover: &Prover, open: &[usize]) -> BTreeSet<usize> {
    let (condition, mut wanted) = (&prover.condition, BTreeSet::new());
    let obligations = open.iter().map(|number| condition.run.obligations[*number]);
    let mut pending: Vec<usize> = obligations
        .flat_map(|o| prover.index.near(condition, o.path, &[o.goal], &[]).loops)
        .collect();
    pending.extend(
        condition.loops.iter().filter(|(_, model)| !model.declared.is_empty()).map(|(id, _)| id),
    );
    while let Some(id) = pending.pop() {
        if wanted.insert(id) {
            pending.extend(condition.loops[&id].parent);
            pending.extend(
                [true, false]
                    .into_iter()
                    .flat_map(|on_entry| context_of(prover, id, on_entry).loops),
            );
        }
    }
    wanted
}

/// The facts and loops that bear on a loop's entry, or on the end of its iteration.
fn context_of(prover: &Prover, id: usize, on_entry: bool) -> Context {
    let (condition, model) = (&prover.condition, &prover.condition.loops[&id]);
    let Some((path, _)) = (if on_entry { Some(&model.entry) } else { model.back.as_ref() }) else {
        return Context::default();
    };
    let values = model
        .moving
        .iter()
        .flat_map(|moving| [moving.entry, if on_entry { moving.entry } else { moving.symbol }]);
    let mut roots: Vec<Term> = values.collect();
    roots.extend(model.moving.iter().filter(|_| !on_entry).filter_map(|moving| moving.back));
    let tests: Vec<Prop> =
        model.facts.clone().take(4).map(|fact| condition.run.facts.get(fact).prop).collect();
    let mut context = prover.index.near(condition, *path, &tests, &roots);
    context.loops.extend((!on_entry).then_some(id));
    context
}

impl Inference<'_> {
    /// Drops candidates of a loop and of those inside it until the rest are inductive.
    fn stabilise(&mut self, id: usize) {
        if !self.settled.contains_key(&id) {
            self.propose(id);
        }
        self.filter(id, true);
        loop {
            for inner in self.children.get(&Some(id)).cloned().unwrap_or_default() {
                self.stabilise(inner);
            }
            if !self.filter(id, false) {
                return;
            }
        }
    }

    fn propose(&mut self, id: usize) {
        let mut candidates = self.prover.condition.loops[&id].declared.clone();
        if self.wanted.contains(&id) && !self.prover.must_stop() {
            candidates.extend(self.survey.candidates(self.prover, id, self.tier));
        }
        let known = self.prover.invariants.entry(id).or_default();
        self.settled.insert(id, known.len());
        let mut seen: FxHashSet<Prop> =
            known.iter().copied().chain([Prop::TRUE, Prop::FALSE]).collect();
        known.extend(
            candidates
                .into_iter()
                .filter(|candidate| seen.insert(*candidate))
                .take(MOST_CANDIDATES),
        );
    }

    /// Drops the candidates that fail at one point, and says whether there were any.
    fn filter(&mut self, id: usize, on_entry: bool) -> bool {
        let mut point = self.points.remove(&(id, on_entry)).unwrap_or_else(|| Point {
            solver: Solver::coarse(),
            context: context_of(self.prover, id, on_entry),
            core: None,
            cores: FxHashMap::default(),
        });
        let still_holds = |(id, prop): &Invariant| self.prover.invariants[id].contains(prop);
        let before = self.prover.invariants[&id].len();
        if !point.core.as_ref().is_some_and(|core| core.iter().all(still_holds)) {
            point.core = None;
            while point.core.is_none() {
                let failed = self.test(&mut point, id, on_entry);
                self.prover
                    .invariants
                    .entry(id)
                    .or_default()
                    .retain(|candidate| !failed.contains(candidate));
            }
        }
        self.points.insert((id, on_entry), point);
        self.prover.invariants[&id].len() < before
    }

    /// The candidates that one query refutes. If there are none, the point gets its core.
    fn test(&mut self, point: &mut Point, id: usize, on_entry: bool) -> FxHashSet<Prop> {
        let candidates = self.prover.invariants[&id][self.settled[&id]..].to_vec();
        let (mut goals, mut path) = (Vec::new(), 0);
        for candidate in candidates {
            if let Some(duty) =
                self.prover.duty((id, candidate), on_entry).filter(|(_, goal)| *goal != Prop::TRUE)
            {
                goals.push((candidate, duty.1));
                path = duty.0;
            }
        }
        let is_reached = on_entry || self.prover.must_stop();
        let hopeless = goals
            .iter()
            .filter(|(_, goal)| (is_reached && *goal == Prop::FALSE) || self.prover.must_stop());
        let mut failed: FxHashSet<Prop> = hopeless.map(|(candidate, _)| *candidate).collect();
        if goals.is_empty() {
            point.core = Some(Vec::new());
        }
        if goals.is_empty() || !failed.is_empty() {
            return failed;
        }
        let hypotheses = self.prover.hypotheses(&point.context, path);
        if point.cores.is_empty() {
            let all = self.prover.terms().all(goals.iter().map(|(_, goal)| *goal));
            match self.prover.solve(&mut point.solver, &hypotheses.with(!all), JOINT_WORK) {
                Answer::Impossible(core) => {
                    point.core = Some(hypotheses.argument(core).invariants);
                    return failed;
                }
                Answer::Possible(mut model) => failed.extend(self.broken(&mut model, &goals)),
                Answer::Undecided => {}
            }
            if !failed.is_empty() {
                return failed;
            }
            point.solver = Solver::coarse();
        }
        self.test_singly(point, &hypotheses, path, &goals)
    }

    /// The candidates whose goals are false in a model.
    fn broken(&self, model: &mut Model, goals: &[(Prop, Prop)]) -> Vec<Prop> {
        let terms = &self.prover.condition.run.terms;
        let broken = goals.iter().filter(|(_, goal)| model.holds(terms, *goal) == Some(false));
        broken.map(|(candidate, _)| *candidate).collect()
    }

    /// The candidates that cannot be shown one by one. If there are none, the point gets its core.
    fn test_singly(
        &mut self,
        point: &mut Point,
        hypotheses: &Hypotheses,
        path: Path,
        goals: &[(Prop, Prop)],
    ) -> FxHashSet<Prop> {
        let assumed: FxHashSet<Invariant> = hypotheses.invariants.iter().map(|it| it.0).collect();
        let (mut failed, mut whole_core) = (FxHashSet::default(), Vec::new());
        for &(candidate, goal) in goals {
            let earlier = point.cores.get(&candidate).cloned();
            let earlier = earlier.filter(|core| core.iter().all(|it| assumed.contains(it)));
            if failed.contains(&candidate) {
                continue;
            }
            let known =
                earlier.or_else(|| self.prove_from_its_like(hypotheses, candidate, (path, goal)));
            let core = known.or_else(|| {
                match self.prover.solve(&mut point.solver, &hypotheses.with(!goal), SINGLE_WORK) {
                    Answer::Impossible(core) => return Some(hypotheses.argument(core).invariants),
                    Answer::Possible(mut model) => failed.extend(self.broken(&mut model, goals)),
                    // What it learnt in vain would slow the next query.
                    Answer::Undecided => point.solver = Solver::coarse(),
                }
                None
            });
            match core {
                Some(core) => {
                    whole_core.extend(&core);
                    point.cores.insert(candidate, core);
                }
                None => drop(failed.insert(candidate)),
            }
        }
        point.core = failed.is_empty().then_some(whole_core);
        failed
    }

    /// A quantified candidate mostly follows from plain bounds and the same claim about earlier
    /// contents, and the solver is far quicker without the other claims.
    fn prove_from_its_like(
        &mut self,
        hypotheses: &Hypotheses,
        candidate: Prop,
        (path, goal): (Path, Prop),
    ) -> Option<Vec<Invariant>> {
        if let Some(known) = self.prover.earlier_argument(path, goal) {
            return Some(known.invariants);
        }
        let terms = self.prover.terms();
        let search = restate::search_in(terms, candidate)?;
        let memory = triggers(terms, &search).first()?.memory;
        let claim = restate::claim_about(terms, candidate, memory);
        let mut plain = hypotheses.clone();
        plain.invariants.retain(|((_, other), _)| {
            matches!(terms.node(*other), Node::AtLeast(..)) || !other.is_negated()
        });
        let mut alike = plain.clone();
        alike.invariants.retain(|((_, other), _)| {
            restate::claim_about(terms, *other, memory).is_none_or(|other| Some(other) == claim)
        });
        // Only the tier of elements has so few claims that all of them can be afforded.
        let attempts = [Some(alike), (self.tier == Tier::Elements).then_some(plain)];
        attempts.into_iter().flatten().find_map(|fewer| {
            let answer = self.prover.solve(&mut Solver::coarse(), &fewer.with(!goal), NARROW_WORK);
            let Answer::Impossible(core) = answer else { return None };
            let argument = fewer.argument(core);
            self.prover.remember(path, goal, argument.clone());
            Some(argument.invariants)
        })
    }
}
