//! Initialisers: which part of an object each value goes to.

use std::collections::{BTreeMap, HashMap};

use super::context::{Context, Mode};
use super::literals::{self, Text};
use super::tree::{Bits, Changes, Node};
use super::types::{Kind, Length, RecordId, Type};
use super::values::{self, Value};
use super::{expressions, records};
use crate::Failure;
use crate::error::Result;
use crate::parse::syntax::{self, Designator, ExprKind, Initialiser};

/// The most elements of a designator such as `[0 ... 255]`.
const MAX_RANGE: u64 = 1 << 16;
/// An index past the end of anything.
const PAST_END: u64 = 1 << 56;

/// A part of the object.
#[derive(Clone)]
pub struct Slot {
    pub ty: Type,
    pub offset: u64,
    pub bits: Option<Bits>,
}

/// An aggregate that is being filled, and the index of its next part.
struct Cursor {
    slot: Slot,
    next: u64,
}

pub struct Entry {
    pub slot: Slot,
    pub size: u64,
    pub value: Value,
}

#[derive(Default)]
pub struct Contents {
    /// By offset, and by bit within a bit-field's unit.
    pub entries: BTreeMap<(u64, usize), Entry>,
    /// Where the last element ends that an array of unknown length has been given.
    pub extent: u64,
    /// The member chosen for each union, by offset and type.
    members: HashMap<(u64, RecordId), u64>,
}

impl Entry {
    /// Whether the value is known without running anything.
    pub fn is_literal(&self) -> bool {
        matches!(self.value.expr.node, Node::Constant(_))
    }
}

fn whole(ty: &Type) -> Slot {
    Slot { ty: ty.clone(), offset: 0, bits: None }
}

fn string_of(initialiser: &Initialiser) -> Option<&[String]> {
    let Initialiser::Value(value) = initialiser else { return None };
    if let ExprKind::Strings(literals) = &*value.kind { Some(literals) } else { None }
}

fn is_text_array(ty: &Type) -> bool {
    matches!(&ty.kind, Kind::Array(element, _) if element.is_integer())
}

fn misplaced(cx: &Context) -> Failure {
    cx.unsupported("an initialiser that does not fit its object")
}

/// The type, with the length of an array taken from its initialiser if it has none.
pub fn completed(cx: &mut Context, ty: Type, initialiser: Option<&Initialiser>) -> Result<Type> {
    let (Kind::Array(element, Length::Unknown), Some(initialiser)) = (&ty.kind, initialiser) else {
        return Ok(ty);
    };
    let count = cx.in_mode(Mode::Unevaluated, |cx| {
        fill(cx, whole(&ty), initialiser, &mut Contents::default())
    })?;
    Ok(Type { kind: element.array(Length::Fixed(count)).kind, ..ty })
}

pub fn contents(
    cx: &mut Context,
    ty: &Type,
    initialiser: Option<&Initialiser>,
) -> Result<Contents> {
    let mut contents = Contents::default();
    if let Some(initialiser) = initialiser {
        fill(cx, whole(ty), initialiser, &mut contents)?;
    }
    Ok(contents)
}

pub fn text_contents(cx: &mut Context, ty: &Type, text: &Text) -> Result<Contents> {
    let mut contents = Contents::default();
    put_text(cx, &whole(ty), text, &mut contents).map(|_| contents)
}

/// Initialises all of `slot`, and returns how many of its parts that reached.
fn fill(
    cx: &mut Context,
    slot: Slot,
    initialiser: &Initialiser,
    contents: &mut Contents,
) -> Result<u64> {
    let only = match initialiser {
        Initialiser::List(items) => match items.as_slice() {
            [(designators, only)] if designators.is_empty() => Some(only),
            _ => None,
        },
        Initialiser::Value(_) => Some(initialiser),
    };
    if let Some(literals) = only.and_then(string_of).filter(|_| is_text_array(&slot.ty)) {
        return literals::text(cx, literals).and_then(|text| put_text(cx, &slot, &text, contents));
    }
    cx.nested(|cx| match (initialiser, only) {
        (Initialiser::Value(source), _) => {
            let value = value_of(cx, source)?;
            cx.located(source.at, |cx| put(cx, slot, value, contents)).map(|()| 1)
        }
        (_, Some(only)) if slot.ty.is_scalar() => fill(cx, slot, only, contents),
        (Initialiser::List(items), _) if slot.ty.is_scalar() && items.is_empty() => {
            put(cx, slot, Value::number(Type::int(), 0), contents).map(|()| 1)
        }
        (Initialiser::List(items), _) => fill_parts(cx, slot, items, contents),
    })
}

