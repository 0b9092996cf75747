//! Cuts a unit into top-level declarations and finds the names of each, without parsing them.
//!
//! So a declaration that cannot be parsed costs only its users, and most of a header is never parsed.

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use super::comments::Annotation;
use super::lexer::{Position, Token, inside_group, listed, past_group, split_outside, text_at};
use super::syntax::Parsed;

const TYPE_WORDS: &str = "void char short int long float double signed unsigned _Bool _Complex \
    __complex__ __signed__ __signed __int128 __auto_type _Float16 _Float32 _Float64 _Float128 _Float32x _Float64x";
const MODIFIER_WORDS: &str = "typedef extern static auto register inline __inline __inline__ \
    _Noreturn _Thread_local __thread const __const volatile __volatile __volatile__ restrict \
    __restrict __restrict__ _Atomic";
const TYPEOF_WORDS: &str = "typeof __typeof __typeof__";
pub const TAG_WORDS: [&str; 3] = ["struct", "union", "enum"];
const CBMC_CLAUSES: &str = "requires ensures assigns frees loop_invariant decreases";

/// Type names that GCC declares itself.
pub const BUILTIN_TYPES: [&str; 4] =
    ["__int128_t", "__uint128_t", "__float128", "__builtin_va_list"];

/// The function whose call stands for a CBMC quantifier in a body.
const QUANTIFIER: &str = "__CPROVER_quantifier";

/// Whether a declaration or a type name can start with this keyword.
pub fn starts_type(word: &str) -> bool {
    [TYPE_WORDS, MODIFIER_WORDS, TYPEOF_WORDS].iter().any(|list| listed(list, word))
        || TAG_WORDS.contains(&word)
        || BUILTIN_TYPES.contains(&word)
}

/// Whether the word starts a clause of CBMC, such as `__CPROVER_requires(...)`.
pub fn starts_clause(word: &str) -> bool {
    word.strip_prefix("__CPROVER_").is_some_and(|name| listed(CBMC_CLAUSES, name))
}

/// Whether the options of GCC's `optimize` may change the layout of types or signed overflow.
pub fn options_change_meaning(options: &str) -> bool {
    let joined = options.replace(['"', ' '], "");
    ["struct", "short", "wrapv", "overflow", "\\"].iter().any(|word| joined.contains(word))
}

/// A GCC attribute, an `_Alignas`, an assembler name or a CBMC clause.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Without the underscores of `__name__`.
    pub name: String,
    pub arguments: Vec<Token>,
    /// The index of the declaration's token that follows it.
    pub before: usize,
    /// Whether it stands outside all brackets.
    pub outermost: bool,
    pub at: Position,
}

impl Attribute {
    /// The text of its string literals, joined.
    pub fn text(&self) -> String {
        self.arguments.iter().map(|part| part.text.trim_matches('"')).collect()
    }

    /// Whether it may name a section that starts with one of `starts`.
    pub fn names_section(&self, starts: &[&str]) -> bool {
        let section = self.text();
        self.name == "section"
            && (section.contains('\\') || starts.iter().any(|start| section.starts_with(start)))
    }
}

/// A variable without external linkage: its name, and where a function declares it.
pub type Static = (String, Option<usize>);

/// A top-level declaration or function definition.
#[derive(Default)]
pub struct Item {
    /// Without its attributes and clauses.
    pub tokens: Vec<Token>,
    pub attributes: Vec<Attribute>,
    pub annotations: Vec<Annotation>,
    /// Its range in the unit's tokens.
    pub extent: std::ops::Range<usize>,
    /// The indices of the tokens that name its declarators.
    pub declarators: Vec<usize>,
    pub tags: Vec<String>,
    pub enumerators: Vec<String>,
    pub is_typedef: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_inline: bool,
    pub has_body: bool,
    pub parsed: OnceLock<Result<Parsed, (Position, String)>>,
    /// The statics that it may change, or `None` if that is not known.
    pub changed_statics: OnceLock<Option<BTreeSet<Static>>>,
}

