//! Expressions in the core language, where integers are unbounded.

use certs_format::Int;
use certs_format::syntax::{Code, Operator};

use super::code::*;
use super::memory;
use super::naming::Procedure;
use crate::elaborate::tree::*;
use crate::simplify::tree::Pure;

pub fn expression(p: &mut Procedure, expr: &Pure) -> Code {
    match &expr.node {
        Node::Constant(_) | Node::Variable(_) if expr.sort == Sort::Void => unit(),
        Node::Constant(value) => match expr.sort {
            Sort::Truth => Code::Bool(!value.is_zero()),
            Sort::Pointer => moved(call("nil", [], None), number(value.clone())),
            _ => number(value.clone()),
        },
        Node::Variable(local) => Code::Name(p.local(*local)),
        Node::Address(object) => p.object(*object),
        Node::Choice(parts) => match parts.each_ref().map(|part| expression(p, part)) {
            [test, then, Code::Bool(false)] => infix(test, Operator::And, then),
            [test, Code::Bool(true), otherwise] => infix(test, Operator::Or, otherwise),
            [test, then, otherwise] if expr.sort == Sort::Void => {
                choose(test, after(vec![then], unit()), after(vec![otherwise], unit()))
            }
            [test, then, otherwise] => choose(test, then, otherwise),
        },
        Node::Search(search, variable, parts) => {
            let (name, outer) = (p.local(*variable), std::mem::replace(&mut p.is_pure, true));
            let parts = Box::new(parts.each_ref().map(|part| expression(p, part)));
            p.is_pure = outer;
            if *search == Search::First {
                Code::First(name, parts)
            } else {
                Code::Forall(name, parts)
            }
        }
        Node::Apply(operation, operands, at) => {
            let codes = operands.iter().map(|operand| expression(p, operand)).collect();
            apply(p, *operation, codes, expr.sort, at.filter(|_| !p.is_pure))
        }
        Node::Effect(never) => match **never {},
    }
}

fn moved(pointer: Code, bytes: Code) -> Code {
    match bytes {
        Code::Number(amount) if amount.is_zero() => pointer,
        Code::Number(amount) if amount < Int::ZERO => {
            infix(pointer, Operator::Sub, number(-amount))
        }
        bytes => infix(pointer, Operator::Add, bytes),
    }
}

pub fn draw(how: &str, sort: Sort, at: At) -> Code {
    if sort == Sort::Void { unit() } else { call(how, [cell(sort)], at) }
}

fn apply(p: &mut Procedure, operation: Operation, operands: Vec<Code>, sort: Sort, at: At) -> Code {
    let operands = match operation {
        Operation::Any => return after(operands, draw("any", sort, at)),
        Operation::Guess => return after(operands, draw("guess", sort, at)),
        Operation::Helper(own) => return helper(p, own, operands, at),
        _ => operands,
    };
    let mut operands = operands.into_iter();
    let [x, y] = [(); 2].map(|()| operands.next().unwrap_or_else(unit));
    match operation {
        Operation::Arithmetic(operator) => arithmetic(p, operator, [x, y], sort, at),
        Operation::Complement => match sort {
            Sort::Int(machine) => infix(number(machine.wrap(&Int::NEG_ONE)), Operator::Sub, x),
            _ => infix(number(-1), Operator::Sub, x),
        },
        Operation::Compare(comparison) => infix(x, relation(comparison), y),
        Operation::Not => Code::Not(Box::new(x)),
        Operation::Indicator => choose(x, number(1), number(0)),
        Operation::Wrap => wrapped(sort, x),
        Operation::Forward => moved(x, y),
        Operation::Backward => infix(x, Operator::Sub, y),
        Operation::Narrow => call("narrow", [x, y], None),
        Operation::Load(access) => memory::load(p, x, access, at),
        Operation::Any | Operation::Guess | Operation::Helper(_) => unit(),
    }
}