/// In a static initialiser, nothing can change a compound literal before its value is taken.
fn value_of(cx: &mut Context, source: &crate::parse::syntax::Expr) -> Result<Value> {
    if let crate::parse::syntax::ExprKind::CompoundLiteral(name, list) = &*source.kind
        && cx.frame.is_static_initialiser
        && cx.mode != super::context::Mode::Unevaluated
        && let ty = super::declarators::named(cx, name)?
        && !ty.is_array()
    {
        let literal = super::globals::compound_literal(cx, ty.qualified(Type::CONST), list)?;
        return super::lvalues::load(cx, literal);
    }
    expressions::value(cx, source)
}

fn fill_parts(
    cx: &mut Context,
    whole: Slot,
    items: &[(Vec<Designator>, Initialiser)],
    contents: &mut Contents,
) -> Result<u64> {
    clear(cx, &whole, contents)?;
    let (mut cursors, mut count) = (vec![Cursor { slot: whole, next: 0 }], 0);
    for (designators, item) in items {
        let repeats = designate(cx, &mut cursors, designators, contents)?;
        let (depth, globals) = (cursors.len(), cx.globals.all.len());
        for round in 0..repeats {
            fill_next(cx, &mut cursors, item, contents)?;
            let acts = |entry: &Entry| entry.value.expr.changes != Changes::Nothing;
            // GCC makes one compound literal for the whole range.
            let mut made = cx.globals.all.iter().skip(globals);
            let is_shared = made.any(|it| it.is_mutable && it.name.starts_with("literal"));
            if repeats > 1
                && round == 0
                && (cursors.len() != depth || is_shared || contents.entries.values().any(acts))
            {
                return Err(cx.unsupported("a range designator with this value"));
            }
        }
        let inside = u64::from(cursors.len() > 1);
        count = count.max(cursors.first().map_or(0, |outermost| outermost.next) + inside);
    }
    Ok(count)
}

/// Moves the cursors to the designated part, and returns how many parts are designated.
fn designate(
    cx: &mut Context,
    cursors: &mut Vec<Cursor>,
    designators: &[Designator],
    contents: &mut Contents,
) -> Result<u64> {
    let (mut repeats, mut is_first) = (1, true);
    if !designators.is_empty() {
        cursors.truncate(1);
    }
    for designator in designators {
        let mut descend = |cx: &mut Context, cursors: &mut Vec<Cursor>| {
            if !std::mem::take(&mut is_first) {
                let slot = part(cx, cursors, contents)?.filter(|_| repeats == 1);
                cursors.push(Cursor { slot: slot.ok_or_else(|| misplaced(cx))?, next: 0 });
            }
            cursors.last().map(|cursor| cursor.slot.ty.clone()).ok_or_else(|| misplaced(cx))
        };
        let ty = descend(cx, cursors)?;
        let (path, last) = match designator {
            Designator::Member(name) => {
                let path = records::member_path(cx, &ty, name)?.ok_or_else(|| misplaced(cx))?;
                (path.into_iter().map(|index| index as u64).collect(), None)
            }
            Designator::Index(first, last) if ty.is_array() => {
                (vec![index(cx, first)?], last.as_ref().map(|last| index(cx, last)).transpose()?)
            }
            Designator::Index(..) => return Err(misplaced(cx)),
        };
        for (step, &index) in path.iter().enumerate() {
            if step > 0 {
                descend(cx, cursors)?;
            }
            cursors.last_mut().into_iter().for_each(|cursor| cursor.next = index);
        }
        if let (Some(last), Some(&first)) = (last, path.first()) {
            let count =
                (last + 1).checked_sub(first).filter(|count| (1..=MAX_RANGE).contains(count));
            repeats = count.ok_or_else(|| misplaced(cx))?;
        }
        part(cx, cursors, contents)?.ok_or_else(|| misplaced(cx))?;
    }
    Ok(repeats)
}

