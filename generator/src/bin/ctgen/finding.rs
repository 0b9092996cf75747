//! What a run has to say about one function, whatever the format of the output.

use c_frontend::Error;
use certs_format::program::Place;
use certs_format::statement::Statement;
use ctcheck::cli::{SAFE, UNSAFE, USAGE};
use serde::Serialize;

/// The exit status when something has no verdict.
pub const NO_VERDICT: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Safe,
    Unsafe,
    #[default]
    Unknown,
    /// The input is unreadable or invalid.
    Error,
}

/// Lines count from 1, and so do columns, in characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

/// A name and its value, in the user's terms.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Binding {
    pub name: String,
    pub value: String,
}

/// One element of `results` in the JSON output, which `docs/commands.md` describes.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Finding {
    pub verdict: Verdict,
    /// The file that was compiled.
    pub file: String,
    /// `None` if the finding is about the whole file.
    pub function: Option<String>,
    /// The fault or doubt, or else the function's definition.
    pub location: Option<Location>,
    /// A fixed word for the kind of finding.
    pub code: &'static str,
    pub message: String,
    pub certificate: Option<String>,
    /// Whether an earlier run's proof or refutation was checked again and kept.
    pub reused: bool,
    /// The machine that a verdict on C holds for.
    pub target: Option<String>,
    /// What sets its command apart, if the build compiles its file in several ways.
    pub configuration: Option<String>,
    /// What `--check` has added to the verdict.
    pub checks: Vec<&'static str>,
    pub assumptions: Vec<String>,
    pub dropped_clauses: Vec<String>,
    pub thresholds: Vec<Binding>,
    pub precise: bool,
    /// The failing input of a bug, or the values for which a goal was not proved.
    pub values: Vec<Binding>,
    pub goal: Option<String>,
    pub invariants: Vec<String>,
    pub help: Option<String>,
    /// A contract with which the function was proved.
    pub suggestion: Option<String>,
    pub reproducer: Option<String>,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Safe, Self::Unsafe, Self::Unknown, Self::Error];

    pub fn word(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Unsafe => "unsafe",
            Self::Unknown => "unknown",
            Self::Error => "error",
        }
    }
}

impl Location {
    pub fn of(place: Place, statement: &Statement) -> Option<Self> {
        let file = statement.files.get(place.file)?.path.clone();
        (place.line > 0).then_some(Self { file, line: place.line, column: place.column })
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Binding {
    pub fn new(name: impl Into<String>, value: impl ToString) -> Self {
        Self { name: name.into(), value: value.to_string() }
    }

    pub fn list(bindings: &[Self]) -> String {
        let each = bindings.iter().map(|Self { name, value }| format!("{name} = {value}"));
        each.collect::<Vec<_>>().join(", ")
    }
}

impl Finding {
    /// A file that cannot be read, or a result that cannot be written.
    pub fn error(file: &str, message: impl ToString) -> Self {
        let (file, message) = (file.to_owned(), message.to_string());
        Self { verdict: Verdict::Error, code: "error", file, message, ..Self::default() }
    }

    /// A fault in the source of `file`, or of a header that it includes.
    pub fn invalid(file: &str, error: Error) -> Self {
        let location = Location { file: error.file, line: error.line, column: error.column };
        Self { location: Some(location), ..Self::error(file, error.message) }
    }

    pub fn unknown(file: &str, code: &'static str, message: impl ToString) -> Self {
        Self { verdict: Verdict::Unknown, code, ..Self::error(file, message) }
    }

    /// The message with its position, on one line.
    pub fn reason(&self) -> String {
        match &self.location {
            Some(location) => format!("{location}: {}", self.message),
            None => self.message.clone(),
        }
    }
}

/// The exit status of a run. With nothing proved it is never [`SAFE`].
pub fn status(findings: &[Finding]) -> u8 {
    let any = |verdict| findings.iter().any(|finding| finding.verdict == verdict);
    if any(Verdict::Error) {
        USAGE
    } else if any(Verdict::Unsafe) {
        UNSAFE
    } else if any(Verdict::Unknown) || findings.is_empty() {
        NO_VERDICT
    } else {
        SAFE
    }
}
