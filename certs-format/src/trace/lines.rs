//! Reads a trace line by line.

use super::expression::{expression, name, number, sign};
use super::{Change, Ending, Holder, Justification, Label, Line, Step, Trace};
use crate::input::Input;
use crate::limits;
use crate::reduction::Reduction;
use crate::values::Values;
use nom::branch::alt;
use nom::combinator::{all_consuming, opt, rest};
use nom::multi::{separated_list0, separated_list1};
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};

/// The lines that are left, and the number of the last one taken.
struct Lines<'a> {
    left: &'a [&'a str],
    taken: usize,
}

impl<'a> Lines<'a> {
    /// The next lines that start with one of `words`.
    fn starting_with(&mut self, words: &[&str]) -> &'a [&'a str] {
        let matches = |line: &&&str| line.split(' ').next().is_some_and(|w| words.contains(&w));
        let (run, left) = self.left.split_at(self.left.iter().take_while(matches).count());
        (self.left, self.taken) = (left, self.taken + run.len());
        run
    }

    /// The next line, if `parser` reads all of it.
    fn take<T>(
        &mut self,
        parser: impl Parser<&'a str, Output = T, Error = nom::error::Error<&'a str>>,
    ) -> Option<Line<T>> {
        let (line, left) = self.left.split_first()?;
        let (_, item) = all_consuming(parser).parse(line).ok()?;
        (self.left, self.taken) = (left, self.taken + 1);
        Some((self.taken, item))
    }

    fn take_all<T>(&mut self, parser: fn(&'a str) -> IResult<&'a str, T>) -> Vec<Line<T>> {
        std::iter::from_fn(|| self.take(parser)).collect()
    }

    fn expected(&self, what: &str) -> Line<String> {
        (self.taken + 1, format!("expected {what}"))
    }

    fn ending(&mut self) -> Result<Line<Ending>, Line<String>> {
        if let Some((line, _)) = self.take(sign("propositional")) {
            return Ok((line, Ending::Propositional));
        }
        let atoms = self.take(preceded(sign("generalise"), separated_list0(sign(","), name)));
        let expected = || self.expected("a well-formed step, `propositional` or `generalise`");
        let (line, atoms) = atoms.ok_or_else(expected)?;
        let steps =
            self.starting_with(&["split", "eliminate", "pattern", "boundary", "box", "instance"]);
        let reduction = Reduction::parse(steps).map_err(|(at, why)| (line + 1 + at, why))?;
        Ok((line, Ending::Generalise(atoms, reduction)))
    }
}

impl Trace {
    /// An error comes with its line.
    pub fn parse(text: &str) -> Result<Self, Line<String>> {
        let is_sign = |c: &u8| !c.is_ascii_alphanumeric() && !b" _'#".contains(c);
        if text.bytes().filter(is_sign).count() > limits::TRACE_TOKENS {
            return Err((1, format!("more than {} signs and lines", limits::TRACE_TOKENS)));
        }
        let all: Vec<&str> = text.lines().map(|line| line.trim_matches(' ')).collect();
        let mut lines = Lines { left: &all, taken: 0 };
        let input = Input::parse(&lines.starting_with(&["input"]).join("\n"));
        let mut trace = Self {
            input: input.map_err(|error| (error.line as usize, error.message))?,
            changes: lines.take_all(changes),
            terms: lines.take_all(|line| {
                preceded(sign("term "), separated_pair(name, sign("="), expression)).parse(line)
            }),
            invariants: lines.take_all(|line| {
                preceded(sign("loop "), separated_pair(number, sign("keeps "), expression))
                    .parse(line)
            }),
            ..Self::default()
        };
        while let Some((line, label)) = lines.take(preceded(sign("obligation "), label)) {
            let justification =
                Justification { label, steps: lines.take_all(step), ending: lines.ending()? };
            trace.justifications.push((line, justification));
        }
        trace.thresholds = lines.take_all(threshold);
        trace.precision = lines.take(sign("precision")).map(|(line, _)| line);
        let whole = lines.left.is_empty().then_some(trace);
        whole.ok_or_else(|| lines.expected("a well-formed line that may stand here, or the end"))
    }
}

fn changes(line: &str) -> IResult<&str, (usize, Vec<Change>)> {
    let range = (preceded(sign("from "), number), preceded(sign("to "), number));
    let cell = preceded(sign("cell "), separated_pair(number, sign("of "), number));
    let holder = alt((
        cell.map(|(offset, object)| Holder::Cell { object, offset }),
        name.map(Holder::Variable),
    ));
    let change = alt((
        (preceded(sign("cells of "), number), opt(range))
            .map(|(of, range)| Change::Cells(of, range)),
        preceded(sign("life of "), number).map(Change::Life),
        preceded(sign("object "), separated_pair(number, sign("in "), holder))
            .map(|(kept, holder)| Change::Kept(kept, holder)),
        separated_pair(name, sign("by "), number).map(|(name, step)| Change::Steps(name, step)),
        name.map(Change::Variable),
    ));
    let list = separated_list1(sign(","), change);
    preceded(sign("loop "), separated_pair(number, sign("changes "), list)).parse(line)
}

fn invariant(input: &str) -> IResult<&str, (usize, usize)> {
    separated_pair(number, sign("."), number).parse(input)
}

fn label(input: &str) -> IResult<&str, Label> {
    alt((
        number.map(Label::Check),
        preceded(sign("entry "), invariant).map(|(id, index)| Label::Entry(id, index)),
        preceded(sign("preserved "), invariant).map(|(id, index)| Label::Preserved(id, index)),
    ))
    .parse(input)
}

fn step(line: &str) -> IResult<&str, Step> {
    let list = |word| preceded(sign(word), separated_list1(sign(","), expression));
    let pair = |word| preceded(sign(word), separated_pair(expression, sign(","), expression));
    alt((
        preceded(sign("slice "), separated_list1(sign(","), number)).map(Step::Slice),
        preceded(sign("invariant "), invariant).map(|(id, index)| Step::Invariant(id, index)),
        list("define ").map(Step::Define),
        list("range ").map(Step::Range),
        pair("instantiate ").map(|(search, index)| Step::Instantiate(search, index)),
        pair("congruence ").map(|(a, b)| Step::Congruence(a, b)),
        pair("span ").map(|(a, b)| Step::Span(a, b)),
        pair("product ").map(|(p, q)| Step::Product(p, q)),
        list("combine ").map(Step::Combine),
    ))
    .parse(line)
}

fn threshold(line: &str) -> IResult<&str, (String, Values)> {
    let values = rest.map_res(Values::parse);
    preceded(sign("threshold "), separated_pair(name, sign("= "), values)).parse(line)
}
