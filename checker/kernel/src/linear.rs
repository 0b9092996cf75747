//! Linear forms over the integers.

use certs_format::Int;
use certs_format::reduction::Sum;
use dashu_int::ops::{DivEuclid, Gcd};

/// A variable, by number.
pub type Var = usize;

/// `names[x]`, or a name made from the number if there is none.
pub fn name_of(x: Var, names: &[String]) -> String {
    names.get(x).cloned().unwrap_or_else(|| format!("#{x}"))
}

/// `c1*x1 + ... + k`. The variables ascend, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    terms: Vec<(Var, Int)>,
    pub constant: Int,
}

impl Linear {
    pub fn number(value: impl Into<Int>) -> Self {
        Self { terms: Vec::new(), constant: value.into() }
    }

    pub fn variable(x: Var) -> Self {
        Self { terms: vec![(x, Int::ONE)], constant: Int::ZERO }
    }

    /// The terms may come in any order, and name a variable more than once.
    pub fn sum(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|(x, _)| *x);
        terms.dedup_by(|(y, later), (x, kept)| {
            if x == y {
                *kept += &*later;
            }
            x == y
        });
        terms.retain(|(_, c)| !c.is_zero());
        Self { terms, constant }
    }

    pub fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    pub fn as_number(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn coefficient(&self, x: Var) -> Option<&Int> {
        self.terms.binary_search_by_key(&x, |(y, _)| *y).ok().map(|at| &self.terms[at].1)
    }

    /// `self + factor * other`.
    pub fn plus_times(&self, factor: &Int, other: &Self) -> Self {
        let added = other.terms.iter().map(|(x, c)| (*x, factor * c));
        Self::sum(
            self.terms.iter().cloned().chain(added),
            &self.constant + factor * &other.constant,
        )
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_times(&Int::ONE, other)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_times(&Int::NEG_ONE, other)
    }

    pub fn times(&self, factor: &Int) -> Self {
        Self::default().plus_times(factor, self)
    }

    pub fn shifted(&self, by: impl Into<Int>) -> Self {
        Self { terms: self.terms.clone(), constant: &self.constant + by.into() }
    }

    pub fn substitute(&self, x: Var, value: &Self) -> Self {
        match self.coefficient(x) {
            Some(c) => self.plus_times(c, &value.minus(&Self::variable(x))),
            None => self.clone(),
        }
    }

    /// The form as a trace writes it, where variable `k` is `names[k]`.
    pub fn named(&self, names: &[String]) -> Sum {
        let mut terms: Vec<_> =
            self.terms.iter().map(|(x, c)| (c.clone(), Some(name_of(*x, names)))).collect();
        terms.sort_by_key(|(c, _)| *c < Int::ZERO);
        if terms.is_empty() || !self.constant.is_zero() {
            terms.push((self.constant.clone(), None));
        }
        Sum(terms)
    }

    /// The form that is `>= 0` exactly where this one is not.
    pub fn opposite(&self) -> Self {
        self.times(&Int::NEG_ONE).shifted(-1)
    }

    /// The greatest common divisor of the coefficients, or 1 if there are none.
    pub fn divisor(&self) -> Int {
        let mut coefficients = self.terms.iter().map(|(_, c)| c);
        let first = coefficients.next().map_or(Int::ONE, |c| c.gcd(c).into());
        coefficients.fold(first, |divisor, c| divisor.gcd(c).into())
    }

    /// The greatest common divisor of `other`, the coefficients and the constant.
    pub fn common_factor(&self, other: &Int) -> Int {
        let numbers = self.terms.iter().map(|(_, c)| c).chain([&self.constant]);
        numbers.filter(|c| !c.is_zero()).fold(other.clone(), |factor, c| factor.gcd(c).into())
    }

    /// `self / divisor`, rounded down, if the positive `divisor` divides every coefficient.
    pub fn divided(&self, divisor: &Int) -> Option<Self> {
        let exact = |(x, c): &(Var, Int)| (c % divisor).is_zero().then(|| (*x, c / divisor));
        let terms = self.terms.iter().map(exact).collect::<Option<_>>()?;
        Some(Self { terms, constant: (&self.constant).div_euclid(divisor) })
    }

    pub fn is_multiple_of(&self, divisor: &Int) -> bool {
        self.common_factor(divisor) == *divisor
    }

    /// The form with coprime coefficients that is `>= 0` at the same integer points.
    pub fn tightened(&self) -> Self {
        let divisor = self.divisor();
        let terms = self.terms.iter().map(|(x, c)| (*x, c / &divisor)).collect();
        Self { terms, constant: (&self.constant).div_euclid(&divisor) }
    }
}
