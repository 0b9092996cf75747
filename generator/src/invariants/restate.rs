//! The same quantified claim, about other contents.

use crate::traverse;
use ctcheck::linear::Var;
use ctcheck::terms::{Atom, First, Memory, Node, Prop, Term, Terms};

/// What `prop` claims of each cell in a range, as a claim about `memory`. `None` if it has no range.
pub fn claim_about(terms: &mut Terms, prop: Prop, memory: Memory) -> Option<Prop> {
    let test = search_in(terms, prop)?.test;
    Some(rewrite(terms, test, &mut |terms, x, at| match *terms.atom(x) {
        Atom::Read(_, view, _) => Some(terms.read_atom(memory, view, at)),
        _ => None,
    }))
}

/// The newest search that a formula compares.
pub fn search_in(terms: &Terms, prop: Prop) -> Option<First> {
    traverse::outer_atoms(terms, [prop]).into_iter().rev().find_map(|x| match terms.atom(x) {
        Atom::First(first) => Some(*first),
        _ => None,
    })
}

/// `prop` with each read that `replace` chooses replaced. It is given the read's new place.
pub fn rewrite(
    terms: &mut Terms,
    prop: Prop,
    replace: &mut dyn FnMut(&mut Terms, Var, Term) -> Option<Term>,
) -> Prop {
    match terms.node(prop).clone() {
        Node::AtLeast(term, bound) => {
            let term = rewrite_term(terms, term, replace);
            terms.non_negative(&terms.form(term).shifted(-bound))
        }
        Node::All(parts) => {
            let parts: Vec<Prop> =
                parts.iter().map(|part| rewrite(terms, *part, replace)).collect();
            terms.all(parts)
        }
    }
    .negated_if(prop.is_negated())
}

fn rewrite_term(
    terms: &mut Terms,
    term: Term,
    replace: &mut dyn FnMut(&mut Terms, Var, Term) -> Option<Term>,
) -> Term {
    let mut form = terms.form(term).clone();
    for (x, _) in form.terms().to_vec() {
        let is_open = terms.atom_support(x).bound != 0;
        let value = match *terms.atom(x) {
            Atom::First(first) => {
                let test = rewrite(terms, first.test, replace);
                Some(terms.first(First { test, ..first }))
            }
            Atom::Wrap(machine, a) if is_open => {
                Some(rewrite_term(terms, a, replace)).map(|a| terms.wrap(machine, a))
            }
            Atom::Read(_, _, at) if is_open => replace(terms, x, at),
            _ => None,
        };
        form = value.map_or(form.clone(), |value| form.substitute(x, terms.form(value)));
    }
    terms.term(form)
}
