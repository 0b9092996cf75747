//! Variable arguments.
//!
//! A caller puts them into an object with a slot for each: the value, then a tag for the way that
//! it travels. A `va_list` has the layout that the target gives it, and starts with a cursor.

use certs_format::program::Machine;

use super::assignments::{self, Form};
use super::calls::Call;
use super::context::Context;
use super::declarators;
use super::expressions::{self, Operand};
use super::layout::Layout;
use super::lvalues::{self, Lvalue};
use super::tree::*;
use super::types::{Kind, Length, Type};
use super::values::{self, Value};
use crate::build::target::{Architecture, Rank};
use crate::error::Result;
use crate::parse::lexer::text_at;
use crate::parse::syntax::{self, TypeName};

const TAG_OFFSET: u64 = 8;
const SLOT_BYTES: u64 = 16;

fn cursor_type(cx: &Context) -> Type {
    Type::integer(&cx.target, (Rank::Char, cx.target.char_is_signed)).pointer()
}

/// `__builtin_va_list`.
pub fn list_type(cx: &mut Context) -> Type {
    let size = match cx.target.architecture {
        Architecture::X86_64 => 24,
        Architecture::Aarch64 => 32,
        Architecture::Arm => 4,
        Architecture::I386 => return cursor_type(cx),
        Architecture::Riscv64 | Architecture::Riscv32 => return Type::void().pointer(),
    };
    let record = cx.records.va_list.clone().unwrap_or_else(|| {
        let alignment = cx.target.pointer_bytes().into();
        let layout = Layout { size, alignment, holds_pointers: true, ..Layout::default() };
        cx.records.add("struct __va_list".into(), None, Some(layout))
    });
    cx.records.va_list = Some(record.clone());
    if size == 24 { record.array(Length::Fixed(1)) } else { record }
}

fn is_list_record(cx: &Context, ty: &Type) -> bool {
    cx.records.va_list.as_ref().is_some_and(|record| record.is_alike(ty))
}

/// Whether a local is a `va_list` that only the `va_` macros see. It then needs no object.
pub fn is_only_a_cursor(cx: &Context, name: &str, ty: &Type) -> bool {
    let is_list = is_list_record(cx, ty)
        || matches!(&ty.kind, Kind::Array(element, Length::Fixed(1)) if is_list_record(cx, element));
    let tokens = cx.frame.item.filter(|_| is_list).map_or(&[][..], |(_, item)| &item.tokens);
    let is_other_use = |near: &&[_]| {
        text_at(near, 2) == name
            && !(text_at(near, 0).starts_with("__builtin_va_")
                && matches!(text_at(near, 3), "," | ")"))
    };
    // The one other use is its declaration.
    tokens.windows(4).filter(is_other_use).count() == 1
}

/// Values with the same tag travel in the same registers, and take the same room on the stack.
fn tag(cx: &Context, ty: &Type) -> Result<u64> {
    match (&ty.kind, ty.machine()) {
        (Kind::Pointer(_), _) => Ok(1),
        (Kind::Float(name, size), _) if *size >= 8 => {
            Ok(32 + size + u64::from(name.starts_with('_')) + u64::from(*name == "_Float128"))
        }
        (_, Some(machine @ Machine { bytes: 4 | 8, .. })) => Ok(machine.bytes.into()),
        _ => Err(cx.unsupported("a variable argument of this type")),
    }
}

fn tag_of(slot: Expr, cx: &Context) -> Lvalue {
    Lvalue::at(Type::integer(&cx.target, (Rank::Byte, false)), slot.plus(TAG_OFFSET))
}

/// The address of an object that holds `arguments`, which have no effects, once `steps` have run.
pub fn pack(
    cx: &mut Context,
    arguments: Vec<Value>,
    bindings: &mut Vec<(LocalId, Expr)>,
    steps: &mut Vec<Expr>,
) -> Result<Expr> {
    let name = cx.symbols.temporary("arguments", Sort::Pointer);
    bindings.push((
        name,
        Expr::effect(Effect::Temporary(arguments.len() as u64 * SLOT_BYTES), Sort::Pointer),
    ));
    for (index, argument) in (0..).zip(arguments) {
        let slot = Expr::variable(name, Sort::Pointer).plus(index * SLOT_BYTES);
        let tag = Value::number(Type::int(), tag(cx, &argument.ty)?);
        steps.push(assignments::store(cx, tag_of(slot.clone(), cx), tag)?);
        if !argument.ty.is_float() {
            steps.push(assignments::store(cx, Lvalue::at(argument.ty.clone(), slot), argument)?);
        }
    }
    Ok(Expr::variable(name, Sort::Pointer))
}

/// Notes how long a callee may loop over these arguments, or over a format among them.
pub fn note_length(cx: &mut Context, arguments: &[Value]) {
    let length = |argument: &Value| match argument.clone().plain().node {
        Node::Address(Object::Global(id)) => {
            Some(cx.globals.all.get(id.0)?.text.as_ref()?.len() + 1)
        }
        _ => None,
    };
    let longest = arguments.iter().filter_map(length).fold(arguments.len(), usize::max);
    cx.symbols.longest_variadic_call = cx.symbols.longest_variadic_call.max(longest);
}

