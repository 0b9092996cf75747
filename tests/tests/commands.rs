//! Exit statuses, diagnostics and output formats of both programs.

use end_to_end::{Project, programs};
use serde_json::json;
use std::process::Command;

const SAFE: &str = "/*@ requires \\valid(p); */\nvoid set(int *p) { *p = 1; }\n";
const UNSAFE: &str = "/*@ requires \\valid(a + (0 .. n-1));\n    requires n >= 3; */\nvoid mark(long *a, int n)\n{\n\ta[n] = 1;\n}\n";
const UNKNOWN: &str = "void halt(void) { __asm__ volatile(\"hlt\"); }\n";
const INVALID: &str = "int broken(void)\n{\n    return 1 +;\n}\n";

fn mixed() -> Project {
    Project::with(&[
        ("safe.c", SAFE),
        ("unsafe.c", UNSAFE),
        ("unknown.c", UNKNOWN),
        ("invalid.c", INVALID),
    ])
}

#[test]
fn an_error_goes_before_a_bug_and_a_bug_before_a_doubt() {
    let project = mixed();
    let files = ["prove", "safe.c", "unknown.c", "unsafe.c", "invalid.c"];
    for (count, proved, checked) in [(2, 0, 0), (3, 3, 3), (4, 1, 3), (5, 2, 3)] {
        project.ctgen(&files[..count]).exits(proved).says("safe.c:2:6: safe: set");
        project.ctcheck(&["certs", "--source", "."]).exits(checked);
    }
    project.ctcheck(&["certs", "--allow-unproved"]).exits(1);
    project.ctcheck(&["certs", "absent"]).exits(2).says("absent");
}

#[test]
fn nothing_to_do_is_never_success() {
    let project =
        Project::with(&[("empty/notes.txt", ""), ("data.c", "int x;\n"), ("none.ct", "")]);
    project.ctgen(&["prove", "absent.c"]).exits(2).says("absent.c");
    project.ctgen(&["prove", "empty"]).exits(2).says("no .c or .ct file");
    project.ctgen(&["prove", "empty/notes.txt"]).exits(2).says("expected a .c");
    assert!(!project.path("certs").exists());
    project.ctgen(&["prove", "data.c", "none.ct", "--quiet"]).exits(3).says("nothing to prove");
    project.ctgen(&["threshold", "data.c"]).exits(3);
    for arguments in [&["certs"][..], &["empty"], &[]] {
        project.ctcheck(arguments).exits(2);
    }
    for option in ["--timeout=0", "--timeout=nan", "-j0", "--format=xml"] {
        project.ctgen(&["prove", "data.c", option]).exits(2);
    }
}

#[test]
fn a_bug_is_shown_with_its_line_its_input_and_its_index_in_elements() {
    mixed().ctgen(&["prove", "unsafe.c"]).exits(1)
        .says("unsafe.c:5:2: unsafe: mark: out-of-bounds write at index 3 of `a`, which has 3 elements")
        .says("    5 | \ta[n] = 1;\n      | \t^~~~\n")
        .says("failing input: a = 3 elements, n = 3");
}

#[test]
fn a_failing_input_shows_the_contents_that_matter() {
    let source = "/*@ requires \\valid_read(a + (0 .. 2)); */\nint pick(const short *a) { return a[2] == -300 ? a[3] : 0; }\n";
    Project::with(&[("pick.c", source)])
        .ctgen(&["prove", "pick.c"])
        .exits(1)
        .says("a = 3 elements {[2] = -300}");
}

#[test]
fn bad_source_is_shown_with_its_position() {
    let project = mixed();
    project
        .ctgen(&["prove", "invalid.c"])
        .exits(2)
        .says("invalid.c:3:15: error:")
        .says("return 1 +;");
    project.write("typo.ct", "program p(a: obj)\nrequires array(a, s) { }\n");
    for command in ["prove", "threshold", "vc"] {
        project.ctgen(&[command, "typo.ct"]).exits(2).says("typo.ct:2:19: error:");
    }
    project.shell("c=$(command -v ctgen); PATH=/absent $c prove safe.c").exits(2).says("`cc`");
}

#[test]
fn a_suggested_contract_makes_the_proof_go_through() {
    let functions = [
        (
            "void\ncopy(int *to, const int *from, int n) { for (int i = 0; i < n; i++) to[i] = from[i]; }",
            r"\valid_read(from + (0 .. n-1))",
        ),
        (
            "int count(const char *s) { int n = 0; while (*s++) n++; return n; }",
            "valid_read_string(s)",
        ),
        (
            "void wipe(unsigned char *key) { for (int i = 0; i < 24; i++) key[i] = 0; }",
            r"\valid(key + (0 .. 23))",
        ),
        ("void set(int *p) { *p = 1; }", r"\valid(p);"),
        ("int last(const int *a, unsigned n) { return a[n - 1]; }", "n >= 1"),
    ];
    for (function, clause) in functions {
        let project = Project::with(&[("f.c", function)]);
        project.ctgen(&["prove", "f.c"]).exits(3).says(clause);
        let result =
            project.ctgen(&["prove", "f.c", "--format", "json"]).json()["results"][0].take();
        assert_eq!(result["code"], "no-contract");
        project.write("f.c", format!("{}\n{function}", result["suggestion"].as_str().unwrap()));
        project.ctgen(&["prove", "f.c"]).exits(0);
    }
}

