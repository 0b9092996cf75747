//! What is said of a program that may reach `unsupported()`.

use certs_format::limits;
use certs_format::statement::Statement;
use ctcheck::Verdict;
use ctgen::{Doubt, Outcome, Reason};
use std::time::Duration;

fn prove(program: &str) -> Outcome {
    let statement =
        Statement { entry: "f".into(), program: program.into(), files: Vec::new(), c: None };
    limits::with_stack(|| ctgen::prove(&statement, Duration::from_secs(60))).unwrap().unwrap()
}

fn doubt(program: &str) -> Doubt {
    let Outcome::Unknown(doubt) = prove(program) else { panic!("there is a verdict") };
    doubt
}

fn is_safe(program: &str) -> bool {
    let Outcome::Certified { checked, .. } = prove(program) else { panic!("there is no verdict") };
    matches!(checked.verdict, Verdict::Safe(_))
}

#[test]
fn a_run_that_reaches_it_ends_the_search() {
    for test in ["0 <= n", "n == 123456789"] {
        let doubt = doubt(&format!(
            "program f(n: nat) requires true {{
               assert(n < 5 || 5 <= n);
               if {test} then unsupported()
             }}"
        ));
        assert_eq!(doubt.place.map(|place| place.line), Some(3));
        // Only the full search names the goal that it could not prove.
        assert_eq!((doubt.reason, doubt.goal), (Reason::Imprecise, None));
    }
}

#[test]
fn a_bug_on_another_way_is_still_found() {
    assert!(!is_safe(
        "program f(a: obj, n: nat) requires array(a, n) {
           if n < 1000 then unsupported();
           a[n]
         }"
    ));
}

#[test]
fn a_run_that_may_reach_it_only_by_a_guess_does_not_rule_out_a_proof() {
    assert!(is_safe(
        "program f() requires true {
           let x := guess(int) in
           if x < 3 then { if 5 < x then unsupported() }
         }"
    ));
}

#[test]
fn it_is_named_before_other_open_obligations() {
    let doubt = doubt(
        "program f() requires true {
           assert(guess(int) < 3);
           unsupported()
         }",
    );
    assert_eq!(doubt.place.map(|place| place.line), Some(3));
}
