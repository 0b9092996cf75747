//! `printf`, `fprintf` and `snprintf`, with a literal format.

use super::calls::Call;
use super::context::Context;
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{implicit, library};
use crate::build::compiler::PATH_MARK;
use crate::error::Result;
use crate::libc::{self, Model, Slot};

/// A conversion that takes an argument, such as `%-8.*s`.
struct Conversion<'f> {
    takes_width: bool,
    /// `*`, or digits.
    precision: Option<&'f str>,
    length: &'f str,
    letter: char,
}

/// Takes a `*` or a run of digits off the front of `text`.
fn take_number<'f>(text: &mut &'f str) -> &'f str {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let number;
    (number, *text) = text.split_at(if text.starts_with('*') { 1 } else { digits });
    number
}

/// `None` if the format ends inside a conversion.
fn conversions(mut format: &str) -> Option<Vec<Conversion<'_>>> {
    let mut found = Vec::new();
    while let Some((_, after)) = format.split_once('%') {
        if let Some(rest) = after.strip_prefix('%') {
            format = rest;
            continue;
        }
        format = after.trim_start_matches(['-', '+', ' ', '#', '0']);
        let takes_width = take_number(&mut format) == "*";
        let precision = format.strip_prefix('.').map(|rest| {
            format = rest;
            take_number(&mut format)
        });
        let lengths = ["hh", "ll", "h", "l", "z", "j", "t", "L", ""];
        let length = lengths.into_iter().find(|length| format.starts_with(length))?;
        let mut rest = format.strip_prefix(length)?.chars();
        found.push(Conversion { takes_width, precision, length, letter: rest.next()? });
        format = rest.as_str();
    }
    Some(found)
}

/// The text of a narrow string literal, up to its first zero.
fn literal(cx: &Context, value: &Expr) -> Option<String> {
    let id = match &value.node {
        Node::Address(Object::Global(id)) => id,
        Node::Apply(Operation::Helper(Helper::SourcePath), operands, _) => {
            return literal(cx, operands.first()?);
        }
        _ => return None,
    };
    let bytes = cx.globals.all.get(id.0)?.text.as_ref()?;
    Some(bytes.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect())
}

/// Whether a compiler may print this format by a simpler function.
fn is_simple(format: &str) -> bool {
    !format.replace("%%", "").contains('%') || ["%c", "%s", "%s\n"].contains(&format)
}

fn call_of(cx: &Context, model: &'static Model, operands: Vec<Expr>) -> Expr {
    let sort = library::slot_type(cx, model.returns).sort();
    Expr::effect(Effect::Call(Callee::Model(model), operands, cx.at()), sort)
}

pub fn print(
    cx: &mut Context,
    call: &Call,
    model: &Model,
    mut arguments: Vec<Value>,
) -> Result<Value> {
    if model.takes.first() == Some(&Slot::Stream) && !arguments.is_empty() {
        library::check_stream(cx, call, &arguments.remove(0))?;
    }
    let texts = Vec::from_iter(arguments.iter().map(|argument| literal(cx, &argument.expr)));
    // A string is read only after all the arguments have had their effects.
    let (names, bindings) = values::held(cx, arguments)?;
    let mut names = names.into_iter().zip(texts);
    let mut output = None;
    if model.takes.first() == Some(&Slot::Written) {
        let ((start, _), (size, _)) =
            names.next().zip(names.next()).ok_or_else(|| call.mismatch(cx))?;
        let start = values::converted(cx, start, &Type::void().pointer())?;
        output = Some([start, values::converted(cx, size, &Type::size(&cx.target))?]);
    }
    let (_, format) = names.next().ok_or_else(|| call.mismatch(cx))?;
    let format =
        format.ok_or_else(|| cx.unsupported("a format that is not a narrow string literal"))?;
    if format.contains(PATH_MARK) {
        cx.assume_that("the path in `__FILE__` holds no `%`");
    }
    let mut steps = Vec::new();
    if is_simple(&format) {
        let first = names.clone().next();
        steps.extend(implicit::simple_print(cx, call.name, model, &format, first)?);
    }
    for conversion in conversions(&format).ok_or_else(|| strange(cx))? {
        steps.extend(read(cx, call, &conversion, &mut names, output.as_ref())?);
    }
    for (unused, _) in names {
        steps.push(values::discard(cx, unused)?);
    }
    let result = match output {
        Some(buffer) => call_of(cx, &libc::stdio::PRINT_INTO, buffer.into()),
        None => cx.guess(Type::int().sort(), Vec::new())?,
    };
    Ok(Value::new(Type::int(), result.after(steps).with(bindings, cx.at())))
}

fn strange(cx: &Context) -> crate::Failure {
    cx.unsupported("this conversion in a format")
}

/// Takes the arguments of one conversion, and reads its string if it has one.
fn read(
    cx: &mut Context,
    call: &Call,
    &Conversion { takes_width, precision, length, letter }: &Conversion,
    arguments: &mut impl Iterator<Item = (Value, Option<String>)>,
    output: Option<&[Expr; 2]>,
) -> Result<Option<Expr>> {
    let bound = cx.target.size_bound();
    let mut limit =
        precision.map(|digits| Expr::exact(format!("0{digits}").parse().unwrap_or(bound)));
    for _ in 0..usize::from(takes_width) + usize::from(precision == Some("*")) {
        let number =
            arguments.next().map(|it| it.0).filter(|value| value.ty.is_alike(&Type::int()));
        let number = number.ok_or_else(|| call.mismatch(cx))?.expr;
        if precision == Some("*") {
            let is_ignored = number.clone().compare(Comparison::Less, Expr::exact(0));
            limit = Some(Expr::choice(is_ignored, Expr::exact(bound), number));
        }
    }
    let (value, text) = arguments.next().ok_or_else(|| call.mismatch(cx))?;
    let word = cx.target.pointer_bytes();
    let taken = match length {
        "ll" | "j" | "L" => 8,
        "l" | "z" | "t" if letter != 'c' => word,
        _ if letter == 'p' => word,
        _ => 4,
    };
    let given =
        value.ty.machine().map(|machine| machine.bytes).or(value.ty.is_pointer().then_some(word));
    match (letter, &value.ty.kind) {
        // A literal has a terminator, and cannot be the buffer.
        ('s', Kind::Pointer(_)) if length.is_empty() && text.is_some() => return Ok(None),
        ('s', Kind::Pointer(_)) if length.is_empty() => {}
        // A value that takes more or fewer words than are read shifts those after it.
        ('d' | 'i' | 'o' | 'u' | 'x' | 'X' | 'c' | 'p', _)
            if given.is_some_and(|it| it.div_ceil(word) == taken.div_ceil(word)) =>
        {
            return Ok(None);
        }
        (_, Kind::Float(name, _))
            if "aAeEfFgG".contains(letter)
                && matches!((*name, length), ("double", "" | "l") | ("long double", "L")) =>
        {
            return Ok(None);
        }
        _ => return Err(strange(cx)),
    }
    let length = match limit {
        Some(limit) => call_of(cx, &libc::string::STRNLEN, vec![value.expr.clone(), limit]),
        None => call_of(cx, &libc::string::STRLEN, vec![value.expr.clone()]),
    };
    let Some([start, size]) = output.cloned() else { return Ok(Some(length)) };
    let ranges = vec![start, size, value.expr, length.exactly(Arithmetic::Add, Expr::exact(1))];
    let apart = Expr::helper(Helper::Disjoint, ranges, Sort::Truth, None);
    Ok(Some(Expr::perform(Primitive::DefinedIf, vec![apart], cx.at())))
}
