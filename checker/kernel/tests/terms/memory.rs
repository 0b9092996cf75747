//! What a read sees through.

use crate::support::{Store, cell, view};
use certs_format::program::Cell;
use ctcheck_kernel::terms::{Contents, Interval, Part, Patch, Prop, Term, View};

const POINTER: View = View { cell: Cell::Pointer, part: Part::Number };

#[test]
fn filled_cells_give_their_byte_repeated_or_the_null_pointer() {
    let mut store = Store::new();
    let [zeros, bytes] = ["0", "b"].map(|byte| {
        let byte = store.term(byte);
        store.memory(Contents::Filled(byte))
    });
    assert_eq!(store.read(bytes, view("u32"), "n"), "16843009*b");
    assert_eq!(store.read(bytes, view("i8"), "n"), "i8(b)");
    assert_eq!(store.read(zeros, POINTER, "n"), "0");
    assert_eq!(store.read(bytes, POINTER, "n"), "read(a#m2, ptr, n)");
    assert_eq!(store.read(zeros, View::number(Cell::Int), "n"), "read(a#m1, int, n)");
}

#[test]
fn a_table_gives_what_lies_within_one_entry() {
    let mut store = Store::new();
    let table = store.table(cell("u32"), &["7", &0x0403_0201.to_string()]);
    assert_eq!(store.read(table, view("u32"), "4"), 0x0403_0201.to_string());
    assert_eq!(store.read(table, view("u16"), "6"), 0x0403.to_string());
    assert_eq!(store.read(table, view("u8"), "5"), "2");
    for (kind, at) in [("u16", "3"), ("u32", "1"), ("u8", "8"), ("u8", "-1"), ("u8", "d")] {
        assert_eq!(store.read(table, view(kind), at), format!("read(a#m1, {kind}, {at})"));
    }
}

#[test]
fn a_patch_is_looked_through_if_the_read_is_surely_on_one_side() {
    let mut store = Store::new();
    let source = store.memory(Contents::Unknown);
    let patched = store.patch(store.unknown, source, ["4", "8", "n"]);
    assert_eq!(store.read(patched, view("u16"), "2"), "read(a#m0, u16, 2)");
    assert_eq!(store.read(patched, view("u16"), "6"), "read(a#m1, u16, n + 6)");
    assert_eq!(store.read(patched, view("u16"), "7"), "read(a#m2, u16, 7)");
}

#[test]
fn a_merge_is_looked_through_for_a_location_or_at_a_number() {
    let mut store = Store::new();
    let (test, first, other) =
        (store.prop("0 <= k"), store.unknown, store.memory(Contents::Unknown));
    let merged = store.terms.merge_memories(test, first, other);
    let choice = |read: &str| format!("if(0 <= k, read(a#m0, {read}), read(a#m1, {read}))");
    assert_eq!(store.read(merged, view("u8"), "3"), choice("u8, 3"));
    assert_eq!(store.read(merged, POINTER, "n"), choice("ptr, n"));
    assert_eq!(store.read(merged, view("u8"), "n"), "read(a#m2, u8, n)");
    assert_eq!(store.terms.merge_memories(test, other, other), other);
    assert_eq!(store.terms.merge_memories(Prop::TRUE, first, other), first);
    assert_eq!(store.terms.merge_memories(Prop::FALSE, first, other), other);
}

#[test]
fn only_a_read_of_a_location_looks_back_more_than_32_writes() {
    let mut store = Store::new();
    let (test, mut top) = (store.prop("0 <= k"), store.unknown);
    let mut merged = store.memory(Contents::Merge(test, top, top));
    for _ in 0..33 {
        assert_eq!(store.read(merged, view("u8"), "0"), "read(a#m0, u8, 0)");
        merged = store.patch(merged, store.unknown, ["8", "9", "0"]);
    }
    assert_eq!(store.read(merged, view("u8"), "0"), "read(a#m1, u8, 0)");
    for _ in 0..34 {
        assert_eq!(store.read(top, view("u8"), "0"), "read(a#m0, u8, 0)");
        top = store.patch(top, store.unknown, ["8", "9", "0"]);
    }
    assert_eq!(store.read(top, view("u8"), "0"), "read(a#m35, u8, 0)");
    assert_eq!(store.read(top, POINTER, "0"), "read(a#m0, ptr, 0)");
}

#[test]
fn the_extent_of_a_patch_is_its_window_unless_it_lies_inside() {
    let mut store = Store::new();
    let (memory, window) = (store.unknown, Some((store.term("0"), store.term("10"))));
    for (start, lo, hi) in [("d + 2", 2, 3), ("b", 0, 9)] {
        let (start, end) = (store.term(start), store.term(&format!("{start} + 1")));
        let patch = Patch { under: memory, start, end, source: memory, shift: Term::ZERO, window };
        assert_eq!(store.terms.extent(&patch), Interval::new(lo, hi));
    }
}
