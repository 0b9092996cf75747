//! When a formula, a choice or a search needs no node of its own.

use crate::support::{Store, folds, formula_folds, stays};
use ctcheck_kernel::linear::Linear;
use ctcheck_kernel::terms::{First, Prop};

#[test]
fn ranges_decide_a_comparison_unless_it_is_unfolded() {
    formula_folds("b <= 255", "true");
    formula_folds("b < 0", "false");
    let mut store = Store::new();
    let byte = store.term("b");
    let bound = store.terms.as_bound(byte);
    assert_eq!(store.terms.describe(bound), "0 <= b");
    let of_numbers = [-1, 0, 1].map(|number| store.terms.comparison(&Linear::number(number)));
    assert_eq!(of_numbers, [Prop::FALSE, Prop::TRUE, Prop::TRUE]);
}

#[test]
fn a_comparison_has_one_form() {
    let mut store = Store::new();
    assert_eq!(store.prop("3 <= 2*n - 4*m"), !store.prop("n - 1 <= 2*m"));
}

#[test]
fn a_comparison_of_a_choice_between_numbers_is_its_test() {
    formula_folds("9 <= 3*if(0 <= n, 3, 2)", "0 <= n");
    formula_folds("9 <= 3*if(0 <= n, 2, 3)", "n + 1 <= 0");
    formula_folds("3 <= if(0 <= n, 3, c)", "3 <= if(0 <= n, 3, c)");
}

#[test]
fn a_conjunction_folds_only_truth_values_and_a_pair_on_one_node() {
    formula_folds("true && 0 <= n && true", "0 <= n");
    formula_folds("0 <= n && 0 <= m && false", "false");
    formula_folds("0 <= n && 0 <= n", "0 <= n");
    formula_folds("0 <= n && n < 0", "false");
    formula_folds("0 <= n && 0 <= m && 0 <= n", "0 <= n && 0 <= m && 0 <= n");
}

#[test]
fn a_choice_between_bits_is_a_formula() {
    formula_folds("if(0 <= k, 0 <= n, 0 <= m)", "(0 <= k && 0 <= n) || (k + 1 <= 0 && 0 <= m)");
    formula_folds("if(0 <= k, 1, 0 <= m)", "0 <= k || 0 <= m");
    formula_folds("if(0 <= k, 0 <= n, 1)", "k + 1 <= 0 || 0 <= n");
    let mut store = Store::new();
    let (test, both) = (store.prop("0 <= k"), store.prop("0 <= n"));
    assert_eq!(store.terms.either(test, both, both), both);
}

#[test]
fn a_choice_folds_if_its_test_is_known_or_does_not_matter() {
    folds("if(0 <= k, n, n)", "n");
    folds("if(true, n, m)", "n");
    folds("if(false, n, m)", "m");
}

#[test]
fn a_search_folds_only_if_its_range_is_surely_empty() {
    folds("first(#k0, n, n - 1, true)", "n");
    stays("first(#k0, n, n, true)");
}

#[test]
fn a_search_binds_its_own_variable_and_no_other() {
    let mut store = Store::new();
    let (outer, inner) = (store.terms.bound_variable(0).1, store.terms.bound_variable(1).1);
    let sum = store.terms.add(outer, inner);
    let parts = [store.terms.less(outer, inner), store.terms.truth(sum)];
    let (test, lo, hi) = (store.terms.all(parts), store.term("0"), store.term("9"));
    assert_eq!(store.terms.prop_support(test).bound, 0b11);
    for (level, free) in [(0, 0b10), (1, 0b01)] {
        let search = store.terms.first(First { level, lo, hi, test });
        assert_eq!(store.terms.support(search).bound, free);
    }
}
