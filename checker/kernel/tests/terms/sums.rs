//! Running sums, and what `span` says of two values of one.

use crate::support::{Store, cell, stays};
use certs_format::limits::TERM_WORK;
use ctcheck_kernel::terms::{Interval, Printer, Substitution};
use std::collections::HashMap;

/// The formula for the sums of `summand` up to `from` and `to`, which it calls `x` and `y`.
fn span(summand: &str, from: &str, to: &str) -> String {
    let mut store = Store::new();
    let [x, y] = [from, to].map(|end| store.atom(&format!("sum(#k0, {end}, {summand})")));
    let span = store.terms.span(x, y).unwrap();
    let atoms = &HashMap::from([(x, "x".to_owned()), (y, "y".to_owned())]);
    Printer { terms: &store.terms, atoms, props: &HashMap::new(), depth: usize::MAX }.prop(span)
}

#[test]
fn a_sum_is_an_atom_without_bounds_or_a_definition() {
    stays("sum(#k3, n + 1, 2*read(a#m0, u8, #k3))");
    let mut store = Store::new();
    let x = store.atom("sum(#k0, b, d)");
    assert_eq!(*store.terms.atom_range(x), Interval::default());
    assert_eq!(store.terms.definition(x), store.prop("true"));
}

#[test]
fn a_sum_binds_its_own_variable_and_depends_on_its_end_and_summand() {
    let mut store = Store::new();
    let [n, k] = ["n", "k"].map(|name| store.term(name)).map(|it| store.terms.support(it).newest);
    for (text, newest) in [("sum(#k0, n, #k0)", n), ("sum(#k0, k, n)", k), ("sum(#k0, n, k)", k)] {
        let sum = store.term(text);
        let support = store.terms.support(sum);
        assert_eq!((support.newest, support.bound), (newest, 0), "{text}");
    }
    let x = store.atom("sum(#k0, n, k)");
    assert_eq!(store.terms.operands(x), (vec![store.term("n"), store.term("k")], None));
}

#[test]
fn substitution_reaches_the_end_and_the_summand() {
    let mut store = Store::new();
    let (e, value, sum) =
        (store.term("e"), store.term("b + 2"), store.term("sum(#k1, e, #k1 + e)"));
    let mut values = Substitution::since(store.terms.support(e).newest);
    values.set_symbol(&store.terms, e, value);
    assert_eq!(
        values.term(&mut store.terms, sum),
        Some(store.term("sum(#k1, b + 2, #k1 + b + 2)"))
    );
}

#[test]
fn between_two_values_lie_the_next_summand_and_others_in_range() {
    let rows = [
        "n != m || x == y",
        "m <= n || 3*n + c + x + 3 <= 3*m + y",
        "m <= n || 4*n + y + 4 <= 4*m + c + x",
    ];
    assert_eq!(span("c", "n", "m"), format!("({})", rows.join(") && (")));
}

#[test]
fn the_next_summand_is_that_of_the_first_value() {
    let text = span("read(a#m0, u8, 2*#k0)", "n", "n + 1");
    assert_eq!(text, "y == x + read(a#m0, u8, 2*n)");
}

#[test]
fn an_end_that_the_range_lacks_gives_no_bound() {
    assert_eq!(span("e", "0", "3"), "e + x + 2 <= y");
    assert_eq!(span("-e", "0", "3"), "e + y + 2 <= x");
    assert_eq!(span("n", "0", "3"), "true");
}

#[test]
fn nothing_follows_from_a_later_value_to_an_earlier_one() {
    assert_eq!(span("b", "3", "0"), "true");
}

#[test]
fn the_next_summand_is_folded_only_where_it_has_the_variable() {
    let mut store = Store::new();
    store.table(cell("u8"), &["5", "7"]);
    let [x, y] = ["1", "2"].map(|end| {
        store.atom(&format!("sum(#k0, {end}, read(a#m1, u8, #k0) + read(a#m1, u8, 0))"))
    });
    let span = store.terms.span(x, y).unwrap();
    let atoms = &HashMap::from([(x, "x".to_owned()), (y, "y".to_owned())]);
    let printer = Printer { terms: &store.terms, atoms, props: &HashMap::new(), depth: usize::MAX };
    assert_eq!(printer.prop(span), "y == read(a#m1, u8, 0) + x + 7");
}

#[test]
fn span_pays_for_a_long_end_or_summand_that_it_adds_nothing_of() {
    let long =
        (2..1000).map(|divisor| format!("div(n, {divisor})")).collect::<Vec<_>>().join(" + ");
    for (end, summand) in [(long.as_str(), "m"), ("m", long.as_str())] {
        let mut store = Store::new();
        let x = store.atom(&format!("sum(#k0, {end}, {summand})"));
        store.terms.spend(TERM_WORK - 100_000);
        for _ in 0..2_000 {
            store.terms.span(x, x);
        }
        assert!(store.terms.exhausted(), "{} characters of the end", end.len());
    }
}
