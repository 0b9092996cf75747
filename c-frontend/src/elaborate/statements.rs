//! Statements. `break`, `continue` and `return` become jumps to labels.

use super::context::Context;
use super::labels::{self, Switch};
use super::lvalues::{Lvalue, Storage};
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use super::{assignments, declarations, expressions, nonlocal, promotions};
use crate::error::Result;
use crate::parse::syntax::{self, ExprKind, StatementKind};

/// The items of a block, in a scope of their own.
fn block(cx: &mut Context, source: &[syntax::Statement]) -> Result<Statement> {
    scoped(cx, |cx| items(cx, source))
}

fn scoped<'a>(
    cx: &mut Context<'a>,
    work: impl FnOnce(&mut Context<'a>) -> Result<Vec<Statement>>,
) -> Result<Statement> {
    let local_labels = cx.frame.jumps.local.len();
    let statements = scopes::in_scope(cx, |cx| after_literals(cx, work));
    cx.frame.jumps.local.truncate(local_labels);
    statements.map(|statements| Statement::Block(nested(statements)))
}

/// The statements of `work`, after the objects of their compound literals.
pub fn after_literals<'a>(
    cx: &mut Context<'a>,
    work: impl FnOnce(&mut Context<'a>) -> Result<Vec<Statement>>,
) -> Result<Vec<Statement>> {
    let statements = work(cx)?;
    Ok(std::mem::take(&mut scopes::current(cx).literals).into_iter().chain(statements).collect())
}

/// Gives each empty frame or clean-up the statements after it.
pub fn nested(statements: Vec<Statement>) -> Vec<Statement> {
    let mut reversed = Vec::new();
    for mut statement in statements.into_iter().rev() {
        if let Statement::Frame(rest) | Statement::Cleanup(_, rest) = &mut statement {
            rest.extend(reversed.drain(..).rev());
        }
        reversed.push(statement);
    }
    reversed.into_iter().rev().collect()
}

/// The items of a block, in the current scope.
pub fn items(cx: &mut Context, source: &[syntax::Statement]) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for (index, item) in source.iter().enumerate() {
        let own = cx.located(item.at, |cx| after_literals(cx, |cx| statement(cx, item)))?;
        let opens =
            own.iter().any(|each| matches!(each, Statement::Frame(_) | Statement::Cleanup(..)));
        statements.extend(own);
        // The rest lies one level deeper.
        if opens {
            statements
                .extend(cx.nested(|cx| items(cx, source.get(index + 1..).unwrap_or_default()))?);
            break;
        }
    }
    Ok(statements)
}

fn statement(cx: &mut Context, source: &syntax::Statement) -> Result<Vec<Statement>> {
    Ok(vec![match &source.kind {
        StatementKind::Expression(value) => {
            let effect = expressions::effect(cx, value)?;
            note_assignment(cx, value);
            Statement::Evaluate(effect)
        }
        StatementKind::Declaration(declaration) => {
            return declarations::declaration(cx, declaration);
        }
        StatementKind::Block(body) => block(cx, body)?,
        StatementKind::If(test, then, otherwise) => {
            scoped(cx, |cx| choice(cx, test, then, otherwise))?
        }
        StatementKind::Switch(selector, body) => scoped(cx, |cx| switch(cx, selector, body))?,
        StatementKind::Loop { test, step, body } => {
            scoped(cx, |cx| test_first(cx, test.as_ref(), step.as_ref(), body))?
        }
        StatementKind::DoWhile(body, test) => scoped(cx, |cx| test_last(cx, body, test))?,
        StatementKind::Label(name) => labels::label(cx, name),
        StatementKind::Case(low, high) => labels::case(cx, Some(low), high.as_ref())?,
        StatementKind::Default => labels::case(cx, None, None)?,
        StatementKind::LocalLabels(names) => {
            let labels = Vec::from_iter(
                names.iter().map(|name| (name.clone(), cx.symbols.label(name, None))),
            );
            cx.frame.jumps.local.extend(labels);
            return Ok(Vec::new());
        }
        StatementKind::Goto(name) => labels::goto(cx, name),
        StatementKind::ComputedGoto(target) => labels::computed_goto(cx, target)?,
        StatementKind::Break => labels::leave(cx, cx.frame.jumps.break_to, "break")?,
        StatementKind::Continue => labels::leave(cx, cx.frame.jumps.continue_to, "continue")?,
        StatementKind::Return(value) => {
            return Ok(vec![
                set_result(cx, value.as_ref())?,
                labels::leave(cx, cx.frame.jumps.return_to, "return")?,
            ]);
        }
        StatementKind::Assembly(operands) => {
            Statement::Evaluate(cx.or_gap(Sort::Void, |cx| assembly(cx, operands.as_deref()))?)
        }
    }])
}

