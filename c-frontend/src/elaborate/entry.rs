//! The function that starts the program: it takes the inputs, and calls the entry point.

use certs_format::syntax::Sort as InputSort;

use super::context::{Context, Mode};
use super::functions::{self, Head};
use super::program::{Conjunct, Permission};
use super::scopes::{self, Binding};
use super::spelling::spell;
use super::tree::*;
use super::types::Type;
use super::values::Value;
use super::{callees, calls, declarators, implicit, linkage, preconditions, records};
use crate::error::Result;
use crate::link::symbols::{Symbols, is_other_program};
use crate::parse::outline::Item;
use crate::parse::syntax::Parsed;
use crate::{GhostKind, Parameter, ParameterKind, Unit};

/// The call of the entry point `name`, which `item` defines, under its precondition.
pub fn call(cx: &mut Context, name: &str, item: usize) -> Result<(Head, Vec<Statement>)> {
    let own = cx.frame.own;
    cx.interface.program = crate::names::Names::default().fresh(name);
    (cx.interface.is_main, cx.interface.is_static) = (name == "main", own.unit.is_static(name));
    let call = scopes::in_item(cx, own, item, |cx, parsed| {
        if name == "main" {
            cx.facts.starts_afresh = starts_afresh(cx)?;
        }
        implicit::assume_runtime(cx);
        let (id, signature) = functions::defined(cx, (own, item))?;
        cx.interface.returns = spell(cx, &signature.returns);
        if own.unit.is_weak(name) {
            linkage::assume_not_replaced(cx, name);
        }
        let is_automatic =
            |item: &Item| item.has_attribute("constructor") || item.has_attribute("destructor");
        if own.unit.has_contract(name) && own.unit.declarations(name).any(|it| is_automatic(it.1)) {
            return Err(cx.unsupported("a contract on a function that only the system calls"));
        }
        let given = scopes::in_scope(cx, |cx| parameters(cx, parsed))?;
        preconditions::of_entry(cx, name, &given)?;
        let mut arguments = Vec::from_iter(given.into_iter().map(Value::plain));
        // No contract can say what follows `...`.
        arguments
            .extend(signature.is_variadic.then(|| Expr::guess(Sort::Pointer, Vec::new(), None)));
        let result = functions::call(cx, id, arguments, &signature.returns)?;
        let result = Expr::guess(Sort::Void, vec![result], None);
        Ok(if own.unit.is_noreturn(name) {
            calls::unreachable(cx).after(vec![result])
        } else {
            result
        })
    })?;
    Ok((
        Head { parameters: Vec::new(), result: None, returned: None },
        vec![Statement::Evaluate(call)],
    ))
}

/// Whether `main` finds the globals as they are initialised. A constructor is an entry point of its own.
fn starts_afresh(cx: &mut Context) -> Result<bool> {
    let entry = cx.entry().unit;
    let mut any = |test: fn(&Symbols) -> bool| {
        let holds = |unit: &Unit| test(unit.symbols()) && !is_other_program(entry, unit);
        !linkage::units_where(cx, holds).is_empty()
    };
    let has_constructor = any(|symbols| symbols.runs_before_main);
    if any(|symbols| symbols.has_assembly) {
        return Err(cx.unsupported("assembly at file scope, which may run outside `main`"));
    }
    let is_foreign = |unit: &Unit| !unit.command().is_c() && !is_other_program(entry, unit);
    for own in linkage::units_where(cx, |unit| !has_constructor && is_foreign(unit)) {
        let path = &own.unit.options().path;
        cx.assume_that(format!(
            "what {path} runs before `main` leaves each variable as it is initialised"
        ));
    }
    Ok(!has_constructor)
}

