//! The entry's contract as the program's precondition. Whatever is left out only weakens it.

use std::collections::{HashMap, HashSet};

use certs_format::syntax::Sort as InputSort;

use super::chunks::{self, Chunk};
use super::claims::{self, Claim, Span};
use super::context::{Context, Mode};
use super::contracts::{self, Declared, Part};
use super::origin::{Base, Origin, plain_origin};
use super::program::Conjunct;
use super::tree::*;
use super::types::Type;
use super::values::Value;
use super::{operators, relations, terms};
use crate::error::Result;
use crate::parse::clauses::{Clause, ClauseKind, Dialect};
use crate::parse::syntax::{self, Connective, ExprKind};
use crate::{Failure, Ghost, GhostKind};

/// The program's inputs and what is required of them.
#[derive(Default)]
pub struct Inputs {
    pub parameters: Vec<(LocalId, InputSort)>,
    pub conjuncts: Vec<Conjunct>,
    pub dropped: Vec<String>,
    /// The names of the input objects that have a chunk.
    pub covered: HashSet<String>,
    /// The ghost input for the pointer stored at each offset of an object.
    pub links: HashMap<(String, i64), Expr>,
    /// The address of each string, and its ghost length.
    pub strings: Vec<(Expr, Expr)>,
    pub chunks: Vec<Chunk>,
    /// The input objects that lie on the heap only under a condition.
    pub heap_conditions: Vec<(InputObject, Expr)>,
    /// Whether a clause says that two pointers share an object.
    pub relates_pointers: bool,
    /// The pointers that each dropped clause mentions.
    pub mentions: Vec<relations::Mentions>,
    pub logic_depth: usize,
    /// Whether the current term may have to be false for its clause to hold.
    pub in_hypothesis: bool,
    /// The pointers that the contract of the current callee has called fresh.
    pub fresh: Vec<Expr>,
    /// Those that it has called valid or freeable.
    pub claimed: Vec<Expr>,
    /// The arguments through which that callee may free what is fresh.
    pub freeing: Vec<Expr>,
}

#[derive(Clone)]
pub struct InputObject {
    pub name: String,
    pub start: Expr,
}

/// A new input of the program, and its name.
pub fn input(cx: &mut Context, wish: &str, sort: InputSort) -> (Expr, String) {
    let own = match sort {
        InputSort::Obj => Sort::Pointer,
        InputSort::Machine(machine) => Sort::Int(machine),
        _ => Sort::Integer,
    };
    let name = cx.globals.names.fresh(wish);
    let local = cx.symbols.temporary(&name, own);
    cx.inputs.parameters.push((local, sort));
    (Expr::variable(local, own), name)
}

/// An input that is no parameter of the C function.
pub fn ghost(cx: &mut Context, wish: &str, sort: InputSort, kind: GhostKind) -> Expr {
    let (value, core_name) = input(cx, wish, sort);
    cx.interface.ghosts.push(Ghost { core_name, kind });
    value
}

/// The input that a pointer is computed from, and its offset there if that is a constant.
pub fn object_of(cx: &Context, pointer: &Expr) -> Result<(InputObject, Option<i64>)> {
    let found = plain_origin(pointer).and_then(|Origin { root, offset, .. }| {
        let (name, start) = match root.base {
            Base::Variable(local) => {
                (&cx.symbols.local(local)?.name, Expr::variable(local, Sort::Pointer))
            }
            Base::Object(object @ Object::Global(id)) => {
                (&cx.globals.all.get(id.0)?.name, Expr::address(object))
            }
            _ => return None,
        };
        root.loads.is_empty().then(|| (InputObject { name: name.clone(), start }, offset))
    });
    found.ok_or_else(|| {
        cx.unsupported("a pointer in a contract that does not come from one parameter")
    })
}

/// A pointer that the contract reads from memory. It points to an object of its own.
pub fn linked_pointer(cx: &mut Context, ty: &Type, address: &Expr) -> Result<Expr> {
    let Ok((InputObject { name: holder, start }, Some(offset))) = object_of(cx, address) else {
        return Err(cx.unsupported("a pointer that a contract reads from a variable place"));
    };
    let key = (holder.clone(), offset);
    if let Some(known) = cx.inputs.links.get(&key) {
        return Ok(known.clone());
    }
    let size =
        operators::pointee_size(cx, ty).ok().and_then(|size| u64::try_from(size.constant()?).ok());
    let (wish, element_size) = (format!("{holder}_at_{offset}"), size.unwrap_or(1));
    let target =
        ghost(cx, &wish, InputSort::Obj, GhostKind::Pointee { holder, offset, element_size });
    cx.inputs.conjuncts.push(Conjunct::Link(start.plus(offset), target.clone()));
    cx.inputs.links.insert(key, target.clone());
    cx.facts.stores_pointers = true;
    Ok(target)
}

/// Requires `guard ==> fact`.
pub fn add_fact(cx: &mut Context, guard: &Expr, fact: Expr) {
    let fact = guard.clone().implies(fact);
    if fact != Expr::truth(true) {
        cx.inputs.conjuncts.push(Conjunct::Fact(fact));
    }
}

