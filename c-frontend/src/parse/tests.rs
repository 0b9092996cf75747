use crate::testing::Pass::Parse;

#[test]
fn operators_bind_as_in_c() {
    Parse.shows("int f(int a, int b) { return a - b - 2 * a << 1; }", "(<< (- (- a b) (* 2 a)) 1)");
    Parse.shows("void f(int a, int b) { a = b += a || b && a; }", "(= a (+= b (or a (and b a))))");
    Parse.shows("int f(int *p) { return *p++; }", "(dereference (post++ p))");
}

#[test]
fn declarators_read_from_the_inside_out() {
    Parse.shows(
        "void f() { int *a[3], (*b)[3], (*c)(int); }",
        "a: [3]*int, b: *[3]int, c: *(int) -> int",
    );
}

#[test]
fn a_typedef_name_is_a_type_until_it_is_hidden() {
    Parse.shows("typedef int T; void f(int x) { (T) - x; T * y; }", "(cast T (minus x)); y: *T");
    Parse.shows("typedef int T; void f(int x, int T) { (T) - x; T * x; }", "(- T x); (* T x)");
}

#[test]
fn else_belongs_to_the_nearest_if() {
    Parse.shows(
        "void f(int a, int b) { if (a) if (b) 1; else 2; }",
        "if a { if b { 1 } else { 2 } }",
    );
}
