//! The steps that apply to one goal, and the choice among them.

use certs_format::Int;
use certs_format::reduction::{Side, Step};
use ctcheck::formula::Formula;
use ctcheck::lemmas::rules::{self, Traversal};
use ctcheck::lemmas::{Bounds, Goal};
use ctcheck::linear::{Linear, Var, name_of};
use dashu_int::ops::{Abs, BitTest};

/// A constant of this many bits is taken for the limit of a type.
const LIMIT_BITS: usize = 15;
/// How many more cases are worth it to keep a limit out of a threshold.
const LIMIT_PENALTY: usize = 4;

/// A step, with the cases that it leaves.
pub struct Move {
    pub step: Step,
    pub cases: Vec<Goal>,
}

enum Candidate {
    Split { disjunction: usize, cases: usize },
    Boundary { x: Var, side: Side, atoms: Vec<Linear> },
}

pub struct Moves<'a> {
    goal: &'a Goal,
    names: &'a [String],
    variables: Vec<Var>,
    weight: usize,
    work_left: Option<usize>,
}

impl<'a> Moves<'a> {
    pub fn new(goal: &'a Goal, names: &'a [String], work: usize) -> Self {
        // Other variables go first, so that the parameters end at their least values.
        let mut variables: Vec<_> = goal.variables().into_iter().collect();
        variables.sort_by_key(|&x| goal.tracks(x));
        Self { goal, names, variables, weight: goal.weight(), work_left: Some(work) }
    }

    /// `None` if the choice was cut short.
    pub fn work_left(&self) -> Option<usize> {
        self.work_left
    }

    fn spend(&mut self, cases: usize) -> Option<()> {
        self.work_left = self.work_left?.checked_sub(self.weight.saturating_mul(cases));
        self.work_left.map(drop)
    }

    /// A step that removes a variable and leaves one case.
    pub fn unbranched(&mut self) -> Option<Move> {
        // The leaves are paid for here, for the checker counts them too.
        self.spend(2)?;
        self.equation().or_else(|| self.pattern()).or_else(|| self.one_sided())
    }

    fn equation(&self) -> Option<Move> {
        let goal = self.goal;
        let is_zero = |form: &&Linear| {
            let negated = form.times(&Int::NEG_ONE);
            goal.facts().any(|fact| *fact == negated)
        };
        let zeros: Vec<_> = goal.facts().filter(is_zero).collect();
        self.variables.iter().find_map(|&x| {
            let zero = zeros.iter().find(|zero| zero.coefficient(x).is_some_and(Int::is_one))?;
            let value = Linear::variable(x).minus(zero);
            let cases = rules::eliminate_equal(goal, x, &value).ok()?;
            let value = Some(value.named(self.names));
            Some(Move { step: Step::Eliminate { variable: self.name(x), value }, cases })
        })
    }

    fn one_sided(&self) -> Option<Move> {
        self.variables.iter().find_map(|&x| {
            let cases = rules::eliminate_one_sided(self.goal, x).ok()?;
            Some(Move { step: Step::Eliminate { variable: self.name(x), value: None }, cases })
        })
    }

    /// Reads the constants off the atoms, and leaves the rest of the shape to the rule.
    fn pattern(&self) -> Option<Move> {
        let facts = || self.goal.hypotheses.conjuncts().iter().filter_map(Formula::as_atom);
        let fault = self.goal.violation.disjuncts().first()?.as_atom()?;
        facts().find_map(|upper| {
            let (size, index) = match upper.terms() {
                [(x, c), (y, _)] => {
                    if c.is_one() {
                        (*x, *y)
                    } else {
                        (*y, *x)
                    }
                }
                _ => return None,
            };
            let lower = facts().find(|fact| fact.terms() == [(index, Int::ONE)])?;
            let (a, b) = (-&lower.constant, &upper.constant + 1);
            let is_overrun = fault.coefficient(index)?.is_one();
            let z = if is_overrun { fault.constant.clone() } else { fault.opposite().constant };
            let is_size = |fact: &&Linear| fact.terms() == [(size, Int::ONE)];
            let least_allowed = facts().find(is_size).map(|fact| -&fact.constant);
            let value = least_allowed.into_iter().fold(&a - &b + 1, Int::max);
            let traversal = Traversal { size, index, a: &a, b: &b, z: &z };
            let cases = rules::pattern(self.goal, &traversal, &value).ok()?;
            let (size, index) = (self.name(size), self.name(index));
            Some(Move { step: Step::Pattern { size, value, index, a, b, z }, cases })
        })
    }

