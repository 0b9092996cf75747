//! Statements.

use super::cursor::{Cursor, Parse};
use super::declarations::{declaration, starts_attribute};
use super::expressions::{conditional, expression};
use super::lexer::{Token, TokenKind};
use super::syntax::{Arithmetic, Expr, ExprKind, Statement, StatementKind};

pub fn block(cursor: &mut Cursor) -> Parse<Vec<Statement>> {
    cursor.expect("{")?;
    cursor.scoped(|cursor| {
        let mut statements = Vec::new();
        while !cursor.take("}") {
            statements.extend(statement(cursor)?);
        }
        Ok(statements)
    })
}

/// The body of an `if`, a `switch` or a loop, which is a block even without braces.
fn body(cursor: &mut Cursor) -> Parse<Vec<Statement>> {
    if cursor.peek(0) == "{" {
        return block(cursor);
    }
    cursor.scoped(|cursor| {
        let mut statements = Vec::new();
        while let Some(next) = statement(cursor)? {
            use StatementKind::{Case, Default, Label};
            let is_label = matches!(next.kind, Label(_) | Case(..) | Default);
            statements.push(next);
            if !is_label {
                break;
            }
        }
        Ok(statements)
    })
}

fn optional(cursor: &mut Cursor, end: &str) -> Parse<Option<Expr>> {
    let value = (cursor.peek(0) != end).then(|| expression(cursor)).transpose()?;
    cursor.expect(end).map(|()| value)
}

/// `None` for an empty statement.
fn statement(cursor: &mut Cursor) -> Parse<Option<Statement>> {
    let at = cursor.at();
    let kind = match cursor.peek(0) {
        "{" => StatementKind::Block(block(cursor)?),
        "if" | "switch" | "while" | "do" | "for" => cursor.scoped(compound)?,
        "goto" | "break" | "continue" | "return" | "__label__" => jump(cursor)?,
        "asm" | "__asm" | "__asm__" => assembly(cursor)?,
        "case" | "default" => label(cursor)?,
        _ if cursor.at_word(0) && cursor.peek(1) == ":" => label(cursor)?,
        word if word == "_Static_assert" || cursor.at_type(0) || starts_attribute(cursor, 0) => {
            local_declaration(cursor)?
        }
        _ => match optional(cursor, ";")? {
            Some(value) => StatementKind::Expression(value),
            None => return Ok(None),
        },
    };
    Ok(Some(Statement { kind, at }))
}

fn local_declaration(cursor: &mut Cursor) -> Parse<StatementKind> {
    let (at, has_attribute) = (cursor.at(), starts_attribute(cursor, 0));
    let declaration = declaration(cursor)?;
    let has_type =
        !declaration.specifiers.keywords.is_empty() || declaration.specifiers.named.is_some();
    // An assignment or a call would pass for a declaration with an implicit `int`.
    if has_attribute && !has_type && !declaration.declarators.is_empty() {
        return Err((at, "an attribute before an expression".to_owned()));
    }
    Ok(StatementKind::Declaration(Box::new(declaration)))
}

fn label(cursor: &mut Cursor) -> Parse<StatementKind> {
    let kind = match cursor.advance() {
        "default" => StatementKind::Default,
        "case" => {
            let low = conditional(cursor)?;
            StatementKind::Case(low, cursor.take("...").then(|| conditional(cursor)).transpose()?)
        }
        name => StatementKind::Label(name.to_owned()),
    };
    cursor.expect(":")?;
    // What GCC lets a label say of itself, such as `unused`, changes no run.
    while matches!(kind, StatementKind::Label(_))
        && cursor.peek(0) == "__attribute__"
        && matches!(cursor.peek(3).trim_matches('_'), "unused" | "hot" | "cold")
        && cursor.peek(4) == ")"
    {
        cursor.advance();
        cursor.group()?;
    }
    Ok(kind)
}

fn compound(cursor: &mut Cursor) -> Parse<StatementKind> {
    let at = cursor.at();
    Ok(match cursor.advance() {
        "if" => {
            let (test, then) = (cursor.parenthesised(expression)?, body(cursor)?);
            let otherwise = cursor.take("else").then(|| body(cursor)).transpose()?;
            StatementKind::If(test, then, otherwise.unwrap_or_default())
        }
        "switch" => {
            cursor.survey.has_jumps = true;
            StatementKind::Switch(cursor.parenthesised(expression)?, body(cursor)?)
        }
        "while" => {
            let test = Some(cursor.parenthesised(expression)?);
            StatementKind::Loop { test, step: None, body: body(cursor)? }
        }
        "do" => {
            let body = body(cursor)?;
            cursor.expect("while")?;
            let test = cursor.parenthesised(expression)?;
            cursor.expect(";").map(|()| StatementKind::DoWhile(body, test))?
        }
        _ => {
            cursor.expect("(")?;
            let start = statement(cursor)?;
            let (test, step) = (optional(cursor, ";")?, optional(cursor, ")")?);
            let kind = StatementKind::Loop { test, step, body: body(cursor)? };
            StatementKind::Block(start.into_iter().chain([Statement { kind, at }]).collect())
        }
    })
}

fn jump(cursor: &mut Cursor) -> Parse<StatementKind> {
    let kind = match cursor.advance() {
        "break" => StatementKind::Break,
        "continue" => StatementKind::Continue,
        "return" => return optional(cursor, ";").map(StatementKind::Return),
        "__label__" => {
            let names = cursor.list(";", |cursor| cursor.word().map(str::to_owned));
            return names.map(StatementKind::LocalLabels);
        }
        _ if cursor.take("*") => StatementKind::ComputedGoto(expression(cursor)?),
        _ => StatementKind::Goto(cursor.word()?.to_owned()),
    };
    cursor.survey.has_jumps |= !matches!(kind, StatementKind::Break | StatementKind::Continue);
    cursor.expect(";").map(|()| kind)
}

/// The string literals that stand here, without their quotes.
fn strings(cursor: &mut Cursor) -> String {
    let mut text = String::new();
    while cursor.token(0).is_some_and(|token: &Token| token.kind == TokenKind::Quoted) {
        text.push_str(cursor.advance().trim_matches('"'));
    }
    text
}

/// An output is stored again, so it must be writable. The compiler checks that of a name.
fn written_back(output: Expr) -> Expr {
    if output.name().is_some() {
        return output;
    }
    let (at, zero) = (output.at, ExprKind::Number("0".to_owned()));
    Expr::new(ExprKind::Assign(Some(Arithmetic::Add), output, Expr::new(zero, at)), at)
}

fn assembly(cursor: &mut Cursor) -> Parse<StatementKind> {
    cursor.advance();
    while cursor.at_word(0) {
        cursor.advance();
    }
    cursor.expect("(")?;
    let (mut is_plain, mut operands, mut section) = (strings(cursor).is_empty(), Vec::new(), 0);
    while !cursor.take(")") {
        if cursor.take(":") {
            section += 1;
        } else if cursor.peek(0) == "[" {
            cursor.group()?;
        } else if cursor.token(0).is_some_and(|token| token.kind == TokenKind::Quoted) {
            let constraint = strings(cursor);
            is_plain &= section != 1 || constraint.starts_with('+');
            if section <= 2 {
                let operand = cursor.parenthesised(expression)?;
                operands.push(if section == 1 { written_back(operand) } else { operand });
            }
        } else if !cursor.take(",") {
            // A label of `asm goto`, which no empty template can reach.
            cursor.word()?;
        }
    }
    cursor.expect(";").map(|()| StatementKind::Assembly(is_plain.then_some(operands)))
}
