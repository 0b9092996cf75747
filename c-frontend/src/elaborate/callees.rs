//! Functions that have a contract but no body. Each gets one that does all its contract allows.

use certs_format::program::Place;

use super::calls::Call;
use super::claims::Claim;
use super::context::{Context, UnitRef};
use super::contracts::{self, Declared, Part};
use super::functions::{self, Head};
use super::origin::plain_origin;
use super::program::Gap;
use super::scopes::{self, Binding};
use super::tree::*;
use super::types::Type;
use super::values::Value;
use super::{assignments, claims, library, records, terms};
use crate::Error;
use crate::error::Result;
use crate::parse::clauses::{self, Clause, ClauseKind, Dialect};
use crate::parse::lexer::{split_outside, text_at};

/// A callee, as one unit calls it with one list of types.
pub struct Bodiless {
    key: (usize, String),
    types: Vec<Type>,
    function: Result<FunctionId>,
    /// The calls that give it something which may hold a pointer, with what to say of each.
    pointer_calls: Vec<(Place, Error)>,
    /// Likewise, those that look like an error exit: it never returns, or may be given a `jmp_buf`.
    jump_calls: Vec<(Place, Error)>,
}

/// What a callee's contract says.
#[derive(Default)]
struct Terms {
    checks: Vec<Expr>,
    /// The addresses that `assigns` names, worked out before anything changes.
    addresses: Vec<Statement>,
    writes: Vec<Expr>,
    has_assigns: bool,
    /// Whether it may change or free more than `writes` says.
    exceeds_assigns: bool,
    /// The arguments that `assigns` or `frees` mentions, which `const` does not protect.
    mentioned: Vec<Expr>,
}

fn leads_to_pointers(cx: &mut Context, ty: &Type) -> bool {
    records::holds_pointers(cx, ty.pointee().unwrap_or(ty))
}

/// A `jmp_buf` is an array of words or of one struct, so text and bytes are taken for none.
fn may_hold_jmp_buf(target: &Type) -> bool {
    target.machine().is_none_or(|it| it.bytes > 1)
}

pub fn call(cx: &mut Context, call: &Call, arguments: Vec<Value>) -> Result<Value> {
    let (key, returns) = ((cx.frame.own.index, call.name.to_owned()), call.returns());
    let types = arguments.iter().map(|argument| argument.ty.without_variable_lengths());
    let types = Vec::from_iter(types.chain([returns.clone()]));
    let is_same = |known: &Bodiless| {
        known.key == key
            && known.types.len() == types.len()
            && known.types.iter().zip(&types).all(|(x, y)| x.is_alike(y))
    };
    let index = cx.functions.bodiless.iter().position(is_same).unwrap_or_else(|| {
        let function = define(cx, call, types.split_last().map_or(&[], |all| all.1));
        cx.functions.bodiless.push(Bodiless {
            key: key.clone(),
            types: types.clone(),
            function,
            pointer_calls: Vec::new(),
            jump_calls: Vec::new(),
        });
        cx.functions.bodiless.len() - 1
    });
    let gives_pointers = arguments.iter().any(|argument| leads_to_pointers(cx, &argument.ty));
    let may_jump = gives_pointers
        || cx.unit().is_noreturn(call.name)
        || arguments.iter().any(|it| it.ty.pointee().is_some_and(may_hold_jmp_buf));
    let gap = |what: &str, verb: &str| {
        let message = format!("{what} that `{}`, which has no body, may {verb}", call.name);
        (cx.place(), cx.unsupported(message).error().clone())
    };
    let callback = gives_pointers.then(|| gap("a callback", "be given"));
    let jump = may_jump.then(|| gap("a `longjmp`", "make"));
    let callee = &mut cx.functions.bodiless[index];
    callee.pointer_calls.extend(callback);
    callee.jump_calls.extend(jump);
    let id = callee.function.clone()?;
    cx.facts.has_bodiless_callee = true;
    cx.assume_that(format!(
        "`{}` has no body here: it makes no memory error if its precondition holds, changes only \
         what its contract and `const` allow, and keeps no pointer after it returns",
        call.name
    ));
    let value =
        functions::call(cx, id, arguments.into_iter().map(Value::plain).collect(), &returns)?;
    Ok(Value::new(returns, value))
}

