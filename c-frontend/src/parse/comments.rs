//! Reads a project file as written, for its digest, its columns and its ACSL comments.
//!
//! Comments are taken from here because `cc -E -C` changes how directives and macros are read.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use certs_format::statement::SourceFile;

use super::lexer::{Lexer, MAX_TOKENS, Position, Token, TokenKind};
use crate::Error;
use crate::build::compiler::read_limited;
use crate::error::in_file;

/// How many tokens may stand between a contract and its function, as macros that expand to nothing.
const MAX_GAP: usize = 32;
/// How far the end of a skipped declaration is looked for.
const MAX_HEAD: usize = 256;

/// The text of a `/*@ ... */` or `//@` comment.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub text: String,
    pub at: Position,
    /// Whether the preprocessor may have skipped it, or it may belong to another declaration.
    pub doubtful: bool,
    pub is_block: bool,
    /// The line of the directive that opens the innermost conditional branch around it.
    branch: Option<u32>,
}

impl Annotation {
    fn in_doubt(&self) -> Self {
        Self { doubtful: true, ..self.clone() }
    }

    /// A requirement that cannot be read. It stands for this one without the cost of its text.
    pub fn as_stray(&self) -> Self {
        Self { text: "requires;".to_owned(), doubtful: true, ..*self }
    }
}

pub struct Original {
    pub digest: SourceFile,
    /// The tokens outside directives.
    tokens: Vec<Token>,
    annotations: Vec<Annotation>,
    /// The lines of conditional and `#include` directives.
    breaks: Vec<u32>,
    open_branches: Vec<u32>,
    /// For the line that opens a conditional branch, the line that closes it.
    branch_ends: HashMap<u32, u32>,
    /// The lines that have left a token or a directive in the preprocessor's output.
    pub kept_lines: BTreeSet<u32>,
    /// Each `#line` directive's own line, and the number that it gives to the next.
    renumberings: Vec<(u32, String)>,
    /// Whether it has a line marker with flags, which can pose as the start of a system header.
    pub has_flagged_marker: bool,
    /// Whether a trigraph could hide a directive or continue a line.
    pub has_trigraph: bool,
    /// Whether it names a predefined macro that may depend on the processor or the optimiser.
    pub has_option_macro: bool,
    /// The words that follow each `pop_macro`. The preprocessor does not say what they then mean.
    pub popped: Vec<String>,
    /// Whether it has more of them than of `push_macro`.
    pub pops_others_macro: bool,
}

pub fn read_source(root: &Path, path: &str) -> Result<Vec<u8>, Error> {
    let fail = |error| in_file(path, format!("cannot read the file: {error}"));
    let full = root.join(path);
    if !full.metadata().map_err(fail)?.is_file() {
        return Err(in_file(path, "not a regular file"));
    }
    let bytes = read_limited(Some(std::fs::File::open(full).map_err(fail)?)).map_err(fail)?;
    match bytes.as_slice() {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, _, 0, ..] | [0, 1..=0x7F, 0, ..] => {
            Err(in_file(path, "the file is in UTF-16; save it as UTF-8"))
        }
        _ => Ok(bytes),
    }
}

fn with_line_feeds(bytes: &[u8]) -> Vec<u8> {
    let mut rest = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).iter().copied().peekable();
    let mut text = Vec::with_capacity(bytes.len());
    while let Some(byte) = rest.next() {
        if byte == b'\r' {
            rest.next_if_eq(&b'\n');
        }
        text.push(if byte == b'\r' { b'\n' } else { byte });
    }
    text
}

fn popped_macros(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let is_between = |c: char| !c.is_alphanumeric() && c != '_';
    let names = text.split("pop_macro").skip(1);
    names
        .filter_map(|rest| Some(rest.split(is_between).find(|it| !it.is_empty())?.into()))
        .collect()
}

fn is_option_macro(word: &str) -> bool {
    const FIXED: &str =
        "FILE LINE DATE TIME GNUC STDC VA_ VERIFIER CPROVER FUNCTION PRETTY COUNTER";
    word.strip_prefix("__").is_some_and(|rest| {
        rest.starts_with(|c: char| c.is_ascii_uppercase())
            && !FIXED.split(' ').any(|start| rest.starts_with(start))
    })
}

