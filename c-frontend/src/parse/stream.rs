//! Turns the preprocessor's output into tokens with positions in the user's files.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::comments::Original;
use super::lexer::{Lexer, MAX_TOKENS, Position, Token, TokenKind};
use super::library_macros;
use super::outline::options_change_meaning;
use crate::Error;
use crate::build::compiler::PATH_MARK;
use crate::build::paths;
use crate::error::in_file;

pub struct File {
    pub path: String,
    /// `None` for a system header.
    pub original: Option<Original>,
}

/// A `#define` or an `#undef`.
pub struct Change {
    /// How many of the unit's tokens come before it.
    pub after: usize,
    pub at: Position,
    /// What follows the name in a `#define`.
    pub text: Option<String>,
}

/// Each macro's changes, in order.
pub type Macros = HashMap<String, Vec<Change>>;

/// What compilers call the places of their own macros.
const NO_FILES: [&str; 3] = ["<built-in>", "<command-line>", "<command line>"];

#[derive(Default)]
pub struct Stream {
    pub tokens: Vec<Token>,
    /// File 0 is the one compiled.
    pub files: Vec<File>,
    pub macros: Macros,
    /// Where `#pragma pack` changes the greatest alignment of members, and to what.
    pub packing: Vec<(usize, Option<u64>)>,
    /// The names after `#pragma weak`.
    pub weak: HashSet<String>,
    /// Both names of each `#pragma weak a = b`.
    pub aliased: HashSet<String>,
    /// The headers that file 0 itself includes, as the compiler spells them.
    pub included: Vec<String>,
    /// The project's first `#pragma GCC target` or `optimize`. Each sets macros, but not under `-E`.
    pub option_pragma: Option<Position>,
    /// Whether a header of an `-include` ends under a `#pragma pack`.
    starts_packed: bool,
}

struct Reader<'a> {
    root: &'a Path,
    stream: Stream,
    by_name: HashMap<Vec<u8>, usize>,
    /// The files that include the current one, each with its `shift`.
    includers: Vec<(usize, i64)>,
    /// What must be added to the compiler's line numbers, after `#line`, to get the file's.
    shift: i64,
    at: Position,
    /// The current file's name in quotes, as `__FILE__` gives it.
    name: String,
    saved_packing: Vec<Option<u64>>,
    /// Where the tokens of the current line start. The compiler splits a line around system macros.
    line_start: usize,
}

impl Stream {
    pub fn read(root: &Path, path: &str, text: &[u8]) -> Result<Self, Error> {
        let main = File { path: path.to_owned(), original: Some(Original::read(root, path, 0)?) };
        let mut reader = Reader {
            root,
            stream: Stream { files: vec![main], ..Stream::default() },
            by_name: HashMap::new(),
            includers: Vec::new(),
            shift: 0,
            at: Position { file: 0, line: 1, column: 1 },
            name: String::new(),
            saved_packing: Vec::new(),
            line_start: 0,
        };
        for line in text.split(|&byte| byte == b'\n') {
            match line {
                [b'#', b' ', marker @ ..] => reader.marker(marker)?,
                _ => reader.line(line)?,
            }
        }
        reader.finish_line();
        Ok(reader.stream)
    }

    /// Whether a header of an `-include` may leave a state of pragmas that precompiling would lose.
    pub fn carries_pragma(&self) -> bool {
        self.starts_packed
            || self.files.iter().flat_map(|file| &file.original).any(|it| it.pops_others_macro)
    }

    /// If so, code that seems to come from a system header may be the project's.
    pub fn has_flagged_marker(&self) -> bool {
        self.files.iter().flat_map(|file| &file.original).any(|it| it.has_flagged_marker)
    }
}

