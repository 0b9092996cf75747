//! How a project's C is built: the options of the command line, and the loading of files with them.

use super::Stop;
use certs_format::statement::UnitOptions;
use std::path::{Path, PathBuf};

#[cfg(not(feature = "c"))]
pub(super) const WITHOUT_C: &str =
    "this ctcheck was built without its C feature, and cannot read C";

/// How C is preprocessed. `ctgen` takes the same options.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct BuildOptions {
    /// Search DIR for headers, relative to the project's root
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Take the files, and each one's compiler and flags, from a compile_commands.json
    #[arg(long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
}

/// [`BuildOptions`], and the compiler that is given them.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
#[non_exhaustive]
pub struct Build {
    #[command(flatten)]
    pub options: BuildOptions,
    /// The C compiler, with any flags that choose its target [default: cc]
    #[arg(long, value_name = "COMMAND")]
    pub cc: Option<String>,
    /// What C is proved free of, beside memory errors
    #[arg(long = "check", value_name = "CHECKS", value_delimiter = ',')]
    pub checks: Vec<Extra>,
}

/// A check beside memory safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Extra {
    /// Signed overflow, division by zero, and shifts out of range
    Overflow,
    /// Failures of the program's own assertions
    Assert,
}

impl From<BuildOptions> for Build {
    fn from(options: BuildOptions) -> Self {
        Self { options, ..Self::default() }
    }
}

impl BuildOptions {
    /// The files of `--compile-commands`, with their options. It refuses many flags that
    /// [`UnitOptions`] cannot hold and [`Loader`] follows.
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

/// Says how a [`Build`] compiles the C files under a root.
#[cfg(feature = "c")]
pub struct Loader {
    root: PathBuf,
    /// The `-I` and `-D` of the command line.
    given: UnitOptions,
    compiler: c_frontend::Compiler,
    /// Sorted by file.
    database: Option<Vec<c_frontend::Command>>,
    pub checks: c_frontend::Checks,
}

#[cfg(feature = "c")]
impl Loader {
    pub fn new(root: &Path, build: &Build) -> Result<Self, Stop> {
        let root = root.canonicalize().map_err(|error| Stop::at(root, error))?;
        let compiler = build.cc.as_deref().map(c_frontend::Compiler::named).transpose();
        let compiler = compiler.map_err(|why| Stop::Usage(format!("--cc: {why}")))?;
        let given = build.options.of("", &[]);
        let database = build.options.compile_commands.as_deref().map(|file| {
            let all = c_frontend::commands(file, &root, compiler.as_ref());
            all.map(|all| all.into_iter().map(|command| command.with(&root, &given)).collect())
        });
        let database = database.transpose().map_err(|why| Stop::Usage(why.to_string()))?;
        let mut checks = c_frontend::Checks::default();
        checks.overflow = build.checks.contains(&Extra::Overflow);
        checks.assert = build.checks.contains(&Extra::Assert);
        Ok(Self { root, given, compiler: compiler.unwrap_or_default(), database, checks })
    }

    /// The commands of `--compile-commands`, if that is given.
    pub fn database(&self) -> Option<&[c_frontend::Command]> {
        self.database.as_deref()
    }

    /// Whether there is a database, and it does not compile this file as C.
    pub fn excludes(&self, path: &str) -> bool {
        self.database.is_some() && !self.listed(path).iter().any(c_frontend::Command::is_c)
    }

    /// The commands of the database for this file, in any language.
    pub(super) fn listed(&self, path: &str) -> &[c_frontend::Command] {
        let all = self.database().unwrap_or_default();
        let range =
            all.partition_point(|it| it.path() < path)..all.partition_point(|it| it.path() <= path);
        all.get(range).unwrap_or_default()
    }

    /// The command for a file that no database describes.
    pub fn unlisted(&self, path: &str) -> c_frontend::Command {
        let options = UnitOptions { path: path.to_owned(), ..self.given.clone() };
        c_frontend::Command::new(&self.compiler, &self.root, &options)
    }

    pub fn load(
        &self,
        command: &c_frontend::Command,
    ) -> Result<c_frontend::Unit, c_frontend::Error> {
        c_frontend::load_command(&self.root, command)
    }

    /// Where the build may see other headers than the compiler does here.
    pub fn notes(&self) -> Vec<String> {
        let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let variables = ["CPATH", "C_INCLUDE_PATH"].into_iter().filter(is_set);
        let variables =
            variables.map(|name| format!("{name} is not passed on: give its folders with -I"));
        let mut absent =
            self.database().into_iter().flatten().flat_map(|it| it.absent_folders(&self.root));
        let absent = absent.next().map(|folder| {
            format!("the header folder {folder} does not exist: build first, if that generates it")
        });
        variables.chain(absent).collect()
    }

    pub(super) fn options(&self, command: &c_frontend::Command) -> UnitOptions {
        command.options(&self.root)
    }
}
