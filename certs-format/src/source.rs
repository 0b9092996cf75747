//! From the text of the core language to a [`Program`].

mod assertions;
mod builtins;
mod calls;
mod entry;
mod expand;
mod grammar;
pub(crate) mod items;
mod operators;
pub(crate) mod tokens;
pub(crate) mod tree;
mod types;
pub(crate) mod version;

pub use calls::Call;

use crate::program::{Place, Program};
use tree::Role;

/// A syntax or type error, or a limit that the text exceeds.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct SyntaxError {
    pub line: u32,
    pub column: u32,
    pub message: String,
}

type Checked<T> = Result<T, SyntaxError>;

const START: Place = Place { file: 0, line: 1, column: 1 };

impl SyntaxError {
    pub(crate) fn at(place: Place, message: impl Into<String>) -> Self {
        Self { line: place.line, column: place.column, message: message.into() }
    }
}

impl Program {
    /// Parses, expands and type-checks the program named `entry`, or the text's only program.
    /// Deep input needs [`crate::limits::with_stack`].
    pub fn parse(text: &str, entry: &str) -> Checked<Self> {
        expanded(text, entry).map(|(program, _)| program)
    }
}

/// The calls of procedures that [`Program::parse`] expands, by their numbers.
pub fn procedure_calls(text: &str, entry: &str) -> Checked<Vec<Call>> {
    expanded(text, entry).map(|(_, calls)| calls)
}

fn expanded(text: &str, entry: &str) -> Checked<(Program, Vec<Call>)> {
    let text = items::parse(text)?;
    let programs: Vec<_> = text.items.iter().filter(|item| item.role == Role::Program).collect();
    let program = programs
        .iter()
        .find(|program| program.name == entry || programs.len() == 1)
        .ok_or_else(|| SyntaxError::at(START, format!("no program is named `{entry}`")))?;
    entry::expand(&text, program)
}

/// The name and position of each program in the text. Only the syntax is checked.
pub fn program_names(text: &str) -> Checked<Vec<(String, Place)>> {
    let programs = items::parse(text)?.items.into_iter().filter(|item| item.role == Role::Program);
    Ok(programs.map(|program| (program.name.to_owned(), program.position)).collect())
}

/// The text of a source file, without a byte order mark and with `\n` ending each line.
/// A file that is not UTF-8 is read as Latin-1.
pub fn decode_source(bytes: &[u8]) -> Checked<String> {
    if matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 1..=127, ..] | [1..=127, 0, ..]) {
        return Err(SyntaxError::at(START, "the file is in UTF-16; save it as UTF-8"));
    }
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let text = match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    };
    // Editors show a lone `\r` as a line break, so it must end a comment.
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn too_deep() -> String {
    format!("the program is nested more than {} levels deep", crate::limits::NESTING)
}

fn too_large() -> String {
    format!("the program has more than {} nodes", crate::limits::PROGRAM_NODES)
}
