//! Each limit on terms admits what `docs/trust.md` says, and no more.

use crate::support::Store;
use certs_format::Int;
use certs_format::limits::{TERM_DEGREE, TERM_DEPTH, TERM_NUMBER_BITS, TERM_WORK};
use ctcheck_kernel::terms::{Contents, Interval, Terms};

/// `build` must stay within the limits at the size `limit`, and not at the next.
#[track_caller]
fn ends_at(limit: usize, build: impl Fn(&mut Store, usize)) {
    for size in [limit, limit + 1] {
        let mut store = Store::new();
        build(&mut store, size);
        assert_eq!(store.terms.exhausted(), size > limit, "{size}");
    }
}

#[test]
fn work_is_limited_and_stays_exhausted() {
    let mut terms = Terms::default();
    assert!(terms.spend(TERM_WORK - 100));
    assert!(!terms.spend(101));
    assert!(!terms.spend(0) && !terms.spend(usize::MAX) && terms.exhausted());
}

#[test]
fn the_bits_of_a_number_are_limited() {
    ends_at(TERM_NUMBER_BITS, |store, bits| _ = store.terms.number(Int::ONE << (bits - 1)));
}

#[test]
fn an_end_of_a_range_that_is_too_long_is_dropped() {
    let (mut terms, long) = (Terms::default(), Int::ONE << TERM_NUMBER_BITS);
    let symbol = terms.symbol("x".to_owned(), Interval::new(1 - &long, long.clone()));
    assert_eq!(*terms.range(symbol), Interval::at_least(1 - long));
}

#[test]
fn the_factors_of_a_product_are_limited() {
    ends_at(TERM_DEGREE, |store, factors| _ = store.term(&vec!["n"; factors].join("*")));
}

#[test]
fn the_nesting_of_atoms_is_limited() {
    ends_at(TERM_DEPTH, |store, depth| {
        let n = store.term("n");
        (1..depth).fold(n, |term, _| store.terms.quotient(term, n));
    });
}

#[test]
fn the_nesting_of_formulas_is_limited() {
    ends_at(TERM_DEPTH, |store, depth| {
        let (p, q) = (store.prop("0 <= n"), store.prop("0 <= m"));
        (1..depth).fold(p, |formula, _| store.terms.all([formula, q]));
    });
}

#[test]
fn the_history_of_a_memory_is_limited() {
    ends_at(TERM_DEPTH, |store, depth| {
        let (test, first) = (store.prop("0 <= n"), store.unknown);
        (0..depth).fold(first, |last, _| store.memory(Contents::Merge(test, last, first)));
    });
}

#[test]
fn at_most_64_searches_are_open() {
    ends_at(64, |store, open| _ = store.terms.bound_variable(open - 1));
}
