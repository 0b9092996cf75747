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
    /// Take each file's -I, -D and target flags from a compile_commands.json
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
}

impl From<BuildOptions> for Build {
    fn from(options: BuildOptions) -> Self {
        Self { options, cc: None }
    }
}

impl BuildOptions {
    /// The files of `--compile-commands`, with their options. It refuses target flags, which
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

/// Loads the C files under a root as a [`Build`] says.
#[cfg(feature = "c")]
pub struct Loader {
    root: PathBuf,
    options: BuildOptions,
    compiler: c_frontend::Compiler,
    commands: Vec<c_frontend::Command>,
}

#[cfg(feature = "c")]
impl Loader {
    pub fn new(root: &Path, build: &Build) -> Result<Self, Stop> {
        let compiler = build.cc.as_deref().map(c_frontend::Compiler::named).transpose();
        let compiler = compiler.map_err(|why| Stop::Usage(format!("--cc: {why}")))?;
        let database = build.options.compile_commands.as_deref();
        let commands = database.map(|file| c_frontend::commands(file, root)).transpose();
        Ok(Self {
            root: root.to_owned(),
            options: build.options.clone(),
            compiler: compiler.unwrap_or_default(),
            commands: commands.map_err(|why| Stop::Usage(why.to_string()))?.unwrap_or_default(),
        })
    }

    /// The files of `--compile-commands`.
    pub fn listed(&self) -> impl Iterator<Item = &str> {
        self.commands.iter().map(|command| command.options.path.as_str())
    }

    fn command(&self, path: &str) -> Option<&c_frontend::Command> {
        self.commands.iter().find(|command| command.options.path == path)
    }

    pub(super) fn options(&self, path: &str) -> UnitOptions {
        self.options.of(path, self.command(path).map(|it| it.options.clone()).as_slice())
    }

    /// The compiler of one file, with its target flags.
    pub fn compiler(&self, path: &str) -> c_frontend::Compiler {
        let command = self.command(path);
        command.map_or_else(|| self.compiler.clone(), |it| self.compiler.for_command(it))
    }

    pub fn load(&self, path: &str) -> Result<c_frontend::Unit, c_frontend::Error> {
        c_frontend::load_with(&self.compiler(path), &self.root, &self.options(path))
    }
}
