//! What cells hold.

use crate::support::{fails, gives, holds, imprecise, observe};
use certs_format::Int;
use ctcheck_kernel::runs::Fault;

#[test]
fn memory_is_little_endian_bytes() {
    gives("store(u32, p, 67305985); load(u16, p + 1)", 0x0302);
    gives("store(i64, p, -1); store(u8, p + 1, 0); load(i16, p)", 255);
    gives("table(i16, p, 1, -2, 3); load(i16, p + 2)", -2);
    gives("fill(p, 257, 8); load(u16, p + 6)", 0x0101);
    gives("table(u8, p, 1, 2, 3, 4); copy(p + 1, p, 3); load(u32, p)", 0x0302_0101);
    gives("fill(p, 9, 8); copy(p, r, 2); load(u32, p)", 0x0909_0000);
}

#[test]
fn pointers_survive_memory_but_not_being_read_as_integers() {
    holds(
        "{ store(ptr, p, r + 3); let q := new(top, 8) in copy(q, p, 3); copy(q + 3, p + 3, 5);
             same(load(ptr, q), r) && offset(load(ptr, q)) == 3 }",
    );
    holds("is_null(load(ptr, p))");
    fails("store(u8, p, 1); load(u8, load(ptr, p))", Fault::Wild);
    imprecise("store(ptr, p, r); store(u8, p + 7, 0); load(u8, load(ptr, p))");
    imprecise("store(ptr, p, r); load(u8, r + load(u8, p))");
}

#[test]
fn a_huge_object_costs_nothing() {
    let text = "program f(p: obj, q: obj, n: u64) requires region(p, n) ** region(q, n)
        { fill(q, 7, n); copy(q + 1, p, n - 1); load(u16, q) + load(u8, q + n - 1) }";
    let run =
        observe(text, "input param 2 = 1073741824 input object 0 at 0 length 1073741824 = 1 2 3");
    assert_eq!(run.value, Some((0x0107 + 3).into()));
    assert!(run.steps < 200);
}

#[test]
fn sparse_memory_agrees_with_an_array_of_bytes() {
    let mut state = 1_u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    for _ in 0..300 {
        let mut model = [0_u8; 32];
        (3..29).for_each(|at| model[at] = [7, 8, 9][(at - 3) % 3]);
        let mut body = String::new();
        for _ in 0..12 {
            let (to, from, length, value) = (below(24), below(24), below(9), below(1 << 30));
            body += &match below(3) {
                0 => {
                    model[to..to + 4].copy_from_slice(&value.to_le_bytes()[..4]);
                    format!("store(u32, p + {to}, {value}); ")
                }
                1 => {
                    model[to..to + length].fill(value as u8);
                    format!("fill(p + {to}, {value}, {length}); ")
                }
                _ => {
                    model.copy_within(from..from + length, to);
                    format!("copy(p + {to}, p + {from}, {length}); ")
                }
            };
        }
        let all = "load(u128, p) + 2 * pow2(127) * load(u128, p + 16)";
        let text = format!("program f(p: obj) requires region(p, 32) {{ {body} {all} }}");
        let expected = model.iter().rev().fold(Int::ZERO, |sum, byte| sum * 256 + *byte);
        let run = observe(&text, "input object 0 at 3 length 26 = 7 8 9");
        assert_eq!(run.value, Some(expected), "{body}");
    }
}

#[test]
fn the_bytes_of_a_location_give_it_back_only_in_order() {
    let twice = "let q := new(top, 16) in store(ptr, q, r); store(ptr, q + 8, r);";
    holds(&format!("{{ {twice} same(load(ptr, q + 8), r) }}"));
    imprecise(&format!("{twice} load(u8, load(ptr, q + 4) + 9)"));
}

#[test]
fn a_boolean_cell_is_whether_its_number_is_not_0() {
    let text = "program f(a: obj) requires a |-> _ { 0 + (if !a then 1 else 0) }";
    for (input, value) in [("", 0), ("input object 0 at 0 length 1 = 2", 1)] {
        assert_eq!(observe(text, input).value, Some(value.into()));
    }
}

#[test]
fn a_copy_works_at_the_largest_offsets() {
    let far = "let q := new(top, pow2(119)) + pow2(118) in store(u8, q, 7);";
    gives(&format!("{far} copy(q + pow2(117), q, 2); load(u16, q + pow2(117))"), 7);
}
