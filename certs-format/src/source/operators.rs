//! Expands operators and quantifiers to the few operations of [`Op`].

use super::Checked;
use super::expand::{Context, Expander, Typed, after, branch, error};
use super::tree::{Kind, Node};
use super::types::Ty;
use crate::Int;
use crate::program::{Cell, Expr, Op, Type};
use crate::syntax::Operator;

impl<'a> Expander<'a> {
    pub fn operator(&mut self, node: &'a Node<'a>) -> Checked<Typed> {
        match (&node.kind, node.parts.as_slice()) {
            (Kind::Read, [location]) => {
                let (location, ty, cell) = self.plain_location(location)?;
                Ok((self.read(node, cell, location)?, ty))
            }
            (Kind::Not, [operand]) => {
                let operand = self.typed(operand, Ty::Bool)?;
                Ok((self.op(node, Op::Not, [operand]), Ty::Bool))
            }
            (Kind::Negate, [operand]) => {
                let operand = self.typed(operand, Ty::Int)?;
                Ok((self.negated(node, operand), Ty::Int))
            }
            (Kind::Binary(operator), [left, right]) => self.binary(node, *operator, left, right),
            (Kind::First(name) | Kind::Forall(name), [lo, hi, test]) => {
                self.search(node, name, [lo, hi, test])
            }
            _ => error(node, "expected an expression"),
        }
    }

    pub fn read(&self, node: &Node, cell: Cell, location: Expr) -> Checked<Expr> {
        self.reads_memory(node)?;
        let op = if self.context == Context::Command { Op::Load(cell) } else { Op::Peek(cell) };
        Ok(self.op(node, op, [location]))
    }

    fn negated(&self, node: &Node, value: Expr) -> Expr {
        match value {
            Expr::Int(number) => Expr::Int(-number),
            value => self.op(node, Op::Sub, [Expr::Int(Int::ZERO), value]),
        }
    }

    /// Evaluates `value` once, among `bindings`, and gives an expression that may be repeated.
    fn share(&mut self, value: Expr, ty: Ty, bindings: &mut Vec<Expr>) -> Expr {
        if let Expr::Int(_) = value {
            return value;
        }
        let variable = self.variable("operand", ty);
        bindings.push(Expr::Let(variable, Box::new(value)));
        Expr::Var(variable)
    }

    fn binary(
        &mut self,
        node: &Node,
        operator: Operator,
        left: &'a Node<'a>,
        right: &'a Node<'a>,
    ) -> Checked<Typed> {
        let (x, ty) = self.expand(left, true)?;
        let (left_type, right_type) = match operator {
            Operator::Or | Operator::And => (Ty::Bool, Ty::Bool),
            Operator::Equal | Operator::Unequal => (ty, ty),
            Operator::Add | Operator::Sub if matches!(ty, Ty::Unknown(_) | Ty::Location(_)) => {
                (ty, Ty::Int)
            }
            _ => (Ty::Int, Ty::Int),
        };
        self.agree(left, ty, left_type)?;
        let y = self.typed(right, right_type)?;
        let test = match operator {
            Operator::Add | Operator::Sub => return Ok((self.sum(node, operator, ty, x, y)?, ty)),
            Operator::Mul => return Ok((self.op(node, Op::Mul, [x, y]), Ty::Int)),
            Operator::Div => return Ok((self.division(node, Op::Div, x, y), Ty::Int)),
            Operator::Rem => return Ok((self.division(node, Op::Rem, x, y), Ty::Int)),
            Operator::Or => branch(x, Expr::Bool(true), y),
            Operator::And => branch(x, y, Expr::Bool(false)),
            Operator::Equal | Operator::Unequal => self.equality(node, ty, x, y)?,
            Operator::Less | Operator::GreaterOrEqual => self.op(node, Op::Less, [x, y]),
            Operator::LessOrEqual | Operator::Greater => self.op(node, Op::LessOrEqual, [x, y]),
        };
        // Swapping the operands instead would change the order of evaluation.
        let negate =
            matches!(operator, Operator::Unequal | Operator::Greater | Operator::GreaterOrEqual);
        Ok((if negate { self.op(node, Op::Not, [test]) } else { test }, Ty::Bool))
    }

