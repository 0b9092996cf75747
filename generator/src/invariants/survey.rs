//! Gathers what candidates are made from: the values that matter, and the comparisons about them.

use super::Tier;
use super::columns::{self, Column, Uses};
use super::dependencies::Dependencies;
use super::elements::Elements;
use super::fixed::Rows;
use super::marks::Marks;
use super::motion::{Motion, owner};
use super::{bounds, carried, cases, fixed, noise, relations, standing, sums, widths};
use crate::prover::Prover;
use crate::traverse;
use crate::wlp::Condition;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Memory, Prop};
use ctcheck::wlp::Path;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

/// Facts after a loop, and formulas in all, that are searched for comparisons about it.
const FACTS_AFTER: usize = 12;
const MOST_FORMULAS: usize = 150;

pub struct Survey {
    /// The atoms that some open goal or some fact depends on.
    pub matters: FxHashSet<Var>,
    /// Those of them that an iteration scrambles, and that no open goal asks about.
    noise: FxHashSet<Var>,
    /// The objects whose contents are among those atoms.
    pub objects_read: FxHashSet<String>,
    /// The open obligations, by the loops whose symbols or memories they mention.
    goals_about: FxHashMap<usize, Vec<Prop>>,
    open: BTreeMap<usize, Prop>,
    /// For the contents at a loop's head, those on entry.
    pub before: FxHashMap<Memory, Memory>,
    /// For the contents at a loop's head, those after an iteration.
    pub rewritten: BTreeMap<Memory, Memory>,
    pub motions: FxHashMap<usize, Rc<Motion>>,
    columns: Vec<(Column, Uses)>,
}

/// The formulas that one loop's candidates are drawn from.
pub struct Clues {
    pub goals: Vec<Prop>,
    pub guards: Vec<Prop>,
}

impl Survey {
    pub fn new(prover: &Prover, tier: Tier, open: &[usize]) -> Self {
        let (condition, terms) = (&prover.condition, &prover.condition.run.terms);
        let open: BTreeMap<usize, Prop> =
            open.iter().map(|number| (*number, condition.run.obligations[*number].goal)).collect();
        let mut goals_about: FxHashMap<usize, Vec<Prop>> = FxHashMap::default();
        for goal in open.values() {
            let mut followed = 0;
            let atoms = traverse::atoms(terms, [*goal], [], |_| {
                followed += 1;
                followed < 100
            });
            for id in atoms
                .iter()
                .filter_map(|x| prover.index.loop_at(condition, terms.atom_support(*x).newest))
            {
                let goals = goals_about.entry(id).or_default();
                goals.extend((goals.last() != Some(goal)).then_some(*goal));
            }
        }
        let written = condition.loops.values().flat_map(|model| &model.written);
        let rewritten = written.clone().filter_map(|one| Some((one.head, one.back?))).collect();
        let before = written
            .flat_map(|written| written.sources.iter().map(|source| (*source, written.entry)))
            .collect();
        let facts = facts_before(condition, open.keys().copied());
        let facts = facts.map(|fact| condition.run.facts.get(fact).prop);
        let read = Dependencies::of(condition, open.values().copied().chain(facts));
        let mut noise = noise::scrambled(condition);
        if !noise.is_empty() {
            let goals = open.values().copied();
            let needed = match tier {
                Tier::Bounds => FxHashSet::from_iter(traverse::atoms(terms, goals, [], |_| true)),
                _ => Dependencies::of(condition, goals).atoms,
            };
            noise.retain(|x| !needed.contains(x));
        }
        let objects_read = read.memories().map(|memory| owner(terms, memory)).collect();
        let mut survey = Self {
            matters: read.atoms,
            noise,
            objects_read,
            goals_about,
            open,
            before,
            rewritten,
            motions: FxHashMap::default(),
            columns: Vec::new(),
        };
        if tier >= Tier::Elements {
            survey.columns = columns::in_demand(prover, &survey);
        }
        survey
    }

    pub fn candidates(&mut self, prover: &mut Prover, id: usize, tier: Tier) -> Vec<Prop> {
        let (motion, clues) = (self.motion(prover, id), self.clues(prover, id));
        let mut rows = None;
        if fixed::is_nonlinear(prover, &motion) {
            rows = Rows::at_head(prover, self, &motion).filter(|rows| rows.cover(&motion));
        }
        let list = rows.as_ref().and_then(|rows| rows.list(prover.terms(), &motion));
        let mut candidates = self.guesses(prover, &motion, &clues, tier);
        if let Some(rows) = rows {
            // The list says all that there is to say of the counters.
            let terms = prover.terms();
            let mut models = rows.models();
            candidates.retain(|candidate| {
                let mut truths = models.iter_mut().map(|model| model.holds(terms, *candidate));
                truths.all(|truth| truth.is_none_or(|holds| holds && list.is_none()))
            });
        }
        candidates.extend(list);
        candidates
    }

