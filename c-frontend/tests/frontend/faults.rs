//! Faulty programs fail in the core language, and their safe twins do not.

use c_frontend::{Failure, lower};
use ctcheck::runs::{Fault, Outcome};

use crate::support::{PREAMBLE, run, unit};

const HELPERS: &str = "
struct pair { int items[2]; int after; };
int counter, cells[2];
static int bump(void) { return ++counter; }
static int second(int a, int b) { return b; }
static int stop(void) { abort(); }
static int *escape(int x) { return &x; }
static char *scratch(void) { return alloca(1); }
static int nothing(void) { }
static int again(int n) { return n ? again(n - 1) : 0; }
void unseen(int *);
/*@ requires \\valid(p + (0 .. n-1)); assigns p[0 .. n-1]; */ void fills(int *p, int n);
/*@ requires valid_read_string(s); */ void reads(const char *s);
/*@ requires \\valid(p); */ void takes(int *p);
/*@ requires \\valid_read(p + (0 .. n-1)) && \\forall integer k; 0 <= k < n ==> p[k] > 0; assigns \\nothing; */ void positive(int *p, int n);
/*@ requires Unknown(p); */ void obscure(int *p);
";

/// The outcome of each body, as that of a function of its own.
fn outcomes(bodies: &[String]) -> Vec<Result<Outcome, Failure>> {
    let functions = bodies
        .iter()
        .enumerate()
        .map(|(index, body)| format!("void f{index}(void) {{ {body} }}\n"));
    let unit = unit(&format!("{PREAMBLE}{HELPERS}{}", String::from_iter(functions)));
    (0..bodies.len())
        .map(|index| lower(&[&unit], 0, &format!("f{index}")).map(|lowered| run(&lowered)))
        .collect()
}

