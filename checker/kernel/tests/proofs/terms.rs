//! The term algebra against direct evaluation, on seeded random terms.

use crate::model::{self, Model};
use crate::random::Random;
use certs_format::Int;
use certs_format::program::{Cell, Machine, Program};
use certs_format::trace::Trace;
use ctcheck_kernel::linear::Var;
use ctcheck_kernel::proof::Names;
use ctcheck_kernel::terms::{
    Atom, Bitwise, Contents, First, Interval, Memory, Node, Part, Patch, Printer, Prop,
    Substitution, Term, Terms, Value, View,
};
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

const ROUNDS: u64 = 400;
const NUMBERS: [i64; 16] = [0, 1, -1, 2, 3, 4, 8, -8, 7, 12, 127, 128, 255, 256, -256, 65535];
const SYMBOLS: [(&str, Option<i64>, Option<i64>); 8] = [
    ("a", None, None),
    ("b", Some(0), Some(255)),
    ("c", Some(-3), Some(4)),
    ("d", Some(0), Some(1)),
    ("e", Some(1), None),
    ("f", None, Some(-1)),
    ("g", Some(-128), Some(127)),
    ("new", None, None),
];

/// Random terms, each checked against its operands in every model as it is built.
struct Pool {
    random: Random,
    terms: Terms,
    models: Vec<Model>,
    numbers: Vec<Term>,
    props: Vec<Prop>,
    memories: Vec<Memory>,
    /// When the symbol `new` and memory 1 were made.
    since: usize,
}

impl Pool {
    fn new(seed: u64) -> Self {
        let pointers = if seed.is_multiple_of(2) { "" } else { "pointers 4" };
        let program = Program::parse(&format!("{pointers} program f() requires true {{ }}"), "f");
        let (mut random, mut terms) = (Random(seed), Terms::for_program(&program.unwrap()));
        let mut memories = vec![terms.memory(&Rc::from("old"), Contents::Unknown)];
        let (mut models, mut numbers) = (vec![Model::default(); 6], Vec::new());
        for (name, lo, hi) in SYMBOLS {
            let range = Interval { lo: lo.map(Int::from), hi: hi.map(Int::from) };
            numbers.push(terms.symbol(name.to_owned(), range));
            for model in &mut models {
                let choices =
                    [random.between(-4, 9), random.pick(&NUMBERS), random.between(-300, 300)];
                let value = random.pick(&choices).clamp(lo.unwrap_or(-999), hi.unwrap_or(99_999));
                model.symbols.insert(name.to_owned(), value.into());
            }
        }
        let since = terms.now() - 1;
        memories.push(terms.memory(&Rc::from("new"), Contents::Unknown));
        for model in &mut models {
            model.seed = 1 + random.below(1 << 20) as u64;
            model.bound = [(); 4].map(|()| random.between(-2, 5).into());
        }
        numbers.extend((0..2).map(|level| terms.bound_variable(level).1));
        let props = vec![Prop::TRUE, terms.truth(numbers[3])];
        let mut pool = Self { random, terms, models, numbers, props, memories, since };
        for _ in 0..70 {
            pool.grow();
        }
        assert!(!pool.terms.exhausted());
        pool
    }

    /// A term whose free bound variables lie below `level`.
    fn term_below(&mut self, level: u8) -> Term {
        if self.random.below(4) == 0 {
            return self.terms.number(self.random.pick(&NUMBERS));
        }
        let fits = |term: &Term| self.terms.support(*term).bound >> level == 0;
        let fitting: Vec<_> = self.numbers.iter().copied().filter(fits).collect();
        self.random.pick(&fitting)
    }

    fn prop_below(&mut self, level: u8) -> Prop {
        let fits = |prop: &Prop| self.terms.prop_support(*prop).bound >> level == 0;
        let fitting: Vec<_> = self.props.iter().copied().filter(fits).collect();
        self.random.pick(&fitting).negated_if(self.random.below(2) == 0)
    }