/// Makes an input of each parameter, and returns their values.
fn parameters(cx: &mut Context, parsed: &Parsed) -> Result<Vec<Value>> {
    let mut given = Vec::new();
    for parameter in &declarators::defined_parameters(parsed) {
        let ty =
            cx.in_mode(Mode::Pure, |cx| declarators::parameter_type(cx, parameter))?.unqualified();
        if ty.is_void() {
            continue;
        }
        let name = parameter.declarator.name.as_deref().unwrap_or("unnamed");
        let (value, core_name) =
            (!ty.is_float()).then(|| input(cx, name, &ty)).transpose()?.unzip();
        let kind = match (ty.machine(), ty.pointee()) {
            (Some(machine), _) => ParameterKind::Integer { machine: machine.to_string() },
            (_, Some(target)) => {
                let element_size = records::fixed_size(cx, target).unwrap_or(1);
                ParameterKind::Pointer { element_size, is_const: target.is_const(), covered: false }
            }
            _ => ParameterKind::Other,
        };
        let c_type = spell(cx, &ty);
        cx.interface.parameters.push(Parameter { name: name.to_owned(), c_type, core_name, kind });
        let value = Value::new(ty, value.unwrap_or(Expr::nothing()));
        scopes::bind(cx, name, Binding::Value(value.clone()));
        given.push(value);
    }
    Ok(given)
}

fn input(cx: &mut Context, name: &str, ty: &Type) -> Result<(Expr, String)> {
    let is_argc = cx.interface.is_main && cx.inputs.parameters.is_empty() && ty.is_integer();
    let (value, name) =
        preconditions::input(cx, name, ty.machine().map_or(InputSort::Obj, InputSort::Machine));
    let bounded =
        |comparison, bound| Conjunct::Fact(value.clone().compare(comparison, Expr::exact(bound)));
    let implied = match ty {
        _ if ty.is_bool() => Some(bounded(Comparison::AtMost, 1)),
        _ if ty.is_record() => {
            Some(Conjunct::Region(Permission::Write, value.clone(), records::size(cx, ty)?))
        }
        _ => is_argc.then(|| bounded(Comparison::AtLeast, 0)),
    };
    cx.inputs.conjuncts.extend(implied);
    Ok((value, name))
}

/// Completes the interface and the assumptions, once the whole program is known.
pub fn finish(cx: &mut Context, name: &str) {
    if cx.facts.reads_truths {
        cx.assume_that("each `_Bool` in memory holds 0 or 1 when it is read");
    }
    callees::list_assumptions(cx, name);
    let settings = Vec::from_iter(cx.sources.units.iter().map(|used| used.unit.settings));
    for assumption in
        settings.iter().flat_map(|it| it.assumptions(cx.checks.overflow)).collect::<Vec<_>>()
    {
        cx.assume_that(assumption);
    }
    let (mut pointers, mut globals) = (Vec::new(), Vec::new());
    for Parameter { name, core_name, kind, .. } in &mut cx.interface.parameters {
        if let (ParameterKind::Pointer { covered, .. }, Some(core)) = (kind, core_name) {
            *covered = cx.inputs.covered.contains(core);
            pointers.push(format!("`{name}`"));
        }
    }
    for ghost in &cx.interface.ghosts {
        match &ghost.kind {
            GhostKind::Pointee { holder, offset, .. } => {
                pointers.push(format!("the pointer at byte {offset} of `{holder}`"))
            }
            GhostKind::Global { name, .. } => globals.push(format!("`&{name}`")),
            GhostKind::StringLength { .. } | GhostKind::Extent { .. } => {}
        }
    }
    if !pointers.is_empty() && pointers.len() + globals.len() > 1 {
        let all = [pointers, globals].concat().join(", ");
        cx.assumptions.insert(0, format!("these point into separate objects: {all}"));
    }
    cx.interface.allocations.sort_unstable();
    cx.interface.allocations.dedup();
    cx.interface.nondets.sort_by(|a, b| (a.place, &a.name).cmp(&(b.place, &b.name)));
    cx.interface.nondets.dedup();
}