/// Notes the variable that an item of the current block is sure to assign.
fn note_assignment(cx: &mut Context, source: &syntax::Expr) {
    if let ExprKind::Assign(None, target, _) = &*source.kind
        && let Some(Ok(Some(Binding::Variable(Lvalue {
            storage: Storage::Variable(local), ..
        })))) = target.name().map(|name| scopes::lookup(cx, name))
    {
        scopes::current(cx).assigned.insert(local);
    }
}

/// Stores what a `return` gives. Without a value, the caller gets whatever a register holds.
pub fn set_result(cx: &mut Context, source: Option<&syntax::Expr>) -> Result<Statement> {
    let effect = cx.or_gap(Sort::Void, |cx| match (cx.frame.jumps.result.clone(), source) {
        (Some(result), Some(source)) => {
            let value = expressions::value(cx, source)?;
            let is_variable = matches!(value.expr.node, Node::Address(_) | Node::Variable(_));
            // Clang may build the result in that variable, which a clean-up could then change.
            if result.ty.is_record() && is_variable && declarations::has_cleanup(cx) {
                return Err(
                    cx.unsupported("returning a struct variable from a function with a `cleanup`")
                );
            }
            assignments::store(cx, result, value)
        }
        (Some(result), None) if !result.ty.is_record() => {
            let garbage = Value::new(result.ty.clone(), cx.guess(result.ty.sort(), Vec::new())?);
            assignments::store(cx, result, garbage)
        }
        (_, source) => source.map_or(Ok(Expr::nothing()), |source| expressions::effect(cx, source)),
    });
    effect.map(Statement::Evaluate)
}

fn choice(
    cx: &mut Context,
    test: &syntax::Expr,
    then: &[syntax::Statement],
    otherwise: &[syntax::Statement],
) -> Result<Vec<Statement>> {
    let split = nonlocal::split(cx, test)?;
    let condition = split.is_none().then(|| expressions::condition(cx, test)).transpose()?;
    let branches = [vec![block(cx, then)?], vec![block(cx, otherwise)?]];
    Ok(match (split, condition, branches) {
        (Some(split), _, branches) => split.around(branches),
        (_, condition, [then, otherwise]) => {
            Vec::from_iter(condition.map(|it| Statement::If(it, then, otherwise)))
        }
    })
}

fn switch(
    cx: &mut Context,
    source: &syntax::Expr,
    body: &[syntax::Statement],
) -> Result<Vec<Statement>> {
    let mut ty = Type::int();
    let selector = cx.or_gap(ty.sort(), |cx| match expressions::value(cx, source)? {
        value if value.ty.is_integer() => {
            ty = value.ty.promoted();
            Ok(value.plain())
        }
        _ => Err(cx.invalid("`switch` takes an integer")),
    })?;
    let (done, depth) = (cx.symbols.label("done", None), cx.frame.scopes.len());
    let own = Switch { ty, cases: Vec::new(), default: None, depth };
    let outer = (cx.frame.jumps.switch.replace(own), cx.frame.jumps.break_to.replace(done));
    let body = block(cx, body);
    let own = std::mem::replace(&mut cx.frame.jumps.switch, outer.0);
    cx.frame.jumps.break_to = outer.1;
    let (cases, default) = own.map(|own| (own.cases, own.default)).unwrap_or_default();
    Ok(vec![
        Statement::Switch(selector, cases, default.unwrap_or(done)),
        body?,
        Statement::Label(done),
    ])
}

fn in_loop_head<'a, T>(
    cx: &mut Context<'a>,
    is_head: bool,
    work: impl FnOnce(&mut Context<'a>) -> T,
) -> T {
    let outer = std::mem::replace(&mut cx.frame.in_loop_head, is_head);
    let result = work(cx);
    cx.frame.in_loop_head = outer;
    result
}

/// A loop's body, and the label that `break` leads to.
fn loop_body(cx: &mut Context, body: &[syntax::Statement]) -> Result<(Statement, LabelId)> {
    let [done, next] = ["done", "next"].map(|name| cx.symbols.label(name, None));
    let outer = (cx.frame.jumps.break_to.replace(done), cx.frame.jumps.continue_to.replace(next));
    let body = in_loop_head(cx, false, |cx| block(cx, body));
    (cx.frame.jumps.break_to, cx.frame.jumps.continue_to) = outer;
    Ok((Statement::Block(vec![body?, Statement::Label(next)]), done))
}

