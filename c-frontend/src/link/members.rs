//! Which members of structs cannot hold the address of a function, by their names alone.

use std::collections::HashMap;

use crate::Unit;
use crate::parse::syntax::{Declarator, Derivation, Named, Specifiers};

/// The longest chain of typedef names that is followed.
const MAX_TYPEDEFS: usize = 16;

/// For each name, whether every member that has it is [plain](is_plain).
#[derive(Default)]
pub struct Members(HashMap<String, bool>);

/// Whether a type is a number, or made of numbers by pointers and arrays.
pub fn is_plain(unit: &Unit, specifiers: &Specifiers, declarator: &Declarator) -> bool {
    let (mut specifiers, mut declarator) = (specifiers, declarator);
    for _ in 0..MAX_TYPEDEFS {
        let is_call = |it: &Derivation| {
            matches!(it, Derivation::Function { .. } | Derivation::OldFunction(_))
        };
        if declarator.derivations.iter().any(is_call) {
            return false;
        }
        let name = match specifiers.named.as_deref() {
            None => return !specifiers.keywords.contains(&"void"),
            Some(Named::Typedef(name)) => name,
            Some(other) => return matches!(other, Named::Enum(_)),
        };
        let typedef = unit.typedefs.get(name).and_then(|&item| unit.parsed(item).ok());
        let Some((all, own)) = typedef.and_then(|it| Some((it, it.declaration.declarator(name)?)))
        else {
            return false;
        };
        (specifiers, declarator) = (&all.declaration.specifiers, own);
    }
    false
}

impl Members {
    /// Adds those of the structs and unions that these specifiers define.
    pub fn add(&mut self, unit: &Unit, specifiers: &Specifiers) {
        let Some(Named::Record { is_union, tagged }) = specifiers.named.as_deref() else { return };
        for member in tagged.parts.iter().flatten() {
            self.add(unit, &member.specifiers);
            for declarator in &member.declarators {
                let name = declarator.name.clone().unwrap_or_default();
                *self.0.entry(name).or_insert(true) &=
                    !is_union && is_plain(unit, &member.specifiers, declarator);
            }
        }
    }

    /// Adds the structs of the system's headers that may have a member of a plain one's name.
    pub fn add_namesakes(&mut self, unit: &Unit) {
        for (index, item) in unit.items.iter().enumerate() {
            let is_record = !item.has_body && item.tokens.iter().any(|token| token.is("{"));
            if !is_record || !unit.is_system(item.start()) {
                continue;
            }
            let shared = Vec::from_iter(item.tokens.iter().filter(|it| self.is_plain(&it.text)));
            match shared.first().map(|_| unit.parsed(index)) {
                None => {}
                Some(Ok(parsed)) => self.add(unit, &parsed.declaration.specifiers),
                Some(Err(_)) => self.0.extend(shared.iter().map(|it| (it.text.clone(), false))),
            }
        }
    }

    pub fn is_plain(&self, name: &str) -> bool {
        self.0.get(name) == Some(&true)
    }
}
