//! Files, options, positions and errors.

use c_frontend::{Failure, load, lower};
use certs_format::statement::UnitOptions;
use ctcheck::runs::Outcome;

use crate::support::{folder, lowered, options, run, try_lower, try_unit};

const SIMPLE: &str = "/*@ requires \\valid(a + (0 .. n-1)); */\nvoid f(int *a, int n)\n{\n    for (int i = 0; i < n; i++)\n        a[i] = 0;\n}\n";

#[test]
fn a_simple_loop_reads_like_its_source() {
    let expected = "proc f'(a: ptr, n: i32) {
  var i: i32 := 0 in
  while@4:5 i < n do { store(i32, a + 4 * i, 0)@5:9; i := wrap(i32, i + 1) }
}

program f(a: obj, n: i32)
requires region(a, 4 * n)
  ** 4 * n < 72057594037927936
{
  f'(a, n)@2:6
}
";
    assert_eq!(lowered(SIMPLE, "f").statement.program, expected);
}

#[test]
fn encodings_and_odd_paths_give_the_same_program() {
    let variants: [(&str, Vec<u8>); 5] = [
        ("bom.c", [b"\xEF\xBB\xBF", SIMPLE.as_bytes()].concat()),
        ("crlf.c", SIMPLE.replace('\n', "\r\n").into_bytes()),
        ("latin.c", [SIMPLE.as_bytes(), b"/* caf\xE9 */"].concat()),
        ("a folder/caf\u{e9} \"1\".c", SIMPLE.into()),
        ("-o.c", SIMPLE.into()),
    ];
    for (path, bytes) in variants {
        let unit = load(folder(&[(path, &bytes)]).path(), &options(path)).unwrap();
        let statement = lower(&[&unit], 0, "f").unwrap().statement;
        assert_eq!(statement.program, lowered(SIMPLE, "f").statement.program, "{path}");
        assert_eq!(statement.files[0].path, path);
    }
}

#[test]
fn bad_files_and_options_are_errors() {
    let wide: Vec<u8> = "\u{FEFF}int x;".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let root =
        folder(&[("wide.c", &wide), ("ok.c", b"int x;"), ("lost.c", b"\n#include \"lost.h\"\n")]);
    let error = |options| load(root.path(), &options).err().unwrap().to_string();
    assert!(error(options("wide.c")).contains("UTF-16"));
    assert!(error(options("absent.c")).starts_with("absent.c:1:1: cannot read"));
    assert!(error(options("lost.c")).starts_with("lost.c:2:10: lost.h"));
    for define in ["", "-include", "A\n#define B"] {
        assert!(
            error(UnitOptions { defines: vec![define.into()], ..options("ok.c") })
                .contains("-D takes")
        );
    }
}

#[test]
fn syntax_and_type_errors_have_positions() {
    let error = try_unit("int f(void)\n{\n    return  1 + ;\n}\n").err().unwrap();
    assert_eq!((error.line, error.column), (3, 17));
    assert!(error.message.starts_with("expected expression"), "{error}");
    for (body, message) in [
        ("return   y;", "2:10: `y` is not declared"),
        ("return *x;", "2:8: `int` is not a pointer"),
    ] {
        let failure = try_lower(&format!("int f(int x) {{\n{body} }}"), "f").unwrap_err();
        assert!(
            matches!(&failure, Failure::Invalid(error) if error.to_string().ends_with(message)),
            "{failure}"
        );
    }
}

#[test]
fn an_unreadable_declaration_costs_only_its_users() {
    let source = "int odd(int x) { int inner(void) { return x; } return inner(); } int user(void) { return odd(1); } void other(void) {}";
    assert!(crate::support::is_refused(&[&crate::support::unit(source)], "user"));
    assert_eq!(run(&lowered(source, "other")), Outcome::Finishes);
}

#[test]
fn places_are_those_of_the_users_text() {
    let source = "#include <stddef.h>\n#define N 2\nint main(void) {\n\tint a[N],   *p = NULL; /* \u{e9} */  a[N]  = 0; }";
    let Outcome::Fails(failure) = run(&lowered(source, "main")) else { panic!("no failure") };
    assert_eq!((failure.place.line, failure.place.column), (4, 34));
}

