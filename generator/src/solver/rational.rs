//! Fractions that cost no more than integers while they are whole, which they nearly always are.

use certs_format::Int;
use dashu_int::ops::{DivEuclid, Gcd};
use std::cmp::Ordering;

/// In lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rational {
    numerator: Int,
    denominator: Int,
}

impl From<Int> for Rational {
    fn from(numerator: Int) -> Self {
        Self { numerator, denominator: Int::ONE }
    }
}

impl Rational {
    fn new(numerator: Int, denominator: Int) -> Self {
        if denominator.is_one() {
            return numerator.into();
        }
        let common = Int::from((&numerator).gcd(&denominator)) * denominator.signum();
        Self { numerator: numerator / &common, denominator: denominator / common }
    }

    /// `self + factor * other`.
    pub fn plus_times(&self, factor: &Int, other: &Self) -> Self {
        if self.denominator == other.denominator {
            return Self::new(
                &self.numerator + factor * &other.numerator,
                self.denominator.clone(),
            );
        }
        let numerator =
            &self.numerator * &other.denominator + factor * &other.numerator * &self.denominator;
        Self::new(numerator, &self.denominator * &other.denominator)
    }

    /// `self * times / over`.
    pub fn scaled(&self, times: &Int, over: &Int) -> Self {
        Self::new(&self.numerator * times, &self.denominator * over)
    }

    pub fn is_whole(&self) -> bool {
        self.denominator.is_one()
    }

    pub fn floor(&self) -> Int {
        if self.is_whole() {
            self.numerator.clone()
        } else {
            (&self.numerator).div_euclid(&self.denominator)
        }
    }

    pub fn compare(&self, number: &Int) -> Ordering {
        if self.is_whole() {
            self.numerator.cmp(number)
        } else {
            self.numerator.cmp(&(number * &self.denominator))
        }
    }
}
