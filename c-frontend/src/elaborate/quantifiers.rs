//! Quantifiers, whose ranges are read off the comparisons that guard their bodies.

use std::collections::HashSet;

use super::context::{Context, Mode};
use super::scopes::{self, Binding};
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Type};
use super::values::{self, Value, fits};
use super::{declarators, terms};
use crate::error::Result;
use crate::parse::clauses::Dialect;
use crate::parse::syntax::{self, Connective, ExprKind, TypeName};

/// The index of a conjunct, and of a comparison in its chain.
type Link = (usize, usize);

struct Guards<'t> {
    conjuncts: Vec<&'t syntax::Expr>,
    /// The comparisons that a range already says.
    absorbed: HashSet<Link>,
    /// The variables that have no range yet.
    unbound: Vec<&'t str>,
    dialect: Dialect,
}

fn conjuncts<'t>(term: &'t syntax::Expr, found: &mut Vec<&'t syntax::Expr>) {
    match &*term.kind {
        ExprKind::Logical(Connective::And, left, right) => {
            [left, right].into_iter().for_each(|it| conjuncts(it, found))
        }
        _ => found.push(term),
    }
}

/// Whether `name` may occur in a term, bound or not.
fn mentions(term: &syntax::Expr, name: &str) -> bool {
    let parts = match &*term.kind {
        ExprKind::Name(own) => return own == name,
        ExprKind::Number(_)
        | ExprKind::Character(_)
        | ExprKind::SizeOf(syntax::Operand::Type(_)) => return false,
        ExprKind::Unary(_, only)
        | ExprKind::Cast(_, only)
        | ExprKind::Member { record: only, .. } => vec![only],
        ExprKind::SizeOf(syntax::Operand::Value(only)) => vec![&**only],
        ExprKind::Arithmetic(_, x, y)
        | ExprKind::Logical(_, x, y)
        | ExprKind::Index(x, y)
        | ExprKind::Let(_, x, y) => {
            vec![x, y]
        }
        ExprKind::Call(_, parts) | ExprKind::Chain(parts, _) => parts.iter().collect(),
        ExprKind::Conditional(test, Some(then), otherwise) => vec![test, then, otherwise],
        _ => return true,
    };
    parts.into_iter().any(|part| mentions(part, name))
}

impl<'t> Guards<'t> {
    /// A term that bounds `name`, whether strictly, and the comparison if that says no more.
    fn bound(&self, name: &str, upper: bool) -> Option<(&'t syntax::Expr, bool, Option<Link>)> {
        use Comparison::{AtLeast, AtMost, Greater, Less};
        self.conjuncts.iter().enumerate().find_map(|(conjunct, term)| {
            let ExprKind::Chain(operands, comparisons) = &*term.kind else { return None };
            let ascends = comparisons.iter().all(|each| matches!(each, Less | AtMost));
            if !ascends && !comparisons.iter().all(|each| matches!(each, Greater | AtLeast)) {
                return None;
            }
            let at = operands.iter().position(|operand| operand.name() == Some(name))?;
            let is_known = |(_, operand): &(usize, &syntax::Expr)| {
                !self.unbound.iter().any(|name| mentions(operand, name))
            };
            let numbered = operands.iter().enumerate();
            let (other, bound) = match ascends == upper {
                true => numbered.skip(at).find(is_known),
                false => numbered.take(at).rfind(is_known),
            }?;
            let between = comparisons.get(at.min(other)..at.max(other))?;
            let strict = between.iter().any(|each| matches!(each, Less | Greater));
            Some((bound, strict, (between.len() == 1).then_some((conjunct, at.min(other)))))
        })
    }

    fn remaining(&self) -> Vec<&'t syntax::Expr> {
        let is_absorbed = |conjunct: usize, term: &syntax::Expr| match &*term.kind {
            ExprKind::Chain(_, all) => {
                (0..all.len()).all(|at| self.absorbed.contains(&(conjunct, at)))
            }
            _ => false,
        };
        let numbered = self.conjuncts.iter().enumerate();
        numbered.filter(|(at, term)| !is_absorbed(*at, term)).map(|(_, term)| *term).collect()
    }
}

fn name_of(variable: &TypeName) -> &str {
    variable.declarator.name.as_deref().unwrap_or_default()
}