fn test_first(
    cx: &mut Context,
    test: Option<&syntax::Expr>,
    step: Option<&syntax::Expr>,
    body: &[syntax::Statement],
) -> Result<Vec<Statement>> {
    let test = in_loop_head(cx, true, |cx| {
        test.map_or(Ok(Expr::truth(true)), |it| expressions::condition(cx, it))
    })?;
    let (body, done) = loop_body(cx, body)?;
    let step =
        in_loop_head(cx, true, |cx| step.map(|step| expressions::effect(cx, step)).transpose())?;
    let round = [body].into_iter().chain(step.map(Statement::Evaluate)).collect();
    Ok(vec![Statement::Loop(test, round, cx.at()), Statement::Label(done)])
}

fn test_last(
    cx: &mut Context,
    body: &[syntax::Statement],
    test: &syntax::Expr,
) -> Result<Vec<Statement>> {
    let (body, done) = loop_body(cx, body)?;
    let test = in_loop_head(cx, true, |cx| expressions::condition(cx, test))?;
    if test.is_zero() {
        return Ok(vec![body, Statement::Label(done)]);
    }
    let leave = Statement::If(test.negated(), vec![Statement::Goto(done)], Vec::new());
    Ok(vec![Statement::Loop(Expr::truth(true), vec![body, leave], cx.at()), Statement::Label(done)])
}

/// A statement expression whose value is not used.
pub fn as_effect(cx: &mut Context, source: &[syntax::Statement]) -> Result<Expr> {
    Ok(Expr::effect(Effect::Statements(vec![block(cx, source)?]), Sort::Void))
}

/// GCC's `({ ... })`.
pub fn statement_expression(cx: &mut Context, source: &[syntax::Statement]) -> Result<Value> {
    if cx.is_pure() {
        return Err(cx.unsupported("a statement in a contract"));
    }
    let Some((syntax::Statement { kind: StatementKind::Expression(last), .. }, earlier)) =
        source.split_last()
    else {
        return as_effect(cx, source).map(Value::void);
    };
    let (mut result, mut bindings) = (Value::void(Expr::nothing()), Vec::new());
    let body = scoped(cx, |cx| {
        let mut statements = items(cx, earlier)?;
        statements.extend(after_literals(cx, |cx| {
            let value = expressions::value(cx, last)?;
            promotions::check_result(cx, &value)?;
            let (ty, sort) = (value.ty.without_variable_lengths(), value.ty.sort());
            let name = cx.symbols.temporary("result", sort);
            let (first, target) = match ty.is_record() {
                true => {
                    let object =
                        Expr::effect(Effect::Temporary(super::records::fixed_size(cx, &ty)?), sort);
                    (object, Lvalue::at(ty.clone(), Expr::variable(name, sort)))
                }
                false => (
                    Expr::number(0, sort),
                    Lvalue { ty: ty.clone(), storage: Storage::Variable(name) },
                ),
            };
            bindings.push((name, first));
            result = Value::new(ty, Expr::variable(name, sort));
            let store = if sort == Sort::Void {
                values::discard(cx, value)
            } else {
                assignments::store(cx, target, value)
            };
            Ok(vec![Statement::Evaluate(store?)])
        })?);
        Ok(statements)
    })?;
    let body = Expr::effect(Effect::Statements(vec![body]), Sort::Void);
    Ok(result.map(|value| value.after(vec![body]).with(bindings, cx.at())))
}

/// Only assembly without instructions, which code uses to hide values from the optimiser.
fn assembly(cx: &mut Context, operands: Option<&[syntax::Expr]>) -> Result<Expr> {
    let operands = operands.ok_or_else(|| cx.unsupported("inline assembly"))?;
    let is_stored = |operand: &syntax::Expr| match &*operand.kind {
        syntax::ExprKind::Assign(_, output, _) => output.name().is_none(),
        _ => false,
    };
    if operands.iter().any(is_stored) {
        cx.note_correction("an output of `asm` in memory");
    }
    let steps = operands
        .iter()
        .map(|operand| expressions::effect(cx, operand))
        .collect::<Result<Vec<_>>>()?;
    cx.guess(Sort::Void, steps)
}
