//! What a certificate proves beside memory safety.

use std::fmt;

/// The further checks of a translation. A certificate names them after its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    /// No signed overflow, division by zero or shift out of range.
    pub overflow: bool,
    /// No `assert` of the program fails.
    pub assert: bool,
    /// These two each take the place of an assumption, where the proof does not need it.
    pub(crate) nonnull: bool,
    pub(crate) stack: bool,
}

const NAMES: [&str; 4] = ["overflow", "assert", "nonnull", "stack"];
const INTRODUCTION: &str = ", checks ";

impl Checks {
    fn flags(self) -> [bool; 4] {
        [self.overflow, self.assert, self.nonnull, self.stack]
    }

    /// Splits them off a certificate's target.
    pub fn split(target: &str) -> (&str, Self) {
        let (rest, list) = target.split_once(INTRODUCTION).unwrap_or((target, ""));
        let [overflow, assert, nonnull, stack] =
            NAMES.map(|it| list.split(' ').any(|word| word == it));
        (rest, Self { overflow, assert, nonnull, stack })
    }

    /// Only those that a user can ask for.
    #[must_use]
    pub fn asked(self) -> Self {
        Self { nonnull: false, stack: false, ..self }
    }

    /// These with some of `more`, in each way: first with all, and never with none.
    pub(crate) fn with_any_of(self, more: Self) -> Vec<Self> {
        let ways = [(true, true), (true, false), (false, true)].into_iter();
        let offered =
            ways.filter(|&(nonnull, stack)| (more.nonnull || !nonnull) && (more.stack || !stack));
        offered.map(|(nonnull, stack)| Self { nonnull, stack, ..self }).collect()
    }
}

/// As they follow a target.
impl fmt::Display for Checks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = NAMES.into_iter().zip(self.flags()).filter(|it| it.1).map(|it| it.0);
        match Vec::from_iter(names).join(" ") {
            none if none.is_empty() => Ok(()),
            list => write!(f, "{INTRODUCTION}{list}"),
        }
    }
}
