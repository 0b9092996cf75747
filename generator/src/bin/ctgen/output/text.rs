//! Findings in the style of a compiler's diagnostics.

use crate::arguments::Prove;
use crate::excerpt;
use crate::finding::{Binding, Finding, Location, Verdict};
use anstyle::{AnsiColor, Style};
use ctcheck::cli::terminal::printable;
use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::io::IsTerminal;

/// How many characters of a long line are shown on each side of the position.
const CONTEXT: usize = 100;

struct Printer {
    text: String,
    has_colour: bool,
    /// The lines of each file that has been quoted.
    sources: HashMap<String, Vec<String>>,
}

/// All that `ctgen prove` prints.
pub fn run(findings: &[Finding], notes: &[String], arguments: &Prove) -> String {
    let shown = findings.iter().filter(|it| !arguments.quiet || it.verdict != Verdict::Safe);
    let mut text = diagnostics(shown, &std::io::stdout());
    if !arguments.quiet || findings.is_empty() {
        text.extend(notes.iter().map(|note| format!("note: {}\n", printable(note))));
    }
    if !arguments.quiet {
        text += &printable(&summary(findings, arguments));
        text.push('\n');
    }
    text
}

fn summary(findings: &[Finding], arguments: &Prove) -> String {
    let counts = Verdict::ALL.map(|verdict| (super::count(findings, verdict), verdict));
    let counts = counts.iter().filter(|(count, verdict)| *count > 0 || *verdict != Verdict::Error);
    let counts = counts.map(|(count, verdict)| match verdict {
        Verdict::Error if *count > 1 => format!("{count} errors"),
        _ => format!("{count} {}", verdict.word()),
    });
    let mut line = counts.collect::<Vec<_>>().join(", ");
    // Scripts read the line that is printed for x86-64, so that one stays as it is.
    let targets = BTreeSet::from_iter(findings.iter().filter_map(|it| it.target.as_deref()));
    if targets.iter().any(|target| *target != "x86_64-linux") {
        let _ = write!(line, ", for {}", Vec::from_iter(targets).join(" and "));
    }
    if findings.iter().any(|finding| finding.certificate.is_some()) {
        let _ = write!(line, "; certificates are in {}", arguments.output.display());
    }
    match findings.iter().filter(|finding| finding.reused).count() {
        0 => line,
        reused => format!("{line} ({reused} unchanged and checked again)"),
    }
}

/// The findings, in colour if `stream` is a terminal and `NO_COLOR` is not set.
pub fn diagnostics<'a>(
    findings: impl IntoIterator<Item = &'a Finding>,
    stream: &impl IsTerminal,
) -> String {
    let has_colour =
        stream.is_terminal() && !anstyle_query::no_color() && anstyle_query::term_supports_color();
    let mut printer = Printer { text: String::new(), has_colour, sources: HashMap::new() };
    findings.into_iter().for_each(|finding| printer.finding(finding));
    printer.text
}

/// A goal about memory can fill a screen.
fn shortened(goal: &str) -> String {
    const SHOWN: usize = 400;
    match goal.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{} ... (--format json has the rest)", &goal[..end]),
        None => goal.to_owned(),
    }
}

/// The labelled lines under a finding's first.
pub fn details(finding: &Finding) -> Vec<(&'static str, String)> {
    let mut lines = Vec::new();
    lines.extend(finding.configuration.clone().map(|flags| ("built with", flags)));
    lines.extend((!finding.checks.is_empty()).then(|| ("checks", finding.checks.join(", "))));
    lines.extend(finding.goal.as_deref().map(|goal| ("not proved", shortened(goal))));
    if !finding.values.is_empty() {
        let label =
            if finding.verdict == Verdict::Unsafe { "failing input" } else { "suspicious values" };
        lines.push((label, Binding::list(&finding.values)));
    }
    lines.extend(finding.invariants.iter().map(|it| ("invariant found", it.clone())));
    if !finding.thresholds.is_empty() {
        let label =
            if finding.precise { "threshold of the program" } else { "threshold of the condition" };
        lines.push((label, Binding::list(&finding.thresholds)));
    }
    lines.extend(finding.assumptions.iter().map(|it| ("assumes", it.clone())));
    lines.extend(finding.dropped_clauses.iter().map(|it| ("clause left out", it.clone())));
    lines.extend(finding.reproducer.clone().map(|path| ("reproducer", path)));
    lines.extend(finding.help.clone().map(|help| ("help", help)));
    lines
}

impl Printer {
    fn style(&self, verdict: Verdict) -> Style {
        let colour = match verdict {
            Verdict::Safe => AnsiColor::Green,
            Verdict::Unknown => AnsiColor::Yellow,
            Verdict::Unsafe | Verdict::Error => AnsiColor::Red,
        };
        if self.has_colour { colour.on_default().bold() } else { Style::new() }
    }

    fn finding(&mut self, finding: &Finding) {
        let style = self.style(finding.verdict);
        let position = finding.location.as_ref().map_or(finding.file.clone(), Location::to_string);
        let position = if position.is_empty() { "ctgen".into() } else { printable(&position) };
        let function = finding.function.as_ref().map_or(String::new(), |name| format!("{name}: "));
        let (word, message) = (finding.verdict.word(), printable(&(function + &finding.message)));
        let _ = writeln!(self.text, "{position}: {style}{word}{style:#}: {message}");
        if let Some(location) =
            finding.location.as_ref().filter(|_| finding.verdict != Verdict::Safe)
        {
            self.quote(location, style);
        }
        for (label, text) in details(finding) {
            let _ = writeln!(self.text, "  {label}: {}", printable(&text));
        }
        for line in finding.suggestion.iter().flat_map(|contract| contract.lines()) {
            let _ = writeln!(self.text, "    {}", printable(line));
        }
    }

    fn quote(&mut self, location: &Location, style: Style) {
        let lines = self.sources.entry(location.file.clone()).or_insert_with(|| {
            excerpt::text_of(&location.file).lines().map(str::to_owned).collect()
        });
        let Some(line) = lines.get((location.line as usize).wrapping_sub(1)) else { return };
        let line = excerpt::columns(line);
        let marked = excerpt::expression(&line, location.column);
        let (from, to) =
            (marked.start.saturating_sub(CONTEXT), line.len().min(marked.start + CONTEXT));
        let indent: String =
            line[from..marked.start].iter().map(|&c| if c == '\t' { c } else { ' ' }).collect();
        let tail = "~".repeat(marked.end.min(to).saturating_sub(marked.start + 1));
        let (number, quoted) = (location.line, String::from_iter(&line[from..to]));
        let _ =
            writeln!(self.text, "{number:>5} | {quoted}\n      | {indent}{style}^{tail}{style:#}");
    }
}
