//! Structs, unions and enums, and the sizes of types, by the System V ABI.

use std::rc::Rc;

use certs_format::Int;
use lang_c::ast::{EnumType, StructDeclaration, StructField, StructKind, StructType};
use lang_c::span::{Node, Span};

use super::attributes::Request;
use super::declarators::declared_name;
use super::scopes::Binding;
use super::types::{Kind, Length, SIZE_BOUND, Type};
use super::value::Value;
use super::{Home, Lowerer, Result};

pub struct Record<'a> {
    /// Such as `struct node`.
    pub name: String,
    /// The top-level declaration that defines it, if that has not been read yet.
    definition: Option<(Home<'a>, usize)>,
    layout: Option<Rc<Layout>>,
}

#[derive(Default)]
pub struct Layout {
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: u64,
    alignment: u64,
    holds_pointers: bool,
    pub holds_truths: bool,
    /// The first bit that no member uses.
    next_bit: u64,
}

#[derive(Clone)]
pub struct Field {
    /// `None` for an anonymous struct or union.
    pub name: Option<String>,
    pub ty: Type,
    pub offset: u64,
    pub bits: Option<Bits>,
}

/// Where a bit-field lies within a value of its declared type.
#[derive(Clone, Copy, Debug)]
pub struct Bits {
    pub shift: usize,
    pub width: usize,
}

impl<'a> Lowerer<'a> {
    fn tag(&mut self, tag: &str) -> Option<Type> {
        let local = self.frame.scopes.iter().rev().find_map(|scope| scope.tags.get(tag)).cloned();
        local.or_else(|| self.unit_scope().tags.get(tag).cloned())
    }

