//! Declarations in blocks, and the variables and objects that they make.

use super::context::{Context, Mode};
use super::lvalues::{Lvalue, Storage};
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::{Kind, Length, Type};
use super::values::{self, Value};
use super::{assignments, attributes, calls, checked, contents, declarators, expressions, globals};
use super::{initialisers, lvalues, records, variadics};
use crate::error::Result;
use crate::parse::clauses;
use crate::parse::syntax::{
    self, Declaration, Declarator, Derivation, Initialiser, Named, Specifiers, TypeName,
};

/// The statements of a declaration. An empty frame or clean-up among them takes the rest of the block.
pub fn declaration(cx: &mut Context, declaration: &Declaration) -> Result<Vec<Statement>> {
    let Declaration { specifiers, declarators: all, .. } = declaration;
    // `struct tag;` hides any outer one.
    if let (Some(Named::Record { is_union, tagged }), []) = (specifiers.named.as_deref(), &all[..])
        && specifiers.qualifiers == Default::default()
        && specifiers.storage == syntax::Storage::Automatic
    {
        records::declare_tag(cx, *is_union, tagged.tag.as_deref());
    }
    let base = match specifiers.keywords[..] {
        ["__auto_type"] => attributes::check(cx, &specifiers.attributes).map(|()| None),
        _ => declarators::specified(cx, specifiers).map(Some),
    };
    let mut statements = Vec::new();
    if let (Err(failure), []) = (&base, &all[..]) {
        statements.push(Statement::Evaluate(cx.or_gap(Sort::Void, |_| Err(failure.clone()))?));
    }
    for declarator in all {
        let name = declarator.name.as_deref().unwrap_or_default();
        let result = cx.located(declarator.at, |cx| {
            base.clone().and_then(|base| one(cx, declaration, base, declarator, name)).or_else(
                |failure| {
                    scopes::bind(cx, name, Binding::Unusable(failure.clone()));
                    let gap = cx.or_gap(Sort::Void, |_| Err(failure))?;
                    // A jump past the declaration does not skip its clean-up.
                    let cleanup = (!cleanups(specifiers, declarator).is_empty())
                        .then(|| Statement::Cleanup(gap.clone(), Vec::new()));
                    Ok(Vec::from_iter([Statement::Evaluate(gap)].into_iter().chain(cleanup)))
                },
            )
        });
        statements.extend(result?);
    }
    Ok(statements)
}

/// Without a `base`, the type is that of the initialiser.
fn one(
    cx: &mut Context,
    whole: &Declaration,
    base: Option<Type>,
    declarator: &Declarator,
    name: &str,
) -> Result<Vec<Statement>> {
    let specifiers = &whole.specifiers;
    let mut inferred = None;
    let base = match (base, &declarator.initialiser) {
        (Some(base), _) => base,
        (None, Some(Initialiser::Value(source))) if declarator.derivations.is_empty() => {
            expressions::type_of(cx, source)?;
            inferred
                .insert(expressions::value(cx, source)?)
                .ty
                .unqualified()
                .qualified(specifiers.qualifiers)
        }
        (None, _) => return Err(cx.unsupported("`__auto_type` in this declaration")),
    };
    let (ty, lengths) =
        declarators::with_lengths(cx, |cx| declarators::declared(cx, base, declarator))?;
    if ty.signature().is_none() || !cx.unit().is_noreturn(name) {
        attributes::check_noreturn(cx, attributes::own(specifiers, declarator))?;
        let tokens = cx.frame.item.map_or(&[][..], |(_, item)| &item.tokens);
        let mut body = tokens.iter().skip_while(|token| !token.is("{"));
        if ty.signature().is_some() && body.any(|token| token.is("_Noreturn")) {
            return Err(cx.unsupported("`_Noreturn` in a block"));
        }
    }
    let mut statements = bound(lengths);
    match specifiers.storage {
        syntax::Storage::Typedef => attributes::bind_typedef(cx, name, ty, specifiers, declarator)?,
        _ if specifiers.storage == syntax::Storage::Extern || ty.signature().is_some() => {
            if cx.unit().body_of(name).is_none() && has_contract(cx, whole, declarator) {
                return Err(cx.unsupported("a contract on a prototype in a block"));
            }
            // A declaration at file scope may say what changes its meaning, such as `alias`.
            scopes::lookup_in_unit(cx, cx.frame.own, name)?;
            scopes::bind(cx, name, Binding::External(ty));
        }
        syntax::Storage::Static => globals::static_local(cx, name, ty, specifiers, declarator)?,
        _ => statements.extend(local(cx, name, ty, specifiers, declarator, inferred)?),
    }
    Ok(statements)
}

pub fn bound(lengths: declarators::Lengths) -> Vec<Statement> {
    lengths.into_iter().map(|(name, length)| Statement::Declare(name, Some(length))).collect()
}

