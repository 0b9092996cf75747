//! `first`, and the indices that it skips.

use crate::support::{gives, holds, observe};

#[test]
fn first_finds_the_least_index() {
    gives("first k in [2 to 9]. k * k > 20", 5);
    gives("first k in [2 to 9]. false", 10);
    gives("first k in [7 to 2]. true", 7);
    holds("forall k in [7 to 2]. false");
    gives("fill(p, 1, 8); first k in [0 to 100]. load(u8, p + k) == 0", 8);
}

#[test]
fn first_skips_cells_that_are_alike_and_no_others() {
    let huge =
        "let q := new(top, pow2(50)) in fill(q, 1, pow2(40)); store(u8, q + pow2(30) + 2, 5);";
    let search = |test: &str| format!("{huge} first k in [0 to pow2(60)]. {test}");
    gives(&search("load(u8, q + k) == 5"), (1 << 30) + 2);
    gives(&search("load(u8, q + k) == 0"), 1 << 40);
    gives(&search("load(u8, q + k) == 9"), (1 << 60) + 1);
    gives(&search("load(u32, q + k) != load(u32, q)"), (1 << 30) - 1);
    gives(&search("load(u32, q + 4 * k) != 16843009"), 1 << 28);
    gives(&search("load(u8, q + 4 * k) != 1"), 1 << 38);
    gives(&search("load(u8, q + k) != load(u8, q + 7 + k)"), (1 << 30) - 5);
    gives(&search("load(u8, q + k) == 0 || k == 700"), 700);
    gives(&search("{ let j := k in load(u8, q + j) == 0 || j == 700 }"), 700);
    gives(&search("load(u8, q + k + k * k * k * k) != 1"), 1024);
    let text = "program f(a: obj) requires true { first k in [0 to 9999]. a[k] == 2 }";
    let pattern = format!("input object 0 at 0 length 9999 = {} 2", "1 ".repeat(500));
    assert_eq!(observe(text, &pattern).value, Some(500.into()));
}

#[test]
fn a_branch_or_a_read_that_does_not_move_does_not_stop_the_skipping() {
    let huge =
        "let q := new(top, pow2(50)) in fill(q, 1, pow2(40)); store(u8, p, 1); let j := 0 in";
    for test in [
        "load(u8, q + k) == 0 || load(u8, q + k) == 2",
        "load(u8, q + k) != load(u8, p + j)",
        "load(u8, q + k) != load(u8, p + 2 * j)",
    ] {
        gives(&format!("{huge} first k in [0 to pow2(60)]. {test}"), 1 << 40);
    }
    gives("first k in [0 to 9]. load(u8, p + 0 * k) == 1", 10);
}
