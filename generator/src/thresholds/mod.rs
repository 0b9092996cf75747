//! Threshold extraction: finds the lemmas that reduce a linear problem to bounded instances.
//!
//! Variable after variable is eliminated or restricted until none is left, and transitivity chains
//! the steps. No solver is called, so this works as well for a problem that has a solution.

mod moves;

use certs_format::limits::REDUCTION_WORK;
use certs_format::reduction::{Reduction, Step};
use ctcheck::blast::Ranges;
use ctcheck::lemmas::{self, Bounds, Goal, Problem};
use ctcheck::linear::name_of;
use dashu_int::ops::BitTest;

use self::moves::{Move, Moves};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Gives up at once unless the reduction is short and its instances are tiny.
    Cheap,
    /// Falls back to the box lemma, and fails only at the checker's limits.
    Complete,
}

#[derive(Clone, Copy)]
struct Budget {
    steps: usize,
    /// The weight of all the goals built, also of those that are only compared.
    work: usize,
    /// How many branching moves are compared at a goal.
    candidates: usize,
    /// Bits of all the variables of one instance.
    instance_bits: usize,
}

const CHEAP: Budget = Budget { steps: 24, work: 3000, candidates: 3, instance_bits: 6 };
const THOROUGH: Budget =
    Budget { steps: 1500, work: REDUCTION_WORK / 4, candidates: 12, instance_bits: usize::MAX };
const UNBRANCHED: Budget = Budget { work: REDUCTION_WORK, candidates: 0, ..THOROUGH };

/// An instance of at most this many bits is easier to check than a long case analysis.
const NARROW_BITS: usize = 16;
/// Steps spent on a goal that could be a leaf already, for the sake of a smaller threshold.
const OPTIONAL_STEPS: usize = 24;

/// A reduction that the checker accepts. The same problem always gives the same one.
pub fn search(problem: &Problem, effort: Effort) -> Option<Reduction> {
    let budgets: &[Budget] = match effort {
        Effort::Cheap => &[CHEAP],
        Effort::Complete => &[CHEAP, THOROUGH, UNBRANCHED],
    };
    let goal = Goal::new(problem);
    budgets.iter().find_map(|&budget| {
        let needs_value = !goal.parameters.is_empty();
        let mut search = Search { names: &problem.names, budget, needs_value, steps: Vec::new() };
        search.reduce(&goal)?;
        Some(Reduction { steps: search.steps })
    })
}

struct Search<'a> {
    names: &'a [String],
    budget: Budget,
    /// No leaf has left a value for the parameters yet.
    needs_value: bool,
    steps: Vec<Step>,
}

impl Search<'_> {
    fn reduce(&mut self, goal: &Goal) -> Option<()> {
        if self.steps.len() >= self.budget.steps || !goal.has_small_numbers() {
            return None;
        }
        let Some(bounds) = Bounds::of(goal.conjuncts()) else { return self.close(goal) };
        match ranges(goal, &bounds) {
            Some(ranges) if ranges.is_empty() => self.leaf(goal, ranges),
            Some(ranges) if bits(&ranges) <= NARROW_BITS.min(self.budget.instance_bits) => {
                self.try_briefly(goal).or_else(|| self.leaf(goal, ranges))
            }
            _ => self.restrict(goal),
        }
    }

    /// Ends a goal that has no solution. A threshold should not be empty, so the first such goal
    /// whose hypotheses can hold is reduced further, until the parameters have values.
    fn close(&mut self, goal: &Goal) -> Option<()> {
        if self.needs_value && Bounds::of(goal.hypotheses.conjuncts()).is_some() {
            let (_, values) = lemmas::instance(goal, Ranges::new()).ok()?;
            if values.is_empty() {
                if self.try_briefly(goal).is_some() {
                    return Some(());
                }
                self.needs_value = false;
            }
        }
        self.leaf(goal, Ranges::new())
    }

    /// Restricts the goal in a few steps that end in tiny instances, or else adds no step.
    fn try_briefly(&mut self, goal: &Goal) -> Option<()> {
        let (start, budget, needs_value) = (self.steps.len(), self.budget, self.needs_value);
        self.budget.steps = budget.steps.min(start + OPTIONAL_STEPS);
        self.budget.instance_bits = budget.instance_bits.min(NARROW_BITS);
        let outcome = self.restrict(goal);
        self.budget = Budget { work: self.budget.work, ..budget };
        if outcome.is_none() {
            self.steps.truncate(start);
            self.needs_value = needs_value;
        }
        outcome
    }

    fn restrict(&mut self, goal: &Goal) -> Option<()> {
        let mut moves = Moves::new(goal, self.names, self.budget.work);
        let chosen = moves.unbranched().or_else(|| moves.best(self.budget.candidates));
        self.budget.work = moves.work_left()?;
        let Some(Move { step, cases }) = chosen else { return self.bound(goal) };
        self.steps.push(step);
        cases.iter().try_for_each(|case| self.reduce(case))
    }

    /// Ends a goal that no other lemma shrinks, by the box lemma where that narrows the ranges.
    fn bound(&mut self, goal: &Goal) -> Option<()> {
        let confined = |goal: &Goal| match Bounds::of(goal.conjuncts()) {
            Some(bounds) => ranges(goal, &bounds),
            None => Some(Ranges::new()),
        };
        let boxed = lemmas::rules::box_bound(goal).ok().and_then(|bound| {
            let inside = lemmas::rules::confine(goal, &bound).ok()?.pop()?;
            Some((confined(&inside)?, inside, bound))
        });
        match (confined(goal), boxed) {
            (own, Some((ranges, inside, bound)))
                if own.as_ref().is_none_or(|own| bits(&ranges) < bits(own)) =>
            {
                self.steps.push(Step::Box { bound });
                self.leaf(&inside, ranges)
            }
            (own, _) => self.leaf(goal, own?),
        }
    }

    fn leaf(&mut self, goal: &Goal, ranges: Ranges) -> Option<()> {
        if bits(&ranges) > self.budget.instance_bits {
            return None;
        }
        let named = ranges.iter().map(|(x, range)| (name_of(*x, self.names), range.clone()));
        self.steps.push(Step::Instance { ranges: named.collect() });
        if self.needs_value {
            self.needs_value = lemmas::instance(goal, ranges).ok()?.1.is_empty();
        }
        Some(())
    }
}

fn ranges(goal: &Goal, bounds: &Bounds) -> Option<Ranges> {
    goal.variables().into_iter().map(|x| Some((x, bounds.range(x)?))).collect()
}

fn bits(ranges: &Ranges) -> usize {
    ranges.values().map(|(low, high)| (high - low).bit_len()).sum()
}
