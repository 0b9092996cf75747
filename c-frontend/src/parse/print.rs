//! Prints a function's syntax in brief: operators come first, and rare forms are shown as `_`.

use super::syntax::*;
use crate::testing::{braces, word};

impl Arithmetic {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
        }
    }
}

impl Comparison {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }
}

pub fn function(parsed: &Parsed) -> String {
    let body = parsed.body.as_ref().expect("no body");
    format!("{} {}", declaration(&parsed.declaration), block(&body.statements))
}

fn declaration(all: &Declaration) -> String {
    let each = all.declarators.iter().map(|it| declarator(&all.specifiers, it));
    Vec::from_iter(each).join(", ")
}

/// A type reads from the outside in: `int *a[3]` is `a: [3]*int`.
fn declarator(specifiers: &Specifiers, own: &Declarator) -> String {
    let base = match specifiers.named.as_deref() {
        Some(Named::Typedef(name)) => name.clone(),
        Some(_) => "_".into(),
        None => specifiers.keywords.join(" "),
    };
    let steps = own.derivations.iter().rev().map(|step| match step {
        Derivation::Pointer(_) => "*".into(),
        Derivation::Array { length, .. } => format!("[{}]", optional(length)),
        Derivation::Function { parameters, .. } => {
            format!("({}) -> ", Vec::from_iter(parameters.iter().map(type_name)).join(", "))
        }
        Derivation::OldFunction(names) => format!("({}) -> ", names.join(", ")),
    });
    let name = own.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
    let value = match &own.initialiser {
        Some(Initialiser::Value(value)) => format!(" = {}", expression(value)),
        Some(Initialiser::List(_)) => " = _".into(),
        None => String::new(),
    };
    format!("{name}{}{base}{value}", String::from_iter(steps))
}

fn type_name(name: &TypeName) -> String {
    declarator(&name.specifiers, &name.declarator)
}

fn block(all: &[Statement]) -> String {
    match all {
        [Statement { kind: StatementKind::Block(inner), .. }] => block(inner),
        _ => braces(&Vec::from_iter(all.iter().map(statement))),
    }
}

fn statement(statement: &Statement) -> String {
    use StatementKind::*;
    match &statement.kind {
        Expression(value) => expression(value),
        Declaration(own) => declaration(own),
        Block(body) => block(body),
        If(test, then, otherwise) if otherwise.is_empty() => {
            format!("if {} {}", expression(test), block(then))
        }
        If(test, then, otherwise) => {
            format!("if {} {} else {}", expression(test), block(then), block(otherwise))
        }
        Loop { test, step, body } => {
            let step =
                step.as_ref().map_or(String::new(), |it| format!(" step {}", expression(it)));
            format!("loop {}{step} {}", optional(test), block(body))
        }
        Label(name) => format!("{name}:"),
        Goto(name) => format!("goto {name}"),
        Break => "break".into(),
        Continue => "continue".into(),
        Return(None) => "return".into(),
        Return(value) => format!("return {}", optional(value)),
        _ => "_".into(),
    }
}

fn optional(expr: &Option<Expr>) -> String {
    expr.as_ref().map(expression).unwrap_or_default()
}

fn expression(expr: &Expr) -> String {
    use ExprKind::*;
    let (head, operands): (String, Vec<&Expr>) = match &*expr.kind {
        Name(text) | Number(text) | Character(text) => return text.clone(),
        Unary(operator, only) => (word(operator), vec![only]),
        Step { operator, operand, yields_old } => {
            let when = if *yields_old { "post" } else { "pre" };
            (format!("{when}{0}{0}", operator.sign()), vec![operand])
        }
        Arithmetic(operator, x, y) => (operator.sign().into(), vec![x, y]),
        Chain(all, signs) => {
            (Vec::from_iter(signs.iter().map(|it| it.sign())).join(" "), all.iter().collect())
        }
        Logical(connective, x, y) => (word(connective), vec![x, y]),
        Assign(operator, x, y) => (format!("{}=", operator.map_or("", |it| it.sign())), vec![x, y]),
        Conditional(test, then, otherwise) => {
            ("?".into(), [test].into_iter().chain(then).chain([otherwise]).collect())
        }
        Call(callee, all) => ("call".into(), [callee].into_iter().chain(all).collect()),
        Index(x, y) => ("index".into(), vec![x, y]),
        Cast(name, only) => (format!("cast {}", type_name(name)), vec![only]),
        _ => return "_".into(),
    };
    format!("({head} {})", Vec::from_iter(operands.into_iter().map(expression)).join(" "))
}
