//! Objects that live as long as the program: globals, statics, literals, and the addresses of code.
//!
//! Each is made when it is first mentioned. Outside `main`, one that may have changed is an input.

use std::collections::{BTreeSet, HashMap};

use super::context::{Context, Mode};
use super::expressions::{self, Operand};
use super::initialisers::{self, Contents};
use super::linkage::{self, Definition};
use super::literals::Text;
use super::lvalues::{Cells, Lvalue};
use super::program::{Conjunct, Global, Permission};
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::{Kind, Length, Type};
use super::values::{self, Value};
use super::{alternatives, attributes, contents, indirect, records, statics};
use crate::error::Result;
use crate::names::Names;
use crate::parse::outline::Static;
use crate::parse::syntax::{Declarator, Initialiser, Qualifiers, Specifiers};
use crate::{Ghost, GhostKind};

/// The sections that the loader maps without permission to write, by their start.
const READ_ONLY_SECTIONS: [&str; 7] =
    [".text", ".rodata", ".data.rel.ro", ".got", ".plt", ".eh_frame", ".note"];

/// The most bytes of a path, with its terminator.
const PATH_BYTES: u64 = 4096;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    /// With the unit that defines it, if any does.
    Linked(Option<usize>, String),
    /// A unit, an item, and the index of a declarator in it.
    Local(usize, usize, usize),
    Label(usize, usize, String),
    /// What decides between definitions in these units: of all names, or of this one alone.
    Choice(Vec<usize>, Option<String>),
}

#[derive(Default)]
pub struct Globals {
    pub all: Vec<Global>,
    known: HashMap<Key, Result<GlobalId>>,
    /// Those of the globals and of the inputs.
    pub names: Names,
    /// What the entry function does first.
    pub initialisation: Vec<Statement>,
    /// The statics that are written, or whose address is taken.
    pub changed: BTreeSet<Static>,
    /// Whether only `changed` is wanted.
    pub is_survey: bool,
}

/// A variable with static storage, as its definition has it.
struct Variable<'s> {
    key: Key,
    name: &'s str,
    ty: &'s Type,
    /// `None` if no unit defines it.
    definition: Option<(&'s Specifiers, &'s Declarator)>,
    /// `Some` if no other unit can name it.
    internal: Option<Static>,
}

fn add(cx: &mut Context, wish: &str, size: u64, alignment: u64) -> GlobalId {
    let (name, at) = (cx.globals.names.fresh(wish), cx.at());
    let (is_input, is_mutable) = (false, false);
    cx.globals.all.push(Global { name, size, alignment, is_input, is_mutable, text: None, at });
    GlobalId(cx.globals.all.len() - 1)
}

/// Lets a global start with any contents that fit the precondition.
fn make_input(cx: &mut Context, id: GlobalId, name: &str, is_local: bool) {
    let Some(global) = cx.globals.all.get_mut(id.0) else { return };
    (global.is_input, global.is_mutable) = (true, true);
    let kind = GhostKind::Global { name: name.to_owned(), size: global.size, is_local };
    cx.interface.ghosts.push(Ghost { core_name: global.name.clone(), kind });
    let (start, size) = (Expr::address(Object::Global(id)), Expr::exact(global.size));
    cx.inputs.conjuncts.push(Conjunct::Region(Permission::Write, start, size));
}

/// Gives a global the contents that `read` finds, before anything runs.
fn initialise<'a>(
    cx: &mut Context<'a>,
    id: GlobalId,
    is_const: bool,
    read: impl FnOnce(&mut Context<'a>) -> Result<Contents>,
) -> Result<()> {
    let (object, size) = (Object::Global(id), cx.globals.all.get(id.0).map_or(0, |it| it.size));
    let outer = std::mem::replace(&mut cx.frame.is_static_initialiser, true);
    let stores = cx.in_mode(Mode::Run, |cx| {
        let found = read(cx)?;
        let is_fixed = |part: &Expr| {
            part.changes == Changes::Nothing
                && !part.contains(&|node| {
                    matches!(node, Node::Variable(_) | Node::Address(Object::Local(_)))
                })
        };
        if !found.entries.values().all(|entry| is_fixed(&entry.value.expr)) {
            return Err(cx.unsupported("this value in a static initialiser"));
        }
        contents::write(cx, object, size, found)
    });
    cx.frame.is_static_initialiser = outer;
    // Another global may hold its address already, so one that fails still needs contents.
    let steps = [stores.clone().unwrap_or_else(|_| unknown_contents(cx, id))];
    let steps = steps.into_iter().chain(is_const.then(|| contents::freeze(cx, object)));
    cx.globals.initialisation.extend(Vec::from_iter(steps.map(Statement::Evaluate)));
    stores.map(drop)
}

