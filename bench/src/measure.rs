//! Times whole commands in a scratch folder, and reads their peak memory.

use anyhow::{Context, Result};
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

pub struct Bench {
    programs: PathBuf,
    folder: tempfile::TempDir,
    pub runs: u32,
    pub timeout: u32,
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub seconds: f64,
    /// The peak resident memory of the command, or of its largest child, in MiB.
    pub memory: f64,
    pub code: Option<i32>,
    pub output: String,
}

/// NaN if there are no values, which meets no target.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => f64::midpoint(values[(count - 1) / 2], values[count / 2]),
    }
}

pub fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::max)
}

pub fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

/// A Markdown table whose first row is its heading.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut lines: Vec<_> = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    lines.insert(1, format!("|{}\n", " --- |".repeat(rows[0].len())));
    lines.concat()
}

/// The first line that a program prints of its version, if it is on the `PATH`.
pub fn version(program: &str, flag: &str) -> Option<String> {
    let output = Command::new(program).arg(flag).output().ok()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    text.lines().next().map(str::to_owned)
}

impl Bench {
    pub fn new(programs: PathBuf, runs: u32, timeout: u32) -> Result<Self> {
        Ok(Self { programs, folder: tempfile::tempdir()?, runs, timeout })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.path(name);
        fs::create_dir_all(path.parent().context("no folder")?)?;
        Ok(fs::write(path, text)?)
    }

    pub fn once(&self, command: &mut Command) -> Result<Sample> {
        let log = File::create(self.path("output"))?;
        command
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        // Frama-C finds its input through this variable.
        command.env("PWD", self.folder.path());
        let start = Instant::now();
        let usage = command.spawn().with_context(|| format!("cannot run {command:?}"))?.wait4()?;
        Ok(Sample {
            seconds: start.elapsed().as_secs_f64(),
            memory: usage.rusage.maxrss as f64 / f64::from(1 << 20),
            code: usage.status.code(),
            output: String::from_utf8_lossy(&fs::read(self.path("output"))?).into_owned(),
        })
    }

    /// The median time and the highest memory. A run that reaches no verdict is not repeated.
    fn repeat(&self, run: impl Fn() -> Result<Sample>) -> Result<Sample> {
        let first = run()?;
        let more = if matches!(first.code, Some(0 | 1)) { self.runs - 1 } else { 0 };
        let mut samples = (0..more).map(|_| run()).collect::<Result<Vec<_>>>()?;
        samples.push(first.clone());
        let (seconds, memory) = (
            median(samples.iter().map(|it| it.seconds)),
            highest(samples.iter().map(|it| it.memory)),
        );
        Ok(Sample { seconds, memory, ..first })
    }

    pub fn compile(&self, file: &str) -> Result<Sample> {
        self.repeat(|| {
            self.once(Command::new("cc").args([
                "-O2",
                "-c",
                file,
                "-D__CPROVER_requires(x)=",
                "-o",
                "out.o",
            ]))
        })
    }

    /// Each run starts without an archive, so that no proof is reused.
    pub fn prove(&self, path: &str, jobs: u32) -> Result<Sample> {
        self.repeat(|| {
            if self.path("certs").exists() {
                fs::remove_dir_all(self.path("certs"))?;
            }
            let options = [format!("-j{jobs}"), format!("--timeout={}", self.timeout)];
            self.once(Command::new(self.programs.join("ctgen")).args(["prove", path]).args(options))
        })
    }

    /// Checks the archive of the last proof.
    pub fn check(&self) -> Result<Sample> {
        self.repeat(|| self.once(Command::new(self.programs.join("ctcheck")).arg("certs")))
    }

    /// The size in bytes of each certificate of a file in the last archive.
    pub fn certificate_sizes(&self, file: &str) -> Result<Vec<f64>> {
        self.path("certs")
            .join(file)
            .read_dir()?
            .map(|entry| Ok(entry?.metadata()?.len() as f64))
            .collect()
    }
}
