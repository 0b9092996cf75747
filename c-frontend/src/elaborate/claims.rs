//! The built-in predicates of a contract, which speak of memory.

use super::context::{Context, Mode};
use super::program::Permission;
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use super::{library, operators, terms};
use crate::build::target::Rank;
use crate::error::Result;
use crate::parse::clauses::Dialect;
use crate::parse::syntax::{self, ExprKind, Unary};

/// Consecutive bytes.
#[derive(Clone)]
pub struct Span {
    pub start: Expr,
    pub bytes: Expr,
}

/// What a built-in predicate says about memory.
pub enum Claim {
    Valid(Permission, Span),
    String(Permission, Expr),
    /// It is the start of a live heap object.
    Freeable(Expr),
}

impl Span {
    pub fn is_apart_from(&self, other: &Span) -> Expr {
        let ranges = [&self.start, &self.bytes, &other.start, &other.bytes].map(Expr::clone);
        Expr::helper(Helper::Disjoint, ranges.into(), Sort::Truth, None)
    }
}

/// Compares the character at `index` with 0.
pub fn character_is(cx: &Context, comparison: Comparison, string: Expr, index: Expr) -> Expr {
    let machine = cx.target.machine((Rank::Char, cx.target.char_is_signed));
    string
        .moved(index, None)
        .load(Access::Number(machine), Sort::Int(machine), None)
        .compare(comparison, Expr::exact(0))
}

/// The index of the first zero byte.
pub fn terminator(cx: &mut Context, string: Expr) -> Expr {
    let index = cx.symbols.temporary("k", Sort::Integer);
    let is_zero = character_is(cx, Comparison::Equal, string, Expr::variable(index, Sort::Integer));
    let parts = Box::new([Expr::exact(0), Expr::exact(cx.target.size_bound()), is_zero]);
    Expr::leaf(Node::Search(Search::First, index, parts), Sort::Integer)
}

/// Whether no two of these ranges overlap.
pub fn are_separated(cx: &mut Context, ranges: &[syntax::Expr], dialect: Dialect) -> Result<Expr> {
    let (mut earlier, mut facts) = (Vec::new(), Vec::new());
    for range in ranges {
        let span = span(cx, range, dialect)?;
        facts.extend(earlier.iter().map(|other| span.is_apart_from(other)));
        if facts.len() > super::context::MAX_NESTING {
            return Err(cx.unsupported("`\\separated` of this many ranges"));
        }
        earlier.push(span);
    }
    Ok(Expr::all(facts))
}

