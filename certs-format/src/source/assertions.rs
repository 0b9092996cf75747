//! Turns `requires` into chunks, links and facts, and `inv` into tests.

use super::Checked;
use super::expand::{Binding, Context, Expander, arity, branch, error};
use super::tree::{Kind, Node, Role};
use super::types::Ty;
use crate::Int;
use crate::program::{Chunk, Expr, Link, Mode, Op, VarId};
use std::collections::BTreeMap;

/// What the conjuncts so far have said.
#[derive(Default)]
struct Conjunction {
    tests: Vec<Expr>,
    /// For each object, the chunks that no other may overlap, with their size in nodes.
    exclusive: BTreeMap<VarId, Vec<(Chunk, usize)>>,
}

/// A range of cells that a conjunct names.
struct Range {
    location: Expr,
    length: Expr,
    mode: Mode,
    exclusive: bool,
    nodes: usize,
}

impl<'a> Expander<'a> {
    pub fn requires(&mut self, conjuncts: &'a [Node<'a>]) -> Checked<()> {
        let mut all = Conjunction::default();
        self.within(Context::Pure, |this| this.conjuncts(conjuncts, &mut all))?;
        self.program.facts.append(&mut all.tests);
        Ok(())
    }

    pub fn invariants(&mut self, conjuncts: &'a [Node<'a>]) -> Checked<Vec<Expr>> {
        let mut all = Conjunction::default();
        self.within(Context::Invariant, |this| this.conjuncts(conjuncts, &mut all))?;
        Ok(all.tests)
    }

    fn conjuncts(&mut self, conjuncts: &'a [Node<'a>], all: &mut Conjunction) -> Checked<()> {
        conjuncts.iter().try_for_each(|node| self.nested(node, |this| this.conjunct(node, all)))
    }

    fn conjunct(&mut self, node: &'a Node<'a>, all: &mut Conjunction) -> Checked<()> {
        match (&node.kind, node.parts.as_slice()) {
            (Kind::PointsTo, [location, value]) => return self.points_to(location, value, all),
            (Kind::Call(name, _), arguments) => match (self.callees.get(name).copied(), *name) {
                (Some(item), _) if item.role == Role::Pred => {
                    // An argument that the predicate ignores must still make sense.
                    for argument in arguments {
                        self.expand(argument, true)?;
                    }
                    let arguments = arguments.iter().map(Binding::Argument).collect();
                    let inside = |this: &mut Self| this.conjuncts(&item.assertion, all);
                    return self.enter(node, item, arguments, inside);
                }
                (None, "array" | "region") => return self.region(node, name, Mode::Write, all),
                (None, "region_read") => return self.region(node, name, Mode::Read, all),
                (None, "region_heap") => return self.region(node, name, Mode::Heap, all),
                (None, "link") => return self.link(node),
                _ => {}
            },
            _ => {}
        }
        all.tests.push(self.typed(node, Ty::Bool)?);
        Ok(())
    }

    /// Walks the location or length of a range.
    fn layout<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let context = if self.context == Context::Pure { Context::Layout } else { self.context };
        self.within(context, walk)
    }

    fn points_to(
        &mut self,
        node: &'a Node<'a>,
        value: &'a Node<'a>,
        all: &mut Conjunction,
    ) -> Checked<()> {
        let start = self.nodes;
        let (location, ..) = self.layout(|this| this.plain_location(node))?;
        let (length, nodes) = (Expr::Int(Int::ONE), self.nodes - start);
        self.own(node, Range { location, length, mode: Mode::Write, exclusive: true, nodes }, all)?;
        if !matches!(value.kind, Kind::Name("_")) {
            let (location, ty, cell) = self.plain_location(node)?;
            let (content, value) = (self.read(node, cell, location)?, self.typed(value, ty)?);
            all.tests.push(self.equality(node, ty, content, value)?);
        }
        Ok(())
    }

    fn region(
        &mut self,
        node: &'a Node<'a>,
        name: &str,
        mode: Mode,
        all: &mut Conjunction,
    ) -> Checked<()> {
        let [location, size] = node.parts.as_slice() else { return arity(node, name, 2) };
        let (start, ty) = (self.nodes, Ty::Location(self.types.fresh()));
        let location = self.layout(|this| this.typed(location, ty))?;
        let length = self.layout(|this| this.typed(size, Ty::Int))?;
        let (exclusive, nodes) = (name == "array", self.nodes - start);
        if exclusive {
            let operands = [Expr::Int(Int::ZERO), self.typed(size, Ty::Int)?];
            all.tests.push(self.op(node, Op::LessOrEqual, operands));
        }
        self.own(node, Range { location, length, mode, exclusive, nodes }, all)
    }

    fn own(&mut self, node: &Node, range: Range, all: &mut Conjunction) -> Checked<()> {
        let Range { location, length, mode, exclusive, nodes } = range;
        if self.context == Context::Invariant {
            let op = match mode {
                Mode::Read => Op::Readable,
                Mode::Write => Op::Writable,
                Mode::Heap => return error(node, "`region_heap` is not allowed in `inv`"),
            };
            all.tests.push(self.op(node, op, [location, length]));
            return Ok(());
        }
        let (object, offset) = self.parameter_and_offset(node, location)?;
        let chunk = Chunk { object, offset, length, mode };
        if exclusive {
            let others = all.exclusive.entry(object).or_default();
            for (other, other_nodes) in others.iter() {
                self.charge(node, 8 * (nodes + other_nodes))?;
                all.tests.push(self.apart(node, other, &chunk));
            }
            others.push((chunk.clone(), nodes));
        }
        self.program.chunks.push(chunk);
        Ok(())
    }

    /// One of the chunks is empty or ends before the other starts.
    fn apart(&self, node: &Node, a: &Chunk, b: &Chunk) -> Expr {
        let at_most = |x, y| self.op(node, Op::LessOrEqual, [x, y]);
        let end = |c: &Chunk| self.op(node, Op::Add, [c.offset.clone(), c.length.clone()]);
        let empty = |c: &Chunk| at_most(c.length.clone(), Expr::Int(Int::ZERO));
        let either = |x, y| branch(x, Expr::Bool(true), y);
        let ordered = either(at_most(end(a), b.offset.clone()), at_most(end(b), a.offset.clone()));
        either(ordered, either(empty(a), empty(b)))
    }

    fn link(&mut self, node: &'a Node<'a>) -> Checked<()> {
        let [location, target] = node.parts.as_slice() else { return arity(node, "link", 2) };
        if self.context == Context::Invariant {
            return error(node, "`link` is not allowed in `inv`");
        }
        let location = self.layout(|this| this.byte_location(location))?;
        let target = self.layout(|this| this.byte_location(target))?;
        let (object, offset) = self.parameter_and_offset(node, location)?;
        self.program.links.push(Link { object, offset, target });
        Ok(())
    }

    fn parameter_and_offset(&self, node: &Node, location: Expr) -> Checked<(VarId, Expr)> {
        match location {
            Expr::Var(object) if object < self.program.params.len() => {
                return Ok((object, Expr::Int(Int::ZERO)));
            }
            Expr::Op(Op::Move, operands, _) => {
                if let Ok([base, step]) = <[Expr; 2]>::try_from(operands) {
                    return Ok(match self.parameter_and_offset(node, base)? {
                        (object, Expr::Int(zero)) if zero.is_zero() => (object, step),
                        (object, offset) => (object, self.op(node, Op::Add, [offset, step])),
                    });
                }
            }
            _ => {}
        }
        error(node, "expected an `obj` parameter, or one plus an offset")
    }
}