impl Reader<'_> {
    fn error(&self, message: &str) -> Error {
        let file = self.stream.files.get(self.at.file).map_or("", |file| &file.path);
        Error { line: self.at.line, ..in_file(file, message) }
    }

    fn line(&mut self, line: &[u8]) -> Result<(), Error> {
        let file = self.stream.files.get_mut(self.at.file);
        if let Some(original) = file.and_then(|file| file.original.as_mut())
            && !line.trim_ascii().is_empty()
        {
            original.kept_lines.insert(self.at.line);
        }
        if let [b'#', directive @ ..] = line {
            self.finish_line();
            self.directive(&directive.iter().copied().map(char::from).collect::<String>())?;
        } else {
            let last = self.stream.tokens.last().map(|token| (token.at.file, token.at.line));
            if last != Some((self.at.file, self.at.line)) {
                self.finish_line();
            }
            let mut tokens = Vec::from_iter(Lexer::new(line, self.at).take(MAX_TOKENS + 1));
            // A file outside the root has no mark in its name, and neither has one after `#line`.
            for path in tokens.iter_mut().filter(|token| token.text == self.name) {
                path.text = format!("\"{PATH_MARK}\"");
            }
            // The lexer would read the text of such a string as code.
            if tokens.windows(2).any(starts_raw_string) {
                return Err(self.error("raw strings are not supported"));
            }
            self.stream.tokens.extend(tokens);
            if self.stream.tokens.len() > MAX_TOKENS {
                return Err(self.error(&format!("the unit has more than {MAX_TOKENS} tokens")));
            }
        }
        self.at.line = self.at.line.saturating_add(1);
        Ok(())
    }

    fn finish_line(&mut self) {
        let line = self.stream.tokens.get(self.line_start..).unwrap_or_default();
        if let Some(calls) = library_macros::restored(line)
            && self.stream.macros.contains_key("__GLIBC__")
        {
            self.stream.tokens.splice(self.line_start.., calls);
        }
        let line = self.stream.tokens.get_mut(self.line_start..).unwrap_or_default();
        let file = line.first().and_then(|token| self.stream.files.get(token.at.file));
        if let Some(original) = file.and_then(|file| file.original.as_ref()) {
            original.restore_columns(line);
        }
        self.line_start = self.stream.tokens.len();
    }

    fn directive(&mut self, text: &str) -> Result<(), Error> {
        let (keyword, rest) = text.split_once(' ').unwrap_or((text, ""));
        let (name, rest) = rest.split_at(rest.find([' ', '(', '=']).unwrap_or(rest.len()));
        let is_project =
            self.stream.files.get(self.at.file).is_some_and(|it| it.original.is_some());
        let starts = |word| rest.trim_start().starts_with(word);
        match (keyword, name) {
            ("define" | "undef", _) => {
                let text = (keyword == "define").then(|| rest.into());
                let change = Change { after: self.stream.tokens.len(), at: self.at, text };
                self.stream.macros.entry(name.to_owned()).or_default().push(change);
            }
            ("pragma", "pack") => self.pack(rest)?,
            ("pragma", "weak") => {
                let words = Lexer::acsl(rest, self.at).into_iter().filter(Token::is_word);
                let words = Vec::from_iter(words.map(|word| word.text));
                // The form `#pragma weak a = b` gives one thing two names.
                let names =
                    if words.len() > 1 { &mut self.stream.aliased } else { &mut self.stream.weak };
                names.extend(words);
            }
            ("pragma", "GCC") if rest.starts_with(" optimize") && options_change_meaning(rest) => {
                return Err(self.error("`#pragma GCC optimize` with this option is not supported"));
            }
            ("pragma", "GCC") if rest.starts_with(" pch_preprocess") => {
                return Err(self.error("a precompiled header is not supported here"));
            }
            ("pragma", "GCC") if is_project && (starts("optimize") || starts("target")) => {
                self.stream.option_pragma.get_or_insert(self.at);
            }
            ("pragma", "clang") if is_project && (starts("attribute") || starts("section")) => {
                return Err(self.error("this `#pragma clang` is not supported"));
            }
            (
                "pragma",
                "scalar_storage_order" | "redefine_extname" | "ms_struct" | "options" | "align",
            ) => {
                return Err(self.error(&format!("`#pragma {name}` is not supported")));
            }
            _ => {}
        }
        Ok(())
    }

    fn pack(&mut self, arguments: &str) -> Result<(), Error> {
        let current = self.stream.packing.last().and_then(|change| change.1);
        let words: Vec<_> =
            arguments.split(['(', ')', ',', ' ']).filter(|word| !word.is_empty()).collect();
        if words.first() == Some(&"push") {
            self.saved_packing.push(current);
        }
        let packing = match words.as_slice() {
            [] => None,
            ["push"] => current,
            ["pop"] => self.saved_packing.pop().unwrap_or(current),
            [n @ ("1" | "2" | "4" | "8" | "16")] | ["push", n @ ("1" | "2" | "4" | "8" | "16")] => {
                n.parse().ok()
            }
            _ => return Err(self.error("this form of `#pragma pack` is not supported")),
        };
        self.stream.packing.push((self.stream.tokens.len(), packing));
        Ok(())
    }

    /// `LINE "FILE" FLAGS`. Flag 1 enters a file, 2 returns from one, 3 marks a system header.
    fn marker(&mut self, text: &[u8]) -> Result<(), Error> {
        let tokens: Vec<_> = Lexer::new(text, self.at).collect();
        let [line, name, flags @ ..] = tokens.as_slice() else { return Ok(()) };
        let number = i64::from(line.text.parse::<u32>().unwrap_or(0));
        let flagged = |flag| flags.iter().any(|token| token.is(flag));
        let includer = std::mem::replace(&mut self.name, name.text.clone());
        if flagged("1") && name.kind == TokenKind::Quoted {
            if self.includers.is_empty() && includer.contains(PATH_MARK) {
                self.stream.included.push(String::from_utf8_lossy(&unquote(&name.text)).into());
            }
            self.includers.push((self.at.file, std::mem::take(&mut self.shift)));
            self.at.file = self.file(unquote(&name.text), flagged("3"))?;
        } else if flagged("2") {
            (self.at.file, self.shift) = self.includers.pop().unwrap_or_default();
            let is_packed = self.stream.packing.last().is_some_and(|change| change.1.is_some());
            self.stream.starts_packed |=
                is_packed && NO_FILES.contains(&name.text.trim_matches('"'));
        } else if let Some(original) =
            self.stream.files.get(self.at.file).and_then(|file| file.original.as_ref())
            && let Some(real) =
                original.renumbered_line(self.at.line, &line.text).filter(|_| number > 0)
        {
            self.shift = i64::from(real) - number;
        }
        self.at.line = u32::try_from(number + self.shift).unwrap_or(self.at.line);
        Ok(())
    }

    fn file(&mut self, name: Vec<u8>, flagged_system: bool) -> Result<usize, Error> {
        if let Some(&known) = self.by_name.get(&name) {
            return Ok(known);
        }
        let spelled = String::from_utf8_lossy(&name).into_owned();
        // A file under the root is the project's, whatever it or its includer says of it.
        let is_outside = || {
            let path = paths::without_dots(Path::new(&spelled));
            let is_inside = path.starts_with(self.root)
                || Path::new(&spelled).canonicalize().is_ok_and(|it| it.starts_with(self.root));
            path.is_absolute() && (!is_inside || self.root.parent().is_none())
        };
        let is_made_up = || self.stream.has_flagged_marker() && !self.root.join(&spelled).is_file();
        let system =
            NO_FILES.contains(&&*spelled) || (flagged_system && is_outside()) || is_made_up();
        let path = if system { spelled } else { paths::relative(self.root, Path::new(&spelled)) };
        let files = &mut self.stream.files;
        let index = files.iter().position(|file| file.path == path).unwrap_or(files.len());
        if index == files.len() {
            let original =
                (!system).then(|| Original::read(self.root, &path, index)).transpose()?;
            files.push(File { path, original });
        }
        self.by_name.insert(name, index);
        Ok(index)
    }
}

fn starts_raw_string(pair: &[Token]) -> bool {
    matches!(pair, [prefix, quoted]
        if quoted.text.starts_with('"') && ["R", "LR", "uR", "UR", "u8R"].contains(&&*prefix.text))
}

fn unquote(quoted: &str) -> Vec<u8> {
    let inside = quoted.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
    let mut characters = inside.unwrap_or(quoted).chars();
    let mut bytes = Vec::new();
    while let Some(next) = characters.next() {
        let octal = characters.as_str().get(..3).and_then(|it| u8::from_str_radix(it, 8).ok());
        // Clang writes each byte outside ASCII in octal.
        if let Some(byte) = octal.filter(|_| next == '\\') {
            characters.nth(2);
            bytes.push(byte);
            continue;
        }
        let literal = if next == '\\' { characters.next().unwrap_or(next) } else { next };
        bytes.extend(u8::try_from(literal));
    }
    bytes
}
