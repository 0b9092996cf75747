//! Calls of the functions that `libc` has a model for.

use super::calls::{self, Call};
use super::context::Context;
use super::linkage::{self, Definition};
use super::scopes;
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{checked, contracts, declarators, formats, implicit, nonlocal};
use crate::build::target::Rank;
use crate::error::Result;
use crate::libc::{self, Availability, Meaning, Model, Slot};
use crate::parse::lexer::listed;
use crate::{Nondet, Place};

/// Functions that GCC does not know, and that do not return the `int` it then assumes.
const NEED_DECLARATION: &str = "htons ntohs htonl ntohl atol atoll";
/// Functions that GCC may replace by its own code, beside those with a model that always counts.
const OTHER_BUILTINS: &str = "bcmp bcopy ffs ffsl ffsll fputc fputs fwrite index isascii mempcpy \
    putc rindex snprintf sprintf stpncpy strcasecmp strncasecmp toascii";

pub fn slot_type(cx: &Context, slot: Slot) -> Type {
    let integer = |rank, signed| Type::integer(&cx.target, (rank, signed));
    match slot {
        Slot::Void => Type::void(),
        Slot::Int => Type::int(),
        Slot::Long => integer(Rank::Long, true),
        Slot::LongLong => integer(Rank::LongLong, true),
        Slot::U16 => integer(Rank::Short, false),
        Slot::U32 => integer(Rank::Int, false),
        Slot::U64 => {
            integer(if cx.target.pointer_bytes() == 8 { Rank::Long } else { Rank::LongLong }, false)
        }
        Slot::Size => Type::size(&cx.target),
        Slot::Double => Type::double(),
        Slot::Text => integer(Rank::Char, cx.target.char_is_signed).pointer(),
        _ => Type::void().pointer(),
    }
}

/// Whether a call would go wrong if the compiler took the function for an `int f()`.
fn needs_type(name: &str, model: &Model) -> bool {
    let is_wide =
        |slot: &Slot| matches!(slot, Slot::Long | Slot::LongLong | Slot::U64 | Slot::Size);
    !name.starts_with("__")
        && (!matches!(model.returns, Slot::Int | Slot::Void) || model.takes.iter().any(is_wide))
}

/// The type of a call. GCC knows those of library functions that are not declared.
pub fn result_type(cx: &mut Context, call: &Call) -> Result<Type> {
    let unknown = |cx: &Context| cx.unsupported(format!("`{}` without a declaration", call.name));
    match libc::find(call.name) {
        _ if call.signature.is_some() => Ok(call.returns()),
        _ if listed(NEED_DECLARATION, call.name) => Err(unknown(cx)),
        Some(model) if !cx.unit().settings.knows_library && needs_type(call.name, model) => {
            Err(unknown(cx))
        }
        Some(model) if model.returns == Slot::Double => {
            let plain = libc::plain_name(call.name);
            let suffix = plain.chars().next_back().filter(|_| !model.names.contains(&plain));
            let name = match suffix {
                Some('f') => "float",
                Some(_) => "long double",
                None => "double",
            };
            declarators::float(cx, name).ok_or_else(|| unknown(cx))
        }
        Some(model) if model.availability != Availability::System => {
            Ok(slot_type(cx, model.returns))
        }
        _ if call.name.starts_with("__builtin_") => libc::find(call.name)
            .map(|model| slot_type(cx, model.returns))
            .ok_or_else(|| unknown(cx)),
        _ => {
            // GCC knows the types of more undeclared functions than there are models.
            cx.inexact_types += 1;
            Ok(Type::int())
        }
    }
}

/// Whether the compiler or a system header declares the callee.
pub fn is_declared_by_system(cx: &Context, call: &Call) -> bool {
    let in_header =
        cx.unit().declarations(call.name).any(|(_, item)| !cx.unit().is_project(item.start()));
    (call.signature.is_some() && in_header) || call.name.starts_with("__builtin_")
}

/// The model for a function that the project does not define.
pub fn model(cx: &mut Context, call: &Call) -> Result<Option<&'static Model>> {
    let Some(model) = libc::find(call.name) else { return Ok(None) };
    let counts = match model.availability {
        Availability::System => {
            is_declared_by_system(cx, call) && !contracts::exists(cx, call.name)
        }
        Availability::UnlessOwn => {
            call.signature.is_none() || call.returns().is_float() || is_declared_by_system(cx, call)
        }
        Availability::Always | Availability::Builtin => true,
    };
    Ok(counts.then_some(model))
}

