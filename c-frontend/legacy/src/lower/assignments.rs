//! Assignment, compound assignment, `++` and `--`.

use lang_c::ast::{BinaryOperator, Expression};
use lang_c::span::Node;

use super::code::{Code, Step};
use super::lvalues::{Lvalue, Storage};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Result};

impl Lowerer<'_> {
    fn assignable(&mut self, expression: &Node<Expression>) -> Result<Lvalue> {
        match self.lvalue(expression)? {
            Lvalue { ty, storage: Storage::Variable(_) } if ty.is_const => {
                Err(self.invalid("cannot assign to a `const` variable"))
            }
            lvalue if lvalue.ty.is_scalar() || lvalue.ty.is_record() => Ok(lvalue),
            Lvalue { ty, .. } => {
                Err(self.invalid(format!("cannot assign to a `{}`", self.spell(&ty))))
            }
        }
    }

    /// `left = right`, or `left operator= right`.
    pub(super) fn assignment(
        &mut self,
        left: &Node<Expression>,
        operator: &str,
        right: &Node<Expression>,
        used: bool,
    ) -> Result<Value> {
        let (start, mut steps) = (self.effects.mark(), Vec::new());
        let mut target = self.assignable(left)?;
        if used || !operator.is_empty() {
            target = self.pinned(target, &mut steps);
        }
        let old = (!operator.is_empty()).then(|| self.load(target.clone())).transpose()?;
        let (middle, value) = (self.effects.mark(), self.value(right)?);
        let read = self.discard(value.clone())?;
        let checks = self.unordered(&[(start, &Code::unit()), (middle, &read)])?;
        // In `a[i] = a[j] = 0` both stores write the same bytes, so their order is of no account.
        let is_chained = matches!(&right.node, Expression::BinaryOperator(inner) if inner.node.operator.node == BinaryOperator::Assign);
        if is_chained && operator.is_empty() && self.are_alike(&value.ty, &target.ty) {
            self.effects.close_last_store();
        }
        let value = match old {
            Some(old) => self.binary(operator, old, value)?,
            None => value,
        };
        Ok(self.assign(start, target, value, used, steps)?.after(checks))
    }

    pub(super) fn increment(
        &mut self,
        operand: &Node<Expression>,
        operator: &str,
        yields_old: bool,
        used: bool,
    ) -> Result<Value> {
        let (start, mut steps) = (self.effects.mark(), Vec::new());
        let target = self.assignable(operand)?;
        let target = self.pinned(target, &mut steps);
        let mut old = self.load(target.clone())?;
        let keeps_old = yields_old && used && !old.ty.is_float();
        if keeps_old {
            let name = self.names.fresh("old");
            steps.push(Step::constant(&name, std::mem::replace(&mut old.code, Code::name(&name))));
        }
        let new = self.binary(operator, old.clone(), Value::number(Type::int(), 1))?;
        let update = self.assign(start, target, new, used && !keeps_old, steps)?;
        Ok(if keeps_old { Value { code: update.code.then(&old.code), ..old } } else { update })
    }

    /// Stores `value` after `steps`. The effects of both operands start at `start`.
    fn assign(
        &mut self,
        start: usize,
        target: Lvalue,
        value: Value,
        used: bool,
        mut steps: Vec<Step>,
    ) -> Result<Value> {
        let mut value = self.convert(value, &target.ty)?;
        let has_value = used && !matches!(target.ty.kind, Kind::Float(_) | Kind::Record(_));
        if has_value && target.cells().is_some() {
            value = self.shared(value, &mut steps);
        }
        let target = self.unordered_store(start, target, &mut steps)?;
        steps.push(Step::Do(self.store(&target, &value)?));
        let ty = target.ty.unqualified();
        Ok(match &target.storage {
            _ if !used => Value::void(Code::sequence(steps)),
            _ if ty.is_float() => Value::new(ty, Code::sequence(steps)),
            Storage::Variable(name) => Value::named(ty, name).after(steps),
            Storage::Memory(cells) if ty.is_record() => {
                Value { ty, ..cells.address.clone() }.after(steps)
            }
            Storage::Memory(_) => self.as_stored(&target, value)?.after(steps),
        })
    }
}
