//! What the terms of a contract have beyond C's expressions.

use super::clauses::Dialect;
use super::cursor::{Cursor, Parse};
use super::declarations::{declarator, type_name};
use super::expressions::conditional;
use super::syntax::{Expr, ExprKind, TypeName};

/// A term with its names, or a range of two.
pub fn range(cursor: &mut Cursor) -> Parse<Expr> {
    while cursor.dialect == Some(Dialect::Acsl) && cursor.at_word(0) && cursor.peek(1) == ":" {
        cursor.advance();
        cursor.advance();
    }
    let (at, low) = (cursor.at(), conditional(cursor)?);
    if !cursor.take("..") {
        return Ok(low);
    }
    Ok(Expr::new(ExprKind::Range(low, conditional(cursor)?), at))
}

/// A quantifier or a `\let`, if one starts here.
pub fn binder(cursor: &mut Cursor) -> Parse<Option<ExprKind>> {
    match (cursor.peek(0), cursor.peek(1)) {
        ("\\forall" | "\\exists", _) | ("__CPROVER_forall" | "__CPROVER_exists", "{") => {
            cursor.scoped(quantifier).map(Some)
        }
        ("\\let", _) => {
            cursor.advance();
            let name = cursor.word()?.to_owned();
            cursor.expect("=")?;
            let value = conditional(cursor)?;
            cursor.expect(";")?;
            Ok(Some(ExprKind::Let(name, value, conditional(cursor)?)))
        }
        _ => Ok(None),
    }
}

fn quantifier(cursor: &mut Cursor) -> Parse<ExprKind> {
    let universal = cursor.advance().ends_with("forall");
    let is_braced = cursor.take("{");
    let mut variables = Vec::<TypeName>::new();
    while variables.is_empty() || cursor.take(",") {
        let variable = match variables.last().filter(|_| !cursor.at_type(0)) {
            Some(last) => TypeName { declarator: declarator(cursor)?, ..last.clone() },
            None if cursor.at_type(0) => type_name(cursor)?,
            None => return cursor.unexpected(),
        };
        variables.push(variable);
    }
    cursor.expect(";")?;
    let body = conditional(cursor)?;
    if is_braced {
        cursor.expect("}")?;
    }
    Ok(ExprKind::Quantifier { universal, variables, body })
}

/// Whether a label means the state before a call. That of a logic definition does, as its callers' do.
pub fn is_present(label: &str) -> bool {
    !["Init", "Post"].contains(&label)
}

/// Skips `{Here}` after a name.
pub fn skip_labels(cursor: &mut Cursor) -> Parse<()> {
    if cursor.dialect == Some(Dialect::Acsl)
        && cursor.peek(0) == "{"
        && cursor.group()?.iter().any(|label| !is_present(&label.text))
    {
        return Err((cursor.at(), "the label of another state".to_owned()));
    }
    Ok(())
}
