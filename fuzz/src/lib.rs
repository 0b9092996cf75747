//! Seeded mutation fuzzing of the project's own parsers, and of the code behind each.
//! A finding is a panic, or a broken law such as that printing undoes parsing.

mod mutate;
mod seeds;
mod targets;

pub use mutate::Mutator;
pub use seeds::with_digest;
pub use targets::Target;

use seeds::Seeds;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An input that made a target panic.
#[derive(Debug)]
pub struct Finding {
    pub round: u64,
    pub input: String,
}

/// Tries one input for each round, and gives the number that were well formed.
pub fn run(target: Target, rounds: Range<u64>) -> Result<usize, Finding> {
    let seeds = Seeds::load();
    let attempt = |round| {
        let mut input = String::new();
        let trial = || target.attempt(&seeds, &mut Mutator(round), &mut input);
        catch_unwind(AssertUnwindSafe(trial)).map(usize::from).map_err(|_| Finding { round, input })
    };
    certs_format::limits::with_stack(|| rounds.map(attempt).sum()).unwrap()
}