fn unknown_contents(cx: &Context, id: GlobalId) -> Expr {
    let size = Expr::exact(cx.globals.all.get(id.0).map_or(0, |global| global.size));
    Expr::perform(Primitive::Havoc, vec![Expr::address(Object::Global(id)), size], cx.at())
}

/// The size of a variable, whose initialiser may give elements to a flexible member.
fn size(cx: &mut Context, ty: &Type, initialiser: Option<&Initialiser>) -> Result<u64> {
    let size = records::fixed_size(cx, ty)?;
    let last = ty.is_record().then(|| records::layout(cx, ty)).transpose()?;
    let last = last.as_ref().and_then(|layout| layout.fields.last());
    if !last.is_some_and(|field| matches!(field.ty.kind, Kind::Array(_, Length::Unknown))) {
        return Ok(size);
    }
    Ok(size.max(
        cx.in_mode(Mode::Unevaluated, |cx| initialisers::contents(cx, ty, initialiser))?.extent,
    ))
}

fn lvalue(ty: Type, id: GlobalId, within: Option<Static>) -> Lvalue {
    Lvalue::memory(ty, Cells { within, ..Cells::at(Expr::address(Object::Global(id))) })
}

/// The global for a variable, which is made if it is new.
fn variable(cx: &mut Context, variable: &Variable) -> Result<GlobalId> {
    let Variable { key, name, ty, definition, internal } = variable;
    let (is_const, is_local) = (ty.is_const(), matches!(key, Key::Local(..)));
    let may_be_input = !is_const && !cx.interface.is_main;
    if cx.mode == Mode::Precondition && !may_be_input {
        return Err(cx.unsupported(format!("the global `{name}` in this contract")));
    } else if let Some(known) = cx.globals.known.get(key) {
        return known.clone();
    }
    let mut own = definition
        .iter()
        .flat_map(|(specifiers, declarator)| attributes::own(specifiers, declarator));
    let is_protected = |section: String| {
        section.contains('\\') || READ_ONLY_SECTIONS.iter().any(|it| section.starts_with(it))
    };
    let has_section = own.clone().any(|each| each.name == "section");
    let mut elsewhere = cx.unit().declarations(name).flat_map(|(_, item)| &item.attributes);
    let is_read_only = own
        .any(|each| each.name == "section" && is_protected(attributes::text(each)))
        || (!is_local && elsewhere.any(|each| each.names_section(&READ_ONLY_SECTIONS)));
    if !is_const && is_read_only {
        return Err(cx.unsupported("a variable in a read-only section"));
    }
    let initialiser = definition.and_then(|(_, declarator)| declarator.initialiser.as_ref());
    let alignment = definition
        .map_or(Ok(1), |(all, declarator)| attributes::alignment(cx, ty, all, declarator))?;
    let size = size(cx, ty, initialiser)?;
    let id = add(cx, name, size, alignment);
    cx.globals.known.insert(key.clone(), Ok(id));
    let is_mutable = !is_const
        && (cx.mode == Mode::Precondition
            || has_section
            || !internal.as_ref().is_some_and(|own| statics::is_never_changed(cx, own, ty)));
    cx.facts.globals_hold_pointers |= !is_const && records::holds_pointers(cx, ty);
    cx.globals.all.get_mut(id.0).into_iter().for_each(|global| global.is_mutable = is_mutable);
    if is_local {
        scopes::bind(cx, name, Binding::Variable(lvalue(Type::clone(ty), id, internal.clone())));
    }
    let is_skipped = if cx.globals.is_survey { !is_local } else { is_mutable && may_be_input };
    if is_skipped {
        make_input(cx, id, name, is_local);
    } else if definition.is_none()
        || (is_mutable && !cx.facts.starts_afresh && !cx.globals.is_survey)
    {
        let steps = [unknown_contents(cx, id)]
            .into_iter()
            .chain(is_const.then(|| contents::freeze(cx, Object::Global(id))));
        cx.globals.initialisation.extend(Vec::from_iter(steps.map(Statement::Evaluate)));
    } else if let Err(failure) =
        initialise(cx, id, is_const, |cx| initialisers::contents(cx, ty, initialiser))
    {
        cx.globals.known.insert(key.clone(), Err(failure.clone()));
        return Err(failure);
    }
    Ok(id)
}

