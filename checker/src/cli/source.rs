//! Rebuilds a certificate's statement from the sources, with the options of whoever checks.

use super::Stop;
use super::build::Build;
#[cfg(not(feature = "c"))]
use super::build::WITHOUT_C;
use super::coverage::{Coverage, Omission, sources_under};
#[cfg(feature = "c")]
use super::units::Units;
use certs_format::archive;
#[cfg(feature = "c")]
use certs_format::container::{Certificate, Claim};
use certs_format::statement::{CBuild, SourceFile, Statement, UnitOptions};
use certs_format::syntax::File;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

pub use super::build::BuildOptions;
#[cfg(feature = "c")]
pub(super) use c_frontend::flag_that_ends;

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
    units: Units,
    /// The programs of each `.ct` file that has been read.
    programs: BTreeMap<String, Vec<String>>,
    /// What all that has been audited covers.
    pub(super) audited: Coverage,
}

/// What the sources say of a statement that they give.
#[derive(Default)]
pub(super) struct Match {
    /// The configurations of its file that give its program, counted from 0.
    pub configurations: Vec<usize>,
    /// What it assumes under the flags of this build.
    pub assumptions: Vec<String>,
    /// The bodies that it holds, by file and name.
    pub reached: Vec<(String, String)>,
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
        if root.is_none() && !build.checks.is_empty() {
            return Err(Stop::Usage("--check needs --source".into()));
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
            units: Units::new(super::build::Loader::new(&root, build)?)
                .map_err(|why| Stop::at(&root, why))?,
            root,
            programs: BTreeMap::new(),
            audited: Coverage::default(),
        })
    }

    /// Reads a file that a certificate names, if it lies under the root.
    pub fn read(&self, path: &str) -> Result<Vec<u8>, String> {
        let outside = || format!("the source {path} is not under the source root");
        #[cfg(feature = "c")]
        if self.units.lists(path) {
            return super::archive::read(&self.root.join(path))
                .map_err(|error| format!("cannot read the source {path}: {error}"));
        }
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

    /// The entry points of a file that has been compared, in its first configuration.
    pub fn entries(&self, path: &str) -> &[String] {
        self.entries_by_configuration(path).first().copied().unwrap_or_default()
    }

    pub(super) fn entries_by_configuration(&self, path: &str) -> Vec<&[String]> {
        let programs = self.programs.get(path).map(Vec::as_slice).into_iter();
        #[cfg(feature = "c")]
        let programs = programs.chain(self.units.entries(path));
        programs.collect()
    }

    /// Makes a file that an archive names a part of the project. Errors show when it is used.
    pub(super) fn include(&mut self, path: &str) {
        #[cfg(feature = "c")]
        if !path.ends_with(".ct")
            && self.units.lacks(path)
            && self.read(path).is_ok()
            && c_frontend::relative(&self.root, Path::new(path)) == path
        {
            self.units.add(path);
        }
        #[cfg(not(feature = "c"))]
        let _ = path;
    }

    /// Requires that the entry points of a file are known.
    pub(super) fn load(&mut self, path: &str) -> Result<(), String> {
        if path.ends_with(".ct") {
            return self.core_file(path).map(drop);
        }
        #[cfg(feature = "c")]
        return self.units.configurations(path).map(drop);
        #[cfg(not(feature = "c"))]
        Err(WITHOUT_C.into())
    }

    /// Requires that the sources give exactly this statement.
    pub fn compare(&mut self, statement: &Statement) -> Result<(), String> {
        self.matched(statement).map(drop)
    }

    pub(super) fn matched(&mut self, statement: &Statement) -> Result<Match, String> {
        let path = main_file(statement);
        // One text could be both C and a core program, each with a meaning of its own.
        if path.ends_with(".ct") != statement.c.is_none() {
            return Err(format!("{path} is certified in another language than its own"));
        }
        let Some(build) = &statement.c else {
            require_same(&self.rebuild_core(statement)?, statement)?;
            return Ok(Match { configurations: vec![0], ..Match::default() });
        };
        for unit in &build.units {
            self.read(&unit.path)?;
            self.include(&unit.path);
        }
        #[cfg(feature = "c")]
        return self.units.matched(statement, build);
        #[cfg(not(feature = "c"))]
        Err(WITHOUT_C.into())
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
        build.units.iter().for_each(|unit| self.include(&unit.path));
        let statement = self.units.rebuild_older(&statement.entry, build, second)?;
        crate::observe(Certificate { statement, claim: claim.clone() }, &mut |_, _, _| {})
            .map(drop)
            .map_err(|why| format!("prove it again: under {second}, {why}"))
    }

    /// The bytes and the text of a `.ct` file.
    fn core_file(&mut self, path: &str) -> Result<(Vec<u8>, String), String> {
        let bytes = self.read(path)?;
        let text = certs_format::decode_source(&bytes).map_err(|why| format!("{path}: {why}"))?;
        if !self.programs.contains_key(path) {
            let names =
                certs_format::program_names(&text).map_err(|why| format!("{path}:{why}"))?;
            self.programs
                .insert(path.to_owned(), names.into_iter().map(|(name, _)| name).collect());
        }
        Ok((bytes, text))
    }

    fn rebuild_core(&mut self, statement: &Statement) -> Result<Statement, String> {
        let path = main_file(statement);
        let (bytes, program) = self.core_file(path)?;
        if !self.entries(path).contains(&statement.entry) {
            return Err(format!("{path} has no program named {}", statement.entry));
        }
        let files = vec![SourceFile::new(path, &bytes)];
        Ok(Statement { entry: statement.entry.clone(), program, files, c: None })
    }

    /// The files of the database that cannot be read, each with why. They might define any name.
    pub(super) fn unreadable(&mut self) -> Vec<(String, String)> {
        #[cfg(feature = "c")]
        return self.units.unreadable();
        #[cfg(not(feature = "c"))]
        Vec::new()
    }

    /// What the audits so far leave out: files of the build, then bodies that no proof reaches.
    pub fn omissions(&mut self) -> Vec<Omission> {
        #[cfg(feature = "c")]
        let (listed, bodies) = (self.units.listed_files(), self.units.bodies());
        #[cfg(not(feature = "c"))]
        let (listed, bodies) = (None::<Vec<Omission>>, Vec::new());
        let files = listed.unwrap_or_else(|| sources_under(&self.root));
        self.audited.omitted(files.into_iter().chain(bodies))
    }

    /// Where the build may see other headers than the compiler does here.
    pub(super) fn notes(&self) -> Vec<String> {
        #[cfg(feature = "c")]
        return self.units.notes();
        #[cfg(not(feature = "c"))]
        Vec::new()
    }
}

