use crate::testing::Pass::Elaborate;

#[test]
fn conversions_are_explicit() {
    Elaborate.shows("unsigned f(int a, unsigned b) { return a + b; }", "u32(a) +u32 b");
    Elaborate.shows("short f(short a, short b) { return a * b; }", "i16(a *i32 b)");
    Elaborate.shows("int f(int a, unsigned b) { return a < b; }", "indicator(u32(a) < b)");
    Elaborate.shows("void f(unsigned char c) { c += 2; }", "c = u8(old +i32 2)");
}

#[test]
fn layouts_and_constants_are_computed() {
    let record = "struct s { char c; int i; unsigned low : 3, high : 4; };";
    Elaborate.shows(&format!("{record} int f(struct s *p) {{ return p->i; }}"), "i32[p + 4]");
    Elaborate.shows(&format!("{record} int f(struct s *p) {{ return p->high; }}"), "<3..7>[p + 8]");
    Elaborate.shows(&format!("{record} int f(void) {{ return sizeof(struct s) + 1; }}"), "= 13");
}

#[test]
fn only_a_variable_whose_address_is_taken_is_an_object() {
    Elaborate.shows(
        "void f(void) { int a = 1, b; int *p = &b; }",
        "var a: i32 = 1; object b[4] ... = &b",
    );
}

#[test]
fn an_object_ends_with_its_block_and_alloca_with_its_function() {
    Elaborate.shows("void f(int a) { { char b[2]; } a = 1; }", "{ object b[2] }; a = 1");
    Elaborate.shows(
        "void f(int a) { { __builtin_alloca(2); } a = 1; }",
        "frame { ... alloca( ... a = 1",
    );
}

#[test]
fn names_are_resolved() {
    Elaborate.shows("void f(int a) { { int a = 1; a = 2; } a = 3; }", "a_2 = 2 ... a = 3");
}

#[test]
fn effects_stay_in_their_expressions() {
    Elaborate.shows("int f(int a, int b) { return a && (b = 1); }", "(a != 0) && ((b = 1) != 0)");
}

#[test]
fn break_is_a_jump() {
    Elaborate.shows("void f(int a) { while (a) break; a = 1; }", "while a != 0 { goto ... a = 1");
}

#[test]
fn a_cleanup_holds_the_rest_of_its_block() {
    Elaborate.shows(
        "void g(int *p) {} void f(int a) { int x __attribute__((cleanup(g))); a = 1; }",
        "cleanup g(&x) { a = 1 }",
    );
}
