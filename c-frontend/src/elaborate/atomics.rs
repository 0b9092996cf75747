//! Atomics and their built-ins in GCC and Clang, as one thread sees them: plain reads and writes.

use std::mem::{Discriminant, discriminant};

use super::calls::Call;
use super::context::Context;
use super::lvalues::{self, Lvalue};
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{assignments, operators, records};
use crate::build::target::Rank;
use crate::error::Result;
use crate::parse::syntax::Unary;

const FAMILIES: [&str; 3] = ["__atomic_", "__c11_atomic_", "__sync_"];

pub fn is_atomic(name: &str) -> bool {
    FAMILIES.iter().any(|family| name.starts_with(family))
}

pub fn call(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let (names, bindings) = values::held(cx, arguments)?;
    Ok(operation(cx, call, &names)?.map(|value| value.with(bindings, cx.at())))
}

fn operation(cx: &mut Context, call: &Call, arguments: &[Value]) -> Result<Value> {
    let name =
        FAMILIES.iter().find_map(|family| call.name.strip_prefix(family)).unwrap_or_default();
    let argument =
        |cx: &Context, index: usize| arguments.get(index).cloned().ok_or_else(|| call.mismatch(cx));
    let at = |cx: &Context, index| lvalues::dereference(cx, argument(cx, index)?);
    // GCC's forms without `_n` take each value by its address.
    let by_address = call.name.starts_with("__atomic_") && !name.ends_with("_n");
    // They copy the bytes of the atomic object, where a store here would convert.
    let buffer = |cx: &mut Context, index| {
        let (object, buffer) = (at(cx, 0)?, at(cx, index)?);
        let is_alike = representation(cx, &object.ty)? == representation(cx, &buffer.ty)?;
        if is_alike { Ok(buffer) } else { Err(call.mismatch(cx)) }
    };
    let given = |cx: &mut Context, index| {
        if by_address {
            buffer(cx, index).and_then(|it| lvalues::load(cx, it))
        } else {
            argument(cx, index)
        }
    };
    let deliver = |cx: &mut Context, index, value| match by_address {
        true => buffer(cx, index)
            .and_then(|result| assignments::store(cx, result, value))
            .map(Value::void),
        false => Ok(value),
    };
    let flag = |cx: &Context| {
        Ok(Lvalue { ty: Type::integer(&cx.target, (Rank::Byte, false)), ..at(cx, 0)? })
    };
    let number = |value| Value::number(Type::int(), value);
    match name.trim_end_matches("_n") {
        "thread_fence" | "signal_fence" | "synchronize" => Ok(Value::void(Expr::nothing())),
        "is_lock_free" | "always_lock_free" => {
            Ok(Value::new(Kind::Bool.into(), cx.guess(Sort::Truth, Vec::new())?))
        }
        "load" => {
            let object = at(cx, 0)?;
            check_load(cx, &object.ty)?;
            lvalues::load(cx, object).and_then(|value| deliver(cx, 1, value))
        }
        "store" | "init" => given(cx, 1)
            .and_then(|value| assignments::store(cx, at(cx, 0)?, value))
            .map(Value::void),
        "lock_release" => assignments::store(cx, at(cx, 0)?, number(0)).map(Value::void),
        "clear" => assignments::store(cx, flag(cx)?, number(0)).map(Value::void),
        "test_and_set" => {
            let old = replace(cx, flag(cx)?, false, |_, _| Ok(number(1)))?;
            values::convert(cx, old, &Kind::Bool.into())
        }
        "exchange" | "lock_test_and_set" => {
            let old = replace(cx, at(cx, 0)?, false, |cx, _| given(cx, 1))?;
            deliver(cx, 2, old)
        }
        "compare_exchange" | "compare_exchange_strong" | "compare_exchange_weak" => {
            let is_strong = name.ends_with("strong")
                || (!name.ends_with("weak") && argument(cx, 3)?.expr.is_zero());
            let (expected, desired) = (buffer(cx, 1)?, given(cx, 2)?);
            let wanted = lvalues::load(cx, expected.clone())?;
            exchange_if(cx, at(cx, 0)?, [wanted, desired], Some((expected, is_strong)), false)
        }
        "bool_compare_and_swap" | "val_compare_and_swap" => exchange_if(
            cx,
            at(cx, 0)?,
            [argument(cx, 1)?, argument(cx, 2)?],
            None,
            name.starts_with("val"),
        ),
        _ => {
            let fetches_first = name
                .strip_prefix("fetch_and_")
                .filter(|_| call.name.starts_with("__sync_"))
                .or(name.strip_prefix("fetch_"));
            let word =
                fetches_first.or(name.strip_suffix("_and_fetch")).or(name.strip_suffix("_fetch"));
            let (word, operand) = (word.unwrap_or_default(), argument(cx, 1)?);
            replace(cx, at(cx, 0)?, fetches_first.is_none(), |cx, old| {
                updated(cx, call, word, old, operand)
            })
        }
    }
}

