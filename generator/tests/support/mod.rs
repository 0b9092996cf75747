//! What the tests that prove and compile programs share.

#![allow(dead_code, reason = "each test program uses only a part")]

use certs_format::input::Input;
use certs_format::statement::Statement;
use ctcheck::Verdict as Established;
use ctgen::reproducer::SANITIZER_FLAGS;
use ctgen::{Outcome, Reason};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

pub enum Verdict {
    Safe,
    Unsafe(Input),
    Unknown(Reason),
}

impl Verdict {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Unsafe(_) => "unsafe",
            Self::Unknown(Reason::TimedOut) => "timed out",
            Self::Unknown(_) => "unknown",
        }
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

/// The seed of each random program: `CT_RANDOM_COUNT` of them from `CT_RANDOM_SEED`.
pub fn seeds(default_count: u64) -> Range<u64> {
    let first = setting("CT_RANDOM_SEED", 0);
    first..first + setting("CT_RANDOM_COUNT", default_count)
}

/// `CT_RANDOM_TIMEOUT` overrides the seconds.
pub fn prove(statement: &Statement, seconds: u64) -> Verdict {
    let timeout = Duration::from_secs(setting("CT_RANDOM_TIMEOUT", seconds));
    match ctgen::prove(statement, timeout).unwrap() {
        Outcome::Unknown(doubt) => Verdict::Unknown(doubt.reason),
        Outcome::Certified { checked, .. } => match checked.verdict {
            Established::Safe(_) => Verdict::Safe,
            Established::Unsafe { input, .. } => Verdict::Unsafe(input),
        },
    }
}

/// Compiles C under the sanitizers, in a folder that holds what it includes.
pub fn compile(folder: &Path, text: &str) -> Result<PathBuf, String> {
    std::fs::write(folder.join("compiled.c"), text).unwrap();
    let mut cc = Command::new("cc");
    cc.args(SANITIZER_FLAGS).args(["-g1", "-w", "compiled.c", "-o", "compiled"]);
    let output = cc.current_dir(folder).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    if output.status.success() { Ok(folder.join("compiled")) } else { Err(errors) }
}

/// The sanitizer's report on a reproducer.
pub fn reproduce(folder: &Path, text: &str) -> Result<String, String> {
    let output = Command::new(compile(folder, text)?).output().unwrap();
    let report = String::from_utf8_lossy(&output.stderr).into_owned();
    let reported = report.contains("ERROR: AddressSanitizer") || report.contains("runtime error:");
    if reported && !output.status.success() {
        Ok(report)
    } else {
        Err(format!("{}: {report}", output.status))
    }
}
