//! Compilation databases.

use c_frontend::{Error, compile_commands};
use certs_format::statement::UnitOptions;

use crate::support::folder;

fn read(json: &str) -> Result<Vec<UnitOptions>, Error> {
    let root = folder(&[("build/compile_commands.json", b"")]);
    let file = root.path().join("build/compile_commands.json");
    std::fs::write(&file, json.replace("ROOT", root.path().to_str().unwrap())).unwrap();
    compile_commands(&file, root.path())
}

#[test]
fn both_forms_are_read() {
    let json = r#"[
        {"directory": "ROOT/build", "file": "ROOT/src/a.c",
         "command": "cc -isystem ../vendor -I 'ROOT/my include' -DNAME=\\\"x\\\" -DOLD -UOLD -O2 -o -Da.o -c ROOT/src/a.c"},
        {"directory": "ROOT", "file": "b.c", "arguments": ["gcc", "-D", "N=1", "-I.", "-Wp,-DM", "-c", "b.c"]},
        {"directory": "ROOT", "file": "b.c", "arguments": ["gcc", "-c", "b.c"]},
        {"directory": "ROOT", "file": "c.cpp", "arguments": ["g++", "-m32", "-c", "c.cpp"]}
    ]"#;
    let unit = |path: &str, includes: &[&str], defines: &[&str]| UnitOptions {
        path: path.into(),
        includes: includes.iter().map(ToString::to_string).collect(),
        defines: defines.iter().map(ToString::to_string).collect(),
    };
    let expected = [
        unit("src/a.c", &["my include", "vendor"], &["NAME=\"x\""]),
        unit("b.c", &["."], &["N=1", "M"]),
    ];
    assert_eq!(read(json).unwrap(), expected);
}

#[test]
fn flags_that_change_meaning_are_refused() {
    for flag in ["-funsigned-char", "-m32", "-include", "-fshort-enums", "@flags", "-U__linux__"] {
        let json =
            format!(r#"[{{"directory": "ROOT", "file": "a.c", "command": "cc {flag} a.c"}}]"#);
        assert!(read(&json).unwrap_err().message.contains(flag));
    }
}

#[test]
fn malformed_text_has_a_position() {
    assert_eq!(read("[\n{\"file\": 3}]").unwrap_err().line, 2);
}
