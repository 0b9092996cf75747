//! What the tests that prove and compile programs share.

#![allow(dead_code, reason = "each test program uses only a part")]

use ctgen::reproducer::SANITIZER_FLAGS;
use std::path::{Path, PathBuf};
use std::process::Command;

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
