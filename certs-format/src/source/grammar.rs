//! The grammar of commands and assertions in `docs/language.md`.
//! It never backtracks over more than three tokens.

use super::tokens::{Parsed, Tokens, is_name};
use super::tree::{Kind, Node};
use crate::limits;
use crate::program::{Machine, Place};
use crate::syntax::Operator;
use nom::Parser;
use nom::combinator::{cut, opt};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use std::cell::Cell;

/// How tightly operators bind.
const LOOSEST: u8 = 0;
const NOT: u8 = 2;
const COMPARISON: u8 = 3;
const UNARY: u8 = 6;

fn operator(token: &str) -> Option<(Operator, u8)> {
    Some(match token {
        "||" => (Operator::Or, LOOSEST),
        "&&" => (Operator::And, 1),
        "==" => (Operator::Equal, COMPARISON),
        "!=" => (Operator::Unequal, COMPARISON),
        "<" => (Operator::Less, COMPARISON),
        "<=" => (Operator::LessOrEqual, COMPARISON),
        ">" => (Operator::Greater, COMPARISON),
        ">=" => (Operator::GreaterOrEqual, COMPARISON),
        "+" => (Operator::Add, 4),
        "-" => (Operator::Sub, 4),
        "*" => (Operator::Mul, 5),
        "/" => (Operator::Div, 5),
        "%" => (Operator::Rem, 5),
        _ => return None,
    })
}

pub struct Grammar<'t, 'a> {
    pub tokens: &'t Tokens<'a>,
    depth: Cell<usize>,
    nodes: Cell<usize>,
}

type Tree<'a> = Parsed<'a, Node<'a>>;

impl<'t, 'a> Grammar<'t, 'a> {
    pub fn new(tokens: &'t Tokens<'a>) -> Self {
        Self { tokens, depth: Cell::new(0), nodes: Cell::new(0) }
    }

    /// Counts the node that starts `input` towards the limit.
    pub fn count(&self, input: &'a str) -> Result<(), nom::Err<()>> {
        if self.nodes.replace(self.nodes.get() + 1) >= limits::PROGRAM_NODES {
            return Err(self.tokens.refuse(self.tokens.position(input), super::too_large()));
        }
        Ok(())
    }

    pub fn token(&self, token: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
        self.tokens.token(token)
    }

    /// Whether a name and then one of `tokens` follow, which makes a contextual keyword one.
    fn name_before(&self, input: &'a str, tokens: &[&str]) -> bool {
        let (rest, name) = self.tokens.next(input);
        is_name(name) && tokens.contains(&self.tokens.next(rest).1)
    }

