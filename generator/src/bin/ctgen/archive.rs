//! Keeps a folder of certificates and its two lists. It is whole only once `SHA256SUMS` is there.

use crate::inputs::is_source;
use certs_format::archive::{self, Record, SUFFIX, SUMS, UNPROVED, WHOLE_FILE};
use certs_format::container::Certificate;
use certs_format::statement::Statement;
use ctcheck::cli::source::main_file;
use ctcheck::cli::terminal::printable;
use ctcheck::cli::{Stop, archive::read};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// Ends the name of a file while it is being written.
const PARTIAL: &str = ".partial";

/// An archive that a run is rewriting. What it says of other sources than the run's is kept.
pub struct Archive {
    folder: PathBuf,
    digests: Digests,
    /// The certificates that earlier runs wrote for this run's sources, by file name.
    earlier: BTreeMap<String, Certificate>,
    sums: BTreeMap<String, String>,
    records: Vec<Record>,
    /// The sources outside this run that it has results for, and their certificates by name.
    pub kept: BTreeSet<String>,
    kept_certificates: BTreeMap<String, Certificate>,
    /// Files named like certificates that are not this archive's. They are left alone.
    strangers: Vec<PathBuf>,
    _lock: File,
}

/// The digests of the project's files, each read once.
struct Digests {
    root: PathBuf,
    known: BTreeMap<String, String>,
}

/// What an earlier run left about one source.
#[derive(Default)]
struct Remains {
    certificates: BTreeMap<String, (Certificate, String)>,
    records: Vec<Record>,
    is_outdated: bool,
}

/// A folder for each source and a file for each function, with no `..` to lead out of the archive.
/// A configuration after the first adds its number.
pub fn certificate_name(source: &str, function: &str, configuration: usize) -> String {
    let escaped = source.replace('%', "%25");
    let folders: Vec<_> =
        escaped.split('/').map(|part| if part == ".." { "%2E%2E" } else { part }).collect();
    let number = if configuration > 0 { format!("@{}", configuration + 1) } else { String::new() };
    format!("{}/{function}{number}{SUFFIX}", folders.join("/"))
}

fn source_of(name: &str) -> Option<String> {
    let (folders, _) = name.strip_suffix(SUFFIX)?.rsplit_once('/')?;
    Some(folders.replace("%2E", ".").replace("%25", "%"))
}

/// Replaces a file in one step, so that no reader ever sees a part of it.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(PARTIAL);
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let written = fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path));
    written.inspect_err(|_| drop(fs::remove_file(&partial)))
}

impl Digests {
    /// `-` if the file cannot be read.
    fn of(&mut self, file: &str) -> &str {
        let digest =
            || read(&self.root.join(file)).map_or("-".into(), |bytes| archive::digest(&bytes));
        self.known.entry(file.to_owned()).or_insert_with(digest)
    }

    fn record(&mut self, file: &str, function: &str, is_entry: bool, reason: &str) -> Record {
        let sha256 = self.of(file).to_owned();
        let [file, function, reason] = [file, function, reason].map(printable);
        Record { file, function, is_entry, sha256, reason }
    }
}

impl Archive {
    /// Marks the archive as unfinished, and removes each certificate whose source has changed.
    pub fn open(folder: &Path, root: &Path, sources: &BTreeSet<String>) -> Result<Self, Stop> {
        let failed = |error| Stop::at(folder, error);
        fs::create_dir_all(folder).map_err(failed)?;
        let lock = File::open(folder).map_err(failed)?;
        // Two runs take turns. A file system without locks still gets whole files.
        let _ = rustix::fs::flock(&lock, rustix::fs::FlockOperation::LockExclusive);
        let mut archive = Self {
            folder: folder.to_owned(),
            digests: Digests { root: root.to_owned(), known: BTreeMap::new() },
            earlier: BTreeMap::new(),
            sums: BTreeMap::new(),
            records: Vec::new(),
            kept: BTreeSet::new(),
            kept_certificates: BTreeMap::new(),
            strangers: Vec::new(),
            _lock: lock,
        };
        archive.begin(sources).map_err(failed)?;
        Ok(archive)
    }

    fn begin(&mut self, sources: &BTreeSet<String>) -> io::Result<()> {
        let text = |name| {
            read(&self.folder.join(name)).ok().map(|it| String::from_utf8_lossy(&it).into_owned())
        };
        let (sums, records) = (text(SUMS), text(UNPROVED));
        if records.is_none() && sums.as_ref().is_some_and(|sums| !sums.contains(UNPROVED)) {
            return Err(io::Error::other(format!(
                "its {SUMS} is not ctgen's: choose another folder with -o"
            )));
        }
        let sums = sums.and_then(|text| archive::parse_sums(&text).ok()).unwrap_or_default();
        let records = records.and_then(|text| archive::parse_records(&text).ok());
        self.remove(SUMS)?;
        let mut remains = self.survey(&sums)?;
        // Without the record of what was unproved, no source is known to be complete.
        remains.values_mut().for_each(|it| it.is_outdated |= records.is_none());
        for record in records.into_iter().flatten() {
            let of_source = remains.entry(record.file.clone()).or_default();
            of_source.is_outdated |= self.digests.of(&record.file) != record.sha256;
            of_source.records.push(record);
        }
        let mut outdated = Vec::new();
        for (source, Remains { certificates, records, is_outdated }) in remains {
            let exists = is_source(source.as_ref()) && self.digests.root.join(&source).is_file();
            self.kept.extend((exists && !sources.contains(&source)).then(|| source.clone()));
            if is_outdated || !exists {
                outdated.extend(certificates.keys().cloned());
            }
            if sources.contains(&source) {
                self.earlier.extend(certificates.into_iter().map(|(name, (it, _))| (name, it)));
            } else if exists && is_outdated {
                self.record(
                    &source,
                    WHOLE_FILE,
                    true,
                    "the source or its certificates changed after the run that proved it",
                );
            } else if exists {
                for (name, (certificate, digest)) in certificates {
                    self.sums.insert(name.clone(), digest);
                    self.kept_certificates.insert(name, certificate);
                }
                self.records.extend(records);
            }
        }
        let unfinished = |source: &String| {
            self.digests.record(source, WHOLE_FILE, true, "the run did not finish")
        };
        let records: Vec<_> =
            sources.iter().map(unfinished).chain(self.records.iter().cloned()).collect();
        let marked =
            write_whole(&self.folder.join(UNPROVED), archive::print_records(&records).as_bytes());
        outdated.iter().try_for_each(|name| self.prune(name)).and(marked)
    }

