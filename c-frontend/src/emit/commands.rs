//! Commands in the core language.

use certs_format::syntax::Code;

use super::code::*;
use super::expressions::{draw, expression};
use super::memory;
use super::naming::{Procedure, Scope};
use crate::control::tree::Command;
use crate::elaborate::tree::{At, Callee, LocalId, Node, Primitive, Sort};
use crate::libc::Meaning;
use crate::simplify::tree::{Action, Pure};

/// The commands as items of a sequence.
pub fn list(p: &mut Procedure, all: &[Command]) -> Vec<Code> {
    let mut steps = Vec::new();
    for (index, command) in all.iter().enumerate() {
        let made = match command {
            Command::Do(own) => vec![action(p, own)],
            Command::If(test, then, otherwise) => {
                let (test, then) =
                    (Box::new(expression(p, test)), Box::new(sequence(list(p, then))));
                let otherwise = Some(list(p, otherwise))
                    .filter(|it| !it.is_empty())
                    .map(sequence)
                    .map(Box::new);
                vec![Code::If { test, then, otherwise }]
            }
            Command::While { head, test, body, at } => {
                let test = Box::new(after(list(p, head), expression(p, test)));
                vec![Code::While {
                    place: *at,
                    test,
                    invariants: Vec::new(),
                    body: Box::new(sequence(list(p, body))),
                }]
            }
            Command::Scope { is_frame, body } => scope(p, *is_frame, body),
            Command::Block(label, body) => vec![Code::Block(p.label(*label), list(p, body))],
            Command::Exit(label) => vec![Code::Exit(p.label(*label))],
        };
        // The variables of a scope must not outlive it.
        let binds = matches!(command, Command::Scope { .. })
            && made.iter().any(|it| matches!(it, Code::Let(..) | Code::Var(..)));
        if binds && index + 1 < all.len() {
            steps.push(Code::Seq(made));
        } else {
            made.into_iter()
                .filter(|step| !is_simple(step))
                .for_each(|step| push(&mut steps, step));
        }
    }
    steps
}

/// Adds a step. One that gives a new variable its first real value joins the declaration.
fn push(steps: &mut Vec<Code>, step: Code) {
    let is_plain = |argument: &Code, own: &str| {
        matches!(argument, Code::Number(_)) || matches!(argument, Code::Name(it) if it != own)
    };
    if let (Some(Code::Var(own, _, first)), Code::Assign(parts)) = (steps.last_mut(), &step)
        && let [Code::Name(target), value @ Code::Call(_, arguments, _)] = &**parts
        && target == own
        && (is_simple(first) || **first == call("nil", [], None))
        && arguments.iter().all(|argument| is_plain(argument, own))
    {
        **first = value.clone();
        return;
    }
    steps.push(step);
}

pub fn scope(p: &mut Procedure, is_frame: bool, body: &[Command]) -> Vec<Code> {
    p.scopes.push(Scope { is_frame, label: None });
    let steps = list(p, body);
    match p.scopes.pop().and_then(|scope| scope.label) {
        Some(label) => vec![Code::Block(label, steps)],
        None => steps,
    }
}

pub fn declare(p: &mut Procedure, local: LocalId, first: Code) -> Code {
    match p.symbols.sort(local) {
        Sort::Void => first,
        Sort::Int(machine) => Code::Var(p.local(local), Some(machine), Box::new(first)),
        _ => Code::Var(p.local(local), None, Box::new(first)),
    }
}

fn set(p: &mut Procedure, local: Option<LocalId>, value: Code) -> Code {
    match local.filter(|local| p.symbols.sort(*local) != Sort::Void) {
        Some(local) => assign(Code::Name(p.local(local)), value),
        None => value,
    }
}

