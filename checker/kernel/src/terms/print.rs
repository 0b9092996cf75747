//! Terms and formulas in the syntax of the trace.

use super::{Atom, Bitwise, Node, Prop, Term, Terms, View};
use crate::linear::{Linear, Var};
use certs_format::Int;
use certs_format::program::Cell;
use std::collections::HashMap;

/// Prints a named atom or formula by its name, and what lies below `depth` as `...`.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub terms: &'a Terms,
    pub atoms: &'a HashMap<Var, String>,
    /// Keyed by formulas that are not negated.
    pub props: &'a HashMap<Prop, String>,
    pub depth: usize,
}

impl View {
    pub fn name(self) -> String {
        let cell = match self.cell {
            Cell::Int => "int".to_owned(),
            Cell::Bool => "bool".to_owned(),
            Cell::Location => "location".to_owned(),
            Cell::Pointer => "ptr".to_owned(),
            Cell::Machine(machine) => machine.to_string(),
        };
        cell + self.part.suffix()
    }
}

impl Terms {
    /// For a person to read: nothing is named, and deep parts are left out.
    pub fn describe(&self, prop: Prop) -> String {
        self.describing(|printer| printer.prop(prop))
    }

    pub fn describe_atom(&self, x: Var) -> String {
        self.describing(|printer| printer.atom(x))
    }

    fn describing(&self, print: impl FnOnce(Printer) -> String) -> String {
        print(Printer { terms: self, atoms: &HashMap::new(), props: &HashMap::new(), depth: 14 })
    }
}

impl Printer<'_> {
    /// Each of `parts` gets a share of the depth, so that shared terms cannot blow up the text.
    fn below(&self, parts: usize) -> Self {
        let cost = 1 + parts.max(1).ilog2() as usize;
        Self { depth: self.depth.saturating_sub(cost), ..*self }
    }

    fn is_too_wide(&self, parts: usize) -> bool {
        (parts / 16).max(1).ilog2() as usize > self.depth
    }

    pub fn term(&self, term: Term) -> String {
        self.form(self.terms.form(term))
    }

    pub fn form(&self, form: &Linear) -> String {
        let (plus, minus) = self.sides(form);
        let plus =
            if plus.is_empty() && minus.is_empty() { "0".to_owned() } else { plus.join(" + ") };
        let text = minus.iter().fold(plus, |text, part| text + " - " + part);
        text.strip_prefix(" - ").map_or(text.clone(), |rest| format!("-{rest}"))
    }

    /// What a form adds, and what it subtracts.
    fn sides(&self, form: &Linear) -> (Vec<String>, Vec<String>) {
        if self.is_too_wide(form.terms().len()) {
            return (vec!["...".to_owned()], Vec::new());
        }
        let inner = self.below(form.terms().len());
        let (mut plus, mut minus) = (Vec::new(), Vec::new());
        let atoms = form.terms().iter().map(|(x, c)| (Some(inner.atom(*x)), c));
        for (atom, c) in atoms.chain([(None, &form.constant)]).filter(|(_, c)| !c.is_zero()) {
            let (side, size) =
                if *c > Int::ZERO { (&mut plus, c.clone()) } else { (&mut minus, -c) };
            side.push(match atom {
                Some(atom) if size.is_one() => atom,
                Some(atom) => format!("{size}*{atom}"),
                None => size.to_string(),
            });
        }
        (plus, minus)
    }

    pub fn atom(&self, x: Var) -> String {
        self.atoms.get(&x).cloned().unwrap_or_else(|| self.unnamed_atom(x))
    }

    pub fn unnamed_atom(&self, x: Var) -> String {
        let inner = self.below(2);
        let call = |name: &str, a: &Term, b: &Term| {
            format!("{name}({}, {})", inner.term(*a), inner.term(*b))
        };
        match self.terms.atom(x) {
            Atom::Symbol(name, _) => name.clone(),
            Atom::Bound(level) => format!("#k{level}"),
            _ if self.depth == 0 => "...".to_owned(),
            Atom::Product(factors) => {
                let inner = self.below(factors.len());
                factors.iter().map(|x| inner.atom(*x)).collect::<Vec<_>>().join("*")
            }
            Atom::Quotient(a, b) => call("div", a, b),
            Atom::Remainder(a, b) => call("mod", a, b),
            Atom::Bits(Bitwise::And, a, b) => call("bitand", a, b),
            Atom::Bits(Bitwise::Or, a, b) => call("bitor", a, b),
            Atom::Bits(Bitwise::Xor, a, b) => call("bitxor", a, b),
            Atom::Wrap(machine, a) => format!("{machine}({})", self.term(*a)),
            Atom::Power(a) => format!("pow2({})", self.term(*a)),
            Atom::Choice(test, a, b) => {
                format!("if({}, {}, {})", inner.prop(*test), inner.term(*a), inner.term(*b))
            }
            Atom::Read(memory, view, at) => {
                format!(
                    "read({}, {}, {})",
                    self.terms.memory_name(*memory),
                    view.name(),
                    self.term(*at)
                )
            }
            Atom::First(first) => {
                let (lo, hi, test) =
                    (inner.term(first.lo), inner.term(first.hi), inner.prop(first.test));
                format!("first(#k{}, {lo}, {hi}, {test})", first.level)
            }
            Atom::Sum(sum) => {
                format!(
                    "sum(#k{}, {}, {})",
                    sum.level,
                    inner.term(sum.end),
                    inner.term(sum.summand)
                )
            }
        }
    }

    pub fn prop(&self, prop: Prop) -> String {
        match self.props.get(&prop.positive()) {
            Some(name) => format!("{}{name}", if prop.is_negated() { "!" } else { "" }),
            None => self.unnamed_prop(prop),
        }
    }

    pub fn unnamed_prop(&self, prop: Prop) -> String {
        let Node::All(parts) = self.terms.node(prop) else {
            let form = self.terms.as_comparison(prop).unwrap_or_default();
            let strict = form.constant == Int::NEG_ONE && form.terms().len() > 1;
            return if strict {
                self.relation(&form.shifted(1), "<")
            } else {
                self.relation(&form, "<=")
            };
        };
        let negated = prop.is_negated();
        if let [a, b] = parts[..]
            && let (Some(a), Some(b)) = (self.terms.as_comparison(a), self.terms.as_comparison(b))
            && a.plus(&b) == Linear::default()
        {
            return self.relation(&b, if negated { "!=" } else { "==" });
        }
        if parts.is_empty() || self.depth == 0 || self.is_too_wide(parts.len()) {
            return if parts.is_empty() { (!negated).to_string() } else { "...".to_owned() };
        }
        let inner = self.below(parts.len());
        let parts = parts.iter().map(|part| {
            let text = inner.prop(part.negated_if(negated));
            if text.contains(['&', '|']) { format!("({text})") } else { text }
        });
        parts.collect::<Vec<_>>().join(if negated { " || " } else { " && " })
    }

    /// What `form` subtracts, then `relation`, then what it adds.
    fn relation(&self, form: &Linear, relation: &str) -> String {
        let (plus, minus) = self.sides(form);
        let sum =
            |parts: Vec<String>| if parts.is_empty() { "0".to_owned() } else { parts.join(" + ") };
        format!("{} {relation} {}", sum(minus), sum(plus))
    }
}
