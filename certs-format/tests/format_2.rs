//! The side conditions and limits of procedures, globals and the built-ins of format 2.

use certs_format::program::{Cell, ParamType, Program};
use certs_format::{limits, procedure_calls};

fn text(items: &str, body: &str) -> String {
    format!("{items}\nprogram f(a: obj) requires true {{ {body} }}")
}

fn verdict(text: &str) -> Result<(), String> {
    limits::with_stack(|| Program::parse(text, "f").map(drop).map_err(|why| why.message)).unwrap()
}

/// Each case has the items, the body and a part of the error.
#[track_caller]
fn refuses(cases: &[(&str, &str, &str)]) {
    for (items, body, message) in cases {
        let error = verdict(&text(items, body)).expect_err(message);
        assert!(error.contains(message), "{items:.80} {body:.80}: {error}");
    }
}

#[test]
fn pointers_have_8_cells_unless_the_file_starts_by_saying_4() {
    let width = |items, body| Program::parse(&text(items, body), "f").unwrap().width(Cell::Pointer);
    assert_eq!(width("pointers 4", ""), 4);
    assert_eq!(width("", "var pointers: u32 := 0 in"), 8);
    assert_eq!(width("", "var pointers := a in"), 8);
    refuses(&[
        ("pointers 2", "", "expected `4`"),
        ("pointers 4 pointers 4", "", "must be first"),
        ("def g() { } pointers 4", "", "must be first"),
    ]);
}

#[test]
fn the_new_keywords_are_still_names() {
    let items = "global var: int global global: int global var proc := var + global
        proc pointers(proc: int) { } def static(x) { x }";
    assert_eq!(verdict(&text(items, "pointers(static(proc))")), Ok(()));
}

#[test]
fn global_inputs_are_the_last_parameters() {
    let text = "global p: obj global a: bool pred own() { region(p, n) }
        program f(a: int) requires own() ** 0 < a { } global n: nat";
    let program = Program::parse(text, "f").unwrap();
    let names: Vec<_> = program.variables.iter().map(|variable| &variable.name).collect();
    assert_eq!(names, ["a", "p", "a'1", "n"]);
    assert_eq!(
        program.params,
        [ParamType::Int, ParamType::Object, ParamType::Bool, ParamType::Int]
    );
    assert_eq!((program.chunks[0].object, program.facts.len()), (1, 2));
}

#[test]
fn a_global_is_declared_once_and_before_its_value_is_used() {
    refuses(&[
        ("global x: int global let x := 1", "", "`x` is defined twice"),
        ("global p: ptr", "", "expected `int`, `nat`"),
        ("global let x := x", "", "`x` is not defined"),
        ("global let x := y global let y := 1", "", "`y` is not defined"),
        ("proc g(): int { y } global let x := g() global let y := 1", "", "`y` is not defined"),
        ("global let x := a", "", "`a` is not defined"),
        ("global let x := 1", "x := 2", "it is no `var`"),
        ("global x: int", "x := 2", "it is no `var`"),
        ("global var x := 1", "x := true", "expected an integer"),
    ]);
    let early = verdict("global let x := 1 program f() requires x == 1 { }");
    assert_eq!(early.unwrap_err(), "`x` is not defined");
}

#[test]
fn a_call_meets_the_sorts_of_its_procedure() {
    refuses(&[
        ("proc g(x: obj) { }", "", "expected `int`, `bool`, `ptr`"),
        ("proc g(): nat { 0 }", "", "expected `int`, `bool`, `ptr`"),
        ("proc g(x) { }", "", "expected `:`"),
        ("proc g(x: int, x: int) { }", "", "`x` is defined twice"),
        ("proc g() { } def g() { }", "", "`g` is defined twice"),
        ("proc g(x: int) { }", "g()", "takes 1 argument, not 0"),
        ("proc g(x: int) { g(x, x) }", "g(1)", "takes 1 argument, not 2"),
        ("proc g(x: u8) { }", "g(true)", "expected an integer"),
        ("proc g(x: bool) { g(1) }", "g(true)", "expected a boolean"),
        ("proc g(p: ptr) { }", "!a := 1; g(a)", "expected a location of bytes"),
        ("proc g(): int { }", "g()", "expected an integer, found `()`"),
        ("proc g(): ptr { 0 }", "g()", "expected a location of bytes"),
        ("proc g() { 1 }", "g() + 1", "found `()`"),
    ]);
}

