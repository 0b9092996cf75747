use crate::testing::Pass::Simplify;

#[test]
fn a_short_circuit_is_a_branch_only_if_it_has_an_effect() {
    Simplify.shows("int f(int a, int b) { return a && b; }", "(a != 0) && (b != 0)");
    Simplify.shows("int f(int a, int b) { return a && (b = 1); }", "if a != 0 { ... b = 1");
}

#[test]
fn side_effects_are_statements() {
    Simplify.shows("int f(int i) { return i++; }", "= i; i = ... +i32 1; result =");
    Simplify.shows(
        "int g(int a) { return a; } int f(int a) { return g(a) + 1; }",
        "= g(a); ... +i32 1",
    );
}

#[test]
fn the_effects_of_a_loops_test_run_before_each_test() {
    Simplify.shows("void f(int n) { while (--n) {} }", "while { ... -i32 1 ... != 0 }");
}

#[test]
fn stores_in_an_open_order_must_not_overlap() {
    Simplify
        .shows("int f(int *p, int *q) { return (*p = 1) + (*q = 2); }", "defined_if(... disjoint(");
    Simplify.lacks("int f(int *p, int *q) { return (*p = 1), (*q = 2); }", "defined_if");
    Simplify.lacks("int f(int *p, int *q) { return *p + *q; }", "defined_if");
}

#[test]
fn a_call_must_not_change_what_another_operand_reads() {
    Simplify.shows(
        "int g(int *p) { return *p = 1; } int f(int *p, int *q) { return g(p) + *q; }",
        "= i32[ ... g(p) ... defined_if(",
    );
}

#[test]
fn a_cleanup_runs_on_each_way_out() {
    Simplify.shows(
        "void g(int *p) {}
         int f(int a) { int x __attribute__((cleanup(g))); if (a) return 1; a = 2; return a; }",
        "result = 1 ... g(&x) ... a = 2 ... g(&x)",
    );
}
