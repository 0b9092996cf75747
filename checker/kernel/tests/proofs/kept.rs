//! An object that one iteration of a loop leaves to the next.

use crate::support::{accepts, check, derive, rejects};
use certs_format::trace::Label;
use ctcheck_kernel::proof::Broken;

const KEPT: &str = "loop 0 changes object 9 in p";
const BOTH: &str = "loop 0 changes object 9 in p, object 10 in q";
/// The object that `p` has at the head.
const HELD: &str = "if(1 <= #made9, #id9, if(1 <= #cleared9, 0, 5))";
const UNDECLARED: Broken = Broken::UndeclaredChange(0);
const NO_SUCH: Broken = Broken::NoSuchChange(0);
const NOT_PRESERVED: Broken = Broken::Open(Label::Preserved(0, 0));

/// A loop with this body, where `p` starts at object 5, which has 4 cells.
fn repeating(body: &str) -> String {
    format!("var p := alloc(4, false) in var q := nil() in while n < 0 do {{ {body} }}")
}

/// The goal of each holder's obligation.
fn goals(body: &str, trace: &str) -> Vec<String> {
    let proof = derive(body, trace);
    let kept = proof.obligations.iter().filter(|(_, it)| it.kind == "kept object");
    kept.map(|(_, it)| proof.run.terms.describe(it.goal)).collect()
}

#[test]
fn a_pointer_holds_a_new_object_or_none_or_the_one_it_had() {
    for body in ["p := alloc(4, false)", "p := nil()"] {
        accepts(&repeating(body), KEPT);
    }
    accepts("var p := a in while n < 0 do p := a", KEPT);
    let any_of_them = format!("({HELD} <= 0 || {HELD} == 5) || {HELD} == #id9");
    assert_eq!(goals(&repeating("()"), KEPT), [any_of_them]);
}

#[test]
fn the_obligation_of_a_holder_must_be_closed() {
    rejects(&repeating("p := a"), KEPT, Broken::Open(Label::Check(0)));
}

#[test]
fn its_number_is_no_other_objects() {
    let body = repeating("p := alloc(4, false); q := nil()");
    accepts(&body, "loop 0 changes q, object 7 in p");
    for key in [0, 1, 5, 6] {
        rejects(&body, &format!("loop 0 changes q, object {key} in p"), NO_SUCH);
    }
    accepts(&body, BOTH);
    rejects(&body, &format!("{KEPT}, object 9 in q"), NO_SUCH);
    let nested = repeating("while m < 0 do ()");
    rejects(&nested, &format!("{KEPT} / loop 1 changes object 9 in q"), Broken::NoSuchChange(1));
}

#[test]
fn facts_tell_it_from_the_objects_whose_terms_could_be_its_own() {
    let proof = derive(&repeating("p := alloc(4, false); q := alloc(4, false)"), BOTH);
    let facts = (1..proof.run.facts.next()).map(|number| proof.run.facts.get(number).prop);
    let facts = facts.map(|fact| proof.run.terms.describe(fact));
    let expected = [
        "#id10 != #id9",
        "4294967296*#round6 + 6 != #id9",
        "4294967296*#round6 + 6 != #id10",
        "4294967296*#round7 + 7 != #id9",
        "4294967296*#round7 + 7 != #id10",
    ];
    assert_eq!(facts.filter(|fact| fact.contains("!=")).collect::<Vec<_>>(), expected);
}

#[test]
fn the_holder_exists_and_is_listed_once() {
    let body = "var p := a in for i in [0 to n] do { let inner := a in () }";
    for holder in ["x", "inner", "i", "cell 0 of 5"] {
        rejects(body, &format!("loop 0 changes object 9 in {holder}"), NO_SUCH);
    }
    for other in ["p", "p by 1", "object 10 in p"] {
        rejects(body, &format!("{KEPT}, {other}"), Broken::Repeated("p".to_owned()));
    }
    let inside = format!("{KEPT}, object 10 in cell 0 of 9");
    rejects(body, &inside, NO_SUCH);
}

#[test]
fn the_pointer_is_the_start_of_the_object_and_has_no_window() {
    for value in ["alloc(4, false) + 1", "narrow(alloc(4, false), 2)", "nil() + 1"] {
        assert_eq!(goals(&repeating(&format!("p := {value}")), KEPT), ["false"], "{value}");
    }
}

