//! Which unit's definition a name with linkage stands for.
//!
//! Each unit that sways the answer is recorded, so that those units alone give the same answer.

use super::context::{Context, UnitRef};
use crate::Unit;
use crate::error::Result;
use crate::parse::lexer::{past_group, text_at};
use crate::parse::outline::Item;

/// A unit, and the index of an item in it.
pub type Definition<'a> = (UnitRef<'a>, usize);

fn all_units<'a>(cx: &Context<'a>) -> impl Iterator<Item = UnitRef<'a>> + use<'a> {
    cx.units.iter().enumerate().map(|(index, unit)| UnitRef { index, unit })
}

/// The units for which `test` holds, which the statement then depends on.
pub fn units_where<'a>(cx: &mut Context<'a>, test: impl Fn(&Unit) -> bool) -> Vec<UnitRef<'a>> {
    let found: Vec<_> = all_units(cx).filter(|each| test(each.unit)).collect();
    found.iter().for_each(|each| cx.sources.add(*each));
    found
}

pub fn assume_not_replaced(cx: &mut Context, name: &str) {
    cx.assume_that(format!("no other definition takes the place of the weak `{name}`"));
}

fn definition<'a>(
    cx: &mut Context<'a>,
    name: &str,
    find: impl Fn(&Unit) -> Option<usize>,
) -> Result<Option<Definition<'a>>> {
    let own = cx.frame.own;
    cx.spend(cx.units.iter().map(|unit| 1 + unit.declarations(name).count()).sum())?;
    match find(own.unit) {
        Some(item) if !own.unit.is_weak(name) => return Ok(Some((own, item))),
        None if own.unit.is_static(name) => return Ok(None),
        _ => {}
    }
    let defines = |unit: &Unit| find(unit).is_some() && !unit.is_static(name);
    let mut found = units_where(cx, |unit| defines(unit) && !unit.is_weak(name));
    if found.is_empty() {
        found = units_where(cx, defines);
    }
    match found[..] {
        [] if own.unit.is_weak(name) => {
            Err(cx.unsupported(format!("`{name}`, which is `weak` and may be null")))
        }
        [] => Ok(None),
        [only] => {
            if only.unit.is_weak(name) {
                assume_not_replaced(cx, name);
            }
            Ok(find(only.unit).map(|item| (only, item)))
        }
        [one, other, ..] => {
            let (one, other) = (&one.unit.options().path, &other.unit.options().path);
            Err(cx.unsupported(format!("`{name}`, which both {one} and {other} define")))
        }
    }
}

fn external_body<'u>(unit: &'u Unit, name: &str) -> Option<&'u Item> {
    unit.items.get(unit.body_of(name)?).filter(|_| !unit.is_static(name))
}

fn statements(function: &Item) -> impl Iterator<Item = &str> {
    function.tokens.iter().map(|token| token.text.as_str()).skip_while(|&text| text != "{")
}

/// The definition that a call of `name` from the current unit runs.
pub fn function<'a>(cx: &mut Context<'a>, name: &str) -> Result<Option<Definition<'a>>> {
    // The compiler chooses between an inline definition and the external one.
    if let Some(inline) = external_body(cx.unit(), name).filter(|body| body.is_inline) {
        let differs = |body: &Item| {
            let is_own = std::ptr::eq(body, inline);
            !(is_own || (body.is_inline && statements(body).eq(statements(inline))))
        };
        if !units_where(cx, |unit| external_body(unit, name).is_some_and(differs)).is_empty() {
            let reason = format!("`{name}`, which is both inline and defined elsewhere");
            return Err(cx.unsupported(reason));
        }
        cx.assume_that(format!(
            "any external definition of `{name}` does what the inline one does"
        ));
    }
    definition(cx, name, |unit| unit.body_of(name))
}

/// How firmly an item defines the variable `name`: 2 with an initialiser, 1 without, else 0.
pub fn firmness(item: &Item, name: &str) -> u8 {
    let of_declarator = |&start: &usize| {
        let mut next = start;
        while !["", "=", ",", ";"].contains(&text_at(&item.tokens, next)) {
            next = past_group(&item.tokens, next);
        }
        match text_at(&item.tokens, next) {
            _ if item.has_body || item.is_typedef => 0,
            "=" => 2,
            _ => u8::from(!item.is_extern),
        }
    };
    let own = item.declarators.iter().filter(|&&at| text_at(&item.tokens, at) == name);
    own.map(of_declarator).max().unwrap_or(0)
}

pub fn variable<'a>(cx: &mut Context<'a>, name: &str) -> Result<Option<Definition<'a>>> {
    definition(cx, name, |unit| {
        let ranked = unit.declarations(name).map(|(index, item)| (firmness(item, name), index));
        ranked.max().filter(|best| best.0 > 0).map(|best| best.1)
    })
}
