//! Runs of short programs, and what they must end in.

use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::Program;
use ctcheck_kernel::runs::{self, Fault, Observation, Outcome};

pub fn observe(text: &str, input: &str) -> Observation {
    let (program, input) = (Program::parse(text, "f").unwrap(), Input::parse(input).unwrap());
    runs::observe(&program, &input, 100_000, &mut |_, _| {})
}

/// A program with 8 writable bytes at `p`, 4 read-only ones at `r`, and a block `top` around it.
pub fn bytes(body: &str) -> Observation {
    let head = "program f(p: obj, r: obj) requires region(p, 8) ** region_read(r, 4)";
    observe(
        &format!("{head} {{ var result := 0 in block top {{ result := {{ {body} }} }}; result }}"),
        "",
    )
}

#[track_caller]
pub fn gives(body: &str, value: i128) {
    let run = bytes(body);
    assert_eq!((run.outcome, run.value), (Outcome::Finishes, Some(Int::from(value))), "{body}");
}

#[track_caller]
pub fn holds(test: &str) {
    gives(&format!("if {test} then 1 else 0"), 1);
}

#[track_caller]
pub fn fails(body: &str, fault: Fault) {
    let outcome = bytes(&format!("{body}; 0")).outcome;
    assert!(matches!(&outcome, Outcome::Fails(f) if f.fault == fault), "{body}: {outcome:?}");
}

#[track_caller]
pub fn imprecise(body: &str) {
    let outcome = bytes(&format!("{body}; 0")).outcome;
    assert!(matches!(outcome, Outcome::Imprecise(_)), "{body}: {outcome:?}");
}
