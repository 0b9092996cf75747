//! What the library says of small programs: thresholds, the wlp, and each kind of `unknown`.

use certs_format::container::Claim;
use certs_format::statement::Statement;
use ctgen::{Doubt, Outcome, Reason};
use std::time::Duration;

fn statement(program: &str) -> Statement {
    Statement { entry: "f".into(), program: program.into(), files: vec![], c: None }
}

fn over_array(body: &str) -> Statement {
    statement(&format!("program f(a: obj, s: nat) requires array(a, s) {{ {body} }}"))
}

fn trace(statement: &Statement) -> String {
    match ctgen::prove(statement, Duration::from_secs(300)).unwrap() {
        Outcome::Certified { checked, .. } => match checked.certificate.claim {
            Claim::Proof(trace) => trace,
            Claim::Refutation(input) => panic!("refuted by {input}"),
        },
        Outcome::Unknown(doubt) => panic!("{doubt:?}"),
    }
}

fn doubt(statement: &Statement, seconds: u64) -> Doubt {
    match ctgen::prove(statement, Duration::from_secs(seconds)).unwrap() {
        Outcome::Unknown(doubt) => doubt,
        Outcome::Certified { checked, .. } => panic!("{:?}", checked.verdict),
    }
}

fn thresholds(statement: &Statement) -> (String, bool) {
    let found = ctgen::thresholds(statement).unwrap();
    let values = found.values.iter().map(|(name, values)| format!("{name} = {values}"));
    (values.collect::<Vec<_>>().join("; "), found.precise)
}

#[test]
fn thresholds_are_the_least_sizes_that_reach_the_access() {
    for (body, expected) in [
        ("for i in [0 to s - 1] do a[i]", "s = 1"),
        ("for i in [0 to s - 2] do a[i + 1]", "s = 2"),
        ("for i in [5000 to s - 1] do a[i - 5000] := a[i]", "s = 5001"),
        ("for i in [5000 to s - 1] do a[i - 5001] := a[i]", "s = 5001"),
        ("for i in [0 to s / 2 - 1] do a[2 * i + 1]", "s = 2"),
    ] {
        assert_eq!(thresholds(&over_array(body)), (expected.to_owned(), true), "{body}");
    }
}

#[test]
fn division_by_a_constant_is_exact() {
    let faulty =
        ctgen::thresholds(&over_array("for i in [0 to (s + 1) / 3 - 1] do a[3 * i + 2]")).unwrap();
    assert!(faulty.precise && faulty.values[0].1.contains(&2.into()), "{faulty:?}");
    assert!(
        trace(&over_array("for i in [0 to s / 3 - 1] do a[3 * i + 2]")).ends_with("precision\n")
    );
}

#[test]
fn a_guard_keeps_its_parameter_in_the_threshold() {
    let program = "program f(b: obj, m: nat, s: nat) requires array(b, m) { if s > 100 then b[m] }";
    assert_eq!(thresholds(&statement(program)), ("m = 0; s = 101".to_owned(), true));
}

#[test]
fn a_guard_on_contents_leaves_only_the_threshold_of_the_condition() {
    let guarded = over_array("for i in [0 to s - 1] do if a[i] > 0 then a[i] := 0");
    assert_eq!(thresholds(&guarded), ("s = 1".to_owned(), false));
    assert!(!trace(&guarded).contains("precision"));
}

#[test]
fn two_sizes_are_sliced_apart() {
    let trace = trace(&statement(include_str!("../../tests/cases/counted/two_arrays.ct")));
    let variables: Vec<_> =
        trace.lines().filter_map(|line| line.strip_prefix(" generalise ")).collect();
    assert_eq!(variables, ["n, i#0", "m, j#1", "m, j#1"]);
    assert!(trace.ends_with("threshold n = 1\nthreshold m = 4\nprecision\n"), "{trace}");
}

#[test]
fn the_wlp_of_a_for_loop_has_both_ends() {
    let text = ctgen::vc(&over_array("for i in [0 to s - 1] do a[i] := 0")).unwrap();
    assert!(
        text.contains(
            "□(∀i. 0 ≤ i ≤ (s - 1) ∧ I0(i) −∗ ((a + i) ↦ _ ∗ ((a + i) ↦ 0 −∗ I0(i + 1))))"
        ),
        "{text}"
    );
    assert!(text.contains("⊢ 0 <= i#0 && i#0 < s"), "{text}");
}

#[test]
fn only_the_invariants_in_use_are_kept() {
    let body = "var i := 0 in var j := 0 in while i < s do { a[i]; i := i + 1; j := j + 2 }";
    let trace = trace(&over_array(body));
    let kept: Vec<_> = trace.lines().filter(|line| line.contains(" keeps ")).collect();
    assert_eq!(kept, ["loop 0 keeps 0 <= i#0"]);
}

#[test]
fn a_false_invariant_of_a_safe_program_is_blamed() {
    let doubt =
        doubt(&over_array("var i := 0 in while i < s inv i <= 5 do { a[i]; i := i + 1 }"), 300);
    assert_eq!((doubt.reason, doubt.goal.as_deref()), (Reason::InvariantFails, Some("i#0 <= 5")));
}

#[test]
fn a_contradictory_precondition_is_never_proved() {
    for requires in ["false", "s < 0", "2 * s == 2 * t + 1"] {
        let program = format!("program f(s: nat, t: int) requires {requires} {{ }}");
        assert_eq!(doubt(&statement(&program), 300).reason, Reason::NoInput, "{requires}");
    }
}

#[test]
fn a_failure_that_hangs_on_a_guess_is_no_refutation() {
    let doubt = doubt(&over_array("if s > 0 then a[guess(u8)]"), 300);
    assert_eq!(doubt.reason, Reason::Imprecise);
    assert!(doubt.values.iter().any(|(name, _)| name == "s"), "{doubt:?}");
}

#[test]
fn no_time_gives_no_verdict() {
    assert_eq!(doubt(&over_array("for i in [0 to s - 1] do a[i]"), 0).reason, Reason::TimedOut);
}
