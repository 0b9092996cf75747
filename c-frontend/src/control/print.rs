//! Prints the structured tree, in the notation of the typed one.

use super::tree::Command;
use crate::elaborate::print::{Print, Printer};

impl Print for Command {
    fn print(&self, p: &mut Printer) -> String {
        match self {
            Self::Do(action) => action.print(p),
            Self::If(test, then, otherwise) => p.branch(test, then, otherwise),
            Self::While { head, test, body, .. } => p.repeat(head, test, body),
            Self::Scope { .. } => p.block(std::slice::from_ref(self)),
            Self::Block(label, body) => format!("block {} {}", label.print(p), p.block(body)),
            Self::Exit(label) => format!("exit {}", label.print(p)),
        }
    }

    fn scope(&self) -> Option<(bool, &[Self])> {
        match self {
            Self::Scope { is_frame, body } => Some((*is_frame, body)),
            _ => None,
        }
    }
}
