//! The types that specifiers and declarators spell.

use std::rc::Rc;

use super::context::{Context, MAX_NESTING, Mode};
use super::scopes::{self, Binding};
use super::tree::{Changes, Expr, LocalId};
use super::types::{Kind, Length, Signature, Type};
use super::{attributes, enums, expressions, records, variadics};
use crate::build::target::Rank;
use crate::error::Result;
use crate::parse::syntax::{self, Declarator, Derivation, Named, Operand, Specifiers, TypeName};

/// The bindings of the lengths of variable-length arrays.
pub type Lengths = Vec<(LocalId, Expr)>;

pub fn specified(cx: &mut Context, specifiers: &Specifiers) -> Result<Type> {
    attributes::check(cx, &specifiers.attributes)?;
    let ty = match specifiers.named.as_deref() {
        None => from_keywords(cx, &specifiers.keywords)?,
        Some(_) if !specifiers.keywords.is_empty() => {
            return Err(cx.unsupported("this combination of types"));
        }
        Some(Named::Typedef(name)) => typedef(cx, name)?,
        Some(Named::Record { is_union, tagged }) => {
            cx.nested(|cx| records::specified(cx, *is_union, tagged))?
        }
        Some(Named::Enum(tagged)) => enums::specified(cx, tagged)?,
        Some(Named::TypeOf(Operand::Type(name))) => cx.nested(|cx| named(cx, name))?,
        Some(Named::TypeOf(Operand::Value(value))) => expressions::type_of(cx, value)?,
    };
    Ok(ty.qualified(specifiers.qualifiers))
}

/// The floating-point type with this name.
pub fn float(cx: &Context, name: &str) -> Option<Type> {
    let long = cx.target.long_double_bytes();
    let all = [
        ("float", 4),
        ("double", 8),
        ("long double", long),
        ("_Float16", 2),
        ("_Float32", 4),
        ("_Float64", 8),
        ("_Float128", 16),
        ("_Float32x", 8),
        ("_Float64x", long),
    ];
    all.into_iter().find(|each| each.0 == name).map(|(name, size)| Kind::Float(name, size).into())
}

fn from_keywords(cx: &Context, keywords: &[&str]) -> Result<Type> {
    let count = |wanted| keywords.iter().filter(|word| **word == wanted).count();
    let is_modifier = |word: &str| matches!(word, "signed" | "unsigned" | "long" | "int");
    let rank = match (
        Vec::from_iter(keywords.iter().copied().filter(|w| !is_modifier(w))).as_slice(),
        count("long"),
    ) {
        ([], 0) => Rank::Int,
        ([], 1) => Rank::Long,
        ([], _) => Rank::LongLong,
        (["short"], _) => Rank::Short,
        (["__int128"], _) => Rank::Int128,
        (["char"], _) if keywords.len() > 1 => Rank::Byte,
        (["char"], _) => {
            return Ok(Type::integer(&cx.target, (Rank::Char, cx.target.char_is_signed)));
        }
        (["void"], _) => return Ok(Type::void()),
        (["_Bool"], _) => return Ok(Kind::Bool.into()),
        (["integer"], _) => return Ok(Kind::Unbounded.into()),
        (others, longs) => {
            let found = match others {
                ["double"] if longs > 0 => float(cx, "long double"),
                [only] => float(cx, only),
                _ => None,
            };
            return found
                .ok_or_else(|| cx.unsupported(format!("the type `{}`", keywords.join(" "))));
        }
    };
    Ok(Type::integer(&cx.target, (rank, count("unsigned") == 0)))
}

fn typedef(cx: &mut Context, name: &str) -> Result<Type> {
    match (scopes::lookup(cx, name)?, name) {
        (Some(Binding::Typedef(ty)), _) => Ok(ty),
        (None, "__int128_t") => Ok(Type::integer(&cx.target, (Rank::Int128, true))),
        (None, "__uint128_t") => Ok(Type::integer(&cx.target, (Rank::Int128, false))),
        (None, "__float128") => Ok(Kind::Float("_Float128", 16).into()),
        (None, "__builtin_va_list") => Ok(variadics::list_type(cx)),
        _ => Err(cx.unsupported(format!("`{name}` as both a type and another name"))),
    }
}

/// Works out a type, and the lengths of its variable-length arrays.
pub fn with_lengths<'a>(
    cx: &mut Context<'a>,
    work: impl FnOnce(&mut Context<'a>) -> Result<Type>,
) -> Result<(Type, Lengths)> {
    let outer = cx.frame.lengths.replace(Vec::new());
    let ty = work(cx);
    let lengths = std::mem::replace(&mut cx.frame.lengths, outer);
    Ok((ty?, lengths.unwrap_or_default()))
}

/// A type name, which may have variable-length arrays.
pub fn variable_type(cx: &mut Context, name: &TypeName) -> Result<(Type, Lengths)> {
    if attributes::own(&name.specifiers, &name.declarator).any(|each| each.name == "aligned") {
        return Err(cx.unsupported("`aligned` in a type name"));
    }
    with_lengths(cx, |cx| {
        let base = specified(cx, &name.specifiers)?;
        declared(cx, base, &name.declarator)
    })
}

/// A type name that introduces no variable-length array.
pub fn named(cx: &mut Context, name: &TypeName) -> Result<Type> {
    match variable_type(cx, name)? {
        (ty, lengths) if lengths.is_empty() => Ok(ty),
        _ => Err(cx.unsupported("a variable-length array of this form")),
    }
}