fn ends_head(token: &Token) -> bool {
    token.is(";") || token.is("{") || token.is("}")
}

/// Whether a preprocessed token is the written one, or the built-in that stands for it.
fn is_written(made: &Token, written: &Token) -> bool {
    made.text == written.text || made.text.strip_prefix("__builtin_") == Some(&written.text)
}

impl Original {
    pub fn read(root: &Path, path: &str, file: usize) -> Result<Self, Error> {
        let bytes = read_source(root, path)?;
        let (popped, push) = (popped_macros(&bytes), b"push_macro");
        let pushes = || bytes.windows(push.len()).filter(|it| it == push).count();
        let mut original = Self {
            digest: SourceFile::new(path, &bytes),
            tokens: Vec::new(),
            annotations: Vec::new(),
            breaks: Vec::new(),
            open_branches: Vec::new(),
            branch_ends: HashMap::new(),
            kept_lines: BTreeSet::new(),
            renumberings: Vec::new(),
            has_flagged_marker: false,
            has_trigraph: bytes.windows(3).any(|it| it == b"??=" || it == b"??/"),
            has_option_macro: false,
            pops_others_macro: !popped.is_empty() && popped.len() > pushes(),
            popped,
        };
        let mut line = Vec::new();
        for token in Lexer::new(&with_line_feeds(&bytes), Position { file, line: 1, column: 1 }) {
            match token.kind {
                TokenKind::Newline => original.add_line(&mut line),
                TokenKind::Comment if line.first().is_some_and(Token::starts_directive) => {}
                TokenKind::Comment => original.add_comment(&token),
                _ => {
                    original.has_option_macro |= is_option_macro(&token.text);
                    line.push(token);
                }
            }
            if original.tokens.len() + original.annotations.len() + line.len() > MAX_TOKENS {
                return Err(in_file(path, format!("the file has more than {MAX_TOKENS} tokens")));
            }
        }
        original.add_line(&mut line);
        Ok(original)
    }

    fn add_line(&mut self, line: &mut Vec<Token>) {
        match line.as_slice() {
            [hash, name, rest @ ..] if hash.starts_directive() => {
                let number = if name.is("line") {
                    rest.first()
                } else {
                    Some(name).filter(|_| name.kind == TokenKind::Number)
                };
                self.has_flagged_marker |= name.kind == TokenKind::Number && rest.len() > 1;
                self.renumberings.extend(number.map(|number| (hash.at.line, number.text.clone())));
                if ["if", "el", "endif", "include"].iter().any(|start| name.text.starts_with(start))
                {
                    self.breaks.push(hash.at.line);
                }
                if name.text.starts_with("el") || name.is("endif") {
                    self.branch_ends.extend(self.open_branches.pop().zip(Some(hash.at.line)));
                }
                if name.text.starts_with("el") || name.text.starts_with("if") {
                    self.open_branches.push(hash.at.line);
                }
                line.clear();
            }
            _ => self.tokens.append(line),
        }
    }

    fn add_comment(&mut self, comment: &Token) {
        let block = comment.text.strip_prefix("/*@").and_then(|text| text.strip_suffix("*/"));
        if let Some(text) = block.or_else(|| comment.text.strip_prefix("//@")) {
            let at = Position { column: comment.at.column.saturating_add(3), ..comment.at };
            self.annotations.push(Annotation {
                text: text.to_owned(),
                at,
                doubtful: false,
                is_block: block.is_some(),
                branch: self.open_branches.last().copied(),
            });
        }
    }

    /// All annotations. One is doubtful if nothing shows that its conditional branch is taken.
    pub fn judged_annotations(&self) -> impl Iterator<Item = Annotation> {
        let is_taken = |start: u32| {
            let kept = self.kept_lines.range(start.saturating_add(1)..).next();
            self.renumberings.is_empty()
                && kept.zip(self.branch_ends.get(&start)).is_some_and(|(kept, end)| kept < end)
        };
        self.annotations.iter().map(move |annotation| Annotation {
            doubtful: !annotation.branch.is_none_or(is_taken),
            ..annotation.clone()
        })
    }

