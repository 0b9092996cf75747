//! Enums, and the integer type that each one gets.

use certs_format::Int;

use super::context::Context;
use super::scopes::{self, Binding};
use super::types::{Kind, Type};
use super::values::Value;
use super::{attributes, expressions, records};
use crate::build::target::Rank;
use crate::error::Result;
use crate::parse::syntax::{Enumerator, Tagged};

pub fn specified(cx: &mut Context, tagged: &Tagged<Enumerator>) -> Result<Type> {
    let tag = tagged.tag.as_deref().unwrap_or_default();
    let Some(enumerators) = &tagged.parts else {
        if let (None, Some(&item)) = (scopes::tag(cx, tag), cx.unit().tags.get(tag)) {
            let own = cx.frame.own;
            scopes::in_item(cx, own, item, |cx, parsed| {
                scopes::base_type(cx, &parsed.declaration)
            })?;
        }
        return scopes::tag(cx, tag).ok_or_else(|| cx.unsupported("an enum that is not defined"));
    };
    let request = attributes::definition_request(cx, &tagged.attributes)?;
    let (mut values, mut next) = (Vec::new(), Int::ZERO);
    for Enumerator { name, value } in enumerators {
        let is_known = scopes::current(cx).names.contains_key(name);
        records::check_first_definition(cx, is_known)?;
        let value = value.as_ref().map_or(Ok(next), |value| expressions::constant(cx, value))?;
        let early =
            i32::try_from(&value).map(|value| Binding::Value(Value::number(Type::int(), value)));
        // Until the enum is complete, a value beyond `int` has a type that is not modelled.
        let early =
            early.unwrap_or(Binding::Unusable(cx.unsupported("a very wide enumerator here")));
        scopes::bind(cx, name, early);
        next = &value + 1;
        values.push((name, value));
    }
    let signed = values.iter().any(|(_, value)| *value < Int::ZERO);
    let holds_all = |ty: &Type| {
        ty.machine()
            .is_some_and(|machine| values.iter().all(|(_, value)| machine.wrap(value) == *value))
    };
    let ranks = [Rank::Byte, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong].into_iter();
    let ranks = ranks.filter(|rank| *rank >= Rank::Int || request.packed || cx.target.short_enums);
    let ty = ranks.map(|rank| Type::integer(&cx.target, (rank, signed))).find(holds_all);
    let ty = ty.filter(|_| request.at_least.is_none());
    let mut ty = ty.ok_or_else(|| cx.unsupported("an aligned or very wide enum"))?;
    if let Kind::Int(int) = &mut ty.kind {
        int.enumeration = Some(cx.records.next_enumeration());
    }
    for (name, value) in values.into_iter().filter(|(_, value)| i32::try_from(value).is_err()) {
        scopes::bind(cx, name, Binding::Value(Value::number(ty.clone(), value)));
    }
    scopes::current(cx).tags.extend(tagged.tag.clone().map(|tag| (tag, ty.clone())));
    Ok(ty)
}
