//! Expressions. Each form has a function here, or a module of its own.

use certs_format::Int;

use super::assignments::{self, Form};
use super::context::{Context, Mode};
use super::lvalues::{self, Cells, Lvalue, Storage};
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{
    calls, declarations, declarators, globals, labels, library, literals, operators, records,
};
use super::{selections, statements, variadics};
use crate::error::Result;
use crate::parse::syntax::{self, Connective, ExprKind, TypeName, Unary};

pub const FUNCTION_NAMES: [&str; 3] = ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"];

pub enum Operand {
    Lvalue(Lvalue),
    Value(Value),
}

impl Operand {
    pub fn ty(&self) -> &Type {
        match self {
            Self::Lvalue(Lvalue { ty, .. }) | Self::Value(Value { ty, .. }) => ty,
        }
    }

    pub fn read(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Lvalue(lvalue) => lvalues::load(cx, lvalue),
            Self::Value(value) => Ok(value),
        }
    }
}

pub fn value(cx: &mut Context, source: &syntax::Expr) -> Result<Value> {
    cx.located(source.at, |cx| form(cx, source)?.read(cx))
}

pub fn operand(cx: &mut Context, source: &syntax::Expr) -> Result<Operand> {
    cx.located(source.at, |cx| form(cx, source))
}

pub fn lvalue(cx: &mut Context, source: &syntax::Expr) -> Result<Lvalue> {
    match operand(cx, source)? {
        Operand::Lvalue(lvalue) => Ok(lvalue),
        Operand::Value(value) if library::is_stream(&value) => {
            Err(cx.unsupported("changing a standard stream, or taking its address"))
        }
        Operand::Value(_) => Err(cx.invalid("an lvalue is required here")),
    }
}

/// An expression whose value is not used. If it is not supported, it is a gap.
pub fn effect(cx: &mut Context, source: &syntax::Expr) -> Result<Expr> {
    cx.located(source.at, |cx| {
        cx.or_gap(Sort::Void, |cx| match &*source.kind {
            ExprKind::Comma(parts) => {
                let parts = parts.iter().map(|part| effect(cx, part)).collect::<Result<_>>()?;
                Ok(Expr::nothing().after(parts))
            }
            ExprKind::Conditional(test, Some(then), otherwise) => {
                Ok(Expr::choice(condition(cx, test)?, effect(cx, then)?, effect(cx, otherwise)?))
            }
            ExprKind::Block(body) if !cx.is_pure() => statements::as_effect(cx, body),
            _ => {
                let value = form(cx, source)?.read(cx)?.map(assignments::unused);
                if value.expr.sort == Sort::Void {
                    Ok(value.expr)
                } else {
                    values::discard(cx, value)
                }
            }
        })
    })
}

/// A test. If it is not supported, it is a gap.
pub fn condition(cx: &mut Context, source: &syntax::Expr) -> Result<Expr> {
    cx.located(source.at, |cx| {
        cx.or_gap(Sort::Truth, |cx| match source.operand_of(Unary::Not) {
            Some(operand) => condition(cx, operand).map(Expr::negated),
            None => absorbed(cx, |cx| form(cx, source)?.read(cx))
                .and_then(|value| values::test(cx, value)),
        })
    })
}

/// An operand whose type is of no account to that of the result, so that it may be inexact.
fn absorbed(
    cx: &mut Context,
    operand: impl FnOnce(&mut Context) -> Result<Value>,
) -> Result<Value> {
    let inexact_types = cx.inexact_types;
    operand(cx).inspect(|_| cx.inexact_types = inexact_types)
}

/// The value of an integer constant expression.
pub fn constant(cx: &mut Context, source: &syntax::Expr) -> Result<Int> {
    let value = cx.in_mode(Mode::Unevaluated, |cx| value(cx, source))?;
    let constant = value.expr.constant().filter(|_| value.ty.is_integer()).cloned();
    cx.located(source.at, |cx| {
        constant.ok_or_else(|| cx.unsupported("a constant that is not computed from integers"))
    })
}

/// The type of the operand of `sizeof`, `typeof` or `_Generic`.
pub fn type_of(cx: &mut Context, source: &syntax::Expr) -> Result<Type> {
    let inexact_types = cx.inexact_types;
    let operand = cx.in_mode(Mode::Unevaluated, |cx| operand(cx, source))?;
    if cx.inexact_types != inexact_types {
        return Err(
            cx.unsupported("the size or type of an expression with a bit-field or an aligned type")
        );
    }
    if !operand.ty().has_variable_length() {
        return Ok(operand.ty().clone());
    }
    let computed = match &operand {
        Operand::Lvalue(lvalue) => lvalue.cells().map(|cells| &cells.address),
        Operand::Value(value) => Some(&value.expr),
    };
    // Such an operand is evaluated after all.
    let touches = computed.is_some_and(|it| it.changes != Changes::Nothing || it.reads_memory());
    let what = match touches {
        true => "a side effect or a read of memory",
        false if cx.checks.overflow && has_arithmetic(source) => "arithmetic",
        false => return Ok(operand.ty().clone()),
    };
    Err(cx.unsupported(format!("{what} in the size of a variable-length array")))
}

