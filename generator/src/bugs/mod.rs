//! Looks for a run that fails. The checker's interpreter judges every candidate, so nothing here
//! is trusted. The result depends only on the arguments: the clock can only abort a search.

mod candidates;
mod random;
mod repair;
mod shrink;
mod survey;

pub use random::Random;
pub use shrink::shrink;

use candidates::Candidates;
use certs_format::input::Input;
use certs_format::program::Program;
use ctcheck::runs::{self, Failure, Outcome};
use std::collections::BTreeSet;
use std::time::Instant;

/// The interpreter steps of a search at effort 0, about a millisecond.
const BASE_STEPS: u64 = 40_000;
/// The steps that each unit of effort adds, about a fifth of a second.
pub const STEPS_PER_EFFORT: u64 = 10_000_000;
/// The steps after which a run is given up. Longer limits are tried on ever fewer inputs.
const RUN_LIMITS: [u64; 5] = [4_000, 40_000, 400_000, 4_000_000, 40_000_000];
/// The steps spent on finding an admitted input.
const ADMISSION_STEPS: u64 = 20_000_000;
/// How many inputs are kept for mutation.
const CORPUS_SIZE: usize = 256;

/// A small input that meets the precondition.
pub fn admitted_input(program: &Program, hints: &[Input]) -> Option<Input> {
    let mut search = Search::new(program, ADMISSION_STEPS, None);
    let mut given = [Input::default()].into_iter().chain(hints.iter().cloned());
    while search.may_go_on() {
        let (mut input, limit) = match given.next() {
            Some(input) => (input, search.steps / 4),
            None => (search.candidates.fresh(), RUN_LIMITS[2]),
        };
        if hints.contains(&input) && runs::admits(program, &input).is_ok() {
            return Some(input);
        }
        if let Some(input) = search.prepare(&mut input, limit) {
            search.spend(limit.min(RUN_LIMITS[1]));
            if runs::admits(program, &input).is_ok() {
                return Some(input);
            }
        }
    }
    None
}

/// A failing run, from the hints or by fuzzing. See [`STEPS_PER_EFFORT`] for `effort`.
pub fn search(
    program: &Program,
    hints: &[Input],
    deadline: Instant,
    effort: u32,
) -> Option<(Input, Failure)> {
    let steps = BASE_STEPS + u64::from(effort) * STEPS_PER_EFFORT;
    Search::new(program, steps, Some(deadline)).explore(hints).err().map(|found| *found)
}

/// Finding a bug ends the search, as an error would.
type Searching<T> = Result<T, Box<(Input, Failure)>>;

struct Search<'a> {
    program: &'a Program,
    candidates: Candidates<'a>,
    steps: u64,
    deadline: Option<Instant>,
    /// The steps spent under each of [`RUN_LIMITS`].
    spent: [u64; RUN_LIMITS.len()],
    /// The lengths of the runs so far. A new length stands for a new path.
    lengths: BTreeSet<u64>,
    corpus: Vec<Input>,
}

impl<'a> Search<'a> {
    fn new(program: &'a Program, steps: u64, deadline: Option<Instant>) -> Self {
        Self {
            program,
            candidates: Candidates::new(program),
            steps,
            deadline,
            spent: Default::default(),
            lengths: BTreeSet::new(),
            corpus: Vec::new(),
        }
    }

    fn may_go_on(&self) -> bool {
        self.steps > 0 && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }

    fn spend(&mut self, steps: u64) {
        self.steps = self.steps.saturating_sub(steps);
    }

    fn explore(&mut self, hints: &[Input]) -> Searching<()> {
        // A hint may need a long run, so the hints share half of the steps, and their variants
        // half of the rest. Short runs come first, lest an endless one use up a hint's share.
        for hint in hints {
            self.attempt(&mut hint.clone(), RUN_LIMITS[1].min(self.steps / 8))?;
        }
        for size in 0..4 {
            let mut input = self.candidates.uniform(size);
            self.attempt(&mut input, RUN_LIMITS[0])?;
        }
        let share = self.steps / 2 / hints.len().max(1) as u64;
        for hint in hints {
            self.attempt(&mut hint.clone(), share)?;
        }
        let reserve = self.steps / 2;
        for fill in 0..self.candidates.standard_fills() {
            for hint in hints {
                let limit = self.steps.saturating_sub(reserve) / 3;
                let mut input = self.candidates.filled(hint, fill);
                self.attempt(&mut input, limit)?;
            }
        }
        while self.may_go_on() {
            let random = &mut self.candidates.random;
            let parent = match random.below(8) {
                0 | 1 => random.choose(hints),
                2..=4 => random.choose(&self.corpus),
                _ => None,
            };
            let input = match parent {
                Some(parent) => self.candidates.mutated(parent),
                None => self.candidates.fresh(),
            };
            self.attempt_with_patience(input)?;
        }
        Ok(())
    }

    /// Retries a long run under each longer limit that has not had its share of the steps.
    fn attempt_with_patience(&mut self, mut input: Input) -> Searching<()> {
        for (level, limit) in RUN_LIMITS.into_iter().enumerate() {
            if level > 0 && self.spent[level] + limit / 4 > self.spent[0] {
                break;
            }
            let before = self.steps;
            let ended = self.attempt(&mut input, limit)?;
            self.spent[level] += before - self.steps;
            if ended {
                break;
            }
        }
        Ok(())
    }

    /// Mends `input` to meet the precondition, and gives the form of it to run.
    fn prepare(&mut self, input: &mut Input, limit: u64) -> Option<Input> {
        let setup = 200 + (self.program.variables.len() + self.program.sites.len()) as u64 / 4;
        let mut left = limit;
        let prepared = repair::prepare(self.program, input, &mut self.candidates.random, &mut left);
        self.spend(setup + limit - left);
        prepared
    }

    /// Says whether the run ended within the limit.
    fn attempt(&mut self, input: &mut Input, limit: u64) -> Searching<bool> {
        if limit == 0 || !self.may_go_on() {
            return Ok(true);
        }
        let (limit, before) = (limit.min(self.steps), self.steps);
        let Some(prepared) = self.prepare(input, limit) else {
            return Ok(before - self.steps < limit);
        };
        let run = runs::observe(self.program, &prepared, limit, &mut |_, _| {});
        self.spend(run.steps);
        match run.outcome {
            Outcome::Fails(failure) => return Err(Box::new((prepared, failure))),
            Outcome::TooLong | Outcome::NotAdmitted(runs::Why::TooLong) => {
                return Ok(run.steps < limit / 2);
            }
            Outcome::NotAdmitted(_) => {}
            _ if run.steps > RUN_LIMITS[1] || !self.lengths.insert(run.steps) => {}
            _ if self.corpus.len() < CORPUS_SIZE => self.corpus.push(input.clone()),
            _ => self.corpus[self.candidates.random.below(CORPUS_SIZE)] = input.clone(),
        }
        Ok(true)
    }
}
