//! The sparse description of one run, and its text. `docs/runs.md` gives the meaning.

use crate::program::{Cell, Machine, VarId};
use crate::source::tokens::{Parsed, Tokens};
use crate::{Int, SyntaxError, limits};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::multi::many_m_n;
use nom::sequence::preceded;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// Whatever is not listed is 0, `false` or not null. A boolean is 0 or 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Input {
    /// The value of each integer or boolean parameter.
    pub params: BTreeMap<VarId, Int>,
    /// The `obj` parameters that are null objects.
    pub nulls: BTreeSet<VarId>,
    /// What objects hold at first. A later run overwrites an earlier one.
    pub contents: BTreeMap<Origin, Vec<Run>>,
    /// What each `any` site gives, in order. The last value repeats.
    pub draws: BTreeMap<usize, Vec<Draw>>,
}

/// Where an object comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Param(VarId),
    /// Every object that this `new` or `alloc` makes.
    Site(usize),
}

/// `length` cells from `offset`, which hold `pattern` over and over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub offset: Int,
    pub length: Int,
    pub pattern: Vec<Int>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draw {
    pub value: Int,
    /// At least 1.
    pub times: u64,
}

impl Input {
    pub fn param(&self, param: VarId) -> Int {
        self.params.get(&param).cloned().unwrap_or_default()
    }

    pub fn set_param(&mut self, param: VarId, value: impl Into<Int>) {
        self.params.insert(param, value.into());
    }

    pub fn set_null(&mut self, param: VarId, null: bool) {
        if null {
            self.nulls.insert(param);
        } else {
            self.nulls.remove(&param);
        }
    }

    /// Sets the cells that reading `cell` at `offset` covers. A location is `nil()` if `value`
    /// is 0, and otherwise points into no object.
    pub fn set_cell(&mut self, object: Origin, offset: Int, cell: Cell, value: &Int) {
        self.fill(object, offset, &Int::ONE, cell, value);
    }

    /// Sets `count` values of the kind `cell`, one after another from `offset`.
    pub fn fill(&mut self, object: Origin, offset: Int, count: &Int, cell: Cell, value: &Int) {
        let byte = |index| Machine::BYTE.wrap(&(value >> (8 * usize::from(index))));
        let pattern = match cell {
            Cell::Int | Cell::Bool | Cell::Location => vec![value.clone()],
            Cell::Machine(_) | Cell::Pointer => (0..cell.width()).map(byte).collect(),
        };
        let run = Run { offset, length: count * cell.width(), pattern };
        self.contents.entry(object).or_default().push(run);
    }

    /// Replaces what an `any` site gives.
    pub fn set_draws(&mut self, site: usize, values: impl IntoIterator<Item = Int>) {
        let mut draws: Vec<Draw> = Vec::new();
        for value in values {
            match draws.last_mut() {
                Some(last) if last.value == value => last.times += 1,
                _ => draws.push(Draw { value, times: 1 }),
            }
        }
        self.draws.insert(site, draws);
    }

    /// Reads the lines that [`fmt::Display`] prints, and nothing else.
    pub fn parse(lines: &str) -> Result<Self, SyntaxError> {
        Tokens::parse(lines, |tokens, mut rest| {
            let (mut input, mut numbers) = (Self::default(), 0);
            while !rest.is_empty() {
                let (after, count) = input.parse_line(tokens, tokens.token("input")(rest)?.0)?;
                numbers += count;
                if numbers > limits::INPUT_NUMBERS {
                    let message = format!("the input has over {} numbers", limits::INPUT_NUMBERS);
                    return Err(tokens.refuse(tokens.position(rest), message));
                }
                rest = after;
            }
            Ok((rest, input))
        })
    }

    /// Gives the count of numbers on the line.
    fn parse_line<'a>(&mut self, tokens: &Tokens<'a>, line: &'a str) -> Parsed<'a, usize> {
        let index = |keyword| preceded(tokens.token(keyword), cut(tokens.number::<usize>()));
        let after = |keyword| preceded(tokens.token(keyword), cut(|rest| integer(tokens, rest)));
        let twice = || tokens.refuse(tokens.position(line), "this is given twice".to_owned());
        if let (rest, Some(param)) = opt(index("param")).parse(line)? {
            let (rest, value) = after("=").parse(rest)?;
            return if self.params.insert(param, value).is_none() {
                Ok((rest, 2))
            } else {
                Err(twice())
            };
        }
        if let (rest, Some(param)) = opt(index("null")).parse(line)? {
            return if self.nulls.insert(param) { Ok((rest, 1)) } else { Err(twice()) };
        }
        if let (rest, Some(site)) = opt(index("any")).parse(line)? {
            let times = opt(index("*")).map(|times| times.unwrap_or(1) as u64);
            let draw =
                (|rest| integer(tokens, rest), times).map(|(value, times)| Draw { value, times });
            let draws = many_m_n(1, limits::INPUT_NUMBERS, draw);
            let (rest, draws) = preceded(tokens.token("="), draws).parse(rest)?;
            let count = draws.len() + 1;
            return if self.draws.insert(site, draws).is_none() {
                Ok((rest, count))
            } else {
                Err(twice())
            };
        }
        let object = alt((index("object").map(Origin::Param), index("site").map(Origin::Site)));
        let pattern = many_m_n(1, limits::INPUT_NUMBERS, |rest| integer(tokens, rest));
        let (rest, (object, offset, length, pattern)) =
            (object, after("at"), after("length"), preceded(tokens.token("="), pattern))
                .parse(line)?;
        let count = pattern.len() + 3;
        self.contents.entry(object).or_default().push(Run { offset, length, pattern });
        Ok((rest, count))
    }
}

fn integer<'a>(tokens: &Tokens<'a>, input: &'a str) -> Parsed<'a, Int> {
    let negative = preceded(tokens.token("-"), cut(tokens.number::<Int>())).map(|number| -number);
    alt((tokens.number(), negative)).parse(input)
}

/// Each line starts with `input ` and ends with a line break. The default input has no lines.
impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (param, value) in &self.params {
            writeln!(f, "input param {param} = {value}")?;
        }
        for param in &self.nulls {
            writeln!(f, "input null {param}")?;
        }
        for (object, runs) in &self.contents {
            for Run { offset, length, pattern } in runs.iter().filter(|r| !r.pattern.is_empty()) {
                match object {
                    Origin::Param(param) => write!(f, "input object {param}")?,
                    Origin::Site(site) => write!(f, "input site {site}")?,
                }
                write!(f, " at {offset} length {length} =")?;
                pattern.iter().try_for_each(|value| write!(f, " {value}"))?;
                writeln!(f)?;
            }
        }
        for (site, draws) in self.draws.iter().filter(|(_, draws)| !draws.is_empty()) {
            write!(f, "input any {site} =")?;
            for Draw { value, times } in draws {
                if *times == 1 { write!(f, " {value}") } else { write!(f, " {value}*{times}") }?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
