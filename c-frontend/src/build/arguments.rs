//! Reads the arguments of one command of a compilation database.

use std::path::{Path, PathBuf};

use super::command::FOLDERS;
use super::flags::{self, Effect};
use crate::parse::comments::read_source;
use crate::parse::lexer::listed;

/// The most response files of one command, and the most arguments.
const MAX_RESPONSE_FILES: usize = 32;
const MAX_ARGUMENTS: usize = 100_000;

/// The spec files that come with a toolchain. Any other could run a program.
const SPECS: &str = "nano.specs nosys.specs rdimon.specs picolibc.specs";
/// Where Linux distributions keep theirs.
const SPEC_FOLDERS: [&str; 2] = ["/usr/share/dpkg/", "/usr/lib/rpm/redhat/"];

/// What the arguments say. Each path is absolute, but for those of `forced`.
#[derive(Default)]
pub struct Arguments {
    pub flags: Vec<String>,
    /// Each `-D` and `-U`, joined to its value.
    pub macros: Vec<String>,
    pub folders: Vec<(&'static str, PathBuf)>,
    /// `-include` or `-imacros`, and the name as it is written.
    pub forced: Vec<(&'static str, String)>,
    pub precompiled: Option<PathBuf>,
    /// The input files that are compiled or assembled.
    pub sources: Vec<PathBuf>,
    /// Whether an `-x` makes a source of each further input.
    has_language: bool,
    pub output: Option<PathBuf>,
}

/// Splits the `command` of a record, unless a shell would substitute a part of it.
pub fn split_command(command: &str) -> Result<Vec<String>, String> {
    // CMake leaves it as it is written for Make, which passes on a single `$`.
    if command.contains("$$") {
        return Err("its `$$` may stand for one `$`".to_owned());
    }
    let (mut rest, mut quote) = (command.chars(), None);
    while let Some(character) = rest.next() {
        match (character, quote) {
            (_, Some(open)) if character == open => quote = None,
            (_, Some('\'')) => {}
            ('\\', _) => drop(rest.next()),
            ('"' | '\'', None) => quote = Some(character),
            ('$' | '`', _) => return Err(format!("a shell would substitute its `{character}`")),
            _ => {}
        }
    }
    shell_words::split(command).map_err(|error| error.to_string())
}

/// Splits a response file as GCC does. Unlike a shell, it knows no comment.
fn words_of(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut rest = text.chars();
    while let Some(character) = rest.next() {
        match (character, quote) {
            ('\\', _) => word.get_or_insert_default().extend(rest.next()),
            (_, Some(open)) if character == open => quote = None,
            ('"' | '\'', None) => {
                quote = Some(character);
                word.get_or_insert_default();
            }
            (_, None) if character.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

/// The arguments, with the contents of each `@file` in its place.
pub fn expanded(arguments: &[String], directory: &Path) -> Result<Vec<String>, String> {
    let (mut pending, mut all, mut files) = (arguments.to_vec(), Vec::new(), 0);
    pending.reverse();
    while let Some(argument) = pending.pop() {
        let Some(name) = argument.strip_prefix('@') else {
            all.push(argument);
            continue;
        };
        let bytes = read_source(directory, name)
            .map_err(|error| format!("the response file `{argument}`: {}", error.message))?;
        let text = String::from_utf8_lossy(&bytes);
        pending.extend(words_of(text.trim_start_matches('\u{feff}')).into_iter().rev());
        files += 1;
        if files > MAX_RESPONSE_FILES || pending.len() + all.len() > MAX_ARGUMENTS {
            return Err(format!("the response file `{argument}` makes the command too long"));
        }
    }
    Ok(all)
}

/// The compiler proper gets these macros and folders after all others, whatever their place.
fn with_preprocessor_flags_last(arguments: &[String]) -> Result<Vec<&str>, String> {
    let (mut own, mut handed_on) = (Vec::new(), Vec::new());
    let mut rest = arguments.iter().map(String::as_str);
    while let Some(argument) = rest.next() {
        match argument.strip_prefix("-Wp,") {
            // Here the two take the name of a file.
            Some(list) if list.starts_with("-MD,") || list.starts_with("-MMD,") => {
                handed_on.extend(list.split(',').skip(2));
            }
            Some(list) => handed_on.extend(list.split(',')),
            None if listed("-Xpreprocessor -Xclang", argument) => handed_on.extend(rest.next()),
            None => own.push(argument),
        }
    }
    // Each compiler puts other flags in an order of its own.
    match handed_on.iter().find(|flag| flags::effect(flag) == Effect::Passed) {
        Some(flag) => {
            Err(format!("`{flag}` is not supported as a flag for the preprocessor alone"))
        }
        None => Ok([own, handed_on].concat()),
    }
}

fn refusal(argument: &str) -> String {
    format!("`{argument}` is not supported: it may change the meaning of C, or run code")
}

impl Arguments {
    /// Reads what follows the compiler's name in a command that runs in `directory`.
    pub fn read(arguments: &[String], directory: &Path) -> Result<Self, String> {
        let (mut all, mut rest) =
            (Self::default(), with_preprocessor_flags_last(arguments)?.into_iter());
        while let Some(argument) = rest.next() {
            all.add(argument, &mut rest, directory)?;
        }
        Ok(all)
    }

    fn add<'a>(
        &mut self,
        argument: &'a str,
        rest: &mut impl Iterator<Item = &'a str>,
        directory: &Path,
    ) -> Result<(), String> {
        let starts =
            |names: &[&'static str]| names.iter().copied().find(|it| argument.starts_with(it));
        let mut value = |flag: &str| match argument.strip_prefix(flag) {
            Some("") | None => rest.next().ok_or(format!("`{argument}` has no value")),
            Some(joined) if flag.starts_with("--") => Ok(joined.trim_start_matches('=')),
            Some(joined) => Ok(joined),
        };
        if !argument.starts_with('-') {
            // An input file, unless a shell or the compiler proper would make more of it.
            let is_open = argument.contains(['$', '`', '&', '|', ';']) || argument.starts_with('@');
            if is_open {
                return Err(refusal(argument));
            }
            let extension = argument.rsplit_once('.').map_or("", |(_, extension)| extension);
            if self.has_language || listed("c i cc cpp cxx s S", extension) {
                self.sources.push(directory.join(argument));
            }
        } else if argument == "-include-pch" {
            self.precompiled = Some(directory.join(value(argument)?));
        } else if let Some(flag) = starts(&["-include", "--include=", "-imacros", "--imacros="]) {
            let kind = if flag.contains("include") { "-include" } else { "-imacros" };
            self.forced.push((kind, value(flag)?.to_owned()));
        } else if let Some(flag) = starts(&FOLDERS) {
            let folder = value(flag)?;
            if folder.starts_with(['=', '-']) || folder.contains(['$', '`']) {
                return Err(refusal(&format!("{flag}{folder}")));
            }
            self.folders.push((flag, directory.join(folder)));
        } else if let Some(flag) = starts(&["-D", "-U"]) {
            self.macros.push(format!("{flag}{}", value(flag)?));
        } else if let Some(flag) = starts(&["--sysroot", "-isysroot", "--gcc-toolchain"]) {
            let joint = if flag == "-isysroot" { "" } else { "=" };
            self.flags.push(format!("{flag}{joint}{}", directory.join(value(flag)?).display()));
        } else if listed("-target --target", argument) {
            self.flags.push(format!("--target={}", value(argument)?));
        } else if let Some(flag) = starts(&["-specs=", "--specs"]) {
            let name = value(flag)?;
            let mut in_system = SPEC_FOLDERS.iter().filter_map(|folder| name.strip_prefix(folder));
            if !listed(SPECS, name) && in_system.all(|rest| rest.contains('/')) {
                return Err(refusal(argument));
            }
            self.flags.push(format!("-specs={name}"));
        } else if let Some(flag) = starts(&["--std"]) {
            self.flags.push(format!("-std={}", value(flag)?));
        } else if argument.starts_with("-x") {
            self.has_language = value("-x")? != "none";
        } else if argument.starts_with("-o") {
            self.output = Some(directory.join(value("-o")?));
        } else if argument != "-emit-pch" {
            let whole = if flags::takes_value(argument) { value(argument)? } else { argument };
            match flags::effect(argument) {
                _ if flags::changes_symbols(whole) => return Err(refusal(whole)),
                _ if flags::takes_value(argument) => {}
                Effect::Passed => self.flags.push(argument.to_owned()),
                Effect::Harmless => {}
                Effect::Refused => return Err(refusal(argument)),
            }
        }
        Ok(())
    }
}
