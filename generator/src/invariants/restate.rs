//! The same claim, about other contents.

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

/// Gives a read's replacement, if any, from the read and its place.
type Replace<'a> = dyn FnMut(&mut Terms, Var, Term) -> Option<Term> + 'a;

/// `prop` with each read inside a search that `replace` chooses replaced.
pub fn rewrite(terms: &mut Terms, prop: Prop, replace: &mut Replace) -> Prop {
    rewrite_prop(terms, prop, true, replace)
}

/// The same for the reads that depend on no search's variable.
pub fn rewrite_fixed(terms: &mut Terms, prop: Prop, replace: &mut Replace) -> Prop {
    rewrite_prop(terms, prop, false, replace)
}

fn rewrite_prop(terms: &mut Terms, prop: Prop, open: bool, replace: &mut Replace) -> Prop {
    match terms.node(prop).clone() {
        Node::AtLeast(term, bound) => {
            let term = rewrite_term(terms, term, open, replace);
            terms.non_negative(&terms.form(term).shifted(-bound))
        }
        Node::All(parts) => {
            let parts: Vec<Prop> =
                parts.iter().map(|part| rewrite_prop(terms, *part, open, replace)).collect();
            terms.all(parts)
        }
    }
    .negated_if(prop.is_negated())
}

fn rewrite_term(terms: &mut Terms, term: Term, open: bool, replace: &mut Replace) -> Term {
    let mut form = terms.form(term).clone();
    for (x, _) in form.terms().to_vec() {
        let is_chosen = (terms.atom_support(x).bound != 0) == open;
        let value = match *terms.atom(x) {
            Atom::First(first) => {
                let test = rewrite_prop(terms, first.test, open, replace);
                Some(terms.first(First { test, ..first }))
            }
            Atom::Wrap(machine, a) if is_chosen => {
                Some(rewrite_term(terms, a, open, replace)).map(|a| terms.wrap(machine, a))
            }
            Atom::Read(_, _, at) if is_chosen => replace(terms, x, at),
            _ => None,
        };
        form = value.map_or(form.clone(), |value| form.substitute(x, terms.form(value)));
    }
    terms.term(form)
}
