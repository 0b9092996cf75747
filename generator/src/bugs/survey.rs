//! What a program's text suggests about inputs worth trying.

use crate::inputs::stored_as;
use certs_format::Int;
use certs_format::input::Origin;
use certs_format::program::{Cell, Expr, Head, Machine, Op, ParamType, Program, VarId};
use std::collections::{BTreeMap, BTreeSet};

/// How many objects one location is followed to.
const ALIASES: usize = 4;

#[derive(Default)]
pub struct Survey {
    /// Every literal, in ascending order.
    pub constants: Vec<Int>,
    /// The literals that something is compared with.
    pub compared: Vec<Int>,
    /// The objects whose first contents may matter, each with the kinds of cell read from it.
    pub objects: Vec<(Origin, Vec<Cell>)>,
    /// The `any` sites.
    pub draws: Vec<(usize, Cell)>,
}

#[derive(Default)]
struct Walk {
    constants: BTreeSet<Int>,
    compared: BTreeSet<Int>,
    targets: BTreeMap<VarId, Vec<Origin>>,
    reads: BTreeMap<Origin, BTreeSet<Cell>>,
    /// Cells read through a location that came out of memory.
    untraced: BTreeSet<Cell>,
    draws: Vec<(usize, Cell)>,
}

impl Survey {
    pub fn of(program: &Program) -> Self {
        let mut walk = Walk::default();
        for (param, _) in program.params.iter().enumerate().filter(|p| *p.1 == ParamType::Object) {
            walk.targets.insert(param, vec![Origin::Param(param)]);
            walk.reads.insert(Origin::Param(param), BTreeSet::new());
        }
        let lengths = program.chunks.iter().map(|chunk| &chunk.length);
        for expr in lengths.chain(&program.facts).chain([&program.body]) {
            walk.visit(expr);
        }
        let objects = walk.reads.into_iter().map(|(origin, cells)| {
            let cells = if cells.is_empty() { &walk.untraced } else { &cells };
            (origin, cells.iter().map(|cell| stored_as(program, *cell)).collect::<Vec<_>>())
        });
        Self {
            objects: objects.filter(|(_, cells)| !cells.is_empty()).collect(),
            constants: walk.constants.into_iter().collect(),
            compared: walk.compared.into_iter().collect(),
            draws: walk.draws,
        }
    }
}

fn merge(into: &mut Vec<Origin>, more: Vec<Origin>) {
    for origin in more {
        if into.len() < ALIASES && !into.contains(&origin) {
            into.push(origin);
        }
    }
}

impl Walk {
    /// Gives the objects that the expression's value is likely to point into.
    fn visit(&mut self, expr: &Expr) -> Vec<Origin> {
        match expr {
            Expr::Unit | Expr::Bool(_) | Expr::Exit(_) => {}
            Expr::Int(number) => drop(self.constants.insert(number.clone())),
            Expr::Var(variable) => return self.targets.get(variable).cloned().unwrap_or_default(),
            Expr::Let(variable, value) | Expr::Assign(variable, value) => {
                let targets = self.visit(value);
                if !targets.is_empty() {
                    merge(self.targets.entry(*variable).or_default(), targets);
                }
            }
            Expr::Seq(items) => return items.iter().fold(Vec::new(), |_, item| self.visit(item)),
            Expr::If(parts) | Expr::First(_, parts) => {
                let mut targets = Vec::new();
                parts.iter().for_each(|part| merge(&mut targets, self.visit(part)));
                return targets;
            }
            Expr::Loop(repetition) => {
                match &repetition.head {
                    Head::While(test) => drop(self.visit(test)),
                    Head::For { lo, hi, .. } => drop((self.visit(lo), self.visit(hi))),
                }
                self.visit(&repetition.body);
            }
            Expr::Block(_, body) => drop(self.visit(body)),
            Expr::Op(op, operands, _) => return self.operation(op, operands),
        }
        Vec::new()
    }

    fn operation(&mut self, op: &Op, operands: &[Expr]) -> Vec<Origin> {
        let mut targets: Vec<_> = operands.iter().map(|operand| self.visit(operand)).collect();
        let first = targets.first_mut().map(std::mem::take).unwrap_or_default();
        match op {
            Op::Move | Op::Narrow => return first,
            Op::New { site, .. } | Op::Alloc { site } => {
                self.reads.entry(Origin::Site(*site)).or_default();
                return vec![Origin::Site(*site)];
            }
            Op::Load(cell) | Op::Peek(cell) => self.read(first, *cell),
            Op::Copy => self.read(targets.swap_remove(1), Cell::Machine(Machine::BYTE)),
            Op::Any { cell, site } => self.draws.push((*site, *cell)),
            Op::Less | Op::LessOrEqual | Op::Equal => {
                let literal = |e: &Expr| if let Expr::Int(n) = e { Some(n.clone()) } else { None };
                self.compared.extend(operands.iter().filter_map(literal));
            }
            _ => {}
        }
        Vec::new()
    }

    fn read(&mut self, objects: Vec<Origin>, cell: Cell) {
        if objects.is_empty() {
            self.untraced.insert(cell);
        }
        for object in objects {
            self.reads.entry(object).or_default().insert(cell);
        }
    }
}
