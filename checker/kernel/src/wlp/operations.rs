//! The meaning of each operator and built-in: its obligations, its value and its effect.

use super::facts::Source;
use super::state::{Chunk, Execution, Object};
use crate::terms::{Bitwise, Contents, Interval, Part, Prop, Term, Terms, Value, View};
use certs_format::program::{Cell, Machine, Op, Place};
use std::rc::Rc;

impl Execution {
    /// Any operation but `new` and `alloc`. It takes `alignment` for a guess.
    /// `None` if the path ends here.
    pub fn apply(&mut self, op: &Op, operands: [Value; 3], place: Place) -> Option<Value> {
        let [p, q, _] = operands;
        let (a, b, terms) = (p.number, q.number, &mut self.terms);
        let number = match op {
            Op::Add => terms.add(a, b),
            Op::Sub => terms.subtract(a, b),
            Op::Mul => terms.multiply(a, b),
            Op::Div => terms.quotient(a, b),
            Op::Rem => terms.remainder(a, b),
            Op::Not => terms.subtract(Term::ONE, a),
            Op::Wrap(machine) => terms.wrap(*machine, a),
            Op::BitAnd => terms.bitwise(Bitwise::And, a, b),
            Op::BitOr => terms.bitwise(Bitwise::Or, a, b),
            Op::BitXor => terms.bitwise(Bitwise::Xor, a, b),
            Op::Pow2 => terms.power(a),
            Op::Offset => a,
            Op::Nil => Term::ZERO,
            Op::Less => self.test(Terms::less, a, b),
            Op::LessOrEqual => self.test(Terms::at_most, a, b),
            Op::Equal => self.test(Terms::equal, a, b),
            Op::Same => self.test(Terms::equal, p.object, q.object),
            Op::IsNull => self.property(&p, &[], |_, object| object.null),
            Op::Live => self.property(&p, &[], |_, object| !object.released),
            Op::Readable | Op::Writable => self.accessible(&p, b, *op == Op::Writable),
            Op::Move => return Some(Value { number: terms.add(a, b), ..p }),
            Op::Narrow => return Some(self.narrow(&p, b)),
            Op::Peek(cell) => return Some(self.peek(&p, *cell)),
            Op::Load(cell) => {
                let width = terms.number(terms.width(*cell));
                self.check(&p, width, false, place);
                return Some(self.peek(&p, *cell));
            }
            Op::Any { cell, site } => return Some(self.arbitrary(&format!("#any{site}"), *cell)),
            Op::Guess(cell) => return Some(self.arbitrary(&self.guess_name(), *cell)),
            _ => return self.perform(op, operands, place).map(|()| Value::default()),
        };
        Some(Value::of(number))
    }

    /// The operations whose value is `()`.
    fn perform(&mut self, op: &Op, [p, q, r]: [Value; 3], place: Place) -> Option<()> {
        match op {
            Op::Store(cell) => self.store(&p, *cell, Rc::new([q]), place),
            Op::Table(machine, numbers) => {
                let values =
                    numbers.iter().map(|n| Value::of(self.terms.number(n.clone()))).collect();
                self.store(&p, Cell::Machine(*machine), values, place);
            }
            Op::Read => self.check(&p, q.number, false, place),
            Op::Copy => {
                self.check(&q, r.number, false, place);
                self.check(&p, r.number, true, place);
                let source = self.contents_at(&q);
                self.write(&p, r.number, source, q.number);
            }
            Op::Fill => {
                let byte = self.terms.wrap(Machine::BYTE, q.number);
                self.spread(&p, r.number, Contents::Filled(byte), place);
            }
            Op::Havoc => self.spread(&p, q.number, Contents::Unknown, place),
            Op::Assume => {
                let fact = self.terms.truth(p.number);
                self.assume(fact, Source::Guard)?;
            }
            Op::Assert => {
                let goal = self.terms.truth(p.number);
                self.require("assertion", place, goal);
            }
            Op::Free => self.free(&p, place),
            Op::Freeze => self.update(Some(&p), |terms, object, hit| {
                object.frozen = terms.any([object.frozen, hit]);
            }),
            Op::Clobber | Op::ClobberAll => self.clobber((*op == Op::Clobber).then_some(&p)),
            Op::Endanger | Op::EndangerAll => self.endanger((*op == Op::Endanger).then_some(&p)),
            _ => self.require("assertion", place, Prop::FALSE),
        }
        Some(())
    }

    /// `new` or `alloc`, which makes the object `key`.
    pub fn allocate(&mut self, op: &Op, operands: [Value; 3], key: usize, in_loop: bool) -> Value {
        let [size, failed, _] = operands;
        let failed = self.terms.truth(failed.number);
        // An operand that is left out has the number 0.
        if let Some(given) = op.alignment_operand(&operands).filter(|a| a.number != Term::ZERO) {
            self.alignments.insert(key, given.number);
        }
        let (object, location) = self.create(key, &format!("#object{key}"), in_loop);
        object.chunks = Rc::new([Chunk { start: Term::ZERO, end: size.number, writable: true }]);
        match op {
            Op::New { label, .. } => object.block = Some(*label),
            _ => (object.on_heap, object.null, object.has_cells) = (true, failed, !failed),
        }
        location
    }

