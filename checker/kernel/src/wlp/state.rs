//! The symbolic state at one point of a program, and the joining of two.

use super::facts::{Facts, Path, Source};
use crate::terms::{Memory, Part, Prop, Term, Terms, Value};
use certs_format::program::{Label, Place, Program, VarId};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub start: Term,
    pub end: Term,
    pub writable: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    pub name: Rc<str>,
    /// The `object` part of every location in it.
    pub id: Term,
    pub chunks: Rc<[Chunk]>,
    /// False after a failed allocation.
    pub has_cells: Prop,
    pub null: Prop,
    pub on_heap: bool,
    /// The block whose end releases it.
    pub block: Option<Label>,
    pub released: Prop,
    pub frozen: Prop,
    pub contents: Memory,
}

/// Nothing is known of an object that is not in `objects`, and no access to it can be proved.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub path: Path,
    pub variables: Rc<BTreeMap<VarId, Value>>,
    pub objects: Rc<BTreeMap<usize, Object>>,
}

/// `goal` must follow from the facts on `path`.
#[derive(Clone, Copy, Debug)]
pub struct Obligation {
    pub kind: &'static str,
    pub place: Place,
    pub path: Path,
    pub goal: Prop,
}

/// A symbolic run: the current state, and all that has been recorded on any path.
#[derive(Default)]
pub struct Execution {
    pub terms: Terms,
    pub facts: Facts,
    pub obligations: Vec<Obligation>,
    pub state: State,
    /// The `id` of every object so far. No two of these are equal in a run.
    pub(super) ids: HashSet<Term>,
    /// The numbers of the [kept](super::Kept) objects so far.
    pub(super) kept: HashSet<usize>,
    /// By its number, the alignment of each object so far that was given one.
    pub(super) alignments: HashMap<usize, Term>,
}

impl Execution {
    /// An empty run whose pointers are as wide as those of `program`.
    pub fn for_program(program: &Program) -> Self {
        Self { terms: Terms::for_program(program), ..Self::default() }
    }

    /// `None` if the path ends here.
    pub fn assume(&mut self, prop: Prop, source: Source) -> Option<()> {
        self.state.path = self.facts.extend(self.state.path, prop, source);
        (prop != Prop::FALSE).then_some(())
    }

    pub fn require(&mut self, kind: &'static str, place: Place, goal: Prop) {
        self.obligations.push(Obligation { kind, place, path: self.state.path, goal });
    }

    pub fn variables_mut(&mut self) -> &mut BTreeMap<VarId, Value> {
        let shared = Rc::strong_count(&self.state.variables) > 1;
        self.terms.spend(if shared { 2 * self.state.variables.len() } else { 0 });
        Rc::make_mut(&mut self.state.variables)
    }

    pub fn objects_mut(&mut self) -> &mut BTreeMap<usize, Object> {
        let shared = Rc::strong_count(&self.state.objects) > 1;
        self.terms.spend(if shared { 4 * self.state.objects.len() } else { 0 });
        Rc::make_mut(&mut self.state.objects)
    }

    /// Forgets the objects that are released when these blocks are left.
    pub fn leave(&mut self, blocks: &[Label]) {
        let ends = |object: &Object| object.block.is_some_and(|block| blocks.contains(&block));
        self.terms.spend(self.state.objects.len() * blocks.len() / 16);
        if self.state.objects.values().any(ends) {
            self.objects_mut().retain(|_, object| !ends(object));
        }
    }

    /// Joins `other` into the current state, and gives a formula that tells the paths apart:
    /// true on that of `other`, false on the current one.
    pub fn join(&mut self, other: &State) -> Prop {
        let (fork, theirs, ours) = self.facts.fork(other.path, self.state.path);
        let opposite = theirs.first().zip(ours.first()).filter(|(a, b)| **a == !**b);
        let guard = opposite.map(|(guard, _)| *guard);
        self.terms.spend(theirs.len() + ours.len());
        let (theirs, ours) = (self.terms.all(theirs), self.terms.all(ours));
        let (test, either) = (guard.unwrap_or(theirs), self.terms.any([theirs, ours]));
        self.state.path = self.facts.extend(fork, either, Source::Other);
        if !Rc::ptr_eq(&other.variables, &self.state.variables) {
            self.terms.spend(2 * other.variables.len());
            let ours = Rc::clone(&self.state.variables);
            let both = other.variables.iter().filter_map(|(x, a)| Some((*x, *a, *ours.get(x)?)));
            let joined = both.map(|(x, a, b)| (x, self.choose(test, a, b))).collect();
            self.state.variables = Rc::new(joined);
        }
        if !Rc::ptr_eq(&other.objects, &self.state.objects) {
            self.join_objects(test, &other.objects);
        }
        test
    }

    /// An object that only one path made counts as released on the other.
    fn join_objects(&mut self, test: Prop, theirs: &BTreeMap<usize, Object>) {
        let mut joined = BTreeMap::clone(&self.state.objects);
        self.terms.spend(4 * (joined.len() + theirs.len()));
        for (_, ours) in joined.iter_mut().filter(|(key, _)| !theirs.contains_key(key)) {
            ours.released = self.terms.any([test, ours.released]);
        }
        for (key, theirs) in theirs {
            let ours = joined
                .entry(*key)
                .or_insert_with(|| Object { released: Prop::TRUE, ..theirs.clone() });
            ours.released = self.terms.either(test, theirs.released, ours.released);
            ours.frozen = self.terms.either(test, theirs.frozen, ours.frozen);
            ours.contents = self.terms.merge_memories(test, theirs.contents, ours.contents);
        }
        self.state.objects = Rc::new(joined);
    }

    /// `if test then a else b`.
    pub fn choose(&mut self, test: Prop, a: Value, b: Value) -> Value {
        let is_location = a.object != Term::ZERO || b.object != Term::ZERO;
        Value::from_parts(|part| match (a.part(part), b.part(part)) {
            (a, b) if a != b && is_location && part == Part::Number => {
                self.terms.aligned_choice(test, a, b)
            }
            (a, b) => self.terms.choice(test, a, b),
        })
    }
}