/// Requires that a rebuilt statement is the certified one, but for the options and what they decide.
pub(super) fn require_same(rebuilt: &Statement, certified: &Statement) -> Result<(), String> {
    if is_same(rebuilt, certified) {
        return Ok(());
    }
    let is_stale = |file: &&SourceFile| {
        rebuilt.files.iter().any(|own| own.path == file.path && own.sha256 != file.sha256)
    };
    let paths = |statement: &Statement| -> Vec<String> {
        statement.c.iter().flat_map(|build| &build.units).map(|unit| unit.path.clone()).collect()
    };
    let (own, named) = (paths(rebuilt), paths(certified));
    let new = rebuilt.files.iter().filter(|file| !certified.files.contains(file));
    let gone = certified.files.iter().filter(|file| !rebuilt.files.contains(file));
    Err(match (certified.files.iter().find(is_stale), own.iter().find(|it| !named.contains(it))) {
        (Some(file), _) => changed(&file.path),
        (_, Some(unit)) => {
            format!("prove it again: it was proved without {unit}, which it depends on")
        }
        _ => new.chain(gone).next().map_or_else(
            || format!("{} does not lower to the certified program", main_file(certified)),
            |file| changed(&file.path),
        ),
    })
}

/// Two texts of a translation are one program if they parse to one tree, whatever their layout.
fn is_same(rebuilt: &Statement, certified: &Statement) -> bool {
    let Statement { entry, program, files, c } = rebuilt;
    let is_same_tree = || match (File::parse(program), File::parse(&certified.program)) {
        (Ok(ours), Ok(theirs)) => c.is_some() && ours == theirs,
        _ => false,
    };
    (entry, files, c.as_ref().map(without_options))
        == (&certified.entry, &certified.files, certified.c.as_ref().map(without_options))
        && (*program == certified.program || is_same_tree())
}

fn without_options(build: &CBuild) -> (&str, [Vec<&String>; 3]) {
    let units = build.units.iter().map(|unit| &unit.path).collect();
    let assumptions = build.assumptions.iter().filter(|it| flag_that_ends(it).is_none()).collect();
    (&build.target, [units, assumptions, build.dropped.iter().collect()])
}

/// Without the front end no build is compared, so no assumption comes from one.
#[cfg(not(feature = "c"))]
pub(super) fn flag_that_ends(_: &str) -> Option<&'static str> {
    None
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