    fn new_record(&mut self, name: String, definition: Option<(Home<'a>, usize)>) -> Type {
        self.records.push(Record { name, definition, layout: None });
        Kind::Record(self.records.len() - 1).into()
    }

    /// Declares a tag in the current scope, unless it is there already.
    pub(super) fn declare_tag(&mut self, record: &StructType) -> Type {
        let keyword = if record.kind.node == StructKind::Union { "union" } else { "struct" };
        let Some(Node { node: tag, .. }) = &record.identifier else {
            return self.new_record(format!("{keyword} <anonymous>"), None);
        };
        if let Some(known) = self.scope().tags.get(&tag.name) {
            return known.clone();
        }
        let home = self.frame.home;
        let item = home.unit.tags.get(&tag.name).filter(|_| self.frame.scopes.is_empty());
        let ty = self.new_record(format!("{keyword} {}", tag.name), item.map(|&item| (home, item)));
        self.scope().tags.insert(tag.name.clone(), ty.clone());
        ty
    }

    pub(super) fn record_type(&mut self, record: &StructType, span: Span) -> Result<Type> {
        let Some(members) = &record.declarations else {
            let tag = record.identifier.as_ref().map_or("", |tag| &tag.node.name);
            if let Some(known) = self.tag(tag) {
                return Ok(known);
            }
            let defined_at = self.frame.home.unit.tags.get(tag).copied();
            let defined_earlier =
                defined_at.is_some_and(|at| Some(at) <= self.frame.item.map(|i| i.0));
            if !defined_earlier && !self.frame.in_prototype {
                return Ok(self.declare_tag(record));
            }
            let scopes = std::mem::take(&mut self.frame.scopes);
            let ty = self.declare_tag(record);
            self.frame.scopes = scopes;
            return Ok(ty);
        };
        let ty = self.declare_tag(record);
        self.check_first_definition(self.known_layout(&ty).is_some())?;
        let lengths = self.frame.lengths.take();
        let layout = self.lay_out(members, record.kind.node == StructKind::Union, span);
        self.frame.lengths = lengths;
        if let Kind::Record(index) = ty.kind
            && let Some(record) = self.records.get_mut(index)
        {
            record.layout = Some(Rc::new(layout?));
        }
        Ok(ty)
    }

    /// Some initialisers are lowered twice, and the second time would see their own definitions.
    fn check_first_definition(&self, is_known: bool) -> Result<()> {
        if is_known && !self.frame.scopes.is_empty() {
            return Err(self.unsupported("a type that is defined inside this initialiser"));
        }
        Ok(())
    }

    fn known_layout(&self, ty: &Type) -> Option<Rc<Layout>> {
        let Kind::Record(index) = ty.kind else { return None };
        self.records.get(index)?.layout.clone()
    }

    fn lay_out(
        &mut self,
        members: &[Node<StructDeclaration>],
        is_union: bool,
        span: Span,
    ) -> Result<Layout> {
        let whole = self.definition_request(span)?;
        let mut layout =
            Layout { is_union, alignment: whole.at_least.unwrap_or(1), ..Layout::default() };
        for member in members {
            if let StructDeclaration::Field(field) = &member.node {
                self.located(field.span, |this| this.add_members(&mut layout, field, whole))?;
            }
        }
        layout.size = layout.size.next_multiple_of(layout.alignment);
        Ok(layout)
    }

    fn add_members(
        &mut self,
        layout: &mut Layout,
        field: &Node<StructField>,
        whole: Request,
    ) -> Result<()> {
        let Node { node: StructField { specifiers, declarators }, span } = field;
        let base = self.member_type(specifiers)?;
        let tokens = self.frame.map.tokens(*span);
        let own = self.declaration_request(tokens, declarators.len())?;
        let request = Request { packed: whole.packed || own.packed, at_most: whole.at_most, ..own };
        let is_anonymous = |specifier: &Node<_>| {
            matches!(&specifier.node, lang_c::ast::SpecifierQualifier::TypeSpecifier(Node {
                node: lang_c::ast::TypeSpecifier::Struct(record), ..
            }) if record.node.identifier.is_none())
        };
        if declarators.is_empty() && specifiers.iter().any(is_anonymous) {
            if own.packed || own.at_least.is_some() {
                return Err(self.unsupported("a layout attribute on an anonymous member"));
            }
            return self.add_field(layout, None, base, request);
        }
        for Node { node: member, .. } in declarators {
            let name = member.declarator.as_ref().and_then(|each| declared_name(&each.node));
            let ty = match &member.declarator {
                Some(declarator) => self.declared_type(base.clone(), declarator)?,
                None => base.clone(),
            };
            match &member.bit_width {
                Some(width) => {
                    let width = self.constant(width)?;
                    self.add_bit_field(layout, name, ty, &width, request)?;
                }
                None => self.add_field(layout, name, ty, request)?,
            }
        }
        Ok(())
    }

    fn add_field(
        &mut self,
        layout: &mut Layout,
        name: Option<&str>,
        ty: Type,
        request: Request,
    ) -> Result<()> {
        let natural = if request.packed { 1 } else { self.alignment(&ty)? };
        let alignment =
            natural.max(request.at_least.unwrap_or(1)).min(request.at_most.unwrap_or(u64::MAX));
        let is_flexible = matches!(ty.kind, Kind::Array(_, Length::Unknown));
        let size = if is_flexible { 0 } else { self.fixed_size(&ty)? };
        let offset = if layout.is_union { 0 } else { layout.size.next_multiple_of(alignment) };
        layout.size = layout.size.max(offset + size);
        if layout.size >= SIZE_BOUND {
            return Err(self.unsupported("a type of 2^56 bytes or more"));
        }
        layout.next_bit = layout.size * 8;
        layout.alignment = layout.alignment.max(alignment);
        layout.holds_pointers |= self.holds_pointers(&ty);
        layout.holds_truths |= self.holds_truths(&ty);
        layout.fields.push(Field { name: name.map(str::to_owned), ty, offset, bits: None });
        Ok(())
    }

    fn add_bit_field(
        &mut self,
        layout: &mut Layout,
        name: Option<&str>,
        ty: Type,
        width: &Int,
        request: Request,
    ) -> Result<()> {
        if request.packed || request.at_least.or(request.at_most).or(ty.alignment).is_some() {
            return Err(self.unsupported("a packed or aligned bit-field"));
        }
        let bytes = ty.machine().map_or(0, |machine| u64::from(machine.bytes));
        let (unit, width) = (bytes * 8, u64::try_from(width).unwrap_or(u64::MAX));
        if bytes == 0 || width > unit {
            return Err(self.invalid("a bit-field must be an integer, no wider than its type"));
        }
        let mut start = if layout.is_union { 0 } else { layout.next_bit };
        if width == 0 || start % unit + width > unit {
            start = start.next_multiple_of(unit);
        }
        layout.next_bit = start + width;
        layout.size = layout.size.max(layout.next_bit.div_ceil(8));
        if let Some(name) = name {
            layout.alignment = layout.alignment.max(bytes);
            let bits = Some(Bits { shift: (start % unit) as usize, width: width as usize });
            layout.fields.push(Field {
                name: Some(name.into()),
                ty,
                offset: start / unit * bytes,
                bits,
            });
        }
        Ok(())
    }

    pub(super) fn enum_type(&mut self, enumeration: &EnumType, span: Span) -> Result<Type> {
        let tag = enumeration.identifier.as_ref().map_or("", |tag| &tag.node.name);
        if enumeration.enumerators.is_empty() {
            let home = self.frame.home;
            if let (None, Some(&item)) = (self.tag(tag), home.unit.tags.get(tag)) {
                self.in_item(home, item, Self::base_type)?;
            }
            return self.tag(tag).ok_or_else(|| self.unsupported("an enum that is not defined"));
        }
        let request = self.definition_request(span)?;
        let (mut values, mut next) = (Vec::new(), Int::ZERO);
        for Node { node: enumerator, .. } in &enumeration.enumerators {
            let name = &enumerator.identifier.node.name;
            let is_known = self.scope().names.contains_key(name);
            self.check_first_definition(is_known)?;
            let value = enumerator.expression.as_ref().map_or(Ok(next), |e| self.constant(e))?;
            // Until the enum is complete, a value beyond `int` has a type that is not modelled.
            let early = i32::try_from(&value).map(|value| Value::number(Type::int(), value));
            self.bind(name, early.map_or(Binding::Typedef(Type::void()), Binding::Value));
            next = &value + 1;
            values.push((name, value));
        }
        let signed = values.iter().any(|(_, value)| *value < Int::ZERO);
        let holds_all = |ty: &Type| {
            ty.machine().is_some_and(|m| values.iter().all(|(_, value)| m.wrap(value) == *value))
        };
        let sizes: &[u8] = if request.packed { &[1, 2, 4, 8] } else { &[4, 8] };
        let ty = sizes.iter().map(|&bytes| Type::integer(signed, bytes)).find(holds_all);
        let ty = ty.filter(|_| request.at_least.is_none());
        let ty = ty.ok_or_else(|| self.unsupported("an aligned or very wide enum"))?;
        for (name, value) in values.into_iter().filter(|(_, value)| i32::try_from(value).is_err()) {
            self.bind(name, Binding::Value(Value::number(ty.clone(), value)));
        }
        if !tag.is_empty() {
            self.scope().tags.insert(tag.to_owned(), ty.clone());
        }
        Ok(ty)
    }

    pub(super) fn layout(&mut self, ty: &Type) -> Result<Rc<Layout>> {
        let Kind::Record(index) = ty.kind else {
            return Err(self.invalid(format!("`{}` is not a struct or union", self.spell(ty))));
        };
        let unread = self.records.get(index).filter(|record| record.layout.is_none());
        if let Some((home, item)) = unread.and_then(|record| record.definition) {
            self.in_item(home, item, Self::base_type)?;
        }
        self.known_layout(ty)
            .ok_or_else(|| self.unsupported(format!("the incomplete type `{}`", self.spell(ty))))
    }

    /// The indices of the fields that lead to the member `name`, through anonymous members.
    pub(super) fn member_path(&mut self, ty: &Type, name: &str) -> Result<Option<Vec<usize>>> {
        for (index, field) in self.layout(ty)?.fields.iter().enumerate() {
            self.spend(1)?;
            let rest = match &field.name {
                Some(own) => (own == name).then(Vec::new),
                None => self.member_path(&field.ty, name)?,
            };
            if let Some(rest) = rest {
                return Ok(Some([vec![index], rest].concat()));
            }
        }
        Ok(None)
    }

    /// The offset and size of each member array, also of nested structs.
    pub(super) fn member_arrays(&mut self, record: &Type) -> Result<Vec<(u64, u64)>> {
        let mut arrays = Vec::new();
        for Field { ty, offset, .. } in &self.layout(record)?.fields {
            if ty.is_record() {
                let inner = self.nested(Default::default(), |this| this.member_arrays(ty))?;
                arrays.extend(
                    inner.iter().map(|(start, size)| (offset.saturating_add(*start), *size)),
                );
            } else if matches!(ty.kind, Kind::Array(_, Length::Fixed(1..))) {
                arrays.push((*offset, self.fixed_size(ty)?));
            }
        }
        Ok(arrays)
    }

    /// The size in bytes. As in GCC, that of `void` and of a function is 1.
    pub(super) fn size(&mut self, ty: &Type) -> Result<Value> {
        let size = match &ty.kind {
            Kind::Void | Kind::Bool | Kind::Function(_) => Value::exact(1),
            Kind::Int(machine, _) => Value::exact(machine.bytes),
            Kind::Float(size) => Value::exact(*size),
            Kind::Pointer(_) => Value::exact(8),
            Kind::Record(_) => Value::exact(self.layout(ty)?.size),
            Kind::Array(element, Length::Fixed(n)) => self.size(element)?.times(&Value::exact(*n)),
            Kind::Array(element, Length::Variable(n)) => {
                self.size(element)?.times(&Value::unbounded(n.clone()))
            }
            Kind::Array(_, Length::Unknown) | Kind::Unbounded => {
                return Err(self.unsupported(format!("the size of `{}`", self.spell(ty))));
            }
        };
        if size.constant >= Some(SIZE_BOUND.into()) {
            return Err(self.unsupported("a type of 2^56 bytes or more"));
        }
        Ok(size)
    }

    pub(super) fn fixed_size(&mut self, ty: &Type) -> Result<u64> {
        let size = self.size(ty)?.constant.and_then(|size| u64::try_from(size).ok());
        size.ok_or_else(|| self.unsupported("a variable-length array here"))
    }

    pub(super) fn alignment(&mut self, ty: &Type) -> Result<u64> {
        match (&ty.kind, ty.alignment) {
            (_, Some(alignment)) => Ok(alignment),
            (Kind::Array(element, _), _) => self.alignment(element),
            (Kind::Record(_), _) => Ok(self.layout(ty)?.alignment),
            _ => self.fixed_size(ty),
        }
    }

    /// Whether an object of this type may hold a pointer. An unknown type may.
    pub(super) fn holds_pointers(&mut self, ty: &Type) -> bool {
        match ty.innermost() {
            ty if ty.is_record() => self.layout(ty).map_or(true, |layout| layout.holds_pointers),
            ty => !ty.is_integer() && !ty.is_float(),
        }
    }
}
