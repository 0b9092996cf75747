//! Where the members of a struct or union lie, by the target's ABI.

use certs_format::program::Machine;

use super::attributes::{self, Request};
use super::context::Context;
use super::tree::Bits;
use super::types::{Kind, Length, Type};
use super::{declarators, expressions, records};
use crate::error::Result;
use crate::parse::syntax::{Declaration, Named, Tagged};

#[derive(Default)]
pub struct Layout {
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: u64,
    pub alignment: u64,
    pub holds_pointers: bool,
    pub holds_truths: bool,
    pub holds_volatile: bool,
    /// The first bit that no member uses.
    pub next_bit: u64,
}

#[derive(Clone)]
pub struct Field {
    /// `None` for an anonymous struct or union.
    pub name: Option<String>,
    pub ty: Type,
    pub offset: u64,
    pub bits: Option<Bits>,
}

pub fn of(cx: &mut Context, is_union: bool, tagged: &Tagged<Declaration>) -> Result<Layout> {
    let whole = attributes::definition_request(cx, &tagged.attributes)?;
    let mut layout =
        Layout { is_union, alignment: whole.at_least.unwrap_or(1), ..Layout::default() };
    for member in tagged.parts.iter().flatten() {
        cx.located(member.at, |cx| add_members(cx, &mut layout, member, whole))?;
    }
    layout.size = layout.size.next_multiple_of(layout.alignment);
    Ok(layout)
}

fn add_members(
    cx: &mut Context,
    layout: &mut Layout,
    member: &Declaration,
    whole: Request,
) -> Result<()> {
    let Declaration { specifiers, declarators: all, .. } = member;
    let base = declarators::specified(cx, specifiers)?;
    let within = |own: Request| Request {
        packed: whole.packed || own.packed,
        at_most: whole.at_most,
        ..own
    };
    let is_anonymous = matches!(specifiers.named.as_deref(), Some(Named::Record { tagged, .. }) if tagged.tag.is_none());
    if all.is_empty() && is_anonymous {
        if attributes::request(cx, specifiers.attributes.iter())? != Request::default() {
            return Err(cx.unsupported("a layout attribute on an anonymous member"));
        }
        return add_field(cx, layout, None, base, within(Request::default()));
    }
    for declarator in all {
        let ty = declarators::declared(cx, base.clone(), declarator)?;
        let request = within(attributes::request(cx, attributes::own(specifiers, declarator))?);
        let name = declarator.name.clone();
        match &declarator.width {
            Some(width) => {
                let width = u64::try_from(expressions::constant(cx, width)?).unwrap_or(u64::MAX);
                add_bit_field(cx, layout, name, ty, width, request)?;
            }
            None => add_field(cx, layout, name, ty, request)?,
        }
    }
    Ok(())
}

fn add_field(
    cx: &mut Context,
    layout: &mut Layout,
    name: Option<String>,
    ty: Type,
    request: Request,
) -> Result<()> {
    let natural = if request.packed { 1 } else { records::alignment(cx, &ty)? };
    let alignment =
        natural.max(request.at_least.unwrap_or(1)).min(request.at_most.unwrap_or(u64::MAX));
    let is_flexible = matches!(ty.kind, Kind::Array(_, Length::Unknown));
    let size = if is_flexible { 0 } else { records::fixed_size(cx, &ty)? };
    let offset = if layout.is_union { 0 } else { layout.size.next_multiple_of(alignment) };
    layout.size = layout.size.max(offset + size);
    if layout.size >= cx.target.size_bound() {
        return Err(records::too_large(cx));
    }
    layout.next_bit = layout.size * 8;
    layout.alignment = layout.alignment.max(alignment);
    layout.holds_pointers |= records::holds_pointers(cx, &ty);
    layout.holds_truths |= records::holds_truths(cx, &ty);
    layout.holds_volatile |= records::holds_volatile(cx, &ty);
    layout.fields.push(Field { name, ty, offset, bits: None });
    Ok(())
}

fn add_bit_field(
    cx: &mut Context,
    layout: &mut Layout,
    name: Option<String>,
    ty: Type,
    width: u64,
    request: Request,
) -> Result<()> {
    if request != Request::default() || ty.alignment.is_some() {
        return Err(cx.unsupported("a packed or aligned bit-field"));
    }
    let machine = ty.machine().filter(|machine| width <= u64::from(machine.bytes) * 8);
    let machine = machine
        .ok_or_else(|| cx.invalid("a bit-field must be an integer, no wider than its type"))?;
    let bytes = u64::from(machine.bytes);
    let alignment = cx.target.alignment(bytes);
    let mut start = if layout.is_union { 0 } else { layout.next_bit };
    if width == 0 || start % (alignment * 8) + width > bytes * 8 {
        start = start.next_multiple_of(alignment * 8);
    }
    layout.next_bit = start + width;
    layout.size = layout.size.max(layout.next_bit.div_ceil(8));
    layout.holds_volatile |= ty.qualifiers.is_volatile;
    if name.is_some() || cx.target.is_arm() {
        layout.alignment = layout.alignment.max(alignment);
    }
    if name.is_some() {
        let (offset, shift) = (start / (alignment * 8) * alignment, start % (alignment * 8));
        // Where a type is wider than its alignment, its whole unit may pass the end of the struct.
        let bytes = if shift + width <= alignment * 8 { alignment as u8 } else { machine.bytes };
        let bits = Bits {
            unit: Machine { bytes, ..machine },
            shift: shift as usize,
            width: width as usize,
        };
        layout.fields.push(Field { name, ty, offset, bits: Some(bits) });
    }
    Ok(())
}
