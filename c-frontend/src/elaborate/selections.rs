//! Expressions that choose an operand, and those that ask about a type.

use super::context::Context;
use super::expressions::{self, Operand};
use super::lvalues::{self, Lvalue};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use super::{declarators, operators, promotions, records};
use crate::build::target::Architecture;
use crate::error::Result;
use crate::parse::syntax::{self, Designator, ExprKind, TypeName};

/// Whether a `void *` is null without being the cast of a literal. It then may or may not be a null
/// pointer constant, which decides the type of `?:`.
fn is_doubtful_null(source: &syntax::Expr, value: &Value, other: &Value) -> bool {
    let is_plain = value.ty.pointee().is_some_and(|target| target.qualifiers == Default::default())
        && matches!(&*source.kind, ExprKind::Cast(_, inner) if matches!(*inner.kind, ExprKind::Number(_)));
    value.expr.is_zero()
        && value.ty.pointee().is_some_and(Type::is_void)
        && other.ty.pointee().is_some_and(|target| !target.is_void())
        && !is_plain
}

/// `first ? then : last`, or GCC's `first ?: last`.
pub fn choice(
    cx: &mut Context,
    first: &syntax::Expr,
    then: Option<&syntax::Expr>,
    last: &syntax::Expr,
) -> Result<Value> {
    let (test, chosen, bindings) = match then {
        Some(then) => {
            (expressions::condition(cx, first)?, expressions::value(cx, then)?, Vec::new())
        }
        None => {
            let value = expressions::value(cx, first)?;
            promotions::check(cx, &value)?;
            let (mut names, bindings) = values::held(cx, vec![value])?;
            let name = names.remove(0);
            (values::test(cx, name.clone())?, name, bindings)
        }
    };
    let otherwise = expressions::value(cx, last)?;
    promotions::check(cx, &chosen).and(promotions::check(cx, &otherwise))?;
    if is_doubtful_null(then.unwrap_or(first), &chosen, &otherwise)
        || is_doubtful_null(last, &otherwise, &chosen)
    {
        return Err(cx.unsupported("`?:` with a null pointer of this form"));
    }
    Ok(operators::conditional(cx, test, chosen, otherwise)?
        .map(|value| value.with(bindings, cx.at())))
}

/// Whether a type leaves out a length or a prototype, which another declaration may have given.
fn is_vague(ty: &Type) -> bool {
    use super::types::{Kind, Length};
    match &ty.kind {
        Kind::Array(_, Length::Unknown) => true,
        Kind::Array(inner, _) | Kind::Pointer(inner) => is_vague(inner),
        Kind::Function(own) => {
            own.parameters.as_ref().is_none_or(|all| all.iter().any(is_vague))
                || is_vague(&own.returns)
        }
        _ => false,
    }
}

pub fn generic(
    cx: &mut Context,
    control: &syntax::Expr,
    all: &[(Option<TypeName>, syntax::Expr)],
) -> Result<Operand> {
    let ty = expressions::type_of(cx, control)?.decayed().unqualified();
    // The types of these built-ins differ between targets in more than their width.
    let is_loose = |name: &str| name.ends_with("imaxabs") || name.starts_with("__builtin_bswap");
    if is_vague(&ty) || control.call().is_some_and(|(name, _)| is_loose(name)) {
        return Err(cx.unsupported("`_Generic` on a value of this type"));
    }
    let mut chosen = None;
    for (name, result) in all {
        match name {
            Some(name) if declarators::named(cx, name)?.is_compatible(&ty) => {
                return expressions::operand(cx, result);
            }
            Some(_) => {}
            None => chosen = Some(result),
        }
    }
    expressions::operand(cx, chosen.ok_or_else(|| cx.unsupported("`_Generic` without a match"))?)
}

/// `__builtin_types_compatible_p`.
pub fn compatible(cx: &mut Context, [one, other]: &[TypeName; 2]) -> Result<Value> {
    let (one, other) = (declarators::named(cx, one)?, declarators::named(cx, other)?);
    // Compilers differ on the qualifiers of an array's elements, and on `_Atomic`.
    let is_doubtful = one.innermost().qualifiers != other.innermost().qualifiers
        && ((one.is_array() && other.is_array())
            || one.qualifiers.is_atomic
            || other.qualifiers.is_atomic);
    if is_doubtful || (one.is_alike(&other) && is_vague(&one) != is_vague(&other)) {
        return Err(cx.unsupported("the compatibility of these types"));
    }
    Ok(Value::test(Expr::truth(one.is_alike(&other))))
}

pub fn align_of(cx: &mut Context, operand: &syntax::Operand, is_preferred: bool) -> Result<Value> {
    let syntax::Operand::Type(name) = operand else {
        return Err(cx.unsupported("the alignment of an expression"));
    };
    let ty = declarators::named(cx, name)?;
    let (inner, mut alignment) = (ty.innermost(), records::alignment(cx, &ty)?);
    let is_natural = inner.is_scalar() && inner.alignment.or(ty.alignment).is_none();
    if is_preferred
        && is_natural
        && cx.target.architecture == Architecture::I386
        && records::fixed_size(cx, inner)? == 8
    {
        alignment = 8;
    }
    Ok(Value::number(Type::size(&cx.target), alignment))
}

pub fn offset_of(cx: &mut Context, name: &TypeName, path: &[Designator]) -> Result<Value> {
    let mut part = Lvalue::at(declarators::named(cx, name)?, Expr::number(0, Sort::Pointer));
    for designator in path {
        part = match designator {
            Designator::Member(name) => lvalues::member(cx, part, name)?,
            Designator::Index(index, None) if part.ty.is_array() => {
                let index = expressions::value(cx, index)?;
                expressions::subscripted(cx, Operand::Lvalue(part), false, index)?
            }
            Designator::Index(..) => return Err(cx.unsupported("this member in `offsetof`")),
        };
    }
    let address = lvalues::address(cx, part)?.expr;
    let offset = match address.constant() {
        Some(_) => address,
        None => Expr::helper(Helper::Offset, vec![address], Sort::Integer, None),
    };
    Ok(values::wrapped(&Type::size(&cx.target), offset))
}
