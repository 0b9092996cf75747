//! Makes a failing input smaller, one change at a time.

use super::candidates::Candidates;
use super::random::Random;
use super::repair;
use certs_format::input::{Input, Origin, Run};
use certs_format::program::Program;
use certs_format::{Int, limits};
use ctcheck::runs::{self, Failure, Outcome};
use dashu_int::ops::Abs;

/// The steps for shrinking, besides those for [`RERUNS`] runs like the first.
const STEPS: u64 = 1_000_000;
const RERUNS: u64 = 40;
const MOST_STEPS: u64 = 60_000_000;
/// How many unrelated inputs are tried against one whose magnitudes add up to `SMALL` or more.
const LEAPS: usize = 2_000;
const SMALL: u32 = 1 << 20;

/// The smallest failing input found from `input`, with its failure.
///
/// # Panics
/// If the program does not fail on `input`.
pub fn shrink(program: &Program, input: Input) -> (Input, Failure) {
    let run = runs::observe(program, &input, limits::RUN_STEPS, &mut |_, _| {});
    let Outcome::Fails(failure) = run.outcome else {
        panic!("only a failing input can be shrunk, but the run gave {:?}", run.outcome)
    };
    let mut shrinker = Shrinker {
        program,
        input,
        failure,
        limit: 2 * run.steps + 20_000,
        steps: (STEPS + RERUNS * run.steps).min(MOST_STEPS),
    };
    shrinker.descend();
    // A large input may be the least only among its neighbours.
    let mut candidates = Candidates::new(program);
    for _ in 0..LEAPS {
        if shrinker.steps == 0 || size(&shrinker.input, 0).1 < Int::from(SMALL) {
            break;
        }
        let other = candidates.fresh();
        if shrinker.attempt(|input| *input = other) {
            shrinker.descend();
        }
    }
    (shrinker.input, shrinker.failure)
}

/// The order in which inputs count as smaller: null parameters, then magnitudes, then the rest.
/// An access close to its object is easier to understand, and for sanitizers to see.
fn size(input: &Input, distance: i128) -> (usize, Int, i128, usize, Int) {
    let draws = || input.draws.values().flatten();
    let runs = || input.contents.values().flatten();
    let magnitude = |value: &Int| value.clone().abs() * 2 + u8::from(*value < Int::ZERO);
    let values = input.params.values().chain(draws().map(|draw| &draw.value));
    let numbers = draws().count() + runs().map(|run| 2 + run.pattern.len()).sum::<usize>();
    let lengths = draws().map(|draw| draw.times.into()).chain(runs().map(|run| run.length.clone()));
    let cells = runs().flat_map(|run| &run.pattern).map(magnitude);
    (input.nulls.len(), values.map(magnitude).sum(), distance, numbers, lengths.chain(cells).sum())
}

fn distance(failure: &Failure) -> i128 {
    (failure.offset - failure.size).max(-failure.offset - 1).max(0)
}

struct Shrinker<'a> {
    program: &'a Program,
    input: Input,
    failure: Failure,
    /// The steps that one run may take.
    limit: u64,
    steps: u64,
}