/// A call of a function of the project. GCC may use a built-in of that name instead.
pub fn in_place_of_builtin<'a>(
    cx: &mut Context<'a>,
    call: &Call,
    definition: Definition<'a>,
    arguments: Vec<Value>,
) -> Result<Value> {
    let (name, model) = (call.name, libc::find(call.name));
    if definition.0.unit.is_static(name) {
        return calls::of_body(cx, call, definition, arguments);
    }
    let is_absolute = listed("abs labs llabs imaxabs", name)
        && call.returns().is_integer()
        && matches!(arguments.as_slice(), [only] if only.ty.is_integer());
    if let Some(model) = model.filter(|_| is_absolute) {
        let (names, bindings) = values::held(cx, arguments)?;
        let (built_in, own) = (
            self::call(cx, call, model, names.clone())?,
            calls::of_body(cx, call, definition, names)?,
        );
        let is_replaced = Expr::apply(Operation::Any, Vec::new(), Sort::Truth, cx.at());
        let either = super::operators::conditional(cx, is_replaced, built_in, own)?;
        return Ok(
            values::convert(cx, either, &call.returns())?.map(|it| it.with(bindings, cx.at()))
        );
    }
    let is_builtin = |model: &Model| {
        model.availability != Availability::System && !name.starts_with("__VERIFIER")
    };
    if listed(OTHER_BUILTINS, name) || model.is_some_and(is_builtin) {
        cx.assume_that(format!(
            "a call of `{name}` does what the project's definition does, even if the compiler has \
             a built-in of that name"
        ));
    }
    calls::of_body(cx, call, definition, arguments)
}

fn interface_place(cx: &Context) -> Place {
    let place = cx.place();
    Place {
        file: u32::try_from(place.file).unwrap_or(u32::MAX),
        line: place.line,
        column: place.column,
    }
}

fn discarded(cx: &mut Context, arguments: Vec<Value>) -> Result<Vec<Expr>> {
    arguments.into_iter().map(|argument| values::discard(cx, argument)).collect()
}

pub fn halt(cx: &Context) -> Expr {
    Expr::perform(Primitive::Assume, vec![Expr::truth(false)], cx.at())
}

pub fn call(
    cx: &mut Context,
    call: &Call,
    model: &'static Model,
    arguments: Vec<Value>,
) -> Result<Value> {
    let ty = result_type(cx, call)?;
    implicit::check_call(cx, call.name, model)?;
    if cx.checks.assert
        && let Some(checked) = checked::assertion_call(cx, call, &arguments)?
    {
        return Ok(Value::new(ty.clone(), cx.guess(ty.sort(), vec![checked])?));
    }
    let only = |cx: &Context, arguments: Vec<Value>| {
        <[Value; 1]>::try_from(arguments).map_err(|_| call.mismatch(cx))
    };
    let effect = match model.meaning {
        Meaning::Defined(_) => return defined(cx, call, model, arguments, &ty),
        Meaning::Print => return formats::print(cx, call, model, arguments),
        Meaning::Setjmp => return nonlocal::setjmp(cx, call, arguments),
        Meaning::Longjmp => nonlocal::longjmp(cx, call, arguments)?.expr,
        Meaning::Numeric if !arguments.iter().all(|argument| argument.ty.is_number()) => {
            return Err(call.mismatch(cx));
        }
        Meaning::Numeric | Meaning::Ignored => {
            let operands = discarded(cx, arguments)?;
            return Ok(Value::new(ty.clone(), cx.guess(ty.sort(), operands)?));
        }
        Meaning::Nondet if !ty.is_scalar() => {
            return Err(cx.unsupported(format!("`{}` with this type", call.name)));
        }
        Meaning::Nondet => {
            let nondet = Nondet {
                place: interface_place(cx),
                name: call.name.to_owned(),
                c_type: spell(cx, &ty),
            };
            cx.interface.nondets.push(nondet);
            let (operands, sort) =
                (discarded(cx, arguments)?, if ty.is_bool() { Sort::Truth } else { ty.sort() });
            let draw = if ty.is_integer() { Operation::Any } else { Operation::Guess };
            return Ok(Value::new(ty, Expr::apply(draw, operands, sort, cx.at())));
        }
        Meaning::Alloca => {
            let [size] = only(cx, arguments)?;
            let size = values::converted(cx, size, &Type::size(&cx.target))?;
            // Each round of a loop would get more.
            if implicit::has_loop(cx) {
                checked::assume_stack_room(cx);
            }
            if scopes::has_variable_length_array(cx) {
                cx.note_correction("`alloca` in the block of a variable-length array");
            }
            let size = checked::stack_size(cx, size);
            let object = Expr::effect(
                Effect::Perform(Primitive::Alloca, vec![size], cx.at()),
                Sort::Pointer,
            );
            return values::convert(cx, Value::new(Type::void().pointer(), object), &ty);
        }
        Meaning::Halt => {
            let operands = discarded(cx, arguments)?;
            halt(cx).after(vec![cx.guess(Sort::Void, operands)?])
        }
        Meaning::Unreachable => calls::unreachable(cx),
        Meaning::Assume => {
            let [condition] = only(cx, arguments)?;
            Expr::perform(Primitive::Assume, vec![values::test(cx, condition)?], cx.at())
        }
    };
    Ok(Value::new(ty.clone(), cx.guess(ty.sort(), vec![effect])?))
}

