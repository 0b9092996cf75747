//! Clause learning, with a record of where each clause came from.

use super::Lemma;
use std::ops::Not;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lit(usize);

impl Lit {
    pub fn new(variable: usize, negated: bool) -> Self {
        Self(2 * variable + usize::from(negated))
    }

    pub fn variable(self) -> usize {
        self.0 / 2
    }

    /// Its place in a table of all literals.
    pub fn index(self) -> usize {
        self.0
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub enum Origin {
    /// The checker has it without being told.
    Structure,
    Lemma(Lemma),
    Resolved(Vec<usize>),
}

struct Clause {
    /// The first two are watched.
    lits: Vec<Lit>,
    origin: Origin,
}

#[derive(Clone, Copy, Default)]
struct Assignment {
    value: Option<bool>,
    level: usize,
    reason: Option<usize>,
}

#[derive(Default)]
pub struct Clauses {
    clauses: Vec<Clause>,
    watchers: Vec<Vec<usize>>,
    assignments: Vec<Assignment>,
    pub trail: Vec<Lit>,
    /// The length of the trail when each level began.
    levels: Vec<usize>,
    propagated: usize,
    /// A clause that is false at level 0.
    contradiction: Option<usize>,
}

impl Clauses {
    pub fn fresh(&mut self) -> usize {
        self.assignments.push(Assignment::default());
        self.watchers.extend([Vec::new(), Vec::new()]);
        self.assignments.len() - 1
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.assignments[lit.variable()].value.map(|value| value != lit.is_negated())
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn open_level(&mut self) {
        self.levels.push(self.trail.len());
    }

    pub fn assign(&mut self, lit: Lit, reason: Option<usize>) {
        self.assignments[lit.variable()] =
            Assignment { value: Some(!lit.is_negated()), level: self.level(), reason };
        self.trail.push(lit);
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&length) = self.levels.get(level) else { return };
        for lit in self.trail.drain(length..) {
            self.assignments[lit.variable()].value = None;
        }
        self.levels.truncate(level);
        self.propagated = self.propagated.min(length);
    }

    /// Adds a clause, and assigns its last open literal if all the others are false.
    pub fn add(&mut self, mut lits: Vec<Lit>, origin: Origin) -> usize {
        let id = self.clauses.len();
        let lateness = |lit: &Lit| match self.value(*lit) {
            Some(false) => self.assignments[lit.variable()].level,
            _ => usize::MAX,
        };
        lits.sort_by_key(|lit| (std::cmp::Reverse(lateness(lit)), lit.0));
        lits.dedup();
        if let [first, second, ..] = lits[..] {
            self.watchers[first.0].push(id);
            self.watchers[second.0].push(id);
        }
        let alone = lits.get(1).is_none_or(|second| self.value(*second) == Some(false));
        match lits.first().map_or(Some(false), |first| self.value(*first)) {
            None if alone => self.assign(lits[0], Some(id)),
            Some(false) if self.level() == 0 => self.contradiction = Some(id),
            _ => {}
        }
        self.clauses.push(Clause { lits, origin });
        id
    }

    /// Unit propagation. Gives a clause that has become false.
    pub fn propagate(&mut self) -> Option<usize> {
        while let Some(&lit) =
            self.trail.get(self.propagated).filter(|_| self.contradiction.is_none())
        {
            self.propagated += 1;
            let (mut watching, mut conflict) = (std::mem::take(&mut self.watchers[(!lit).0]), None);
            watching.retain(|&id| conflict.is_some() || self.visit(id, !lit, &mut conflict));
            self.watchers[(!lit).0] = watching;
            if conflict.is_some() {
                self.contradiction = conflict.filter(|_| self.level() == 0);
                return conflict;
            }
        }
        self.contradiction
    }

    /// Whether the clause goes on watching `falsified`.
    fn visit(&mut self, id: usize, falsified: Lit, conflict: &mut Option<usize>) -> bool {
        if self.clauses[id].lits[0] == falsified {
            self.clauses[id].lits.swap(0, 1);
        }
        let lits = &self.clauses[id].lits;
        let first = lits[0];
        if self.value(first) == Some(true) {
            return true;
        }
        if let Some(open) = (2..lits.len()).find(|k| self.value(lits[*k]) != Some(false)) {
            self.watchers[lits[open].0].push(id);
            self.clauses[id].lits.swap(1, open);
            return false;
        }
        match self.value(first) {
            None => self.assign(first, Some(id)),
            _ => *conflict = Some(id),
        }
        true
    }

    /// The last level that a false clause depends on.
    pub fn level_of(&self, clause: usize) -> usize {
        let levels =
            self.clauses[clause].lits.iter().map(|lit| self.assignments[lit.variable()].level);
        levels.max().unwrap_or(0)
    }

    /// Resolves a false clause to its first unique implication point, and gives the learnt clause.
    /// Its level, `level`, must have only one decision.
    pub fn analyse(&self, conflict: usize, level: usize) -> (Vec<Lit>, Origin, usize) {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut learnt, mut used, mut open, mut back_to) = (Vec::new(), vec![conflict], 0, 0);
        let mut earlier = self.trail.iter().rev();
        while let Some(&clause) = used.last() {
            for lit in self.clauses[clause].lits.iter().filter(|lit| seen.insert(lit.variable())) {
                let assigned = self.assignments[lit.variable()].level;
                if assigned == level {
                    open += 1;
                } else {
                    back_to = back_to.max(assigned);
                    learnt.push(*lit);
                }
            }
            let Some(&last) = earlier.find(|lit| seen.contains(&lit.variable())) else { break };
            open -= 1;
            match self.assignments[last.variable()].reason.filter(|_| open > 0) {
                Some(reason) => used.push(reason),
                None => {
                    learnt.push(!last);
                    break;
                }
            }
        }
        (learnt, Origin::Resolved(used), back_to)
    }

    /// The decisions and lemmas that make a clause false, or a literal if there is no clause.
    pub fn explain(&self, conflict: Option<usize>, mut lits: Vec<Lit>) -> (Vec<Lit>, Vec<Lemma>) {
        let (mut decisions, mut clauses) = (Vec::new(), Vec::from_iter(conflict));
        lits.extend(conflict.iter().flat_map(|clause| &self.clauses[*clause].lits));
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(lit) = lits.pop() {
            match self.assignments[lit.variable()].reason {
                _ if !seen.insert(lit.variable()) => {}
                Some(reason) => {
                    clauses.push(reason);
                    lits.extend(&self.clauses[reason].lits);
                }
                None => decisions.push(if self.value(lit) == Some(true) { lit } else { !lit }),
            }
        }
        let mut used = std::collections::BTreeSet::new();
        while let Some(clause) = clauses.pop() {
            if let (true, Origin::Resolved(parents)) =
                (used.insert(clause), &self.clauses[clause].origin)
            {
                clauses.extend(parents);
            }
        }
        let lemma = |clause: usize| match &self.clauses[clause].origin {
            Origin::Lemma(lemma) => Some(lemma.clone()),
            _ => None,
        };
        (decisions, used.into_iter().filter_map(lemma).collect())
    }
}
