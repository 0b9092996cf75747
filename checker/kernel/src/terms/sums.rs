//! Running sums, such as the number of cells so far that pass a test.

use super::{Atom, Interval, Prop, Substitution, Term, Terms};
use crate::linear::Var;

/// `S(end)`, where `S(0) = 0` and `S(k + 1) - S(k)` is `summand` with `k` for `Bound(level)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub level: u8,
    pub end: Term,
    pub summand: Term,
}

impl Terms {
    pub fn running_sum(&mut self, sum: Sum) -> Term {
        self.add_atom(Atom::Sum(sum), Interval::default())
    }

    /// What lies between two values of one running sum: its next summand, and others within their
    /// range. `None` unless `x` and `y` are such values.
    pub fn span(&mut self, x: Var, y: Var) -> Option<Prop> {
        let (&Atom::Sum(from), &Atom::Sum(to)) = (self.atom(x), self.atom(y)) else { return None };
        (Sum { end: to.end, ..from } == to).then_some(())?;
        let next = Substitution::of_level(self, from.level, from.end).term(self, from.summand)?;
        let (x, y) = (self.variable(x), self.variable(y));
        let others = self.form(y).minus(self.form(x)).minus(self.form(next));
        self.spend_on(&others);
        let count = self.form(to.end).minus(self.form(from.end)).shifted(-1);
        let Interval { lo, hi } = self.range(from.summand).clone();
        let above = lo.map(|lo| others.minus(&count.times(&lo)));
        let below = hi.map(|hi| count.times(&hi).minus(&others));

        let (is_same, is_before) = (self.equal(from.end, to.end), self.less(from.end, to.end));
        let mut facts = vec![self.is_if(is_same, x, y)];
        for bound in [above, below].iter().flatten() {
            let bound = self.comparison(bound);
            facts.push(self.implies(is_before, bound));
        }
        Some(self.all(facts))
    }
}