    /// The node whose text lies between the starts of `input` and `rest`.
    fn node(
        &self,
        (input, rest): (&'a str, &'a str),
        kind: Kind<'a>,
        mut parts: Vec<Node<'a>>,
    ) -> Tree<'a> {
        let position = self.tokens.position(input);
        let height = parts.iter().map(|part| part.height + 1).max().unwrap_or(0);
        if height > limits::NESTING {
            return Err(self.tokens.refuse(position, super::too_deep()));
        }
        self.count(input)?;
        parts.shrink_to_fit();
        Ok((rest, Node { kind, parts, position, height }))
    }

    /// Every cycle of the grammar passes through here.
    fn nested(&self, input: &'a str, parser: impl FnOnce() -> Tree<'a>) -> Tree<'a> {
        let depth = self.depth.get();
        if depth > limits::NESTING {
            return Err(self.tokens.refuse(self.tokens.position(input), super::too_deep()));
        }
        self.depth.set(depth + 1);
        let result = parser();
        self.depth.set(depth);
        result.map_err(|_| nom::Err::Failure(()))
    }

    pub fn assertion(&self, input: &'a str) -> Parsed<'a, Vec<Node<'a>>> {
        let conjunct = |input| {
            let (rest, left) = self.expr(input)?;
            let Ok((rest, ())) = self.token("|->")(rest) else { return Ok((rest, left)) };
            let (rest, value) = self.expr(rest)?;
            self.node((input, rest), Kind::PointsTo, vec![left, value])
        };
        separated_list1(self.token("**"), conjunct).parse(input)
    }

    pub fn block(&self, input: &'a str) -> Tree<'a> {
        let (mut rest, ()) = self.token("{")(input)?;
        let mut commands = Vec::new();
        loop {
            if let Ok((rest, ())) = self.token("}")(rest) {
                return self.node((input, rest), Kind::Seq, commands);
            }
            let binds = self.starts_binding(rest);
            let (after, command) = if binds { self.binding(rest) } else { self.command(rest) }?;
            let after = if binds { self.token("in")(after)?.0 } else { after };
            commands.push(command);
            let ended = binds || self.token("}")(after).is_ok();
            rest = if ended { after } else { self.token(";")(after)?.0 };
        }
    }

    pub fn starts_binding(&self, input: &'a str) -> bool {
        let (rest, keyword) = self.tokens.next(input);
        keyword == "let" || keyword == "var" && self.name_before(rest, &[":", ":="])
    }

    /// `let` or `var`, up to the end of its value.
    pub fn binding(&self, input: &'a str) -> Tree<'a> {
        let (rest, keyword) = self.tokens.next(input);
        let (rest, name) = self.tokens.name()(rest)?;
        let (rest, kind) = if keyword == "let" {
            (rest, Kind::Let(name))
        } else {
            let machine = self.tokens.one_of("a machine type", Machine::named);
            let (rest, machine) = opt(preceded(self.token(":"), cut(machine))).parse(rest)?;
            (rest, Kind::Var(name, machine))
        };
        let (rest, value) = self.command(self.token(":=")(rest)?.0)?;
        self.node((input, rest), kind, vec![value])
    }

    fn command(&self, input: &'a str) -> Tree<'a> {
        match self.tokens.next(input) {
            (rest, "if") => self.nested(input, || self.conditional(input, rest)),
            (rest, "while") => self.nested(input, || self.while_loop(input, rest)),
            (rest, "for") => self.nested(input, || self.for_loop(input, rest)),
            (rest, "exit") if is_name(self.tokens.next(rest).1) => {
                let (rest, label) = self.tokens.name()(rest)?;
                self.node((input, rest), Kind::Exit(label), Vec::new())
            }
            _ => {
                let (rest, target) = self.expr(input)?;
                let (rest, ":=") = self.tokens.next(rest) else { return Ok((rest, target)) };
                let (rest, value) = self.nested(rest, || self.command(rest))?;
                self.node((input, rest), Kind::Assign, vec![target, value])
            }
        }
    }

    fn conditional(&self, input: &'a str, rest: &'a str) -> Tree<'a> {
        let command = |input| self.command(input);
        let (rest, (test, then)) =
            separated_pair(|input| self.expr(input), self.token("then"), command).parse(rest)?;
        let (rest, otherwise) = opt(preceded(self.token("else"), cut(command))).parse(rest)?;
        self.node((input, rest), Kind::If, [test, then].into_iter().chain(otherwise).collect())
    }

    fn while_loop(&self, input: &'a str, rest: &'a str) -> Tree<'a> {
        let (rest, place) = self.place(rest)?;
        let (rest, test) = self.expr(rest)?;
        let (rest, parts) = self.loop_body(rest, vec![test])?;
        self.node((input, rest), Kind::While(place), parts)
    }

    fn for_loop(&self, input: &'a str, rest: &'a str) -> Tree<'a> {
        let (rest, place) = self.place(rest)?;
        let (rest, (counter, bounds)) = self.range(rest)?;
        let (rest, parts) = self.loop_body(rest, bounds)?;
        self.node((input, rest), Kind::For(counter, place), parts)
    }

    /// Adds the body and then the invariants to `parts`.
    fn loop_body(&self, input: &'a str, mut parts: Vec<Node<'a>>) -> Parsed<'a, Vec<Node<'a>>> {
        let invariants = opt(preceded(self.token("inv"), cut(|input| self.assertion(input))));
        let (rest, invariants) = terminated(invariants, self.token("do")).parse(input)?;
        let (rest, body) = self.command(rest)?;
        parts.push(body);
        parts.extend(invariants.into_iter().flatten());
        Ok((rest, parts))
    }

    /// `k in [lo to hi]`
    fn range(&self, input: &'a str) -> Parsed<'a, (&'a str, Vec<Node<'a>>)> {
        let expr = |input| self.expr(input);
        let bounds = separated_pair(expr, self.token("to"), expr).map(|(lo, hi)| vec![lo, hi]);
        let bounds = delimited(self.token("["), bounds, self.token("]"));
        separated_pair(self.tokens.name(), self.token("in"), bounds).parse(input)
    }

    fn place(&self, input: &'a str) -> Parsed<'a, Option<Place>> {
        let (rest, "@") = self.tokens.next(input) else { return Ok((input, None)) };
        let more = || preceded(self.token(":"), cut(self.tokens.number::<u32>()));
        let (rest, numbers) = (self.tokens.number::<u32>(), more(), opt(more())).parse(rest)?;
        let place = match numbers {
            (file, line, Some(column)) => Place { file: file as usize, line, column },
            (line, column, None) => Place { file: 0, line, column },
        };
        Ok((rest, Some(place)))
    }

    fn expr(&self, input: &'a str) -> Tree<'a> {
        self.binary(input, LOOSEST)
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn binary(&self, input: &'a str, loosest: u8) -> Tree<'a> {
        self.nested(input, || {
            let (mut rest, mut left) = self.unary(input, loosest)?;
            let mut compared = false;
            while let Ok((after, (op, level))) = self.tokens.one_of("an operator", operator)(rest)
                && level >= loosest
            {
                if compared && level == COMPARISON {
                    let message = "comparisons do not chain; join them with `&&`".to_owned();
                    return Err(self.tokens.refuse(self.tokens.position(rest), message));
                }
                compared = level == COMPARISON;
                let (after, right) = self.binary(after, level + 1)?;
                (rest, left) = self.node((input, after), Kind::Binary(op), vec![left, right])?;
            }
            Ok((rest, left))
        })
    }

    fn unary(&self, input: &'a str, loosest: u8) -> Tree<'a> {
        let (rest, kind, level) = match self.tokens.next(input) {
            (rest, "not") if loosest <= NOT => (rest, Kind::Not, NOT),
            (rest, "-") => (rest, Kind::Negate, UNARY),
            (rest, "!") => (rest, Kind::Read, UNARY),
            _ => return self.indexed(input),
        };
        let (rest, operand) = self.binary(rest, level)?;
        match (kind, &operand.kind) {
            (Kind::Negate, Kind::Number(n)) => self.node((input, rest), Kind::Number(-n), vec![]),
            (kind, _) => self.node((input, rest), kind, vec![operand]),
        }
    }

    fn indexed(&self, input: &'a str) -> Tree<'a> {
        let (mut rest, mut base) = self.atom(input)?;
        while let (after, "[") = self.tokens.next(rest) {
            let (after, index) = self.expr(after)?;
            let span = (input, self.token("]")(after)?.0);
            let (_, cell) = self.node(span, Kind::Binary(Operator::Add), vec![base, index])?;
            (rest, base) = self.node(span, Kind::Read, vec![cell])?;
        }
        Ok((rest, base))
    }

    fn atom(&self, input: &'a str) -> Tree<'a> {
        let leaf = |rest, kind| self.node((input, rest), kind, Vec::new());
        match self.tokens.next(input) {
            (rest, "true") => leaf(rest, Kind::Bool(true)),
            (rest, "false") => leaf(rest, Kind::Bool(false)),
            (_, "{") => self.block(input),
            (rest, "(") => match self.tokens.next(rest) {
                (rest, ")") => leaf(rest, Kind::Seq),
                _ => terminated(|input| self.command(input), self.token(")")).parse(rest),
            },
            (rest, "forall") => self.search(input, rest, Kind::Forall),
            (rest, "first") if self.name_before(rest, &["in"]) => {
                self.search(input, rest, Kind::First)
            }
            (rest, "block") if self.name_before(rest, &["{"]) => {
                let (rest, label) = self.tokens.name()(rest)?;
                let (rest, body) = self.block(rest)?;
                self.node((input, rest), Kind::Block(label), vec![body])
            }
            (_, token) if is_name(token) => self.name_or_call(input),
            (_, token) if token.starts_with(|c: char| c.is_ascii_digit()) => {
                let (rest, number) = self.tokens.number()(input)?;
                leaf(rest, Kind::Number(number))
            }
            _ => Err(self.tokens.expected(input, "an expression")),
        }
    }

    fn search(&self, input: &'a str, rest: &'a str, kind: fn(&'a str) -> Kind<'a>) -> Tree<'a> {
        let (rest, (variable, mut parts)) = self.range(rest)?;
        let (rest, test) = self.expr(self.token(".")(rest)?.0)?;
        parts.push(test);
        self.node((input, rest), kind(variable), parts)
    }

    fn name_or_call(&self, input: &'a str) -> Tree<'a> {
        let (rest, name) = self.tokens.name()(input)?;
        let (rest, "(") = self.tokens.next(rest) else {
            return self.node((input, rest), Kind::Name(name), Vec::new());
        };
        let (rest, arguments) = match self.token(")")(rest) {
            Ok((rest, ())) => (rest, Vec::new()),
            Err(_) => {
                let arguments = separated_list1(self.token(","), cut(|input| self.command(input)));
                terminated(arguments, self.token(")")).parse(rest)?
            }
        };
        let (rest, place) = self.place(rest)?;
        self.node((input, rest), Kind::Call(name, place), arguments)
    }
}
