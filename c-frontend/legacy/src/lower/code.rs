//! Core-language text, with parentheses and braces only where they are needed.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::LazyLock;

use certs_format::Int;

use super::prelude;

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sequence,
    Command,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Atom,
    /// A name or a literal, which may be repeated freely.
    Simple,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    text: String,
    level: Level,
}

/// A part of a sequence.
#[derive(Clone, Debug)]
pub enum Step {
    /// `let x` or `var x: T`, and its value.
    Bind(String, Code),
    Do(Code),
}

/// Sequences up to this length stay on one line.
const SHORT: usize = 50;
const MAX_NAME: usize = 100;
const MAX_INDENT: usize = 16;

impl Step {
    pub fn constant(name: &str, value: Code) -> Self {
        Self::Bind(format!("let {name}"), value)
    }

    pub fn length(&self) -> usize {
        let (Self::Bind(_, code) | Self::Do(code)) = self;
        code.text.len()
    }

    fn line(&self) -> String {
        match self {
            Self::Bind(head, value) => format!("{head} := {} in", value.body()),
            Self::Do(code) => format!("{};", code.body()),
        }
    }
}

impl Code {
    pub fn name(name: impl fmt::Display) -> Self {
        Self { text: name.to_string(), level: Level::Simple }
    }

    pub fn unit() -> Self {
        Self::name("()")
    }

    pub fn number(value: impl Into<Int>) -> Self {
        let value = value.into();
        if value < Int::ZERO { Self::name(format!("({value})")) } else { Self::name(value) }
    }

    /// `place` is empty, or starts with `@`.
    pub fn call(name: &str, arguments: &[&Code], place: &str) -> Self {
        let arguments: Vec<_> = arguments.iter().map(|code| code.within(Level::Command)).collect();
        Self { text: format!("{name}({}){place}", arguments.join(", ")), level: Level::Atom }
    }

    /// Whether two ranges, each a start and a length, do not overlap.
    pub fn disjoint(one: [&Code; 2], other: [&Code; 2]) -> Self {
        Self::call("disjoint", &[one, other].concat(), "")
    }

    pub fn replaced(self, part: &str, by: &str) -> Self {
        Self { text: self.text.replace(part, by), ..self }
    }

