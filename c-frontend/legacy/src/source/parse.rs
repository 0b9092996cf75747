//! Parses one top-level declaration with `lang-c`.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use lang_c::ast::{Expression, ExternalDeclaration, UnaryOperator, UnaryOperatorExpression};
use lang_c::driver::{Config, parse_preprocessed};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};

use super::lexer::{Position, Token, text_at};
use super::outline::starts_type;

/// Type names that GCC declares itself.
pub const BUILTIN_TYPES: [&str; 4] =
    ["__int128_t", "__uint128_t", "__float128", "__builtin_va_list"];

/// The parser recurses and copies subtrees, so these bound its stack, its memory and its time.
const MAX_BRACKETS: usize = 256;
const MAX_DECLARATION_TOKENS: usize = 400_000;
const MAX_OPEN_TOKENS: usize = 20_000;
/// The parser reads a type name in parentheses several times over, at each level.
const MAX_NESTED_TYPES: usize = 8;

pub struct Parsed {
    pub tree: ExternalDeclaration,
    pub map: Arc<SourceMap>,
    /// The names to which `&` is applied, in whatever scope.
    pub address_taken: HashSet<String>,
}

/// Where each token starts in the parsed text, and its position in the source.
#[derive(Default)]
pub struct SourceMap(Vec<(usize, Position)>);

impl SourceMap {
    /// The index of the first token at or after a span's `offset`.
    fn token_index(&self, offset: usize) -> usize {
        self.0.partition_point(|token| token.0 < offset)
    }

    pub fn tokens(&self, span: Span) -> std::ops::Range<usize> {
        self.token_index(span.start)..self.token_index(span.end)
    }

    pub fn position(&self, span: Span) -> Position {
        let token = self.0.get(self.token_index(span.start)).or(self.0.last());
        token.map(|token| token.1).unwrap_or_default()
    }
}

pub fn parse(
    tokens: &[Token],
    implicit_int: Option<usize>,
    is_typedef: impl Fn(&str) -> bool,
) -> Result<Parsed, (Position, String)> {
    if let Some(excess) = tokens.get(MAX_DECLARATION_TOKENS) {
        return Err((
            excess.at,
            format!("a declaration of more than {MAX_DECLARATION_TOKENS} tokens"),
        ));
    }
    check_nesting(tokens, |word| starts_type(word) || is_typedef(word))?;
    let words = tokens.iter().filter(|token| token.is_word()).map(|token| token.text.as_str());
    let types: BTreeSet<_> = words.filter(|w| is_typedef(w) || BUILTIN_TYPES.contains(w)).collect();
    let mut text = String::new();
    if !types.is_empty() {
        text = format!("typedef int {};", Vec::from_iter(types).join(","));
    }
    let mut starts = Vec::with_capacity(tokens.len());
    for (index, token) in tokens.iter().enumerate() {
        if implicit_int == Some(index) {
            text.push_str("int ");
        }
        starts.push((text.len(), token.at));
        text.push_str(&token.text);
        text.push(' ');
    }
    let map = SourceMap(starts);
    let at = |offset| map.position(Span::span(offset, offset));
    let mut parse = parse_preprocessed(&Config::with_gcc(), text)
        .map_err(|error| (at(error.offset), "syntax that the C parser does not know".to_owned()))?;
    let last = parse.unit.0.pop();
    let tree = last.ok_or_else(|| (at(0), "an empty declaration".to_owned()))?;
    let mut address_taken = AddressTaken::default();
    address_taken.visit_external_declaration(&tree.node, &tree.span);
    Ok(Parsed { tree: tree.node, map: Arc::new(map), address_taken: address_taken.0 })
}

/// Bounds the depth of the tree by the tokens of the constructs that are still open.
fn check_nesting(
    tokens: &[Token],
    is_type: impl Fn(&str) -> bool,
) -> Result<(), (Position, String)> {
    // For each open bracket: the open tokens, and the type names, up to it.
    let (mut outer, mut open) = (Vec::<(usize, usize)>::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        let next = text_at(tokens, index + 1);
        let types = outer.last().map_or(0, |bracket| bracket.1);
        open += 1;
        if token.opens() {
            outer.push((open, types + usize::from(token.is("(") && is_type(next))));
        } else if token.closes() {
            open = outer.pop().map_or(0, |bracket| bracket.0);
        }
        if matches!(token.text.as_str(), ";" | "," | "}") && next != "else" {
            open = outer.last().map_or(0, |bracket| bracket.0);
        }
        if outer.len() > MAX_BRACKETS || open > MAX_OPEN_TOKENS || types > MAX_NESTED_TYPES {
            return Err((token.at, "code nested too deeply".to_owned()));
        }
    }
    Ok(())
}

#[derive(Default)]
struct AddressTaken(HashSet<String>);

impl<'ast> Visit<'ast> for AddressTaken {
    fn visit_unary_operator_expression(
        &mut self,
        unary: &'ast UnaryOperatorExpression,
        span: &'ast Span,
    ) {
        if let (UnaryOperator::Address, Expression::Identifier(name)) =
            (&unary.operator.node, &unary.operand.node)
        {
            self.0.insert(name.node.name.clone());
        }
        visit::visit_unary_operator_expression(self, unary, span);
    }
}