fn relation(comparison: Comparison) -> Operator {
    match comparison {
        Comparison::Less => Operator::Less,
        Comparison::AtMost => Operator::LessOrEqual,
        Comparison::Greater => Operator::Greater,
        Comparison::AtLeast => Operator::GreaterOrEqual,
        Comparison::Equal => Operator::Equal,
        Comparison::Unequal => Operator::Unequal,
    }
}

fn arithmetic(
    p: &mut Procedure,
    operator: Arithmetic,
    [x, y]: [Code; 2],
    sort: Sort,
    at: At,
) -> Code {
    match operator {
        Arithmetic::Add => wrapped(sort, infix(x, Operator::Add, y)),
        Arithmetic::Subtract => wrapped(sort, infix(x, Operator::Sub, y)),
        Arithmetic::Multiply => wrapped(sort, infix(x, Operator::Mul, y)),
        Arithmetic::And => call("bitand", [x, y], None),
        Arithmetic::Or => call("bitor", [x, y], None),
        Arithmetic::Xor => call("bitxor", [x, y], None),
        Arithmetic::Divide | Arithmetic::Remainder => {
            divide(p, operator == Arithmetic::Divide, [x, y], sort, at)
        }
        Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
            shift(p, operator == Arithmetic::ShiftLeft, [x, y], sort, at)
        }
    }
}

/// An operation whose constant is out of range. The compiler may take it that no run gets here.
fn undefined(p: &mut Procedure, operand: Code, sort: Sort, at: At) -> Code {
    let never = p.defined("defined_if", [Code::Bool(false)], at);
    after(vec![operand, never], draw("guess", sort, at))
}

fn divide(p: &mut Procedure, is_quotient: bool, operands: [Code; 2], sort: Sort, at: At) -> Code {
    let divisor =
        if let Code::Number(divisor) = &operands[1] { Some(divisor.clone()) } else { None };
    let is_safe =
        p.is_pure || sort == Sort::Integer || divisor.as_ref().is_some_and(|it| !it.is_zero());
    if !is_safe && divisor.is_some() {
        let [dividend, _] = operands;
        return undefined(p, dividend, sort, at);
    }
    let mut steps = Vec::new();
    let [x, y] =
        operands.map(|operand| if is_safe { operand } else { p.shareable(operand, &mut steps) });
    let by_zero = (!is_safe).then(|| infix(y.clone(), Operator::Equal, number(0)));
    let exact = match (sort, is_quotient) {
        (Sort::Int(machine), _) if !machine.signed => {
            infix(x, if is_quotient { Operator::Div } else { Operator::Rem }, y)
        }
        // Only the least value divided by -1 leaves the type.
        (_, true) if divisor.is_none_or(|it| it == Int::NEG_ONE) => {
            wrapped(sort, p.defined("quotient", [x, y], None))
        }
        _ => p.defined(if is_quotient { "quotient" } else { "remainder" }, [x, y], None),
    };
    match by_zero {
        Some(by_zero) => after(steps, choose(by_zero, draw("guess", sort, at), exact)),
        None => exact,
    }
}

fn shift(
    p: &mut Procedure,
    leftwards: bool,
    [value, count]: [Code; 2],
    sort: Sort,
    at: At,
) -> Code {
    let bits =
        if let Sort::Int(machine) = sort { usize::from(machine.bytes) * 8 } else { usize::MAX };
    let shifted = |value, factor| match leftwards {
        true => wrapped(sort, infix(value, Operator::Mul, factor)),
        false => infix(value, Operator::Div, factor),
    };
    if let Code::Number(known) = &count
        && let Some(known) =
            u16::try_from(known).ok().map(usize::from).filter(|&known| known < bits)
    {
        return shifted(value, power_of_two(known));
    }
    if matches!(count, Code::Number(_)) {
        return undefined(p, value, sort, at);
    }
    let mut steps = Vec::new();
    let [value, count] = [value, count].map(|operand| p.shareable(operand, &mut steps));
    let is_natural = infix(number(0), Operator::LessOrEqual, count.clone());
    let in_range =
        infix(is_natural, Operator::And, infix(count.clone(), Operator::Less, number(bits)));
    after(
        steps,
        choose(in_range, shifted(value, call("pow2", [count], None)), draw("guess", sort, at)),
    )
}

