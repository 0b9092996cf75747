//! Each limit on a proof admits what `docs/trust.md` says, and no more.

use crate::meter::spent;
use crate::support::{accepts, rejects};
use crate::thresholds::{PROOF, TRAVERSE};
use certs_format::limits::{GENERALISED_SIZE, INSTANCE_CLAUSES, TRACE_NESTING};
use certs_format::program::{Place, Program};
use certs_format::trace::Trace;
use ctcheck_kernel::proof::{self, Broken, endings, precision};
use ctcheck_kernel::sat::SatFailure;
use ctcheck_kernel::terms::{Interval, Prop, Terms};
use ctcheck_kernel::wlp::{Execution, Source};
use std::collections::BTreeSet;

/// `0 <= x` and `0 <= y`.
fn comparisons(terms: &mut Terms) -> [Prop; 2] {
    ["x", "y"].map(|name| {
        let symbol = terms.symbol(name.to_owned(), Interval::default());
        terms.as_bound(symbol)
    })
}

fn generalise(terms: &mut Terms, hypotheses: &[Prop], goal: Prop) -> Result<(), Broken> {
    let atom = |name: &str| terms.as_variable(terms.symbol_named(name).unwrap()).unwrap();
    let atoms = ["x", "y"].map(|name| (name.to_owned(), atom(name)));
    endings::generalise(terms, (hypotheses, goal), &atoms, |_| false).map(drop)
}

#[test]
fn the_size_of_a_generalised_obligation_is_limited() {
    let mut terms = Terms::default();
    let [p, q] = comparisons(&mut terms);
    // Each counts once as a comparison and once for its summand.
    let hypotheses = vec![p; GENERALISED_SIZE / 2];
    assert_eq!(generalise(&mut terms, &hypotheses[1..], q), Ok(()));
    assert_eq!(generalise(&mut terms, &hypotheses, q), Err(Broken::TooLarge));
}

#[test]
fn the_nesting_of_a_generalised_obligation_is_limited() {
    let mut terms = Terms::default();
    let [p, q] = comparisons(&mut terms);
    let mut nested = |depth| {
        let goal = (0..depth).fold(p, |inner, _| !terms.all([inner, q]));
        generalise(&mut terms, &[], goal)
    };
    assert_eq!(nested(TRACE_NESTING), Ok(()));
    assert_eq!(nested(TRACE_NESTING + 1), Err(Broken::TooLarge));
}

#[test]
fn a_propositional_instance_past_the_limit_is_neither_finished_nor_solved() {
    let mut terms = Terms::default();
    let [p, q] = comparisons(&mut terms);
    let mut formulas = vec![p; INSTANCE_CLAUSES + 1];
    formulas.push(!terms.all([p, q]));
    let (cnf, comparisons) = endings::propositional(&terms, &formulas);
    assert_eq!((cnf.refute(), comparisons), (Err(SatFailure::TooLarge), 1));
}

#[test]
fn the_reductions_of_a_certificate_share_one_limit() {
    // Each reduction has 101 steps on about 200 atoms in 200 variables: just under 2^22.
    let list = |item: fn(usize) -> String| (0..200).map(item).collect::<Vec<_>>().join(", ");
    let (facts, atoms) = (list(|k| (k + 2).to_string()), list(|k| format!("#any{k}")));
    let steps = "eliminate #any1 / ".repeat(100);
    let proof = |count: usize| {
        let one =
            |k| format!("obligation {k} / slice {facts} / generalise {atoms} / {steps}instance");
        (0..count).map(one).collect::<Vec<_>>().join(" / ")
    };
    let others = "assume(0 <= any(int)); ".repeat(199);
    let body = |count| {
        format!(
            "let x := any(int) in assume(0 <= x); {others}{}()",
            "assert(0 <= x); ".repeat(count)
        )
    };
    accepts(&body(8), &proof(8));
    rejects(&body(9), &proof(9), Broken::TooMuchWork);
}

/// How much more the proof of a traversal counts against the limit on terms if it claims precision.
fn work_of_precision(program: &str, proof: &str) -> usize {
    let program = Program::parse(&format!("program f{program}"), "f").unwrap();
    let work = |claim: &str| {
        let trace = Trace::parse(&format!("{proof}{claim}").replace(" / ", "\n")).unwrap();
        let mut work = None;
        _ = proof::check(&program, &trace, &mut |proof, _, _| {
            work.get_or_insert_with(|| spent(&mut proof.run.terms));
        });
        work.unwrap()
    };
    work(" / precision") - work("")
}

#[test]
fn precision_counts_the_parameters_and_the_loops() {
    let plain = work_of_precision(TRAVERSE, PROOF);
    let parameter = TRAVERSE.replace("s: nat", "s: nat, t: int");
    assert_eq!(work_of_precision(&parameter, PROOF), plain + 1);
    let second_loop = TRAVERSE.replace("a[i] }", "a[i]; for j in [0 to s] do () }");
    assert_eq!(work_of_precision(&second_loop, PROOF), plain + 1);
    let both = second_loop.replace("s: nat", "s: nat, t: int");
    assert_eq!(work_of_precision(&both, PROOF), plain + 2);
}

#[test]
fn the_search_for_exact_facts_counts_the_length_of_the_path() {
    let work = |depth: usize| {
        let mut run = Execution::default();
        let [p, _] = comparisons(&mut run.terms);
        (0..depth).for_each(|_| _ = run.assume(p, Source::Other));
        run.require("assertion", Place::default(), Prop::FALSE);
        let obligation = run.obligations[0];
        assert!(precision::exact(&mut run, &obligation, &BTreeSet::new()).is_some());
        spent(&mut run.terms)
    };
    assert_eq!(work(160), work(0) + 160 / 16);
}