/// The items of a unit, and for each typedef name the first item that declares it.
pub fn outline(tokens: &[Token]) -> (Vec<Item>, HashMap<String, usize>) {
    let (mut items, mut typedefs) = (Vec::new(), HashMap::new());
    let mut next = 0;
    while next < tokens.len() {
        let mut item = Item::cut(tokens, next, &typedefs);
        next = item.extent.end;
        item.find_tags();
        item.find_declarators(&typedefs);
        if item.is_typedef {
            for name in item.names() {
                typedefs.entry(name.text.clone()).or_insert(items.len());
            }
        }
        if item.tokens.iter().any(|token| !token.is(";")) || item.is_assembly() {
            items.push(item);
        }
    }
    (items, typedefs)
}

impl Item {
    pub fn names(&self) -> impl Iterator<Item = &Token> {
        self.declarators.iter().filter_map(|&index| self.tokens.get(index))
    }

    /// The first name that it declares.
    pub fn name(&self) -> &str {
        self.names().next().map_or("", |name| &name.text)
    }

    /// Whether a parameter list follows `name` directly.
    pub fn declares_function(&self, name: &str) -> bool {
        let is_it =
            |&at: &usize| text_at(&self.tokens, at) == name && text_at(&self.tokens, at + 1) == "(";
        self.declarators.iter().any(is_it)
    }

    /// How many tokens it has up to and including the `{` of its body.
    pub fn head_length(&self) -> usize {
        let name = self.declarators.first().copied().unwrap_or(0);
        name + 1 + self.tokens.iter().skip(name).take_while(|token| !token.is("{")).count()
    }

    pub fn start(&self) -> Position {
        self.tokens.first().map(|token| token.at).unwrap_or_default()
    }

    /// Whether it is assembly outside any declaration, which may define or register anything.
    pub fn is_assembly(&self) -> bool {
        self.attributes.iter().any(|attribute| attribute.name == "asm" && attribute.before == 0)
    }

    pub fn runs_before_main(&self) -> bool {
        self.attributes.iter().any(|attribute| {
            ["constructor", "ifunc", "copy"].contains(&attribute.name.as_str())
                || attribute.names_section(&[".init", ".preinit", ".ctors"])
        })
    }

    /// Whether an attribute outside all brackets has this name.
    pub fn has_attribute(&self, name: &str) -> bool {
        self.attributes.iter().any(|each| each.outermost && each.name == name)
    }

    pub fn is_noreturn(&self) -> bool {
        self.tokens.iter().take_while(|token| !token.opens()).any(|token| token.is("_Noreturn"))
            || self.has_attribute("noreturn")
    }

