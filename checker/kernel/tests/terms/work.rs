//! What counts against the limit on terms. Counting less lets a certificate take longer, and
//! counting more rejects one that was valid.

use crate::meter::spent;
use crate::support::{Store, cell, view};
use certs_format::Int;
use ctcheck_kernel::linear::Linear;
use ctcheck_kernel::terms::{Contents, Interval, Substitution, Term};

/// The work of `action` on what `setup` has built.
fn work<T>(setup: impl Fn(&mut Store) -> T, action: impl Fn(&mut Store, T)) -> usize {
    let (mut before, mut after) = (Store::new(), Store::new());
    setup(&mut before);
    let built = setup(&mut after);
    action(&mut after, built);
    spent(&mut after.terms) - spent(&mut before.terms)
}

fn symbols(store: &mut Store, count: usize) -> Vec<Term> {
    (0..count).map(|k| store.terms.symbol(format!("x{k}"), Interval::default())).collect()
}

#[test]
fn a_new_number_counts_by_its_length() {
    assert_eq!(work(|_| (), |store, ()| _ = store.terms.number(Int::ONE << 640)), 8 + 1 + 5);
}

#[test]
fn a_long_form_counts_even_if_it_is_known() {
    let known = |store: &mut Store| -> Linear {
        let symbols = symbols(store, 40);
        let sum = store.terms.sum(&symbols);
        store.terms.form(sum).clone()
    };
    assert_eq!(work(known, |store, form| _ = store.terms.term(form)), 40 / 4);
}

#[test]
fn a_conjunction_counts_by_its_parts() {
    let parts = |store: &mut Store| ["0 <= n", "0 <= m", "0 <= k"].map(|text| store.prop(text));
    assert_eq!(work(parts, |store, parts| _ = store.terms.all(parts)), 8 + 3);
}

#[test]
fn a_definition_counts_by_its_facts_even_if_it_is_known() {
    let known = |store: &mut Store| {
        let x = store.atom("u8(b + 1)");
        store.terms.definition(x);
        x
    };
    assert_eq!(work(known, |store, x| _ = store.terms.definition(x)), 4 * 3);
}

#[test]
fn a_table_counts_by_its_entries_when_it_is_made_and_read() {
    assert_eq!(work(|_| (), |store, ()| _ = store.memory(Contents::Unknown)), 4);
    let known = |store: &mut Store| {
        let (table, at) = (store.table(cell("u8"), &["1"; 640]), store.term("n"));
        store.terms.read_atom(table, view("u8"), at);
        (table, at)
    };
    let read = work(known, |store, (table, at)| _ = store.terms.read_atom(table, view("u8"), at));
    assert_eq!(read, 640 / 64);
}

#[test]
fn a_substitution_counts_each_partial_sum() {
    let identity = |store: &mut Store| {
        let mut values = Substitution::since(store.terms.now());
        let symbols = symbols(store, 20);
        symbols.iter().for_each(|x| values.set_symbol(&store.terms, *x, *x));
        (values, store.terms.sum(&symbols))
    };
    let work = work(identity, |store, (mut values, sum)| _ = values.term(&mut store.terms, sum));
    // Five of the 20 partial sums have 16 summands or more.
    assert_eq!(work, 20 + 5 + 20 / 4);
}
