//! Which attributes are understood, and what those on layout ask for.

use super::context::{Context, Mode};
use super::scopes::{self, Binding};
use super::types::Type;
use super::{declarators, expressions, records};
use crate::error::Result;
use crate::parse::lexer::listed;
use crate::parse::outline::options_change_meaning;
use crate::parse::syntax::{Attribute, Declarator, Operand, Specifiers};

/// Attributes that do not bear on memory safety, or that other parts of the translation read.
const KNOWN: &str = "access aligned _Alignas alloc_align alloc_size always_inline artificial \
    assume_aligned cleanup cold const constructor counted_by deprecated designated_init destructor \
    error externally_visible fallthrough flatten format format_arg gnu_inline hot leaf malloc \
    may_alias no_instrument_function no_sanitize no_sanitize_address no_sanitize_undefined \
    no_stack_protector noclone nocommon noinline noipa nonnull nonstring noplt noreturn nothrow \
    packed pure retain returns_nonnull returns_twice section sentinel target tls_model unavailable \
    unused used visibility warn_unused_result warning maybe_unused nodiscard";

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

/// The text of an attribute's string literals, joined.
pub fn text(attribute: &Attribute) -> String {
    attribute.tokens.iter().map(|part| part.text.trim_matches('"')).collect()
}

pub fn check(cx: &mut Context, attributes: &[Attribute]) -> Result<()> {
    let is_known = |attribute: &&Attribute| match attribute.name.as_str() {
        "optimize" => !options_change_meaning(&text(attribute)),
        "asm" => !cx.unit().is_project(attribute.at),
        // The outline finds only those at file scope.
        "weak" => cx.frame.scopes.is_empty(),
        name => name.is_empty() || listed(KNOWN, name),
    };
    match attributes.iter().find(|attribute| !is_known(attribute)) {
        Some(Attribute { name, at, .. }) => {
            cx.located(*at, |cx| Err(cx.unsupported(format!("the attribute `{name}`"))))
        }
        None => Ok(()),
    }
}

/// The attributes that belong to what a declarator declares.
pub fn own<'s>(
    specifiers: &'s Specifiers,
    declarator: &'s Declarator,
) -> impl Iterator<Item = &'s Attribute> + Clone {
    specifiers.attributes.iter().chain(&declarator.attributes)
}

/// Refuses an attribute within a declarator whose meaning depends on the part that it belongs to.
pub fn check_inner(cx: &mut Context, declarator: &Declarator) -> Result<()> {
    check(cx, &declarator.inner_attributes)?;
    let matters =
        |each: &Attribute| is_on_layout(&each) || ["weak", "section"].contains(&&*each.name);
    match declarator.inner_attributes.iter().any(matters) {
        true => Err(cx.unsupported("a layout attribute on a declaration of this form")),
        false => Ok(()),
    }
}

/// Refuses `noreturn` where no call would be checked against it.
pub fn check_noreturn<'s>(
    cx: &Context,
    mut all: impl Iterator<Item = &'s Attribute>,
) -> Result<()> {
    match all.any(|each| each.name == "noreturn") {
        true => Err(cx.unsupported("`noreturn` on other than a function at file scope")),
        false => Ok(()),
    }
}

pub fn request<'s>(cx: &mut Context, all: impl Iterator<Item = &'s Attribute>) -> Result<Request> {
    let mut request = Request::default();
    for Attribute { name, argument, .. } in all.filter(is_on_layout) {
        let alignment = match argument {
            _ if name == "packed" => {
                request.packed = true;
                continue;
            }
            None => Some(cx.target.greatest_alignment()),
            Some(Operand::Type(name)) => {
                let ty = cx.in_mode(Mode::Unevaluated, |cx| declarators::named(cx, name))?;
                Some(records::alignment(cx, &ty)?)
            }
            Some(Operand::Value(value)) => {
                u32::try_from(expressions::constant(cx, value)?).ok().map(u64::from)
            }
        };
        // Of two that differ, GCC takes the last for a type and the greatest for a member.
        let agrees = |n: &u64| request.at_least.is_none_or(|earlier| earlier == *n);
        let alignment = alignment.filter(|n| n.is_power_of_two()).filter(agrees);
        request.at_least = Some(alignment.ok_or_else(|| cx.unsupported("this alignment"))?);
    }
    Ok(request)
}

/// What is asked of a struct, union or enum that is being defined.
pub fn definition_request(cx: &mut Context, attributes: &[Attribute]) -> Result<Request> {
    check(cx, attributes)?;
    let extent = cx.frame.item.map(|(_, item)| item.extent.clone()).unwrap_or_default();
    let changes = &cx.unit().packing;
    let earlier = changes.partition_point(|change| change.0 <= extent.start);
    if changes.get(earlier).is_some_and(|change| change.0 < extent.end) {
        return Err(cx.unsupported("`#pragma pack` inside a declaration"));
    }
    let at_most = changes.get(..earlier).and_then(<[_]>::last).and_then(|change| change.1);
    Ok(Request { at_most, ..request(cx, attributes.iter())? })
}

/// The alignment that a variable is sure to have.
pub fn alignment(
    cx: &mut Context,
    ty: &Type,
    all: &Specifiers,
    declarator: &Declarator,
) -> Result<u64> {
    // An alignment that cannot be read is only not known.
    match request(cx, own(all, declarator)) {
        Ok(Request { packed: false, at_least: None, .. }) => records::alignment(cx, ty),
        request => Ok(request.ok().and_then(|request| request.at_least).unwrap_or(1)),
    }
}

pub fn bind_typedef(
    cx: &mut Context,
    name: &str,
    ty: Type,
    specifiers: &Specifiers,
    declarator: &Declarator,
) -> Result<()> {
    check_noreturn(cx, own(specifiers, declarator))?;
    let alignment = request(cx, own(specifiers, declarator))?.at_least.or(ty.alignment);
    let earlier = scopes::current(cx).names.get(name);
    if matches!(earlier, Some(Binding::Typedef(old)) if old.alignment != alignment) {
        return Err(cx.unsupported("a typedef that is repeated with another alignment"));
    }
    scopes::bind(cx, name, Binding::Typedef(Type { alignment, ..ty }));
    Ok(())
}
