//! Reads the sources of a run, and turns each function into a statement.

use crate::finding::{Finding, Location, Verdict};
use crate::inputs::Inputs;
use crate::workers::{Workers, isolated};
use c_frontend::{Checks, Command, Entry, Failure, Interface, Translation, Unit};
use certs_format::SyntaxError;
use certs_format::program::Place;
use certs_format::statement::{CBuild, SourceFile, Statement};
use ctcheck::cli::archive::read;
use ctcheck::cli::build::Loader;
use ctcheck::cli::source::main_file;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The sources of a run, read and preprocessed.
pub struct Project {
    pub root: PathBuf,
    pub loader: Loader,
    /// Those that `ctcheck` will resolve names against, in its order. Then those outside the database.
    pub units: Vec<Unit>,
    /// Those of the run's own files, in the order of the files, and within a file in that of the text.
    pub functions: Vec<Function>,
    /// Files of the run that could not be found or read.
    pub faults: Vec<Finding>,
    /// Other files of the database that could not be read.
    pub doubts: Vec<Finding>,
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
    /// Which of the commands for its file gives it, counted from 0.
    pub configuration: usize,
}

/// An index into the project's C units or core files.
#[derive(Clone, Copy)]
pub enum Origin {
    C(usize),
    Core(usize),
}

/// What is to be proved of a function.
pub enum Subject {
    C(Box<Translation>),
    Core(Statement),
}

type NamedPlace = (String, Place);

/// A syntax or type error in the text of a `.ct` file.
pub fn syntax_error(file: &str, error: SyntaxError) -> Finding {
    let location = Location { file: file.to_owned(), line: error.line, column: error.column };
    Finding { location: Some(location), ..Finding::error(file, error.message) }
}

/// The statement of every program of a `.ct` file but for its entry, and the programs' names.
fn read_core(root: &Path, file: &str) -> Result<(Statement, Vec<NamedPlace>), Box<Finding>> {
    let bytes = read(&root.join(file)).map_err(|error| Finding::error(file, error))?;
    let program = certs_format::decode_source(&bytes).map_err(|error| syntax_error(file, error))?;
    let names = certs_format::program_names(&program).map_err(|error| syntax_error(file, error))?;
    let files = vec![SourceFile::new(file, &bytes)];
    Ok((Statement { entry: String::new(), program, files, c: None }, names))
}

/// The commands of the run's files and of those that they may be linked with.
fn commands(Inputs { files, loader, .. }: &Inputs, kept: &BTreeSet<String>) -> Vec<Command> {
    let unlisted: Vec<_> = match loader.database() {
        Some(_) => files.iter().filter(|file| loader.excludes(file)).collect(),
        None => files.union(kept).collect(),
    };
    let unlisted =
        unlisted.into_iter().filter(|it| !it.ends_with(".ct")).map(|it| loader.unlisted(it));
    loader.database().unwrap_or_default().iter().cloned().chain(unlisted).collect()
}

impl Project {
    /// Reads every input, and the sources that the archive has `kept`. With `selected` names, only
    /// those functions are to be proved.
    pub fn load(
        inputs: Inputs,
        kept: &BTreeSet<String>,
        selected: &[String],
        workers: &Workers,
    ) -> Self {
        let commands = commands(&inputs, kept);
        let Inputs { root, files, faults, loader, .. } = inputs;
        let loaded = workers.map("reading", &commands, |command| {
            let unit = isolated(|| loader.load(command));
            let unit = unit.map_err(|why| Finding::unknown(command.path(), "internal", why))?;
            unit.map_err(|error| Box::new(Finding::invalid(command.path(), error)))
        });
        let (units, functions, doubts, cores) = Default::default();
        let mut project = Self { root, loader, faults, units, functions, doubts, cores };
        for result in loaded {
            match result {
                Ok(unit) => project.units.push(unit),
                Err(fault) if files.contains(&fault.file) => project.faults.push(*fault),
                Err(fault) if project.loader.database().is_some() => project.doubts.push(Finding {
                    verdict: Verdict::Unknown,
                    code: "unsupported",
                    help: Some(
                        "this file of the build may define any name that the others use".into(),
                    ),
                    ..*fault
                }),
                // An earlier run may have had other options.
                Err(_) => {}
            }
        }
        files.iter().for_each(|file| project.add(file, selected));
        project
    }

    /// The units that a function of this one is resolved against.
    fn linked(&self, unit: usize) -> Vec<&Unit> {
        let is_listed =
            |unit: &Unit| !(unit.command().is_c() && self.loader.excludes(unit.command().path()));
        let is_outside = !is_listed(&self.units[unit]);
        self.units.iter().take_while(|other| is_outside || is_listed(other)).collect()
    }

