//! Which inputs a program admits.

use crate::support::observe;
use certs_format::input::Input;
use certs_format::program::{Mode, Program};
use ctcheck_kernel::runs::{self, Extent, Outcome, Why};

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

/// The parser never builds such an input.
#[test]
fn a_value_is_drawn_at_least_once() {
    let program = Program::parse("program f() requires true { any(int) }", "f").unwrap();
    let mut input = Input::parse("input any 0 = 1 2").unwrap();
    assert_eq!(runs::admits(&program, &input), Ok(()));
    input.draws.get_mut(&0).unwrap()[0].times = 0;
    assert_eq!(runs::admits(&program, &input), Err(Why::Malformed));
}

#[test]
fn the_chunks_are_known_even_if_a_fact_is_false() {
    let text = "program f(n: int, a: obj) requires region_read(a + 2, n) ** false { }";
    let (program, input) = (Program::parse(text, "f").unwrap(), Input::parse("input param 0 = 3"));
    let chunk = Extent { start: 2, end: 5, mode: Mode::Read };
    assert_eq!(runs::extents(&program, &input.unwrap()), Ok(vec![(1, chunk)]));
}
