//! The operational semantics.

use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::Program;
use ctcheck::runs::{self, Fault, Observation, Outcome, Why};

fn observe(text: &str, input: &str) -> Observation {
    let (program, input) = (Program::parse(text, "f").unwrap(), Input::parse(input).unwrap());
    runs::observe(&program, &input, 100_000, &mut |_, _| {})
}

/// A program with 8 writable bytes at `p`, 4 read-only ones at `r`, and a block `top` around it.
fn bytes(body: &str) -> Observation {
    let head = "program f(p: obj, r: obj) requires region(p, 8) ** region_read(r, 4)";
    observe(
        &format!("{head} {{ var result := 0 in block top {{ result := {{ {body} }} }}; result }}"),
        "",
    )
}

#[track_caller]
fn gives(body: &str, value: i128) {
    let run = bytes(body);
    assert_eq!((run.outcome, run.value), (Outcome::Finishes, Some(Int::from(value))), "{body}");
}

#[track_caller]
fn holds(test: &str) {
    gives(&format!("if {test} then 1 else 0"), 1);
}

#[track_caller]
fn fails(body: &str, fault: Fault) {
    let outcome = bytes(&format!("{body}; 0")).outcome;
    assert!(matches!(&outcome, Outcome::Fails(f) if f.fault == fault), "{body}: {outcome:?}");
}

#[track_caller]
fn imprecise(body: &str) {
    let outcome = bytes(&format!("{body}; 0")).outcome;
    assert!(matches!(outcome, Outcome::Imprecise(_)), "{body}: {outcome:?}");
}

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
fn integers_are_unbounded_and_division_is_euclidean() {
    holds("-7 / 2 == -4 && -7 % 2 == 1 && 7 / -2 == -3 && -7 / -2 == 4 && -7 % -2 == 1");
    holds("1 - 2 - 3 == -4 && 2 + 3 * 4 == 14 && pow2(127) * 4 / pow2(127) == 4");
    holds("pow2(-3) == 1 && pow2(1000) == pow2(127)");
    holds("bitand(-2, 7) == 6 && bitor(-8, 3) == -5 && bitxor(-1, 5) == -6");
    holds("wrap(i8, 100 + 100) == -56 && wrap(u128, 0 - 1) == pow2(127) * 2 - 1");
    holds("wrap(u8, 0 - pow2(127) * 8 - 1) == 255 && wrap(i128, pow2(127)) == -pow2(127)");
    gives("var x: u8 := 255 in x := x + 2; x", 1);
    let text = "program f(d: int) requires true { 5 / d }";
    assert_eq!(observe(text, "input any 0 = 42").value, Some(42.into()));
}

#[test]
fn first_finds_the_least_index() {
    gives("first k in [2 to 9]. k * k > 20", 5);
    gives("first k in [2 to 9]. false", 10);
    gives("first k in [7 to 2]. true", 7);
    holds("forall k in [7 to 2]. false");
    gives("fill(p, 1, 8); first k in [0 to 100]. load(u8, p + k) == 0", 8);
}

#[test]
fn first_skips_cells_that_are_alike_and_no_others() {
    let huge =
        "let q := new(top, pow2(50)) in fill(q, 1, pow2(40)); store(u8, q + pow2(30) + 2, 5);";
    let search = |test: &str| format!("{huge} first k in [0 to pow2(60)]. {test}");
    gives(&search("load(u8, q + k) == 5"), (1 << 30) + 2);
    gives(&search("load(u8, q + k) == 0"), 1 << 40);
    gives(&search("load(u8, q + k) == 9"), (1 << 60) + 1);
    gives(&search("load(u32, q + k) != load(u32, q)"), (1 << 30) - 1);
    gives(&search("load(u32, q + 4 * k) != 16843009"), 1 << 28);
    gives(&search("load(u8, q + 4 * k) != 1"), 1 << 38);
    gives(&search("load(u8, q + k) != load(u8, q + 7 + k)"), (1 << 30) - 5);
    gives(&search("load(u8, q + k) == 0 || k == 700"), 700);
    gives(&search("{ let j := k in load(u8, q + j) == 0 || j == 700 }"), 700);
    gives(&search("load(u8, q + k + k * k * k * k) != 1"), 1024);
    let text = "program f(a: obj) requires true { first k in [0 to 9999]. a[k] == 2 }";
    let pattern = format!("input object 0 at 0 length 9999 = {} 2", "1 ".repeat(500));
    assert_eq!(observe(text, &pattern).value, Some(500.into()));
}

