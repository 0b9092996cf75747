//! The threshold lemmas: they restrict a linear problem, step by step, to bounded instances.
//!
//! A rule turns a goal into cases. If the goal has a solution, so has one of the cases; and each
//! solution of a case stands for one of the goal. Transitivity chains this from root to leaf.

mod bounds;
mod goal;
mod instance;
mod rejection;
pub mod rules;

use std::collections::BTreeMap;

use certs_format::Int;
use certs_format::limits::{REDUCTION_STEPS, REDUCTION_WORK};
use certs_format::reduction::{Reduction, Step, Sum, Values};

pub use self::bounds::Bounds;
pub use self::goal::Goal;
pub use self::instance::{Instance, instance};
pub use self::rejection::{LemmaFailure, Rejection};
use crate::blast::Ranges;
use crate::formula::Formula;
use crate::linear::{Linear, Var};

/// The claim that `hypotheses && violation` has no solution in the integers.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Variable `k` is `names[k]`.
    pub names: Vec<String>,
    pub hypotheses: Formula,
    /// The negated goal.
    pub violation: Formula,
    pub parameters: Vec<Var>,
}

#[derive(Clone, Debug)]
pub struct Reduced {
    /// The problem has a solution exactly if one of these has.
    pub instances: Vec<Instance>,
    /// A set for each parameter that the problem mentions. If it has a solution, it has one with
    /// all of those parameters in their sets.
    pub thresholds: Vec<(Var, Values)>,
    /// What the steps count against the limit on work.
    pub work: usize,
}

/// Checks every step, and solves nothing.
pub fn reduce(problem: &Problem, reduction: &Reduction) -> Result<Reduced, LemmaFailure> {
    let root = Goal::new(problem);
    let thresholds = root.parameters.iter().map(|(x, _)| (*x, Values::default())).collect();
    let mut chain = Transitivity {
        variables: problem.names.iter().map(String::as_str).zip(0..).collect(),
        open: vec![root],
        reduced: Reduced { instances: Vec::new(), thresholds, work: 0 },
    };
    for (line, step) in reduction.steps.iter().enumerate() {
        let outcome =
            if line < REDUCTION_STEPS { chain.link(step) } else { Err(Rejection::TooLong) };
        outcome.map_err(|reason| LemmaFailure { line, reason })?;
    }
    if !chain.open.is_empty() {
        let line = reduction.steps.len().saturating_sub(1);
        return Err(LemmaFailure { line, reason: Rejection::OpenCase });
    }
    Ok(chain.reduced)
}

/// If the problem has a solution, so has an open goal or one of the instances.
struct Transitivity<'a> {
    variables: BTreeMap<&'a str, Var>,
    open: Vec<Goal>,
    reduced: Reduced,
}

impl Transitivity<'_> {
    fn link(&mut self, step: &Step) -> Result<(), Rejection> {
        let goal = self.open.pop().ok_or(Rejection::NoOpenCase)?;
        let work = goal.weight().saturating_mul(step.cases().max(1));
        self.reduced.work = self.reduced.work.saturating_add(work);
        Rejection::TooLong.unless(self.reduced.work <= REDUCTION_WORK)?;
        Rejection::NumberTooLarge.unless(goal.has_small_numbers())?;
        let cases = self.apply(&goal, step)?;
        self.open.extend(cases.into_iter().rev());
        Ok(())
    }

    fn apply(&mut self, goal: &Goal, step: &Step) -> Result<Vec<Goal>, Rejection> {
        match step {
            Step::Split { disjunction, cases } => rules::split(goal, *disjunction, *cases),
            Step::Eliminate { variable, value: Some(value) } => {
                rules::eliminate_equal(goal, self.variable(variable)?, &self.form(value)?)
            }
            Step::Eliminate { variable, value: None } => {
                rules::eliminate_one_sided(goal, self.variable(variable)?)
            }
            Step::Pattern { size, value, index, a, b, z } => {
                let (size, index) = (self.variable(size)?, self.variable(index)?);
                rules::pattern(goal, &rules::Traversal { size, index, a, b, z }, value)
            }
            Step::Boundary { variable, side, cases } => {
                let cases: Result<Vec<_>, _> = cases.iter().map(|atom| self.form(atom)).collect();
                rules::boundary(goal, self.variable(variable)?, *side, &cases?)
            }
            Step::Box { bound } => rules::confine(goal, bound),
            Step::Instance { ranges } => {
                let ranges = ranges.iter().map(|(x, range)| Ok((self.variable(x)?, range.clone())));
                let (leaf, values) = instance(goal, ranges.collect::<Result<Ranges, _>>()?)?;
                for ((_, threshold), (low, high)) in self.reduced.thresholds.iter_mut().zip(values)
                {
                    threshold.insert_range(low, high);
                }
                self.reduced.instances.push(leaf);
                Ok(Vec::new())
            }
        }
    }

    fn variable(&self, name: &str) -> Result<Var, Rejection> {
        self.variables.get(name).copied().ok_or_else(|| Rejection::UnknownVariable(name.into()))
    }

    fn form(&self, sum: &Sum) -> Result<Linear, Rejection> {
        Rejection::TooLong.unless(sum.0.len() <= self.variables.len() + 1)?;
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (c, name) in &sum.0 {
            match name {
                Some(name) => terms.push((self.variable(name)?, c.clone())),
                None => constant += c,
            }
        }
        Ok(Linear::sum(terms, constant))
    }
}
