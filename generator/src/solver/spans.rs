//! Which values of a running sum to relate.

use super::instances::{Instances, triggers_of_sum};
use super::{Lemma, Model};
use certs_format::Int;
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, Sum, Term, Terms};
use rustc_hash::FxHashSet;

/// The reads that a lemma brings in are this late, so that they ask for no further values.
const GENERATION: usize = 2;

impl Instances {
    /// Relates the values in use. If they all are, brings in the two around each cell that is read.
    pub fn spans(
        &mut self,
        terms: &mut Terms,
        atoms: &[Var],
        model: &mut Model,
        added: &FxHashSet<Lemma>,
    ) -> Vec<Lemma> {
        let mut values: Vec<((u8, Term), Int, Var)> = Vec::new();
        for &x in atoms {
            if let Atom::Sum(sum) = terms.atom(x) {
                values.extend(
                    model.term(terms, sum.end).map(|end| ((sum.level, sum.summand), end, x)),
                );
            }
        }
        values.sort_unstable();
        let sums = || values.chunk_by(|a, b| a.0 == b.0);
        let neighbours = sums().flat_map(|sum| sum.windows(2));
        let mut lemmas: Vec<_> = neighbours.map(|two| Lemma::Span(two[0].2, two[1].2)).collect();
        lemmas.retain(|lemma| !added.contains(lemma));
        if lemmas.is_empty() {
            for (level, summand) in sums().map(|sum| sum[0].0) {
                lemmas.extend(self.around_reads(
                    terms,
                    atoms,
                    Sum { level, end: Term::ZERO, summand },
                ));
            }
            lemmas.retain(|lemma| !added.contains(lemma));
        }
        for lemma in &lemmas {
            let formula = lemma.formula(terms);
            self.record(terms, formula, GENERATION);
        }
        lemmas
    }

    fn around_reads(&self, terms: &mut Terms, atoms: &[Var], sum: Sum) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for trigger in triggers_of_sum(terms, &sum) {
            for &x in atoms.iter().filter(|x| self.generation(**x) < GENERATION) {
                let Atom::Read(memory, view, at) = *terms.atom(x) else { continue };
                if (memory, view) != (trigger.memory, trigger.view) {
                    continue;
                }
                let index = trigger.index_at(terms, &terms.form(at).clone());
                let [before, after] = [0, 1].map(|step| {
                    let end = terms.term(index.shifted(step));
                    let value = terms.running_sum(Sum { end, ..sum });
                    terms.as_variable(value)
                });
                lemmas.extend(before.zip(after).map(|(x, y)| Lemma::Span(x, y)));
            }
        }
        lemmas
    }
}
