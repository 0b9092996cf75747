//! The certificates of format version 1 check for ever. They are never regenerated.

use certs_format::container::{Certificate, Claim};
use end_to_end::{Project, repository, tree};

const FOLDER: &str = "tests/format-1";

/// The counts in the last line that `ctcheck` prints, for each folder of certificates.
const FOLDERS: [(&str, i32, &str); 4] = [
    ("proofs", 0, "67 safe, 0 unsafe, 0 unproved, 0 rejected"),
    ("refutations", 1, "0 safe, 10 unsafe, 0 unproved, 0 rejected"),
    ("translation-2", 1, "3 safe, 1 unsafe, 0 unproved, 0 rejected"),
    ("written", 0, "2 safe, 0 unsafe, 0 unproved, 0 rejected"),
];

#[test]
fn each_certificate_checks_with_and_without_its_source() {
    let project = Project::copy_of(FOLDER);
    for (folder, code, counts) in FOLDERS {
        project.ctcheck(&[folder]).exits(code).says(counts);
        project.ctcheck(&[folder, "--source", "."]).exits(code).says(counts);
    }
}

#[test]
fn an_archive_with_headers_options_and_two_units_checks() {
    let project = Project::copy_of(FOLDER);
    let options = ["-I", "telemetry/include", "-D", "NDEBUG"];
    project.ctcheck(&[&["project", "--source", "."], &options[..]].concat()).exits(0);
    project.ctcheck(&["project", "--source", "."]).exits(3);
}

#[test]
fn every_kind_of_line_is_among_them() {
    let files = tree(&repository().join(FOLDER));
    let certificates = files.values().filter_map(|bytes| Certificate::decode(bytes).ok());
    let text: String = certificates
        .map(|certificate| {
            let (Claim::Proof(text) | Claim::Refutation(text)) = certificate.claim;
            text
        })
        .collect();
    let inputs = ["input param", "input null", "input object", "input site", "input any"];
    let changes = [" by ", "cells of", " from ", "life of", "object 8 in", " in cell ", " keeps "];
    let atoms = [
        "div(", "mod(", "bitand(", "bitor(", "bitxor(", "pow2(", "if(", "read(", "first(", "sum(",
        "u64(",
    ];
    let steps = [
        "slice",
        "invariant",
        "define",
        "range",
        "instantiate",
        "congruence",
        "span",
        "product",
        "combine",
    ];
    let lemmas = [
        "split",
        "eliminate j#1\n",
        "eliminate i#0 =",
        "pattern",
        " lower: ",
        " upper: ",
        "box",
        " in ",
    ];
    let others = ["entry", "preserved", "propositional", "generalise", "threshold", "precision"];
    let words = [&inputs[..], &changes, &atoms, &steps, &lemmas, &others].concat();
    let missing: Vec<_> = words.into_iter().filter(|word| !text.contains(word)).collect();
    assert_eq!(missing, [""; 0]);
}