#[test]
fn the_object_is_new_and_on_the_heap_and_not_frozen() {
    let rows = [
        ("p := a", "false"),
        ("block l { p := new(l, 4) }", "false"),
        ("p := new(outer, 4)", "false"),
        ("p := older", "false"),
        ("p := alloc(4, false); freeze(p)", "false"),
        ("p := alloc(4, false); if m < 0 then freeze(p)", "0 <= m"),
    ];
    for (body, goal) in rows {
        let whole =
            format!("block outer {{ let older := alloc(4, false) in {} }}", repeating(body));
        assert_eq!(goals(&whole, KEPT), [goal], "{body}");
    }
}

#[test]
fn two_pointers_do_not_hold_one_object() {
    accepts(&repeating("p := alloc(4, false); q := alloc(4, false)"), BOTH);
    accepts(&repeating("p := nil(); q := nil()"), BOTH);
    assert_eq!(goals(&repeating("p := alloc(4, false); q := p"), BOTH), ["true", "false"]);
}

#[test]
fn a_cell_that_holds_it_must_be_listed() {
    let body = "let box := alloc(24, false) in fill(box, 0, 24); \
                while n < 0 do store(ptr, box + 8, alloc(4, false))";
    let trace = "loop 0 changes cells of 5 from 8 to 15, object 9 in cell 8 of 5";
    accepts(body, trace);
    rejects(body, "loop 0 changes object 9 in cell 8 of 5", UNDECLARED);
    assert_eq!(goals(&body.replace("alloc(4, false)", "a"), trace), ["false"]);
}

#[test]
fn each_symbol_describes_the_object_that_is_held() {
    let rows = [
        ("#size9 == 4", "p := alloc(4, false)", "p := alloc(3, false)"),
        ("#null9 == 0", "p := alloc(4, false)", "p := alloc(4, true)"),
        ("#released9 == 0", "p := alloc(4, false)", "p := alloc(4, false); free(p)"),
        ("#cleared9 == 0", "p := alloc(4, false)", "p := nil()"),
        ("#made9 == 0", "p := nil()", "p := alloc(4, false)"),
        ("#made9 == 0", "p := start", "p := alloc(4, true)"),
    ];
    for (invariant, keeps, breaks) in rows {
        let trace = format!("{KEPT} / loop 0 keeps {invariant}");
        let start = "let start := alloc(4, false) in var p := start in";
        let whole = |body| format!("{start} while n < 0 do {{ {body} }}");
        accepts(&whole(keeps), &trace);
        rejects(&whole(breaks), &trace, NOT_PRESERVED);
    }
    let too_large = format!("{KEPT} / loop 0 keeps #size9 == 5");
    rejects(&repeating("p := alloc(5, false)"), &too_large, Broken::Open(Label::Entry(0, 0)));
}

#[test]
fn its_memory_has_the_contents_of_the_object_that_is_held() {
    let body =
        "var p := alloc(1, false) in p[0] := 7; while n < 0 do { p := alloc(1, false); p[0] := 7 }";
    let trace = format!("{KEPT} / loop 0 keeps read(#object9#m5, int, 0) == 7");
    accepts(body, &trace);
    rejects(&body.replace(":= 7 }", ":= 8 }"), &trace, NOT_PRESERVED);
}

#[test]
fn an_invariant_names_the_object_only_as_that_of_the_holder() {
    let trace = format!("{KEPT} / loop 0 keeps #id9 == 4294967296");
    let body = repeating("p := alloc(4, false)");
    rejects(&body, &trace, Broken::InvariantTooNew(0));
    accepts(&body, &format!("{KEPT} / loop 0 keeps 5 <= {HELD}"));
    let stays = format!("{KEPT} / loop 0 keeps {HELD} == 5");
    rejects(&body, &stays, NOT_PRESERVED);
}

#[test]
fn nothing_else_is_listed_of_it() {
    for change in ["cells of 9", "life of 9"] {
        rejects(&repeating("()"), &format!("{KEPT}, {change}"), UNDECLARED);
    }
}

#[test]
fn an_inner_loop_lists_what_it_does_to_it() {
    let body = repeating("p := nil(); while m < 0 do endanger_all()");
    let outer = "loop 0 changes life of 5, object 9 in p";
    accepts(&body, &format!("{outer} / loop 1 changes life of 5, life of 9"));
    rejects(&body, &format!("{outer} / loop 1 changes life of 5"), Broken::UndeclaredChange(1));
}

