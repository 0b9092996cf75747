//! What there is to say when there is no verdict.

use crate::prover::{Gap, Prover};
use crate::solver::history;
use crate::traverse;
use crate::wlp::Condition;
use certs_format::input::Origin;
use certs_format::program::Place;
use ctcheck::runs::{Failure, Fault};
use ctcheck::terms::{Atom, Prop};
use ctcheck::wlp::Path;

/// How many invariants, and how many values, a doubt lists.
const MOST_SHOWN: usize = 12;

#[derive(Clone, Debug)]
pub struct Doubt {
    pub reason: Reason,
    pub place: Option<Place>,
    /// The fact that could not be proved.
    pub goal: Option<String>,
    /// The invariants that were found for the loops around or before it.
    pub invariants: Vec<String>,
    /// Values of its symbols that the known facts allow, and that break it.
    pub values: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    NotProved,
    /// An `inv` of the program could not be shown.
    InvariantFails,
    TimedOut,
    /// No input meets the precondition.
    NoInput,
    NoInputFound,
    /// The precondition says nothing of the memory that this parameter, or a pointer in it, refers to.
    NoContract {
        parameter: String,
    },
    /// A run fails, but a clause that was dropped may rule it out.
    BugWithoutDroppedClause,
    /// Whether a run fails hangs on a value that is only over-approximated.
    Imprecise,
    Internal(String),
}

impl From<Reason> for Doubt {
    fn from(reason: Reason) -> Self {
        Self { reason, place: None, goal: None, invariants: Vec::new(), values: Vec::new() }
    }
}

impl From<Reason> for Box<Doubt> {
    fn from(reason: Reason) -> Self {
        Self::new(reason.into())
    }
}

impl Doubt {
    pub(crate) fn about(
        prover: &Prover,
        reason: Reason,
        (place, path, goal): (Place, Path, Prop),
        gap: Gap,
    ) -> Self {
        let (condition, terms) = (&prover.condition, &prover.condition.run.terms);
        let loops = prover.index.near(condition, path, &[goal], &[]).loops;
        let found: Vec<Prop> = loops
            .iter()
            .rev()
            .flat_map(|id| prover.invariants.get(id))
            .flatten()
            .copied()
            .collect();
        let strongest = traverse::strongest(terms, &found).into_iter().take(MOST_SHOWN);
        let mut values = Vec::new();
        if let Some(mut model) = gap {
            let mut atoms =
                traverse::atoms(terms, [goal], [], |x| terms.atom_support(x).bound == 0);
            atoms.retain(|x| matches!(terms.atom(*x), Atom::Symbol(..) | Atom::Read(..)));
            atoms.sort_unstable();
            let value = |x| Some((terms.describe_atom(x), model.atom(terms, x)?.to_string()));
            values.extend(atoms.into_iter().filter_map(value).take(MOST_SHOWN));
        }
        let invariants = strongest.map(|prop| terms.describe(prop)).collect();
        Self { reason, place: Some(place), goal: Some(terms.describe(goal)), invariants, values }
    }
}

/// The parameter that a failing access went through, if no contract speaks of that memory.
pub(crate) fn uncovered_parameter(condition: &Condition, failure: &Failure) -> Option<usize> {
    if let (Some(Origin::Param(param)), true) = (failure.object, failure.no_chunks) {
        return Some(param);
    }
    matches!(failure.fault, Fault::Null | Fault::Wild | Fault::Assertion).then_some(())?;
    // The pointer may have been read from a parameter's contents, also before a loop that moves it.
    let (terms, loops) = (&condition.run.terms, || condition.loops.values());
    let goals =
        condition.run.obligations.iter().filter(|o| o.place == failure.place).map(|o| o.goal);
    let atoms = traverse::atoms(terms, goals.clone(), [], |_| true);
    let moving = loops().flat_map(|model| &model.moving);
    let used =
        moving.filter(|one| terms.as_variable(one.symbol).is_some_and(|x| atoms.contains(&x)));
    let before = |memory| {
        let mut written = loops().flat_map(|model| &model.written);
        written.find(|one| one.sources.contains(&memory)).map(|one| one.entry)
    };
    let atoms = traverse::atoms(terms, goals, used.map(|one| one.entry), |_| true);
    let memories = atoms.into_iter().flat_map(|x| match terms.atom(x) {
        Atom::Read(memory, view, _) if view.is_location() => history(terms, *memory, before),
        _ => Vec::new(),
    });
    memories.filter_map(|(memory, _)| condition.initial_contents.get(&memory)).find_map(|origin| {
        match origin {
            Origin::Param(param) => Some(*param),
            Origin::Site(_) => None,
        }
    })
}
