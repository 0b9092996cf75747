//! Finds the parts of a function's contract, on all its declarations.

use std::collections::HashSet;

use super::claims::Span;
use super::context::{Context, Mode, UnitRef};
use super::program::Permission;
use super::scopes::{self, Binding};
use super::tree::{Arithmetic, Expr};
use super::types::Kind;
use super::values::{self, Value};
use super::{calls, declarators, expressions, records, terms};
use crate::Unit;
use crate::build::target::Rank;
use crate::error::Result;
use crate::link::entries::lends_contract;
use crate::link::symbols::may_link;
use crate::parse::clauses::{self, Clause};
use crate::parse::lexer::{split_outside, text_at};
use crate::parse::outline::{Attribute, Item};
use crate::parse::syntax::{Derivation, Parsed, TypeName};

/// A part of a contract. The parameters are in scope under the names that it uses.
pub enum Part<'p> {
    Clause(&'p Clause),
    Declared(Result<Box<Declared>>),
}

/// What `[static n]` or an `access` attribute says of a pointer.
pub struct Declared {
    pub permission: Permission,
    pub span: Span,
    /// Without a length, `access` says something only if this holds.
    pub is_not_null: Option<Expr>,
    /// Whether it gives only the least that is accessed, as `char s[static 1]` does of a string.
    pub is_minimum: bool,
    /// Whether its length is of a signed type.
    pub may_be_negative: bool,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Context<'a>, Part) -> Result<()>;

/// Calls `visit` for each part of the contract of `name`, at that part's position.
pub fn each_part<'a>(
    cx: &mut Context<'a>,
    name: &str,
    arguments: &[Value],
    visit: Visit<'_, 'a>,
) -> Result<()> {
    each_declaration(cx, name, |cx, item, parsed| {
        of_item(cx, (item, parsed), name, arguments, visit)
    })
    .map(drop)
}

/// The parameters of each declaration that has a part of the contract.
pub fn parameters(cx: &mut Context, name: &str, arguments: &[Value]) -> Result<Vec<Vec<Value>>> {
    each_declaration(cx, name, |cx, _, parsed| bind(cx, &declared(parsed, name), arguments))
}

/// Works on each of the [`declarations`], in its unit and in a scope of its own.
fn each_declaration<'a, T>(
    cx: &mut Context<'a>,
    name: &str,
    mut work: impl FnMut(&mut Context<'a>, &Item, &Parsed) -> Result<T>,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    for (own, index, item) in declarations(cx, name) {
        cx.sources.add(own);
        results.push(scopes::in_item(cx, own, index, |cx, parsed| {
            scopes::in_scope(cx, |cx| work(cx, item, parsed))
        })?);
    }
    Ok(results)
}

pub fn exists(cx: &Context, name: &str) -> bool {
    !declarations(cx, name).is_empty()
}

/// The declarations of `name` that have a contract, in the current unit and then in the others.
/// For a definition, a file counts only as the first of them reads it, since macros may give it other
/// contracts. A caller must meet them all.
pub fn declarations<'a>(cx: &Context<'a>, name: &str) -> Vec<(UnitRef<'a>, usize, &'a Item)> {
    let own = cx.frame.own;
    let others = cx.units.iter().enumerate().map(|(index, unit)| UnitRef { index, unit });
    let others = others.filter(|other| {
        !own.unit.is_static(name)
            && may_link(own.unit, other.unit)
            && lends_contract(other.unit, name)
    });
    let (mut found, mut read) = (Vec::new(), HashSet::new());
    let is_defined = own.unit.body_of(name).is_some();
    let place = |unit: &'a Unit, item: &Item| {
        let file = unit.files.get(item.start().file).filter(|file| file.original.is_some())?;
        Some((file.path.as_str(), (!is_defined).then_some(item.start().line)))
    };
    for each in [own].into_iter().chain(others) {
        let is_new = |item: &Item| place(each.unit, item).is_some_and(|it| !read.contains(&it));
        let items =
            each.unit.declarations(name).filter(|(_, it)| is_new(it) && clauses::has_contract(it));
        let is_lent = is_defined && each.index != own.index;
        let items = items.filter(|(_, it)| !(is_lent && is_in_doubt(cx, name, each.unit, it)));
        let known = found.len();
        found.extend(items.map(|(index, item)| (each, index, item)));
        read.extend(found.iter().skip(known).filter_map(|it| place(each.unit, it.2)));
        read.extend(each.unit.files.iter().map(|file| (file.path.as_str(), None)));
    }
    found
}

