//! The entry points: the functions that code outside the proofs may call.

use super::symbols::{self, may_link};
use crate::parse::lexer::Token;
use crate::parse::outline::Item;
use crate::{Entry, Unit};

/// Attributes of a function that is called without a call in the source.
const CALLED_BY_SYSTEM: [&str; 9] = [
    "copy",
    "constructor",
    "destructor",
    "used",
    "retain",
    "externally_visible",
    "interrupt",
    "isr",
    "signal",
];

/// The functions of `units[index]` that need a proof of their own. `docs/c.md` lists the kinds.
pub fn entries(units: &[&Unit], index: usize) -> Vec<Entry> {
    let Some(&own) = units.get(index) else { return Vec::new() };
    let has_main = own.is_program();
    let others = Vec::from_iter(
        units.iter().filter(|it| !symbols::is_other_program(own, it) && may_link(own, it)),
    );
    // Beside `main`, an address is out of the proofs' sight only in a table or in another language.
    let is_open = !has_main || others.iter().any(|unit| unit.symbols().has_hidden_callers);
    let is_entry = |(item, token): &(&Item, &Token)| {
        let name = token.text.as_str();
        let is_called_by_system = own.declarations(name).any(|(_, item)| {
            item.attributes.iter().any(|it| {
                CALLED_BY_SYSTEM.contains(&&*it.name)
                    && (!item.has_body || it.before < item.head_length())
            })
        });
        if name == "main"
            || own.has_contract(name)
            || is_called_by_system
            || own.lets_escape(name, is_open)
        {
            return true;
        }
        let is_offered = token.at.file == 0 || symbols::is_emitted(own, item);
        let is_wanted = |other: &&Unit| {
            let is_shared = other.declarations(name).next().is_some() && !other.is_static(name);
            other.symbols().mentioned.contains(name)
                || lends_contract(other, name)
                || (is_shared && !std::ptr::eq(*other, own) && other.lets_escape(name, true))
        };
        !own.is_static(name)
            && is_offered
            && (!has_main || symbols::is_runtime(name) || others.iter().copied().any(is_wanted))
    };
    own.definitions().filter(is_entry).map(|(_, name)| own.entry(name)).collect()
}

/// Whether a unit has a contract for a function of another. One for its own function is not that.
pub fn lends_contract(unit: &Unit, name: &str) -> bool {
    unit.has_contract(name) && !unit.is_static(name) && unit.body_of(name).is_none()
}

/// Whether a function of a unit is one that many units may have a copy of.
pub fn is_inline(unit: &Unit, name: &str) -> bool {
    unit.body_of(name).and_then(|item| unit.items.get(item)).is_some_and(|item| item.is_inline)
}