/// Where two types agree in this, converting a value keeps its bytes.
fn representation(cx: &mut Context, ty: &Type) -> Result<(u64, Discriminant<Kind>)> {
    Ok((records::fixed_size(cx, ty)?, discriminant(&ty.kind)))
}

/// A wide load may be made of a compare-and-exchange, which writes.
pub fn check_load(cx: &mut Context, ty: &Type) -> Result<()> {
    match records::fixed_size(cx, ty)? {
        16 => Err(cx.unsupported("an atomic load of 16 bytes")),
        _ => Ok(()),
    }
}

/// Clang may update a narrow atomic without promoting it, which some operators would show.
pub fn check_update(cx: &Context, ty: &Type, operator: Arithmetic) -> Result<()> {
    use Arithmetic::{Divide, Remainder, ShiftRight};
    let is_narrow = ty.machine().is_some_and(|machine| machine.bytes < 4);
    let could_show = ty.is_bool() || matches!(operator, Divide | Remainder | ShiftRight);
    if ty.qualifiers.is_atomic && is_narrow && could_show {
        return Err(cx.unsupported("this update of an atomic that is narrower than `int`"));
    }
    Ok(())
}

/// Stores what `new` makes of the old value. Has the new value, or else the old one.
fn replace<'a>(
    cx: &mut Context<'a>,
    object: Lvalue,
    yields_new: bool,
    new: impl FnOnce(&mut Context<'a>, Value) -> Result<Value>,
) -> Result<Value> {
    let old = lvalues::load(cx, object.clone())?;
    let old = if old.ty.is_record() { values::snapshot(cx, old)? } else { old };
    let (mut names, bindings) = values::held(cx, vec![old])?;
    let old = names.remove(0);
    let new = new(cx, old.clone())?;
    let new = values::convert(cx, new, &object.ty)?;
    let store = assignments::store(cx, object, new.clone())?;
    Ok(if yields_new { new } else { old }
        .map(|value| value.after(vec![store]).with(bindings, cx.at())))
}

fn updated(
    cx: &mut Context,
    call: &Call,
    word: &str,
    mut old: Value,
    mut operand: Value,
) -> Result<Value> {
    let operator = match word {
        "add" => Arithmetic::Add,
        "sub" => Arithmetic::Subtract,
        "and" | "nand" if old.ty.is_integer() => Arithmetic::And,
        "or" if old.ty.is_integer() => Arithmetic::Or,
        "xor" if old.ty.is_integer() => Arithmetic::Xor,
        _ => return Err(cx.unsupported(format!("`{}` on this type", call.name))),
    };
    if old.ty.is_bool() || !operand.ty.is_number() {
        return Err(call.mismatch(cx));
    } else if !old.ty.is_pointer() {
        operand = values::convert(cx, operand, &old.ty)?;
    } else if !call.name.starts_with("__c11_") {
        // GCC moves a pointer by bytes, where Clang's own forms move it by elements.
        old.ty = Type::void().pointer();
    }
    let new = operators::arithmetic(cx, operator, old, operand)?;
    if word == "nand" { operators::unary(cx, Unary::Complement, new) } else { Ok(new) }
}

/// Stores `desired` if the object holds `wanted`. If not, its value goes to any `expected`. A form
/// that is not strong may fail even so.
fn exchange_if(
    cx: &mut Context,
    object: Lvalue,
    [wanted, desired]: [Value; 2],
    expected: Option<(Lvalue, bool)>,
    yields_old: bool,
) -> Result<Value> {
    if !object.ty.is_scalar() {
        return Err(cx.unsupported("a comparison of atomic structs"));
    }
    let all =
        vec![lvalues::load(cx, object.clone())?, values::convert(cx, wanted, &object.ty)?, desired];
    let (names, bindings) = values::held(cx, all)?;
    let [old, wanted, desired] =
        <[Value; 3]>::try_from(names).map_err(|_| cx.unsupported("this exchange"))?;
    let mut succeeds = operators::compare(cx, Comparison::Equal, old.clone(), wanted)?;
    if expected.as_ref().is_some_and(|(_, is_strong)| !is_strong) {
        succeeds = succeeds.and(Expr::apply(Operation::Any, Vec::new(), Sort::Truth, cx.at()));
    }
    let success = assignments::store(cx, object.clone(), desired)?;
    // The instruction needs the right to write even where it changes nothing.
    let mut failure = vec![assignments::store(cx, object, old.clone())?];
    failure.extend(
        expected.map(|(expected, _)| assignments::store(cx, expected, old.clone())).transpose()?,
    );
    let outcome = Expr::choice(
        succeeds,
        Expr::truth(true).after(vec![success]),
        Expr::truth(false).after(failure),
    );
    let value = if yields_old {
        old.map(|old| old.after(vec![outcome]))
    } else {
        Value::new(Kind::Bool.into(), outcome)
    };
    Ok(value.map(|value| value.with(bindings, cx.at())))
}