fn define(cx: &mut Context, call: &Call, types: &[Type]) -> Result<FunctionId> {
    let outer = std::mem::replace(&mut cx.is_placeless, true);
    let function = functions::build(cx, call.name, |cx| body(cx, call, types));
    cx.is_placeless = outer;
    let (function, id) = (function?, cx.functions.reserve());
    cx.functions.set(id, function);
    Ok(id)
}

fn body(cx: &mut Context, call: &Call, types: &[Type]) -> Result<(Head, Vec<Statement>)> {
    let (mut head, mut arguments, mut terms) =
        (Head::returning(cx, &call.returns()), Vec::new(), Terms::default());
    for ty in types {
        let name = cx.symbols.temporary("argument", ty.sort());
        let argument = Value::new(ty.clone(), Expr::variable(name, ty.sort()));
        terms.checks.extend(
            ty.is_record().then(|| super::values::discard(cx, argument.clone())).transpose()?,
        );
        head.parameters.push(name);
        arguments.push(argument);
    }
    // It may read anything, whatever its contract asks for.
    terms.checks.push(Expr::perform(Primitive::Assert, vec![Expr::truth(true)], None));
    let items = contracts::declarations(cx, call.name).into_iter();
    let has_frame =
        items.flat_map(|it| clauses::clauses(it.2)).any(|it| it.kind == ClauseKind::Assigns);
    let received = as_received(cx, call.name, &arguments)?;
    let freeing = received.iter().filter(|it| !has_frame && may_change(cx, &it.ty));
    cx.inputs.freeing = freeing.map(|argument| argument.expr.clone()).collect();
    (cx.inputs.fresh, cx.inputs.claimed) = (Vec::new(), Vec::new());
    contracts::each_part(cx, call.name, &arguments, &mut |cx, part| {
        add_part(cx, part, &mut terms)
    })?;
    check_covered(cx, call.name, &arguments)?;
    if !terms.has_assigns || terms.exceeds_assigns {
        (terms.addresses, terms.writes) =
            (Vec::new(), change_reachable(cx, &received, &terms.mentioned));
    }
    terms.writes.extend(cx.unit().is_noreturn(call.name).then(|| library::halt(cx)));
    if let Some(result) = head.returned.clone() {
        terms.writes.push(match result.cells() {
            Some(cells) => Expr::perform(
                Primitive::Havoc,
                vec![cells.address.clone(), records::size(cx, &result.ty)?],
                None,
            ),
            None => {
                let value = cx.guess(
                    if result.ty.is_bool() { Sort::Truth } else { result.ty.sort() },
                    Vec::new(),
                )?;
                assignments::store(cx, result.clone(), Value::new(result.ty, value))?
            }
        });
    }
    let [checks, writes] =
        [terms.checks, terms.writes].map(|steps| steps.into_iter().map(Statement::Evaluate));
    Ok((head, checks.chain(terms.addresses).chain(writes).collect()))
}

/// Whether a callee may change anything through an argument of this type.
fn may_change(cx: &mut Context, ty: &Type) -> bool {
    leads_to_pointers(cx, ty) || ty.pointee().is_some_and(|target| !target.is_const())
}

/// The arguments, each with the type that lets the callee change most. The caller's prototype may
/// not be the one that has the contract.
fn as_received(cx: &mut Context, name: &str, arguments: &[Value]) -> Result<Vec<Value>> {
    let reach = |cx: &mut Context, ty: &Type| (leads_to_pointers(cx, ty), may_change(cx, ty));
    let mut received = arguments.to_vec();
    for parameters in contracts::parameters(cx, name, arguments)? {
        for (argument, parameter) in received.iter_mut().zip(parameters) {
            if reach(cx, &parameter.ty) > reach(cx, &argument.ty) {
                cx.note_correction("a call whose prototype is not that of the contract");
                argument.ty = parameter.ty;
            }
        }
    }
    Ok(received)
}

