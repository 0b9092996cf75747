//! The parser, the type checker and their limits.

use certs_format::program::{Cell, Expr, Mode, Op, Place, Program, Type};
use certs_format::{decode_source, limits, program_names};

fn parse(text: &str) -> Result<Program, String> {
    let parsed = limits::with_stack(|| Program::parse(text, "f").map_err(|why| why.to_string()));
    parsed.unwrap()
}

/// The error of a text, whose program is dropped on the large stack.
fn verdict(text: &str) -> Result<(), String> {
    limits::with_stack(|| Program::parse(text, "f").map(drop).map_err(|why| why.to_string()))
        .unwrap()
}

fn body(body: &str) -> String {
    format!("program f(a: obj, b: obj, s: nat) requires array(a, s) {{\n{body}\n}}")
}

#[track_caller]
fn refuses(text: &str, message: &str) {
    let error = verdict(text).unwrap_err();
    assert!(error.contains(message), "{error}");
}

fn operations(expr: &Expr, found: &mut Vec<(Op, Place)>) {
    match expr {
        Expr::Let(_, inner) | Expr::Assign(_, inner) | Expr::Block(_, inner) => {
            operations(inner, found)
        }
        Expr::Seq(items) => items.iter().for_each(|item| operations(item, found)),
        Expr::If(parts) | Expr::First(_, parts) => parts.iter().for_each(|p| operations(p, found)),
        Expr::Op(op, operands, place) => {
            operands.iter().for_each(|operand| operations(operand, found));
            found.push((op.clone(), *place));
        }
        _ => {}
    }
}

fn reads(text: &str) -> Vec<(Op, Place)> {
    let mut found = Vec::new();
    operations(&parse(text).unwrap().body, &mut found);
    found.retain(|(op, _)| matches!(op, Op::Load(_) | Op::Peek(_)));
    found
}

#[test]
fn a_syntax_error_says_where_and_what_was_expected() {
    refuses(&body("for i in [0 to s] a[i]"), "2:19: expected `inv` or `do`, found `a`");
    refuses(&body("a[0] a[1]"), "2:6: expected an operator, `}` or `;`, found `a`");
    refuses(&body("if s > 0 then"), "3:1: expected an expression, found `}`");
    refuses(&body("let in := 1 in"), "2:5: expected a name, found `in`");
    refuses(&body("0 < s < 5"), "2:7: comparisons do not chain");
    refuses(&body("a[0x10]"), "2:3: expected a decimal number");
    refuses("program f(s: long) requires true {}", "1:14: expected `int`, `nat`");
    refuses("program f() requires true {", "found the end of the text");
    refuses("program f() requires true { é }", "1:29: expected");
    refuses("program f(s: int, s: int) requires true {}", "`s` is defined twice");
    refuses("def g() {} def g() {}", "`g` is defined twice");
    refuses("", "no program is named `f`");
}

#[test]
fn a_type_error_says_where_and_what_was_expected() {
    refuses(&body("a[true]"), "2:3: expected an integer, found a boolean");
    refuses(&body("a[0] := 1; a[1] := true"), "expected an integer, found a boolean");
    refuses(&body("if s then ()"), "expected a boolean, found an integer");
    refuses(&body("let x := if s > 0 then 1 else true in x"), "expected an integer");
    refuses(&body("a[0] + 1; a[0] := true"), "expected an integer or a location");
    refuses(&body("a[0] := ()"), "a cell cannot hold `()`");
    refuses(&body("s := 1"), "`s` cannot be assigned");
    refuses(&body("for i in [0 to s] do i := 1"), "`i` cannot be assigned");
    refuses(&body("{ let x := 1 in x }; x"), "`x` is not defined");
    refuses(&body("pow2(1, 2)"), "`pow2` takes 1 argument, not 2");
    refuses(&body("exit out"), "no enclosing block is named `out`");
    assert_eq!(verdict(&body("if s > 0 then 1 else true")), Ok(()));
}

