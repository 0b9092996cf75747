//! The way to a verdict: ever richer invariants, and ever deeper bug searches between them.

use crate::doubt::{Doubt, Reason};
use crate::inputs::{self, NoInput};
use crate::invariants::{self, Tier};
use crate::prover::{Gap, Invariant, Prover};
use crate::solver::{Answer, history};
use crate::wlp::Condition;
use crate::{bugs, certify, traverse};
use certs_format::SyntaxError;
use certs_format::container::{Certificate, Claim};
use certs_format::input::{Input, Origin};
use certs_format::program::Program;
use certs_format::statement::Statement;
use ctcheck::Checked;
use ctcheck::runs::{self, Failure, Fault};
use ctcheck::terms::{Atom, Prop};
use std::time::{Duration, Instant};

/// The open obligations whose solutions are tried as inputs, and the solver's work on each.
const HINTED_OBLIGATIONS: usize = 4;
const HINT_WORK: usize = 200_000;
/// The steps of the first run of a solution.
const HINT_STEPS: u64 = 1_500_000;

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
    Infer(Tier),
    /// Runs the solutions of the open obligations, and fuzzes with this effort.
    Fuzz(u32),
    /// Solves for a failure within this many iterations, with this much work.
    Unroll(usize, usize),
}

const STAGES: [Stage; 11] = [
    Stage::Infer(Tier::Bounds),
    Stage::Fuzz(0),
    Stage::Infer(Tier::Cases),
    Stage::Unroll(1, 100_000),
    Stage::Unroll(2, 200_000),
    Stage::Infer(Tier::Contents),
    Stage::Fuzz(1),
    Stage::Unroll(4, 1_000_000),
    Stage::Unroll(10, 3_000_000),
    Stage::Fuzz(4),
    Stage::Unroll(34, 6_000_000),
];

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
    let deadline = Instant::now() + timeout.min(Duration::from_secs(u64::from(u32::MAX)));
    let program = Program::parse(&statement.program, &statement.entry)?;
    let claim = match Condition::summarised(&program, deadline) {
        Some(condition) => {
            let (open, hints) = Default::default();
            Attempt {
                statement,
                program: &program,
                prover: Prover::new(condition, deadline),
                open,
                hints,
                failed_invariant: None,
                failing: None,
            }
            .run()
        }
        None => Err(stopped(deadline).into()),
    };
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
    /// A solution that has been run to an error.
    failing: Option<Input>,
}

