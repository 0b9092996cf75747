//! Code whose effects are statements, in one order. Its expressions only read.

use std::collections::HashMap;
use std::convert::Infallible;

use crate::elaborate::tree::{
    Access, At, Callee, Case, Expr, LabelId, Landing, LocalId, Primitive,
};

pub type Pure = Expr<Infallible>;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// A variable, which is indeterminate without a value. The later statements of its list see it.
    Declare(LocalId, Option<Pure>),
    /// An object of this size, which ends with the innermost block or frame.
    Create(LocalId, Pure, At),
    Set(LocalId, Pure),
    /// An address, and a value for it.
    Store(Pure, Access, Pure, At),
    /// It may fail.
    Evaluate(Pure),
    /// These two set a variable to their result.
    Call(Option<LocalId>, Callee, Vec<Pure>, At),
    Perform(Option<LocalId>, Primitive, Vec<Pure>, At),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Do(Action),
    If(Pure, Vec<Statement>, Vec<Statement>),
    /// `head` runs before each evaluation of `test`.
    Loop {
        head: Vec<Statement>,
        test: Pure,
        body: Vec<Statement>,
        at: At,
    },
    Block(Vec<Statement>),
    Frame(Vec<Statement>),
    Switch(Pure, Vec<Case>, LabelId),
    Label(LabelId),
    Goto(LabelId),
    Landing(Landing),
}

impl Action {
    pub fn operands(&self) -> Vec<&Pure> {
        match self {
            Self::Declare(_, value) => value.iter().collect(),
            Self::Create(_, value, _) | Self::Set(_, value) | Self::Evaluate(value) => vec![value],
            Self::Store(address, _, value, _) => vec![address, value],
            Self::Call(_, _, operands, _) | Self::Perform(_, _, operands, _) => {
                operands.iter().collect()
            }
        }
    }

    /// The variable that it gives a value.
    pub fn assigned(&self) -> Option<LocalId> {
        match self {
            Self::Declare(local, Some(_)) | Self::Set(local, _) => Some(*local),
            Self::Call(result, ..) | Self::Perform(result, ..) => *result,
            _ => None,
        }
    }
}

impl Statement {
    pub fn perform(primitive: Primitive, operands: Vec<Pure>, at: At) -> Self {
        Self::Do(Action::Perform(None, primitive, operands, at))
    }

    pub fn when(test: Pure, then: Vec<Self>) -> Self {
        Self::If(test, then, Vec::new())
    }

    /// The lists of statements directly in it.
    pub fn lists(&self) -> Vec<&Vec<Self>> {
        match self {
            Self::If(_, first, second) | Self::Loop { head: first, body: second, .. } => {
                vec![first, second]
            }
            Self::Block(body) | Self::Frame(body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn lists_mut(&mut self) -> Vec<&mut Vec<Self>> {
        match self {
            Self::If(_, first, second) | Self::Loop { head: first, body: second, .. } => {
                vec![first, second]
            }
            Self::Block(body) | Self::Frame(body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// Calls `visit` for it and for each statement in it, in the order of the text.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.lists().into_iter().flatten().for_each(|inner| inner.walk(visit));
    }

    /// The labels that it jumps to itself.
    pub fn targets(&self) -> Vec<LabelId> {
        match self {
            Self::Goto(label) => vec![*label],
            Self::Switch(_, cases, default) => {
                cases.iter().map(|case| case.label).chain([*default]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Gives labels, and the jumps to them, other names.
    pub fn relabel(&mut self, names: &HashMap<LabelId, LabelId>) {
        let rename = |label: &mut LabelId| *label = names.get(label).copied().unwrap_or(*label);
        match self {
            Self::Label(label) | Self::Goto(label) => rename(label),
            Self::Switch(_, cases, default) => {
                cases.iter_mut().map(|case| &mut case.label).chain([default]).for_each(rename)
            }
            _ => self.lists_mut().into_iter().flatten().for_each(|inner| inner.relabel(names)),
        }
    }
}
