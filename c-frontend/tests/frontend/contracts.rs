//! Contracts become preconditions that are never stronger than the user's.

use c_frontend::{Failure, GhostKind, ParameterKind};

use crate::support::{lowered, program, try_lower, unit};

const DECLARATIONS: &str = "
#include <stddef.h>
#include <stdint.h>
#define LIMIT (2 * 8)
#define LAST(n) ((n) - 1)
typedef unsigned size_type;
struct buffer { char *data; size_t size; };
static const int most = 9;
int top;
/*@ predicate Owned{L}(int *p, integer n) = 0 <= n && \\valid(p + (0 .. n-1));
    predicate Owned{L}(int *p) = Owned(p, 1);
    logic integer Half(integer n) = n / 2;
    logic integer Sum(integer n) = n <= 0 ? 0 : n + Sum(n - 1); */
int separator;
";

/// The conjuncts of `requires` without the bounds on sizes, and the notes on what was dropped.
fn precondition(declaration: &str) -> (String, Vec<String>) {
    let lowered = lowered(&format!("{DECLARATIONS}{declaration} {{}}"), "f");
    program(&lowered);
    let (_, rest) = lowered.statement.program.split_once("\nrequires ").unwrap();
    let conjuncts = rest.split_once("\n{").unwrap().0.split("\n  ** ");
    let kept: Vec<_> = conjuncts.filter(|each| !each.ends_with("< 72057594037927936")).collect();
    (kept.join(" ** "), lowered.statement.c.unwrap().dropped)
}

fn acsl(clauses: &str) -> (String, Vec<String>) {
    precondition(&format!("/*@ {clauses} */ void f(int *a, int n, char *s, struct buffer *b)"))
}

