//! The atoms and memories that some formulas depend on, also through loops and through memory.

use crate::traverse;
use crate::wlp::{Condition, Moving, Written};
use certs_format::Int;
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, Contents, Interval, Memory, Patch, Prop, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A memory that is read at more fixed places than this counts as read everywhere.
const MOST_PLACES: usize = 12;

/// The first and the last cell that is read, or `None` for any.
type Cells = Option<(Int, Int)>;

#[derive(Default)]
pub struct Dependencies {
    pub atoms: FxHashSet<Var>,
    cells: FxHashMap<Memory, Vec<Cells>>,
}

impl Dependencies {
    pub fn of(condition: &Condition, props: impl IntoIterator<Item = Prop>) -> Self {
        let (terms, loops) = (&condition.run.terms, || condition.loops.values());
        let moving: FxHashMap<Var, &Moving> = loops()
            .flat_map(|model| &model.moving)
            .filter_map(|moving| Some((terms.as_variable(moving.symbol)?, moving)))
            .collect();
        let written: FxHashMap<Memory, &Written> = loops()
            .flat_map(|model| &model.written)
            .flat_map(|written| written.sources.iter().map(move |source| (*source, written)))
            .collect();
        let (mut found, mut props, mut roots) =
            (Self::default(), Vec::from_iter(props), Vec::new());
        while !props.is_empty() || !roots.is_empty() {
            let mut reads = Vec::new();
            for x in
                traverse::atoms(terms, props.drain(..), roots.drain(..), |x| found.atoms.insert(x))
            {
                let ends = moving.get(&x).map(|moving| [Some(moving.entry), moving.back]);
                roots.extend(ends.into_iter().flatten().flatten());
                if let Atom::Read(memory, view, at) = *terms.atom(x) {
                    let cells =
                        terms.as_number(at).map(|at| (at.clone(), at + view.cell.width() - 1));
                    reads.push((memory, cells));
                }
            }
            while let Some((memory, cells)) = reads.pop() {
                let Some(cells) = found.record(memory, cells) else { continue };
                let ends = written.get(&memory).map(|it| [Some(it.entry), it.back]);
                reads.extend(ends.into_iter().flatten().flatten().map(|end| (end, cells.clone())));
                look_into(terms, (memory, cells), &mut reads, &mut roots);
            }
        }
        found
    }

    pub fn memories(&self) -> impl Iterator<Item = Memory> {
        self.cells.keys().copied()
    }

    /// The cells to follow, unless they have been.
    fn record(&mut self, memory: Memory, cells: Cells) -> Option<Cells> {
        let known = self.cells.entry(memory).or_default();
        if known.contains(&None) || known.contains(&cells) {
            return None;
        }
        known.push(cells.filter(|_| known.len() < MOST_PLACES));
        known.last().cloned()
    }
}

/// Adds the reads and the terms that some cells of a memory come from.
fn look_into(
    terms: &Terms,
    (memory, cells): (Memory, Cells),
    reads: &mut Vec<(Memory, Cells)>,
    roots: &mut Vec<Term>,
) {
    match terms.contents(memory) {
        Contents::Unknown => {}
        Contents::Filled(byte) => roots.push(*byte),
        Contents::Table(_, values) => {
            roots.extend(values.iter().flat_map(|value| [value.number, value.object]))
        }
        Contents::Merge(_, a, b) => reads.extend([(*a, cells.clone()), (*b, cells)]),
        Contents::Patch(patch) => {
            if may_cover(terms, patch, &cells) {
                roots.extend([patch.start, patch.end]);
                reads.push((patch.source, cells.clone().filter(|_| patch.shift == Term::ZERO)));
            }
            reads.push((patch.under, cells));
        }
    }
}

fn may_cover(terms: &Terms, patch: &Patch, cells: &Cells) -> bool {
    let Some((first, last)) = cells else { return true };
    let Interval { lo, hi } = terms.extent(patch);
    lo.is_none_or(|lo| lo <= *last) && hi.is_none_or(|hi| *first <= hi)
}