    /// A term from -2 to about 20.
    fn small(&mut self, level: u8) -> Term {
        let (term, modulus) = (self.term_below(level), self.terms.number(4));
        let rest = self.terms.remainder(term, modulus);
        let spread = self.terms.scale(rest, &self.random.pick(&[0, 0, 1, 2, 4]).into());
        self.terms.shift(spread, self.random.pick(&[-2, 0, 0, 0, 1, 2, 4, 8]))
    }

    fn machine(&mut self) -> Machine {
        Machine { signed: self.random.below(2) == 0, bytes: self.random.pick(&[1, 1, 2, 4, 8]) }
    }

    fn view(&mut self) -> View {
        match self.random.below(5) {
            0 => View { cell: Cell::Pointer, part: self.random.pick(&Part::ALL) },
            _ => View::number(Cell::Machine(self.machine())),
        }
    }

    #[track_caller]
    fn keep(&mut self, term: Term, expected: impl Fn(&Model, &Terms) -> Int) {
        for model in &self.models {
            let value = expected(model, &self.terms);
            assert_eq!(model.term(&self.terms, term), value, "{}", self.print(|p| p.term(term)));
            assert!(Interval::point(value).is_within(self.terms.range(term)));
        }
        let form = self.terms.form(term).terms();
        if form.len() < 5 && form.iter().all(|(x, _)| self.terms.factors(*x).len() < 3) {
            self.numbers.push(term);
        }
    }

    #[track_caller]
    fn keep_prop(&mut self, prop: Prop, expected: impl Fn(&Model, &Terms) -> bool) {
        for model in &self.models {
            let holds = expected(model, &self.terms);
            assert_eq!(model.prop(&self.terms, prop), holds, "{}", self.print(|p| p.prop(prop)));
        }
        self.props.push(prop);
    }

    #[track_caller]
    fn is_valid(&mut self, prop: Prop) {
        self.keep_prop(prop, |_, _| true);
        self.props.pop();
    }

    fn print(&self, what: impl Fn(Printer) -> String) -> String {
        let (atoms, props) = (&HashMap::new(), &HashMap::new());
        what(Printer { terms: &self.terms, atoms, props, depth: usize::MAX })
    }

    #[track_caller]
    fn binary(
        &mut self,
        build: impl Fn(&mut Terms, Term, Term) -> Term,
        op: impl Fn(&Int, &Int) -> Int,
    ) {
        let (a, b) = (self.term_below(2), self.term_below(2));
        let term = build(&mut self.terms, a, b);
        self.keep(term, |m, t| op(&m.term(t, a), &m.term(t, b)));
    }

    fn relation(&mut self, build: fn(&mut Terms, Term, Term) -> Prop, op: fn(&Int, &Int) -> bool) {
        let (a, b) = (self.term_below(2), self.term_below(2));
        let prop = build(&mut self.terms, a, b);
        self.keep_prop(prop, |m, t| op(&m.term(t, a), &m.term(t, b)));
    }

