//! Prints the simplified tree, in the notation of the typed one.

use std::convert::Infallible;

use super::tree::{Action, Statement};
use crate::elaborate::print::{Print, Printer};

impl Print for Infallible {
    fn print(&self, _: &mut Printer) -> String {
        match *self {}
    }
}

impl Print for Action {
    fn print(&self, p: &mut Printer) -> String {
        let mut result = || self.assigned().map_or(String::new(), |it| it.print(p) + " = ");
        match self {
            Self::Declare(local, value) => p.declare(*local, value.as_ref()),
            Self::Create(local, size, _) => p.create(*local, size),
            Self::Set(_, value) | Self::Evaluate(value) => result() + &value.print(p),
            Self::Store(address, access, value, _) => {
                format!("{} = {}", p.memory(address, *access), value.print(p))
            }
            Self::Call(_, callee, operands, _) => result() + &p.call(callee, operands),
            Self::Perform(_, primitive, operands, _) => result() + &p.call(primitive, operands),
        }
    }
}

impl Print for Statement {
    fn print(&self, p: &mut Printer) -> String {
        match self {
            Self::Do(action) => action.print(p),
            Self::If(test, then, otherwise) => p.branch(test, then, otherwise),
            Self::Loop { head, test, body, .. } => p.repeat(head, test, body),
            Self::Block(_) | Self::Frame(_) => p.block(std::slice::from_ref(self)),
            Self::Switch(value, cases, default) => p.switch(value, cases, *default),
            Self::Label(label) => format!("{}:", label.print(p)),
            Self::Goto(label) => format!("goto {}", label.print(p)),
            Self::Landing(landing) => landing.print(p),
        }
    }

    fn scope(&self) -> Option<(bool, &[Self])> {
        match self {
            Self::Block(body) => Some((false, body)),
            Self::Frame(body) => Some((true, body)),
            _ => None,
        }
    }
}
