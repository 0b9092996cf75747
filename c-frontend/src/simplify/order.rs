//! Operands whose order C leaves open.
//!
//! They are evaluated in one order, with checks that no other could end differently:
//!
//! - Those that only load and store scalars go first. Their accesses are compared by address.
//! - After each step of any other operand, those loads must still read the same.
//! - For the rest, the pointers that each starts from must lie in different objects.
//! - An operand that may stop the run must not hide the error of one that is evaluated later.

use std::collections::{BTreeSet, HashMap};

use super::builder::{Builder, Recorded, Recording};
use super::expressions::value;
use super::footprints::Footprint;
use super::regions::Region;
use super::tree::{Pure, Statement};
use crate::elaborate::origin::{Base, Root};
use crate::elaborate::tree::*;

/// The pairs of a write of `one` and an access of `other` that may be the same bytes.
fn overlaps<'f>(
    one: &'f Footprint,
    other: &'f Footprint,
) -> impl Iterator<Item = (&'f Region, &'f Region)> {
    let pairs = one
        .writes
        .iter()
        .flat_map(|write| other.reads.iter().chain(&other.writes).map(move |it| (write, it)));
    pairs.filter(|(write, other)| !write.is_beside(other))
}

/// Whether no check could show that the order of the two is of no account.
fn is_hopeless(b: &Builder, one: &Footprint, other: &Footprint) -> bool {
    let is_used =
        |local| other.read_variables.contains(local) || other.written_variables.contains(local);
    let lasts =
        |local: &LocalId| b.symbols.local(*local).is_some_and(|local| local.survives_longjmp);
    one.written_variables.iter().any(is_used)
        || (one.jumps
            && (other.is_opaque || !other.writes.is_empty() || !other.written_variables.is_empty()))
        || (one.unwinds
            && (other.unwinds
                || !other.writes.is_empty()
                || other.written_variables.iter().any(lasts)))
}

/// What must lie in different objects.
#[derive(Default)]
struct Separation {
    pairs: BTreeSet<(Root, Root)>,
    /// A root, and the stores of the direct operand with this index, if these have no root.
    from_stores: BTreeSet<(usize, Root)>,
}

/// `None` if no separation would be enough.
fn separation(b: &mut Builder, all: &[Footprint]) -> Option<Separation> {
    let mut apart = Separation::default();
    for (index, one) in all.iter().enumerate() {
        for (second, other) in all.iter().enumerate().filter(|other| other.0 != index) {
            let work = one.writes.len() * (other.reads.len() + other.writes.len());
            if !b.notes.budget.spend(work + 1) || is_hopeless(b, one, other) {
                return None;
            }
            // The loads of a direct operand are watched instead.
            let counts = |it: &(_, &Region)| {
                other.is_opaque || (one.is_opaque && other.writes.contains(it.1))
            };
            for (write, access) in overlaps(one, other).filter(counts) {
                match (&write.root, &access.root) {
                    (Some(p), Some(q)) if p != q => {
                        apart.pairs.insert((p.min(q).clone(), p.max(q).clone()))
                    }
                    (None, Some(root)) if !one.is_opaque => {
                        apart.from_stores.insert((index, root.clone()))
                    }
                    (Some(root), None) if !other.is_opaque => {
                        apart.from_stores.insert((second, root.clone()))
                    }
                    _ => return None,
                };
            }
        }
    }
    Some(apart)
}

fn truth(helper: Helper, operands: Vec<Pure>) -> Pure {
    Pure::helper(helper, operands, Sort::Truth, None)
}

/// The value of a root. An operand may read it only under some condition, so it has one too.
fn follow(b: &Builder, Root { base, loads }: &Root, conditions: &mut Vec<Pure>, at: At) -> Pure {
    let width = b.program.target.pointer_bytes();
    let start = match *base {
        Base::Variable(local) => Pure::variable(local, Sort::Pointer),
        Base::Object(object) => Pure::address(object),
        Base::Fresh => Pure::number(0, Sort::Pointer),
    };
    loads.iter().fold(start, |holder, &offset| {
        conditions
            .push(truth(Helper::Readable, vec![holder.clone().plus(offset), Pure::exact(width)]));
        holder.plus(offset).load(Access::Pointer, Sort::Pointer, at)
    })
}

