//! Interval arithmetic on the top-level conjuncts of a formula.

use std::collections::BTreeMap;

use certs_format::Int;
use dashu_int::ops::{Abs, DivEuclid};

use super::goal::is_small;
use crate::formula::Formula;
use crate::linear::{Linear, Var};

/// How often each atom may tighten the bounds.
const ROUNDS: usize = 8;

/// Bounds that every solution obeys: the highest value of `x` at `(x, true)`, and of `-x` at
/// `(x, false)`.
#[derive(Debug, Default)]
pub struct Bounds(BTreeMap<(Var, bool), Int>);

impl Bounds {
    /// The bounds that `conjuncts` imply, or `None` if they are seen to have no solution.
    pub fn of<'a>(conjuncts: impl IntoIterator<Item = &'a Formula>) -> Option<Self> {
        let mut atoms = Vec::new();
        for conjunct in conjuncts {
            if *conjunct == Formula::FALSE {
                return None;
            }
            atoms.extend(conjunct.as_atom());
        }
        atoms.sort();
        // An atom contradicts the negation of one that is at most as strong.
        let implied = |weak: &Linear| {
            let before = atoms.partition_point(|&atom| atom <= weak).checked_sub(1);
            before.and_then(|at| atoms.get(at)).is_some_and(|atom| atom.terms() == weak.terms())
        };
        if atoms.iter().any(|atom| atom.terms().len() > 1 && implied(&atom.opposite())) {
            return None;
        }
        let mut bounds = Self::default();
        for _ in 0..ROUNDS {
            let mut changed = false;
            for atom in &atoms {
                changed |= bounds.tighten(atom)?;
            }
            if !changed {
                break;
            }
        }
        Some(bounds)
    }

    /// The lowest and the highest value of `x`, if it has both.
    pub fn range(&self, x: Var) -> Option<(Int, Int)> {
        Some((-self.0.get(&(x, false))?.clone(), self.0.get(&(x, true))?.clone()))
    }

    fn highest(&self, (x, c): &(Var, Int)) -> Option<Int> {
        Some(self.0.get(&(*x, *c > Int::ZERO))? * c.abs())
    }

    /// From `c*x + rest >= 0`, learns `-c*x <= highest(rest)`. Says whether that was news.
    fn tighten(&mut self, atom: &Linear) -> Option<bool> {
        let highest: Vec<_> = atom.terms().iter().map(|term| self.highest(term)).collect();
        let unbounded = highest.iter().filter(|term| term.is_none()).count();
        let total = highest.iter().flatten().sum::<Int>() + &atom.constant;
        if unbounded == 0 && total < Int::ZERO {
            return None;
        }
        let mut changed = false;
        for ((x, c), own) in atom.terms().iter().zip(highest) {
            if unbounded == usize::from(own.is_none()) {
                let bound = (&total - own.unwrap_or_default()).div_euclid(c.abs());
                let key = (*x, *c < Int::ZERO);
                if is_small(&bound) && self.0.get(&key).is_none_or(|old| bound < *old) {
                    self.0.insert(key, bound);
                    changed = true;
                }
            }
        }
        Some(changed)
    }
}