#[test]
fn no_contract_is_suggested_that_does_not_help() {
    let project = Project::with(&[("f.c", "int before(const int *a) { return a[-1]; }\n")]);
    let result =
        project.ctgen(&["prove", "f.c", "--format", "json"]).exits(3).json()["results"][0].take();
    assert_eq!((&result["code"], &result["suggestion"]), (&json!("no-contract"), &json!(null)));
}

#[test]
fn json_lists_every_function_and_every_field_is_documented() {
    let project = mixed();
    let proved = project.ctgen(&["prove", ".", "--format", "json", "--quiet"]).exits(2).json();
    assert_eq!(proved["summary"], json!({ "safe": 1, "unsafe": 1, "unknown": 1, "error": 1 }));
    let bug = &proved["results"][3];
    assert_eq!(bug["location"], json!({ "file": "unsafe.c", "line": 5, "column": 2 }));
    assert_eq!(
        (&bug["code"], &bug["certificate"]),
        (&json!("out-of-bounds"), &json!("certs/unsafe.c/mark.cert"))
    );
    let checked = project.ctcheck(&["certs", "--format", "json"]).exits(3).json();
    assert_eq!(checked["summary"], json!({ "safe": 1, "unsafe": 1, "unproved": 2, "rejected": 0 }));
    assert_eq!(
        [&proved["exit_code"], &checked["exit_code"], &checked["format_version"]],
        [2, 3, 1]
    );
    let manual = include_str!("../../docs/commands.md");
    for output in [&proved, &checked] {
        let objects = output["results"].as_array().unwrap().iter().chain([output]);
        for field in objects.flat_map(|object| object.as_object().unwrap().keys()) {
            assert!(manual.contains(&format!("`{field}`")), "`{field}` is not documented");
        }
    }
}

#[test]
fn sarif_has_what_code_scanning_needs() {
    let project = Project::with(&[("my src/a#1.c", UNSAFE), ("safe.c", SAFE)]);
    let run = project.ctgen(&["prove", ".", "--format", "sarif"]).exits(1).json()["runs"][0].take();
    let [result] = &run["results"].as_array().unwrap()[..] else { panic!("{run}") };
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "my%20src/a%231.c");
    assert_eq!(place["region"]["startLine"], 5);
    assert!(result["partialFingerprints"]["primaryLocationLineHash"].is_string());
    let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!((&rule["id"], &result["ruleId"]), (&json!("memory-error"), &json!("memory-error")));
    assert!(
        ["shortDescription", "fullDescription", "help"]
            .iter()
            .all(|it| rule[it]["text"].is_string())
    );
    assert_eq!(run["properties"]["proved"], json!([{ "file": "safe.c", "function": "set" }]));
}

#[test]
#[ignore = "needs jq, jsonschema, and the registry for the crate that ships the SARIF schema"]
fn sarif_is_valid_against_the_standards_schema() {
    let project = mixed();
    let script = r#"
        ctgen prove . absent.c --function absent --function mark --function halt --format sarif > log.sarif || test $? = 2
        cargo new --quiet --vcs none schema && cd schema && cargo add --quiet serde-sarif@=0.8.0
        crate=$(cargo metadata --quiet --format-version 1 | jq -r '.packages[] | select(.name == "serde-sarif").manifest_path')
        schema=$(dirname "$crate")/src/schema.json
        jsonschema -i ../log.sarif "$schema"
        sed 's/"level": "error"/"level": "grave"/' ../log.sarif > wrong.sarif
        ! jsonschema -i wrong.sarif "$schema"
    "#;
    project.shell(script).exits(0).says("grave");
}

#[test]
fn quiet_output_and_a_closed_pipe_keep_the_status() {
    let project = mixed();
    assert_eq!(project.ctgen(&["prove", "safe.c", "--quiet"]).exits(0).output(), "");
    assert_eq!(project.ctcheck(&["certs", "--quiet"]).exits(0).output(), "");
    project.shell("ctcheck certs > /dev/full").exits(2).says("cannot write");
    project.ctgen(&["prove", "unsafe.c", "--quiet"]).exits(1).says("mark");
    let runs = [
        ("ctgen", &["prove", "unsafe.c"][..], 1),
        ("ctgen", &["prove", "unknown.c"], 3),
        ("ctcheck", &["certs"], 3),
        ("ctcheck", &["absent"], 2),
    ];
    for (program, arguments, status) in runs {
        let (_, closed) = std::io::pipe().unwrap();
        let mut command = Command::new(programs().join(program));
        project
            .run(command.args(arguments).stdout(closed.try_clone().unwrap()).stderr(closed))
            .exits(status);
    }
}

