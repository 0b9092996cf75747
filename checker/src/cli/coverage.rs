//! What certificates and rows cover of a project, and what they leave out.

use super::source::{Match, Sources, main_file};
use certs_format::archive::{Record, WHOLE_FILE};
use certs_format::statement::Statement;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Those of the files that GCC compiles or assembles.
const EXTENSIONS: [&str; 7] = ["c", "i", "cc", "cpp", "cxx", "s", "S"];

/// A file of the build that no archive has, or a body that no proof reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omission {
    pub file: String,
    pub function: Option<String>,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The database compiles it, as C or as another language.
    #[cfg_attr(not(feature = "c"), allow(dead_code))]
    Listed { is_c: bool },
    /// There is no database, and it lies under the root.
    Neighbour,
    #[cfg_attr(not(feature = "c"), allow(dead_code))]
    Body,
    /// A body of which each unit that includes it has a copy.
    #[cfg_attr(not(feature = "c"), allow(dead_code))]
    Inline,
    /// A C file that defines a symbol in assembly.
    #[cfg_attr(not(feature = "c"), allow(dead_code))]
    Assembly,
}

impl Omission {
    pub fn is_file(&self) -> bool {
        self.function.is_none()
    }

    pub fn reason(&self) -> &'static str {
        match self.kind {
            Kind::Listed { is_c: true } => "the build compiles it, and it is not in the archive",
            Kind::Listed { is_c: false } => "the build compiles it, and it is not C",
            Kind::Neighbour => "it lies under the source root, and is not in the archive",
            Kind::Assembly => "it defines a symbol in assembly",
            Kind::Body | Kind::Inline => "it is no entry point, and no proof reaches it",
        }
    }
}

/// It holds only names that the sources have, so it does not grow with an archive.
#[derive(Default)]
pub(super) struct Coverage {
    /// The files that have a certificate or a row.
    files: BTreeSet<String>,
    /// The files that a certificate only takes something from, each with the folder of one.
    lenders: BTreeMap<String, PathBuf>,
    /// A file, a configuration of it, and a function.
    certified: BTreeSet<(String, usize, String)>,
    /// These two have a file and a function.
    unproved: BTreeSet<(String, String)>,
    reached: BTreeSet<(String, String)>,
    digests: BTreeSet<(String, String)>,
}

impl Coverage {
    /// A certificate that is then rejected is not also reported as missing.
    pub fn add_claim(&mut self, statement: &Statement, sources: &Sources) {
        let (file, entry) = (main_file(statement), &statement.entry);
        if sources.entries(file).contains(entry) {
            self.files.insert(file.to_owned());
            self.reached.insert((file.to_owned(), entry.clone()));
        }
    }

    pub fn add_certificate(&mut self, statement: &Statement, found: &Match) {
        let (file, entry) = (main_file(statement), &statement.entry);
        self.files.insert(file.to_owned());
        let others = statement.c.iter().flat_map(|build| &build.units).filter(|it| it.path != file);
        self.lenders.extend(others.map(|unit| (unit.path.clone(), PathBuf::new())));
        self.certified
            .extend(found.configurations.iter().map(|&it| (file.into(), it, entry.clone())));
        self.reached.extend(found.reached.iter().cloned().chain([(file.into(), entry.clone())]));
    }

