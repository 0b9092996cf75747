//! Which compiler a command of a compilation database may run.
//!
//! The database comes with the sources under audit, so it must not get to run a program of theirs.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::parse::lexer::listed;

/// Programs that only hand the rest of their command to a compiler.
const LAUNCHERS: &str = "ccache sccache distcc icecc buildcache";

pub fn name_of(program: &str) -> &str {
    program.rsplit('/').next().unwrap_or(program)
}

pub fn without_launchers(mut command: &[String]) -> &[String] {
    while let [launcher, rest @ ..] = command
        && listed(LAUNCHERS, name_of(launcher))
    {
        command = rest;
    }
    command
}

/// The `gcc` of `arm-none-eabi-gcc-12.2`.
fn driver(program: &str) -> &str {
    let name = name_of(program).trim_end_matches(|c: char| c.is_ascii_digit() || ".-".contains(c));
    name.rsplit('-').next().unwrap_or(name)
}

/// Whether it compiles even a `.c` file as C++.
pub fn is_for_cpp(program: &str) -> bool {
    driver(program).ends_with("++")
}

/// The programs of this name on `PATH` that lie outside `root`.
fn on_path<'a>(name: &'a str, root: &'a Path) -> impl Iterator<Item = PathBuf> + 'a {
    let folders =
        Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
    let is_outside = move |path: &Path| {
        path.is_absolute() && path.canonicalize().is_ok_and(|real| !real.starts_with(root))
    };
    let is_program = |path: &Path| {
        path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    };
    let programs =
        folders.into_iter().filter(move |it| is_outside(it)).map(move |it| it.join(name));
    programs.filter(move |program| is_program(program) && is_outside(program))
}

/// The file that `program` is, if it is written as a path and is no link to a launcher.
fn file_of(program: &str, directory: &Path) -> Option<PathBuf> {
    let real = directory.join(program).canonicalize().ok().filter(|_| program.contains('/'))?;
    (!listed(LAUNCHERS, name_of(&real.to_string_lossy()))).then_some(real)
}

/// Where to find the compiler that a command in `directory` names.
pub fn locate(program: &str, directory: &Path, root: &Path) -> Result<String, String> {
    let refused = |why| format!("the compiler `{program}` {why}: to run it, name it with --cc");
    if !listed("cc gcc clang", driver(program)) {
        return Err(refused("is not named like GCC or Clang"));
    }
    let exists = !program.contains('/') || directory.join(program).exists();
    let wanted = file_of(program, directory);
    let mut found = on_path(name_of(program), root)
        .filter(|it| exists && (wanted.is_none() || it.canonicalize().ok() == wanted));
    let found = found.next().ok_or_else(|| refused("is not on PATH, outside the project"))?;
    Ok(found.display().to_string())
}
