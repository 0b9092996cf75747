//! Precompiled headers. The compiler takes one in place of its source, but `-E` does not.

use std::path::{Component, Path, PathBuf};

use super::command::{Command, Header};
use super::paths;

const EXTENSIONS: [&str; 2] = ["gch", "pch"];

/// A header that a command of the database precompiles.
pub struct Precompiled {
    command: Command,
    source: PathBuf,
    pub output: PathBuf,
}

impl Precompiled {
    pub fn new(root: &Path, command: Command, output: Option<PathBuf>) -> Self {
        let source = paths::without_dots(&root.join(&command.path));
        let output = output.unwrap_or_else(|| with_extension(&source, "gch"));
        Self { command, source, output: paths::without_dots(&output) }
    }

    pub fn is(&self, file: &Path) -> bool {
        paths::without_dots(file) == self.output
    }

    pub fn stands_for(&self, header: &Path) -> bool {
        EXTENSIONS.iter().any(|extension| self.is(&with_extension(header, extension)))
    }

    /// Whether its headers mean the same under the command `user`.
    pub fn suits(&self, user: &Command) -> bool {
        let own = &self.command;
        own.folders == user.folders && own.macros.iter().all(|flag| user.macros.contains(flag))
    }

    /// GCC would read the source if one of the further macros mattered. Clang would not.
    pub fn lacks_macros(&self, user: &Command) -> bool {
        user.macros.iter().any(|flag| !self.command.macros.contains(flag))
    }

    /// What has gone into it.
    pub fn headers(&self) -> Vec<(&'static str, Header)> {
        let source = ("-include", Header::Path(self.command.path.clone()));
        self.command.forced.iter().cloned().chain([source]).collect()
    }

    /// Its file, if that lies beside the one header that it is made of, and so shadows no other.
    pub fn in_place(&self, root: &Path) -> Option<PathBuf> {
        let header = match &self.command.forced[..] {
            [] => self.source.clone(),
            [(_, Header::Path(header))] if is_stub(&self.command.path) => root.join(header),
            _ => return None,
        };
        self.stands_for(&header).then(|| self.output.clone())
    }
}

/// Whether CMake writes this file only to name the headers to precompile, by absolute paths.
pub fn is_stub(path: &str) -> bool {
    path.ends_with("/cmake_pch.h") || path.ends_with("/cmake_pch.h.c")
}

fn with_extension(header: &Path, extension: &str) -> PathBuf {
    let mut name = header.as_os_str().to_owned();
    name.extend([".".as_ref(), std::ffi::OsStr::new(extension)]);
    name.into()
}

/// The precompiled form of a header, if there is one.
pub fn beside(header: &Path) -> Option<PathBuf> {
    EXTENSIONS.iter().map(|extension| with_extension(header, extension)).find(|it| it.exists())
}

pub fn shadows(root: &Path, file: &Path) -> String {
    let name = paths::anchored(root, file);
    format!("the compiler may use the precompiled header {name} in place of a source: remove it")
}

/// A precompiled header that the compiler could find when it looks for one of `headers`.
///
/// The name in an `#include` is some end of the path that was found, so each end is tried.
pub fn stray<'h>(
    root: &Path,
    command: &Command,
    headers: impl Iterator<Item = &'h str>,
) -> Option<PathBuf> {
    let own = Path::new(&command.path).parent().and_then(Path::to_str);
    let folders =
        Vec::from_iter(own.into_iter().chain(command.search_path()).map(|it| root.join(it)));
    let ends = |header: &'h str| {
        let parts =
            Vec::from_iter(Path::new(header).components().filter(|it| *it != Component::CurDir));
        (0..parts.len()).map(move |start| PathBuf::from_iter(parts.iter().skip(start)))
    };
    let places = headers.flat_map(ends).flat_map(|end| {
        let folders = folders.iter().map(PathBuf::as_path).chain([root]);
        folders.map(move |folder| with_extension(&folder.join(&end), "gch"))
    });
    let is_stray = |file: &PathBuf| match command.precompiled.get(&paths::without_dots(file)) {
        Some(is_in_place) => !is_in_place,
        None => file.exists(),
    };
    places.into_iter().find(is_stray)
}