    /// `alignment(at)`. A kept object may be from any site, so it is as unknown as any other.
    pub fn alignment(&mut self, at: &Value) -> Term {
        let targets = self.targets(at);
        let (kept, known): (Vec<_>, Vec<_>) =
            targets.known.into_iter().partition(|(key, ..)| self.kept.contains(key));
        let mut result = (targets.open || !kept.is_empty())
            .then(|| self.terms.symbol(self.guess_name(), Interval::at_least(1)));
        for (key, _, hit) in known {
            let value = self.alignments.get(&key).copied().unwrap_or(Term::ONE);
            result = Some(result.map_or(value, |other| self.terms.choice(hit, value, other)));
        }
        result.unwrap_or(Term::ONE)
    }

    /// A new symbol for each part that a value of this kind has.
    pub fn arbitrary(&mut self, name: &str, cell: Cell) -> Value {
        Value::from_parts(|part| match part == Part::Number || View::number(cell).is_location() {
            true => self.terms.symbol(format!("{name}{}", part.suffix()), Interval::of_cell(cell)),
            false => Term::ZERO,
        })
    }

    pub fn arbitrary_truth(&mut self, name: &str) -> Prop {
        let flag = self.arbitrary(name, Cell::Bool);
        self.terms.truth(flag.number)
    }

    fn guess_name(&self) -> String {
        format!("#guess{}", self.terms.now())
    }

    fn test(&mut self, relation: fn(&mut Terms, Term, Term) -> Prop, a: Term, b: Term) -> Term {
        let prop = relation(&mut self.terms, a, b);
        self.terms.indicator(prop)
    }

    pub(super) fn property(
        &mut self,
        at: &Value,
        depends_on: &[Term],
        holds: impl Fn(&mut Terms, &Object) -> Prop,
    ) -> Term {
        self.select(at, (View::number(Cell::Bool), depends_on), |terms, object| {
            let prop = holds(terms, object);
            terms.indicator(prop)
        })
    }

    fn accessible(&mut self, at: &Value, length: Term, write: bool) -> Term {
        let allows =
            |terms: &mut Terms, object: &Object| object.allows(terms, at.number, length, write);
        let allowed = self.property(at, &[at.number, length], allows);
        let allowed = self.terms.truth(allowed);
        let succeeds = self.succeeds(at, length, allowed);
        self.terms.indicator(succeeds)
    }

    fn check(&mut self, at: &Value, length: Term, write: bool, place: Place) {
        let allowed =
            self.surely(at, |terms, object| object.allows(terms, at.number, length, write));
        let goal = self.succeeds(at, length, allowed);
        self.require(if write { "write" } else { "read" }, place, goal);
    }

    fn narrow(&mut self, at: &Value, length: Term) -> Value {
        let fits = [self.terms.less(Term::ZERO, length), self.in_window(at, length)];
        let (fits, empty) = (self.terms.all(fits), self.terms.number(-1));
        Value { start: at.number, span: self.terms.choice(fits, length, empty), ..*at }
    }

    fn store(&mut self, at: &Value, cell: Cell, values: Rc<[Value]>, place: Place) {
        let length = self.terms.number(values.len() * usize::from(self.terms.width(cell)));
        self.check(at, length, true, place);
        self.poke(at, cell, values);
    }

    fn spread(&mut self, at: &Value, length: Term, contents: Contents, place: Place) {
        self.check(at, length, true, place);
        let source = self.source(contents);
        self.write(at, length, source, at.number);
    }

    fn free(&mut self, at: &Value, place: Place) {
        let allowed = self.surely(at, |terms, object| {
            let on_heap = Prop::TRUE.negated_if(!object.on_heap);
            let owned = terms.all([on_heap, !object.released, !object.frozen]);
            terms.any([object.null, owned])
        });
        let goal = [self.terms.equal(at.number, Term::ZERO), allowed];
        let goal = self.terms.all(goal);
        self.require("release", place, goal);
        self.update(Some(at), |terms, object, hit| object.release_if(terms, hit));
    }

    fn clobber(&mut self, at: Option<&Value>) {
        self.update(at, |terms, object, hit| {
            if object.chunks.iter().any(|chunk| chunk.writable) && object.frozen != Prop::TRUE {
                let unknown = terms.memory(&object.name, Contents::Unknown);
                object.contents = terms.merge_memories(hit, unknown, object.contents);
            }
        });
    }

    fn endanger(&mut self, at: Option<&Value>) {
        self.update(at, |terms, object, hit| {
            if object.on_heap {
                let guess = terms.symbol(format!("#guess{}", terms.now()), Interval::new(0, 1));
                let freed = [hit, terms.truth(guess)];
                let freed = terms.all(freed);
                object.release_if(terms, freed);
            }
        });
    }
}

impl Object {
    /// To free any other object is an error, after which nothing matters.
    fn release_if(&mut self, terms: &mut Terms, freed: Prop) {
        if self.on_heap {
            let freed = terms.all([freed, !self.null]);
            self.released = terms.any([self.released, freed]);
        }
    }
}
