//! Where to split when the solution is fractional: Dillig, Dillig and Aiken's cuts from proofs.
//! Splitting on a single variable can go on for ever between two parallel bounds.

use super::simplex::Simplex;
use certs_format::Int;
use certs_format::limits::TERM_NUMBER_BITS;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Prop, Terms};
use dashu_int::ops::{Abs, BitTest, DivEuclid, UnsignedAbs};
use rustc_hash::FxHashMap;

/// A bound that the current solution breaks, and so does its negation. `x` has a fractional value.
/// `None` if the numbers have grown too long.
pub fn split(terms: &mut Terms, simplex: &Simplex, x: Var, may_cut: bool) -> Option<Prop> {
    let cut = may_cut.then(|| fractional_form(terms, simplex, x)).flatten();
    let form = cut
        .filter(|cut| cut.terms().iter().all(|(_, c)| is_short(c)))
        .unwrap_or(Linear::variable(x));
    let floor = Some(simplex.value(terms, &form).floor()).filter(is_short)?;
    let above = terms.comparison(&form.shifted(-&floor - 1));
    Some(above.negated_if(floor >= Int::ZERO))
}

/// A longer number, times another, could pass the limit on terms.
pub fn is_short(number: &Int) -> bool {
    number.unsigned_abs().bit_len() <= TERM_NUMBER_BITS / 4
}

/// Changes variables, keeping them integers, until each tight form fixes one of them.
/// The first that is fixed at a fraction shows that these forms have no integer point in common.
fn fractional_form(terms: &Terms, simplex: &Simplex, x: Var) -> Option<Linear> {
    let mut equations = simplex.tight_forms(x);
    equations.reverse();
    let mut meanings: FxHashMap<Var, Linear> = FxHashMap::default();
    while let Some(mut equation) = equations.pop() {
        while let Some((pivot, c)) = equation.terms().iter().min_by_key(|(_, c)| c.abs()).cloned() {
            let meaning = |y: Var| meanings.get(&y).cloned().unwrap_or(Linear::variable(y));
            let (mut whole, mut replacement) = (meaning(pivot), Linear::variable(pivot));
            if equation.terms().len() == 1 {
                if !simplex.value(terms, &whole).is_whole() {
                    return Some(whole);
                }
                replacement = Linear::default();
            }
            for (y, d) in equation.terms().iter().filter(|(y, _)| *y != pivot) {
                let times = d.div_euclid(&c);
                whole = whole.plus_times(&times, &meaning(*y));
                replacement = replacement.plus_times(&-times, &Linear::variable(*y));
            }
            meanings.insert(pivot, whole);
            for form in equations.iter_mut().chain([&mut equation]) {
                *form = form.substitute(pivot, &replacement);
            }
        }
    }
    None
}
