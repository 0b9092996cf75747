//! Checks the bytes of a certificate.

use crate::proof::{self, Broken, Observer, ProofFailure};
use crate::runs::{self, Failure, Outcome};
use crate::verdict::Proved;
use certs_format::container::{Certificate, Claim, ContainerError};
use certs_format::input::Input;
use certs_format::program::Program;
use certs_format::trace::Trace;
use certs_format::{SyntaxError, limits};

/// A valid certificate, and what it establishes about the program that it states.
#[derive(Clone, Debug)]
pub struct Checked {
    pub certificate: Certificate,
    pub program: Program,
    pub verdict: Verdict,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Safe(Proved),
    Unsafe { input: Input, failure: Failure },
}

#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error(transparent)]
    Container(#[from] ContainerError),
    #[error("the stated program is malformed: {0}")]
    Program(SyntaxError),
    #[error(transparent)]
    Proof(#[from] ProofFailure),
    #[error("the refutation is malformed: {0}")]
    Input(SyntaxError),
    #[error("a refutation cannot stand when a clause of the contract was dropped")]
    DroppedClause,
    #[error("the refutation's run {0}")]
    NoFailure(String),
    #[error("its export exceeds the limit of {0} bytes")]
    ExportTooLarge(usize),
}

/// Accepts a certificate only if its claim about its program is true. It compares no source.
/// Deep input needs the stack of [`limits::with_stack`].
///
/// ```
/// assert!(ctcheck_kernel::check(b"not a certificate").is_err());
/// ```
pub fn check(bytes: &[u8]) -> Result<Checked, Rejection> {
    observe(Certificate::decode(bytes)?, &mut |_, _, _| {})
}

/// As [`check`], and shows each obligation of a proof to `observer`.
pub fn observe(certificate: Certificate, observer: &mut Observer) -> Result<Checked, Rejection> {
    let statement = &certificate.statement;
    let program =
        Program::parse(&statement.program, &statement.entry).map_err(Rejection::Program)?;
    let verdict = match &certificate.claim {
        Claim::Proof(text) => {
            let trace = Trace::parse(text).map_err(|(line, why)| Broken::Syntax(why).at(line))?;
            proof::check(&program, &trace, observer)?;
            let thresholds = trace
                .thresholds
                .iter()
                .map(|(_, (name, values))| (name.clone(), values.to_string()));
            let (thresholds, precise) = (thresholds.collect(), trace.precision.is_some());
            Verdict::Safe(Proved { thresholds, precise, ..Proved::default() })
        }
        Claim::Refutation(_) if statement.c.as_ref().is_some_and(|c| !c.dropped.is_empty()) => {
            return Err(Rejection::DroppedClause);
        }
        Claim::Refutation(text) => replay(&program, Input::parse(text).map_err(Rejection::Input)?)?,
    };
    Ok(Checked { certificate, program, verdict })
}

fn replay(program: &Program, input: Input) -> Result<Verdict, Rejection> {
    Err(Rejection::NoFailure(match runs::run(program, &input, limits::RUN_STEPS) {
        Outcome::Fails(failure) => return Ok(Verdict::Unsafe { input, failure }),
        Outcome::Finishes => "ends without an error".to_owned(),
        Outcome::Blocked => "breaks an assumption".to_owned(),
        Outcome::NotAdmitted(why) => format!("does not meet the precondition: {why}"),
        Outcome::Imprecise(place) => format!("depends on a guessed value at {place}"),
        Outcome::TooLong => "exceeds a limit on its length".to_owned(),
    }))
}
