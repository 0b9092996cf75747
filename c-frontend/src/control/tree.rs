//! Code whose only jump is one to the end of a block around it.

use crate::elaborate::tree::{At, LabelId};
use crate::simplify::tree::{Action, Pure};

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Do(Action),
    If(Pure, Vec<Command>, Vec<Command>),
    /// `head` runs before each evaluation of `test`.
    While {
        head: Vec<Command>,
        test: Pure,
        body: Vec<Command>,
        at: At,
    },
    /// Its objects end with it. So does the memory of `alloca`, if it is the innermost frame.
    Scope {
        is_frame: bool,
        body: Vec<Command>,
    },
    Block(LabelId, Vec<Command>),
    /// Leaves the innermost block with this label.
    Exit(LabelId),
}

impl Command {
    /// The lists of commands directly in it.
    pub fn lists(&self) -> Vec<&Vec<Self>> {
        match self {
            Self::If(_, first, second) | Self::While { head: first, body: second, .. } => {
                vec![first, second]
            }
            Self::Scope { body, .. } | Self::Block(_, body) => vec![body],
            Self::Do(_) | Self::Exit(_) => Vec::new(),
        }
    }

    pub fn lists_mut(&mut self) -> Vec<&mut Vec<Self>> {
        match self {
            Self::If(_, first, second) | Self::While { head: first, body: second, .. } => {
                vec![first, second]
            }
            Self::Scope { body, .. } | Self::Block(_, body) => vec![body],
            Self::Do(_) | Self::Exit(_) => Vec::new(),
        }
    }

    /// Its own expressions.
    pub fn operands(&self) -> Vec<&Pure> {
        match self {
            Self::Do(action) => action.operands(),
            Self::If(test, ..) | Self::While { test, .. } => vec![test],
            _ => Vec::new(),
        }
    }

    /// Whether a run may go on with the next command.
    pub fn may_complete(&self) -> bool {
        let completes = |list: &Vec<Self>| list.last().is_none_or(Self::may_complete);
        match self {
            Self::Exit(_) => false,
            Self::If(_, then, otherwise) => completes(then) || completes(otherwise),
            Self::Scope { body, .. } => completes(body),
            Self::Do(_) | Self::While { .. } | Self::Block(..) => true,
        }
    }
}

/// Calls `visit` for each command in `list`, at any depth.
pub fn walk(list: &[Command], visit: &mut impl FnMut(&Command)) {
    for command in list {
        visit(command);
        command.lists().into_iter().for_each(|inner| walk(inner, visit));
    }
}
