//! A run's findings as text, JSON or SARIF.

pub mod sarif;
pub mod text;

use crate::finding::{self, Finding, Verdict};
use ctcheck::cli::terminal;
use serde_json::{Value, json};

fn count(findings: &[Finding], verdict: Verdict) -> usize {
    findings.iter().filter(|finding| finding.verdict == verdict).count()
}

pub fn json(findings: &[Finding], notes: &[String]) -> String {
    terminal::json(&json!({
        "format_version": 1,
        "tool": { "name": "ctgen", "version": env!("CARGO_PKG_VERSION") },
        "exit_code": finding::status(findings),
        "summary": Value::from_iter(Verdict::ALL.map(|it| (it.word(), count(findings, it)))),
        "results": findings,
        "notes": notes,
    }))
}