/// Nothing bounds what a callee accesses through a pointer of which its contract claims nothing.
fn check_covered(cx: &mut Context, name: &str, arguments: &[Value]) -> Result<()> {
    let roots = cx.inputs.claimed.iter().filter_map(plain_origin).map(|origin| origin.root);
    let roots = Vec::from_iter(roots.map(|root| root.base));
    let is_open = |Value { ty, expr }: &Value| {
        ty.pointee().is_some_and(|target| target.signature().is_none())
            && !plain_origin(expr).is_some_and(|origin| roots.contains(&origin.root.base))
    };
    match arguments.iter().position(is_open) {
        Some(index) => Err(cx.unsupported_since_2(format!(
            "a call of `{name}`, whose contract does not say how much of argument {} it accesses",
            index + 1
        ))),
        None => Ok(()),
    }
}

fn add_part(cx: &mut Context, part: Part, terms: &mut Terms) -> Result<()> {
    let (condition, goal) = match part {
        Part::Declared(declared) => {
            let Declared { permission, span, is_not_null, is_minimum, may_be_negative } =
                *declared?;
            let is_natural = span.bytes.clone().compare(Comparison::AtLeast, Expr::exact(0));
            let mut goal = claims::holds(cx, Claim::Valid(permission, span))?;
            if may_be_negative {
                cx.note_correction("a callee's length that may be negative");
                goal = is_natural.and(goal);
            }
            cx.inputs.claimed.pop_if(|_| is_minimum);
            (is_not_null.unwrap_or(Expr::truth(true)), goal)
        }
        Part::Clause(clause) => match clause.kind {
            ClauseKind::Requires => {
                let term = terms::parse(cx, &clause.tokens, clause.dialect, false)?;
                (contracts::condition(cx, clause)?, terms::formula(cx, &term, clause.dialect)?)
            }
            ClauseKind::Unreadable(why) => {
                return Err(cx.unsupported(format!("a callee's clause, as {why}")));
            }
            _ => return add_changes(cx, clause, terms),
        },
    };
    terms.checks.push(Expr::perform(Primitive::Assert, vec![condition.implies(goal)], None));
    Ok(())
}

fn add_changes(cx: &mut Context, clause: &Clause, terms: &mut Terms) -> Result<()> {
    let is_partial = clause.kind == ClauseKind::AlsoAssigns;
    terms.has_assigns |= !is_partial;
    let targets = clause.tokens.split(|token| token.is("\\from")).next().unwrap_or_default();
    if is_partial && text_at(targets, 0) != "\\nothing" {
        cx.note_correction("`assigns` in a behavior of a callee");
    }
    for token in &terms::expanded(cx, targets, clause.dialect, false)? {
        if let Some(Binding::Value(argument)) = scopes::current(cx).names.get(&token.text) {
            terms.mentioned.push(argument.expr.clone());
        }
    }
    for tokens in split_outside(targets, ",") {
        let target = terms::parse(cx, tokens, clause.dialect, false);
        if is_partial || clause.kind == ClauseKind::Assigns {
            terms.exceeds_assigns |=
                target.and_then(|it| add_write(cx, &it, clause.dialect, terms)).is_err();
            continue;
        }
        terms.exceeds_assigns = true;
        // Only a heap object is ever taken as freed, so what `frees` names must be one.
        if clause.kind == ClauseKind::Frees {
            let pointer = terms::pointer(cx, &target?, clause.dialect)?.expr;
            let check = Expr::perform(
                Primitive::MayFree,
                vec![library::about_to_be_freed(cx, pointer)],
                None,
            );
            terms.checks.push(Expr::choice(
                contracts::condition(cx, clause)?,
                check,
                Expr::nothing(),
            ));
        }
    }
    Ok(())
}

