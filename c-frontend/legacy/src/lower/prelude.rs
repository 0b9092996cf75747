//! Picks from `prelude.ct` the definitions that a program calls.

use std::collections::HashSet;
use std::sync::LazyLock;

/// Each definition's name and text. One calls only those before it.
static DEFINITIONS: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let definition = |paragraph: &'static str| {
        let code: Vec<_> = paragraph.lines().filter(|line| !line.starts_with("//")).collect();
        let (name, _) = code.first()?.strip_prefix("def ")?.split_once('(')?;
        Some((name, code.join("\n")))
    };
    include_str!("prelude.ct").split("\n\n").filter_map(definition).collect()
});

pub fn names() -> impl Iterator<Item = &'static str> {
    DEFINITIONS.iter().map(|definition| definition.0)
}

fn called(text: &str) -> impl Iterator<Item = &str> {
    text.split('(').filter_map(|part| {
        part.rsplit(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').next()
    })
}

/// The text that must precede `program`.
pub fn needed_by(program: &str) -> String {
    let mut wanted: HashSet<_> = called(program).collect();
    let mut texts = Vec::new();
    for (name, text) in DEFINITIONS.iter().rev() {
        if wanted.contains(name) {
            wanted.extend(called(text));
            texts.push(format!("{text}\n"));
        }
    }
    texts.into_iter().rev().collect()
}
