//! One function for each lemma. `docs/lemmas.md` has the soundness arguments.

use std::collections::BTreeSet;

use certs_format::Int;
use certs_format::limits::REDUCTION_NUMBER_BITS;
use certs_format::reduction::Side;
use dashu_int::ops::Abs;

use super::{Goal, Rejection};
use crate::formula::Formula;
use crate::linear::{Linear, Var};

/// The cases that a rule leaves, or its broken side condition.
pub type Cases = Result<Vec<Goal>, Rejection>;

/// Split: a solution of a disjunction is a solution of one of its parts.
pub fn split(goal: &Goal, disjunction: usize, cases: usize) -> Cases {
    let mut disjunctions = goal.conjuncts().filter(|conjunct| conjunct.disjuncts().len() > 1);
    let chosen = disjunctions.nth(disjunction).ok_or(Rejection::NoDisjunction)?;
    Rejection::WrongCaseCount.unless(chosen.disjuncts().len() == cases)?;
    let case = |part: &Formula| {
        let choose = |half: &Formula| {
            Formula::all(
                half.conjuncts().iter().map(|c| if c == chosen { part } else { c }).cloned(),
            )
        };
        let (hypotheses, violation) = (choose(&goal.hypotheses), choose(&goal.violation));
        Goal { hypotheses, violation, parameters: goal.parameters.clone() }
    };
    Ok(chosen.disjuncts().iter().map(case).collect())
}

/// Elimination: where `x = value` holds, the value can stand for `x`.
pub fn eliminate_equal(goal: &Goal, x: Var, value: &Linear) -> Cases {
    Rejection::CircularValue.unless(value.coefficient(x).is_none())?;
    for half in [Linear::variable(x).minus(value), value.minus(&Linear::variable(x))] {
        Rejection::NoEquation.unless(goal.facts().any(|fact| *fact == half))?;
    }
    Ok(vec![goal.substitute(x, value)])
}

/// Elimination: a variable bounded on one side only can be moved until all its atoms hold.
pub fn eliminate_one_sided(goal: &Goal, x: Var) -> Cases {
    Rejection::TwoSided.unless(is_one_sided(goal, x))?;
    Rejection::ParameterLost.unless(!goal.tracks(x))?;
    let satisfy = |atom: &Linear| match atom.coefficient(x) {
        Some(_) => Formula::TRUE,
        None => Formula::Atom(atom.clone()),
    };
    let (hypotheses, violation) = (goal.hypotheses.map(&satisfy), goal.violation.map(&satisfy));
    Ok(vec![Goal { hypotheses, violation, parameters: goal.parameters.clone() }])
}

fn is_one_sided(goal: &Goal, x: Var) -> bool {
    goal.bounds_on(x, Side::Lower).is_empty() || goal.bounds_on(x, Side::Upper).is_empty()
}

/// The condition `a <= index < size + b -> 0 <= index + z < size`.
pub struct Traversal<'a> {
    pub size: Var,
    pub index: Var,
    pub a: &'a Int,
    pub b: &'a Int,
    pub z: &'a Int,
}

/// The array-access lemma: a traversal that fails at some size fails at each size above `a - b`,
/// and there at its first or its last index.
pub fn pattern(goal: &Goal, traversal: &Traversal, value: &Int) -> Cases {
    let &Traversal { size, index, a, b, z } = traversal;
    Rejection::SizeIsIndex.unless(size != index)?;
    let (s, i) = (Linear::variable(size), Linear::variable(index));
    let hypotheses = goal.hypotheses.conjuncts();
    let range = [i.shifted(-a), s.minus(&i).shifted(b - 1)].map(Formula::Atom);
    Rejection::NoTraversal.unless(range.iter().all(|end| hypotheses.contains(end)))?;
    let access = i.shifted(z.clone());
    let faults = [access.opposite(), access.minus(&s)].map(Formula::Atom);
    Rejection::NoAccess.unless(goal.violation.disjuncts().iter().all(|f| faults.contains(f)))?;
    Rejection::SizeTooSmall.unless(*value > a - b)?;
    let fixed = Linear::number(value.clone());
    for hypothesis in hypotheses.iter().filter(|h| h.mentions(size) || h.mentions(index)) {
        for end in [a.clone(), value + b - 1] {
            let at_end =
                hypothesis.substitute(size, &fixed).substitute(index, &Linear::number(end));
            Rejection::SizeNotAllowed.unless(at_end == Formula::TRUE)?;
        }
    }
    Ok(vec![goal.substitute(size, &fixed)])
}

/// Domain restriction: a solution can be moved in `x` until it meets a bound on one side.
pub fn boundary(goal: &Goal, x: Var, side: Side, cases: &[Linear]) -> Cases {
    let bounds = goal.bounds_on(x, side);
    let is_stopped = goal.facts().any(|fact| bounds.contains(fact))
        || (!bounds.is_empty() && is_one_sided(goal, x));
    Rejection::Unbounded.unless(is_stopped)?;
    Rejection::WrongCases.unless(bounds == cases.iter().collect::<BTreeSet<_>>())?;
    cases.iter().map(|atom| pin(goal, x, atom).ok_or(Rejection::WrongCases)).collect()
}

/// Restricts the goal to `0 <= c*x + t < |c|`, which fixes the value of `x` if `|c|` is 1.
fn pin(goal: &Goal, x: Var, atom: &Linear) -> Option<Goal> {
    let c = atom.coefficient(x)?;
    Some(if c.abs().is_one() {
        goal.substitute(x, &Linear::variable(x).plus_times(&-c, atom))
    } else {
        goal.assume([atom.clone(), atom.shifted(-c.abs()).opposite()])
    })
}

/// Box: a goal that has a solution has one with no variable beyond `box_bound`.
pub fn confine(goal: &Goal, bound: &Int) -> Cases {
    Rejection::BoxTooSmall.unless(*bound >= box_bound(goal)?)?;
    let limit = Linear::number(bound.clone());
    let variables = goal.variables().into_iter().map(Linear::variable);
    Ok(vec![goal.assume(variables.flat_map(|x| [limit.plus(&x), limit.minus(&x)]))])
}

pub fn box_bound(goal: &Goal) -> Result<Int, Rejection> {
    let n = goal.variables().len();
    let largest = |mut numbers: Vec<Int>| {
        numbers.sort();
        numbers.into_iter().rev().take(n)
    };
    let norm = |atom: &Linear| atom.terms().iter().map(|(_, c)| c.abs()).sum();
    let norms: Vec<Int> = goal.atoms().filter(|atom| !is_difference(atom)).map(norm).collect();
    let constants = goal.atoms().map(|atom| &atom.constant);
    if norms.is_empty() {
        return Ok(largest(constants.filter(|&k| *k < Int::ZERO).map(|k| -k).collect()).sum());
    }
    let start = Int::from(n + 1).pow(2) * constants.map(Abs::abs).fold(Int::ONE, Int::max);
    let limit = Int::ONE << REDUCTION_NUMBER_BITS;
    largest(norms)
        .try_fold(start, |product, norm| Some(product * norm).filter(|product| *product < limit))
        .ok_or(Rejection::NumberTooLarge)
}

/// `x - y + k`, `x + k` or `-x + k`.
fn is_difference(atom: &Linear) -> bool {
    match atom.terms() {
        [(_, c)] => c.abs().is_one(),
        [(_, c), (_, d)] => c.abs().is_one() && *c == -d,
        _ => false,
    }
}
