//! The two lists that make a folder of certificates an archive. See `docs/certificate.md`.

use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

/// The digest of every other file of the archive, as `sha256sum` writes it.
pub const SUMS: &str = "SHA256SUMS";
/// The functions that have no certificate.
pub const UNPROVED: &str = "UNPROVED.tsv";
/// How a certificate's file name ends.
pub const SUFFIX: &str = ".cert";
/// In place of a function's name: every function of the file.
pub const WHOLE_FILE: &str = "*";

const COLUMNS: &str = "status\tfile\tfunction\tsha256\treason";

/// A function without a certificate. No field holds a tab or a line break.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record {
    pub file: String,
    pub function: String,
    /// If not, the function is only covered where an entry point calls it.
    pub is_entry: bool,
    /// The digest of `file`, in hexadecimal.
    pub sha256: String,
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {0} is malformed")]
pub struct MalformedLine(pub usize);

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// Prints a map from file names to digests.
pub fn print_sums(sums: &BTreeMap<String, String>) -> String {
    sums.iter().map(|(name, digest)| format!("{digest}  {name}\n")).collect()
}

pub fn parse_sums(text: &str) -> Result<BTreeMap<String, String>, MalformedLine> {
    let mut sums = BTreeMap::new();
    for (line, number) in text.lines().zip(1..) {
        let (digest, name) = line.split_once("  ").ok_or(MalformedLine(number))?;
        if digest.len() != 64 || sums.insert(name.to_owned(), digest.to_owned()).is_some() {
            return Err(MalformedLine(number));
        }
    }
    Ok(sums)
}

pub fn print_records(records: &[Record]) -> String {
    let rows = records.iter().map(|Record { file, function, is_entry, sha256, reason }| {
        let status = if *is_entry { "unproved" } else { "no-entry" };
        format!("{status}\t{file}\t{function}\t{sha256}\t{reason}\n")
    });
    format!("{COLUMNS}\n{}", rows.collect::<String>())
}

pub fn parse_records(text: &str) -> Result<Vec<Record>, MalformedLine> {
    records(text).collect()
}

/// As [`parse_records`], one row at a time.
pub fn records(text: &str) -> impl Iterator<Item = Result<Record, MalformedLine>> {
    let mut lines = text.lines();
    let wrong_heading = (lines.next() != Some(COLUMNS)).then_some(Err(MalformedLine(1)));
    let parse = |(line, number): (&str, usize)| match line.splitn(6, '\t').collect::<Vec<_>>()[..] {
        [status @ ("unproved" | "no-entry"), file, function, sha256, reason] => Ok(Record {
            file: file.to_owned(),
            function: function.to_owned(),
            is_entry: status == "unproved",
            sha256: sha256.to_owned(),
            reason: reason.to_owned(),
        }),
        _ => Err(MalformedLine(number)),
    };
    wrong_heading.into_iter().chain(lines.zip(2..).map(parse))
}
