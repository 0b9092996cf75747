//! Finite sets of integers, as thresholds are written: `0, 3..5`.

use std::fmt;

use nom::Parser;
use nom::bytes::complete::tag;
use nom::combinator::all_consuming;
use nom::multi::separated_list1;

use crate::Int;
use crate::reduction::interval;

/// A union of intervals that include both ends. They ascend, and no two touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values(Vec<(Int, Int)>);

impl Values {
    pub fn intervals(&self) -> &[(Int, Int)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.0.iter().any(|(low, high)| low <= value && value <= high)
    }

    pub fn insert(&mut self, value: Int) {
        self.insert_range(value.clone(), value);
    }

    /// Adds `low` to `high`, which is nothing if `low > high`.
    pub fn insert_range(&mut self, low: Int, high: Int) {
        if low > high {
            return;
        }
        let start = self.0.partition_point(|(_, end)| end + 1 < low);
        let end = self.0.partition_point(|(start, _)| start - 1 <= high);
        let merged =
            self.0.drain(start..end).fold((low, high), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.0.insert(start, merged);
    }

    /// Adds all of `other`.
    pub fn union(&mut self, other: &Self) {
        for (low, high) in &other.0 {
            self.insert_range(low.clone(), high.clone());
        }
    }

    /// Reads what `Display` writes.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut values = Self::default();
        if text != "none" {
            let (_, mut intervals) = all_consuming(separated_list1(tag(", "), interval))
                .parse(text)
                .map_err(|_| "expected values such as `0, 3..5`, or `none`")?;
            intervals.sort();
            intervals.into_iter().for_each(|(low, high)| values.insert_range(low, high));
        }
        Ok(values)
    }
}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |(low, high): &(Int, Int)| {
            if low == high { low.to_string() } else { format!("{low}..{high}") }
        };
        let parts: Vec<_> = self.0.iter().map(show).collect();
        f.write_str(&if parts.is_empty() { "none".into() } else { parts.join(", ") })
    }
}
