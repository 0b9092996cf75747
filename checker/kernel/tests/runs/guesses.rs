//! A run fails only if it does so for every guess.

use crate::support::{fails, gives, imprecise, observe};
use ctcheck_kernel::runs::{Fault, Outcome};

#[test]
fn a_failure_that_depends_on_a_guess_is_no_failure() {
    imprecise("load(u8, p + guess(u8))");
    imprecise("if guess(bool) then load(u8, nil())");
    imprecise("if guess(bool) then exit top; assert(false)");
    imprecise("if guess(bool) then assume(false); assert(false)");
    imprecise("while guess(bool) do (); assert(false)");
    imprecise("var i := 9 in if guess(bool) then i := 0; load(u8, p + i)");
    imprecise("var i := 0 in if guess(bool) then i := 9 else i := 0; load(u8, p + i)");
    imprecise("if guess(bool) then store(u8, p, 9); load(u8, p + load(u8, p))");
    imprecise("if guess(bool) then fill(p, 9, 1); load(u8, p + load(u8, p))");
    imprecise("let q := alloc(1, false) in if guess(bool) then free(q); load(u8, q)");
    imprecise("let q := alloc(1, false) in endanger_all(); free(q)");
    imprecise("store(u8, p, 9); havoc(p, 1); load(u8, p + load(u8, p))");
    imprecise("store(u8, p, 9); clobber(p); load(u8, p + load(u8, p))");
    imprecise("assert(p + 8 == r)");
}

#[test]
fn a_failure_that_no_guess_can_avoid_is_one() {
    fails("store(u8, p, guess(u8)); load(u8, p + 8)", Fault::OutsideObject);
    let maximum =
        "var most := 0 in for i in [0 to 8] do { load(u8, p + i); if guess(bool) then most := i }";
    fails(maximum, Fault::OutsideObject);
    fails("assert(guess(bool) && false)", Fault::Assertion);
    fails("clobber_all(); assert(load(u8, r) != 0 || p == r)", Fault::Assertion);
}

#[test]
fn a_branch_on_a_guess_draws_nothing_known_and_cannot_freeze() {
    imprecise("assert((if guess(bool) then any(u8) else 0) == 1)");
    imprecise("if guess(bool) then freeze(p); store(u8, p, 0)");
}

#[test]
fn a_run_goes_on_after_cells_are_guessed() {
    gives("store(u8, p + 1, 7); havoc(p, 1); load(u8, p + 1)", 7);
    fails("havoc(p, 9)", Fault::OutsideObject);
    fails("clobber(p); assert(false)", Fault::Assertion);
}

#[test]
fn clobber_reaches_the_cells_before_offset_0() {
    let text =
        "program f(p: obj) requires region(p - 4, 4) { clobber(p); assert(load(u8, p - 4) == 1) }";
    assert!(matches!(observe(text, "").outcome, Outcome::Imprecise(_)));
}

#[test]
fn only_a_live_heap_object_is_endangered() {
    for endanger in ["endanger(p); endanger(q)", "endanger_all()"] {
        let start = "let q := alloc(1, false) in";
        gives(&format!("{start} {endanger}; load(u8, p)"), 0);
        imprecise(&format!("{start} {endanger}; assert(not live(q))"));
        fails(&format!("{start} free(q); {endanger}; load(u8, q)"), Fault::Released);
    }
}
