//! Finds the variables that a loop scrambles. No linear candidate holds of one, and each is slow
//! to refute.
//!
//! ```c
//! for (r = 0; r < 24; r += 2)
//!     a = b ^ rotate(c) ^ key[r + 1];
//! return a == expected;
//! ```

use crate::traverse;
use crate::wlp::Condition;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Bitwise, Interval, Term, Terms};
use rustc_hash::FxHashSet;

/// An exclusive or of fewer values than this may be a flag that toggles, or an index.
const FEWEST_VALUES: u32 = 1 << 16;

/// The symbols of loop heads whose next value is scrambled.
pub fn scrambled(condition: &Condition) -> FxHashSet<Var> {
    let (terms, mut found) = (&condition.run.terms, FxHashSet::default());
    // An inner loop has a higher number, and passes its results on to the outer one.
    for moving in condition.loops.values().rev().flat_map(|model| &model.moving) {
        let Some((symbol, back)) = terms.as_variable(moving.symbol).zip(moving.back) else {
            continue;
        };
        let next = traverse::unwrapped(terms, terms.form(back), |_| true);
        if next.terms().iter().any(|(x, _)| found.contains(x)) || is_scrambled(terms, back) {
            found.insert(symbol);
        }
    }
    found
}

/// Whether a value may be a sum with a wide exclusive or in it, or comes from a long calculation.
pub fn is_scrambled(terms: &Terms, value: Term) -> bool {
    let narrow = Interval::new(-i64::from(FEWEST_VALUES), FEWEST_VALUES);
    let cases = traverse::cases(terms, terms.form(value));
    let is_mixed = cases.iter().flat_map(Linear::terms).any(|(x, _)| {
        matches!(terms.atom(*x), Atom::Bits(Bitwise::Xor, ..))
            && !terms.atom_range(*x).is_within(&narrow)
    });
    is_mixed || traverse::is_long(terms, [value])
}