fn has_arithmetic(source: &syntax::Expr) -> bool {
    matches!(*source.kind, ExprKind::Arithmetic(..) | ExprKind::Unary(Unary::Minus, _))
        || source.operands().into_iter().any(has_arithmetic)
}

fn form(cx: &mut Context, source: &syntax::Expr) -> Result<Operand> {
    let value = match &*source.kind {
        ExprKind::Name(name) => return identifier(cx, name),
        ExprKind::Strings(parts) => {
            return literals::text(cx, parts)
                .and_then(|text| globals::string(cx, text))
                .map(Operand::Lvalue);
        }
        ExprKind::Member { record, arrow, name } => {
            let record = whole_record(cx, record)?;
            return select(cx, record, *arrow, name).map(Operand::Lvalue);
        }
        ExprKind::Index(base, index) => return subscript(cx, base, index).map(Operand::Lvalue),
        ExprKind::CompoundLiteral(ty, list) => {
            return declarations::compound_literal(cx, ty, list).map(Operand::Lvalue);
        }
        ExprKind::Unary(operator, inner) => return unary(cx, *operator, inner),
        ExprKind::Generic(control, all) => return selections::generic(cx, control, all),
        ExprKind::Call(callee, arguments) => return calls::call(cx, callee, arguments),
        ExprKind::Number(text) => literals::number(cx, text)?,
        ExprKind::Character(text) => literals::character(cx, text)?,
        ExprKind::Step { operator, operand, yields_old } => {
            let form =
                if *yields_old { Form::Postfix(*operator) } else { Form::Compound(*operator) };
            let target = lvalue(cx, operand)?;
            assignments::assign(cx, target, form, Value::number(Type::int(), 1))?
        }
        ExprKind::Assign(operator, target, operand) => {
            let (target, operand) = (lvalue(cx, target)?, value(cx, operand)?);
            assignments::assign(cx, target, operator.map_or(Form::Plain, Form::Compound), operand)?
        }
        ExprKind::Arithmetic(operator, left, right) => {
            let (left, right) = (value(cx, left)?, value(cx, right)?);
            operators::arithmetic(cx, *operator, left, right)?
        }
        ExprKind::Chain(operands, comparisons) => match (&operands[..], &comparisons[..]) {
            ([left, right], [comparison]) => {
                let left = absorbed(cx, |cx| value(cx, left))?;
                let right = absorbed(cx, |cx| value(cx, right))?;
                Value::test(operators::compare(cx, *comparison, left, right)?)
            }
            _ => return Err(cx.unsupported("a chain of comparisons here")),
        },
        ExprKind::Logical(connective, left, right) => {
            let (left, right) = (condition(cx, left)?, condition(cx, right)?);
            Value::test(match connective {
                Connective::And => left.and(right),
                Connective::Or => left.or(right),
                _ => left.implies(right),
            })
        }
        ExprKind::Conditional(test, then, otherwise) => {
            selections::choice(cx, test, then.as_ref(), otherwise)?
        }
        ExprKind::Comma(parts) => {
            let (last, earlier) =
                parts.split_last().ok_or_else(|| cx.invalid("expected an expression"))?;
            let steps = earlier.iter().map(|part| effect(cx, part)).collect::<Result<Vec<_>>>()?;
            value(cx, last)?.map(|last| last.after(steps))
        }
        ExprKind::Cast(ty, inner) => cast(cx, ty, inner)?,
        ExprKind::SizeOf(measured) => size_of(cx, measured)?,
        ExprKind::AlignOf { operand, is_preferred } => {
            selections::align_of(cx, operand, *is_preferred)?
        }
        ExprKind::OffsetOf(ty, path) => selections::offset_of(cx, ty, path)?,
        ExprKind::Compatible(pair) => selections::compatible(cx, pair)?,
        ExprKind::VaArg(list, ty) => variadics::next(cx, list, ty)?,
        ExprKind::Block(body) => statements::statement_expression(cx, body)?,
        ExprKind::LabelValue(name) => labels::value(cx, name)?,
        // In an assertion of CBMC, it is a test of unknown outcome.
        ExprKind::Quantifier { .. } => Value::test(cx.guess(Sort::Truth, Vec::new())?),
        ExprKind::Range(..) | ExprKind::Let(..) => {
            return Err(cx.unsupported("a contract's syntax here"));
        }
    };
    Ok(Operand::Value(value))
}

