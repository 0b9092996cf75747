//! A scratch folder of sources and certificates, and runs of `ctcheck` in it.

use certs_format::archive::{self, Record, SUMS, UNPROVED};
use certs_format::container::{Certificate, Claim};
use certs_format::statement::{CBuild, SourceFile, Statement, UnitOptions};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The text of `p.ct`.
pub const SOURCE: &str = "program good() requires true { }
program bad() requires true { assert(false) }
";

/// The empty proof of `good`, or the empty input on which `bad` fails.
pub fn certificate(entry: &str) -> Certificate {
    let files = vec![SourceFile::new("p.ct", SOURCE.as_bytes())];
    let statement = Statement { entry: entry.into(), program: SOURCE.into(), files, c: None };
    let claim = if entry == "bad" { Claim::Refutation } else { Claim::Proof };
    Certificate { statement, claim: claim(String::new()) }
}

/// The proof of `good`, which says that it was lowered from two C files.
pub fn said_to_be_c() -> Certificate {
    let mut certificate = certificate("good");
    let main = UnitOptions {
        path: "p.c".into(),
        includes: vec!["include".into()],
        defines: vec!["N=1".into()],
    };
    certificate.statement.files[0].path = "p.c".into();
    certificate.statement.c = Some(CBuild {
        target: "some target".into(),
        units: vec![main, UnitOptions { path: "callee.c".into(), ..UnitOptions::default() }],
        assumptions: vec!["the callee returns".into()],
        dropped: vec!["a clause".into()],
    });
    certificate
}

/// A row of `UNPROVED.tsv` about `p.ct`.
pub fn record(function: &str, is_entry: bool) -> Record {
    let (file, sha256) = ("p.ct".into(), archive::digest(SOURCE.as_bytes()));
    Record { file, function: function.into(), is_entry, sha256, reason: "too hard".into() }
}

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub struct Project(pub PathBuf);

impl Project {
    /// Holds `p.ct`, `good.cert` and `bad.cert`.
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("cli-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let project = Self(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name));
        project.write("p.ct", SOURCE);
        project.write("good.cert", certificate("good").encode());
        project.write("bad.cert", certificate("bad").encode());
        project
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn remove(&self, name: &str) {
        std::fs::remove_file(self.0.join(name)).unwrap();
    }

    /// Writes the certificates of `entries`, and both lists.
    pub fn archive(&self, folder: &str, entries: &[&str], records: &[Record]) {
        let mut files = vec![(UNPROVED.to_owned(), archive::print_records(records).into_bytes())];
        files
            .extend(entries.iter().map(|it| (format!("p.ct/{it}.cert"), certificate(it).encode())));
        let sums = files.iter().map(|(name, bytes)| (name.clone(), archive::digest(bytes)));
        self.write(&format!("{folder}/{SUMS}"), archive::print_sums(&sums.collect()));
        for (name, bytes) in files {
            self.write(&format!("{folder}/{name}"), bytes);
        }
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctcheck"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        let output = self.command(arguments).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Run { status: output.status.code().unwrap(), out, err }
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --format json")).out).unwrap()
    }

    pub fn verdicts(&self, arguments: &str) -> Vec<Value> {
        let json = self.json(arguments);
        json["results"].as_array().unwrap().iter().map(|it| it["verdict"].clone()).collect()
    }

    #[track_caller]
    pub fn exits(&self, arguments: &str, status: i32) {
        let run = self.run(arguments);
        assert_eq!(run.status, status, "{arguments}: {}{}", run.out, run.err);
    }

    #[track_caller]
    pub fn rejects(&self, arguments: &str, reason: &str) {
        let run = self.run(arguments);
        assert!(run.status == 3 && run.out.contains(reason), "{arguments}: {}{}", run.out, run.err);
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}
