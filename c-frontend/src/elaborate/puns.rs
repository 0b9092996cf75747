//! Bytes that are written as one type and read as another, where that is more than a change of value.
//!
//! A `_Bool` whose byte is above 1 lets a compiler miscompile any branch on it. Where the program
//! shows how such a byte could arise, each read must be proved to find 0 or 1. Elsewhere that would
//! rule out every input with a `_Bool` in it, so it is a listed assumption.
//!
//! Likewise a callee without a body may follow a pointer that the types do not show. Where the
//! program is seen to hide one, such a callee may change everything.

use super::context::Context;
use super::records::{holds_pointers, holds_truths};
use super::types::{Kind, Type};
use super::values::Value;

/// Notes that the same bytes are seen as both types. `void` shows nothing.
fn note_overlay(cx: &mut Context, one: &Type, other: &Type) {
    if one.is_void() || other.is_void() {
        return;
    }
    cx.facts.hides_pointers |= holds_pointers(cx, one) != holds_pointers(cx, other);
    // A cast between two structs usually leads to or from a first member.
    let (one, other) = (one.innermost(), other.innermost());
    cx.facts.spoils_truths |=
        !(one.is_record() && other.is_record()) && holds_truths(cx, one) != holds_truths(cx, other);
}

pub fn note_conversion(cx: &mut Context, value: &Value, to: &Type) {
    match (value.ty.pointee().filter(|_| value.expr.constant().is_none()), &to.kind) {
        (Some(_), Kind::Int(_)) => cx.facts.hides_pointers = true,
        (Some(old), Kind::Pointer(new)) => note_overlay(cx, old, new),
        _ => {}
    }
}

/// Notes a call that writes bytes. `given` has the arguments before their conversion.
pub fn note_call(cx: &mut Context, name: &str, given: &[Value]) {
    let name = name.trim_start_matches("__builtin_");
    if matches!(name, "read" | "fread" | "fgets" | "snprintf") {
        let mut targets = given.iter().filter_map(|argument| argument.ty.pointee());
        cx.facts.spoils_truths |= targets.any(|target| holds_truths(cx, target));
    }
    let [target, source, _] = given else { return };
    let Some(written) = target.ty.pointee() else { return };
    let is_foreign = match (name, source.ty.pointee()) {
        ("memset", _) => {
            !source.expr.constant().is_some_and(|byte| byte.is_zero() || byte.is_one())
        }
        ("memcpy" | "memmove", Some(read)) => {
            note_overlay(cx, written, read);
            read.is_void()
        }
        _ => false,
    };
    cx.facts.spoils_truths |= is_foreign && holds_truths(cx, written);
}
