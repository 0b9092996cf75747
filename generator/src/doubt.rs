//! What there is to say when there is no verdict.

use crate::prover::{Gap, Prover};
use crate::traverse;
use certs_format::program::Place;
use ctcheck::terms::{Atom, Prop};
use ctcheck::wlp::Path;

const SHOWN_INVARIANTS: usize = 12;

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
        let strongest = traverse::strongest(terms, &found).into_iter().take(SHOWN_INVARIANTS);
        let mut values = Vec::new();
        if let Some(mut model) = gap {
            let mut atoms =
                traverse::atoms(terms, [goal], [], |x| terms.atom_support(x).bound == 0);
            atoms.retain(|x| matches!(terms.atom(*x), Atom::Symbol(..) | Atom::Read(..)));
            atoms.sort_unstable();
            let value = |x| Some((terms.describe_atom(x), model.atom(terms, x)?.to_string()));
            values.extend(atoms.into_iter().filter_map(value).take(SHOWN_INVARIANTS));
        }
        let invariants = strongest.map(|prop| terms.describe(prop)).collect();
        Self { reason, place: Some(place), goal: Some(terms.describe(goal)), invariants, values }
    }
}
