//! Verdicts on programs with procedures, globals, alignments and 4-byte pointers.

use certs_format::limits;
use certs_format::statement::Statement;
use ctcheck::Verdict;
use ctgen::Outcome;
use std::time::Duration;

/// The checker has accepted whatever is not `unknown`.
fn verdict(program: &str) -> &'static str {
    let statement =
        Statement { entry: "f".into(), program: program.into(), files: Vec::new(), c: None };
    let outcome = limits::with_stack(|| ctgen::prove(&statement, Duration::from_secs(60)));
    match outcome.unwrap().unwrap() {
        Outcome::Certified { checked, .. } => {
            assert_eq!(checked.certificate.version(), 2);
            if matches!(checked.verdict, Verdict::Safe(_)) { "safe" } else { "unsafe" }
        }
        Outcome::Unknown(doubt) => {
            assert!(!matches!(doubt.reason, ctgen::Reason::Internal(_)), "{doubt:?}");
            "unknown"
        }
    }
}

/// `program` is safe, and has the verdict `then` with `right` replaced by `wrong`.
#[track_caller]
fn twins(program: &str, [right, wrong]: [&str; 2], then: &str) {
    assert_eq!(verdict(program), "safe");
    assert_eq!(verdict(&program.replace(right, wrong)), then);
}

#[test]
fn a_procedure_advances_a_global_in_a_loop() {
    let program = "global size: u8 global let buffer := static(size, 1) global var used: u8 := 0
        proc put(byte: u8): bool {
          if used < size then { store(u8, buffer + used, byte); used := used + 1; true } else false
        }
        program f(n: nat) requires true { for i in [1 to n] do put(i) }";
    twins(program, ["used < size", "used <= size"], "unsafe");
}

#[test]
fn an_array_of_narrow_pointers_is_filled_and_read() {
    let program = "pointers 4
        program f(a: obj, n: nat, k: nat) requires region(a, 4 * n) ** k < n {
          for i in [0 to n - 1] do store(ptr, a + 4 * i, nil());
          store(ptr, a + 4 * k, a);
          load(u8, load(ptr, a + 4 * k))
        }";
    twins(program, ["pointers 4", "global unused: int"], "unsafe");
}

#[test]
fn a_narrow_cell_holds_a_growing_buffer_beside_its_size() {
    let program = "pointers 4
        program f(v: obj, n: nat) requires region(v, 8) {
          store(ptr, v, alloc(1, false)); store(u32, v + 4, 1);
          for i in [1 to n] do {
            let size := any(u8) + 1 in
            free(load(ptr, v));
            store(ptr, v, alloc(size, false)); store(u32, v + 4, size)
          };
          store(u8, load(ptr, v) + (load(u32, v + 4) - 1), 0)
        }";
    twins(program, ["- 1), 0", "- 0), 0"], "unsafe");
}

#[test]
fn an_alignment_decides_a_branch() {
    let program = "program f(n: nat) requires true {
        let p := if n < 5 then alloc(8, false, 16) else alloc(8, false, 8) in
        if alignment(p) % 8 != 0 then load(u8, p + 8)
    }";
    twins(program, ["false, 8", "false, 4"], "unsafe");
}

#[test]
fn what_is_unsupported_must_be_unreachable_and_hides_what_follows() {
    let program =
        "program f(n: nat) requires true { if n < 0 then { unsupported(); assert(false) } }";
    twins(program, ["n < 0", "n < 1"], "unknown");
}

#[test]
fn recursion_must_be_unreachable() {
    let program = "proc down(n: int): int { if n > 0 then down(n - 1) + 1 else 0 }
        program f() requires true { assert(down(0) == 0) }";
    twins(program, ["down(0)", "down(1)"], "unknown");
}
