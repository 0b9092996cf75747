//! Expressions. A contract's terms share these rules, and add those of [`super::terms`].

use super::clauses::Dialect;
use super::cursor::{Cursor, Parse};
use super::declarations::{designators, initialiser, operand, type_name};
use super::lexer::TokenKind;
use super::syntax::*;
use super::{statements, terms};

#[derive(Clone, Copy)]
enum Infix {
    Logical(Connective),
    Compare(Comparison),
    Arithmetic(Arithmetic),
}

/// The level of `<`. In ACSL it is that of `==` too.
const ORDER: u8 = 9;

/// A binary operator and its level, from the loosest.
fn infix(text: &str) -> Option<(Infix, u8)> {
    use Infix::{Arithmetic as Math, Compare, Logical};
    Some(match text {
        "<==>" => (Logical(Connective::Equivalent), 0),
        "==>" => (Logical(Connective::Implies), 1),
        "||" => (Logical(Connective::Or), 2),
        "^^" => (Logical(Connective::Exclusive), 3),
        "&&" => (Logical(Connective::And), 4),
        "|" => (Math(Arithmetic::Or), 5),
        "^" => (Math(Arithmetic::Xor), 6),
        "&" => (Math(Arithmetic::And), 7),
        "==" => (Compare(Comparison::Equal), 8),
        "!=" => (Compare(Comparison::Unequal), 8),
        "<" => (Compare(Comparison::Less), ORDER),
        "<=" => (Compare(Comparison::AtMost), ORDER),
        ">" => (Compare(Comparison::Greater), ORDER),
        ">=" => (Compare(Comparison::AtLeast), ORDER),
        "<<" => (Math(Arithmetic::ShiftLeft), 10),
        ">>" => (Math(Arithmetic::ShiftRight), 10),
        "+" => (Math(Arithmetic::Add), 11),
        "-" => (Math(Arithmetic::Subtract), 11),
        "*" => (Math(Arithmetic::Multiply), 12),
        "/" => (Math(Arithmetic::Divide), 12),
        "%" => (Math(Arithmetic::Remainder), 12),
        _ => return None,
    })
}

pub fn expression(cursor: &mut Cursor) -> Parse<Expr> {
    if cursor.dialect.is_some() {
        return terms::range(cursor);
    }
    let (at, first) = (cursor.at(), assignment(cursor)?);
    if cursor.peek(0) != "," {
        return Ok(first);
    }
    let mut parts = vec![first];
    while cursor.take(",") {
        parts.push(assignment(cursor)?);
    }
    Ok(Expr::new(ExprKind::Comma(parts), at))
}

pub fn assignment(cursor: &mut Cursor) -> Parse<Expr> {
    if cursor.dialect.is_some() {
        return terms::range(cursor);
    }
    let (at, target) = (cursor.at(), conditional(cursor)?);
    let operator = match cursor.peek(0).strip_suffix('=').map(|rest| (rest, infix(rest))) {
        Some(("", _)) => None,
        Some((_, Some((Infix::Arithmetic(operator), _)))) => Some(operator),
        _ => return Ok(target),
    };
    cursor.advance();
    Ok(Expr::new(ExprKind::Assign(operator, target, cursor.nested(assignment)?), at))
}

pub fn conditional(cursor: &mut Cursor) -> Parse<Expr> {
    let (at, test) = (cursor.at(), binary(cursor, 0)?);
    if !cursor.take("?") {
        return Ok(test);
    }
    // In ACSL, a name before `:` would be read as that of a term.
    let middle = if cursor.dialect.is_some() { conditional } else { expression };
    let then = (cursor.peek(0) != ":").then(|| cursor.nested(middle)).transpose()?;
    cursor.expect(":")?;
    Ok(Expr::new(ExprKind::Conditional(test, then, cursor.nested(conditional)?), at))
}

fn binary(cursor: &mut Cursor, loosest: u8) -> Parse<Expr> {
    cursor.nested(|cursor| {
        let (at, is_acsl) = (cursor.at(), cursor.dialect == Some(Dialect::Acsl));
        let (mut left, mut in_chain) = (unary(cursor)?, false);
        while let Some((operator, level)) = infix(cursor.peek(0)) {
            let chains = is_acsl && matches!(operator, Infix::Compare(_));
            let level = if chains { ORDER } else { level };
            if level < loosest {
                break;
            }
            let groups_right = cursor.advance() == "==>";
            cursor.deepen()?;
            let right = binary(cursor, level + u8::from(!groups_right))?;
            match (operator, &mut *left.kind) {
                (Infix::Compare(next), ExprKind::Chain(operands, comparisons)) if in_chain => {
                    operands.push(right);
                    comparisons.push(next);
                }
                (Infix::Compare(only), _) => {
                    left = Expr::new(ExprKind::Chain(vec![left, right], vec![only]), at);
                }
                (Infix::Logical(it), _) => left = Expr::new(ExprKind::Logical(it, left, right), at),
                (Infix::Arithmetic(it), _) => {
                    left = Expr::new(ExprKind::Arithmetic(it, left, right), at);
                }
            }
            in_chain = chains;
        }
        Ok(left)
    })
}

fn step(symbol: &str, operand: Expr, yields_old: bool) -> ExprKind {
    let operator = if symbol == "++" { Arithmetic::Add } else { Arithmetic::Subtract };
    ExprKind::Step { operator, operand, yields_old }
}

fn unary(cursor: &mut Cursor) -> Parse<Expr> {
    let at = cursor.at();
    let operator = match cursor.peek(0) {
        "+" => Unary::Plus,
        "-" => Unary::Minus,
        "~" => Unary::Complement,
        "!" => Unary::Not,
        "*" => Unary::Dereference,
        "&" => Unary::Address,
        _ => return prefixed(cursor),
    };
    cursor.advance();
    let operand = cursor.nested(unary)?;
    if let (Unary::Address, Some(name)) = (operator, operand.name()) {
        cursor.survey.address_taken.insert(name.to_owned());
    }
    Ok(Expr::new(ExprKind::Unary(operator, operand), at))
}