fn unevaluated(ty: Type) -> Lvalue {
    Lvalue::at(ty, Expr::guess(Sort::Pointer, Vec::new(), None))
}

/// A variable or function with linkage, which has the type `ty` here.
pub fn external(cx: &mut Context, name: &str, ty: Type) -> Result<Operand> {
    if cx.mode == Mode::Unevaluated {
        return Ok(Operand::Lvalue(unevaluated(ty)));
    } else if ty.signature().is_some() {
        return indirect::address_of(cx, name, &ty).map(|id| Operand::Lvalue(lvalue(ty, id, None)));
    }
    match linkage::variables(cx, name)?[..] {
        [] => {
            if cx.unit().declarations(name).all(|(_, item)| cx.unit().is_project(item.start())) {
                cx.assume_that(format!(
                    "`{name}` has no definition here: it is as large as declared"
                ));
            }
            let key = Key::Linked(None, name.to_owned());
            let id =
                variable(cx, &Variable { key, name, ty: &ty, definition: None, internal: None })?;
            Ok(Operand::Lvalue(lvalue(ty, id, None)))
        }
        [only] => defined(cx, name, ty, only),
        ref several => alternatives::variable(cx, name, ty, several).map(Operand::Lvalue),
    }
}

/// A variable that has the type `ty` here, as one unit defines it.
pub fn defined<'a>(
    cx: &mut Context<'a>,
    name: &str,
    ty: Type,
    (own, item): Definition<'a>,
) -> Result<Operand> {
    let key = Key::Linked(Some(own.index), name.to_owned());
    let Some(Binding::External(defined)) = scopes::lookup_in_unit(cx, own, name)? else {
        return Err(cx.unsupported(format!("the definition of `{name}`")));
    };
    // The compiler would take it to keep its value.
    if ty.is_const() && !defined.is_const() {
        return Err(cx.unsupported(format!("`{name}`, which is `const` here but not as defined")));
    }
    let internal = own.unit.is_static(name).then(|| (name.to_owned(), None));
    scopes::in_item(cx, own, item, |cx, parsed| {
        let all =
            parsed.declaration.declarators.iter().filter(|each| each.name.as_deref() == Some(name));
        let declarator = all.max_by_key(|each| each.initialiser.is_some());
        // Constants are made after `requires`, so a contract gets their value.
        if let Some(Initialiser::Value(value)) =
            declarator.and_then(|each| each.initialiser.as_ref())
            && cx.is_pure()
            && defined.is_integer()
            && defined.qualifiers == Type::CONST
        {
            let value = Value::unbounded(Expr::exact(expressions::constant(cx, value)?));
            return values::convert(cx, value, &defined).map(Operand::Value);
        }
        let definition = declarator.map(|declarator| (&parsed.declaration.specifiers, declarator));
        let id = variable(
            cx,
            &Variable { key, name, ty: &defined, definition, internal: internal.clone() },
        )?;
        Ok(Operand::Lvalue(lvalue(ty, id, internal)))
    })
}

pub fn static_local(
    cx: &mut Context,
    name: &str,
    ty: Type,
    all: &Specifiers,
    declarator: &Declarator,
) -> Result<()> {
    scopes::bind(cx, name, Binding::Variable(unevaluated(ty.clone())));
    let ty = initialisers::completed(cx, ty, declarator.initialiser.as_ref())?;
    let key = Key::Local(cx.frame.own.index, cx.frame.item_index(), declarator.index);
    let internal = Some((name.to_owned(), Some(declarator.index)));
    let found = match cx.mode {
        Mode::Unevaluated => unevaluated(ty),
        _ => {
            let own =
                Variable { key, name, ty: &ty, definition: Some((all, declarator)), internal };
            lvalue(ty.clone(), variable(cx, &own)?, own.internal)
        }
    };
    scopes::bind(cx, name, Binding::Variable(found));
    Ok(())
}

