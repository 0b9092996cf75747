//! Finds the parts of a function's contract, on all its declarations.

use super::claims::{Claim, Span};
use super::context::{Context, Mode};
use super::program::Permission;
use super::scopes::{self, Binding};
use super::tree::{Arithmetic, Expr};
use super::values::{self, Value};
use super::{calls, declarators, expressions, records, terms};
use crate::error::Result;
use crate::parse::clauses::{self, Clause};
use crate::parse::lexer::{split_outside, text_at};
use crate::parse::outline::{Attribute, Item};
use crate::parse::syntax::{Derivation, Parsed, TypeName};

/// A part of a contract. The parameters are in scope under the names that it uses.
pub enum Part<'p> {
    Clause(&'p Clause),
    /// From `[static n]` or an `access` attribute, with a condition if null is allowed too.
    Declared(Result<Box<(Claim, Option<Expr>)>>),
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Context<'a>, Part) -> Result<()>;

/// Calls `visit` for each part of the contract of `name`, at that part's position.
pub fn each_part<'a>(
    cx: &mut Context<'a>,
    name: &str,
    arguments: &[Value],
    visit: Visit<'_, 'a>,
) -> Result<()> {
    let own = cx.frame.own;
    for (index, item) in own.unit.declarations(name) {
        if own.unit.is_project(item.start()) && clauses::has_contract(item) {
            scopes::in_item(cx, own, index, |cx, parsed| {
                scopes::in_scope(cx, |cx| of_item(cx, (item, parsed), name, arguments, visit))
            })?;
        }
    }
    Ok(())
}

fn of_item<'a>(
    cx: &mut Context<'a>,
    (item, parsed): (&Item, &Parsed),
    name: &str,
    arguments: &[Value],
    visit: Visit<'_, 'a>,
) -> Result<()> {
    let declarator = parsed.declaration.declarator(name);
    let parameters =
        declarator.map(|it| declarators::parameters(it, parsed.body.as_ref())).unwrap_or_default();
    let values = bind(cx, &parameters, arguments)?;
    for (parameter, value) in parameters.iter().zip(&values) {
        if let Some(claim) = static_length(cx, parameter, value).transpose() {
            visit(cx, Part::Declared(claim.map(|claim| Box::new((claim, None)))))?;
        }
    }
    for attribute in item.attributes.iter().filter(|each| each.outermost && each.name == "access") {
        let claim = match item.declarators.len() {
            1 => access_attribute(cx, attribute, &values),
            _ => Err(cx.unsupported("`access` on a declaration of several names")),
        };
        claim.transpose().map_or(Ok(()), |claim| visit(cx, Part::Declared(claim.map(Box::new))))?;
    }
    clauses::clauses(item)
        .iter()
        .try_for_each(|clause| cx.located(clause.at, |cx| visit(cx, Part::Clause(clause))))
}

fn bind(cx: &mut Context, parameters: &[TypeName], arguments: &[Value]) -> Result<Vec<Value>> {
    let mut bound = Vec::new();
    for (parameter, argument) in parameters.iter().zip(arguments) {
        let ty = cx.in_mode(Mode::Pure, |cx| declarators::parameter_type(cx, parameter))?;
        if !calls::arrives_as(cx, argument, &ty) {
            return Err(cx.unsupported("a call whose arguments do not match the contract"));
        }
        let value = values::convert(cx, argument.clone(), &ty)?;
        scopes::bind(
            cx,
            parameter.declarator.name.as_deref().unwrap_or_default(),
            Binding::Value(value.clone()),
        );
        bound.push(value);
    }
    Ok(bound)
}

fn elements(cx: &mut Context, pointer: &Value, count: Value, may_write: bool) -> Result<Claim> {
    let Some(element) = pointer.ty.pointee().filter(|_| count.ty.is_integer()) else {
        return Err(cx.unsupported("a length that is no integer, or is not that of a pointer"));
    };
    let permission =
        if may_write && !element.is_const() { Permission::Write } else { Permission::Read };
    let bytes = records::size(cx, element)?.exactly(Arithmetic::Multiply, count.plain());
    Ok(Claim::Valid(permission, Span { start: pointer.expr.clone(), bytes }))
}

/// `T a[static n]`.
fn static_length(cx: &mut Context, parameter: &TypeName, pointer: &Value) -> Result<Option<Claim>> {
    let Some(Derivation::Array { length: Some(length), is_static: true, .. }) =
        parameter.declarator.derivations.last()
    else {
        return Ok(None);
    };
    expressions::value(cx, length).and_then(|length| elements(cx, pointer, length, true)).map(Some)
}

/// `access(mode, pointer, length)`. Without a length: null, or one element.
fn access_attribute(
    cx: &mut Context,
    attribute: &Attribute,
    given: &[Value],
) -> Result<Option<(Claim, Option<Expr>)>> {
    let arguments = split_outside(&attribute.arguments, ",");
    let parameter = |at: usize| {
        let [number] = arguments.get(at)? else { return None };
        given.get(number.text.parse::<usize>().ok()?.checked_sub(1)?)
    };
    let may_write = match text_at(&attribute.arguments, 0).trim_matches('_') {
        "none" => return Ok(None),
        mode => mode == "read_write" || mode == "write_only",
    };
    match (parameter(1), parameter(2), arguments.len()) {
        (Some(pointer), Some(length), 3) => {
            Ok(Some((elements(cx, pointer, length.clone(), may_write)?, None)))
        }
        (Some(pointer), None, 2) => {
            let claim = elements(cx, pointer, Value::unbounded(Expr::exact(1)), may_write)?;
            Ok(Some((claim, Some(values::test(cx, pointer.clone())?))))
        }
        _ => Err(cx.unsupported("this `access` attribute")),
    }
}

/// The conjunction of the `assumes` of a clause's behavior.
pub fn condition(cx: &mut Context, clause: &Clause) -> Result<Expr> {
    let mut all = Expr::truth(true);
    for tokens in &clause.conditions {
        let term = terms::parse(cx, tokens, clause.dialect, false)?;
        all = all.and(terms::hypothesis(cx, &term, clause.dialect)?);
    }
    Ok(all)
}
