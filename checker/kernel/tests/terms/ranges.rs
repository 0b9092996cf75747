//! The range of each kind of atom.

use crate::support::{Store, cell};
use certs_format::Int;
use ctcheck_kernel::terms::Interval;

fn range(text: &str) -> Interval {
    let mut store = Store::new();
    store.table(cell("u16"), &["700", "b + 5"]);
    let term = store.term(text);
    store.terms.range(term).clone()
}

#[track_caller]
fn spans(text: &str, lo: i64, hi: i64) {
    assert_eq!(range(text), Interval::new(lo, hi), "{text}");
}

#[test]
fn a_form_adds_the_ranges_of_its_atoms() {
    spans("b - 2*c + 1", -7, 262);
    assert_eq!(range("3 - e"), Interval { lo: None, hi: Some(2.into()) });
}

#[test]
fn a_product_lies_between_its_extreme_corners() {
    let mut store = Store::new();
    for (name, lo, hi) in [("p", 3, 5), ("q", 7, 11), ("r", -5, -3), ("s", -11, -7)] {
        store.terms.symbol(name.to_owned(), Interval::new(lo, hi));
    }
    for (text, lo, hi) in [("p*q", 21, 55), ("p*s", -55, -21), ("q*r", -55, -21), ("r*s", 21, 55)] {
        let product = store.term(text);
        assert_eq!(*store.terms.range(product), Interval::new(lo, hi), "{text}");
    }
    assert_eq!(range("b*e"), Interval::default());
}

#[test]
fn only_a_positive_number_as_divisor_gives_a_range() {
    spans("div(c, 2)", -2, 2);
    spans("mod(n, 5)", 0, 4);
    for text in ["div(b, e)", "mod(b, e)", "div(b, 0)", "mod(b, -2)"] {
        assert_eq!(range(text), Interval::default(), "{text}");
    }
}

#[test]
fn a_power_lies_between_those_of_its_clamped_ends() {
    spans("pow2(c + 5)", 4, 512);
    assert_eq!(range("pow2(n)"), Interval::new(1, Int::ONE << 127));
}

#[test]
fn common_bits_are_at_most_each_operand_that_is_never_negative() {
    spans("bitand(b + 1, n)", 0, 256);
    spans("bitand(n, b + 1)", 0, 256);
    spans("bitand(b, c + 3)", 0, 7);
}

#[test]
fn other_bitwise_atoms_fill_the_bits_of_their_operands() {
    spans("bitor(b + 1, d)", 0, 511);
    spans("bitxor(c, d)", -8, 7);
    spans("bitand(c - 5, c - 4)", -8, 7);
    spans("bitand(c - 6, c - 4)", -16, 15);
    assert_eq!(range("bitor(b, n)"), Interval::default());
}

#[test]
fn a_choice_and_a_search_hold_each_result() {
    spans("if(0 <= n, c, b)", -3, 255);
    spans("first(#k0, c, b, n < #k0)", -3, 256);
    spans("first(#k0, b, c, n < #k0)", 0, 255);
}

#[test]
fn only_an_aligned_read_of_a_tables_own_kind_lies_among_its_entries() {
    spans("read(a#m1, u16, 2*n)", 5, 700);
    spans("read(a#m1, u16, n)", 0, 65535);
    spans("read(a#m1, u8, 2*n)", 0, 255);
}