pub fn quantifier(
    cx: &mut Context,
    universal: bool,
    variables: &[TypeName],
    whole: &syntax::Expr,
    dialect: Dialect,
) -> Result<Expr> {
    let unbound = variables.iter().map(name_of).collect();
    let mut guards = Guards { conjuncts: Vec::new(), absorbed: HashSet::new(), unbound, dialect };
    // `exists x. P` is `not forall x. P ==> false`.
    let mut body = Some(whole);
    if !universal {
        conjuncts(whole, &mut guards.conjuncts);
        body = None;
    }
    while let Some(ExprKind::Logical(Connective::Implies, guard, rest)) =
        body.map(|body| &*body.kind)
    {
        conjuncts(guard, &mut guards.conjuncts);
        body = Some(rest);
    }
    let mode = if cx.mode == Mode::Run { Mode::Pure } else { cx.mode };
    let all = cx
        .in_mode(mode, |cx| scopes::in_scope(cx, |cx| for_all(cx, variables, &mut guards, body)))?;
    Ok(if universal { all } else { all.negated() })
}

fn for_all(
    cx: &mut Context,
    variables: &[TypeName],
    guards: &mut Guards,
    body: Option<&syntax::Expr>,
) -> Result<Expr> {
    let Some((variable, inner)) = variables.split_first() else {
        let mut conclusion =
            body.map_or(Ok(Expr::truth(false)), |body| terms::formula(cx, body, guards.dialect))?;
        for guard in guards.remaining().into_iter().rev() {
            conclusion = terms::hypothesis(cx, guard, guards.dialect)?.implies(conclusion);
        }
        return Ok(conclusion);
    };
    let (name, ty) = (name_of(variable), declarators::named(cx, variable)?);
    if !matches!(ty.kind, Kind::Int(_) | Kind::Unbounded) {
        return Err(cx.unsupported(format!("a quantifier over `{}`", spell(cx, &ty))));
    }
    let local = cx.symbols.temporary(name, ty.sort());
    let (value, mut in_type) =
        (Value::new(ty.clone(), Expr::variable(local, ty.sort())), Vec::new());
    let low = range_end(cx, name, &value, false, guards, &mut in_type)?;
    let high = range_end(cx, name, &value, true, guards, &mut in_type)?;
    guards.unbound.remove(0);
    scopes::bind(cx, name, Binding::Value(value));
    let body = cx.nested(|cx| for_all(cx, inner, guards, body))?;
    let body = in_type.into_iter().fold(body, |body, guard: Expr| guard.implies(body));
    Ok(Expr::leaf(Node::Search(Search::ForAll, local, Box::new([low, high, body])), Sort::Truth))
}

/// One end of a variable's range. If that may lie outside the type, `in_type` gains a guard.
fn range_end(
    cx: &mut Context,
    name: &str,
    variable: &Value,
    upper: bool,
    guards: &mut Guards,
    in_type: &mut Vec<Expr>,
) -> Result<Expr> {
    let ty: &Type = &variable.ty;
    let limit = ty
        .machine()
        .map(|machine| Expr::exact(if upper { machine.highest() } else { machine.lowest() }));
    let unbounded =
        |cx: &Context| cx.unsupported(format!("a quantifier that gives `{name}` no range"));
    let Some((bound, strict, link)) = guards.bound(name, upper) else {
        return limit.ok_or_else(|| unbounded(cx));
    };
    let mut bound = terms::value(cx, bound, guards.dialect)?;
    let common = ty.common(&bound.ty);
    if !bound.ty.is_integer() || (guards.dialect == Dialect::Cbmc && !fits(ty, &common)) {
        return limit.ok_or_else(|| unbounded(cx));
    } else if guards.dialect == Dialect::Cbmc && !fits(&bound.ty, &common) {
        bound = values::convert(cx, bound, &common)?;
    }
    let is_inside = match (bound.expr.constant(), ty.machine()) {
        (Some(value), Some(machine)) => machine.wrap(value) == *value,
        _ => fits(&bound.ty, ty),
    };
    if let Some(limit) = limit.filter(|_| !is_inside) {
        in_type.push(
            variable
                .expr
                .clone()
                .compare(if upper { Comparison::AtMost } else { Comparison::AtLeast }, limit),
        );
    }
    guards.absorbed.extend(link);
    let inwards = if upper { Arithmetic::Subtract } else { Arithmetic::Add };
    Ok(bound.plain().exactly(inwards, Expr::exact(u8::from(strict))))
}