#[test]
fn acsl_clauses() {
    #[rustfmt::skip]
    let cases = [
        (r"requires \valid(a + (0 .. n-1));", "region(a, 4 * n)"),
        (r"requires named: \valid_read(&a[2..n]);", "region_read(a + 8, 4 * (n + 1 - 2))"),
        (r"requires \valid((char *)a + (0 .. LAST(n)));", "region(a, n)"),
        (r"requires 0 <= n < LIMIT; ensures \result == 1; assigns *a;", "0 <= n && n < 16"),
        (r"requires n + 1 <= UINT64_MAX;", "n + 1 <= 18446744073709551615"),
        (r"requires (size_type)n > sizeof(long) + most;", "wrap(u32, n) > 17"),
        (r"requires Owned(a, Half(n));", "0 <= quotient(n, 2) ** region(a, 4 * quotient(n, 2))"),
        (r"requires Owned{Here}(a) && \separated(a, s + (0 .. n));", "region(a, 4)"),
        (r"requires n > 0 ==> \valid(a);", "region(a, if n > 0 then 4 else 0)"),
        (r"behavior some: assumes n > 0; requires \valid(a); behavior none: requires n < 5;", "region(a, if n > 0 then 4 else 0) ** n < 5"),
        (r"requires 0 ≤ top;", "region(top, 4) ** 0 <= load(i32, top)"),
        (r"requires \forall integer i, j; 0 <= i < j < n ==> a[i] <= a[j];",
         "forall i in [0 to n - 1]. forall j in [i + 1 to n - 1]. load(i32, a + 4 * i) <= load(i32, a + 4 * j)"),
        (r"requires \exists integer i; n > i >= 0 && s[i] == '\0';",
         "not (forall i in [0 to n - 1]. not load(i8, s + i) == 0 && true)"),
        (r"requires \forall uint8_t i; i < n ==> s[i] > 0;",
         "forall i in [0 to n - 1]. not i <= 255 || load(i8, s + i) > 0"),
        (r"requires valid_read_string(s) && strlen(s) < n;",
         "region_read(s, s_len + 1) ** load(i8, s + s_len) == 0 ** forall k in [0 to s_len - 1]. load(i8, s + k) != 0 ** s_len < n"),
        (r"requires \valid(b->data + (0 .. b->size - 1));",
         "link(b, b_at_0) ** b_at_0_size == load(u64, b + 8) ** region(b_at_0, b_at_0_size)"),
        (r"requires a == \null || \valid(a);",
         "a_size == (if not (is_null(a) && offset(a) == 0) then 4 else 0) ** region(a, a_size)"),
    ];
    let wrong = cases.iter().map(|(clauses, expected)| (acsl(clauses), expected));
    let wrong =
        Vec::from_iter(wrong.filter(|(it, expected)| it.0 != **expected || !it.1.is_empty()));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn other_notations() {
    #[rustfmt::skip]
    let cases = [
        ("void f(int n, const long a[static n + 1])", "region_read(a, 8 * wrap(i32, n + 1))"),
        ("__attribute__((access(write_only, 1, 2))) void f(void *p, size_t n)", "region(p, n)"),
        ("void f(int *p, unsigned n) __CPROVER_requires(__CPROVER_is_fresh(p, n - 1))", "region_heap(p, wrap(u32, n - 1))"),
        ("void f(char *p, int n) __CPROVER_requires(__CPROVER_forall { unsigned k; k < n ==> p[k] })",
         "forall k in [0 to wrap(u32, n) - 1]. load(i8, p + k) != 0"),
        ("/*@ requires x < y; */ void f(int x, int y); void f(int y, int x)", "y < x"),
        ("//@ requires n > 0\n//@ && n < 9;\n//@ requires n != 4;\nvoid f(int n)", "n > 0 ** n < 9 ** n != 4"),
        ("/*@ requires n > 0; */ void g(int n); void f(int n)", "true"),
        ("#if 0\n/*@ requires n > 0; */ void f(int n) {}\n#endif\nvoid f(int n)", "true"),
        ("void g(int n) { /*@ requires n > 0; */ } void f(int n)", "true"),
        ("/*@ requires n < LIMIT; */ void f(int n);\n#undef LIMIT\n#define LIMIT 1\nvoid f(int n)", "n < 16"),
    ];
    for (declaration, expected) in cases {
        assert_eq!(precondition(declaration), (expected.to_owned(), Vec::new()), "{declaration}");
    }
}

#[test]
fn what_is_not_understood_is_dropped_with_a_note() {
    for clause in [
        r"requires Sum(n) < 9;",
        r"requires !\valid(a);",
        r"requires Missing(n) ==> \valid(a);",
        r"requires \valid(a) || \valid(s);",
        r"requires \forall integer k; a[k] > 0;",
        r"requires n > 0.5;",
        r"require n > 0;",
        r"behavior b: requires \valid(a); assumes Missing(n);",
    ] {
        let (requires, dropped) = acsl(&format!("requires n < 7; {clause}"));
        assert_eq!((requires.as_str(), dropped.len()), ("n < 7", 1), "{clause}");
        assert!(dropped[0].starts_with("input.c:15:"), "{dropped:?}");
    }
    let (requires, dropped) = precondition("#if 0\n/*@ requires n > 0; */\n#endif\nvoid f(int n)");
    assert_eq!((requires.as_str(), dropped.len()), ("true", 1));
}

#[test]
fn a_contract_that_asks_for_aliases_is_not_proved_under_separation() {
    let source =
        r"/*@ requires \valid(p) && \valid(q); requires p == q; */ void f(int *p, int *q) {}";
    assert!(matches!(try_lower(source, "f"), Err(Failure::Unsupported(_))));
}

#[test]
fn the_interface_describes_the_inputs() {
    let source = "int seen; /*@ requires valid_string(s); */\n\
        long program(char *s, const int m[][3], float x, _Bool b) { return seen; }";
    let lowered = lowered(source, "program");
    let interface = &lowered.interface;
    let kinds: Vec<_> =
        interface.parameters.iter().map(|p| (p.c_type.as_str(), p.kind.clone())).collect();
    let pointer = |element_size, is_const, covered| ParameterKind::Pointer {
        element_size,
        is_const,
        covered,
    };
    let expected = [
        ("char *", pointer(1, false, true)),
        ("const int (*)[3]", pointer(12, true, false)),
        ("float", ParameterKind::Other),
        ("_Bool", ParameterKind::Integer { machine: "u8".into() }),
    ];
    assert_eq!(kinds, expected);
    let ghosts: Vec<_> = interface.ghosts.iter().map(|ghost| ghost.kind.clone()).collect();
    let global = GhostKind::Global { name: "seen".into(), size: 4, is_local: false };
    assert_eq!(ghosts, [GhostKind::StringLength { of: "s".into() }, global]);
    assert_eq!(
        (lowered.statement.entry.as_str(), program(&lowered).name.as_str()),
        ("program", "program_")
    );
    let assumptions = lowered.statement.c.unwrap().assumptions;
    assert_eq!(assumptions, ["these point into separate objects: `s`, `m`, `&seen`"]);
}

#[test]
fn entry_points() {
    let library = "#include <stdlib.h>\nstatic void hidden(void) {} void open_(void) {}\n\
        /*@ requires n > 0; */ static void specified(int n) {} static void sized(int a[static 1]) {}";
    let names = |entries: Vec<c_frontend::Entry>| {
        Vec::from_iter(entries.into_iter().map(|entry| entry.name))
    };
    assert_eq!(names(unit(library).entries()), ["open_", "specified", "sized"]);
    assert_eq!(names(unit(library).functions()), ["hidden", "open_", "specified", "sized"]);
    assert_eq!(
        names(unit(&format!("{library} int main() {{}}")).entries()),
        ["specified", "sized", "main"]
    );
}
