//! When an operation on numbers needs no atom.

use crate::support::{Store, folds, stays};

#[test]
fn a_product_is_multiplied_out() {
    folds("(2*n + 3) * (5*m + 7)", "14*n + 15*m + 10*n*m + 21");
    folds("m*n*m - n*m*m", "0");
}

#[test]
fn a_division_folds_if_it_is_exact_or_has_one_quotient() {
    folds("div(6*n - 1, 3)", "2*n - 1");
    folds("mod(6*n - 1, 3)", "2");
    folds("div(b + 512, 256)", "2");
    folds("mod(b + 512, 256)", "b");
    for text in ["div(b + 1, 256)", "div(b, 0)", "mod(b, 0)", "div(2*n, -2)"] {
        stays(text);
    }
}

#[test]
fn a_wrap_folds_if_the_number_of_turns_is_linear() {
    folds("u8(b)", "b");
    folds("i8(c + 256)", "c");
    folds("i8(256*n + 200)", "-56");
    stays("i8(b)");
}

#[test]
fn a_power_folds_if_its_clamped_exponent_is_known() {
    folds("pow2(5)", "32");
    folds("pow2(-b)", "1");
    folds("pow2(e + 126)", &(1_u128 << 127).to_string());
    stays("pow2(d)");
}

#[test]
fn a_bitwise_operation_folds_if_the_common_bits_are_known() {
    folds("bitand(12, 10)", "8");
    folds("bitor(12, 10)", "14");
    folds("bitxor(12, 10)", "6");
    folds("bitand(n, 0)", "0");
    folds("bitand(b, 256*n)", "0");
    folds("bitor(256*n, b)", "256*n + b");
    stays("bitand(b, 128*n)");
    stays("bitand(c, 256*n)");
}

#[test]
fn a_mask_of_adjacent_ones_is_a_division() {
    folds("bitand(n, 7)", "mod(n, 8)");
    folds("bitand(28, n)", "4*mod(div(n, 4), 8)");
    folds("bitand(n, -8)", "8*div(n, 8)");
    for text in ["bitand(n, 5)", "bitand(n, -3)", "bitand(n, -5)"] {
        stays(text);
    }
}

#[test]
fn a_choice_of_offsets_keeps_their_alignment() {
    let join = |a: &str, b: &str| {
        let mut store = Store::new();
        let (test, a, b) = (store.prop("0 <= k"), store.term(a), store.term(b));
        let joined = store.terms.aligned_choice(test, a, b);
        store.text(joined)
    };
    assert_eq!(join("n + 4*m + 9", "n + 1"), "n + 4*if(0 <= k, m + 2, 0) + 1");
    assert_eq!(join("n + 4*m + 2", "n + 1"), "if(0 <= k, n + 4*m + 2, n + 1)");
    for (atoms, is_aligned) in [(8, true), (9, false)] {
        let base: String = (0..atoms).map(|k| format!("div(n, {}) + ", k + 2)).collect();
        let joined = join(&format!("{base}4*m"), &format!("{base}0"));
        assert_eq!(joined.ends_with("4*if(0 <= k, m, 0)"), is_aligned, "{joined}");
    }
}