fn has_contract(cx: &Context, whole: &Declaration, declarator: &Declarator) -> bool {
    let original = cx.unit().files.get(whole.at.file).and_then(|file| file.original.as_ref());
    let is_earlier = whole.after.file == whole.at.file && whole.after < whole.at;
    let from = if is_earlier { whole.after } else { Default::default() };
    let is_sized = |parameter: &TypeName| {
        matches!(
            parameter.declarator.derivations.last(),
            Some(Derivation::Array { is_static: true, .. })
        )
    };
    whole.has_clause
        || original.is_some_and(|it| {
            it.annotations_before(from, whole.at).iter().any(clauses::starts_contract)
        })
        || declarators::parameters(declarator, None).iter().any(is_sized)
        || attributes::own(&whole.specifiers, declarator).any(|each| each.name == "access")
}

/// Whether any variable of the current function has a clean-up.
pub fn has_cleanup(cx: &Context) -> bool {
    cx.frame.item.is_some_and(|(_, item)| item.attributes.iter().any(|it| it.name == "cleanup"))
}

fn cleanups<'s>(
    specifiers: &'s Specifiers,
    declarator: &'s Declarator,
) -> Vec<&'s syntax::Attribute> {
    let all = attributes::own(specifiers, declarator).chain(&declarator.inner_attributes);
    all.filter(|each| each.name == "cleanup").collect()
}

fn is_variable(cx: &Context, name: &str, ty: &Type) -> bool {
    ty.is_scalar() && cx.frame.survey.is_none_or(|survey| !survey.address_taken.contains(name))
}

fn add(cx: &mut Context, name: &str, ty: &Type, alignment: Option<u64>) -> LocalId {
    let sort = if alignment.is_some() { Sort::Pointer } else { ty.sort() };
    let (is_const, survives_longjmp) =
        (ty.is_const(), ty.is_const() || ty.innermost().qualifiers.is_volatile);
    cx.symbols.add(Local { name: name.to_owned(), sort, alignment, is_const, survives_longjmp })
}

fn variable(ty: &Type, local: LocalId) -> Lvalue {
    if ty.is_float() {
        Lvalue::untracked(ty.clone())
    } else {
        Lvalue { ty: ty.clone(), storage: Storage::Variable(local) }
    }
}

/// An object that lives until the current block ends, and the statements that make it.
fn object(
    cx: &mut Context,
    name: &str,
    ty: &Type,
    alignment: u64,
) -> Result<(Object, Vec<Statement>)> {
    let (mut size, mut statements) = (records::size(cx, ty)?, Vec::new());
    if size.constant().is_none() {
        statements.push(Statement::Frame(Vec::new()));
        let checked = |size| Expr::helper(Helper::StackSize, vec![size], Sort::Integer, cx.at());
        // Two negative lengths have a positive product, so inner ones are checked apart.
        let mut rest = ty;
        while let Kind::Array(element, _) = &rest.kind {
            if let Kind::Array(_, Length::Variable(length)) = &element.kind {
                statements.push(Statement::Evaluate(checked(Expr::clone(length))));
            }
            rest = element;
        }
        size = checked::stack_size(cx, size);
    } else if size.constant() > Some(&checked::STACK_OBJECT_BYTES.into()) {
        checked::assume_stack_room(cx);
    }
    let local = add(cx, name, ty, Some(alignment));
    statements.push(Statement::Create(local, size, cx.at()));
    Ok((Object::Local(local), statements))
}

fn local(
    cx: &mut Context,
    name: &str,
    ty: Type,
    specifiers: &Specifiers,
    declarator: &Declarator,
    inferred: Option<Value>,
) -> Result<Vec<Statement>> {
    if ty.is_void() {
        return Err(cx.invalid(format!("`{name}` cannot have the type `void`")));
    }
    let initialiser = declarator.initialiser.as_ref();
    // The name is in scope in its own initialiser, even while the length is being counted.
    scopes::bind(
        cx,
        name,
        Binding::Variable(Lvalue::at(ty.clone(), Expr::guess(Sort::Pointer, Vec::new(), None))),
    );
    let ty = initialisers::completed(cx, ty, initialiser)?;
    let cleanups = cleanups(specifiers, declarator);
    let is_cursor = variadics::is_only_a_cursor(cx, name, &ty);
    let ty = if is_cursor { Type::void().pointer() } else { ty };
    if cleanups.is_empty() && is_variable(cx, name, &ty) {
        return scalar(cx, name, &ty, initialiser, inferred);
    }
    let alignment = attributes::alignment(cx, &ty, specifiers, declarator)?;
    let (object, mut statements) = object(cx, name, &ty, alignment)?;
    let lvalue = Lvalue::at(ty.clone(), Expr::address(object));
    scopes::bind(cx, name, Binding::Variable(lvalue.clone()));
    if initialiser.is_some() {
        statements.push(Statement::Evaluate(cx.or_gap(Sort::Void, |cx| match inferred {
            Some(value) => assignments::store(cx, lvalue.clone(), value),
            None => {
                let (size, found) =
                    (records::fixed_size(cx, &ty)?, initialisers::contents(cx, &ty, initialiser)?);
                contents::write(cx, object, size, found)
            }
        })?));
    }
    statements.extend(ty.is_const().then(|| Statement::Evaluate(contents::freeze(cx, object))));
    match cleanups[..] {
        [] => {}
        [syntax::Attribute { argument: Some(syntax::Operand::Value(function)), .. }] => {
            let address = lvalues::address(cx, lvalue)?;
            let call = calls::with_values(cx, function, vec![address])
                .and_then(|call| values::discard(cx, call))?;
            cx.assume_that("a `cleanup` function uses no local that is declared after its own");
            statements.push(Statement::Cleanup(call, Vec::new()));
        }
        _ => return Err(cx.unsupported("this `cleanup` attribute")),
    }
    Ok(statements)
}

