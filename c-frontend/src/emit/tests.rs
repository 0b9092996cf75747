use crate::testing::Pass::Emit;

#[test]
fn each_function_is_one_procedure() {
    let source = "int g(int a) { return a; } int f(int a) { return g(g(a)); }";
    Emit.shows(source, "proc g'(a: i32) ... proc f'(a: i32) ... g'(a) ... g'( ... program f(");
    assert_eq!(Emit.print(source, "f").matches("proc g'").count(), 1);
}

#[test]
fn machine_arithmetic_is_spelled_out() {
    Emit.shows("int f(int a, int b) { return a + b; }", "wrap(i32, a + b)");
    Emit.shows("unsigned f(unsigned a) { return a >> 3; }", "a / 8");
    Emit.shows(
        "int f(int a, int b) { return a / b; }",
        "if b == 0 then guess(i32) ... quotient(a, b)",
    );
}

#[test]
fn an_access_keeps_its_place() {
    Emit.shows("void f(int *p) {\n  *p = 1;\n}", "store(i32, p, 1) @2:");
}

#[test]
fn a_contract_is_the_programs_precondition() {
    Emit.shows(
        "/*@ requires \\valid(p); */ void f(int *p) { *p = 1; }",
        "program f( ... requires ... region(p, 4)",
    );
}
