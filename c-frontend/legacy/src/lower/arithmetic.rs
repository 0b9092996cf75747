//! C's operators on values, in exact machine arithmetic.

use certs_format::Int;

use super::code::{Code, Step};
use super::conversions::{fits, wrapped};
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};

/// The widest shift of an unbounded integer in a contract.
const UNBOUNDED_BITS: usize = 256;
/// Constants stop being folded at this many digits, so that a contract cannot blow them up.
const MAX_DIGITS: usize = 200;

pub fn is_comparison(operator: &str) -> bool {
    matches!(operator, "<" | "<=" | ">" | ">=" | "==" | "!=")
}

fn fold(operator: &str, left: &Int, right: &Int) -> Option<Int> {
    Some(match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" if *right != Int::ZERO => left / right,
        "%" if *right != Int::ZERO => left % right,
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<" => u8::from(left < right).into(),
        "<=" => u8::from(left <= right).into(),
        ">" => u8::from(left > right).into(),
        ">=" => u8::from(left >= right).into(),
        "==" => u8::from(left == right).into(),
        "!=" => u8::from(left != right).into(),
        _ => return None,
    })
}

impl Lowerer<'_> {
    /// Any binary operator that evaluates both operands.
    pub(super) fn binary(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let is_number = |value: &Value| value.ty.is_integer() || value.ty.is_float();
        match (operator, left.ty.is_pointer(), right.ty.is_pointer()) {
            _ if !left.ty.is_scalar() || !right.ty.is_scalar() => {}
            ("<<" | ">>", ..) if left.ty.is_integer() && right.ty.is_integer() => {
                return self.shift(operator == "<<", left, right);
            }
            _ if is_number(&left) && is_number(&right) => {
                return self.numeric(operator, left, right);
            }
            _ if is_comparison(operator) => return self.compare_pointers(operator, left, right),
            ("+" | "-", true, false) if right.ty.is_integer() => {
                return self.advance(left, operator == "-", &right);
            }
            ("+", false, true) if left.ty.is_integer() => {
                let mut steps = Vec::new();
                let count = self.shared(left, &mut steps);
                return Ok(self.advance(right, false, &count)?.after(steps));
            }
            ("-", true, true) => return self.difference(&left, &right),
            _ => {}
        }
        let (left, right) = (self.spell(&left.ty), self.spell(&right.ty));
        Err(self.invalid(format!("`{operator}` cannot take `{left}` and `{right}`")))
    }

    fn numeric(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let ty = left.ty.common(&right.ty);
        if ty.is_float() {
            let operands = vec![Step::Do(left.code), Step::Do(right.code)];
            return match operator {
                "+" | "-" | "*" | "/" => Ok(Value::new(ty, Code::sequence(operands))),
                _ if is_comparison(operator) => self.guessed_test(operands),
                _ => Err(self.invalid(format!("`{operator}` takes integers"))),
            };
        }
        let (left, right) = (self.convert(left, &ty)?, self.convert(right, &ty)?);
        if let (Some(x), Some(y)) = (&left.constant, &right.constant)
            && left.code.text().len() + right.code.text().len() < MAX_DIGITS
            && let Some(result) = fold(operator, x, y)
        {
            let holds = result != Int::ZERO;
            return Ok(if is_comparison(operator) {
                Value::truth(holds)
            } else {
                Value::number(ty, result)
            });
        }
        let bitwise =
            |name| Value::new(ty.clone(), Code::call(name, &[&left.plain(), &right.plain()], ""));
        Ok(match operator {
            "+" | "-" | "*" => wrapped(&ty, left.plain().infix(operator, &right.plain())),
            "/" | "%" => return self.divide(operator, left, right),
            "&" => bitwise("bitand"),
            "|" => bitwise("bitor"),
            "^" => bitwise("bitxor"),
            _ => Value::test(left.plain().infix(operator, &right.plain())),
        })
    }

    fn divide(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let ty = left.ty.clone();
        let divided = |left: &Value, right: &Value| {
            if ty.machine().is_some_and(|machine| !machine.signed) {
                return left.plain().infix(operator, &right.plain());
            }
            let name = if operator == "/" { "quotient" } else { "remainder" };
            let exact = Code::call(name, &[&left.plain(), &right.plain()], "");
            // Only the least value divided by -1 leaves the type.
            let may_overflow =
                operator == "/" && right.constant.as_ref().is_none_or(|d| *d == Int::NEG_ONE);
            if may_overflow { wrapped(&ty, exact).code } else { exact }
        };
        if self.is_pure()
            || ty.machine().is_none()
            || (right.constant.is_some() && !right.is_zero())
        {
            return Ok(Value::new(ty.clone(), divided(&left, &right)));
        }
        let mut steps = Vec::new();
        let (left, right) = (self.shared(left, &mut steps), self.shared(right, &mut steps));
        let by_zero = right.plain().infix("==", &Code::number(0));
        let code =
            Code::choose(&by_zero, &self.arbitrary("guess", &ty)?.code, &divided(&left, &right));
        Ok(Value::new(ty, code).after(steps))
    }

    fn shift(&mut self, leftwards: bool, value: Value, count: Value) -> Result<Value> {
        let ty = value.ty.promoted();
        let bits = ty.machine().map_or(UNBOUNDED_BITS, |machine| usize::from(machine.bytes) * 8);
        let shifted = |value: &Value, factor: &Code| {
            if leftwards {
                wrapped(&ty, value.plain().infix("*", factor))
            } else {
                Value::new(ty.clone(), value.plain().infix("/", factor))
            }
        };
        let known = count.constant.as_ref().and_then(|count| usize::try_from(count).ok());
        if let Some(count) = known.filter(|&count| count < bits) {
            return Ok(match value.constant {
                Some(x) => Value::number(ty, if leftwards { x << count } else { x >> count }),
                None => shifted(&value, &Code::number(Int::ONE << count)),
            });
        }
        if ty.machine().is_none() {
            return Err(self.unsupported("a shift of an unbounded integer by a variable count"));
        }
        let mut steps = Vec::new();
        let (value, count) =
            (self.shared(value, &mut steps), self.shared(count, &mut steps).plain());
        let in_range =
            Code::all([Code::number(0).infix("<=", &count), count.infix("<", &Code::number(bits))]);
        let exact = shifted(&value, &Code::call("pow2", &[&count], "")).code;
        let code = Code::choose(&in_range, &exact, &self.arbitrary("guess", &ty)?.code);
        Ok(Value::new(ty, code).after(steps))
    }

    /// `+`, `-` and `~`.
    pub(super) fn unary(&mut self, operator: &str, value: Value) -> Result<Value> {
        let ty = value.ty.promoted();
        if ty.is_float() && operator != "~" {
            return Ok(value);
        }
        if !ty.is_integer() {
            return Err(self.invalid(format!("`{operator}` cannot take `{}`", self.spell(&ty))));
        }
        let value = self.convert(value, &ty)?;
        let all_ones = Value::number(ty.clone(), -1);
        match operator {
            "-" => self.numeric("-", Value::number(ty, 0), value),
            "~" if value.constant.is_some() => self.numeric("-", all_ones, value),
            "~" => Ok(Value::new(ty, all_ones.code.infix("-", &value.plain()))),
            _ => Ok(value),
        }
    }

    pub(super) fn pointee_size(&mut self, pointer: &Type) -> Result<Value> {
        self.size(pointer.pointee().unwrap_or(pointer))
    }

    pub(super) fn advance(
        &mut self,
        pointer: Value,
        backwards: bool,
        count: &Value,
    ) -> Result<Value> {
        let bytes = self.pointee_size(&pointer.ty)?.times(count);
        let is_natural = match &count.constant {
            Some(count) => *count >= Int::ZERO,
            None => fits(&count.ty, &Type::size_t()),
        };
        if backwards || !is_natural {
            self.note_step_back(&pointer);
        }
        Ok(match (backwards, &bytes.constant) {
            (false, _) => pointer.moved(&bytes),
            (true, Some(amount)) => pointer.moved(&Value::exact(-amount)),
            (true, None) => {
                Value { code: pointer.code.infix("-", &bytes.code), ..pointer.moved(&bytes) }
            }
        })
    }

    /// Notes that `pointer` may be moved to a lower address, which from null wraps around.
    pub(super) fn note_step_back(&mut self, pointer: &Value) {
        let is_object = pointer.origin.as_ref().is_some_and(|o| self.effects.is_object(&o.root));
        self.steps_back |= self.mode == Mode::Run && !is_object;
    }

    fn difference(&mut self, left: &Value, right: &Value) -> Result<Value> {
        let (ty, size) = (Type::integer(true, 8), self.pointee_size(&left.ty)?);
        let bytes = match (&left.constant, &right.constant) {
            (Some(left), Some(right)) => Value::number(ty.clone(), left - right),
            _ if self.is_pure() => return Err(self.relation_in_contract()),
            _ => Value::new(ty.clone(), self.emit("distance", &[&left.code, &right.code])),
        };
        if size.constant == Some(Int::ONE) {
            return Ok(bytes);
        }
        // The compiler may assume that the division leaves no remainder.
        let mut steps = Vec::new();
        let bytes = self.shared(bytes, &mut steps).code;
        let zero = Code::number(0);
        let whole = bytes.infix("%", &size.code).infix("==", &zero);
        let whole = match size.constant {
            Some(size) if size > Int::ZERO => whole,
            _ => size.code.infix(">", &zero).infix("&&", &whole),
        };
        let guess = self.arbitrary("guess", &ty)?.code;
        Ok(Value::new(ty, Code::choose(&whole, &bytes.infix("/", &size.code), &guess)).after(steps))
    }

    fn relation_in_contract(&mut self) -> crate::Failure {
        self.inputs.relates_pointers = true;
        self.unsupported("a contract that relates two pointers")
    }

    fn compare_pointers(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let ty = Type::void().pointer();
        let (left, right) = (self.convert(left, &ty)?, self.convert(right, &ty)?);
        if matches!(operator, "==" | "!=") && (left.is_zero() || right.is_zero()) {
            let other = if left.is_zero() { right } else { left };
            return if operator == "==" { self.negation(other) } else { self.test(other) };
        }
        if self.is_pure() && operator == "!=" {
            return Err(self.unsupported("`!=` between two pointers in a contract"));
        }
        if self.is_pure() {
            return Err(self.relation_in_contract());
        }
        let (name, negated) = match operator {
            "==" | "!=" => ("equal_pointers", operator == "!="),
            "<" | ">=" => ("below", operator == ">="),
            _ => ("above", operator == "<="),
        };
        let code = self.emit(name, &[&left.code, &right.code]);
        Ok(Value::test(if negated { code.not() } else { code }))
    }

    /// `&&` and `||`, on two tests.
    pub(super) fn logical(operator: &str, left: Value, right: Value) -> Value {
        match left.constant {
            Some(_) if left.is_zero() == (operator == "&&") => left,
            Some(_) => right,
            None => Value::test(left.code.infix(operator, &right.code)),
        }
    }

    /// `test ? then : otherwise`.
    pub(super) fn conditional(
        &mut self,
        test: &Value,
        then: Value,
        otherwise: Value,
    ) -> Result<Value> {
        let is_null =
            |value: &Value| value.is_zero() && value.ty.pointee().is_none_or(Type::is_void);
        let ty = match (&then.ty.kind, &otherwise.ty.kind) {
            (Kind::Void, _) | (_, Kind::Void) => Type::void(),
            (Kind::Pointer(_), _) if is_null(&otherwise) => then.ty.clone(),
            (_, Kind::Pointer(_)) if is_null(&then) => otherwise.ty.clone(),
            (Kind::Pointer(one), Kind::Pointer(other)) => {
                let same_size =
                    self.size(one).ok().map(|s| s.code) == self.size(other).ok().map(|s| s.code);
                let alike = self.are_alike(one, other);
                if !(one.is_void() || other.is_void() || (alike && same_size)) {
                    return Err(self.unsupported("`?:` on pointers to different types"));
                }
                let target = if other.is_void() { other } else { one };
                let is_volatile = one.is_volatile || other.is_volatile;
                Type::clone(target).qualified(one.is_const || other.is_const, is_volatile).pointer()
            }
            (Kind::Pointer(_) | Kind::Record(_), _) => then.ty.clone(),
            (_, Kind::Pointer(_)) => otherwise.ty.clone(),
            _ => then.ty.common(&otherwise.ty),
        };
        let (then, otherwise) = (self.convert(then, &ty)?, self.convert(otherwise, &ty)?);
        if test.constant.is_some() {
            return Ok(if test.is_zero() { otherwise } else { then });
        }
        let is_test = then.is_test && otherwise.is_test;
        let branch = |value: Value| match value.ty.kind {
            Kind::Void | Kind::Float(_) => value.code.discarded(),
            _ if is_test => value.code,
            _ => value.plain(),
        };
        Ok(Value {
            is_test,
            ..Value::new(ty, Code::choose(&test.code, &branch(then), &branch(otherwise)))
        })
    }
}
