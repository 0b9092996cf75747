//! Mends an input until it meets the precondition, by local search: a false fact is followed down
//! to one parameter or cell, which is given a value that makes its comparison come out right.

use super::random::Random;
use certs_format::Int;
use certs_format::input::{Input, Origin, Run};
use certs_format::program::{Cell, Expr, Machine, Op, ParamType, Program, VarId};
use dashu_int::ops::{BitTest, DivEuclid, RemEuclid};
use std::collections::BTreeMap;

/// How many changes are made before giving up, besides one for each fact.
const CHANGES: usize = 40;
/// How many indices of a range are tested. The interpreter is faster on long ones.
const SCANNED: u32 = 2048;
/// How many cells of a new object a fill covers.
const SITE_FILL: u32 = 1 << 17;

/// The length of a run that fills its object, whatever size that comes to have.
pub fn endless() -> Int {
    Int::ONE << 100
}

/// The cells that hold `value`.
pub fn encode(cell: Cell, value: &Int) -> Vec<Int> {
    match cell {
        Cell::Int | Cell::Bool | Cell::Location => vec![value.clone()],
        _ => (0..usize::from(cell.width())).map(|i| (value >> (8 * i)) & Int::from(0xff)).collect(),
    }
}

/// Mends `input` within `steps`, and gives a copy whose endless runs end with their objects.
pub fn prepare(
    program: &Program,
    input: &mut Input,
    random: &mut Random,
    steps: &mut u64,
) -> Option<Input> {
    let mut repair =
        Repair { program, input, random, steps, bound: BTreeMap::new(), streak: Int::ONE };
    repair.clamp_params();
    for _ in 0..CHANGES + program.facts.len() {
        // A fact that cannot be evaluated here is left to the interpreter.
        match program.facts.iter().find(|fact| repair.holds(fact) == Some(false)) {
            _ if *repair.steps == 0 => return None,
            None => return repair.finish(),
            Some(fact) => {
                repair.streak = Int::ONE;
                repair.make(fact, true);
            }
        }
    }
    None
}

/// An integer, a boolean as 0 or 1, or an offset into an `obj` parameter.
#[derive(Clone)]
struct Value {
    object: Option<VarId>,
    number: Int,
}

struct Repair<'a, 'p> {
    program: &'p Program,
    input: &'a mut Input,
    random: &'a mut Random,
    steps: &'a mut u64,
    /// The value of each bound variable, and the expression that gave it.
    bound: BTreeMap<VarId, (Value, Option<&'p Expr>)>,
    /// How many cells in a row to change: inside a `forall`, the rest of its range.
    streak: Int,
}

fn plain(number: impl Into<Int>) -> Value {
    Value { object: None, number: number.into() }
}

impl<'p> Repair<'_, 'p> {
    fn clamp_params(&mut self) {
        for (param, value) in &mut self.input.params {
            if let Some(ParamType::Machine(machine)) = self.program.params.get(*param) {
                *value = value.clone().clamp(machine.lowest(), machine.highest());
            }
        }
    }

    fn finish(&mut self) -> Option<Input> {
        let mut ends: BTreeMap<VarId, Int> = BTreeMap::new();
        for chunk in &self.program.chunks {
            let (offset, length) = (self.number(&chunk.offset)?, self.number(&chunk.length)?);
            if length > Int::ZERO {
                self.input.set_null(chunk.object, false);
                let end = ends.entry(chunk.object).or_default();
                *end = (offset + length).max(end.clone());
            }
        }
        let mut input = self.input.clone();
        for (object, runs) in &mut input.contents {
            for run in runs.iter_mut() {
                *self.steps = self.steps.saturating_sub(8 + run.pattern.len() as u64);
                if run.length == endless() {
                    run.length = match object {
                        Origin::Param(param) => ends.get(param).cloned().unwrap_or_default(),
                        Origin::Site(_) => SITE_FILL.into(),
                    };
                }
            }
            runs.retain(|run| run.length > Int::ZERO);
        }
        input.contents.retain(|_, runs| !runs.is_empty());
        Some(input)
    }

    fn number(&mut self, expr: &'p Expr) -> Option<Int> {
        Some(self.value(expr)?.number)
    }

    fn holds(&mut self, expr: &'p Expr) -> Option<bool> {
        Some(!self.number(expr)?.is_zero())
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        *self.steps = self.steps.saturating_sub(steps as u64);
        (*self.steps > 0).then_some(())
    }

