//! Quantifiers, whose ranges are read off the comparisons that guard their bodies.

use std::collections::HashSet;

use super::code::Code;
use super::conversions::fits;
use super::scopes::Binding;
use super::types::{Kind, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};
use crate::contract::clauses::Dialect;
use crate::contract::term::Term;
use crate::source::lexer::Token;

/// The index of a conjunct, and of a comparison in its chain.
type Comparison = (usize, usize);

struct Guards<'t> {
    conjuncts: Vec<&'t Term>,
    /// The comparisons that a range already says.
    absorbed: HashSet<Comparison>,
    /// The variables that have no range yet.
    unbound: Vec<&'t str>,
    dialect: Dialect,
}

fn conjuncts<'t>(term: &'t Term, found: &mut Vec<&'t Term>) {
    match term {
        Term::Binary("&&", pair) => pair.iter().for_each(|part| conjuncts(part, found)),
        _ => found.push(term),
    }
}

impl<'t> Guards<'t> {
    /// A term that bounds `name`, whether strictly, and the comparison if that says no more.
    fn bound(&self, name: &str, upper: bool) -> Option<(&'t Term, bool, Option<Comparison>)> {
        self.conjuncts.iter().enumerate().find_map(|(conjunct, term)| {
            let Term::Chain(operands, comparisons) = term else { return None };
            let ascends = comparisons.iter().all(|comparison| comparison.starts_with('<'));
            if !ascends && !comparisons.iter().all(|comparison| comparison.starts_with('>')) {
                return None;
            }
            let at = operands
                .iter()
                .position(|operand| matches!(operand, Term::Name(own) if own == name))?;
            let is_known = |(_, operand): &(usize, &Term)| {
                !self.unbound.iter().any(|name| operand.mentions(name))
            };
            let numbered = operands.iter().enumerate();
            let (other, bound) = if ascends == upper {
                numbered.skip(at).find(is_known)
            } else {
                numbered.take(at).rfind(is_known)
            }?;
            let between = comparisons.get(at.min(other)..at.max(other))?;
            let strict = between.iter().any(|comparison| !comparison.ends_with('='));
            Some((bound, strict, (between.len() == 1).then_some((conjunct, at.min(other)))))
        })
    }

    fn remaining(&self) -> Vec<&'t Term> {
        let is_absorbed = |conjunct: usize, term: &Term| matches!(term, Term::Chain(_, all) if (0..all.len()).all(|at| self.absorbed.contains(&(conjunct, at))));
        self.conjuncts
            .iter()
            .enumerate()
            .filter(|(at, term)| !is_absorbed(*at, term))
            .map(|(_, term)| *term)
            .collect()
    }
}

impl Lowerer<'_> {
    pub(super) fn quantifier(
        &mut self,
        universal: bool,
        variables: &[(String, Vec<Token>)],
        whole: &Term,
        dialect: Dialect,
    ) -> Result<Code> {
        let unbound: Vec<_> = variables.iter().map(|variable| variable.0.as_str()).collect();
        let mut guards =
            Guards { conjuncts: Vec::new(), absorbed: HashSet::new(), unbound, dialect };
        // `exists x. P` is `not forall x. P ==> false`.
        let contradiction = Term::Name("\\false".to_owned());
        let mut body = whole;
        if !universal {
            conjuncts(std::mem::replace(&mut body, &contradiction), &mut guards.conjuncts);
        }
        while let Term::Binary("==>", pair) = body {
            conjuncts(&pair[0], &mut guards.conjuncts);
            body = &pair[1];
        }
        let mode = if self.mode == Mode::Run { Mode::Pure } else { self.mode };
        let (all, _) = self.in_mode(mode, |this| {
            this.in_scope(|this| this.for_all(variables, &mut guards, body))
        })?;
        Ok(if universal { all } else { all.not() })
    }

    fn for_all(
        &mut self,
        variables: &[(String, Vec<Token>)],
        guards: &mut Guards,
        body: &Term,
    ) -> Result<Code> {
        let Some(((name, ty), inner)) = variables.split_first() else {
            let mut conclusion = self.formula(body, guards.dialect)?.code;
            for guard in guards.remaining().into_iter().rev() {
                conclusion = self.hypothesis(guard, guards.dialect)?.code.implies(&conclusion);
            }
            return Ok(conclusion);
        };
        let ty = self.logic_type(ty)?;
        if !matches!(ty.kind, Kind::Int(..) | Kind::Unbounded) {
            return Err(self.unsupported(format!("a quantifier over `{}`", self.spell(&ty))));
        }
        let (core, mut in_type) = (self.names.fresh(name), Vec::new());
        let low = self.range_end(name, &core, &ty, false, guards, &mut in_type)?;
        let high = self.range_end(name, &core, &ty, true, guards, &mut in_type)?;
        guards.unbound.remove(0);
        self.bind(name, Binding::Value(Value::named(ty, &core)));
        let body = self.nested(Default::default(), |this| this.for_all(inner, guards, body))?;
        let body = in_type.iter().fold(body, |body, guard: &Code| guard.implies(&body));
        Ok(Code::binder("forall", &core, &low, &high, &body))
    }

    /// One end of a variable's range. If that may lie outside the type, `in_type` gains a guard.
    fn range_end(
        &mut self,
        name: &str,
        core: &str,
        ty: &Type,
        upper: bool,
        guards: &mut Guards,
        in_type: &mut Vec<Code>,
    ) -> Result<Code> {
        let limit = ty
            .machine()
            .map(|machine| Code::number(if upper { machine.highest() } else { machine.lowest() }));
        let unbounded =
            |this: &Self| this.unsupported(format!("a quantifier that gives `{name}` no range"));
        let Some((bound, strict, comparison)) = guards.bound(name, upper) else {
            return limit.ok_or_else(|| unbounded(self));
        };
        let mut bound = self.term_value(bound, guards.dialect)?;
        let common = ty.common(&bound.ty);
        if !bound.ty.is_integer() || (guards.dialect == Dialect::Cbmc && !fits(ty, &common)) {
            return limit.ok_or_else(|| unbounded(self));
        }
        if guards.dialect == Dialect::Cbmc && !fits(&bound.ty, &common) {
            bound = self.convert(bound, &common)?;
        }
        let is_inside = match (&bound.constant, ty.machine()) {
            (Some(value), Some(machine)) => machine.wrap(value) == *value,
            _ => fits(&bound.ty, ty),
        };
        if let Some(limit) = limit.filter(|_| !is_inside) {
            in_type.push(Code::name(core).infix(if upper { "<=" } else { ">=" }, &limit));
        }
        guards.absorbed.extend(comparison);
        Ok(bound.plain().plus(i32::from(strict) * if upper { -1 } else { 1 }))
    }
}
