//! A definition says all that `docs/proofs.md` lists. That it is true is tested with the proofs.

use crate::support::{Store, cell};
use ctcheck_kernel::terms::{Contents, Interval, Printer};
use std::collections::HashMap;

impl Store {
    /// The definition of `atom`, which it calls `v`.
    fn definition(&mut self, atom: &str) -> String {
        let x = self.atom(atom);
        let definition = self.terms.definition(x);
        let (atoms, props) = (&HashMap::from([(x, "v".to_owned())]), &HashMap::new());
        Printer { terms: &self.terms, atoms, props, depth: usize::MAX }.prop(definition)
    }
}

fn all(rows: &[&str]) -> String {
    format!("({})", rows.join(") && ("))
}

#[test]
fn a_wrap_of_at_most_one_turn_has_three_linear_cases() {
    let mut store = Store::new();
    store.terms.symbol("x".to_owned(), Interval::new(-256, 511));
    let rows = [
        "(x + 1 <= 0 || 256 <= x) || v == x",
        "0 <= x || v == x + 256",
        "x <= 255 || v + 256 == x",
    ];
    assert_eq!(store.definition("u8(x)"), all(&rows));
    for further in ["u8(x - 1)", "u8(x + 1)"] {
        assert!(store.definition(further).contains("mod("), "{further}");
    }
}

#[test]
fn any_other_wrap_is_a_remainder() {
    let rows = [
        "(n + 129 <= 0 || 128 <= n) || v == n",
        "(0 <= n + 128 && n <= 127) || v + 128 == mod(n + 128, 256)",
    ];
    assert_eq!(Store::new().definition("i8(n)"), all(&rows));
}

#[test]
fn a_power_is_bounded_at_each_exponent() {
    assert_eq!(
        Store::new().definition("pow2(d + 2)"),
        all(&["1 <= d || v <= 4", "d <= 0 || 8 <= v"])
    );
}

#[test]
fn an_unsigned_read_of_unknown_cells_is_the_signed_one_wrapped() {
    let mut store = Store::new();
    assert_eq!(store.definition("read(a#m0, u16, n)"), "v == u16(read(a#m0, i16, n))");
    assert_eq!(store.definition("read(a#m0, i16, n)"), "true");
}

#[test]
fn a_read_of_filled_cells_is_what_it_folds_to() {
    let mut store = Store::new();
    let byte = store.term("b");
    store.memory(Contents::Filled(byte));
    assert_eq!(store.definition("read(a#m1, u16, n)"), "v == 257*b");
}

#[test]
fn equal_entries_of_a_table_are_one_case_only_for_an_aligned_read() {
    let mut store = Store::new();
    store.table(cell("u32"), &["7", "9", "9", "9", "8"]);
    let rows = ["n != 0 || v == 7", "(n <= 0 || 4 <= n) || v == 9", "n != 4 || v == 8"];
    assert_eq!(store.definition("read(a#m1, u32, 4*n)"), all(&rows));
    let rows = [(0, 7), (4, 9), (8, 9), (12, 9), (16, 8)]
        .map(|(at, entry)| format!("n != {at} || v == {entry}"));
    assert_eq!(store.definition("read(a#m1, u32, n)"), all(&rows.each_ref().map(String::as_str)));
}

#[test]
fn only_a_read_that_fills_one_whole_stored_value_is_that_value() {
    let is_the_value = |entries: &[&str], kind: &str, end: &str, shift: &str| {
        let mut store = Store::new();
        let source = store.table(cell("u16"), entries);
        store.patch(store.unknown, source, ["m", end, shift]);
        let definition = store.definition(&format!("read(a#m2, {kind}, n)"));
        !definition.contains("a#m1")
    };
    assert!(is_the_value(&["b"], "u16", "m + 2", "-m"));
    assert!(!is_the_value(&["b", "d"], "u16", "m + 2", "-m"));
    assert!(!is_the_value(&["b"], "u8", "m + 1", "-m"));
    assert!(!is_the_value(&["b"], "u16", "m + 3", "-m"));
    assert!(!is_the_value(&["b"], "u16", "m + 2", "1 - m"));
}
