use crate::testing::Pass::{Control, Simplify};

#[test]
fn a_jump_forwards_is_an_exit() {
    Control.shows(
        "void f(int a) { if (a) goto out; a = 1; out: a = 2; }",
        "block out { if a != 0 { exit out }; a = 1 }; a = 2",
    );
}

#[test]
fn a_jump_backwards_is_a_loop() {
    Control.shows(
        "void f(int a) { again: a = a / 2; if (a) goto again; a = 7; }",
        "while ... a = a /i32 2 ... exit ... a = 7",
    );
}

#[test]
fn a_loop_with_two_entries_gets_one() {
    let source =
        "void f(int a) { if (a) goto two; one: a = a / 2; two: a = a / 3; if (a) goto one; }";
    Control.shows(source, "while ... a /i32 2");
    Control.shows(source, "while ... a /i32 3");
    assert_eq!(Control.print(source, "f").matches("while").count(), 1);
}

#[test]
fn a_case_falls_through() {
    Control.shows(
        "void f(int a) { switch (a) { case 1: a = 5; case 2: a = 6; break; default: a = 7; } }",
        "== 1 ... a = 5 }; a = 6; exit ... a = 7",
    );
}

#[test]
fn longjmp_is_a_flag_that_the_caller_tests() {
    let source = "#include <setjmp.h>
        void g(jmp_buf b) { longjmp(b, 1); }
        int f(void) { jmp_buf b; if (setjmp(b)) return 1; g(b); return 0; }";
    Simplify.shows(source, "landing(");
    Control.shows(source, "arm_jump(&b ... g(&b) ... is_jumping() ... lands_at(");
}
