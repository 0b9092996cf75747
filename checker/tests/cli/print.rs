//! The results as text and as JSON.

use crate::support::{Project, certificate, record, said_to_be_c};
use certs_format::container::Claim;
use serde_json::json;

/// A folder with one result of each kind, and two that are safe.
fn mixed() -> Project {
    let project = Project::new();
    project.archive("certs", &["good"], &[record("hard", true), record("helper", false)]);
    project.write("junk.cert", "");
    project
}

fn first_words(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.split(' ').next()).collect()
}

#[test]
fn the_text_has_a_line_for_each_result_and_their_counts() {
    let text = mixed().run(".").out;
    let words = ["unproved", "safe", "unsafe", "safe", "rejected", "loose"];
    assert!(first_words(&text).starts_with(&words), "{text}");
    assert!(text.contains("p.ct: bad: an assertion is false, at p.ct:2:31\n"), "{text}");
    assert!(text.contains("\n2 safe, 1 unsafe, 1 unproved, 1 rejected\n"), "{text}");
}

#[test]
fn quiet_prints_only_bugs_rejections_and_unproved_functions() {
    assert_eq!(first_words(&mixed().run(". --quiet").out), ["unproved", "unsafe", "rejected"]);
}

#[test]
fn the_output_says_whether_a_source_was_compared() {
    let project = Project::new();
    for (arguments, compared) in [("good.cert", false), ("good.cert --source .", true)] {
        assert_eq!(project.run(arguments).out.contains("No source was compared"), !compared);
        assert_eq!(project.json(arguments)["source_compared"], compared);
    }
}

#[test]
fn json_has_the_fields_of_each_verdict() {
    let mut json = mixed().json(".");
    assert_eq!((&json["format_version"], &json["exit_code"]), (&json!(1), &json!(3)));
    assert_eq!(json["summary"], json!({ "safe": 2, "unsafe": 1, "unproved": 1, "rejected": 1 }));
    for result in json["results"].as_array_mut().unwrap() {
        assert!(result.as_object_mut().unwrap().remove("message").unwrap().is_string());
    }
    let valid = |verdict, path, function| {
        json!({ "verdict": verdict, "path": path, "file": "p.ct", "function": function,
                "target": null, "translation": null, "checks": [], "assumptions": [], "sources": ["p.ct"] })
    };
    let expected = json!([
        { "verdict": "unproved", "file": "p.ct", "function": "hard" },
        { "verdict": "no-entry", "file": "p.ct", "function": "helper" },
        valid("safe", "./certs/p.ct/good.cert", "good"),
        valid("unsafe", "./bad.cert", "bad"),
        valid("safe", "./good.cert", "good"),
        { "verdict": "rejected", "path": "./junk.cert" },
        { "verdict": "loose", "path": "." },
    ]);
    assert_eq!(json["results"], expected);
}

#[test]
fn a_verdict_on_c_comes_with_what_it_rests_on() {
    let project = Project::new();
    project.write("c.cert", said_to_be_c().encode());
    let text = project.run("c.cert").out;
    assert!(text.contains("with: callee.c") && text.contains("assumes: the callee returns"));
    let shown = project.run("show c.cert").out;
    let units = [r#"p.c with -I "include" -D "N=1""#, "callee.c with no -I and no -D"];
    for part in ["some target", "the callee returns", "a clause"].into_iter().chain(units) {
        assert!(shown.contains(part), "{part}: {shown}");
    }
}

#[test]
fn show_sets_off_the_text_of_the_certificate() {
    let (project, mut proof) = (Project::new(), certificate("good"));
    proof.statement.program = "program good(n: int)\nrequires true { }".into();
    proof.claim = Claim::Proof("threshold n = 0".into());
    project.write("n.cert", proof.encode());
    let shown = project.run("show n.cert").out;
    for part in ["n = 0 (of the condition)\n", "\n  | requires true { }\n", "\n  | threshold n"] {
        assert!(shown.contains(part), "{part}: {shown}");
    }
}