impl Attempt<'_> {
    fn run(mut self) -> Result<Claim, Box<Doubt>> {
        self.prover.condition.start.ok_or(Reason::NoInput)?;
        self.reopen();
        // An access that can never succeed, as through a pointer without a contract, need only be reached.
        if self.prover.condition.run.obligations.iter().any(|o| o.goal == Prop::FALSE)
            && let Some((input, _)) = bugs::search(self.program, &[], self.prover.deadline, 0)
        {
            // A real bug is left to the solver, whose inputs set only the cells that matter.
            self.refutation(input)?;
        }
        let mut proved = self.try_proof(false);
        for stage in STAGES {
            if proved || self.prover.must_stop() {
                break;
            }
            let (hints, effort) = match stage {
                Stage::Infer(tier) => {
                    let open: Vec<usize> = self.open.iter().map(|(number, _)| *number).collect();
                    invariants::infer(&mut self.prover, tier, &open);
                    proved = self.try_proof(tier > Tier::Bounds);
                    continue;
                }
                Stage::Fuzz(effort) => (self.solutions(), effort),
                Stage::Unroll(rounds, _) if rounds > 1 && self.program.loops.is_empty() => continue,
                Stage::Unroll(rounds, work) => {
                    (inputs::from_unrolling(self.program, rounds, work, self.prover.deadline), 0)
                }
            };
            self.hints.extend(hints.iter().cloned());
            let found =
                || Some(bugs::search(self.program, &hints, self.prover.deadline, effort)?.0);
            if let Some(input) = self.failing.take().or_else(found) {
                return self.refutation(input);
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

    fn reopen(&mut self) {
        let obligations = self.prover.condition.run.obligations.iter().enumerate();
        self.open = obligations
            .filter(|(_, o)| o.goal != Prop::TRUE)
            .map(|(number, _)| (number, None))
            .collect();
    }

    /// Whether every obligation, and every invariant that they use, now has an argument.
    fn try_proof(&mut self, mut thorough: bool) -> bool {
        loop {
            for (number, _) in std::mem::take(&mut self.open) {
                let obligation = self.prover.condition.run.obligations[number];
                let argued = if self.prover.must_stop() {
                    Err(None)
                } else {
                    self.prover.argue(obligation.path, obligation.goal, thorough)
                };
                // One gap is enough to need the next stage, so the others are spared the long way.
                thorough &= argued.is_ok();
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

    /// For some open obligations, the smallest input that the known facts do not rule out.
    fn solutions(&mut self) -> Vec<Input> {
        let mut hints = Vec::new();
        for (number, _) in self.open.iter().take(HINTED_OBLIGATIONS) {
            let obligation = self.prover.condition.run.obligations[*number];
            let context = self.prover.index.whole(&self.prover.condition, obligation.path);
            let formulas = self.prover.hypotheses(&context, obligation.path).with(!obligation.goal);
            if let Answer::Possible(mut model) = inputs::smallest(
                &mut self.prover.condition,
                formulas,
                HINT_WORK,
                self.prover.deadline,
            ) {
                let hint = inputs::from_model(self.program, &self.prover.condition, &mut model);
                let fails = !hints.contains(&hint)
                    && matches!(
                        runs::run(self.program, &hint, HINT_STEPS),
                        runs::Outcome::Fails(_)
                    );
                if fails {
                    self.failing = Some(hint);
                    break;
                }
                hints.extend((!hints.contains(&hint)).then_some(hint));
            }
        }
        hints
    }

    fn refutation(&self, input: Input) -> Result<Claim, Box<Doubt>> {
        let (input, failure) = bugs::shrink(self.program, input);
        let reason =
            self.statement.c.as_ref().and_then(|c| match self.uncovered_parameter(&failure) {
                Some(param) => Some(Reason::NoContract {
                    parameter: self.program.variables[param].name.clone(),
                }),
                None => (!c.dropped.is_empty()).then_some(Reason::BugWithoutDroppedClause),
            });
        match reason {
            Some(reason) => Err(Box::new(Doubt { place: Some(failure.place), ..reason.into() })),
            None => Ok(Claim::Refutation(input.to_string())),
        }
    }

    /// The parameter that a failing access went through, if no contract speaks of that memory.
    fn uncovered_parameter(&self, failure: &Failure) -> Option<usize> {
        if let (Some(Origin::Param(param)), true) = (failure.object, failure.no_chunks) {
            return Some(param);
        }
        matches!(failure.fault, Fault::Null | Fault::Wild | Fault::Assertion).then_some(())?;
        let (condition, terms) = (&self.prover.condition, &self.prover.condition.run.terms);
        let goals =
            condition.run.obligations.iter().filter(|o| o.place == failure.place).map(|o| o.goal);
        let moving = condition.loops.values().flat_map(|model| &model.moving);
        let atoms = traverse::atoms(terms, goals.clone(), [], |_| true);
        let entries = moving
            .filter(|moving| terms.as_variable(moving.symbol).is_some_and(|x| atoms.contains(&x)));
        traverse::atoms(terms, goals, entries.map(|moving| moving.entry), |_| true)
            .into_iter()
            .find_map(|x| {
                let Atom::Read(memory, view, _) = terms.atom(x) else { return None };
                let written = || condition.loops.values().flat_map(|model| &model.written);
                let before = |memory| {
                    written()
                        .find(|written| written.sources.contains(&memory))
                        .map(|written| written.entry)
                };
                history(terms, *memory, before).iter().find_map(|(memory, _)| {
                    match condition.initial_contents.get(memory) {
                        Some(Origin::Param(param)) if view.is_location() => Some(*param),
                        _ => None,
                    }
                })
            })
    }

    fn doubt(mut self) -> Doubt {
        let reason = self.prover.must_stop().then(|| stopped(self.prover.deadline));
        if let Some(((id, invariant), gap)) = self.failed_invariant.take() {
            let at = (self.program.loops[id], self.prover.condition.loops[&id].head, invariant);
            return Doubt::about(&self.prover, reason.unwrap_or(Reason::InvariantFails), at, gap);
        }
        let Some((number, gap)) = self.open.drain(..).next() else {
            return reason.unwrap_or(Reason::NotProved).into();
        };
        let obligation = self.prover.condition.run.obligations[number];
        let is_imprecise = |hint| matches!(runs::run(self.program, hint, 100_000), runs::Outcome::Imprecise(place) if place == obligation.place);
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
