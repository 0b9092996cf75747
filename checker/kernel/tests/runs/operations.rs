//! Operators and built-ins.

use crate::support::{fails, gives, holds, imprecise, observe};
use certs_format::Int;
use ctcheck_kernel::runs::Fault;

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
fn draws_come_in_order_and_the_last_repeats() {
    let text =
        "program f() requires true { var x := 0 in for i in [1 to 5] do x := 10 * x + any(u8); x }";
    assert_eq!(observe(text, "input any 0 = 1*2 258 3").value, Some(11233.into()));
    assert_eq!(observe(text, "").value, Some(Int::ZERO));
}

#[test]
fn bits_that_both_operands_have_count_once() {
    holds("bitor(6, 3) == 7 && bitxor(6, 3) == 5");
}

#[test]
fn a_drawn_boolean_is_whether_the_number_is_not_0() {
    for (input, value) in [("", 0), ("input any 0 = 2", 1)] {
        let run = observe("program f() requires true { any(bool) }", input);
        assert_eq!(run.value, Some(value.into()));
    }
}

#[test]
fn a_true_assertion_or_assumption_lets_the_run_go_on() {
    gives("assert(true); assume(true); 1", 1);
}

#[test]
fn an_object_is_live_until_it_is_released() {
    holds("live(p) && live(alloc(1, true)) && not live(nil())");
    holds("{ let q := alloc(1, false) in free(q); not live(q) }");
}

#[test]
fn only_two_wild_locations_may_or_may_not_share_an_object() {
    holds("not same(p, any(ptr)) && not same(any(ptr), p)");
    imprecise("assert(not same(any(ptr), any(ptr)))");
}

#[test]
fn a_table_writes_all_bytes_of_all_its_numbers() {
    gives("table(u16, p + 2, 1, 2, 3); 1", 1);
    fails("table(u16, p + 3, 1, 2, 3)", Fault::OutsideObject);
}
