//! What verification harnesses call.

use super::Slot::*;
use super::{Meaning, Model};

/// Any name that starts like this draws a value of its declared type.
pub const NONDET: &str = "__VERIFIER_nondet_";

pub const MODELS: &[Model] = &[
    Model::new(&[NONDET], Int, &[], "SV-COMP").meaning(Meaning::Nondet),
    Model::new(&["__VERIFIER_error"], Void, &[], "SV-COMP").meaning(Meaning::Halt),
    Model::new(&["__VERIFIER_assume", "__CPROVER_assume"], Void, &[Int], "SV-COMP")
        .meaning(Meaning::Assume),
    Model::new(&["__CPROVER_assert"], Void, &[], "CBMC").meaning(Meaning::Ignored),
];