/// The value of a variadic call. Its `count` arguments in `pack` are of no use once it has returned.
pub fn unpacked(cx: &mut Context, call: Expr, pack: Expr, count: usize) -> Expr {
    let operands = vec![pack, Expr::exact(0), Expr::exact(count as u64 * SLOT_BYTES)];
    let erase = Expr::perform(Primitive::Fill, operands, cx.at());
    if call.sort == Sort::Void {
        return erase.after(vec![call]);
    }
    let (result, sort) = (cx.symbols.holder(call.sort), call.sort);
    Expr::variable(result, sort).after(vec![erase]).with(vec![(result, call)], cx.at())
}

/// Steps that require the `rest` of a list to be as `va_start` has left it.
fn intact(cx: &mut Context, cursor: &Lvalue, rest: Vec<Lvalue>) -> Result<Vec<Expr>> {
    let check = |word| {
        let pair = vec![lvalues::load(cx, cursor.clone())?.expr, lvalues::load(cx, word)?.expr];
        let is_same = Expr::helper(Helper::Same, pair, Sort::Truth, None);
        Ok(Expr::perform(Primitive::DefinedIf, vec![is_same], cx.at()))
    };
    rest.into_iter().map(check).collect()
}

/// The cursor of the `va_list` that an operand names or, where that is an array, points to.
/// The list's other words come with it. Each points into the same object, so that damage shows.
fn cursor(cx: &mut Context, source: &syntax::Expr) -> Result<(Lvalue, Vec<Lvalue>)> {
    let list = match expressions::operand(cx, source)? {
        list if list.ty().clone().decayed().pointee().is_some_and(|it| is_list_record(cx, it)) => {
            list.read(cx).and_then(|pointer| lvalues::dereference(cx, pointer))?
        }
        Operand::Lvalue(list) if list.ty.is_pointer() || is_list_record(cx, &list.ty) => list,
        _ => return Err(cx.unsupported("a `va_list` of this form")),
    };
    let (width, mut rest) = (u64::from(cx.target.pointer_bytes()), Vec::new());
    if let Some(cells) = list.cells().filter(|_| list.ty.is_record()) {
        if cells.address.changes != Changes::Nothing {
            return Err(cx.unsupported("a side effect in the name of a `va_list`"));
        }
        let words = 1..super::records::fixed_size(cx, &list.ty)? / width;
        let word = |index| Lvalue::at(cursor_type(cx), cells.address.clone().plus(index * width));
        rest.extend(words.map(word));
    }
    Ok((Lvalue { ty: cursor_type(cx), ..list }, rest))
}

/// `va_start`, `va_copy` and `va_end`.
pub fn operator(cx: &mut Context, call: &Call, arguments: &[syntax::Expr]) -> Result<Value> {
    let value = match (call.name, arguments) {
        ("__builtin_va_start", [_, _]) => {
            let own = cx.frame.jumps.variable_arguments;
            Expr::variable(
                own.ok_or_else(|| cx.invalid("`va_start` needs a function with `...`"))?,
                Sort::Pointer,
            )
        }
        ("__builtin_va_copy", [_, from]) => {
            let (from, rest) = cursor(cx, from)?;
            let checks = intact(cx, &from, rest)?;
            lvalues::load(cx, from)?.expr.after(checks)
        }
        ("__builtin_va_end", [_]) => cx.guess(Sort::Pointer, Vec::new())?,
        _ => return Err(call.mismatch(cx)),
    };
    let (list, rest) = cursor(cx, arguments.first().ok_or_else(|| call.mismatch(cx))?)?;
    let (names, bindings) = values::held(cx, vec![Value::new(cursor_type(cx), value)])?;
    let store = |word| assignments::store(cx, word, names[0].clone());
    let stores = [list].into_iter().chain(rest).map(store).collect::<Result<_>>()?;
    Ok(Value::void(Expr::nothing().after(stores).with(bindings, cx.at())))
}

/// `va_arg`.
pub fn next(cx: &mut Context, list: &syntax::Expr, name: &TypeName) -> Result<Value> {
    let (ty, (list, rest)) = (declarators::named(cx, name)?.unqualified(), cursor(cx, list)?);
    let checks = intact(cx, &list, rest)?;
    let step = Value::number(Type::int(), SLOT_BYTES);
    let slot = assignments::assign(cx, list, Form::Postfix(Arithmetic::Add), step)?;
    let name = cx.symbols.temporary("slot", Sort::Pointer);
    cx.symbols.argument_slots.push(name);
    let (bindings, slot) =
        (vec![(name, slot.plain().after(checks))], Expr::variable(name, Sort::Pointer));
    let found = lvalues::load(cx, tag_of(slot.clone(), cx))?.expr;
    let matches = found.compare(Comparison::Equal, Expr::exact(tag(cx, &ty)?));
    let check = Expr::perform(Primitive::DefinedIf, vec![matches], cx.at());
    let value = if ty.is_float() {
        Value::new(ty, Expr::nothing())
    } else {
        lvalues::load(cx, Lvalue::at(ty, slot))?
    };
    Ok(value.map(|value| value.after(vec![check]).with(bindings, cx.at())))
}
