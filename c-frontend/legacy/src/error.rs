//! Why C could not be read or lowered.

/// A message about a position in the user's files. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{line}:{column}: {message}")]
pub struct Error {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub message: String,
}

/// Why an entry point has no core program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// The source is not valid C.
    #[error("{0}")]
    Invalid(Error),
    /// The source may be valid, but the translation does not cover it.
    #[error("{0}")]
    Unsupported(Error),
}

impl Error {
    /// An error about a file as a whole.
    pub(crate) fn in_file(file: &str, message: impl Into<String>) -> Self {
        Self { file: file.to_owned(), line: 1, column: 1, message: message.into() }
    }
}

impl Failure {
    pub fn error(&self) -> &Error {
        match self {
            Self::Invalid(error) | Self::Unsupported(error) => error,
        }
    }
}