    fn grow(&mut self) {
        let (machine, [p, q, r]) = (self.machine(), [(); 3].map(|()| self.prop_below(2)));
        match self.random.below(24) {
            0 => self.binary(Terms::add, |a, b| a + b),
            1 => self.binary(Terms::subtract, |a, b| a - b),
            2 => self.binary(Terms::multiply, |a, b| a * b),
            3 => self.binary(Terms::quotient, model::quotient),
            4 => self.binary(Terms::remainder, model::remainder),
            5 => self.binary(|t, a, _| t.wrap(machine, a), |a, _| machine.wrap(a)),
            6 => self.binary(|t, a, _| t.power(a), |a, _| model::power(a)),
            7 | 8 => {
                let op = self.random.pick(&[Bitwise::And, Bitwise::Or, Bitwise::Xor]);
                self.binary(|t, a, b| t.bitwise(op, a, b), |a, b| model::bitwise(op, a, b));
            }
            9 => self.relation(Terms::less, Int::lt),
            10 => self.relation(Terms::at_most, Int::le),
            11 => self.relation(Terms::equal, Int::eq),
            12 => {
                let (all, any) = (self.terms.all([p, q]), self.terms.any([p, q, r]));
                self.keep_prop(all, |m, t| m.prop(t, p) && m.prop(t, q));
                self.keep_prop(any, |m, t| m.prop(t, p) || m.prop(t, q) || m.prop(t, r));
            }
            13 => {
                let (either, flag) = (self.terms.either(p, q, r), self.terms.indicator(p));
                self.keep_prop(either, |m, t| m.prop(t, if m.prop(t, p) { q } else { r }));
                self.keep(flag, |m, t| m.prop(t, p).into());
            }
            14 | 15 => {
                let (a, b) = (self.small(2), self.term_below(2));
                let c = self.small(2);
                for (term, b) in
                    [(self.terms.choice(p, a, b), b), (self.terms.aligned_choice(p, a, c), c)]
                {
                    self.keep(term, |m, t| m.term(t, if m.prop(t, p) { a } else { b }));
                }
            }
            16 | 17 => {
                let level = self.random.pick(&[0, 0, 1]);
                let (lo, hi) = (self.small(level), self.small(level));
                let (variable, other) =
                    (self.terms.bound_variable(level.into()).1, self.term_below(level + 1));
                let parts = [self.terms.less(other, variable), self.prop_below(level + 1)];
                let first = First { level, lo, hi, test: self.terms.all(parts) };
                let term = self.terms.first(first);
                self.keep(term, |m, t| m.first(t, &first));
            }
            18..=20 => self.add_memory(),
            _ => {
                let recent = &self.memories[self.memories.len().saturating_sub(4)..];
                let (memory, view, at) = (self.random.pick(recent), self.view(), self.small(2));
                for read in [Terms::read, Terms::read_atom] {
                    let term = read(&mut self.terms, memory, view, at);
                    self.keep(term, |m, t| m.read(t, memory, view, &m.term(t, at)));
                }
            }
        }
    }

    fn add_memory(&mut self) {
        let (owner, under, start) =
            (Rc::from("x"), self.random.pick(&self.memories), self.small(0));
        let (mut length, mut from) = (self.small(0), Term::ZERO);
        let contents = match self.random.below(5) {
            0 => {
                from = self.small(0);
                Contents::Merge(self.prop_below(0), under, self.random.pick(&self.memories))
            }
            1 => {
                let byte = self.term_below(0);
                Contents::Filled(self.terms.wrap(Machine::BYTE, byte))
            }
            _ => {
                let (cell, count) = (self.view().cell, self.random.pick(&[1, 1, 4]));
                let values = [(); 2].map(|()| match (cell, self.term_below(0)) {
                    (Cell::Machine(machine), term) => Value::of(self.terms.wrap(machine, term)),
                    _ => Value::from_parts(|_| self.term_below(0)),
                });
                length = self.terms.number(count * self.terms.width(cell));
                Contents::Table(cell, (0..count).map(|_| self.random.pick(&values)).collect())
            }
        };
        let source = self.terms.memory(&owner, contents);
        let (end, shift) = (self.terms.add(start, length), self.terms.subtract(from, start));
        let window = (self.terms.shift(start, -1), self.terms.shift(end, 2));
        let window = self.random.pick(&[None, Some(window)]);
        let patch = Patch { under, start, end, source, shift, window };
        self.memories.extend([source, self.terms.memory(&owner, Contents::Patch(patch))]);
    }

    /// The atoms of `terms` without a free bound variable.
    fn closed_atoms(&self, terms: &[Term]) -> BTreeSet<Var> {
        let atoms = terms.iter().flat_map(|term| self.terms.form(*term).terms()).map(|(x, _)| *x);
        atoms.filter(|x| self.terms.atom_support(*x).bound == 0).collect()
    }