    /// The cheapest of the first `limit` branching steps that apply. With a limit of 0, only a
    /// step with a single case is taken.
    pub fn best(&mut self, limit: usize) -> Option<Move> {
        let mut best: Option<(usize, Move)> = None;
        let mut compared = 0;
        for candidate in self.candidates() {
            if limit == 0 && candidate.cases() > 1 {
                continue;
            }
            self.spend(candidate.cases())?;
            let Some((cost, next)) = self.evaluate(candidate) else { continue };
            if cost <= 1 {
                return Some(next);
            }
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, next));
            }
            compared += 1;
            if compared >= limit {
                break;
            }
        }
        best.map(|(_, next)| next)
    }

    /// Every split and boundary, the likely cheapest first.
    fn candidates(&self) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for side in [Side::Lower, Side::Upper] {
            for &x in &self.variables {
                let atoms: Vec<_> = self.goal.bounds_on(x, side).into_iter().cloned().collect();
                if !atoms.is_empty() {
                    candidates.push(Candidate::Boundary { x, side, atoms });
                }
            }
        }
        let sizes = self.goal.conjuncts().map(|c| c.disjuncts().len()).filter(|&size| size > 1);
        let splits =
            sizes.zip(0..).map(|(cases, disjunction)| Candidate::Split { disjunction, cases });
        candidates.extend(splits);
        candidates.sort_by_cached_key(|candidate| match candidate {
            Candidate::Boundary { side: Side::Upper, atoms, .. }
                if atoms.iter().any(|atom| self.is_limit(atom, Side::Upper)) =>
            {
                atoms.len() + 1
            }
            _ => candidate.cases(),
        });
        candidates
    }

    /// The move and its cost: the cases that interval arithmetic does not close, and any penalty.
    fn evaluate(&self, candidate: Candidate) -> Option<(usize, Move)> {
        let is_open = |case: &Goal| Bounds::of(case.conjuncts()).is_some();
        match candidate {
            Candidate::Split { disjunction, cases } => {
                let step = Step::Split { disjunction, cases };
                let cases = rules::split(self.goal, disjunction, cases).ok()?;
                Some((cases.iter().filter(|case| is_open(case)).count(), Move { step, cases }))
            }
            Candidate::Boundary { x, side, atoms } => {
                let cases = rules::boundary(self.goal, x, side, &atoms).ok()?;
                let mut cost = 0;
                for (atom, case) in atoms.iter().zip(&cases) {
                    let is_reached = || Bounds::of(case.hypotheses.conjuncts()).is_some();
                    // A case that keeps `x` is progress only if the step has closed it.
                    let keeps_x = !atom.coefficient(x)?.abs().is_one();
                    if keeps_x && is_reached() && (is_open(case) || !is_open(self.goal)) {
                        return None;
                    }
                    cost += usize::from(is_open(case));
                    if self.is_limit(atom, side) && is_reached() {
                        cost += LIMIT_PENALTY;
                    }
                }
                let atoms = atoms.iter().map(|atom| atom.named(self.names)).collect();
                let step = Step::Boundary { variable: self.name(x), side, cases: atoms };
                Some((cost, Move { step, cases }))
            }
        }
    }

    /// Whether sitting on this bound is likely to give a parameter a needlessly extreme value.
    fn is_limit(&self, atom: &Linear, side: Side) -> bool {
        let is_extreme = (&atom.constant).abs().bit_len() >= LIMIT_BITS
            || (side == Side::Upper && atom.terms().len() == 1);
        is_extreme && self.variables.last().is_some_and(|&x| self.goal.tracks(x))
    }

    fn name(&self, x: Var) -> String {
        name_of(x, self.names)
    }
}

impl Candidate {
    fn cases(&self) -> usize {
        match self {
            Self::Split { cases, .. } => *cases,
            Self::Boundary { atoms, .. } => atoms.len(),
        }
    }
}
