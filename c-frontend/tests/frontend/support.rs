//! Lowers and runs C text.

use std::path::Path;
use std::process::Command;

use c_frontend::{Compiler, Failure, Lowered, Unit, load, load_with, lower, lower_as};
use certs_format::input::Input;
use certs_format::program::Program;
use certs_format::statement::UnitOptions;
use ctcheck::runs::{self, Outcome};
use tempfile::TempDir;

/// A failed `CHECK` writes through a null pointer, natively and in the core language.
pub const PREAMBLE: &str = "#include <alloca.h>\n#include <assert.h>\n#include <ctype.h>\n\
    #include <limits.h>\n#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n\
    #include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n\
    #define CHECK(c) do { if (!(c)) *(volatile int *)0 = 0; } while (0)\n";

pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let root = TempDir::new().unwrap();
    for (path, bytes) in files {
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    root
}

pub fn options(path: &str) -> UnitOptions {
    UnitOptions { path: path.to_owned(), ..UnitOptions::default() }
}

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let builder = std::thread::Builder::new().stack_size(256 << 20);
    std::thread::scope(|scope| builder.spawn_scoped(scope, work).unwrap().join().unwrap())
}

pub fn try_unit(source: &str) -> Result<Unit, c_frontend::Error> {
    load(folder(&[("input.c", source.as_bytes())]).path(), &options("input.c"))
}

pub fn unit(source: &str) -> Unit {
    try_unit(source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

pub fn try_lower(source: &str, entry: &str) -> Result<Lowered, Failure> {
    on_large_stack(|| lower(&[&unit(source)], 0, entry))
}

/// Whether the translation is refused, or the run from zeros ends at a gap.
pub fn is_refused(units: &[&Unit], entry: &str) -> bool {
    match on_large_stack(|| c_frontend::translate(units, 0, entry)) {
        Ok(it) => !it.gaps.is_empty() && matches!(run(&it.lowered), Outcome::Imprecise(_)),
        Err(failure) => matches!(failure, Failure::Unsupported(_)),
    }
}

pub fn lowered(source: &str, entry: &str) -> Lowered {
    try_lower(source, entry).unwrap_or_else(|failure| panic!("{failure}\n{source}"))
}

/// Loads for the target of the compiler that `--cc` would name.
pub fn try_unit_for(cc: &str, source: &str) -> Result<Unit, c_frontend::Error> {
    let root = folder(&[("input.c", source.as_bytes())]);
    on_large_stack(|| load_with(&Compiler::named(cc).unwrap(), root.path(), &options("input.c")))
}

pub fn lowered_for(cc: &str, source: &str, entry: &str) -> Lowered {
    let unit = try_unit_for(cc, source).unwrap_or_else(|error| panic!("{cc}: {error}"));
    on_large_stack(|| lower(&[&unit], 0, entry))
        .unwrap_or_else(|failure| panic!("{cc}: {failure}\n{source}"))
}

/// Compiles `source` with `cc` and `flags`, to `a.out` in a new folder.
pub fn compiled(cc: &str, flags: &[&str], source: &str) -> TempDir {
    let root = folder(&[("input.c", source.as_bytes())]);
    let mut words = cc.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).args(["-std=gnu17", "-w", "-fno-strict-overflow", "input.c", "-oa.out"]);
    let output = command.args(flags).current_dir(root.path()).output();
    let output = output.unwrap_or_else(|error| panic!("{cc}: {error}"));
    assert!(output.status.success(), "{cc}: {}", String::from_utf8_lossy(&output.stderr));
    root
}

/// Lowers by the translation with this number.
pub fn lowered_as(translation: u8, source: &str, entry: &str) -> Lowered {
    let target = format!("x86_64-linux, translation {translation}");
    on_large_stack(|| lower_as(&target, &[&unit(source)], 0, entry))
        .unwrap_or_else(|failure| panic!("{failure}\n{source}"))
}

pub fn program(lowered: &Lowered) -> Program {
    let text = &lowered.statement.program;
    Program::parse(text, &lowered.interface.program)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Runs with every input and every arbitrary value 0.
pub fn run(lowered: &Lowered) -> Outcome {
    on_large_stack(|| runs::run(&program(lowered), &Input::default(), 50_000_000))
}

/// Compiles and runs `source`, and returns what it prints.
pub fn run_natively(source: &str) -> String {
    let root = folder(&[("input.c", source.as_bytes())]);
    let flags = ["-std=gnu17", "-w", "-fno-strict-overflow", "input.c"];
    let compiled = Command::new("cc").args(flags).current_dir(root.path()).output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let ran = Command::new(Path::join(root.path(), "a.out")).output().unwrap();
    assert!(ran.status.success(), "the native run fails");
    String::from_utf8(ran.stdout).unwrap()
}