fn require_apart(b: &mut Builder, (p, q): &(Root, Root), at: At) {
    let mut overlap = Vec::new();
    let pointers = [p, q].map(|root| follow(b, root, &mut overlap, at));
    overlap.push(truth(Helper::Same, pointers.into()));
    b.require(Pure::all(overlap).negated(), at);
}

/// Each cell on the way to a root has a root of its own, so no store that passes has changed it.
fn require_stores_apart(b: &mut Builder, recorded: &[Recorded], root: &Root, at: At) {
    for store in recorded.iter().filter(|access| access.loaded.is_none()) {
        let mut overlap = vec![truth(Helper::IsNullObject, vec![store.address.clone()]).negated()];
        let pointer = follow(b, root, &mut overlap, at);
        overlap.push(truth(Helper::Same, vec![pointer, store.address.clone()]));
        b.notes.budget.spend(100);
        b.require(Pure::all(overlap).negated(), at);
    }
}

/// Requires that two accesses touch different bytes, or that one has not happened.
pub fn require_disjoint(b: &mut Builder, one: &Recorded, other: &Recorded, at: At) {
    let width = b.program.target.pointer_bytes();
    let ranges = [one, other]
        .into_iter()
        .flat_map(|it| [it.address.clone(), Pure::exact(it.access.bytes(width))]);
    b.require(
        truth(Helper::Disjoint, ranges.collect())
            .or(truth(Helper::IsNullObject, vec![one.address.clone()])),
        at,
    );
}

/// Requires that two accesses of one width do not overlap in part.
pub fn require_disjoint_or_equal(b: &mut Builder, one: &Recorded, other: &Recorded, at: At) {
    let size = Pure::exact(one.access.bytes(b.program.target.pointer_bytes()));
    let (p, q) = (one.address.clone(), other.address.clone());
    let is_equal = offset(p.clone()).compare(Comparison::Equal, offset(q.clone()));
    b.require(is_equal.or(truth(Helper::Disjoint, vec![p, size.clone(), q, size])), at);
}

fn offset(pointer: Pure) -> Pure {
    Pure::helper(Helper::Offset, vec![pointer], Sort::Integer, None)
}

/// Whether `now` reaches what `old` does, though it may be confined to a member array.
fn reaches_as_far(b: &mut Builder, now: &Pure, old: &Pure) -> Pure {
    let facts = &b.program.facts;
    let Some(widest) = facts.windows.iter().max().filter(|_| facts.stores_pointers) else {
        return Pure::truth(true);
    };
    let (reach, distance) = (i128::from(*widest) + 1, b.symbols.temporary("k", Sort::Integer));
    let readable = |pointer: &Pure| {
        let moved = pointer.clone().moved(Pure::variable(distance, Sort::Integer), None);
        truth(Helper::Readable, vec![moved, Pure::exact(1)])
    };
    let parts = [Pure::exact(-reach), Pure::exact(reach), readable(old).implies(readable(now))];
    Pure::leaf(Node::Search(Search::ForAll, distance, Box::new(parts)), Sort::Truth)
}

/// Requires that each watched load would read now what it has read.
pub fn check_watched(b: &mut Builder, at: At) {
    for Recorded { address, access, loaded } in b.watched.clone() {
        let size = Pure::exact(access.bytes(b.program.target.pointer_bytes()));
        let is_same = match loaded.map(|old| (address.clone().load(access, old.sort, at), old)) {
            Some((now, old)) if access == Access::Pointer => {
                truth(Helper::Same, vec![now.clone(), old.clone()])
                    .and(reaches_as_far(b, &now, &old))
                    .and(offset(now).compare(Comparison::Equal, offset(old)))
            }
            Some((now, old)) if matches!(access, Access::Number(_) | Access::BitField(_)) => {
                now.compare(Comparison::Equal, old)
            }
            _ => Pure::truth(true),
        };
        let is_kept = truth(Helper::Readable, vec![address.clone(), size]).and(is_same);
        b.require(is_kept.or(truth(Helper::IsNullObject, vec![address])), at);
    }
}

