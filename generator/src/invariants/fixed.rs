//! Loops whose control does not depend on the input: their counters go through a fixed list.

use super::motion::Motion;
use super::survey::Survey;
use crate::prover::Prover;
use crate::solver::Model;
use crate::traverse;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Prop, Term, Terms};
use std::collections::{BTreeMap, BTreeSet};

/// The longest list that is worth a candidate, and the iterations that are run to find it.
const MOST_CASES: usize = 140;
const MOST_ITERATIONS: usize = 20_000;
const MOST_ROWS: usize = 1_200;
/// The most progressions that are worth a candidate.
const MOST_PROGRESSIONS: usize = 32;

type Values = BTreeMap<Var, Int>;

struct Simulation<'a> {
    prover: &'a Prover,
    survey: &'a Survey,
    /// The loop whose head is watched, and the values seen there.
    watched: usize,
    rows: BTreeSet<Values>,
    iterations: usize,
}

/// The values that the counters of a loop, and of some loops around it, run through at its head.
pub struct Rows(BTreeSet<Values>);

/// Whether the loop's test or steps depend on a power of two, which makes the solver slow.
///
/// ```c
/// for (layer = 1; layer <= 7; layer++)
///     for (start = 0; start < 256; start += 512 >> layer)
///         zeta = zetas[k++];
/// ```
pub fn is_nonlinear(prover: &Prover, motion: &Motion) -> bool {
    let terms = &prover.condition.run.terms;
    let test = motion.tests(prover).into_iter().take(1);
    let backs = motion.quantities.iter().map(|quantity| quantity.back);
    let atoms = traverse::atoms(terms, test, backs, |x| !matches!(terms.atom(x), Atom::Read(..)));
    atoms.into_iter().any(|x| matches!(terms.atom(x), Atom::Power(_)) && motion.is_old(terms, x))
}

impl Rows {
    /// Starts at the nearest loop that fixes all counters, or else at the outermost one that runs.
    pub fn at_head(prover: &Prover, survey: &Survey, motion: &Motion) -> Option<Self> {
        let (loops, mut best) = (&prover.condition.loops, None);
        for start in std::iter::successors(Some(motion.id), |id| loops[id].parent) {
            let mut simulation = Simulation {
                prover,
                survey,
                watched: motion.id,
                rows: BTreeSet::new(),
                iterations: 0,
            };
            if simulation.run(start, &mut Values::new()).is_some() && !simulation.rows.is_empty() {
                best = Some(Self(simulation.rows));
            }
            if best.as_ref().is_some_and(|rows| rows.cover(motion)) {
                break;
            }
        }
        best
    }

    /// Whether each row has all of the loop's quantities.
    pub fn cover(&self, motion: &Motion) -> bool {
        self.0.iter().all(|row| motion.quantities.iter().all(|one| row.contains_key(&one.atom)))
    }

    pub fn models(&self) -> Vec<Model> {
        self.0.iter().cloned().map(Model::partial).collect()
    }

    /// That the counters have the values of one of the rows, if that is short to say.
    pub fn list(&self, terms: &mut Terms, motion: &Motion) -> Option<Prop> {
        let mut runs: BTreeMap<Values, Vec<Values>> = BTreeMap::new();
        for row in &self.0 {
            let (own, outer) =
                row.clone().into_iter().partition(|(x, _)| motion.position(*x).is_some());
            runs.entry(outer).or_default().push(own);
        }
        if (2..=MOST_PROGRESSIONS).contains(&runs.len()) {
            let cases = runs.into_iter().map(|(outer, own)| {
                let parts = [one_of(terms, [outer]), progression(terms, &own)?];
                Some(terms.all(parts))
            });
            if let Some(cases) = cases.collect::<Option<Vec<Prop>>>() {
                return Some(terms.any(cases));
            }
        }
        (self.0.len() <= MOST_CASES).then(|| one_of(terms, self.0.iter().cloned()))
    }
}

/// That the atoms have the values of one of the rows, if each row adds the same to the one before.
fn progression(terms: &mut Terms, rows: &[Values]) -> Option<Prop> {
    let [first, second, ..] = rows else { return Some(one_of(terms, rows.iter().cloned())) };
    let step = |a: &Values, b: &Values| -> Option<Values> {
        a.iter().map(|(x, value)| Some((*x, b.get(x)? - value))).collect()
    };
    let steps = step(first, second)?;
    rows.windows(2).all(|pair| step(&pair[0], &pair[1]).as_ref() == Some(&steps)).then_some(())?;
    let moved = |x: Var| Linear::variable(x).shifted(-&first[&x]);
    // The counter with the shortest step numbers the rows.
    let moving = steps.iter().filter(|(_, by)| !by.is_zero());
    let (counter, by) = moving.min_by_key(|(_, by)| *by * by.signum())?;
    let (size, count) = (by * by.signum(), moved(*counter).times(&by.signum()));
    let (count, divisor) = (terms.term(count), terms.number(size.clone()));
    let (last, residue) = (terms.number(&size * (rows.len() - 1)), terms.remainder(count, divisor));
    let mut parts =
        vec![terms.between(Term::ZERO, count, last), terms.at_most(residue, Term::ZERO)];
    for (x, step) in &steps {
        let gap = terms.term(moved(*x).times(&size).minus(&terms.form(count).times(step)));
        parts.push(terms.equal(gap, Term::ZERO));
    }
    Some(terms.all(parts))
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
