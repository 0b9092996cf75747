//! Findings and certificates as text and as JSON. Every line goes through [`printable`].

use super::archive::Finding;
use super::source::{flags, main_file};
use super::terminal::{self, printable};
use crate::Checked;
use crate::Verdict;
use certs_format::archive::hex;
use certs_format::container::Claim;
use certs_format::statement::Statement;
use serde_json::{Value, json};

const VERDICTS: [&str; 4] = ["safe", "unsafe", "unproved", "rejected"];
const LOOSE: &str = "no SHA256SUMS says that these certificates are all there should be";
const NO_SOURCE: &str =
    "No source was compared: file names and assumptions are as the certificates state them.";

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| printable(&line) + "\n").collect()
}

fn count(findings: &[Finding], verdict: &str) -> usize {
    findings.iter().filter(|finding| finding.verdict() == verdict).count()
}

fn assumptions(statement: &Statement) -> &[String] {
    statement.c.as_ref().map_or(&[], |build| &build.assumptions)
}

/// The machine that a statement is about, without the number of its translation.
pub fn target(statement: &Statement) -> Option<&str> {
    let named = statement.c.as_ref()?.target.as_str();
    Some(named.rsplit_once(", translation ").map_or(named, |(machine, _)| machine))
}

/// Scripts read the lines that are printed for x86-64, so those get no line added.
fn unusual_target(statement: &Statement) -> Option<&str> {
    target(statement).filter(|machine| *machine != "x86_64-linux")
}

/// What the checker established, without the function's name.
fn established(checked: &Checked) -> String {
    let Verdict::Unsafe { failure, .. } = &checked.verdict else {
        return "no memory error from any input that meets the precondition".into();
    };
    let file = checked.certificate.statement.files.get(failure.place.file);
    format!("{failure}, at {}:{}", file.map_or("?", |file| &file.path), failure.place)
}

fn describe(finding: &Finding) -> Vec<String> {
    let line = |text: String| format!("{:<9}{text}", finding.verdict());
    match finding {
        Finding::Valid(_, checked) => {
            let statement = &checked.certificate.statement;
            let mut head = format!("{}: {}", main_file(statement), statement.entry);
            if let Verdict::Unsafe { .. } = checked.verdict {
                head = format!("{head}: {}", established(checked));
            }
            let assumed = assumptions(statement).iter().map(|it| format!("         assumes: {it}"));
            // The certificate chooses which files give its callees their bodies, so these are shown.
            let others = statement.c.iter().flat_map(|build| build.units.iter().skip(1));
            let linked = others.map(|unit| format!("         with: {}", unit.path));
            let target = unusual_target(statement).map(|it| format!("         target: {it}"));
            std::iter::once(line(head)).chain(target).chain(linked).chain(assumed).collect()
        }
        Finding::Rejected(path, reason) => vec![line(format!("{}: {reason}", path.display()))],
        Finding::Recorded(it) => vec![line(format!("{}: {}: {}", it.file, it.function, it.reason))],
        Finding::Loose(folder) => vec![line(format!("{}: {LOOSE}", folder.display()))],
    }
}

pub fn text(findings: &[Finding], compared: bool, quiet: bool) -> String {
    let is_shown = |finding: &&Finding| match finding.verdict() {
        "no-entry" => false,
        "safe" | "loose" => !quiet,
        _ => true,
    };
    let mut all: Vec<_> = findings.iter().filter(is_shown).flat_map(describe).collect();
    if !quiet {
        all.push(VERDICTS.map(|word| format!("{} {word}", count(findings, word))).join(", "));
        all.push(
            if compared { "Each valid certificate matches its source." } else { NO_SOURCE }.into(),
        );
    }
    lines(all)
}

fn result(finding: &Finding) -> Value {
    let mut value = match finding {
        Finding::Valid(path, checked) => {
            let statement = &checked.certificate.statement;
            json!({
                "path": path.to_string_lossy(),
                "file": main_file(statement),
                "function": statement.entry,
                "message": established(checked),
                "target": target(statement),
                "assumptions": assumptions(statement),
                "sources": statement.files.iter().map(|file| &file.path).collect::<Vec<_>>(),
            })
        }
        Finding::Rejected(path, why) => json!({ "path": path.to_string_lossy(), "message": why }),
        Finding::Recorded(it) => {
            json!({ "file": it.file, "function": it.function, "message": it.reason })
        }
        Finding::Loose(folder) => json!({ "path": folder.to_string_lossy(), "message": LOOSE }),
    };
    value["verdict"] = finding.verdict().into();
    value
}

pub fn json(findings: &[Finding], compared: bool, status: u8) -> String {
    terminal::json(&json!({
        "format_version": 1,
        "tool": { "name": "ctcheck", "version": env!("CARGO_PKG_VERSION") },
        "exit_code": status,
        "source_compared": compared,
        "summary": Value::from_iter(VERDICTS.map(|word| (word, count(findings, word)))),
        "results": Value::from_iter(findings.iter().map(result)),
    }))
}

/// A whole certificate. Its own text is set off by a bar, so that it cannot pass for the checker's.
pub fn certificate(checked: &Checked) -> String {
    let statement = &checked.certificate.statement;
    let mut all = vec![
        format!("function:   {}", statement.entry),
        format!("verified:   {}", established(checked)),
    ];
    if let Verdict::Safe(proved) = &checked.verdict {
        let of = if proved.precise { "program" } else { "condition" };
        let each = proved.thresholds.iter();
        all.extend(
            each.map(|(name, values)| format!("threshold:  {name} = {values} (of the {of})")),
        );
    }
    all.extend(
        statement.files.iter().map(|it| format!("source:     {}  {}", hex(&it.sha256), it.path)),
    );
    if let Some(build) = &statement.c {
        all.push(format!("target:     {}", build.target));
        all.extend(
            build.units.iter().map(|it| format!("unit:       {} with {}", it.path, flags(it))),
        );
        all.extend(build.assumptions.iter().map(|it| format!("assumes:    {it}")));
        all.extend(build.dropped.iter().map(|it| format!("dropped:    {it}")));
    }
    all.push(NO_SOURCE.into());
    let (Claim::Proof(trace) | Claim::Refutation(trace)) = &checked.certificate.claim;
    for (title, text) in [("program:", &statement.program), ("trace:", trace)] {
        all.extend([String::new(), title.to_owned()]);
        all.extend(text.lines().map(|line| format!("  | {}", line.replace('\t', "    "))));
    }
    lines(all)
}
