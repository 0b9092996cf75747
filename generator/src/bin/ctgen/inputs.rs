//! Finds the files that a run is about.

use crate::finding::Finding;
use ctcheck::cli::Stop;
use ctcheck::cli::build::{Build, Loader};
use ctcheck::cli::terminal::printable;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// The files that a run is about, as paths from the current folder.
pub struct Inputs {
    pub root: PathBuf,
    pub files: BTreeSet<String>,
    /// Paths that are missing or cannot be searched.
    pub faults: Vec<Finding>,
    /// The C files in the given folders that the compilation database does not build.
    pub skipped: BTreeSet<String>,
    pub loader: Loader,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
}

/// Whether a run may name this file. A header is read as C, but no folder is searched for one.
pub fn is_source(path: &Path) -> bool {
    has_extension(path, &["c", "h", "ct"])
}

impl Inputs {
    /// Walks `paths`, past hidden folders, links to folders and the run's own `outputs`.
    pub fn find(paths: &[PathBuf], outputs: &[&Path], build: &Build) -> Result<Self, Stop> {
        let here = Path::new(".");
        let root = here.canonicalize().map_err(|error| Stop::at(here, error))?;
        let loader = Loader::new(&root, build)?;
        let listed = loader.database().unwrap_or_default().iter();
        let files = listed
            .filter(|it| paths.is_empty() && it.is_c())
            .map(|it| it.path().to_owned())
            .collect();
        let mut inputs = Self { root, files, faults: Vec::new(), skipped: BTreeSet::new(), loader };
        let outputs: Vec<_> = outputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        for path in paths {
            inputs.walk(path, &outputs);
        }
        for name in inputs.files.clone().into_iter().filter(|name| printable(name) != *name) {
            inputs.files.remove(&name);
            inputs
                .faults
                .push(Finding::error(&printable(&name), "the name holds a control character"));
        }
        Ok(inputs)
    }

    fn walk(&mut self, path: &Path, outputs: &[PathBuf]) {
        let name = |path: &Path| c_frontend::relative(&self.root, path);
        match path.metadata() {
            Err(error) => return self.faults.push(Finding::error(&name(path), error)),
            Ok(found) if found.is_dir() => {}
            Ok(_) if is_source(path) => {
                return self.files.extend([name(path)]);
            }
            Ok(_) => {
                return self
                    .faults
                    .push(Finding::error(&name(path), "expected a .c, .h or .ct file"));
            }
        }
        let is_output = |entry: &DirEntry| {
            entry.file_type().is_dir()
                && entry.path().canonicalize().is_ok_and(|it| outputs.contains(&it))
        };
        let is_hidden = |entry: &DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
        let wanted =
            |entry: &DirEntry| entry.depth() == 0 || !(is_hidden(entry) || is_output(entry));
        let mut found_any = false;
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(wanted) {
            match entry {
                Ok(entry)
                    if has_extension(entry.path(), &["c", "ct"]) && !entry.path().is_dir() =>
                {
                    let file = name(entry.path());
                    let is_built = file.ends_with(".ct") || !self.loader.excludes(&file);
                    if is_built { &mut self.files } else { &mut self.skipped }.insert(file);
                }
                Ok(_) => continue,
                Err(error) => {
                    let reason = error.io_error().map_or(error.to_string(), ToString::to_string);
                    self.faults.push(Finding::error(&name(error.path().unwrap_or(path)), reason));
                }
            }
            found_any = true;
        }
        if !found_any {
            self.faults.push(Finding::error(&name(path), "the folder holds no .c or .ct file"));
        }
    }
}
