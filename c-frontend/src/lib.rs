//! C and its contracts, lowered to the core language.
#![forbid(unsafe_code)]

mod error;
mod interface;

use std::path::Path;

use certs_format::statement::{Statement, UnitOptions};

pub use error::{Error, Failure};
pub use interface::{Ghost, GhostKind, Interface, Nondet, Parameter, ParameterKind, Place};

/// A preprocessed translation unit.
pub struct Unit {
    options: UnitOptions,
}

/// A function with a body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub column: u32,
}

/// An entry point as a core program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lowered {
    pub statement: Statement,
    pub interface: Interface,
}

impl Unit {
    /// The options it was loaded with, each path made relative to the root.
    pub fn options(&self) -> &UnitOptions {
        &self.options
    }

    /// The functions to prove.
    pub fn entries(&self) -> Vec<Entry> {
        Vec::new()
    }

    /// Every function of the project's files that has a body.
    pub fn functions(&self) -> Vec<Entry> {
        Vec::new()
    }
}

/// Preprocesses a file in `root`.
pub fn load(_root: &Path, options: &UnitOptions) -> Result<Unit, Error> {
    Err(Error::in_file(&options.path, "reading C is not implemented yet"))
}

/// Lowers the function `entry` of `units[unit]`.
pub fn lower(_units: &[&Unit], _unit: usize, entry: &str) -> Result<Lowered, Failure> {
    Err(Failure::Unsupported(Error::in_file(entry, "lowering C is not implemented yet")))
}

/// Reads a compilation database.
pub fn compile_commands(file: &Path, _root: &Path) -> Result<Vec<UnitOptions>, Error> {
    Err(Error::in_file(&file.display().to_string(), "not implemented yet"))
}