fn index(cx: &mut Context, source: &syntax::Expr) -> Result<u64> {
    let index = u64::try_from(expressions::constant(cx, source)?).ok();
    index.filter(|&index| index < PAST_END).ok_or_else(|| misplaced(cx))
}

/// The part that the innermost cursor is at, unless it is past the end.
fn part(cx: &mut Context, cursors: &[Cursor], contents: &mut Contents) -> Result<Option<Slot>> {
    let Cursor { slot, next } = cursors.last().ok_or_else(|| misplaced(cx))?;
    let (ty, offset, bits) = match &slot.ty.kind {
        Kind::Array(_, Length::Fixed(length)) if next >= length => return Ok(None),
        Kind::Array(element, Length::Fixed(_) | Length::Unknown) => {
            (Type::clone(element), records::fixed_size(cx, element)?.checked_mul(*next), None)
        }
        Kind::Record(_) => {
            let layout = records::layout(cx, &slot.ty)?;
            let field = usize::try_from(*next).ok().and_then(|index| layout.fields.get(index));
            let Some(field) = field else { return Ok(None) };
            (field.ty.clone(), Some(field.offset), field.bits)
        }
        _ => return Err(misplaced(cx)),
    };
    let offset = offset.and_then(|offset| offset.checked_add(slot.offset));
    let offset = offset.filter(|&sum| sum < cx.target.size_bound()).ok_or_else(|| misplaced(cx))?;
    if matches!(slot.ty.kind, Kind::Array(_, Length::Unknown)) {
        contents.extent = contents.extent.max(offset + records::fixed_size(cx, &ty)?);
    }
    Ok(Some(Slot { ty, offset, bits }))
}

fn step_over(cx: &mut Context, cursors: &mut [Cursor]) -> Result<()> {
    let cursor = cursors.last_mut().ok_or_else(|| misplaced(cx))?;
    let is_union = cursor.slot.ty.is_record() && records::layout(cx, &cursor.slot.ty)?.is_union;
    cursor.next = if is_union { PAST_END } else { cursor.next + 1 };
    Ok(())
}

/// Gives one item to the next part. Without braces, it goes to that part's first scalar.
fn fill_next(
    cx: &mut Context,
    cursors: &mut Vec<Cursor>,
    item: &Initialiser,
    contents: &mut Contents,
) -> Result<()> {
    while part(cx, cursors, contents)?.is_none() {
        cursors.pop();
        step_over(cx, cursors)?;
    }
    let is_string = string_of(item).is_some();
    let value = match item {
        Initialiser::Value(source) if !is_string => Some(value_of(cx, source)?),
        _ => None,
    };
    let slot = loop {
        cx.spend(cursors.len())?;
        let slot = part(cx, cursors, contents)?.ok_or_else(|| misplaced(cx))?;
        let takes_it = match (&slot.ty.kind, value.as_ref().map(|value| &value.ty.kind)) {
            (Kind::Record(wanted), Some(Kind::Record(given))) => wanted == given,
            (_, None) => !is_string || is_text_array(&slot.ty),
            _ => false,
        };
        if takes_it || slot.ty.is_scalar() {
            break slot;
        }
        cursors.push(Cursor { slot, next: 0 });
    };
    let is_number =
        !records::holds_truths(cx, &slot.ty) && !value.as_ref().is_some_and(|it| it.expr.is_zero());
    for Cursor { slot, next } in cursors.iter() {
        let Kind::Record(record) = slot.ty.kind else { continue };
        let layout = records::layout(cx, &slot.ty)?;
        if layout.is_union
            && *contents.members.entry((slot.offset, record)).or_insert(*next) != *next
        {
            return Err(cx.unsupported("an initialiser for two members of one union"));
        }
        cx.facts.spoils_truths |= layout.is_union && layout.holds_truths && is_number;
    }
    match value {
        Some(value) => put(cx, slot, value, contents)?,
        None => drop(fill(cx, slot, item, contents)?),
    }
    step_over(cx, cursors)
}

