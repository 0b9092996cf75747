//! The certificate file: a header, then a statement and a claim. See `docs/certificate.md`.

use crate::limits::CERTIFICATE_BYTES;
use crate::source::version::uses_format_2;
use crate::statement::Statement;
use bincode::Options;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The first bytes of every certificate. The line ending exposes a transfer in text mode.
pub const MAGIC: [u8; 8] = *b"CTCERT\r\n";
/// The first format version, which every statement has that needs no later one.
pub const VERSION: u32 = 1;
/// The last format version that is written and read.
pub const NEWEST_VERSION: u32 = 2;

/// A claim about a program. Nothing in it is established until the checker has accepted it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    pub statement: Statement,
    pub claim: Claim,
}

/// The text of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    /// No run reaches a memory error.
    Proof(String),
    /// This run reaches one.
    Refutation(String),
}

/// Why bytes are no certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ContainerError {
    #[error("the file is larger than the limit of {CERTIFICATE_BYTES} bytes")]
    TooLarge,
    #[error("not a certificate: the magic number is missing")]
    Magic,
    #[error("the file is damaged: it ends inside the header")]
    Truncated,
    #[error(
        "format version {0} is unknown: this release reads versions {VERSION} and {NEWEST_VERSION}"
    )]
    Version(u32),
    #[error("the file is damaged: its SHA-256 does not match its contents")]
    Digest,
    #[error("the contents are malformed: {0}")]
    Malformed(String),
}

/// Integers have a fixed width, so each certificate has exactly one encoding.
fn encoding() -> impl Options {
    bincode::options().with_fixint_encoding().with_little_endian().reject_trailing_bytes()
}

/// The 3 of `x86_64-linux, translation 3`.
fn translation(target: &str) -> Option<u32> {
    let (_, rest) = target.rsplit_once("translation ")?;
    rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

impl Certificate {
    /// The version in its header. It follows from the statement, so that there is one encoding.
    pub fn version(&self) -> u32 {
        let Statement { program, entry, c, .. } = &self.statement;
        let translation = c.as_ref().and_then(|c| translation(&c.target));
        let is_new = translation.is_some_and(|number| number >= 3) || uses_format_2(program, entry);
        if is_new { NEWEST_VERSION } else { VERSION }
    }

    pub fn encode(&self) -> Vec<u8> {
        // Strings and vectors always serialise, and an empty body would never decode.
        let body = encoding().serialize(self).unwrap_or_default();
        [&MAGIC[..], &self.version().to_le_bytes(), &Sha256::digest(&body), &body].concat()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, ContainerError> {
        if bytes.len() > CERTIFICATE_BYTES {
            return Err(ContainerError::TooLarge);
        }
        let rest = bytes.strip_prefix(&MAGIC).ok_or(ContainerError::Magic)?;
        let (version, rest) = rest.split_first_chunk().ok_or(ContainerError::Truncated)?;
        let version = u32::from_le_bytes(*version);
        if !(VERSION..=NEWEST_VERSION).contains(&version) {
            return Err(ContainerError::Version(version));
        }
        let (digest, body) = rest.split_first_chunk::<32>().ok_or(ContainerError::Truncated)?;
        if Sha256::digest(body)[..] != digest[..] {
            return Err(ContainerError::Digest);
        }
        let limited = encoding().with_limit(CERTIFICATE_BYTES as u64);
        let certificate: Self = limited
            .deserialize(body)
            .map_err(|error| ContainerError::Malformed(error.to_string()))?;
        match certificate.version() {
            needed if needed == version => Ok(certificate),
            needed => Err(ContainerError::Malformed(format!(
                "the statement is of format version {needed}, but the header says {version}"
            ))),
        }
    }
}