/// A body with `$`, what makes it safe, what makes it faulty, and the fault.
#[rustfmt::skip]
const TWINS: &[(&str, &str, &str, Fault)] = &[
    ("int a[2]; a[$] = 0;", "1", "2", Fault::OutsideObject),
    ("int a[2]; (void)a[$];", "0", "-1", Fault::OutsideObject),
    ("double d[2]; d[0] = d[$] * 2;", "1", "2", Fault::OutsideObject),
    ("double d[2]; double e = -d[$];", "1", "2", Fault::OutsideObject),
    ("volatile char v[2]; v[$];", "1", "2", Fault::OutsideObject),
    ("struct pair p[1]; p[$];", "0", "1", Fault::OutsideObject),
    ("char c[$]; *(int *)c = 0;", "4", "3", Fault::OutsideObject),
    ("int n = 2; int a[n]; n++; a[$] = 0;", "1", "2", Fault::OutsideObject),
    ("int a[] = { 1, [$] = 2 }; a[3] = 0;", "3", "2", Fault::OutsideObject),
    ("char s[$] = \"abc\"; s[2] = s[3];", "4", "3", Fault::OutsideObject),
    ("char c = \"ab\"[$];", "2", "3", Fault::OutsideObject),
    ("cells[$] = 1;", "1", "2", Fault::OutsideObject),
    ("unsigned char i = 0; int a[256]; a[$] = 0;", "--i", "i - 1", Fault::OutsideObject),
    ("char a[4]; memset(a, 0, $);", "4", "5", Fault::OutsideObject),
    ("char a[$]; strcpy(a, \"abc\");", "4", "3", Fault::OutsideObject),
    ("char a[4]; strncpy(a, \"a\", $);", "4", "5", Fault::OutsideObject),
    ("char a[$] = \"ab\"; strcat(a, \"c\");", "4", "3", Fault::OutsideObject),
    ("char a[2] = { 1, $ }; strlen(a);", "0", "1", Fault::OutsideObject),
    ("char a[2] = { 1, $ }; printf(\"%d%s\", 1, a);", "0", "1", Fault::OutsideObject),
    ("char a[2] = \"a\"; memcmp(a, \"bcd\", $);", "2", "3", Fault::OutsideObject),
    ("struct pair p; p.items[$] = 0;", "1", "2", Fault::OutsideWindow),
    ("struct pair p; int *q = p.items; q[$] = 0;", "1", "2", Fault::OutsideWindow),
    ("struct pair p; memset($, 0, sizeof p);", "&p", "p.items", Fault::OutsideWindow),
    ("int m[2][2]; $ = 0;", "(&m[0][0])[2]", "m[0][2]", Fault::OutsideWindow),
    ("int x, *p = $; *p = 0;", "&x", "NULL", Fault::Null),
    ("int x, *p $; *p = 0;", "= &x", "", Fault::Wild),
    ("int *p; { $ int x; p = &x; } *p = 0;", "static", "", Fault::Released),
    ("int *p = escape(1); $;", "p++", "*p", Fault::Released),
    ("char *p; { p = $; } *p = 0;", "alloca(1)", "scratch()", Fault::Released),
    ("int *p; $ p = (int[]){ 1 }; *p = 0;", "", "if (!counter)", Fault::Released),
    ("int y, *p = &y; for (int i = 0; i < $; i++) { int x; *p = 0; p = &x; }", "1", "2", Fault::Released),
    ("int *p; { int x; p = &x; $; goto out; } out: if (!counter) *p = 0;", "counter = 1", "", Fault::Released),
    ("char *p = malloc(1), *q = realloc(p, 2); *$ = 0;", "q", "p", Fault::Released),
    ("char *p = malloc(2); free(p + $);", "0", "1", Fault::InvalidFree),
    ("int x; free($);", "NULL", "&x", Fault::InvalidFree),
    ("char $ = \"ab\"; s[0] = 0;", "s[]", "*s", Fault::ReadOnly),
    ("static $ int t[1] = { 1 }; *(int *)t = 0;", "", "const", Fault::ReadOnly),
    ("$ int t[1] = { 1 }; *(int *)t = 0;", "", "const", Fault::ReadOnly),
    ("int n = $; char a[n];", "1", "-1", Fault::Assertion),
    ("int n = $; char a[n][n];", "1", "-1", Fault::Assertion),
    ("isalpha($);", "255", "256", Fault::Assertion),
    ("int (*f)(void) = bump; f = $; f();", "bump", "NULL", Fault::Null),
    ("int a[2]; fills(a, $);", "2", "3", Fault::Assertion),
    ("char a[2] = { 1, $ }; reads(a);", "0", "1", Fault::Assertion),
    ("int a[2] = { 1, $ }; positive(a, 2);", "1", "0", Fault::Assertion),
    ("int a[3] = { 0 }; fills(a, 2); a[a[2] + $] = 0;", "2", "3", Fault::OutsideObject),
];

#[test]
fn twins_differ() {
    let bodies = TWINS
        .iter()
        .flat_map(|(body, safe, faulty, _)| [safe, faulty].map(|hole| body.replace('$', hole)));
    for (twin, outcomes) in TWINS.iter().zip(outcomes(&Vec::from_iter(bodies)).chunks(2)) {
        assert_eq!(outcomes[0], Ok(Outcome::Finishes), "{twin:?}");
        let fails = matches!(&outcomes[1], Ok(Outcome::Fails(failure)) if failure.fault == twin.3);
        assert!(fails, "{twin:?}: {:?}", outcomes[1]);
    }
}