/// Drops the earlier values for `slot`, which a later initialiser overrides.
fn clear(cx: &mut Context, slot: &Slot, contents: &mut Contents) -> Result<()> {
    if contents.entries.is_empty() {
        return Ok(());
    }
    let start = (slot.offset, slot.bits.map_or(0, |bits| bits.shift));
    let end = match slot.ty.kind {
        _ if slot.bits.is_some() => (start.0, start.1 + 1),
        Kind::Array(_, Length::Unknown) => (u64::MAX, 0),
        _ => (start.0 + records::fixed_size(cx, &slot.ty)?, 0),
    };
    let is_plain = |entry: &Entry| entry.slot.bits.is_none();
    let before = contents.entries.range(..start).next_back().map(|(_, entry)| entry);
    let mut lost = before.is_some_and(|entry| {
        is_plain(entry)
            && (slot.bits.is_none() || entry.slot.ty.is_record())
            && entry.slot.offset + entry.size > slot.offset
    });
    let keys: Vec<_> = contents.entries.range(start..end).map(|(key, _)| *key).collect();
    // A flexible member would keep the length of its first value.
    lost |= matches!(slot.ty.kind, Kind::Array(_, Length::Unknown)) && !keys.is_empty();
    for entry in keys.iter().filter_map(|key| contents.entries.remove(key)) {
        // A bit-field's unit may start inside a neighbour, which it does not override.
        lost |= !entry.is_literal() || is_plain(&entry) != slot.bits.is_none();
    }
    if lost {
        Err(cx.unsupported("an initialiser that overrides another of this form"))
    } else {
        Ok(())
    }
}

fn put(cx: &mut Context, slot: Slot, value: Value, contents: &mut Contents) -> Result<()> {
    clear(cx, &slot, contents)?;
    let (value, size) = (values::convert(cx, value, &slot.ty)?, records::fixed_size(cx, &slot.ty)?);
    let key = (slot.offset, slot.bits.map_or(0, |bits| bits.shift));
    // Only a part of no size can share its place with another.
    match contents.entries.insert(key, Entry { slot, size, value }) {
        Some(_) => Err(misplaced(cx)),
        None => Ok(()),
    }
}

fn put_text(cx: &mut Context, slot: &Slot, text: &Text, contents: &mut Contents) -> Result<u64> {
    let (size, count) = (records::fixed_size(cx, &text.element)?, text.units.len() as u64 + 1);
    let (element, room) = match &slot.ty.kind {
        Kind::Array(element, Length::Fixed(length)) => (element, *length),
        Kind::Array(element, Length::Unknown) => {
            contents.extent = contents.extent.max(slot.offset + count * size);
            (element, count)
        }
        _ => return Err(misplaced(cx)),
    };
    if records::fixed_size(cx, element)? != size {
        return Err(misplaced(cx));
    } else if text.paths > 0 {
        return Err(cx.unsupported("`__FILE__` in an array, as its length depends on the build"));
    }
    cx.spend(text.units.len().saturating_mul(50))?;
    clear(cx, slot, contents)?;
    for (index, &unit) in (0..room).zip(text.units.iter().chain(&[0])) {
        let slot =
            Slot { ty: element.unqualified(), offset: slot.offset + index * size, bits: None };
        let mut value = Value::number(slot.ty.clone(), unit);
        if text.dates.iter().any(|date| usize::try_from(index).is_ok_and(|it| date.contains(&it))) {
            value.expr = cx.guess(slot.ty.sort(), Vec::new())?;
        }
        contents.entries.insert((slot.offset, 0), Entry { slot, size, value });
    }
    Ok(count)
}
