//! Bytes that are written as one type and read as another, where that is more than a change of value.
//!
//! A `_Bool` whose byte is above 1 lets a compiler miscompile any branch on it. Where the program
//! shows how such a byte could arise, each read must be proved to find 0 or 1. Elsewhere that would
//! rule out every input with a `_Bool` in it, so it is a listed assumption.
//!
//! Likewise a callee without a body may follow a pointer that the types do not show. Where the
//! program is seen to hide one, such a callee may change everything.

use std::collections::HashSet;

use lang_c::ast::{BinaryOperator, Expression, Statement};

use super::code::Code;
use super::lvalues::{Lvalue, Storage};
use super::scopes::Binding;
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Result, Translation};

#[derive(Default)]
pub struct Puns {
    /// The `_Bool` variables that may be read before they are set.
    pub unset_truths: HashSet<String>,
    /// Whether a `_Bool` is read from memory, or is volatile.
    pub reads_truths: bool,
    /// Whether one in memory may be written as another type.
    pub spoils_truths: bool,
    /// Whether a pointer may lie in a number, or behind a type that holds none.
    pub hides_pointers: bool,
}

impl Lowerer<'_> {
    /// An arbitrary value of storage that the program has not set, where a `_Bool` is any byte.
    pub(super) fn garbage(&self, draw: &str, ty: &Type) -> Result<Value> {
        if !ty.is_bool() {
            return self.arbitrary(draw, ty);
        }
        let byte = self.arbitrary(draw, &Type::integer(false, 1))?;
        Ok(Value::new(ty.unqualified(), self.emit("truth", &[&byte.code])))
    }

    pub(super) fn may_be_unset_truth(&self, variable: &str) -> bool {
        self.puns.unset_truths.contains(variable)
            && !self.frame.scopes.iter().any(|scope| scope.assigned.contains(variable))
    }

    /// Notes the variable that an item of the current block is sure to assign.
    pub(super) fn note_assignment(&mut self, item: &Statement) -> Result<()> {
        if let Statement::Expression(Some(expression)) = item
            && let Expression::BinaryOperator(binary) = &expression.node
            && binary.node.operator.node == BinaryOperator::Assign
            && let Expression::Identifier(name) = &binary.node.lhs.node
            && let Some(Binding::Variable(Lvalue { storage: Storage::Variable(core), .. })) =
                self.lookup(&name.node.name)?
        {
            self.scope().assigned.insert(core);
        }
        Ok(())
    }

    pub(super) fn holds_truths(&mut self, ty: &Type) -> bool {
        let ty = ty.innermost();
        ty.is_bool() || (ty.is_record() && self.layout(ty).is_ok_and(|layout| layout.holds_truths))
    }

    /// Notes that the same bytes are seen as both types. `void` shows nothing.
    fn note_overlay(&mut self, one: &Type, other: &Type) {
        if one.is_void() || other.is_void() {
            return;
        }
        self.puns.hides_pointers |= self.holds_pointers(one) != self.holds_pointers(other);
        // A cast between two structs usually leads to or from a first member.
        let (one, other) = (one.innermost(), other.innermost());
        self.puns.spoils_truths |= !(one.is_record() && other.is_record())
            && self.holds_truths(one) != self.holds_truths(other);
    }

    pub(super) fn note_conversion(&mut self, value: &Value, to: &Type) {
        match (value.ty.pointee().filter(|_| value.constant.is_none()), &to.kind) {
            (Some(_), Kind::Int(..)) => self.puns.hides_pointers = true,
            (Some(old), Kind::Pointer(new)) => self.note_overlay(old, new),
            _ => {}
        }
    }

    /// Notes a call that writes bytes. `given` has the arguments before their conversion.
    pub(super) fn note_call(&mut self, name: &str, given: &[Value]) {
        let name = name.trim_start_matches("__builtin_");
        if matches!(name, "read" | "fread" | "fgets" | "snprintf") {
            let mut targets = given.iter().filter_map(|argument| argument.ty.pointee());
            self.puns.spoils_truths |= targets.any(|target| self.holds_truths(target));
        }
        let [target, source, _] = given else { return };
        let Some(written) = target.ty.pointee() else { return };
        let is_foreign = match (name, source.ty.pointee()) {
            ("memset", _) => !source.is_zero() && source.constant != Some(1.into()),
            ("memcpy" | "memmove", Some(read)) => {
                self.note_overlay(written, read);
                read.is_void()
            }
            _ => false,
        };
        self.puns.spoils_truths |= is_foreign && self.holds_truths(written);
    }

    /// The finished body, in which the reads are checked or else covered by an assumption.
    pub(super) fn with_truths_settled(&mut self, body: Code) -> Code {
        if self.puns.reads_truths && self.translation >= Translation::Second {
            self.assume_that("each `_Bool` in memory holds 0 or 1 when it is read".to_owned());
        }
        match self.puns.spoils_truths {
            true => body.replaced("truth(load(", "checked_truth'(load("),
            false => body,
        }
    }
}
