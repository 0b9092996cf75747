//! Finds the text of an access, and of the function around it. It serves display alone.

use certs_format::program::Place;
use ctcheck::cli::terminal::is_steering;
use std::ops::Range;

/// The characters of a line, one for each column, with nothing that steers a terminal or a browser.
pub fn columns(line: &str) -> Vec<char> {
    line.chars()
        .map(|c| if c != '\t' && is_steering(c) { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// The indices of the expression that starts at `column`, such as `*p++` or `s->items[i]`.
pub fn expression(line: &[char], column: u32) -> Range<usize> {
    let start = (column as usize).saturating_sub(1).min(line.len());
    let prefix = line[start..].iter().take_while(|c| "*!&+-".contains(**c)).count();
    let (mut end, mut depth) = (start + prefix, 0_usize);
    loop {
        end += match line[end..] {
            ['(' | '[', ..] => {
                depth += 1;
                1
            }
            [')' | ']', ..] if depth > 0 => {
                depth -= 1;
                1
            }
            ['"', ref rest @ ..] => {
                rest.iter().position(|c| *c == '"').map_or(1, |length| length + 2)
            }
            ['-', '>', ..] | ['+', '+', ..] | ['-', '-', ..] => 2,
            [c, ..] if depth > 0 || c.is_alphanumeric() || c == '_' || c == '.' => 1,
            _ => return start..end.max(start + 1).min(line.len()),
        };
    }
}

/// The expression at a place in the text of its file.
pub fn at(text: &str, place: Place) -> Option<String> {
    let line = columns(text.lines().nth((place.line as usize).checked_sub(1)?)?);
    Some(line[expression(&line, place.column)].iter().collect())
}

/// The text of a file, or nothing if it cannot be read.
pub fn text_of(file: &str) -> String {
    let bytes = ctcheck::cli::archive::read(file.as_ref()).unwrap_or_default();
    certs_format::decode_source(&bytes).unwrap_or_default()
}

/// The indices of the lines of the definition around line index `at`, with its leading comment.
pub fn definition(lines: &[&str], at: usize) -> Range<usize> {
    let closes = |index: usize| {
        let (line, is_prototype) = (lines[index], lines[index].trim_end().ends_with(");"));
        line.starts_with('}') || (is_prototype && line.starts_with(char::is_alphabetic))
    };
    let opens = |index: usize| {
        let is_outermost =
            lines[index].starts_with(|c: char| c.is_alphabetic() || "_/".contains(c));
        is_outermost
            && lines[index - 1].trim().is_empty()
            && !lines[index].trim_end().ends_with(':')
    };
    let start = (1..=at).rev().find(|&index| closes(index - 1) || opens(index)).unwrap_or(0);
    let end = (at + 1..lines.len()).find(|&index| closes(index - 1) || opens(index));
    start..end.unwrap_or(lines.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expression_ends_where_its_brackets_do() {
        let text = |line: &str, column| {
            String::from_iter(&columns(line)[expression(&columns(line), column)])
        };
        assert_eq!(text("x = s->a[b[i] + 1] + 2;", 5), "s->a[b[i] + 1]");
        assert_eq!(text("f(*p++, 1)", 3), "*p++");
        assert_eq!(text("do !(a + i)", 4), "!(a + i)");
        assert_eq!(text("a[", 1), "a[");
        assert_eq!(text("a", 9), "");
    }

    #[test]
    fn a_definition_includes_its_contract_and_its_labels() {
        let lines = [
            "int x;",
            "",
            "/*@ requires p; */",
            "void f() {",
            "  g();",
            "",
            "out:",
            "  h();",
            "}",
            "int y;",
        ];
        assert_eq!(definition(&lines, 4), 2..9);
        assert_eq!(definition(&lines, 7), 2..9);
    }
}
