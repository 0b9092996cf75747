//! Writing an archive, writing it again, and what `ctcheck` refuses in one.

use certs_format::container::Certificate;
use end_to_end::{Project, Run, tree};
use std::fs;

const DECODE: &str = "certs/src/frame.c/frame_decode.cert";
const UNSUPPORTED: &str = "void halt(void) { __asm__ volatile(\"hlt\"); }\n";

fn prove(project: &Project, more: &[&str]) -> Run {
    project.ctgen(&[&["prove", "src", "-I", "include"], more].concat())
}

fn check(project: &Project, more: &[&str]) -> Run {
    project.ctcheck(&[&["certs", "--source", ".", "-I", "include"], more].concat())
}

fn proved() -> Project {
    let project = Project::copy_of("examples/telemetry");
    prove(&project, &[]).exits(0).says("3 safe");
    project
}

fn forge(project: &Project, change: impl FnOnce(&mut Certificate)) {
    let mut certificate = Certificate::decode(&fs::read(project.path(DECODE)).unwrap()).unwrap();
    change(&mut certificate);
    project.write(DECODE, certificate.encode());
    project.reseal("certs");
}

#[test]
fn an_archive_checks_elsewhere_until_a_source_is_edited() {
    let home = proved();
    home.shell("tar -czf certs.tar.gz certs").exits(0);
    let elsewhere = Project::copy_of("examples/telemetry");
    fs::copy(home.path("certs.tar.gz"), elsewhere.path("certs.tar.gz")).unwrap();
    drop(home);
    elsewhere
        .shell("tar -xzf certs.tar.gz && cd certs && sha256sum --strict -c SHA256SUMS")
        .exits(0);
    check(&elsewhere, &[])
        .exits(0)
        .says("3 safe")
        .says("with: src/checksum.c")
        .omits("No source was compared");
    elsewhere.edit("src/frame.c", "i < length", "i <= length");
    check(&elsewhere, &[]).exits(3).says("the source src/frame.c is not the one");
}

#[test]
fn without_sources_the_checker_needs_no_other_program() {
    let project = proved();
    project
        .shell("rm -r src include; c=$(command -v ctcheck); PATH= $c certs")
        .exits(0)
        .says("No source was compared");
}

