//! The signatures of the built-ins.

use super::Checked;
use super::expand::{Expander, Typed, arity, error};
use super::tree::{Kind, Node};
use super::types::Ty;
use crate::program::{Cell, Expr, Machine, Op};

/// The type of an operand or a result.
#[derive(Clone, Copy)]
enum Shape {
    Unit,
    Int,
    Bool,
    /// A location of any cells. All of one call have the same kind of cell.
    Location,
    /// A location of bytes.
    Bytes,
}

#[derive(PartialEq)]
enum Effect {
    None,
    Reads,
    Impure,
}

/// The built-ins whose arguments are all values.
fn signature(name: &str) -> Option<(Op, &'static [Shape], Shape, Effect)> {
    use Shape::{Bool, Bytes, Int, Location, Unit};
    Some(match name {
        "bitand" => (Op::BitAnd, &[Int, Int], Int, Effect::None),
        "bitor" => (Op::BitOr, &[Int, Int], Int, Effect::None),
        "bitxor" => (Op::BitXor, &[Int, Int], Int, Effect::None),
        "pow2" => (Op::Pow2, &[Int], Int, Effect::None),
        "nil" => (Op::Nil, &[], Location, Effect::None),
        "offset" => (Op::Offset, &[Location], Int, Effect::None),
        "same" => (Op::Same, &[Location, Location], Bool, Effect::None),
        "is_null" => (Op::IsNull, &[Location], Bool, Effect::None),
        "narrow" => (Op::Narrow, &[Location, Int], Location, Effect::None),
        "live" => (Op::Live, &[Location], Bool, Effect::Reads),
        "readable" => (Op::Readable, &[Location, Int], Bool, Effect::Reads),
        "writable" => (Op::Writable, &[Location, Int], Bool, Effect::Reads),
        "read" => (Op::Read, &[Bytes, Int], Unit, Effect::Impure),
        "copy" => (Op::Copy, &[Bytes, Bytes, Int], Unit, Effect::Impure),
        "fill" => (Op::Fill, &[Bytes, Int, Int], Unit, Effect::Impure),
        "havoc" => (Op::Havoc, &[Bytes, Int], Unit, Effect::Impure),
        "assume" => (Op::Assume, &[Bool], Unit, Effect::Impure),
        "assert" => (Op::Assert, &[Bool], Unit, Effect::Impure),
        // With its operand, this is what `Op::is_alignment` recognises.
        "alignment" => (Op::Guess(Cell::Int), &[Location], Int, Effect::Impure),
        "free" => (Op::Free, &[Location], Unit, Effect::Impure),
        "freeze" => (Op::Freeze, &[Location], Unit, Effect::Impure),
        "clobber" => (Op::Clobber, &[Bytes], Unit, Effect::Impure),
        "endanger" => (Op::Endanger, &[Location], Unit, Effect::Impure),
        "clobber_all" => (Op::ClobberAll, &[], Unit, Effect::Impure),
        "endanger_all" => (Op::EndangerAll, &[], Unit, Effect::Impure),
        _ => return None,
    })
}

fn machine(node: &Node) -> Checked<Machine> {
    let named = if let Kind::Name(name) = node.kind { Machine::named(name) } else { None };
    named.map_or_else(|| error(node, "expected a machine type such as `u8`"), Ok)
}

fn power_of_two(node: &Node) -> Checked<u64> {
    let literal = if let Kind::Number(n) = &node.kind { u64::try_from(n).ok() } else { None };
    let power = literal.filter(|n| n.is_power_of_two());
    power.map_or_else(|| error(node, "expected a literal power of two, below 2^64"), Ok)
}

fn stored_cell(node: &Node) -> Checked<Cell> {
    match node.kind {
        Kind::Name("ptr") => Ok(Cell::Pointer),
        _ => machine(node).map(Cell::Machine),
    }
}

impl<'a> Expander<'a> {
    /// The type of a location of bytes.
    pub fn bytes(&mut self) -> Ty {
        let cell = self.types.fresh();
        self.types.unify(Ty::Unknown(cell), Ty::Byte);
        Ty::Location(cell)
    }

    pub fn byte_location(&mut self, node: &'a Node<'a>) -> Checked<Expr> {
        let ty = self.bytes();
        self.typed(node, ty)
    }

    pub fn builtin(&mut self, node: &'a Node<'a>, name: &str) -> Checked<Typed> {
        let Some((op, shapes, result, effect)) = signature(name) else {
            return self.special_form(node, name);
        };
        match effect {
            Effect::None => {}
            Effect::Reads => self.reads_memory(node)?,
            Effect::Impure => self.impure(node, &format!("`{name}`"))?,
        }
        if node.parts.len() != shapes.len() {
            return arity(node, name, shapes.len());
        }
        let (location, bytes) = (Ty::Location(self.types.fresh()), self.bytes());
        let ty = |shape| match shape {
            Shape::Unit => Ty::Unit,
            Shape::Int => Ty::Int,
            Shape::Bool => Ty::Bool,
            Shape::Location => location,
            Shape::Bytes => bytes,
        };
        let mut operands = Vec::new();
        for (argument, shape) in node.parts.iter().zip(shapes) {
            operands.push(self.typed(argument, ty(*shape))?);
        }
        Ok((self.op(node, op, operands), ty(result)))
    }

