//! The array-access lemma.

use ctcheck_kernel::lemmas::Rejection;

use crate::support::{check, has_solution, problem, rejection, thresholds};

const ONE: &str = "pattern s = 1 over i with a = 0, b = 0, z = 0";
const OUTSIDE: &str = "i < 0 || i >= s";

#[test]
fn any_size_above_a_minus_b_decides_the_traversal() {
    for (a, b, z) in (0..125).map(|k| (k % 5 - 2, k / 5 % 5 - 2, k / 25 - 2)) {
        let violation = format!("i + {z} < 0 || i + {z} >= s");
        let traversal = problem("s", &format!("{a} <= i < s + {b}"), &violation);
        for size in [a - b + 1, a - b + 4] {
            let step = format!("pattern s = {size} over i with a = {a}, b = {b}, z = {z}");
            let leaf = format!("instance i in {a}..{}", size + b - 1);
            // Where the violation folds to one atom, interval arithmetic closes the leaf.
            let reduced = check(&traversal, &[&step, &leaf])
                .or_else(|_| check(&traversal, &[&step, "instance"]))
                .unwrap();
            assert_eq!(thresholds(&reduced), [size.to_string()]);
            assert_eq!(has_solution(&reduced), a + z < 0 || b + z > 0, "{step}");
        }
    }
}

#[test]
fn the_size_must_run_the_body() {
    let faulty = problem("s", "0 <= i < s", "i + 1 >= s");
    let step = "pattern s = 0 over i with a = 0, b = 0, z = 1";
    assert_eq!(rejection(&faulty, &[step]), Rejection::SizeTooSmall);
}

#[test]
fn the_range_must_be_the_stated_one() {
    for hypotheses in
        ["-1 <= i < s", "0 <= i <= s", "i < s", "0 <= i; s > 0", "0 <= i < s || s < 0"]
    {
        assert_eq!(rejection(&problem("s", hypotheses, OUTSIDE), &[ONE]), Rejection::NoTraversal);
    }
}

#[test]
fn the_access_must_be_the_stated_one() {
    for violation in ["i < 0 || i + 1 >= s", "i < 0 || i >= s || i > 9", "2*i >= s", "0 == 0"] {
        assert_eq!(rejection(&problem("s", "0 <= i < s", violation), &[ONE]), Rejection::NoAccess);
    }
}

#[test]
fn the_other_hypotheses_must_allow_the_size_and_both_ends() {
    let step = "pattern s = 3 over i with a = 0, b = 0, z = 1";
    for other in ["s > 100", "s >= m", "i <= 1", "i >= 1 || s > 9", "i >= m"] {
        let faulty = problem("s", &format!("0 <= i < s; {other}"), "i + 1 >= s");
        assert_eq!(rejection(&faulty, &[step]), Rejection::SizeNotAllowed, "{other}");
    }
}

#[test]
fn the_size_is_not_the_index() {
    let step = "pattern s = 1 over s with a = 0, b = 0, z = 0";
    assert_eq!(rejection(&problem("s", "s >= 0", "s < 0"), &[step]), Rejection::SizeIsIndex);
}

#[test]
fn a_hypothesis_on_neither_size_nor_index_is_no_obstacle() {
    let reduced = check(
        &problem("s", "0 <= i < s; m >= 5", OUTSIDE),
        &[ONE, "eliminate m", "instance i in 0..0"],
    );
    assert!(!has_solution(&reduced.unwrap()));
}
