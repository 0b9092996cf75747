//! The way to a verdict: ever richer invariants, and ever deeper bug searches between them.

use crate::doubt::{Doubt, Reason, uncovered_parameter};
use crate::inputs::{self, NoInput};
use crate::invariants::{self, Scope, Tier};
use crate::prover::{Care, Gap, Invariant, Prover};
use crate::solver::Answer;
use crate::unsupported::{self, Unsupported};
use crate::wlp::Condition;
use crate::{bugs, certify};
use certs_format::SyntaxError;
use certs_format::container::{Certificate, Claim};
use certs_format::input::Input;
use certs_format::program::{Place, Program};
use certs_format::statement::Statement;
use ctcheck::runs::{self, Failure};
use ctcheck::terms::Prop;
use ctcheck::{Checked, Verdict};
use std::time::{Duration, Instant};

/// The open obligations whose solutions are tried as inputs, and the solver's work on each.
const HINTED_OBLIGATIONS: usize = 4;
const HINT_WORK: usize = 200_000;
/// The steps of the first run of a solution.
const HINT_STEPS: u64 = 1_500_000;
/// The steps of a run that only chooses the reason for an `unknown`.
const DIAGNOSIS_STEPS: u64 = 100_000;

#[derive(Debug)]
pub enum Outcome {
    /// A proof or a refutation, which the checker has accepted.
    Certified {
        bytes: Vec<u8>,
        checked: Box<Checked>,
    },
    Unknown(Doubt),
}

enum Stage {
    Infer(Tier, Scope),
    /// Runs the solutions of the open obligations, and fuzzes with this effort.
    Fuzz(u32),
    /// Solves for a failure within this many iterations, with this much work.
    Unroll(usize, usize),
}

const STAGES: [Stage; 15] = [
    Stage::Infer(Tier::Bounds, Scope::All),
    Stage::Fuzz(0),
    Stage::Infer(Tier::Cases, Scope::Sources),
    Stage::Infer(Tier::Elements, Scope::Sources),
    Stage::Infer(Tier::Contents, Scope::Sources),
    Stage::Infer(Tier::Cases, Scope::All),
    Stage::Unroll(1, 100_000),
    Stage::Unroll(2, 200_000),
    Stage::Infer(Tier::Elements, Scope::All),
    Stage::Fuzz(1),
    Stage::Infer(Tier::Contents, Scope::All),
    Stage::Unroll(4, 1_000_000),
    Stage::Unroll(10, 3_000_000),
    Stage::Fuzz(4),
    Stage::Unroll(34, 6_000_000),
];

/// Those up to the first search for a bug.
const FIRST_STAGES: usize = 2;

/// How many of the [`STAGES`] an attempt has used. With a `most`, only a proof is wanted.
struct Stages {
    most: Option<usize>,
    used: usize,
}

/// The unrollings that are still tried once no proof can exist.
const BRIEF_UNROLLINGS: [(usize, usize); 2] = [(1, 100_000), (2, 200_000)];

/// An input, and how its run fails.
type Failing = (Input, Failure);

/// Proves or refutes a statement. Deep programs need the stack of [`certs_format::limits::with_stack`].
///
/// ```
/// use certs_format::statement::Statement;
/// use ctgen::Outcome;
///
/// let program = "program all(a: obj, s: nat) requires array(a, s) { for i in [0 to s - 1] do a[i] }";
/// let statement = Statement { entry: "all".into(), program: program.into(), files: vec![], c: None };
/// let Outcome::Certified { bytes, .. } = ctgen::prove(&statement, std::time::Duration::from_secs(30))? else {
///     panic!("no verdict");
/// };
/// assert!(matches!(ctcheck::check(&bytes)?.verdict, ctcheck::Verdict::Safe(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn prove(statement: &Statement, timeout: Duration) -> Result<Outcome, SyntaxError> {
    prove_strictest(statement, [], timeout)
}

