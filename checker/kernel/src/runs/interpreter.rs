//! Values, and the evaluation of commands.

use super::heap::{Heap, Life, Location};
use super::outcome::Failure;
use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::{Cell, Expr, Head, Label, Loop, Place, Program};
use std::collections::BTreeMap;

#[derive(Clone, PartialEq)]
pub enum Value {
    Unit,
    Int(Int),
    Bool(bool),
    Location(Location),
    /// It depends on a guess.
    Unknown,
}

impl Value {
    /// The integer, or 0 or 1 for a boolean.
    pub fn number(self) -> Option<Int> {
        match self {
            Self::Int(number) => Some(number),
            Self::Bool(value) => Some(value.into()),
            _ => None,
        }
    }
}

/// Why evaluation gives no value.
pub enum Stop {
    Exit(Label),
    Fails(Box<Failure>),
    Blocked,
    Imprecise,
    TooLong,
}

pub type Evaluated = Result<Value, Stop>;

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub input: &'a Input,
    pub heap: Heap,
    /// Indexed by `VarId`. Without recursion, a variable has one binding at a time.
    pub variables: Vec<Value>,
    /// The objects to release when each block is left.
    pub locals: BTreeMap<Label, Vec<usize>>,
    /// For each site, the index of its next draw and how often that has been given.
    pub cursors: Vec<(usize, u64)>,
    pub on_draw: &'a mut dyn FnMut(usize, &Int),
    /// Whether this code runs at all depends on a guess.
    pub in_doubt: bool,
    /// The place of the latest operation.
    pub place: Place,
}

impl<'a> Interpreter<'a> {
    pub fn new(
        program: &'a Program,
        input: &'a Input,
        steps: u64,
        on_draw: &'a mut dyn FnMut(usize, &Int),
    ) -> Self {
        Self {
            program,
            input,
            heap: Heap::new(steps, program.width(Cell::Pointer)),
            variables: vec![Value::Unit; program.variables.len()],
            locals: BTreeMap::new(),
            cursors: vec![(0, 0); program.sites.len()],
            on_draw,
            in_doubt: false,
            place: Place::default(),
        }
    }

    pub fn eval(&mut self, expr: &Expr) -> Evaluated {
        self.heap.spend(1)?;
        match expr {
            Expr::Unit => Ok(Value::Unit),
            Expr::Int(number) => Ok(Value::Int(number.clone())),
            Expr::Bool(value) => Ok(Value::Bool(*value)),
            Expr::Var(variable) => Ok(self.variables[*variable].clone()),
            Expr::Let(variable, value) => {
                self.variables[*variable] = self.eval(value)?;
                Ok(Value::Unit)
            }
            Expr::Assign(variable, value) => {
                let value = self.eval(value)?;
                let changes = self.variables[*variable] != value;
                self.variables[*variable] = if changes { self.written(value) } else { value };
                Ok(Value::Unit)
            }
            Expr::Seq(items) => items.iter().try_fold(Value::Unit, |_, item| self.eval(item)),
            Expr::If(parts) => match self.eval(&parts[0])? {
                Value::Bool(true) => self.eval(&parts[1]),
                Value::Bool(false) => self.eval(&parts[2]),
                _ => self.either(&parts[1], &parts[2]),
            },
            Expr::Loop(repetition) => self.repeat(repetition),
            Expr::Block(label, body) => self.block(*label, body),
            Expr::Exit(label) => Err(Stop::Exit(*label)),
            Expr::First(variable, parts) => self.first(*variable, parts),
            Expr::Op(op, operands, place) => {
                let mut values = [Value::Unit, Value::Unit, Value::Unit];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = self.eval(operand)?;
                }
                self.place = *place;
                match &values {
                    [Value::Location(at), ..] if op.is_alignment(operands) => {
                        Ok(Value::Int(self.heap.objects[at.object].alignment.clone()))
                    }
                    _ => self.apply(op, &values),
                }
            }
        }
    }

    pub fn integer(&mut self, expr: &Expr) -> Result<Int, Stop> {
        self.eval(expr)?.number().ok_or(Stop::Imprecise)
    }

    /// What a variable or cell holds after `value` is written to it, or maybe is not.
    pub fn written(&self, value: Value) -> Value {
        if self.in_doubt { Value::Unknown } else { value }
    }

    /// A branch on a guess. Both arms must end normally, and whatever they write becomes unknown.
    fn either(&mut self, then: &Expr, otherwise: &Expr) -> Evaluated {
        let (place, outer) = (self.place, std::mem::replace(&mut self.in_doubt, true));
        let both = self.eval(then).and_then(|first| Ok((first, self.eval(otherwise)?)));
        self.in_doubt = outer;
        match both {
            Ok((first, second)) => Ok(if first == second { first } else { Value::Unknown }),
            Err(Stop::TooLong) => Err(Stop::TooLong),
            Err(Stop::Fails(_) | Stop::Imprecise) => Err(Stop::Imprecise),
            Err(Stop::Exit(_) | Stop::Blocked) => {
                self.place = place;
                Err(Stop::Imprecise)
            }
        }
    }

    /// Invariants belong to proofs: a run ignores them.
    fn repeat(&mut self, Loop { head, body, .. }: &Loop) -> Evaluated {
        match head {
            Head::While(test) => {
                while !self.integer(test)?.is_zero() {
                    self.eval(body)?;
                }
            }
            Head::For { counter, lo, hi } => {
                let (mut index, hi) = (self.integer(lo)?, self.integer(hi)?);
                while index <= hi {
                    self.variables[*counter] = Value::Int(index.clone());
                    self.eval(body)?;
                    index += 1;
                }
            }
        }
        Ok(Value::Unit)
    }

    fn block(&mut self, label: Label, body: &Expr) -> Evaluated {
        let result = self.eval(body);
        for object in self.locals.remove(&label).into_iter().flatten() {
            self.heap.objects[object].life = Life::Released;
        }
        match result {
            Err(Stop::Exit(target)) if target == label => Ok(Value::Unit),
            result => result.map(|_| Value::Unit),
        }
    }
}
