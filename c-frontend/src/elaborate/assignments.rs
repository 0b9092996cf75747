//! Assignment, compound assignment, `++` and `--`.

use super::context::Context;
use super::lvalues::{self, Lvalue, Storage, Stored};
use super::spelling::spell;
use super::tree::*;
use super::values::{self, Value};
use super::{atomics, checked, implicit, operators, promotions};
use crate::error::Result;

/// How the stored value comes from the operand.
#[derive(Clone, Copy)]
pub enum Form {
    Plain,
    Compound(Arithmetic),
    /// `x++` or `x--`, whose value is the old one.
    Postfix(Arithmetic),
}

/// An assignment of the source.
pub fn assign(cx: &mut Context, lvalue: Lvalue, form: Form, operand: Value) -> Result<Value> {
    if lvalue.ty.qualifiers.is_const && lvalue.cells().is_none() {
        return Err(cx.invalid("cannot assign to a `const` variable"));
    }
    write(cx, lvalue, form, operand)
}

/// A store whose value is not used. The lvalue may be `const`.
pub fn store(cx: &mut Context, lvalue: Lvalue, value: Value) -> Result<Expr> {
    write(cx, lvalue, Form::Plain, value).map(|stored| unused(stored.expr))
}

/// An assignment has the sort `Void` if nothing uses its value.
pub fn unused(expr: Expr) -> Expr {
    match &expr.node {
        Node::Effect(effect) if matches!(**effect, Effect::Assign(_)) => {
            Expr { sort: Sort::Void, ..expr }
        }
        _ => expr,
    }
}

fn write(cx: &mut Context, lvalue: Lvalue, form: Form, operand: Value) -> Result<Value> {
    let (ty, stored) = (lvalue.ty.clone(), Stored::of(&lvalue));
    if cx.is_pure() {
        return Err(cx.unsupported("a side effect in a contract"));
    } else if !ty.is_scalar() && !ty.is_record() {
        return Err(cx.invalid(format!("cannot assign to a `{}`", spell(cx, &ty))));
    }
    let (mut operand, bits) = (operand, lvalue.cells().and_then(|cells| cells.bits));
    let target = match lvalue.storage {
        Storage::Variable(local) => Target::Variable(local),
        Storage::Untracked => {
            if let Form::Compound(operator) | Form::Postfix(operator) = form
                && ty.is_integer()
            {
                let old = Value::new(ty.unqualified(), cx.guess(ty.sort(), Vec::new())?);
                operand = operators::arithmetic(cx, operator, old, operand)?;
            }
            let operand = values::discard(cx, operand)?;
            return Ok(Value::new(ty.unqualified(), cx.guess(ty.sort(), vec![operand])?));
        }
        Storage::Memory(cells) => {
            cx.facts.spoils_truths |= cells.overlays_truth;
            cx.facts.stores_pointers |= ty.is_pointer();
            let address = lvalues::changed(cx, *cells).accessed();
            if operand.ty.is_record() && address.changes == Changes::Anything {
                operand = values::snapshot(cx, operand)?;
            }
            Target::Memory(address, lvalues::access(cx, &ty, bits)?)
        }
    };
    let as_stored = |cx: &mut Context, value| {
        let value = values::converted(cx, value, &ty)?;
        Ok(if let Some(bits) = bits { lvalues::truncated(value, bits, ty.sort()) } else { value })
    };
    let (operand, update) = match form {
        Form::Plain => (as_stored(cx, operand)?, None),
        Form::Compound(operator) | Form::Postfix(operator) => {
            if matches!(operator, Arithmetic::Divide | Arithmetic::Remainder) {
                promotions::check(cx, &operand)?;
            }
            atomics::check_update(cx, &ty, operator)?;
            let (operand_type, operand) = (operand.ty.clone(), operand.plain());
            let [old, name] = [("old", ty.sort()), ("operand", operand.sort)]
                .map(|it| cx.symbols.temporary(it.0, it.1));
            let right = if operand.constant().is_some() {
                operand.clone()
            } else {
                Expr::variable(name, operand.sort)
            };
            let left = lvalues::interpret(cx, &ty, stored, Expr::variable(old, ty.sort()))?;
            let update = |cx: &mut Context| {
                operators::arithmetic(cx, operator, left, Value::new(operand_type, right))
            };
            let wraps = ty.qualifiers.is_atomic
                && matches!(operator, Arithmetic::Add | Arithmetic::Subtract);
            let value = if wraps { checked::wrapping(cx, update) } else { update(cx) }?;
            let yields_old = matches!(form, Form::Postfix(_));
            (operand, Some(Update { old, operand: name, value: as_stored(cx, value)?, yields_old }))
        }
    };
    if let Target::Memory(address, Access::Record(size)) = &target
        && let Some(copy) = implicit::copy(cx, [address, &operand], *size)?
    {
        return Ok(Value::new(ty.unqualified(), copy));
    }
    let is_old_untracked = matches!(form, Form::Postfix(_)) && ty.qualifiers.is_volatile;
    let mut expr = Expr::effect(
        Effect::Assign(Assignment { target, operand, update, at: cx.at() }),
        ty.sort(),
    );
    if is_old_untracked {
        expr = lvalues::interpret(cx, &ty, stored, expr)?.expr;
    }
    let ty = bits.map_or(Ok(ty.unqualified()), |bits| lvalues::bit_field_type(cx, &ty, bits))?;
    Ok(Value::new(ty, expr))
}
