//! Cuts a list of statements at its labels, and moves its declarations to where no jump skips them.

use std::collections::{HashMap, HashSet};

use super::graph::{self, Node};
use super::opening::{self, forget};
use super::tree::Command;
use super::{MAX_LABELS_IN_LIST, Refusal, Structuring};
use crate::elaborate::tree::{Case, Comparison, LabelId, Object, Primitive};
use crate::simplify::tree::{Action, Pure, Statement};

pub fn structure(state: &mut Structuring, list: Vec<Statement>) -> Result<Vec<Command>, Refusal> {
    let mut list = opening::open(state, list)?;
    let jumps = jumps(&list);
    let used = HashSet::<usize>::from_iter(jumps.iter().map(|jump| jump.to));
    if used.len() > MAX_LABELS_IN_LIST {
        return Err((None, format!("more than {MAX_LABELS_IN_LIST} labels in one block")));
    }
    let first = jumps.iter().map(|jump| jump.from.min(jump.to)).min().unwrap_or(list.len());
    let rest = list.split_off(first);
    let mut nodes = vec![Node::new(state.symbols.label("start", None))];
    let (mut freezings, has_cycle) = (Vec::new(), jumps.iter().any(|jump| jump.to <= jump.from));
    for (index, statement) in (first..).zip(rest) {
        state.spend(jumps.len() + freezings.len())?;
        let statements = match statement {
            Statement::Label(label) if used.contains(&index) => {
                nodes.push(Node::new(label));
                // A jump to here may have skipped the initialiser that protects a `const` object.
                freezings.clone()
            }
            Statement::Do(declaration @ (Action::Declare(..) | Action::Create(..))) => {
                let is_repeated = jumps.iter().any(|jump| (jump.to..=jump.from).contains(&index));
                hoist(state, declaration, is_repeated, &mut list, &mut freezings)
            }
            other => vec![other],
        };
        let made = commands(state, statements)?;
        if let Some(node) =
            nodes.last_mut().filter(|node| node.body.last().is_none_or(Command::may_complete))
        {
            node.body.extend(made);
        }
        // What follows the last jump back is no part of the loop.
        if has_cycle && jumps.iter().any(|jump| jump.from == index) {
            nodes.push(Node::new(state.symbols.label("onwards", None)));
        }
    }
    let mut all = commands(state, list)?;
    if !jumps.is_empty() {
        all.extend(graph::arrange(state, nodes)?);
    }
    Ok(all)
}

/// A jump to a label of the list itself, by the indices of the two statements.
struct Jump {
    from: usize,
    to: usize,
}

fn jumps(list: &[Statement]) -> Vec<Jump> {
    let labels = list.iter().enumerate().filter_map(|(index, statement)| match statement {
        Statement::Label(label) => Some((*label, index)),
        _ => None,
    });
    let (labels, mut jumps) = (HashMap::<LabelId, usize>::from_iter(labels), Vec::new());
    for (from, statement) in list.iter().enumerate().filter(|_| !labels.is_empty()) {
        statement.walk(&mut |inner| {
            jumps.extend(
                inner
                    .targets()
                    .iter()
                    .filter_map(|label| labels.get(label))
                    .map(|&to| Jump { from, to }),
            );
        });
    }
    jumps
}

/// Moves a declaration to the end of `before`, and gives what stays in its place.
fn hoist(
    state: &mut Structuring,
    declaration: Action,
    is_repeated: bool,
    before: &mut Vec<Statement>,
    freezings: &mut Vec<Statement>,
) -> Vec<Statement> {
    let (moved, left) = match declaration {
        Action::Declare(local, first) => {
            let again = is_repeated.then(|| forget(state.symbols, local));
            (
                Action::Declare(local, None),
                first.map(|first| Statement::Do(Action::Set(local, first))).or(again),
            )
        }
        Action::Create(local, size, at) => {
            let address = Pure::address(Object::Local(local));
            let is_const = state.symbols.local(local).is_some_and(|local| local.is_const);
            freezings.extend(
                is_const.then(|| Statement::perform(Primitive::Freeze, vec![address.clone()], at)),
            );
            let left = is_repeated.then(|| match is_const {
                true => {
                    state
                        .notes
                        .gaps
                        .push((at, "a `const` object between a label and a `goto` back to it"));
                    Statement::perform(Primitive::Unsupported, Vec::new(), at)
                }
                false => Statement::perform(Primitive::Havoc, vec![address, size.clone()], at),
            });
            (Action::Create(local, size, at), left)
        }
        other => return vec![Statement::Do(other)],
    };
    before.push(Statement::Do(moved));
    Vec::from_iter(left)
}

/// Statements to whose labels nothing jumps from outside them.
fn commands(state: &mut Structuring, statements: Vec<Statement>) -> Result<Vec<Command>, Refusal> {
    let mut all = Vec::new();
    for statement in statements {
        let command = match statement {
            Statement::Do(action) => Command::Do(action),
            Statement::If(test, then, otherwise) => {
                Command::If(test, structure(state, then)?, structure(state, otherwise)?)
            }
            Statement::Loop { head, test, body, at } => Command::While {
                head: structure(state, head)?,
                test,
                body: structure(state, body)?,
                at,
            },
            Statement::Block(body) => {
                Command::Scope { is_frame: false, body: structure(state, body)? }
            }
            Statement::Frame(body) => {
                Command::Scope { is_frame: true, body: structure(state, body)? }
            }
            Statement::Switch(selector, cases, default) => {
                all.extend(cases.into_iter().map(|case| jump_if_selected(&selector, case)));
                Command::Exit(default)
            }
            Statement::Goto(label) => Command::Exit(label),
            Statement::Label(_) | Statement::Landing(_) => continue,
        };
        all.push(command);
    }
    Ok(all)
}

fn jump_if_selected(selector: &Pure, Case { low, high, label }: Case) -> Command {
    let is = |comparison, value| selector.clone().compare(comparison, Pure::exact(value));
    let test = if low == high {
        is(Comparison::Equal, low)
    } else {
        is(Comparison::AtLeast, low).and(is(Comparison::AtMost, high))
    };
    Command::If(test, vec![Command::Exit(label)], Vec::new())
}
