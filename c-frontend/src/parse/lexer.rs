//! Splits C and ACSL text into tokens.

/// A position in one of a unit's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Number,
    /// A string or character literal, with its prefix and quotes.
    Quoted,
    Symbol,
    Comment,
    Newline,
}

/// A word has its characters. In any other token each `char` is one byte of the source, so that
/// literals keep their bytes.
#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub text: String,
    pub at: Position,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub fn is_word(&self) -> bool {
        self.kind == TokenKind::Word
    }

    pub fn respelled(&self, text: &str) -> Self {
        Self { text: text.to_owned(), ..*self }
    }

    pub fn starts_directive(&self) -> bool {
        self.is("#") || self.is("%:")
    }

    pub fn opens(&self) -> bool {
        matches!(self.text.as_str(), "(" | "[" | "{")
    }

    pub fn closes(&self) -> bool {
        matches!(self.text.as_str(), ")" | "]" | "}")
    }
}

/// The most tokens of one file, and of a preprocessed unit.
pub const MAX_TOKENS: usize = 1_000_000;

const C_SYMBOLS: [&str; 24] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##", "%:",
];
const ACSL_SYMBOLS: [&str; 5] = ["<==>", "<-->", "-->", "..", "^^"];

pub struct Lexer<'a> {
    rest: &'a [u8],
    at: Position,
    acsl: bool,
}

impl<'a> Lexer<'a> {
    /// Lines must end in a line feed alone.
    pub fn new(text: &'a [u8], at: Position) -> Self {
        Self { rest: text, at, acsl: false }
    }

    /// The tokens of an annotation, where `@` is a space and a word may start with `\`.
    pub fn acsl(text: &str, at: Position) -> Vec<Token> {
        let bytes: Vec<u8> = text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect();
        let lexer = Lexer { rest: &bytes, at, acsl: true };
        lexer
            .filter(|t| !matches!(t.kind, TokenKind::Comment | TokenKind::Newline))
            .take(MAX_TOKENS)
            .collect()
    }

    fn advance(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length.min(self.rest.len()));
        for &byte in taken {
            if byte == b'\n' {
                self.at.line = self.at.line.saturating_add(1);
                self.at.column = 1;
            } else if !(0x80..0xC0).contains(&byte) {
                self.at.column = self.at.column.saturating_add(1);
            }
        }
        self.rest = rest;
        taken
    }

    fn skip_spaces(&mut self) {
        loop {
            match self.rest {
                [b' ' | b'\t' | b'\r' | 0 | 0x0B | 0x0C, ..] => self.advance(1),
                [b'@', ..] if self.acsl => self.advance(1),
                [b'\\', b'\n', ..] => self.advance(2),
                _ => return,
            };
        }
    }

    /// The length up to and including `quote`, or up to the end of the line.
    fn until(&self, mut length: usize, quote: Option<u8>) -> usize {
        loop {
            match self.rest.get(length..).unwrap_or_default() {
                [] | [b'\n', ..] => return length,
                [b'\\', next, ..] if quote.is_some() || *next == b'\n' => length += 2,
                [byte, ..] if Some(*byte) == quote => return length + 1,
                _ => length += 1,
            }
        }
    }

    fn word(&self) -> (TokenKind, usize) {
        let continues = |rest: &[u8]| match rest {
            [b'\\', b'u' | b'U', digit, ..] => digit.is_ascii_hexdigit(),
            _ => rest.first().is_some_and(|&byte| is_word_byte(byte)),
        };
        let length = 1 + (1..).take_while(|&at| self.rest.get(at..).is_some_and(continues)).count();
        match self.rest.split_at(length) {
            (b"L" | b"u" | b"U" | b"u8", [quote @ (b'"' | b'\''), ..]) => {
                (TokenKind::Quoted, self.until(length + 1, Some(*quote)))
            }
            _ => (TokenKind::Word, length),
        }
    }

    fn number(&self) -> usize {
        let mut length = 0;
        loop {
            match self.rest.get(length..).unwrap_or_default() {
                [b'.', b'.', ..] if self.acsl => return length,
                [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => length += 2,
                [byte, ..] if is_word_byte(*byte) || *byte == b'.' => length += 1,
                _ => return length,
            }
        }
    }

    fn symbol(&self) -> usize {
        let acsl = if self.acsl { ACSL_SYMBOLS.as_slice() } else { &[] };
        // CBMC's implication stands in C text, where `==` is never followed by `>`.
        let mut symbols = acsl.iter().chain(&["==>"]).chain(&C_SYMBOLS);
        symbols.find(|symbol| self.rest.starts_with(symbol.as_bytes())).map_or(1, |s| s.len())
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

/// A name in UTF-8, where the preprocessor may have written a character as `\U000000f6`.
fn word_text(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let mut parts = text.split('\\');
    let mut word = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let digits = if part.starts_with('U') { 9 } else { 5 };
        let named = part.split_at_checked(digits).and_then(|(code, rest)| {
            let code = u32::from_str_radix(code.strip_prefix(['u', 'U'])?, 16).ok()?;
            Some((char::from_u32(code)?, rest))
        });
        let (first, rest) = named.unwrap_or(('\\', part));
        word.push(first);
        word.push_str(rest);
    }
    word
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        self.skip_spaces();
        let (kind, length) = match self.rest {
            [] => return None,
            [b'\n', ..] => (TokenKind::Newline, 1),
            [b'/', b'/', ..] => (TokenKind::Comment, self.until(2, None)),
            [b'/', b'*', body @ ..] => {
                let end = body.windows(2).position(|pair| pair == b"*/");
                (TokenKind::Comment, end.unwrap_or(body.len()) + 4)
            }
            [quote @ (b'"' | b'\''), ..] => (TokenKind::Quoted, self.until(1, Some(*quote))),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, self.number()),
            [b'\\', ..] if self.acsl => self.word(),
            [b'\\', b'u' | b'U', ..] => self.word(),
            [byte, ..] if is_word_byte(*byte) => self.word(),
            [b'(' | b')' | b',' | b';', ..] => (TokenKind::Symbol, 1),
            _ => (TokenKind::Symbol, self.symbol()),
        };
        let at = self.at;
        let text = match self.advance(length) {
            bytes if kind == TokenKind::Word => word_text(bytes),
            bytes => bytes.iter().copied().map(char::from).collect(),
        };
        Some(Token { kind, text, at })
    }
}

/// The index just past the bracket that closes the one at `open`.
pub fn past_group(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0usize;
    for (index, token) in tokens.iter().enumerate().skip(open) {
        if token.opens() {
            depth += 1;
        } else if token.closes() {
            depth = depth.saturating_sub(1);
        }
        if depth == 0 {
            return index + 1;
        }
    }
    tokens.len()
}

/// The tokens inside the bracket at `open`.
pub fn inside_group(tokens: &[Token], open: usize) -> &[Token] {
    tokens.get(open + 1..past_group(tokens, open).saturating_sub(1)).unwrap_or_default()
}

/// Splits at each `separator` that stands outside brackets.
pub fn split_outside<'a>(tokens: &'a [Token], separator: &str) -> Vec<&'a [Token]> {
    let mut depth = 0usize;
    let outside = |token: &Token| {
        depth = (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
        depth == 0 && token.is(separator)
    };
    if tokens.is_empty() { Vec::new() } else { tokens.split(outside).collect() }
}

/// Whether `word` is in a list that is separated by spaces.
pub fn listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

pub fn text_at(tokens: &[Token], index: usize) -> &str {
    tokens.get(index).map_or("", |token| &token.text)
}
