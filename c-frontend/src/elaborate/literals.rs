//! Number, character and string literals.

use std::ops::Range;

use certs_format::Int;

use super::context::Context;
use super::declarators;
use super::tree::Expr;
use super::types::Type;
use super::values::Value;
use crate::build::compiler::{PATH_MARK, TIME_MARKS};
use crate::build::target::Rank;
use crate::error::Result;

/// A string literal's element type and its elements, without the terminator.
pub struct Text {
    pub element: Type,
    pub units: Vec<u32>,
    /// The elements that tell when the code is built.
    pub dates: Vec<Range<usize>>,
    /// How many paths from `__FILE__` it holds. With any, not even its length is known.
    pub paths: usize,
}

impl Text {
    fn new(element: Type, units: Vec<u32>) -> Self {
        let places = |mark: &'static str| {
            let all = units.windows(mark.len()).enumerate();
            let found =
                all.filter(move |(_, part)| part.iter().copied().eq(mark.bytes().map(u32::from)));
            found.map(move |(start, _)| start..start + mark.len())
        };
        let dates = TIME_MARKS.iter().flat_map(|(_, mark)| places(mark)).collect();
        let paths = places(PATH_MARK).count();
        Self { element, units, dates, paths }
    }
}

pub fn number(cx: &Context, text: &str) -> Result<Value> {
    let text = text.to_ascii_lowercase();
    let (radix, rest) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, text.get(2..)),
        [b'0', b'b', ..] => (2, text.get(2..)),
        [b'0', ..] => (8, Some(&*text)),
        _ => (10, Some(&*text)),
    };
    if text.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
        return float(cx, &text).ok_or_else(|| cx.unsupported("this floating-point constant"));
    }
    let rest = rest.unwrap_or_default();
    let (digits, suffix) = rest.split_at(rest.find(['u', 'l']).unwrap_or(rest.len()));
    let is_unsigned = suffix.contains('u');
    let least = match suffix.trim_matches('u') {
        "" => Some(Rank::Int),
        "l" => Some(Rank::Long),
        "ll" => Some(Rank::LongLong),
        _ => None,
    };
    let found = least.zip(u64::from_str_radix(digits, radix).ok()).and_then(|(least, value)| {
        let ranks =
            [Rank::Int, Rank::Long, Rank::LongLong].into_iter().filter(|rank| *rank >= least);
        let allowed = |&(_, signed): &(Rank, bool)| {
            if signed { !is_unsigned } else { is_unsigned || radix != 10 }
        };
        let mut types = ranks.flat_map(|rank| [(rank, true), (rank, false)]).filter(allowed);
        let integer = types.find(|each| Int::from(value) <= cx.target.machine(*each).highest())?;
        // C89 would try `unsigned long` first.
        (cx.unit().settings.version >= 199_901
            || radix != 10
            || integer.0 == least
            || integer.0 < Rank::LongLong)
            .then_some(())?;
        Some(Value::number(Type::integer(&cx.target, integer), value))
    });
    found.ok_or_else(|| cx.unsupported("this integer constant"))
}

fn float(cx: &Context, text: &str) -> Option<Value> {
    let exponent = text.rsplit_once('p').map_or(text, |parts| parts.1);
    let name = match exponent.trim_start_matches(|c: char| c.is_ascii_digit() || ".e+-".contains(c))
    {
        "" => "double".to_owned(),
        "f" => "float".to_owned(),
        "l" => "long double".to_owned(),
        other => format!("_Float{}", other.strip_prefix('f')?),
    };
    Some(Value::new(declarators::float(cx, &name)?, Expr::nothing()))
}

fn element_type(cx: &Context, prefix: &str) -> Type {
    let integer = match prefix {
        "L" => cx.target.wide_char,
        "U" => cx.target.char32,
        "u" => (Rank::Short, false),
        _ => (Rank::Char, cx.target.char_is_signed),
    };
    Type::integer(&cx.target, integer)
}

