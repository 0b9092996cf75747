//! Runs a program on one input: the operational semantics, with the error state.
//! `docs/runs.md` gives the rules.

mod cells;
mod heap;
mod interpreter;
mod operations;
mod outcome;
mod scan;

pub use heap::Extent;
pub use outcome::{Access, Failure, Fault, Outcome, Why};

use certs_format::input::{Input, Origin};
use certs_format::program::{Cell, ParamType, Program, VarId};
use certs_format::{Int, limits};
use heap::{Location, Object};
use interpreter::{Interpreter, Stop, Value};

/// What a run showed besides its outcome.
#[derive(Clone, Debug)]
pub struct Observation {
    pub outcome: Outcome,
    /// The value of the program's body, if it finished with a known integer or boolean.
    pub value: Option<Int>,
    pub steps: u64,
}

/// Whether the input meets the parameter types and `requires`.
pub fn admits(program: &Program, input: &Input) -> Result<(), Why> {
    Interpreter::new(program, input, limits::RUN_STEPS, &mut |_, _| {}).start()
}

/// Runs the program from an input that it admits, for at most `steps` steps.
pub fn run(program: &Program, input: &Input, steps: u64) -> Outcome {
    observe(program, input, steps, &mut |_, _| {}).outcome
}

/// As [`run`], and tells `on_draw` the site and value of each `any`, in order.
pub fn observe(
    program: &Program,
    input: &Input,
    steps: u64,
    on_draw: &mut dyn FnMut(usize, &Int),
) -> Observation {
    let steps = steps.min(limits::RUN_STEPS);
    let mut interpreter = Interpreter::new(program, input, steps, on_draw);
    let (outcome, value) = match interpreter.start().map(|()| interpreter.eval(&program.body)) {
        Err(why) => (Outcome::NotAdmitted(why), None),
        Ok(Ok(value)) => (Outcome::Finishes, value.number()),
        Ok(Err(Stop::Fails(failure))) => (Outcome::Fails(*failure), None),
        Ok(Err(Stop::Blocked)) => (Outcome::Blocked, None),
        Ok(Err(Stop::TooLong)) => (Outcome::TooLong, None),
        Ok(Err(Stop::Imprecise | Stop::Exit(_))) => (Outcome::Imprecise(interpreter.place), None),
    };
    Observation { outcome, value, steps: steps - interpreter.heap.steps }
}

/// The chunks of each `obj` parameter under this input, whether or not the facts hold.
pub fn extents(program: &Program, input: &Input) -> Result<Vec<(VarId, Extent)>, Why> {
    let mut ignore = |_, _: &Int| {};
    let mut interpreter = Interpreter::new(program, input, limits::RUN_STEPS, &mut ignore);
    interpreter.bind_params()?;
    Ok(interpreter.extents()?)
}

impl From<Stop> for Why {
    fn from(stop: Stop) -> Self {
        if let Stop::TooLong = stop { Self::TooLong } else { Self::Undefined }
    }
}

impl Interpreter<'_> {
    /// Builds the first state and checks `requires` in it.
    fn start(&mut self) -> Result<(), Why> {
        let program = self.program;
        self.bind_params()?;
        for (param, extent) in self.extents()? {
            let location = self.param(param)?;
            if !self.heap.grant(&location, extent) {
                return Err(Why::Null(param));
            }
        }
        for link in &program.links {
            let holder = self.param(link.object)?.moved(&self.integer(&link.offset)?)?;
            let target = self.eval(&link.target)?;
            self.heap.poke(&holder, Cell::Pointer, target)?;
        }
        for (index, fact) in program.facts.iter().enumerate() {
            if !matches!(self.eval(fact)?, Value::Bool(true)) {
                return Err(Why::Fact(index));
            }
        }
        Ok(())
    }

    fn bind_params(&mut self) -> Result<(), Why> {
        let (program, input) = (self.program, self.input);
        let is_object =
            |param: &VarId| program.params.get(*param).map(|ty| *ty == ParamType::Object);
        let is_site = |site: &usize| *site < program.sites.len();
        let exists = |origin: &Origin| match origin {
            Origin::Param(param) => is_object(param) == Some(true),
            Origin::Site(site) => is_site(site),
        };
        let fits = input.params.keys().all(|param| is_object(param) == Some(false))
            && input.nulls.iter().all(|param| is_object(param) == Some(true))
            && input.contents.keys().all(exists)
            && input.draws.keys().all(is_site)
            && input.draws.values().flatten().all(|draw| draw.times > 0);
        if !fits {
            return Err(Why::Malformed);
        }
        for (param, ty) in program.params.iter().enumerate() {
            let number = input.param(param);
            self.variables[param] = match ty {
                ParamType::Int => Value::Int(number),
                ParamType::Machine(machine) if machine.wrap(&number) == number => {
                    Value::Int(number)
                }
                ParamType::Bool if number.is_zero() || number.is_one() => {
                    Value::Bool(number.is_one())
                }
                ParamType::Object => {
                    let object = Object::new(Origin::Param(param), input.nulls.contains(&param));
                    Value::Location(self.heap.create(object, input)?)
                }
                _ => return Err(Why::OutOfRange(param)),
            };
        }
        Ok(())
    }

    fn param(&self, param: VarId) -> Result<Location, Stop> {
        match &self.variables[param] {
            Value::Location(location) => Ok(location.clone()),
            _ => Err(Stop::Imprecise),
        }
    }

    fn extents(&mut self) -> Result<Vec<(VarId, Extent)>, Stop> {
        let chunks = self.program.chunks.iter().map(|chunk| {
            let (offset, length) = (self.integer(&chunk.offset)?, self.integer(&chunk.length)?);
            Ok((chunk.object, Extent::new(&offset, &length, chunk.mode)?))
        });
        chunks.collect()
    }
}
