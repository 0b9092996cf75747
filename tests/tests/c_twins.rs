//! Each faulty program under `tests/c-twins` gets the verdict in its heading, and its twin is `safe`.
//!
//! A blank line ends a program. `<<< safe ||| faulty >>>` marks where the two differ, and a program
//! without that mark has no safe twin. The entry is `f` or `main`. The labels are model-labelled.

use end_to_end::{Project, repository};
use std::fs;

const HEADERS: &str = "assert.h ctype.h limits.h stdbool.h stddef.h stdint.h stdio.h stdlib.h \
    string.h strings.h time.h unistd.h";

/// The program with the first or the second side of each mark.
fn twin(text: &str, side: usize) -> String {
    let mut pieces = text.split("<<<");
    let mut source =
        String::from_iter(HEADERS.split(' ').map(|name| format!("#include <{name}>\n")));
    source.push_str(pieces.next().unwrap());
    for piece in pieces {
        let (sides, rest) = piece.split_once(">>>").unwrap();
        source.push_str(sides.split("|||").nth(side).unwrap().trim());
        source.push_str(rest);
    }
    source
}

/// What went wrong with a program, if anything.
fn fault(source: &str, verdict: &str) -> Option<String> {
    let project = Project::with(&[("input.c", source)]);
    let entry = if source.contains(" main(") { "main" } else { "f" };
    let proved = project.ctgen(&["prove", "input.c", "--function", entry, "--timeout", "300"]);
    let is_right = proved.stdout.contains(&format!(": {verdict}: {entry}:"));
    (!is_right).then(|| format!("{source}\nis {verdict}, but:\n{}", proved.output()))
}

fn check(topic: &str) {
    let text = fs::read_to_string(repository().join(format!("tests/c-twins/{topic}.txt"))).unwrap();
    let mut faults = Vec::new();
    for program in text.split("\n\n") {
        let (verdict, _) = program.strip_prefix("// ").unwrap().split_once(':').unwrap();
        faults.extend(fault(&twin(program, 1), verdict));
        if program.contains("<<<") {
            faults.extend(fault(&twin(program, 0), "safe"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn values() {
    check("values");
}

#[test]
fn contracts() {
    check("contracts");
}

#[test]
fn calls() {
    check("calls");
}

#[test]
fn library() {
    check("library");
}

#[test]
fn precision() {
    check("precision");
}

#[test]
fn extensions() {
    check("extensions");
}

#[test]
fn jumps() {
    check("jumps");
}

#[test]
fn order() {
    check("order");
}

#[test]
fn control() {
    check("control");
}

#[test]
fn nonlocal() {
    check("nonlocal");
}

#[test]
fn scopes() {
    check("scopes");
}

#[test]
fn types() {
    check("types");
}

#[test]
fn statics() {
    check("statics");
}

#[test]
fn builtins() {
    check("builtins");
}

#[test]
fn conversions() {
    check("conversions");
}

#[test]
fn variadics() {
    check("variadics");
}

#[test]
fn compilers() {
    check("compilers");
}

#[test]
fn corners() {
    check("corners");
}