    fn value(&mut self, expr: &'p Expr) -> Option<Value> {
        self.spend(2)?;
        Some(match expr {
            Expr::Unit => plain(0),
            Expr::Int(number) => plain(number.clone()),
            Expr::Bool(value) => plain(*value),
            Expr::Var(variable) => match self.program.params.get(*variable) {
                Some(ParamType::Object) => Value { object: Some(*variable), number: Int::ZERO },
                Some(_) => plain(self.input.param(*variable)),
                None => self.bound.get(variable)?.0.clone(),
            },
            Expr::Let(variable, definition) => {
                let value = self.value(definition)?;
                self.bound.insert(*variable, (value, Some(definition)));
                plain(0)
            }
            Expr::Seq(items) => items.iter().try_fold(plain(0), |_, item| self.value(item))?,
            Expr::If(parts) => {
                let arm = if self.holds(&parts[0])? { 1 } else { 2 };
                self.value(&parts[arm])?
            }
            Expr::First(variable, parts) => {
                let (mut index, hi) = (self.number(&parts[0])?, self.number(&parts[1])?);
                let far = &index + SCANNED;
                while index <= hi && !self.holds_at(*variable, &index, &parts[2])? {
                    index += 1;
                    (index < far).then_some(())?;
                }
                plain(index)
            }
            Expr::Op(op, operands, _) => self.operation(op, operands)?,
            _ => return None,
        })
    }

    fn holds_at(&mut self, variable: VarId, index: &Int, test: &'p Expr) -> Option<bool> {
        self.bound.insert(variable, (plain(index.clone()), None));
        self.holds(test)
    }

    fn operation(&mut self, op: &Op, operands: &'p [Expr]) -> Option<Value> {
        let mut operands = operands.iter().map(|operand| self.value(operand));
        let mut next = || operands.next().unwrap_or(Some(plain(0)));
        let (Value { object, number: x }, Value { object: other, number: y }) = (next()?, next()?);
        Some(match op {
            Op::Move => Value { object, number: x + y },
            Op::Narrow => Value { object, number: x },
            Op::Nil | Op::Offset => plain(x),
            Op::Add => plain(x + y),
            Op::Sub => plain(x - y),
            Op::Mul if x.bit_len() + y.bit_len() < 1024 => plain(x * y),
            Op::Div if !y.is_zero() => plain(x.div_euclid(y)),
            Op::Rem if !y.is_zero() => plain(x.rem_euclid(y)),
            Op::Less => plain(x < y),
            Op::LessOrEqual => plain(x <= y),
            Op::Equal => plain(x == y),
            Op::Not => plain(x.is_zero()),
            Op::Wrap(machine) => plain(machine.wrap(&x)),
            Op::BitAnd => plain(x & y),
            Op::BitOr => plain(x | y),
            Op::BitXor => plain(x ^ y),
            Op::Pow2 => plain(Int::ONE << usize::try_from(x.clamp(Int::ZERO, 127.into())).ok()?),
            Op::Same => plain(object == other),
            Op::IsNull => plain(object.is_none_or(|object| self.input.nulls.contains(&object))),
            Op::Peek(cell) => self.peek(object?, &x, *cell)?,
            _ => return None,
        })
    }

    fn peek(&mut self, object: VarId, offset: &Int, cell: Cell) -> Option<Value> {
        match cell {
            Cell::Int => self.cell(object, offset).map(plain),
            Cell::Bool => self.cell(object, offset).map(|value| plain(!value.is_zero())),
            Cell::Machine(machine) => {
                let mut sum = Int::ZERO;
                for index in (0..machine.bytes).rev() {
                    sum = (sum << 8) + Machine::BYTE.wrap(&self.cell(object, &(offset + index))?);
                }
                Some(plain(machine.wrap(&sum)))
            }
            Cell::Location | Cell::Pointer => {
                let mut links =
                    self.program.links.iter().rev().filter(|link| link.object == object);
                let link = links.find(|link| self.number(&link.offset).as_ref() == Some(offset))?;
                self.value(&link.target)
            }
        }
    }

    fn cell(&mut self, object: VarId, offset: &Int) -> Option<Int> {
        let origin = Origin::Param(object);
        self.spend(4 + self.input.contents.get(&origin).map_or(0, Vec::len))?;
        let covers = |run: &&Run| run.offset <= *offset && offset - &run.offset < run.length;
        let runs = self.input.contents.get(&origin).into_iter().flatten();
        let Some(run) = runs.rev().find(covers) else { return Some(Int::ZERO) };
        let index = (offset - &run.offset) % Int::from(run.pattern.len().max(1));
        run.pattern.get(usize::try_from(index).ok()?).cloned()
    }

    /// Makes one change towards giving a boolean the value `wanted`.
    fn make(&mut self, expr: &'p Expr, wanted: bool) -> Option<()> {
        let Expr::Op(op, operands, _) = expr else { return self.set(expr, wanted.into()) };
        match (op, operands.as_slice()) {
            (Op::Not, [inner]) => self.make(inner, !wanted),
            (Op::IsNull, [location]) => {
                let object = self.value(location)?.object?;
                self.input.set_null(object, wanted);
                Some(())
            }
            (Op::Less | Op::LessOrEqual | Op::Equal, [left, right]) => {
                self.compare(op, [left, right], wanted)
            }
            (Op::Peek(_), _) => self.set(expr, wanted.into()),
            _ => None,
        }
    }

