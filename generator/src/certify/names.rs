//! Gives each compound term of a trace a name, so that it is written once.

use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Node, Printer, Prop, Term, Terms};
use rustc_hash::FxHashSet;
use std::collections::HashMap;

#[derive(Default)]
pub struct Names {
    atoms: HashMap<Var, String>,
    props: HashMap<Prop, String>,
    visited: FxHashSet<Prop>,
    /// The `term` lines, each after those that it uses.
    pub lines: Vec<String>,
}

impl Names {
    fn printer<'a>(&'a self, terms: &'a Terms) -> Printer<'a> {
        Printer { terms, atoms: &self.atoms, props: &self.props, depth: usize::MAX }
    }

    pub fn form(&mut self, terms: &Terms, form: &Linear) -> String {
        form.terms().iter().for_each(|(x, _)| self.visit_atom(terms, *x));
        self.printer(terms).form(form)
    }

    pub fn term(&mut self, terms: &Terms, term: Term) -> String {
        self.form(terms, terms.form(term))
    }

    pub fn atom(&mut self, terms: &Terms, x: Var) -> String {
        self.form(terms, &Linear::variable(x))
    }

    /// A name, also for a product, which is otherwise written out.
    pub fn variable(&mut self, terms: &Terms, x: Var) -> String {
        let text = self.atom(terms, x);
        if !text.contains('*') {
            return text;
        }
        let name = self.add_line(text);
        self.atoms.entry(x).or_insert(name).clone()
    }

    pub fn prop(&mut self, terms: &Terms, prop: Prop) -> String {
        self.visit_parts(terms, prop);
        self.printer(terms).prop(prop)
    }

    fn add_line(&mut self, text: String) -> String {
        let name = format!("#{}", self.lines.len() + 1);
        self.lines.push(format!("term {name} = {text}"));
        name
    }

    fn visit_atom(&mut self, terms: &Terms, x: Var) {
        if self.atoms.contains_key(&x) {
            return;
        }
        let (operands, test) = terms.operands(x);
        for operand in operands {
            terms.form(operand).terms().iter().for_each(|(y, _)| self.visit_atom(terms, *y));
        }
        test.into_iter().for_each(|test| self.visit_prop(terms, test));
        let is_short = matches!(terms.atom(x), Atom::Symbol(..) | Atom::Product(_));
        if !is_short && terms.atom_support(x).bound == 0 {
            let name = self.add_line(self.printer(terms).unnamed_atom(x));
            self.atoms.insert(x, name);
        }
    }

    fn visit_parts(&mut self, terms: &Terms, prop: Prop) {
        match terms.node(prop) {
            Node::AtLeast(term, _) => {
                terms.form(*term).terms().iter().for_each(|(x, _)| self.visit_atom(terms, *x))
            }
            Node::All(parts) => parts.iter().for_each(|part| self.visit_prop(terms, *part)),
        }
    }

    /// A formula is named once it nests connectives three deep.
    fn visit_prop(&mut self, terms: &Terms, prop: Prop) {
        if !self.visited.insert(prop.positive()) {
            return;
        }
        self.visit_parts(terms, prop);
        if self.nests(terms, prop, 3) && terms.prop_support(prop).bound == 0 {
            let name = self.add_line(self.printer(terms).unnamed_prop(prop.positive()));
            self.props.insert(prop.positive(), name);
        }
    }

    fn nests(&self, terms: &Terms, prop: Prop, levels: usize) -> bool {
        let Node::All(parts) = terms.node(prop) else { return false };
        !self.props.contains_key(&prop.positive())
            && (levels == 1 || parts.iter().any(|part| self.nests(terms, *part, levels - 1)))
    }
}
