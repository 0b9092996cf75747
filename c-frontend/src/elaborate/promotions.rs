//! Values of bit-fields that GCC promotes to `int`, while Clang keeps their declared type.
//!
//! Those are the values of `s.b++`, `s.b--` and `({ s.b; })`. They are translated as `int`s, so a
//! use in which the type could matter is a gap.

use certs_format::Int;

use super::context::Context;
use super::tree::*;
use super::types::Type;
use super::values::Value;
use crate::error::Result;

const DISPUTED: &str = "this use of a bit-field's value, whose type differs between compilers";

fn is_narrower_than_its_type(Bits { unit, width, .. }: Bits) -> bool {
    width < 32 && (unit.bytes > 4 || (unit.bytes == 4 && !unit.signed))
}

/// Whether an operator gives the same value in both types, with a natural constant on its right.
fn is_neutral(operator: Arithmetic) -> bool {
    use Arithmetic::{And, Divide, Remainder, ShiftRight};
    matches!(operator, And | Divide | Remainder | ShiftRight)
}

/// With `any_access`, also whether it reads such a bit-field or is another assignment to one.
fn stems_from_bit_field(expr: &Expr, any_access: bool) -> bool {
    let inner = match &expr.node {
        Node::Apply(Operation::Load(Access::BitField(bits)), ..) => {
            return any_access && is_narrower_than_its_type(*bits);
        }
        Node::Apply(Operation::Arithmetic(operator), operands, _) if is_neutral(*operator) => {
            return operands.first().is_some_and(|left| stems_from_bit_field(left, false));
        }
        // A `volatile` one.
        Node::Apply(Operation::Guess, operands, _) => operands.last(),
        Node::Effect(effect) => match &**effect {
            Effect::Assign(Assignment {
                target: Target::Memory(_, Access::BitField(bits)),
                update,
                ..
            }) => {
                let is_postfix = update.as_ref().is_some_and(|update| update.yields_old);
                return (any_access || is_postfix) && is_narrower_than_its_type(*bits);
            }
            Effect::Sequence(parts) => parts.last(),
            _ => None,
        },
        _ => None,
    };
    inner.is_some_and(|inner| stems_from_bit_field(inner, any_access))
}

fn is_int(value: &Value) -> bool {
    value.ty.sort() == Type::int().sort()
}

fn is_natural_int(value: &Value) -> bool {
    is_int(value) && value.expr.constant().is_some_and(|number| *number >= Int::ZERO)
}

fn refuse(cx: &Context, value: &Value, any_access: bool) -> Result<()> {
    match is_int(value) && stems_from_bit_field(&value.expr, any_access) {
        true => Err(cx.unsupported(DISPUTED)),
        false => Ok(()),
    }
}

/// Of an operand whose type decides that of a result.
pub fn check(cx: &Context, operand: &Value) -> Result<()> {
    refuse(cx, operand, false)
}

pub fn check_arithmetic(cx: &Context, operator: Arithmetic, operands: [&Value; 2]) -> Result<()> {
    match (operator, operands) {
        (_, [_, right]) if is_neutral(operator) && is_natural_int(right) => Ok(()),
        (Arithmetic::ShiftLeft | Arithmetic::ShiftRight, [left, _]) => check(cx, left),
        (_, [left, right]) => check(cx, left).and(check(cx, right)),
    }
}

pub fn check_comparison(cx: &Context, operands: [&Value; 2]) -> Result<()> {
    match operands.into_iter().any(is_natural_int) {
        true => Ok(()),
        false => operands.into_iter().try_for_each(|operand| check(cx, operand)),
    }
}

/// Of the last value of a statement expression.
pub fn check_result(cx: &Context, value: &Value) -> Result<()> {
    refuse(cx, value, true)
}