    fn sum(&mut self, node: &Node, operator: Operator, ty: Ty, x: Expr, y: Expr) -> Checked<Expr> {
        Ok(match (self.types.value(ty), operator) {
            (Type::Int, Operator::Add) => self.op(node, Op::Add, [x, y]),
            (Type::Int, _) => self.op(node, Op::Sub, [x, y]),
            (Type::Location, Operator::Add) => self.op(node, Op::Move, [x, y]),
            (Type::Location, _) => self.op(node, Op::Move, [x, self.negated(node, y)]),
            _ => {
                let found = self.types.describe(ty);
                return error(node, format!("expected an integer or a location, found {found}"));
            }
        })
    }

    fn division(&mut self, node: &Node, op: Op, x: Expr, y: Expr) -> Expr {
        if self.context != Context::Command || matches!(&y, Expr::Int(n) if !n.is_zero()) {
            return self.op(node, op, [x, y]);
        }
        let mut bindings = Vec::new();
        let [x, y] = [x, y].map(|operand| self.share(operand, Ty::Int, &mut bindings));
        let by_zero = self.op(node, Op::Equal, [y.clone(), Expr::Int(Int::ZERO)]);
        let any = Op::Any { cell: Cell::Int, site: self.site(node) };
        after(bindings, branch(by_zero, self.op(node, any, []), self.op(node, op, [x, y])))
    }

    pub fn equality(&mut self, node: &Node, ty: Ty, x: Expr, y: Expr) -> Checked<Expr> {
        match (self.types.value(ty), self.context) {
            (Type::Int | Type::Bool, _) => Ok(self.op(node, Op::Equal, [x, y])),
            (Type::Unit, _) => error(node, "`()` cannot be compared"),
            (Type::Location, Context::Pure | Context::Layout) => {
                error(node, "`requires`, `first` and `forall` cannot compare locations")
            }
            (Type::Location, context) => {
                let mut bindings = Vec::new();
                let both = [x, y].map(|operand| self.share(operand, ty, &mut bindings));
                let offsets = both.clone().map(|p| self.op(node, Op::Offset, [p]));
                let [p_readable, q_readable] =
                    both.clone().map(|p| self.op(node, Op::Readable, [p, Expr::Int(Int::ONE)]));
                let across = if context == Context::Command {
                    let apart = branch(p_readable, q_readable, Expr::Bool(false));
                    branch(apart, Expr::Bool(false), self.op(node, Op::Guess(Cell::Bool), []))
                } else {
                    Expr::Bool(false)
                };
                let within = self.op(node, Op::Equal, offsets);
                Ok(after(bindings, branch(self.op(node, Op::Same, both), within, across)))
            }
        }
    }

    fn search(&mut self, node: &Node, name: &'a str, parts: [&'a Node<'a>; 3]) -> Checked<Typed> {
        let [lo, hi, test] = parts;
        let (lo, hi) = (self.typed(lo, Ty::Int)?, self.typed(hi, Ty::Int)?);
        let context = if self.context == Context::Command { Context::Pure } else { self.context };
        let (variable, test) =
            self.counting(name, |this| this.within(context, |this| this.typed(test, Ty::Bool)))?;
        if let Kind::First(_) = node.kind {
            return Ok((Expr::First(variable, Box::new([lo, hi, test])), Ty::Int));
        }
        let mut bindings = Vec::new();
        let [lo, hi] = [lo, hi].map(|bound| self.share(bound, Ty::Int, &mut bindings));
        let fails = self.op(node, Op::Not, [test]);
        let exception = Expr::First(variable, Box::new([lo, hi.clone(), fails]));
        Ok((after(bindings, self.op(node, Op::Less, [hi, exception])), Ty::Bool))
    }
}