/// The bytes that a pointer or a range of pointers covers, as in `a + (0 .. n-1)`.
pub fn span(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Span> {
    match (&*term.kind, term.operand_of(Unary::Address)) {
        (ExprKind::Arithmetic(Arithmetic::Add, base, range), _)
            if matches!(*range.kind, ExprKind::Range(..)) =>
        {
            elements(cx, base, range, dialect)
        }
        (_, Some(lvalue)) => span_of(cx, lvalue, dialect),
        _ => terms::pointer(cx, term, dialect).and_then(|start| one_element(cx, start)),
    }
}

/// The bytes of an lvalue or a range of them, as in `a[0 .. n-1]`.
pub fn span_of(cx: &mut Context, lvalue: &syntax::Expr, dialect: Dialect) -> Result<Span> {
    match &*lvalue.kind {
        ExprKind::Index(base, range) if matches!(*range.kind, ExprKind::Range(..)) => {
            elements(cx, base, range, dialect)
        }
        ExprKind::Unary(Unary::Dereference, pointer) => span(cx, pointer, dialect),
        _ => {
            let address =
                syntax::Expr::new(ExprKind::Unary(Unary::Address, lvalue.clone()), lvalue.at);
            terms::pointer(cx, &address, dialect).and_then(|start| one_element(cx, start))
        }
    }
}

fn one_element(cx: &mut Context, start: Value) -> Result<Span> {
    Ok(Span { bytes: operators::pointee_size(cx, &start.ty)?, start: start.expr })
}

fn elements(
    cx: &mut Context,
    base: &syntax::Expr,
    range: &syntax::Expr,
    dialect: Dialect,
) -> Result<Span> {
    let ExprKind::Range(low, high) = &*range.kind else { return Err(cx.unsupported("this range")) };
    let (base, low) = (terms::pointer(cx, base, dialect)?, terms::number(cx, low, dialect)?);
    let (end, past) = match &*high.kind {
        ExprKind::Arithmetic(Arithmetic::Subtract, end, one) if matches!(&*one.kind, ExprKind::Number(it) if it == "1") => {
            (end, 0)
        }
        _ => (high, 1),
    };
    let end = terms::number(cx, end, dialect)?;
    if !low.ty.is_integer() || !end.ty.is_integer() {
        return Err(cx.unsupported("a range whose ends are not integers"));
    }
    let count = end
        .plain()
        .exactly(Arithmetic::Add, Expr::exact(past))
        .exactly(Arithmetic::Subtract, low.clone().plain());
    let bytes = operators::pointee_size(cx, &base.ty)?.exactly(Arithmetic::Multiply, count);
    Ok(Span { start: operators::advance(cx, base, false, low)?.expr, bytes })
}

pub fn claim(
    cx: &mut Context,
    name: &str,
    arguments: &[syntax::Expr],
    dialect: Dialect,
) -> Result<Option<Claim>> {
    let permission = match (name, arguments) {
        ("\\valid_read" | "valid_read_string" | "__CPROVER_r_ok", _) => Permission::Read,
        ("\\valid" | "valid_string" | "__CPROVER_w_ok" | "__CPROVER_rw_ok", _) => Permission::Write,
        ("__CPROVER_is_fresh", _) => Permission::Fresh,
        ("\\freeable" | "__CPROVER_is_freeable", [pointer]) => {
            return Ok(Some(Claim::Freeable(terms::pointer(cx, pointer, dialect)?.expr)));
        }
        _ => return Ok(None),
    };
    Ok(match arguments {
        _ if cx.unit().logic.contains_key(name) => None,
        [string] if name.ends_with("string") => {
            Some(Claim::String(permission, terms::pointer(cx, string, dialect)?.expr))
        }
        [pointers] => Some(Claim::Valid(permission, span(cx, pointers, dialect)?)),
        [pointer, size] if dialect == Dialect::Cbmc => {
            let (start, size) =
                (terms::pointer(cx, pointer, dialect)?.expr, terms::value(cx, size, dialect)?);
            let bytes = values::converted(cx, size, &Type::size(&cx.target))?;
            Some(Claim::Valid(permission, Span { start, bytes }))
        }
        _ => None,
    })
}

/// Whether `pointer` is computed from a variable, or read through it.
fn comes_from(pointer: &Expr, variable: &Expr) -> bool {
    pointer.contains(&|node| *node == variable.node)
}

/// Whether a claim holds at a call.
pub fn holds(cx: &mut Context, claim: Claim) -> Result<Expr> {
    // Memory that the entry's contract does not grant may be valid all the same.
    if cx.mode == Mode::Precondition || cx.inputs.in_hypothesis {
        return Err(cx.unsupported("validity under a quantifier or a negation"));
    }
    let (Claim::Valid(_, Span { start, .. }) | Claim::String(_, start) | Claim::Freeable(start)) =
        &claim;
    cx.inputs.claimed.push(start.clone());
    let (permission, Span { start, bytes }) = match claim {
        Claim::Valid(permission, span) => (permission, span),
        Claim::String(permission, start) => {
            let bytes = terminator(cx, start.clone()).exactly(Arithmetic::Add, Expr::exact(1));
            (permission, Span { start, bytes })
        }
        Claim::Freeable(_) if cx.is_pure() => {
            return Err(cx.unsupported("`\\freeable` under a quantifier"));
        }
        Claim::Freeable(pointer) => {
            let pointer = library::about_to_be_freed(cx, pointer);
            return Ok(Expr::helper(Helper::Freeable, vec![pointer], Sort::Truth, cx.at()));
        }
    };
    let helper = if permission == Permission::Read { Helper::Readable } else { Helper::Writable };
    let valid = Expr::helper(helper, vec![start.clone(), bytes], Sort::Truth, None);
    if permission != Permission::Fresh {
        return Ok(valid);
    } else if cx.is_pure() {
        return Err(cx.unsupported("`__CPROVER_is_fresh` under a quantifier"));
    }
    let is_same = |other: &Expr| {
        Expr::helper(Helper::Same, vec![start.clone(), other.clone()], Sort::Truth, None)
    };
    let mut valid = valid;
    if cx.inputs.freeing.iter().any(|argument| comes_from(&start, argument)) {
        cx.note_correction("an `__CPROVER_is_fresh` argument that the callee may free");
        valid = valid.and(self::holds(cx, Claim::Freeable(start.clone()))?);
    }
    let holds =
        cx.inputs.fresh.iter().map(is_same).fold(valid, |all, same| all.and(same.negated()));
    cx.spend(holds.size().saturating_mul(50))?;
    cx.inputs.fresh.push(start);
    Ok(holds)
}
