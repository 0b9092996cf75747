//! A solution, and the values that other terms have under it.

use super::Lemma;
use super::simplex::nearest_zero;
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Bitwise, Contents, Memory, Node, Prop, Term, Terms, View};
use dashu_int::ops::{DivEuclid, RemEuclid};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub struct Model {
    /// `None` for an atom that the solution does not fix.
    values: FxHashMap<Var, Option<Int>>,
    truths: FxHashMap<Prop, Option<bool>>,
    /// The reads that the solution depends on, by their place.
    pub reads: BTreeMap<(Memory, View, Int), Var>,
    /// The atoms that it depends on.
    pub atoms: Vec<Var>,
    /// Whether the other symbols have no value, instead of the one nearest to 0.
    is_partial: bool,
}

impl Model {
    pub(super) fn new(values: impl Iterator<Item = (Var, Int)>) -> Self {
        let mut model = Self::default();
        for (x, value) in values {
            model.atoms.push(x);
            model.values.insert(x, Some(value));
        }
        model
    }

    /// Knows the values of some atoms, and of what follows from those alone.
    pub fn partial(values: impl IntoIterator<Item = (Var, Int)>) -> Self {
        Self { is_partial: true, ..Self::new(values.into_iter()) }
    }

    /// Fills in `reads`, and gives a lemma for each two that differ at one place.
    pub(super) fn index_reads(&mut self, terms: &Terms, atoms: &[Var]) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for &x in atoms {
            let Atom::Read(memory, view, at) = *terms.atom(x) else { continue };
            let Some(at) = self.term(terms, at) else { continue };
            let other = *self.reads.entry((memory, view, at)).or_insert(x);
            if self.values.get(&other) != self.values.get(&x) {
                lemmas.push(Lemma::Congruence(other.min(x), other.max(x)));
            }
        }
        lemmas
    }

    pub fn term(&mut self, terms: &Terms, term: Term) -> Option<Int> {
        self.form(terms, terms.form(term))
    }

    pub fn form(&mut self, terms: &Terms, form: &Linear) -> Option<Int> {
        form.terms()
            .iter()
            .try_fold(form.constant.clone(), |sum, (x, c)| Some(sum + c * self.atom(terms, *x)?))
    }

    pub fn atom(&mut self, terms: &Terms, x: Var) -> Option<Int> {
        if let Some(known) = self.values.get(&x) {
            return known.clone();
        }
        let value = self.compute(terms, x);
        self.values.insert(x, value.clone());
        value
    }

    fn compute(&mut self, terms: &Terms, x: Var) -> Option<Int> {
        let is_partial = self.is_partial;
        let mut pair = |a: &Term, b: &Term| self.term(terms, *a).zip(self.term(terms, *b));
        Some(match terms.atom(x) {
            Atom::Symbol(..) if !is_partial => nearest_zero(terms.atom_range(x)),
            Atom::Symbol(..) | Atom::Bound(_) | Atom::First(_) | Atom::Sum(_) => return None,
            Atom::Quotient(a, b) => {
                pair(a, b).filter(|(_, b)| !b.is_zero()).map(|(a, b)| a.div_euclid(b))?
            }
            Atom::Remainder(a, b) => {
                pair(a, b).filter(|(_, b)| !b.is_zero()).map(|(a, b)| a.rem_euclid(b))?.into()
            }
            Atom::Bits(Bitwise::And, a, b) => pair(a, b).map(|(a, b)| a & b)?,
            Atom::Bits(Bitwise::Or, a, b) => pair(a, b).map(|(a, b)| a | b)?,
            Atom::Bits(Bitwise::Xor, a, b) => pair(a, b).map(|(a, b)| a ^ b)?,
            Atom::Product(factors) => {
                factors.iter().map(|x| self.atom(terms, *x)).product::<Option<Int>>()?
            }
            Atom::Wrap(machine, a) => machine.wrap(&self.term(terms, *a)?),
            Atom::Power(a) => {
                Int::ONE
                    << usize::try_from(self.term(terms, *a)?.clamp(Int::ZERO, 127.into())).ok()?
            }
            Atom::Choice(test, a, b) => {
                let taken = if self.holds(terms, *test)? { a } else { b };
                self.term(terms, *taken)?
            }
            Atom::Read(memory, view, at) => {
                let at = self.term(terms, *at)?;
                self.read(terms, *memory, *view, at)?
            }
        })
    }

    fn read(&mut self, terms: &Terms, mut memory: Memory, view: View, mut at: Int) -> Option<Int> {
        loop {
            if let Some(x) = self.reads.get(&(memory, view, at.clone())) {
                return self.atom(terms, *x);
            }
            match terms.contents(memory) {
                Contents::Merge(test, a, b) => {
                    memory = if self.holds(terms, *test)? { *a } else { *b }
                }
                Contents::Patch(patch) => {
                    let (start, end) =
                        (self.term(terms, patch.start)?, self.term(terms, patch.end)?);
                    let past = &at + terms.width(view.cell);
                    if end <= start || past <= start || end <= at {
                        memory = patch.under;
                    } else if start <= at && past <= end && patch.window.is_none() {
                        (memory, at) = (patch.source, at + self.term(terms, patch.shift)?);
                    } else {
                        return None;
                    }
                }
                Contents::Table(cell, values) if *cell == view.cell && at.is_zero() => {
                    return self.term(terms, values.first()?.part(view.part));
                }
                _ => return None,
            }
        }
    }

    pub fn holds(&mut self, terms: &Terms, prop: Prop) -> Option<bool> {
        let known = self.truths.get(&prop.positive()).copied();
        let truth = known.unwrap_or_else(|| match terms.node(prop) {
            Node::AtLeast(term, bound) => self.term(terms, *term).map(|value| value >= *bound),
            Node::All(parts) => {
                let mut all = Some(true);
                for part in parts {
                    match self.holds(terms, *part) {
                        Some(false) => return Some(false),
                        Some(true) => {}
                        None => all = None,
                    }
                }
                all
            }
        });
        self.truths.insert(prop.positive(), truth);
        truth.map(|truth| truth != prop.is_negated())
    }
}
