//! The values of a contract's terms and predicates.

use std::collections::HashMap;

use super::context::{Context, Mode};
use super::expressions::{self, Operand};
use super::scopes::{self, Binding, Scope};
use super::tree::{Comparison, Expr, Sort};
use super::types::{Kind, Type};
use super::values::{self, Value};
use super::{claims, declarators, lvalues, operators, quantifiers};
use crate::error::Result;
use crate::parse::clauses::{Definition, Dialect};
use crate::parse::lexer::Token;
use crate::parse::syntax::{self, Connective, ExprKind, Unary};
use crate::parse::{self, macros};

/// The most calls of logic functions within each other. Recursion ends here.
const MAX_LOGIC_DEPTH: usize = 32;

/// `in_definition` if the tokens are the body of a logic definition, somewhere in the unit.
pub fn expanded(
    cx: &mut Context,
    tokens: &[Token],
    dialect: Dialect,
    in_definition: bool,
) -> Result<Vec<Token>> {
    let position = cx.frame.item.filter(|_| !in_definition).map(|(_, item)| item.extent.start);
    let expansion = match dialect {
        Dialect::Acsl => macros::expand(tokens, cx.unit(), position),
        Dialect::Cbmc => Ok((tokens.to_vec(), false)),
    };
    cx.spend(expansion.as_ref().map_or(macros::MAX_TOKENS, |it| it.0.len()).saturating_mul(10))?;
    let (tokens, meets_later_change) = expansion.map_err(|construct| cx.unsupported(construct))?;
    if meets_later_change {
        cx.note_correction("a macro that changes between a contract and its function");
    }
    Ok(tokens)
}

/// The term that the [`expanded`] tokens are.
pub fn parse(
    cx: &mut Context,
    tokens: &[Token],
    dialect: Dialect,
    in_definition: bool,
) -> Result<syntax::Expr> {
    let tokens = expanded(cx, tokens, dialect, in_definition)?;
    parse::term(&tokens, dialect, &|word| scopes::is_typedef(cx, word))
        .map_err(|(_, construct)| cx.unsupported(construct))
}

