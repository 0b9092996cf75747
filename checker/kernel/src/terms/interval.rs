//! Ranges that hold a term's value whatever its symbols are.

use certs_format::program::{Cell, Machine};
use certs_format::{Int, limits};
use dashu_int::ops::{BitTest, UnsignedAbs};

/// A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub lo: Option<Int>,
    pub hi: Option<Int>,
}

pub(super) fn bits(number: &Int) -> usize {
    number.unsigned_abs().bit_len()
}

/// What keeping `number` counts against the limit on terms.
pub(super) fn cost(number: &Int) -> usize {
    let bits = bits(number);
    if bits > limits::TERM_NUMBER_BITS { usize::MAX } else { 1 + bits / 128 }
}

impl Interval {
    pub fn new(lo: impl Into<Int>, hi: impl Into<Int>) -> Self {
        Self { lo: Some(lo.into()), hi: Some(hi.into()) }
    }

    pub fn at_least(lo: impl Into<Int>) -> Self {
        Self { lo: Some(lo.into()), hi: None }
    }

    pub fn point(value: Int) -> Self {
        Self::new(value.clone(), value)
    }

    pub fn of_machine(machine: Machine) -> Self {
        Self::new(machine.lowest(), machine.highest())
    }

    pub fn of_cell(cell: Cell) -> Self {
        match cell {
            Cell::Bool => Self::new(0, 1),
            Cell::Machine(machine) => Self::of_machine(machine),
            Cell::Int | Cell::Location | Cell::Pointer => Self::default(),
        }
    }

    pub fn ends(&self) -> Option<(&Int, &Int)> {
        self.lo.as_ref().zip(self.hi.as_ref())
    }

    pub fn is_non_negative(&self) -> bool {
        self.lo.as_ref().is_some_and(|lo| *lo >= Int::ZERO)
    }

    pub fn is_negative(&self) -> bool {
        self.hi.as_ref().is_some_and(|hi| *hi < Int::ZERO)
    }

    pub fn is_within(&self, outer: &Self) -> bool {
        self.hull(outer) == *outer
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            lo: self.lo.as_ref().zip(other.lo.as_ref()).map(|(a, b)| a.min(b).clone()),
            hi: self.hi.as_ref().zip(other.hi.as_ref()).map(|(a, b)| a.max(b).clone()),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            lo: self.lo.as_ref().zip(other.lo.as_ref()).map(|(a, b)| a + b),
            hi: self.hi.as_ref().zip(other.hi.as_ref()).map(|(a, b)| a + b),
        }
    }

    /// For a factor other than zero.
    pub(super) fn scaled(&self, factor: &Int) -> Self {
        let [lo, hi] = [&self.lo, &self.hi].map(|end| end.as_ref().map(|end| end * factor));
        if *factor < Int::ZERO { Self { lo: hi, hi: lo } } else { Self { lo, hi } }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        match self.ends().zip(other.ends()) {
            Some(((a, b), (c, d))) => {
                let corners = [a * c, a * d, b * c, b * d];
                Self { lo: corners.iter().min().cloned(), hi: corners.iter().max().cloned() }
            }
            None => Self::default(),
        }
    }

    /// Without any end that is too long to keep.
    pub(super) fn bounded(self) -> Self {
        let short = |end: &Int| bits(end) <= limits::TERM_NUMBER_BITS;
        Self { lo: self.lo.filter(short), hi: self.hi.filter(short) }
    }
}
