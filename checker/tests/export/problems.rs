//! The problems that are written for outside solvers.

use crate::{PROOF, TRAVERSE, certificate, refutation};
use certs_format::container::Certificate;

fn script(certificate: &Certificate) -> String {
    let (name, text) = ctcheck::export(certificate).unwrap().remove(0);
    assert_eq!(name, "obligations.smt2");
    text
}

/// The assertions and queries, with each definition written out and without the suffixes of names.
fn commands(certificate: &Certificate) -> Vec<String> {
    let (mut names, mut commands) = (Vec::<(String, String)>::new(), Vec::new());
    for line in script(certificate).lines() {
        let expand = |word: &str| {
            let name = word.trim_matches([' ', '(', ')']);
            let known = names.iter().find(|(known, _)| known == name);
            known.map_or(word.to_owned(), |(_, meaning)| word.replace(name, meaning))
        };
        let line: String = line.split_inclusive(' ').map(expand).collect();
        match line.splitn(5, ' ').collect::<Vec<_>>()[..] {
            ["(define-fun", name, "()", _, body] => {
                names.push((name.to_owned(), body.strip_suffix(')').unwrap().to_owned()));
            }
            ["(declare-fun", name, ..] => {
                names.push((name.to_owned(), name[1..name.rfind('.').unwrap()].to_owned()));
            }
            ["(assert" | "(push", ..] => commands.push(line),
            _ => {}
        }
    }
    commands
}

fn query(parts: &str) -> String {
    format!("(push 1) (assert (and {parts})) (check-sat) (pop 1)")
}

/// A refutation with an obligation that mentions `term`.
fn asking(term: &str) -> Certificate {
    let body = format!("assert(n != 0 && 0 <= {term})");
    refutation(&format!("(n: int, m: int) requires true {{ {body} }}"), "")
}

#[test]
fn a_query_has_all_facts_of_the_path_and_the_negated_goal() {
    let program =
        "(n: int, b: u8) requires true { assume(n <= b); assume(-5 <= n); assert(3 <= n) }";
    let facts = "(and (and true (not (>= (+ (* 1 n) (* (- 1) b) 0) 1))) (>= n (- 5)))";
    let query = query(&format!("{facts} (not (>= n 3))"));
    let expected = ["(assert (>= b 0))", "(assert (<= b 255))", &query];
    assert_eq!(commands(&refutation(program, "")), expected);
}

#[test]
fn a_goal_that_folds_to_true_has_no_query() {
    let program = "() requires true { assert(true); assert(false) }";
    assert_eq!(commands(&refutation(program, "")), [query("true true")]);
}

#[test]
fn arithmetic_has_the_meaning_and_the_logic_of_smt_lib() {
    for (term, text, logic) in [
        ("n / 3", "(div n 3)", "QF_UFLIA"),
        ("n % 3 - 1", "(mod n 3)", "QF_UFLIA"),
        ("wrap(i8, n)", "(+ (- 128) (mod (- n (- 128)) 256))", "QF_UFLIA"),
        ("pow2(n) - 9", "(pow2.clamped n)", "QF_UFLIA"),
        ("(if 0 <= n then n else m)", "(ite (>= n 0) n m)", "QF_UFLIA"),
        ("n * m", "(* n m)", "QF_UFNIA"),
        ("n / m", "(div n m)", "QF_UFNIA"),
        ("bitand(n, m)", "(>= bits 0)", "QF_UFLIA"),
    ] {
        let certificate = asking(term);
        assert!(commands(&certificate).concat().contains(text), "{:?}", commands(&certificate));
        assert!(script(&certificate).starts_with(&format!("(set-logic {logic})")), "{term}");
    }
}

#[test]
fn the_power_is_defined_for_each_clamped_exponent() {
    let text = script(&asking("n"));
    assert!(text.contains("((k Int)) Int (ite (<= k 0) 1 (ite (<= k 1) 2 (ite (<= k 2) 4 "));
    assert!(text.contains(&format!("(ite (<= k 126) {} {})", 1_u128 << 126, 1_u128 << 127)));
}

