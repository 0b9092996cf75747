//! The step `span`, and invariants that hold a running sum.

use crate::model::Model;
use crate::support::{NOT_IMPLIED, accepts, derive, rejects};
use certs_format::trace::Trace;
use ctcheck_kernel::proof::{Broken, Names};
use ctcheck_kernel::terms::{Contents, Interval, Terms};

/// Adds `added` for each cell. The invariant says that the total is the sum of the cells so far.
fn adding(added: &str) -> String {
    format!("var t := 0 in for i in [0 to 255] do t := t + {added}")
}

fn trace(summand: &str) -> String {
    let [start, now, next] =
        ["0", "i#0", "i#0 + 1"].map(|end| format!("sum(#k0, {end}, {summand})"));
    format!(
        "loop 0 changes t / term c = read(a#m1, u8, i#0) / loop 0 keeps t#0 <= {now} - {start} \
         / obligation 0 / slice 1, 3, 4 / propositional \
         / obligation preserved 0.0 / invariant 0.0 / span {now}, {next} \
         / combine {now} - {start} - t#0, {next} - {now} - c, t#0 + c - {next} + {start} - 1 \
         / propositional"
    )
}

#[test]
fn a_total_is_the_sum_of_what_has_been_added() {
    let cell = "read(a#m1, u8, #k0)";
    accepts(&adding("load(u8, a + i)"), &trace(cell));
    rejects(&adding("load(u8, a + i) + 1"), &trace(cell), NOT_IMPLIED);
    rejects(&adding("load(u8, a + i)"), &trace("read(a#m1, u8, #k0 + 1)"), NOT_IMPLIED);
}

#[test]
fn what_span_adds_is_true_of_the_sums() {
    let summands = [
        "read(a#m0, i8, #k0)",
        "if(read(a#m0, u8, 2*#k0) == 0, 3, 1)",
        "#k0",
        "u8(#k0)",
        "#k0 < 0",
        "i*#k0 + i",
        "#k0 + sum(#k0, i, #k0)",
        "sum(#k1, #k0, #k0*#k1)",
        "sum(#k1, #k0, #k0 + sum(#k0, #k1, #k0 + #k1))",
        "first(#k1, 0, 3, #k0 <= #k1)",
        "first(#k1, #k0, 2, read(a#m0, u8, #k1) == 0)",
        "u8(#k0) - first(#k0, 0, 3, i < #k0)",
    ];
    for summand in summands {
        let mut terms = Terms::default();
        terms.memory(&"a".into(), Contents::Unknown);
        let [x, y] = ["i", "j"].map(|end| {
            terms.symbol(end.to_owned(), Interval::default());
            let trace = Trace::parse(&format!("term s = sum(#k0, {end}, {summand})")).unwrap();
            let sum = Names::default().term(&mut terms, &trace.terms[0].1.1).unwrap();
            terms.as_variable(sum).unwrap()
        });
        let span = terms.span(x, y).unwrap();
        for (seed, (i, j)) in (1..).zip((-4..5).flat_map(|i| (-4..5).map(move |j| (i, j)))) {
            let mut model = Model::default();
            model.seed = seed;
            model.symbols.extend([("i".to_owned(), i.into()), ("j".to_owned(), j.into())]);
            assert!(model.prop(&terms, span), "{summand} from {i} to {j}");
        }
    }
}

#[test]
fn span_needs_two_values_of_one_sum() {
    let closed = |x: &str, y: &str| format!("obligation 0 / span {x}, {y} / propositional");
    let sum = "sum(#k0, n, b)";
    rejects("assert(0 <= n)", &closed(sum, "sum(#k0, m, b)"), NOT_IMPLIED);
    for other in ["sum(#k0, m, b + 1)", "sum(#k1, m, b)", "n"] {
        rejects("assert(0 <= n)", &closed(sum, other), Broken::NotOneSum);
        rejects("assert(0 <= n)", &closed(other, sum), Broken::NotOneSum);
    }
    rejects("assert(0 <= n)", &closed(sum, "sum(#k0, m, b) + 1"), Broken::NotAnAtom);
}

#[test]
fn the_variable_of_a_sum_is_known_only_in_its_summand() {
    accepts("()", "term s = first(#k1, 0, 3, sum(#k0, #k1, #k0 + #k1) == 0)");
    for outside in ["sum(#k0, #k0, 1)", "sum(#k0, 1, 1) + #k0"] {
        rejects("()", &format!("term s = {outside}"), Broken::UnknownName("#k0".to_owned()));
    }
    let captured = "term s = first(#k0, 0, 3, sum(#k0, #k0, 1) == 0)";
    rejects("()", captured, Broken::Repeated("#k0".to_owned()));
    rejects("()", "term s = sum(n, 1, 1)", Broken::UnknownName("n".to_owned()));
}

#[test]
fn an_invariant_has_no_sum_of_what_an_iteration_makes() {
    let trace = "loop 0 keeps sum(#k0, 1, #any0) == 0";
    rejects("while n < 0 do any(u8)", trace, Broken::InvariantTooNew(0));
}

#[test]
fn an_invariant_has_no_sum_up_to_what_an_iteration_makes() {
    let trace = "loop 0 keeps sum(#k0, #any0, 1) == 0";
    rejects("while n < 0 do any(u8)", trace, Broken::InvariantTooNew(0));
}

#[test]
fn a_sum_of_cells_that_the_loop_changes_is_another_sum_at_the_back() {
    let goals = |memory: &str| {
        let trace = format!(
            "loop 0 changes cells of 1 / loop 0 keeps 0 <= sum(#k0, n, read({memory}, u8, #k0))"
        );
        let proof = derive("while n < 0 do store(u8, a + m, b)", &trace);
        let goals = proof.obligations[1..].iter().map(|(_, it)| proof.run.terms.describe(it.goal));
        goals.collect::<Vec<_>>()
    };
    let over = |memory: &str| format!("0 <= sum(#k0, n, read({memory}, u8, #k0))");
    assert_eq!(goals("a#m2"), [over("a#m1"), over("a#m4")]);
    assert_eq!(goals("a#m1"), [over("a#m1"), over("a#m1")]);
}

#[test]
fn a_sum_is_neither_a_read_nor_a_search() {
    let closed = |step: &str| {
        format!("obligation 0 / {step} sum(#k0, n, b), sum(#k0, m, b) / propositional")
    };
    rejects("assert(0 <= n)", &closed("congruence"), Broken::NotCongruent);
    rejects("assert(0 <= n)", &closed("instantiate"), Broken::NotASearch);
}
