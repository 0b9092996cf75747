//! The two ways from an obligation's hypotheses to bounded instances.

use super::Broken;
use crate::formula::Formula;
use crate::lemmas::Problem;
use crate::linear::{Linear, Var};
use crate::sat::{Cnf, Lit};
use crate::terms::{Node, Prop, Term, Terms};
use certs_format::{Int, limits};
use std::collections::{BTreeMap, HashMap};

/// The formulas with each comparison as one bit. Of two bounds on one term, the higher implies the
/// lower; nothing else is known of the bits.
pub fn propositional(terms: &Terms, formulas: &[Prop]) -> (Cnf, usize) {
    let mut bits = Bits { cnf: Cnf::new(), nodes: HashMap::new(), bounds: BTreeMap::new() };
    for formula in formulas {
        let holds = bits.literal(terms, *formula);
        bits.cnf.add(&[holds]);
    }
    for (((term, _), lower), ((next, _), higher)) in
        bits.bounds.iter().zip(bits.bounds.iter().skip(1))
    {
        if term == next {
            bits.cnf.add(&[!*higher, *lower]);
        }
    }
    (bits.cnf, bits.bounds.len())
}

struct Bits {
    cnf: Cnf,
    nodes: HashMap<Prop, Lit>,
    bounds: BTreeMap<(Term, Int), Lit>,
}

impl Bits {
    fn literal(&mut self, terms: &Terms, prop: Prop) -> Lit {
        let literal =
            self.nodes.get(&prop.positive()).copied().unwrap_or_else(|| match terms.node(prop) {
                Node::AtLeast(term, bound) => {
                    *self.bounds.entry((*term, bound.clone())).or_insert(self.cnf.fresh())
                }
                // Clauses past the limit are never solved, so the rest need not be built.
                Node::All(_) if self.cnf.within_limit().is_err() => Lit::TRUE,
                Node::All(parts) => {
                    let parts: Vec<Lit> =
                        parts.iter().map(|part| self.literal(terms, *part)).collect();
                    self.cnf.and(&parts)
                }
            });
        self.nodes.insert(prop.positive(), literal);
        if prop.is_negated() { !literal } else { literal }
    }
}

/// The obligation with the `k`th of `atoms` as variable `k`, wherever it occurs.
pub fn generalise(
    terms: &mut Terms,
    (hypotheses, goal): (&[Prop], Prop),
    atoms: &[(String, Var)],
    is_parameter: impl Fn(Var) -> bool,
) -> Result<Problem, Broken> {
    let mut variables = HashMap::new();
    for (k, (name, x)) in atoms.iter().enumerate() {
        Broken::Repeated(name.clone()).unless(variables.insert(*x, k).is_none())?;
    }
    let mut plain = Plain { terms, variables, size: 0 };
    let hypotheses = hypotheses.iter().map(|hypothesis| plain.formula(*hypothesis, 0));
    let problem = Problem {
        hypotheses: Formula::all(hypotheses.collect::<Result<Vec<_>, _>>()?),
        violation: plain.formula(!goal, 0)?,
        names: atoms.iter().map(|(name, _)| name.clone()).collect(),
        parameters: (0..atoms.len()).filter(|k| is_parameter(atoms[*k].1)).collect(),
    };
    let size = plain.size;
    Broken::TooLarge.unless(terms.spend(size)).map(|()| problem)
}

struct Plain<'a> {
    terms: &'a Terms,
    variables: HashMap<Var, Var>,
    size: usize,
}

impl Plain<'_> {
    fn formula(&mut self, prop: Prop, depth: usize) -> Result<Formula, Broken> {
        self.size += 1;
        Broken::TooLarge
            .unless(self.size <= limits::GENERALISED_SIZE && depth <= limits::TRACE_NESTING)?;
        if let Node::All(parts) = self.terms.node(prop) {
            let parts = parts
                .iter()
                .map(|part| self.formula(part.negated_if(prop.is_negated()), depth + 1));
            let parts = parts.collect::<Result<Vec<_>, _>>()?;
            return Ok(if prop.is_negated() { Formula::any(parts) } else { Formula::all(parts) });
        }
        let form = self.terms.as_comparison(prop).ok_or(Broken::NotAnAtom)?;
        self.size += form.terms().len();
        let renamed = form.terms().iter().map(|(x, c)| match self.variables.get(x) {
            Some(k) => Ok((*k, c.clone())),
            None => Err(Broken::NotGeneralised(self.terms.describe_atom(*x))),
        });
        let renamed = renamed.collect::<Result<Vec<_>, _>>()?;
        Ok(Formula::atom(Linear::sum(renamed, form.constant)))
    }
}
