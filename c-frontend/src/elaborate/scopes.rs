//! What names mean, in blocks and at file scope.

use std::collections::{HashMap, HashSet};

use super::context::{Context, Mode, UnitRef};
use super::labels::Jumps;
use super::lvalues::Lvalue;
use super::tree::{Expr, LocalId, Statement};
use super::types::{Kind, Length, Type};
use super::values::Value;
use super::{attributes, declarators, initialisers};
use crate::error::Result;
use crate::parse::outline::Item;
use crate::parse::syntax::{Declaration, Parsed, Storage, Survey};
use crate::{Error, Failure};

#[derive(Clone)]
pub enum Binding {
    Variable(Lvalue),
    /// An enumerator, or a name in a contract.
    Value(Value),
    Typedef(Type),
    /// A function or variable with linkage, by its type here.
    External(Type),
    /// A name whose declaration is not supported.
    Unusable(Failure),
}

#[derive(Default)]
pub struct Scope {
    pub names: HashMap<String, Binding>,
    pub tags: HashMap<String, Type>,
    /// The variables that its own items are sure to have assigned.
    pub assigned: HashSet<LocalId>,
    /// The objects of the compound literals in its current item.
    pub literals: Vec<Statement>,
}

/// The top-level declaration that is being elaborated.
pub struct Frame<'a> {
    pub own: UnitRef<'a>,
    pub item: Option<(usize, &'a Item)>,
    pub survey: Option<&'a Survey>,
    /// Empty at file scope.
    pub scopes: Vec<Scope>,
    pub jumps: Jumps,
    /// Where the lengths of variable-length arrays are bound, if such arrays may occur here.
    pub lengths: Option<Vec<(LocalId, Expr)>>,
    pub in_prototype: bool,
    /// Whether an initialiser of an object with static storage is being read.
    pub is_static_initialiser: bool,
    /// Whether a loop's test or step is being read.
    pub in_loop_head: bool,
}

/// File-scope names, by unit. Each is worked out when it is first used.
#[derive(Default)]
pub struct FileScopes {
    scopes: HashMap<usize, Scope>,
    /// The type that an item's specifiers give; `None` while it is being worked out.
    base_types: HashMap<(usize, usize), Option<Result<Type>>>,
    /// The first item that gives each function a prototype.
    prototypes: HashMap<(usize, String), usize>,
}

impl<'a> Frame<'a> {
    pub fn new(own: UnitRef<'a>) -> Self {
        Self {
            own,
            item: None,
            survey: None,
            scopes: Vec::new(),
            jumps: Jumps::default(),
            lengths: None,
            in_prototype: false,
            is_static_initialiser: false,
            in_loop_head: false,
        }
    }

    pub fn name(&self) -> &'a str {
        self.item.map_or("", |(_, item)| item.name())
    }

    pub fn item_index(&self) -> usize {
        self.item.map_or(0, |item| item.0)
    }
}

/// Works on a top-level declaration, at file scope.
pub fn in_item<'a, T>(
    cx: &mut Context<'a>,
    own: UnitRef<'a>,
    index: usize,
    work: impl FnOnce(&mut Context<'a>, &'a Parsed) -> Result<T>,
) -> Result<T> {
    let item = own.unit.items.get(index).ok_or_else(|| cx.invalid("no such declaration"))?;
    let parsed =
        own.unit.parsed(index).map_err(|error| match own.unit.is_project(item.start()) {
            true => {
                let message = format!("not supported: {}", error.message);
                Failure::Unsupported(Error { message, ..error })
            }
            false => cx.unsupported(format!("{}, in a system header", error.message)),
        })?;
    let frame =
        Frame { item: Some((index, item)), survey: Some(&parsed.survey), ..Frame::new(own) };
    let outer = std::mem::replace(&mut cx.frame, frame);
    let start = item.names().next().map_or(item.start(), |name| name.at);
    let result = cx.located(start, |cx| work(cx, parsed));
    cx.frame = outer;
    result
}

pub fn in_scope<'a, T>(cx: &mut Context<'a>, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
    cx.frame.scopes.push(Scope::default());
    let result = work(cx);
    cx.frame.scopes.pop();
    result
}

/// The scope that declarations go to.
pub fn current<'c>(cx: &'c mut Context) -> &'c mut Scope {
    match cx.frame.scopes.last_mut() {
        Some(scope) => scope,
        None => cx.file_scopes.scopes.entry(cx.frame.own.index).or_default(),
    }
}

pub fn bind(cx: &mut Context, name: &str, binding: Binding) {
    current(cx).names.insert(name.to_owned(), binding);
}

