//! Which accesses are errors.

use crate::support::{bytes, fails, gives, holds, observe};
use ctcheck_kernel::runs::{Fault, Outcome};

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
fn a_window_holds_exactly_its_cells() {
    let window = "narrow(p + 2, 3)";
    holds(&format!("readable({window}, 3) && readable(narrow({window} + 1, 2), 2)"));
    holds(&format!("not readable({window}, 4) && not readable({window} - 1, 1)"));
}

#[test]
fn a_wild_location_cannot_be_freed() {
    fails("free(any(ptr))", Fault::Wild);
}

#[test]
fn a_range_may_be_longer_than_the_largest_offset() {
    let outcome = |length: &str| {
        let chunk = "region(p - pow2(119), pow2(120))";
        let text =
            format!("program f(p: obj) requires {chunk} {{ read(p - pow2(119), {length}) }}");
        observe(&text, "").outcome
    };
    assert_eq!(outcome("pow2(120)"), Outcome::Finishes);
    assert!(
        matches!(outcome("pow2(120) + 1"), Outcome::Fails(f) if f.fault == Fault::OutsideObject)
    );
}
