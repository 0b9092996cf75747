//! Facts that hold of an atom whatever its symbols are. The rules add these, and nothing else.

use super::{Atom, Bitwise, Contents, First, Interval, Memory, Prop, Term, Terms, Value, View};
use crate::linear::Var;
use certs_format::Int;
use certs_format::program::{Cell, Machine};

impl Terms {
    /// What the `define` rule says of an atom that holds no free bound variable.
    pub fn definition(&mut self, x: Var) -> Prop {
        let value = self.variable(x);
        let facts = match self.atom(x).clone() {
            Atom::Symbol(..) | Atom::Bound(_) | Atom::Product(_) | Atom::Sum(_) => Vec::new(),
            Atom::Quotient(a, b) | Atom::Remainder(a, b) => self.define_division(a, b),
            Atom::Wrap(machine, a) => self.define_wrap(value, machine, a),
            Atom::Choice(test, a, b) => {
                vec![self.is_if(test, value, a), self.is_if(!test, value, b)]
            }
            Atom::Bits(op, a, b) => self.define_bits(value, op, a, b),
            Atom::Power(a) => self.define_power(value, a),
            Atom::Read(memory, view, at) => self.define_read(value, memory, view, at),
            Atom::First(first) => self.define_first(value, &first),
        };
        self.spend(4 * facts.len());
        self.all(facts)
    }

    /// `test -> a == b`, in comparisons that are not simplified away.
    pub(super) fn is_if(&mut self, test: Prop, a: Term, b: Term) -> Prop {
        let (a, b) = (self.form(a), self.form(b));
        let sides = [a.minus(b), b.minus(a)].map(|side| self.comparison(&side));
        let equal = self.all(sides);
        self.implies(test, equal)
    }

    fn define_division(&mut self, a: Term, b: Term) -> Vec<Prop> {
        let (quotient, remainder) = (self.quotient(a, b), self.remainder(a, b));
        let multiple = self.multiply(b, quotient);
        let rest = self.subtract(a, multiple);
        let (positive, negative) = (self.less(Term::ZERO, b), self.less(b, Term::ZERO));
        let mut facts = Vec::new();
        for (sign, size) in [(positive, b), (negative, self.subtract(Term::ZERO, b))] {
            // The remainder's own range must not fold these away: the definition has to fix it alone.
            let room = self.form(size).minus(self.form(remainder)).shifted(-1);
            let small = [self.form(remainder).clone(), room].map(|end| self.comparison(&end));
            let small = self.all(small);
            facts.extend([self.is_if(sign, remainder, rest), self.implies(sign, small)]);
        }
        if self.as_number(b).is_none() {
            // The linear consequences, which spare most proofs a product.
            let natural = self.at_most(Term::ZERO, a);
            let (natural, below) = (self.all([natural, positive]), self.less(a, b));
            let smaller = [self.between(Term::ZERO, quotient, a), self.at_most(remainder, a)];
            let (smaller, fits) = (self.all(smaller), self.all([natural, below]));
            facts.extend([self.implies(natural, smaller), self.is_if(fits, remainder, a)]);
        }
        facts
    }

    fn define_wrap(&mut self, value: Term, machine: Machine, a: Term) -> Vec<Prop> {
        let (lowest, highest) = (self.number(machine.lowest()), self.number(machine.highest()));
        let (below, above) = (self.less(a, lowest), self.less(highest, a));
        let fits = self.all([!below, !above]);
        let modulus = machine.modulus();
        let near = Interval::new(machine.lowest() - &modulus, machine.highest() + &modulus);
        let mut facts = vec![self.is_if(fits, value, a)];
        if self.range(a).is_within(&near) {
            let (up, down) = (self.shift(a, modulus.clone()), self.shift(a, -modulus));
            facts.extend([self.is_if(below, value, up), self.is_if(above, value, down)]);
        } else {
            let (distance, modulus) = (self.subtract(a, lowest), self.number(modulus));
            let remainder = self.remainder(distance, modulus);
            let wrapped = self.add(lowest, remainder);
            facts.push(self.is_if(!fits, value, wrapped));
        }
        facts
    }

    fn define_bits(&mut self, value: Term, op: Bitwise, a: Term, b: Term) -> Vec<Prop> {
        if op != Bitwise::And {
            let common = self.bitwise(Bitwise::And, a, b);
            let sum = self.given_common_bits(op, a, b, common);
            return vec![self.is_if(Prop::TRUE, value, sum)];
        }
        let (a_negative, b_negative) = (self.less(a, Term::ZERO), self.less(b, Term::ZERO));
        let (in_a, in_b) = (self.between(Term::ZERO, value, a), self.between(Term::ZERO, value, b));
        let sum = self.add(a, b);
        let (negative, not_far) = (self.all([a_negative, b_negative]), self.less(sum, value));
        let below = [not_far, self.at_most(value, a), self.at_most(value, b)];
        let below = self.all(below);
        vec![
            self.any([a_negative, in_a]),
            self.any([b_negative, in_b]),
            self.any([!negative, below]),
        ]
    }

