//! Errors and failures, and the budget that keeps hostile input from taking long.

use crate::elaborate::tree::At;
use crate::{Error, Failure};

pub type Result<T> = std::result::Result<T, Failure>;

/// The most steps that the passes may take on one entry point.
const MAX_WORK: usize = 100_000_000;

/// An error about a file as a whole.
pub fn in_file(file: &str, message: impl Into<String>) -> Error {
    Error { file: file.to_owned(), line: 1, column: 1, message: message.into() }
}

/// What the passes after elaboration share: their budget, and the gaps that they leave.
#[derive(Default)]
pub struct Notes {
    pub budget: Budget,
    pub gaps: Vec<(At, &'static str)>,
}

/// Counts the work of the searches and copies that are not linear in the source.
#[derive(Default)]
pub struct Budget(usize);

impl Budget {
    /// Whether there is any left afterwards.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_add(steps);
        !self.is_spent()
    }

    pub fn is_spent(&self) -> bool {
        self.0 > MAX_WORK
    }
}
