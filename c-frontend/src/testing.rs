//! Runs C text up to each pass, and prints one function as that pass leaves it.

use std::fmt::Debug;

use certs_format::program::Program;
use certs_format::statement::UnitOptions;
use certs_format::syntax::Item;

use crate::elaborate::{self, print};
use crate::error::Notes;
use crate::{Compiler, Unit, control, emit, load_with, parse, simplify};

#[derive(Clone, Copy)]
pub enum Pass {
    Parse,
    Elaborate,
    Simplify,
    Control,
    Emit,
}

pub fn unit(source: &str) -> Unit {
    let root = tempfile::tempdir().unwrap();
    std::fs::write(root.path().join("f.c"), source).unwrap();
    let options = UnitOptions { path: "f.c".into(), ..UnitOptions::default() };
    load_with(&Compiler::default(), root.path(), &options).unwrap()
}

impl Pass {
    pub fn print(self, source: &str, entry: &str) -> String {
        let thread = std::thread::Builder::new().stack_size(256 << 20);
        let work = || self.run(&unit(source), entry);
        std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
    }

    fn run(self, unit: &Unit, entry: &str) -> String {
        if let Self::Parse = self {
            return parse::print::function(unit.parsed(unit.body_of(entry).unwrap()).unwrap());
        }
        let (checks, remarks) = (Default::default(), &mut Default::default());
        let (typed, notes) = (
            elaborate::elaborate(&[unit], (0, entry), checks, remarks).unwrap(),
            &mut Notes::default(),
        );
        assert_eq!(typed.gaps, []);
        if let Self::Elaborate = self {
            return print::function(&typed.program, &typed.functions, entry);
        }
        let simple = simplify::simplify(&typed.program, &typed.functions, notes);
        if let Self::Simplify = self {
            return print::function(&typed.program, &simple, entry);
        }
        let structured = control::structure(simple, notes).unwrap();
        if let Self::Control = self {
            return print::function(&typed.program, &structured, entry);
        }
        let mut file = emit::emit(&typed.program, &structured, &typed.interface.program);
        Program::parse(&file.to_string(), &typed.interface.program).unwrap();
        file.items.retain(|item| matches!(item, Item::Proc { .. } | Item::Program { .. }));
        file.to_string()
    }

    /// Requires `pattern` in the print of `f`. White space is free, and `...` stands for any text.
    #[track_caller]
    pub fn shows(self, source: &str, pattern: &str) {
        let printed = self.print(source, "f");
        let text = squeezed(&printed);
        let rest = pattern.split("...").try_fold(text.as_str(), |rest, part| {
            rest.split_once(&squeezed(part)).map(|(_, after)| after)
        });
        assert!(rest.is_some(), "{source}\nlacks\n{pattern}\nin\n{printed}");
    }

    #[track_caller]
    pub fn lacks(self, source: &str, text: &str) {
        let printed = self.print(source, "f");
        assert!(!printed.contains(text), "{source}\nhas `{text}` in\n{printed}");
    }
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

/// The name of a variant, in snake case.
pub fn word(variant: impl Debug) -> String {
    let letter = |c: char| if c.is_uppercase() { format!("_{c}") } else { c.into() };
    String::from_iter(format!("{variant:?}").chars().map(letter))[1..].to_lowercase()
}

/// The items in braces, on one line if they are short.
pub fn braces(items: &[String]) -> String {
    match items.join("; ") {
        line if line.is_empty() => "{}".into(),
        line if line.len() <= 48 && !line.contains('\n') => format!("{{ {line} }}"),
        _ => format!("{{\n  {}\n}}", items.join(";\n").replace('\n', "\n  ")),
    }
}

#[test]
fn the_architecture_page_shows_what_each_pass_gives() {
    // A packaged crate has no `docs`, and must still compile.
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/architecture.md");
    let page = std::fs::read_to_string(path).unwrap();
    let listing = |heading: &str| {
        let (_, section) = page.split_once(&format!("\n### {heading}\n")).expect(heading);
        section.split("```").nth(1).unwrap().split_once('\n').unwrap().1
    };
    let passes = [
        ("After `parse`", Pass::Parse),
        ("After `elaborate`", Pass::Elaborate),
        ("After `simplify`", Pass::Simplify),
        ("After `control`", Pass::Control),
        ("After `emit`", Pass::Emit),
    ];
    let stale = passes.into_iter().filter_map(|(heading, pass)| {
        let printed = pass.print(listing("The source"), "last");
        (listing(heading).trim() != printed.trim()).then(|| format!("### {heading}\n{printed}\n"))
    });
    let stale = String::from_iter(stale);
    assert!(stale.is_empty(), "docs/architecture.md should show:\n{stale}");
}
