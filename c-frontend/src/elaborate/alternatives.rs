//! A name that has several possible definitions stands for a choice among them.
//!
//! The choice is not tracked: a proof covers each definition, and no bug is reported that needs one.

use super::calls::{self, Call};
use super::context::{Context, Mode};
use super::expressions::Operand;
use super::globals::{self, Key};
use super::linkage::{self, Definition, Definitions};
use super::lvalues::Lvalue;
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use super::{contracts, library, operators};
use crate::Unit;
use crate::build::target::Rank;
use crate::error::Result;
use crate::libc::{self, Meaning, Slot};
use crate::parse::lexer::listed;

/// For each definition, whether it is the linked one, given that none before it is. Names that the
/// same units define alike get the same answers, as the linker takes them from one.
fn tests(cx: &mut Context, name: &str, all: &[Definition]) -> Result<Vec<Expr>> {
    let gives_way = |(own, item): &Definition| {
        let is_other =
            own.unit.items.get(*item).is_some_and(|it| !it.names().any(|it| it.is(name)));
        own.unit.is_weak(name) || own.unit.settings.has_common || is_other
    };
    let owner = all.iter().any(gives_way).then(|| name.to_owned());
    let key = Key::Choice(all.iter().map(|(own, _)| own.index).collect(), owner);
    let choices = globals::undecided(cx, key, all.len() as u64)?;
    let byte = cx.target.machine((Rank::Byte, false));
    let test = |index: usize| {
        let choice =
            choices.clone().plus(index).load(Access::Number(byte), Sort::Int(byte), cx.at());
        choice.compare(Comparison::Equal, Expr::exact(0))
    };
    Ok((0..all.len()).map(test).collect())
}

fn note(cx: &mut Context, name: &str, all: &[Definition], has_library: bool) -> String {
    let library = if has_library { " or of a library" } else { "" };
    let words = format!("`{name}`, which may be that of {}{library}", linkage::files_of(all));
    cx.note_correction(&words);
    cx.remarks.alternatives.insert(words.clone());
    words
}

/// Whether the C library may have a function that this call could reach.
fn is_in_library(cx: &mut Context, call: &Call, arguments: &[Value]) -> Result<bool> {
    let name = call.name;
    let is_shaped = |model: &libc::Model| {
        let is_pointer =
            |slot: &Slot| matches!(slot, Slot::Read | Slot::Written | Slot::Freed | Slot::Stream);
        matches!(model.meaning, Meaning::Defined(_))
            && model.takes.iter().map(is_pointer).eq(arguments.iter().map(|it| it.ty.is_pointer()))
    };
    let is_harness = name.starts_with("__VERIFIER") || name.starts_with("__CPROVER");
    let is_known = library::model(cx, call)?.is_some() || libc::find(name).is_some_and(is_shaped);
    Ok(!is_harness && (is_known || library::is_declared_by_system(cx, call)))
}

/// Whether a path has a word such as `test` or `mock` in it.
fn is_for_tests(unit: &Unit) -> bool {
    let path = unit.options().path.to_ascii_lowercase();
    let mut words = path.split(|c: char| !c.is_ascii_alphabetic());
    words.any(|word| listed("test unittest mock stub fake", word.strip_suffix('s').unwrap_or(word)))
}

/// Whether these definitions may only stand in for one that the project does not have.
fn are_stand_ins(cx: &Context, name: &str, all: &[Definition]) -> bool {
    let (entry, has_contract) = (cx.entry().unit, contracts::exists(cx, name));
    all.iter().all(|(own, _)| {
        let is_apart = !std::ptr::eq(own.unit, entry) && !std::ptr::eq(own.unit, cx.unit());
        is_apart
            && ((is_for_tests(own.unit) && !is_for_tests(entry))
                || (own.unit.is_program() && has_contract))
    })
}

/// A call of a function that the project defines, though not in a unit that is sure to be linked.
pub fn call<'a>(
    cx: &mut Context<'a>,
    call: &Call,
    found: &Definitions<'a>,
    arguments: Vec<Value>,
) -> Result<Value> {
    let is_wrapper = |(own, item): &Definition| own.unit.body_of(call.name) != Some(*item);
    let is_outside = found.all.iter().all(is_wrapper) || are_stand_ins(cx, call.name, &found.all);
    let has_library = is_outside || (!found.is_certain && is_in_library(cx, call, &arguments)?);
    if let ([only], false) = (&found.all[..], has_library) {
        return calls::of_body(cx, call, *only, arguments);
    }
    let words = note(cx, call.name, &found.all, has_library);
    let (names, bindings) = values::held(cx, arguments)?;
    let mut cases = Vec::new();
    for (test, definition) in tests(cx, call.name, &found.all)?.into_iter().zip(&found.all) {
        cases.push((test, calls::of_body(cx, call, *definition, names.clone())?));
    }
    let last = match (has_library, libc::find(call.name)) {
        (false, _) => cases.pop().map(|(_, last)| last),
        (true, Some(model)) => library::call(cx, call, model, names).ok(),
        (true, None) => calls::outside_project(cx, call, names).ok(),
    };
    let (mut value, ty) = (last.ok_or_else(|| cx.unsupported(words))?, call.returns());
    for (test, case) in cases.into_iter().rev() {
        let [case, rest] = [case, value].map(|it| values::convert(cx, it, &ty));
        value = operators::conditional(cx, test, case?, rest?)?;
    }
    Ok(values::convert(cx, value, &ty)?.map(|it| it.with(bindings, cx.at())))
}

/// A variable that several units define, and that has the type `ty` here.
pub fn variable<'a>(
    cx: &mut Context<'a>,
    name: &str,
    ty: Type,
    all: &[Definition<'a>],
) -> Result<Lvalue> {
    let words = note(cx, name, all, false);
    if cx.mode != Mode::Run {
        return Err(cx.unsupported(words));
    }
    let mut address = None;
    for (test, definition) in tests(cx, name, all)?.into_iter().zip(all).rev() {
        let found = match globals::defined(cx, name, ty.clone(), *definition)? {
            Operand::Lvalue(lvalue) => lvalue.cells().map(|cells| cells.address.clone()),
            Operand::Value(_) => None,
        };
        let found = found.ok_or_else(|| cx.unsupported(&words))?;
        address =
            Some(address.into_iter().fold(found, |it, rest| Expr::choice(test.clone(), it, rest)));
    }
    Ok(Lvalue::at(ty, address.ok_or_else(|| cx.unsupported(words))?))
}
