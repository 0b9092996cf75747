//! Reproducers compile, and fail under the sanitizers on the line that was reported.

mod support;

use c_frontend::Lowered;
use certs_format::limits;
use certs_format::program::Program;
use certs_format::statement::UnitOptions;
use ctgen::bugs;
use ctgen::reproducer::{self, WhyNotVisible};
use std::fs;
use std::path::Path;

/// Finds the bug in the first entry point of `source`, and runs its reproducer.
fn reproduce(source: &str) -> Result<String, WhyNotVisible> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bug.c"), source).unwrap();
    let written = limits::with_stack(|| {
        let options = UnitOptions { path: "bug.c".into(), ..Default::default() };
        let unit = c_frontend::load(folder.path(), &options).unwrap();
        let entry = &unit.entries()[0].name;
        let Lowered { statement, interface } = c_frontend::lower(&[&unit], 0, entry).unwrap();
        let program = Program::parse(&statement.program, entry).unwrap();
        let support::Verdict::Unsafe(input) = support::prove(&statement, 600) else {
            panic!("no bug was found in:\n{source}");
        };
        let (input, failure) = bugs::shrink(&program, input);
        let text = reproducer::write(&statement, &interface, &program, &input, &failure, "bug.c")?;
        Ok((text, failure.place.line))
    });
    let (text, line) = written.unwrap()?;
    let report = support::reproduce(folder.path(), &text)
        .unwrap_or_else(|why| panic!("{why}\n{source}\n{text}"));
    assert!(
        report.contains(&format!("bug.c:{line}")),
        "not on line {line}:\n{report}\n{source}\n{text}"
    );
    Ok(report)
}

#[test]
fn each_faulty_case_fails_as_reported() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    let table = fs::read_to_string(cases.join("expected.tsv")).unwrap();
    let rows = table.lines().filter(|row| row.contains("\tunsafe\t"));
    let files = rows.filter_map(|row| row.split('\t').next());
    let faulty: Vec<_> = files.filter(|file| file.ends_with("_bug.c")).collect();
    let unseen = faulty.iter().filter_map(|file| {
        Some((*file, reproduce(&fs::read_to_string(cases.join(file)).unwrap()).err()?))
    });
    let unseen: Vec<_> = unseen.collect();
    assert!(unseen.contains(&("data/stack_bug.c", WhyNotVisible::InsideObject)), "{unseen:?}");
    assert!(unseen.len() * 10 < faulty.len(), "{unseen:?}");
}

#[test]
fn each_kind_of_input_is_rebuilt() {
    for (source, report) in [
        (
            "/*@ requires \\valid(p); */ int fetch(int *p);\nint main(void) { int t[2]; fetch(t);\n t[2] = 0; }",
            "out of bounds",
        ),
        (
            "#include <string.h>\n/*@ requires \\valid_read(p + (0 .. n-1)); */
             void *f(const char *p, unsigned long n) { return memchr(p, 'x', n - 1); }",
            "ERROR",
        ),
        (
            "#include <stdlib.h>\nint main(void) { char *p = aligned_alloc(8, 8), *q = malloc(1);
             if (p && q) { char *r = realloc(q, 900); if (r) *q = 1; } }",
            "heap-use-after-free",
        ),
        (
            "static int *kept; static void keep(void) { int x; kept = &x; }\nint main(void) { keep(); *kept = 1; }",
            "stack-use-after-return",
        ),
        ("int main(void) { char *p = \"text\"; *p = 0; }", "SEGV"),
        ("void f(unsigned char n) { if (n) { char t[n];\n t[n] = 0; } }", "out of bounds"),
        (
            "typedef struct box { int i; } box; enum kind { A, B };
             int f(box b, enum kind k, _Bool on) { int t[2] = {0}; return on && k == B && b.i == 2 ? t[b.i] : 0; }",
            "out of bounds",
        ),
        (
            "double __VERIFIER_nondet_double(void); _Bool __VERIFIER_nondet_bool(void);
             int main(int count, char **words) { double t[3], most = 0; for (int i = 0; i <= 3; i++) {
             if (__VERIFIER_nondet_bool()) t[i] = 1; if (__VERIFIER_nondet_double() > most) most++; } }",
            "out of bounds",
        ),
        ("#include <stdlib.h>\nint main(void) { char *p = malloc(0); if (p) *p = 1; }", "ERROR"),
        (
            "#include <stdlib.h>\nint main(void) { int *p = malloc(4), *q = malloc(4);\n if (p) *q = 1; }",
            "SEGV",
        ),
        (
            "#include <stdlib.h>\nint main(void) { char *p = malloc(4); if (p && p[2] == 77)\n p[4] = 1; }",
            "heap-buffer-overflow",
        ),
        (
            "int __VERIFIER_nondet_int(void); void __VERIFIER_assume(int);
             int main(void) { int t[4], x = __VERIFIER_nondet_int(); __VERIFIER_assume(x == 40);
             if (__VERIFIER_nondet_int() == -1) t[x / 10] = 0; }",
            "out of bounds",
        ),
        (
            "static int level; int t[4];\nvoid f(void) { if (level >= 0 && level < 5) t[level] = 1; }\n\
             void set(int to) { level = to; }",
            "out of bounds",
        ),
        ("/*@ requires \\valid_read(p); */\nstatic void f(int *p) { *p = 1; }", "SEGV"),
        (
            "/*@ requires \\valid(p + (-2 .. 2)); */\nvoid f(int *p) { p[-2] = 1;\n p[-3] = 1; }",
            "heap-buffer-overflow",
        ),
        (
            "/*@ requires \\valid(p); */\nvoid f(int *p, double unused) { p[100000000] = 1; }",
            "SEGV",
        ),
        (
            "struct pair { int x, y; };\nint f(struct pair p) { int t[2] = {0};\n return p.y == 9 ? t[p.x & 2] : 0; }",
            "out of bounds",
        ),
    ] {
        let found = reproduce(source).unwrap_or_else(|why| panic!("{why}:\n{source}"));
        assert!(found.contains(report), "{source}\n{found}");
    }
}

#[test]
fn a_bug_that_sanitizers_miss_gets_a_reason() {
    for (body, why) in [
        ("struct { char a[4], b[4]; } s; char *p = s.a; p[5] = 0;", WhyNotVisible::InsideObject),
        ("char a[4], *p = a; p[1004] = 0;", WhyNotVisible::PastRedzone(1000)),
        ("int *p; *p = 0;", WhyNotVisible::WildPointer),
        ("int i, a[4]; if (i == 4) a[i] = 0;", WhyNotVisible::Uninitialised),
    ] {
        assert_eq!(reproduce(&format!("int main(void) {{ {body} }}")), Err(why), "{body}");
    }
    let untagged = "typedef struct { int i; } box; void f(box b) { int t[2]; t[b.i] = 0; }";
    assert_eq!(reproduce(untagged), Err(WhyNotVisible::UnnamedType));
}