    fn guesses(
        &mut self,
        prover: &mut Prover,
        motion: &Motion,
        clues: &Clues,
        tier: Tier,
    ) -> Vec<Prop> {
        let (id, wide) = (motion.id, if tier == Tier::Elements { Tier::Bounds } else { tier });
        let marks = Marks::new(prover, self, id, clues);
        let mut conditional = bounds::from_clues(prover, self, motion, clues);
        conditional.extend(marks.cursor_bounds(prover, motion));
        conditional.extend(relations::orders(prover, motion));
        let mut plain: Vec<Linear> = bounds::from_values(prover, motion);
        plain.extend(conditional.iter().cloned());
        plain.extend(relations::linear(prover, motion, wide));
        let mut candidates: Vec<Prop> =
            plain.iter().map(|form| prover.terms().non_negative(form)).collect();
        candidates.extend(relations::congruences(prover, motion));
        candidates.extend(widths::digit_counts(prover, motion, wide));
        candidates.extend(cases::value_sets(prover, motion));
        candidates.extend(marks.kept_cells(prover, id));
        candidates.extend(standing::preconditions(prover, motion));
        candidates.extend(standing::goals(prover.terms(), motion, clues));
        candidates.extend(standing::bystanders(prover, self, motion));
        let split = if wide >= Tier::Cases { &plain[..] } else { &[] };
        candidates.extend(carried::candidates(prover, self, motion, clues, split));
        if tier >= Tier::Elements {
            candidates.extend(self.about_elements(prover, motion, &marks));
        }
        if tier >= Tier::Contents {
            candidates.extend(marks.quantified(prover, self, motion, clues));
        }
        if wide >= Tier::Cases {
            candidates.extend(cases::by_state(prover, motion));
            let rows = Rows::at_head(prover, self, motion);
            candidates.extend(rows.and_then(|rows| rows.list(prover.terms(), motion)));
            candidates.extend(cases::conditional(prover, motion, &conditional, &plain));
        }
        candidates
    }

    fn about_elements(&self, prover: &mut Prover, motion: &Motion, marks: &Marks) -> Vec<Prop> {
        let model = &prover.condition.loops[&motion.id];
        let (terms, mut props) = (&mut prover.condition.run.terms, Vec::new());
        let outer = model.parent.and_then(|id| self.motions.get(&id)).map(Rc::as_ref);
        for (column, uses) in &self.columns {
            let elements = Elements { motion, outer, marks, columns: &self.columns, column, uses };
            props.extend(elements.candidates(terms, &model.written));
        }
        for written in &model.written {
            props.extend(marks.restated(terms, written.head));
        }
        if self.open.range(model.obligations.end..).next().is_some() {
            props.extend(sums::totals(terms, motion));
        }
        props.extend(sums::budgets(terms, motion, marks, &model.written));
        props
    }

    /// Whether a symbol of a loop's head is worth candidates.
    pub fn is_followed(&self, x: Var) -> bool {
        self.matters.contains(&x) && !self.noise.contains(&x)
    }

    pub fn open_goals(&self) -> impl Iterator<Item = Prop> {
        self.open.values().copied()
    }

    pub fn motion(&mut self, prover: &mut Prover, id: usize) -> Rc<Motion> {
        if !self.motions.contains_key(&id) {
            let loops = prover.condition.loops.range(id + 1..);
            let facts = prover.condition.loops[&id].facts.clone();
            let inner: Vec<usize> = loops
                .take_while(|(_, model)| facts.contains(&model.head))
                .map(|(id, _)| *id)
                .collect();
            inner.into_iter().rev().for_each(|inner| drop(self.motion(prover, inner)));
            let motion = Motion::new(prover, self, id);
            self.motions.insert(id, Rc::new(motion));
        }
        Rc::clone(&self.motions[&id])
    }

    pub fn clues(&self, prover: &Prover, id: usize) -> Clues {
        let (run, model) = (&prover.condition.run, &prover.condition.loops[&id]);
        let mut goals: Vec<Prop> = self
            .open
            .range(model.obligations.clone())
            .map(|(_, goal)| *goal)
            .take(MOST_FORMULAS)
            .collect();
        goals.extend(self.goals_about.get(&id).into_iter().flatten().take(MOST_FORMULAS));
        goals.extend(
            self.open.range(model.obligations.end..).map(|(_, goal)| *goal).take(FACTS_AFTER),
        );
        let facts = model.facts.start..run.facts.next().min(model.facts.end + FACTS_AFTER);
        let mut guards: Vec<Prop> =
            facts.take(MOST_FORMULAS).map(|fact| run.facts.get(fact).prop).collect();
        let outer = model.parent.map(|parent| prover.condition.loops[&parent].facts.start);
        guards.extend(outer.map(|fact| run.facts.get(fact).prop));
        Clues { goals, guards }
    }
}

/// The facts that a run can meet between its start and an open obligation.
fn facts_before(condition: &Condition, open: impl Iterator<Item = usize>) -> Range<Path> {
    let mut end = 1;
    for number in open {
        end = end.max(condition.run.obligations[number].path + 1);
    }
    for model in condition.loops.values() {
        if model.facts.start <= end || !model.declared.is_empty() {
            end = end.max(model.facts.end);
        }
    }
    condition.start.unwrap_or(0) + 1..end
}
