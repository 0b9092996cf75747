//! Which facts and loops an obligation is given. On a long path, only those that bear on it.

use crate::traverse;
use crate::wlp::Condition;
use ctcheck::terms::{Atom, Contents, Node, Prop, Term};
use ctcheck::wlp::Path;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// A path of up to this many facts after the precondition is taken whole.
const SHORT_PATH: usize = 24;
/// Of a longer one: the latest facts, the atoms followed from the goal, and the facts for each.
const RECENT_FACTS: usize = 12;
const FOLLOWED_ATOMS: usize = 64;
const FACTS_PER_SYMBOL: usize = 8;
/// How far back the join of a branch with a loop in it is looked for.
const FACTS_SINCE_JOIN: usize = 32;
/// How often the chosen facts lead on to further ones.
const ROUNDS: usize = 3;

#[derive(Clone, Default)]
pub struct Context {
    pub facts: BTreeSet<Path>,
    /// The loops whose invariants can be used.
    pub loops: BTreeSet<usize>,
    /// Whether nothing was left out.
    pub is_whole: bool,
}

pub struct Index {
    /// The facts by the time of the newest symbol or memory in them.
    facts_about: FxHashMap<usize, Vec<Path>>,
    loop_of_flag: FxHashMap<Prop, usize>,
    /// The loops by the end of their head's times.
    heads: BTreeMap<usize, usize>,
}

impl Index {
    pub fn new(condition: &Condition) -> Self {
        let (run, loops) = (&condition.run, &condition.loops);
        let mut facts_about: FxHashMap<usize, Vec<Path>> = FxHashMap::default();
        for fact in 1..run.facts.next() {
            facts_about
                .entry(run.terms.prop_support(run.facts.get(fact).prop).newest)
                .or_default()
                .push(fact);
        }
        Self {
            facts_about,
            loop_of_flag: loops.iter().map(|(id, model)| (model.holds.positive(), *id)).collect(),
            heads: loops.iter().map(|(id, model)| (model.head_times.end, *id)).collect(),
        }
    }

    /// The loop whose head has the symbol or memory of this time.
    pub fn loop_at(&self, condition: &Condition, time: usize) -> Option<usize> {
        let (_, id) = self.heads.range(time + 1..).next()?;
        condition.loops[id].head_times.contains(&time).then_some(*id)
    }

    pub fn whole(&self, condition: &Condition, path: Path) -> Context {
        self.with_loops(condition, condition.run.facts.on(path).collect(), true)
    }

    /// For goals that are about `props` and `roots`.
    pub fn near(
        &self,
        condition: &Condition,
        path: Path,
        props: &[Prop],
        roots: &[Term],
    ) -> Context {
        let (facts, start) = (&condition.run.facts, condition.start.unwrap_or(0));
        if facts.get(path).depth <= facts.get(start).depth + SHORT_PATH {
            return self.whole(condition, path);
        }
        let mut chosen: BTreeSet<Path> = facts.on(start).collect();
        chosen.extend(self.recent(condition, path));
        let mut met = BTreeSet::new();
        for _ in 0..ROUNDS {
            let later = chosen.iter().rev().take_while(|fact| **fact > start);
            let later = later.map(|fact| facts.get(*fact).prop);
            let props: Vec<Prop> = props.iter().copied().chain(later).collect();
            let mut roots = roots.to_vec();
            roots.extend(self.entry_values(condition, &chosen));
            for time in times(condition, &props, &roots) {
                chosen.extend(self.facts_on(condition, time, path));
                let id = self.loop_at(condition, time).filter(|id| met.insert(*id));
                chosen.extend(id.iter().flat_map(|id| facts_of_loop(condition, *id, path)));
            }
        }
        self.with_loops(condition, chosen, false)
    }