    /// The line after the first `#line` directive from `line` on, if that gives this `number`.
    pub fn renumbered_line(&self, line: u32, number: &str) -> Option<u32> {
        let next =
            self.renumberings.get(self.renumberings.partition_point(|each| each.0 < line))?;
        (next.1 == number).then_some(next.0.saturating_add(1))
    }

    fn tokens_between(&self, from: Position, to: Position) -> &[Token] {
        let index = |at| self.tokens.partition_point(|token| token.at < at);
        self.tokens.get(index(from)..index(to)).unwrap_or_default()
    }

    /// Gives the preprocessed tokens of one line the columns that they have in this file.
    /// Those that a macro made get the column of the first token that is not accounted for.
    pub fn restore_columns(&self, line: &mut [Token]) {
        let Some(start) = line.first().map(|token| Position { column: 0, ..token.at }) else {
            return;
        };
        let written = self.tokens_between(start, Position { column: u32::MAX, ..start });
        let pairs = line.iter().rev().zip(written.iter().rev());
        let suffix = pairs.take_while(|(made, written)| is_written(made, written)).count();
        let (front, back) = line.split_at_mut(line.len() - suffix);
        let (written_front, written_back) = written.split_at(written.len() - suffix);
        for (token, written) in back.iter_mut().zip(written_back) {
            token.at.column = written.at.column;
        }
        let mut next = 0;
        for token in front {
            // Look one token ahead, to step over the name of a macro.
            let found =
                written_front.iter().skip(next).take(2).position(|it| is_written(token, it));
            next += found.unwrap_or(0);
            let source = written_front.get(next).or(written_front.last()).or(written.first());
            token.at.column = source.map_or(token.at.column, |source| source.at.column);
            next += usize::from(found.is_some());
        }
    }

    fn annotations_between(&self, from: Position, to: Position) -> &[Annotation] {
        let index = |at| self.annotations.partition_point(|annotation| annotation.at < at);
        self.annotations.get(index(from)..index(to)).unwrap_or_default()
    }

    /// The annotations after `previous` that may belong to the declaration at `start`. Only one that
    /// was skipped together with another declaration is left out, as a lost contract checks nothing.
    pub fn annotations_before(&self, previous: Position, start: Position) -> Vec<Annotation> {
        let section = |at: Position| self.breaks.partition_point(|&line| line < at.line);
        let judged = |annotation: &Annotation| {
            let gap = self.tokens_between(annotation.at, start);
            let is_interrupted = gap.len() > MAX_GAP || gap.iter().any(ends_head);
            let end = annotation.branch.and_then(|branch| self.branch_ends.get(&branch));
            let has_own = end.is_some_and(|&end| {
                let mut inside = gap.iter().take(MAX_HEAD).take_while(|token| token.at.line < end);
                end < start.line && inside.any(ends_head)
            });
            let doubtful = is_interrupted
                || self.renumberings.first().is_some_and(|first| first.0 < start.line)
                || section(annotation.at) != section(start);
            (!has_own).then(|| Annotation { doubtful, ..annotation.clone() })
        };
        self.annotations_between(previous, start).iter().filter_map(judged).collect()
    }

    /// The annotations in the head of a declaration, where no contract belongs.
    pub fn annotations_inside(&self, tokens: &[Token]) -> impl Iterator<Item = Annotation> {
        let ends = tokens.first().zip(tokens.iter().find(|token| ends_head(token)));
        let ends = ends.filter(|(first, last)| first.at.file == last.at.file);
        let inside = ends.map(|(first, last)| self.annotations_between(first.at, last.at));
        inside.into_iter().flatten().map(Annotation::in_doubt)
    }

    /// Whether one use of a macro may have made the declarations that start at these places.
    pub fn is_one_expansion(&self, earlier: Position, start: Position) -> bool {
        earlier.line == start.line && !self.tokens_between(earlier, start).iter().any(ends_head)
    }
}
