//! Assignments. C does not order the store after the other writes of its operands.

use super::builder::{Builder, Pending, Recorded, Recording};
use super::expressions::{self, substituted};
use super::order;
use super::tree::{Action, Pure};
use crate::elaborate::tree::*;

/// The value of the assignment, unless `sort` is `Void`.
pub fn assign(b: &mut Builder, assignment: &Assignment, sort: Sort) -> Pure {
    match &assignment.target {
        Target::Variable(local) => to_variable(b, *local, assignment, sort),
        Target::Memory(address, access) => to_memory(b, (address, *access), assignment, sort),
    }
}

/// What is stored, and the old value if that is wanted.
fn updated(
    b: &mut Builder,
    update: &Update,
    [old, operand]: [Pure; 2],
    sort: Sort,
) -> (Pure, Option<Pure>) {
    let is_wanted = update.yields_old && sort != Sort::Void;
    let old = if is_wanted { b.pin(old) } else { old };
    let (kept, mut parts) = (
        is_wanted.then(|| old.clone()),
        [(update.old, Some(old)), (update.operand, Some(operand))],
    );
    (
        substituted(&update.value, &mut |local| {
            parts.iter_mut().find(|part| part.0 == local)?.1.take()
        }),
        kept,
    )
}

/// Evaluates two operands.
fn pair(b: &mut Builder, operands: [&Expr; 2], at: At) -> [Pure; 2] {
    order::operands(b, &operands, at).try_into().unwrap_or([Pure::nothing(), Pure::nothing()])
}

fn to_variable(
    b: &mut Builder,
    local: LocalId,
    Assignment { operand, update, at, .. }: &Assignment,
    sort: Sort,
) -> Pure {
    let (mark, own) = (b.full.pending.len(), b.symbols.sort(local));
    let mut old = None;
    match update {
        Some(update) => {
            let (operands, new);
            operands = pair(b, [&Expr::variable(local, own), operand], *at);
            (new, old) = updated(b, update, operands, sort);
            b.push(Action::Set(local, new));
        }
        None => expressions::set(b, local, operand),
    }
    if b.full
        .pending
        .iter()
        .skip(mark)
        .any(|write| matches!(write, Pending::Variable(other) if *other == local))
    {
        b.refuse(*at);
    }
    b.full.pending.push(Pending::Variable(local));
    old.unwrap_or(if sort == Sort::Void { Pure::nothing() } else { Pure::variable(local, sort) })
}

/// The address, the old value if there is an `update`, and the operand.
fn operands(
    b: &mut Builder,
    (address, access): (&Expr, Access),
    Assignment { operand, update, at, .. }: &Assignment,
) -> [Pure; 3] {
    let Some(update) = update else {
        let [address, operand] = pair(b, [address, operand], *at);
        return [address, Pure::nothing(), operand];
    };
    let sort = b.symbols.sort(update.old);
    if matches!(operand.node, Node::Constant(_))
        || address.changes.max(operand.changes) == Changes::Nothing
    {
        let address = expressions::value(b, address);
        let address = if address.size() > 1 { b.pin(address) } else { address };
        let old = expressions::load(b, address.clone(), access, sort, *at);
        return [address, old, expressions::value(b, operand)];
    }
    // The old value is read in no order with the operand, so it belongs with the address.
    let name = b.symbols.holder(Sort::Pointer);
    let named = Expr::variable(name, Sort::Pointer);
    b.notes.budget.spend(address.size().saturating_mul(20));
    let read = named.clone().with(vec![(update.old, named.load(access, sort, *at))], *at);
    let [address, operand] =
        pair(b, [&read.with(vec![(name, address.clone())], *at), operand], *at);
    [address, Pure::variable(update.old, sort), operand]
}

fn to_memory(
    b: &mut Builder,
    target: (&Expr, Access),
    assignment: &Assignment,
    sort: Sort,
) -> Pure {
    let (mark, access, at) = (b.full.pending.len(), target.1, assignment.at);
    let [mut address, old, operand] =
        b.recording(Recording::Stores, |b| operands(b, target, assignment));
    // In `a[i] = a[j] = 0` both stores write the same bytes, so they may be at one address.
    let mut twin = None;
    if let (None, Node::Effect(inner)) = (&assignment.update, &assignment.operand.node)
        && matches!(&**inner, Effect::Assign(Assignment { target: Target::Memory(_, own), update: None, .. }) if *own == access)
        && !matches!(access, Access::BitField(_))
        && target.0.changes != Changes::Anything
        && let Some(last) =
            b.full.pending.iter().rposition(|write| matches!(write, Pending::Memory(_)))
        && last >= mark
        && let Pending::Memory(store) = b.full.pending.remove(last)
    {
        twin = Some(store).filter(|_| access.bytes(b.program.target.pointer_bytes()) > 1);
    }
    let stores = b.full.pending.iter().skip(mark).filter_map(|write| match write {
        Pending::Memory(store) => Some(store.clone()),
        Pending::Variable(_) => None,
    });
    let (stores, is_copied) = (Vec::from_iter(stores), matches!(access, Access::Record(_)));
    if b.full.recording != Recording::Off {
        address = b.keep(address);
    } else if !stores.is_empty() || twin.is_some() || (is_copied && sort != Sort::Void) {
        address = b.pin(address);
    }
    let (mut new, mut result) = match &assignment.update {
        Some(update) => updated(b, update, [old, operand], sort),
        None => (operand, is_copied.then(|| address.clone())),
    };
    if result.is_none() && sort != Sort::Void {
        new = b.pin(new);
        result = Some(new.clone());
    }
    let own = Recorded { address: address.clone(), access, loaded: None };
    // The store goes first, so that one out of bounds is a bug and not a doubt about the order.
    b.push(Action::Store(address, access, new, at));
    twin.iter().for_each(|store| order::require_disjoint_or_equal(b, store, &own, at));
    if !stores.is_empty() || b.full.recording != Recording::Off {
        stores.iter().for_each(|store| order::require_disjoint(b, store, &own, at));
        b.full.recorded.push(own.clone());
        b.full.pending.push(Pending::Memory(own));
    }
    order::check_watched(b, at);
    result.filter(|_| sort != Sort::Void).unwrap_or(Pure::nothing())
}
