//! Bit-blasting of a formula over finite ranges. Every sum is wide enough never to wrap.

use std::collections::{BTreeMap, VecDeque};

use certs_format::Int;
use certs_format::limits::INSTANCE_CLAUSES;
use dashu_int::ops::{Abs, BitTest, UnsignedAbs};

use crate::formula::Formula;
use crate::linear::{Linear, Var};
use crate::sat::{Cnf, Lit, SatFailure};

/// The lowest and the highest value of each variable.
pub type Ranges = BTreeMap<Var, (Int, Int)>;

/// Clauses that have a solution exactly if `formula` has one within `ranges`.
pub fn blast(formula: &Formula, ranges: &Ranges) -> Result<Cnf, SatFailure> {
    let mut circuit = Circuit::default();
    for (&x, (low, high)) in ranges {
        let width = (high - low).unsigned_abs().bit_len();
        let bits = (0..width).map(|_| circuit.cnf.fresh()).collect();
        circuit.cnf.within_limit()?;
        circuit.variables.insert(x, (low.clone(), bits));
        let within = circuit.atom(&Linear::number(high.clone()).minus(&Linear::variable(x)))?;
        circuit.cnf.add(&[within]);
    }
    for conjunct in formula.conjuncts() {
        let holds = circuit.formula(conjunct)?;
        circuit.cnf.add(&[holds]);
    }
    Ok(circuit.cnf)
}

#[derive(Default)]
struct Circuit {
    cnf: Cnf,
    /// A variable is its lowest value plus an unsigned number, least significant bit first.
    variables: BTreeMap<Var, (Int, Vec<Lit>)>,
    atoms: BTreeMap<Linear, Lit>,
}

impl Circuit {
    fn formula(&mut self, formula: &Formula) -> Result<Lit, SatFailure> {
        let parts = match formula {
            Formula::Atom(atom) => return self.shared_atom(atom),
            Formula::All(parts) | Formula::Any(parts) => parts,
        };
        let parts = parts.iter().map(|part| self.formula(part)).collect::<Result<Vec<_>, _>>()?;
        let is_conjunction = matches!(formula, Formula::All(_));
        Ok(if is_conjunction { self.cnf.and(&parts) } else { self.cnf.or(&parts) })
    }

    /// An atom and its negation share one adder.
    fn shared_atom(&mut self, atom: &Linear) -> Result<Lit, SatFailure> {
        if let Some(&known) = self.atoms.get(atom) {
            return Ok(known);
        }
        let holds = self.atom(atom)?;
        self.atoms.extend([(atom.clone(), holds), (atom.opposite(), !holds)]);
        Ok(holds)
    }

    /// Writes the form as `least` plus bits of positive weight, which add up to at most `span`.
    fn atom(&mut self, atom: &Linear) -> Result<Lit, SatFailure> {
        let (mut least, mut span) = (atom.constant.clone(), Int::ZERO);
        let mut scaled = Vec::new();
        for (x, c) in atom.terms() {
            // A variable without a range would need infinitely many bits.
            let (low, bits) = self.variables.get(x).ok_or(SatFailure::TooLarge)?;
            let reach: Int = c * ((Int::ONE << bits.len()) - 1);
            // For a negative weight, w * bit = w + (-w) * !bit.
            least += c * low + (&reach).min(&Int::ZERO);
            span += reach.abs();
            scaled.push((c, bits));
        }
        if least >= Int::ZERO {
            return Ok(Lit::TRUE);
        }
        if &least + &span < Int::ZERO {
            return Ok(Lit::FALSE);
        }
        // The form plus 2^width lies between 0 and 2^(width + 1), so its top bit is the answer.
        let (width, mut weighted) = (span.bit_len(), Vec::new());
        for (c, bits) in scaled {
            let bits = bits.iter().map(|&bit| if *c < Int::ZERO { !bit } else { bit });
            weighted.extend(bits.enumerate().map(|(position, bit)| (c.abs() << position, bit)));
            (weighted.len() <= INSTANCE_CLAUSES).then_some(()).ok_or(SatFailure::TooLarge)?;
        }
        weighted.push((least + (Int::ONE << width), Lit::TRUE));
        self.bit_of_sum(&weighted, width)
    }

    /// Adds column by column, up to the bit at position `top`.
    fn bit_of_sum(&mut self, weighted: &[(Int, Lit)], top: usize) -> Result<Lit, SatFailure> {
        let mut carries = Vec::new();
        for position in 0..top {
            let addends = weighted.iter().filter(|(weight, _)| weight.bit(position));
            let mut column: VecDeque<_> = addends.map(|(_, bit)| *bit).collect();
            column.extend(carries.drain(..));
            while column.len() > 1 {
                let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(Lit::FALSE));
                carries.push(self.majority(inputs));
                // Nothing reads the last sum bit of a column.
                if !column.is_empty() {
                    column.push_back(self.parity(inputs));
                }
                self.cnf.within_limit()?;
            }
        }
        // No weight reaches this column, and two carries would make the sum too large.
        Ok(self.cnf.or(&carries))
    }

    fn majority(&mut self, [a, b, c]: [Lit; 3]) -> Lit {
        let output = self.cnf.fresh();
        for (p, q) in [(a, b), (a, c), (b, c)] {
            self.cnf.add(&[!p, !q, output]);
            self.cnf.add(&[p, q, !output]);
        }
        output
    }

    fn parity(&mut self, [a, b, c]: [Lit; 3]) -> Lit {
        let output = self.cnf.fresh();
        for (p, q, r) in [(a, b, c), (a, !b, !c), (!a, b, !c), (!a, !b, c)] {
            self.cnf.add(&[p, q, r, !output]);
            self.cnf.add(&[!p, !q, !r, output]);
        }
        output
    }
}