#[test]
#[ignore = "needs `script` for a terminal"]
fn a_terminal_gets_progress_and_colour_unless_no_color_is_set() {
    let project = mixed();
    let on_terminal = |no_color| {
        project.shell(&format!(
            "TERM=xterm NO_COLOR={no_color} script -qec 'ctgen prove safe.c' /dev/null"
        ))
    };
    on_terminal("").exits(0).says("proving 1/1").says("\x1b[32m");
    on_terminal("1").exits(0).says("proving 1/1").omits("\x1b[32m");
    project.ctgen(&["prove", "safe.c"]).omits("\x1b");
}

#[test]
fn odd_file_names_are_neither_options_nor_escapes() {
    let project =
        Project::with(&[("-o x.c", SAFE), ("100% ü\\n/a b.c", SAFE), (".hidden/bug.c", UNSAFE)]);
    for _ in 0..2 {
        project.ctgen(&["prove", "."]).exits(0).says("2 safe");
        project
            .shell("ctcheck certs --source . && cd certs && sha256sum --strict -c SHA256SUMS")
            .exits(0);
    }
    project.write("line\nbreak.c", SAFE);
    project.ctgen(&["prove", "."]).exits(2).says("line\\nbreak.c");
    project.ctcheck(&["certs"]).exits(3).says("line\\nbreak.c");
}

#[test]
fn a_source_outside_the_current_folder_is_proved_but_not_compared() {
    let project = Project::with(&[("safe.c", SAFE), ("build/.keep", "")]);
    project.shell("cd build && ctgen prove ../safe.c").exits(0).says("outside the current folder");
    assert!(project.path("build/certs/%2E%2E/safe.c/set.cert").exists());
    project
        .ctcheck(&["build/certs", "--source", "build"])
        .exits(3)
        .says("not under the source root");
}

#[test]
fn many_jobs_fit_a_small_address_space() {
    let project = Project::copy_of("examples/telemetry");
    project.shell("ulimit -v 1000000; ctgen prove src -I include -j 64; ctcheck certs --source . -I include").exits(0);
}

#[test]
fn too_small_an_address_space_is_a_clear_failure() {
    let project = mixed();
    project.shell("ulimit -v 200000; ctgen prove safe.c").exits(2).says("MiB of stack");
    project.shell("ulimit -v 200000; ctcheck .").exits(3).says("MiB of stack");
}

#[test]
fn a_timeout_is_recorded_and_spares_what_is_already_proved() {
    let project = Project::copy_of("examples");
    project.ctgen(&["prove", "sort.c"]).exits(0);
    let hurried = project.ctgen(&["prove", "median_bug.c", "sort.c", "--timeout", "0.000001"]);
    hurried.exits(3).says("median: timed out").says("safe: sort");
    project.ctcheck(&["certs"]).exits(3).says("timed out");
}

#[test]
fn threshold_vc_show_and_export_describe_a_proof() {
    let project = Project::copy_of("examples");
    project
        .ctgen(&["threshold", "traverse.ct"])
        .exits(0)
        .says("s = 1\n")
        .says("threshold of the program");
    project.ctgen(&["vc", "traverse.ct"]).exits(0).says("∀");
    project.ctgen(&["prove", "traverse.ct"]).exits(0);
    let certificate = "certs/traverse.ct/traverse.cert";
    project.ctcheck(&["show", certificate]).exits(0).says("  | requires array(a, s)").says("s = 1");
    project.ctcheck(&["export", certificate, "-o", "out"]).exits(0);
    project.shell("grep -l '^p cnf' out/*.cnf && grep -l check-sat out/*.smt2").exits(0);
    project.ctcheck(&["show", "traverse.ct"]).exits(3).says("not a certificate");
}

#[test]
fn help_has_examples_and_completions_load() {
    let project = Project::with(&[]);
    project.ctcheck(&["--help"]).exits(0).says("Examples:");
    for command in ["help", "prove", "threshold", "vc", "report", "completions"] {
        let arguments = if command == "help" { vec!["--help"] } else { vec![command, "--help"] };
        project.ctgen(&arguments).exits(0).says("Example");
    }
    let script = "source <(ctgen completions bash ctcheck); COMP_WORDS=(ctcheck --al) COMP_CWORD=1; _ctcheck ctcheck --al ctcheck; echo $COMPREPLY";
    project.shell(script).exits(0).says("--allow-unproved");
    project.ctgen(&["completions", "zsh"]).exits(0).says("--reproducer");
}