impl Shrinker<'_> {
    /// Keeps a change if the input is smaller for it and still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Input)) -> bool {
        if self.steps == 0 {
            return false;
        }
        let (mut input, mut left) = (self.input.clone(), self.limit);
        change(&mut input);
        let prepared = repair::prepare(self.program, &mut input, &mut Random::new(0), &mut left);
        self.steps = self.steps.saturating_sub(200 + self.limit - left);
        let best = size(&self.input, distance(&self.failure));
        let Some(input) = prepared.filter(|input| size(input, 0) < best) else { return false };
        let run = runs::observe(self.program, &input, self.limit, &mut |_, _| {});
        self.steps = self.steps.saturating_sub(run.steps);
        match run.outcome {
            // A bug must not turn into a mere gap in the contract.
            Outcome::Fails(failure) if failure.no_chunks && !self.failure.no_chunks => false,
            Outcome::Fails(failure) if size(&input, distance(&failure)) < best => {
                (self.input, self.failure) = (input, failure);
                self.limit = 2 * run.steps + 20_000;
                true
            }
            _ => false,
        }
    }

    /// Moves a number towards 0: first to the smallest values, then by bisection.
    fn lower(&mut self, value: Int, set: impl Fn(&mut Input, Int)) {
        let sign = value.signum();
        let (mut passing, mut failing) = (Int::NEG_ONE, value.abs());
        let mut attempt = |size: &Int| self.attempt(|input| set(input, size * &sign));
        for small in (0..8).map(Int::from).take_while(|small| *small < failing) {
            if attempt(&small) {
                return;
            }
            passing = small;
        }
        // A bug that needs wrap-around recurs with the period of some type.
        for period in [8, 16, 32].map(|bits| Int::ONE << bits) {
            let first = &failing % &period + &period;
            if first < failing && attempt(&first) {
                return;
            }
        }
        // A value from a solver or a constant is often the least already.
        if &passing + 1 >= failing || !(1..=4).any(|less| attempt(&(&failing - less))) {
            return;
        }
        let mut doubling = true;
        while &passing + 1 < failing {
            let middle: Int = (&passing + &failing) / 2;
            let next = if doubling { middle.min(&passing * 2) } else { middle };
            if attempt(&next) {
                (failing, doubling) = (next, false);
            } else {
                passing = next;
            }
        }
    }

    fn descend(&mut self) {
        let mut before = None;
        while before.as_ref() != Some(&self.input) {
            before = Some(self.input.clone());
            self.round();
        }
    }

    fn round(&mut self) {
        for param in self.input.nulls.clone() {
            self.attempt(|input| input.set_null(param, false));
        }
        self.attempt(|input| input.contents.clear());
        self.attempt(|input| input.draws.clear());
        // Sizes that must stay equal can only fall together.
        if let Some(largest) = self.input.params.values().max().cloned() {
            let params = self.input.params.clone();
            self.lower(largest, |input, cap| {
                input.params = params.iter().map(|(p, v)| (*p, v.min(&cap).clone())).collect();
            });
        }
        for param in self.input.params.clone().into_keys() {
            self.lower(self.input.param(param), |input, value| input.set_param(param, value));
        }
        for site in self.input.draws.clone().into_keys() {
            self.draws(site);
        }
        for object in self.input.contents.clone().into_keys() {
            self.contents(object);
        }
    }

    fn draws(&mut self, site: usize) {
        let draws = |this: &Self| this.input.draws.get(&site).cloned().unwrap_or_default();
        self.attempt(|input| drop(input.draws.remove(&site)));
        for index in (0..draws(self).len()).rev() {
            self.attempt(|input| drop(input.draws.entry(site).or_default().remove(index)));
        }
        for (index, draw) in draws(self).into_iter().enumerate() {
            self.lower(draw.value, |input, value| {
                input.draws.entry(site).or_default()[index].value = value;
            });
            self.lower(draw.times.into(), |input, times| {
                let times = u64::try_from(times).unwrap_or(1).max(1);
                input.draws.entry(site).or_default()[index].times = times;
            });
        }
    }

    fn contents(&mut self, object: Origin) {
        self.attempt(|input| drop(input.contents.remove(&object)));
        let count = |this: &Self| this.input.contents.get(&object).map_or(0, Vec::len);
        for index in (0..count(self)).rev() {
            let mut edit = |change: &dyn Fn(&mut Run)| {
                self.attempt(|input| {
                    input
                        .contents
                        .get_mut(&object)
                        .and_then(|runs| runs.get_mut(index))
                        .map(change);
                })
            };
            if edit(&|run| run.length = Int::ZERO) {
                continue;
            }
            [1, 2, 4, 8, 16, 32].into_iter().any(|kept| edit(&|run| run.pattern.truncate(kept)));
            (0..18).any(|bits| edit(&|run| run.length = Int::ONE << bits));
            edit(&|run| run.pattern.truncate(usize::try_from(&run.length).unwrap_or(usize::MAX)));
            edit(&|run| run.pattern.iter_mut().for_each(|cell| *cell = cell.signum()));
            edit(&|run| run.pattern = vec![0xff.into()]);
            let run = self.input.contents.get(&object).and_then(|runs| runs.get(index));
            let pattern = run.map(|run| run.pattern.clone()).unwrap_or_default();
            for (position, value) in pattern.into_iter().enumerate().take(16).rev() {
                self.lower(value, |input, value| {
                    let run = input.contents.get_mut(&object).and_then(|runs| runs.get_mut(index));
                    if let Some(cell) = run.and_then(|run| run.pattern.get_mut(position)) {
                        *cell = value;
                    }
                });
            }
        }
    }
}