#[test]
fn memory_is_little_endian_bytes() {
    gives("store(u32, p, 67305985); load(u16, p + 1)", 0x0302);
    gives("store(i64, p, -1); store(u8, p + 1, 0); load(i16, p)", 255);
    gives("table(i16, p, 1, -2, 3); load(i16, p + 2)", -2);
    gives("fill(p, 257, 8); load(u16, p + 6)", 0x0101);
    gives("table(u8, p, 1, 2, 3, 4); copy(p + 1, p, 3); load(u32, p)", 0x0302_0101);
    gives("fill(p, 9, 8); copy(p, r, 2); load(u32, p)", 0x0909_0000);
}

#[test]
fn pointers_survive_memory_but_not_being_read_as_integers() {
    holds(
        "{ store(ptr, p, r + 3); let q := new(top, 8) in copy(q, p, 3); copy(q + 3, p + 3, 5);
             same(load(ptr, q), r) && offset(load(ptr, q)) == 3 }",
    );
    holds("is_null(load(ptr, p))");
    fails("store(u8, p, 1); load(u8, load(ptr, p))", Fault::Wild);
    imprecise("store(ptr, p, r); store(u8, p + 7, 0); load(u8, load(ptr, p))");
    imprecise("store(ptr, p, r); load(u8, r + load(u8, p))");
}

#[test]
fn each_kind_of_error_is_reached() {
    fails("load(u32, p + 5)", Fault::OutsideObject);
    fails("load(u8, p - 1)", Fault::OutsideObject);
    fails("read(p, pow2(127) * 9)", Fault::OutsideObject);
    fails("load(u8, new(top, -1))", Fault::OutsideObject);
    fails("load(u8, narrow(p, 2) + 2)", Fault::OutsideWindow);
    fails("load(u8, narrow(narrow(p, 2) + 1, 2))", Fault::OutsideWindow);
    fails("load(u8, alloc(4, true))", Fault::Null);
    fails("load(u8, any(ptr))", Fault::Wild);
    fails("store(u8, r, 0)", Fault::ReadOnly);
    fails("let q := new(top, 1) in freeze(q); fill(q, 0, 1)", Fault::ReadOnly);
    fails("var q := p in block b { q := new(b, 1); exit b }; load(u8, q)", Fault::Released);
    fails(
        "var q := p in block b { block c { q := new(c, 1); exit b } }; read(q, 1)",
        Fault::Released,
    );
    fails("let q := alloc(1, false) in free(q); free(q)", Fault::Released);
    for pointer in ["p", "new(top, 1)", "alloc(2, false) + 1", "nil() + 1"] {
        fails(&format!("free({pointer})"), Fault::InvalidFree);
    }
    fails("assert(false)", Fault::Assertion);
    gives("free(nil()); free(alloc(1, true)); copy(nil(), any(ptr), 0); read(nil(), -1); 1", 1);
    fails("let q := alloc(1, false) in freeze(q); free(q)", Fault::InvalidFree);
    assert_eq!(bytes("assume(false); load(u8, nil())").outcome, Outcome::Blocked);
}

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
fn a_huge_object_costs_nothing() {
    let text = "program f(p: obj, q: obj, n: u64) requires region(p, n) ** region(q, n)
        { fill(q, 7, n); copy(q + 1, p, n - 1); load(u16, q) + load(u8, q + n - 1) }";
    let run =
        observe(text, "input param 2 = 1073741824 input object 0 at 0 length 1073741824 = 1 2 3");
    assert_eq!(run.value, Some((0x0107 + 3).into()));
    assert!(run.steps < 200);
}

#[test]
fn draws_come_in_order_and_the_last_repeats() {
    let text =
        "program f() requires true { var x := 0 in for i in [1 to 5] do x := 10 * x + any(u8); x }";
    assert_eq!(observe(text, "input any 0 = 1*2 258 3").value, Some(11233.into()));
    assert_eq!(observe(text, "").value, Some(Int::ZERO));
}

