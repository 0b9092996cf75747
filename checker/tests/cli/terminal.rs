//! Output that a certificate cannot forge, and output that cannot be written.

use crate::support::Project;
use ctcheck::cli::terminal::{json, printable};

#[test]
fn a_steering_character_is_spelled_out() {
    assert_eq!(printable("é a\nsafe\u{1b}\u{202e}"), r"é a\nsafe\u{1b}\u{202e}");
}

#[test]
fn json_escapes_steering_characters_and_keeps_its_value() {
    let value = serde_json::json!(["é a\n\u{7f}\u{2066}"]);
    assert_eq!(json(&value), "[\n  \"é a\\n\\u007f\\u2066\"\n]\n");
}

#[test]
fn a_closed_pipe_does_not_change_the_status() {
    let (project, (reader, writer)) = (Project::new(), std::io::pipe().unwrap());
    drop(reader);
    assert_eq!(project.command("bad.cert").stdout(writer).status().unwrap().code(), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let (project, full) = (Project::new(), std::fs::File::create("/dev/full").unwrap());
    assert_eq!(project.command("good.cert").stdout(full).output().unwrap().status.code(), Some(2));
}
