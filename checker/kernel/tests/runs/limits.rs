//! The limits of a run.

use crate::support::{bytes, gives};
use certs_format::input::Input;
use certs_format::limits::RUN_SEGMENTS;
use certs_format::program::Program;
use ctcheck_kernel::runs::{self, Outcome};

#[test]
fn runs_are_limited() {
    for endless in
        ["while true do ()", "var x := 3 in for i in [0 to 20] do x := x * x", "p + pow2(127)"]
    {
        assert_eq!(bytes(&format!("{endless}; 0")).outcome, Outcome::TooLong);
    }
    let hoarder =
        Program::parse("program f() requires true { while true do alloc(1, false) }", "f");
    let run = runs::observe(&hoarder.unwrap(), &Input::default(), u64::MAX, &mut |_, _| {});
    assert_eq!(run.outcome, Outcome::TooLong);
    assert!(run.steps < 10_000_000);
}

#[test]
fn an_offset_has_at_most_120_bits() {
    gives("offset(p + (pow2(120) - 2) + 1)", (1 << 120) - 1);
    assert_eq!(bytes("offset(p + (pow2(120) - 1) + 1)").outcome, Outcome::TooLong);
}

#[test]
fn each_written_range_counts_once_and_none_is_lost_at_the_limit() {
    let value = |last: &str| {
        // Each object counts as 8, so these leave room for 8 ranges.
        let objects = RUN_SEGMENTS / 8 - 2;
        let text = format!(
            "program f() requires true {{ for i in [1 to {objects}] do alloc(0, true); \
             let q := alloc(9, false) in for i in [0 to 20] do store(u8, q + i % 7, 5); {last} }}"
        );
        let program = Program::parse(&text, "f").unwrap();
        let run = runs::observe(&program, &Input::default(), u64::MAX, &mut |_, _| {});
        (run.outcome, run.value)
    };
    assert_eq!(value("copy(q + 7, q, 1); load(u8, q + 7)"), (Outcome::Finishes, Some(5.into())));
    assert_eq!(value("copy(q + 7, q, 2); 0"), (Outcome::TooLong, None));
}

#[test]
fn clobber_and_endanger_count_the_object_and_its_chunks() {
    let steps = |command: &str| bytes(&format!("{command}(r); 0")).steps;
    assert_eq!([steps("clobber"), steps("endanger")], [steps("is_null") + 2; 2]);
}

/// The steps that `command` takes in a run that has taken about `before` thousand.
fn steps_after(before: usize, command: &str) -> u64 {
    // Each `read` counts the 995 chunks, so that a long run takes no time.
    let chunks = Vec::from_iter((0..995).map(|k| format!("region(p + {k}, 1)"))).join(" ** ");
    let steps = |command: &str| {
        let text = format!(
            "program f(p: obj) requires {chunks} {{ let wide := pow2(127) * 2 in \
             let few := alloc(9000, false) in for i in [1 to 4096] do store(u8, few + i, 1); \
             let many := alloc(9000, false) in for i in [0 to 4096] do store(u8, many + i, 1); \
             for i in [1 to {before}] do {{ read(p, 1); () }}; {command}; 0 }}"
        );
        let program = Program::parse(&text, "f").unwrap();
        let run = runs::observe(&program, &Input::default(), u64::MAX, &mut |_, _| {});
        assert_eq!(run.outcome, Outcome::Finishes);
        run.steps
    };
    steps(command) - steps("()")
}

#[test]
fn only_slow_work_late_in_a_run_pays_a_toll() {
    let tolls = [
        ("wide + 1", 100),
        ("1 < wide", 100),
        ("pow2(127) + 1", 0),
        ("load(u8, many)", 100),
        ("load(u8, few)", 0),
        ("store(u8, many, 2)", 100),
        ("store(u8, few + 1, 2)", 0),
        ("copy(few, many, 3)", 300),
    ];
    let compare = || {
        for (command, toll) in tolls {
            let steps = [0, 120_500, 121_000].map(|before| steps_after(before, command));
            assert_eq!(steps, [steps[0], steps[0], steps[0] + toll], "{command}");
        }
    };
    certs_format::limits::with_stack(compare).unwrap();
}