pub fn declared(cx: &mut Context, base: Type, declarator: &Declarator) -> Result<Type> {
    attributes::check(cx, &declarator.attributes)?;
    attributes::check_inner(cx, declarator)?;
    let ty = derived(cx, base, &declarator.derivations)?;
    if ty.signature().is_none() {
        let all = declarator.attributes.iter().chain(&declarator.inner_attributes);
        attributes::check_noreturn(cx, all)?;
    }
    Ok(ty)
}

fn derived(cx: &mut Context, base: Type, steps: &[Derivation]) -> Result<Type> {
    if base.depth() + steps.len() > MAX_NESTING {
        return Err(cx.unsupported(format!("a type of more than {MAX_NESTING} levels")));
    }
    steps.iter().try_fold(base, |ty, step| match step {
        Derivation::Pointer(qualifiers) => Ok(ty.pointer().qualified(*qualifiers)),
        Derivation::Array { length: size, .. } => Ok(ty.array(length(cx, size.as_ref())?)),
        Derivation::Function { parameters, is_variadic } => {
            let parameters = Some(parameter_types(cx, parameters)?);
            Ok(Kind::Function(Rc::new(Signature {
                returns: ty,
                parameters,
                is_variadic: *is_variadic,
            }))
            .into())
        }
        Derivation::OldFunction(_) => Ok(Kind::Function(Signature::without_prototype(ty)).into()),
    })
}

fn length(cx: &mut Context, size: Option<&syntax::Expr>) -> Result<Length> {
    let Some(size) = size else { return Ok(Length::Unknown) };
    let length = match expressions::value(cx, size) {
        Ok(length) if length.ty.is_integer() => length.plain(),
        // A prototype's lengths may name its parameters, and mean nothing to a caller.
        _ if cx.frame.in_prototype => return Ok(Length::Unknown),
        Ok(_) => return Err(cx.invalid("the length of an array must be an integer")),
        Err(failure) => return Err(failure),
    };
    if let Some(constant) = length.constant() {
        let fixed = u64::try_from(constant).map(Length::Fixed);
        return fixed.map_err(|_| cx.invalid("the length of an array is negative or too large"));
    } else if cx.frame.in_prototype {
        return Ok(Length::Unknown);
    } else if cx.is_pure() {
        return Ok(Length::Variable(Rc::new(length)));
    }
    // Several lengths are evaluated in an open order.
    let is_alone = |earlier: &Lengths| {
        earlier.is_empty()
            || earlier
                .iter()
                .map(|it| &it.1)
                .chain([&length])
                .all(|it| it.changes == Changes::Nothing)
    };
    if !cx.frame.lengths.as_ref().is_some_and(is_alone) {
        return Err(cx.unsupported("a variable-length array of this form"));
    }
    let (sort, name) = (length.sort, cx.symbols.temporary("length", length.sort));
    cx.frame.lengths.get_or_insert_default().push((name, length));
    Ok(Length::Variable(Rc::new(Expr::variable(name, sort))))
}

/// The types of parameters as a caller sees them.
pub fn parameter_types(cx: &mut Context, parameters: &[TypeName]) -> Result<Vec<Type>> {
    let outer = std::mem::replace(&mut cx.frame.in_prototype, true);
    let each = |cx: &mut Context, parameter: &TypeName| {
        let ty = cx.nested(|cx| parameter_type(cx, parameter))?;
        // It hides any constant of that name from the lengths of the later ones.
        let hidden = Binding::Variable(super::lvalues::Lvalue::untracked(ty.clone()));
        parameter.declarator.name.iter().for_each(|name| scopes::bind(cx, name, hidden.clone()));
        Ok(ty)
    };
    let types: Result<Vec<_>> = cx.in_mode(Mode::Unevaluated, |cx| {
        scopes::in_scope(cx, |cx| parameters.iter().map(|parameter| each(cx, parameter)).collect())
    });
    cx.frame.in_prototype = outer;
    Ok(types?.into_iter().filter(|ty| !ty.is_void()).collect())
}

pub fn parameter_type(
    cx: &mut Context,
    TypeName { specifiers, declarator }: &TypeName,
) -> Result<Type> {
    let base = specified(cx, specifiers)?;
    let Some((Derivation::Array { length: size, qualifiers, .. }, inner)) =
        declarator.derivations.split_last()
    else {
        return Ok(declared(cx, base, declarator)?.decayed());
    };
    attributes::check(cx, &declarator.attributes)?;
    attributes::check_inner(cx, declarator)?;
    // The outermost length is no part of the type, but a definition evaluates it on entry.
    if cx.mode == Mode::Run {
        length(cx, size.as_ref())?;
    }
    Ok(derived(cx, base, inner)?.pointer().qualified(*qualifiers))
}

/// The parameters of a function declarator. A lone `void` is among them.
pub fn parameters(declarator: &Declarator, body: Option<&syntax::Body>) -> Vec<TypeName> {
    let old_style = |name: &String| {
        let found = body.iter().flat_map(|body| &body.old_style).find_map(|each| {
            let declarator = each.declarator(name)?.clone();
            Some(TypeName { specifiers: each.specifiers.clone(), declarator })
        });
        let declarator = Declarator { name: Some(name.clone()), ..Declarator::default() };
        found.unwrap_or(TypeName { declarator, ..TypeName::default() })
    };
    match declarator.derivations.last() {
        Some(Derivation::Function { parameters, .. }) => parameters.clone(),
        Some(Derivation::OldFunction(names)) => names.iter().map(old_style).collect(),
        _ => Vec::new(),
    }
}

/// The parameters of a function's definition, which has one declarator.
pub fn defined_parameters(parsed: &syntax::Parsed) -> Vec<TypeName> {
    let declarator = parsed.declaration.declarators.first();
    declarator.map(|it| parameters(it, parsed.body.as_ref())).unwrap_or_default()
}
