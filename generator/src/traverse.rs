//! Walks over terms and formulas.

use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Node, Prop, Term, Terms};
use rustc_hash::FxHashSet;

/// No index or size takes more operations than this to calculate, sums apart.
const MOST_OPERATIONS: usize = 100;
const OPERATIONS_PER_PRODUCT: usize = 10;

/// The atoms of some formulas and terms at any depth, outer ones first.
/// An atom that `enter` refuses is left out, with what is inside it.
pub fn atoms(
    terms: &Terms,
    props: impl IntoIterator<Item = Prop>,
    roots: impl IntoIterator<Item = Term>,
    mut enter: impl FnMut(Var) -> bool,
) -> Vec<Var> {
    let (mut props, mut roots): (Vec<Prop>, Vec<Term>) =
        (props.into_iter().collect(), roots.into_iter().collect());
    let (mut found, mut next) = (Vec::new(), 0);
    let (mut seen_props, mut seen_atoms) = (FxHashSet::default(), FxHashSet::default());
    loop {
        while let Some(prop) = props.pop() {
            match terms.node(prop) {
                _ if !seen_props.insert(prop.positive()) => {}
                Node::AtLeast(term, _) => roots.push(*term),
                Node::All(parts) => props.extend(parts),
            }
        }
        let inside = roots.drain(..).flat_map(|root| terms.form(root).terms()).map(|(x, _)| *x);
        found.extend(inside.filter(|x| seen_atoms.insert(*x) && enter(*x)));
        let Some(&x) = found.get(next) else { return found };
        next += 1;
        let (operands, test) = terms.operands(x);
        roots = operands;
        props.extend(test);
    }
}

/// The comparisons of some formulas, each as it occurs: negated or not.
pub fn comparisons(terms: &Terms, props: impl IntoIterator<Item = Prop>) -> Vec<Prop> {
    let mut pending: Vec<Prop> = props.into_iter().collect();
    pending.reverse();
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(prop) = pending.pop() {
        match terms.node(prop) {
            _ if !seen.insert(prop) => {}
            Node::AtLeast(..) => found.push(prop),
            Node::All(parts) => {
                pending.extend(parts.iter().rev().map(|part| part.negated_if(prop.is_negated())))
            }
        }
    }
    found
}

/// The atoms that the comparisons of some formulas are linear in.
pub fn outer_atoms(terms: &Terms, props: impl IntoIterator<Item = Prop>) -> Vec<Var> {
    let forms = comparisons(terms, props).into_iter().filter_map(|prop| terms.as_comparison(prop));
    let mut atoms: Vec<Var> =
        forms.flat_map(|form| form.terms().iter().map(|(x, _)| *x).collect::<Vec<_>>()).collect();
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}

/// `form` as it would be if none of the `chosen` wraps wrapped.
pub fn unwrapped(terms: &Terms, form: &Linear, chosen: impl Fn(Var) -> bool) -> Linear {
    let mut form = form.clone();
    for _ in 0..64 {
        let wrap = form.terms().iter().rev().find_map(|(x, _)| match terms.atom(*x) {
            Atom::Wrap(_, inner) if chosen(*x) => Some((*x, *inner)),
            _ => None,
        });
        let Some((x, inner)) = wrap else { break };
        form = form.substitute(x, terms.form(inner));
    }
    form
}

/// `props` without each comparison that a tighter one on the same term makes needless.
pub fn strongest(terms: &Terms, props: &[Prop]) -> Vec<Prop> {
    let forms: Vec<Option<Linear>> = props.iter().map(|prop| terms.as_comparison(*prop)).collect();
    let is_weaker = |form: &Linear| {
        forms
            .iter()
            .flatten()
            .any(|other| other.terms() == form.terms() && other.constant < form.constant)
    };
    let kept = props.iter().zip(&forms).filter(|(_, form)| !form.as_ref().is_some_and(is_weaker));
    kept.map(|(prop, _)| *prop).collect()
}

/// `form` without its wraps, for the first case of each choice in it and for the second.
pub fn cases(terms: &Terms, form: &Linear) -> [Linear; 2] {
    let form = unwrapped(terms, form, |_| true);
    [true, false].map(|first| {
        form.terms().iter().fold(form.clone(), |form, (x, _)| match terms.atom(*x) {
            Atom::Choice(_, a, b) => form.substitute(
                *x,
                &unwrapped(terms, terms.form(if first { *a } else { *b }), |_| true),
            ),
            _ => form,
        })
    })
}

/// Whether some values come from a long calculation, as in a hash or in arithmetic on big numbers.
///
/// ```c
/// t0 = f0 * g0 + f1 * g9 + f2 * g8 + ...;
/// t1 += t0 >> 26;
/// h[1] = t1;
/// ```
pub fn is_long(terms: &Terms, values: impl IntoIterator<Item = Term>) -> bool {
    let (mut seen, mut is_nonlinear) = (0, false);
    atoms(terms, [], values, |x| {
        let mixes = matches!(terms.atom(x), Atom::Product(_) | Atom::Bits(..));
        let is_operation = mixes
            || matches!(terms.atom(x), Atom::Wrap(..) | Atom::Quotient(..) | Atom::Remainder(..));
        let is_product = matches!(terms.atom(x), Atom::Product(_));
        seen += if is_product { OPERATIONS_PER_PRODUCT } else { usize::from(is_operation) };
        is_nonlinear |= mixes;
        is_operation && seen <= 4 * MOST_OPERATIONS
    });
    seen > MOST_OPERATIONS && (is_nonlinear || seen > 4 * MOST_OPERATIONS)
}
