//! Rebuilds a certificate's statement from the sources, with the options of whoever checks.

use super::Stop;
use super::build::Build;
#[cfg(not(feature = "c"))]
use super::build::WITHOUT_C;
use certs_format::archive;
#[cfg(feature = "c")]
use certs_format::container::{Certificate, Claim};
use certs_format::statement::{SourceFile, Statement, UnitOptions};
use certs_format::syntax::File;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

pub use super::build::BuildOptions;

/// Translation 1 takes some safe C for faulty, and translation 2 mends that.
#[cfg(feature = "c")]
const OVERSTRICT: [&str; 2] = ["x86_64-linux, translation 1", "x86_64-linux, translation 2"];

/// The path of the file that a statement is about.
pub fn main_file(statement: &Statement) -> &str {
    statement.files.first().map_or("", |file| &file.path)
}

/// A project's sources. Each C file is preprocessed once.
pub struct Sources {
    root: PathBuf,
    #[cfg(feature = "c")]
    loader: super::build::Loader,
    entries: BTreeMap<String, Vec<String>>,
    #[cfg(feature = "c")]
    units: BTreeMap<String, c_frontend::Unit>,
}

impl Sources {
    /// As [`Self::open_with`] the default compiler.
    pub fn open(root: Option<&Path>, options: &BuildOptions) -> Result<Option<Self>, Stop> {
        Self::open_with(root, &options.clone().into())
    }

    /// As [`Self::with`] the default compiler.
    pub fn new(root: &Path, options: &BuildOptions) -> Result<Self, Stop> {
        Self::with(root, &options.clone().into())
    }

    /// `None` without a root, in which case there must be no options either.
    pub fn open_with(root: Option<&Path>, build: &Build) -> Result<Option<Self>, Stop> {
        if root.is_none() && build.options != BuildOptions::default() {
            return Err(Stop::Usage("-I, -D and --compile-commands need --source".into()));
        }
        if root.is_none() && build.cc.is_some() {
            return Err(Stop::Usage("--cc needs --source".into()));
        }
        root.map(|root| Self::with(root, build)).transpose()
    }

    pub fn with(root: &Path, build: &Build) -> Result<Self, Stop> {
        root.read_dir().map_err(|error| Stop::at(root, error))?;
        let root = root.canonicalize().map_err(|error| Stop::at(root, error))?;
        #[cfg(not(feature = "c"))]
        build.options.database(&root)?;
        Ok(Self {
            #[cfg(feature = "c")]
            loader: super::build::Loader::new(&root, build)?,
            root,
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
        if is_same(&rebuilt, statement) {
            return Ok(());
        }
        let new = rebuilt.files.iter().filter(|file| !statement.files.contains(file));
        let gone = statement.files.iter().filter(|file| !rebuilt.files.contains(file));
        Err(match new.chain(gone).next() {
            Some(file) => changed(&file.path),
            None => format!("{} does not lower to the certified program", main_file(statement)),
        })
    }

    /// A failing run under the first translation must fail under the second too.
    #[cfg(feature = "c")]
    pub fn confirm_refutation(&mut self, certificate: &Certificate) -> Result<(), String> {
        let Certificate { statement, claim: claim @ Claim::Refutation(_) } = certificate else {
            return Ok(());
        };
        let [first, second] = OVERSTRICT;
        let Some(build) = statement.c.as_ref().filter(|build| build.target == first) else {
            return Ok(());
        };
        let statement = self.rebuild_c(statement, build, second)?;
        crate::observe(Certificate { statement, claim: claim.clone() }, &mut |_, _, _| {})
            .map(drop)
            .map_err(|why| format!("prove it again: under {second}, {why}"))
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
        let given = self.loader.options(path);
        if !self.units.contains_key(path) {
            self.read(path)?;
            let unit = self.loader.load(path).map_err(|error| {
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

/// Two texts of a translation are one program if they parse to one tree, whatever their layout.
fn is_same(rebuilt: &Statement, certified: &Statement) -> bool {
    let Statement { entry, program, files, c } = rebuilt;
    let is_same_tree = || match (File::parse(program), File::parse(&certified.program)) {
        (Ok(ours), Ok(theirs)) => c.is_some() && ours == theirs,
        _ => false,
    };
    (entry, files, c) == (&certified.entry, &certified.files, &certified.c)
        && (*program == certified.program || is_same_tree())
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
