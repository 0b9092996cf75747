//! Which attributes are understood, and what those on layout ask for.

use std::ops::Range;

use certs_format::Int;
use lang_c::span::Span;

use super::scopes::Binding;
use super::types::Type;
use super::{Lowerer, Mode, Result};
use crate::source::lexer::{listed, past_group, text_at};
use crate::source::outline::{Attribute, Item, TAG_WORDS, options_change_meaning, starts_type};

/// Attributes that do not bear on memory safety, or that other parts of the translation read.
const KNOWN_ATTRIBUTES: &str = "access aligned _Alignas alloc_align alloc_size always_inline \
    artificial assume_aligned cold const constructor counted_by deprecated designated_init \
    destructor error externally_visible fallthrough flatten format format_arg gnu_inline hot leaf \
    malloc may_alias no_instrument_function no_sanitize no_sanitize_address no_sanitize_undefined \
    no_stack_protector noclone nocommon noinline noipa nonnull nonstring noplt noreturn nothrow \
    optimize packed pure retain returns_nonnull section sentinel target tls_model unavailable \
    unused used visibility warn_unused_result warning maybe_unused nodiscard";

/// The sections that the loader maps without permission to write, by their start.
const READ_ONLY_SECTIONS: [&str; 7] =
    [".text", ".rodata", ".data.rel.ro", ".got", ".plt", ".eh_frame", ".note"];

/// What `packed`, `aligned` and `#pragma pack` ask for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Request {
    pub packed: bool,
    pub at_least: Option<u64>,
    pub at_most: Option<u64>,
}

fn is_on_layout(attribute: &&Attribute) -> bool {
    ["aligned", "_Alignas", "packed"].contains(&attribute.name.as_str())
}

impl<'a> Lowerer<'a> {
    pub(super) fn check_attributes(&mut self, item: &Item) -> Result<()> {
        let in_project = self.frame.home.unit.is_project(item.start());
        let is_known = |attribute: &&Attribute| match attribute.name.as_str() {
            "optimize" => !options_change_meaning(&attribute.text()),
            "asm" => !in_project,
            "" => true,
            name => listed(KNOWN_ATTRIBUTES, name) || name.starts_with("__CPROVER_"),
        };
        self.spend(item.attributes.len())?;
        match item.attributes.iter().find(|attribute| !is_known(attribute)) {
            Some(Attribute { name, at, .. }) => {
                self.nested(*at, |this| Err(this.unsupported(format!("the attribute `{name}`"))))
            }
            None => Ok(()),
        }
    }

    /// Refuses a mutable variable of the current item that may lie in read-only memory.
    pub(super) fn check_section(&self) -> Result<()> {
        let in_function = self.frame.item.is_some_and(|(_, item)| item.has_body);
        let mut own = self.frame.attributes.iter().filter(|each| !(in_function && each.outermost));
        if own.any(|attribute| attribute.names_section(&READ_ONLY_SECTIONS)) {
            return Err(self.unsupported("a variable in a read-only section"));
        }
        Ok(())
    }