pub fn value(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Value> {
    operand(cx, term, dialect)?.read(cx)
}

/// A term as an operand of arithmetic, which in ACSL is on unbounded integers.
pub fn number(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Value> {
    let value = value(cx, term, dialect)?;
    Ok(if dialect == Dialect::Acsl && value.ty.is_integer() {
        Value::unbounded(value.expr)
    } else {
        value
    })
}

pub fn pointer(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Value> {
    let value = value(cx, term, dialect)?;
    if value.ty.is_pointer() {
        Ok(value)
    } else {
        Err(cx.unsupported("a term that is not a pointer here"))
    }
}

pub fn formula(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Expr> {
    value(cx, term, dialect).and_then(|value| values::test(cx, value))
}

/// A formula that may have to be false for its clause to hold.
pub fn hypothesis(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Expr> {
    as_hypothesis(cx, |cx| formula(cx, term, dialect))
}

fn as_hypothesis<'a, T>(cx: &mut Context<'a>, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
    let outer = std::mem::replace(&mut cx.inputs.in_hypothesis, true);
    let result = work(cx);
    cx.inputs.in_hypothesis = outer;
    result
}

fn operand(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Result<Operand> {
    cx.nested(|cx| {
        Ok(Operand::Value(match &*term.kind {
            ExprKind::Name(name) => return named(cx, name, dialect),
            ExprKind::Member { record, arrow, name } => {
                let record = operand(cx, record, dialect)?;
                return expressions::select(cx, record, *arrow, name).map(Operand::Lvalue);
            }
            ExprKind::Index(base, index) => {
                let (base, index) = (operand(cx, base, dialect)?, value(cx, index, dialect)?);
                return expressions::subscripted(cx, base, false, index).map(Operand::Lvalue);
            }
            ExprKind::Unary(operator, inner) => return unary(cx, *operator, inner, dialect),
            ExprKind::SizeOf(syntax::Operand::Value(inner)) => {
                let measured = cx.in_mode(Mode::Unevaluated, |cx| operand(cx, inner, dialect))?;
                expressions::size_value(cx, measured.ty())?
            }
            ExprKind::Number(_)
            | ExprKind::Character(_)
            | ExprKind::Strings(_)
            | ExprKind::SizeOf(_)
            | ExprKind::AlignOf { .. }
            | ExprKind::OffsetOf(..) => {
                expressions::value(cx, &syntax::Expr { at: Default::default(), ..term.clone() })?
            }
            ExprKind::Call(..) => {
                let (name, arguments) =
                    term.call().ok_or_else(|| cx.unsupported("a call in a contract"))?;
                call(cx, name, arguments, dialect)?
            }
            ExprKind::Arithmetic(operator, left, right) => {
                let (left, right) = (number(cx, left, dialect)?, number(cx, right, dialect)?);
                operators::arithmetic(cx, *operator, left, right)?
            }
            ExprKind::Logical(connective, left, right) => {
                Value::test(logical(cx, *connective, [left, right], dialect)?)
            }
            ExprKind::Chain(operands, comparisons) => {
                Value::test(as_hypothesis(cx, |cx| chain(cx, operands, comparisons, dialect))?)
            }
            ExprKind::Conditional(test, Some(then), otherwise) => {
                let test = hypothesis(cx, test, dialect)?;
                let (then, otherwise) =
                    (number(cx, then, dialect)?, number(cx, otherwise, dialect)?);
                operators::conditional(cx, test, then, otherwise)?
            }
            ExprKind::Cast(name, inner) => {
                let (ty, value) = (declarators::named(cx, name)?, value(cx, inner, dialect)?);
                values::convert(cx, value, &ty)?
            }
            ExprKind::Quantifier { universal, variables, body } => {
                Value::test(quantifiers::quantifier(cx, *universal, variables, body, dialect)?)
            }
            ExprKind::Let(name, bound, body) => {
                with_let(cx, name, bound, |cx| value(cx, body, dialect))?
            }
            ExprKind::Range(..) => return Err(cx.unsupported("a range at this point of a clause")),
            _ => return Err(cx.unsupported("this expression in a contract")),
        }))
    })
}

pub fn with_let<'a, T>(
    cx: &mut Context<'a>,
    name: &str,
    bound: &syntax::Expr,
    work: impl FnOnce(&mut Context<'a>) -> Result<T>,
) -> Result<T> {
    let bound = as_hypothesis(cx, |cx| value(cx, bound, Dialect::Acsl))?;
    scopes::in_scope(cx, |cx| {
        scopes::bind(cx, name, Binding::Value(bound));
        work(cx)
    })
}

fn named(cx: &mut Context, name: &str, dialect: Dialect) -> Result<Operand> {
    Ok(Operand::Value(match name {
        "\\true" | "\\false" => Value::test(Expr::truth(name == "\\true")),
        "\\null" => Value::new(Type::void().pointer(), Expr::number(0, Sort::Pointer)),
        _ if scopes::lookup(cx, name)?.is_some() => return expressions::identifier(cx, name),
        _ => call(cx, name, &[], dialect)?,
    }))
}

fn unary(
    cx: &mut Context,
    operator: Unary,
    inner: &syntax::Expr,
    dialect: Dialect,
) -> Result<Operand> {
    Ok(Operand::Value(match operator {
        Unary::Dereference => {
            return value(cx, inner, dialect)
                .and_then(|it| lvalues::dereference(cx, it))
                .map(Operand::Lvalue);
        }
        Unary::Address => match operand(cx, inner, dialect)? {
            Operand::Lvalue(lvalue) => lvalues::address(cx, lvalue)?,
            Operand::Value(_) => {
                return Err(cx.unsupported("the address of a parameter in a contract"));
            }
        },
        Unary::Not => Value::test(hypothesis(cx, inner, dialect)?.negated()),
        _ => number(cx, inner, dialect).and_then(|value| operators::unary(cx, operator, value))?,
    }))
}

fn logical(
    cx: &mut Context,
    connective: Connective,
    [left, right]: [&syntax::Expr; 2],
    dialect: Dialect,
) -> Result<Expr> {
    use Connective::{And, Equivalent, Exclusive, Implies, Or};
    let side = |is_positive| if is_positive { formula } else { hypothesis };
    let left = side(matches!(connective, And | Or))(cx, left, dialect)?;
    let right = side(matches!(connective, And | Or | Implies))(cx, right, dialect)?;
    Ok(match connective {
        And => left.and(right),
        Or => left.or(right),
        Implies => left.implies(right),
        Equivalent => left.compare(Comparison::Equal, right),
        Exclusive => left.compare(Comparison::Unequal, right),
    })
}

fn chain(
    cx: &mut Context,
    operands: &[syntax::Expr],
    comparisons: &[Comparison],
    dialect: Dialect,
) -> Result<Expr> {
    use Comparison::{AtLeast, AtMost, Greater, Less, Unequal};
    let uses = |wanted: &[Comparison]| comparisons.iter().any(|used| wanted.contains(used));
    if comparisons.len() > 1
        && (uses(&[Unequal]) || (uses(&[Less, AtMost]) && uses(&[Greater, AtLeast])))
    {
        return Err(cx.unsupported("a chain of comparisons in different directions"));
    } else if comparisons.len() > super::context::MAX_NESTING {
        return Err(cx.unsupported("a chain of this many comparisons"));
    }
    let all =
        operands.iter().map(|operand| number(cx, operand, dialect)).collect::<Result<Vec<_>>>()?;
    let mut holds = Expr::truth(true);
    for ((left, right), comparison) in all.iter().zip(all.iter().skip(1)).zip(comparisons) {
        cx.spend(right.expr.size().saturating_mul(50))?;
        holds = holds.and(operators::compare(cx, *comparison, left.clone(), right.clone())?);
    }
    Ok(holds)
}

/// The lesser of two numbers if the comparison is `Less`, and else the greater.
fn extreme(cx: &mut Context, comparison: Comparison, left: Value, right: Value) -> Result<Value> {
    cx.spend((left.expr.size() + right.expr.size()).saturating_mul(50))?;
    let test = operators::compare(cx, comparison, left.clone(), right.clone())?;
    operators::conditional(cx, test, left, right)
}

fn call(
    cx: &mut Context,
    name: &str,
    arguments: &[syntax::Expr],
    dialect: Dialect,
) -> Result<Value> {
    if let Some(claim) = claims::claim(cx, name, arguments, dialect)? {
        return claims::holds(cx, claim).map(Value::test);
    }
    match (name, arguments) {
        ("\\at", [inner, label]) if label.name().is_some_and(parse::is_present) => {
            value(cx, inner, dialect)
        }
        ("\\at", _) => Err(cx.unsupported_since_2("`\\at` of another state".to_owned())),
        ("\\abs", [inner]) => {
            let inner = number(cx, inner, dialect)?;
            let negated = operators::unary(cx, Unary::Minus, inner.clone())?;
            extreme(cx, Comparison::Greater, inner, negated)
        }
        ("\\min" | "\\max", [left, right]) => {
            let (left, right) = (number(cx, left, dialect)?, number(cx, right, dialect)?);
            extreme(
                cx,
                if name == "\\min" { Comparison::Less } else { Comparison::Greater },
                left,
                right,
            )
        }
        ("\\separated", _) if cx.mode != Mode::Precondition => {
            claims::are_separated(cx, arguments, dialect).map(Value::test)
        }
        ("strlen", [string]) if !cx.unit().logic.contains_key(name) => {
            let string = pointer(cx, string, dialect)?.expr;
            let known = cx
                .inputs
                .strings
                .iter()
                .find(|each| each.0 == string && cx.mode == Mode::Precondition);
            Ok(Value::unbounded(
                known.map(|each| each.1.clone()).unwrap_or_else(|| claims::terminator(cx, string)),
            ))
        }
        _ => {
            with_definition(cx, name, arguments, dialect, |cx, body| value(cx, body, Dialect::Acsl))
        }
    }
}

/// Works on the body of a predicate or logic function, with its parameters bound.
pub fn with_definition<'a, T>(
    cx: &mut Context<'a>,
    name: &str,
    arguments: &[syntax::Expr],
    dialect: Dialect,
    work: impl FnOnce(&mut Context<'a>, &syntax::Expr) -> Result<T>,
) -> Result<T> {
    let known = cx.unit().logic.get(name).filter(|_| dialect == Dialect::Acsl);
    let known = known.ok_or_else(|| cx.unsupported(format!("`{name}` in a contract")))?;
    if cx.inputs.logic_depth >= MAX_LOGIC_DEPTH {
        return Err(cx.unsupported(format!("the recursive definition `{name}`")));
    }
    let given = as_hypothesis(cx, |cx| {
        arguments.iter().map(|it| value(cx, it, dialect)).collect::<Result<Vec<_>>>()
    })?;
    let outer = std::mem::take(&mut cx.frame.scopes);
    cx.inputs.logic_depth += 1;
    let result = overload(cx, name, known, &given).and_then(|(definition, names)| {
        // Nothing says whether the macro was defined before it.
        if let Some(name) = names.keys().filter(|it| macros::may_replace(cx.unit(), it)).min() {
            return Err(cx.unsupported_since_2(format!("the parameter `{name}`, which is a macro")));
        }
        cx.frame.scopes.push(Scope { names, ..Scope::default() });
        parse(cx, &definition.body, dialect, true).and_then(|body| work(cx, &body))
    });
    cx.inputs.logic_depth -= 1;
    cx.frame.scopes = outer;
    result
}

/// The only definition that takes these values, and its parameters' bindings.
fn overload<'d>(
    cx: &mut Context,
    name: &str,
    known: &'d [Definition],
    given: &[Value],
) -> Result<(&'d Definition, HashMap<String, Binding>)> {
    let mut matches = Vec::new();
    for definition in known.iter().filter(|each| each.parameters.len() == given.len()) {
        let mut names = HashMap::new();
        for (parameter, value) in definition.parameters.iter().zip(given) {
            let Some((parameter, ty)) = parameter.split_last() else { continue };
            let ty = macros::expand(ty, cx.unit(), None).and_then(|(tokens, _)| {
                parse::logic_type(&tokens, &|word| scopes::is_typedef(cx, word))
                    .map_err(|error| error.1)
            });
            let ty =
                ty.map_err(|why| cx.unsupported(why)).and_then(|ty| declarators::named(cx, &ty))?;
            let takes = match (&ty.kind, &value.ty.kind) {
                (Kind::Pointer(wanted), Kind::Pointer(found)) => wanted.is_alike(found),
                _ => (ty.is_integer() && value.ty.is_integer()) || ty.is_alike(&value.ty),
            };
            names.extend(takes.then(|| (parameter.text.clone(), Binding::Value(value.clone()))));
        }
        matches.extend((names.len() == given.len()).then_some((definition, names)));
    }
    let only = matches.pop().filter(|only| matches.is_empty() && !only.0.body.is_empty());
    only.ok_or_else(|| {
        cx.unsupported(format!("`{name}`, which has no single definition for these arguments"))
    })
}
