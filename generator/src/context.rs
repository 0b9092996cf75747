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
        let mut passed_a_loop = false;
        for fact in facts.on(path).take(RECENT_FACTS) {
            let ended = self.loop_of_flag.get(&facts.get(fact).prop.positive());
            passed_a_loop |= ended.is_some_and(|id| !condition.loops[id].facts.contains(&path));
            let time = condition.run.terms.prop_support(facts.get(fact).prop).newest;
            let about_an_ended_loop = self.loop_at(condition, time).is_some_and(|id| {
                !condition.loops[&id].facts.contains(&path) && condition.loops[&id].head != path
            });
            if !passed_a_loop && !about_an_ended_loop {
                chosen.insert(fact);
            }
        }
        let mut props: Vec<Prop> = props.to_vec();
        for _ in 0..3 {
            props.extend(
                chosen
                    .iter()
                    .rev()
                    .take_while(|fact| **fact > start)
                    .map(|fact| facts.get(*fact).prop),
            );
            let mut roots = roots.to_vec();
            roots.extend(self.entry_values(condition, &chosen));
            for time in times(condition, &props, &roots) {
                chosen.extend(self.facts_on(condition, time, path));
                let head = self.loop_at(condition, time).map(|id| condition.loops[&id].head);
                chosen.extend(head.filter(|head| facts.is_on(*head, path)));
            }
        }
        self.with_loops(condition, chosen, false)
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
