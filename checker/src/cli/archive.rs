//! Checks a certificate file, or a folder of them against its lists.

use super::Stop;
use super::source::Sources;
use crate::Verdict;
use crate::{Checked, Rejection};
use certs_format::archive::{self, Record, SUFFIX, SUMS, UNPROVED};
use certs_format::limits::CERTIFICATE_BYTES;
use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// One result of an audit.
pub enum Finding {
    /// This file is a valid certificate, and matches the sources if any were given.
    Valid(PathBuf, Box<Checked>),
    Rejected(PathBuf, String),
    /// An archive says that this function has no certificate.
    Recorded(Record),
    /// This folder is no archive, so nothing says that it is whole.
    Loose(PathBuf),
}

/// [`crate::check`], or a function that also fills in the details of a proof.
pub type Check = fn(&[u8]) -> Result<Checked, Rejection>;

impl Finding {
    /// The word that output uses for it.
    pub fn verdict(&self) -> &'static str {
        match self {
            Self::Valid(_, checked) if matches!(checked.verdict, Verdict::Safe(_)) => "safe",
            Self::Valid(..) => "unsafe",
            Self::Rejected(..) => "rejected",
            Self::Recorded(record) if record.is_entry => "unproved",
            Self::Recorded(_) => "no-entry",
            Self::Loose(_) => "loose",
        }
    }
}

/// Checks a certificate, an archive, or every certificate and archive under a folder.
pub fn audit(
    path: &Path,
    sources: Option<&mut Sources>,
    check: Check,
) -> Result<Vec<Finding>, Stop> {
    let mut audit = Audit { sources, check, findings: Vec::new() };
    if !path.metadata().map_err(|error| Stop::at(path, error))?.is_dir() {
        audit.certificate(path, None);
        return Ok(audit.findings);
    }
    let files = files_under(path).map_err(|error| Stop::at(path, error))?;
    audit.folder(path, files);
    if audit.findings.is_empty() {
        return Err(Stop::at(path, "there is no certificate to check"));
    }
    Ok(audit.findings)
}

/// Reads a regular file of limited size. A pipe or a device might never end.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("not a regular file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(CERTIFICATE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > CERTIFICATE_BYTES {
        return Err(io::Error::other(format!(
            "larger than the limit of {CERTIFICATE_BYTES} bytes"
        )));
    }
    Ok(bytes)
}

/// Every certificate and list under a folder. Links to folders are not followed.
fn files_under(folder: &Path) -> io::Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name();
        if entry.file_type()?.is_dir() {
            files.extend(files_under(&entry.path())?);
        } else if is_list(&entry.path()) || name.to_string_lossy().ends_with(SUFFIX) {
            files.insert(entry.path());
        }
    }
    Ok(files)
}

fn is_list(file: &Path) -> bool {
    file.ends_with(SUMS) || file.ends_with(UNPROVED)
}

/// Reads a file, which must have the digest listed for it, if any.
fn read_listed(path: &Path, listed: Option<&str>) -> Result<Vec<u8>, Box<dyn Error>> {
    let bytes = read(path)?;
    if listed.is_some_and(|digest| digest != archive::digest(&bytes)) {
        return Err(format!("damaged or replaced: its digest is not the one in {SUMS}").into());
    }
    Ok(bytes)
}

fn read_sums(folder: &Path) -> Result<BTreeMap<String, String>, Box<dyn Error>> {
    let bytes = read(&folder.join(SUMS)).map_err(|error| {
        format!("{error}: the archive is incomplete, as after an interrupted run")
    })?;
    let sums = archive::parse_sums(&String::from_utf8(bytes)?)?;
    if !sums.contains_key(UNPROVED) {
        return Err(format!("it does not list {UNPROVED}").into());
    }
    Ok(sums)
}

struct Audit<'a> {
    sources: Option<&'a mut Sources>,
    check: Check,
    findings: Vec<Finding>,
}

