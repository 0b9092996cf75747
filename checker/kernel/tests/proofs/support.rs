//! Certificates from the text of a program and of a trace.

use certs_format::container::{Certificate, Claim};
use certs_format::program::Program;
use certs_format::statement::Statement;
use certs_format::trace::Trace;
use ctcheck_kernel::proof::{Broken, Proof, ProofFailure};
use ctcheck_kernel::sat::SatFailure;
use ctcheck_kernel::verdict::Proved;
use ctcheck_kernel::{Rejection, Verdict};

/// The hypotheses do not imply the goal.
pub const NOT_IMPLIED: Broken = Broken::Instance(SatFailure::Satisfiable);

/// `program` is what follows `program f`. In `trace`, ` / ` ends a line.
pub fn certificate(program: &str, trace: &str) -> Certificate {
    let program = format!("program f{program}");
    Certificate {
        statement: Statement { entry: "f".to_owned(), program, files: Vec::new(), c: None },
        claim: Claim::Proof(trace.replace(" / ", "\n")),
    }
}

pub fn refutation(program: &str, input: &str) -> Certificate {
    Certificate { claim: Claim::Refutation(input.to_owned()), ..certificate(program, "") }
}

#[track_caller]
pub fn check(program: &str, trace: &str) -> Result<Proved, ProofFailure> {
    list_facts(&certificate(program, trace));
    match ctcheck_kernel::check(&certificate(program, trace).encode())
        .map(|checked| checked.verdict)
    {
        Ok(Verdict::Safe(proved)) => Ok(proved),
        Err(Rejection::Proof(failure)) => Err(failure),
        other => panic!("{other:?}"),
    }
}

/// Checks a proof of `body`, which sees 256 cells at `a`, the integers `n` and `m`, and the byte
/// `b`. Fact 1 says that `a` is not null, and `a` is object 1 with the contents `a#m1`.
#[track_caller]
pub fn outcome(body: &str, trace: &str) -> Result<(), Broken> {
    let thresholds = "threshold n = 0 / threshold m = 0 / threshold b = 0";
    let trace = if trace.is_empty() { thresholds } else { &format!("{trace} / {thresholds}") };
    check(&around(body), trace).map(drop).map_err(|failure| failure.broken)
}

/// The obligations of `body`, which is as in `outcome`.
#[track_caller]
pub fn derive(body: &str, trace: &str) -> Proof {
    let program = Program::parse(&format!("program f{}", around(body)), "f").unwrap();
    Proof::new(&program, &Trace::parse(&trace.replace(" / ", "\n")).unwrap()).unwrap()
}

fn around(body: &str) -> String {
    format!("(a: obj, n: int, m: int, b: u8) requires array(a, 256) {{ {body} }}")
}

#[track_caller]
pub fn accepts(body: &str, trace: &str) {
    assert_eq!(outcome(body, trace), Ok(()));
}

#[track_caller]
pub fn rejects(body: &str, trace: &str, why: Broken) {
    assert_eq!(outcome(body, trace), Err(why));
}

/// Shown if the test fails, since a trace names facts by their numbers.
fn list_facts(certificate: &Certificate) {
    let (Claim::Proof(text) | Claim::Refutation(text)) = &certificate.claim;
    let program = Program::parse(&certificate.statement.program, "f").unwrap();
    let Ok(Ok(proof)) = Trace::parse(text).map(|trace| Proof::new(&program, &trace)) else {
        return;
    };
    for number in 1..proof.run.facts.next() {
        println!("fact {number}: {}", proof.run.terms.describe(proof.run.facts.get(number).prop));
    }
}
