//! Prints the tree so that it parses back to the same meaning, with no needless brackets.
//! A tree that has no text, such as one with a keyword for a name, gives a text that does not parse.

use super::{Code, File, Item, Operator, Param, Sort, is_name};
use crate::program::{Cell, Place};
use std::fmt::{self, Display, Formatter, Result, Write};

/// The most bytes of a sequence that is written on one line.
const SHORT: usize = 72;
/// Deeper code is indented no further, so that the text stays linear in the tree.
const DEEPEST_INDENT: usize = 24;

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Conjunct,
    Command,
    /// Any expression. `first` and `forall` take in all that follows, so they are no operands.
    Expression,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Unary,
}

/// What comes after some code, if the end of that code could take it for its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Harmless,
    Else,
    /// `to`, `global` or `proc`, which are also names.
    Word,
}

/// The sign, and the levels of the result, the left operand and the right one.
fn operator(operator: Operator) -> (&'static str, [Level; 3]) {
    use Level::{And, Comparison, Not, Or, Product, Sum, Unary};
    match operator {
        Operator::Or => ("||", [Or, Or, And]),
        Operator::And => ("&&", [And, And, Not]),
        Operator::Equal => ("==", [Comparison, Sum, Sum]),
        Operator::Unequal => ("!=", [Comparison, Sum, Sum]),
        Operator::Less => ("<", [Comparison, Sum, Sum]),
        Operator::LessOrEqual => ("<=", [Comparison, Sum, Sum]),
        Operator::Greater => (">", [Comparison, Sum, Sum]),
        Operator::GreaterOrEqual => (">=", [Comparison, Sum, Sum]),
        Operator::Add => ("+", [Sum, Sum, Product]),
        Operator::Sub => ("-", [Sum, Sum, Product]),
        Operator::Mul => ("*", [Product, Product, Unary]),
        Operator::Div => ("/", [Product, Product, Unary]),
        Operator::Rem => ("%", [Product, Product, Unary]),
    }
}

fn needs_parentheses(code: &Code, wanted: Level, next: Next) -> bool {
    let level = match code {
        Code::If { otherwise: None, .. } if next == Next::Else => return true,
        Code::Name(name) => return next == Next::Word && matches!(&name[..], "exit" | "block"),
        Code::PointsTo(_) => Level::Conjunct,
        Code::Assign(_) | Code::Exit(_) | Code::If { .. } => Level::Command,
        Code::While { .. } | Code::For { .. } => Level::Command,
        Code::First(..) | Code::Forall(..) => Level::Expression,
        Code::Not(_) => Level::Not,
        Code::Binary(op, _) => operator(*op).1[0],
        _ => Level::Unary,
    };
    level < wanted
}

/// Anything but a name is quoted, and no token starts with a quote.
struct Name<'a>(&'a str);

impl Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if is_name(self.0) { f.write_str(self.0) } else { write!(f, "{:?}", self.0) }
    }
}

/// Holds the bytes that are left of a line, and fails past them.
struct Room(usize);

impl Write for Room {
    fn write_str(&mut self, text: &str) -> Result {
        self.0 = self.0.checked_sub(text.len()).ok_or(fmt::Error)?;
        Ok(())
    }
}

struct Printer<'w> {
    out: &'w mut dyn Write,
    indent: usize,
    /// Whether an enclosing sequence is on one line.
    flat: bool,
}

impl<'w> Printer<'w> {
    fn new(out: &'w mut dyn Write) -> Self {
        Self { out, indent: 0, flat: false }
    }

    fn text(&mut self, text: &str) -> Result {
        self.out.write_str(text)
    }

    fn separated<T>(
        &mut self,
        all: &[T],
        separator: &str,
        mut print: impl FnMut(&mut Self, &T) -> Result,
    ) -> Result {
        all.iter().enumerate().try_for_each(|(index, one)| {
            self.text(if index == 0 { "" } else { separator })?;
            print(self, one)
        })
    }

