//! The memory that the entry's contract grants.

use std::collections::BTreeMap;

use certs_format::Int;
use certs_format::syntax::Sort as InputSort;

use super::claims::{Claim, Span, character_is};
use super::context::Context;
use super::preconditions::{self, InputObject, add_fact};
use super::program::{Conjunct, Permission};
use super::tree::*;
use super::types::Type;
use super::values::{self, Value};
use crate::GhostKind;
use crate::error::Result;

/// The most ranges of one object that are joined, and the most with a variable end.
const MAX_JOINED: (usize, usize) = (64, 4);

pub struct Chunk {
    object: InputObject,
    permission: Permission,
    start: Expr,
    size: Expr,
}

impl Chunk {
    fn region(&self, permission: Permission, size: Expr) -> Conjunct {
        Conjunct::Region(
            permission,
            self.object.start.clone().moved(self.start.clone(), None),
            size,
        )
    }

    fn fixed(&self) -> Option<(Int, Int)> {
        let start = self.start.constant()?;
        Some((start.clone(), start + self.size.constant()?))
    }

    /// The end of a range that ends at `end`, with this chunk joined to it if they touch.
    fn joined_end(&self, end: Expr) -> Expr {
        match (self.fixed(), end.constant()) {
            (Some((start, own)), Some(old)) if start <= *old && *old < own => Expr::exact(own),
            (Some(_), Some(_)) => end,
            _ => Expr::helper(
                Helper::JoinedEnd,
                vec![end, self.start.clone(), self.size.clone()],
                Sort::Integer,
                None,
            ),
        }
    }

    /// The size of the longest range that starts here and has no gap, unless it is its own size.
    fn joined_size(&self, all: &[&Chunk]) -> Option<Expr> {
        let others = Vec::from_iter(all.iter().filter(|other| other.start != self.start));
        let own = self.start.clone().exactly(Arithmetic::Add, self.size.clone());
        // The chunks come in any order, and each round finds at least one more.
        let end = others
            .iter()
            .flat_map(|_| &others)
            .fold(own.clone(), |end, other| other.joined_end(end));
        (end != own).then(|| end.exactly(Arithmetic::Subtract, self.start.clone()))
    }
}

/// The extent of a chunk may not depend on memory, so a ghost input stands for one that does.
fn extent(cx: &mut Context, object: &InputObject, role: &str, value: Expr) -> Expr {
    let is_read = |node: &Node<_>| {
        matches!(
            node,
            Node::Apply(
                Operation::Load(_) | Operation::Helper(Helper::IsNullObject | Helper::Offset),
                ..
            )
        )
    };
    if value.contains(&is_read) { named(cx, object, role, value) } else { value }
}

fn named(cx: &mut Context, object: &InputObject, role: &str, value: Expr) -> Expr {
    let kind = GhostKind::Extent { of: object.name.clone() };
    let ghost = preconditions::ghost(cx, &format!("{}_{role}", object.name), InputSort::Int, kind);
    cx.inputs.conjuncts.push(Conjunct::Fact(ghost.clone().compare(Comparison::Equal, value)));
    ghost
}

fn is_not_null(cx: &mut Context, pointer: &Expr) -> Result<Expr> {
    values::test(cx, Value::new(Type::void().pointer(), pointer.clone()))
}

