//! Checks a certificate file, or a folder of them against its lists.

use super::Stop;
use super::coverage::Coverage;
use super::source::Sources;
use crate::Verdict;
use crate::{Checked, Rejection};
use certs_format::archive::{self, Record, SUFFIX, SUMS, UNPROVED, WHOLE_FILE};
use certs_format::container::Certificate;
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
    let mut findings = Vec::new();
    audit_each(&[path], sources, check, &mut |finding| findings.push(finding))?;
    Ok(findings)
}

/// As [`audit`] for several paths of one project. It keeps no finding, and any error comes first.
pub(super) fn audit_each(
    paths: &[&Path],
    mut sources: Option<&mut Sources>,
    check: Check,
    report: &mut dyn FnMut(Finding),
) -> Result<(), Stop> {
    let folders = paths.iter().map(|path| contents(path)).collect::<Result<Vec<_>, _>>()?;
    if let Some(sources) = &mut sources {
        let single =
            paths.iter().zip(&folders).filter(|(_, files)| files.is_none()).map(|it| *it.0);
        let files = folders.iter().flatten().flatten().map(PathBuf::as_path);
        single.chain(files).for_each(|file| include_sources(file, sources));
    }
    let mut audit = Audit { sources, check, report, own: Coverage::default(), rejections: 0 };
    for (path, files) in paths.iter().zip(folders) {
        match files {
            None => audit.single(path),
            Some(files) => audit.folder(path, files),
        }
    }
    audit.require_project();
    Ok(())
}

/// The files of a folder, or `None` for a single certificate.
fn contents(path: &Path) -> Result<Option<BTreeSet<PathBuf>>, Stop> {
    if !path.metadata().map_err(|error| Stop::at(path, error))?.is_dir() {
        return Ok(None);
    }
    let mut files = BTreeSet::new();
    add_files_under(path, &mut files).map_err(|error| Stop::at(path, error))?;
    if files.iter().all(|file| is_empty_list(file)) {
        return Err(Stop::at(path, "there is no certificate to check"));
    }
    Ok(Some(files))
}

/// Whether a file belongs to a whole archive that speaks of no function.
fn is_empty_list(file: &Path) -> bool {
    let text = |name| String::from_utf8(read(&file.with_file_name(name)).ok()?).ok();
    let Some(rows) = is_list(file).then(|| text(UNPROVED)).flatten() else { return false };
    let sums = BTreeMap::from([(UNPROVED.to_owned(), archive::digest(rows.as_bytes()))]);
    text(SUMS) == Some(archive::print_sums(&sums))
        && archive::records(&rows)
            .all(|row| row.is_ok_and(|it| !it.is_entry && it.function == WHOLE_FILE))
}

