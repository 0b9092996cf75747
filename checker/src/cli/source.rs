//! Rebuilds a certificate's statement from the sources, with the options of whoever checks.

use super::Stop;
use certs_format::archive;
use certs_format::statement::{SourceFile, Statement, UnitOptions};
#[cfg(feature = "c")]
use certs_format::{container::Certificate, container::Claim, statement::C_TARGET};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// How C is preprocessed. `ctgen` takes the same options.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct BuildOptions {
    /// Search DIR for headers, relative to the project's root
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Take each file's -I and -D from a compile_commands.json
    #[arg(long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
}

impl BuildOptions {
    /// The files of `--compile-commands`, with their options.
    pub fn database(&self, root: &Path) -> Result<Vec<UnitOptions>, Stop> {
        match &self.compile_commands {
            None => Ok(Vec::new()),
            #[cfg(feature = "c")]
            Some(file) => c_frontend::compile_commands(file, root)
                .map_err(|error| Stop::Usage(error.to_string())),
            #[cfg(not(feature = "c"))]
            Some(_) => Err(Stop::at(root, WITHOUT_C)),
        }
    }

    /// The options of one file: its first entry in the database, then `-I` and `-D`.
    pub fn of(&self, path: &str, database: &[UnitOptions]) -> UnitOptions {
        let mut unit = database.iter().find(|unit| unit.path == path).cloned().unwrap_or_default();
        unit.path = path.to_owned();
        unit.includes.extend_from_slice(&self.includes);
        unit.defines.extend_from_slice(&self.defines);
        unit
    }
}

#[cfg(not(feature = "c"))]
const WITHOUT_C: &str = "this ctcheck was built without its C feature, and cannot read C";

/// The path of the file that a statement is about.
pub fn main_file(statement: &Statement) -> &str {
    statement.files.first().map_or("", |file| &file.path)
}

/// A project's sources. Each C file is preprocessed once.
#[cfg_attr(not(feature = "c"), allow(dead_code))]
pub struct Sources {
    root: PathBuf,
    options: BuildOptions,
    database: Vec<UnitOptions>,
    entries: BTreeMap<String, Vec<String>>,
    #[cfg(feature = "c")]
    units: BTreeMap<String, c_frontend::Unit>,
}

impl Sources {
    /// `None` without a root, in which case there must be no options either.
    pub fn open(root: Option<&Path>, options: &BuildOptions) -> Result<Option<Self>, Stop> {
        if root.is_none() && *options != BuildOptions::default() {
            return Err(Stop::Usage("-I, -D and --compile-commands need --source".into()));
        }
        root.map(|root| Self::new(root, options)).transpose()
    }

    pub fn new(root: &Path, options: &BuildOptions) -> Result<Self, Stop> {
        root.read_dir().map_err(|error| Stop::at(root, error))?;
        let root = root.canonicalize().map_err(|error| Stop::at(root, error))?;
        Ok(Self {
            database: options.database(&root)?,
            root,
            options: options.clone(),
            entries: BTreeMap::new(),
            #[cfg(feature = "c")]
            units: BTreeMap::new(),
        })
    }