    fn item(&mut self, item: &Item) -> Result {
        match item {
            Item::Def { name, params, body } => {
                self.header("def", name, params.iter().map(|param| Name(param)))?;
                self.text(" ")?;
                self.sequence(commands(body))
            }
            Item::Pred { name, params, conjuncts } => {
                self.header("pred", name, params.iter().map(|param| Name(param)))?;
                self.text(" { ")?;
                self.assertion(conjuncts, " ** ")?;
                self.text(" }")
            }
            Item::Input(param) => write!(self.out, "global {param}"),
            Item::Global(binding) => {
                self.text("global ")?;
                self.binding(binding, Next::Word).unwrap_or_else(|| self.text("()"))
            }
            Item::Proc { name, params, result, body } => {
                self.header("proc", name, params.iter())?;
                result.iter().try_for_each(|sort| write!(self.out, ": {sort}"))?;
                self.text(" ")?;
                self.braces(commands(body))
            }
            Item::Program { name, params, requires, body } => {
                self.header("program", name, params.iter())?;
                self.text("\nrequires ")?;
                self.assertion(requires, "\n  ** ")?;
                self.text("\n")?;
                self.braces(commands(body))
            }
        }
    }

    fn header(&mut self, role: &str, name: &str, params: impl Iterator<Item: Display>) -> Result {
        write!(self.out, "{role} {}(", Name(name))?;
        self.separated(&params.collect::<Vec<_>>(), ", ", |this, p| write!(this.out, "{p}"))?;
        self.text(")")
    }

    fn assertion(&mut self, conjuncts: &[Code], separator: &str) -> Result {
        self.text(if conjuncts.is_empty() { "true" } else { "" })?;
        self.separated(conjuncts, separator, |this, conjunct| match conjunct {
            Code::PointsTo(_) => this.form(conjunct, Next::Harmless),
            _ => this.expression(conjunct),
        })
    }

    /// `None` unless it is a `let` or a `var`.
    fn binding(&mut self, code: &Code, next: Next) -> Option<Result> {
        let (start, value) = match code {
            Code::Let(name, value) => (write!(self.out, "let {} := ", Name(name)), value),
            Code::Var(name, None, value) => (write!(self.out, "var {} := ", Name(name)), value),
            Code::Var(name, Some(machine), value) => {
                (write!(self.out, "var {}: {machine} := ", Name(name)), value)
            }
            _ => return None,
        };
        Some(start.and_then(|()| self.code(value, Level::Command, next)))
    }

    /// Commands in braces, on one line if they are short.
    fn sequence(&mut self, items: &[Code]) -> Result {
        let fits =
            || Printer { out: &mut Room(SHORT), indent: 0, flat: true }.braces(items).is_ok();
        let outer = self.flat;
        self.flat = outer || fits();
        self.braces(items)?;
        self.flat = outer;
        Ok(())
    }

    fn braces(&mut self, items: &[Code]) -> Result {
        self.text("{")?;
        self.indent += 1;
        for (index, item) in items.iter().enumerate() {
            self.space()?;
            if let Some(printed) = self.binding(item, Next::Harmless) {
                printed?;
                self.text(" in")?;
            } else {
                self.code(item, Level::Command, Next::Harmless)?;
                self.text(if index + 1 < items.len() { ";" } else { "" })?;
            }
        }
        self.indent -= 1;
        self.space()?;
        self.text("}")
    }

    fn space(&mut self) -> Result {
        let width = 2 * self.indent.min(DEEPEST_INDENT);
        if self.flat { self.text(" ") } else { write!(self.out, "\n{:width$}", "") }
    }

    fn place(&mut self, place: Option<Place>) -> Result {
        match place {
            None => Ok(()),
            Some(place) if place.file == 0 => write!(self.out, "@{place}"),
            Some(place) => write!(self.out, "@{}:{place}", place.file),
        }
    }

    fn expression(&mut self, code: &Code) -> Result {
        self.code(code, Level::Expression, Next::Harmless)
    }

    fn code(&mut self, code: &Code, wanted: Level, next: Next) -> Result {
        if !needs_parentheses(code, wanted, next) {
            return self.form(code, next);
        }
        self.text("(")?;
        self.form(code, Next::Harmless)?;
        self.text(")")
    }

    /// `before`, then code that ends the form.
    fn last(&mut self, before: &str, code: &Code, wanted: Level, next: Next) -> Result {
        self.text(before)?;
        self.code(code, wanted, next)
    }