fn helper(p: &mut Procedure, helper: Helper, mut operands: Vec<Code>, at: At) -> Code {
    let (program, facts) = (p.shared.program, &p.shared.program.facts);
    let is_window = |size: &Code| matches!(size, Code::Number(it) if u64::try_from(it).is_ok_and(|it| facts.windows.contains(&it)));
    let callee = match helper {
        Helper::IsNullObject => "is_null",
        Helper::Offset => "offset",
        Helper::Same => "same",
        Helper::Readable => "readable",
        Helper::Writable => "writable",
        Helper::IsZero => "is_zero",
        Helper::Disjoint => "disjoint",
        Helper::EqualPointers => "equal_pointers",
        Helper::Below if facts.steps_back && program.checks.overflow => "below_unless_wrapped",
        Helper::Below if facts.steps_back => "below_wrapping",
        Helper::Below => "below",
        Helper::Above if facts.steps_back && program.checks.overflow => "above_unless_wrapped",
        Helper::Above if facts.steps_back => "above_wrapping",
        Helper::Above => "above",
        Helper::Distance if operands.pop_if(|size| *size == number(1)).is_some() => "bytes_between",
        Helper::Distance => return distance(p, operands, at),
        Helper::AddressBits => "address_bits",
        Helper::AddressRemainder => "address_remainder",
        Helper::PointsAt => "points_at",
        Helper::ContainerOfArray if operands.last().is_some_and(is_window) => "container_of_array",
        Helper::ContainerOfArray => return operands.into_iter().next().unwrap_or_else(unit),
        Helper::JoinedEnd => "joined_end",
        Helper::StackSize => "stack_size",
        Helper::InRange => "in_range",
        Helper::NotNull => "not_null",
        Helper::CheckedQuotient => "checked_quotient",
        Helper::CheckedRemainder => "checked_remainder",
        Helper::CheckedShift => "checked_shift",
        Helper::SourcePath => "source_path",
        Helper::StoredTruth if !facts.spoils_truths => "truth",
        Helper::StoredTruth | Helper::CheckedTruth => "checked_truth",
        Helper::NegatedTruth => "negated_truth",
        Helper::AboutToBeFreed => {
            let conditions = (0..program.conditional_heaps.len()).map(super::heap_names);
            let checked = |pointer, [input, is_heap]: [String; 2]| {
                p.defined("freed_unless", [pointer, name(input), name(is_heap)], at)
            };
            return conditions.fold(sequence(operands), checked);
        }
        Helper::Freeable => "freeable",
        Helper::Stream => "standard_stream",
        Helper::IsJumping => "is_jumping",
        Helper::LandsAt => "lands_at",
        Helper::JumpValue => "jump_value",
    };
    p.defined(callee, operands, at)
}

/// The difference of two pointers in elements. The compiler may assume that it has no remainder.
fn distance(p: &mut Procedure, mut operands: Vec<Code>, at: At) -> Code {
    let (size, pointers) = (operands.pop().unwrap_or_else(unit), operands);
    let (mut steps, target) = (Vec::new(), p.shared.program.target);
    let bytes = p.defined("bytes_between", pointers, at);
    let [bytes, size] = [bytes, size].map(|code| p.shareable(code, &mut steps));
    let mut is_whole =
        infix(infix(bytes.clone(), Operator::Rem, size.clone()), Operator::Equal, number(0));
    if !matches!(&size, Code::Number(size) if *size > Int::ZERO) {
        is_whole =
            infix(infix(size.clone(), Operator::Greater, number(0)), Operator::And, is_whole);
    }
    let otherwise = draw("guess", Sort::Int(target.machine((target.size.0, true))), at);
    after(steps, choose(is_whole, infix(bytes, Operator::Div, size), otherwise))
}
