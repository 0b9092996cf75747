//! The account of a proof that reports are made from.

use certs_format::container::{Certificate, Claim};
use certs_format::statement::Statement;
use ctcheck::Verdict;
use ctcheck::verdict::Closed;

fn only_obligation(body: &str, trace: &str) -> Closed {
    let program = format!("program f() requires true {{ {body} }}");
    let statement = Statement { entry: "f".to_owned(), program, files: Vec::new(), c: None };
    let bytes = Certificate { statement, claim: Claim::Proof(trace.to_owned()) }.encode();
    let checked = certs_format::limits::with_stack(|| ctgen::explain(&bytes)).unwrap().unwrap();
    let Verdict::Safe(mut proved) = checked.verdict else { panic!("not a proof") };
    assert_eq!(proved.obligations.len(), 1);
    proved.obligations.remove(0)
}

#[test]
fn it_has_the_goal_the_hypotheses_and_the_steps() {
    let body = "let x := any(int) in assume(5 <= x); assert(3 <= x)";
    let closed = only_obligation(body, "obligation 0\n slice 1\n generalise #any0\n instance");
    assert_eq!((closed.kind, closed.goal.as_str()), ("assertion", "3 <= #any0"));
    assert_eq!(closed.hypotheses, ["5 <= #any0"]);
    assert_eq!(closed.steps, ["slice 1", "generalise #any0", "instance"]);
    assert_eq!(closed.instances, ["false"]);
}

#[test]
fn a_long_fact_used_many_times_is_cut_short() {
    let body =
        format!("let x := {} in assume(5 <= x); assert(3 <= x)", ["any(int)"; 500].join(" + "));
    let trace = format!("obligation 0\nslice {}\npropositional", ["1"; 10_000].join(", "));
    let hypotheses = only_obligation(&body, &trace).hypotheses;
    assert!(hypotheses[0].ends_with("#any499"));
    assert_eq!(hypotheses[9_999], "...");
}