    /// The code itself, without parentheses around it.
    fn form(&mut self, code: &Code, next: Next) -> Result {
        match code {
            Code::Number(number) => write!(self.out, "{number}"),
            Code::Bool(value) => write!(self.out, "{value}"),
            Code::Name(name) => write!(self.out, "{}", Name(name)),
            Code::Exit(label) => write!(self.out, "exit {}", Name(label)),
            Code::Seq(items) if items.is_empty() => self.text("()"),
            Code::Seq(_) | Code::Let(..) | Code::Var(..) => self.sequence(commands(code)),
            Code::Block(label, items) => {
                write!(self.out, "block {} ", Name(label))?;
                self.sequence(items)
            }
            Code::Assign(parts) => {
                self.expression(&parts[0])?;
                self.last(" := ", &parts[1], Level::Command, next)
            }
            Code::PointsTo(parts) => {
                self.expression(&parts[0])?;
                self.last(" |-> ", &parts[1], Level::Expression, next)
            }
            Code::If { test, then, otherwise } => {
                self.text("if ")?;
                self.expression(test)?;
                let after_then = if otherwise.is_some() { Next::Else } else { next };
                self.last(" then ", then, Level::Command, after_then)?;
                otherwise.iter().try_for_each(|arm| self.last(" else ", arm, Level::Command, next))
            }
            Code::While { place, test, invariants, body } => {
                self.text("while")?;
                self.place(*place)?;
                self.last(" ", test, Level::Expression, Next::Harmless)?;
                self.loop_body(invariants, body, next)
            }
            Code::For { place, counter, range, invariants, body } => {
                self.text("for")?;
                self.place(*place)?;
                self.range(counter, &range[0], &range[1])?;
                self.loop_body(invariants, body, next)
            }
            Code::First(name, parts) | Code::Forall(name, parts) => {
                self.text(if matches!(code, Code::First(..)) { "first" } else { "forall" })?;
                self.range(name, &parts[0], &parts[1])?;
                self.last(". ", &parts[2], Level::Expression, next)
            }
            Code::Call(name, arguments, place) => {
                write!(self.out, "{}(", Name(name))?;
                self.separated(arguments, ", ", |this, argument| {
                    this.code(argument, Level::Command, Next::Harmless)
                })?;
                self.text(")")?;
                self.place(*place)
            }
            Code::Read(location) => self.read(location, next),
            Code::Not(operand) => self.last("not ", operand, Level::Not, next),
            Code::Negate(operand) => self.last("-", operand, Level::Unary, next),
            Code::Binary(op, operands) => {
                let (sign, [_, left, right]) = operator(*op);
                self.code(&operands[0], left, Next::Harmless)?;
                write!(self.out, " {sign}")?;
                self.last(" ", &operands[1], right, next)
            }
        }
    }

    fn read(&mut self, location: &Code, next: Next) -> Result {
        if let Code::Binary(Operator::Add, operands) = location
            && let [Code::Name(array), index] = &**operands
        {
            write!(self.out, "{}[", Name(array))?;
            self.expression(index)?;
            return self.text("]");
        }
        self.last("!", location, Level::Unary, next)
    }

    fn range(&mut self, name: &str, lo: &Code, hi: &Code) -> Result {
        write!(self.out, " {} in [", Name(name))?;
        self.code(lo, Level::Expression, Next::Word)?;
        self.last(" to ", hi, Level::Expression, Next::Harmless)?;
        self.text("]")
    }

    fn loop_body(&mut self, invariants: &[Code], body: &Code, next: Next) -> Result {
        if !invariants.is_empty() {
            self.text(" inv ")?;
            self.assertion(invariants, " ** ")?;
        }
        self.last(" do ", body, Level::Command, next)
    }
}

/// The items that `code` has as a block.
fn commands(code: &Code) -> &[Code] {
    if let Code::Seq(items) = code { items } else { std::slice::from_ref(code) }
}

impl Display for File {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.pointer_bytes != Cell::Pointer.width() {
            writeln!(f, "pointers {}", self.pointer_bytes)?;
        }
        let mut printer = Printer::new(f);
        for (index, item) in self.items.iter().enumerate() {
            let stands_apart =
                index > 0 && matches!(item, Item::Proc { .. } | Item::Program { .. });
            printer.text(if stands_apart { "\n" } else { "" })?;
            printer.item(item)?;
            printer.text("\n")?;
        }
        Ok(())
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        Printer::new(f).form(self, Next::Harmless)
    }
}

impl Display for Param {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}: {}", Name(&self.name), self.sort)
    }
}

impl Display for Sort {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Nat => "nat",
            Self::Bool => "bool",
            Self::Obj => "obj",
            Self::Ptr => "ptr",
            Self::Machine(machine) => return machine.fmt(f),
        })
    }
}