pub fn tag(cx: &Context, tag: &str) -> Option<Type> {
    let mut scopes =
        cx.frame.scopes.iter().rev().chain(cx.file_scopes.scopes.get(&cx.frame.own.index));
    scopes.find_map(|scope| scope.tags.get(tag)).cloned()
}

pub fn is_typedef(cx: &Context, word: &str) -> bool {
    match cx.frame.scopes.iter().rev().find_map(|scope| scope.names.get(word)) {
        Some(binding) => matches!(binding, Binding::Typedef(_)),
        None => cx.unit().typedefs.contains_key(word),
    }
}

pub fn lookup(cx: &mut Context, name: &str) -> Result<Option<Binding>> {
    let found = match cx.frame.scopes.iter().rev().find_map(|scope| scope.names.get(name)) {
        Some(binding) => Some(binding.clone()),
        None => lookup_in_unit(cx, cx.frame.own, name)?,
    };
    if let Some(Binding::Unusable(failure)) = found { Err(failure) } else { Ok(found) }
}

pub fn lookup_in_unit<'a>(
    cx: &mut Context<'a>,
    own: UnitRef<'a>,
    name: &str,
) -> Result<Option<Binding>> {
    if own.unit.aliased.contains(name) {
        return Err(cx.unsupported(format!("`{name}`, which `#pragma weak` makes an alias")));
    }
    let known = |cx: &Context| cx.file_scopes.scopes.get(&own.index)?.names.get(name).cloned();
    if known(cx).is_none() {
        let result = cx.in_mode(Mode::Unevaluated, |cx| {
            own.unit.declarations(name).try_for_each(|(index, _)| {
                in_item(cx, own, index, |cx, parsed| declare(cx, &parsed.declaration, name))
            })
        });
        if result.is_err() {
            // The failure may become a gap, and then the next use must fail as well.
            cx.file_scopes.scopes.entry(own.index).or_default().names.remove(name);
        }
        result?;
    }
    Ok(known(cx))
}

/// Whether one is declared in a block that is open.
pub fn has_variable_length_array(cx: &Context) -> bool {
    let mut bindings = cx.frame.scopes.iter().flat_map(|scope| scope.names.values());
    bindings.any(|binding| match binding {
        Binding::Variable(own) => own.ty.is_array() && own.ty.has_variable_length(),
        _ => false,
    })
}

/// Whether the prototype that [`lookup`] gives for `name` comes only after the current item.
pub fn precedes_prototype(cx: &Context, name: &str) -> bool {
    let first = cx.file_scopes.prototypes.get(&(cx.frame.own.index, name.to_owned()));
    first.copied() > cx.frame.item.map(|item| item.0)
        && !cx.frame.scopes.iter().any(|scope| scope.names.contains_key(name))
}

/// The type that the current item's specifiers give. This defines its tags and enumerators.
pub fn base_type(cx: &mut Context, declaration: &Declaration) -> Result<Type> {
    let key = (cx.frame.own.index, cx.frame.item_index());
    if let Some(known) = cx.file_scopes.base_types.get(&key) {
        return known.clone().ok_or_else(|| cx.unsupported("a type that depends on itself"))?;
    }
    cx.file_scopes.base_types.insert(key, None);
    let ty =
        cx.in_mode(Mode::Unevaluated, |cx| declarators::specified(cx, &declaration.specifiers));
    cx.file_scopes.base_types.insert(key, Some(ty.clone()));
    ty
}

/// Merges one file-scope declaration of `name` into what is known of it.
fn declare(cx: &mut Context, declaration: &Declaration, name: &str) -> Result<()> {
    let base = base_type(cx, declaration)?;
    let Some(declarator) = declaration.declarator(name) else { return Ok(()) };
    let ty = declarators::declared(cx, base, declarator)?;
    if declaration.specifiers.storage == Storage::Typedef {
        return attributes::bind_typedef(cx, name, ty, &declaration.specifiers, declarator);
    }
    if ty.signature().is_some_and(|signature| signature.parameters.is_some()) {
        let key = (cx.frame.own.index, name.to_owned());
        cx.file_scopes.prototypes.entry(key).or_insert(cx.frame.item_index());
    }
    let says_less = match &ty.kind {
        Kind::Array(_, Length::Unknown) => true,
        Kind::Function(signature) => signature.parameters.is_none(),
        _ => false,
    };
    let ty = match current(cx).names.get(name) {
        Some(Binding::External(earlier)) if says_less => earlier.clone(),
        _ => ty,
    };
    // The name is in scope in its own initialiser, even while the length is being counted.
    bind(cx, name, Binding::External(ty.clone()));
    let ty = initialisers::completed(cx, ty, declarator.initialiser.as_ref())?;
    bind(cx, name, Binding::External(ty));
    Ok(())
}