#[test]
fn open_behaviour_is_guessed() {
    let bodies = [
        "int z = 0; cells[1 / z] = 0;",
        "int k = 32; cells[1u << k] = 0;",
        "cells[1 >> -1] = 0;",
        "cells[(int)0.5] = 0;",
        "cells[nothing()] = 0;",
        "volatile int i = 0; cells[i] = 0;",
        "cells[(uintptr_t)cells & 1] = 0;",
        "*(int *)(uintptr_t)cells = 0;",
        "int x; cells[&x < cells] = 0;",
        "int x; cells[&x + 1 == cells] = 0;",
        "cells[\"a\" == \"a\"] = 0;",
        "char *p = (char *)cells; cells[p + ULONG_MAX > p] = 0;",
        "cells[(int *)((char *)cells + 1) - cells] = 0;",
        "char *p = malloc(1); free(p); cells[p == NULL] = 0;",
        "union { char c; bool b; } u = { 2 }; cells[u.b] = 0;",
        "char a[4] = \"abc\"; memcpy(a, a + 1, 2);",
        "int a[2] = { 0 }, *p = a, *q = a; second((*p)++, *q);",
        "struct { int *p, n; } s, *q = &s; s.p = &s.n; s.n = 0; q->p[q->n++] = 1;",
        "int a[2] = { 0 }; a[a[0]++] = 1;",
        "int k = 0; takes(&k); cells[k] = 0;",
        "int *p = malloc(4); takes(p); *p = 0;",
        "counter = 0; reads(\"\"); cells[counter] = 0;",
        "int a[1] = { 0 }; fills(a, 1); cells[a[0]] = 0;",
        "__builtin_unreachable();",
    ];
    for (body, outcome) in bodies.iter().zip(outcomes(&bodies.map(str::to_owned))) {
        assert!(matches!(outcome, Ok(Outcome::Imprecise(_))), "{body}: {outcome:?}");
    }
}

#[test]
fn what_is_not_modelled_is_named() {
    let cases = [
        ("second(cells[counter], bump());", "order"),
        ("int i = 0; cells[i] = i++;", "order"),
        ("int i = 0; i = i++;", "order"),
        ("counter += bump();", "order"),
        ("int a[] = { bump(), bump() };", "order"),
        ("int *p = malloc(4); second(*p, (free(p), 0));", "order"),
        ("int a[2], *p = a; second(*p, (p = a + 1, 0));", "order"),
        ("for (;;) second(({ break; 0; }), cells[9]);", "order"),
        ("unseen(cells);", "`unseen`"),
        ("void logb(int); logb(1);", "`logb`"),
        ("obscure(cells);", "`Unknown`"),
        ("__asm__(\"nop\");", "assembly"),
        ("int x __attribute__((cleanup(unseen)));", "`unseen`"),
        ("typedef int v __attribute__((vector_size(16)));", "`vector_size`"),
        ("int n; printf(\"%n\", &n);", "format"),
    ];
    for (body, words) in cases {
        let unit = unit(&format!("{PREAMBLE}{HELPERS}void f(void) {{ {body} }}"));
        let translation = c_frontend::translate(&[&unit], 0, "f").unwrap();
        // A conflict of order that hangs on addresses is a check, and no gap.
        let is_named = translation.gaps.iter().any(|gap| gap.error.message.contains(words));
        assert!(is_named || words == "order", "{body}: {:?}", translation.gaps);
        let outcome = run(&translation.lowered);
        assert!(
            matches!(outcome, Outcome::Imprecise(_) | Outcome::Fails(_)),
            "{body}: {outcome:?}"
        );
    }
}

#[test]
fn a_gap_that_no_run_reaches_costs_nothing() {
    let bodies = ["int k = 0; if (k) unseen(cells);", "if (0) __asm__(\"nop\");", "again(0);"];
    for (body, outcome) in bodies.iter().zip(outcomes(&bodies.map(str::to_owned))) {
        assert_eq!(outcome, Ok(Outcome::Finishes), "{body}");
    }
}

#[test]
fn an_operand_that_stops_does_not_hide_the_error_of_another() {
    let source = format!("{PREAMBLE}{HELPERS}void f(void) {{ second(stop(), cells[2]); }}");
    assert!(matches!(run(&crate::support::lowered(&source, "f")), Outcome::Fails(_)));
}