#[test]
fn the_bytes_are_the_same_from_any_folder_with_any_jobs_and_history() {
    let [first, second] = [(); 2].map(|()| Project::copy_of("examples/telemetry"));
    prove(&first, &["-j", "1"]).exits(0);
    second.edit("src/frame.c", "#include <string.h>", "#include <string.h> /* edited */");
    prove(&second, &[]).exits(0);
    second.edit("src/frame.c", " /* edited */", "");
    second.shell(r#"ctgen prove "$PWD/src/frame.c" ./src/ -I "$PWD/include/" -j 4"#).exits(0);
    assert_eq!(tree(&first.path("certs")), tree(&second.path("certs")));
}

#[test]
fn a_changed_header_is_named() {
    let project = proved();
    project.edit("include/frame.h", "MAX_PAYLOAD 64", "MAX_PAYLOAD 65");
    check(&project, &[]).exits(3).says("include/frame.h");
}

#[test]
fn a_missing_extra_or_damaged_certificate_is_named() {
    let project = proved();
    let bytes = fs::read(project.path(DECODE)).unwrap();
    project.write("certs/more/copy.cert", &bytes);
    project.ctcheck(&["certs"]).exits(3).says("certs/more/copy.cert: extra");
    fs::remove_dir_all(project.path("certs/more")).unwrap();
    project.write(DECODE, &bytes[..bytes.len() - 1]);
    project.ctcheck(&["certs"]).exits(3).says("frame_decode.cert: damaged");
    project.ctcheck(&[DECODE]).exits(3).says("damaged");
    fs::remove_file(project.path(DECODE)).unwrap();
    project.ctcheck(&["certs"]).exits(3).says("frame_decode.cert: missing");
    project.ctcheck(&["."]).exits(3).says("frame_decode.cert: missing");
    prove(&project, &[]).exits(0);
    check(&project, &[]).exits(0);
}

#[test]
fn the_sources_expose_a_certificate_dropped_along_with_the_lists() {
    let project = proved();
    fs::remove_file(project.path(DECODE)).unwrap();
    project.reseal("certs");
    check(&project, &["--allow-unproved"]).exits(3).says("no certificate for frame_decode");
    project.shell("rm certs/SHA256SUMS certs/UNPROVED.tsv").exits(0);
    check(&project, &[]).exits(3).says("no certificate for frame_decode");
    project.ctcheck(&["certs"]).exits(0).says("loose");
}

#[test]
fn unproved_functions_fail_the_check_unless_they_are_allowed() {
    let project = proved();
    project.write("src/halt.c", UNSUPPORTED);
    prove(&project, &[]).exits(3).says("3 safe, 0 unsafe, 1 unknown");
    assert!(project.read("certs/UNPROVED.tsv").contains("no-entry\tsrc/checksum.c\trotate\t"));
    check(&project, &[]).exits(3).says("unproved src/halt.c: halt: src/halt.c:1:");
    check(&project, &["--allow-unproved", "--quiet"]).exits(0).says("src/halt.c: halt");
    project.write("src/halt.c", format!("{UNSUPPORTED}void added(int *p) {{ *p = 0; }}\n"));
    check(&project, &["--allow-unproved"]).exits(3).says("the source src/halt.c is not the one");
    project.shell("sed -i /halt/d certs/UNPROVED.tsv").exits(0);
    project.ctcheck(&["certs"]).exits(3).says("UNPROVED.tsv: damaged");
    project.shell("rm certs/UNPROVED.tsv; sed -i /UNPROVED/d certs/SHA256SUMS").exits(0);
    project.ctcheck(&["certs"]).exits(3).says("does not list UNPROVED.tsv");
}

#[test]
fn an_archive_of_nothing_but_unproved_functions_never_passes() {
    let project = Project::with(&[("halt.c", UNSUPPORTED)]);
    project.ctgen(&["prove", "halt.c"]).exits(3);
    project.ctcheck(&["certs", "--allow-unproved"]).exits(3);
}

#[test]
fn a_second_run_proves_only_what_changed() {
    let project = proved();
    project.edit("src/frame.c", "i < length", "length > i");
    let results = prove(&project, &["--format", "json"]).exits(0).json()["results"].take();
    let again = results.as_array().unwrap().iter().filter(|result| result["reused"] == false);
    assert_eq!(again.map(|result| &result["function"]).collect::<Vec<_>>(), ["frame_decode"]);
    check(&project, &[]).exits(0);
}

#[test]
fn a_second_run_removes_only_its_own_outdated_files() {
    let project = proved();
    project.write("certs/notes.txt", "mine");
    project.write("certs/server.cert", "mine too");
    fs::remove_file(project.path("src/frame.c")).unwrap();
    prove(&project, &[]).exits(0).says("certs/server.cert is no part of the archive");
    let names: Vec<_> =
        tree(&project.path("certs")).into_keys().map(|it| it.display().to_string()).collect();
    assert_eq!(
        names,
        ["SHA256SUMS", "UNPROVED.tsv", "notes.txt", "server.cert", "src/checksum.c/checksum.cert"]
    );
    assert!(!project.path("certs/src/frame.c").exists());
}

#[test]
fn someone_elses_list_of_digests_is_not_overwritten() {
    let project = Project::copy_of("examples/telemetry");
    project.shell("mkdir certs; sha256sum src/*.c > certs/SHA256SUMS").exits(0);
    prove(&project, &[]).exits(2).says("is not ctgen's");
    assert!(project.read("certs/SHA256SUMS").contains("src/frame.c"));
}

#[test]
fn other_sources_keep_their_certificates_only_while_they_are_unchanged() {
    let project = proved();
    let only_checksum = || project.ctgen(&["prove", "src/checksum.c", "-I", "include"]);
    only_checksum().exits(0).says("results for 1 other source");
    check(&project, &[]).exits(0).says("3 safe");
    project.edit("include/frame.h", "MAX_PAYLOAD 64", "MAX_PAYLOAD 65");
    only_checksum().exits(0);
    project.ctcheck(&["certs"]).exits(3).says("1 safe").says("unproved src/frame.c: *");
    prove(&project, &[]).exits(0);
    fs::remove_file(project.path(DECODE)).unwrap();
    only_checksum().exits(0);
    project.ctcheck(&["certs"]).exits(3).says("unproved src/frame.c: *");
}

#[test]
fn a_mistaken_path_does_not_stay_in_the_archive() {
    let project = proved();
    project.write("notes.txt", "");
    prove(&project, &["notes.txt", "absent.c"]).exits(2);
    check(&project, &[]).exits(3);
    prove(&project, &[]).exits(0);
    check(&project, &[]).exits(0);
}

#[test]
fn selecting_a_function_records_the_others() {
    let project = Project::copy_of("examples/telemetry");
    prove(&project, &["--function", "checksum"]).exits(0).says("1 safe");
    check(&project, &[]).exits(3).says("frame_decode: not selected");
    prove(&project, &["--function", "frame_encode", "--function", "frame_decode"]).exits(0);
    check(&project, &[]).exits(0).says("3 safe");
    prove(&project, &["--function", "absent"]).exits(2).says("`absent`");
}

#[test]
fn no_older_safe_certificate_survives_a_worse_result() {
    for (edit, status) in [("i <= length", 1), ("i < ", 2), ("i < length && unseen(payload)", 3)] {
        let project = proved();
        project.edit("src/frame.c", "i < length", edit);
        prove(&project, &[]).exits(status);
        project.ctcheck(&[DECODE]).exits(if status == 1 { 1 } else { 2 });
        project.ctcheck(&["certs"]).exits(if status == 1 { 1 } else { 3 });
    }
}

#[test]
fn a_killed_run_leaves_no_whole_archive() {
    let project = proved();
    project.write("bin/cc", "#!/bin/sh\nkill -KILL $PPID\n");
    project
        .shell("chmod +x bin/cc; PATH=$PWD/bin:$PATH ctgen prove src -I include || exit")
        .exits(137);
    project.ctcheck(&["certs", "--allow-unproved"]).exits(3).says("the archive is incomplete");
    project.ctgen(&["prove", "src/checksum.c", "-I", "include"]).exits(0);
    project.ctcheck(&["certs"]).exits(3).says("src/frame.c: *: the run did not finish");
}

#[test]
fn a_full_disk_leaves_no_part_of_a_certificate() {
    let project = Project::copy_of("examples");
    project.write("long.ct", format!("// {}\n{}", "x".repeat(4096), project.read("traverse.ct")));
    project
        .shell("trap '' XFSZ; ulimit -f 2; ctgen prove long.ct traverse.ct")
        .exits(2)
        .says("cannot write the certificate");
    assert!(tree(&project.path("certs")).keys().all(|name| !name.starts_with("long.ct")));
    project.ctcheck(&["certs"]).exits(3).says("long.ct");
}

#[test]
fn preprocessor_options_must_be_given_and_be_the_recorded_ones() {
    let project = Project::copy_of("examples/telemetry");
    prove(&project, &["-D", "MAX_PAYLOAD=200"]).exits(0);
    check(&project, &["-DMAX_PAYLOAD=200"]).exits(0);
    check(&project, &[]).exits(3).says("-D \"MAX_PAYLOAD=200\"");
    check(&project, &["-DMAX_PAYLOAD=200", "-DMORE"]).exits(3).says("other preprocessor options");
    project.ctcheck(&["certs", "--source", "."]).exits(3).says("-I \"include\"");
    project.ctcheck(&["certs", "-DMAX_PAYLOAD=200"]).exits(2).says("--source");
}

#[test]
fn a_compilation_database_gives_both_programs_their_files_and_options() {
    let project = Project::copy_of("examples/telemetry");
    let entry = |file| serde_json::json!({ "directory": project.path("build"), "file": file, "command": format!("cc -I../include -DMAX_PAYLOAD=9 -c {file}") });
    let database = "build/compile_commands.json";
    project.write(
        database,
        serde_json::json!([entry("../src/frame.c"), entry("../src/checksum.c")]).to_string(),
    );
    project.ctgen(&["prove", "--compile-commands", database]).exits(0).says("3 safe");
    project.ctcheck(&["certs", "--source", ".", "--compile-commands", database]).exits(0);
    check(&project, &["-DMAX_PAYLOAD=9"]).exits(0);
    check(&project, &[]).exits(3);
}

#[test]
fn a_certificate_cannot_name_a_source_outside_the_root() {
    let outside = Project::copy_of("examples/telemetry");
    let absolute = outside.path("src/frame.c").display().to_string();
    let climbing = format!("../{}/src/frame.c", outside.root().file_name().unwrap().display());
    for path in [absolute, climbing, "link/frame.c".into()] {
        let project = proved();
        std::os::unix::fs::symlink(outside.path("src"), project.path("link")).unwrap();
        forge(&project, |it| it.statement.c.as_mut().unwrap().units[0].path = path);
        check(&project, &[]).exits(3).says("not under the source root");
    }
}

#[test]
fn a_changed_statement_does_not_match_the_source() {
    let changes: [fn(&mut Certificate); 4] = [
        |it| it.statement.c.as_mut().unwrap().assumptions.clear(),
        |it| it.statement.c.as_mut().unwrap().units.clear(),
        |it| it.statement.entry = "frame_encode".into(),
        |it| it.statement.c = None,
    ];
    for change in changes {
        let project = proved();
        forge(&project, change);
        check(&project, &[]).exits(3).says("rejected certs/src/frame.c/frame_decode.cert");
    }
}

#[test]
fn a_certificates_text_cannot_forge_lines_or_steer_the_terminal() {
    let project = proved();
    let text = "x\nsafe     forged.c: f\x1b[2K\r\u{9b}\u{202e}";
    forge(&project, |it| {
        it.statement.files[0].path = text.into();
        it.statement.c.as_mut().unwrap().assumptions.push(text.into());
    });
    for arguments in [&["certs"][..], &["certs", "--format", "json"], &["show", DECODE]] {
        let run = project.ctcheck(arguments);
        run.says("forged.c").omits("\nsafe     forged.c");
        assert!(!run.output().contains(['\x1b', '\r', '\u{9b}', '\u{202e}']));
    }
}