    fn compared(&self, prop: Prop) -> Vec<Term> {
        match self.terms.node(prop) {
            Node::AtLeast(term, _) => vec![*term],
            Node::All(parts) => parts.iter().flat_map(|part| self.compared(*part)).collect(),
        }
    }
}

#[test]
fn definitions_hold_down_to_the_symbols() {
    let mut defined = 0;
    for mut pool in (0..ROUNDS).map(Pool::new) {
        let mut pending: Vec<_> = pool.closed_atoms(&pool.numbers).into_iter().collect();
        let mut seen = BTreeSet::new();
        while let Some(x) = pending.pop() {
            if seen.insert(x) {
                let definition = pool.terms.definition(x);
                pool.is_valid(definition);
                defined += usize::from(definition != Prop::TRUE);
                pending.extend(pool.closed_atoms(&pool.compared(definition)));
            }
        }
    }
    assert!(defined > 5_000, "{defined}");
}

#[test]
fn instances_congruences_and_products_hold() {
    let (mut instances, mut congruences) = (0, 0);
    for mut pool in (0..ROUNDS).map(Pool::new) {
        for x in pool.closed_atoms(&pool.numbers) {
            let (index, p, q) = (pool.small(0), pool.term_below(0), pool.term_below(0));
            let sign = pool.terms.product_sign(p, q);
            pool.is_valid(sign);
            if let Some(instance) = pool.terms.instance(x, index) {
                pool.is_valid(instance);
                instances += usize::from(instance != Prop::TRUE);
            }
            if let Atom::Read(memory, view, _) = *pool.terms.atom(x) {
                let other = pool.terms.read_atom(memory, view, index);
                let same = pool.terms.congruence(x, pool.terms.as_variable(other).unwrap());
                pool.is_valid(same.unwrap());
                congruences += 1;
            }
        }
    }
    assert!(instances > 100 && congruences > 100, "{instances}, {congruences}");
}

#[test]
fn substitution_agrees_with_a_changed_model() {
    let mut changed = 0;
    for mut pool in (0..ROUNDS).map(Pool::new) {
        let (value, symbol) = (pool.term_below(0), pool.terms.symbol_named("new").unwrap());
        let [old, new] = [pool.memories[0], pool.memories[1]];
        let mut substitution = Substitution::since(pool.since);
        substitution.set_symbol(&pool.terms, symbol, value);
        substitution.set_memory(new, old);
        for term in pool.numbers.clone() {
            let Some(replaced) = substitution.term(&mut pool.terms, term) else { continue };
            changed += usize::from(replaced != term);
            pool.keep(replaced, |model, terms| {
                let mut next = model.fork();
                next.symbols.insert("new".to_owned(), model.term(terms, value));
                next.aliases.insert(new, old);
                next.term(terms, term)
            });
        }
    }
    assert!(changed > 1_000, "{changed}");
}

#[test]
fn what_is_printed_is_read_back_as_the_same_term() {
    let parse =
        |text: &str| Trace::parse(&format!("term t = {text}")).expect(text).terms.remove(0).1.1;
    for mut pool in (0..ROUNDS).map(Pool::new) {
        for _ in 0..30 {
            let (term, prop) = (pool.term_below(0), pool.prop_below(0));
            let text = pool.print(|printer| printer.term(term));
            let read = Names::default().term(&mut pool.terms, &parse(&text)).expect(&text);
            assert_eq!(read, term, "{text}\n{}", pool.print(|printer| printer.term(read)));
            let text = pool.print(|printer| printer.prop(prop));
            let read = Names::default().prop(&mut pool.terms, &parse(&text)).expect(&text);
            assert_eq!(read, prop, "{text}\n{}", pool.print(|printer| printer.prop(read)));
        }
    }
}