    /// The latest facts, back to the head of a loop that has ended and without those about one.
    fn recent(&self, condition: &Condition, path: Path) -> Vec<Path> {
        let prop = |fact: &Path| condition.run.facts.get(*fact).prop;
        let is_outside = |id: usize| !condition.loops[&id].facts.contains(&path);
        let is_passed_head = |fact: &Path| {
            self.loop_of_flag.get(&prop(fact).positive()).is_some_and(|id| is_outside(*id))
        };
        let is_about_ended_loop = |fact: &Path| {
            let owner =
                self.loop_at(condition, condition.run.terms.prop_support(prop(fact)).newest);
            owner.is_some_and(|id| is_outside(id) && condition.loops[&id].head != path)
        };
        let latest = condition.run.facts.on(path).take(RECENT_FACTS);
        latest
            .take_while(|fact| !is_passed_head(fact))
            .filter(|fact| !is_about_ended_loop(fact))
            .collect()
    }

    fn entry_values(&self, condition: &Condition, facts: &BTreeSet<Path>) -> Vec<Term> {
        let flags = facts.iter().rev().map(|fact| condition.run.facts.get(*fact).prop.positive());
        let loops = flags.filter_map(|flag| self.loop_of_flag.get(&flag)).take(3);
        loops.flat_map(|id| &condition.loops[id].moving).map(|moving| moving.entry).collect()
    }

    /// The first and the last few facts on `path` whose newest symbol has this time.
    fn facts_on(&self, condition: &Condition, time: usize, path: Path) -> Vec<Path> {
        let about = self.facts_about.get(&time).map_or(&[][..], Vec::as_slice);
        let about = &about[..about.partition_point(|fact| *fact <= path)];
        let on_path = |fact: &&Path| condition.run.facts.is_on(**fact, path);
        let first = about.iter().take(4 * FACTS_PER_SYMBOL).filter(on_path).take(FACTS_PER_SYMBOL);
        let last =
            about.iter().rev().take(4 * FACTS_PER_SYMBOL).filter(on_path).take(FACTS_PER_SYMBOL);
        first.chain(last).copied().collect()
    }

    fn with_loops(&self, condition: &Condition, facts: BTreeSet<Path>, is_whole: bool) -> Context {
        let mut pending: Vec<Prop> =
            facts.iter().map(|fact| condition.run.facts.get(*fact).prop).collect();
        let (mut loops, mut seen) = (BTreeSet::new(), FxHashSet::default());
        while let Some(prop) = pending.pop().map(Prop::positive) {
            match condition.run.terms.node(prop) {
                _ if !seen.insert(prop) => {}
                Node::All(parts) => pending.extend(parts),
                Node::AtLeast(..) => loops.extend(self.loop_of_flag.get(&prop)),
            }
        }
        Context { facts, loops, is_whole }
    }
}

/// What `path` says of a loop: its head and its test, since the invariants may tie a symbol to the
/// counter that is tested; or else the join of the branch that the loop is in.
fn facts_of_loop(condition: &Condition, id: usize, path: Path) -> Vec<Path> {
    let (facts, model) = (&condition.run.facts, &condition.loops[&id]);
    if facts.is_on(model.head, path) {
        let own = [model.head].into_iter().chain(model.facts.clone().take(1));
        return own.chain(model.facts.clone().last()).filter(|it| facts.is_on(*it, path)).collect();
    }
    let later = facts.on(path).take(FACTS_SINCE_JOIN).take_while(|fact| *fact > model.head);
    later.last().filter(|join| facts.get(*join).parent < model.head).into_iter().collect()
}

/// The times of the nearest symbols and memories that some formulas and terms are built from.
fn times(condition: &Condition, props: &[Prop], roots: &[Term]) -> BTreeSet<usize> {
    let (terms, mut followed) = (&condition.run.terms, 0);
    let atoms = traverse::atoms(terms, props.iter().copied(), roots.iter().copied(), |x| {
        followed += 1;
        followed <= FOLLOWED_ATOMS || matches!(terms.atom(x), Atom::Symbol(..))
    });
    let mut times: BTreeSet<usize> = atoms.iter().map(|x| terms.atom_support(*x).newest).collect();
    for x in atoms {
        if let Atom::Read(memory, ..) = terms.atom(x) {
            let history = crate::solver::history(terms, *memory, |_| None);
            let unknown = history
                .iter()
                .filter(|(memory, _)| matches!(terms.contents(*memory), Contents::Unknown));
            times.extend(unknown.map(|(memory, _)| terms.memory_time(*memory)));
        }
    }
    times
}