/// As [`prove()`], but for a safe statement it gives the proof of the first of `stricter` that is
/// about as easy. How far it looks does not depend on the clock.
pub fn prove_strictest(
    statement: &Statement,
    stricter: impl IntoIterator<Item = Statement>,
    timeout: Duration,
) -> Result<Outcome, SyntaxError> {
    let deadline = Instant::now() + timeout.min(Duration::from_secs(u64::from(u32::MAX)));
    let mut stages = Stages { most: None, used: 0 };
    let outcome = attempt(statement, deadline, &mut stages)?;
    let is_proof = |outcome: &Outcome| matches!(outcome, Outcome::Certified { checked, .. } if matches!(checked.verdict, Verdict::Safe(_)));
    if !is_proof(&outcome) {
        return Ok(outcome);
    }
    stages.most = Some(stages.used.max(FIRST_STAGES));
    let mut others = stricter.into_iter().filter_map(|it| attempt(&it, deadline, &mut stages).ok());
    Ok(others.find(is_proof).unwrap_or(outcome))
}

fn attempt(
    statement: &Statement,
    deadline: Instant,
    stages: &mut Stages,
) -> Result<Outcome, SyntaxError> {
    let program = Program::parse(&statement.program, &statement.entry)?;
    let claim = match Condition::summarised(&program, deadline) {
        Some(condition) => {
            Attempt::new(statement, &program, Prover::new(condition, deadline)).run(stages)
        }
        None => Err(stopped(deadline).into()),
    };
    // The checker parses a program of its own, and the two need not be in memory together.
    drop(program);
    Ok(claim.map_or_else(|doubt| Outcome::Unknown(*doubt), |claim| certified(statement, claim)))
}

fn stopped(deadline: Instant) -> Reason {
    let too_large =
        || Reason::Internal("the obligations exceed the limit on the size of terms".to_owned());
    if Instant::now() >= deadline { Reason::TimedOut } else { too_large() }
}

fn certified(statement: &Statement, claim: Claim) -> Outcome {
    let bytes = Certificate { statement: statement.clone(), claim }.encode();
    match ctcheck::check(&bytes) {
        Ok(checked) => Outcome::Certified { bytes, checked: Box::new(checked) },
        Err(why) => Outcome::Unknown(
            Reason::Internal(format!("the checker rejects the certificate: {why}")).into(),
        ),
    }
}

struct Attempt<'a> {
    statement: &'a Statement,
    program: &'a Program,
    prover: Prover,
    /// The obligations that are not proved.
    open: Vec<(usize, Gap)>,
    failed_invariant: Option<(Invariant, Gap)>,
    hints: Vec<Input>,
    unsupported: Option<Unsupported>,
}

impl<'a> Attempt<'a> {
    fn new(statement: &'a Statement, program: &'a Program, prover: Prover) -> Self {
        let (open, hints) = Default::default();
        let unsupported = Unsupported::find(program);
        Self { statement, program, prover, open, failed_invariant: None, hints, unsupported }
    }

    fn run(mut self, stages: &mut Stages) -> Result<Claim, Box<Doubt>> {
        self.prover.condition.start.ok_or(Reason::NoInput)?;
        self.reopen();
        // An access through a pointer without a contract need only be reached. A real bug is left
        // to the solver, whose inputs set only the cells that matter.
        if self.prover.condition.run.obligations.iter().any(|o| o.goal == Prop::FALSE)
            && let Some((_, failure)) = bugs::search(self.program, &[], self.prover.deadline, 0)
        {
            self.blames_program(&failure)?;
        }
        if self.unsupported.is_some()
            && let Some(failing) = self.search(Vec::new(), 0)
            && self.is_unsupported_run(&failing)
        {
            return self.without_proof(failing.1.place);
        }
        let has_loops = !self.prover.condition.loops.is_empty();
        let mut proved = self.try_proof(if has_loops { Care::Brief } else { Care::Full });
        for stage in STAGES.into_iter().take(stages.most.unwrap_or(STAGES.len())) {
            if proved || self.prover.must_stop() {
                break;
            }
            stages.used += 1;
            let failing = match stage {
                Stage::Infer(tier, scope) => {
                    proved = self.infer(tier, scope);
                    continue;
                }
                Stage::Fuzz(effort) => self.fuzz(effort),
                Stage::Unroll(rounds, _) if rounds > 1 && self.program.loops.is_empty() => continue,
                Stage::Unroll(rounds, work) => self.search(
                    inputs::from_unrolling(self.program, rounds, work, self.prover.deadline),
                    0,
                ),
            };
            match failing {
                Some(_) if stages.most.is_some() => break,
                Some(it) if self.is_unsupported_run(&it) => return self.without_proof(it.1.place),
                Some((input, _)) => return self.refutation(input),
                None => {}
            }
        }
        if !proved {
            return Err(Box::new(self.doubt()));
        }
        certify::trace(self.program, &mut self.prover).map(Claim::Proof).map_err(|why| match why {
            NoInput::Impossible => Reason::NoInput.into(),
            NoInput::NotFound if self.prover.must_stop() => stopped(self.prover.deadline).into(),
            NoInput::NotFound => Reason::NoInputFound.into(),
        })
    }