/// A variable whose address is never taken.
fn scalar(
    cx: &mut Context,
    name: &str,
    ty: &Type,
    initialiser: Option<&Initialiser>,
    inferred: Option<Value>,
) -> Result<Vec<Statement>> {
    let local = add(cx, name, ty, None);
    scopes::bind(cx, name, Binding::Variable(variable(ty, local)));
    let first = |cx: &mut Context| {
        let value = match inferred {
            Some(value) => Some(value),
            None => initialisers::contents(cx, ty, initialiser)?
                .entries
                .pop_first()
                .map(|it| it.1.value),
        };
        let value = value.ok_or_else(|| cx.unsupported("this initialiser"))?;
        values::converted(cx, value, ty)
    };
    let value = initialiser.map(|_| cx.or_gap(ty.sort(), first)).transpose()?;
    scopes::current(cx).assigned.extend(value.as_ref().map(|_| local));
    let mut reads_itself = false;
    value
        .iter()
        .for_each(|it| it.walk(&mut |part| reads_itself |= part.node == Node::Variable(local)));
    Ok(match value {
        _ if ty.is_float() => Vec::from_iter(value.map(Statement::Evaluate)),
        Some(value) if reads_itself => {
            let assignment = Expr::assign(Target::Variable(local), value, cx.at());
            vec![Statement::Declare(local, None), Statement::Evaluate(assignment)]
        }
        value => vec![Statement::Declare(local, value)],
    })
}

/// Binds a parameter. Gives its variable, and the statements that copy it to any object it needs.
pub fn parameter(cx: &mut Context, name: &str, ty: &Type) -> Result<(LocalId, Vec<Statement>)> {
    if is_variable(cx, name, ty) {
        let local = add(cx, name, ty, None);
        scopes::bind(cx, name, Binding::Variable(variable(ty, local)));
        scopes::current(cx).assigned.insert(local);
        return Ok((local, Vec::new()));
    }
    let given = cx.symbols.temporary(&format!("{name}_given"), ty.sort());
    // It may stay where the caller has put it.
    let alignment = records::alignment(cx, ty)?.min(4);
    let (object, mut statements) = object(cx, name, ty, alignment)?;
    let lvalue = Lvalue::at(ty.clone(), Expr::address(object));
    scopes::bind(cx, name, Binding::Variable(lvalue.clone()));
    let copy = assignments::store(
        cx,
        lvalue,
        Value::new(ty.unqualified(), Expr::variable(given, ty.sort())),
    )?;
    statements.push(Statement::Evaluate(copy));
    statements.extend(ty.is_const().then(|| Statement::Evaluate(contents::freeze(cx, object))));
    Ok((given, statements))
}

/// A compound literal is one object for its whole block, however often it is evaluated.
pub fn compound_literal(cx: &mut Context, name: &TypeName, list: &Initialiser) -> Result<Lvalue> {
    let ty = declarators::named(cx, name)?;
    let ty = initialisers::completed(cx, ty, Some(list))?;
    if cx.mode == Mode::Unevaluated {
        return Ok(Lvalue::at(ty, Expr::guess(Sort::Pointer, Vec::new(), None)));
    } else if cx.frame.is_static_initialiser {
        return globals::compound_literal(cx, ty, list);
    } else if cx.is_pure() || cx.frame.scopes.is_empty() {
        return Err(cx.unsupported("an object in a contract"));
    } else if ty.is_const() && cx.frame.in_loop_head {
        return Err(cx.unsupported("a `const` compound literal in the head of a loop"));
    }
    let (size, alignment) = (records::fixed_size(cx, &ty)?, records::alignment(cx, &ty)?);
    let (object, statements) = object(cx, "literal", &ty, alignment)?;
    scopes::current(cx).literals.extend(statements);
    let found = initialisers::contents(cx, &ty, Some(list))?;
    let mut steps = vec![contents::write(cx, object, size, found)?];
    steps.extend(ty.is_const().then(|| contents::freeze(cx, object)));
    Ok(Lvalue::at(ty, Expr::address(object).after(steps)))
}
