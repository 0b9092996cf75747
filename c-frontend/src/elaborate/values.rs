//! Values with their C types, and the conversions between them.

use certs_format::Int;

use super::context::{Context, Mode};
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Type};
use super::{puns, records};
use crate::error::Result;

/// An integer may have a truth as its expression, which stands for 1 or 0.
#[derive(Clone)]
pub struct Value {
    pub ty: Type,
    pub expr: Expr,
}

impl Value {
    pub fn new(ty: Type, expr: Expr) -> Self {
        Self { ty, expr }
    }

    /// An integer constant, wrapped to its type.
    pub fn number(ty: Type, value: impl Into<Int>) -> Self {
        let value = value.into();
        let value = ty.machine().map_or(value.clone(), |machine| machine.wrap(&value));
        Self { expr: Expr::number(value, ty.sort()), ty }
    }

    pub fn test(expr: Expr) -> Self {
        Self::new(Type::int(), expr)
    }

    pub fn void(expr: Expr) -> Self {
        Self::new(Type::void(), expr)
    }

    pub fn unbounded(expr: Expr) -> Self {
        Self::new(Kind::Unbounded.into(), expr)
    }

    /// The expression, with a truth as 1 or 0.
    pub fn plain(self) -> Expr {
        match (self.expr.sort, self.expr.constant()) {
            (Sort::Truth, Some(constant)) => Expr::number(constant.clone(), self.ty.sort()),
            (Sort::Truth, None) => {
                Expr::apply(Operation::Indicator, vec![self.expr], self.ty.sort(), None)
            }
            _ => self.expr,
        }
    }

    pub fn map(self, change: impl FnOnce(Expr) -> Expr) -> Self {
        Self { expr: change(self.expr), ..self }
    }
}

/// Whether every value of the integer type `from` is one of `to`.
pub fn fits(from: &Type, to: &Type) -> bool {
    match (from.machine(), to.machine()) {
        (_, None) => true,
        (Some(from), Some(to)) => to.lowest() <= from.lowest() && from.highest() <= to.highest(),
        (None, Some(_)) => false,
    }
}

/// An exact integer, reduced to the integer type `ty`.
pub fn wrapped(ty: &Type, exact: Expr) -> Value {
    match exact.constant() {
        Some(constant) => Value::number(ty.unqualified(), constant.clone()),
        None => {
            Value::new(ty.unqualified(), Expr::apply(Operation::Wrap, vec![exact], ty.sort(), None))
        }
    }
}

/// Converts as a cast or an assignment does.
pub fn convert(cx: &mut Context, value: Value, to: &Type) -> Result<Value> {
    let (from, ty) = (value.ty.clone(), to.unqualified());
    if cx.mode == Mode::Run {
        puns::note_conversion(cx, &value, to);
    }
    let expr = match (&from.kind, &to.kind) {
        (_, Kind::Void) => discard(cx, value)?,
        (Kind::Record(_), Kind::Record(_))
            if records::fixed_size(cx, &from)? == records::fixed_size(cx, to)? =>
        {
            value.expr
        }
        (_, Kind::Record(_)) => return Err(cx.unsupported("this conversion to a struct or union")),
        _ if !from.is_scalar() || !to.is_scalar() => {
            let (from, to) = (spell(cx, &from), spell(cx, to));
            return Err(cx.invalid(format!("cannot convert `{from}` to `{to}`")));
        }
        (Kind::Bool, Kind::Bool) | (Kind::Pointer(_), Kind::Pointer(_)) => value.expr,
        (_, Kind::Bool) => test(cx, value)?,
        (_, Kind::Float(..)) => discard(cx, value)?,
        (_, Kind::Pointer(_)) if value.expr.is_zero() => Expr::number(0, Sort::Pointer),
        _ if to.is_integer() && value.expr.constant().is_some() => {
            // A pointer is widened as a signed number or as an unsigned one, by the compiler.
            if from.is_pointer()
                && value.expr.constant().is_some_and(|n| u32::try_from(n << 1).is_err())
            {
                return Err(cx.unsupported("a cast of this constant address"));
            }
            wrapped(to, value.expr).expr
        }
        _ if from.is_integer() && to.is_integer() => match value.expr.sort {
            Sort::Truth => value.expr,
            _ if fits(&from, to) => value.expr,
            _ => wrapped(to, value.expr).expr,
        },
        (Kind::Pointer(_), Kind::Int(int))
            if !cx.is_pure() && int.machine.bytes <= cx.target.pointer_bytes() =>
        {
            cx.facts.reads_addresses = true;
            let size = Type::size(&cx.target);
            let bits = Expr::helper(Helper::AddressBits, vec![value.expr], size.sort(), cx.at());
            return convert(cx, Value::new(size, bits), to);
        }
        _ => cx.guess(to.sort(), vec![value.expr])?,
    };
    Ok(Value::new(ty, expr))
}

