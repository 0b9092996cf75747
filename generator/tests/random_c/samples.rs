//! The arguments of one call, in a form for the interpreter and a form for `driver.c`.

use crate::functions::Function;
use c_frontend::{GhostKind, Interface};
use certs_format::Int;
use certs_format::input::{Input, Origin, Run};
use certs_format::program::{Machine, Program, VarId};
use ctcheck::runs::{self, Failure};
use ctgen::bugs::Random;
use std::fmt;

const SCALARS: [&str; 3] = ["n", "m", "k"];
const OBJECTS: [&str; 3] = ["a", "b", "s"];
/// The largest object that is written out for the driver.
const MOST_BYTES: i128 = 4096;

#[derive(Debug)]
pub struct Sample {
    scalars: [Int; 3],
    /// The last ends in its terminator.
    objects: [Vec<u8>; 3],
}

fn param(program: &Program, name: &str) -> VarId {
    program.variables.iter().position(|variable| variable.name == name).unwrap()
}

/// The core parameter of a C parameter.
fn argument(interface: &Interface, program: &Program, name: &str) -> VarId {
    let parameter = interface.parameters.iter().find(|parameter| parameter.name == name).unwrap();
    param(program, parameter.core_name.as_ref().unwrap())
}

fn number(machine: Machine, random: &mut Random) -> Int {
    machine.wrap(&match random.below(6) {
        0 => random.bits().into(),
        1 => machine.highest() + random.between(-1, 2),
        _ => random.between(-3, 9).into(),
    })
}

impl Sample {
    pub fn random(function: &Function, random: &mut Random) -> Self {
        let mut array = |index: usize| {
            let most = [4, 10, 10, 20, 300][random.below(5)];
            let length =
                Int::from(random.below(most)).min(function.scalars[index].machine.highest());
            let element = function.elements[index].machine;
            let mut bytes = Vec::new();
            for _ in 0..usize::try_from(&length).unwrap() {
                let value = i128::try_from(number(element, random)).unwrap();
                bytes.extend(&value.to_le_bytes()[..element.bytes.into()]);
            }
            (length, bytes)
        };
        let ((n, a), (m, b)) = (array(0), array(1));
        let length = [random.below(3), random.below(10), random.below(10), 260][random.below(4)];
        let s = (0..length).map(|_| b"ab \x01\xff\x80"[random.below(6)]).chain([0]).collect();
        Self { scalars: [n, m, number(function.scalars[2].machine, random)], objects: [a, b, s] }
    }

    /// The sample that an input describes, if the driver can make it.
    pub fn of(input: &Input, interface: &Interface, program: &Program) -> Option<Self> {
        let extents = runs::extents(program, input).ok()?;
        let drawn = input.draws.values().flatten().any(|draw| !draw.value.is_zero());
        if drawn || !input.nulls.is_empty() || extents.iter().any(|(_, e)| e.end > MOST_BYTES) {
            return None;
        }
        let object = |name| {
            let param = argument(interface, program, name);
            let size = extents.iter().filter(|(of, _)| *of == param).map(|(_, e)| e.end).max();
            let runs = input.contents.get(&Origin::Param(param)).cloned().unwrap_or_default();
            let byte = |at: i128| {
                let index = |run: &Run| usize::try_from(Int::from(at) - &run.offset).ok();
                let run =
                    runs.iter().rfind(|r| index(r).is_some_and(|i| Int::from(i) < r.length))?;
                u8::try_from(Machine::BYTE.wrap(&run.pattern[index(run)? % run.pattern.len()])).ok()
            };
            (0..size.unwrap_or(0)).map(|at| byte(at).unwrap_or(0)).collect()
        };
        let scalars = SCALARS.map(|name| input.param(argument(interface, program, name)));
        Some(Self { scalars, objects: OBJECTS.map(object) })
    }

    pub fn input(&self, interface: &Interface, program: &Program) -> Input {
        let mut input = Input::default();
        for (name, value) in SCALARS.iter().zip(&self.scalars) {
            input.set_param(argument(interface, program, name), value.clone());
        }
        for (name, bytes) in OBJECTS.iter().zip(&self.objects) {
            let pattern = bytes.iter().copied().map(Int::from).collect();
            let run = Run { offset: Int::ZERO, length: bytes.len().into(), pattern };
            input.contents.insert(Origin::Param(argument(interface, program, name)), vec![run]);
        }
        for ghost in &interface.ghosts {
            if let GhostKind::StringLength { .. } = ghost.kind {
                input.set_param(param(program, &ghost.core_name), self.objects[2].len() - 1);
            }
        }
        input
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for value in &self.scalars {
            write!(f, " {}", Machine { signed: true, bytes: 8 }.wrap(value))?;
        }
        for bytes in &self.objects {
            write!(f, " {}", bytes.len())?;
            bytes.iter().try_for_each(|byte| write!(f, " {byte}"))?;
        }
        Ok(())
    }
}

/// Whether the access lies in the margin that the driver leaves around an argument.
pub fn is_guarded(failure: &Failure) -> bool {
    failure.offset.abs() < 1 << 40
}
