//! Statements, each with its full expressions taken apart.

use std::collections::HashSet;

use super::builder::Builder;
use super::expressions::{discard, pure, set, value};
use super::tree::{Action, Pure, Statement};
use crate::elaborate::tree::{self as typed, Changes, Effect, Expr, LabelId, Node, Sort};

/// The statements of a full expression, and whether they make objects that must end with it.
fn full<'b, 'p, T>(
    b: &mut Builder<'b, 'p>,
    work: impl FnOnce(&mut Builder<'b, 'p>) -> T,
) -> (Vec<Statement>, bool, T) {
    let outer = std::mem::take(&mut b.full);
    let (statements, result) = b.apart(work);
    let mut own = std::mem::replace(&mut b.full, outer);
    own.declarations.extend(statements);
    (own.declarations, own.has_objects, result)
}

fn evaluate(b: &mut Builder, expr: &Expr) {
    let (statements, ..) = full(b, |b| discard(b, expr));
    b.out.extend((!statements.is_empty()).then_some(Statement::Block(statements)));
}

/// A value that the next statement reads, and the statements that must come before.
fn needed(b: &mut Builder, expr: &Expr) -> (Vec<Statement>, Pure) {
    let (mut statements, has_objects, rest) = full(b, |b| value(b, expr));
    if !has_objects {
        return (statements, rest);
    }
    let local = b.symbols.holder(expr.sort);
    statements.push(Statement::Do(Action::Set(local, rest)));
    let declaration = Statement::Do(Action::Declare(local, Some(Pure::number(0, expr.sort))));
    (vec![declaration, Statement::Block(statements)], Pure::variable(local, expr.sort))
}

fn after(mut before: Vec<Statement>, last: Statement) -> Statement {
    if before.is_empty() {
        return last;
    }
    before.push(last);
    Statement::Block(before)
}

pub fn list(b: &mut Builder, all: &[typed::Statement]) {
    all.iter().for_each(|each| statement(b, each));
}

fn inner(b: &mut Builder, all: &[typed::Statement]) -> Vec<Statement> {
    b.apart(|b| list(b, all)).0
}

fn statement(b: &mut Builder, source: &typed::Statement) {
    let made = match source {
        typed::Statement::Evaluate(expr) => return evaluate(b, expr),
        typed::Statement::Declare(local, Some(first)) if first.changes != Changes::Nothing => {
            // A jump out of the initialiser leaves the variable without a value.
            let mut may_jump = false;
            first.walk(&mut |part| {
                may_jump |= matches!(&part.node, typed::Node::Effect(it) if matches!(**it, typed::Effect::Statements(_)));
            });
            b.push(Action::Declare(*local, (!may_jump).then(|| Pure::number(0, first.sort))));
            Statement::Block(full(b, |b| set(b, *local, first)).0)
        }
        typed::Statement::Declare(local, first) => {
            Statement::Do(Action::Declare(*local, first.as_ref().map(pure)))
        }
        typed::Statement::Create(local, size, at) => {
            Statement::Do(Action::Create(*local, pure(size), *at))
        }
        typed::Statement::Block(body) => Statement::Block(inner(b, body)),
        typed::Statement::Frame(body) => Statement::Frame(inner(b, body)),
        typed::Statement::If(test, then, otherwise) => {
            let (before, test) = needed(b, test);
            after(before, Statement::If(test, inner(b, then), inner(b, otherwise)))
        }
        typed::Statement::Loop(test, body, at) => {
            let (head, test) = needed(b, test);
            Statement::Loop { head, test, body: inner(b, body), at: *at }
        }
        typed::Statement::Switch(selector, cases, default) => {
            let (mut before, selector) = needed(b, selector);
            let (pinning, selector) = b.apart(|b| b.pin(selector));
            before.extend(pinning);
            after(before, Statement::Switch(selector, cases.clone(), *default))
        }
        typed::Statement::Label(label) => Statement::Label(*label),
        typed::Statement::Goto(label) => {
            let left = b.cleanups.iter().rev().take_while(|(_, inside)| !inside.contains(label));
            Vec::from_iter(left.map(|(call, _)| call.clone()))
                .iter()
                .for_each(|call| evaluate(b, call));
            Statement::Goto(*label)
        }
        typed::Statement::Cleanup(call, body) => {
            let mut inside = HashSet::new();
            body.iter().for_each(|each| labels(each, &mut inside));
            b.cleanups.push((call.clone(), inside));
            // Clang ends the later variables first.
            let rest = inner(b, body);
            b.out.push(Statement::Block(rest));
            b.cleanups.pop();
            return evaluate(b, call);
        }
        typed::Statement::Landing(landing) => Statement::Landing(*landing),
    };
    b.out.push(made);
}

/// Adds the labels that stand in a statement, also within its expressions.
fn labels(statement: &typed::Statement, found: &mut HashSet<LabelId>) {
    fn outside_expressions(statement: &typed::Statement, found: &mut HashSet<LabelId>) {
        found.extend(if let typed::Statement::Label(label) = statement {
            Some(*label)
        } else {
            None
        });
        statement.parts().1.for_each(|inner| outside_expressions(inner, found));
    }
    outside_expressions(statement, found);
    statement.walk(&mut |expr| {
        if let (Node::Effect(effect), Sort::Void) = (&expr.node, expr.sort)
            && let Effect::Statements(inner) = &**effect
        {
            inner.iter().for_each(|each| outside_expressions(each, found));
        }
    });
}