/// Names are resolved against every source that any certificate or row names.
fn include_sources(file: &Path, sources: &mut Sources) {
    let bytes = if file.ends_with(SUMS) { Vec::new() } else { read(file).unwrap_or_default() };
    if file.ends_with(UNPROVED) {
        let text = String::from_utf8(bytes).unwrap_or_default();
        let rows = archive::records(&text).map_while(Result::ok);
        rows.filter(|row| row.file.ends_with(".c") || row.file.ends_with(".h"))
            .for_each(|row| sources.include(&row.file));
    } else if let Ok(Certificate { statement, .. }) = Certificate::decode(&bytes) {
        statement.c.iter().flat_map(|build| &build.units).for_each(|it| sources.include(&it.path));
    }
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

/// Adds every certificate and list under a folder. Links to folders are not followed.
fn add_files_under(folder: &Path, files: &mut BTreeSet<PathBuf>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name();
        if entry.file_type()?.is_dir() {
            add_files_under(&entry.path(), files)?;
        } else if is_list(&entry.path()) || name.to_string_lossy().ends_with(SUFFIX) {
            files.insert(entry.path());
        }
    }
    Ok(())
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

struct Audit<'a, 's> {
    sources: Option<&'s mut Sources>,
    check: Check,
    report: &'a mut dyn FnMut(Finding),
    /// What the current archive covers.
    own: Coverage,
    rejections: usize,
}

impl Audit<'_, '_> {
    fn reject(&mut self, path: &Path, reason: impl ToString) {
        self.rejections = self.rejections.saturating_add(1);
        (self.report)(Finding::Rejected(path.to_owned(), reason.to_string()));
    }

    /// A certificate on its own speaks of its function alone.
    fn single(&mut self, path: &Path) {
        self.certificate(path, None);
        let own = std::mem::take(&mut self.own);
        self.sources.iter_mut().for_each(|sources| sources.audited.add_functions(&own));
    }

    fn folder(&mut self, folder: &Path, mut files: BTreeSet<PathBuf>) {
        let lists = files.iter().filter(|file| is_list(file));
        let archives: BTreeSet<_> =
            lists.filter_map(|list| list.parent()).map(Path::to_owned).collect();
        for archive in archives {
            let after = files.range(archive.clone()..);
            let inside =
                BTreeSet::from_iter(after.take_while(|it| it.starts_with(&archive)).cloned());
            if !inside.is_empty() {
                inside.iter().for_each(|file| drop(files.take(file)));
                self.whole(&archive, |audit| audit.archive(&archive, inside));
            }
        }
        if !files.is_empty() {
            self.whole(folder, |audit| files.iter().for_each(|file| audit.certificate(file, None)));
            (self.report)(Finding::Loose(folder.to_owned()));
        }
    }

    /// Whoever drops a certificate can rewrite the lists, so the sources have the last word.
    fn whole(&mut self, folder: &Path, work: impl FnOnce(&mut Self)) {
        let earlier = self.rejections;
        work(self);
        let own = std::mem::take(&mut self.own);
        let Some(sources) = &mut self.sources else { return };
        let gaps =
            if self.rejections == earlier { own.gaps_of_own_files(sources) } else { Vec::new() };
        sources.audited.add(own, folder);
        gaps.into_iter().for_each(|gap| self.reject(folder, gap));
    }

    /// The units that only lend a body may have their certificates in any of the folders.
    fn require_project(&mut self) {
        let Some(sources) = &mut self.sources else { return };
        for (file, reason) in sources.unreadable() {
            if !sources.audited.excuses(&file, WHOLE_FILE) {
                let (function, sha256) = (WHOLE_FILE.to_owned(), "-".to_owned());
                (self.report)(Finding::Recorded(Record {
                    file,
                    function,
                    is_entry: true,
                    sha256,
                    reason,
                }));
            }
        }
        let gaps = if self.rejections == 0 {
            sources.audited.gaps_of_lenders(sources)
        } else {
            Vec::new()
        };
        gaps.into_iter().for_each(|(folder, gap)| self.reject(&folder, gap));
    }

    /// Only files that the walk found are opened, never a path that the list made up.
    fn archive(&mut self, folder: &Path, mut files: BTreeSet<PathBuf>) {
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
    }

    fn records(&mut self, path: &Path, digest: &str) -> Result<(), Box<dyn Error>> {
        let text = String::from_utf8(read_listed(path, Some(digest))?)?;
        archive::records(&text).try_for_each(|row| row.map(drop))?;
        let mut confirmed = Ok(());
        for row in archive::records(&text).flatten() {
            if let (Some(sources), Ok(())) = (&mut self.sources, &confirmed) {
                confirmed = self.own.add_row(&row, sources);
            }
            (self.report)(Finding::Recorded(row));
        }
        Ok(confirmed?)
    }

    fn certificate(&mut self, path: &Path, listed: Option<&str>) {
        match self.validate(path, listed) {
            Ok(checked) => (self.report)(Finding::Valid(path.to_owned(), Box::new(checked))),
            Err(reason) => self.reject(path, reason),
        }
    }

    fn validate(&mut self, path: &Path, listed: Option<&str>) -> Result<Checked, Box<dyn Error>> {
        let mut checked =
            (self.check)(&read_listed(path, listed)?).map_err(|why| why.to_string())?;
        let Some(sources) = &mut self.sources else { return Ok(checked) };
        let found = sources.matched(&checked.certificate.statement);
        self.own.add_claim(&checked.certificate.statement, sources);
        let found = found?;
        #[cfg(feature = "c")]
        sources.confirm_refutation(&checked.certificate)?;
        self.own.add_certificate(&checked.certificate.statement, &found);
        if let Some(build) = &mut checked.certificate.statement.c {
            for assumption in found.assumptions {
                build
                    .assumptions
                    .extend((!build.assumptions.contains(&assumption)).then_some(assumption));
            }
        }
        Ok(checked)
    }
}
