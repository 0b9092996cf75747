//! The steps that add hypotheses. `invariant` is tested with the loops.

use crate::support::{NOT_IMPLIED, accepts, rejects};
use ctcheck_kernel::proof::Broken;

/// Closes one obligation by these steps.
fn by(obligation: usize, steps: &str) -> String {
    format!("obligation {obligation} / {steps} / propositional")
}

#[test]
fn slice_keeps_a_fact_of_the_path() {
    accepts("assume(5 <= n); assert(3 <= n)", &by(0, "slice 2"));
    accepts("if 5 <= n then assert(3 <= n)", &by(0, "slice 0, 1, 2"));
    rejects("assume(5 <= n); assert(3 <= n)", &by(0, "slice 1"), NOT_IMPLIED);
    rejects("assume(5 <= n); assert(6 <= n)", &by(0, "slice 2"), NOT_IMPLIED);
}

#[test]
fn slice_rejects_a_fact_from_elsewhere() {
    for body in [
        "if 5 <= n then () else assert(3 <= n)",
        "if 5 <= n then (); assert(3 <= n)",
        "assert(3 <= n); assume(5 <= n)",
        "assert(3 <= n)",
    ] {
        rejects(body, &by(0, "slice 2"), Broken::OutOfScope(2));
    }
    let after_the_body = "while 5 <= n do (); assert(3 <= n)";
    rejects(after_the_body, &by(0, "slice 3"), Broken::OutOfScope(3));
}

#[test]
fn a_checked_goal_does_not_become_a_fact() {
    let twice = "assume(5 <= n); assert(3 <= n); assert(3 <= n)";
    let trace = format!("{} / {}", by(0, "slice 2"), by(1, "slice 3"));
    rejects(twice, &trace, Broken::OutOfScope(3));
}

#[test]
fn a_join_keeps_what_either_path_knew() {
    let body = "if m < 0 then assume(5 <= n) else assume(4 <= n); assert(4 <= n)";
    accepts(body, &by(0, "slice 6"));
    rejects(&body.replace("assert(4", "assert(5"), &by(0, "slice 6"), NOT_IMPLIED);
}

#[test]
fn define_gives_the_cases_of_a_choice() {
    let body = "assert(0 <= (if n < 0 then 0 - n else n))";
    let sums = "combine -r - 1, r + n, -n - 1 / combine -r - 1, r - n, n";
    let named = |steps: &str| format!("term r = if(n < 0, -n, n) / {}", by(0, steps));
    accepts(body, &named(&format!("define r / {sums}")));
    rejects(body, &named(sums), NOT_IMPLIED);
}

#[test]
fn define_says_nothing_of_division_by_zero() {
    let body = "assume(0 <= n); assert(forall k in [0 to 0]. 0 <= 7 % n)";
    let steps = "slice 2 / define s, mod(7, n)";
    let trace = format!("term s = first(#k0, 0, 0, mod(7, n) < 0) / {}", by(0, steps));
    accepts(&body.replace("0 <= n", "1 <= n"), &trace);
    rejects(body, &trace, NOT_IMPLIED);
}

#[test]
fn define_reads_over_a_write() {
    let body = "a[b] := 7; assume(b == 3); assert(a[3] == 7)";
    let trace = by(2, "slice 2 / define read(a#m3, int, 3)");
    accepts(body, &trace);
    rejects(&body.replace("b == 3", "b == 4"), &trace, NOT_IMPLIED);
}

#[test]
fn define_needs_an_atom() {
    for operand in ["n + 1", "2*n", "7", "div(4*n, 2)"] {
        rejects("assert(0 <= n)", &by(0, &format!("define {operand}")), Broken::NotAnAtom);
    }
}

#[test]
fn range_states_the_bound_of_a_type() {
    let (body, sum) = ("assume(n <= b); assert(n <= 255)", "combine n - 256, b - n, 255 - b");
    accepts(body, &by(0, &format!("slice 2 / {sum} / range 255 - b")));
    rejects(body, &by(0, &format!("slice 2 / {sum}")), NOT_IMPLIED);
}