pub fn identifier(cx: &mut Context, name: &str) -> Result<Operand> {
    match scopes::lookup(cx, name)? {
        Some(Binding::Variable(lvalue)) => Ok(Operand::Lvalue(lvalue)),
        Some(Binding::Value(value)) => {
            cx.spend(value.expr.size().saturating_mul(50)).map(|()| Operand::Value(value))
        }
        Some(Binding::External(ty)) => match library::stream(cx, name, &ty) {
            Some(stream) => Ok(Operand::Value(stream)),
            None => globals::external(cx, name, ty),
        },
        Some(_) => Err(cx.unsupported(format!("`{name}` as a value here"))),
        None if name == "__PRETTY_FUNCTION__" && is_signature_seen(cx) => {
            Err(cx.unsupported("Clang's `__PRETTY_FUNCTION__`"))
        }
        None if FUNCTION_NAMES.contains(&name) => {
            let mut text = literals::function_name(cx);
            text.element = text.element.qualified(Type::CONST);
            globals::string(cx, text).map(Operand::Lvalue)
        }
        None if name.starts_with("__") => Err(cx.unsupported(format!("`{name}`"))),
        None => Err(cx.invalid(format!("`{name}` is not declared"))),
    }
}

/// Clang spells out the function's whole signature, which only `assert` may be given.
fn is_signature_seen(cx: &Context) -> bool {
    let tokens = cx.frame.item.map_or(&[][..], |(_, item)| &item.tokens);
    let count = |word| tokens.iter().filter(|token| token.is(word)).count();
    cx.unit().macros.contains_key("__clang__")
        && count("__PRETTY_FUNCTION__") > count("__assert_fail") + count("__assert_func")
}

/// The left side of `.` or `->`. Some forms copy a whole struct to give one member of the copy.
fn whole_record(cx: &mut Context, source: &syntax::Expr) -> Result<Operand> {
    match operand(cx, source)? {
        Operand::Value(value) if value.ty.is_record() && source.call().is_none() => {
            values::snapshot(cx, value).map(Operand::Value)
        }
        other => Ok(other),
    }
}

/// `record.name` or `record->name`.
pub fn select(cx: &mut Context, record: Operand, arrow: bool, name: &str) -> Result<Lvalue> {
    let record = match record {
        pointer if arrow => {
            pointer.read(cx).and_then(|pointer| lvalues::dereference(cx, pointer))?
        }
        Operand::Lvalue(lvalue) => lvalue,
        Operand::Value(Value { ty, expr }) => {
            Lvalue::memory(ty, Cells { is_temporary: !cx.is_pure(), ..Cells::at(expr) })
        }
    };
    lvalues::member(cx, record, name)
}

fn subscript(cx: &mut Context, first: &syntax::Expr, second: &syntax::Expr) -> Result<Lvalue> {
    let mut pair = [(operand(cx, first)?, first), (operand(cx, second)?, second)];
    if pair[1].0.ty().is_array() {
        pair.reverse();
    }
    let [(base, base_source), (index, index_source)] = pair;
    let index = cx.located(index_source.at, |cx| index.read(cx))?;
    let is_row = matches!(
        *base_source.kind,
        ExprKind::Index(..) | ExprKind::Unary(..) | ExprKind::Generic(..) | ExprKind::Call(..)
    );
    subscripted(cx, base, is_row, index)
}

pub fn subscripted(cx: &mut Context, base: Operand, is_row: bool, index: Value) -> Result<Lvalue> {
    match base {
        Operand::Lvalue(array) if array.ty.is_array() && index.ty.is_integer() => {
            lvalues::element(cx, array, is_row, index)
        }
        other => {
            let (base, steps_back) = (other.read(cx)?, cx.facts.steps_back);
            let pointer = operators::arithmetic(cx, Arithmetic::Add, base, index)?;
            // This pointer can be compared only after `&`, which notes the step again.
            cx.facts.steps_back = steps_back;
            lvalues::dereference(cx, pointer)
        }
    }
}