#[test]
fn bytes_and_plain_cells_never_share_an_object() {
    refuses(&body("a[0]; load(u8, a)"), "this object holds bytes");
    refuses(&body("load(u8, a); a[0] := 1"), "this object holds bytes");
    refuses(&body("fill(if s > 0 then a else b, 0, 1); !b"), "this object holds bytes");
    refuses(&body("store(ptr, a, b); !b"), "this object holds bytes");
    refuses(&body("!load(ptr, a)"), "this object holds bytes");
    assert_eq!(verdict(&body("load(u8, a); !b")), Ok(()));
}

#[test]
fn a_later_use_decides_the_kind_of_an_earlier_read() {
    let kinds = |text: &str| reads(&body(text)).into_iter().map(|(op, _)| op).collect::<Vec<_>>();
    assert_eq!(kinds("!a"), [Op::Load(Cell::Int)]);
    assert_eq!(kinds("!a; !a := true"), [Op::Load(Cell::Bool)]);
    assert_eq!(kinds("!a + 1; !a := b"), [Op::Load(Cell::Location)]);
    assert_eq!(kinds("!a := a; !b := b; !a := b; !!a"), [const { Op::Load(Cell::Location) }; 2]);
    assert_eq!(
        kinds("first k in [0 to !a]. a[k] == 0"),
        [Op::Load(Cell::Int), Op::Peek(Cell::Int)]
    );
}

#[test]
fn pure_code_has_no_effects() {
    for effect in ["any(bool)", "guess(bool)", "{ !a := 1; true }", "{ while true do (); true }"] {
        refuses(&body(&format!("forall k in [0 to s]. {effect}")), "not allowed in an assertion");
        refuses(&body(&format!("while true inv {effect} do ()")), "not allowed in an assertion");
    }
    refuses(
        "def g(p) { free(p); true } program f(a: obj) requires g(a) {}",
        "`free` is not allowed",
    );
    refuses("program f(a: obj, b: obj) requires a == b {}", "cannot compare locations");
    refuses("program f(a: obj, n: obj) requires array(a, !n) {}", "cannot read memory");
    refuses("program f(a: obj) requires array(nil(), 1) {}", "expected an `obj` parameter");
    refuses("program f(a: obj) requires true || array(a, 1) {}", "must be a whole conjunct");
}

#[test]
fn macros_see_only_their_parameters_and_do_not_recurse() {
    refuses(&format!("def g() {{ s }} {}", body("g()")), "`s` is not defined");
    refuses(&format!("def g() {{ exit out }} {}", body("block out { g() }")), "no enclosing block");
    refuses(&format!("def g() {{ h() }} def h() {{ g() }} {}", body("g()")), "`g` is recursive");
    refuses("pred p(x) { p(x) } program f() requires p(1) {}", "`p` is recursive");
    refuses("pred p(x) { true } program f() requires p(y) {}", "`y` is not defined");
    assert_eq!(verdict(&format!("def g(x) {{ x }} {}", body("g(g(1)); g(true)"))), Ok(()));
}

#[test]
fn variables_get_unique_names() {
    let program = parse(&body("let s'1 := 1 in let s := true in let s := a in s")).unwrap();
    let names: Vec<_> = program.variables.iter().map(|v| (v.name.as_str(), v.ty)).collect();
    assert_eq!(names[3..], [("s'1", Type::Int), ("s'2", Type::Bool), ("s'3", Type::Location)]);
}

#[test]
fn contextual_keywords_are_names_too() {
    let text = "let var := 1 in let first := var in let to := first in let block := to in \
                let exit := block in for i in [first to to] do exit; var";
    assert_eq!(verdict(&body(text)), Ok(()));
}

#[test]
fn a_read_takes_its_own_place_or_that_of_the_call() {
    let calls = body("load(u8, a)@7:8; g(a)@2:30:4; g(a); load(u8, a)");
    let found = reads(&format!("def h(p) {{ load(u8, p) }} def g(p) {{ h(p) }} {calls}"));
    let places: Vec<_> = found.iter().map(|(_, p)| (p.file, p.line, p.column)).collect();
    assert_eq!(places, [(0, 7, 8), (2, 30, 4), (0, 2, 31), (0, 2, 37)]);
}

