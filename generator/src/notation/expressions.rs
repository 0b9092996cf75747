//! Expressions without effects, as the paper writes them.

use super::Writer;
use certs_format::program::{Expr, Op, VarId};

pub fn has_effect(op: &Op) -> bool {
    use Op::*;
    matches!(
        op,
        Load(_)
            | Store(_)
            | Table(..)
            | Read
            | Copy
            | Fill
            | Havoc
            | Any { .. }
            | Guess(_)
            | Assume
            | Assert
    ) || matches!(
        op,
        New { .. } | Alloc { .. } | Free | Freeze | Clobber | Endanger | ClobberAll | EndangerAll
    )
}

pub fn is_pure(expr: &Expr) -> bool {
    match expr {
        Expr::Unit | Expr::Int(_) | Expr::Bool(_) | Expr::Var(_) | Expr::First(..) => true,
        Expr::If(parts) => parts.iter().all(is_pure),
        Expr::Op(op, operands, _) => !has_effect(op) && operands.iter().all(is_pure),
        Expr::Seq(items) => items.is_empty(),
        _ => false,
    }
}

/// Whether it may assign a variable that an earlier operand has read.
pub fn assigns(expr: &Expr) -> bool {
    match expr {
        Expr::Op(_, operands, _) => operands.iter().any(assigns),
        _ => !is_pure(expr),
    }
}

pub fn applied(op: &Op, values: &[String]) -> String {
    let infix = match op {
        Op::Add | Op::Move => "+",
        Op::Sub => "-",
        Op::Mul => "·",
        Op::Div => "/",
        Op::Rem => "%",
        Op::Less => "<",
        Op::LessOrEqual => "≤",
        Op::Equal => "=",
        Op::Not => return format!("¬{}", values.concat()),
        Op::Peek(_) => return format!("!{}", values.concat()),
        Op::Wrap(machine) => return format!("wrap({machine}, {})", values.concat()),
        _ => {
            let name: String =
                format!("{op:?}").chars().take_while(char::is_ascii_alphanumeric).collect();
            return format!("{}({})", name.to_lowercase(), values.join(", "));
        }
    };
    format!("({})", values.join(&format!(" {infix} ")))
}

impl Writer<'_> {
    pub(super) fn name(&self, x: VarId) -> String {
        self.program.variables[x].name.clone()
    }

    pub(super) fn moved(&self, object: VarId, offset: &Expr) -> String {
        match self.pure(offset).as_str() {
            "0" => self.name(object),
            offset => format!("{} + {offset}", self.name(object)),
        }
    }

    pub(super) fn pure(&self, expr: &Expr) -> String {
        let each = |parts: &[Expr]| parts.iter().map(|part| self.pure(part)).collect::<Vec<_>>();
        match expr {
            Expr::Int(number) => number.to_string(),
            Expr::Bool(truth) => truth.to_string(),
            Expr::Var(x) => self.name(*x),
            Expr::Let(x, value) => format!("let {} = {} in", self.name(*x), self.pure(value)),
            Expr::Seq(items) => format!("({})", each(items).join(" ")),
            Expr::If(parts) => match &**parts {
                [a, b, Expr::Bool(false)] => format!("({} ∧ {})", self.pure(a), self.pure(b)),
                [a, Expr::Bool(true), b] => format!("({} ∨ {})", self.pure(a), self.pure(b)),
                [test, a, b] => {
                    format!("(if {} then {} else {})", self.pure(test), self.pure(a), self.pure(b))
                }
            },
            Expr::First(x, parts) => {
                let parts = each(&parts[..]);
                format!("(first {} in [{} to {}]. {})", self.name(*x), parts[0], parts[1], parts[2])
            }
            Expr::Op(op, operands, _) => applied(op, &each(operands)),
            _ => "()".to_owned(),
        }
    }
}
