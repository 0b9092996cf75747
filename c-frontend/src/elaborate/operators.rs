//! C's operators on values, in exact machine arithmetic.

use certs_format::Int;

use super::context::{Context, Mode};
use super::origin::{Base, plain_origin};
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Qualifiers, Type};
use super::values::{self, Value, convert, converted};
use super::{checked, promotions, records};
use crate::Failure;
use crate::error::Result;
use crate::parse::syntax::Unary;

/// The widest shift of an unbounded integer in a contract.
const UNBOUNDED_BITS: usize = 256;
/// Larger constants are refused, so that a contract cannot blow them up.
const MAX_CONSTANT_BITS: usize = 600;

fn fold(operator: Arithmetic, x: &Int, y: &Int, bits: usize) -> Option<Int> {
    let count = || usize::try_from(y).ok().filter(|&count| count < bits);
    Some(match operator {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        Arithmetic::Divide | Arithmetic::Remainder if y.is_zero() => return None,
        Arithmetic::Divide => x / y,
        Arithmetic::Remainder => x % y,
        Arithmetic::And => x & y,
        Arithmetic::Or => x | y,
        Arithmetic::Xor => x ^ y,
        Arithmetic::ShiftLeft => x << count()?,
        Arithmetic::ShiftRight => x >> count()?,
    })
}

fn mismatch(cx: &Context, left: &Value, right: &Value) -> Failure {
    let (left, right) = (spell(cx, &left.ty), spell(cx, &right.ty));
    cx.invalid(format!("this operator cannot take `{left}` and `{right}`"))
}

pub fn arithmetic(
    cx: &mut Context,
    operator: Arithmetic,
    left: Value,
    right: Value,
) -> Result<Value> {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    match (operator, left.ty.is_pointer(), right.ty.is_pointer()) {
        _ if left.ty.is_integer() && right.ty.is_integer() => {
            on_integers(cx, operator, left, right)
        }
        (Add | Subtract | Multiply | Divide, ..) if left.ty.is_number() && right.ty.is_number() => {
            let ty = left.ty.common(&right.ty);
            Ok(Value::new(ty, cx.guess(Sort::Void, vec![left.expr, right.expr])?))
        }
        (Add | Subtract, true, _) if right.ty.is_integer() => {
            advance(cx, left, operator == Subtract, right)
        }
        (Add, _, true) if left.ty.is_integer() => advance(cx, right, false, left),
        (Subtract, true, true) => difference(cx, left, right),
        _ => Err(mismatch(cx, &left, &right)),
    }
}

fn on_integers(cx: &mut Context, operator: Arithmetic, left: Value, right: Value) -> Result<Value> {
    promotions::check_arithmetic(cx, operator, [&left, &right])?;
    let is_shift = matches!(operator, Arithmetic::ShiftLeft | Arithmetic::ShiftRight);
    let ty = if is_shift { left.ty.promoted() } else { left.ty.common(&right.ty) };
    let left = converted(cx, left, &ty)?;
    let right = if is_shift { right.plain() } else { converted(cx, right, &ty)? };
    let bits = ty.machine().map_or(UNBOUNDED_BITS, |machine| usize::from(machine.bytes) * 8);
    let folded =
        left.constant().zip(right.constant()).and_then(|(x, y)| fold(operator, x, y, bits));
    if let Some(machine) = checked::is_wanted(cx, operator, &ty, [&left, &right], folded.as_ref()) {
        return Ok(Value::new(ty, checked::arithmetic(cx, operator, machine, [left, right])));
    } else if let Some(result) = folded {
        if !(-Int::ONE..=Int::ZERO).contains(&(&result >> MAX_CONSTANT_BITS)) {
            return Err(cx.unsupported("a constant this large"));
        }
        return Ok(Value::number(ty, result));
    }
    let is_known =
        right.constant().is_some_and(|count| usize::try_from(count).is_ok_and(|it| it < bits));
    if is_shift && !is_known && (cx.is_pure() || ty.machine().is_none()) {
        return Err(cx.unsupported("a shift by a variable count in a contract"));
    }
    if let Some(low_bits) = address_remainder(operator, &left, &right) {
        return Ok(values::wrapped(&ty, low_bits));
    }
    let (may_be_undefined, is_undefined) = match (operator, right.constant()) {
        (Arithmetic::Divide | Arithmetic::Remainder, Some(divisor)) => {
            (*divisor == Int::NEG_ONE, divisor.is_zero())
        }
        (Arithmetic::Divide | Arithmetic::Remainder, None) => (true, false),
        (_, Some(_)) => (false, is_shift && !is_known),
        (_, None) => (is_shift, false),
    };
    if is_undefined {
        cx.note_correction("a constant divisor or shift count that is out of range");
    }
    if may_be_undefined && cx.mode == Mode::Run {
        cx.assume_that(
            "the compiler draws no conclusion from a divisor or a shift count that is out of range",
        );
    }
    let expr = Expr::apply(Operation::Arithmetic(operator), vec![left, right], ty.sort(), cx.at());
    Ok(Value::new(ty, expr))
}