    /// The indices of the units that a C file gives.
    pub fn configurations(&self, file: &str) -> Vec<usize> {
        let is_own = |unit: &Unit| unit.command().is_c() && unit.command().path() == file;
        (0..self.units.len()).filter(|&index| is_own(&self.units[index])).collect()
    }

    pub fn entries(&self, unit: usize) -> BTreeSet<String> {
        c_frontend::entries(&self.linked(unit), unit).into_iter().map(|it| it.name).collect()
    }

    fn add(&mut self, file: &str, selected: &[String]) {
        let function = |name: String, definition, is_entry, origin, configuration| {
            let is_selected = if selected.is_empty() { is_entry } else { selected.contains(&name) };
            Function {
                file: file.to_owned(),
                name,
                definition,
                is_entry,
                is_selected,
                origin,
                configuration,
            }
        };
        for (configuration, unit) in self.configurations(file).into_iter().enumerate() {
            let entries = self.entries(unit);
            for Entry { name, file, line, column } in self.units[unit].functions() {
                let (is_entry, definition) =
                    (entries.contains(&name), Some(Location { file, line, column }));
                self.functions.push(function(
                    name,
                    definition,
                    is_entry,
                    Origin::C(unit),
                    configuration,
                ));
            }
        }
        match file.ends_with(".ct").then(|| read_core(&self.root, file)) {
            None => {}
            Some(Err(fault)) => self.faults.push(*fault),
            Some(Ok((statement, names))) => {
                let origin = Origin::Core(self.cores.len());
                for (name, place) in names {
                    self.functions.push(function(
                        name,
                        Location::of(place, &statement),
                        true,
                        origin,
                        0,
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
        self.subject_with(function, self.loader.checks)
    }

    pub fn subject_with(
        &self,
        function: &Function,
        checks: Checks,
    ) -> Result<Subject, Box<Finding>> {
        let unit = match function.origin {
            Origin::C(unit) => unit,
            Origin::Core(core) => {
                let entry = function.name.clone();
                return Ok(Subject::Core(Statement { entry, ..self.cores[core].clone() }));
            }
        };
        match c_frontend::translate_with(&self.linked(unit), unit, &function.name, checks) {
            Ok(translation) => Ok(Subject::C(Box::new(translation))),
            Err(Failure::Invalid(error)) => Err(Finding::invalid(&function.file, error).into()),
            Err(Failure::Unsupported(error)) => {
                let invalid = Finding::invalid(&function.file, error);
                Err(Finding { verdict: Verdict::Unknown, code: "unsupported", ..invalid }.into())
            }
        }
    }

    /// Whether an earlier configuration of a function's file gives the same, so that one verdict serves.
    pub fn is_repeated(&self, function: &Function) -> bool {
        let essence = |function: &Function| {
            let mut statement =
                self.subject(function).map_err(|it| it.reason())?.statement().clone();
            let units = statement.c.iter_mut().flat_map(|build| &mut build.units);
            units.for_each(|unit| (unit.includes, unit.defines) = Default::default());
            Ok::<_, String>(statement)
        };
        let is_earlier = |other: &&Function| {
            (&other.file, &other.name, other.is_selected)
                == (&function.file, &function.name, function.is_selected)
                && other.configuration < function.configuration
        };
        function.configuration > 0 && {
            let own = essence(function);
            self.functions.iter().filter(is_earlier).any(|other| essence(other) == own)
        }
    }

    /// What sets a function's command apart, if its file has several.
    pub fn configuration(&self, function: &Function) -> Option<String> {
        let Origin::C(own) = function.origin else { return None };
        let others = self.configurations(&function.file).into_iter().filter(|&unit| unit != own);
        let others = Vec::from_iter(others.map(|unit| self.units[unit].command()));
        (!others.is_empty()).then(|| self.units[own].command().difference(&others))
    }

    /// Whether the units of this run change the meaning of an earlier run's statement.
    pub fn outdates(&self, statement: &Statement) -> bool {
        let Some(CBuild { target, units: recorded, .. }) = &statement.c else { return false };
        let is_loaded = |options| self.units.iter().any(|unit| unit.options() == options);
        let differs = |unit| {
            let now = c_frontend::translate_as(target, &self.linked(unit), unit, &statement.entry);
            !now.is_ok_and(|it| it.lowered.statement.program == statement.program)
        };
        !c_frontend::is_older(target)
            && recorded.iter().all(is_loaded)
            && self.configurations(main_file(statement)).into_iter().all(differs)
    }
}

impl Subject {
    pub fn statement(&self) -> &Statement {
        match self {
            Self::C(translation) => &translation.lowered.statement,
            Self::Core(statement) => statement,
        }
    }

    pub fn translation(&self) -> Option<&Translation> {
        if let Self::C(translation) = self { Some(translation) } else { None }
    }

    pub fn interface(&self) -> Option<&Interface> {
        self.translation().map(|translation| &translation.lowered.interface)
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
