//! Loops whose control does not depend on the input: their counters go through a fixed list.

use super::motion::Motion;
use super::survey::Survey;
use crate::prover::Prover;
use crate::solver::Model;
use certs_format::Int;
use ctcheck::linear::Var;
use ctcheck::terms::{Prop, Terms};
use std::collections::{BTreeMap, BTreeSet};

/// The longest list that is worth a candidate, and the iterations that are run to find it.
const MOST_ROWS: usize = 140;
const MOST_ITERATIONS: usize = 20_000;

type Values = BTreeMap<Var, Int>;

struct Simulation<'a> {
    prover: &'a Prover,
    survey: &'a Survey,
    /// The loop whose head is watched, and the values seen there.
    watched: usize,
    rows: BTreeSet<Values>,
    iterations: usize,
}

/// That the counters of a loop, and of those around it, have one of the values that they run through.
pub fn values_at_head(prover: &mut Prover, survey: &Survey, motion: &Motion) -> Option<Prop> {
    let loops = &prover.condition.loops;
    let outermost = std::iter::successors(Some(motion.id), |id| loops[id].parent).last()?;
    let mut simulation =
        Simulation { prover, survey, watched: motion.id, rows: BTreeSet::new(), iterations: 0 };
    simulation.run(outermost, &mut Values::new())?;
    let rows = Some(simulation.rows).filter(|rows| (1..=MOST_ROWS).contains(&rows.len()))?;
    Some(one_of(prover.terms(), rows))
}

/// That the atoms have the values of one of the rows.
pub fn one_of<Row: IntoIterator<Item = (Var, Int)>>(
    terms: &mut Terms,
    rows: impl IntoIterator<Item = Row>,
) -> Prop {
    let mut cases = Vec::new();
    for row in rows {
        let mut parts = Vec::new();
        for (x, value) in row {
            let (x, value) = (terms.variable(x), terms.number(value));
            parts.push(terms.equal(x, value));
        }
        cases.push(terms.all(parts));
    }
    terms.any(cases)
}

impl Simulation<'_> {
    /// Runs a loop until its first test fails, and leaves the final values in `values`.
    fn run(&mut self, id: usize, values: &mut Values) -> Option<()> {
        let (condition, terms) = (&self.prover.condition, &self.prover.condition.run.terms);
        let (model, quantities) =
            (&condition.loops[&id], &self.survey.motions.get(&id)?.quantities);
        let test = condition.run.facts.get(model.facts.clone().next()?).prop;
        let inside = condition
            .loops
            .range(id + 1..)
            .take_while(|(_, inner)| model.facts.contains(&inner.head));
        let children: Vec<usize> =
            inside.filter(|(_, inner)| inner.parent == Some(id)).map(|(id, _)| *id).collect();
        let mut known = Model::partial(values.clone());
        let entries =
            quantities.iter().filter_map(|one| Some((one.atom, known.form(terms, &one.entry)?)));
        let mut own: Values = entries.collect();
        loop {
            let mut now = values.clone();
            now.extend(own);
            if id == self.watched {
                self.rows.insert(now.clone());
            }
            self.iterations += 1;
            (self.iterations <= MOST_ITERATIONS && self.rows.len() <= MOST_ROWS).then_some(())?;
            if !Model::partial(now.clone()).holds(terms, test)? {
                *values = now;
                return Some(());
            }
            for child in &children {
                // An inner loop that cannot be run only leaves its own results unknown.
                self.run(*child, &mut now).or((*child != self.watched).then_some(()))?;
            }
            let mut known = Model::partial(now);
            own = quantities
                .iter()
                .filter_map(|one| Some((one.atom, known.term(terms, one.back)?)))
                .collect();
        }
    }
}
