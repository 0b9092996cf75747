//! The search for admitted and failing inputs.

use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::Program;
use ctcheck::runs::{self, Failure, Outcome};
use ctgen::bugs;
use std::time::{Duration, Instant};

fn program(text: &str) -> Program {
    Program::parse(&format!("program f{text}"), "f").unwrap()
}

fn search(program: &Program, hint: &str, effort: u32) -> Option<(Input, Failure)> {
    let hints: Vec<_> = hint.split_terminator(';').map(|h| Input::parse(h).unwrap()).collect();
    let found = bugs::search(program, &hints, Instant::now() + Duration::from_secs(600), effort)?;
    assert_eq!(runs::run(program, &found.0, u64::MAX), Outcome::Fails(found.1));
    let smallest = bugs::shrink(program, found.0);
    assert_eq!(runs::run(program, &smallest.0, u64::MAX), Outcome::Fails(smallest.1.clone()));
    Some(smallest)
}

#[test]
fn preconditions_are_met_without_hints() {
    for requires in [
        "array(a, n) ** n >= 100000 ** m == 3 * n + 7",
        "array(a, n) ** a + n |-> 0 ** n > 5000 ** forall k in [0 to n - 1]. a[k] != 0",
        "array(a, n) ** n == 5 ** forall k in [1 to n - 1]. a[k - 1] < a[k]",
        "region(a, 8) ** load(i32, a + 4) == n ** n < -7 ** (m > 3 || m < -3) && m % 8 == 5",
        "array(a, n) ** array(a + m, n) ** n > 2 ** n * m > 50",
        "region(a, n) ** is_null(a)",
    ] {
        let program = program(&format!("(a: obj, n: int, m: int) requires {requires} {{}}"));
        let input = bugs::admitted_input(&program, &[]).unwrap_or_else(|| panic!("{requires}"));
        assert_eq!(runs::admits(&program, &input), Ok(()));
    }
}

#[test]
fn a_hint_meets_what_search_cannot_and_nothing_meets_a_contradiction() {
    let hard = program("(n: nat) requires bitxor(n, 123456789) * 7 % 1000003 == 77 {}");
    let hint = Input::parse(&format!("input param 0 = {}", 11 ^ 123_456_789)).unwrap();
    assert_eq!(bugs::admitted_input(&hard, std::slice::from_ref(&hint)), Some(hint));
    assert_eq!(bugs::admitted_input(&program("(n: nat) requires n < 0 {}"), &[]), None);
}

#[test]
fn a_bug_near_a_constant_or_a_type_limit_is_found_and_shrunk() {
    for (body, least) in [
        ("for i in [5000 to s - 1] do a[i - 5001]", 5001),
        ("if wrap(u16, s) < s then a[s]", 65536),
        ("if s > 0 then a[wrap(i32, 2 * (s - 1)) / 2]", (1 << 30) + 1),
    ] {
        let program = program(&format!("(a: obj, s: nat) requires array(a, s) {{ {body} }}"));
        assert_eq!(search(&program, "", 1).unwrap().0.param(1), Int::from(least), "{body}");
    }
}

#[test]
fn a_hint_gets_the_contents_that_it_lacks() {
    let program = program(
        "(a: obj, s: nat) requires region(a, s) { if s * s == 7777 * 7777 + 15555 then {
           var i := 0 in while load(u8, a + i) == 58 do i := i + 1 } }",
    );
    assert_eq!(search(&program, "", 0), None);
    let (input, failure) = search(&program, "input param 1 = 7778", 1).unwrap();
    assert_eq!((input.param(1), failure.offset), (7778.into(), 7778));
}

#[test]
fn draws_are_searched() {
    let program = program(
        "() requires true { let p := alloc(4, any(bool)) in if any(i32) == 1234 then load(u8, p) }",
    );
    let (input, _) = search(&program, "", 1).unwrap();
    assert_eq!(input.to_string(), "input any 0 = 1\ninput any 2 = 1234\n");
}

#[test]
fn the_search_is_repeatable_and_ends() {
    let faulty = program("(a: obj, s: nat) requires array(a, s) { if s > 9 then a[a[3] + a[7]] }");
    assert_eq!(search(&faulty, "", 1).unwrap(), search(&faulty, "", 1).unwrap());
    let endless = program("(s: nat) requires true { while true do () }");
    assert_eq!(search(&endless, "input param 0 = 1", 0), None);
    assert_eq!(bugs::search(&endless, &[], Instant::now(), u32::MAX), None);
}

#[test]
fn shrinking_leaves_a_local_minimum() {
    let program = program(
        "(a: obj, s: nat) requires array(a, s) { if s == 987654321 || s > 4096 && s < 4100 then a[s] }",
    );
    assert_eq!(search(&program, "input param 1 = 987654321", 0).unwrap().0.param(1), 4097.into());
}