    /// Reads a file that a certificate names, if it lies under the root.
    pub fn read(&self, path: &str) -> Result<Vec<u8>, String> {
        let outside = || format!("the source {path} is not under the source root");
        if !Path::new(path).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(outside());
        }
        let unreadable = |error| format!("cannot read the source {path}: {error}");
        let real = self.root.join(path).canonicalize().map_err(unreadable)?;
        if !real.starts_with(&self.root) {
            return Err(outside());
        }
        super::archive::read(&real).map_err(unreadable)
    }

    pub fn compare_digest(&self, path: &str, digest: &str) -> Result<(), String> {
        if archive::digest(&self.read(path)?) == digest { Ok(()) } else { Err(changed(path)) }
    }

    /// The entry points of a file that has been compared.
    pub fn entries(&self, path: &str) -> &[String] {
        self.entries.get(path).map_or(&[], Vec::as_slice)
    }

    /// Requires that the sources give exactly this statement.
    pub fn compare(&mut self, statement: &Statement) -> Result<(), String> {
        // One text could be both C and a core program, each with a meaning of its own.
        if main_file(statement).ends_with(".ct") != statement.c.is_none() {
            return Err(format!(
                "{} is certified in another language than its own",
                main_file(statement)
            ));
        }
        let rebuilt = match &statement.c {
            None => self.rebuild_core(statement)?,
            #[cfg(feature = "c")]
            Some(build) => self.rebuild_c(statement, build, &build.target)?,
            #[cfg(not(feature = "c"))]
            Some(_) => return Err(WITHOUT_C.into()),
        };
        if rebuilt == *statement {
            return Ok(());
        }
        let new = rebuilt.files.iter().filter(|file| !statement.files.contains(file));
        let gone = statement.files.iter().filter(|file| !rebuilt.files.contains(file));
        Err(match new.chain(gone).next() {
            Some(file) => changed(&file.path),
            None => format!("{} does not lower to the certified program", main_file(statement)),
        })
    }

    /// An older translation takes some safe C for faulty, so the run must fail in the newest too.
    #[cfg(feature = "c")]
    pub fn confirm_refutation(&mut self, certificate: &Certificate) -> Result<(), String> {
        let Certificate { statement, claim: claim @ Claim::Refutation(_) } = certificate else {
            return Ok(());
        };
        let Some(build) = statement.c.as_ref().filter(|build| build.target != C_TARGET) else {
            return Ok(());
        };
        let statement = self.rebuild_c(statement, build, C_TARGET)?;
        crate::observe(Certificate { statement, claim: claim.clone() }, &mut |_, _, _| {})
            .map(drop)
            .map_err(|why| format!("prove it again: under {C_TARGET}, {why}"))
    }

    fn rebuild_core(&mut self, statement: &Statement) -> Result<Statement, String> {
        let path = main_file(statement);
        let bytes = self.read(path)?;
        let program =
            certs_format::decode_source(&bytes).map_err(|why| format!("{path}: {why}"))?;
        if !self.entries.contains_key(path) {
            let names =
                certs_format::program_names(&program).map_err(|why| format!("{path}:{why}"))?;
            self.entries.insert(path.to_owned(), names.into_iter().map(|(name, _)| name).collect());
        }
        if !self.entries(path).contains(&statement.entry) {
            return Err(format!("{path} has no program named {}", statement.entry));
        }
        let files = vec![SourceFile::new(path, &bytes)];
        Ok(Statement { entry: statement.entry.clone(), program, files, c: None })
    }

    #[cfg(feature = "c")]
    fn rebuild_c(
        &mut self,
        statement: &Statement,
        build: &certs_format::statement::CBuild,
        target: &str,
    ) -> Result<Statement, String> {
        use c_frontend::Failure::{Invalid, Unsupported};
        let first = build.units.first().ok_or("the certificate names no translation unit")?;
        for recorded in &build.units {
            self.load(recorded)?;
        }
        let units: Vec<_> =
            build.units.iter().filter_map(|unit| self.units.get(&unit.path)).collect();
        match c_frontend::lower_as(target, &units, 0, &statement.entry) {
            Ok(lowered) => Ok(lowered.statement),
            Err(Invalid(error) | Unsupported(error)) => {
                Err(format!("{} no longer lowers to the certified program: {error}", first.path))
            }
        }
    }

    /// Only the path comes from the certificate. A forged `-D` could redefine `for`.
    #[cfg(feature = "c")]
    fn load(&mut self, recorded: &UnitOptions) -> Result<(), String> {
        let path = &recorded.path;
        let differ =
            || format!("{path} was proved with other preprocessor options: {}", flags(recorded));
        let given = self.options.of(path, &self.database);
        if !self.units.contains_key(path) {
            self.read(path)?;
            let unit = c_frontend::load(&self.root, &given).map_err(|error| {
                if given == *recorded {
                    format!("cannot preprocess {path}: {error}")
                } else {
                    format!("{}; {error}", differ())
                }
            })?;
            self.entries
                .insert(path.clone(), unit.entries().into_iter().map(|it| it.name).collect());
            self.units.insert(path.clone(), unit);
        }
        if self.units.get(path).is_some_and(|unit| unit.options() == recorded) {
            Ok(())
        } else {
            Err(differ())
        }
    }
}

fn changed(path: &str) -> String {
    format!("the source {path} is not the one that was certified")
}

/// A unit's options, for a person to read.
pub fn flags(unit: &UnitOptions) -> String {
    let includes = unit.includes.iter().map(|folder| format!("-I {folder:?}"));
    let all: Vec<_> = includes.chain(unit.defines.iter().map(|it| format!("-D {it:?}"))).collect();
    if all.is_empty() { "no -I and no -D".into() } else { all.join(" ") }
}
