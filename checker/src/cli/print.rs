//! Findings and certificates as text and as JSON. Every line goes through [`printable`].

use super::Counts;
use super::archive::Finding;
use super::coverage::{Kind, Omission};
use super::source::{flag_that_ends, flags, main_file};
use super::terminal::{self, printable};
use crate::Checked;
use crate::Verdict;
use certs_format::archive::hex;
use certs_format::container::Claim;
use certs_format::statement::Statement;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::fmt::Write;

/// How many files or functions a note names.
const NAMED: usize = 5;
const LOOSE: &str = "no SHA256SUMS says that these certificates are all there should be";
const NO_SOURCE: &str =
    "No source was compared: file names and assumptions are as the certificates state them.";

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| printable(&line) + "\n").collect()
}

fn assumptions(statement: &Statement) -> &[String] {
    statement.c.as_ref().map_or(&[], |build| &build.assumptions)
}

/// The machine that a statement is about, without the number of its translation.
pub fn target(statement: &Statement) -> Option<&str> {
    let named = statement.c.as_ref()?.target.as_str();
    Some(named.rsplit_once(", translation ").map_or(named, |(machine, _)| machine))
}

/// The number of a statement's translation.
fn translation(statement: &Statement) -> Option<u32> {
    let (_, rest) = statement.c.as_ref()?.target.rsplit_once(", translation ")?;
    rest.split(',').next()?.parse().ok()
}

/// The checks of `--check` that a statement has.
pub fn checks(statement: &Statement) -> Vec<&'static str> {
    let list = statement.c.as_ref().and_then(|build| build.target.split_once(", checks "));
    let has = |name: &&str| list.is_some_and(|(_, list)| list.split(' ').any(|word| word == *name));
    ["overflow", "assert"].into_iter().filter(has).collect()
}

/// If this assumption is made for want of a flag: what to do about it.
pub fn advice(assumption: &str) -> Option<String> {
    let flag = flag_that_ends(assumption)?;
    let instead = if flag.ends_with("overflow") { ", or prove with --check overflow" } else { "" };
    Some(format!(
        "the build lacks {flag}, so the verdicts list an assumption: add that flag{instead}"
    ))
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
            let others = statement.c.iter().flat_map(|build| build.units.iter().skip(1));
            let linked = others.map(|unit| format!("         with: {}", unit.path));
            let target = unusual_target(statement).map(|it| format!("         target: {it}"));
            let older = translation(statement).filter(|number| *number < 3);
            let older = older.map(|it| format!("         translation {it}, of an older release"));
            let checks = Some(checks(statement)).filter(|all| !all.is_empty());
            let checks = checks.map(|all| format!("         checks: {}", all.join(", ")));
            let about = [target, older, checks].into_iter().flatten();
            std::iter::once(line(head)).chain(about).chain(linked).chain(assumed).collect()
        }
        Finding::Rejected(path, reason) => vec![line(format!("{}: {reason}", path.display()))],
        Finding::Recorded(it) => vec![line(format!("{}: {}: {}", it.file, it.function, it.reason))],
        Finding::Loose(folder) => vec![line(format!("{}: {LOOSE}", folder.display()))],
    }
}

/// Prints each finding as it comes, so that none need be kept.
pub(super) struct Printer<'a> {
    out: &'a mut dyn Write,
    is_json: bool,
    compared: bool,
    quiet: bool,
    has_results: bool,
    pub notes: BTreeSet<String>,
    pub counts: Counts,
}

impl<'a> Printer<'a> {
    pub fn new(out: &'a mut dyn Write, is_json: bool, compared: bool, quiet: bool) -> Self {
        let (notes, counts) = Default::default();
        Self { out, is_json, compared, quiet, has_results: false, notes, counts }
    }

    /// Neither kind of output fails here.
    fn write(&mut self, text: &str) {
        let _ = self.out.write_str(text);
    }