/// A test of alignment, which is exact for a run where the whole address is not.
fn address_remainder(operator: Arithmetic, left: &Expr, right: &Expr) -> Option<Expr> {
    let Node::Apply(Operation::Helper(Helper::AddressBits), pointer, at) = &left.node else {
        return None;
    };
    let modulus = match operator {
        Arithmetic::Remainder => right.constant()?.clone(),
        Arithmetic::And => right.constant()? + 1,
        _ => return None,
    };
    let modulus = u16::try_from(modulus).ok().filter(|modulus| modulus.is_power_of_two())?;
    let operands = vec![pointer.first()?.clone(), Expr::exact(modulus)];
    Some(Expr::helper(Helper::AddressRemainder, operands, left.sort, *at))
}

pub fn compare(
    cx: &mut Context,
    comparison: Comparison,
    left: Value,
    right: Value,
) -> Result<Expr> {
    if !left.ty.is_scalar() || !right.ty.is_scalar() {
        return Err(mismatch(cx, &left, &right));
    } else if left.ty.is_pointer() || right.ty.is_pointer() {
        return compare_pointers(cx, comparison, left, right);
    }
    promotions::check_comparison(cx, [&left, &right])?;
    let ty = left.ty.common(&right.ty);
    if ty.is_float() {
        return cx.guess(Sort::Truth, vec![left.expr, right.expr]);
    }
    let (left, right) = (converted(cx, left, &ty)?, converted(cx, right, &ty)?);
    let Some((x, y)) = left.constant().zip(right.constant()) else {
        return Ok(Expr::apply(
            Operation::Compare(comparison),
            vec![left, right],
            Sort::Truth,
            cx.at(),
        ));
    };
    Ok(Expr::truth(match comparison {
        Comparison::Less => x < y,
        Comparison::AtMost => x <= y,
        Comparison::Greater => x > y,
        Comparison::AtLeast => x >= y,
        Comparison::Equal => x == y,
        Comparison::Unequal => x != y,
    }))
}

fn relation_in_contract(cx: &mut Context) -> Failure {
    cx.inputs.relates_pointers = true;
    cx.unsupported("a contract that relates two pointers")
}

fn compare_pointers(
    cx: &mut Context,
    comparison: Comparison,
    left: Value,
    right: Value,
) -> Result<Expr> {
    let ty = Type::void().pointer();
    let (left, right) = (convert(cx, left, &ty)?, convert(cx, right, &ty)?);
    let (helper, negated) = match comparison {
        Comparison::Equal | Comparison::Unequal => {
            (Helper::EqualPointers, comparison == Comparison::Unequal)
        }
        Comparison::Less | Comparison::AtLeast => {
            (Helper::Below, comparison == Comparison::AtLeast)
        }
        Comparison::Greater | Comparison::AtMost => {
            (Helper::Above, comparison == Comparison::AtMost)
        }
    };
    let holds = if helper == Helper::EqualPointers && (left.expr.is_zero() || right.expr.is_zero())
    {
        values::test(cx, if left.expr.is_zero() { right } else { left })?.negated()
    } else if cx.is_pure() && comparison == Comparison::Unequal {
        return Err(cx.unsupported("`!=` between two pointers in a contract"));
    } else if cx.is_pure() {
        return Err(relation_in_contract(cx));
    } else {
        Expr::helper(helper, vec![left.expr, right.expr], Sort::Truth, cx.at())
    };
    Ok(if negated { holds.negated() } else { holds })
}

/// `+`, `-` and `~`.
pub fn unary(cx: &mut Context, operator: Unary, value: Value) -> Result<Value> {
    promotions::check(cx, &value)?;
    let ty = value.ty.promoted();
    if ty.is_float() && operator != Unary::Complement {
        return Ok(value);
    } else if !ty.is_integer() {
        return Err(cx.invalid(format!("this operator cannot take `{}`", spell(cx, &ty))));
    }
    let value = convert(cx, value, &ty)?;
    match (operator, value.expr.constant()) {
        (Unary::Minus, _) => on_integers(cx, Arithmetic::Subtract, Value::number(ty, 0), value),
        (Unary::Complement, Some(constant)) => Ok(Value::number(ty, !constant)),
        (Unary::Complement, None) => {
            let expr = Expr::apply(Operation::Complement, vec![value.plain()], ty.sort(), None);
            Ok(Value::new(ty, expr))
        }
        _ => Ok(value),
    }
}

