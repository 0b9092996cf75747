//! The second pass: from preprocessed text to the [`syntax`] of C and of its contracts.

pub mod clauses;
pub mod comments;
mod cursor;
mod declarations;
mod expressions;
pub mod lexer;
mod library_macros;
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
pub use terms::is_present;

/// Says whether a name that the tokens do not declare is that of a type.
pub type IsTypedef<'a> = &'a dyn Fn(&str) -> bool;

/// Refuses an enum or tag that is defined in an operand which elaboration may skip.
fn check_definitions(tokens: &[Token]) -> Parse<()> {
    const KEPT: &str = "sizeof typeof __typeof__ __typeof _Alignof __alignof__ __extension__ if for \
        while switch return __builtin_offsetof _Atomic else do case";
    let mut is_skipped = vec![false];
    for (index, token) in tokens.iter().enumerate() {
        let back = |count| index.checked_sub(count).and_then(|at| tokens.get(at));
        let is =
            |count, words| back(count).is_some_and(|it: &Token| lexer::listed(words, &it.text));
        let inside = is_skipped.last() == Some(&true);
        if token.is("{") && inside && (is(1, "enum") || is(2, "enum struct union")) {
            return Err((token.at, "a type that is defined in an argument".to_owned()));
        } else if token.opens() {
            let is_call = token.is("(") && back(1).is_some_and(Token::is_word) && !is(1, KEPT);
            is_skipped.push(!(token.is("{") && is(1, "(")) && (inside || is_call));
        } else if token.closes() {
            is_skipped.pop();
        }
    }
    Ok(())
}

/// One top-level declaration or function definition.
pub fn item(tokens: &[Token], is_typedef: IsTypedef) -> Parse<Parsed> {
    check_definitions(tokens)?;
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