#[test]
fn a_procedure_sees_nothing_of_its_caller_and_is_not_pure() {
    let pure = "the procedure `g` is not allowed";
    refuses(&[
        ("proc g() { a }", "g()", "`a` is not defined"),
        ("proc g() { exit L }", "block L { g() }", "no enclosing block"),
        ("proc g(): bool { true }", "first k in [0 to 1]. g()", pure),
        ("proc g(): bool { true } def h() { g() }", "while true inv h() do ()", pure),
    ]);
}

#[test]
fn the_new_built_ins_have_their_places_and_their_literals() {
    let (power, outside) = ("a literal power of two", "only in a `global let`");
    refuses(&[
        ("", "static(1, 1)", outside),
        ("global var p := static(1, 1)", "", outside),
        ("global let p := 0 proc g() { static(1, 1) }", "g()", outside),
        ("global let p := static(1, 3)", "", power),
        ("global let p := static(1, 1, 1)", "", "takes 2 arguments"),
        ("", "alloc(1, false, 0)", power),
        ("", "alloc(1, false, -2)", power),
        ("", "alloc(1, false, 1 + 1)", power),
        ("", "alloc(1, false, 18446744073709551616)", power),
        ("", "block L { new(L, 1, 6) }", power),
        ("", "alignment(1)", "expected a location"),
        ("", "unsupported(1)", "takes 0 arguments"),
        ("", "first k in [0 to 1]. alignment(a) == k", "`alignment` is not allowed"),
        ("", "first k in [0 to 1]. { unsupported(); true }", "`unsupported` is not allowed"),
        ("global let p := first k in [0 to 1]. live(static(1))", "", "`static` is not allowed"),
    ]);
}

#[test]
fn calls_are_listed_with_their_callers_and_recursion_is_cut() {
    let items = "def via(x) { even(x) } proc odd(n: int): bool { via(n - 1)@5:5 }
        proc even(n: int): bool { n == 0 || odd(n - 1)@4:4 } proc id(n: int): int { n }";
    let calls = procedure_calls(&text(items, "via(id(id(3)@1:1)@2:2)@3:3"), "f").unwrap();
    let calls = calls.iter().map(|it| (&it.procedure[..], it.place.line, it.caller, it.recursive));
    let expected = [
        ("id", 1, None, false),
        ("id", 2, None, false),
        ("even", 3, None, false),
        ("odd", 4, Some(2), false),
        ("even", 5, Some(3), true),
    ];
    assert_eq!(calls.collect::<Vec<_>>(), expected);
    refuses(&[("proc g() { h() } def h() { h() }", "g()", "`h` is recursive")]);
}

#[test]
fn the_limits_hold_with_procedures_inlined() {
    let chain = |length: usize, body: &str| -> String {
        let link =
            |k: usize| format!("proc g{k}() {{ {} }}", body.replace('#', &(k + 1).to_string()));
        (0..length).map(link).chain([format!("proc g{length}() {{ }}")]).collect()
    };
    assert_eq!(verdict(&text(&chain(limits::NESTING / 2 - 2, "g#()"), "g0()")), Ok(()));
    refuses(&[
        (&chain(limits::NESTING, "g#()"), "g0()", "levels deep"),
        (&chain(40, "g#(); g#()"), "g0()", "nodes"),
        ("", &"unsupported();".repeat(limits::PROGRAM_NODES / 4), "nodes"),
        (&format!("global let x := {}1", "- ".repeat(limits::NESTING + 1)), "", "levels deep"),
    ]);
}