pub fn pointee_size(cx: &mut Context, pointer: &Type) -> Result<Expr> {
    records::size(cx, pointer.pointee().unwrap_or(pointer))
}

pub fn advance(cx: &mut Context, pointer: Value, backwards: bool, count: Value) -> Result<Value> {
    let is_natural = match count.expr.constant() {
        Some(count) => *count >= Int::ZERO,
        None => count.expr.sort == Sort::Truth || count.ty.machine().is_some_and(|it| !it.signed),
    };
    if backwards || !is_natural {
        note_step_back(cx, &pointer.expr);
    }
    let (bytes, at) =
        (pointee_size(cx, &pointer.ty)?.exactly(Arithmetic::Multiply, count.plain()), cx.at());
    Ok(pointer.map(|start| match (backwards, bytes.constant()) {
        (false, _) => start.moved(bytes, at),
        (true, Some(amount)) => start.plus(-amount),
        (true, None) => Expr::apply(Operation::Backward, vec![start, bytes], Sort::Pointer, at),
    }))
}

/// Notes that `pointer` may be moved to a lower address, which from null wraps around.
pub fn note_step_back(cx: &mut Context, pointer: &Expr) {
    let root = plain_origin(pointer).map(|origin| origin.root);
    let is_object =
        root.is_some_and(|root| matches!(root.base, Base::Object(_)) && root.loads.is_empty());
    cx.facts.steps_back |= cx.mode == Mode::Run && !is_object;
}

fn difference(cx: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (ty, size) =
        (Type::integer(&cx.target, (cx.target.size.0, true)), pointee_size(cx, &left.ty)?);
    match (left.expr.constant(), right.expr.constant()) {
        (Some(x), Some(y)) if size.constant().is_some_and(Int::is_one) => {
            Ok(Value::number(ty, x - y))
        }
        _ if cx.is_pure() => Err(relation_in_contract(cx)),
        _ => {
            let expr = Expr::helper(
                Helper::Distance,
                vec![left.expr, right.expr, size],
                ty.sort(),
                cx.at(),
            );
            Ok(Value::new(ty, expr))
        }
    }
}

/// `test ? then : otherwise`.
pub fn conditional(cx: &mut Context, test: Expr, then: Value, otherwise: Value) -> Result<Value> {
    let is_null =
        |value: &Value| value.expr.is_zero() && value.ty.pointee().is_none_or(Type::is_void);
    let ty = match (&then.ty.kind, &otherwise.ty.kind) {
        (Kind::Void, _) | (_, Kind::Void) => Type::void(),
        (Kind::Pointer(_), _) if is_null(&otherwise) => then.ty.clone(),
        (_, Kind::Pointer(_)) if is_null(&then) => otherwise.ty.clone(),
        (Kind::Pointer(one), Kind::Pointer(other)) => {
            let same_size = records::size(cx, one).ok() == records::size(cx, other).ok();
            if !(one.is_void() || other.is_void() || (one.is_alike(other) && same_size)) {
                return Err(cx.unsupported("`?:` on pointers to different types"));
            }
            let [x, y] = [one, other].map(|ty| Qualifiers { is_atomic: false, ..ty.qualifiers });
            Type::clone(if other.is_void() { other } else { one })
                .qualified(x)
                .qualified(y)
                .pointer()
        }
        (Kind::Pointer(_) | Kind::Record(_), _) => then.ty.clone(),
        (_, Kind::Pointer(_)) => otherwise.ty.clone(),
        _ => then.ty.common(&otherwise.ty),
    };
    let (then, otherwise) = (convert(cx, then, &ty)?, convert(cx, otherwise, &ty)?);
    if then.expr.sort == Sort::Truth && otherwise.expr.sort == Sort::Truth {
        return Ok(Value::new(ty, Expr::choice(test, then.expr, otherwise.expr)));
    }
    let is_open = test.constant().is_none();
    let mut expr = Expr::choice(test, then.plain(), otherwise.plain());
    // A branch may have a narrower sort, which needs no conversion.
    if is_open {
        expr.sort = ty.sort();
    }
    Ok(Value::new(ty, expr))
}
