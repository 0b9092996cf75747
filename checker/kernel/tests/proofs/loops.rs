//! What a loop changes, and its invariants.

use crate::support::{NOT_IMPLIED, accepts, outcome, rejects};
use certs_format::trace::Label;
use ctcheck_kernel::proof::Broken;

const COUNT_UP: &str = "var i := 0 in while i < n do { assert(0 <= i); i := i + 1 }";
const NATURAL: &str =
    "loop 0 changes i / loop 0 keeps 0 <= i#0 / obligation 0 / invariant 0.0 / propositional";
const PRESERVED: &str = "obligation preserved 0.0 / invariant 0.0 / propositional";
const UNDECLARED: Broken = Broken::UndeclaredChange(0);

#[test]
fn an_invariant_holds_on_entry_and_is_preserved() {
    accepts(COUNT_UP, &format!("{NATURAL} / {PRESERVED}"));
    rejects(COUNT_UP, NATURAL, Broken::Open(Label::Preserved(0, 0)));
    rejects(&COUNT_UP.replace("i + 1", "i - 1"), &format!("{NATURAL} / {PRESERVED}"), NOT_IMPLIED);
}

#[test]
fn an_invariant_does_not_prove_its_own_entry() {
    let body = COUNT_UP.replace("i := 0", "i := m");
    rejects(&body, &format!("{NATURAL} / {PRESERVED}"), Broken::Open(Label::Entry(0, 0)));
    let entry = "obligation entry 0.0 / invariant 0.0 / propositional";
    let trace = format!("loop 0 keeps 0 <= m / {entry}");
    rejects("while n < 0 do ()", &trace, NOT_IMPLIED);
}

#[test]
fn the_invariant_of_the_program_is_checked_and_comes_first() {
    let body = COUNT_UP.replace(" do", " inv 0 <= i do");
    let trace = NATURAL.replace(" / loop 0 keeps 0 <= i#0", "");
    accepts(&body, &format!("{trace} / {PRESERVED}"));
    rejects("while n < 0 inv 0 <= m do ()", "", Broken::Open(Label::Entry(0, 0)));
}

#[test]
fn an_invariant_holds_only_where_its_loop_was_reached() {
    let body = "if 0 < n then while m < 0 do () else assume(m == 77); assert(0 < n || m == 77)";
    let trace = format!(
        "loop 0 keeps 0 < n / obligation 0 / slice 8 / invariant 0.0 / propositional / \
         obligation entry 0.0 / slice 2 / propositional / {PRESERVED}"
    );
    accepts(body, &trace);
    rejects(&body.replace(" || m == 77", ""), &trace, NOT_IMPLIED);
}

#[test]
fn an_invariant_needs_a_loop_that_is_reached() {
    rejects(COUNT_UP, "loop 0 changes i / loop 1 keeps false", Broken::NoSuchLoop(1));
    rejects("if false then while true do ()", "loop 0 keeps false", Broken::NoSuchLoop(0));
    rejects("()", "loop 0 changes n", Broken::NoSuchLoop(0));
    rejects(COUNT_UP, &NATURAL.replace("invariant 0.0", "invariant 1.0"), Broken::NoSuchLoop(1));
    let missing = NATURAL.replace("invariant 0.0", "invariant 0.1");
    rejects(COUNT_UP, &missing, Broken::NoSuchInvariant(0, 1));
}

#[test]
fn an_invariant_mentions_nothing_made_in_or_after_its_loop() {
    let body = "while n < 0 do { any(int); a[b] := 1; alloc(1, false) }; any(int)";
    for invariant in
        ["#any0 == 0", "#any2 == 0", "#loop0 == 0", "1 < #round6", "read(a#m4, int, 0)"]
    {
        let trace = format!("loop 0 changes cells of 1 / loop 0 keeps {invariant}");
        rejects(body, &trace, Broken::InvariantTooNew(0));
    }
}

#[test]
fn a_variable_that_changes_must_be_listed_once() {
    rejects(COUNT_UP, "", UNDECLARED);
    rejects(COUNT_UP, "loop 0 changes n", UNDECLARED);
    rejects(COUNT_UP, "loop 0 changes i, i by 1", Broken::Repeated("i".to_owned()));
    let twice = "loop 0 changes i / loop 0 changes n";
    rejects(COUNT_UP, twice, Broken::Repeated("loop 0 changes".to_owned()));
}

#[test]
fn a_change_in_the_test_or_in_an_inner_loop_counts() {
    rejects("var i := 0 in while { i := i + 1; i < n } do ()", "", UNDECLARED);
    let nested = "var i := 0 in while n < 0 do while m < 0 do i := 1";
    rejects(nested, "loop 1 changes i", UNDECLARED);
    accepts(nested, "loop 0 changes i / loop 1 changes i");
}

#[test]
fn a_change_names_something_that_the_loop_sees() {
    let body = "var flag := true in for i in [0 to n] do { let inner := 1 in () }";
    for change in ["x", "inner", "i", "n by 0", "n by -1", "flag by 1", "cells of 2", "life of 9"] {
        rejects(body, &format!("loop 0 changes {change}"), Broken::NoSuchChange(0));
    }
}

