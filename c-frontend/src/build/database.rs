//! Reads the compilation database that CMake, Meson and Bear write.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::arguments::{self, Arguments};
use super::command::{Command, Header, Origin};
use super::compiler::{Compiler, read_limited};
use super::precompiled::{self, Precompiled};
use super::{paths, programs};
use crate::Error;
use crate::error::in_file;

#[derive(Deserialize)]
struct Record {
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

/// A record, with its words split and its response files read.
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    /// The compiler, then its arguments.
    words: Result<Vec<String>, String>,
}

fn records(file: &Path) -> Result<Vec<Record>, Error> {
    let name = file.display().to_string();
    let unreadable = |error| in_file(&name, format!("cannot read the file: {error}"));
    let bytes = read_limited(Some(std::fs::File::open(file).map_err(unreadable)?));
    let bytes = bytes.map_err(unreadable)?;
    let json = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
    let mut records: Vec<Record> = serde_json::from_slice(json).map_err(|error| Error {
        line: u32::try_from(error.line()).unwrap_or(1),
        column: u32::try_from(error.column()).unwrap_or(1),
        ..in_file(&name, format!("not a compilation database: {error}"))
    })?;
    let mut folder = file.canonicalize().map_err(unreadable)?;
    folder.pop();
    records.iter_mut().for_each(|record| record.directory = folder.join(&record.directory));
    Ok(records)
}

/// The distinct commands of a compilation database, sorted by file. `root` is canonical.
///
/// `given` takes the place of the database's compiler of its name, or of all if there is none.
/// A command that cannot be followed is an error only when it is loaded.
pub fn commands(file: &Path, root: &Path, given: Option<&Compiler>) -> Result<Vec<Command>, Error> {
    let entries = Vec::from_iter(records(file)?.into_iter().map(Entry::new));
    let is_named = |compiler: &Compiler| entries.iter().any(|entry| entry.names(compiler));
    let given = given.map(|compiler| (compiler, !is_named(compiler)));
    let (mut headers, mut units) = (Vec::new(), Vec::new());
    for entry in entries.iter().filter(|entry| !entry.is_inner_step()) {
        let path = paths::relative(root, &entry.file);
        match entry.language() {
            "c" | "c-header" => {}
            "c++-header" => continue,
            _ => {
                units.push((
                    Command { path, origin: Origin::OtherLanguage, ..Command::default() },
                    None,
                ));
                continue;
            }
        }
        match (entry.command(root, given), entry.language()) {
            (Ok((command, arguments)), "c") => units.push((command, Some((entry, arguments)))),
            (Ok((command, arguments)), _) => {
                headers.push(Precompiled::new(root, command, arguments.output));
            }
            (Err(why), "c") => {
                units.push((
                    Command { path, origin: Origin::Refused(why), ..Command::default() },
                    None,
                ));
            }
            // A command that needs this header is refused in its turn.
            (Err(_), _) => {}
        }
    }
    let recorded = HashSet::from_iter(entries.iter().map(|it| paths::relative(root, &it.file)));
    let mut all = Vec::new();
    for (mut command, source) in units {
        if let Some((entry, arguments)) = source
            && let Err(why) = require_records(root, &arguments.sources, &recorded)
                .and_then(|()| entry.add_forced(root, &mut command, &arguments, &headers))
        {
            command.origin = Origin::Refused(why);
        }
        all.push(command);
    }
    all.sort();
    all.dedup();
    Ok(all)
}

/// A command may compile several files, and each needs a record.
fn require_records(
    root: &Path,
    sources: &[PathBuf],
    recorded: &HashSet<String>,
) -> Result<(), String> {
    let mut sources = sources.iter().map(|source| paths::relative(root, source));
    match sources.find(|source| !recorded.contains(source)) {
        Some(source) => Err(format!("it also compiles {source}, which has no record of its own")),
        None => Ok(()),
    }
}

impl Entry {
    fn new(Record { directory, file, command, arguments }: Record) -> Self {
        let words = match (arguments, command) {
            (Some(arguments), _) => Ok(arguments),
            (None, Some(command)) => arguments::split_command(&command),
            (None, None) => Err("it has neither `arguments` nor `command`".to_owned()),
        };
        let words = words
            .and_then(|all| arguments::expanded(programs::without_launchers(&all), &directory));
        Self { file: directory.join(file), directory, words }
    }

    fn word(&self, index: usize) -> &str {
        self.words.iter().flatten().nth(index).map_or("", String::as_str)
    }

    /// Bear may also record how Clang calls itself for a command that is listed already.
    fn is_inner_step(&self) -> bool {
        self.word(1) == "-cc1"
    }

    fn names(&self, compiler: &Compiler) -> bool {
        programs::name_of(self.word(0)) == programs::name_of(compiler.program())
    }

    /// As `-x` names it.
    fn language(&self) -> &str {
        let words = self.words.as_deref().unwrap_or_default();
        let is_file = |word: &&String| self.directory.join(word) == self.file;
        let before = words.iter().enumerate().take_while(|(_, word)| !is_file(word));
        let named = before.filter_map(|(index, word)| match word.strip_prefix("-x")? {
            "" => Some(self.word(index + 1)),
            joined => Some(joined),
        });
        let extension = self.file.extension().and_then(|it| it.to_str());
        match (named.last().filter(|language| *language != "none"), extension) {
            (Some(language), _) => language,
            (_, Some("h" | "hh" | "hpp")) if programs::is_for_cpp(self.word(0)) => "c++-header",
            _ if programs::is_for_cpp(self.word(0)) => "c++",
            (_, Some("c")) => "c",
            (_, Some("h")) => "c-header",
            _ => "other",
        }
    }

