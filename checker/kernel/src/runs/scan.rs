//! `first`, which skips the indices at which its test would read the same values again.

use super::interpreter::{Evaluated, Interpreter, Stop, Value};
use certs_format::Int;
use certs_format::program::{Cell, Expr, Op, VarId};

/// A read whose location moves by `stride` cells from one index to the next.
struct Cursor<'e> {
    location: &'e Expr,
    cell: Cell,
    stride: u32,
}

/// The factor `c > 0`, if `step` is `k` or `c * k`.
fn stride(step: &Expr, k: VarId) -> Option<u32> {
    match step {
        Expr::Var(x) if *x == k => Some(1),
        Expr::Op(Op::Mul, factors, _) => match factors.as_slice() {
            [Expr::Int(c), Expr::Var(x)] if *x == k => u32::try_from(c).ok().filter(|c| *c > 0),
            _ => None,
        },
        _ => None,
    }
}

impl Interpreter<'_> {
    pub fn first(&mut self, k: VarId, [lo, hi, test]: &[Expr; 3]) -> Evaluated {
        let (Value::Int(mut index), Value::Int(hi)) = (self.eval(lo)?, self.eval(hi)?) else {
            return Ok(Value::Unknown);
        };
        let mut cursors = Vec::new();
        let may_skip = self.find_cursors(test, k, &mut cursors).is_some();
        while index <= hi {
            self.variables[k] = Value::Int(index.clone());
            match self.eval(test)? {
                Value::Bool(true) => break,
                Value::Bool(false) if may_skip => {
                    index += self.alike(&cursors, &hi - &index)? + Int::ONE;
                }
                Value::Bool(false) => index += 1,
                _ => return Ok(Value::Unknown),
            }
        }
        Ok(Value::Int(index))
    }

    /// `None` unless `expr` binds nothing and depends on `k` through its cursors alone.
    fn find_cursors<'e>(
        &mut self,
        expr: &'e Expr,
        k: VarId,
        found: &mut Vec<Cursor<'e>>,
    ) -> Option<()> {
        self.heap.spend(1).ok()?;
        if let Expr::Op(Op::Peek(cell), operands, _) = expr
            && let [location @ Expr::Op(Op::Move, parts, _)] = operands.as_slice()
            && let [base, step] = parts.as_slice()
            && let Some(stride) = stride(step, k)
        {
            found.push(Cursor { location, cell: *cell, stride });
            return self.find_cursors(base, k, found);
        }
        let parts = match expr {
            Expr::Int(_) | Expr::Bool(_) => return Some(()),
            Expr::Var(x) => return (*x != k).then_some(()),
            Expr::If(parts) => parts.as_slice(),
            Expr::Op(_, operands, _) => operands,
            _ => return None,
        };
        parts.iter().try_for_each(|part| self.find_cursors(part, k, found))
    }

    /// For how many further indices, up to `most`, every cursor reads what it reads now.
    fn alike(&mut self, cursors: &[Cursor], mut most: Int) -> Result<Int, Stop> {
        for Cursor { location, cell, stride } in cursors {
            let Value::Location(at) = self.eval(location)? else { return Ok(Int::ZERO) };
            most = most.min(self.heap.repeats(&at, *cell, (*stride).into()).into());
        }
        Ok(most)
    }
}
