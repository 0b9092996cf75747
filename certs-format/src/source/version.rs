//! Whether a text needs format 2. It reads only tokens, so the container needs no deep stack.

use super::tokens::lexemes;
use std::collections::{BTreeMap, BTreeSet};

/// The name of each call in one item, and whether it has more than two arguments.
type Uses<'a> = BTreeSet<(&'a str, bool)>;

/// `static` is missing because it needs a `global`.
fn is_new_builtin(name: &str, has_third_argument: bool) -> bool {
    matches!((name, has_third_argument), ("alignment" | "unsupported", _) | ("new" | "alloc", true))
}

/// In version 1, a macro may have the name of a new built-in, and one that is never called may
/// call anything. So only the built-ins that the entry reaches count.
pub fn uses_format_2(text: &str, entry: &str) -> bool {
    let mut programs: BTreeMap<&str, Uses> = BTreeMap::new();
    let mut macros: BTreeMap<&str, Uses> = BTreeMap::new();
    let (mut item, mut open_calls, mut previous) = (None, Vec::new(), ["}"; 2]);
    for token in lexemes(text) {
        match (previous, token) {
            // Each item of version 1 ends in `}`, and these words follow no other `}`.
            ([_, "}"], "pointers" | "global" | "proc") => return true,
            ([_, "program"], name) => item = Some(programs.entry(name).or_default()),
            ([_, "def" | "pred"], name) => item = Some(macros.entry(name).or_default()),
            (["program" | "def" | "pred", _], "(") => {}
            // A deeper text is malformed.
            (_, "(") if open_calls.len() > crate::limits::NESTING + 1 => return false,
            ([_, name], "(") => open_calls.push((name, 0_usize)),
            (_, ",") => open_calls.last_mut().into_iter().for_each(|(_, commas)| *commas += 1),
            (_, ")") => {
                if let (Some((name, commas)), Some(uses)) = (open_calls.pop(), &mut item) {
                    uses.insert((name, commas > 1));
                }
            }
            _ => {}
        }
        previous = [previous[1], token];
    }
    let only = programs.values().next().filter(|_| programs.len() == 1);
    let mut pending: Vec<_> = programs.get(entry).or(only).into_iter().flatten().collect();
    let mut reached = BTreeSet::new();
    while let Some(&(name, has_third_argument)) = pending.pop() {
        match macros.get(name) {
            Some(uses) if reached.insert(name) => pending.extend(uses),
            None if is_new_builtin(name, has_third_argument) => return true,
            _ => {}
        }
    }
    false
}
