//! The stores that give an object the contents of its initialiser.

use super::context::Context;
use super::initialisers::{Contents, Entry};
use super::lvalues::{Cells, Lvalue};
use super::origin::{Base, plain_origin};
use super::tree::*;
use super::{assignments, implicit, values};
use crate::error::Result;

/// Whether evaluating `value` reads or writes `object` by its name.
fn accesses(value: &Expr, object: Object) -> bool {
    let is_own = |address: &Expr| {
        plain_origin(address)
            .is_some_and(|it| it.root.base == Base::Object(object) && it.root.loads.is_empty())
    };
    let mut found = false;
    value.walk(&mut |part| {
        found |= match &part.node {
            Node::Apply(Operation::Load(_), operands, _) => operands.iter().any(is_own),
            Node::Effect(effect) => effect.operands().into_iter().any(is_own),
            _ => false,
        }
    });
    found
}

/// Gives `object`, which has `size` bytes, its contents, and zero to the rest of it.
pub fn write(cx: &mut Context, object: Object, size: u64, contents: Contents) -> Result<Expr> {
    let mut entries: Vec<_> = contents.entries.into_values().collect();
    if contents.extent > size {
        return Err(cx.unsupported("an initialiser that does not fit its object"));
    }
    // All values are computed before any is stored, where a compiler may store each at once.
    let is_scalar =
        matches!(&entries[..], [only] if only.size == size && !only.value.ty.is_record());
    if !is_scalar && entries.iter().any(|entry| accesses(&entry.value.expr, object)) {
        return Err(cx.unsupported("an initialiser that accesses its own object"));
    }
    let covered: u64 =
        entries.iter().filter(|entry| entry.slot.bits.is_none()).map(|entry| entry.size).sum();
    let (mut steps, mut bindings) = (Vec::new(), Vec::new());
    let is_whole = entries.len() == 1 && covered == size;
    // A compound literal that is reached again can be read through a pointer.
    let is_moot = |Entry { value, .. }: &Entry| {
        matches!(object, Object::Global(_))
            || (value.expr.changes == Changes::Nothing
                && !value.expr.reads_memory()
                && !value.ty.is_record())
    };
    if !is_whole && !entries.iter().all(is_moot) {
        let names;
        (names, bindings) =
            values::held(cx, entries.iter().map(|entry| entry.value.clone()).collect())?;
        entries.iter_mut().zip(names).for_each(|(entry, name)| entry.value = name);
    }
    let is_aggregate = matches!(object, Object::Local(_)) && !is_whole;
    let cleared = is_aggregate.then(|| implicit::clear(cx, object, size)).transpose()?.flatten();
    let is_filled = covered < size || cleared.is_some();
    if is_filled {
        let operands = vec![Expr::address(object), Expr::exact(0), Expr::exact(size)];
        steps.push(cleared.unwrap_or(Expr::perform(Primitive::Fill, operands, cx.at())));
    }
    let in_table = |entry: &Entry| {
        entry.is_literal() && entry.slot.bits.is_none() && !entry.slot.ty.is_pointer()
    };
    let continues = |a: &Entry, b: &Entry| {
        let same_type = a.slot.ty.machine() == b.slot.ty.machine();
        in_table(a) && in_table(b) && same_type && a.slot.offset + a.size == b.slot.offset
    };
    for run in entries.chunk_by(continues) {
        let Some(Entry { slot, value, .. }) = run.first() else { continue };
        let address = Expr::address(object).plus(slot.offset);
        steps.push(match slot.ty.machine() {
            _ if is_filled && run.iter().all(|entry| entry.value.expr.is_zero()) => continue,
            _ if run.len() == 1 => {
                let part = Lvalue::memory(
                    slot.ty.clone(),
                    Cells { bits: slot.bits, ..Cells::at(address) },
                );
                assignments::store(cx, part, value.clone())?
            }
            Some(machine) => {
                let numbers = run.iter().filter_map(|entry| entry.value.expr.constant().cloned());
                Expr::perform(Primitive::Table(machine, numbers.collect()), vec![address], cx.at())
            }
            None => {
                let bytes = Expr::exact(run.iter().map(|entry| entry.size).sum::<u64>());
                Expr::perform(Primitive::Havoc, vec![address, bytes], cx.at())
            }
        });
    }
    if is_aggregate && !entries.iter().all(|entry| entry.value.expr.is_zero()) {
        steps.extend(implicit::copy_from_image(cx, object, size)?);
    }
    Ok(Expr::nothing().after(steps).with(bindings, cx.at()))
}

/// Makes an object read-only. A compiler may protect a `const` one, or assume that it stays as it is.
pub fn freeze(cx: &Context, object: Object) -> Expr {
    Expr::perform(Primitive::Freeze, vec![Expr::address(object)], cx.at())
}