    /// Confirms a row against the sources.
    pub fn add_row(&mut self, row: &Record, sources: &mut Sources) -> Result<(), String> {
        let Record { file, function, is_entry, sha256, .. } = row;
        if !self.digests.contains(&(file.clone(), sha256.clone())) {
            sources.compare_digest(file, sha256)?;
            self.digests.insert((file.clone(), sha256.clone()));
        }
        let is_whole = function == WHOLE_FILE;
        // An `unproved` row claims nothing, and may be about a file that cannot be read.
        if !(self.files.contains(file) || (*is_entry && is_whole)) {
            sources.load(file)?;
            self.files.insert(file.clone());
        }
        let mut entries = sources.entries_by_configuration(file).into_iter().flatten();
        match (is_entry, entries.find(|entry| is_whole || *entry == function)) {
            (false, Some(entry)) => {
                return Err(format!(
                    "missing: no certificate for {entry} in {file}, which is an entry point"
                ));
            }
            (true, found) if is_whole || found.is_some() => {
                self.unproved.insert((file.clone(), function.clone()));
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds the functions of a certificate that is checked on its own.
    pub fn add_functions(&mut self, other: &Self) {
        self.certified.extend(other.certified.iter().cloned());
        self.reached.extend(other.reached.iter().cloned());
    }

    pub fn add(&mut self, other: Self, folder: &Path) {
        self.add_functions(&other);
        self.files.extend(other.files);
        self.lenders.extend(other.lenders.into_keys().map(|file| (file, folder.to_owned())));
        self.unproved.extend(other.unproved);
    }

    /// Whether a row says that this function is unproved.
    pub fn excuses(&self, file: &str, function: &str) -> bool {
        [function, WHOLE_FILE]
            .iter()
            .any(|name| self.unproved.contains(&(file.into(), (*name).into())))
    }

    fn gaps(&self, file: &str, sources: &Sources) -> Vec<String> {
        let (all, mut gaps) = (sources.entries_by_configuration(file), Vec::new());
        for (number, (configuration, entries)) in (1_usize..).zip(all.iter().enumerate()) {
            let which = if all.len() > 1 {
                format!(", in its configuration {number}")
            } else {
                String::new()
            };
            let is_open = |entry: &&String| {
                !self.certified.contains(&(file.to_owned(), configuration, (*entry).clone()))
                    && !self.excuses(file, entry)
            };
            let open = entries.iter().filter(is_open);
            gaps.extend(
                open.map(|entry| format!("missing: no certificate for {entry} in {file}{which}")),
            );
        }
        gaps
    }

    /// The entry points that have neither a certificate nor an `unproved` row, in words.
    pub fn gaps_of_own_files(&self, sources: &Sources) -> Vec<String> {
        self.files.iter().flat_map(|file| self.gaps(file, sources)).collect()
    }

    /// Likewise, each with the folder that needs it.
    pub fn gaps_of_lenders(&self, sources: &Sources) -> Vec<(PathBuf, String)> {
        let each = |(file, folder): (&String, &PathBuf)| {
            Vec::from_iter(self.gaps(file, sources).into_iter().map(|gap| (folder.clone(), gap)))
        };
        self.lenders.iter().flat_map(each).collect()
    }

    /// Those of the `candidates` that are left out. An inline function is named once.
    pub fn omitted(&self, candidates: impl Iterator<Item = Omission>) -> Vec<Omission> {
        let accounted = self.reached.iter().chain(&self.unproved);
        let mut names = BTreeSet::from_iter(accounted.map(|(_, name)| Some(name.clone())));
        let left = candidates.filter(|it| self.omits(it));
        left.filter(|it| it.kind != Kind::Inline || names.insert(it.function.clone())).collect()
    }

    fn omits(&self, Omission { file, function, kind }: &Omission) -> bool {
        let is_covered = self.files.contains(file) || self.lenders.contains_key(file);
        match (function, kind) {
            (_, Kind::Inline) => is_covered,
            (Some(name), _) => {
                is_covered
                    && !self.reached.contains(&(file.clone(), name.clone()))
                    && !self.excuses(file, name)
            }
            (_, Kind::Listed { is_c: false } | Kind::Assembly) => true,
            _ => !is_covered && !self.excuses(file, WHOLE_FILE),
        }
    }
}

/// The sources under the root, but for those in hidden folders and in the folders that build tools
/// keep for themselves. A link to a folder outside the root stands for what that may hold.
pub(super) fn sources_under(root: &Path) -> Vec<Omission> {
    let (mut files, mut pending) = (BTreeSet::new(), vec![PathBuf::new()]);
    let leads_out =
        |link: &Path| link.canonicalize().is_ok_and(|it| it.is_dir() && !it.starts_with(root));
    while let Some(folder) = pending.pop() {
        for entry in root.join(&folder).read_dir().into_iter().flatten().flatten() {
            let (name, path) = (entry.file_name(), folder.join(entry.file_name()));
            if name.as_encoded_bytes().starts_with(b".") || name == "CMakeFiles" {
                continue;
            } else if entry.file_type().is_ok_and(|it| it.is_dir()) {
                pending.extend((!entry.path().join("CACHEDIR.TAG").exists()).then_some(path));
            } else if path.extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it == *known))
                || (entry.file_type().is_ok_and(|it| it.is_symlink()) && leads_out(&entry.path()))
            {
                files.insert(path.to_string_lossy().into_owned());
            }
        }
    }
    files.into_iter().map(|file| Omission { file, function: None, kind: Kind::Neighbour }).collect()
}
