//! Programs whose fault a careless translation would lose.

use c_frontend::Failure;
use certs_format::input::{Draw, Input};
use ctcheck::runs::{self, Outcome};

use crate::support::{PREAMBLE, lowered, program, run, try_lower, try_unit};

/// What stands before `main`, and the body of `main` after `char a[2];`.
#[rustfmt::skip]
const FAULTY: &[(&str, &str)] = &[
    ("", "_Bool b; a[b] = 0;"),
    ("", "volatile _Bool b[1]; a[b[0]] = 0;"),
    ("", "_Bool b; memset(&b, 8, 1); a[!b] = 0;"),
    ("#if 0\n/*@ predicate valid_read_string(char *s) = \\true; */\n#endif\n/*@ requires valid_read_string(s); */ void g(char *s);", "g(0);"),
    ("struct S { char a[8]; int x; }; static int g(int a, int b) { return a + b; }", "struct S *s = calloc(1, sizeof *s); g(s->x, (free(s->a), 0));"),
    ("struct S { char a[8]; int x; }; static int g(int a, int b) { return a + b; } static int d(char *p) { free(p); return 0; }", "struct S *s = calloc(1, sizeof *s); g(s->x, d(s->a));"),
    ("struct S { char a[8]; int x; }; static int g(int a, int b) { return a + b; }", "struct S *s = calloc(1, sizeof *s); g(s->x, !realloc(s->a, 99));"),
    ("", "realloc(a, (size_t)1 << 60);"),
    ("", "int m[2][3]; 3[m[0]] = 1;"),
    ("", "int n = 2, m[8]; (*(int (*)[n])m)[3] = 1;"),
    ("", "a[htonl(-1) % 2] = 0;"),
    ("int abs(int x) { return 0; }", "a[abs(2)] = 0;"),
    ("#include <errno.h>\n#include <math.h>", "int *e = &errno; *e = 0; log(-1); a[*e] = 0;"),
    ("", "FILE *stderr = 0; fprintf(stderr, \"x\");"),
    ("", "stdout = 0; fprintf(stdout, \"x\");"),
    ("", "a[sizeof *(1 ? (int *)a : (const void *)0) == 1 ? 9 : 0] = 0;"),
    ("int x;", "a[sizeof *(1 ? (void *)(long)(0 && x) : (int *)a) == 1 ? 9 : 0] = 0;"),
    ("char b[64], c[8];", "memset(c, 0, sizeof __builtin_choose_expr(1, b, b));"),
    ("int r;", "a[sizeof __builtin_add_overflow(1, 1, &r) - 4] = 0;"),
    ("struct S { unsigned char b : 3; } s;", "a[sizeof(0, s.b) - 4] = 0;"),
    ("struct S { unsigned char b : 3; } s;", "a[sizeof(s.b = 1) - 4] = 0;"),
    ("struct S { unsigned char b : 3; } s;", "typeof((0, s.b)) t; *(int *)&t = 0;"),
    ("struct S { unsigned char b : 3; } s;", "typeof(({ s.b; })) t = 9; a[t - 9] = 0;"),
    ("struct S { char a; __attribute__((packed)) struct { int q; }; };", "a[sizeof(struct S) - 5] = 0;"),
    ("", "a[_Alignof(int __attribute__((aligned(16)))) - 4] = 0;"),
    ("typedef int T __attribute__((aligned(16))); T t;", "struct S { char a; typeof((0, t)) b; }; a[sizeof(struct S) - 8] = 0;"),
    ("", "__builtin_nan((char *)0 + 1);"),
    ("struct P { int *p; };", "struct P *p = 0; printf(\"x\", *p);"),
    ("", "printf(\"\\x125s\", (char *)0 + 1);"),
    ("static int ck(unsigned i) { if (i > 3) abort(); return 0; }", "int b[2] = { [1] = a[9], [0] = ck(9) };"),
    ("struct S { int a, b; };", "struct S s = { .b = s.b }; a[s.b] = 0;"),
    ("static int ck(unsigned i) { if (i > 3) abort(); return 0; } struct P { int *p; }; static void g(int a, struct P s) {}", "struct P *p = 0; g(ck(9), *p);"),
    ("struct P { int *p; }; /*@ requires \\true; */ void g(char *p);", "int *x = malloc(4); struct P s = { x }; g((char *)&s); *x = 0;"),
    ("/*@ requires \\true; */ void g(long p);", "int i = 0; g((long)&i); a[i] = 0;"),
    ("/*@ requires \\true; */ void g(void (*c)(void)); static void b(void) { CHECK(0); }", "g(b);"),
    ("/*@ requires \\true; */ void g(int *p);", "void g(int p[static 4]); int b[2]; g(b);"),
    ("/*@ requires \\true; */ void g(int *p);", "/*@ requires \\valid(p); */ void g(int *p); g(0);"),
    ("/*@ behavior b: assumes k; */ /*@ requires \\valid(p); */ void g(int *p, int k);", "g(0, 0);"),
    ("", "const char *const t[] = { \"a\", \"b\" }; *(const char **)t = 0;"),
    ("", "const double t[2] = { 1.0 / 3, 2 }; *(double *)t = 0;"),
    ("int k;", "if (k) goto out; const int t[2] = { 1, 2 }; *(int *)t = 0; out:;"),
];

