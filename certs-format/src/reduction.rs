//! The lines of a trace that reduce a linear problem to bounded instances.

use std::fmt;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while_m_n, take_while1};
use nom::character::complete::usize as count;
use nom::combinator::{all_consuming, opt, recognize, success, value, verify};
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::Int;
use crate::limits::{REDUCTION_NUMBER_BITS, REDUCTION_STEPS};
pub use crate::values::Values;

/// A tree of steps in preorder: each step is followed by the steps for each of its cases.
///
/// Every path from the root is a chain of restrictions, which transitivity joins into one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reduction {
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// One case for each part of a top-level disjunction. Those are numbered from 0.
    Split { disjunction: usize, cases: usize },
    /// Substitutes a variable's value or, without one, drops a variable bounded on one side.
    Eliminate { variable: String, value: Option<Sum> },
    /// Fixes the size in `a <= index < size + b -> 0 <= index + z < size`.
    Pattern { size: String, value: Int, index: String, a: Int, b: Int, z: Int },
    /// One case for each atom `sum >= 0` that bounds the variable on this side.
    Boundary { variable: String, side: Side, cases: Vec<Sum> },
    /// Confines every variable to `-bound..bound`.
    Box { bound: Int },
    /// A leaf: the bounded instance, with the lowest and highest value of each variable.
    Instance { ranges: Vec<(String, (Int, Int))> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Lower,
    Upper,
}

/// A sum of multiples of variables and, where there is no name, of numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum(pub Vec<(Int, Option<String>)>);

impl Step {
    /// How many formulas the step leaves to reduce.
    pub fn cases(&self) -> usize {
        match self {
            Self::Split { cases, .. } => *cases,
            Self::Boundary { cases, .. } => cases.len(),
            Self::Eliminate { .. } | Self::Pattern { .. } | Self::Box { .. } => 1,
            Self::Instance { .. } => 0,
        }
    }
}

impl Reduction {
    /// Reads one step from each line. An error comes with the index of its line.
    pub fn parse(lines: &[&str]) -> Result<Self, (usize, String)> {
        if lines.len() > REDUCTION_STEPS {
            return Err((REDUCTION_STEPS, format!("more than {REDUCTION_STEPS} steps")));
        }
        let expected =
            "expected a well-formed split, eliminate, pattern, boundary, box or instance";
        let steps = lines.iter().enumerate().map(|(at, line)| {
            let parsed = all_consuming(step).parse(line.trim());
            parsed.map(|(_, step)| step).map_err(|_| (at, expected.to_string()))
        });
        Ok(Self { steps: steps.collect::<Result<_, _>>()? })
    }
}

fn step(text: &str) -> IResult<&str, Step> {
    let split = (tag("split "), count, tag(" into "), count)
        .map(|(_, disjunction, _, cases)| Step::Split { disjunction, cases });
    let eliminate = (tag("eliminate "), name, opt(preceded(tag(" = "), sum)))
        .map(|(_, variable, value)| Step::Eliminate { variable, value });
    let labelled = |label| preceded(tag(label), number);
    let constants = (labelled(" with a = "), labelled(", b = "), labelled(", z = "));
    let pattern = (tag("pattern "), name, labelled(" = "), tag(" over "), name, constants)
        .map(|(_, size, value, _, index, (a, b, z))| Step::Pattern { size, value, index, a, b, z });
    let side = alt((value(Side::Lower, tag(" lower: ")), value(Side::Upper, tag(" upper: "))));
    let atoms = separated_list1(tag(", "), terminated(sum, tag(" >= 0")));
    let boundary = (tag("boundary "), name, side, atoms)
        .map(|(_, variable, side, cases)| Step::Boundary { variable, side, cases });
    let boxed = labelled("box ").map(|bound| Step::Box { bound });
    let ranges = separated_list1(tag(", "), separated_pair(name, tag(" in "), interval));
    let instance = preceded(tag("instance"), opt(preceded(tag(" "), ranges)))
        .map(|ranges| Step::Instance { ranges: ranges.unwrap_or_default() });
    alt((split, eliminate, pattern, boundary, boxed, instance)).parse(text)
}