/// Splits `L"abc"` into `L` and `abc`.
fn split(literal: &str) -> Option<(&str, &str)> {
    let (prefix, rest) = literal.split_once(['"', '\''])?;
    Some((prefix, rest.strip_suffix(['"', '\''])?))
}

/// A character in UTF-8, UTF-16 or UTF-32, by the bytes of an element.
fn encode(character: char, bytes: u8, units: &mut Vec<u32>) {
    match bytes {
        1 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
        2 => units.extend(character.encode_utf16(&mut [0; 2]).iter().copied().map(u32::from)),
        _ => units.push(character.into()),
    }
}

/// The elements that the text between quotes stands for. A narrow literal keeps its bytes.
fn unescape(text: &str, element: &Type) -> Option<Vec<u32>> {
    let bytes = element.machine()?.bytes;
    let text = match bytes {
        1 => text.to_owned(),
        _ => String::from_utf8(text.chars().filter_map(|c| u8::try_from(c).ok()).collect()).ok()?,
    };
    let (mut rest, mut units) = (text.chars().peekable(), Vec::new());
    while let Some(character) = rest.next() {
        if character != '\\' {
            if bytes == 1 {
                units.push(character.into())
            } else {
                encode(character, bytes, &mut units)
            }
            continue;
        }
        let letter = rest.next_if(|c| !c.is_digit(8));
        let (radix, most) = match letter {
            None => (8, 3),
            Some('x') => (16, usize::MAX),
            Some('u') => (16, 4),
            Some('U') => (16, 8),
            Some(escape) => {
                let mut known =
                    "abfnrtveE\\'\"?".chars().zip(b"\x07\x08\x0C\n\r\t\x0B\x1B\x1B\\'\"?");
                units.push((*known.find(|pair| pair.0 == escape)?.1).into());
                continue;
            }
        };
        let digits: String =
            std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))).take(most).collect();
        let code = u32::from_str_radix(&digits, radix).ok()?;
        match letter {
            Some('u' | 'U') => encode(char::from_u32(code)?, bytes, &mut units),
            _ => units.push(code),
        }
    }
    Some(units)
}

pub fn character(cx: &Context, literal: &str) -> Result<Value> {
    let fail = || cx.unsupported("this character constant");
    let (prefix, text) = split(literal).ok_or_else(fail)?;
    let element = element_type(cx, prefix);
    match unescape(text, &element).ok_or_else(fail)?.as_slice() {
        [unit] if prefix.is_empty() => Ok(Value::number(
            Type::int(),
            element.machine().ok_or_else(fail)?.wrap(&(*unit).into()),
        )),
        [unit] => Ok(Value::number(element, *unit)),
        units if prefix.is_empty() && (2..=4).contains(&units.len()) => Ok(Value::number(
            Type::int(),
            units.iter().fold(Int::ZERO, |all, unit| all * 256 + unit % 256),
        )),
        _ => Err(fail()),
    }
}

/// Adjacent string literals, joined.
pub fn text(cx: &mut Context, literals: &[String]) -> Result<Text> {
    cx.spend(literals.iter().map(String::len).sum::<usize>().saturating_mul(10))?;
    let fail = || cx.unsupported("this string literal");
    let parts: Vec<_> =
        literals.iter().map(|each| split(each)).collect::<Option<_>>().ok_or_else(fail)?;
    let wide = parts.iter().map(|part| part.0).find(|prefix| !matches!(*prefix, "" | "u8"));
    let (element, mut units) = (element_type(cx, wide.unwrap_or("")), Vec::new());
    for (_, text) in parts {
        units.extend(unescape(text, &element).ok_or_else(fail)?);
    }
    let text = Text::new(element, units);
    if text.paths > 0 || !text.dates.is_empty() {
        cx.note_correction(
            "`__FILE__`, `__DATE__` or `__TIME__`, whose value depends on the build",
        );
    }
    Ok(text)
}

/// What `__func__` holds.
pub fn function_name(cx: &Context) -> Text {
    Text::new(element_type(cx, ""), cx.frame.name().bytes().map(u32::from).collect())
}