fn is_noticed(source: &str) -> bool {
    let program = match try_lower(source, "main") {
        Ok(lowered) => program(&lowered),
        Err(failure) => return matches!(failure, Failure::Unsupported(_)),
    };
    [0, 1, 2].into_iter().any(|value: u8| {
        let mut input = Input::default();
        let draws = vec![Draw { value: value.into(), times: 1 }];
        input.draws.extend((0..program.sites.len()).map(|site| (site, draws.clone())));
        matches!(runs::run(&program, &input, 10_000), Outcome::Fails(_) | Outcome::Imprecise(_))
    })
}

#[test]
fn each_is_refused_or_has_a_run_that_is_not_safe() {
    let missed = Vec::from_iter(FAULTY.iter().filter(|(before, body)| {
        !is_noticed(&format!("{PREAMBLE}{before}\nint main(void) {{ char a[2]; {body} }}"))
    }));
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn a_predicate_counts_only_in_a_branch_that_is_taken() {
    let source = |opening: &str| {
        format!(
            "{opening}\n#define GUARD\n/*@ predicate ok(integer n) = n < 4; */\n#endif\n\
             /*@ requires ok(n); */ void g(int n); int main(void) {{ g(1); }}"
        )
    };
    assert_eq!(run(&lowered(&source("#ifndef GUARD"), "main")), Outcome::Finishes);
    assert!(crate::support::is_refused(&[&crate::support::unit(&source("#if 0"))], "main"));
}

#[test]
fn ordinary_neighbours_stay_supported() {
    let source = format!(
        "{PREAMBLE}#include <errno.h>\nint abs(int x) {{ return x < 0 ? -x : x; }}
        int main(void) {{ char a[2]; bool b[1] = {{ 0 }}; errno = 0; fprintf(stderr, \"a\\0%s\");
        char *p = a[abs(-1)] ? NULL : a; p[!b[0]] = 0; free(realloc(NULL, 1)); }}"
    );
    assert_eq!(run(&lowered(&source, "main")), Outcome::Finishes);
}

#[test]
fn what_cannot_be_seen_is_listed_as_an_assumption() {
    let callee = "/*@ requires p == \\null || \\valid((char *)p); */ void g(void *p);";
    let cases = [
        ("int f(_Bool *p) { return *p; }".to_owned(), "holds 0 or 1"),
        ("int f(int x, int n) { return x % n; }".to_owned(), "a divisor or a shift count"),
        ("int f(int x) { return x / -1; }".to_owned(), "a divisor or a shift count"),
        ("int f(int x, int n) { return x >> n; }".to_owned(), "a divisor or a shift count"),
        (
            "inline int k(void) { return 0; } int f(void) { return k(); }".to_owned(),
            "any external definition of `k`",
        ),
        (format!("{callee} void hook(void) {{}} void f(void) {{ g(0); }}"), "calls no function"),
        (
            format!("{callee} void f(void) {{ int x, *t[1] = {{ &x }}; g(t); }}"),
            "follows no pointer",
        ),
    ];
    let assumptions = |source: &str| lowered(source, "f").statement.c.unwrap().assumptions.concat();
    let plain = assumptions(&format!("{callee} void f(void) {{ g(0); }}"));
    for (source, words) in cases {
        assert!(assumptions(&source).contains(words), "{source}");
        assert!(!plain.contains(words), "{plain}");
    }
}

#[test]
fn a_file_that_would_be_misread_is_refused() {
    for (source, words) in [
        ("const char *s = R\"(\")\";", "raw strings"),
        ("#pragma GCC optimize(\"pack-struct\")\nint x;", "optimize"),
    ] {
        assert!(try_unit(source).is_err_and(|error| error.message.contains(words)), "{source}");
    }
}
