//! Why a proof is refused: each variant is one broken side condition.

use crate::lemmas;
use crate::runs::Why;
use crate::sat::SatFailure;
use certs_format::trace::Label;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Broken {
    #[error("{0}")]
    Syntax(String),
    #[error("the terms exceed a limit on their size")]
    TooLarge,
    #[error("the reductions exceed the limit on the work of one certificate")]
    TooMuchWork,
    #[error("the input does not meet the precondition: {0}")]
    NotAdmitted(Why),
    #[error("the program uses a variable outside its scope")]
    UnboundVariable,
    #[error("the program does not reach a loop {0}")]
    NoSuchLoop(usize),
    #[error(
        "loop {0} lists something that is not there at its entry, a step that is not allowed, \
         or a kept object whose number is taken"
    )]
    NoSuchChange(usize),
    #[error("loop {0} changes something that is not listed")]
    UndeclaredChange(usize),
    #[error("`{0}` is given twice")]
    Repeated(String),
    #[error("`{0}` names nothing here")]
    UnknownName(String),
    #[error("`{0}` is not a function of these operands")]
    UnknownFunction(String),
    #[error("an invariant of loop {0} mentions a value that does not exist at its head")]
    InvariantTooNew(usize),
    #[error("loop {0} has no invariant {1}")]
    NoSuchInvariant(usize, usize),
    #[error("obligation {0} must be closed next")]
    Open(Label),
    #[error("obligation {0} is not one that is left to close")]
    Superfluous(Label),
    #[error("slice: fact {0} is not in scope")]
    OutOfScope(usize),
    #[error("the operand is not a single atom")]
    NotAnAtom,
    #[error("range: the ranges of its atoms allow the term to be negative")]
    MayBeNegative,
    #[error("instantiate: the first operand is not a search")]
    NotASearch,
    #[error("congruence: the operands are not reads of one kind from one memory")]
    NotCongruent,
    #[error("span: the operands are not sums with one variable and one summand")]
    NotOneSum,
    #[error("combine: the ranges of its atoms allow the sum to be 0 or more")]
    NotContradictory,
    #[error("generalise: the atom `{0}` is not listed")]
    NotGeneralised(String),
    #[error(transparent)]
    Lemma(#[from] lemmas::Rejection),
    #[error(transparent)]
    Instance(#[from] SatFailure),
    #[error("the thresholds must be: {0}")]
    WrongThresholds(String),
    #[error("precision: the program has more than counted loops and the paper's operations")]
    NotCounted,
    #[error("precision: obligation {0} drops a guard or a related fact, or uses an inexact step")]
    Inexact(Label),
}

impl Broken {
    pub fn unless(self, holds: bool) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(self) }
    }

    pub fn at(self, line: usize) -> ProofFailure {
        ProofFailure { line: Some(line), broken: self }
    }
}

/// A broken condition, with the line of the trace if one line is at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{broken}", line.map(|line| format!("line {line} of the proof: ")).unwrap_or_default())]
pub struct ProofFailure {
    pub line: Option<usize>,
    pub broken: Broken,
}

impl From<Broken> for ProofFailure {
    fn from(broken: Broken) -> Self {
        Self { line: None, broken }
    }
}