#[test]
fn an_input_must_meet_the_precondition() {
    let text = "program f(a: obj, s: u8, b: bool, k: int)
        requires array(a, s) ** a + k |-> 5 ** forall i in [0 to s - 1]. a[i] <= 0 { assert(false) }";
    let why = |input: &str| match observe(text, input).outcome {
        Outcome::NotAdmitted(why) => Some(why),
        _ => None,
    };
    let good = "input param 1 = 2 input param 3 = 2 input object 0 at 2 length 1 = 5 ";
    assert_eq!(why(good), None);
    assert_eq!(why(&format!("{good} input null 0")), Some(Why::Null(0)));
    assert_eq!(why(&format!("{good} input param 2 = 2")), Some(Why::OutOfRange(2)));
    assert_eq!(why("input param 1 = 256"), Some(Why::OutOfRange(1)));
    for stranger in
        ["param 9 = 0", "param 0 = 0", "null 1", "any 0 = 1", "site 0 at 0 length 1 = 1"]
    {
        assert_eq!(why(&format!("{good} input {stranger}")), Some(Why::Malformed));
    }
    // The chunks overlap; the cell does not hold 5; an element is positive.
    assert_eq!(why("input param 1 = 2"), Some(Why::Fact(1)));
    assert_eq!(why("input param 1 = 2 input param 3 = 2"), Some(Why::Fact(2)));
    assert_eq!(why(&format!("{good} input object 0 at 1 length 1 = 1")), Some(Why::Fact(3)));
    let undefined = observe("program f(d: int) requires 1 / d == 0 {}", "");
    assert_eq!(undefined.outcome, Outcome::NotAdmitted(Why::Fact(0)));
}

#[test]
fn links_are_stored_before_the_facts_are_tested() {
    let text =
        "program f(s: obj, data: obj) requires region(s, 8) ** link(s, data) ** region(data, 1)
        ** load(u8, load(ptr, s)) == 4 { load(u8, load(ptr, s)) }";
    assert_eq!(observe(text, "input object 1 at 0 length 1 = 4").value, Some(4.into()));
}

#[test]
fn an_invariant_does_not_affect_a_run() {
    gives("for i in [0 to 1] inv false do (); 1", 1);
}

#[test]
fn runs_are_limited() {
    for endless in
        ["while true do ()", "var x := 3 in for i in [0 to 20] do x := x * x", "p + pow2(127)"]
    {
        assert_eq!(bytes(&format!("{endless}; 0")).outcome, Outcome::TooLong);
    }
    let hoarder =
        Program::parse("program f() requires true { while true do alloc(1, false) }", "f");
    let run = runs::observe(&hoarder.unwrap(), &Input::default(), u64::MAX, &mut |_, _| {});
    assert_eq!(run.outcome, Outcome::TooLong);
    assert!(run.steps < 10_000_000);
}

#[test]
fn sparse_memory_agrees_with_an_array_of_bytes() {
    let mut state = 1_u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    for _ in 0..300 {
        let mut model = [0_u8; 32];
        (3..29).for_each(|at| model[at] = [7, 8, 9][(at - 3) % 3]);
        let mut body = String::new();
        for _ in 0..12 {
            let (to, from, length, value) = (below(24), below(24), below(9), below(1 << 30));
            body += &match below(3) {
                0 => {
                    model[to..to + 4].copy_from_slice(&value.to_le_bytes()[..4]);
                    format!("store(u32, p + {to}, {value}); ")
                }
                1 => {
                    model[to..to + length].fill(value as u8);
                    format!("fill(p + {to}, {value}, {length}); ")
                }
                _ => {
                    model.copy_within(from..from + length, to);
                    format!("copy(p + {to}, p + {from}, {length}); ")
                }
            };
        }
        let all = "load(u128, p) + 2 * pow2(127) * load(u128, p + 16)";
        let text = format!("program f(p: obj) requires region(p, 32) {{ {body} {all} }}");
        let expected = model.iter().rev().fold(Int::ZERO, |sum, byte| sum * 256 + *byte);
        let run = observe(&text, "input object 0 at 3 length 26 = 7 8 9");
        assert_eq!(run.value, Some(expected), "{body}");
    }
}
