//! The structs and unions that are known, and the sizes and alignments of all types.

use std::rc::Rc;

use super::context::{Context, UnitRef};
use super::layout::{self, Field, Layout};
use super::scopes;
use super::spelling::spell;
use super::tree::{Arithmetic, Expr};
use super::types::{Kind, Length, RecordId, Type};
use crate::Failure;
use crate::error::Result;
use crate::parse::syntax::{Declaration, Tagged};

struct Record<'a> {
    /// Such as `struct node`.
    name: String,
    /// The top-level declaration that defines it.
    definition: Option<(UnitRef<'a>, usize)>,
    layout: Option<Rc<Layout>>,
}

#[derive(Default)]
pub struct Records<'a> {
    all: Vec<Record<'a>>,
    enumerations: usize,
    /// The struct behind `va_list`, where the target has one.
    pub va_list: Option<Type>,
}

impl<'a> Records<'a> {
    pub fn add(
        &mut self,
        name: String,
        definition: Option<(UnitRef<'a>, usize)>,
        layout: Option<Layout>,
    ) -> Type {
        self.all.push(Record { name, definition, layout: layout.map(Rc::new) });
        Kind::Record(RecordId(self.all.len() - 1)).into()
    }

    pub fn name(&self, record: RecordId) -> &str {
        self.all.get(record.0).map_or("", |record| &record.name)
    }

    pub fn next_enumeration(&mut self) -> usize {
        self.enumerations += 1;
        self.enumerations
    }

    fn of(&mut self, ty: &Type) -> Option<&mut Record<'a>> {
        if let Kind::Record(record) = ty.kind { self.all.get_mut(record.0) } else { None }
    }
}

/// Declares a tag in the current scope, unless it is there already.
pub fn declare_tag(cx: &mut Context, is_union: bool, tag: Option<&str>) -> Type {
    let keyword = if is_union { "union" } else { "struct" };
    let Some(tag) = tag else {
        return cx.records.add(format!("{keyword} <anonymous>"), None, None);
    };
    if let Some(known) = scopes::current(cx).tags.get(tag) {
        return known.clone();
    }
    let item = cx.unit().tags.get(tag).filter(|_| cx.frame.scopes.is_empty());
    let ty =
        cx.records.add(format!("{keyword} {tag}"), item.map(|&item| (cx.frame.own, item)), None);
    scopes::current(cx).tags.insert(tag.to_owned(), ty.clone());
    ty
}

pub fn specified(cx: &mut Context, is_union: bool, tagged: &Tagged<Declaration>) -> Result<Type> {
    let tag = tagged.tag.as_deref();
    if tagged.parts.is_some() {
        let ty = declare_tag(cx, is_union, tag);
        let is_known = cx.records.of(&ty).is_some_and(|record| record.layout.is_some());
        check_first_definition(cx, is_known)?;
        let outer = (cx.frame.lengths.take(), std::mem::take(&mut cx.frame.in_prototype));
        let layout = layout::of(cx, is_union, tagged);
        (cx.frame.lengths, cx.frame.in_prototype) = outer;
        let layout = Rc::new(layout?);
        cx.records.of(&ty).into_iter().for_each(|record| record.layout = Some(layout.clone()));
        return Ok(ty);
    }
    if super::attributes::request(cx, tagged.attributes.iter())? != Default::default() {
        return Err(cx.unsupported("a layout attribute on a declaration of this form"));
    }
    if let Some(known) = scopes::tag(cx, tag.unwrap_or_default()) {
        return Ok(known);
    }
    let defined_at = tag.and_then(|tag| cx.unit().tags.get(tag));
    if defined_at.is_none_or(|&at| at > cx.frame.item_index()) && !cx.frame.in_prototype {
        return Ok(declare_tag(cx, is_union, tag));
    }
    let scopes = std::mem::take(&mut cx.frame.scopes);
    let ty = declare_tag(cx, is_union, tag);
    cx.frame.scopes = scopes;
    Ok(ty)
}

/// Some initialisers are read twice, and the second time would see their own definitions.
pub fn check_first_definition(cx: &Context, is_known: bool) -> Result<()> {
    if is_known && !cx.frame.scopes.is_empty() {
        return Err(cx.unsupported("a type that is defined inside this initialiser"));
    }
    Ok(())
}

pub fn layout(cx: &mut Context, ty: &Type) -> Result<Rc<Layout>> {
    let Some(record) = cx.records.of(ty) else {
        return Err(cx.invalid(format!("`{}` is not a struct or union", spell(cx, ty))));
    };
    if let (None, Some((own, item))) = (&record.layout, record.definition) {
        scopes::in_item(cx, own, item, |cx, parsed| scopes::base_type(cx, &parsed.declaration))?;
    }
    let layout = cx.records.of(ty).and_then(|record| record.layout.clone());
    layout.ok_or_else(|| cx.unsupported(format!("the incomplete type `{}`", spell(cx, ty))))
}

