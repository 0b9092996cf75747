//! A function's source, with a numbered mark on each access.

use super::Section;
use crate::excerpt;
use certs_format::program::Place;
use ctcheck::cli::terminal::printable;
use maud::{Markup, html};
use std::collections::BTreeSet;
use std::ops::Range;

/// Each definition that holds a mark, and the entry's own. Marks ascend, and count from 1.
pub fn render(section: &Section, marks: &[Place]) -> Markup {
    let statement = &section.checked.certificate.statement;
    html! {
        @for (file, source) in statement.files.iter().enumerate() {
            @let is_needed = file == 0 || marks.iter().any(|mark| mark.file == file);
            @match section.texts.get(file).and_then(Option::as_ref) {
                Some(text) => (file_listing(section, file, text, marks)),
                None if is_needed => p.notice {
                    code { (printable(&source.path)) } " is not shown: no file with the certified digest was at hand. "
                    "Run " code { "ctgen report" } " in the project's root, or give " code { "--source" } "."
                },
                None => {}
            }
        }
    }
}

/// The line that starts the definition or the prototype of `name`, which holds its contract.
fn declares(line: &str, name: &str) -> bool {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_whole = |(at, _): (usize, &str)| {
        !line[..at].ends_with(is_word) && line[at + name.len()..].trim_start().starts_with('(')
    };
    line.starts_with(is_word) && line.match_indices(name).any(is_whole)
}

fn file_listing(section: &Section, file: usize, text: &str, marks: &[Place]) -> Markup {
    let statement = &section.checked.certificate.statement;
    let lines: Vec<_> = text.lines().collect();
    let marked = marks
        .iter()
        .filter(|mark| mark.file == file)
        .map(|mark| (mark.line as usize).saturating_sub(1));
    let declaring = (0..lines.len()).filter(|&index| declares(lines[index], &statement.entry));
    let mut shown = BTreeSet::new();
    for index in marked.chain(declaring).filter(|&index| index < lines.len()) {
        if !shown.contains(&index) {
            shown.extend(excerpt::definition(&lines, index));
        }
    }
    html! {
        @if !shown.is_empty() {
            div.file { (printable(&statement.files[file].path)) }
            pre.source { @for &index in &shown {
                @let after_gap = shown.first() != Some(&index) && !shown.contains(&(index - 1));
                span.line.gap[after_gap] data-number=(index + 1) { (line(section, (file, index + 1), lines[index], marks)) "\n" }
            }}
        }
    }
}

fn line(section: &Section, at: (usize, usize), text: &str, marks: &[Place]) -> Markup {
    let columns = excerpt::columns(text);
    let here = marks.iter().zip(1..).filter(|(mark, _)| (mark.file, mark.line as usize) == at);
    let ranges: Vec<_> = here
        .map(|(mark, number): (_, usize)| (excerpt::expression(&columns, mark.column), number))
        .collect();
    let piece = |range: Range<usize>| String::from_iter(&columns[range]);
    let (mut parts, mut done) = (Vec::new(), 0);
    for (index, (range, number)) in ranges.iter().enumerate() {
        // An access inside another, as in `a[b[i]]`, ends the outer one's mark.
        let end = ranges.get(index + 1).map_or(range.end, |(next, _)| range.end.min(next.start));
        parts.push(html! {
            (piece(done..range.start))
            a class={ "mark " (section.verdict) } href={ "#" (section.id) "-" (number) } data-number=(number) { (piece(range.start..end)) }
        });
        done = end;
    }
    html! { @for part in parts { (part) } (piece(done..columns.len())) }
}
