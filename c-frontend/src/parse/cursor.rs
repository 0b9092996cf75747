//! The parser's place in the tokens, and what it knows of the names declared so far.

use std::collections::HashMap;

use super::IsTypedef;
use super::clauses::Dialect;
use super::lexer::{Position, Token, past_group, text_at};
use super::outline::{starts_clause, starts_type};
use super::syntax::Survey;

pub type Parse<T> = Result<T, (Position, String)>;

/// These bound the depth of the tree, and so the stack of every pass.
const MAX_DEPTH: usize = 4_000;
const MAX_BRACKETS: usize = 256;
const MAX_TOKENS: usize = 400_000;

pub struct Cursor<'a> {
    tokens: Vec<&'a Token>,
    next: usize,
    /// Where a CBMC clause has been taken out, as indices of the next token.
    clauses: Vec<usize>,
    /// `None` in C.
    pub dialect: Option<Dialect>,
    depth: usize,
    /// For each open scope, whether each of its names is that of a type.
    scopes: Vec<HashMap<&'a str, bool>>,
    is_outer_typedef: IsTypedef<'a>,
    pub survey: Survey,
}

impl<'a> Cursor<'a> {
    pub fn new(all: &'a [Token], dialect: Option<Dialect>, outer: IsTypedef<'a>) -> Parse<Self> {
        if let Some(excess) = all.get(MAX_TOKENS) {
            return Err((excess.at, format!("a declaration of more than {MAX_TOKENS} tokens")));
        }
        let (mut tokens, mut clauses) = (Vec::with_capacity(all.len()), Vec::new());
        let (mut index, mut brackets) = (0, 0usize);
        while let Some(token) = all.get(index) {
            index += 1;
            brackets += usize::from(token.opens());
            brackets = brackets.saturating_sub(usize::from(token.closes()));
            if brackets > MAX_BRACKETS {
                return Err((token.at, "code nested too deeply".to_owned()));
            } else if starts_clause(&token.text) && text_at(all, index) == "(" {
                clauses.push(tokens.len());
                index = past_group(all, index);
            } else if !token.is("__extension__") {
                tokens.push(token);
            }
        }
        let (scopes, survey) = (vec![HashMap::new()], Survey::default());
        Ok(Self {
            tokens,
            next: 0,
            clauses,
            dialect,
            depth: 0,
            scopes,
            is_outer_typedef: outer,
            survey,
        })
    }

    /// Parses all the tokens.
    pub fn whole<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let result = rule(self)?;
        if self.next < self.tokens.len() { self.unexpected() } else { Ok(result) }
    }

    pub fn token(&self, ahead: usize) -> Option<&'a Token> {
        self.tokens.get(self.next + ahead).copied()
    }

    pub fn peek(&self, ahead: usize) -> &'a str {
        self.token(ahead).map_or("", |token| &token.text)
    }

    pub fn index(&self) -> usize {
        self.next
    }

    pub fn at(&self) -> Position {
        self.token(0).or(self.tokens.last().copied()).map(|token| token.at).unwrap_or_default()
    }

    /// The position of the token that was taken last.
    pub fn after(&self) -> Position {
        let previous = self.next.checked_sub(1).and_then(|index| self.tokens.get(index));
        previous.map(|token| token.at).unwrap_or_default()
    }

    pub fn has_clause_since(&self, index: usize) -> bool {
        self.clauses.partition_point(|&at| at < index)
            < self.clauses.partition_point(|&at| at < self.next)
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.next = self.tokens.len().min(self.next + 1);
        text
    }

    pub fn take(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.next += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parse<()> {
        if self.take(text) { Ok(()) } else { self.unexpected() }
    }

    pub fn unexpected<T>(&self) -> Parse<T> {
        let shown = self.peek(0).escape_debug().to_string().replace("\\\\", "\\");
        let message = match self.dialect {
            None => format!("`{shown}` here, which is syntax that the C parser does not know"),
            Some(_) if shown.is_empty() => "a clause that ends too early".to_owned(),
            Some(_) => format!("`{shown}` at this point of a clause"),
        };
        Err((self.at(), message))
    }

    pub fn at_word(&self, ahead: usize) -> bool {
        self.token(ahead).is_some_and(Token::is_word)
    }

    pub fn word(&mut self) -> Parse<&'a str> {
        if self.at_word(0) { Ok(self.advance()) } else { self.unexpected() }
    }

    /// Takes the bracket that opens here, and gives the tokens inside it.
    pub fn group(&mut self) -> Parse<Vec<Token>> {
        let (mut inside, mut depth) = (Vec::new(), 0usize);
        while let Some(token) = self.token(0).filter(|token| depth > 0 || token.opens()) {
            self.next += 1;
            depth = depth + usize::from(token.opens()) - usize::from(token.closes());
            if depth == 0 {
                return Ok(inside.split_off(1));
            }
            inside.push(token.clone());
        }
        self.unexpected()
    }

    /// Items with commas between them, up to and including `close`. A last comma is allowed.
    pub fn list<T>(&mut self, close: &str, rule: fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(close) {
            items.push(rule(self)?);
            if self.peek(0) != close {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    pub fn parenthesised<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.expect("(")?;
        let result = rule(self)?;
        self.expect(")").map(|()| result)
    }

    /// Counts one more level of the tree, until the enclosing [`Self::nested`] ends.
    pub fn deepen(&mut self) -> Parse<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err((self.at(), "code nested too deeply".into()))
        } else {
            Ok(())
        }
    }

    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let outer = self.depth;
        self.deepen()?;
        let result = rule(self)?;
        self.depth = outer;
        Ok(result)
    }

    pub fn scoped<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.scopes.push(HashMap::new());
        let result = self.nested(rule)?;
        self.scopes.pop();
        Ok(result)
    }

    /// Declares a name, if it is a type's or hides one.
    pub fn declare(&mut self, name: &str, is_typedef: bool) {
        if is_typedef || self.is_typedef(name) {
            let mut taken = self.tokens.iter().take(self.next).rev();
            let token = taken.find(|token| token.is(name)).copied();
            let entry = token.map(|token| (token.text.as_str(), is_typedef));
            self.scopes.last_mut().into_iter().for_each(|scope| scope.extend(entry));
        }
    }

    pub fn is_typedef(&self, word: &str) -> bool {
        let local = self.scopes.iter().rev().find_map(|scope| scope.get(word).copied());
        local.unwrap_or_else(|| (self.is_outer_typedef)(word))
    }

    /// Whether a type name starts `ahead` tokens from here.
    pub fn at_type(&self, ahead: usize) -> bool {
        let word = self.peek(ahead);
        self.at_word(ahead)
            && (starts_type(word)
                || self.is_typedef(word)
                || matches!(word, "__attribute__" | "__attribute" | "_Alignas")
                || (self.dialect == Some(Dialect::Acsl) && word == "integer"))
    }
}
