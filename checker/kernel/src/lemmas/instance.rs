//! The leaves of a reduction: bounded instances, and the values they leave for the parameters.

use certs_format::Int;

use super::goal::{is_small, variables_of};
use super::{Bounds, Goal, Rejection};
use crate::blast::{Ranges, blast};
use crate::formula::Formula;
use crate::linear::{Linear, name_of};
use crate::sat::{Cnf, SatFailure};

/// A formula with a finite range for each of its variables.
#[derive(Clone, Debug)]
pub struct Instance {
    pub formula: Formula,
    pub ranges: Ranges,
}

impl Instance {
    pub fn cnf(&self) -> Result<Cnf, SatFailure> {
        blast(&self.formula, &self.ranges)
    }

    pub fn describe(&self, names: &[String]) -> String {
        let ranges = self.ranges.iter();
        let ranges =
            ranges.map(|(x, (low, high))| format!("{} in {low}..{high}: ", name_of(*x, names)));
        ranges.chain([self.formula.describe(names)]).collect()
    }
}

/// Ends a branch. Also gives the lowest and highest value of each parameter there, or of none.
pub fn instance(goal: &Goal, ranges: Ranges) -> Result<(Instance, Vec<(Int, Int)>), Rejection> {
    let values = goal.parameters.iter().map(|(_, value)| value);
    let intervals = values.clone().map(|value| interval(value, &ranges)).collect();
    let Some(bounds) = Bounds::of(goal.conjuncts()) else {
        Rejection::WrongVariables.unless(ranges.is_empty())?;
        // Any values would be sound here. These are the ones at which the access is reached.
        let is_reached = variables_of(values).is_disjoint(&variables_of(goal.hypotheses.atoms()))
            && Bounds::of(goal.hypotheses.conjuncts()).is_some();
        let intervals = if is_reached { intervals } else { Vec::new() };
        return Ok((Instance { formula: Formula::FALSE, ranges }, intervals));
    };
    Rejection::WrongVariables.unless(ranges.keys().eq(&goal.variables()))?;
    for (&x, (low, high)) in &ranges {
        Rejection::NumberTooLarge.unless(is_small(low) && is_small(high))?;
        let is_confined = bounds.range(x).is_some_and(|(min, max)| *low <= min && max <= *high);
        Rejection::RangeTooSmall.unless(is_confined)?;
    }
    Ok((Instance { formula: Formula::all(goal.conjuncts().cloned()), ranges }, intervals))
}

/// A variable without a range does not occur in the instance, so it may as well be 0.
fn interval(form: &Linear, ranges: &Ranges) -> (Int, Int) {
    let (mut lowest, mut highest) = (form.constant.clone(), form.constant.clone());
    for (x, c) in form.terms() {
        if let Some((low, high)) = ranges.get(x) {
            lowest += (c * low).min(c * high);
            highest += (c * low).max(c * high);
        }
    }
    (lowest, highest)
}