/// As [`convert`], with a truth as 1 or 0.
pub fn converted(cx: &mut Context, value: Value, to: &Type) -> Result<Expr> {
    convert(cx, value, to).map(Value::plain)
}

/// Whether a scalar differs from zero.
pub fn test(cx: &mut Context, Value { ty, expr }: Value) -> Result<Expr> {
    Ok(match (expr.sort, expr.constant()) {
        _ if !ty.is_scalar() => {
            return Err(cx.invalid(format!("cannot test a `{}`", spell(cx, &ty))));
        }
        (_, Some(constant)) if ty.is_integer() || constant.is_zero() => {
            Expr::truth(!constant.is_zero())
        }
        (Sort::Truth, _) => expr,
        (Sort::Pointer, _) if cx.is_pure() => {
            let null = Expr::helper(Helper::IsNullObject, vec![cx.copy(&expr)?], Sort::Truth, None);
            let offset = Expr::helper(Helper::Offset, vec![expr], Sort::Integer, None);
            null.and(offset.compare(Comparison::Equal, Expr::exact(0))).negated()
        }
        (Sort::Pointer, _) => {
            // The compiler may take `&p->member` not to be null, even if `p` lies just below null.
            let may_be_folded = is_moved_forward(&expr);
            let mut is_zero = Expr::helper(Helper::IsZero, vec![expr], Sort::Truth, cx.at());
            if may_be_folded {
                cx.note_correction("a test of the address of a member for null");
                is_zero = is_zero.and(cx.guess(Sort::Truth, Vec::new())?);
            }
            is_zero.negated()
        }
        (Sort::Void, _) => cx.guess(Sort::Truth, vec![expr])?,
        _ => expr.compare(Comparison::Unequal, Expr::exact(0)),
    })
}

fn is_moved_forward(pointer: &Expr) -> bool {
    match (&pointer.node, pointer.parts()) {
        (Node::Apply(Operation::Narrow, ..), [start, _]) => is_moved_forward(start),
        (Node::Apply(Operation::Forward, ..), [_, bytes]) => bytes.constant() > Some(&Int::ZERO),
        _ => false,
    }
}

/// Evaluates a value that is not used. A struct is still read.
pub fn discard(cx: &mut Context, Value { ty, expr }: Value) -> Result<Expr> {
    Ok(match expr.sort {
        _ if ty.is_record() => {
            Expr::perform(Primitive::Read, vec![expr, records::size(cx, &ty)?], cx.at())
        }
        Sort::Void => expr,
        _ => Expr::guess(Sort::Void, vec![expr], cx.at()),
    })
}

type Bindings = Vec<(LocalId, Expr)>;

/// The values as names, and the bindings that evaluate them in an open order.
pub fn held(cx: &mut Context, values: Vec<Value>) -> Result<(Vec<Value>, Bindings)> {
    let (mut names, mut bindings) = (Vec::new(), Vec::new());
    for value in snapshots(cx, values)? {
        let (ty, expr) = (value.ty.clone(), value.plain());
        if matches!(expr.node, Node::Constant(_) | Node::Address(_)) {
            names.push(Value::new(ty, expr));
            continue;
        }
        let local = cx.symbols.holder(expr.sort);
        names.push(Value::new(ty, Expr::variable(local, expr.sort)));
        bindings.push((local, expr));
    }
    Ok((names, bindings))
}

/// A struct is read only when it is copied. So each is copied at once, if another operand may
/// change memory or stop the run.
pub fn snapshots(cx: &mut Context, values: Vec<Value>) -> Result<Vec<Value>> {
    let acts = |value: &Value| usize::from(value.expr.changes == Changes::Anything);
    let active: usize = values.iter().map(acts).sum();
    let each = |value: Value| {
        if value.ty.is_record() && active > acts(&value) { snapshot(cx, value) } else { Ok(value) }
    };
    values.into_iter().map(each).collect()
}

pub fn snapshot(cx: &mut Context, Value { ty, expr }: Value) -> Result<Value> {
    let (size, copy) = (records::fixed_size(cx, &ty)?, cx.symbols.temporary("copy", Sort::Pointer));
    let address = Expr::variable(copy, Sort::Pointer);
    let fill =
        Expr::perform(Primitive::Copy, vec![address.clone(), expr, Expr::exact(size)], cx.at());
    let object = Expr::effect(Effect::Temporary(size), Sort::Pointer);
    Ok(Value::new(ty, address.after(vec![fill]).with(vec![(copy, object)], cx.at())))
}