    /// The command without its forced includes. `given` has whether it is for every command.
    fn command(
        &self,
        root: &Path,
        given: Option<(&Compiler, bool)>,
    ) -> Result<(Command, Arguments), String> {
        let words = self.words.as_ref().map_err(String::clone)?;
        let (program, rest) = words.split_first().ok_or("it is empty")?;
        let arguments = Arguments::read(rest, &self.directory)?;
        let compiler = match given.filter(|(it, is_for_all)| *is_for_all || self.names(it)) {
            Some((compiler, _)) => compiler.clone(),
            None => Compiler::at(programs::locate(program, &self.directory, root)?),
        };
        refuse_own_specs(root, &arguments.flags)?;
        let folders = arguments.folders.iter().map(|(flag, it)| (*flag, paths::anchored(root, it)));
        let mut command = Command {
            path: paths::relative(root, &self.file),
            macros: arguments.macros.clone(),
            folders: folders.collect(),
            compiler: compiler.with_flags(&arguments.flags),
            origin: Origin::Database,
            ..Command::default()
        };
        if self.language() == "c-header" {
            self.add_forced(root, &mut command, &arguments, &[])?;
        }
        Ok((command, arguments))
    }

    /// Finds each `-include` as the compiler would in its own folder. One that the build has
    /// precompiled stands for the headers that went into it.
    fn add_forced(
        &self,
        root: &Path,
        command: &mut Command,
        arguments: &Arguments,
        made: &[Precompiled],
    ) -> Result<(), String> {
        let suitable = Vec::from_iter(made.iter().filter(|header| header.suits(command)));
        if let Some(file) = &arguments.precompiled {
            let unknown = "`-include-pch` names a header that the database does not build alike";
            suitable.iter().find(|header| header.is(file)).ok_or(unknown)?.add_to(command);
        }
        let output = arguments.output.as_deref().map(paths::without_dots);
        let mut adds_macros = false;
        for (flag, name) in &arguments.forced {
            match self.find(root, command, (flag, name), &suitable, output.as_deref())? {
                Forced::Precompiled(header) => header.add_to(command),
                // Clang is given both a precompiled header and its source, and reads only the first.
                Forced::Source(header)
                    if arguments.precompiled.is_some()
                        && command.forced.contains(&(flag, header.clone())) => {}
                Forced::Source(header) => {
                    adds_macros |= *flag == "-imacros";
                    command.forced.push((flag, header));
                }
            }
        }
        command.differs_from_precompiled |= adds_macros && command.uses_precompiled;
        let in_place = Vec::from_iter(suitable.iter().filter_map(|header| header.in_place(root)));
        let outputs = made.iter().map(|header| header.output.clone());
        command.precompiled =
            outputs.map(|file| (file.clone(), in_place.contains(&file))).collect();
        Ok(())
    }

    fn find<'p>(
        &self,
        root: &Path,
        command: &Command,
        (flag, name): (&str, &str),
        made: &[&'p Precompiled],
        output: Option<&Path>,
    ) -> Result<Forced<'p>, String> {
        let folders = command.search_path().map(|folder| root.join(folder));
        let places = [self.directory.clone()].into_iter().chain(folders).map(|it| it.join(name));
        // CMake precompiles a header by including it, and a new build starts without the result.
        let is_stray = |file: &PathBuf| Some(&*paths::without_dots(file)) != output;
        for (index, place) in places.enumerate() {
            if let Some(header) = made.iter().find(|header| header.stands_for(&place)) {
                return Ok(Forced::Precompiled(header));
            } else if let Some(stray) = precompiled::beside(&place).filter(is_stray) {
                return Err(precompiled::shadows(root, &stray));
            } else if !place.is_file() {
                continue;
            }
            // Only the compiler knows the whole order of the folders, which `#include_next` needs too.
            let path = paths::anchored(root, &place);
            if index == 0 || path == name {
                return Ok(Forced::Source(Header::Path(path)));
            }
            break;
        }
        // The compiler runs in the root here, and would look there first.
        match root.join(name).exists() || name.starts_with('@') {
            true => Err(format!(
                "`{flag} {name}` finds another file from the root than from its folder"
            )),
            false => Ok(Forced::Source(Header::Name(name.to_owned()))),
        }
    }
}

/// What an `-include` or an `-imacros` finds.
enum Forced<'p> {
    Source(Header),
    Precompiled(&'p Precompiled),
}

/// GCC looks for a spec file in the system root and in its working folder too.
fn refuse_own_specs(root: &Path, flags: &[String]) -> Result<(), String> {
    let has_own_system = flags
        .iter()
        .filter_map(|flag| flag.strip_prefix("--sysroot="))
        .any(|it| Path::new(it).canonicalize().is_ok_and(|folder| folder.starts_with(root)));
    let mut specs = flags.iter().filter_map(|flag| flag.strip_prefix("-specs="));
    let is_own = |name: &str| root.join(name).starts_with(root) && root.join(name).exists();
    match specs.find(|name| has_own_system || is_own(name)) {
        Some(name) => Err(format!("`-specs={name}` may name a file of the project")),
        None => Ok(()),
    }
}