#[test]
fn range_rejects_a_term_that_may_be_negative() {
    for term in ["254 - b", "b - 1", "n", "-1", "b*n"] {
        rejects("assert(0 <= n)", &by(0, &format!("range {term}")), Broken::MayBeNegative);
    }
}

const SMALL: &str = "assume(forall k in [0 to 9]. a[k] < 5)";

fn at_index(obligation: usize, index: i32) -> String {
    let steps = by(obligation, &format!("slice 2 / instantiate s, {index}"));
    format!("term s = first(#k0, 0, 9, 5 <= read(a#m1, int, #k0)) / {steps}")
}

#[test]
fn instantiate_uses_a_quantified_fact_within_its_range() {
    for index in [0, 3, 9] {
        accepts(&format!("{SMALL}; assert(a[{index}] < 5)"), &at_index(1, index));
    }
    rejects(&format!("{SMALL}; assert(a[10] < 5)"), &at_index(1, 10), NOT_IMPLIED);
    rejects(&format!("{SMALL}; assert(a[4] < 5)"), &at_index(1, 3), NOT_IMPLIED);
}

#[test]
fn instantiate_reads_the_contents_as_they_were() {
    rejects(&format!("{SMALL}; a[b] := n; assert(a[3] < 5)"), &at_index(2, 3), NOT_IMPLIED);
}

#[test]
fn instantiate_needs_a_search() {
    rejects("assert(0 <= n)", &by(0, "instantiate n, 0"), Broken::NotASearch);
    rejects("assert(0 <= n)", &by(0, "instantiate 1, 0"), Broken::NotAnAtom);
}

#[test]
fn congruence_equates_reads_at_one_place() {
    let body = "assume(b == 3); assume(a[b] < 5); assert(a[3] < 5)";
    let (x, y) = ("read(a#m1, int, b)", "read(a#m1, int, 3)");
    let trace =
        by(2, &format!("slice 2, 3 / congruence {x}, {y} / combine 4 - {x}, {x} - {y}, {y} - 5"));
    accepts(body, &trace);
    rejects(&body.replace("b == 3", "b <= 3"), &trace, NOT_IMPLIED);
}

#[test]
fn congruence_needs_one_memory_and_one_kind() {
    for other in ["read(a#m3, int, n)", "read(a#m1, u8, n)", "n"] {
        let trace = by(1, &format!("congruence read(a#m1, int, n), {other}"));
        rejects("a[b] := 1; assert(0 <= n)", &trace, Broken::NotCongruent);
    }
}

#[test]
fn product_needs_the_sign_of_both_factors() {
    let body = "assume(0 <= n); assume(0 <= m); assert(0 <= n * m)";
    accepts(body, &by(0, "slice 2, 3 / product n, m"));
    rejects(body, &by(0, "slice 2 / product n, m"), NOT_IMPLIED);
    rejects(body, &by(0, "slice 3 / product n, m"), NOT_IMPLIED);
    rejects(body, &by(0, "slice 2, 3"), NOT_IMPLIED);
}

#[test]
fn combine_needs_a_sum_that_is_always_negative() {
    let body = "assume(0 <= n); assume(n < m); assert(1 <= m)";
    accepts(body, &by(0, "slice 2, 3 / combine n, m - n - 1, -m"));
    for terms in ["n, m - n - 1, 1 - m", "n, -m", "b - 255", "0"] {
        rejects(body, &by(0, &format!("combine {terms}")), Broken::NotContradictory);
    }
}

#[test]
fn arithmetic_does_not_wrap() {
    for bits in [32, 64, 128] {
        let limit = certs_format::Int::ONE << bits;
        let body = format!("assume({limit} <= n); assert(n < 1)");
        let sum = format!("combine n - {limit}, {limit} - n");
        rejects(&body, &by(0, &format!("slice 2 / {sum}")), Broken::NotContradictory);
        rejects(&body, &by(0, "slice 2"), NOT_IMPLIED);
        rejects(&body, &by(0, &format!("range {limit} - {limit}*b")), Broken::MayBeNegative);
    }
}