/// Requires that the claim holds if `guard` does.
pub fn grant(cx: &mut Context, claim: Claim, guard: &Expr) -> Result<()> {
    let (permission, span) = match claim {
        Claim::Valid(permission, span) => (permission, span),
        Claim::String(permission, string) => return grant_string(cx, permission, string, guard),
        Claim::Freeable(start) => {
            let not_null = is_not_null(cx, &start)?;
            add_fact(cx, guard, not_null);
            (Permission::Fresh, Span { start, bytes: Expr::exact(0) })
        }
    };
    let (object, offset) = preconditions::object_of(cx, &span.start)?;
    let start = offset.map(Expr::exact).unwrap_or_else(|| {
        extent(
            cx,
            &object,
            "start",
            Expr::helper(Helper::Offset, vec![span.start.clone()], Sort::Integer, None),
        )
    });
    let bound = Expr::exact(cx.target.size_bound());
    let is_small = span.bytes.constant().is_some_and(|size| Some(size) < bound.constant());
    let size = extent(cx, &object, "size", Expr::choice(guard.clone(), span.bytes, Expr::exact(0)));
    // Null may be freed, so `p == NULL || fresh` is as good as no condition.
    let is_always =
        start.is_zero() && (*guard == Expr::truth(true) || *guard == is_not_null(cx, &span.start)?);
    if permission == Permission::Fresh && !is_always {
        let condition = if start.is_zero() { guard.clone() } else { Expr::truth(false) };
        cx.inputs.heap_conditions.push((object.clone(), condition));
    }
    cx.inputs.covered.insert(object.name.clone());
    let chunk = Chunk { object, permission, start, size: size.clone() };
    cx.inputs.conjuncts.push(chunk.region(permission, size.clone()));
    cx.inputs
        .conjuncts
        .extend((!is_small).then(|| Conjunct::Fact(size.compare(Comparison::Less, bound))));
    cx.inputs.chunks.push(chunk);
    Ok(())
}

fn grant_string(
    cx: &mut Context,
    permission: Permission,
    string: Expr,
    guard: &Expr,
) -> Result<()> {
    let of = preconditions::object_of(cx, &string)?.0.name;
    let length = preconditions::ghost(
        cx,
        &format!("{of}_len"),
        InputSort::Nat,
        GhostKind::StringLength { of },
    );
    let one = |operator| length.clone().exactly(operator, Expr::exact(1));
    grant(
        cx,
        Claim::Valid(permission, Span { start: string.clone(), bytes: one(Arithmetic::Add) }),
        guard,
    )?;
    let index = cx.symbols.temporary("k", Sort::Integer);
    let before =
        character_is(cx, Comparison::Unequal, string.clone(), Expr::variable(index, Sort::Integer));
    let goes_on = Node::Search(
        Search::ForAll,
        index,
        Box::new([Expr::exact(0), one(Arithmetic::Subtract), before]),
    );
    for fact in [
        character_is(cx, Comparison::Equal, string.clone(), length.clone()),
        Expr::leaf(goes_on, Sort::Truth),
    ] {
        add_fact(cx, guard, fact);
    }
    cx.inputs.strings.extend((*guard == Expr::truth(true)).then_some((string, length)));
    Ok(())
}

/// An access must lie within one chunk, so chunks that touch get another that covers them.
pub fn join(cx: &mut Context) -> Result<()> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for chunk in cx.inputs.chunks.iter().filter(|chunk| !chunk.size.is_zero()) {
        groups.entry(&chunk.object.name).or_default().push(chunk);
    }
    for all in groups
        .values()
        .filter(|all| all.iter().zip(all.iter().skip(1)).any(|(a, b)| a.start != b.start))
    {
        let most = if all.iter().all(|chunk| chunk.fixed().is_some()) {
            MAX_JOINED.0
        } else {
            MAX_JOINED.1
        };
        if all.len() > most {
            return Err(cx.unsupported("joining this many ranges of one pointer"));
        }
        let writable =
            Vec::from_iter(all.iter().copied().filter(|each| each.permission != Permission::Read));
        let readable = if writable.len() < all.len() { all.as_slice() } else { &[] };
        for (permission, chunks) in
            [(Permission::Write, writable.as_slice()), (Permission::Read, readable)]
        {
            let joined =
                |chunk: &&Chunk| Some(chunk.region(permission, chunk.joined_size(chunks)?));
            cx.inputs.conjuncts.extend(chunks.iter().filter_map(joined));
        }
    }
    Ok(())
}

/// A heap chunk lets its object be freed even where the chunk's condition is false. So a pointer
/// that is freed must be shown to lie elsewhere in that case. This gives each object and condition.
pub fn conditional_heaps(cx: &mut Context) -> Vec<[Expr; 2]> {
    let all =
        if cx.facts.frees { std::mem::take(&mut cx.inputs.heap_conditions) } else { Vec::new() };
    let each = |(object, condition): (InputObject, Expr)| {
        let flag = extent(cx, &object, "is_heap", Value::test(condition).plain());
        [object.start, flag.compare(Comparison::Equal, Expr::exact(1))]
    };
    all.into_iter().map(each).collect()
}