#[test]
fn it_can_be_accessed_only_if_its_allocation_succeeded() {
    let run = derive(&repeating("p := alloc(4, false)"), KEPT).run;
    let object = &run.state.objects[&9];
    let properties = [object.null, object.has_cells].map(|it| run.terms.describe(it));
    assert_eq!(properties, ["1 <= #null9", "#null9 <= 0"]);
}

#[test]
fn a_cell_holds_it_at_the_head() {
    let body = "let box := alloc(8, false) in fill(box, 0, 8); \
                while n < 0 do store(ptr, box, alloc(4, false)); assert(same(load(ptr, box), nil()))";
    let run = derive(body, "loop 0 changes cells of 5, object 9 in cell 0 of 5").run;
    let goal = run.terms.describe(run.obligations.last().unwrap().goal);
    assert_eq!(goal, "if(1 <= #made9, #id9, 0) <= 0");
}

#[test]
fn a_refused_change_names_its_line() {
    let program = "() requires true { while any(bool) do () }";
    let failure = check(program, "loop 1 changes x / loop 0 changes object 9 in x");
    assert_eq!(failure.err(), Some(NO_SUCH.at(2)));
}

#[test]
fn another_pointer_may_free_it() {
    let body = repeating("free(q); assert(live(p)); p := alloc(4, false); q := p");
    let proof = derive(&body, &format!("{KEPT}, q, life of 5"));
    let is_live = proof.run.terms.describe(proof.obligations[1].1.goal);
    assert!(is_live.contains("#released9 <= 0 && (q#0#object != #id9 || 1 <= #null9)"));
}

#[test]
fn an_inner_loop_keeps_nothing_that_the_outer_iteration_made() {
    let inner = "loop 1 changes object 10 in q";
    let body = repeating("p := alloc(4, false); while m < 0 do q := p");
    let is_unchanged =
        "0 == q#0 && 4294967296*#round6 + 6 == q#0#object && 0 == q#0#start && 0 == q#0#span";
    assert_eq!(goals(&body, &format!("{KEPT}, q / {inner}")), [is_unchanged, "true"]);
}

#[test]
fn an_outer_loop_gives_what_an_inner_one_kept_to_one_holder_only() {
    let body = repeating("p := nil(); while m < 0 do p := alloc(4, false); q := p");
    let goals = goals(&body, &format!("{BOTH} / loop 1 changes object 11 in p"));
    assert_eq!(goals[2], "if(1 <= #made11, #id11, 0) <= 0");
}

#[test]
fn a_cell_is_read_as_it_is_at_the_back() {
    let storing = |value: &str| {
        format!("let box := alloc(24, false) in fill(box, 0, 24); while n < 0 do store({value})")
    };
    let (pointer, kept) = (storing("ptr, box + 8, alloc(4, false)"), "object 9 in cell 8 of 5");
    let listed = format!("loop 0 changes cells of 5, {kept}");
    assert_eq!(goals(&pointer, &format!("{listed}, object 10 in cell 8 of 5")), ["true", "false"]);
    let overlapping = format!("{listed}, object 10 in cell 12 of 5");
    rejects(&pointer, &overlapping, Broken::Open(Label::Check(3)));
    rejects(&storing("u64, box + 8, 7"), &listed, Broken::Open(Label::Check(2)));
    for changes in [listed, format!("loop 0 changes {kept}, cells of 5 from 8 to 15")] {
        rejects(&pointer, &format!("{changes} / loop 0 keeps #made9 == 0"), NOT_PRESERVED);
    }
}

#[test]
fn a_number_is_no_object() {
    let body = "var x := 1 in while n < 0 do x := 2";
    assert_eq!(goals(body, "loop 0 changes object 9 in x"), ["false"]);
}

#[test]
fn the_test_of_the_loop_is_part_of_the_iteration() {
    assert_eq!(goals("var p := nil() in while { p := a; n < 0 } do ()", KEPT), ["false"]);
}

#[test]
fn a_loop_without_a_back_has_made_nothing() {
    let body = format!("block l {{ {} }}", repeating("p := a; exit l"));
    accepts(&body, &format!("{KEPT} / loop 0 keeps #made9 == 0"));
    let made = format!("{KEPT} / loop 0 keeps #made9 == 1");
    rejects(&body, &made, Broken::Open(Label::Entry(0, 0)));
}