    /// The built-ins with an argument that is a type, a label or a literal.
    fn special_form(&mut self, node: &'a Node<'a>, name: &str) -> Checked<Typed> {
        if matches!(name, "store" | "table" | "any" | "guess" | "unsupported")
            || matches!(name, "new" | "alloc" | "static")
        {
            self.impure(node, &format!("`{name}`"))?;
        }
        match (name, node.parts.as_slice()) {
            ("wrap", [ty, value]) => Ok((self.wrapped(value, machine(ty)?)?, Ty::Int)),
            ("load", [ty, location]) => {
                let (cell, location) = (stored_cell(ty)?, self.byte_location(location)?);
                let ty = if cell == Cell::Pointer { self.bytes() } else { Ty::Int };
                Ok((self.read(node, cell, location)?, ty))
            }
            ("store", [ty, location, value]) => {
                let (cell, location) = (stored_cell(ty)?, self.byte_location(location)?);
                let value = match cell {
                    Cell::Machine(machine) => self.wrapped(value, machine)?,
                    _ => self.byte_location(value)?,
                };
                Ok((self.op(node, Op::Store(cell), [location, value]), Ty::Unit))
            }
            ("table", [ty, location, entries @ ..]) => {
                let (machine, location) = (machine(ty)?, self.byte_location(location)?);
                self.charge(node, entries.len())?;
                let numbers = entries.iter().map(|entry| match &entry.kind {
                    Kind::Number(number) => Ok(machine.wrap(number)),
                    _ => error(entry, "expected a literal number"),
                });
                let table = Op::Table(machine, numbers.collect::<Checked<_>>()?);
                Ok((self.op(node, table, [location]), Ty::Unit))
            }
            ("any" | "guess", [ty]) => {
                let (cell, ty) = match ty.kind {
                    Kind::Name("int") => (Cell::Int, Ty::Int),
                    Kind::Name("bool") => (Cell::Bool, Ty::Bool),
                    Kind::Name("ptr") => (Cell::Pointer, Ty::Location(self.types.fresh())),
                    _ => (Cell::Machine(machine(ty)?), Ty::Int),
                };
                let op = match name {
                    "any" => Op::Any { cell, site: self.site(node) },
                    _ => Op::Guess(cell),
                };
                Ok((self.op(node, op, []), ty))
            }
            ("new", [label, size, alignment @ ..]) if alignment.len() <= 1 => {
                let Kind::Name(name) = label.kind else { return error(label, "expected a label") };
                let (label, size) = (self.label(label, name)?, self.typed(size, Ty::Int)?);
                self.allocation(node, |site| Op::New { label, site }, vec![size], alignment)
            }
            ("static", [size, alignment @ ..]) if alignment.len() <= 1 => {
                let Some(label) = self.static_label else {
                    return error(node, "`static` is allowed only in a `global let`");
                };
                let size = self.typed(size, Ty::Int)?;
                self.allocation(node, |site| Op::New { label, site }, vec![size], alignment)
            }
            ("alloc", [size, failed, alignment @ ..]) if alignment.len() <= 1 => {
                let operands = vec![self.typed(size, Ty::Int)?, self.typed(failed, Ty::Bool)?];
                self.allocation(node, |site| Op::Alloc { site }, operands, alignment)
            }
            ("unsupported", []) => Ok((self.unsupported(node)?, Ty::Unit)),
            ("unsupported", _) => arity(node, name, 0),
            ("any" | "guess", _) => arity(node, name, 1),
            ("wrap" | "load" | "new" | "alloc" | "static", _) => arity(node, name, 2),
            ("store" | "table", _) => arity(node, name, 3),
            ("array" | "region" | "region_read" | "region_heap" | "link", _) => {
                error(node, format!("`{name}` must be a whole conjunct of an assertion"))
            }
            _ => error(node, format!("no `def` or built-in is named `{name}`")),
        }
    }

    /// The alignment, if there is one, becomes the last operand.
    fn allocation(
        &mut self,
        node: &Node,
        op: impl FnOnce(usize) -> Op,
        mut operands: Vec<Expr>,
        alignment: &[Node],
    ) -> Checked<Typed> {
        if let [alignment] = alignment {
            self.charge(alignment, 1)?;
            operands.push(Expr::Int(power_of_two(alignment)?.into()));
        }
        let op = op(self.site(node));
        Ok((self.op(node, op, operands), Ty::Location(self.types.fresh())))
    }

    /// No proof and no refutation passes this.
    pub fn unsupported(&mut self, node: &Node) -> Checked<Expr> {
        self.charge(node, 4)?;
        let fails = self.op(node, Op::Assert, [self.op(node, Op::Guess(Cell::Bool), [])]);
        Ok(Expr::Seq(vec![fails, self.op(node, Op::Assume, [Expr::Bool(false)])]))
    }
}