/// The indices of the fields that lead to the member `name`, through anonymous members.
pub fn member_path(cx: &mut Context, ty: &Type, name: &str) -> Result<Option<Vec<usize>>> {
    for (index, field) in layout(cx, ty)?.fields.iter().enumerate() {
        cx.spend(1)?;
        let rest = match &field.name {
            Some(own) => (own == name).then(Vec::new),
            None => member_path(cx, &field.ty, name)?,
        };
        if let Some(rest) = rest {
            return Ok(Some([vec![index], rest].concat()));
        }
    }
    Ok(None)
}

/// The offset and size of each member array, also of nested structs.
pub fn member_arrays(cx: &mut Context, record: &Type) -> Result<Vec<(u64, u64)>> {
    let mut arrays = Vec::new();
    for Field { ty, offset, .. } in &layout(cx, record)?.fields {
        if ty.is_record() {
            let inner = cx.nested(|cx| member_arrays(cx, ty))?;
            arrays.extend(inner.iter().map(|(start, size)| (offset.saturating_add(*start), *size)));
        } else if matches!(ty.kind, Kind::Array(_, Length::Fixed(1..))) {
            arrays.push((*offset, fixed_size(cx, ty)?));
        }
    }
    Ok(arrays)
}

pub fn too_large(cx: &Context) -> Failure {
    cx.unsupported(format!("a type of 2^{} bytes or more", cx.target.size_bound().ilog2()))
}

/// The size in bytes. As in GCC, that of `void` and of a function is 1.
pub fn size(cx: &mut Context, ty: &Type) -> Result<Expr> {
    let size = match &ty.kind {
        Kind::Void | Kind::Bool | Kind::Function(_) => Expr::exact(1),
        Kind::Int(int) => Expr::exact(int.machine.bytes),
        Kind::Float(_, size) => Expr::exact(*size),
        Kind::Pointer(_) => Expr::exact(cx.target.pointer_bytes()),
        Kind::Record(_) => {
            let size = layout(cx, ty)?.size;
            // GCC and Clang pad such a struct differently.
            if ty.qualifiers.is_atomic && !size.is_power_of_two() {
                return Err(cx.unsupported("an atomic struct of this size"));
            }
            Expr::exact(size)
        }
        Kind::Array(element, Length::Fixed(n)) => {
            size(cx, element)?.exactly(Arithmetic::Multiply, Expr::exact(*n))
        }
        Kind::Array(element, Length::Variable(n)) => {
            size(cx, element)?.exactly(Arithmetic::Multiply, cx.copy(n)?)
        }
        Kind::Array(_, Length::Unknown) | Kind::Unbounded => {
            return Err(cx.unsupported(format!("the size of `{}`", spell(cx, ty))));
        }
    };
    if size.constant() >= Some(&cx.target.size_bound().into()) {
        Err(too_large(cx))
    } else {
        Ok(size)
    }
}

pub fn fixed_size(cx: &mut Context, ty: &Type) -> Result<u64> {
    let size = size(cx, ty)?.constant().and_then(|size| u64::try_from(size).ok());
    size.ok_or_else(|| cx.unsupported("a variable-length array here"))
}

/// The alignment as a member, which `_Alignof` gives.
pub fn alignment(cx: &mut Context, ty: &Type) -> Result<u64> {
    let natural = match (&ty.kind, ty.alignment) {
        (_, Some(alignment)) => alignment,
        (Kind::Array(element, _), _) if !element.qualifiers.is_atomic || element.is_scalar() => {
            return alignment(cx, element);
        }
        (Kind::Array(..), _) => return Err(cx.unsupported("an array of atomic structs")),
        (Kind::Record(_), _) => layout(cx, ty)?.alignment,
        _ => fixed_size(cx, ty).map(|size| cx.target.alignment(size))?,
    };
    if !ty.qualifiers.is_atomic {
        return Ok(natural);
    }
    // Compilers, and their versions, agree on a wider alignment only for small structs.
    match fixed_size(cx, ty)? {
        size if size <= natural || size > 16 => Ok(natural),
        size if ty.is_record() && size <= cx.target.pointer_bytes().into() => Ok(size),
        _ => Err(cx.unsupported("the alignment of this atomic type")),
    }
}

/// Whether an object of this type may hold a pointer. An unknown type may.
pub fn holds_pointers(cx: &mut Context, ty: &Type) -> bool {
    match ty.innermost() {
        ty if ty.is_record() => layout(cx, ty).map_or(true, |layout| layout.holds_pointers),
        ty => !ty.is_number(),
    }
}

pub fn holds_truths(cx: &mut Context, ty: &Type) -> bool {
    let ty = ty.innermost();
    ty.is_bool() || (ty.is_record() && layout(cx, ty).is_ok_and(|layout| layout.holds_truths))
}

pub fn holds_volatile(cx: &mut Context, ty: &Type) -> bool {
    let ty = ty.innermost();
    ty.qualifiers.is_volatile
        || (ty.is_record() && layout(cx, ty).map_or(true, |layout| layout.holds_volatile))
}
