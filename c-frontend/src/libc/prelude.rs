//! The definitions that a program uses, fitted to its target.

use std::collections::HashSet;
use std::sync::LazyLock;

use certs_format::program::Machine;
use certs_format::syntax::{Code, File, Item};

use crate::build::target::Target;

const TEXTS: [&str; 8] = [
    include_str!("operators.ct"),
    include_str!("builtins.ct"),
    include_str!("ctype.ct"),
    include_str!("posix.ct"),
    include_str!("setjmp.ct"),
    include_str!("stdio.ct"),
    include_str!("stdlib.ct"),
    include_str!("string.ct"),
];

/// A text that did not parse would leave its names undefined, which no program gets past.
static ITEMS: LazyLock<Vec<Item>> = LazyLock::new(|| {
    TEXTS.iter().flat_map(|text| File::parse(text)).flat_map(|file| file.items).collect()
});

/// What a name stands for that depends on the target.
fn of_target(name: &str, target: &Target) -> Option<Code> {
    let machine = |signed, bytes| Code::Name(Machine { signed, bytes }.to_string());
    let (word, number) = (target.pointer_bytes(), |value: u64| Code::Number(value.into()));
    Some(match name {
        "char" => machine(target.char_is_signed, 1),
        "long" => machine(true, word),
        "size_t" => machine(false, word),
        "WIDE" => Code::Bool(word == 8),
        "POINTER_BYTES" => number(word.into()),
        "SIZE_BOUND" => number(target.size_bound()),
        "HEAP_ALIGNMENT" => number(target.allocation_alignment()),
        "LOW_GAP" => number(target.unmapped().0),
        "HIGH_GAP" => number(target.unmapped().1),
        _ => return None,
    })
}

fn parts(code: &mut Code) -> Vec<&mut Code> {
    match code {
        Code::Seq(parts) | Code::Block(_, parts) | Code::Call(_, parts, _) => {
            parts.iter_mut().collect()
        }
        Code::Let(_, only) | Code::Var(_, _, only) | Code::Not(only) | Code::Negate(only) => {
            vec![only]
        }
        Code::Assign(pair) | Code::Binary(_, pair) => pair.iter_mut().collect(),
        Code::First(_, three) | Code::Forall(_, three) => three.iter_mut().collect(),
        Code::If { test, then, otherwise } => {
            [&mut **test, then].into_iter().chain(otherwise.as_deref_mut()).collect()
        }
        _ => Vec::new(),
    }
}

/// Fits code to the target, and adds the names that it then uses to `wanted`.
fn fit(code: &mut Code, target: &Target, wanted: &mut Vec<String>) {
    if let Code::If { test, then, otherwise: Some(otherwise) } = code
        && let Code::Name(name) = &**test
        && let Some(Code::Bool(holds)) = of_target(name, target)
    {
        *code = Code::clone(if holds { then } else { otherwise });
    }
    match code {
        Code::Name(name) => match of_target(name, target) {
            Some(value) => *code = value,
            None => wanted.extend(name.ends_with('\'').then(|| name.clone())),
        },
        Code::Call(name, ..) => wanted.push(name.clone()),
        _ => {}
    }
    parts(code).into_iter().for_each(|part| fit(part, target, wanted));
}

fn name_of(item: &Item) -> &str {
    match item {
        Item::Def { name, .. } | Item::Global(Code::Let(name, _) | Code::Var(name, ..)) => name,
        _ => "",
    }
}

/// The items that these names need, in the order of their own names.
pub fn needed_by(mut wanted: Vec<String>, target: &Target) -> Vec<Item> {
    let (mut seen, mut items) = (HashSet::new(), Vec::new());
    while let Some(name) = wanted.pop() {
        if let Some(item) =
            ITEMS.iter().find(|item| name_of(item) == name).filter(|_| seen.insert(name))
        {
            let mut item = item.clone();
            if let Item::Def { body, .. } = &mut item {
                fit(body, target, &mut wanted);
            }
            items.push(item);
        }
    }
    items.sort_by(|one, other| name_of(one).cmp(name_of(other)));
    items
}
