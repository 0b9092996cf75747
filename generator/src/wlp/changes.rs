//! What each loop changes. The guess grows until a whole pass over the program confirms it.

use certs_format::Int;
use certs_format::program::{Expr, Head, Program, Type, VarId};
use certs_format::trace::Holder;
use ctcheck::terms::{Contents, Interval, Memory, Patch, Terms, Value};
use ctcheck::wlp::State;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// The first guess at a pointer's step: a multiple of every common element size.
const ANY_STEP: u64 = (1 << 12) * 27 * 25 * 7 * 11 * 13 * 17 * 19;
/// Beyond these, a loop is taken to write all of an object.
const MOST_RANGES: usize = 6;
const LONGEST_RANGE: u32 = 1 << 24;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    /// With a step, a location that stays in its object.
    pub variables: BTreeMap<VarId, Option<Int>>,
    /// The ranges of cells of each object, or `None` for all.
    pub cells: BTreeMap<usize, Option<Vec<(Int, Int)>>>,
    pub lives: BTreeSet<usize>,
    /// The pointers that hold an object from one iteration to the next, and those that cannot.
    pub holders: BTreeSet<Holder<VarId>>,
    pub no_holders: BTreeSet<Holder<VarId>>,
    /// The variables that an iteration reads before it assigns them.
    pub read_first: BTreeSet<VarId>,
    /// How often the ranges grew. It bounds the passes.
    growths: usize,
}

/// For each loop, the variables that it assigns.
pub fn assigned_in_loops(program: &Program) -> Vec<Changes> {
    let mut changes = vec![Changes::default(); program.loops.len()];
    collect(program, &program.body, &mut Vec::new(), &mut changes);
    changes
}

fn collect(program: &Program, expr: &Expr, open: &mut Vec<usize>, changes: &mut [Changes]) {
    let mut visit = |expr| collect(program, expr, open, changes);
    match expr {
        Expr::Var(x) if program.variables[*x].ty == Type::Location => {
            for id in open {
                let changes = &mut changes[*id];
                changes.read_first.extend((!changes.variables.contains_key(x)).then_some(*x));
            }
        }
        Expr::Unit
        | Expr::Int(_)
        | Expr::Bool(_)
        | Expr::Var(_)
        | Expr::Exit(_)
        | Expr::First(..) => {}
        Expr::Let(_, inner) | Expr::Block(_, inner) => visit(inner),
        Expr::Seq(parts) | Expr::Op(_, parts, _) => parts.iter().for_each(visit),
        Expr::If(parts) => parts.iter().for_each(visit),
        Expr::Assign(x, value) => {
            visit(value);
            let step = (program.variables[*x].ty == Type::Location).then(|| Int::from(ANY_STEP));
            for id in open {
                changes[*id].variables.insert(*x, step.clone());
            }
        }
        Expr::Loop(repeated) => {
            if let Head::For { lo, hi, .. } = &repeated.head {
                [lo, hi].into_iter().for_each(visit);
            }
            open.push(repeated.id);
            if let Head::While(test) = &repeated.head {
                collect(program, test, open, changes);
            }
            collect(program, &repeated.body, open, changes);
            open.pop();
        }
    }
}

impl Changes {
    /// Adds whatever differs between the head of the loop and the end of an iteration.
    pub fn cover(&mut self, terms: &Terms, [entered, head, back]: [&State; 3]) {
        for (x, step) in &mut self.variables {
            let (Some(before), Some(after)) = (head.variables.get(x), back.variables.get(x)) else {
                continue;
            };
            let moved = terms.form(after.number).minus(terms.form(before.number));
            let stays = Value { number: before.number, ..*after } == *before;
            *step = step.as_ref().filter(|_| stays).map(|step| moved.common_factor(step));
        }
        for (key, before) in
            head.objects.iter().filter(|(key, _)| entered.objects.contains_key(key))
        {
            let Some(after) = back.objects.get(key) else { continue };
            if after.released != before.released {
                self.lives.insert(*key);
            }
            if after.contents != before.contents {
                let written = writes(terms, before.contents, after.contents)
                    .map(|patches| patches.iter().map(|patch| terms.extent(patch)).collect());
                let size =
                    before.chunks.iter().map(|chunk| terms.as_number(chunk.end)).max().flatten();
                self.cover_cells(*key, written, size);
            }
        }
    }

    fn cover_cells(&mut self, key: usize, written: Option<Vec<Interval>>, size: Option<&Int>) {
        let entry = self.cells.entry(key).or_insert(Some(Vec::new()));
        let Some(known) = entry.take() else { return };
        let mut ranges = known.clone();
        for extent in written.unwrap_or(vec![Interval::default()]) {
            let Some((lo, hi)) = extent.ends() else { return };
            ranges.push((lo.clone(), hi.max(lo).clone()));
        }
        ranges.sort();
        ranges.dedup_by(|(lo, hi), (_, last)| {
            let touches = *lo <= &*last + 1;
            if touches {
                *last = hi.max(last).clone();
            }
            touches
        });
        self.growths += usize::from(ranges != known && !known.is_empty());
        let is_large = |(lo, hi): &(Int, Int)| {
            hi - lo > Int::from(LONGEST_RANGE)
                || (*lo <= Int::ZERO && size.is_some_and(|size| hi + 1 >= *size))
        };
        let is_useful = ranges.len() <= MOST_RANGES && !ranges.iter().any(is_large);
        *entry = (is_useful && (self.growths <= MOST_RANGES || ranges == known)).then_some(ranges);
    }
}

/// Each write that leads from `before` to `after`, if writes are all that does.
pub fn writes(terms: &Terms, before: Memory, after: Memory) -> Option<Vec<Patch>> {
    let (mut found, mut pending, mut seen) =
        (Vec::new(), vec![after], FxHashSet::from_iter([before]));
    while let Some(memory) = pending.pop() {
        match terms.contents(memory) {
            _ if !seen.insert(memory) => {}
            Contents::Merge(_, a, b) => pending.extend([a, b]),
            Contents::Patch(patch) => {
                found.push(*patch);
                pending.push(patch.under);
            }
            _ => return None,
        }
    }
    Some(found)
}
