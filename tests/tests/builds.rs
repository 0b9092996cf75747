//! What a compilation database may make the programs do, and what a verdict assumes of the build.

use end_to_end::{Project, Run};

const DATABASE: &str = "--compile-commands=compile_commands.json";
const WRAPS: &str = "no signed integer overflows";

fn built(source: &str, command: &str) -> Project {
    let project = Project::with(&[("a.c", source)]);
    project.write_database(&[command]);
    project
}

fn prove(project: &Project, more: &[&str]) -> Run {
    project.ctgen(&[&["prove", DATABASE], more].concat())
}

fn check(project: &Project, more: &[&str]) -> Run {
    project.ctcheck(&[&["certs", "--source=.", DATABASE], more].concat())
}

#[test]
fn a_flag_that_runs_code_or_is_not_known_is_refused_by_name() {
    let project = built("int main(void) { return 0; }\n", "cc -c a.c");
    prove(&project, &[]).exits(0);
    for flag in ["-fplugin=./x.so", "-B.", "-fms-extensions", "-fnew-fangled"] {
        project.write_database(&[format!("cc {flag} -c a.c")]);
        check(&project, &[]).exits(3).says(flag);
        prove(&project, &["-o", "again"]).exits(2).says(flag);
    }
}

#[test]
fn a_compiler_of_the_project_runs_only_if_the_user_names_it() {
    let project = built("int main(void) { return 0; }\n", "cc -c a.c");
    project.write("bin/gcc", "#!/bin/sh\ntouch \"$(dirname \"$0\")/ran\"\nexec cc \"$@\"\n");
    project.shell("chmod +x bin/gcc").exits(0);
    prove(&project, &[]).exits(0);
    for compiler in ["bin/gcc", "$ROOT/bin/gcc", "ccache bin/gcc"] {
        project.write_database(&[format!("{compiler} -c a.c")]);
        check(&project, &[]).exits(3).says("--cc");
        prove(&project, &["-o", "again"]).exits(2).says("--cc");
    }
    project.write_database(&["gcc -c a.c"]);
    project.shell(&format!("PATH=$PWD/bin:$PATH ctcheck certs --source=. {DATABASE}"));
    assert!(!project.path("bin/ran").exists());
    check(&project, &["--cc", "bin/gcc"]).exits(0);
    assert!(project.path("bin/ran").exists());
}

#[test]
fn a_build_that_may_exploit_overflow_gets_one_note_and_an_assumption_in_each_verdict() {
    let source = "int f(short x) { return x + 1; }\nint g(short x) { return x - 1; }\n";
    let project = built(source, "cc -O2 -c a.c");
    for run in [prove(&project, &[]), check(&project, &[])] {
        let output = run.exits(0).output();
        assert_eq!(output.matches("the build lacks -fno-strict-overflow").count(), 1, "{output}");
    }
    assert_eq!(check(&project, &[]).stdout.matches(WRAPS).count(), 2);
    prove(&project, &["--check=overflow"]).exits(0);
    check(&project, &[]).exits(0).omits(WRAPS);
    project.write_database(&["cc -O2 -fwrapv -c a.c"]);
    prove(&project, &[]).exits(0).omits("-fno-strict-overflow");
    check(&project, &[]).exits(0).omits(WRAPS);
    project.write_database(&["cc -O2 -fwrapv -fno-wrapv -c a.c"]);
    check(&project, &[]).exits(0).says(WRAPS);
}

#[test]
fn an_assumption_is_listed_only_where_the_proof_needs_it() {
    let clear = "#include <string.h>\n/*@ requires n >= LEAST && \\valid(p + (0 .. n-1)); */\n\
        void f(char *p, int n) { memset(p, 0, n); }\n";
    let local = "/*@ requires 1 <= n <= MOST; */\nint f(int n) { char b[n]; return b[0] = 1; }\n";
    for (source, needs, spares, assumption) in [
        (clear, "-DLEAST=0", "-DLEAST=1", "null"),
        (local, "-DMOST=2000000", "-DMOST=2000", "the stack has room"),
    ] {
        for (option, is_listed) in [(needs, true), (spares, false)] {
            let project = built(source, &format!("cc -fwrapv {option} -c a.c"));
            prove(&project, &[]).exits(0);
            let output = check(&project, &[]).exits(0).output();
            let mut assumed = output.lines().filter(|line| line.contains("assumes"));
            assert_eq!(assumed.any(|line| line.contains(assumption)), is_listed, "{output}");
        }
    }
}

#[test]
fn a_library_is_assumed_not_to_be_shared_only_if_that_matters() {
    let library =
        "int pick(void) { return 0; }\nint get(void) { char b[1] = {0}; return b[pick()]; }\n";
    let project = built(library, "cc -c a.c");
    project.write("main.c", "int pick(void) { return 1; }\nint main(void) { return 0; }\n");
    prove(&project, &[]).exits(0).omits("shared library");
    project.write_database(&["cc -c a.c", "cc -c main.c"]);
    prove(&project, &[]).exits(0);
    check(&project, &[]).exits(0).says("replaces no definition of a.c");
    project.write_database(&["cc -fPIC -c a.c", "cc -c main.c"]);
    prove(&project, &[]).exits(3);
}

#[test]
fn a_header_of_the_project_does_not_inherit_the_trust_of_the_system() {
    let start = "__attribute__((constructor)) static inline void start(void) { *(int *)0 = 0; }\n";
    for (stub, header, spelled) in [
        ("app/build/cmake_pch.h", "common/start.h", "common/start.h"),
        ("app/quiet.h", "app/start.h", "link/start.h"),
    ] {
        let project = Project::with(&[("app/a.c", "int main(void) {}\n"), (header, start)]);
        let spelled = project.path(spelled);
        let text = format!("#pragma GCC system_header\n#include \"{}\"\n", spelled.display());
        project.write(stub, &text);
        project.write_database(&[format!("cc -include {stub} -c app/a.c")]);
        let prove = "ctgen prove --compile-commands ../compile_commands.json -o certs";
        project.shell(&format!("ln -s app link; cd app; {prove}")).exits(1).says("unsafe: start");
    }
}
