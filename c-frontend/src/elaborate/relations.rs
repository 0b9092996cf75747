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
use crate::parse::lexer::{Token, listed, text_at};
use crate::parse::syntax::{self, Connective, ExprKind, Unary};

/// Predicates that put no two of their arguments into one object.
const UNRELATING: &str = "\\valid \\valid_read \\initialized \\block_length \\offset strlen \
    __CPROVER_is_fresh __CPROVER_r_ok __CPROVER_w_ok __CPROVER_rw_ok __CPROVER_OBJECT_SIZE";

/// Where a term stands in its clause.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The clause can only gain if the term is true.
    Asserted,
    Value,
    Addressed,
}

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
        _ => return add_definition(cx, name, found),
    }
    found.pointers.insert(name.to_owned());
}

/// Adds the globals that a logic definition speaks of, also through others.
fn add_definition(cx: &mut Context, name: &str, found: &mut Mentions) {
    let (unit, mut pending) = (cx.unit(), vec![name]);
    let mut seen = BTreeSet::from([name]);
    while let Some(next) = pending.pop() {
        for definition in unit.logic.get(next).into_iter().flatten() {
            let is_parameter =
                |word: &str| definition.parameters.iter().flatten().any(|it| it.is(word));
            for (index, token) in definition.body.iter().enumerate() {
                let word = token.text.as_str();
                if unit.logic.contains_key(word) {
                    pending.extend(seen.insert(word).then_some(word));
                } else if token.is_word() && !is_parameter(word) {
                    let outer = std::mem::take(&mut cx.frame.scopes);
                    let is_addressed = text_at(&definition.body, index.wrapping_sub(1)) == "&";
                    add_name(cx, word, is_addressed, found);
                    cx.frame.scopes = outer;
                }
            }
        }
    }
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
    add_term(cx, term, dialect, Role::Asserted, &mut found);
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
    role: Role,
    found: &mut Mentions,
) {
    let (mut operands, is_addressed) = (term.operands(), role == Role::Addressed);
    match &*term.kind {
        ExprKind::Name(name) => return add_name(cx, name, is_addressed, found),
        ExprKind::Chain(_, comparisons)
            if comparisons[..] == [Comparison::Unequal]
                && role == Role::Asserted
                && operands
                    .iter()
                    .all(|it| type_of(cx, it, dialect).is_some_and(|ty| ty.is_pointer())) =>
        {
            return;
        }
        ExprKind::Call(..) => match term.call() {
            Some(("\\separated", _)) if role == Role::Asserted => return,
            Some((name, _)) if listed(UNRELATING, name) => return,
            _ => {}
        },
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
    for (index, operand) in operands.into_iter().enumerate() {
        let role = match (&*term.kind, index) {
            _ if is_addressed => role,
            (ExprKind::Unary(Unary::Address, _), _) => Role::Addressed,
            (ExprKind::Logical(Connective::And | Connective::Or, ..), _)
            | (ExprKind::Quantifier { .. }, _)
            | (ExprKind::Logical(Connective::Implies, ..) | ExprKind::Let(..), 1)
            | (ExprKind::Conditional(..), 1..) => role,
            _ => Role::Value,
        };
        add_term(cx, operand, dialect, role, found);
    }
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
