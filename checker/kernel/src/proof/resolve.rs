//! From the expressions of a trace to terms. No result holds a free bound variable.

use super::Broken;
use crate::terms::{Bitwise, First, Part, Prop, Sum, Term, Terms, View};
use certs_format::program::{Cell, Machine};
use certs_format::trace::Expression;
use std::collections::HashMap;

/// The names of `term` lines, and of the searches and sums that are open.
#[derive(Default)]
pub struct Names {
    terms: HashMap<String, Term>,
    levels: u64,
}

impl Names {
    pub fn define(
        &mut self,
        terms: &mut Terms,
        name: &str,
        value: &Expression,
    ) -> Result<(), Broken> {
        let value = self.term(terms, value)?;
        let is_new = terms.symbol_named(name).is_none()
            && self.terms.insert(name.to_owned(), value).is_none();
        Broken::Repeated(name.to_owned()).unless(is_new)
    }

    pub fn lookup(&self, terms: &mut Terms, name: &str) -> Result<Term, Broken> {
        if let Some(level) = level_of(name).filter(|level| self.levels & (1 << level) != 0) {
            return Ok(terms.bound_variable(level.into()).1);
        }
        let constant = ["false", "true"].iter().position(|word| *word == name);
        let known = self.terms.get(name).copied().or_else(|| terms.symbol_named(name));
        known
            .or_else(|| constant.map(|value| terms.number(value)))
            .ok_or_else(|| Broken::UnknownName(name.to_owned()))
    }

    pub fn prop(&mut self, terms: &mut Terms, expression: &Expression) -> Result<Prop, Broken> {
        match expression {
            Expression::Call(name, operands) if is_logical(name) => {
                self.logical(terms, name, operands)
            }
            _ => self.term(terms, expression).map(|term| terms.truth(term)),
        }
    }

    fn logical(
        &mut self,
        terms: &mut Terms,
        name: &str,
        operands: &[Expression],
    ) -> Result<Prop, Broken> {
        if let ("<=" | "<" | "==" | "!=", [a, b]) = (name, operands) {
            let (a, b) = (self.term(terms, a)?, self.term(terms, b)?);
            return Ok(match name {
                "<=" => terms.at_most(a, b),
                "<" => terms.less(a, b),
                _ => terms.equal(a, b).negated_if(name == "!="),
            });
        }
        let parts =
            operands.iter().map(|part| self.prop(terms, part)).collect::<Result<Vec<_>, _>>()?;
        Ok(if name == "||" { terms.any(parts) } else { terms.all(parts).negated_if(name == "!") })
    }

    pub fn term(&mut self, terms: &mut Terms, expression: &Expression) -> Result<Term, Broken> {
        Broken::TooLarge.unless(terms.spend(1))?;
        let (name, operands) = match expression {
            Expression::Number(number) => return Ok(terms.number(number.clone())),
            Expression::Name(name) => return self.lookup(terms, name),
            Expression::Call(name, operands) => (name.as_str(), operands.as_slice()),
        };
        match (name, operands) {
            _ if is_logical(name) => {
                self.logical(terms, name, operands).map(|prop| terms.indicator(prop))
            }
            ("if", [test, a, b]) => {
                let (test, a, b) =
                    (self.prop(terms, test)?, self.term(terms, a)?, self.term(terms, b)?);
                Ok(terms.choice(test, a, b))
            }
            ("read", [Expression::Name(memory), Expression::Name(view), at]) => {
                let at = self.term(terms, at)?;
                let memory = terms
                    .memory_named(memory)
                    .ok_or_else(|| Broken::UnknownName(memory.clone()))?;
                let view = view_named(view).ok_or_else(|| Broken::UnknownName(view.clone()))?;
                Ok(terms.read_atom(memory, view, at))
            }
            ("first", [Expression::Name(variable), lo, hi, test]) => {
                let (lo, hi) = (self.term(terms, lo)?, self.term(terms, hi)?);
                let (level, test) = self
                    .binding(terms, variable, &[lo, hi], |names, terms| names.prop(terms, test))?;
                Ok(terms.first(First { level, lo, hi, test }))
            }
            ("sum", [Expression::Name(variable), end, summand]) => {
                let end = self.term(terms, end)?;
                let (level, summand) = self
                    .binding(terms, variable, &[end], |names, terms| names.term(terms, summand))?;
                Ok(terms.running_sum(Sum { level, end, summand }))
            }
            _ => {
                let values = operands.iter().map(|operand| self.term(terms, operand));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                arithmetic(terms, name, &values)
                    .ok_or_else(|| Broken::UnknownFunction(name.to_owned()))
            }
        }
    }

    /// Resolves what lies in the scope of `variable`. That is never free in `ends`, which lie
    /// outside, so substitution never captures.
    fn binding<T>(
        &mut self,
        terms: &mut Terms,
        variable: &str,
        ends: &[Term],
        inside: impl FnOnce(&mut Self, &mut Terms) -> Result<T, Broken>,
    ) -> Result<(u8, T), Broken> {
        let level = level_of(variable).ok_or_else(|| Broken::UnknownName(variable.to_owned()))?;
        let is_free = |end: &Term| terms.support(*end).bound & (1 << level) != 0;
        Broken::Repeated(variable.to_owned()).unless(!ends.iter().any(is_free))?;
        let outer = self.levels;
        self.levels |= 1 << level;
        let resolved = inside(self, terms);
        self.levels = outer;
        Ok((level, resolved?))
    }
}

fn is_logical(name: &str) -> bool {
    ["<=", "<", "==", "!=", "&&", "||", "!"].contains(&name)
}

fn level_of(name: &str) -> Option<u8> {
    name.strip_prefix("#k")?.parse().ok().filter(|level| u32::from(*level) < u64::BITS)
}

fn view_named(name: &str) -> Option<View> {
    let plain = [Cell::Int, Cell::Bool, Cell::Location, Cell::Pointer];
    let views = plain.into_iter().flat_map(|cell| Part::ALL.map(|part| View { cell, part }));
    let mut views = views.filter(|view| view.is_location() || view.part == Part::Number);
    let machine = Machine::named(name).map(|machine| View::number(Cell::Machine(machine)));
    machine.or_else(|| views.find(|view| view.name() == name))
}

fn arithmetic(terms: &mut Terms, name: &str, values: &[Term]) -> Option<Term> {
    Some(match (name, values) {
        ("+", _) => terms.sum(values),
        ("*", [first, others @ ..]) => {
            others.iter().fold(*first, |product, part| terms.multiply(product, *part))
        }
        ("-", [a]) => terms.subtract(Term::ZERO, *a),
        ("div", [a, b]) => terms.quotient(*a, *b),
        ("mod", [a, b]) => terms.remainder(*a, *b),
        ("bitand", [a, b]) => terms.bitwise(Bitwise::And, *a, *b),
        ("bitor", [a, b]) => terms.bitwise(Bitwise::Or, *a, *b),
        ("bitxor", [a, b]) => terms.bitwise(Bitwise::Xor, *a, *b),
        ("pow2", [a]) => terms.power(*a),
        (_, [a]) => terms.wrap(Machine::named(name)?, *a),
        _ => return None,
    })
}
