//! The compiler's built-ins that are operators rather than functions.

use super::calls::Call;
use super::context::Context;
use super::expressions::{self, FUNCTION_NAMES, Operand};
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{assignments, atomics, checked, declarators, library, linkage, lvalues, variadics};
use crate::build::target::Rank;
use crate::error::Result;
use crate::parse::syntax::{self, ExprKind};

/// Whether these arguments are those that `assert` gives, which can all be read.
fn describe_assertion(arguments: &[syntax::Expr], line: usize) -> bool {
    arguments.len() == 4
        && arguments.iter().enumerate().all(|(index, argument)| match &*argument.kind {
            ExprKind::Strings(_) => index != line,
            ExprKind::Number(_) => index == line,
            ExprKind::Name(name) => FUNCTION_NAMES.contains(&name.as_str()),
            _ => false,
        })
}

/// Whether an expression has none of the forms, such as a comma, that a compiler need not fold.
fn is_plain_arithmetic(source: &syntax::Expr) -> bool {
    match &*source.kind {
        ExprKind::Number(_) | ExprKind::Character(_) | ExprKind::Name(_) => true,
        ExprKind::SizeOf(_) | ExprKind::AlignOf { .. } | ExprKind::OffsetOf(..) => true,
        ExprKind::Unary(_, inner) | ExprKind::Cast(_, inner) => is_plain_arithmetic(inner),
        ExprKind::Arithmetic(_, left, right) => [left, right].into_iter().all(is_plain_arithmetic),
        _ => false,
    }
}

/// `None` if the callee is none of them.
pub fn operator(
    cx: &mut Context,
    call: &Call,
    arguments: &[syntax::Expr],
) -> Result<Option<Operand>> {
    let all = |cx: &mut Context| {
        arguments.iter().map(|it| expressions::value(cx, it)).collect::<Result<Vec<_>>>()
    };
    let long = Type::integer(&cx.target, (Rank::Long, true));
    let value = match (call.name, arguments) {
        (name, _) if !name.starts_with("__") => return Ok(None),
        ("__builtin_choose_expr", [test, then, otherwise]) => {
            let chosen = if expressions::constant(cx, test)?.is_zero() { otherwise } else { then };
            let chosen = expressions::operand(cx, chosen)?;
            if chosen.ty().is_array() {
                cx.note_correction("an array that `__builtin_choose_expr` selects");
            }
            return Ok(Some(chosen));
        }
        (
            "__builtin_expect" | "__builtin_expect_with_probability" | "__builtin_unpredictable",
            _,
        ) => all(cx).and_then(|values| first_of(cx, call, values, &long))?,
        ("__builtin_assume_aligned", _) => {
            all(cx).and_then(|it| first_of(cx, call, it, &Type::void().pointer()))?
        }
        ("__builtin_constant_p", [value]) => Value::test(match expressions::constant(cx, value) {
            Ok(_) if is_plain_arithmetic(value) => Expr::truth(true),
            _ => cx.guess(Sort::Truth, Vec::new())?,
        }),
        // The answer depends on the optimiser, and the operand is not evaluated.
        ("__builtin_object_size" | "__builtin_dynamic_object_size", [_, _]) => {
            let ty = Type::size(&cx.target);
            Value::new(ty.clone(), cx.guess(ty.sort(), Vec::new())?)
        }
        (name @ ("__builtin_nan" | "__builtin_nanf"), [tag])
            if matches!(*tag.kind, ExprKind::Strings(_)) =>
        {
            let ty = declarators::float(cx, if name.ends_with('f') { "float" } else { "double" });
            Value::new(ty.ok_or_else(|| call.mismatch(cx))?, Expr::nothing())
        }
        ("__builtin_va_start" | "__builtin_va_copy" | "__builtin_va_end", _) => {
            variadics::operator(cx, call, arguments)?
        }
        (name @ ("__assert_fail" | "__assert_func"), _)
            if describe_assertion(arguments, if name == "__assert_fail" { 2 } else { 1 })
                && (cx.checks.assert || linkage::functions(cx, name)?.all.is_empty()) =>
        {
            let failure = cx.checks.assert.then(|| checked::assertion(cx, Expr::truth(false)));
            Value::void(library::halt(cx).after(Vec::from_iter(failure)))
        }
        (name, _) if name.starts_with("__builtin_") && name.ends_with("_overflow") => {
            all(cx).and_then(|values| checked_arithmetic(cx, call, values))?
        }
        (name, _) if call.signature.is_none() && atomics::is_atomic(name) => {
            all(cx).and_then(|it| checked::wrapping(cx, |cx| atomics::call(cx, call, it)))?
        }
        _ => return Ok(None),
    };
    if cx.is_pure() && value.expr.changes != Changes::Nothing {
        return Err(cx.unsupported("a call in a contract"));
    }
    Ok(Some(Operand::Value(value)))
}

/// The first argument as a `ty`. The others are hints.
fn first_of(cx: &mut Context, call: &Call, mut arguments: Vec<Value>, ty: &Type) -> Result<Value> {
    // The compiler may or may not evaluate a hint.
    if arguments.iter().skip(1).any(|hint| hint.expr.changes != Changes::Nothing) {
        return Err(cx.unsupported(format!("a side effect in a hint of `{}`", call.name)));
    }
    let mut bindings = Vec::new();
    if !arguments.iter().skip(1).all(|hint| matches!(hint.expr.node, Node::Constant(_))) {
        (arguments, bindings) = values::held(cx, arguments)?;
    }
    let first = arguments.into_iter().next().ok_or_else(|| call.mismatch(cx))?;
    Ok(values::convert(cx, first, ty)?.map(|value| value.with(bindings, cx.at())))
}

/// `__builtin_add_overflow`, and its kin such as `__builtin_umull_overflow`.
fn checked_arithmetic(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let name = call.name.trim_start_matches("__builtin_").trim_end_matches("_overflow");
    let operators =
        [("add", Arithmetic::Add), ("sub", Arithmetic::Subtract), ("mul", Arithmetic::Multiply)];
    let found =
        operators.into_iter().find_map(|(word, operator)| Some((name.split_once(word)?, operator)));
    let (affixes, operator) = found.ok_or_else(|| call.mismatch(cx))?;
    let (names, bindings) = values::held(cx, arguments)?;
    let [left, right, out] = <[Value; 3]>::try_from(names).map_err(|_| call.mismatch(cx))?;
    let out = lvalues::dereference(cx, out)?;
    let own = |rank| Type::integer(&cx.target, (rank, affixes.0 == "s"));
    let operand_type = match affixes {
        ("", "") => Kind::Unbounded.into(),
        ("s" | "u", "") => own(Rank::Int),
        ("s" | "u", "l") => own(Rank::Long),
        ("s" | "u", "ll") => own(Rank::LongLong),
        _ => return Err(call.mismatch(cx)),
    };
    let fits = affixes.0.is_empty() || operand_type.machine() == out.ty.machine();
    if !fits
        || !left.ty.is_integer()
        || !right.ty.is_integer()
        || !matches!(out.ty.kind, Kind::Int(_))
    {
        return Err(call.mismatch(cx));
    }
    let (left, right) =
        (values::converted(cx, left, &operand_type)?, values::converted(cx, right, &operand_type)?);
    let exact = left.exactly(operator, right);
    let result = values::wrapped(&out.ty, exact.clone());
    let overflows = result.expr.clone().compare(Comparison::Unequal, exact);
    let store = assignments::store(cx, out, result)?;
    Ok(Value::new(Kind::Bool.into(), overflows.after(vec![store]).with(bindings, cx.at())))
}
