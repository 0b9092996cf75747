//! Finds and reads the sources of a run, and turns each function into a statement.

use crate::finding::{Finding, Location, Verdict};
use crate::workers::{Workers, isolated};
use c_frontend::{Entry, Failure, Gap, Interface, Translation, Unit};
use certs_format::SyntaxError;
use certs_format::program::Place;
use certs_format::statement::{SourceFile, Statement};
use ctcheck::cli::build::{Build, Loader};
use ctcheck::cli::terminal::printable;
use ctcheck::cli::{Stop, archive::read};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// The files that a run is about, as paths from the current folder.
pub struct Inputs {
    pub root: PathBuf,
    pub files: BTreeSet<String>,
    /// Paths that are missing or cannot be searched.
    pub faults: Vec<Finding>,
    loader: Loader,
}

/// The sources of a run, read and preprocessed.
pub struct Project {
    pub root: PathBuf,
    pub loader: Loader,
    pub units: Vec<Unit>,
    /// In the order of the files, and within a file in that of the text.
    pub functions: Vec<Function>,
    /// Files that could not be found or read.
    pub faults: Vec<Finding>,
    cores: Vec<Statement>,
}

/// A C function with a body, or a `program` of a `.ct` file.
pub struct Function {
    pub file: String,
    pub name: String,
    pub definition: Option<Location>,
    pub is_entry: bool,
    /// Whether `--function` names it, or is not given and this is an entry point.
    pub is_selected: bool,
    pub origin: Origin,
}

/// An index into the project's C units or core files.
#[derive(Clone, Copy)]
pub enum Origin {
    C(usize),
    Core(usize),
}

/// What is to be proved of a function.
pub struct Subject {
    pub statement: Statement,
    /// `None` for a `.ct` file.
    pub interface: Option<Interface>,
    pub gaps: Vec<Gap>,
}

enum Source {
    C(Box<Unit>),
    /// The statement of every program of the file but for its entry, and the programs' names.
    Core(Statement, Vec<(String, Place)>),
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
        let files = loader.listed().filter(|_| paths.is_empty()).map(str::to_owned).collect();
        let mut inputs = Self { root, files, faults: Vec::new(), loader };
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
                    self.files.insert(name(entry.path()));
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

    fn read(&self, file: &str) -> Result<Source, Box<Finding>> {
        if !file.ends_with(".ct") {
            let unit = self.loader.load(file);
            return Ok(Source::C(Box::new(unit.map_err(|error| Finding::invalid(file, error))?)));
        }
        let bytes = read(&self.root.join(file)).map_err(|error| Finding::error(file, error))?;
        let program =
            certs_format::decode_source(&bytes).map_err(|error| syntax_error(file, error))?;
        let names =
            certs_format::program_names(&program).map_err(|error| syntax_error(file, error))?;
        let files = vec![SourceFile::new(file, &bytes)];
        Ok(Source::Core(Statement { entry: String::new(), program, files, c: None }, names))
    }
}

/// A syntax or type error in the text of a `.ct` file.
pub fn syntax_error(file: &str, error: SyntaxError) -> Finding {
    let location = Location { file: file.to_owned(), line: error.line, column: error.column };
    Finding { location: Some(location), ..Finding::error(file, error.message) }
}

impl Project {
    /// Reads every input. With `selected` names, only those functions are to be proved.
    pub fn load(inputs: Inputs, selected: &[String], workers: &Workers) -> Self {
        let files: Vec<_> = inputs.files.iter().collect();
        let sources = workers.map("reading", &files, |file| {
            isolated(|| inputs.read(file))
                .unwrap_or_else(|why| Err(Finding::unknown(file, "internal", why).into()))
        });
        let (units, functions, cores) = (Vec::new(), Vec::new(), Vec::new());
        let Inputs { root, faults, loader, .. } = inputs;
        let mut project = Self { root, loader, faults, units, functions, cores };
        for (file, source) in files.into_iter().zip(sources) {
            match source {
                Ok(source) => project.add(file, source, selected),
                Err(fault) => project.faults.push(*fault),
            }
        }
        project
    }

    fn add(&mut self, file: &str, source: Source, selected: &[String]) {
        let function = |name: String, definition, is_entry, origin| {
            let is_selected = if selected.is_empty() { is_entry } else { selected.contains(&name) };
            Function { file: file.to_owned(), name, definition, is_entry, is_selected, origin }
        };
        match source {
            Source::C(unit) => {
                let entries: BTreeSet<_> = unit.entries().into_iter().map(|it| it.name).collect();
                for Entry { name, file, line, column } in unit.functions() {
                    let (is_entry, origin) = (entries.contains(&name), Origin::C(self.units.len()));
                    let definition = Some(Location { file, line, column });
                    self.functions.push(function(name, definition, is_entry, origin));
                }
                self.units.push(*unit);
            }
            Source::Core(statement, names) => {
                let origin = Origin::Core(self.cores.len());
                for (name, place) in names {
                    self.functions.push(function(
                        name,
                        Location::of(place, &statement),
                        true,
                        origin,
                    ));
                }
                self.cores.push(statement);
            }
        }
    }

    /// An error for each of these names that no function has.
    pub fn missing(&self, names: &[String]) -> impl Iterator<Item = Finding> {
        let absent = |name: &&String| self.functions.iter().all(|function| function.name != **name);
        let error = |name| Finding::error("", format!("no function or program is named `{name}`"));
        names.iter().filter(absent).map(error)
    }

    pub fn subject(&self, function: &Function) -> Result<Subject, Box<Finding>> {
        let unit = match function.origin {
            Origin::C(unit) => unit,
            Origin::Core(core) => {
                let statement =
                    Statement { entry: function.name.clone(), ..self.cores[core].clone() };
                return Ok(Subject { statement, interface: None, gaps: Vec::new() });
            }
        };
        match c_frontend::translate(&self.units.iter().collect::<Vec<_>>(), unit, &function.name) {
            Ok(Translation { lowered, gaps, .. }) => Ok(Subject {
                statement: lowered.statement,
                interface: Some(lowered.interface),
                gaps,
            }),
            Err(Failure::Invalid(error)) => Err(Finding::invalid(&function.file, error).into()),
            Err(Failure::Unsupported(error)) => {
                let invalid = Finding::invalid(&function.file, error);
                Err(Finding { verdict: Verdict::Unknown, code: "unsupported", ..invalid }.into())
            }
        }
    }
}

impl Function {
    /// Makes a finding one about this function.
    pub fn own(&self, finding: Finding) -> Finding {
        Finding {
            file: self.file.clone(),
            function: Some(self.name.clone()),
            location: finding.location.or_else(|| self.definition.clone()),
            ..finding
        }
    }

    /// The error in a statement's core text: the user's in a `.ct` file, and otherwise a limit's.
    pub fn refused(&self, error: SyntaxError) -> Finding {
        match self.origin {
            Origin::Core(_) => syntax_error(&self.file, error),
            Origin::C(_) => {
                let message = format!("the lowered program is refused: {}", error.message);
                Finding::unknown(&self.file, "unsupported", message)
            }
        }
    }
}
