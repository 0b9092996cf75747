//! Replays a resolution proof by unit propagation, so that the solver need not be trusted.

use crate::sat::Lit;

/// The input clauses and then those derived from them, numbered together from 0.
pub struct Replay<'a> {
    inputs: &'a [Vec<Lit>],
    derived: Vec<Vec<Lit>>,
    /// Indexed by literal. Nothing is falsified between derivations.
    falsified: Vec<bool>,
}

impl<'a> Replay<'a> {
    pub fn new(last_variable: usize, inputs: &'a [Vec<Lit>]) -> Self {
        Self { inputs, derived: Vec::new(), falsified: vec![false; 2 * (last_variable + 1)] }
    }

    pub fn is_refuted(&self) -> bool {
        self.derived.iter().any(Vec::is_empty)
    }

    /// Adds `clause` and gives its number, if denying it and propagating `hints` ends in a conflict.
    pub fn derive(&mut self, clause: &[Lit], hints: impl Iterator<Item = usize>) -> Option<usize> {
        let mut trail = clause.to_vec();
        let conflict = self.find_conflict(&mut trail, hints);
        for literal in trail {
            *self.falsified.get_mut(literal.0)? = false;
        }
        conflict?;
        self.derived.push(clause.to_vec());
        Some(self.inputs.len() + self.derived.len() - 1)
    }

    /// Falsifies `trail`, and extends it by each literal that a hinted clause then rules out.
    fn find_conflict(
        &mut self,
        trail: &mut Vec<Lit>,
        hints: impl Iterator<Item = usize>,
    ) -> Option<()> {
        for literal in trail.iter() {
            *self.falsified.get_mut(literal.0)? = true;
        }
        for hint in hints {
            let clause = match hint.checked_sub(self.inputs.len()) {
                Some(later) => self.derived.get(later)?,
                None => self.inputs.get(hint)?,
            };
            let mut open = clause.iter().filter(|l| self.falsified.get(l.0) != Some(&true));
            match (open.next(), open.next()) {
                (None, _) => return Some(()),
                (Some(&forced), None) => {
                    *self.falsified.get_mut((!forced).0)? = true;
                    trail.push(!forced);
                }
                _ => {}
            }
        }
        None
    }
}
