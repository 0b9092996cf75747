//! Procedures, globals, alignments and 4-byte pointers.

use crate::support::{gives, observe};
use certs_format::Int;
use ctcheck_kernel::runs::{Fault, Outcome, Why};

#[track_caller]
fn value(items: &str, body: &str) -> i128 {
    let run = observe(&format!("{items} program f() requires true {{ {body} }}"), "");
    assert_eq!(run.outcome, Outcome::Finishes);
    run.value.unwrap().try_into().unwrap()
}

#[test]
fn parameters_and_results_are_wrapped() {
    assert_eq!(value("proc g(x: u8): int { x }", "g(-1)"), 255);
    assert_eq!(value("proc g(x: u8): int { x := x + 2; x }", "g(255)"), 1);
    assert_eq!(value("proc g(x: int): i8 { x }", "g(200)"), -56);
}

#[test]
fn arguments_are_copied_from_left_to_right() {
    let items = "global var n := 1 proc next(): int { n := n + 1; n }
        proc digits(a: int, b: int, c: int): int { 100 * a + 10 * b + c } proc clear(x: int) { x := 0 }";
    assert_eq!(value(items, "digits(n, next(), n)"), 122);
    assert_eq!(value(items, "digits(0, 1, digits(0, 0, 2))"), 12);
    assert_eq!(value(items, "clear(n); n"), 1);
}

#[test]
fn globals_are_evaluated_in_order_and_hidden_by_locals() {
    let items = "global var a: u8 := 257 def bump() { a := a + 1; a } global let b := bump()
        proc get(): int { a } proc own(a: int): int { a }";
    assert_eq!(value(items, "10 * a + b"), 22);
    assert_eq!(value(items, "let a := 7 in 100 * a + 10 * get() + own(3)"), 723);
}

#[test]
fn global_inputs_follow_the_parameters() {
    let text =
        "global a: nat program f(x: int) requires x < a { 100 * x + 10 * a + b } global b: u8";
    let input = "input param 0 = 1\ninput param 1 = 2\ninput param 2 = 3";
    assert_eq!(observe(text, input).value, Some(Int::from(123)));
    assert_eq!(observe(text, "input param 1 = -1").outcome, Outcome::NotAdmitted(Why::Fact(0)));
}

#[test]
fn a_static_object_outlives_every_block_and_cannot_be_freed() {
    let items =
        "def make() { var p := nil() in block L { p := static(2) }; p } global let s := make()";
    assert_eq!(value(items, "block L { store(u8, s + 1, 5) }; endanger_all(); load(u8, s + 1)"), 5);
    for (body, fault) in [("free(s)", Fault::InvalidFree), ("read(s, 3)", Fault::OutsideObject)] {
        let run = observe(&format!("{items} program f() requires true {{ {body} }}"), "");
        assert!(matches!(run.outcome, Outcome::Fails(failure) if failure.fault == fault));
    }
}

#[test]
fn an_alignment_belongs_to_the_object() {
    for (location, alignment) in [
        ("p", 1),
        ("nil()", 1),
        ("any(ptr)", 1),
        ("new(top, 4)", 1),
        ("narrow(new(top, 4, 16) + 1, 1)", 16),
        ("alloc(4, true, 8)", 8),
        ("{ var q := nil() in block L { q := new(L, 1, 4) }; q }", 4),
    ] {
        gives(&format!("alignment({location})"), alignment);
    }
    assert_eq!(value("global let s := static(1, 32)", "alignment(s)"), 32);
}

#[test]
fn no_run_passes_what_is_unsupported_or_recursive() {
    for body in ["unsupported()@7:3", "if guess(bool) then unsupported()@7:3", "g()@1:1"] {
        let text =
            format!("proc g() {{ g()@7:3 }} program f() requires true {{ {body}; assert(false) }}");
        let outcome = observe(&text, "").outcome;
        assert!(matches!(outcome, Outcome::Imprecise(at) if at.to_string() == "7:3"), "{body}");
    }
}

fn narrow(body: &str) -> Outcome {
    let head = "pointers 4 program f(p: obj, q: obj)
        requires region(p, 12) ** region(q, 1) ** link(p, q) ** link(p + 4, q)";
    observe(&format!("{head} {{ {body} }}"), "").outcome
}

#[test]
fn a_narrow_pointer_has_four_cells() {
    let follow = |offset| format!("load(u8, load(ptr, p + {offset}))");
    for body in [
        format!("{}; {}", follow(0), follow(4)),
        format!("store(ptr, p + 8, q); {}", follow(8)),
        format!("copy(p + 8, p, 1); copy(p + 9, p + 1, 3); {}", follow(8)),
        "fill(p, 0, 4); assert(is_null(load(ptr, p)))".to_owned(),
        format!("assert((first k in [0 to 2]. is_null(load(ptr, p + 4 * k))) == 2); {}", follow(0)),
    ] {
        assert_eq!(narrow(&body), Outcome::Finishes, "{body}");
    }
    for body in ["load(ptr, p + 9)", "store(ptr, p + 9, q)"] {
        assert!(matches!(narrow(body), Outcome::Fails(failure) if failure.width == 4.into()));
    }
    for write in ["store(ptr, p + 3, q)", "store(u8, p + 3, 0)"] {
        assert!(matches!(narrow(&format!("{write}; {}", follow(0))), Outcome::Imprecise(_)));
    }
}