    pub fn finding(&mut self, finding: &Finding) {
        self.counts.add(finding);
        if let Finding::Valid(_, checked) = finding {
            self.notes.extend(
                assumptions(&checked.certificate.statement).iter().flat_map(|it| advice(it)),
            );
        }
        if self.is_json {
            let is_first = !std::mem::replace(&mut self.has_results, true);
            self.write(if is_first { "{\n  \"results\": [\n    " } else { ",\n    " });
            return self
                .write(&terminal::json(&result(finding)).trim_end().replace('\n', "\n    "));
        }
        match finding.verdict() {
            "no-entry" => {}
            "safe" | "loose" if self.quiet => {}
            _ => self.write(&lines(describe(finding))),
        }
    }

    /// With `complete`, a missing file has failed the check.
    pub fn finish(mut self, omissions: &[Omission], complete: bool, status: u8) {
        let summary = Counts::VERDICTS.into_iter().zip(self.counts.0);
        if self.is_json {
            let listed = |is_file| {
                let own = omissions.iter().filter(|it| it.is_file() == is_file);
                Value::from_iter(own.map(|it| json!({ "file": it.file, "function": it.function, "message": it.reason() })))
            };
            let rest = terminal::json(&json!({
                "format_version": 1,
                "tool": { "name": "ctcheck", "version": env!("CARGO_PKG_VERSION") },
                "exit_code": status,
                "source_compared": self.compared,
                "summary": Value::from_iter(summary),
                "missing": listed(true),
                "unreached": listed(false),
                "notes": self.notes,
            }));
            self.write(if self.has_results { "\n  ]," } else { "{\n  \"results\": []," });
            return self.write(rest.trim_start_matches('{'));
        }
        let mut all = omitted(omissions, complete, self.quiet);
        if !self.quiet {
            all.extend(self.notes.iter().map(|note| format!("note: {note}")));
            all.push(
                Vec::from_iter(summary.map(|(word, count)| format!("{count} {word}"))).join(", "),
            );
            all.push(
                if self.compared {
                    "Each valid certificate matches its source."
                } else {
                    NO_SOURCE
                }
                .into(),
            );
        }
        self.write(&lines(all));
    }
}

/// A file that no database lists may be no part of the build, and a header may offer hundreds of
/// inline functions, so each of these kinds shares a line.
fn omitted(omissions: &[Omission], complete: bool, quiet: bool) -> Vec<String> {
    let (mut all, mut neighbours, mut inline) = (Vec::new(), Vec::new(), Vec::new());
    for omission in omissions {
        let (file, reason) = (&omission.file, omission.reason());
        match &omission.function {
            Some(function) if omission.kind == Kind::Inline => inline.push(function.as_str()),
            Some(function) => all.extend((!quiet).then(|| format!("unreached {file}: {function}"))),
            None if omission.kind == Kind::Neighbour && !complete => neighbours.push(file.as_str()),
            None => all.push(format!("missing  {file}: {reason}")),
        }
    }
    for (what, mut names) in [("inline and unreached", inline), ("not in the archive", neighbours)]
    {
        let more = names.len().saturating_sub(NAMED);
        let more = if more > 0 { format!(", and {more} more") } else { String::new() };
        names.truncate(NAMED);
        all.extend(
            (!quiet && !names.is_empty())
                .then(|| format!("note: {what}: {}{more}", names.join(", "))),
        );
    }
    all
}

fn printed(findings: &[Finding], is_json: bool, compared: bool, quiet: bool, status: u8) -> String {
    let mut text = String::new();
    let mut printer = Printer::new(&mut text, is_json, compared, quiet);
    findings.iter().for_each(|finding| printer.finding(finding));
    printer.finish(&[], false, status);
    text
}

pub fn text(findings: &[Finding], compared: bool, quiet: bool) -> String {
    printed(findings, false, compared, quiet, super::SAFE)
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
                "translation": translation(statement),
                "checks": checks(statement),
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
    printed(findings, true, compared, false, status)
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
