//! Obligations as an SMT-LIB 2 script. Each atom, formula and path is written once.

use crate::linear::Var;
use crate::terms::{Atom, Node, Prop, Term, Terms};
use crate::wlp::{Execution, Obligation, Path};
use certs_format::Int;
use certs_format::trace::Label;
use std::collections::HashMap;

/// The text so far, and the names that it has given.
#[derive(Default)]
pub struct Script {
    text: String,
    lines: usize,
    /// The text stops growing once it has more bytes than this.
    limit: usize,
    atoms: HashMap<Var, String>,
    terms: HashMap<Term, String>,
    props: HashMap<Prop, String>,
    paths: HashMap<Path, String>,
    functions: HashMap<String, String>,
    is_nonlinear: bool,
}

fn number(value: &Int) -> String {
    if *value < Int::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

impl Script {
    pub fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    /// `None` if the text has grown past the limit.
    pub fn finish(self) -> Option<String> {
        let case = |rest, k: usize| format!("(ite (<= k {k}) {} {rest})", Int::ONE << k);
        let power = (0..127).rev().fold((Int::ONE << 127).to_string(), case);
        let power = format!("(define-fun pow2.clamped ((k Int)) Int {power})");
        let logic = if self.is_nonlinear { "QF_UFNIA" } else { "QF_UFLIA" };
        (!self.is_full()).then(|| format!("(set-logic {logic})\n{power}\n{}(exit)\n", self.text))
    }

    fn is_full(&self) -> bool {
        self.text.len() > self.limit
    }

    fn write(&mut self, line: &str) {
        if !self.is_full() {
            self.text.extend([line, "\n"]);
            self.lines += 1;
        }
    }

    pub fn assert(&mut self, terms: &Terms, prop: Prop) {
        let prop = self.prop(terms, prop);
        self.write(&format!("(assert {prop})"));
    }

    /// Asks for values that meet all facts on the path and `axioms`, and break the goal.
    pub fn query(&mut self, run: &Execution, label: Label, asked: &Obligation, axioms: &[Prop]) {
        let mut parts = vec![self.path(run, asked.path), self.prop(&run.terms, !asked.goal)];
        parts.extend(axioms.iter().map(|axiom| self.prop(&run.terms, *axiom)));
        self.write(&format!("; obligation {label}: {} at {}", asked.kind, asked.place));
        self.write(&format!("(push 1) (assert (and {})) (check-sat) (pop 1)", parts.join(" ")));
    }

    fn define(&mut self, sort: &str, body: &str) -> String {
        let name = format!("d{}", self.lines);
        self.write(&format!("(define-fun {name} () {sort} {body})"));
        name
    }

    fn declare(&mut self, hint: &str, arguments: &str) -> String {
        let name = format!("|{hint}.{}|", self.lines);
        self.write(&format!("(declare-fun {name} ({arguments}) Int)"));
        name
    }

    fn path(&mut self, run: &Execution, path: Path) -> String {
        let named = |script: &Self, path| script.paths.get(&path).cloned().unwrap_or("true".into());
        let new: Vec<_> = run.facts.on(path).take_while(|p| !self.paths.contains_key(p)).collect();
        for number in new.into_iter().rev() {
            let fact = run.facts.get(number);
            let body =
                format!("(and {} {})", named(self, fact.parent), self.prop(&run.terms, fact.prop));
            let name = self.define("Bool", &body);
            self.paths.insert(number, name);
        }
        named(self, path)
    }

    fn prop(&mut self, terms: &Terms, prop: Prop) -> String {
        let name = self.props.get(&prop.positive()).cloned().unwrap_or_else(|| {
            let body = match terms.node(prop) {
                Node::AtLeast(term, bound) => {
                    format!("(>= {} {})", self.term(terms, *term), number(bound))
                }
                Node::All(parts) if parts.is_empty() => return "true".to_owned(),
                Node::All(parts) => {
                    let parts: Vec<_> = parts.iter().map(|part| self.prop(terms, *part)).collect();
                    format!("(and {})", parts.join(" "))
                }
            };
            self.define("Bool", &body)
        });
        self.props.insert(prop.positive(), name.clone());
        if prop.is_negated() { format!("(not {name})") } else { name }
    }

    fn term(&mut self, terms: &Terms, term: Term) -> String {
        let form = terms.form(term);
        match (self.terms.get(&term), form.as_number(), terms.as_variable(term)) {
            (Some(name), ..) => return name.clone(),
            (_, Some(value), _) => return number(value),
            (.., Some(x)) => return self.atom(terms, x),
            _ => {}
        }
        let parts = form.terms().iter();
        let parts: Vec<_> =
            parts.map(|(x, c)| format!("(* {} {})", number(c), self.atom(terms, *x))).collect();
        let name =
            self.define("Int", &format!("(+ {} {})", parts.join(" "), number(&form.constant)));
        self.terms.insert(term, name.clone());
        name
    }

    fn atom(&mut self, terms: &Terms, x: Var) -> String {
        if self.is_full() {
            return String::new();
        }
        if let Some(name) = self.atoms.get(&x) {
            return name.clone();
        }
        let name = match self.meaning(terms, x) {
            Some(body) => self.define("Int", &body),
            None => self.uninterpreted(terms, x),
        };
        self.atoms.insert(x, name.clone());
        name
    }

    /// The atom in SMT-LIB's own arithmetic, if it has the operation.
    fn meaning(&mut self, terms: &Terms, x: Var) -> Option<String> {
        self.is_nonlinear |= match terms.atom(x) {
            Atom::Quotient(_, b) | Atom::Remainder(_, b) => {
                terms.as_number(*b).is_none_or(Int::is_zero)
            }
            atom => matches!(atom, Atom::Product(_)),
        };
        let mut term = |term: &Term| self.term(terms, *term);
        Some(match terms.atom(x) {
            Atom::Quotient(a, b) => format!("(div {} {})", term(a), term(b)),
            Atom::Remainder(a, b) => format!("(mod {} {})", term(a), term(b)),
            Atom::Wrap(machine, a) => {
                let (a, lowest) = (term(a), number(&machine.lowest()));
                format!("(+ {lowest} (mod (- {a} {lowest}) {}))", machine.modulus())
            }
            Atom::Power(a) => format!("(pow2.clamped {})", term(a)),
            Atom::Choice(test, a, b) => {
                let (a, b) = (term(a), term(b));
                format!("(ite {} {a} {b})", self.prop(terms, *test))
            }
            Atom::Product(factors) => {
                let factors: Vec<_> = factors.iter().map(|x| self.atom(terms, *x)).collect();
                format!("(* {})", factors.join(" "))
            }
            _ => return None,
        })
    }

    /// A read is a function of its place, and any other atom a constant. Each keeps its range.
    fn uninterpreted(&mut self, terms: &Terms, x: Var) -> String {
        let name = match terms.atom(x) {
            Atom::Read(memory, view, at) => {
                let hint = format!("{}.{}", terms.memory_name(*memory), view.name());
                let known = self.functions.get(&hint).cloned();
                let function = known.unwrap_or_else(|| self.declare(&hint, "Int"));
                let read = format!("({function} {})", self.term(terms, *at));
                self.functions.insert(hint, function);
                self.define("Int", &read)
            }
            Atom::Symbol(name, _) => self.declare(name, ""),
            Atom::Bits(..) => self.declare("bits", ""),
            Atom::Sum(_) => self.declare("sum", ""),
            _ => self.declare("first", ""),
        };
        let range = terms.atom_range(x);
        for (relation, end) in [(">=", &range.lo), ("<=", &range.hi)] {
            if let Some(end) = end {
                self.write(&format!("(assert ({relation} {name} {}))", number(end)));
            }
        }
        name
    }
}
