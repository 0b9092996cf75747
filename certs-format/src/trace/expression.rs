//! The terms and formulas of a trace.

use crate::{Int, limits};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while_m_n};
use nom::character::complete::space0;
use nom::combinator::{fail, opt, recognize};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Number(Int),
    Name(String),
    /// A function or an operator. Chains of `+`, `*`, `&&` or `||` are one call, and `a - b` is
    /// the sum of `a` and the call `-` of `b`.
    Call(String, Vec<Expression>),
}

type Parsed<'a, T> = IResult<&'a str, T>;

pub(super) fn sign<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| preceded(space0, tag(text)).parse(input)
}

pub(super) fn name(input: &str) -> Parsed<'_, String> {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || "_'#".contains(c);
    preceded(space0, take_while_m_n(1, 2 * limits::TOKEN_BYTES, is_letter))
        .map(String::from)
        .parse(input)
}

pub(super) fn number<T: std::str::FromStr>(input: &str) -> Parsed<'_, T> {
    let digits = take_while_m_n(1, 2 * limits::TOKEN_BYTES, |c: char| c.is_ascii_digit());
    preceded(space0, recognize((opt(tag("-")), digits))).map_res(str::parse).parse(input)
}

pub(super) fn expression(input: &str) -> Parsed<'_, Expression> {
    disjunction(input, 0)
}

fn call(operator: &str, operands: Vec<Expression>) -> Expression {
    Expression::Call(operator.to_owned(), operands)
}

fn chain(operator: &str, operands: Vec<Expression>) -> Expression {
    <[Expression; 1]>::try_from(operands).map_or_else(|all| call(operator, all), |[only]| only)
}

fn disjunction(input: &str, depth: usize) -> Parsed<'_, Expression> {
    if depth > limits::TRACE_NESTING {
        return fail().parse(input);
    }
    let conjunction = separated_list1(sign("&&"), |input| comparison(input, depth));
    let cases = separated_list1(sign("||"), conjunction.map(|parts| chain("&&", parts)));
    cases.map(|cases| chain("||", cases)).parse(input)
}

fn comparison(input: &str, depth: usize) -> Parsed<'_, Expression> {
    let relation = alt((sign("<="), sign("<"), sign("=="), sign("!=")));
    let (rest, left) = sum(input, depth)?;
    Ok(match opt((relation, |input| sum(input, depth))).parse(rest)? {
        (rest, Some((relation, right))) => (rest, call(relation, vec![left, right])),
        (rest, None) => (rest, left),
    })
}

fn sum(input: &str, depth: usize) -> Parsed<'_, Expression> {
    let product = || {
        separated_list1(sign("*"), move |input| atom(input, depth)).map(|parts| chain("*", parts))
    };
    let negative = || preceded(sign("-"), product()).map(|part| call("-", vec![part]));
    let later = alt((preceded(sign("+"), product()), negative()));
    let (rest, (first, mut parts)) = (alt((negative(), product())), many0(later)).parse(input)?;
    parts.insert(0, first);
    Ok((rest, chain("+", parts)))
}

fn atom(input: &str, depth: usize) -> Parsed<'_, Expression> {
    // A failure inside brackets is final, so that nothing is read twice.
    let inner = || nom::combinator::cut(move |input| disjunction(input, depth + 1));
    let close = || nom::combinator::cut(sign(")"));
    let operands = delimited(tag("("), separated_list1(sign(","), inner()), close());
    let named = (name, opt(operands)).map(|(name, operands)| match operands {
        Some(operands) => Expression::Call(name, operands),
        None => Expression::Name(name),
    });
    let negated = preceded(sign("!"), name).map(|name| call("!", vec![Expression::Name(name)]));
    let bracketed = delimited(sign("("), inner(), close());
    alt((number.map(Expression::Number), named, negated, bracketed)).parse(input)
}