#[test]
fn line_directives_do_not_move_places() {
    let source =
        "int a[1];\n#line 90 \"grammar.y\"\n#include <stddef.h>\nint main(void) { return a[1]; }";
    assert!(
        matches!(run(&lowered(source, "main")), Outcome::Fails(failure) if failure.place.line == 4)
    );
}

#[test]
fn a_statement_depends_only_on_the_units_that_it_records() {
    let files: [(&str, &[u8]); 5] = [
        ("include/api.h", b"extern const int sizes[]; int get(const int *, int);"),
        ("main.c", b"#include <api.h>\nstatic int own(void) { return 0; }\nint main(void) { return get(sizes, own() + AT); }"),
        ("get.c", b"#include <api.h>\nstatic int own(void) { return 1; }\nint get(const int *a, int i) { return a[i + own()]; }"),
        ("sizes.c", b"const int sizes[] = { 1, 2 };"),
        ("unused.c", b"static int get(void) { return 0; }"),
    ];
    let (here, there) = (folder(&files), folder(&files));
    let units = ["unused.c", "sizes.c", "main.c", "get.c"].map(|path| {
        let absolute = |path| here.path().join(path).to_str().unwrap().to_owned();
        let options = UnitOptions {
            path: absolute(path),
            includes: vec![absolute("include")],
            defines: vec!["AT=1".into()],
        };
        load(here.path(), &options).unwrap()
    });
    let first = lower(&units.each_ref(), 2, "main").unwrap();
    let paths: Vec<_> = first.statement.files.iter().map(|file| file.path.as_str()).collect();
    assert_eq!(paths, ["main.c", "include/api.h", "sizes.c", "get.c"]);
    assert!(
        matches!(run(&first), Outcome::Fails(failure) if (failure.place.file, failure.place.line) == (3, 3))
    );

    let recorded = first.statement.c.as_ref().unwrap().units.iter();
    let again: Vec<_> = recorded.map(|options| load(there.path(), options).unwrap()).collect();
    assert_eq!(lower(&Vec::from_iter(&again), 0, "main").unwrap(), first);
}

#[test]
fn a_declaration_that_misleads_the_compiler_gives_no_verdict() {
    // A use, the definition that agrees with it, and one that does not.
    let cases = [
        [
            "void put(int); int main(void) { put(300); }",
            "void put(c) unsigned char c; {}",
            "void put(unsigned char c) {}",
        ],
        [
            "struct s { long a, b; } v; void put(struct s); int main(void) { put(v); }",
            "struct s { long a, b; }; void put(struct s v) {}",
            "struct s { double a; long b; }; void put(struct s v) {}",
        ],
        ["extern const int n; int main(void) { return n; }", "const int n = 1;", "int n = 1;"],
        [
            "inline int k(void) { return 0; } int main(void) { return k(); }",
            "extern inline int k(void) { return 0; }",
            "extern inline int k(void) { return 1; }",
        ],
    ];
    for sources in cases {
        let root = folder(&[
            ("main.c", sources[0].as_bytes()),
            ("right.c", sources[1].as_bytes()),
            ("wrong.c", sources[2].as_bytes()),
        ]);
        let [main, right, wrong] =
            ["main.c", "right.c", "wrong.c"].map(|path| load(root.path(), &options(path)).unwrap());
        assert_eq!(run(&lower(&[&main, &right], 0, "main").unwrap()), Outcome::Finishes);
        assert!(crate::support::is_refused(&[&main, &wrong], "main"), "{}", sources[2]);
    }
}

#[test]
fn definitions_that_clash_give_no_verdict() {
    let user: &[u8] = b"long get(long); int main(void) { return get(1); }";
    let root = folder(&[
        ("main.c", user),
        ("a.c", b"long get(long x) { return x; }"),
        ("b.c", b"long get(int x) { return x; }"),
    ]);
    let [main, a, b] =
        ["main.c", "a.c", "b.c"].map(|path| load(root.path(), &options(path)).unwrap());
    assert!(!crate::support::is_refused(&[&main, &a], "main"));
    assert!(crate::support::is_refused(&[&main, &b], "main"));
    assert!(crate::support::is_refused(&[&main, &a, &b], "main"));
}
