//! The text of a proof. `docs/proofs.md` gives its grammar and meaning.

mod expression;
mod lines;

pub use expression::Expression;

use crate::Int;
use crate::input::Input;
use crate::reduction::Reduction;
use crate::values::Values;
use std::fmt;

/// A line of the trace, counted from 1, and what it says.
pub type Line<T> = (usize, T);

#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// One input that meets the precondition.
    pub input: Input,
    pub changes: Vec<Line<(usize, Vec<Change>)>>,
    pub terms: Vec<Line<(String, Expression)>>,
    pub invariants: Vec<Line<(usize, Expression)>>,
    pub justifications: Vec<Line<Justification>>,
    pub thresholds: Vec<Line<(String, Values)>>,
    /// The line of the `precision` step.
    pub precision: Option<usize>,
}

/// Something that a loop may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Variable(String),
    /// Only the variable's number or offset, by multiples of the step.
    Steps(String, Int),
    /// The contents of an object: all, or those from one offset to another.
    Cells(usize, Option<(Int, Int)>),
    Life(usize),
    /// The object that a pointer holds, which gets this number if an iteration made it.
    Kept(usize, Holder<String>),
}

/// Where a pointer lies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder<Variable> {
    Variable(Variable),
    Cell { object: usize, offset: Int },
}

/// The name of an obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Label {
    Check(usize),
    /// A loop, and one of its invariants.
    Entry(usize, usize),
    Preserved(usize, usize),
}

#[derive(Clone, Debug)]
pub struct Justification {
    pub label: Label,
    pub steps: Vec<Line<Step>>,
    pub ending: Line<Ending>,
}

/// Each step adds hypotheses to an obligation that starts with none.
#[derive(Clone, Debug)]
pub enum Step {
    Slice(Vec<usize>),
    Invariant(usize, usize),
    Define(Vec<Expression>),
    Range(Vec<Expression>),
    Instantiate(Expression, Expression),
    Congruence(Expression, Expression),
    Span(Expression, Expression),
    Product(Expression, Expression),
    Combine(Vec<Expression>),
}

#[derive(Clone, Debug)]
pub enum Ending {
    /// Each comparison becomes a variable of one bit.
    Propositional,
    /// Each of these atoms becomes an integer variable.
    Generalise(Vec<String>, Reduction),
}

impl Change {
    pub fn variable(&self) -> Option<&str> {
        match self {
            Self::Variable(name) | Self::Steps(name, _) => Some(name),
            Self::Kept(_, Holder::Variable(name)) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => write!(f, "{name}"),
            Self::Steps(name, step) => write!(f, "{name} by {step}"),
            Self::Cells(object, None) => write!(f, "cells of {object}"),
            Self::Cells(object, Some((lo, hi))) => write!(f, "cells of {object} from {lo} to {hi}"),
            Self::Life(object) => write!(f, "life of {object}"),
            Self::Kept(kept, Holder::Variable(name)) => write!(f, "object {kept} in {name}"),
            Self::Kept(kept, Holder::Cell { object, offset }) => {
                write!(f, "object {kept} in cell {offset} of {object}")
            }
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Check(number) => write!(f, "{number}"),
            Self::Entry(id, index) => write!(f, "entry {id}.{index}"),
            Self::Preserved(id, index) => write!(f, "preserved {id}.{index}"),
        }
    }
}