    fn refutation(&self, input: Input) -> Result<Claim, Box<Doubt>> {
        let (input, failure) = bugs::shrink(self.program, input);
        self.blames_program(&failure).map(|()| Claim::Refutation(input.to_string()))
    }

    fn is_unsupported_run(&self, (input, failure): &Failing) -> bool {
        self.unsupported.as_ref().is_some_and(|it| it.explains(self.program, input, failure))
    }

    /// A run reaches the `unsupported()` at `place`. Only a bug on the way could give a verdict.
    fn without_proof(mut self, place: Place) -> Result<Claim, Box<Doubt>> {
        let places = self.unsupported.take().map(|it| it.places).unwrap_or_default();
        let obligations = &self.prover.condition.run.obligations;
        self.open.retain(|(number, _)| !places.contains(&obligations[*number].place));
        let (ignored, deadline) = (unsupported::ignored(self.program), self.prover.deadline);
        let failing = self.fuzz(0).or_else(|| {
            BRIEF_UNROLLINGS.into_iter().find_map(|(rounds, work)| {
                self.search(inputs::from_unrolling(&ignored, rounds, work, deadline), 0)
            })
        });
        let claim = failing.and_then(|(input, _)| self.refutation(input).ok());
        claim.ok_or_else(|| Box::new(Doubt { place: Some(place), ..Reason::Imprecise.into() }))
    }

    /// Moves the first open obligation of an `unsupported()` to the front, if there is one.
    fn put_unsupported_first(&mut self) -> bool {
        let (obligations, unsupported) =
            (&self.prover.condition.run.obligations, &self.unsupported);
        let found = self.open.iter().position(|(number, _)| {
            unsupported.as_ref().is_some_and(|it| it.places.contains(&obligations[*number].place))
        });
        found.inspect(|at| self.open[..=*at].rotate_right(1)).is_some()
    }

    /// The program whose failing runs are looked for.
    fn searched(&self) -> &Program {
        self.unsupported.as_ref().map_or(self.program, |unsupported| &unsupported.failing)
    }

    /// Whether the invariants of a tier complete the proof.
    fn infer(&mut self, tier: Tier, scope: Scope) -> bool {
        let open: Vec<usize> = self.open.iter().map(|(number, _)| *number).collect();
        if !invariants::infer(&mut self.prover, tier, scope, &open) {
            return false;
        }
        self.try_proof(match (tier, scope) {
            (_, Scope::Sources) => Care::Brief,
            (Tier::Bounds, _) => Care::Full,
            _ => Care::Thorough,
        })
    }

    fn reopen(&mut self) {
        let obligations = self.prover.condition.run.obligations.iter().enumerate();
        self.open = obligations
            .filter(|(_, o)| o.goal != Prop::TRUE)
            .map(|(number, _)| (number, None))
            .collect();
    }

