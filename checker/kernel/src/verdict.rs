//! What an accepted proof establishes, in a form for reports.

use certs_format::program::Place;

/// Everything here was derived or confirmed by the checker.
#[derive(Clone, Debug, Default)]
pub struct Proved {
    pub invariants: Vec<Invariant>,
    pub obligations: Vec<Closed>,
    /// Each integer parameter that has a threshold, with its values as text.
    pub thresholds: Vec<(String, String)>,
    /// Whether the thresholds are the program's, and not only the condition's.
    pub precise: bool,
}

#[derive(Clone, Debug)]
pub struct Invariant {
    pub loop_id: usize,
    pub place: Place,
    pub formula: String,
}

/// An obligation, and how it was closed.
#[derive(Clone, Debug, Default)]
pub struct Closed {
    pub number: usize,
    pub place: Place,
    /// `read`, `write`, `release`, `assertion`, `kept object`, `invariant on entry` or
    /// `invariant preserved`.
    pub kind: &'static str,
    /// `true` if the goal holds by the ranges of its terms alone. It then has no steps.
    pub goal: String,
    pub hypotheses: Vec<String>,
    /// The invariants used, as indices into [`Proved::invariants`].
    pub invariants: Vec<usize>,
    /// The lemma applications, one line of the trace each.
    pub steps: Vec<String>,
    pub thresholds: Vec<(String, String)>,
    /// Each bounded instance, as text.
    pub instances: Vec<String>,
}