fn unary(cx: &mut Context, operator: Unary, inner: &syntax::Expr) -> Result<Operand> {
    Ok(Operand::Value(match operator {
        // Any call of the library may have set it.
        Unary::Dereference
            if inner.call().is_some_and(|(name, given)| {
                given.is_empty() && library::locates_errno(cx, name)
            }) =>
        {
            return Ok(Operand::Lvalue(Lvalue::untracked(Type::int())));
        }
        Unary::Dereference => {
            return value(cx, inner)
                .and_then(|pointer| lvalues::dereference(cx, pointer))
                .map(Operand::Lvalue);
        }
        Unary::Address => lvalue(cx, inner).and_then(|lvalue| lvalues::address(cx, lvalue))?,
        Unary::Not => {
            let operand = operand(cx, inner)?;
            let is_stored_truth = matches!(&operand,
                Operand::Lvalue(Lvalue { ty, storage: Storage::Memory(_) }) if ty.is_bool());
            let value = cx.located(inner.at, |cx| operand.read(cx))?;
            // The compiler flips one bit of a `_Bool`, whatever its byte holds.
            Value::test(match is_stored_truth && !cx.is_pure() {
                true => Expr::helper(
                    Helper::NegatedTruth,
                    vec![value.plain()],
                    Type::int().sort(),
                    cx.at(),
                ),
                false => values::test(cx, value)?.negated(),
            })
        }
        _ => value(cx, inner).and_then(|value| operators::unary(cx, operator, value))?,
    }))
}

pub fn size_value(cx: &mut Context, ty: &Type) -> Result<Value> {
    let (size, size_t) = (records::size(cx, ty)?, Type::size(&cx.target));
    if size.constant().is_some() || cx.is_pure() {
        return Ok(values::wrapped(&size_t, size));
    }
    // Compilers differ on how a negative length is widened.
    let is_natural = cx.copy(&size)?.compare(Comparison::AtLeast, Expr::exact(0));
    let otherwise = cx.guess(size_t.sort(), Vec::new())?;
    Ok(values::wrapped(&size_t, size).map(|size| Expr::choice(is_natural, size, otherwise)))
}

fn size_of(cx: &mut Context, measured: &syntax::Operand) -> Result<Value> {
    let (ty, lengths) = match measured {
        syntax::Operand::Type(name) => declarators::variable_type(cx, name)?,
        syntax::Operand::Value(source) => (type_of(cx, source)?, Vec::new()),
    };
    // C does not say whether a length is evaluated that the size does not need.
    if !ty.is_array() && lengths.iter().any(|length| length.1.changes != Changes::Nothing) {
        return Err(cx.unsupported("a variable-length array of this form"));
    }
    if lengths.iter().any(|length| !matches!(length.1.sort, Sort::Int(it) if !it.signed)) {
        cx.note_correction("the size of an array type whose length may be negative");
    }
    Ok(size_value(cx, &ty)?.map(|size| size.with(lengths, cx.at())))
}

fn cast(cx: &mut Context, name: &TypeName, inner: &syntax::Expr) -> Result<Value> {
    let (mut ty, lengths) = declarators::variable_type(cx, name)?;
    cx.inexact_types += usize::from(ty.alignment.is_some());
    if ty.is_void() {
        return effect(cx, inner).map(Value::void);
    }
    let mut value = absorbed(cx, |cx| value(cx, inner))?;
    if !lengths.is_empty() {
        if lengths.iter().any(|length| length.1.changes != Changes::Nothing) {
            return Err(cx.unsupported("a variable-length array of this form"));
        }
        // The names of the lengths end with the cast, so its type must not mention them.
        ty = ty.without_variable_lengths();
        cx.inexact_types += 1;
    }
    if let (Kind::Pointer(from), Kind::Pointer(record)) = (&value.ty.kind, &ty.kind) {
        let steps_back = matches!(*inner.kind, ExprKind::Arithmetic(Arithmetic::Subtract, ..));
        value.expr = as_container(cx, value.expr, steps_back, from, record)?;
    }
    Ok(values::convert(cx, value, &ty)?.map(|value| value.with(lengths, cx.at())))
}

/// A pointer that a cast may take from a member array back to its struct.
fn as_container(
    cx: &mut Context,
    mut pointer: Expr,
    steps_back: bool,
    from: &Type,
    record: &Type,
) -> Result<Expr> {
    if cx.mode != Mode::Run
        || pointer.constant().is_some()
        || !record.is_record()
        || records::layout(cx, record).is_err()
    {
        return Ok(pointer);
    }
    let (whole, may_be_first) =
        (records::fixed_size(cx, record)?, !from.is_void() && !from.is_alike(record));
    for (offset, size) in records::member_arrays(cx, record)? {
        if size < whole && (steps_back || (may_be_first && offset == 0)) {
            let operands = vec![pointer, Expr::exact(offset), Expr::exact(size)];
            pointer = cx.nested(|cx| {
                Ok(Expr::helper(Helper::ContainerOfArray, operands, Sort::Pointer, cx.at()))
            })?;
            cx.spend(pointer.size())?;
        }
    }
    Ok(pointer)
}
