//! A later translation gains precision, and an earlier one stays as its certificates have it.

use c_frontend::lower_as;
use ctcheck::runs::Outcome;

use crate::support::{PREAMBLE, lowered_as, run, unit};

#[test]
fn only_the_second_gets_these_right() {
    for source in [
        "int f(void) { char tag[2] = { 'a', 'x' }; return strncmp(tag, \"abcd\", 4); }",
        "/*@ requires \\valid(p + (0 .. 3)) && \\valid(p + (4 .. 7)); */
        void f(char *p) { memset(p, 0, 8); }",
        "/*@ requires \\true; */ _Noreturn void die(void); void f(void) { die(); CHECK(0); }",
        "/*@ requires \\valid(p) && \\freeable(p); */ void f(char *p) { free(p); }",
        "struct flags { unsigned low : 4; };
        void f(void) { struct flags *p = malloc(1); p->low = 1; }",
    ] {
        let fails = |translation| {
            let lowered = lowered_as(translation, &format!("{PREAMBLE}{source}"), "f");
            matches!(run(&lowered), Outcome::Fails(_))
        };
        assert_eq!((fails(1), fails(2)), (true, false), "{source}");
    }
}

#[test]
fn the_first_adds_a_repair_only_where_its_fault_can_occur() {
    for (source, is_repaired) in [
        ("void f(int *a, size_t n, int i) { for (int *p = a; p < a + n; p++) p[i] = 0; }", false),
        ("void f(int *a, int n) { for (int *p = a; p < a + n; p++) *p = 0; }", true),
        ("int f(int k) { bool b; b = k; return b; }", false),
        ("int f(int k) { bool b; if (k) { b = k; } return b; }", true),
        ("int f(void) { return isdigit(putchar(getchar())); }", false),
        ("int f(int checked_truth) { return checked_truth; }", false),
    ] {
        let text = lowered_as(1, &format!("{PREAMBLE}{source}"), "f").statement.program;
        assert_eq!(text.contains("'("), is_repaired, "{text}");
        assert!(!text.contains("checked_truth_"), "{text}");
    }
}

#[test]
fn an_unknown_target_is_refused() {
    let failure = lower_as("x86_64-linux, translation 0", &[&unit("void f(void) {}")], 0, "f");
    assert!(failure.unwrap_err().to_string().contains("does not know the target"));
}
