//! Whether a dropped clause may put two pointers into one object, which the proof takes for two.

use std::collections::BTreeSet;

use super::context::{Context, Mode};
use super::scopes::{self, Binding};
use super::tree::Comparison;
use super::types::Type;
use super::{preconditions, records, terms};
use crate::Failure;
use crate::error::Result;
use crate::parse::clauses::Dialect;
use crate::parse::lexer::{Token, listed};
use crate::parse::syntax::{self, ExprKind, Unary};

/// Predicates that put no two of their arguments into one object.
const UNRELATING: &str = "\\separated \\valid \\valid_read \\initialized \\block_length \\offset \
    strlen __CPROVER_is_fresh __CPROVER_r_ok __CPROVER_w_ok __CPROVER_rw_ok __CPROVER_OBJECT_SIZE";

/// The pointers that one dropped clause speaks of.
pub struct Mentions {
    /// As they are written.
    pointers: BTreeSet<String>,
    /// The inputs among them. The clause may also speak of the pointers that those hold.
    inputs: Vec<String>,
    refusal: Failure,
}

fn mentions(cx: &Context) -> Mentions {
    let refusal = cx.unsupported("a clause that is not understood, and may relate two pointers");
    Mentions { pointers: BTreeSet::new(), inputs: Vec::new(), refusal }
}

/// Adds a name if it is that of a pointer or of a global object.
fn add_name(cx: &mut Context, name: &str, is_addressed: bool, found: &mut Mentions) {
    match scopes::lookup(cx, name) {
        Ok(Some(Binding::Value(value))) if value.ty.is_pointer() || value.ty.is_record() => {
            found.inputs.extend(preconditions::object_of(cx, &value.expr).map(|it| it.0.name));
        }
        Ok(Some(Binding::External(ty)))
            if ty.signature().is_none() && (is_addressed || !ty.is_number()) =>
        {
            found.inputs.push(name.to_owned());
        }
        _ => return,
    }
    found.pointers.insert(name.to_owned());
}

/// For a clause that cannot be parsed.
pub fn note_tokens(cx: &mut Context, tokens: &[Token]) {
    let mut found = mentions(cx);
    let expanded = terms::expanded(cx, tokens, Dialect::Acsl, false);
    for token in expanded.as_deref().unwrap_or(tokens).iter().filter(|token| token.is_word()) {
        add_name(cx, &token.text, false, &mut found);
    }
    cx.inputs.mentions.push(found);
}

pub fn note_term(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) {
    let mut found = mentions(cx);
    add_term(cx, term, dialect, false, &mut found);
    cx.inputs.mentions.push(found);
}

fn type_of(cx: &mut Context, term: &syntax::Expr, dialect: Dialect) -> Option<Type> {
    cx.in_mode(Mode::Unevaluated, |cx| terms::value(cx, term, dialect)).ok().map(|value| value.ty)
}

/// A name with the members that follow it.
fn spelling(term: &syntax::Expr) -> String {
    match &*term.kind {
        ExprKind::Name(name) => name.clone(),
        ExprKind::Member { record, name, .. } => format!("{}.{name}", spelling(record)),
        _ => format!("{:?}", term.at),
    }
}

fn add_term(
    cx: &mut Context,
    term: &syntax::Expr,
    dialect: Dialect,
    is_addressed: bool,
    found: &mut Mentions,
) {
    let mut operands = term.operands();
    match &*term.kind {
        ExprKind::Name(name) => return add_name(cx, name, is_addressed, found),
        ExprKind::Chain(_, comparisons)
            if comparisons[..] == [Comparison::Unequal] && !is_addressed =>
        {
            if operands.iter().all(|it| type_of(cx, it, dialect).is_some_and(|ty| ty.is_pointer()))
            {
                return;
            }
        }
        ExprKind::Call(..) if term.call().is_some_and(|(name, _)| listed(UNRELATING, name)) => {
            return;
        }
        ExprKind::Member { .. } if !is_addressed => match type_of(cx, term, dialect) {
            Some(ty) if ty.is_number() => return,
            Some(ty) if ty.pointee().is_some_and(|it| !records::holds_pointers(cx, it)) => {
                return found.pointers.extend([spelling(term)]);
            }
            _ => {}
        },
        // What a pointer points to says nothing of where it points.
        ExprKind::Index(base, _) | ExprKind::Unary(Unary::Dereference, base) if !is_addressed => {
            let element = type_of(cx, base, dialect);
            if element.as_ref().and_then(Type::pointee).is_some_and(Type::is_number) {
                operands.remove(0);
            }
        }
        _ => {}
    }
    let is_addressed = is_addressed || term.operand_of(Unary::Address).is_some();
    operands.into_iter().for_each(|operand| add_term(cx, operand, dialect, is_addressed, found));
}

/// Refuses the contract if a dropped clause may relate two pointers.
pub fn check(cx: &mut Context) -> Result<()> {
    let holds_pointer = |input: &String| cx.inputs.links.keys().any(|(holder, _)| holder == input);
    let relates = |it: &&Mentions| it.pointers.len() > 1 || it.inputs.iter().any(holds_pointer);
    let Some(refusal) = cx.inputs.mentions.iter().find(relates).map(|it| it.refusal.clone()) else {
        return Ok(());
    };
    cx.note_correction("a clause that is not understood, and may relate two pointers");
    Err(refusal)
}
