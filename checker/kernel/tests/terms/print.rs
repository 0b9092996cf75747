//! Terms and formulas as text.

use crate::support::{Store, folds, formula_folds};

#[test]
fn a_form_adds_before_it_subtracts() {
    folds("3 - n + 2*m", "2*m + 3 - n");
    folds("-n - 1", "-n - 1");
}

#[test]
fn a_comparison_has_no_minus_sign() {
    formula_folds("0 <= m - n - 1", "n < m");
    formula_folds("0 <= m - n", "n <= m");
    formula_folds("0 < n", "1 <= n");
    formula_folds("n - m != 3", "n != m + 3");
}

#[test]
fn what_lies_below_the_depth_is_left_out() {
    let mut store = Store::new();
    let (term, prop) = (store.term("div(div(n, m), k)"), store.prop("0 <= n && 0 <= m"));
    let at = |depth| store.print(depth, |printer| printer.term(term));
    assert_eq!([at(1), at(4), at(5)], ["...", "div(..., k)", "div(div(n, m), k)"]);
    let at = |depth| store.print(depth, |printer| printer.prop(prop));
    assert_eq!([at(0), at(1)], ["...", "0 <= n && 0 <= m"]);
}

#[test]
fn a_sum_or_a_conjunction_that_is_too_wide_for_the_depth_is_left_out() {
    for (parts, is_left_out) in [(63, false), (64, true)] {
        let mut store = Store::new();
        let atoms: Vec<_> = (0..parts).map(|k| format!("div(n, {})", k + 2)).collect();
        let (sum, all) = (store.term(&atoms.join(" + ")), store.prop(&atoms.join(" && ")));
        assert_eq!(store.print(1, |printer| printer.term(sum)) == "...", is_left_out);
        assert_eq!(store.print(1, |printer| printer.prop(all)) == "...", is_left_out);
    }
}
