//! The second pass: from preprocessed text to the [`syntax`] of C and of its contracts.

pub mod clauses;
pub mod comments;
mod cursor;
mod declarations;
mod expressions;
pub mod lexer;
pub mod macros;
pub mod outline;
#[cfg(test)]
pub mod print;
mod statements;
pub mod stream;
pub mod syntax;
mod terms;
#[cfg(test)]
mod tests;

use clauses::Dialect;
use cursor::{Cursor, Parse};
use lexer::Token;
use syntax::{Expr, Parsed, TypeName};

/// Says whether a name that the tokens do not declare is that of a type.
pub type IsTypedef<'a> = &'a dyn Fn(&str) -> bool;

/// One top-level declaration or function definition.
pub fn item(tokens: &[Token], is_typedef: IsTypedef) -> Parse<Parsed> {
    let mut cursor = Cursor::new(tokens, None, is_typedef)?;
    let (declaration, body) = cursor.whole(declarations::external)?;
    Ok(Parsed { declaration, body, survey: cursor.survey })
}

/// A term or predicate of a contract.
pub fn term(tokens: &[Token], dialect: Dialect, is_typedef: IsTypedef) -> Parse<Expr> {
    Cursor::new(tokens, Some(dialect), is_typedef)?.whole(terms::range)
}

/// The type of a parameter of a logic definition.
pub fn logic_type(tokens: &[Token], is_typedef: IsTypedef) -> Parse<TypeName> {
    Cursor::new(tokens, Some(Dialect::Acsl), is_typedef)?.whole(declarations::type_name)
}