    fn cut(tokens: &[Token], start: usize, typedefs: &HashMap<String, usize>) -> Self {
        let mut item = Item::default();
        let (mut next, mut depth) = (start, 0usize);
        let (mut initialised, mut old_style) = (false, false);
        while let Some(token) = tokens.get(next) {
            if let Some(after) = item.set_aside(tokens, next, depth == 0) {
                next = after;
                continue;
            }
            next += 1;
            if depth == 0 {
                initialised |= token.is("=");
                old_style |= !initialised && token.is_word() && item.ends_in_name_list(typedefs);
                item.has_body |= token.is("{") && !initialised && !item.ends_in_tag();
            }
            item.tokens.push(token.clone());
            depth =
                (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
            if depth == 0 && (item.has_body || (token.is(";") && !old_style)) {
                break;
            }
        }
        item.extent = start..next;
        item
    }

    fn ends_in_tag(&self) -> bool {
        self.tokens.iter().rev().take(2).any(|token| TAG_WORDS.contains(&token.text.as_str()))
    }

    /// Whether the tokens end in `f(a, b)`, as the head of an old-style definition does.
    fn ends_in_name_list(&self, typedefs: &HashMap<String, usize>) -> bool {
        let plain =
            |t: &Token| t.is_word() && !starts_type(&t.text) && !typedefs.contains_key(&t.text);
        let mut rest = self.tokens.as_slice();
        let mut separator = ")";
        while let [before @ .., name, last] = rest
            && last.is(separator)
            && plain(name)
        {
            (rest, separator) = (before, ",");
        }
        separator == "," && matches!(rest, [.., name, open] if open.is("(") && plain(name))
    }

    /// If an attribute starts at `index`, records it and returns the index after it.
    fn set_aside(&mut self, tokens: &[Token], index: usize, outermost: bool) -> Option<usize> {
        let word = tokens.get(index).filter(|token| token.is_word() || token.is("["))?;
        if word.is("__extension__") {
            return Some(index + 1);
        }
        // A quantifier in an assertion is not C. It becomes a test of unknown outcome.
        if (word.is("__CPROVER_forall") || word.is("__CPROVER_exists"))
            && text_at(tokens, index + 1) == "{"
        {
            self.tokens.extend([QUANTIFIER, "(", ")"].map(|text| word.respelled(text)));
            return Some(past_group(tokens, index + 1));
        }
        if text_at(tokens, index + 1) != if word.is("[") { "[" } else { "(" } {
            return None;
        }
        let mut record = |name: &str, arguments: &[Token]| {
            let (name, arguments, before) = (name.into(), arguments.to_vec(), self.tokens.len());
            self.attributes.push(Attribute { name, arguments, before, outermost, at: word.at });
        };
        match word.text.as_str() {
            "__attribute__" | "__attribute" => {
                for attribute in split_outside(inside_group(tokens, index + 2), ",") {
                    record(text_at(attribute, 0).trim_matches('_'), inside_group(attribute, 1));
                }
            }
            "[" => {
                for attribute in split_outside(inside_group(tokens, index + 1), ",") {
                    let name = if text_at(attribute, 1) == ":" { 3 } else { 0 };
                    let arguments = inside_group(attribute, name + 1);
                    // In this syntax, other rules say what these belong to.
                    match text_at(attribute, name).trim_matches('_') {
                        name @ ("access" | "noreturn") => {
                            record(&format!("[[{name}]]"), arguments);
                        }
                        name => record(name, arguments),
                    }
                }
                return Some(past_group(tokens, index));
            }
            "asm" | "__asm" | "__asm__" if outermost => {
                record("asm", inside_group(tokens, index + 1))
            }
            name if name == "_Alignas" || starts_clause(name) => {
                record(name, inside_group(tokens, index + 1));
            }
            _ => return None,
        }
        Some(past_group(tokens, index + 1))
    }

    /// Finds the tags and enumerators that get file scope: those outside parameters and bodies.
    fn find_tags(&mut self) {
        let tokens = &self.tokens;
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let is_tag = TAG_WORDS.contains(&token.text.as_str());
            let named = tokens.get(index + 1).is_some_and(Token::is_word);
            let open = index + 1 + usize::from(named);
            if is_tag && text_at(tokens, open) == "{" {
                self.tags.extend(named.then(|| text_at(tokens, index + 1).to_owned()));
                if token.is("enum") {
                    let entries = split_outside(inside_group(tokens, open), ",");
                    let names = entries.iter().filter_map(|entry| entry.first());
                    self.enumerators.extend(names.map(|name| name.text.clone()));
                }
                index = open + 1;
            } else {
                index = past_group(tokens, index);
            }
        }
    }

    fn find_declarators(&mut self, typedefs: &HashMap<String, usize>) {
        let tokens = &self.tokens;
        let (mut index, mut typed) = (0, false);
        while let Some(token) = tokens.get(index) {
            let word = token.text.as_str();
            self.is_typedef |= word == "typedef";
            self.is_static |= word == "static";
            self.is_extern |= word == "extern";
            self.is_inline |= word.trim_matches('_') == "inline";
            index += 1;
            if TAG_WORDS.contains(&word) {
                index += usize::from(tokens.get(index).is_some_and(Token::is_word));
                if text_at(tokens, index) == "{" {
                    index = past_group(tokens, index);
                }
            } else if listed(TYPEOF_WORDS, word)
                || (word == "_Atomic" && text_at(tokens, index) == "(")
            {
                index = past_group(tokens, index);
            } else if listed(MODIFIER_WORDS, word) {
                continue;
            } else if word == "_Static_assert" {
                return;
            } else if !starts_type(word) && (typed || !typedefs.contains_key(word)) {
                index -= 1;
                break;
            }
            typed = true;
        }
        for declarator in split_outside(tokens.get(index..).unwrap_or_default(), ",") {
            let name = declarator.iter().position(|t| t.is_word() && !starts_type(&t.text));
            self.declarators.extend(name.map(|name| index + name));
            index += declarator.len() + 1;
            if self.has_body {
                break;
            }
        }
    }
}