    fn define_power(&mut self, value: Term, a: Term) -> Vec<Prop> {
        let (lo, hi) = self.exponents(a);
        let mut facts = Vec::new();
        for exponent in lo..hi {
            let (limit, power) = (self.number(exponent), self.number(Int::ONE << exponent));
            let (small, double) = (self.at_most(a, limit), self.add(power, power));
            let (at_most, at_least) = (self.at_most(value, power), self.at_most(double, value));
            facts.extend([self.implies(small, at_most), self.implies(!small, at_least)]);
        }
        facts
    }

    fn define_read(&mut self, value: Term, memory: Memory, view: View, at: Term) -> Vec<Prop> {
        let cases = match (self.contents(memory).clone(), view.cell) {
            (Contents::Unknown, Cell::Machine(machine)) if !machine.signed => {
                let signed = View::number(Cell::Machine(Machine { signed: true, ..machine }));
                let signed = self.read(memory, signed, at);
                vec![(Prop::TRUE, self.wrap(machine, signed))]
            }
            (Contents::Unknown, _) => Vec::new(),
            (Contents::Filled(byte), _) => {
                self.read_filled(byte, view).map(|read| (Prop::TRUE, read)).into_iter().collect()
            }
            (Contents::Table(cell, values), _) => self.table_cases(cell, &values, view, at),
            (Contents::Patch(patch), _) => {
                let (outside, inside) = self.overlap(&patch, view, at);
                let (inside, moved) = (self.all([!outside, inside]), self.add(at, patch.shift));
                // A read that fills a stored value exactly can only be at its cell 0.
                let exact = matches!(self.contents(patch.source), Contents::Table(cell, values)
                    if values.len() == 1 && self.width(*cell) == self.width(view.cell))
                    && self.add(patch.start, patch.shift) == Term::ZERO
                    && self.shift(patch.start, self.width(view.cell)) == patch.end;
                let written = self.read(patch.source, view, if exact { Term::ZERO } else { moved });
                vec![(outside, self.read(patch.under, view, at)), (inside, written)]
            }
            (Contents::Merge(test, a, b), _) => {
                vec![(test, self.read(a, view, at)), (!test, self.read(b, view, at))]
            }
        };
        cases.into_iter().map(|(case, read)| self.is_if(case, value, read)).collect()
    }

    /// One case for each run of equal entries.
    fn table_cases(
        &mut self,
        cell: Cell,
        values: &[Value],
        view: View,
        at: Term,
    ) -> Vec<(Prop, Term)> {
        let width = usize::from(self.width(cell));
        let aligned = self.form(at).is_multiple_of(&width.into());
        let (mut cases, mut start) = (Vec::new(), 0);
        self.spend(values.len());
        for run in values.chunk_by(|a, b| aligned && a == b) {
            let (lo, hi) = (self.number(start), self.number(start + (run.len() - 1) * width));
            let case = self.between(lo, at, hi);
            let read = run.first().and_then(|value| self.read_entry(cell, value, view, 0));
            cases.extend(read.map(|read| (case, read)));
            start += run.len() * width;
        }
        cases
    }

    fn define_first(&mut self, value: Term, first: &First) -> Vec<Prop> {
        let past = self.shift(first.hi, 1);
        let ends = [self.at_most(value, first.lo), self.at_most(value, past)];
        let found = self.at_most(value, first.hi);
        let passes = self.test_at(first, value).unwrap_or(Prop::TRUE);
        vec![self.at_most(first.lo, value), self.any(ends), self.implies(found, passes)]
    }

    /// No index before the result of a search passes its test. `None` if `x` is no search.
    pub fn instance(&mut self, x: Var, index: Term) -> Option<Prop> {
        let Atom::First(first) = *self.atom(x) else { return None };
        let (value, passes) = (self.variable(x), self.test_at(&first, index)?);
        let cases = [self.less(index, first.lo), self.at_most(value, index), !passes];
        Some(self.any(cases))
    }

    /// Reads at equal places agree. `None` unless both are reads of one kind from one memory.
    pub fn congruence(&mut self, x: Var, y: Var) -> Option<Prop> {
        match (self.atom(x).clone(), self.atom(y).clone()) {
            (Atom::Read(m, v, i), Atom::Read(n, w, j)) if (m, v) == (n, w) => {
                let (same_place, x, y) = (self.equal(i, j), self.variable(x), self.variable(y));
                Some(self.is_if(same_place, x, y))
            }
            _ => None,
        }
    }

    /// `p >= 0 && q >= 0 -> p * q >= 0`.
    pub fn product_sign(&mut self, p: Term, q: Term) -> Prop {
        let product = self.multiply(p, q);
        let (p, q) = (self.less(p, Term::ZERO), self.less(q, Term::ZERO));
        let product = self.as_bound(product);
        self.any([p, q, product])
    }
}
