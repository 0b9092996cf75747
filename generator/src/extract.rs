//! The thresholds of a program, from slicing and the lemmas. No bounded instance is solved.

use crate::certify::names::Names;
use crate::certify::reduce::{self, Reduced, Union};
use crate::invariants::{self, Scope, Tier};
use crate::prover::Prover;
use crate::thresholds::Effort;
use crate::wlp::Condition;
use crate::{inputs, traverse};
use certs_format::program::Program;
use certs_format::statement::Statement;
use certs_format::values::Values;
use certs_format::{Int, SyntaxError};
use ctcheck::linear::{Linear, Var};
use ctcheck::proof::precision;
use ctcheck::terms::{Atom, Prop};
use ctcheck::wlp::{Obligation, Source};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Thresholds {
    /// For each integer parameter: if anything fails, something does at one of these values.
    pub values: Vec<(String, Values)>,
    /// Whether "anything" is a run of the program, and not only an obligation as it was sliced.
    pub precise: bool,
}

/// Extracts the threshold of each integer parameter.
pub fn thresholds(statement: &Statement) -> Result<Thresholds, SyntaxError> {
    let program = Program::parse(&statement.program, &statement.entry)?;
    let deadline = Instant::now() + Duration::from_secs(30);
    let mut prover = Prover::new(crate::notation::condition_of(&program)?, deadline);
    let parameters = reduce::integer_parameters(&program, &prover.condition);
    let mut obligations = prover.condition.run.obligations.clone();
    obligations.retain(|obligation| obligation.goal != Prop::TRUE);

    let exactly = |obligation| exactly(&mut prover.condition, &parameters, obligation);
    let exact: Option<Vec<Reduced>> = precision::is_counted(&program)
        .then(|| obligations.iter().map(exactly).collect())
        .flatten();
    let precise = exact.is_some();
    let all = exact.unwrap_or_else(|| {
        let every: Vec<usize> = (0..prover.condition.run.obligations.len()).collect();
        invariants::infer(&mut prover, Tier::Bounds, Scope::All, &every);
        obligations.iter().filter_map(|o| sliced(&mut prover, &parameters, o)).collect()
    });
    let mut union = Union::new(&parameters);
    all.iter().for_each(|reduced| union.add(reduced, precise));
    let input = inputs::witness(&program, &mut prover, &union.values).ok();
    Ok(Thresholds {
        precise: precise && input.is_some(),
        values: union.complete(&program, &input.unwrap_or_default()),
    })
}

fn exactly(
    condition: &mut Condition,
    parameters: &BTreeMap<Var, usize>,
    obligation: &Obligation,
) -> Option<Reduced> {
    let exact = reduce::exact(condition, parameters, obligation)?;
    let mut hypotheses: Vec<Prop> =
        exact.facts.iter().map(|fact| condition.run.facts.get(*fact).prop).collect();
    hypotheses.extend(exact.definitions.iter().map(|x| condition.run.terms.definition(*x)));
    reduce::reduce(
        condition,
        (&mut Names::default(), parameters),
        (&hypotheses, obligation.goal),
        Effort::Complete,
    )
}

/// Keeps the guards, requirements and bounds on cursors that share an atom with the goal, and fewer if need be.
fn sliced(
    prover: &mut Prover,
    parameters: &BTreeMap<Var, usize>,
    obligation: &Obligation,
) -> Option<Reduced> {
    let context = prover.index.near(&prover.condition, obligation.path, &[obligation.goal], &[]);
    let invariants = prover.hypotheses(&context, obligation.path).invariants;
    let run = &mut prover.condition.run;
    let invariants: Vec<Prop> = invariants.into_iter().map(|(_, prop)| prop).collect();
    let mut bounds = traverse::strongest(&run.terms, &invariants);
    bounds.retain(|bound| run.terms.as_comparison(*bound).is_some());
    let facts = context
        .facts
        .iter()
        .map(|fact| run.facts.get(*fact))
        .filter(|fact| fact.source != Source::Other);
    let (facts, terms): (Vec<Prop>, _) =
        (facts.map(|fact| fact.prop).chain(bounds).collect(), &mut run.terms);
    let mut slices = vec![Vec::new()];
    for _ in 0..3 {
        let kept = slices.last().cloned().unwrap_or_default();
        let atoms = traverse::outer_atoms(terms, kept.into_iter().chain([obligation.goal]));
        let shares =
            |fact: &&Prop| traverse::outer_atoms(terms, [**fact]).iter().any(|x| atoms.contains(x));
        let mut slice: Vec<Prop> = facts.iter().filter(shares).copied().collect();
        for x in atoms {
            if matches!(
                terms.atom(x),
                Atom::Quotient(..) | Atom::Remainder(..) | Atom::Wrap(..) | Atom::Choice(..)
            ) {
                slice.push(terms.definition(x));
            }
            if terms.atom_range(x).lo == Some(Int::ZERO) {
                slice.push(terms.comparison(&Linear::variable(x)));
            }
        }
        slices.push(slice);
    }
    let attempts = slices
        .iter()
        .rev()
        .map(|slice| (slice, Effort::Cheap))
        .take(3)
        .chain(slices.iter().rev().map(|slice| (slice, Effort::Complete)));
    attempts.into_iter().find_map(|(slice, effort)| {
        reduce::reduce(
            &mut prover.condition,
            (&mut Names::default(), parameters),
            (slice, obligation.goal),
            effort,
        )
    })
}
