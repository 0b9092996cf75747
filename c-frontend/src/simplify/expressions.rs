//! Takes the effects out of an expression, and leaves what remains to be read.

use super::builder::{Builder, Recorded, Recording};
use super::tree::{Action, Pure, Statement};
use super::{assignments, order, statements};
use crate::elaborate::tree::*;

/// An expression without effects as it is, with `replace` asked about each variable.
pub fn substituted(expr: &Expr, replace: &mut impl FnMut(LocalId) -> Option<Pure>) -> Pure {
    let mut three =
        |parts: &[Expr; 3]| Box::new(parts.each_ref().map(|part| substituted(part, replace)));
    let node = match &expr.node {
        Node::Constant(value) => Node::Constant(value.clone()),
        Node::Address(object) => Node::Address(*object),
        Node::Choice(parts) => Node::Choice(three(parts)),
        Node::Search(search, variable, parts) => Node::Search(*search, *variable, three(parts)),
        Node::Variable(local) => {
            return replace(*local).unwrap_or(Pure::variable(*local, expr.sort));
        }
        Node::Apply(operation, operands, at) => Node::Apply(
            *operation,
            operands.iter().map(|operand| substituted(operand, replace)).collect(),
            *at,
        ),
        // No caller passes one. A value that is not tracked could prove nothing.
        Node::Effect(_) => Node::Apply(Operation::Guess, Vec::new(), None),
    };
    Pure::leaf(node, expr.sort)
}

pub fn pure(expr: &Expr) -> Pure {
    substituted(expr, &mut |_| None)
}

/// The result must be used before any other statement is made.
pub fn value(b: &mut Builder, expr: &Expr) -> Pure {
    match &expr.node {
        _ if !b.notes.budget.spend(20) => Pure::number(0, expr.sort),
        _ if expr.changes == Changes::Nothing && b.full.recording != Recording::All => pure(expr),
        Node::Apply(operation, operands, at) => {
            let mut operands = order::operands(b, &Vec::from_iter(operands), *at);
            match (operation, operands.pop()) {
                (Operation::Load(access), Some(address)) => {
                    load(b, address, *access, expr.sort, *at)
                }
                (_, last) => Pure::apply(
                    *operation,
                    operands.into_iter().chain(last).collect(),
                    expr.sort,
                    *at,
                ),
            }
        }
        Node::Choice(parts) => choice(b, parts, expr.sort),
        Node::Effect(inner) => effect(b, inner, expr.sort),
        Node::Constant(_) | Node::Variable(_) | Node::Address(_) | Node::Search(..) => pure(expr),
    }
}

pub fn load(b: &mut Builder, address: Pure, access: Access, sort: Sort, at: At) -> Pure {
    if b.full.recording != Recording::All {
        return address.load(access, sort, at);
    }
    let address = b.keep(address);
    let loaded = b.keep(address.clone().load(access, sort, at));
    b.full.recorded.push(Recorded { address, access, loaded: Some(loaded.clone()) });
    loaded
}

/// Evaluates an expression whose value is not used.
pub fn discard(b: &mut Builder, expr: &Expr) {
    match &expr.node {
        Node::Effect(inner) if matches!(**inner, Effect::Assign(_) | Effect::Call(..)) => {
            drop(effect(b, inner, Sort::Void))
        }
        Node::Apply(Operation::Guess, only, _) if only.len() == 1 => {
            only.iter().for_each(|only| discard(b, only))
        }
        _ => {
            let rest = value(b, expr);
            b.evaluate(rest);
        }
    }
}

/// Gives a variable the value of an expression, which does not change that variable.
pub fn set(b: &mut Builder, local: LocalId, expr: &Expr) {
    match &expr.node {
        // After a `longjmp` the variable must be as it was.
        Node::Effect(inner) if !b.program.facts.has_setjmp && expr.sort != Sort::Void => {
            if let Effect::Call(callee, arguments, at) = &**inner {
                let arguments =
                    b.sequenced(|b| order::operands(b, &Vec::from_iter(arguments), *at));
                b.push(Action::Call(Some(local), *callee, arguments, *at));
                return order::check_watched(b, *at);
            }
        }
        _ => {}
    }
    let rest = value(b, expr);
    b.push(Action::Set(local, rest));
}

fn choice(b: &mut Builder, [test, then, otherwise]: &[Expr; 3], sort: Sort) -> Pure {
    let test = b.sequenced(|b| value(b, test));
    let branches = [then, otherwise].map(|branch| match sort {
        Sort::Void => (b.apart(|b| discard(b, branch)).0, Pure::nothing()),
        _ => b.apart(|b| value(b, branch)),
    });
    if branches.iter().all(|branch| branch.0.is_empty()) {
        let [(_, then), (_, otherwise)] = branches;
        return Pure::leaf(Node::Choice(Box::new([test, then, otherwise])), sort);
    }
    let result = b.variable(sort);
    let [then, otherwise] = branches.map(|(mut statements, rest)| {
        statements.extend(result.map(|local| Statement::Do(Action::Set(local, rest))));
        statements
    });
    b.out.push(Statement::If(test, then, otherwise));
    held_in(result, sort)
}

fn held_in(result: Option<LocalId>, sort: Sort) -> Pure {
    result.map_or(Pure::nothing(), |local| Pure::variable(local, sort))
}

fn effect(b: &mut Builder, effect: &Effect, sort: Sort) -> Pure {
    match effect {
        Effect::Assign(assignment) => assignments::assign(b, assignment, sort),
        Effect::Call(_, operands, at) | Effect::Perform(_, operands, at) => {
            let operands = b.sequenced(|b| order::operands(b, &Vec::from_iter(operands), *at));
            let result = b.variable(sort);
            match effect {
                Effect::Call(callee, ..) => b.push(Action::Call(result, *callee, operands, *at)),
                Effect::Perform(primitive, ..) => {
                    b.push(Action::Perform(result, primitive.clone(), operands, *at))
                }
                _ => {}
            }
            order::check_watched(b, *at);
            held_in(result, sort)
        }
        Effect::Let(bindings, body, at) => {
            let values = order::operands(b, &Vec::from_iter(bindings.iter().map(|it| &it.1)), *at);
            for ((local, _), value) in bindings.iter().zip(values) {
                b.push(Action::Declare(*local, Some(value)));
            }
            value(b, body)
        }
        Effect::Sequence(parts) => {
            let Some((last, earlier)) = parts.split_last() else { return Pure::nothing() };
            earlier.iter().for_each(|part| b.sequenced(|b| discard(b, part)));
            value(b, last)
        }
        Effect::Statements(inner) => {
            statements::list(b, inner);
            Pure::nothing()
        }
        Effect::Temporary(size) => {
            let object = b.symbols.temporary_object("temporary");
            b.push(Action::Create(object, Pure::exact(*size), None));
            b.full.has_objects = true;
            Pure::address(Object::Local(object))
        }
    }
}