/// A new object. Its alignment is given only where the program could see it.
fn new(p: &mut Procedure, needs_frame: bool, size: Code, alignment: u64, at: At) -> Code {
    let alignment =
        (p.shared.program.facts.reads_addresses && alignment > 1).then(|| number(alignment));
    call("new", Vec::from_iter([p.owner(needs_frame), size].into_iter().chain(alignment)), at)
}

fn action(p: &mut Procedure, action: &Action) -> Code {
    match action {
        Action::Declare(local, first) => {
            let first = first
                .as_ref()
                .map_or(draw("any", p.symbols.sort(*local), None), |it| expression(p, it));
            declare(p, *local, first)
        }
        Action::Create(local, size, at) => {
            let (size, alignment) =
                (expression(p, size), p.symbols.local(*local).and_then(|it| it.alignment));
            Code::Let(p.local(*local), Box::new(new(p, false, size, alignment.unwrap_or(1), *at)))
        }
        Action::Set(local, value) => {
            let value = expression(p, value);
            set(p, Some(*local), value)
        }
        Action::Store(address, access, value, at) => {
            let (address, value) = (expression(p, address), expression(p, value));
            memory::store(p, address, *access, value, *at)
        }
        Action::Evaluate(value) => expression(p, value),
        Action::Call(result, callee, arguments, at) => {
            let value = invoke(p, *callee, arguments, *at);
            set(p, *result, value)
        }
        Action::Perform(_, Primitive::Assert, only, _) if matches!(&only[..], [it] if matches!(it.node, Node::Constant(_)) && !it.is_zero()) => {
            unit()
        }
        Action::Perform(result, own, operands, at) => {
            let operands = operands.iter().map(|operand| expression(p, operand)).collect();
            let value = primitive(p, own, operands, *at);
            set(p, *result, value)
        }
    }
}

fn invoke(p: &mut Procedure, callee: Callee, arguments: &[Pure], at: At) -> Code {
    // A floating-point argument is evaluated, and not passed.
    let (dropped, passed): (Vec<_>, Vec<_>) =
        arguments.iter().partition(|argument| argument.sort == Sort::Void);
    let [dropped, passed] =
        [dropped, passed].map(|all| Vec::from_iter(all.into_iter().map(|it| expression(p, it))));
    let value = match callee {
        Callee::Function(id) => {
            call(p.shared.procedures.get(id.0).map_or("", String::as_str), passed, at)
        }
        Callee::Model(model) => match model.meaning {
            Meaning::Defined(name) => p.defined(name, passed, at),
            _ => call("unsupported", [], at),
        },
    };
    after(dropped, value)
}

fn primitive(p: &mut Procedure, primitive: &Primitive, operands: Vec<Code>, at: At) -> Code {
    let (program, facts) = (p.shared.program, &p.shared.program.facts);
    let callee = match primitive {
        Primitive::Read => "read",
        Primitive::Copy => "copy",
        Primitive::Fill => "fill",
        Primitive::Havoc => "havoc",
        Primitive::Overwrite => "overwrite",
        Primitive::Freeze => "freeze",
        Primitive::Clobber => "clobber",
        Primitive::Endanger => "endanger",
        Primitive::MayFree => "may_free",
        Primitive::Assume => "assume",
        Primitive::Assert => "assert",
        Primitive::DefinedIf => "defined_if",
        Primitive::ReturnNormally => "return_normally",
        Primitive::Unsupported => "unsupported",
        Primitive::ChangeGlobals if !facts.globals_hold_pointers && !facts.hides_pointers => {
            super::CHANGE_GLOBALS
        }
        Primitive::ChangeGlobals | Primitive::ChangeAll => "change_all",
        Primitive::Alloca => {
            return new(p, true, sequence(operands), program.target.allocation_alignment(), at);
        }
        Primitive::Table(machine, numbers) => {
            let numbers = numbers.iter().cloned().map(Code::Number);
            return call(
                "table",
                Vec::from_iter([name(machine)].into_iter().chain(operands).chain(numbers)),
                at,
            );
        }
    };
    p.defined(callee, operands, at)
}