#[test]
fn steps_keep_the_object_and_the_alignment() {
    let body =
        "var p := a + 1 in while n < 0 do { assert(offset(p) % 4 == 1 && same(p, a)); p := p + 8 }";
    accepts(body, "loop 0 changes p by 4");
    rejects(body, "loop 0 changes p by 2", Broken::Open(Label::Check(0)));
    for value in ["p + 6", "p + n", "nil() + 1", "narrow(p, 1)"] {
        rejects(&body.replace("p + 8", value), "loop 0 changes p by 4", UNDECLARED);
    }
}

#[test]
fn cells_outside_the_listed_range_are_kept() {
    let body = "a[0] := 5; while n < 0 do a[1 + b % 4] := 1; assert(a[0] == 5)";
    accepts(body, "loop 0 changes cells of 1 from 1 to 4");
    rejects(body, "loop 0 changes cells of 1", Broken::Open(Label::Check(3)));
    for range in ["2 to 4", "1 to 3", "4 to 1"] {
        rejects(body, &format!("loop 0 changes cells of 1 from {range}"), UNDECLARED);
    }
    rejects(body, "", UNDECLARED);
    rejects("while n < 0 do clobber(a)", "loop 0 changes cells of 1 from 0 to 255", UNDECLARED);
}

#[test]
fn an_invariant_reads_a_lower_layer_only_outside_the_upper_ones() {
    // `a#m3` has forgotten cells 0 to 3, and `a#m5` also cell 9.
    let changes = "loop 0 changes cells of 1 from 0 to 3, cells of 1 from 9 to 9";
    let body = "while n < 0 do a[9] := 1";
    let (old, low) = ("read(a#m1, int, mod(b, 8))", "read(a#m3, int, mod(b, 8))");
    let kept = format!("{changes} / loop 0 keeps {low} == {old} / {PRESERVED}");
    accepts(body, &kept);
    let forged = format!("{changes} / loop 0 keeps read(a#m3, int, 9) == read(a#m5, int, 9)");
    assert_eq!(outcome(body, &forged), Err(Broken::InvariantTooNew(0)));
}

#[test]
fn a_release_must_be_listed_and_a_freeze_cannot_be() {
    let body = "let p := alloc(1, false) in while n < 0 do free(p)";
    rejects(body, "", UNDECLARED);
    rejects(body, "loop 0 changes life of 5", Broken::Open(Label::Check(0)));
    accepts("let p := alloc(1, false) in while n < 0 do endanger(p)", "loop 0 changes life of 5");
    rejects("while n < 0 do free(guess(ptr))", "", Broken::Open(Label::Check(0)));
    rejects("while n < 0 do freeze(a)", "loop 0 changes life of 1, cells of 1", UNDECLARED);
}

#[test]
fn an_object_of_an_earlier_iteration_is_not_the_current_one() {
    let body = "var p := a in while n < 0 do block l { let q := new(l, 1) in !q; assert(same(p, q)); p := q }";
    let trace = "loop 0 changes p / obligation 1 / propositional";
    rejects(body, trace, NOT_IMPLIED);
    let bound = "loop 0 changes p / loop 0 keeps p#0#object == 5 + 4294967296*#round5";
    rejects(body, bound, Broken::InvariantTooNew(0));
}

#[test]
fn the_counter_of_an_empty_range_stays_at_its_start() {
    let body = "var j := 0 in for i in [0 to n] do j := j + 1; assume(n < -1); assert(false)";
    rejects(
        body,
        "loop 0 changes j / obligation 0 / slice 5, 6, 7, 8 / combine i#0, n - i#0 + 1, -n - 2 / propositional",
        NOT_IMPLIED,
    );
}

#[test]
fn a_write_in_either_branch_stays_in_the_listed_cells() {
    let trace = "loop 0 changes cells of 1 from 2 to 5";
    let body = |first, second| {
        format!("while n < 0 do if m < 0 then a[{first}] := 1 else a[{second}] := 1")
    };
    accepts(&body(2, 5), trace);
    rejects(&body(1, 5), trace, Broken::UndeclaredChange(0));
    rejects(&body(2, 6), trace, Broken::UndeclaredChange(0));
}

#[test]
fn a_window_confines_a_write_to_the_listed_cells() {
    let trace = "loop 0 changes cells of 5 from 2 to 5";
    let body = |span| {
        format!(
            "let p := alloc(9, false) in while n < 0 do store(u8, narrow(p + 2, {span}) + m, 1)"
        )
    };
    rejects(&body(4), trace, Broken::Open(Label::Check(0)));
    rejects(&body(5), trace, Broken::UndeclaredChange(0));
}

#[test]
fn an_invariant_may_read_the_head_outside_the_listed_cells() {
    let body = "a[0] := 7; while n < 0 do a[2] := 1";
    let trace = |value| {
        format!(
            "loop 0 changes cells of 1 from 2 to 5 / loop 0 keeps read(a#m5, int, 0) == {value}"
        )
    };
    accepts(body, &trace(7));
    rejects(body, &trace(8), Broken::Open(Label::Entry(0, 0)));
}
