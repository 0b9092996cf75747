//! Short ways to build the core language's tree.

use certs_format::Int;
use certs_format::syntax::{Code, Operator};

use crate::elaborate::tree::{At, Sort};

pub fn number(value: impl Into<Int>) -> Code {
    Code::Number(value.into())
}

pub fn power_of_two(exponent: usize) -> Code {
    Code::Number(Int::ONE << exponent)
}

pub fn unit() -> Code {
    Code::Seq(Vec::new())
}

pub fn name(name: impl ToString) -> Code {
    Code::Name(name.to_string())
}

/// How `load`, `store`, `any` and `guess` name a sort.
pub fn cell(sort: Sort) -> Code {
    match sort {
        Sort::Int(machine) => name(machine),
        Sort::Truth => name("bool"),
        Sort::Pointer => name("ptr"),
        Sort::Integer | Sort::Void => name("int"),
    }
}

pub fn call(callee: &str, arguments: impl Into<Vec<Code>>, at: At) -> Code {
    Code::Call(callee.to_owned(), arguments.into(), at)
}

pub fn infix(left: Code, operator: Operator, right: Code) -> Code {
    Code::Binary(operator, Box::new([left, right]))
}

pub fn choose(test: Code, then: Code, otherwise: Code) -> Code {
    Code::If { test: Box::new(test), then: Box::new(then), otherwise: Some(Box::new(otherwise)) }
}

pub fn assign(target: Code, value: Code) -> Code {
    Code::Assign(Box::new([target, value]))
}

/// `exact`, reduced to the sort if that is a machine type.
pub fn wrapped(sort: Sort, exact: Code) -> Code {
    if let Sort::Int(machine) = sort { call("wrap", [name(machine), exact], None) } else { exact }
}

/// Whether it can be repeated or left out freely.
pub fn is_simple(code: &Code) -> bool {
    matches!(code, Code::Name(_) | Code::Number(_) | Code::Bool(_)) || *code == unit()
}

/// `value`, after the steps.
pub fn after(mut steps: Vec<Code>, value: Code) -> Code {
    steps.retain(|step| !is_simple(step));
    if steps.is_empty() {
        return value;
    }
    steps.push(value);
    Code::Seq(steps)
}

/// The steps as one command.
pub fn sequence(mut steps: Vec<Code>) -> Code {
    match steps.pop_if(|last| !matches!(last, Code::Let(..) | Code::Var(..))) {
        Some(only) if steps.is_empty() => only,
        last => Code::Seq(steps.into_iter().chain(last).collect()),
    }
}