    /// Whether every obligation, and every invariant that they use, now has an argument.
    fn try_proof(&mut self, mut care: Care) -> bool {
        loop {
            for (number, _) in std::mem::take(&mut self.open) {
                let obligation = self.prover.condition.run.obligations[number];
                let argued = if self.prover.must_stop() {
                    Err(None)
                } else {
                    self.prover.argue(obligation.path, obligation.goal, care)
                };
                // One gap is enough to need the next stage, so the others are spared the long way.
                care = if argued.is_ok() { care } else { Care::Brief };
                self.open.extend(argued.err().map(|gap| (number, gap)));
            }
            let loops = self.prover.condition.loops.iter();
            let declared: Vec<Invariant> = loops
                .flat_map(|(id, model)| model.declared.iter().map(|prop| (*id, *prop)))
                .collect();
            self.failed_invariant = None;
            if !self.open.is_empty() && declared.is_empty() {
                return false;
            }
            self.prover.used.extend(&declared);
            let Err((invariant, gap)) = self.prover.discharge_invariants() else {
                return self.open.is_empty();
            };
            if declared.contains(&invariant) || self.prover.must_stop() {
                self.failed_invariant = Some((invariant, gap));
                return false;
            }
            self.prover.retract(invariant);
            self.reopen();
        }
    }

    /// Runs the solutions of some open obligations, and searches around them if none fails.
    fn fuzz(&mut self, effort: u32) -> Option<Failing> {
        self.put_unsupported_first();
        let numbers: Vec<usize> =
            self.open.iter().take(HINTED_OBLIGATIONS).map(|(number, _)| *number).collect();
        let mut hints = Vec::new();
        for number in numbers {
            let Some(hint) = self.solution(number).filter(|hint| !hints.contains(hint)) else {
                continue;
            };
            if let runs::Outcome::Fails(failure) = runs::run(self.searched(), &hint, HINT_STEPS) {
                return Some((hint, failure));
            }
            hints.push(hint);
        }
        self.search(hints, effort)
    }

    /// The smallest input that the known facts do not rule out as a failure of this obligation.
    fn solution(&mut self, number: usize) -> Option<Input> {
        let prover = &mut self.prover;
        let obligation = prover.condition.run.obligations[number];
        let context = prover.index.whole(&prover.condition, obligation.path);
        let formulas = prover.hypotheses(&context, obligation.path).with(!obligation.goal);
        match inputs::smallest(&mut prover.condition, formulas, HINT_WORK, prover.deadline) {
            Answer::Possible(mut model) => {
                Some(inputs::from_model(self.program, &prover.condition, &mut model))
            }
            _ => None,
        }
    }

    fn search(&mut self, hints: Vec<Input>, effort: u32) -> Option<Failing> {
        let found = bugs::search(self.searched(), &hints, self.prover.deadline, effort);
        self.hints.extend(hints);
        found
    }

    /// A failure of C that may be the contract's fault is a doubt, and no refutation.
    fn blames_program(&self, failure: &Failure) -> Result<(), Box<Doubt>> {
        let Some(c) = &self.statement.c else { return Ok(()) };
        let reason = match uncovered_parameter(&self.prover.condition, failure) {
            Some(param) => {
                Reason::NoContract { parameter: self.program.variables[param].name.clone() }
            }
            None if c.dropped.is_empty() => return Ok(()),
            None => Reason::BugWithoutDroppedClause,
        };
        Err(Box::new(Doubt { place: Some(failure.place), ..reason.into() }))
    }

    fn doubt(mut self) -> Doubt {
        let reason = self.prover.must_stop().then(|| stopped(self.prover.deadline));
        if self.put_unsupported_first() {
            self.failed_invariant = None;
        }
        if let Some(((id, invariant), gap)) = self.failed_invariant.take() {
            let at = (self.program.loops[id], self.prover.condition.loops[&id].head, invariant);
            return Doubt::about(&self.prover, reason.unwrap_or(Reason::InvariantFails), at, gap);
        }
        let Some((number, gap)) = self.open.drain(..).next() else {
            return reason.unwrap_or(Reason::NotProved).into();
        };
        let obligation = self.prover.condition.run.obligations[number];
        let imprecise = runs::Outcome::Imprecise(obligation.place);
        let is_imprecise = |hint| runs::run(self.program, hint, DIAGNOSIS_STEPS) == imprecise;
        let reason = reason.unwrap_or(if self.hints.iter().any(is_imprecise) {
            Reason::Imprecise
        } else {
            Reason::NotProved
        });
        Doubt::about(
            &self.prover,
            reason,
            (obligation.place, obligation.path, obligation.goal),
            gap,
        )
    }
}