/// The other forms that bind as tightly as a unary operator.
fn prefixed(cursor: &mut Cursor) -> Parse<Expr> {
    let at = cursor.at();
    let kind = match cursor.peek(0) {
        "++" | "--" => step(cursor.advance(), cursor.nested(unary)?, false),
        "&&" => {
            cursor.advance();
            let name = cursor.word()?.to_owned();
            cursor.survey.label_values.push(name.clone());
            ExprKind::LabelValue(name)
        }
        "sizeof" => ExprKind::SizeOf(cursor.nested(measured)?),
        word @ ("_Alignof" | "__alignof" | "__alignof__") => ExprKind::AlignOf {
            operand: cursor.nested(measured)?,
            is_preferred: word != "_Alignof",
        },
        "(" if cursor.at_type(1) => {
            let ty = Box::new(cursor.nested(|cursor| cursor.parenthesised(type_name))?);
            if cursor.peek(0) == "{" {
                let literal = Expr::new(ExprKind::CompoundLiteral(ty, initialiser(cursor)?), at);
                return postfix(cursor, literal, at);
            }
            ExprKind::Cast(ty, cursor.nested(unary)?)
        }
        _ => match terms::binder(cursor)? {
            Some(kind) => kind,
            None => return primary(cursor).and_then(|first| postfix(cursor, first, at)),
        },
    };
    Ok(Expr::new(kind, at))
}

/// The keyword `sizeof` or `_Alignof`, and its operand.
fn measured(cursor: &mut Cursor) -> Parse<Operand> {
    cursor.advance();
    if cursor.peek(0) != "(" || !cursor.at_type(1) {
        return unary(cursor).map(|value| Operand::Value(Box::new(value)));
    }
    let at = cursor.at();
    match cursor.parenthesised(operand)? {
        Operand::Type(ty) if cursor.peek(0) == "{" => {
            let literal = Expr::new(ExprKind::CompoundLiteral(ty, initialiser(cursor)?), at);
            postfix(cursor, literal, at).map(|value| Operand::Value(Box::new(value)))
        }
        other => Ok(other),
    }
}

fn postfix(cursor: &mut Cursor, mut value: Expr, at: super::lexer::Position) -> Parse<Expr> {
    while matches!(cursor.peek(0), "[" | "(" | "." | "->" | "++" | "--") {
        cursor.deepen()?;
        let kind = match cursor.advance() {
            "[" => {
                let index = expression(cursor)?;
                cursor.expect("]").map(|()| ExprKind::Index(value, index))?
            }
            "(" => ExprKind::Call(value, cursor.list(")", assignment)?),
            symbol @ ("." | "->") => {
                let name = cursor.word()?.to_owned();
                ExprKind::Member { record: value, arrow: symbol == "->", name }
            }
            symbol => step(symbol, value, true),
        };
        value = Expr::new(kind, at);
    }
    Ok(value)
}

fn primary(cursor: &mut Cursor) -> Parse<Expr> {
    let Some(token) = cursor.token(0) else { return cursor.unexpected() };
    let kind = match (token.kind, token.text.as_str()) {
        (_, "(") if cursor.peek(1) == "{" => {
            ExprKind::Block(cursor.parenthesised(statements::block)?)
        }
        (_, "(") => return cursor.parenthesised(expression),
        (TokenKind::Number, _) => ExprKind::Number(cursor.advance().to_owned()),
        (TokenKind::Quoted, text) if text.ends_with('\'') => {
            ExprKind::Character(cursor.advance().to_owned())
        }
        (TokenKind::Quoted, _) => {
            let mut parts = Vec::new();
            while cursor.token(0).is_some_and(|token| token.kind == TokenKind::Quoted) {
                parts.push(cursor.advance().to_owned());
            }
            ExprKind::Strings(parts)
        }
        (
            _,
            "_Generic" | "__builtin_va_arg" | "__builtin_offsetof" | "__builtin_types_compatible_p",
        ) => {
            let name = cursor.advance();
            cursor.parenthesised(|cursor| with_type_operand(cursor, name))?
        }
        _ => {
            let name = cursor.word()?.to_owned();
            terms::skip_labels(cursor)?;
            ExprKind::Name(name)
        }
    };
    Ok(Expr::new(kind, token.at))
}

/// The arguments of a form that looks like a call, but takes a type.
fn with_type_operand(cursor: &mut Cursor, name: &str) -> Parse<ExprKind> {
    if name == "__builtin_offsetof" || name == "__builtin_types_compatible_p" {
        let ty = type_name(cursor)?;
        cursor.expect(",")?;
        if name != "__builtin_offsetof" {
            return Ok(ExprKind::Compatible(Box::new([ty, type_name(cursor)?])));
        }
        let first = Designator::Member(cursor.word()?.to_owned());
        let path = [first].into_iter().chain(designators(cursor)?).collect();
        return Ok(ExprKind::OffsetOf(Box::new(ty), path));
    }
    let (value, mut associations) = (assignment(cursor)?, Vec::new());
    if name == "__builtin_va_arg" {
        cursor.expect(",")?;
        return Ok(ExprKind::VaArg(value, Box::new(type_name(cursor)?)));
    }
    while cursor.take(",") {
        let ty = (!cursor.take("default")).then(|| type_name(cursor)).transpose()?;
        cursor.expect(":")?;
        associations.push((ty, assignment(cursor)?));
    }
    Ok(ExprKind::Generic(value, associations))
}
