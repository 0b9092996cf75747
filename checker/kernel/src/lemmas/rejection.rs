//! The ways in which a step of a reduction can be wrong.

use certs_format::limits::REDUCTION_NUMBER_BITS;
use thiserror::Error;

#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[error("{reason}")]
pub struct LemmaFailure {
    /// The index of the step among the reduction's lines.
    pub line: usize,
    pub reason: Rejection,
}

/// A broken side condition.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum Rejection {
    #[error("transitivity: a case does not end in a bounded instance")]
    OpenCase,
    #[error("transitivity: no case is left for this step")]
    NoOpenCase,
    #[error("there is no variable `{0}`")]
    UnknownVariable(String),
    #[error("the reduction exceeds the limit on steps or on the size of its formulas")]
    TooLong,
    #[error("a number has more than {REDUCTION_NUMBER_BITS} bits")]
    NumberTooLarge,
    #[error("split: there is no such disjunction")]
    NoDisjunction,
    #[error("split: the disjunction has another number of cases")]
    WrongCaseCount,
    #[error("eliminate: the value mentions the variable")]
    CircularValue,
    #[error("eliminate: the top-level conjuncts do not state this equation")]
    NoEquation,
    #[error("eliminate: the variable is bounded on both sides")]
    TwoSided,
    #[error("eliminate: the value of a parameter depends on the variable")]
    ParameterLost,
    #[error("pattern: the size and the index are one variable")]
    SizeIsIndex,
    #[error("pattern: the hypotheses do not state `a <= index < size + b`")]
    NoTraversal,
    #[error("pattern: the goal is not `0 <= index + z < size`")]
    NoAccess,
    #[error("pattern: the size is not above `a - b`")]
    SizeTooSmall,
    #[error("pattern: a hypothesis does not allow this size at both ends of the range")]
    SizeNotAllowed,
    #[error("boundary: nothing stops the variable on this side")]
    Unbounded,
    #[error("boundary: the cases are not exactly the atoms that bound the variable on this side")]
    WrongCases,
    #[error("box: the bound is below the lemma's")]
    BoxTooSmall,
    #[error("instance: the ranges are not for exactly the variables that are left")]
    WrongVariables,
    #[error("instance: the top-level conjuncts do not confine a variable to its range")]
    RangeTooSmall,
}

impl Rejection {
    pub(super) fn unless(self, condition: bool) -> Result<(), Self> {
        if condition { Ok(()) } else { Err(self) }
    }
}