pub fn of_entry(cx: &mut Context, name: &str, parameters: &[Value]) -> Result<()> {
    cx.in_mode(Mode::Precondition, |cx| {
        contracts::each_part(cx, name, parameters, &mut |cx, part| {
            let result = match part {
                Part::Clause(clause) => require_clause(cx, clause),
                Part::Declared(declared) => declared.and_then(|declared| {
                    let Declared { permission, span, is_not_null, .. } = *declared;
                    let guard = is_not_null.unwrap_or(Expr::truth(true));
                    match span.bytes.is_zero() {
                        true => Ok(()),
                        false => chunks::grant(cx, Claim::Valid(permission, span), &guard),
                    }
                }),
            };
            drop_if_failed(cx, result);
            // The proof would assume separate objects, where the contract asks for one.
            match cx.inputs.relates_pointers {
                true => Err(cx.unsupported("a contract that compares or subtracts two pointers")),
                false => Ok(()),
            }
        })
    })?;
    relations::check(cx)?;
    let joined = chunks::join(cx);
    drop_if_failed(cx, joined);
    Ok(())
}

fn drop_if_failed(cx: &mut Context, result: Result<()>) {
    if let Err(failure) = result {
        let note = failure.error().to_string();
        if cx.inputs.dropped.last() != Some(&note) {
            cx.inputs.dropped.push(note);
        }
    }
}

fn require_clause(cx: &mut Context, clause: &Clause) -> Result<()> {
    match clause.kind {
        ClauseKind::Requires => {
            let term = terms::parse(cx, &clause.tokens, clause.dialect, false)
                .inspect_err(|_| relations::note_tokens(cx, &clause.tokens))?;
            let guard = contracts::condition(cx, clause);
            let result = guard.and_then(|guard| require(cx, &term, &guard, clause.dialect));
            result.inspect_err(|_| relations::note_term(cx, &term, clause.dialect))
        }
        ClauseKind::Unreadable(why) => {
            relations::note_tokens(cx, &clause.tokens);
            Err(cx.unsupported(format!("this clause, as {why}")))
        }
        _ => Ok(()),
    }
}

/// Adds `guard ==> term`. Validity is understood where it must hold whenever the guard does.
fn require(cx: &mut Context, term: &syntax::Expr, guard: &Expr, dialect: Dialect) -> Result<()> {
    cx.spend(guard.size().saturating_mul(50))?;
    cx.nested(|cx| {
        match (&*term.kind, term.call()) {
            (ExprKind::Logical(Connective::And, left, right), _) => {
                for part in [left, right] {
                    let result = require(cx, part, guard, dialect)
                        .inspect_err(|_| relations::note_term(cx, part, dialect));
                    drop_if_failed(cx, result);
                }
                return Ok(());
            }
            (ExprKind::Let(name, bound, body), _) => {
                return terms::with_let(cx, name, bound, |cx| require(cx, body, guard, dialect));
            }
            (_, Some((name, arguments))) => {
                if let Some(claim) = claims::claim(cx, name, arguments, dialect)? {
                    return chunks::grant(cx, claim, guard);
                } else if name == "\\separated" {
                    return separated(cx, arguments, guard, dialect);
                } else if cx.unit().logic.contains_key(name) {
                    return terms::with_definition(cx, name, arguments, dialect, |cx, body| {
                        require(cx, body, guard, dialect)
                    });
                }
            }
            _ => {}
        }
        match terms::formula(cx, term, dialect) {
            Ok(fact) => {
                add_fact(cx, guard, fact);
                Ok(())
            }
            Err(failure) => require_by_cases(cx, term, guard, dialect, failure),
        }
    })
}

/// For a term that is no plain formula: moves its conditions into the guard.
fn require_by_cases(
    cx: &mut Context,
    term: &syntax::Expr,
    guard: &Expr,
    dialect: Dialect,
    failure: Failure,
) -> Result<()> {
    let case = |cx: &mut Context, condition, term| {
        require(cx, term, &guard.clone().and(condition), dialect)
    };
    match &*term.kind {
        ExprKind::Logical(Connective::Implies, left, right) => {
            terms::formula(cx, left, dialect).and_then(|condition| case(cx, condition, right))
        }
        ExprKind::Logical(Connective::Or, left, right) => match terms::formula(cx, left, dialect) {
            Ok(holds) => case(cx, holds.negated(), right),
            Err(_) => {
                terms::formula(cx, right, dialect).and_then(|holds| case(cx, holds.negated(), left))
            }
        },
        ExprKind::Conditional(test, Some(then), otherwise) => {
            let condition = terms::formula(cx, test, dialect)?;
            case(cx, condition.clone(), then)?;
            case(cx, condition.negated(), otherwise)
        }
        _ => Err(failure),
    }
}

/// Different parameters are assumed to be separate objects, so this adds nothing for them.
fn separated(
    cx: &mut Context,
    arguments: &[syntax::Expr],
    guard: &Expr,
    dialect: Dialect,
) -> Result<()> {
    let mut earlier = Vec::<(String, Span)>::new();
    for argument in arguments {
        let span = claims::span(cx, argument, dialect)?;
        let name = object_of(cx, &span.start)?.0.name;
        cx.spend(earlier.len().saturating_mul(1000))?;
        for (_, other) in earlier.iter().filter(|other| other.0 == name) {
            add_fact(cx, guard, span.is_apart_from(other));
        }
        earlier.push((name, span));
    }
    Ok(())
}
