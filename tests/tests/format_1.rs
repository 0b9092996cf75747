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

/// Cases of `tests/cases/holes` that translation 2 proved safe, and the reason to reject each.
const TOUCHED: [(&str, &str); 13] = [
    ("access_negative", "length that may be negative"),
    ("access_without_size", "does not say how much of argument 1"),
    ("behavior_assigns", "`assigns` in a behavior"),
    ("bool_result", "may end without a value"),
    ("build_date", "depends on the build"),
    ("ctype_macro", "did not preprocess it as the build does"),
    ("library_constructor", "no certificate for init"),
    ("lowest_bit", "undefined for 0"),
    ("macro_after_contract", "a macro that changes"),
    ("ops_table", "no certificate for get"),
    ("own_putchar", "the project's `putchar`"),
    ("partial_contract", "does not say how much of argument 1"),
    ("pointer_in_range", "may relate two pointers"),
];

#[test]
fn one_that_a_known_fault_touches_checks_only_without_its_source() {
    let (project, cases) = (Project::copy_of(FOLDER), repository().join("tests/cases/holes"));
    for (name, reason) in TOUCHED {
        let (archive, cases) = (format!("touched/{name}"), cases.to_str().unwrap());
        project.ctcheck(&[&archive]).exits(0).says("translation 2");
        project.ctcheck(&[&archive, "--source", cases]).exits(3).says(reason);
    }
}

/// The functions of `mended.c`, and the reason to reject each.
const MENDED: [(&str, &str); 10] = [
    ("alloca_in_block", "`alloca` in the block"),
    ("assembly_output", "an output of `asm`"),
    ("chosen_row", "`__builtin_choose_expr`"),
    ("hidden_enumerator", "defined in an argument"),
    ("label_post", "another state"),
    ("lost_contract", "directly before its function"),
    ("member_of_null", "address of a member"),
    ("negative_length", "may be negative"),
    ("other_members", "with other members"),
    ("wide_shift", "out of range"),
];

#[test]
fn so_does_one_of_a_construct_that_translation_3_reads_otherwise() {
    let project = Project::copy_of(FOLDER);
    project.ctcheck(&["touched/mended"]).exits(0).says("10 safe");
    let output = project.ctcheck(&["touched/mended", "--source", "."]).exits(3).output();
    for (name, reason) in MENDED {
        let lines = Vec::from_iter(output.lines().filter(|line| line.contains(name)));
        assert!(matches!(lines[..], [only] if only.contains(reason)), "{name}: {output}");
    }
}

#[test]
fn a_database_rejects_only_those_that_mean_something_else_in_its_build() {
    let project = Project::copy_of(FOLDER);
    project.write("pool.c", "void *realloc(void *old, unsigned long size) { return old; }\n");
    project.write("other.c", "int other(void) { return 0; }\n");
    project.write("narrow.h", "#include <stdlib.h>\n#define size_t unsigned char\n");
    let check = |commands: &[&str]| {
        project.write_database(commands);
        let certificate = "translation-2/safe/read_line.c/read_line.cert";
        project.ctcheck(&[certificate, "--source=.", "--compile-commands=compile_commands.json"])
    };
    let plain = "cc -c safe/read_line.c";
    check(&[plain, "cc -c other.c"]).exits(0);
    check(&["cc -O2 -std=c11 -Wall -pthread -c safe/read_line.c"]).exits(0);
    check(&[plain, "cc -c pool.c"]).exits(3).says("prove it again").says("realloc");
    check(&["cc -include narrow.h -c safe/read_line.c"]).exits(3).says("prove it again");
    check(&["cc -funsigned-char -c safe/read_line.c"]).exits(3).says("unsigned char");
    check(&["cc -c other.c"]).exits(3).says("database");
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
