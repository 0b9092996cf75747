//! Every program under `tests/cases` gets the verdict in `expected.tsv`, from both programs.
//!
//! Each faulty case has been run to its error. That the others are safe is model-labelled.

use end_to_end::{Project, repository};
use std::fs;

/// What went wrong with a case, if anything. Its name is hidden from the programs.
fn fault(file: &str, verdict: &str) -> Option<String> {
    let name = if file.ends_with(".ct") { "input.ct" } else { "input.c" };
    let project = Project::with(&[]);
    project.write(name, fs::read(repository().join("tests/cases").join(file)).unwrap());
    let proved = project.ctgen(&["prove", name, "-o", "certs", "--timeout", "300"]);
    let checked = project.ctcheck(&["certs", "--source", "."]);
    let allowed: &[i32] = match verdict {
        "safe" => &[0],
        "unsafe" => &[1],
        "never-safe" => &[1, 3],
        "never-unsafe" => &[0, 3],
        other => panic!("{file} has the unknown label {other}"),
    };
    let right =
        proved.code.is_some_and(|code| allowed.contains(&code)) && checked.code == proved.code;
    (!right).then(|| format!("{file} is {verdict}, but:\n{}{}", proved.output(), checked.output()))
}

fn run_group(group: &str) {
    let table = fs::read_to_string(repository().join("tests/cases/expected.tsv")).unwrap();
    let rows = table.lines().map(|row| row.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| row[0].starts_with(group)).collect();
    let files = repository().join("tests/cases").join(group).read_dir().unwrap().count();
    assert_eq!(rows.len(), files, "each file of {group} needs one row in expected.tsv");
    let faults: Vec<_> = rows.iter().filter_map(|row| fault(row[0], row[1])).collect();
    assert!(faults.is_empty(), "{} of {files} failed\n\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn counted() {
    run_group("counted/");
}

#[test]
fn loops() {
    run_group("loops/");
}

#[test]
fn data() {
    run_group("data/");
}

#[test]
fn traps() {
    run_group("traps/");
}

/// Loops from codecs, parsers, sorting, hashing and signal processing.
#[test]
fn shapes() {
    run_group("shapes/");
}

/// Strings, tables, structs, calls and harnesses.
#[test]
fn idioms() {
    run_group("idioms/");
}

/// Harnesses and library functions, in the styles of several decades.
#[test]
fn styles() {
    run_group("styles/");
}

/// One program for each kind of invariant.
#[test]
fn invariants() {
    run_group("invariants/");
}

/// Buffers that a loop replaces as they grow.
#[test]
fn growth() {
    run_group("growth/");
}

/// One pass measures, and a second fills what was allocated for it.
#[test]
fn passes() {
    run_group("passes/");
}

/// Arrays of indices and of pointers.
#[test]
fn tables() {
    run_group("tables/");
}

/// Core programs with procedures and globals.
#[test]
fn procedures() {
    run_group("procedures/");
}

/// Jumps, variable arguments, attributes and the other C that libraries use.
#[test]
fn dialect() {
    run_group("dialect/");
}

/// Faults that only the compiler, the linker or a callee's contract brings out.
#[test]
fn holes() {
    run_group("holes/");
}

/// Safe programs that the method cannot prove.
#[test]
fn outside() {
    run_group("outside/");
}
