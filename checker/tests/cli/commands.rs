//! The exit status of each command.

use crate::support::{Project, record};

#[test]
fn a_rejection_outranks_a_bug_and_a_bug_outranks_safety() {
    let project = Project::new();
    project.exits("good.cert", 0);
    project.exits("good.cert bad.cert", 1);
    project.exits("good.cert bad.cert p.ct", 3);
    project.exits("good.cert bad.cert p.ct absent", 2);
}

#[test]
fn an_unproved_function_fails_the_check_unless_it_is_allowed() {
    let project = Project::new();
    project.archive("certs", &["good"], &[record("bad", true)]);
    project.rejects("certs", "unproved p.ct: bad: too hard");
    project.exits("certs --allow-unproved", 0);
    project.exits("certs p.ct --allow-unproved", 3);
}

#[test]
fn nothing_to_check_is_never_a_success() {
    let project = Project::new();
    project.write("empty/notes.txt", "");
    project.exits("empty", 2);
    project.archive("certs", &[], &[record("bad", true)]);
    project.exits("certs --allow-unproved", 3);
}

#[test]
fn an_error_that_stops_the_run_goes_to_standard_error() {
    let run = Project::new().run("absent --format json");
    assert_eq!((run.status, run.out.as_str()), (2, ""));
    assert!(run.err.starts_with("error: absent: "), "{}", run.err);
}

#[test]
fn show_checks_what_it_prints() {
    let project = Project::new();
    for (file, status) in [("good.cert", 0), ("bad.cert", 1), ("absent", 2), ("p.ct", 3)] {
        project.exits(&format!("show {file}"), status);
    }
}

#[test]
fn export_succeeds_if_it_has_written_the_files() {
    let project = Project::new();
    project.exits("export p.ct -o out", 3);
    project.exits("export bad.cert -o p.ct", 2);
    project.exits("export bad.cert -o out", 0);
    let script = std::fs::read_to_string(project.0.join("out/obligations.smt2")).unwrap();
    assert!(script.contains("(check-sat)"), "{script}");
}