fn add_write(
    cx: &mut Context,
    target: &crate::parse::syntax::Expr,
    dialect: Dialect,
    terms: &mut Terms,
) -> Result<()> {
    let (start, bytes) = match (target.name(), target.call()) {
        (Some("\\nothing" | "\\result"), _) => return Ok(()),
        (_, Some((name, [pointer, rest @ ..]))) if name.starts_with("__CPROVER_object_") => {
            let size =
                rest.first().map(|size| terms::value(cx, size, Dialect::Cbmc)).transpose()?;
            (
                terms::pointer(cx, pointer, Dialect::Cbmc)?.expr,
                size.filter(|it| it.ty.is_integer()).map(Value::plain),
            )
        }
        _ => claims::span_of(cx, target, dialect).map(|span| (span.start, Some(span.bytes)))?,
    };
    let primitive = if bytes.is_some() { Primitive::Overwrite } else { Primitive::Clobber };
    let mut operands = Vec::new();
    for value in [start].into_iter().chain(bytes) {
        let name = cx.symbols.holder(value.sort);
        operands.push(Expr::variable(name, value.sort));
        terms.addresses.push(Statement::Declare(name, Some(value)));
    }
    terms.writes.push(Expr::perform(primitive, operands, None));
    Ok(())
}

/// Changes, and may free, all that the arguments and the globals lead to.
fn change_reachable(cx: &mut Context, arguments: &[Value], mentioned: &[Expr]) -> Vec<Expr> {
    let mut steps = vec![Expr::perform(Primitive::ChangeGlobals, Vec::new(), None)];
    for Value { ty, expr } in arguments {
        if leads_to_pointers(cx, ty) {
            return vec![Expr::perform(Primitive::ChangeAll, Vec::new(), None)];
        } else if ty.pointee().is_some_and(|target| !target.is_const() || mentioned.contains(expr))
        {
            steps.extend(
                [Primitive::Clobber, Primitive::Endanger]
                    .map(|it| Expr::perform(it, vec![expr.clone()], None)),
            );
        }
    }
    steps
}

/// Once the address of any function is taken, a callee that is given pointers may call it. Once
/// there is a `setjmp`, one that looks like an error exit may jump to it.
pub fn refuse_reentry(cx: &mut Context) {
    let has_callbacks = !cx.functions.indirect.candidates.is_empty();
    for callee in &cx.functions.bodiless {
        let calls = match (cx.facts.has_setjmp, has_callbacks) {
            (true, _) => &callee.jump_calls[..],
            (false, true) => &callee.pointer_calls,
            (false, false) => &[],
        };
        let id = callee.function.as_ref().ok().filter(|_| !calls.is_empty());
        if let Some(function) = id.and_then(|id| cx.functions.all.get_mut(id.0)) {
            function.body =
                vec![Statement::Evaluate(Expr::perform(Primitive::Unsupported, Vec::new(), None))];
            cx.gaps.extend(calls.iter().cloned().map(|(place, error)| Gap { place, error }));
        }
    }
}

/// Lists what such a callee could do unseen, now that the whole program is known.
pub fn list_assumptions(cx: &mut Context, entry: &str) {
    if !cx.facts.has_bodiless_callee {
        return;
    }
    let is_callable = |own: &UnitRef| {
        own.unit.functions().iter().any(|it| it.name != entry && !own.unit.is_static(&it.name))
    };
    if !cx.functions.indirect.candidates.is_empty() || cx.sources.units.iter().any(is_callable) {
        cx.assume_that("a function without a body calls no function of the project");
    }
    if cx.facts.stores_pointers {
        cx.assume_that(
            "a function without a body follows no pointer in memory but those that the types of \
             its arguments and of the globals show",
        );
    }
    if cx.facts.has_setjmp {
        cx.assume_that("a function without a body does not call `longjmp`");
    }
}