#[test]
fn predicates_expand_to_chunks() {
    let text =
        "pred tail(p, n) { region_read(p + 1, n) } pred both(p, n) { p |-> _ ** tail(p + 2, n) }
                program f(s: int, a: obj) requires both(a, s) {}";
    let chunks = parse(text).unwrap().chunks;
    let modes: Vec<_> = chunks.iter().map(|chunk| (chunk.object, chunk.mode)).collect();
    assert_eq!(modes, [(1, Mode::Write), (1, Mode::Read)]);
}

#[test]
fn programs_are_listed_and_selected_by_name() {
    let text = "program g() requires true { nonsense }\nprogram f(s: int) requires true {}";
    let names = program_names(text).unwrap();
    let names: Vec<_> = names.iter().map(|(name, place)| (name.as_str(), place.line)).collect();
    assert_eq!(names, [("g", 1), ("f", 2)]);
    assert_eq!(parse(text).unwrap().params.len(), 1);
    assert!(Program::parse(text, "h").is_err());
    assert_eq!(parse("program only() requires true {}").unwrap().name, "only");
}

#[test]
fn sources_are_decoded() {
    assert_eq!(decode_source(b"\xef\xbb\xbfa\r\nb\rc").unwrap(), "a\nb\nc");
    assert_eq!(decode_source(b"// caf\xe9\n").unwrap(), "// café\n");
    for utf16 in [b"\xff\xfep\0", b"\xfe\xff\0p", b"p\0r\0"] {
        assert!(decode_source(utf16).unwrap_err().message.contains("UTF-16"));
    }
}

#[test]
fn long_programs_pass() {
    let chain = "if s == 1 then { a[0] } else { ".repeat(1000) + &"}".repeat(1000);
    assert_eq!(verdict(&body(&chain)), Ok(()));
    assert_eq!(verdict(&body(&"let x := s in a[x]; ".repeat(50_000))), Ok(()));
}

/// It would take half an hour if each level that ends at the `;` skipped the comments again.
#[test]
fn blanks_are_skipped_once_however_deep_the_nesting() {
    let text = body(&format!("{}s;{} s", "- ".repeat(4000), "//\n".repeat(5_000_000)));
    let start = std::time::Instant::now();
    assert_eq!(verdict(&text), Ok(()));
    assert!(start.elapsed().as_secs() < 120);
}

#[test]
fn deep_and_large_programs_are_refused() {
    let n = 100_000;
    let deep = [
        "(",
        "{",
        "!",
        "- ",
        "not ",
        "a[",
        "g(",
        "if true then ",
        "x := ",
        "s + ",
        "while true do ",
    ];
    for opening in deep {
        refuses(&body(&(opening.repeat(n) + "s")), "levels deep");
    }
    let chain: String = (0..n).map(|i| format!("def g{i}() {{ g{}() }}\n", i + 1)).collect();
    refuses(&(chain + &body("g0()")), "levels deep");
    let doubling: String =
        (0..60).map(|i| format!("def g{}() {{ g{i}(); g{i}() }}\n", i + 1)).collect();
    refuses(&format!("def g0() {{}} {doubling} {}", body("g60()")), "nodes");
    let cells: String = (0..5000).map(|i| format!("a + {i} |-> _ ** ")).collect();
    refuses(&format!("program f(a: obj) requires {cells} true {{}}"), "nodes");
    refuses(&body(&"9".repeat(n)), "longer than");
}

#[test]
fn no_prefix_or_gap_in_a_program_causes_a_panic() {
    let text = "pred p(x, n) { array(x, n) ** forall k in [0 to n]. x[k] > -1 } def g(q) { !q := 1 / !q }
        program f(a: obj, s: u8) requires p(a, s) { block b { var i: i8 := any(i8) in
        while@1:2 i < s inv a |-> _ do { g(a + i)@0:3:4; if not i != 2 then exit b else i := i + 1 } } }";
    assert_eq!(verdict(text), Ok(()));
    for end in 0..text.len() {
        assert!(Program::parse(&text[..end], "f").is_err());
        let gap = format!("{}{}", &text[..end], &text[end + 1..]);
        assert!(Program::parse(&gap, "f").err().is_none_or(|error| error.line <= 3));
    }
}