impl Audit<'_> {
    fn reject(&mut self, path: &Path, reason: impl ToString) {
        self.findings.push(Finding::Rejected(path.to_owned(), reason.to_string()));
    }

    fn folder(&mut self, folder: &Path, mut files: BTreeSet<PathBuf>) {
        let lists = files.iter().filter(|file| is_list(file));
        let archives: BTreeSet<_> =
            lists.filter_map(|list| list.parent()).map(Path::to_owned).collect();
        for archive in archives {
            let inside;
            (inside, files) = files.into_iter().partition(|file| file.starts_with(&archive));
            if !inside.is_empty() {
                self.archive(&archive, inside);
            }
        }
        if !files.is_empty() {
            let start = self.findings.len();
            files.iter().for_each(|file| self.certificate(file, None));
            self.require_every_entry(folder, start);
            self.findings.push(Finding::Loose(folder.to_owned()));
        }
    }

    /// Only files that the walk found are opened, never a path that the list made up.
    fn archive(&mut self, folder: &Path, mut files: BTreeSet<PathBuf>) {
        let start = self.findings.len();
        let sums = match read_sums(folder) {
            Ok(sums) => sums,
            Err(reason) => return self.reject(&folder.join(SUMS), reason),
        };
        files.remove(&folder.join(SUMS));
        for (name, digest) in &sums {
            let path = folder.join(name);
            if !files.remove(&path) {
                self.reject(&path, format!("missing: {SUMS} lists it"));
            } else if name != UNPROVED {
                self.certificate(&path, Some(digest));
            } else if let Err(reason) = self.records(&path, digest) {
                self.reject(&path, reason);
            }
        }
        for extra in files {
            self.reject(&extra, format!("extra: {SUMS} does not list it"));
        }
        self.require_every_entry(folder, start);
    }

    fn records(&mut self, path: &Path, digest: &str) -> Result<(), Box<dyn Error>> {
        let text = String::from_utf8(read_listed(path, Some(digest))?)?;
        let records = archive::parse_records(&text)?;
        self.findings.extend(records.iter().cloned().map(Finding::Recorded));
        if let Some(sources) = &self.sources {
            let files: BTreeSet<_> = records.iter().map(|it| (&it.file, &it.sha256)).collect();
            files
                .into_iter()
                .try_for_each(|(file, digest)| sources.compare_digest(file, digest))?;
        }
        Ok(())
    }

    fn certificate(&mut self, path: &Path, listed: Option<&str>) {
        match self.validate(path, listed) {
            Ok(checked) => self.findings.push(Finding::Valid(path.to_owned(), Box::new(checked))),
            Err(reason) => self.reject(path, reason),
        }
    }

    fn validate(&mut self, path: &Path, listed: Option<&str>) -> Result<Checked, Box<dyn Error>> {
        let checked = (self.check)(&read_listed(path, listed)?).map_err(|why| why.to_string())?;
        if let Some(sources) = &mut self.sources {
            sources.compare(&checked.certificate.statement)?;
            #[cfg(feature = "c")]
            sources.confirm_refutation(&checked.certificate)?;
        }
        Ok(checked)
    }

    /// Whoever drops a certificate can rewrite the lists, so the sources have the last word.
    fn require_every_entry(&mut self, folder: &Path, start: usize) {
        let Some(sources) = &self.sources else { return };
        let (mut expected, mut present) = (BTreeMap::new(), BTreeSet::new());
        for finding in self.findings.iter().skip(start) {
            match finding {
                Finding::Valid(_, checked) => {
                    let statement = &checked.certificate.statement;
                    let file = super::source::main_file(statement);
                    expected.insert(file.to_owned(), sources.entries(file));
                    present.insert((file.to_owned(), statement.entry.clone()))
                }
                Finding::Recorded(record) if record.is_entry => {
                    present.insert((record.file.clone(), record.function.clone()))
                }
                Finding::Recorded(_) | Finding::Loose(_) => continue,
                Finding::Rejected(..) => return,
            };
        }
        let gaps = expected
            .iter()
            .flat_map(|(file, entries)| entries.iter().map(|it| (file.clone(), it.clone())));
        let gaps: Vec<_> = gaps.filter(|entry| !present.contains(entry)).collect();
        for (file, entry) in gaps {
            self.reject(folder, format!("missing: no certificate for {entry} in {file}"));
        }
    }
}