    /// Sorts the folder's certificates by source. Its own are those listed, or named as it names them.
    fn survey(&mut self, sums: &BTreeMap<String, String>) -> io::Result<BTreeMap<String, Remains>> {
        let mut remains = BTreeMap::<String, Remains>::new();
        for entry in WalkDir::new(&self.folder).sort_by_file_name() {
            let path = entry?.into_path();
            let name =
                path.strip_prefix(&self.folder).unwrap_or(&path).to_string_lossy().into_owned();
            if name.strip_suffix(PARTIAL).is_some_and(|name| name.ends_with(SUFFIX) || name == SUMS)
            {
                self.remove(&name)?;
            }
            if !name.ends_with(SUFFIX) || path.is_dir() {
                continue;
            }
            let bytes = read(&path).unwrap_or_default();
            let number =
                name.strip_suffix(SUFFIX).and_then(|it| it.rsplit_once('@')?.1.parse().ok());
            let configuration = number.map_or(0, |number: usize| number.saturating_sub(1));
            let is_in_place = |it: &Certificate| {
                certificate_name(main_file(&it.statement), &it.statement.entry, configuration)
                    == name
            };
            if let Some(certificate) = Certificate::decode(&bytes).ok().filter(is_in_place) {
                let of_source =
                    remains.entry(main_file(&certificate.statement).to_owned()).or_default();
                let mut files = certificate.statement.files.iter();
                of_source.is_outdated |=
                    files.any(|file| self.digests.of(&file.path) != archive::hex(&file.sha256));
                of_source.certificates.insert(name, (certificate, archive::digest(&bytes)));
            } else if sums.contains_key(&name) {
                self.remove(&name)?;
            } else {
                self.strangers.push(path);
            }
        }
        for (name, source) in sums.keys().filter_map(|name| Some((name, source_of(name)?))) {
            let of_source = remains.entry(source).or_default();
            of_source.is_outdated |= !of_source.certificates.contains_key(name);
        }
        Ok(remains)
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        match fs::remove_file(self.folder.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    /// Also removes the folders that this leaves empty, so no worker may be writing.
    fn prune(&self, name: &str) -> io::Result<()> {
        self.remove(name)?;
        let folders = Path::new(name).ancestors().skip(1).filter(|it| !it.as_os_str().is_empty());
        let _ = folders.map(|folder| self.folder.join(folder)).try_for_each(fs::remove_dir);
        Ok(())
    }

    /// Records as unproved each function of a kept source whose certificate is outdated, and counts them.
    pub fn withdraw(&mut self, is_outdated: impl Fn(&Statement) -> bool) -> usize {
        let mut outdated = std::mem::take(&mut self.kept_certificates);
        outdated.retain(|_, certificate| is_outdated(&certificate.statement));
        for (name, Certificate { statement, .. }) in &outdated {
            self.sums.remove(name);
            let reason = "it depends on a source that was added after the run that proved it";
            self.record(main_file(statement), &statement.entry, true, reason);
        }
        let count = outdated.len();
        self.earlier.extend(outdated);
        count
    }

    /// An earlier run's certificate of this name. It has not been checked.
    pub fn earlier(&self, name: &str) -> Option<&Certificate> {
        self.earlier.get(name)
    }

    /// Writes a certificate, unless it is there already. On failure no older one remains.
    pub fn write(&self, name: &str, bytes: &[u8]) -> io::Result<PathBuf> {
        let path = self.folder.join(name);
        if !(self.earlier.contains_key(name) && read(&path).is_ok_and(|old| old == bytes)) {
            write_whole(&path, bytes).inspect_err(|_| drop(self.remove(name)))?;
        }
        Ok(path)
    }

    /// Makes a written certificate a part of the archive.
    pub fn list(&mut self, name: String, digest: String) {
        self.sums.insert(name, digest);
    }

    pub fn record(&mut self, file: &str, function: &str, is_entry: bool, reason: &str) {
        self.records.push(self.digests.record(file, function, is_entry, reason));
    }

    /// Removes the certificates that this run did not confirm, and writes the lists.
    /// Returns the strangers' paths.
    pub fn finish(mut self) -> io::Result<Vec<PathBuf>> {
        for name in self.earlier.keys().filter(|name| !self.sums.contains_key(*name)) {
            self.prune(name)?;
        }
        self.records.sort();
        self.records.dedup();
        let records = archive::print_records(&self.records);
        write_whole(&self.folder.join(UNPROVED), records.as_bytes())?;
        self.sums.insert(UNPROVED.to_owned(), archive::digest(records.as_bytes()));
        write_whole(&self.folder.join(SUMS), archive::print_sums(&self.sums).as_bytes())?;
        let listed: BTreeSet<_> = self.sums.keys().map(|name| self.folder.join(name)).collect();
        self.strangers.retain(|path| !listed.contains(path));
        Ok(self.strangers)
    }
}
