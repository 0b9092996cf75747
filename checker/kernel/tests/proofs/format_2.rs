//! Obligations of procedures, globals, alignments and 4-byte pointers.

use certs_format::program::Program;
use certs_format::trace::{Label, Trace};
use ctcheck_kernel::proof::{self, Broken};

/// `body` sees 12 cells at `a`, which is object 1, and the boolean `b`. Fact 1 says that `a` is
/// not null. An empty trace is a proof if every goal folds to `true`.
fn outcome(items: &str, body: &str, trace: &str) -> Result<(), Broken> {
    let text = format!("{items} program f(a: obj, b: bool) requires region(a, 12) {{ {body} }}");
    let program = Program::parse(&text, "f").unwrap();
    let trace = Trace::parse(&trace.replace(" / ", "\n")).unwrap();
    proof::check(&program, &trace, &mut |_, _, _| {}).map_err(|failure| failure.broken)
}

fn open(obligation: usize) -> Result<(), Broken> {
    Err(Broken::Open(Label::Check(obligation)))
}

const NARROW: &str = "pointers 4";
const UNDECLARED: Result<(), Broken> = Err(Broken::UndeclaredChange(0));

#[test]
fn a_proof_for_narrow_pointers_is_none_for_wide_ones() {
    for body in ["store(ptr, a + 8, a)", "load(ptr, a + 8)"] {
        assert_eq!(outcome(NARROW, body, ""), Ok(()));
        assert_eq!(outcome("", body, ""), open(0));
        assert_eq!(outcome(NARROW, &body.replace('8', "9"), ""), open(0));
    }
}

#[test]
fn a_narrow_pointer_survives_exactly_the_writes_that_miss_it() {
    for (kind, value, width) in [("ptr", "a", 4), ("u32", "0", 4), ("u8", "0", 1)] {
        for at in 0..=8 {
            let body = format!(
                "store(ptr, a + 4, a); store({kind}, a + {at}, {value}); load(u8, load(ptr, a + 4))"
            );
            let survives = at + width <= 4 || at == 8 || (kind, at) == ("ptr", 4);
            assert_eq!(
                outcome(NARROW, &body, ""),
                if survives { Ok(()) } else { open(3) },
                "{body}"
            );
        }
    }
}

#[test]
fn a_loop_lists_all_four_cells_of_a_holder() {
    let body = "store(ptr, a + 4, a); while b do store(ptr, a, alloc(1, false)); read(load(ptr, a + 4), 1)";
    let listing =
        |last| outcome(NARROW, body, &format!("loop 0 changes cells of 1 from 0 to {last}"));
    assert_eq!([listing(2), listing(3), listing(4)], [UNDECLARED, Ok(()), open(3)]);
    let body = format!("store(ptr, a, nil()); {body}");
    let kept = "loop 0 changes cells of 1 from 0 to 3, object 9 in cell 0 of 1";
    assert_eq!(outcome(NARROW, &body, kept), Ok(()));
}

#[test]
fn a_loop_lists_the_globals_that_its_callees_change() {
    let items = "global var n := 0 global let s := static(1)
        proc count() { n := 1 } proc mark() { store(u8, s, 1) }";
    for (body, change) in [("while b do count()", "n"), ("while b do mark()", "cells of 3")] {
        assert_eq!(outcome(items, body, ""), UNDECLARED);
        assert_eq!(outcome(items, body, &format!("loop 0 changes {change}")), Ok(()));
    }
    assert_eq!(outcome(items, "while b do count(); assert(n == 0)", "loop 0 changes n"), open(0));
}

#[test]
fn the_record_of_the_pointer_width_is_no_variable_to_change() {
    for change in ["pointers", "pointers by 1", "object 9 in pointers"] {
        let trace = format!("loop 0 changes {change}");
        assert_eq!(outcome(NARROW, "while b do ()", &trace), Err(Broken::NoSuchChange(0)));
    }
}

#[test]
fn a_static_object_stays_and_a_local_of_a_procedure_does_not() {
    let items = "global let s := static(4, 4)
        proc local(): ptr { var p := nil() in block L { p := new(L, 4) }; p }";
    assert_eq!(outcome(items, "local(); endanger_all(); read(s, 4)", ""), Ok(()));
    for body in ["read(s, 5)", "free(s)", "read(local(), 1)"] {
        assert_eq!(outcome(items, body, ""), open(0));
    }
}

#[test]
fn the_alignment_of_a_known_object_is_a_number() {
    for (location, alignment) in [
        ("a", 1),
        ("nil()", 1),
        ("s + 1", 2),
        ("new(L, 1)", 1),
        ("new(L, 1, 4)", 4),
        ("alloc(1, b, 8)", 8),
        ("if b then new(L, 1, 2) else s", 2),
    ] {
        let body =
            |alignment| format!("block L {{ assert(alignment({location}) == {alignment}) }}");
        assert_eq!(outcome("global let s := static(1, 2)", &body(alignment), ""), Ok(()));
        assert_eq!(outcome("global let s := static(1, 2)", &body(2 * alignment), ""), open(0));
    }
}

/// A run has the alignment 8 or 16 here, so to take 1 would prove what a run refutes.
#[test]
fn the_alignment_of_any_other_object_is_not_known() {
    let repeated = "var p := nil() in while b do p := alloc(1, false, 8)";
    for (body, trace, obligation) in [
        ("var p := nil() in block L { p := new(L, 1, 16) }", "", 0),
        (repeated, "loop 0 changes p", 0),
        (repeated, "loop 0 changes object 9 in p", 1),
    ] {
        let body = |test| format!("{body}; assert(alignment(p) {test})");
        assert_eq!(outcome("", &body(">= 1"), trace), Ok(()));
        for test in ["== 1", "== 8"] {
            assert_eq!(outcome("", &body(test), trace), open(obligation));
        }
    }
}

#[test]
fn what_is_unsupported_or_recursive_needs_a_path_that_no_run_takes() {
    let items = "proc g(): int { g() }";
    for call in ["unsupported()", "g()"] {
        let closing = "obligation 0 / slice 2, 3 / propositional";
        assert_eq!(outcome(items, &format!("if false then {call}"), ""), Ok(()));
        assert_eq!(outcome(items, call, ""), open(0));
        assert_eq!(outcome(items, &format!("if b then if not b then {call}"), closing), Ok(()));
        let reached = outcome(items, &format!("if b then if b then {call}"), closing);
        assert_eq!(reached, Err(crate::support::NOT_IMPLIED));
    }
}