/// A compound literal in a static initialiser, which is itself a global.
pub fn compound_literal(cx: &mut Context, ty: Type, list: &Initialiser) -> Result<Lvalue> {
    let (size, alignment) = (records::fixed_size(cx, &ty)?, records::alignment(cx, &ty)?);
    let (id, is_const) = (add(cx, "literal", size, alignment), ty.is_const());
    cx.facts.globals_hold_pointers |= !is_const && records::holds_pointers(cx, &ty);
    cx.globals.all.get_mut(id.0).into_iter().for_each(|global| global.is_mutable = !is_const);
    if is_const || cx.facts.starts_afresh || cx.globals.is_survey {
        initialise(cx, id, is_const, |cx| initialisers::contents(cx, &ty, Some(list)))?;
    } else if cx.interface.is_main {
        cx.globals.initialisation.push(Statement::Evaluate(unknown_contents(cx, id)));
    } else {
        make_input(cx, id, "literal", true);
    }
    Ok(lvalue(ty, id, None))
}

pub fn string(cx: &mut Context, text: Text) -> Result<Lvalue> {
    let length =
        if text.paths > 0 { Length::Unknown } else { Length::Fixed(text.units.len() as u64 + 1) };
    let is_const = cx.unit().settings.has_const_strings;
    let ty = text.element.array(length).qualified(Qualifiers { is_const, ..Qualifiers::default() });
    match cx.mode {
        Mode::Unevaluated => return Ok(unevaluated(ty)),
        Mode::Precondition => return Err(cx.unsupported("a string literal in a contract")),
        Mode::Run if text.paths > 0 => return source_path(cx, ty, &text),
        Mode::Run | Mode::Pure => {}
    }
    let (size, width) = (records::fixed_size(cx, &ty)?, records::fixed_size(cx, &text.element)?);
    let id = add(cx, &format!("{}_text", cx.frame.name()), size, width);
    let bytes = (width == 1).then(|| text.units.iter().map(|&unit| unit as u8).collect());
    cx.globals.all.get_mut(id.0).into_iter().for_each(|global| global.text.clone_from(&bytes));
    initialise(cx, id, true, |cx| initialisers::text_contents(cx, &ty, &text))?;
    Ok(lvalue(ty, id, None))
}

/// A literal with `__FILE__` in it: any string that is not empty, up to the longest that it can be.
fn source_path(cx: &mut Context, ty: Type, text: &Text) -> Result<Lvalue> {
    if records::fixed_size(cx, &text.element)? != 1 {
        return Err(cx.unsupported("`__FILE__` in a wide string"));
    }
    let size =
        (text.units.len() as u64).saturating_add(PATH_BYTES.saturating_mul(text.paths as u64));
    let id = add(cx, &format!("{}_path", cx.frame.name()), size, 1);
    let bytes = text.units.iter().map(|&unit| unit as u8).collect();
    cx.globals
        .all
        .get_mut(id.0)
        .into_iter()
        .for_each(|global| global.text = Some(Vec::clone(&bytes)));
    let object = Object::Global(id);
    let last = vec![Expr::address(object).plus(size - 1), Expr::exact(0), Expr::exact(1)];
    let steps = [
        unknown_contents(cx, id),
        Expr::perform(Primitive::Fill, last, cx.at()),
        contents::freeze(cx, object),
    ];
    cx.globals.initialisation.extend(steps.map(Statement::Evaluate));
    let operands = vec![Expr::address(object), Expr::exact(size)];
    Ok(Lvalue::at(ty, Expr::helper(Helper::SourcePath, operands, Sort::Pointer, cx.at())))
}

/// An object whose bytes are not tracked, and are the same for the whole run.
pub fn undecided(cx: &mut Context, key: Key, size: u64) -> Result<Expr> {
    if !cx.globals.known.contains_key(&key) {
        let id = add(cx, "linked", size, 1);
        cx.globals.known.insert(key.clone(), Ok(id));
        let steps = [unknown_contents(cx, id), contents::freeze(cx, Object::Global(id))];
        cx.globals.initialisation.extend(steps.map(Statement::Evaluate));
    }
    code_object(cx, key, "linked").map(|(id, _)| Expr::address(Object::Global(id)))
}

/// The address of a function or a label is that of an object without cells. Also says if it is new.
pub fn code_object(cx: &mut Context, key: Key, name: &str) -> Result<(GlobalId, bool)> {
    if cx.mode == Mode::Precondition {
        return Err(cx.unsupported(format!("the address of `{name}` in a contract")));
    } else if let Some(known) = cx.globals.known.get(&key) {
        return known.clone().map(|id| (id, false));
    }
    let id = add(cx, name, 0, 1);
    cx.globals.known.insert(key, Ok(id));
    Ok((id, true))
}
