//! A failure in words.

use crate::support::observe;
use ctcheck_kernel::runs::Outcome;

#[test]
fn a_failure_names_its_own_cause() {
    let head = "program f(p: obj, r: obj, none: obj) requires region(p, 2) ** region(p + 4, 4) \
                ** region(p + 99, 0) ** region_read(r, 1)";
    for (body, words) in [
        ("read(nil(), 1)", "read through a null pointer"),
        ("read(any(ptr), 1)", "invalid pointer"),
        ("read(p + 7, 2)", "read of 2 cells at offset 7 of `p`, whose size is 8"),
        ("read(p - 1, 1)", "whose size is 8"),
        ("read(p + 2, 1)", "outside the ranges that the precondition gives"),
        ("read(none, 1)", "the precondition gives no cell"),
        ("read(narrow(p + 4, 2), 3)", "its member at offsets 4 to 5"),
        ("read(narrow(p + 4, 0), 1)", "no valid cell"),
        ("store(u8, r, 0)", "read-only"),
        ("free(p)", "not the start of a heap object"),
        ("let q := alloc(1, false) in free(q); free(q)", "has been released"),
    ] {
        let outcome = observe(&format!("{head} {{ {body} }}"), "").outcome;
        let Outcome::Fails(failure) = outcome else { panic!("{body}: {outcome:?}") };
        assert!(failure.to_string().contains(words), "{body}: {failure}");
    }
}
