use std::path::{Path, PathBuf};

use certs_format::program::Program;
use certs_format::syntax::{Code, File, Item, is_name};

use super::{Meaning, Slot, all, prelude, setjmp, stdio, string};
use crate::build::target::Target;
use crate::testing::unit;

/// The files with this extension in a folder of the crate's source, and their texts.
fn sources(folder: &str, extension: &str) -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder);
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let own = paths
        .filter(|it| it.extension().unwrap_or_default() == extension && !it.ends_with("tests.rs"));
    own.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn name_of(item: &Item) -> &str {
    match item {
        Item::Def { name, .. } | Item::Global(Code::Let(name, _) | Code::Var(name, ..)) => name,
        _ => panic!("the prelude cannot find {item:?}"),
    }
}

fn definition(name: &str, target: &Target) -> Option<Item> {
    prelude::needed_by(vec![name.into()], target).into_iter().find(|item| name_of(item) == name)
}

fn is_built_in(name: &str) -> bool {
    let parsed = Program::parse(&format!("program p() requires true {{ {name}() }}"), "p");
    !parsed.is_err_and(|error| error.to_string().contains("no `def` or built-in"))
}

fn exists(name: &str, target: &Target) -> bool {
    definition(name, target).is_some() || is_built_in(name)
}

#[test]
fn each_core_file_parses_and_calls_only_what_exists() {
    let (target, mut names) = (unit("").target, Vec::new());
    assert!(!exists("no_such_thing", &target));
    for (path, text) in sources("libc", "ct") {
        let file = File::parse(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        for name in file.items.iter().map(|item| name_of(item).to_owned()) {
            assert!(definition(&name, &target).is_some(), "the prelude lacks `{name}` of {path:?}");
            assert!(!names.contains(&name), "`{name}` is defined twice");
            names.push(name);
        }
        // The print has no comments, and a bracket follows a name directly only in a call.
        for before in file.to_string().split_inclusive('(').filter_map(|it| it.strip_suffix('(')) {
            let callee = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            assert!(!is_name(callee) || exists(callee, &target), "{path:?} calls `{callee}`");
        }
    }
}

#[test]
fn each_model_has_a_definition_that_takes_its_arguments() {
    let target = unit("").target;
    let parts =
        [&setjmp::ARM, &setjmp::JUMP, &stdio::PRINT_INTO, &string::STRLEN, &string::STRNLEN];
    for model in all().chain(parts) {
        let Meaning::Defined(name) = model.meaning else { continue };
        let passed = model.takes.iter().filter(|it| !matches!(it, Slot::Stream | Slot::Double));
        match definition(name, &target) {
            Some(Item::Def { params, .. }) => assert_eq!(params.len(), passed.count(), "{name}"),
            _ => assert!(is_built_in(name), "{:?} needs `{name}`", model.names),
        }
    }
}

/// `emit` names a callee in an arm for a helper or a primitive, or before its list of arguments.
#[test]
fn each_callee_that_emit_names_exists() {
    let (target, mut count) = (unit("").target, 0);
    for (path, text) in sources("emit", "rs") {
        let arms = text.lines().filter(|it| it.contains("Helper::") || it.contains("Primitive::"));
        let calls = ["defined(", "call("].into_iter().flat_map(|start| text.split(start).skip(1));
        for code in arms.chain(calls.filter_map(|rest| rest.split(',').next())) {
            for callee in code.split('"').skip(1).step_by(2).filter(|it| is_name(it)) {
                assert!(exists(callee, &target), "{path:?} names `{callee}`");
                count += 1;
            }
        }
    }
    assert!(count > 50, "only {count} callees were found");
}
