//! The generator's own weakest liberal precondition, written to `docs/obligations.md`.
//! The checker derives its own, so a mistake in either shows as a rejected certificate.

mod changes;
mod holders;
mod summarise;
mod unroll;

pub use summarise::{Carried, LoopModel, Moving, Written};

use certs_format::input::Origin;
use certs_format::program::{Cell, Expr, Label, Op, ParamType, Program, VarId};
use changes::Changes;
use ctcheck::terms::{First, Memory, Prop, Term, Value};
use ctcheck::wlp::{Execution, GENERATION, Path, Source, State};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

/// A program's obligations, and how its symbols stand for an input.
#[derive(Default)]
pub struct Condition {
    pub run: Execution,
    pub loops: BTreeMap<usize, LoopModel>,
    /// The path of the precondition, unless that is plainly false.
    pub start: Option<Path>,
    /// The symbol of each parameter. That of an object says whether it is null.
    pub parameters: Vec<Term>,
    /// Each `any` of a number: its site, where it is reached, and its symbol.
    pub draws: Vec<(usize, Path, Term)>,
    pub initial_contents: BTreeMap<Memory, Origin>,
}

impl Condition {
    /// One iteration stands for all. `None` if a limit or the deadline is reached.
    pub fn summarised(program: &Program, deadline: Instant) -> Option<Self> {
        let mut changes = changes::assigned_in_loops(program);
        while Instant::now() < deadline {
            let walk = Walk::over(program, Loops::Summarised(&mut changes));
            if walk.condition.run.terms.exhausted() {
                return None;
            }
            if !walk.found_more_changes {
                return Some(walk.condition);
            }
        }
        None
    }

    /// Only the runs in which no loop makes more than `rounds` choices to go on.
    pub fn unrolled(program: &Program, rounds: usize, size: usize) -> Option<Self> {
        let walk = Walk::over(program, Loops::Unrolled { rounds, size });
        Some(walk.condition).filter(|condition| !condition.run.terms.exhausted())
    }
}

enum Loops<'a> {
    Summarised(&'a mut Vec<Changes>),
    /// No iteration starts once `size` nodes have been evaluated.
    Unrolled {
        rounds: usize,
        size: usize,
    },
}

/// `None` from any method means that the path has ended.
struct Walk<'a> {
    program: &'a Program,
    loops: Loops<'a>,
    condition: Condition,
    /// Each open block, with the states that have left it.
    blocks: Vec<(Label, Vec<State>)>,
    open_loops: Vec<usize>,
    open_searches: usize,
    evaluated: usize,
    found_more_changes: bool,
}

impl<'a> Walk<'a> {
    fn over(program: &'a Program, loops: Loops<'a>) -> Self {
        let mut walk = Self {
            program,
            loops,
            condition: Condition { run: Execution::for_program(program), ..Condition::default() },
            blocks: Vec::new(),
            open_loops: Vec::new(),
            open_searches: 0,
            evaluated: 0,
            found_more_changes: false,
        };
        walk.run().create(0, "#nil", false);
        (0..program.params.len()).for_each(|param| walk.declare(param));
        if walk.assume_precondition().is_some() {
            walk.condition.start = Some(walk.condition.run.state.path);
            walk.value_of(&program.body);
        }
        walk
    }

    fn run(&mut self) -> &mut Execution {
        &mut self.condition.run
    }

    fn get(&self, x: VarId) -> Option<Value> {
        self.condition.run.state.variables.get(&x).copied()
    }

    fn set(&mut self, x: VarId, value: Value) {
        self.run().variables_mut().insert(x, value);
    }

    fn declare(&mut self, param: VarId) {
        let name = self.program.variables[param].name.as_str();
        let (symbol, cell) = match self.program.params[param] {
            ParamType::Int => (name.to_owned(), Cell::Int),
            ParamType::Bool => (name.to_owned(), Cell::Bool),
            ParamType::Machine(machine) => (name.to_owned(), Cell::Machine(machine)),
            ParamType::Object => (format!("{name}#null"), Cell::Bool),
        };
        let mut value = self.run().arbitrary(&symbol, cell);
        self.condition.parameters.push(value.number);
        if self.program.params[param] == ParamType::Object {
            let null = self.run().terms.truth(value.number);
            let (object, location) = self.condition.run.create(param + 1, name, false);
            (object.null, value) = (null, location);
            self.condition.initial_contents.insert(object.contents, Origin::Param(param));
        }
        self.set(param, value);
    }

    fn assume_precondition(&mut self) -> Option<()> {
        let program = self.program;
        for chunk in &program.chunks {
            let start = self.value_of(&chunk.offset)?.number;
            let length = self.value_of(&chunk.length)?.number;
            self.run().grant(chunk.object + 1, start, length, chunk.mode)?;
        }
        for link in &program.links {
            let mut holder = self.get(link.object)?;
            holder.number = self.value_of(&link.offset)?.number;
            let target = self.value_of(&link.target)?;
            self.run().poke(&holder, Cell::Pointer, Rc::new([target]));
        }
        for fact in &program.facts {
            let fact = self.test(fact)?;
            self.run().assume(fact, Source::Requires)?;
        }
        Some(())
    }

