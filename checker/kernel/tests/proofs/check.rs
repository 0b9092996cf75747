//! Which refutations are accepted.

use crate::support::refutation;
use certs_format::statement::CBuild;
use ctcheck_kernel::{Rejection, Verdict, check};

#[test]
fn a_refutation_is_an_admitted_run_that_fails() {
    let verdict = |n: u8| {
        let program =
            "(n: u8) requires 0 < n { assume(1 < n); assert(n < 3 || 3 < n && guess(bool)) }";
        check(&refutation(program, &format!("input param 0 = {n}")).encode()).map(|it| it.verdict)
    };
    assert!(matches!(verdict(3), Ok(Verdict::Unsafe { .. })));
    for (n, why) in [(0, "precondition"), (1, "assumption"), (2, "without an error"), (4, "guess")]
    {
        assert!(matches!(verdict(n), Err(Rejection::NoFailure(text)) if text.contains(why)), "{n}");
    }
}

#[test]
fn a_refutation_needs_the_whole_contract() {
    let outcome = |dropped| {
        let mut certificate = refutation("() requires true { assert(false) }", "");
        let (target, units, assumptions) = Default::default();
        certificate.statement.c = Some(CBuild { target, units, assumptions, dropped });
        check(&certificate.encode())
    };
    assert!(outcome(Vec::new()).is_ok());
    assert!(matches!(outcome(vec!["a clause".to_owned()]), Err(Rejection::DroppedClause)));
}
