//! The obligations of a program: its weakest liberal precondition, split at each conjunction.
//! They are built forwards, so that each fact is stored once. `docs/obligations.md` specifies them.

mod facts;
mod frame;
mod heap;
mod kept;
mod loops;
mod operations;
mod state;

pub use facts::{Fact, Facts, Path, Source};
pub use heap::GENERATION;
pub use kept::Kept;
pub use loops::Summary;
pub use state::{Chunk, Execution, Object, Obligation, State};

use crate::proof::Broken;
use crate::terms::{First, Prop, Term, Value};
use certs_format::program::{Cell, Expr, Label, Loop, Op, ParamType, Program, VarId};
use certs_format::trace::Change;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// A program's obligations, before any invariant is attached.
pub struct Condition {
    pub run: Execution,
    /// The loops that can be reached.
    pub loops: BTreeMap<usize, Summary>,
}

/// What a loop that is entered in some state may change.
pub type Changes<'a> = dyn Fn(&Loop, &State) -> Vec<Change> + 'a;

/// Confirms `changes` on the way.
pub fn derive(program: &Program, changes: &Changes) -> Result<Condition, Broken> {
    let mut walk = Walk {
        program,
        changes,
        names: program.variables.iter().map(|variable| variable.name.as_str()).zip(0..).collect(),
        run: Execution::for_program(program),
        loops: BTreeMap::new(),
        blocks: Vec::new(),
        exits: HashMap::new(),
        open_loops: 0,
        open_searches: 0,
        broken: None,
    };
    if walk.precondition().is_some() {
        walk.eval(&program.body);
    }
    Broken::TooLarge.unless(!walk.run.terms.exhausted())?;
    walk.broken.map_or(Ok(Condition { run: walk.run, loops: walk.loops }), Err)
}

/// A method that returns `None` has ended the path: the current state then means nothing.
struct Walk<'a> {
    program: &'a Program,
    changes: &'a Changes<'a>,
    names: HashMap<&'a str, VarId>,
    run: Execution,
    loops: BTreeMap<usize, Summary>,
    blocks: Vec<Label>,
    exits: HashMap<Label, Vec<State>>,
    open_loops: usize,
    open_searches: usize,
    broken: Option<Broken>,
}