    fn compare(&mut self, op: &Op, [left, right]: [&'p Expr; 2], wanted: bool) -> Option<()> {
        let slack = if self.random.one_in(3) { self.random.between(0, 4) } else { 0 };
        // What `right - left` should be.
        let gap = match (op, wanted) {
            (Op::Equal, true) => 0,
            (Op::Equal, false) => [1 + slack, -1 - slack][self.random.below(2)],
            (Op::Less, true) => 1 + slack,
            (Op::Less, false) => -slack,
            (_, true) => slack,
            (_, false) => -1 - slack,
        };
        let (x, y) = (self.number(left)?, self.number(right)?);
        let mut sides = [(left, &y - gap), (right, x + gap)];
        // Changing a cell keeps the sizes, which a hint or a mutation chose on purpose.
        let cells = [left, right].map(reads_memory);
        let right_first = if cells[0] == cells[1] || self.random.one_in(8) {
            self.random.one_in(2)
        } else {
            cells[1]
        };
        if right_first {
            sides.swap(0, 1);
        }
        sides.into_iter().find_map(|(side, value)| self.set(side, value))
    }

    /// Makes one change towards giving an expression the value `target`.
    fn set(&mut self, expr: &'p Expr, target: Int) -> Option<()> {
        self.spend(2)?;
        match expr {
            Expr::Var(variable) => {
                let value = match self.program.params.get(*variable) {
                    None => return self.set(self.bound.get(variable)?.1?, target),
                    Some(ParamType::Machine(machine)) if machine.wrap(&target) != target => None,
                    Some(ParamType::Bool) => Some((target.is_one()).into()),
                    Some(ParamType::Object) => None,
                    Some(_) => Some(target),
                };
                self.input.set_param(*variable, value?);
                Some(())
            }
            Expr::Seq(items) => {
                let (last, bindings) = items.split_last()?;
                bindings.iter().try_for_each(|binding| self.value(binding).map(drop))?;
                self.set(last, target)
            }
            Expr::If(parts) => {
                let taken = self.holds(&parts[0])?;
                let (this, other) =
                    if taken { (&parts[1], &parts[2]) } else { (&parts[2], &parts[1]) };
                let leave = self.number(other) == Some(target.clone()) && self.random.one_in(2);
                let stayed = if leave { None } else { self.set(this, target) };
                stayed.or_else(|| self.make(&parts[0], !taken))
            }
            Expr::First(variable, parts) => {
                let (found, hi) = (self.number(expr)?, self.number(&parts[1])?);
                let earlier = target < found;
                let index = if earlier { target } else { found };
                self.streak =
                    if earlier || self.random.one_in(4) { Int::ONE } else { hi - &index + 1 };
                self.holds_at(*variable, &index, &parts[2])?;
                self.make(&parts[2], earlier)
            }
            Expr::Op(op, operands, _) => match (op, operands.as_slice()) {
                (Op::Peek(cell), [location]) => self.poke(location, *cell, &target),
                (Op::Wrap(_), [inner]) => self.set(inner, target),
                (Op::Not | Op::IsNull | Op::Less | Op::LessOrEqual | Op::Equal, _) => {
                    self.make(expr, target.is_one())
                }
                (_, [left, right]) => self.invert(op, [left, right], &target),
                _ => None,
            },
            _ => None,
        }
    }

    fn poke(&mut self, location: &'p Expr, cell: Cell, target: &Int) -> Option<()> {
        if matches!(cell, Cell::Machine(machine) if machine.wrap(target) != *target) {
            return None;
        }
        let Value { object, number: offset } = self.value(location)?;
        self.input.fill(Origin::Param(object?), offset, &self.streak, cell, target);
        Some(())
    }

    fn invert(&mut self, op: &Op, [left, right]: [&'p Expr; 2], target: &Int) -> Option<()> {
        let (x, y) = (self.number(left)?, self.number(right)?);
        let round_up = self.random.one_in(2);
        let quotient = |by: &Int| {
            let inexact = !by.is_zero() && !(target % by).is_zero();
            if by.is_zero() { Int::ONE } else { target / by + u8::from(inexact && round_up) }
        };
        let mut sides = match op {
            Op::Add => vec![(left, target - &y), (right, target - &x)],
            Op::Sub => vec![(left, target + &y), (right, &x - target)],
            Op::Mul => vec![(left, quotient(&y)), (right, quotient(&x))],
            Op::Div => vec![(left, target * &y)],
            Op::Rem if !y.is_zero() => vec![(left, &x - (&x).rem_euclid(&y) + target)],
            Op::BitAnd => vec![(left, (&x & !&y) | target), (right, (&y & !&x) | target)],
            _ => return None,
        };
        if self.random.one_in(2) {
            sides.reverse();
        }
        sides.into_iter().find_map(|(side, value)| self.set(side, value))
    }
}

fn reads_memory(expr: &Expr) -> bool {
    match expr {
        Expr::First(..) | Expr::Op(Op::Peek(_), ..) => true,
        Expr::Op(_, parts, _) | Expr::Seq(parts) => parts.iter().any(reads_memory),
        _ => false,
    }
}
