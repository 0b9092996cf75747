//! How one translation unit is compiled.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use certs_format::statement::UnitOptions;

use super::compiler::Compiler;
use super::paths;

/// Flags that add a header folder, in the order in which the compiler searches them.
pub const FOLDERS: [&str; 4] = ["-iquote", "-I", "-isystem", "-idirafter"];

/// A file with its compiler and flags. Paths start at the root if they lie under it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Command {
    pub(crate) path: String,
    /// Each `-D` and `-U`, joined to its value.
    pub(crate) macros: Vec<String>,
    pub(crate) folders: Vec<(&'static str, String)>,
    /// `-include` or `-imacros`, and a header.
    pub(crate) forced: Vec<(&'static str, Header)>,
    pub(crate) compiler: Compiler,
    /// The precompiled headers of the build, each with whether it is what its source is here.
    pub(crate) precompiled: BTreeMap<PathBuf, bool>,
    pub(crate) uses_precompiled: bool,
    /// Whether it uses one that was made with other macros.
    pub(crate) differs_from_precompiled: bool,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Header {
    Path(String),
    /// One that only the system's folders can have.
    Name(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    CommandLine,
    Database,
    /// A command of the database that compiles another language than C.
    OtherLanguage,
    /// A command of the database that cannot be followed, and why.
    Refused(String),
}

impl Command {
    /// A file that no database describes.
    pub fn new(compiler: &Compiler, root: &Path, options: &UnitOptions) -> Self {
        let path = paths::relative(root, Path::new(&options.path));
        Self { path, compiler: compiler.or_gnu17(), ..Self::default() }.with(root, options)
    }

    /// The same, followed by the `-I` and `-D` of `options`.
    #[must_use]
    pub fn with(mut self, root: &Path, options: &UnitOptions) -> Self {
        let folders =
            options.includes.iter().map(|it| ("-I", paths::anchored(root, Path::new(it))));
        self.folders.extend(folders);
        self.macros.extend(options.defines.iter().map(|define| format!("-D{define}")));
        self
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// A database may also list C++ and assembly.
    pub fn is_c(&self) -> bool {
        self.origin != Origin::OtherLanguage
    }

    /// The folders in the order in which they are searched.
    pub(crate) fn search_path(&self) -> impl Iterator<Item = &str> {
        let of_kind = |kind| self.folders.iter().filter(move |(flag, _)| *flag == kind);
        FOLDERS.into_iter().flat_map(of_kind).map(|(_, folder)| folder.as_str())
    }

    /// The header folders that do not exist, as before a build has generated them.
    pub fn absent_folders(&self, root: &Path) -> impl Iterator<Item = &str> {
        self.search_path().filter(move |folder| !root.join(folder).exists())
    }

    /// What a certificate records of it.
    pub fn options(&self, root: &Path) -> UnitOptions {
        let mut defines = Vec::<String>::new();
        for flag in &self.macros {
            match flag.strip_prefix("-U") {
                Some(name) => defines.retain(|it| it.split(['=', '(']).next() != Some(name)),
                None => defines.extend(flag.strip_prefix("-D").map(str::to_owned)),
            }
        }
        let includes = self.search_path().map(|it| paths::relative(root, Path::new(it))).collect();
        UnitOptions { path: self.path.clone(), includes, defines }
    }

    /// The words of the command that `others` do not all have.
    pub fn difference(&self, others: &[&Self]) -> String {
        let theirs = Vec::from_iter(others.iter().map(|other| other.words()));
        let mut own = self.words();
        own.retain(|word| !theirs.iter().all(|words| words.contains(word)));
        if own.is_empty() { "no further flag".to_owned() } else { shell_words::join(own) }
    }

    fn words(&self) -> Vec<String> {
        let folders = self.folders.iter().map(|(flag, folder)| format!("{flag}{folder}"));
        let forced = self
            .forced
            .iter()
            .map(|(flag, Header::Path(it) | Header::Name(it))| format!("{flag}{it}"));
        self.compiler.words().chain(self.macros.clone()).chain(folders).chain(forced).collect()
    }
}
