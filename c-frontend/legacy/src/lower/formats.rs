//! `printf`, `fprintf` and `snprintf`, with a literal format.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::calls::Call;
use super::code::{Code, Step};
use super::effects::{Effect, Target};
use super::types::{SIZE_BOUND, Type};
use super::value::Value;
use super::{Lowerer, Result};

/// A conversion that takes an argument, such as `%-8.*s`.
struct Conversion<'f> {
    takes_width: bool,
    /// `*`, or digits.
    precision: Option<&'f str>,
    length: &'f str,
    letter: char,
}

/// Takes a `*` or a run of digits off the front of `text`.
fn take_number<'f>(text: &mut &'f str) -> &'f str {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let number;
    (number, *text) = text.split_at(if text.starts_with('*') { 1 } else { digits });
    number
}

/// `None` if the format ends inside a conversion.
fn conversions(mut format: &str) -> Option<Vec<Conversion<'_>>> {
    let mut found = Vec::new();
    while let Some((_, after)) = format.split_once('%') {
        if let Some(rest) = after.strip_prefix('%') {
            format = rest;
            continue;
        }
        format = after.trim_start_matches(['-', '+', ' ', '#', '0']);
        let takes_width = take_number(&mut format) == "*";
        let precision = format.strip_prefix('.').map(|rest| {
            format = rest;
            take_number(&mut format)
        });
        let lengths = ["hh", "ll", "h", "l", "z", "j", "t", ""];
        let length = lengths.into_iter().find(|length| format.starts_with(length))?;
        let mut rest = format.strip_prefix(length)?.chars();
        found.push(Conversion { takes_width, precision, length, letter: rest.next()? });
        format = rest.as_str();
    }
    Some(found)
}

impl Lowerer<'_> {
    pub(super) fn print(&mut self, call: &Call) -> Result<Value> {
        let into_buffer = call.name.ends_with("snprintf");
        let (buffer, rest) = match call.arguments {
            all if into_buffer => all.split_at_checked(2).ok_or_else(|| self.mismatch(call))?,
            all if call.name.ends_with("fprintf") => {
                self.check_stream(call, all.first())?;
                (&[][..], all.get(1..).unwrap_or_default())
            }
            all => (&[][..], all),
        };
        let (format, rest) = rest.split_first().ok_or_else(|| self.mismatch(call))?;
        let format = self.format_text(format)?;
        let conversions = conversions(&format).ok_or_else(|| self.strange_conversion())?;
        let mark = self.effects.mark();
        let (mut values, mut steps) =
            self.promoted_arguments(call.name, buffer.iter().chain(rest))?;
        // A string is read only after all the arguments have had their effects.
        let has_early_pointer = values.iter().rev().skip(1).any(|each| each.ty.is_pointer());
        if into_buffer || (has_early_pointer && self.effects.writes_memory_since(mark)) {
            values = self.held(values, &mut steps)?;
        }
        let mut values = values.into_iter();
        let output = into_buffer.then(|| self.output(call, &mut values)).transpose()?;
        for conversion in conversions {
            self.conversion(call, &conversion, &mut values, output.as_ref(), &mut steps)?;
        }
        steps.extend(self.discard_all(values)?);
        let result = match output {
            Some([start, size]) => {
                Value::new(Type::int(), self.emit("snprintf'", &[&start, &size]))
            }
            None => self.arbitrary("guess", &Type::int())?,
        };
        Ok(result.after(steps))
    }

    fn format_text(&mut self, format: &Node<Expression>) -> Result<String> {
        let Expression::StringLiteral(literals) = &format.node else {
            return Err(self.unsupported("a format that is not a string literal"));
        };
        let text = self.text(&literals.node)?;
        if self.fixed_size(&text.element)? != 1 {
            return Err(self.unsupported("a wide string as a format"));
        }
        let bytes = text.units.into_iter().map(|unit| unit % 256).take_while(|&byte| byte != 0);
        Ok(bytes.filter_map(char::from_u32).collect())
    }

    fn strange_conversion(&self) -> crate::Failure {
        self.unsupported("this conversion in a format")
    }

    /// The start and the size of the buffer of `snprintf`.
    fn output(
        &mut self,
        call: &Call,
        values: &mut impl Iterator<Item = Value>,
    ) -> Result<[Code; 2]> {
        let (start, size) = values.next().zip(values.next()).ok_or_else(|| self.mismatch(call))?;
        let start = self.convert(start, &Type::void().pointer())?;
        self.effects.push(Effect::CalleeWrite(Target::at(&start, None)));
        Ok([start.code, self.convert(size, &Type::size_t())?.plain()])
    }

    /// Adds the steps that evaluate the arguments of one conversion, and read its string.
    fn conversion(
        &mut self,
        call: &Call,
        conversion: &Conversion,
        values: &mut impl Iterator<Item = Value>,
        output: Option<&[Code; 2]>,
        steps: &mut Vec<Step>,
    ) -> Result<()> {
        let Conversion { takes_width, precision, length, letter } = *conversion;
        let mut limit = precision
            .map(|digits| Code::number(format!("0{digits}").parse().unwrap_or(SIZE_BOUND)));
        for _ in 0..usize::from(takes_width) + usize::from(precision == Some("*")) {
            let number = values.next().filter(|value| self.are_alike(&value.ty, &Type::int()));
            let number = self.shared(number.ok_or_else(|| self.mismatch(call))?, steps).plain();
            if precision == Some("*") {
                let is_ignored = number.infix("<", &Code::number(0));
                limit = Some(Code::choose(&is_ignored, &Code::number(SIZE_BOUND), &number));
            }
        }
        let value = values.next().ok_or_else(|| self.mismatch(call))?;
        let code = match letter {
            // A wider value is passed in another way, which shifts those after it.
            _ if self.fixed_size(&value.ty)? > 8 => return Err(self.strange_conversion()),
            's' if length.is_empty() && value.ty.is_pointer() => {
                self.effects.push(Effect::Read(Target::at(&value, None)));
                self.printed_string(&value.code, limit, output)
            }
            'd' | 'i' | 'o' | 'u' | 'x' | 'X' | 'c' | 'p'
                if value.ty.is_integer() || value.ty.is_pointer() =>
            {
                value.code
            }
            _ if "aAeEfFgG".contains(letter) && value.ty.is_float() && length != "ll" => value.code,
            _ => return Err(self.strange_conversion()),
        };
        steps.push(Step::Do(code));
        Ok(())
    }

    fn printed_string(
        &self,
        string: &Code,
        limit: Option<Code>,
        output: Option<&[Code; 2]>,
    ) -> Code {
        let length = match &limit {
            Some(limit) => self.emit("strnlen", &[string, limit]),
            None => self.emit("strlen", &[string]),
        };
        let Some([start, size]) = output else { return length };
        let apart = Code::disjoint([start, size], [string, &length.plus(1)]);
        self.emit("defined_if", &[&apart])
    }
}
