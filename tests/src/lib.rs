//! Runs the two programs in scratch folders, as a user would.

use certs_format::archive::{SUMS, digest, print_sums};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder of `ctgen` and `ctcheck`: `CT_BIN` if it is set, or else a fresh build.
pub fn programs() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        if let Some(folder) = std::env::var_os("CT_BIN") {
            return repository().join(folder);
        }
        // Cargo builds no other package's programs for a test.
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--bin", "ctgen", "--bin", "ctcheck"]);
        cargo.args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(cargo.current_dir(repository()).status().unwrap().success());
        std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned()
    })
}

/// Every file under `folder`, by its path from there.
pub fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            files.extend(
                tree(&entry.path()).into_iter().map(|(path, bytes)| (name.join(path), bytes)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// A scratch folder, removed when dropped.
pub struct Project(tempfile::TempDir);

impl Project {
    /// A project of these paths and contents.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| project.write(path, text));
        project
    }

    /// A copy of a folder of the repository.
    pub fn copy_of(folder: &str) -> Self {
        let project = Self::with(&[]);
        for (path, bytes) in tree(&repository().join(folder)) {
            project.write(path, bytes);
        }
        project
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.root().join(path)
    }

    pub fn write(&self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// Writes `compile_commands.json`. Each command ends in its file, and may name `$ROOT`.
    pub fn write_database(&self, commands: &[impl AsRef<str>]) {
        let root = self.root().to_str().unwrap();
        let records = commands.iter().map(|command| {
            let command = command.as_ref().replace("$ROOT", root);
            json!({ "directory": root, "file": command.rsplit(' ').next(), "command": command })
        });
        self.write("compile_commands.json", Value::from_iter(records).to_string());
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// Replaces text that must occur in the file.
    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} does not hold {old:?}");
        self.write(path, text.replace(old, new));
    }

    /// Makes an archive's `SHA256SUMS` match its folder, as a forger would.
    pub fn reseal(&self, archive: &str) {
        let mut files = tree(&self.path(archive));
        files.remove(Path::new(SUMS));
        let sums = files.iter().map(|(name, bytes)| (name.display().to_string(), digest(bytes)));
        self.write(Path::new(archive).join(SUMS), print_sums(&sums.collect()));
    }

    pub fn ctgen(&self, arguments: &[&str]) -> Run {
        self.run(Command::new(programs().join("ctgen")).args(arguments))
    }

    pub fn ctcheck(&self, arguments: &[&str]) -> Run {
        self.run(Command::new(programs().join("ctcheck")).args(arguments))
    }

    /// Runs a bash script that stops at its first failure, with both programs on the `PATH`.
    pub fn shell(&self, script: &str) -> Run {
        let path = format!("{}:{}", programs().display(), std::env::var("PATH").unwrap());
        self.run(Command::new("bash").args(["-euo", "pipefail", "-c", script]).env("PATH", path))
    }

    pub fn run(&self, command: &mut Command) -> Run {
        let output = command.current_dir(self.root()).stdin(Stdio::null()).output().unwrap();
        Run {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

/// A finished command. `code` is `None` if a signal ended it.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Standard output, then standard error.
    pub fn output(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{}", self.output());
        self
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.output().contains(text), "{text:?} is not in:\n{}", self.output());
        self
    }

    #[track_caller]
    pub fn omits(&self, text: &str) -> &Self {
        assert!(!self.output().contains(text), "{text:?} is in:\n{}", self.output());
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|why| panic!("{why}:\n{}", self.output()))
    }
}