/// Whether a contract that `lender` has may not be that of the current unit's function: its header
/// belongs to a namesake, or another unit reads it with other macros. The proof then goes without.
fn is_in_doubt(cx: &Context, name: &str, lender: &Unit, item: &Item) -> bool {
    let header = lender.files.get(item.start().file).map(|file| &file.path);
    let words = Vec::from_iter(clauses::clauses(item).into_iter().flat_map(|it| it.tokens));
    let meaning = |unit: &Unit, word: &str| unit.macros.get(word)?.last()?.text.clone();
    let disagrees = |unit: &Unit| {
        unit.body_of(name).is_some()
            || words.iter().any(|it| meaning(unit, &it.text) != meaning(lender, &it.text))
    };
    let mut readers = cx.units.iter().filter(|unit| {
        may_link(cx.unit(), unit) && unit.files.iter().any(|file| Some(&file.path) == header)
    });
    readers.any(|unit| disagrees(unit))
}

fn of_item<'a>(
    cx: &mut Context<'a>,
    (item, parsed): (&Item, &Parsed),
    name: &str,
    arguments: &[Value],
    visit: Visit<'_, 'a>,
) -> Result<()> {
    let parameters = declared(parsed, name);
    let values = bind(cx, &parameters, arguments)?;
    for (parameter, value) in parameters.iter().zip(&values) {
        if let Some(claim) = static_length(cx, parameter, value).transpose() {
            visit(cx, Part::Declared(claim.map(Box::new)))?;
        }
    }
    for attribute in item.attributes.iter().filter(|each| each.outermost && each.name == "access") {
        let claim = match item.declarators.len() {
            1 => access_attribute(cx, attribute, &values),
            _ => Err(cx.unsupported("`access` on a declaration of several names")),
        };
        visit(cx, Part::Declared(claim.map(Box::new)))?;
    }
    clauses::clauses(item)
        .iter()
        .try_for_each(|clause| cx.located(clause.at, |cx| visit(cx, Part::Clause(clause))))
}

fn declared(parsed: &Parsed, name: &str) -> Vec<TypeName> {
    let declarator = parsed.declaration.declarator(name);
    declarator.map(|it| declarators::parameters(it, parsed.body.as_ref())).unwrap_or_default()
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

fn elements(cx: &mut Context, pointer: &Value, count: Value, may_write: bool) -> Result<Declared> {
    let Some(element) = pointer.ty.pointee().filter(|_| count.ty.is_integer()) else {
        return Err(cx.unsupported("a length that is no integer, or is not that of a pointer"));
    };
    let permission =
        if may_write && !element.is_const() { Permission::Write } else { Permission::Read };
    let may_be_negative = match count.expr.constant() {
        Some(count) => *count < 0.into(),
        None => count.ty.machine().is_none_or(|machine| machine.signed),
    };
    let bytes = records::size(cx, element)?.exactly(Arithmetic::Multiply, count.plain());
    let span = Span { start: pointer.expr.clone(), bytes };
    Ok(Declared { permission, span, is_not_null: None, is_minimum: false, may_be_negative })
}

/// `T a[static n]`.
fn static_length(
    cx: &mut Context,
    parameter: &TypeName,
    pointer: &Value,
) -> Result<Option<Declared>> {
    let Some(Derivation::Array { length: Some(length), is_static: true, .. }) =
        parameter.declarator.derivations.last()
    else {
        return Ok(None);
    };
    let length = expressions::value(cx, length)?;
    let declared = elements(cx, pointer, length, true)?;
    let is_text = pointer
        .ty
        .pointee()
        .is_some_and(|it| matches!(it.kind, Kind::Int(own) if own.rank == Rank::Char));
    let is_minimum = is_text && declared.span.bytes.constant().is_some_and(|it| it.is_one());
    Ok(Some(Declared { is_minimum, ..declared }))
}

/// `access(mode, pointer, length)`. Without a length: null, or one element.
fn access_attribute(cx: &mut Context, attribute: &Attribute, given: &[Value]) -> Result<Declared> {
    let arguments = split_outside(&attribute.arguments, ",");
    let parameter = |at: usize| {
        let [number] = arguments.get(at)? else { return None };
        given.get(number.text.parse::<usize>().ok()?.checked_sub(1)?)
    };
    let mode = text_at(&attribute.arguments, 0).trim_matches('_');
    let may_write = mode == "read_write" || mode == "write_only";
    match (parameter(1), parameter(2), arguments.len()) {
        (Some(pointer), ..) if mode == "none" && pointer.ty.is_pointer() => {
            let span = Span { start: pointer.expr.clone(), bytes: Expr::exact(0) };
            Ok(Declared {
                permission: Permission::Read,
                span,
                is_not_null: None,
                is_minimum: false,
                may_be_negative: false,
            })
        }
        (Some(pointer), Some(length), 3) => elements(cx, pointer, length.clone(), may_write),
        (Some(pointer), None, 2) => {
            let least = elements(cx, pointer, Value::unbounded(Expr::exact(1)), may_write)?;
            let is_not_null = Some(values::test(cx, pointer.clone())?);
            Ok(Declared { is_not_null, is_minimum: true, ..least })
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
