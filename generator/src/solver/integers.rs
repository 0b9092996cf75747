//! Where to split when the solution is fractional: Dillig, Dillig and Aiken's cuts from proofs.
//! Splitting on a single variable can go on for ever between two parallel bounds.

use super::simplex::Simplex;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Prop, Terms};
use dashu_int::ops::{Abs, DivEuclid};
use rustc_hash::FxHashMap;

/// A bound that the current solution breaks, and so does its negation. `x` has a fractional value.
pub fn split(terms: &mut Terms, simplex: &Simplex, x: Var, may_cut: bool) -> Prop {
    let form = may_cut
        .then(|| fractional_form(terms, simplex, x))
        .flatten()
        .unwrap_or(Linear::variable(x));
    let floor = simplex.value(terms, &form).floor();
    let above = terms.comparison(&form.shifted(-&floor - 1));
    above.negated_if(floor >= Int::ZERO)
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