#[test]
fn reads_of_one_memory_are_one_function() {
    let program = "(a: obj) requires array(a, 2) { assert(a[0] < a[1]) }";
    let certificate = refutation(program, "");
    assert_eq!(script(&certificate).matches("(declare-fun |a#m1.int").count(), 1);
    assert!(commands(&certificate).concat().contains("(* (- 1) (a#m1.int 1))"));
}

#[test]
fn each_instance_is_a_file() {
    let bits = "obligation 0 / slice 2, 5, 6 / propositional / threshold s = 0";
    for trace in [&format!("{PROOF} / threshold s = 1"), bits] {
        let files = ctcheck::export(&certificate(TRAVERSE, trace)).unwrap();
        let names: Vec<_> = files.iter().map(|(name, _)| name).collect();
        assert_eq!(names, ["obligations.smt2", "obligation-0-0.cnf"]);
        assert!(files[1].1.starts_with("p cnf "));
    }
    assert!(ctcheck::export(&certificate(TRAVERSE, "")).is_err());
}

#[test]
fn an_invariant_is_asserted_where_its_loop_was_reached() {
    let program =
        "() requires true { var i := 0 in while any(bool) inv 0 <= i do i := i + 1; assert(true) }";
    let trace = "loop 0 changes i / obligation preserved 0.0 / invariant 0.0 / propositional";
    let commands = commands(&certificate(program, trace));
    let invariant = "(assert (not (and (>= #loop0 1) (not (>= i#0 0)))))";
    let at = commands.iter().position(|command| command == invariant).unwrap();
    assert!(commands[..at].iter().all(|command| !command.contains("check-sat")));
    assert_eq!(commands.iter().filter(|command| *command == invariant).count(), 1);
}

#[test]
fn a_query_has_only_the_steps_that_smt_lib_has_no_meaning_for() {
    let last_query = |steps: &str| {
        let program = "() requires true { let n := any(int) in assume(0 <= n); assert(0 <= n) }";
        let terms = "term s = first(#k0, 0, 9, #any0 < #k0)";
        let trace = format!("{terms} / obligation 0 / slice 1{steps} / propositional");
        commands(&certificate(program, &trace)).pop().unwrap()
    };
    assert_eq!(last_query(" / define div(#any0, 3) / product #any0, #any0"), last_query(""));
    assert!(last_query(" / define s").contains("(>= first 10)"));
    assert!(last_query(" / instantiate s, 4").contains("(>= first 5)"));
    assert!(last_query(" / define bitand(#any0, 5)").contains("bits"));
}

#[test]
fn in_a_refutation_a_loop_forgets_what_it_may_change() {
    for (body, forgotten) in [
        ("x := 1", "x#0"),
        ("let y := { x := 1; 2 } in ()", "x#0"),
        ("if any(bool) then block l { x := 1 }", "x#0"),
        ("1 + { x := 1; 2 }", "x#0"),
        ("while { x := 1; false } do ()", "x#0"),
        ("for j in [0 to { x := 1; 0 }] do ()", "x#0"),
        ("store(u8, h, 1)", "#m3.u8"),
        ("free(h)", "#released1#0"),
    ] {
        let program = format!(
            "() requires true {{ var x := 0 in var kept := 0 in let h := alloc(1, false) in \
             for i in [0 to 0] do {{ {body} }}; assert(kept + 9 < x + load(u8, h)) }}"
        );
        let text = script(&refutation(&program, ""));
        assert!(text.contains(forgotten) && !text.contains("kept"), "{body}: {text}");
    }
}

#[test]
fn a_sum_is_defined_once() {
    let text = script(&asking("(n + m) / 3 + (n + m) / 5"));
    assert_eq!(text.matches("(+ (* 1 |n").count(), 1, "{text}");
}
