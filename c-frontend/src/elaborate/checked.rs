//! The further [`Checks`](crate::Checks), and the assumptions that stand in for them.

use certs_format::Int;
use certs_format::program::Machine;

use super::calls::Call;
use super::context::{Context, Mode};
use super::origin::{Base, plain_origin};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use crate::error::Result;
use crate::libc::{Meaning, Model, Slot};
use crate::parse::lexer::listed;

/// The stack is taken to have room for an object of this size without a word.
pub const STACK_OBJECT_BYTES: u64 = 1 << 20;

fn in_range(cx: &Context, value: Expr, [lowest, highest]: [Int; 2], sort: Sort) -> Expr {
    Expr::helper(
        Helper::InRange,
        vec![value, Expr::exact(lowest), Expr::exact(highest)],
        sort,
        cx.at(),
    )
}

/// Works on an operation that is defined to wrap around, as an atomic one is.
pub fn wrapping<'a, T>(cx: &mut Context<'a>, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
    let outer = std::mem::replace(&mut cx.checks.overflow, false);
    let result = work(cx);
    cx.checks.overflow = outer;
    result
}

/// The type of an operation that is to be checked. `folded` is its exact result, if that is known.
pub fn is_wanted(
    cx: &Context,
    operator: Arithmetic,
    ty: &Type,
    [left, right]: [&Expr; 2],
    folded: Option<&Int>,
) -> Option<Machine> {
    // What initialises a static is computed by the compiler.
    let is_run = cx.checks.overflow && cx.mode == Mode::Run && !cx.frame.is_static_initialiser;
    let machine = ty.machine().filter(|_| is_run)?;
    let overflows = machine.signed && folded.is_none_or(|exact| machine.wrap(exact) != *exact);
    let is_count = |count: &Int| u8::try_from(count).is_ok_and(|it| it / 8 < machine.bytes);
    let may_fail = match (operator, right.constant()) {
        (Arithmetic::And | Arithmetic::Or | Arithmetic::Xor, _) => false,
        (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply, _) => overflows,
        (Arithmetic::Divide | Arithmetic::Remainder, divisor) => {
            divisor.is_none_or(|it| it.is_zero() || *it == Int::NEG_ONE)
        }
        (Arithmetic::ShiftRight, count) => !count.is_some_and(is_count),
        (Arithmetic::ShiftLeft, count) => {
            !count.is_some_and(is_count)
                || overflows
                || left.constant().is_some_and(|it| *it < Int::ZERO)
        }
    };
    may_fail.then_some(machine)
}

/// An operation that fails where C leaves it undefined.
pub fn arithmetic(
    cx: &mut Context,
    operator: Arithmetic,
    machine: Machine,
    [left, right]: [Expr; 2],
) -> Expr {
    cx.remarks.overflows.insert(cx.place());
    let (sort, at) = (Sort::Int(machine), cx.at());
    let checked = |helper, left, right, bound| {
        Expr::helper(helper, vec![left, right, Expr::exact(bound)], sort, at)
    };
    match operator {
        Arithmetic::Divide => checked(Helper::CheckedQuotient, left, right, machine.lowest()),
        Arithmetic::Remainder => checked(Helper::CheckedRemainder, left, right, machine.lowest()),
        Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
            let counts = [Int::ZERO, (u32::from(machine.bytes) * 8 - 1).into()];
            let count = in_range(cx, right, counts, Sort::Integer);
            match operator == Arithmetic::ShiftLeft && machine.signed {
                true => checked(Helper::CheckedShift, left, count, machine.highest()),
                false => Expr::apply(Operation::Arithmetic(operator), vec![left, count], sort, at),
            }
        }
        _ => {
            in_range(cx, left.exactly(operator, right), [machine.lowest(), machine.highest()], sort)
        }
    }
}

/// An assertion of the program.
pub fn assertion(cx: &mut Context, holds: Expr) -> Expr {
    cx.remarks.assertions.insert(cx.place());
    Expr::perform(Primitive::Assert, vec![holds], cx.at())
}

pub fn is_assertion(function: &str) -> bool {
    listed("__CPROVER_assert __assert_fail __VERIFIER_error", function)
}

/// The check that a call of a model stands for, if it is an assertion or the failure of one.
pub fn assertion_call(cx: &mut Context, call: &Call, arguments: &[Value]) -> Result<Option<Expr>> {
    let holds = match arguments.first() {
        Some(condition) if call.name == "__CPROVER_assert" => values::test(cx, condition.clone())?,
        _ if is_assertion(call.name) => Expr::truth(false),
        _ => return Ok(None),
    };
    let rest = arguments
        .iter()
        .skip(1)
        .map(|it| values::discard(cx, it.clone()))
        .collect::<Result<_>>()?;
    Ok(Some(assertion(cx, holds).after(rest)))
}

pub fn assume_stack_room(cx: &mut Context) {
    if cx.mode == Mode::Run {
        cx.assume_that("the stack has room for a local array or an `alloca` that may exceed 1 MiB");
    }
}

/// The size of a stack object that the run decides.
pub fn stack_size(cx: &mut Context, size: Expr) -> Expr {
    if cx.checks.stack {
        return in_range(cx, size, [Int::ZERO, STACK_OBJECT_BYTES.into()], Sort::Integer);
    } else if size.constant().is_none_or(|size| *size > STACK_OBJECT_BYTES.into()) {
        cx.remarks.offered.stack |= cx.mode == Mode::Run;
        assume_stack_room(cx);
    }
    Expr::helper(Helper::StackSize, vec![size], Sort::Integer, cx.at())
}

/// Checks the operands of a model against what a compiler takes for granted of them.
pub fn library_operands(cx: &mut Context, model: &Model, operands: &mut [Expr]) {
    let slots = Vec::from_iter(model.takes.iter().filter(|slot| **slot != Slot::Stream));
    if let (Meaning::Defined(name), [only]) = (model.meaning, &mut *operands) {
        if name.starts_with("zeros_") && only.constant().is_none_or(Int::is_zero) {
            cx.note_correction("`__builtin_clz` or `__builtin_ctz`, which is undefined for 0");
        }
        let machine = super::library::slot_type(cx, model.returns).machine();
        if let Some(machine) =
            machine.filter(|_| cx.checks.overflow && listed("abs labs llabs", name))
        {
            cx.remarks.overflows.insert(cx.place());
            let range = [-machine.highest(), machine.highest()];
            *only = in_range(cx, only.clone(), range, only.sort);
        }
    }
    let mut lengths = slots.iter().zip(&*operands).filter(|(slot, _)| ***slot == Slot::Size);
    if model.takes_null || !lengths.any(|(_, length)| length.constant().is_none_or(Int::is_zero)) {
        return;
    }
    for (slot, pointer) in slots.into_iter().zip(operands) {
        let root = plain_origin(pointer).map(|origin| origin.root);
        let is_object =
            root.is_some_and(|it| matches!(it.base, Base::Object(_)) && it.loads.is_empty());
        if is_object || !matches!(slot, Slot::Read | Slot::Written) {
            continue;
        } else if cx.checks.nonnull {
            *pointer = Expr::helper(Helper::NotNull, vec![pointer.clone()], Sort::Pointer, cx.at());
            continue;
        }
        cx.remarks.offered.nonnull = true;
        cx.assume_that(
            "a null pointer may go to `memcpy` and its kin with a length of 0, and the compiler draws \
             no conclusion from that, as under `-fno-delete-null-pointer-checks`",
        );
    }
}
