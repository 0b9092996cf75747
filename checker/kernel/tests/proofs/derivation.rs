//! The exact form of obligations, as `docs/obligations.md` gives it. A trace depends on that form,
//! and the comparison with runs sees neither it, nor guesses, nor loops.

use crate::support::derive;
use certs_format::program::Cell;
use ctcheck_kernel::terms::Term;

/// `body` is as in `outcome`.
#[track_caller]
fn last_goal(body: &str, trace: &str) -> String {
    let run = derive(body, trace).run;
    run.terms.describe(run.obligations.last().unwrap().goal)
}

/// After `commands`, the integer `value` must be the term `expected`.
#[track_caller]
fn evaluates(commands: &str, value: &str, expected: &str) {
    let goal = last_goal(&format!("{commands}; assert({value} == m)"), "");
    assert_eq!(goal, format!("{expected} == m"), "{commands}; {value}");
}

const HEAP: &str = "let p := alloc(8, false) in let q := alloc(8, false) in ()";

#[test]
fn bitwise_operations_have_their_values() {
    evaluates("()", "bitand(12, 10)", "8");
    evaluates("()", "bitor(12, 10)", "14");
    evaluates("()", "bitxor(12, 10)", "6");
}

#[test]
fn each_guess_is_a_symbol_named_by_its_time() {
    assert_eq!(last_goal("assert(guess(int) == guess(int))", ""), "#guess7 == #guess8");
}

#[test]
fn havoc_is_a_write_of_unknown_cells() {
    let start = format!("{HEAP}; fill(p, 7, 8); havoc(p + 2, 3)");
    evaluates(&start, "load(u8, p + 5)", "7");
    evaluates(&start, "load(u8, p + 4)", "read(#m6, u8, 4)");
    assert_eq!(last_goal(&format!("{HEAP}; havoc(p + 2, 7)"), ""), "false");
}

#[test]
fn clobber_forgets_only_what_it_hits_and_may_write() {
    let is_kept = |command: &str| {
        let body = format!("{HEAP}; fill(p, 7, 8); {command}; assert(load(u8, p) == 7)");
        last_goal(&body, "") == "true"
    };
    assert!(!is_kept("clobber(p)") && !is_kept("clobber_all()"));
    assert!(is_kept("clobber(q)") && is_kept("freeze(p); clobber_all()"));
}

#[test]
fn a_number_that_is_read_is_no_location() {
    let mut run = derive("()", "").run;
    let a = run.state.variables[&0];
    let read = run.peek(&a, Cell::Int);
    assert_eq!([read.object, read.start, read.span], [Term::ZERO; 3]);
}

#[test]
fn the_targets_of_a_choice_are_its_leaves() {
    let body = format!("{HEAP}; fill(p, 1, 8); fill(q, 2, 8)");
    evaluates(&body, "load(u8, if n < 0 then p else q)", "if(0 <= n, 2, 1)");
}

#[test]
fn nothing_is_known_of_an_object_that_is_gone() {
    let gone = "var p := nil() in block l { p := new(l, 4) }";
    evaluates(gone, "load(u8, p + n)", "read(#m4, u8, n + read(#m3, int, 5))");
}

#[test]
fn an_object_of_one_branch_is_released_on_the_other() {
    let live = |branches: &str| {
        let run = derive(&format!("if n < 0 then {branches}"), "").run;
        run.terms.describe(!run.state.objects[&5].released)
    };
    assert_eq!(live("{ alloc(1, false); () } else ()"), "n + 1 <= 0");
    assert_eq!(live("() else { alloc(1, false); () }"), "0 <= n");
}

#[test]
fn a_join_tests_the_guard_alone_if_the_other_path_has_its_negation() {
    evaluates("var x := 0 in if n < 0 then { assume(b < 9); x := 5 }", "x", "if(n + 1 <= 0, 5, 0)");
}

#[test]
fn only_the_offsets_of_locations_keep_their_alignment_in_a_join() {
    evaluates(HEAP, "(if n < 0 then 4 else 12)", "if(n + 1 <= 0, 4, 12)");
    for (first, second) in [("p", "q"), ("p", "nil()"), ("nil()", "p")] {
        evaluates(
            HEAP,
            &format!("offset(if n < 0 then {first} + 4 else {second} + 12)"),
            "8*if(n + 1 <= 0, -1, 0) + 12",
        );
    }
}

#[test]
fn the_level_of_a_search_is_the_number_of_open_ones() {
    let search = "(first k in [0 to 9]. n < k)";
    evaluates(search, search, "first(#k0, 0, 9, n < #k0)");
}

#[test]
fn an_object_has_a_round_only_inside_a_loop() {
    let body = "while n < 0 do (); assert(same(alloc(1, false), any(ptr)))";
    assert_eq!(last_goal(body, ""), "5 == #any1#object");
}

#[test]
fn a_loop_forgets_exactly_the_listed_cells() {
    let is_kept = |cell: usize| {
        let body = format!("a[{cell}] := 7; while n < 0 do (); assert(a[{cell}] == 7)");
        last_goal(&body, "loop 0 changes cells of 1 from 2 to 5") == "true"
    };
    assert_eq!([1, 2, 5, 6].map(is_kept), [true, false, false, true]);
}
