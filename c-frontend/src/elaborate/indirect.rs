//! Calls through pointers: a choice among the functions whose address the program takes.
//!
//! Those are known only at the end, so each such call is one of a function that makes the choice.

use std::rc::Rc;

use super::calls::{self, Call};
use super::context::{Context, Mode, UnitRef};
use super::functions::{self, Head};
use super::globals::{self, Key};
use super::scopes::Frame;
use super::spelling::spell;
use super::tree::*;
use super::types::{Signature, Type};
use super::values::{self, Value};
use super::{assignments, linkage};
use crate::error::Result;
use crate::parse::lexer::Position;

#[derive(Default)]
pub struct Calls<'a> {
    pub candidates: Vec<Candidate<'a>>,
    sites: Vec<Site<'a>>,
}

/// A function whose address is taken, as the unit that takes it declares it.
#[derive(Clone)]
pub struct Candidate<'a> {
    object: GlobalId,
    name: String,
    signature: Rc<Signature>,
    own: UnitRef<'a>,
}

#[derive(Clone)]
struct Site<'a> {
    function: FunctionId,
    name: String,
    signature: Rc<Signature>,
    arguments: Vec<Type>,
    position: (UnitRef<'a>, Position),
    is_placeless: bool,
    /// How many candidates there were when its function was built.
    seen: Option<usize>,
}

pub fn address_of(cx: &mut Context, name: &str, ty: &Type) -> Result<GlobalId> {
    let own = cx.frame.own;
    // One that is weak and has no definition may be null.
    if own.unit.is_weak(name) {
        linkage::functions(cx, name)?;
    }
    let key = Key::Linked(own.unit.is_static(name).then_some(own.index), name.to_owned());
    let (object, is_new) = globals::code_object(cx, key, name)?;
    if let Some(signature) = ty.signature().filter(|_| is_new).cloned() {
        cx.functions.indirect.candidates.push(Candidate {
            object,
            name: name.to_owned(),
            signature,
            own,
        });
    }
    Ok(object)
}

pub fn call(cx: &mut Context, pointer: Value, given: Vec<Value>) -> Result<Value> {
    let Some(signature) = pointer.ty.pointee().and_then(Type::signature).cloned() else {
        return Err(cx.invalid(format!("cannot call a `{}`", spell(cx, &pointer.ty))));
    };
    let returns = signature.returns.unqualified();
    if cx.mode == Mode::Unevaluated {
        cx.inexact_types += usize::from(signature.returns.alignment.is_some());
        return Ok(calls::unevaluated(returns));
    }
    let arguments = calls::converted(cx, "the function", Some(&signature), given)?;
    let all = values::snapshots(cx, [pointer].into_iter().chain(arguments).collect())?;
    let arguments =
        all.iter().skip(1).map(|argument| argument.ty.without_variable_lengths()).collect();
    let (function, name) = (cx.functions.reserve(), format!("{}_dispatch", cx.frame.name()));
    let (position, is_placeless) = (cx.position, cx.is_placeless);
    cx.functions.indirect.sites.push(Site {
        function,
        name,
        signature,
        arguments,
        position,
        is_placeless,
        seen: None,
    });
    let call =
        functions::call(cx, function, all.into_iter().map(Value::plain).collect(), &returns)?;
    Ok(Value::new(returns, call))
}

/// Builds each choice that has new candidates, and says whether there was one.
pub fn extend(cx: &mut Context) -> Result<bool> {
    let count = cx.functions.indirect.candidates.len();
    let stale = cx.functions.indirect.sites.iter_mut().filter(|site| site.seen != Some(count));
    let stale = Vec::from_iter(stale.map(|site| {
        site.seen = Some(count);
        site.clone()
    }));
    for site in &stale {
        (cx.position, cx.is_placeless) = (site.position, site.is_placeless);
        let function = functions::build(cx, &site.name, |cx| dispatch(cx, site))?;
        cx.functions.set(site.function, function);
    }
    Ok(!stale.is_empty())
}

/// Whether the parameters and the result have the same types, where all pointers are alike.
fn has_shape(cx: &mut Context, site: &Site, candidate: &Signature) -> bool {
    let mut is_same = |one: &Type, other: &Type| {
        (one.is_void() && other.is_void())
            || (one.sort() == other.sort() && calls::travels_as(cx, one, other))
    };
    let fixed = site.signature.parameters.as_ref().unwrap_or(&site.arguments);
    let takes = |own: &Vec<Type>| {
        own.len() == fixed.len() && own.iter().zip(fixed).all(|(x, y)| is_same(x, y))
    };
    candidate.parameters.as_ref().is_none_or(takes)
        && candidate.is_variadic == site.signature.is_variadic
        && is_same(&candidate.returns, &site.signature.returns)
}

fn dispatch<'a>(cx: &mut Context<'a>, site: &Site<'a>) -> Result<(Head, Vec<Statement>)> {
    let mut head = Head::returning(cx, &site.signature.returns);
    let mut parameter = |name, ty: &Type| {
        head.parameters.push(cx.symbols.temporary(name, ty.sort()));
        Value::new(ty.clone(), Expr::variable(LocalId(cx.symbols.locals.len() - 1), ty.sort()))
    };
    let pointer = parameter("callee", &Type::void().pointer()).expr;
    let arguments = Vec::from_iter(site.arguments.iter().map(|ty| parameter("argument", ty)));
    let (end, mut body) = (cx.symbols.label("end", None), Vec::new());
    for Candidate { object, name, signature, own } in cx.functions.indirect.candidates.clone() {
        cx.spend(100)?;
        if !has_shape(cx, site, &signature) {
            continue;
        }
        cx.frame = Frame::new(own);
        let value = calls::resolved(
            cx,
            &Call { name: &name, signature: Some(site.signature.clone()) },
            arguments.clone(),
        )?;
        let call = match head.returned.clone() {
            Some(result) => assignments::store(cx, result, value)?,
            None => values::discard(cx, value)?,
        };
        let test = Expr::helper(
            Helper::PointsAt,
            vec![pointer.clone(), Expr::address(Object::Global(object))],
            Sort::Truth,
            None,
        );
        body.push(Statement::If(
            test,
            vec![Statement::Evaluate(call), Statement::Goto(end)],
            Vec::new(),
        ));
    }
    let is_null = Expr::helper(Helper::IsNullObject, vec![pointer.clone()], Sort::Truth, None);
    let fault = Expr::perform(Primitive::Read, vec![pointer, Expr::exact(1)], cx.at());
    let unknown = cx.unsupported("a call through a function pointer whose target is not known");
    body.push(Statement::If(is_null, vec![Statement::Evaluate(fault)], Vec::new()));
    body.extend([Statement::Evaluate(cx.dead_end(unknown, Sort::Void)?), Statement::Label(end)]);
    Ok((head, vec![Statement::Block(body)]))
}
