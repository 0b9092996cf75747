//! Clauses, and their refutation: varisat finds the proof and `replay` checks it.

use std::ops::Not;

use certs_format::limits::{INSTANCE_CLAUSES, SOLVER_EFFORT};
use varisat::checker::{CheckedProofStep, CheckerData, ProofProcessor};
use varisat::{ExtendFormula, Solver};

use crate::replay::Replay;

/// A variable or its negation: twice the variable's index, plus 1 if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(pub(crate) usize);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SatFailure {
    #[error("the bounded instance has a solution")]
    Satisfiable,
    #[error("the bounded instance needs more than {INSTANCE_CLAUSES} clauses")]
    TooLarge,
    #[error("the bounded instance is not refuted within the limit on solver effort")]
    TooHard,
    #[error("the solver's resolution proof does not replay")]
    WrongProof,
}

/// A conjunction of clauses. Variable 0 stands for truth and is folded out of every clause.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    last_variable: usize,
    clauses: Vec<Vec<Lit>>,
}

impl Cnf {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn fresh(&mut self) -> Lit {
        self.last_variable += 1;
        Lit(2 * self.last_variable)
    }

    pub fn add(&mut self, clause: &[Lit]) {
        if !clause.contains(&Lit::TRUE) {
            let mut clause: Vec<_> = clause.iter().copied().filter(|&l| l != Lit::FALSE).collect();
            clause.sort_unstable();
            clause.dedup();
            self.clauses.push(clause);
        }
    }

    /// A literal that is true exactly if all of `inputs` are.
    pub fn and(&mut self, inputs: &[Lit]) -> Lit {
        let mut negated: Vec<_> = inputs.iter().filter(|&&l| l != Lit::TRUE).map(|&l| !l).collect();
        match negated[..] {
            [] => Lit::TRUE,
            [only] => !only,
            _ if negated.contains(&Lit::TRUE) => Lit::FALSE,
            _ => {
                let output = self.fresh();
                negated.iter().for_each(|&input| self.add(&[!output, !input]));
                negated.push(output);
                self.add(&negated);
                output
            }
        }
    }

    /// A literal that is true exactly if one of `inputs` is.
    pub fn or(&mut self, inputs: &[Lit]) -> Lit {
        !self.and(&inputs.iter().map(|&input| !input).collect::<Vec<_>>())
    }

    pub fn within_limit(&self) -> Result<(), SatFailure> {
        let size = self.clauses.len().max(self.last_variable);
        if size > INSTANCE_CLAUSES { Err(SatFailure::TooLarge) } else { Ok(()) }
    }

    pub fn dimacs(&self) -> String {
        let mut text = format!("p cnf {} {}\n", self.last_variable, self.clauses.len());
        for clause in &self.clauses {
            for Lit(code) in clause {
                text += &format!("{}{} ", if code % 2 == 1 { "-" } else { "" }, code / 2);
            }
            text += "0\n";
        }
        text
    }

    /// Succeeds only if the replay has derived the empty clause.
    pub fn refute(&self) -> Result<(), SatFailure> {
        let mut effort = SOLVER_EFFORT;
        self.refute_within(&mut effort)
    }

    /// Pays for each clause, and for each literal and hint of the proof, out of `effort`.
    pub fn refute_within(&self, effort: &mut usize) -> Result<(), SatFailure> {
        self.within_limit()?;
        *effort = effort.checked_sub(self.clauses.len()).ok_or(SatFailure::TooHard)?;
        let mut replay = Replay::new(self.last_variable, &self.clauses);
        // Most instances fall to a few sweeps of unit propagation, and need no solver.
        let sweep = (0..self.clauses.len()).chain((0..self.clauses.len()).rev());
        if replay.derive(&[], sweep.clone().chain(sweep)).is_some() {
            return Ok(());
        }
        let mut listener = Listener { replay, numbers: Default::default(), inputs: 0, effort };
        let mut solver = Solver::new();
        solver.add_proof_processor(&mut listener);
        // Declared in order, the variables keep their numbers in varisat's proof.
        for _ in 0..=self.last_variable {
            solver.new_var();
        }
        for clause in &self.clauses {
            let clause: Vec<_> = clause.iter().map(|l| varisat::Lit::from_code(l.0)).collect();
            solver.add_clause(&clause);
        }
        let answer = solver.solve();
        drop(solver);
        match answer {
            _ if listener.replay.is_refuted() => Ok(()),
            Ok(true) => Err(SatFailure::Satisfiable),
            _ if *listener.effort == 0 => Err(SatFailure::TooHard),
            _ => Err(SatFailure::WrongProof),
        }
    }
}

/// Passes varisat's proof to the replay. A mistake here can only make the replay fail.
struct Listener<'a> {
    replay: Replay<'a>,
    /// The replay's number for each of varisat's clauses.
    numbers: rustc_hash::FxHashMap<u64, usize>,
    inputs: usize,
    effort: &'a mut usize,
}

impl ProofProcessor for Listener<'_> {
    fn process_step(&mut self, step: &CheckedProofStep, _: CheckerData) -> anyhow::Result<()> {
        match step {
            CheckedProofStep::AddClause { id, .. }
            | CheckedProofStep::DuplicatedClause { id, .. }
            | CheckedProofStep::TautologicalClause { id, .. } => {
                self.numbers.insert(*id, self.inputs);
                self.inputs += 1;
            }
            CheckedProofStep::AtClause { id, clause, propagations, .. } => {
                *self.effort = self.effort.saturating_sub(1 + clause.len() + propagations.len());
                anyhow::ensure!(*self.effort > 0, SatFailure::TooHard);
                let clause: Vec<_> = clause.iter().map(|l| Lit(l.code())).collect();
                let hints = propagations.iter().filter_map(|id| self.numbers.get(id).copied());
                let number = self.replay.derive(&clause, hints).ok_or(SatFailure::WrongProof)?;
                self.numbers.insert(*id, number);
            }
            _ => {}
        }
        Ok(())
    }
}
