//! The fifth pass: turns `goto`, `switch` and `longjmp` into blocks, exits and loops.
//!
//! A list of statements is handled from the outside in. Each statement that a jump enters is first
//! opened, so that all labels which its jumps reach stand in the list itself. Those then cut it
//! into the nodes of a graph, whose cycles become loops and whose other edges become exits.

mod graph;
mod lists;
mod longjmp;
mod opening;
mod peeling;
#[cfg(test)]
mod print;
#[cfg(test)]
mod tests;
pub mod tree;

use std::collections::HashSet;

use crate::elaborate::tree::{At, Function, LocalId, Sort, Symbols};
use crate::error::Notes;
use crate::simplify::tree::{Action, Pure, Statement};
use tree::Command;

/// These bound the depth of the result.
const MAX_LABELS_IN_LIST: usize = 2_000;
const MAX_LABELS: usize = 20_000;

/// Why a function cannot be structured, and where.
pub type Refusal = (At, String);

struct Structuring<'s> {
    symbols: &'s mut Symbols,
    notes: &'s mut Notes,
    /// How much code has been copied to give loops one entry.
    copied: usize,
    /// The variables that say where a jump is bound for, which the whole function sees.
    selectors: Vec<LocalId>,
}

impl Structuring<'_> {
    fn selector(&mut self) -> LocalId {
        let local = self.symbols.temporary(
            "entry",
            Sort::Int(certs_format::program::Machine { signed: false, bytes: 2 }),
        );
        self.selectors.push(local);
        local
    }

    fn spend(&mut self, steps: usize) -> Result<(), Refusal> {
        if self.notes.budget.spend(steps) {
            Ok(())
        } else {
            Err((None, "jumps that take this much work to translate".into()))
        }
    }
}

pub fn structure(
    mut functions: Vec<Function<Statement>>,
    notes: &mut Notes,
) -> Result<Vec<Function<Command>>, Refusal> {
    longjmp::lower(&mut functions, notes);
    let each = |Function { name, parameters, result, mut symbols, body }| {
        check_labels(&body, &symbols)?;
        let mut state =
            Structuring { symbols: &mut symbols, notes, copied: 0, selectors: Vec::new() };
        let commands = lists::structure(&mut state, body)?;
        let declare = |local| Command::Do(Action::Declare(local, Some(Pure::exact(0))));
        let body = state.selectors.into_iter().map(declare).chain(commands).collect();
        Ok(Function { name, parameters, result, symbols, body })
    };
    let mut structured = functions.into_iter().map(each).collect::<Result<Vec<_>, Refusal>>()?;
    peeling::peel(&mut structured);
    Ok(structured)
}

/// Requires that each jump has exactly one label.
fn check_labels(body: &[Statement], symbols: &Symbols) -> Result<(), Refusal> {
    let (mut defined, mut targets, mut repeated) = (HashSet::new(), Vec::new(), None);
    for statement in body {
        statement.walk(&mut |inner| match inner {
            Statement::Label(label) if !defined.insert(*label) => repeated = Some(*label),
            _ => targets.extend(inner.targets()),
        });
    }
    let wrong = repeated.or(targets.iter().copied().find(|label| !defined.contains(label)));
    match wrong.and_then(|label| symbols.labels.get(label.0)) {
        Some(label) => Err((
            label.at,
            format!("the label `{}`, which does not stand exactly once", label.name),
        )),
        None if HashSet::<_>::from_iter(targets).len() > MAX_LABELS => {
            Err((None, format!("more than {MAX_LABELS} labels in one function")))
        }
        None => Ok(()),
    }
}
