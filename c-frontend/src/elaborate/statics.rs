//! Finds the statics that nothing writes, which therefore keep their initial values.
//!
//! Only its own unit can name a static. So each item there that mentions it is elaborated on its
//! own, and must only read it. An item that cannot be read whole may do anything.

use std::collections::BTreeSet;

use super::context::{Context, UnitRef};
use super::types::Type;
use super::{declarators, functions, initialisers, records, scopes};
use crate::Unit;
use crate::error::Result;
use crate::parse::lexer::{Token, TokenKind};
use crate::parse::outline::{Item, Static};

/// Attributes that let code outside the source reach a variable.
const EXPOSING: [&str; 4] = ["used", "retain", "section", "externally_visible"];

/// `own` is a static of the current item's unit, or a local one of the current item.
pub fn is_never_changed(cx: &mut Context, own: &Static, ty: &Type) -> bool {
    if cx.globals.is_survey || records::holds_volatile(cx, ty) {
        return false;
    }
    let (unit, current, name) = (cx.unit(), cx.frame.item_index(), own.0.as_str());
    // Assembly names a variable inside a string.
    let names = |token: &Token| {
        token.is(name) || (token.kind == TokenKind::Quoted && token.text.contains(name))
    };
    let leaves_alone = |(index, item): (usize, &Item)| {
        let is_declared = index == current || item.names().any(|token| token.is(name));
        let mut attributes = item.attributes.iter();
        if attributes.any(|each| {
            let text = each.text();
            let mut words =
                text.split(|it: char| it.is_ascii() && !it.is_alphanumeric() && it != '_');
            let is_named =
                words.any(|word| word == name) || (each.name == "alias" && text.contains('\\'));
            is_named
                || each.arguments.iter().any(|token| token.is(name))
                || (is_declared && EXPOSING.contains(&&*each.name))
        }) {
            return false;
        }
        let changed = || item.changed_statics.get_or_init(|| survey(unit, index));
        !item.tokens.iter().any(names) || changed().as_ref().is_some_and(|all| !all.contains(own))
    };
    let mut items =
        unit.items.iter().enumerate().filter(|(index, _)| own.1.is_none() || *index == current);
    cx.spend(unit.items.len().saturating_mul(10)).is_ok() && items.all(leaves_alone)
}

/// The statics that an item may change, or `None` if some of it is not supported.
fn survey(unit: &Unit, index: usize) -> Option<BTreeSet<Static>> {
    let (units, own) = ([unit], UnitRef { index: 0, unit });
    let mut cx = Context::new(&units, own);
    cx.globals.is_survey = true;
    let result: Result<()> = scopes::in_item(&mut cx, own, index, |cx, parsed| {
        if parsed.body.is_some() {
            return functions::definition(cx, parsed).map(drop);
        }
        cx.frame.is_static_initialiser = true;
        for declarator in
            parsed.declaration.declarators.iter().filter(|each| each.initialiser.is_some())
        {
            let base = scopes::base_type(cx, &parsed.declaration)?;
            let ty = declarators::declared(cx, base, declarator)?;
            initialisers::contents(cx, &ty, declarator.initialiser.as_ref())?;
        }
        Ok(())
    });
    (result.is_ok() && cx.skipped == 0).then_some(cx.globals.changed)
}
