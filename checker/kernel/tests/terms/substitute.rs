//! What a substitution replaces, and what it refuses.

use crate::support::Store;
use ctcheck_kernel::terms::{Contents, Interval, Substitution};

#[test]
fn a_symbol_is_replaced_in_each_operand_and_the_result_is_folded() {
    let mut store = Store::new();
    let mut substitution = Substitution::since(store.terms.now());
    let (symbol, value) =
        (store.terms.symbol("x".to_owned(), Interval::default()), store.term("6"));
    substitution.set_symbol(&store.terms, symbol, value);
    let term = store.term("div(4*x, x) + bitor(x, 1) + mod(n, x)");
    let replaced = substitution.term(&mut store.terms, term).unwrap();
    assert_eq!(store.text(replaced), "mod(n, 6) + 11");
}

#[test]
fn the_first_new_memory_needs_a_replacement_too() {
    let mut store = Store::new();
    let mut substitution = Substitution::since(store.terms.now());
    let new = store.memory(Contents::Unknown);
    let read = store.term("read(a#m1, u8, n)");
    assert_eq!(substitution.term(&mut store.terms, read), None);
    substitution.set_memory(new, store.unknown);
    assert_eq!(substitution.term(&mut store.terms, read), Some(store.term("read(a#m0, u8, n)")));
}

#[test]
fn an_instance_replaces_the_variable_of_its_own_search_at_any_level() {
    let mut store = Store::new();
    let search = store.atom("first(#k1, 0, 9, first(#k0, 0, 9, #k1 < #k0) < #k1)");
    let index = store.term("n");
    let instance = store.terms.instance(search, index).unwrap();
    let text = store.print(usize::MAX, |printer| printer.prop(instance));
    assert!(text.ends_with(" || n <= first(#k0, 0, 9, n < #k0)"), "{text}");
}

#[test]
fn the_operands_of_an_atom_are_all_that_it_is_built_from() {
    for (atom, operands, formula) in [
        ("n", &[][..], None),
        ("n*m", &["n", "m"], None),
        ("div(n, m)", &["n", "m"], None),
        ("read(a#m0, u8, n)", &["n"], None),
        ("if(0 <= k, n, m)", &["n", "m"], Some("0 <= k")),
        ("first(#k0, n, m, 0 <= k)", &["n", "m"], Some("0 <= k")),
    ] {
        let mut store = Store::new();
        let x = store.atom(atom);
        let terms = operands.iter().map(|operand| store.term(operand)).collect();
        let expected = (terms, formula.map(|formula| store.prop(formula)));
        assert_eq!(store.terms.operands(x), expected, "{atom}");
    }
}
