//! `setjmp` and `longjmp`. `libc/setjmp.ct` says what the buffer holds, and `control` makes the jump.

use super::calls::{self, Call};
use super::context::{Context, Mode};
use super::lvalues::{Lvalue, Storage};
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use super::{expressions, library, linkage, records};
use crate::error::Result;
use crate::libc::{self, Meaning, Model, setjmp};
use crate::parse::syntax::{self, ExprKind, Unary};

fn is_setjmp(name: &str) -> bool {
    libc::find(name).is_some_and(|model| model.meaning == Meaning::Setjmp)
}

/// Whether the current function may call `setjmp`.
pub fn has_setjmp(cx: &Context) -> bool {
    let tokens = cx.frame.item.map_or(&[][..], |(_, item)| &item.tokens);
    tokens.iter().any(|token| token.text.ends_with("setjmp") && is_setjmp(&token.text))
}

/// The buffer and its size, then the other arguments.
fn operands(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Vec<Expr>> {
    // These lay their buffer out in another way than the library does.
    if call.name.starts_with("__builtin_") {
        return Err(cx.unsupported(format!("`{}`", call.name)));
    }
    let name = if call.name.contains("sig") { "sigjmp_buf" } else { "jmp_buf" };
    let Some(Binding::Typedef(buffer)) = scopes::lookup_in_unit(cx, cx.frame.own, name)? else {
        return Err(cx.unsupported(format!("`{}` without `{name}`", call.name)));
    };
    let mut operands = Vec::from_iter(arguments.into_iter().map(Value::plain));
    if operands.first().is_none_or(|first| first.sort != Sort::Pointer) {
        return Err(call.mismatch(cx));
    }
    operands.insert(1, Expr::exact(records::fixed_size(cx, &buffer)?));
    Ok(operands)
}

fn helper(cx: &Context, model: &'static Model, operands: Vec<Expr>) -> Expr {
    Expr::effect(Effect::Call(Callee::Model(model), operands, cx.at()), Sort::Void)
}

/// Fills the buffer, and gives the point at which a jump through it arrives.
fn arm(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<(Expr, Landing)> {
    if !cx.frame.jumps.has_setjmp {
        return Err(cx.unsupported("`setjmp` through a pointer"));
    }
    let (marker, value) = (
        cx.symbols.temporary_object("landing"),
        cx.symbols.temporary("jumped", Type::int().sort()),
    );
    let (names, bindings) = values::held(cx, arguments)?;
    let mut operands = operands(cx, call, names)?;
    operands.truncate(2);
    operands.push(Expr::address(Object::Local(marker)));
    cx.frame.jumps.markers.push(marker);
    cx.facts.has_setjmp = true;
    cx.assume_that(
        "after `longjmp`, a local that was changed only through a pointer has its latest value",
    );
    Ok((helper(cx, &setjmp::ARM, operands).with(bindings, cx.at()), Landing { marker, value }))
}

pub fn setjmp(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let ((arm, landing), sort) = (arm(cx, call, arguments)?, Type::int().sort());
    let arrive = Expr::effect(Effect::Statements(vec![Statement::Landing(landing)]), Sort::Void);
    let value = Expr::variable(landing.value, sort).after(vec![arm, arrive]);
    Ok(Value::new(Type::int(), value.with(vec![(landing.value, Expr::number(0, sort))], cx.at())))
}

pub fn longjmp(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    match operands(cx, call, arguments)? {
        operands if operands.len() == 3 && operands[2].sort != Sort::Pointer => {
            Ok(Value::void(helper(cx, &setjmp::JUMP, operands)))
        }
        _ => Err(call.mismatch(cx)),
    }
}

/// An `if` that tests whether `setjmp` has returned again. A jump can go straight to one of its
/// branches, so that the function has no loop unless that branch leads back.
pub struct Split {
    first_return: Vec<Statement>,
    arrival: Vec<Statement>,
    arrives_at_then: bool,
}

impl Split {
    pub fn around(mut self, [mut then, mut otherwise]: [Vec<Statement>; 2]) -> Vec<Statement> {
        if self.arrives_at_then { &mut then } else { &mut otherwise }.splice(0..0, self.arrival);
        self.first_return.push(Statement::If(Expr::truth(!self.arrives_at_then), then, otherwise));
        self.first_return
    }
}

/// What a test compares with 0, and whether it holds if that is not 0.
fn tested(test: &syntax::Expr) -> (&syntax::Expr, bool) {
    let (inner, keeps) = match &*test.kind {
        ExprKind::Unary(Unary::Not, inner) => (inner, false),
        ExprKind::Chain(operands, comparisons) => match (&operands[..], &comparisons[..]) {
            ([inner, zero], [comparison @ (Comparison::Equal | Comparison::Unequal)]) if matches!(&*zero.kind, ExprKind::Number(text) if text == "0") => {
                (inner, *comparison == Comparison::Unequal)
            }
            _ => return (test, true),
        },
        _ => return (test, true),
    };
    let (value, holds) = tested(inner);
    (value, holds == keeps)
}

pub fn split(cx: &mut Context, test: &syntax::Expr) -> Result<Option<Split>> {
    let (value, arrives_at_then) = tested(test);
    let (target, value) = match &*value.kind {
        ExprKind::Assign(None, target, value) => (Some(target), value),
        _ => (None, value),
    };
    let ExprKind::Call(callee, arguments) = &*value.kind else { return Ok(None) };
    if cx.mode != Mode::Run || !cx.frame.jumps.has_setjmp || !callee.name().is_some_and(is_setjmp) {
        return Ok(None);
    }
    let variable = match target.map(|target| expressions::lvalue(cx, target)).transpose()? {
        Some(Lvalue { ty, storage: Storage::Variable(local) })
            if ty.sort() == Type::int().sort() =>
        {
            Some(local)
        }
        Some(_) => return Ok(None),
        None => None,
    };
    let Some(call) = calls::direct(cx, callee)? else { return Ok(None) };
    if !linkage::functions(cx, call.name)?.all.is_empty() || library::model(cx, &call)?.is_none() {
        return Ok(None);
    }
    let given =
        arguments.iter().map(|argument| expressions::value(cx, argument)).collect::<Result<_>>()?;
    let ((arm, landing), sort) =
        (cx.located(value.at, |cx| arm(cx, &call, given))?, Type::int().sort());
    let set = |value| {
        variable.map(|it| Statement::Evaluate(Expr::assign(Target::Variable(it), value, cx.at())))
    };
    let start =
        [Statement::Declare(landing.value, Some(Expr::number(0, sort))), Statement::Evaluate(arm)];
    Ok(Some(Split {
        first_return: start.into_iter().chain(set(Expr::number(0, sort))).collect(),
        arrival: [Statement::Landing(landing)]
            .into_iter()
            .chain(set(Expr::variable(landing.value, sort)))
            .collect(),
        arrives_at_then,
    }))
}
