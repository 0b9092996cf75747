//! Integer, character and string literals.

use certs_format::Int;
use lang_c::ast::{Constant, FloatFormat, Integer, IntegerBase, IntegerSize};

use super::code::Code;
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Result};

/// A string literal's element type and its elements, without the terminator.
pub struct Text {
    pub element: Type,
    pub units: Vec<u32>,
}

fn element_type(prefix: &str) -> Type {
    match prefix {
        "L" => Type::int(),
        "U" => Type::integer(false, 4),
        "u" => Type::integer(false, 2),
        _ => Type::integer(true, 1),
    }
}

/// Splits `L"abc"` into `L` and `abc`.
fn split_literal(literal: &str) -> Option<(&str, &str)> {
    let (prefix, rest) = literal.split_once(['"', '\''])?;
    Some((prefix, rest.strip_suffix(['"', '\''])?))
}

/// The elements that the text between quotes stands for. A wide literal must be in ASCII.
fn unescape(text: &str, is_wide: bool) -> Option<Vec<u32>> {
    let (mut rest, mut units) = (text.chars().peekable(), Vec::new());
    while let Some(character) = rest.next() {
        if character != '\\' {
            units.push(Some(u32::from(character)).filter(|_| character.is_ascii() || !is_wide)?);
            continue;
        }
        let (radix, most) = match rest.peek()? {
            '0'..='7' => (8, 3),
            'x' => (16, usize::MAX),
            _ => {
                let escape = rest.next()?;
                let known = "abfnrtveE\\'\"?".chars().zip(b"\x07\x08\x0C\n\r\t\x0B\x1B\x1B\\'\"?");
                units.push(
                    known.into_iter().find(|pair| pair.0 == escape).map(|pair| *pair.1)?.into(),
                );
                continue;
            }
        };
        rest.next_if_eq(&'x');
        let digits: String =
            std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))).take(most).collect();
        units.push(u32::from_str_radix(&digits, radix).ok()?);
    }
    Some(units)
}

impl Lowerer<'_> {
    pub(super) fn literal(&mut self, constant: &Constant) -> Result<Value> {
        match constant {
            Constant::Integer(integer) => self.integer_literal(integer),
            Constant::Character(character) => self.character_literal(character),
            Constant::Float(float) if float.suffix.imaginary => {
                Err(self.unsupported("complex numbers"))
            }
            Constant::Float(float) => {
                let ty = match &float.suffix.format {
                    FloatFormat::Float => Kind::Float(4).into(),
                    FloatFormat::Double => Kind::Float(8).into(),
                    FloatFormat::LongDouble => Kind::Float(16).into(),
                    FloatFormat::TS18661Format(format) => self.interchange_float(format)?,
                };
                Ok(Value::new(ty, Code::unit()))
            }
        }
    }

    fn integer_literal(&self, integer: &Integer) -> Result<Value> {
        let radix = match integer.base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let value =
            u64::from_str_radix(&integer.number, radix).ok().filter(|_| !integer.suffix.imaginary);
        let value = Int::from(value.ok_or_else(|| self.unsupported("this integer constant"))?);
        let allowed = |&(signed, bytes): &(bool, u8)| {
            (bytes > 4 || integer.suffix.size == IntegerSize::Int)
                && if signed {
                    !integer.suffix.unsigned
                } else {
                    integer.suffix.unsigned || radix != 10
                }
        };
        let candidates = [(true, 4), (false, 4), (true, 8), (false, 8), (true, 16)];
        let mut types =
            candidates.into_iter().filter(allowed).map(|(s, bytes)| Type::integer(s, bytes));
        let ty = types.find(|ty| ty.machine().is_some_and(|machine| value <= machine.highest()));
        Ok(Value::number(ty.ok_or_else(|| self.unsupported("this integer constant"))?, value))
    }

    fn character_literal(&self, literal: &str) -> Result<Value> {
        let fail = || self.unsupported("this character constant");
        let (prefix, text) = split_literal(literal).ok_or_else(fail)?;
        match unescape(text, !prefix.is_empty()).ok_or_else(fail)?.as_slice() {
            [unit] if prefix.is_empty() => {
                Ok(Value { ty: Type::int(), ..Value::number(element_type(prefix), *unit) })
            }
            [unit] => Ok(Value::number(element_type(prefix), *unit)),
            units if prefix.is_empty() && units.len() <= 4 => {
                let value = units.iter().fold(Int::ZERO, |value, unit| value * 256 + unit % 256);
                Ok(Value::number(Type::int(), value))
            }
            _ => Err(fail()),
        }
    }

    /// Adjacent string literals, joined.
    pub(super) fn text(&self, literals: &[String]) -> Result<Text> {
        let fail = || self.unsupported("this string literal");
        let parts: Option<Vec<_>> = literals.iter().map(|literal| split_literal(literal)).collect();
        let parts = parts.ok_or_else(fail)?;
        let wide = parts.iter().map(|part| part.0).find(|prefix| !matches!(*prefix, "" | "u8"));
        let mut units = Vec::new();
        for (_, text) in parts {
            units.extend(unescape(text, wide.is_some()).ok_or_else(fail)?);
        }
        Ok(Text { element: element_type(wide.unwrap_or("")), units })
    }
}
