//! Cuts annotations into clauses and logic definitions.

use std::collections::{HashMap, HashSet};

use super::comments::Annotation;
use super::lexer::{
    Lexer, Position, Token, TokenKind, inside_group, listed, past_group, split_outside, text_at,
};
use super::outline::{Attribute, Item};
use super::stream::File;

/// The words that start a clause of a function's contract.
const CONTRACT_WORDS: &str = "requires assumes assigns frees allocates ensures exits terminates \
    decreases behavior complete disjoint check admit";
/// The most `assumes` of one behavior, which each of its clauses copies.
const MAX_CONDITIONS: usize = 100;
/// The words that start an annotation which is no contract.
const LOGIC_WORDS: &str = "predicate logic lemma axiom axiomatic inductive type ghost global model";

/// ACSL's symbols from Unicode, with their spelling in ASCII.
const SYMBOLS: [(&str, &str); 12] = [
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("≢", "!="),
    ("≡", "=="),
    ("∧", "&&"),
    ("∨", "||"),
    ("¬", "!"),
    ("⇒", "==>"),
    ("∀", "\\forall "),
    ("∃", "\\exists "),
    ("ℤ", " integer "),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Arithmetic on unbounded integers, and chained comparisons.
    Acsl,
    /// C's own arithmetic.
    Cbmc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Requires,
    Assigns,
    /// An `assigns` that need not be all, as it is a behavior's or may have been skipped.
    AlsoAssigns,
    Frees,
    Allocates,
    /// Text that may be a requirement, and why it cannot be read as one.
    Unreadable(&'static str),
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    pub dialect: Dialect,
    pub tokens: Vec<Token>,
    /// The `assumes` of its behavior.
    pub conditions: Vec<Vec<Token>>,
    pub at: Position,
}

/// A `predicate` or a `logic` function.
#[derive(Debug)]
pub struct Definition {
    pub parameters: Vec<Vec<Token>>,
    /// Empty if it is defined by axioms or by induction, or if the preprocessor may skip it.
    pub body: Vec<Token>,
}

pub type Definitions = HashMap<String, Vec<Definition>>;

fn tokens_of(annotation: &Annotation) -> Vec<Token> {
    let mut text = annotation.text.clone();
    if !text.is_ascii() {
        for (symbol, ascii) in SYMBOLS {
            text = text.replace(&symbol.bytes().map(char::from).collect::<String>(), ascii);
        }
    }
    Lexer::acsl(&text, annotation.at)
}

/// The tokens up to the `;` that ends a clause. Each binder has a `;` of its own.
fn until_end(tokens: &[Token]) -> &[Token] {
    let (mut index, mut binders) = (0, 0usize);
    while let Some(token) = tokens.get(index) {
        match token.text.as_str() {
            "\\forall" | "\\exists" | "\\let" | "\\lambda" => binders += 1,
            ";" if binders == 0 => break,
            ";" => binders -= 1,
            _ => {}
        }
        index = past_group(tokens, index);
    }
    tokens.get(..index).unwrap_or(tokens)
}

/// Without the names in `requires name: ...`.
fn unnamed(mut tokens: &[Token]) -> &[Token] {
    while let [name, colon, rest @ ..] = tokens
        && matches!(name.kind, TokenKind::Word | TokenKind::Quoted)
        && colon.is(":")
    {
        tokens = rest;
    }
    tokens
}

/// Gives each item the annotations that may be its contract.
pub fn attach(items: &mut [Item], tokens: &[Token], files: &[File]) {
    let (mut last_end, mut earlier) = (HashMap::new(), None::<(Position, Annotation)>);
    for item in items {
        let extent = tokens.get(item.extent.clone()).unwrap_or_default();
        let (Some(first), Some(last)) = (extent.first(), extent.last()) else { continue };
        if let Some(original) = files.get(first.at.file).and_then(|file| file.original.as_ref()) {
            let shared = earlier.take().filter(|(at, _)| {
                at.file == first.at.file && original.is_one_expansion(*at, first.at)
            });
            let previous = last_end.get(&first.at.file).copied().unwrap_or_default();
            item.annotations.extend(shared.map(|(_, contract)| contract));
            item.annotations.extend(original.annotations_before(previous, first.at));
            item.annotations.extend(original.annotations_inside(extent).filter(starts_contract));
            let contract = item.annotations.iter().find(|it| starts_contract(it));
            earlier = contract.map(|it| (first.at, it.as_stray()));
        }
        last_end.insert(last.at.file, last.at);
    }
}

/// Whether a clause that a caller depends on starts after the first token.
fn holds_clause(tokens: &[Token]) -> bool {
    tokens.windows(2).any(|pair| {
        listed("requires assigns frees", text_at(pair, 1)) && !listed(". -> loop", text_at(pair, 0))
    })
}

fn is_sure_contract(tokens: &[Token]) -> bool {
    let follows_end = |pair: &[Token]| [text_at(pair, 0), text_at(pair, 1)] == [";", "requires"];
    listed(CONTRACT_WORDS, text_at(tokens, 0))
        || (text_at(tokens, 0) != "ghost" && tokens.windows(2).any(follows_end))
}

/// Other tools use comments that start with `@` too, and logic may precede a function.
fn is_contract(tokens: &[Token]) -> bool {
    is_sure_contract(tokens)
        || (!listed(LOGIC_WORDS, text_at(tokens, 0)) && tokens.iter().any(|token| token.is(";")))
}

/// The clauses of one item's ACSL comments, which may be many `//@` lines.
fn acsl_clauses(item: &Item) -> Vec<Clause> {
    let (mut tokens, mut doubtful) = (Vec::new(), false);
    let (mut block_starts, mut follows_block) = (HashSet::new(), false);
    for annotation in &item.annotations {
        let own = tokens_of(annotation);
        let continues = tokens.last().is_some_and(|last: &Token| !last.is(";"));
        if continues || is_contract(&own) {
            doubtful |= annotation.doubtful;
            block_starts.extend((annotation.is_block || follows_block).then_some(tokens.len()));
            follows_block = annotation.is_block;
            tokens.extend(own);
        }
    }
    let (mut clauses, mut rest) = (Vec::<Clause>::new(), tokens.as_slice());
    // The `assumes` of the current behavior, and the index of its first clause.
    let mut behavior: Option<(Vec<Vec<Token>>, usize)> = None;
    let mut behavior_may_have_ended = false;
    while let [keyword, after @ ..] = rest {
        behavior_may_have_ended |= block_starts.contains(&(tokens.len() - rest.len()));
        if keyword.is("behavior") && text_at(after, 1) == ":" {
            behavior_may_have_ended = false;
            (behavior, rest) =
                (Some((Vec::new(), clauses.len())), after.get(2..).unwrap_or_default());
            continue;
        }
        if keyword.is("check") || keyword.is("admit") {
            rest = after;
            continue;
        }
        let body = until_end(after);
        rest = after.get(body.len() + 1..).unwrap_or_default();
        let kind = match (keyword.text.as_str(), &mut behavior) {
            _ if holds_clause(body) => ClauseKind::Unreadable("it has no `;` before the next one"),
            ("requires", _) if doubtful => {
                ClauseKind::Unreadable("it does not stand directly before its function")
            }
            ("requires", Some(_)) if behavior_may_have_ended => {
                ClauseKind::Unreadable("it follows a behavior of another comment")
            }
            ("requires", _) => ClauseKind::Requires,
            ("assigns", None) if !doubtful => ClauseKind::Assigns,
            ("assigns", _) => ClauseKind::AlsoAssigns,
            ("frees" | "allocates", _) if text_at(body, 0) == "\\nothing" => continue,
            ("frees", _) => ClauseKind::Frees,
            ("allocates", _) => ClauseKind::Allocates,
            ("assumes", Some((conditions, _))) if conditions.len() > MAX_CONDITIONS => continue,
            ("assumes", Some((conditions, first))) => {
                // One too many stands as an empty term, which no clause gets past.
                let body = if conditions.len() == MAX_CONDITIONS { &[] } else { body };
                conditions.push(unnamed(body).to_vec());
                for clause in clauses.iter_mut().skip(*first) {
                    clause.conditions.push(unnamed(body).to_vec());
                }
                continue;
            }
            (word, _) if word != "assumes" && listed(CONTRACT_WORDS, word) => continue,
            _ => ClauseKind::Unreadable("its keyword is not known"),
        };
        let conditions = behavior.as_ref().map(|behavior| behavior.0.clone()).unwrap_or_default();
        clauses.push(Clause {
            kind,
            dialect: Dialect::Acsl,
            tokens: unnamed(body).to_vec(),
            conditions,
            at: keyword.at,
        });
    }
    clauses
}

/// The clauses that a declaration has in comments and in CBMC's syntax.
pub fn clauses(item: &Item) -> Vec<Clause> {
    let cbmc =
        item.attributes.iter().filter(|attribute| attribute.outermost).filter_map(|attribute| {
            let kind = match attribute.name.as_str() {
                "__CPROVER_requires" => ClauseKind::Requires,
                "__CPROVER_assigns" => ClauseKind::Assigns,
                "__CPROVER_frees" if !attribute.arguments.is_empty() => ClauseKind::Frees,
                _ => return None,
            };
            let tokens = attribute.arguments.clone();
            Some(Clause {
                kind,
                dialect: Dialect::Cbmc,
                tokens,
                conditions: Vec::new(),
                at: attribute.at,
            })
        });
    let mut all: Vec<_> = acsl_clauses(item).into_iter().chain(cbmc).collect();
    if item.declarators.len() != 1 {
        let kind = ClauseKind::Unreadable("its declaration declares several names");
        all.iter_mut().for_each(|clause| clause.kind = kind);
    }
    all
}

pub fn has_contract(item: &Item) -> bool {
    let head = item.tokens.iter().take_while(|token| !token.is("{"));
    item.attributes.iter().any(|attribute| attribute.outermost && is_clause(attribute))
        || head.skip_while(|token| !token.is("[")).any(|token| token.is("static"))
        || item.annotations.iter().any(starts_contract)
}

pub fn is_clause(attribute: &Attribute) -> bool {
    attribute.name == "access" || attribute.name.starts_with("__CPROVER_")
}

pub fn starts_contract(annotation: &Annotation) -> bool {
    is_sure_contract(&tokens_of(annotation))
}

/// The predicates and logic functions of a unit's annotations.
pub fn definitions(annotations: impl Iterator<Item = Annotation>) -> Definitions {
    let words = ["predicate", "logic", "inductive"];
    let mut found = Definitions::new();
    for annotation in annotations.filter(|each| words.iter().any(|word| each.text.contains(word))) {
        let tokens = tokens_of(&annotation);
        let mut rest = tokens.as_slice();
        while let [first, after @ ..] = rest {
            rest = after;
            if words.contains(&first.text.as_str()) {
                let whole = until_end(after);
                let head = whole.iter().position(|t| t.opens() || t.is("=")).unwrap_or(whole.len());
                let name = text_at(whole, head.saturating_sub(1)).to_owned();
                let (mut definition, length) = definition(whole, head);
                if annotation.doubtful {
                    definition.body.clear();
                }
                found.entry(name).or_default().push(definition);
                rest = after.get(length..).unwrap_or_default();
            }
        }
    }
    found
}

/// Reads `{labels} (parameters) = body` from `next` on, and says how many tokens it has used.
fn definition(tokens: &[Token], mut next: usize) -> (Definition, usize) {
    if text_at(tokens, next) == "{" {
        next = past_group(tokens, next);
    }
    let mut parameters = Vec::new();
    if text_at(tokens, next) == "(" {
        parameters.extend(
            split_outside(inside_group(tokens, next), ",").into_iter().map(<[Token]>::to_vec),
        );
        next = past_group(tokens, next);
    }
    let body = tokens.get(next + 1..).filter(|_| text_at(tokens, next) == "=").unwrap_or_default();
    (Definition { parameters, body: body.to_vec() }, next + body.len())
}
