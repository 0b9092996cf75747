//! Verdicts and certificates depend on the target that `--cc` names.

use end_to_end::Project;
use serde_json::{Value, json};

/// Each function is safe on some targets, and has a bug on the others.
const SOURCE: &str = "
void *malloc(__SIZE_TYPE__);

int char_index(char c) { static const char table[256]; return table[c]; }

void long_bytes(void) { char bytes[4]; bytes[sizeof(long) - 1] = 0; }

void size_product(unsigned n)
{
    int *p = malloc(n * sizeof *p);
    if (p && n) p[0] = 0;
}

enum colour { RED, GREEN };
int enum_index(enum colour c) { static const char table[256]; return table[c]; }
";

const FUNCTIONS: [&str; 4] = ["char_index", "long_bytes", "size_product", "enum_index"];

fn project() -> Project {
    Project::with(&[("a.c", SOURCE)])
}

fn assert_results(report: &Value, target: &str, safe: &[&str]) {
    let results = report["results"].as_array().unwrap();
    assert_eq!(results.len(), FUNCTIONS.len(), "{report:#}");
    for function in FUNCTIONS {
        let result = results.iter().find(|result| result["function"] == function).unwrap();
        let verdict = if safe.contains(&function) { "safe" } else { "unsafe" };
        assert_eq!(result["verdict"], verdict, "{result:#}");
        assert_eq!(result["target"], target, "{result:#}");
    }
}

/// Just the functions `safe` are safe with `cc`, and the certificates are about its target alone.
fn decides(cc: &str, target: &str, safe: &[&str]) {
    let project = project();
    let proved = project.ctgen(&["prove", "a.c", "--cc", cc, "--format=json"]);
    assert_results(&proved.exits(1).json(), target, safe);
    let checked = project.ctcheck(&["certs", "--source", ".", "--cc", cc, "--format=json"]);
    assert_results(&checked.exits(1).json(), target, safe);
    project.ctgen(&["report", "certs", "-o", "report.html"]);
    assert!(project.read("report.html").contains(&format!("C is compiled for {target} with")));
    // Without the sources, a check needs no compiler.
    project.ctcheck(&["certs"]).exits(1).says(target);
    project
        .ctcheck(&["certs", "--source", "."])
        .exits(3)
        .says(target)
        .says("--cc")
        .says("4 rejected");
}

#[test]
fn the_default_is_the_system_compiler() {
    let proved = project().ctgen(&["prove", "a.c", "--format=json"]);
    assert_results(&proved.exits(1).json(), "x86_64-linux", &["size_product"]);
}

#[test]
fn flags_of_the_system_compiler() {
    decides("cc -funsigned-char", "x86_64-linux, unsigned char", &["char_index", "size_product"]);
    decides("cc -fshort-enums", "x86_64-linux, short enums", &["size_product", "enum_index"]);
    decides("cc -m32", "i386-linux", &["long_bytes"]);
}

#[test]
#[ignore = "needs GCC for AArch64, ARM and RISC-V"]
fn cross_compilers() {
    decides("aarch64-linux-gnu-gcc", "aarch64-linux", &["char_index", "size_product"]);
    decides("riscv64-linux-gnu-gcc", "riscv64-linux", &["char_index", "size_product"]);
    decides("arm-linux-gnueabihf-gcc", "arm-linux", &["char_index", "long_bytes"]);
    decides(
        "arm-none-eabi-gcc",
        "arm-none, short enums",
        &["char_index", "long_bytes", "enum_index"],
    );
}

#[test]
fn an_atomic_that_is_aligned_beyond_its_type_is_refused() {
    let source = "struct s { int n; _Atomic long long v; };
        void f(void) { char a[16]; a[sizeof(struct s)] = 0; }";
    let proved = Project::with(&[("a.c", source)]).ctgen(&["prove", "a.c", "--cc", "cc -m32"]);
    proved.says("unknown: f").says("the alignment of this atomic type");
}

#[test]
#[ignore = "needs Clang"]
fn clang_spells_a_signature_in_pretty_function() {
    let project =
        Project::with(&[("a.c", "void f(void) { char a[3]; a[sizeof __PRETTY_FUNCTION__] = 0; }")]);
    project.ctgen(&["prove", "a.c"]).says(" safe: f");
    project.ctgen(&["prove", "a.c", "--cc", "clang"]).says("unknown: f");
}

#[test]
fn another_target_replaces_the_certificates() {
    let project = project();
    project.ctgen(&["prove", "a.c", "--cc", "cc -funsigned-char"]).says(" safe: char_index");
    project.ctgen(&["prove", "a.c"]).says("unsafe: char_index");
    let checked = project.ctcheck(&["certs", "--source", ".", "--format=json"]);
    assert_results(&checked.exits(1).json(), "x86_64-linux", &["size_product"]);
}

#[test]
fn a_database_gives_the_target_flags() {
    let project = project();
    let database = json!([{ "directory": ".", "file": "a.c", "command": "cc -m32 -c a.c" }]);
    project.write("commands.json", database.to_string());
    let option = "--compile-commands=commands.json";
    let proved = project.ctgen(&["prove", "a.c", option, "--format=json"]);
    assert_results(&proved.exits(1).json(), "i386-linux", &["long_bytes"]);
    project.ctcheck(&["certs", "--source", ".", option]).exits(1).says("0 rejected");
    project.ctcheck(&["certs", "--source", "."]).exits(3).says("i386-linux");
}

#[test]
fn a_compiler_that_cannot_be_used_is_named() {
    let project = project();
    project.ctgen(&["prove", "a.c"]).exits(1);
    project.ctcheck(&["certs", "--cc", "cc"]).exits(2).says("--cc needs --source");
    let absent = "cannot run the C compiler `absent-cc`";
    project.ctcheck(&["certs", "--source", ".", "--cc", "absent-cc"]).exits(3).says(absent);
    let errors = [
        ("absent-cc", absent),
        ("", "--cc: it names no program"),
        ("cc -fms-extensions", "`-fms-extensions` changes the meaning of C"),
        ("cc -fexec-charset=IBM1047", "`-fexec-charset=IBM1047` changes the meaning of C"),
        ("cc -fpack-struct", "`cc` is not supported"),
    ];
    for (cc, message) in errors {
        project.ctgen(&["prove", "a.c", "--cc", cc]).exits(2).says(message);
    }
}