/// Makes one run in which only `operand` is evaluated.
fn probe(b: &mut Builder, operand: &Expr, at: At) {
    let (mut alone, ()) = b.apart(|b| {
        b.sequenced(|b| {
            let rest = value(b, operand);
            b.evaluate(rest);
        })
    });
    let mut labels = HashMap::new();
    for statement in &alone {
        statement.walk(&mut |inner| {
            if let Statement::Label(label) = inner {
                let Label { name, at } = b
                    .symbols
                    .labels
                    .get(label.0)
                    .cloned()
                    .unwrap_or(Label { name: String::new(), at });
                labels.insert(*label, b.symbols.label(&name, at));
            }
        });
    }
    alone.iter_mut().for_each(|statement| statement.relabel(&labels));
    alone.push(Statement::perform(Primitive::Assume, vec![Pure::truth(false)], at));
    b.out.push(Statement::when(Pure::apply(Operation::Any, Vec::new(), Sort::Truth, at), alone));
}

/// Evaluates the operands. The results must be used before any other statement is made.
pub fn operands(b: &mut Builder, all: &[&Expr], at: At) -> Vec<Pure> {
    let matters = |operand: &&&Expr| !matches!(operand.node, Node::Constant(_) | Node::Address(_));
    if all.iter().filter(matters).count() < 2
        || all.iter().all(|operand| operand.changes == Changes::Nothing)
    {
        return all.iter().map(|operand| value(b, operand)).collect();
    }
    let footprints = Vec::from_iter(all.iter().map(|operand| b.summaries.of_operand(operand)));
    b.notes.budget.spend(std::mem::take(&mut b.summaries.work).saturating_mul(5));
    let apart = separation(b, &footprints).unwrap_or_else(|| {
        b.refuse(at);
        Separation::default()
    });
    apart.pairs.iter().for_each(|pair| require_apart(b, pair, at));
    let mut order = Vec::from_iter(all.iter().zip(&footprints).enumerate());
    order.sort_by_key(|(_, (_, own))| (own.is_opaque, own.stops));
    let (mut results, mut earlier, watched) =
        (vec![Pure::nothing(); all.len()], Vec::new(), b.watched.len());
    let (mut has_probed, mut remaining) = (false, &order[..]);
    while let [(index, (operand, own)), later @ ..] = remaining
        && !b.notes.budget.is_spent()
    {
        if own.stops && !std::mem::replace(&mut has_probed, true) {
            later.iter().for_each(|(_, (operand, _))| probe(b, operand, at));
        }
        let others = || footprints.iter().take(*index).chain(footprints.iter().skip(index + 1));
        let meets =
            |other: &Footprint| overlaps(own, other).chain(overlaps(other, own)).next().is_some();
        let (mark, is_near) = (b.full.recorded.len(), !own.is_opaque && others().any(meets));
        let rest = b.recording(if is_near { Recording::All } else { Recording::Off }, |b| {
            value(b, operand)
        });
        let is_steady = matches!(rest.node, Node::Variable(local) if !footprints.iter().any(|it| it.written_variables.contains(&local)));
        let result = if is_steady || (later.is_empty() && !is_near) { rest } else { b.pin(rest) };
        if let Some(slot) = results.get_mut(*index) {
            *slot = result;
        }
        if is_near {
            let recorded = b.full.recorded.get(mark..).unwrap_or_default().to_vec();
            compare(b, &earlier, &recorded, at);
            for (_, root) in apart.from_stores.iter().filter(|each| each.0 == *index) {
                require_stores_apart(b, &recorded, root, at);
            }
            let is_exposed =
                others().any(|other| other.is_opaque && overlaps(other, own).next().is_some());
            b.watched
                .extend(recorded.iter().filter(|it| is_exposed && it.loaded.is_some()).cloned());
            earlier.extend(recorded);
        }
        remaining = later;
    }
    b.watched.truncate(watched);
    results
}

/// Requires that no store of one operand touches what another accesses.
fn compare(b: &mut Builder, earlier: &[Recorded], own: &[Recorded], at: At) {
    for (one, other) in earlier.iter().flat_map(|one| own.iter().map(move |other| (one, other))) {
        if !b.notes.budget.spend(1) {
            return;
        } else if one.loaded.is_none() || other.loaded.is_none() {
            require_disjoint(b, one, other, at);
        }
    }
}
