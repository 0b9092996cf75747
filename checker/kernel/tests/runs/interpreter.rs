//! The commands.

use crate::support::{gives, holds, observe};
use certs_format::program::Program;
use ctcheck_kernel::runs::Outcome;

#[test]
fn a_for_loop_includes_its_last_iteration() {
    let text = "program f(a: obj, s: nat) requires array(a, s) { for i in [0 to s] do a[i] }";
    let Outcome::Fails(failure) = observe(text, "input param 1 = 3").outcome else { panic!() };
    assert_eq!(failure.to_string(), "read at offset 3 of `a`, whose size is 3");
    assert_eq!(failure.place.to_string(), "1:71");
}

#[test]
fn a_for_loop_gives_its_body_the_counter_and_evaluates_its_bounds_once() {
    gives("var sum := 0 in for i in [2 to 4] do sum := 10 * sum + i; sum", 234);
    gives("var n := 3 in for i in [1 to n] do n := n + 1; n", 6);
    gives("var n := 0 in for i in [1 to 0] do n := 1; n", 0);
}

#[test]
fn assignments_and_loops_have_the_unit_value() {
    for command in ["!a := 1", "for i in [0 to 0] do 1", "while false do 1"] {
        let text = format!("program f(a: obj) requires a |-> _ {{ let x := {command} in x + 1 }}");
        let message = Program::parse(&text, "f").unwrap_err().message;
        assert_eq!(message, "expected an integer, found `()`");
    }
}

#[test]
fn a_heap_command_captures_no_variable_and_is_called_by_value() {
    let text = "def mix(x, y) { let i := 100 in x + x + 10 * y + i }
        program f(c: obj) requires c |-> 0 { let i := 3 in let x := 5 in mix({ !c := !c + i; !c }, x) }";
    assert_eq!(observe(text, "").value, Some(156.into()));
}

#[test]
fn evaluation_runs_from_left_to_right() {
    gives("var x := 1 in x + { x := 10; x }", 11);
    gives("var x := 7 in x / { x := 2; x }", 3);
    holds("{ var x := 1 in not x > { x := 2; x } && x >= { x := 0; x } }");
    holds("{ var x := 0 in forall k in [x to { x := 5; 3 }]. k < 3 } == false");
    holds("true || load(u8, nil()) == 0");
    holds("not (false && load(u8, nil()) == 0)");
}

#[test]
fn an_invariant_does_not_affect_a_run() {
    gives("for i in [0 to 1] inv false do (); 1", 1);
}

#[test]
fn an_exit_leaves_every_block_up_to_its_own() {
    gives("var x := 0 in block b { block c { exit b }; x := 1 }; x", 0);
    gives("var x := 0 in block b { block c { exit c }; x := 1 }; x", 1);
}
