//! Conversions between C types.

use certs_format::Int;
use lang_c::ast::{BinaryOperator, Expression};

use super::code::{Code, Step};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result, Translation};

/// An exact integer, reduced to the integer type `ty`.
pub fn wrapped(ty: &Type, exact: Code) -> Value {
    let code = match ty.machine() {
        Some(machine) => Code::call("wrap", &[&Code::name(machine), &exact], ""),
        None => exact,
    };
    Value::new(ty.unqualified(), code)
}

/// Whether every value of the integer type `from` is one of `to`.
pub fn fits(from: &Type, to: &Type) -> bool {
    match (from.machine(), to.machine()) {
        (_, None) => true,
        (Some(from), Some(to)) => to.lowest() <= from.lowest() && from.highest() <= to.highest(),
        (None, Some(_)) => false,
    }
}

impl Lowerer<'_> {
    /// Converts as a cast or an assignment does.
    pub(super) fn convert(&mut self, value: Value, to: &Type) -> Result<Value> {
        let (from, ty) = (value.ty.clone(), to.unqualified());
        if self.mode == Mode::Run {
            self.note_conversion(&value, to);
        }
        Ok(match (&from.kind, &to.kind) {
            (_, Kind::Void) => Value::void(value.code),
            (Kind::Record(_), Kind::Record(_))
                if self.fixed_size(&from)? == self.fixed_size(to)? =>
            {
                Value { ty, ..value }
            }
            (_, Kind::Record(_)) => {
                return Err(self.unsupported("this conversion to a struct or union"));
            }
            _ if !from.is_scalar() || !to.is_scalar() => {
                let (from, to) = (self.spell(&from), self.spell(to));
                return Err(self.invalid(format!("cannot convert `{from}` to `{to}`")));
            }
            (Kind::Bool, Kind::Bool) | (Kind::Pointer(_), Kind::Pointer(_)) => {
                Value { ty, ..value }
            }
            (_, Kind::Bool) => Value { ty, ..self.test(value)? },
            (_, Kind::Float(_)) => Value::new(ty, value.code),
            (_, Kind::Pointer(_)) if value.is_zero() => Value::null(ty),
            _ if to.is_integer() && value.constant.is_some() => {
                Value::number(ty, value.constant.unwrap_or_default())
            }
            _ if from.is_integer() && to.is_integer() => {
                if value.is_test || fits(&from, to) {
                    Value { ty, ..value }
                } else {
                    wrapped(to, value.code)
                }
            }
            _ => self.arbitrary("guess", to)?.after(vec![Step::Do(value.code)]),
        })
    }

    /// A pointer that a cast to `ty` may take from a member array back to its struct.
    pub(super) fn as_container(
        &mut self,
        mut pointer: Value,
        operand: &Expression,
        ty: &Type,
    ) -> Result<Value> {
        let (Some(from), Some(record)) = (pointer.ty.pointee().cloned(), ty.pointee()) else {
            return Ok(pointer);
        };
        let steps_back = matches!(operand, Expression::BinaryOperator(binary)
            if binary.node.operator.node == BinaryOperator::Minus);
        let may_be_first = !from.is_void() && self.spell(&from) != self.spell(record);
        if self.mode != Mode::Run
            || self.translation == Translation::First
            || pointer.constant.is_some()
            || self.windows.is_empty()
            || self.layout(record).is_err()
        {
            return Ok(pointer);
        }
        let whole = self.fixed_size(record)?;
        for (offset, size) in self.member_arrays(record)? {
            if self.windows.contains(&size)
                && size < whole
                && (steps_back || (may_be_first && offset == 0))
            {
                let [offset, size] = [offset, size].map(Code::number);
                pointer.code = self.emit("container_of_array'", &[&pointer.code, &offset, &size]);
                self.spend(pointer.code.text().len())?;
            }
        }
        Ok(pointer)
    }

    /// Whether a scalar differs from zero, as a core boolean.
    pub(super) fn test(&mut self, value: Value) -> Result<Value> {
        Ok(match (&value.ty.kind, &value.constant) {
            _ if !value.ty.is_scalar() => {
                return Err(self.invalid(format!("cannot test a `{}`", self.spell(&value.ty))));
            }
            (_, Some(constant)) if value.ty.is_integer() || value.is_zero() => {
                Value::truth(*constant != Int::ZERO)
            }
            _ if value.is_test => Value::test(value.code),
            (Kind::Pointer(_), _) if self.is_pure() => {
                let null = Code::call("is_null", &[&value.code], "");
                let start = Code::call("offset", &[&value.code], "").infix("==", &Code::number(0));
                Value::test(null.infix("&&", &start).not())
            }
            (Kind::Pointer(_), _) => Value::test(self.emit("is_zero", &[&value.code]).not()),
            (Kind::Float(_), _) => self.guessed_test(vec![Step::Do(value.code)])?,
            _ => Value::test(value.code.infix("!=", &Code::number(0))),
        })
    }

    pub(super) fn negation(&mut self, value: Value) -> Result<Value> {
        if value.ty.is_pointer() && value.constant.is_none() && !self.is_pure() {
            return Ok(Value::test(self.emit("is_zero", &[&value.code])));
        }
        let test = self.test(value)?;
        Ok(match test.constant {
            Some(_) => Value::truth(test.is_zero()),
            None => Value::test(test.code.not()),
        })
    }

    pub(super) fn guessed_test(&self, operands: Vec<Step>) -> Result<Value> {
        Ok(Value::test(self.arbitrary("guess", &Kind::Bool.into())?.code).after(operands))
    }
}
