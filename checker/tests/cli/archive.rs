//! What is required of a folder.

use crate::support::{Project, certificate, record};
use certs_format::limits::CERTIFICATE_BYTES;
use ctcheck::cli::archive;

fn with_archive() -> Project {
    let project = Project::new();
    project.archive("certs", &["good"], &[record("helper", false)]);
    project
}

#[test]
fn a_whole_archive_is_accepted_and_other_files_are_ignored() {
    let project = with_archive();
    project.write("certs/SHA256SUMS.sig", "a signature");
    project.exits("certs", 0);
    assert_eq!(project.verdicts("certs"), ["no-entry", "safe"]);
}

#[test]
fn either_list_makes_an_archive_that_needs_the_other() {
    for (list, reason) in [("SHA256SUMS", "incomplete"), ("UNPROVED.tsv", "missing")] {
        let project = with_archive();
        project.remove(&format!("certs/{list}"));
        project.rejects("certs", reason);
    }
}

#[test]
fn the_sums_are_well_formed_and_list_the_unproved_functions() {
    let project = with_archive();
    project.write("certs/SHA256SUMS", "nonsense");
    project.rejects("certs", "line 1 is malformed");
    project.write("certs/SHA256SUMS", "");
    project.rejects("certs", "does not list UNPROVED.tsv");
}

#[test]
fn a_listed_file_is_there_and_has_its_digest() {
    for name in ["certs/p.ct/good.cert", "certs/UNPROVED.tsv"] {
        let project = with_archive();
        project.write(name, certificate("bad").encode());
        project.rejects("certs", &format!("{name}: damaged or replaced"));
        project.remove(name);
        project.rejects("certs", &format!("{name}: missing"));
    }
}

#[test]
fn a_certificate_that_is_not_listed_is_rejected() {
    let project = with_archive();
    project.write("certs/deep/er/good.cert", certificate("good").encode());
    project.rejects("certs", "certs/deep/er/good.cert: extra");
}

#[test]
fn certificates_beside_an_archive_are_loose() {
    assert_eq!(with_archive().verdicts("."), ["no-entry", "safe", "unsafe", "safe", "loose"]);
}

#[test]
fn with_sources_each_entry_point_has_a_certificate_or_an_unproved_row() {
    let (project, gap) = (Project::new(), "no certificate for bad in p.ct");
    project.archive("whole", &["good", "bad"], &[]);
    project.exits("whole --source .", 1);
    project.archive("recorded", &["good"], &[record("bad", true)]);
    project.exits("recorded --source . --allow-unproved", 0);
    project.archive("hidden", &["good"], &[record("bad", false)]);
    project.rejects("hidden --source .", gap);
    project.write("loose/good.cert", certificate("good").encode());
    project.rejects("loose --source .", gap);
    project.rejects(". --source .", gap);
}

#[test]
fn with_sources_the_file_of_a_row_has_not_changed() {
    let (project, mut row) = (Project::new(), record("bad", true));
    row.sha256 = "0".repeat(64);
    project.archive("certs", &["good"], &[row]);
    project.exits("certs --allow-unproved", 0);
    project.rejects("certs --allow-unproved --source .", "p.ct is not the one that was certified");
}

#[test]
fn only_a_regular_file_within_the_limit_is_read() {
    let project = Project::new();
    assert_eq!(archive::read(&project.0).unwrap_err().to_string(), "not a regular file");
    let path = project.0.join("large");
    let file = std::fs::File::create(&path).unwrap();
    for (size, read) in [(0, Some(CERTIFICATE_BYTES)), (1, None)] {
        file.set_len(CERTIFICATE_BYTES as u64 + size).unwrap();
        assert_eq!(archive::read(&path).ok().map(|bytes| bytes.len()), read);
    }
}