impl Walk<'_> {
    /// Object 0 is `nil()`, and parameter `k` is object `k + 1`. The sites follow.
    fn precondition(&mut self) -> Option<()> {
        let program = self.program;
        self.run.create(0, "#nil", false);
        for (param, (ty, variable)) in program.params.iter().zip(&program.variables).enumerate() {
            let value = match ty {
                ParamType::Int => self.run.arbitrary(&variable.name, Cell::Int),
                ParamType::Bool => self.run.arbitrary(&variable.name, Cell::Bool),
                ParamType::Machine(ty) => self.run.arbitrary(&variable.name, Cell::Machine(*ty)),
                ParamType::Object => {
                    let null = self.run.arbitrary_truth(&format!("{}#null", variable.name));
                    let (object, location) = self.run.create(param + 1, &variable.name, false);
                    object.null = null;
                    location
                }
            };
            self.run.variables_mut().insert(param, value);
        }
        for chunk in &program.chunks {
            let (start, length) = (self.number(&chunk.offset)?, self.number(&chunk.length)?);
            self.run.grant(chunk.object + 1, start, length, chunk.mode)?;
        }
        for link in &program.links {
            let holder = Value { number: self.number(&link.offset)?, ..self.variable(link.object) };
            let target = self.eval(&link.target)?;
            self.run.poke(&holder, Cell::Pointer, Rc::new([target]));
        }
        program.facts.iter().try_for_each(|fact| {
            let fact = self.truth(fact)?;
            self.run.assume(fact, Source::Requires)
        })
    }

    fn number(&mut self, expr: &Expr) -> Option<Term> {
        self.eval(expr).map(|value| value.number)
    }

    fn truth(&mut self, expr: &Expr) -> Option<Prop> {
        self.number(expr).map(|number| self.run.terms.truth(number))
    }

    fn variable(&mut self, x: VarId) -> Value {
        let value = self.run.state.variables.get(&x).copied();
        value.unwrap_or_else(|| self.refuse(Broken::UnboundVariable).unwrap_or_default())
    }

    fn refuse<T>(&mut self, why: Broken) -> Option<T> {
        self.broken.get_or_insert(why);
        None
    }

    fn eval(&mut self, expr: &Expr) -> Option<Value> {
        self.run.terms.spend(1).then_some(())?;
        match expr {
            Expr::Unit => Some(Value::default()),
            Expr::Int(number) => Some(Value::of(self.run.terms.number(number.clone()))),
            Expr::Bool(truth) => Some(Value::of(self.run.terms.number(u8::from(*truth)))),
            Expr::Var(x) => Some(self.variable(*x)),
            Expr::Let(x, value) | Expr::Assign(x, value) => {
                let value = self.eval(value)?;
                self.run.variables_mut().insert(*x, value);
                Some(Value::default())
            }
            Expr::Seq(items) => self.sequence(items),
            Expr::If(parts) => self.conditional(parts),
            Expr::Loop(repeated) => self.repeat(repeated),
            Expr::Block(label, body) => self.block(*label, body),
            Expr::Exit(label) => {
                let inside = self.blocks.iter().rposition(|open| open == label).unwrap_or(0);
                self.run.leave(&self.blocks[inside..]);
                self.exits.entry(*label).or_default().push(self.run.state.clone());
                None
            }
            Expr::First(x, parts) => self.search(*x, parts),
            Expr::Op(op, operands, place) => {
                let mut values = [Value::default(); 3];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = self.eval(operand)?;
                }
                if op.is_alignment(operands) {
                    return Some(Value::of(self.run.alignment(&values[0])));
                }
                let (Op::New { site, .. } | Op::Alloc { site }) = op else {
                    return self.run.apply(op, values, *place);
                };
                let key = 1 + self.program.params.len() + site;
                Some(self.run.allocate(op, values, key, self.open_loops > 0))
            }
        }
    }

    fn sequence(&mut self, items: &[Expr]) -> Option<Value> {
        let value = items.iter().try_fold(Value::default(), |_, item| self.eval(item))?;
        for item in items {
            if let Expr::Let(x, _) = item {
                self.run.variables_mut().remove(x);
            }
        }
        Some(value)
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3]) -> Option<Value> {
        let test = self.truth(test)?;
        let before = self.run.state.clone();
        let taken = self.run.assume(test, Source::Guard).and_then(|()| self.eval(then));
        let after = std::mem::replace(&mut self.run.state, before);
        let other = self.run.assume(!test, Source::Guard).and_then(|()| self.eval(otherwise));
        match (taken, other) {
            (Some(taken), Some(other)) => {
                let test = self.run.join(&after);
                Some(self.run.choose(test, taken, other))
            }
            (Some(_), None) => {
                self.run.state = after;
                taken
            }
            (None, _) => other,
        }
    }

    /// Joins the last exit first, so that each join is at the branch that led to it.
    fn block(&mut self, label: Label, body: &Expr) -> Option<Value> {
        self.blocks.push(label);
        let reaches_end = self.eval(body).is_some();
        self.blocks.pop();
        let mut exits = self.exits.remove(&label).unwrap_or_default();
        if !reaches_end {
            self.run.state = exits.pop()?;
        }
        self.run.leave(&[label]);
        for exit in exits.iter().rev() {
            self.run.terms.spend(1).then_some(())?;
            self.run.join(exit);
        }
        Some(Value::default())
    }

    fn search(&mut self, x: VarId, [lo, hi, test]: &[Expr; 3]) -> Option<Value> {
        let (lo, hi) = (self.number(lo)?, self.number(hi)?);
        let (level, variable) = self.run.terms.bound_variable(self.open_searches);
        let before = self.run.state.clone();
        self.run.variables_mut().insert(x, Value::of(variable));
        self.open_searches += 1;
        let test = self.truth(test);
        self.open_searches -= 1;
        self.run.state = before;
        Some(Value::of(self.run.terms.first(First { level, lo, hi, test: test? })))
    }
}