    /// The attributes that stand before these tokens of the current item.
    pub(super) fn attributes_before(&self, tokens: Range<usize>) -> &'a [Attribute] {
        let all = self.frame.attributes;
        let index = |token| all.partition_point(|attribute| attribute.before < token);
        all.get(index(tokens.start)..index(tokens.end)).unwrap_or_default()
    }

    fn request(&mut self, attributes: impl Iterator<Item = &'a Attribute>) -> Result<Request> {
        let mut request = Request::default();
        for Attribute { name, arguments, .. } in attributes.filter(is_on_layout) {
            let first = text_at(arguments, 0);
            let alignment = match name.as_str() {
                "packed" => {
                    request.packed = true;
                    continue;
                }
                "aligned" if first.is_empty() => Some(Int::from(16)),
                "_Alignas" if starts_type(first) || self.is_typedef(first) => {
                    let ty = self.snippet_type(arguments)?;
                    Some(Int::from(self.alignment(&ty)?))
                }
                _ => {
                    self.in_mode(Mode::Unevaluated, |this| this.snippet_value(arguments))?.constant
                }
            };
            let alignment = alignment.and_then(|n| u32::try_from(n).ok()).map(u64::from);
            // Of two that differ, GCC takes the last for a type and the greatest for a member.
            let agrees = |n: &u64| request.at_least.is_none_or(|earlier| earlier == *n);
            let alignment = alignment.filter(|n| n.is_power_of_two()).filter(agrees);
            request.at_least = Some(alignment.ok_or_else(|| self.unsupported("this alignment"))?);
        }
        Ok(request)
    }

    /// The attributes after the keyword and after the closing brace of the definition at `span`.
    pub(super) fn definition_request(&mut self, span: Span) -> Result<Request> {
        let Range { start, end } = self.frame.map.tokens(span);
        let (front, back) =
            (self.attributes_before(start + 1..start + 2), self.attributes_before(end..end + 1));
        if back.iter().any(|attribute| attribute.name == "_Alignas") {
            return Err(self.unsupported("`_Alignas` right after the definition of a type"));
        }
        let extent = self.frame.item.map(|(_, item)| item.extent.clone()).unwrap_or_default();
        let changes = &self.frame.home.unit.packing;
        let earlier = changes.partition_point(|change| change.0 <= extent.start);
        if changes.get(earlier).is_some_and(|change| change.0 < extent.end) {
            return Err(self.unsupported("`#pragma pack` inside a declaration"));
        }
        let at_most = changes.get(..earlier).and_then(<[_]>::last).and_then(|change| change.1);
        Ok(Request { at_most, ..self.request(front.iter().chain(back))? })
    }

    /// The attributes of the member or typedef that `range` declares. Only one that stands before
    /// the declarator or at the end is sure to belong to it.
    pub(super) fn declaration_request(
        &mut self,
        range: Range<usize>,
        declarators: usize,
    ) -> Result<Request> {
        let tokens = self.frame.tokens();
        let (mut own, mut index, mut in_declarator) = (Vec::new(), range.start, false);
        while index < range.end && !self.frame.attributes.is_empty() {
            let (previous, next) =
                (text_at(tokens, index.saturating_sub(1)), past_group(tokens, index));
            let (word, is_first) = (text_at(tokens, index), index == range.start);
            let after_keyword = !is_first && TAG_WORDS.contains(&previous);
            let of_definition = (!is_first && previous == "}")
                || (after_keyword && (word == "{" || text_at(tokens, next) == "{"));
            let is_clear = declarators <= 1
                && !after_keyword
                && if word == ";" { previous != ";" } else { !in_declarator };
            let here = self.attributes_before(if of_definition { 0..0 } else { index..index + 1 });
            let inside = self.attributes_before(if word == "{" { 0..0 } else { index + 1..next });
            if inside.iter().chain(here.iter().filter(|_| !is_clear)).any(|a| is_on_layout(&a)) {
                return Err(self.unsupported("a layout attribute on a declaration of this form"));
            }
            own.extend(here);
            (index, in_declarator) = (next.max(index + 1), in_declarator || word == "*");
        }
        self.request(own.into_iter())
    }

    /// Declares a typedef name, whose declaration has the tokens in `range`.
    pub(super) fn bind_typedef(
        &mut self,
        name: &str,
        ty: Type,
        range: Range<usize>,
        declarators: usize,
    ) -> Result<()> {
        let alignment = self.declaration_request(range, declarators)?.at_least.or(ty.alignment);
        if matches!(self.scope().names.get(name), Some(Binding::Typedef(old)) if old.alignment != alignment)
        {
            return Err(self.unsupported("a typedef that is repeated with another alignment"));
        }
        self.bind(name, Binding::Typedef(Type { alignment, ..ty }));
        Ok(())
    }
}
