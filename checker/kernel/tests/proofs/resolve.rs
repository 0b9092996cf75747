//! The names and functions of a trace.

use crate::support::{accepts, outcome, rejects};
use certs_format::trace::Trace;
use ctcheck_kernel::proof::{Broken, Names};
use ctcheck_kernel::terms::Terms;

#[test]
fn a_name_stands_for_its_term() {
    let trace =
        "term t = n - 5 / term u = t + 5 / obligation 0 / slice 2, 3 / combine t, m - u, 4 - m";
    accepts("assume(5 <= n); assume(n <= m); assert(5 <= m)", &format!("{trace} / propositional"));
}

#[test]
fn a_name_is_fresh() {
    rejects("()", "term n = 0", Broken::Repeated("n".to_owned()));
    rejects("()", "term t = 0 / term t = 1", Broken::Repeated("t".to_owned()));
}

#[test]
fn a_name_exists_before_it_is_used() {
    for (value, name) in [
        ("t + 1", "t"),
        ("#k0", "#k0"),
        ("first(#k0, 0, #k0, true)", "#k0"),
        ("first(#k0, 0, 1, true) + #k0", "#k0"),
        ("first(n, 0, 1, true)", "n"),
        ("first(#k64, 0, 1, true)", "#k64"),
        ("read(a#m2, int, 0)", "a#m2"),
        ("read(b#m1, int, 0)", "b#m1"),
        ("read(a#m1, int#object, 0)", "int#object"),
    ] {
        rejects("()", &format!("term t = {value}"), Broken::UnknownName(name.to_owned()));
    }
}

#[test]
fn a_search_does_not_capture_the_variable_in_its_ends() {
    accepts("()", "term t = first(#k0, 0, n, #k0 < first(#k0, 0, m, 5 < #k0))");
    accepts("()", "term t = first(#k0, 0, n, 0 < first(#k1, 0, #k0, 5 < #k1))");
    for ends in ["0, #k0", "#k0, m"] {
        let captured = format!("term t = first(#k0, 0, n, 0 < first(#k0, {ends}, 5 < #k0))");
        rejects("()", &captured, Broken::Repeated("#k0".to_owned()));
    }
}

#[test]
fn a_function_exists_and_has_its_operands() {
    for (name, operands) in
        [("sqrt", "n"), ("div", "n"), ("u8", "n, m"), ("if", "n, m"), ("u7", "n")]
    {
        let why = Broken::UnknownFunction(name.to_owned());
        rejects("()", &format!("term t = {name}({operands})"), why);
    }
}

#[test]
fn a_malformed_expression_is_a_syntax_error() {
    for value in ["", "(n", "n +", "n < m < b", "n > m", "div()", "!(n)", "n m"] {
        let outcome = outcome("()", &format!("term t = {value}"));
        assert!(matches!(outcome, Err(Broken::Syntax(_))), "{value}: {outcome:?}");
    }
}

#[test]
fn each_connective_has_its_meaning() {
    for (formula, value) in [
        ("true || false", 1),
        ("true && false", 0),
        ("true && true", 1),
        ("!true", 0),
        ("!false", 1),
        ("1 != 1", 0),
        ("1 == 1", 1),
    ] {
        let range = |term: String| format!("obligation 0 / slice 2 / range {term} / propositional");
        accepts(
            "assume(0 <= n); assert(0 <= n)",
            &range(format!("({formula}) - {value}, {value} - ({formula})")),
        );
    }
}

#[test]
fn the_ends_of_a_search_do_not_mention_its_own_level() {
    let inner = "first(#k1, #k1, #k1, true)";
    rejects(
        "()",
        &format!("term t = first(#k1, 0, 1, {inner} < 1)"),
        Broken::Repeated("#k1".to_owned()),
    );
}

#[test]
fn each_function_has_its_meaning() {
    for (term, value) in [
        ("div(13, 5)", 2),
        ("mod(13, 5)", 3),
        ("bitand(12, 10)", 8),
        ("bitor(12, 10)", 14),
        ("bitxor(12, 10)", 6),
        ("pow2(4)", 16),
        ("i8(200)", -56),
    ] {
        let mut terms = Terms::default();
        let (_, (_, expression)) = &Trace::parse(&format!("term t = {term}")).unwrap().terms[0];
        let resolved = Names::default().term(&mut terms, expression).unwrap();
        assert_eq!(terms.as_number(resolved), Some(&value.into()), "{term}");
    }
}