    pub fn is_simple(&self) -> bool {
        self.level == Level::Simple
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn within(&self, level: Level) -> String {
        match self.level {
            own if own >= level => self.text.clone(),
            Level::Sequence => self.braced(),
            _ => format!("({})", self.text),
        }
    }

    pub fn braced(&self) -> String {
        let gap = if self.text.len() > SHORT || self.text.contains('\n') { '\n' } else { ' ' };
        format!("{{{gap}{}{gap}}}", self.text)
    }

    /// The text where an expression is expected.
    pub fn expression(&self) -> String {
        self.within(Level::Or)
    }

    pub fn infix(&self, operator: &str, right: &Code) -> Self {
        let (level, left_level, right_level) = match operator {
            "||" => (Level::Or, Level::Or, Level::And),
            "&&" => (Level::And, Level::And, Level::Not),
            "+" | "-" => (Level::Sum, Level::Sum, Level::Product),
            "*" | "/" | "%" => (Level::Product, Level::Product, Level::Atom),
            _ => (Level::Comparison, Level::Sum, Level::Sum),
        };
        let text = format!("{} {operator} {}", self.within(left_level), right.within(right_level));
        Self { text, level }
    }

    pub fn plus(&self, amount: impl Into<Int>) -> Self {
        match amount.into() {
            amount if amount == Int::ZERO => self.clone(),
            amount if amount < Int::ZERO => self.infix("-", &Self::number(-amount)),
            amount => self.infix("+", &Self::number(amount)),
        }
    }

    pub fn not(&self) -> Self {
        Self { text: format!("not {}", self.within(Level::Atom)), level: Level::Not }
    }

    pub fn implies(&self, conclusion: &Code) -> Self {
        self.not().infix("||", conclusion)
    }

    /// The conjunction of `parts`.
    pub fn all(parts: impl IntoIterator<Item = Code>) -> Self {
        parts.into_iter().reduce(|all, part| all.infix("&&", &part)).unwrap_or(Self::name(true))
    }

    fn command(text: String) -> Self {
        Self { text, level: Level::Command }
    }

    pub fn assign(name: &str, value: &Code) -> Self {
        Self::command(format!("{name} := {}", value.within(Level::Command)))
    }

    pub fn exit(label: &str) -> Self {
        Self::command(format!("exit {label}"))
    }

    pub fn when(condition: &Code, then: &Code) -> Self {
        Self::command(format!("if {} then {}", condition.expression(), then.body()))
    }

    pub fn choose(condition: &Code, then: &Code, otherwise: &Code) -> Self {
        // The braces keep an `if` at the end of `then` from taking this `else`.
        let then = if then.level == Level::Command { then.braced() } else { then.body() };
        Self::command(format!(
            "if {} then {then} else {}",
            condition.expression(),
            otherwise.body()
        ))
    }

    pub fn repeat(place: &str, condition: &Code, body: &Code) -> Self {
        Self::command(format!("while{place} {} do {}", condition.expression(), body.body()))
    }

    fn body(&self) -> String {
        self.within(Level::Command)
    }

    pub fn block(label: &str, body: &Code) -> Self {
        Self { text: format!("block {label} {}", body.braced()), level: Level::Atom }
    }

    /// `forall` or `first`.
    pub fn binder(keyword: &str, name: &str, low: &Code, high: &Code, body: &Code) -> Self {
        let (low, high, body) = (low.expression(), high.expression(), body.expression());
        Self::command(format!("{keyword} {name} in [{low} to {high}]. {body}"))
    }

    /// The steps, then this as the value.
    pub fn after(self, mut steps: Vec<Step>) -> Self {
        steps.retain(|step| !matches!(step, Step::Do(code) if code.is_simple()));
        if steps.is_empty() {
            return self;
        }
        let mut lines: Vec<_> = steps.iter().map(Step::line).collect();
        // Names are unique, so a sequence at the end needs no braces of its own.
        lines.push(self.text);
        let short = lines.iter().map(String::len).sum::<usize>() < SHORT;
        Self { text: lines.join(if short { " " } else { "\n" }), level: Level::Sequence }
    }

    /// The steps, for their effects.
    pub fn sequence(mut steps: Vec<Step>) -> Self {
        steps.retain(|step| !matches!(step, Step::Do(code) if code.is_simple()));
        match steps.pop() {
            Some(Step::Do(last)) => last.after(steps),
            last => Self::unit().after(steps.into_iter().chain(last).collect()),
        }
    }

    /// This, then `value`, which sees the names that this binds.
    pub fn then(self, value: &Code) -> Self {
        Self { text: format!("{}; {}", self.text, value.text), level: Level::Sequence }
    }

    /// Evaluates this, and has the value `()`.
    pub fn discarded(self) -> Self {
        Self::unit().after(vec![Step::Do(self)])
    }
}

/// Indents each line by the braces that are open before it.
pub fn indent(text: &str) -> String {
    let (mut indented, mut depth) = (String::with_capacity(text.len() * 2), 0usize);
    for line in text.lines() {
        let shown = depth.saturating_sub(usize::from(line.starts_with('}')));
        indented.extend(std::iter::repeat_n("  ", shown.min(MAX_INDENT)));
        indented.push_str(line);
        indented.push('\n');
        depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
    }
    indented
}

const CORE_WORDS: &str = "def pred program requires let in if then else while inv do for forall \
    not true false var exit block first to int nat bool obj ptr i8 i16 i32 i64 i128 u8 u16 u32 \
    u64 u128 array region region_read region_heap link wrap bitand bitor bitxor pow2 nil offset \
    same is_null live readable writable narrow load store table read copy fill havoc any guess \
    assume assert new alloc free freeze clobber endanger clobber_all endanger_all _";

/// Gives out each name once, so that no binding hides another.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    last_suffix: HashMap<String, usize>,
}

impl Names {
    pub fn fresh(&mut self, wish: &str) -> String {
        let base: String = wish
            .chars()
            .take(MAX_NAME)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();
        let mut name = if is_reserved(&base) { format!("{base}_") } else { base.clone() };
        while is_reserved(&name) || !self.taken.insert(name.clone()) {
            let suffix = self.last_suffix.entry(base.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        name
    }
}

fn is_reserved(name: &str) -> bool {
    static RESERVED: LazyLock<HashSet<&str>> =
        LazyLock::new(|| CORE_WORDS.split(' ').chain(prelude::names()).collect());
    RESERVED.contains(name)
}