fn name(text: &str) -> IResult<&str, String> {
    let word = take_while1(|c: char| c.is_ascii_alphanumeric() || "_'#.".contains(c));
    let is_name = |word: &str| !word.bytes().all(|c| c.is_ascii_digit());
    verify(word, is_name).map(String::from).parse(text)
}

fn number(text: &str) -> IResult<&str, Int> {
    let digits = take_while_m_n(1, REDUCTION_NUMBER_BITS, |c: char| c.is_ascii_digit());
    recognize((opt(tag("-")), digits)).map_res(str::parse).parse(text)
}

/// `low..high`, or one number for both.
pub(crate) fn interval(text: &str) -> IResult<&str, (Int, Int)> {
    let (rest, (low, high)) = (number, opt(preceded(tag(".."), number))).parse(text)?;
    Ok((rest, (low.clone(), high.unwrap_or(low))))
}

fn sum(text: &str) -> IResult<&str, Sum> {
    let term = || {
        let multiple = separated_pair(number, tag("*"), name.map(Some));
        alt((multiple, name.map(|x| (Int::ONE, Some(x))), number.map(|k| (k, None))))
    };
    let first = (alt((value(-1, tag("-")), success(1))), term());
    let later = (alt((value(-1, tag(" - ")), value(1, tag(" + ")))), term());
    let (rest, (first, later)) = (first, many0(later)).parse(text)?;
    Ok((rest, Sum([first].into_iter().chain(later).map(|(sign, (c, x))| (c * sign, x)).collect())))
}

impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (at, (c, name)) in self.0.iter().enumerate() {
            let (minus, plus) = if at == 0 { ("-", "") } else { (" - ", " + ") };
            let (sign, magnitude) = if *c < Int::ZERO { (minus, -c) } else { (plus, c.clone()) };
            match name {
                Some(name) if magnitude.is_one() => write!(f, "{sign}{name}")?,
                Some(name) => write!(f, "{sign}{magnitude}*{name}")?,
                None => write!(f, "{sign}{magnitude}")?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Lower { "lower" } else { "upper" })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Split { disjunction, cases } => write!(f, "split {disjunction} into {cases}"),
            Self::Eliminate { variable, value: None } => write!(f, "eliminate {variable}"),
            Self::Eliminate { variable, value: Some(t) } => write!(f, "eliminate {variable} = {t}"),
            Self::Pattern { size, value, index, a, b, z } => {
                write!(f, "pattern {size} = {value} over {index} with a = {a}, b = {b}, z = {z}")
            }
            Self::Boundary { variable, side, cases } => {
                let cases: Vec<_> = cases.iter().map(|atom| format!("{atom} >= 0")).collect();
                write!(f, "boundary {variable} {side}: {}", cases.join(", "))
            }
            Self::Box { bound } => write!(f, "box {bound}"),
            Self::Instance { ranges } => {
                let ranges = ranges.iter().map(|(x, (low, high))| format!(" {x} in {low}..{high}"));
                write!(f, "instance{}", ranges.collect::<Vec<_>>().join(","))
            }
        }
    }
}

/// One line for each step, each ending in a newline. Cases are indented where a step has several.
impl fmt::Display for Reduction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const DEEPEST_INDENT: usize = 40;
        let mut pending = Vec::new();
        for step in &self.steps {
            let indent = pending.pop().unwrap_or(0);
            writeln!(f, "{:indent$}{step}", "")?;
            let inner = if step.cases() > 1 { DEEPEST_INDENT.min(indent + 2) } else { indent };
            pending.resize(pending.len().saturating_add(step.cases()).min(self.steps.len()), inner);
        }
        Ok(())
    }
}
