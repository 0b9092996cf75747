//! nom parsers for tokens, which remember the furthest point of failure and what was wanted there.

use super::SyntaxError;
use crate::program::Place;
use crate::{Int, limits};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::character::complete::{digit1, multispace1, satisfy};
use nom::combinator::{not, recognize};
use nom::multi::many0_count;
use nom::sequence::terminated;
use nom::{IResult, Parser};
use std::cell::{Cell, RefCell};

/// The error carries nothing: [`Tokens`] holds the message.
pub type Parsed<'a, T> = IResult<&'a str, T, ()>;

const RESERVED: [&str; 17] = [
    "def", "pred", "program", "requires", "let", "in", "if", "then", "else", "while", "inv", "do",
    "for", "forall", "not", "true", "false",
];

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Token(&'static str),
    Phrase(&'static str),
}

pub struct Tokens<'a> {
    text: &'a str,
    line_starts: Vec<usize>,
    /// The latest answer of [`Self::next`], after the length of its input.
    latest: Cell<(usize, (&'a str, &'a str))>,
    furthest: RefCell<(&'a str, Vec<Wanted>)>,
    refusal: RefCell<Option<SyntaxError>>,
}

fn blank(input: &str) -> Parsed<'_, usize> {
    let comment = recognize((tag("//"), take_till(|c| c == '\n' || c == '\r')));
    many0_count(alt((multispace1, comment))).parse(input)
}

fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

fn word(input: &str) -> Parsed<'_, &str> {
    recognize((satisfy(|c| c.is_ascii_alphabetic() || c == '_'), take_while(in_word))).parse(input)
}

/// The longest token that the input starts with.
fn lexeme(input: &str) -> Parsed<'_, &str> {
    let comparison = alt((tag("=="), tag("!="), tag("<="), tag(">=")));
    let compound = alt((tag("|->"), tag("||"), tag("&&"), tag("**"), tag(":="), comparison));
    alt((word, digit1, compound, recognize(satisfy(|_| true)))).parse(input)
}

/// The tokens of a text, whether or not it is well formed.
pub fn lexemes(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (rest, (_, token)) = (blank, lexeme).parse(text).ok()?;
        text = rest;
        Some(token)
    })
}

/// Whether the text is one word that can name something.
pub fn is_name(token: &str) -> bool {
    matches!(word(token), Ok(("", _))) && !RESERVED.contains(&token)
}

impl<'a> Tokens<'a> {
    /// Runs `parser` from the first token of `text`, and words its failure.
    pub fn parse<T>(
        text: &'a str,
        parser: impl FnOnce(&Self, &'a str) -> Parsed<'a, T>,
    ) -> Result<T, SyntaxError> {
        if text.len() > limits::SOURCE_BYTES {
            let message = format!("the text is longer than {} bytes", limits::SOURCE_BYTES);
            return Err(SyntaxError::at(super::START, message));
        }
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let tokens = Self {
            text,
            line_starts: std::iter::once(0).chain(breaks).collect(),
            latest: Cell::default(),
            furthest: RefCell::new((text, Vec::new())),
            refusal: RefCell::new(None),
        };
        let result = blank(text).and_then(|(input, _)| parser(&tokens, input));
        result.map(|(_, value)| value).map_err(|_| tokens.into_error())
    }

    fn into_error(self) -> SyntaxError {
        let (rest, wanted) = self.furthest.take();
        let mut wanted: Vec<_> = wanted
            .iter()
            .map(|wanted| match wanted {
                Wanted::Token(token) => format!("`{token}`"),
                Wanted::Phrase(phrase) => (*phrase).to_owned(),
            })
            .collect();
        let last = wanted.pop().unwrap_or_default();
        let list = if wanted.is_empty() { last } else { wanted.join(", ") + " or " + &last };
        let found = match lexeme(rest) {
            Ok((_, token)) => format!("`{:.40}`", token.escape_default().to_string()),
            Err(_) => "the end of the text".to_owned(),
        };
        let error = SyntaxError::at(self.position(rest), format!("expected {list}, found {found}"));
        self.refusal.into_inner().unwrap_or(error)
    }

    /// The rest of the input and its first token, which is empty at the end.
    pub fn next(&self, input: &'a str) -> (&'a str, &'a str) {
        // Each level of nesting that ends here asks again, and the blanks to skip may be many.
        if self.latest.get().0 != input.len() {
            let answer = terminated(lexeme, blank).parse(input).unwrap_or((input, ""));
            self.latest.set((input.len(), answer));
        }
        self.latest.get().1
    }

    /// Where the rest of the input starts.
    pub fn position(&self, rest: &str) -> Place {
        let offset = self.text.len().saturating_sub(rest.len());
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let start = self.line_starts.get(line.saturating_sub(1)).copied().unwrap_or(0);
        let narrow = |number| u32::try_from(number).unwrap_or(u32::MAX);
        Place { file: 0, line: narrow(line), column: narrow(offset - start + 1) }
    }

    fn missing(&self, rest: &'a str, wanted: Wanted) -> nom::Err<()> {
        let (furthest, list) = &mut *self.furthest.borrow_mut();
        if rest.len() < furthest.len() {
            *furthest = rest;
            list.clear();
        }
        if rest.len() == furthest.len() && !list.contains(&wanted) {
            list.push(wanted);
        }
        nom::Err::Error(())
    }

    /// Fails because `what` is not at the start of `rest`.
    pub fn expected(&self, rest: &'a str, what: &'static str) -> nom::Err<()> {
        self.missing(rest, Wanted::Phrase(what))
    }

    /// Fails for good, with a message of its own.
    pub fn refuse(&self, position: Place, message: String) -> nom::Err<()> {
        self.refusal.borrow_mut().get_or_insert(SyntaxError::at(position, message));
        nom::Err::Failure(())
    }

    /// A keyword or a symbol.
    pub fn token(&self, token: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
        move |input| match self.next(input) {
            (rest, found) if found == token => Ok((rest, ())),
            _ => Err(self.missing(input, Wanted::Token(token))),
        }
    }

    /// A token that `meaning` knows.
    pub fn one_of<T>(
        &self,
        what: &'static str,
        meaning: impl Fn(&'a str) -> Option<T>,
    ) -> impl Fn(&'a str) -> Parsed<'a, T> {
        move |input| {
            let (rest, token) = self.next(input);
            Ok((rest, meaning(token).ok_or_else(|| self.expected(input, what))?))
        }
    }

    pub fn name(&self) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
        let name = self.one_of("a name", |token| is_name(token).then_some(token));
        move |input| self.short(input, name(input)?)
    }

    /// A decimal number without a sign.
    pub fn number<T: TryFrom<Int>>(&self) -> impl Fn(&'a str) -> Parsed<'a, T> {
        move |input| {
            let digits: Parsed<_> = terminated(digit1, (not(satisfy(in_word)), blank)).parse(input);
            let digits = digits.map_err(|_| self.expected(input, "a decimal number"))?;
            let (rest, digits) = self.short(input, digits)?;
            let value = digits.parse::<Int>().ok().and_then(|value| value.try_into().ok());
            Ok((rest, value.ok_or_else(|| self.expected(input, "a smaller number"))?))
        }
    }

    fn short(&self, input: &'a str, (rest, token): (&'a str, &'a str)) -> Parsed<'a, &'a str> {
        if token.len() > limits::TOKEN_BYTES {
            let message = format!("a name or number is longer than {}", limits::TOKEN_BYTES);
            return Err(self.refuse(self.position(input), message));
        }
        Ok((rest, token))
    }
}
