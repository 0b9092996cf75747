//! What `ctcheck export` writes.

mod limit;
mod problems;

use certs_format::container::{Certificate, Claim};
use certs_format::statement::Statement;

const TRAVERSE: &str = "(a: obj, s: nat) requires array(a, s) { for i in [0 to s - 1] do a[i] }";
const PROOF: &str = "obligation 0 / slice 2, 5, 6 / generalise s, i#0 / \
    pattern s = 1 over i#0 with a = 0, b = 0, z = 0 / instance i#0 in 0..0";

/// `program` is what follows `program f`. In `trace`, ` / ` ends a line.
fn certificate(program: &str, trace: &str) -> Certificate {
    let program = format!("program f{program}");
    Certificate {
        statement: Statement { entry: "f".to_owned(), program, files: Vec::new(), c: None },
        claim: Claim::Proof(trace.replace(" / ", "\n")),
    }
}

fn refutation(program: &str, input: &str) -> Certificate {
    Certificate { claim: Claim::Refutation(input.to_owned()), ..certificate(program, "") }
}
