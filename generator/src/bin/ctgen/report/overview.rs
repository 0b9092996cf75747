//! The top of the report: the verdicts, the assumptions, and how to read the rest.

use super::Section;
use crate::explain::plural;
use certs_format::archive::{SUMS, digest};
use ctcheck::cli::archive::{Finding, read};
use ctcheck::cli::coverage::Omission;
use ctcheck::cli::print::target;
use ctcheck::cli::source::main_file;
use ctcheck::cli::terminal::printable;
use maud::{Markup, html};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const TILES: [(&str, &str); 4] = [
    ("safe", "proved for every size"),
    ("unsafe", "with a failing input"),
    ("unproved", "without a certificate"),
    ("rejected", "failed the re-check"),
];

const TERMS: [(&str, &str); 8] = [
    (
        "Safe",
        "From every input that meets the function's contract, no run reads or writes outside an object, uses a null, uninitialised or freed pointer, writes to read-only memory, or frees wrongly. Leaks, termination and results are not checked.",
    ),
    (
        "Contract",
        "The precondition written in the source, such as how many elements a pointer has. Callers must meet it. Read it: a proof says nothing of inputs that it excludes.",
    ),
    (
        "Obligation",
        "A fact about integers that an access needs, such as index < size, under the conditions that hold when the access is reached.",
    ),
    (
        "Invariant",
        "A fact that holds each time round a loop. It is found by search, and then proved like any other obligation.",
    ),
    (
        "Lemma chain",
        "The steps that shrink an obligation. Each keeps this true: if the obligation fails for any values, it fails for some of those that are left.",
    ),
    (
        "Threshold",
        "The few values of a parameter that are left at the end of the chain. What holds for them holds for every value, however large. For a threshold of the program this is true of its runs; for one of the condition, only of its obligations.",
    ),
    (
        "Bounded instance",
        "What remains of an obligation, negated, with a finite range for each variable. A SAT solver finds that it has no solution, and the checker replays the solver's proof.",
    ),
    (
        "Notation",
        "`i#0` is the value of `i` in some round of loop 0, which is the function's first. `i32(x)` is x wrapped to a signed 32-bit integer. `read(a#m2, i32, k)` is what `a` holds at byte k at some point. `#4` and the like name a term or an arbitrary value.",
    ),
];

/// A message, with what it puts in backticks set as code.
pub fn prose(text: &str) -> Markup {
    html! { @for (index, part) in printable(text).split('`').enumerate() {
        @if index % 2 == 1 { code { (part) } } @else { (part) }
    }}
}

pub fn badge(verdict: &str) -> Markup {
    html! { span class={ "badge " (verdict) } { (verdict) } }
}

pub fn render(
    archive: &Path,
    findings: &[Finding],
    sections: &[Section],
    omissions: &[Omission],
    compared: bool,
) -> Markup {
    let count = |verdict| findings.iter().filter(|finding| finding.verdict() == verdict).count();
    let (tone, headline) = match TILES.map(|(verdict, _)| count(verdict)) {
        [.., (1..)] => ("rejected", "The archive did not pass the re-check. Do not rely on it.".into()),
        [_, bugs @ (1..), ..] => ("unsafe", format!("A memory error is proved in {}.", plural(bugs, "function"))),
        [_, _, open @ (1..), _] => ("unproved", format!("No verdict was reached for {}.", plural(open, "function"))),
        [0, ..] => ("unproved", "Nothing is proved.".into()),
        _ => ("safe", "Every entry point listed is free of memory errors at every array size, under its contract.".into()),
    };
    html! {
        header {
            h1 { "Memory safety report" }
            p class={ "headline " (tone) } { (headline) }
            div.tiles { @for (verdict, meaning) in TILES {
                div.tile.(if count(verdict) > 0 { verdict } else { "none" }) { b { (count(verdict)) " " (verdict) } (meaning) }
            }}
            p {
                "ctgen " (env!("CARGO_PKG_VERSION")) " re-checked each certificate in " code { (printable(&archive.to_string_lossy())) } " to write this page. "
                @if compared { "Each source was translated again, and gave exactly the certified program." }
                @else { b { "No source was compared. " } "C is shown where a file has the digest that its certificate records; names and assumptions are as the certificates state them." }
            }
            @if let Ok(sums) = read(&archive.join(SUMS)) { p.quiet { "SHA-256 of " (SUMS) ": " code { (digest(&sums)) } } }
            @if count("loose") > 0 { p { b { "This is no archive: " } "nothing says that these certificates are all there should be." } }
        }
        section #verdicts { h2 { "Verdicts" } (verdicts(findings, sections)) }
        @if !omissions.is_empty() {
            section #omissions { h2 { "Not covered" } ul { @for omission in omissions {
                li {
                    code { (printable(&omission.file)) }
                    @if let Some(function) = &omission.function { ": " code { (printable(function)) } }
                    ": " (omission.reason())
                }
            }}}
        }
        section #assumptions { h2 { "Assumptions" } (assumptions(sections)) }
        section #terms {
            h2 { "How to read a proof" }
            dl.terms { @for (term, meaning) in TERMS { dt { (term) } dd { (prose(meaning)) } } }
        }
    }
}

fn verdicts(findings: &[Finding], sections: &[Section]) -> Markup {
    let row = |verdict, function: Markup, file: &str, detail: &str| {
        html! {
            tr { td { (badge(verdict)) } td { (function) } td { code { (printable(file)) } } td { (prose(detail)) } }
        }
    };
    let rows_of = |verdict| {
        html! {
            @for finding in findings.iter().filter(|finding| finding.verdict() == verdict) {
                @match finding {
                    Finding::Rejected(path, why) => (row(verdict, html! {}, &path.to_string_lossy(), why)),
                    Finding::Recorded(it) => (row(verdict, html! { code { (printable(&it.function)) } }, &it.file, &it.reason)),
                    Finding::Valid(..) | Finding::Loose(_) => {}
                }
            }
            @for section in sections.iter().filter(|section| section.verdict == verdict) {
                @let finding = section.finding();
                (row(verdict, link(section), main_file(&section.checked.certificate.statement), &finding.message))
            }
        }
    };
    html! {
        table {
            thead { tr { th { "Verdict" } th { "Function" } th { "File" } th { "Detail" } } }
            tbody { @for verdict in ["rejected", "unsafe", "unproved", "safe", "no-entry"] { (rows_of(verdict)) } }
        }
    }
}

fn link(section: &Section) -> Markup {
    html! { a href={ "#" (section.id) } { code { (printable(&section.checked.certificate.statement.entry)) } } }
}

fn assumptions(sections: &[Section]) -> Markup {
    let mut users = BTreeMap::<_, Vec<_>>::new();
    for section in sections {
        for assumption in
            section.checked.certificate.statement.c.iter().flat_map(|it| &it.assumptions)
        {
            users.entry(assumption).or_default().push(section);
        }
    }
    let statements = sections.iter().map(|section| &section.checked.certificate.statement);
    let targets = BTreeSet::from_iter(statements.filter_map(target));
    html! {
        ul {
            li { "Every caller meets the contract of the function that it calls." }
            @if !targets.is_empty() {
                li { "C is compiled for " (Vec::from_iter(targets).join(" and ")) " with " code { "-fno-strict-overflow" } ", unless a verdict says otherwise. It runs in one thread, and never runs out of stack." }
            }
            @for (assumption, sections) in users {
                li { (prose(assumption)) span.quiet { " — in" @for section in sections { " " (link(section)) } } }
            }
        }
    }
}
