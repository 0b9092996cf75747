//! The statements that are being made, and the accesses that the order of evaluation must watch.

use std::collections::HashSet;

use super::footprints::Summaries;
use super::tree::{Action, Pure, Statement};
use crate::elaborate::program::Program;
use crate::elaborate::tree::*;
use crate::error::Notes;

/// Which accesses keep their address in a variable, so that a later check can name it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recording {
    #[default]
    Off,
    Stores,
    All,
}

/// A load or a store. Its address is null if a run has not come to it.
#[derive(Clone)]
pub struct Recorded {
    pub address: Pure,
    pub access: Access,
    /// What a load has read.
    pub loaded: Option<Pure>,
}

/// A write that no sequence point has followed yet.
pub enum Pending {
    Variable(LocalId),
    Memory(Recorded),
}

#[derive(Default)]
pub struct FullExpression {
    /// The variables that must be visible whichever branches run.
    pub declarations: Vec<Statement>,
    pub recording: Recording,
    pub recorded: Vec<Recorded>,
    pub pending: Vec<Pending>,
    pub has_objects: bool,
}

pub struct Builder<'b, 'p> {
    pub program: &'p Program,
    pub summaries: &'b mut Summaries<'p>,
    pub notes: &'b mut Notes,
    pub symbols: Symbols,
    pub out: Vec<Statement>,
    pub full: FullExpression,
    /// Loads of other operands, which must read the same whenever they happen.
    pub watched: Vec<Recorded>,
    /// The calls that leaving the open blocks makes, each with the labels inside its block.
    pub cleanups: Vec<(Expr, HashSet<LabelId>)>,
}

impl Builder<'_, '_> {
    pub fn push(&mut self, action: Action) {
        self.out.push(Statement::Do(action));
    }

    /// The statements that `work` makes, apart from the earlier ones.
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (Vec<Statement>, T) {
        let outer = std::mem::take(&mut self.out);
        let result = work(self);
        (std::mem::replace(&mut self.out, outer), result)
    }

    pub fn recording<T>(&mut self, level: Recording, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.full.recording;
        self.full.recording = outer.max(level);
        let result = work(self);
        self.full.recording = outer;
        result
    }

    /// Runs `work`, and then passes a sequence point.
    pub fn sequenced<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, result) = (self.full.pending.len(), work(self));
        self.full.pending.truncate(mark);
        result
    }

    pub fn evaluate(&mut self, value: Pure) {
        if !matches!(value.node, Node::Constant(_) | Node::Variable(_) | Node::Address(_)) {
            self.push(Action::Evaluate(value));
        }
    }

    /// A new variable, which a later statement sets. `None` if it would have no value.
    pub fn variable(&mut self, sort: Sort) -> Option<LocalId> {
        let local = (sort != Sort::Void).then(|| self.symbols.holder(sort))?;
        self.push(Action::Declare(local, Some(Pure::number(0, sort))));
        Some(local)
    }

    /// Evaluates `value` now, and gives an expression that will always have that value.
    pub fn pin(&mut self, value: Pure) -> Pure {
        if matches!(value.node, Node::Constant(_) | Node::Address(_)) {
            return value;
        } else if value.sort == Sort::Void {
            self.evaluate(value);
            return Pure::nothing();
        }
        let (sort, local) = (value.sort, self.symbols.holder(value.sort));
        self.push(Action::Declare(local, Some(value)));
        Pure::variable(local, sort)
    }

    /// As [`Self::pin`], in a variable that the whole expression sees, and that is zero until now.
    pub fn keep(&mut self, value: Pure) -> Pure {
        if value.sort == Sort::Void {
            return self.pin(value);
        }
        let (sort, local) = (value.sort, self.symbols.holder(value.sort));
        self.full
            .declarations
            .push(Statement::Do(Action::Declare(local, Some(Pure::number(0, sort)))));
        self.push(Action::Set(local, value));
        Pure::variable(local, sort)
    }

    /// Where `holds` is false, the outcome depends on an order that C leaves open.
    pub fn require(&mut self, holds: Pure, at: At) {
        self.notes.budget.spend(500);
        self.out.push(Statement::perform(Primitive::DefinedIf, vec![holds], at));
    }

    /// No run may get here, as the order may matter.
    pub fn refuse(&mut self, at: At) {
        self.notes.gaps.push((at, ORDER));
        self.out.push(Statement::perform(Primitive::Unsupported, Vec::new(), at));
    }
}

const ORDER: &str = "operands whose effects conflict, in an order that C leaves open";
