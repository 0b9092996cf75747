//! What a certificate is about: a core program, and where it came from.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The target of `cc` on x86-64 Linux, with the newest version of the translation to the core language.
pub const C_TARGET: &str = "x86_64-linux, translation 3";

/// A claim's subject. Checking against the source rebuilds it and requires equality.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    /// The C function, or the `program` of a `.ct` file.
    pub entry: String,
    /// Core-language text. Lowered C holds exactly one `program`.
    pub program: String,
    /// The project's files that were read. Places count from 0; file 0 is the one compiled.
    pub files: Vec<SourceFile>,
    /// `None` for a `.ct` file.
    pub c: Option<CBuild>,
}

/// A source file, by its path from the project's root, with `/` between folders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceFile {
    pub path: String,
    pub sha256: [u8; 32],
}

/// How C was read, and what the verdict rests on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CBuild {
    pub target: String,
    /// The entry's translation unit, then those that gave a body or a global.
    pub units: Vec<UnitOptions>,
    pub assumptions: Vec<String>,
    /// Clauses of the entry's contract that were left out. With any, there is no refutation.
    pub dropped: Vec<String>,
}

/// A translation unit and its preprocessor options.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnitOptions {
    pub path: String,
    /// The `-I` folders, in order.
    pub includes: Vec<String>,
    /// The `-D` options, in order, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
}

impl SourceFile {
    pub fn new(path: &str, bytes: &[u8]) -> Self {
        Self { path: path.to_owned(), sha256: Sha256::digest(bytes).into() }
    }
}