    fn test(&mut self, expr: &Expr) -> Option<Prop> {
        let value = self.value_of(expr)?;
        Some(self.run().terms.truth(value.number))
    }

    fn value_of(&mut self, expr: &Expr) -> Option<Value> {
        self.evaluated += 1;
        if !self.run().terms.spend(1) {
            return None;
        }
        let mut result = Value::default();
        match expr {
            Expr::Unit => {}
            Expr::Int(number) => result.number = self.run().terms.number(number.clone()),
            Expr::Bool(truth) => result.number = if *truth { Term::ONE } else { Term::ZERO },
            Expr::Var(x) => result = self.get(*x)?,
            Expr::Let(x, value) | Expr::Assign(x, value) => {
                let value = self.value_of(value)?;
                self.set(*x, value);
            }
            Expr::Seq(items) => {
                for item in items {
                    result = self.value_of(item)?;
                }
                for item in items {
                    let Expr::Let(local, _) = item else { continue };
                    self.run().variables_mut().remove(local);
                }
            }
            Expr::If(parts) => result = self.branch(parts)?,
            Expr::Loop(repeated) => match self.loops {
                Loops::Summarised(_) => self.summarise(repeated)?,
                Loops::Unrolled { rounds, size } => self.unroll(repeated, rounds, size)?,
            },
            Expr::Block(label, body) => {
                self.blocks.push((*label, Vec::new()));
                let reaches_end = self.value_of(body).is_some();
                let (_, mut ends) = self.blocks.pop()?;
                if reaches_end {
                    self.run().leave(&[*label]);
                    ends.push(self.run().state.clone());
                }
                self.join_all(ends)?;
            }
            Expr::Exit(label) => {
                let at = self.blocks.iter().rposition(|(open, _)| open == label)?;
                let left: Vec<Label> = self.blocks[at..].iter().map(|(label, _)| *label).collect();
                self.run().leave(&left);
                self.blocks[at].1.push(self.condition.run.state.clone());
                return None;
            }
            Expr::First(x, parts) => result.number = self.search(*x, parts)?,
            Expr::Op(op, operands, place) => {
                let mut values = [Value::default(); 3];
                for (k, operand) in operands.iter().enumerate() {
                    values[k] = self.value_of(operand)?;
                }
                result = match op {
                    Op::New { site, .. } | Op::Alloc { site } => self.allocate(op, values, *site),
                    _ if op.is_alignment(operands) => Value::of(self.run().alignment(&values[0])),
                    _ => self.run().apply(op, values, *place)?,
                };
                if let Op::Any { site, .. } = op {
                    let path = self.run().state.path;
                    self.condition.draws.push((*site, path, result.number));
                }
            }
        }
        Some(result)
    }

    /// Goes on from the last of `states`, joined with each earlier one.
    fn join_all(&mut self, mut states: Vec<State>) -> Option<()> {
        self.run().state = states.pop()?;
        while let Some(earlier) = states.pop() {
            self.run().join(&earlier);
        }
        Some(())
    }

    fn branch(&mut self, [test, then, otherwise]: &[Expr; 3]) -> Option<Value> {
        let test = self.test(test)?;
        let before = self.run().state.clone();
        let mut arms = Vec::new();
        for (guard, arm) in [(test, then), (!test, otherwise)] {
            self.run().state = before.clone();
            let value = self.run().assume(guard, Source::Guard).and_then(|()| self.value_of(arm));
            arms.extend(value.map(|value| (std::mem::take(&mut self.run().state), value)));
        }
        let (state, value) = arms.pop()?;
        self.run().state = state;
        let Some((first_state, first_value)) = arms.pop() else { return Some(value) };
        let took_first = self.run().join(&first_state);
        Some(self.run().choose(took_first, first_value, value))
    }

    fn search(&mut self, x: VarId, [lo, hi, test]: &[Expr; 3]) -> Option<Term> {
        let (lo, hi) = (self.value_of(lo)?.number, self.value_of(hi)?.number);
        let (level, variable) = self.condition.run.terms.bound_variable(self.open_searches);
        let outside = self.run().state.clone();
        self.set(x, Value::of(variable));
        self.open_searches += 1;
        let test = self.test(test);
        self.open_searches -= 1;
        self.run().state = outside;
        test.map(|test| self.run().terms.first(First { level, lo, hi, test }))
    }

    fn allocate(&mut self, op: &Op, operands: [Value; 3], site: usize) -> Value {
        let mut key = 1 + self.program.params.len() + site;
        if let Loops::Unrolled { .. } = self.loops {
            key += GENERATION * self.evaluated;
        }
        let location = self.condition.run.allocate(op, operands, key, !self.open_loops.is_empty());
        let contents = self.run().state.objects[&key].contents;
        self.condition.initial_contents.insert(contents, Origin::Site(site));
        location
    }
}