/// A call of a definition in the core language.
fn defined(
    cx: &mut Context,
    call: &Call,
    model: &'static Model,
    arguments: Vec<Value>,
    returns: &Type,
) -> Result<Value> {
    let (own, width) =
        (slot_type(cx, model.returns), |ty: &Type| ty.machine().map(|own| own.bytes));
    if arguments.len() != model.takes.len() {
        return Err(call.mismatch(cx));
    } else if own.is_integer() && (returns.is_bool() || width(returns) > width(&own)) {
        return Err(
            cx.unsupported(format!("`{}` with a result other than the usual one", call.name))
        );
    }
    let has_prototype = call.signature.as_ref().is_some_and(|own| own.parameters.is_some());
    let mut operands = Vec::new();
    for (&slot, argument) in model.takes.iter().zip(arguments) {
        let ty = slot_type(cx, slot);
        // A prototype with too narrow a parameter leaves the upper bits of a negative value open.
        let is_cut = has_prototype
            && argument.ty.machine().is_some_and(|own| own.signed)
            && width(&argument.ty.promoted()) < width(&ty);
        if is_cut || (ty.is_pointer() != argument.ty.is_pointer() && !argument.expr.is_zero()) {
            return Err(call.mismatch(cx));
        } else if slot == Slot::Stream {
            check_stream(cx, call, &argument)?;
            continue;
        }
        let to = if ty.is_pointer() { Type::void().pointer() } else { ty };
        let operand = values::converted(cx, argument, &to)?;
        operands.push(if slot == Slot::Freed { about_to_be_freed(cx, operand) } else { operand });
    }
    checked::library_operands(cx, model, &mut operands);
    if model.allocates {
        cx.interface.allocations.push(interface_place(cx));
    }
    let value = Expr::effect(Effect::Call(Callee::Model(model), operands, cx.at()), own.sort());
    match own.kind {
        Kind::Void => Ok(Value::new(returns.clone(), cx.guess(returns.sort(), vec![value])?)),
        Kind::Pointer(_) => values::convert(cx, Value::new(Type::void().pointer(), value), returns),
        _ => values::convert(cx, Value::new(own, value), returns),
    }
}

pub fn about_to_be_freed(cx: &mut Context, pointer: Expr) -> Expr {
    cx.facts.frees = true;
    Expr::helper(Helper::AboutToBeFreed, vec![pointer], Sort::Pointer, cx.at())
}

/// Whether `*name()` is the library's `errno`.
pub fn locates_errno(cx: &mut Context, name: &str) -> bool {
    matches!(name, "__errno_location" | "__errno")
        && linkage::units_where(cx, |unit| unit.body_of(name).is_some()).is_empty()
}

/// The library's own `stdin`, `stdout` or `stderr`, if `name` is that.
pub fn stream(cx: &mut Context, name: &str, ty: &Type) -> Option<Value> {
    let defines = |unit: &crate::Unit| {
        unit.declarations(name).any(|(_, item)| linkage::firmness(item, name) > 0)
    };
    let is_stream =
        matches!(name, "stdin" | "stdout" | "stderr") && ty.is_pointer() && !cx.is_pure();
    (is_stream && linkage::units_where(cx, defines).is_empty()).then(|| {
        Value::new(
            ty.unqualified(),
            Expr::helper(Helper::Stream, Vec::new(), Sort::Pointer, cx.at()),
        )
    })
}

pub fn is_stream(value: &Value) -> bool {
    matches!(value.expr.node, Node::Apply(Operation::Helper(Helper::Stream), ..))
}

pub fn check_stream(cx: &Context, call: &Call, argument: &Value) -> Result<()> {
    match is_stream(argument) {
        true => Ok(()),
        false => Err(cx.unsupported(format!("`{}` on a stream that is not standard", call.name))),
    }
}
