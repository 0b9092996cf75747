//! How one iteration moves each value, on each way through the body and supposing that nothing wraps.
//! These are guesses: they choose candidates and prove nothing.

use super::survey::Survey;
use crate::prover::Prover;
use crate::traverse;
use crate::wlp::{Moving, Written};
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Contents, Memory, Part, Prop, Term, Terms};
use std::ops::Range;

const MOST_WAYS: usize = 48;
const MOST_EXPANSIONS: usize = 1500;
const MOST_QUANTITIES: usize = 16;

/// A symbol of the head, or a cell at a fixed place in contents that the loop changes.
#[derive(Clone)]
pub struct Quantity {
    pub atom: Var,
    pub entry: Linear,
    pub back: Term,
    /// What the program sees: for a pointer that moves in steps, its offset.
    pub value: Term,
    pub object: Option<Term>,
    pub part: Part,
}

pub struct Motion {
    pub id: usize,
    pub head_times: Range<usize>,
    pub quantities: Vec<Quantity>,
    /// For each way through the body, the next value of each quantity.
    pub ways: Vec<Vec<Linear>>,
    /// For each of `ways`, the branches that it takes.
    pub branches: Vec<Vec<Prop>>,
    /// The steps that inner loops add to a way, any number of times.
    pub inner_steps: Vec<Vec<Linear>>,
    /// The next values, if each inner loop runs until its own test fails.
    pub whole_ways: Vec<Vec<Linear>>,
    /// The number of iterations, if the test alone fixes it.
    trips: Option<Linear>,
}

/// What stands for the symbol of an inner loop.
#[derive(Clone, Copy, PartialEq)]
pub enum Inner {
    Kept,
    AtEntry,
    AtEnd,
}

impl Motion {
    pub fn new(prover: &mut Prover, survey: &Survey, id: usize) -> Self {
        let mut quantities = quantities(prover, survey, id);
        quantities.truncate(MOST_QUANTITIES);
        let backs: Vec<Linear> =
            quantities.iter().map(|one| prover.terms().form(one.back).clone()).collect();
        let head_times = prover.condition.loops[&id].head_times.clone();
        let (ways, branches, inner_steps, whole_ways) = Default::default();
        let mut motion = Self {
            id,
            head_times,
            quantities,
            ways,
            branches,
            inner_steps,
            whole_ways,
            trips: None,
        };
        (motion.ways, motion.branches) =
            motion.explore(prover, survey, backs.clone(), Inner::AtEntry).into_iter().unzip();
        motion.whole_ways = motion.expand(prover, survey, backs.clone(), Inner::AtEnd);
        let inner = motion.expand(prover, survey, backs, Inner::Kept);
        motion.inner_steps = inner
            .iter()
            .flat_map(|way| steps_of_inner_loops(prover, survey, &motion, way))
            .collect();
        motion.inner_steps.sort();
        motion.inner_steps.dedup();
        motion.trips = motion.count_trips(prover);
        motion
    }

    pub fn is_old(&self, terms: &Terms, x: Var) -> bool {
        terms.atom_support(x).newest < self.head_times.start
    }

    pub fn is_old_form(&self, terms: &Terms, form: &Linear) -> bool {
        form.terms().iter().all(|(x, _)| self.is_old(terms, *x))
    }

    /// Whether the head knows the atom's value: it is older than the loop, or a quantity.
    pub fn is_at_head(&self, terms: &Terms, x: Var) -> bool {
        self.is_old(terms, x) || self.position(x).is_some()
    }

    pub fn is_form_at_head(&self, terms: &Terms, form: &Linear) -> bool {
        form.terms().iter().all(|(x, _)| self.is_at_head(terms, *x))
    }

    pub fn position(&self, x: Var) -> Option<usize> {
        self.quantities.iter().position(|quantity| quantity.atom == x)
    }

    /// How far a quantity has moved since entry.
    pub fn distance(&self, k: usize) -> Linear {
        Linear::variable(self.quantities[k].atom).minus(&self.quantities[k].entry)
    }

    /// What each of `ways` adds to each quantity.
    pub fn steps_of(&self, ways: &[Vec<Linear>]) -> Vec<Vec<Linear>> {
        let step =
            |(next, quantity): (&Linear, &Quantity)| next.minus(&Linear::variable(quantity.atom));
        ways.iter().map(|way| way.iter().zip(&self.quantities).map(step).collect()).collect()
    }

    /// The steps of the ways and of the inner loops.
    pub fn steps(&self) -> Vec<Vec<Linear>> {
        self.steps_of(&self.ways).into_iter().chain(self.inner_steps.iter().cloned()).collect()
    }

    /// The steps of the ways. A counter that a way resets is taken to be at the limit that it tests.
    pub fn guarded_steps(&self, terms: &Terms) -> Vec<Vec<Linear>> {
        let mut steps = self.steps_of(&self.ways);
        for (step, branches) in steps.iter_mut().zip(&self.branches) {
            let comparisons = traverse::comparisons(terms, branches.iter().copied());
            let forms = comparisons.into_iter().filter_map(|prop| terms.as_comparison(prop));
            for form in forms.flat_map(|form| traverse::cases(terms, &form)) {
                if let [(x, sign)] = form.terms()
                    && self.position(*x).is_some_and(|k| step[k].coefficient(*x).is_some())
                {
                    let limit = Linear::number(-&form.constant / sign);
                    step.iter_mut().for_each(|part| *part = part.substitute(*x, &limit));
                }
            }
        }
        steps
    }

    /// What a step adds to a form over the quantities.
    pub fn change(&self, form: &Linear, step: &[Linear]) -> Linear {
        let moved = form.terms().iter().filter_map(|(x, c)| Some((c, &step[self.position(*x)?])));
        moved.fold(Linear::default(), |sum, (c, step)| sum.plus_times(c, step))
    }

    pub fn at_entry(&self, form: &Linear) -> Linear {
        self.quantities
            .iter()
            .fold(form.clone(), |form, quantity| form.substitute(quantity.atom, &quantity.entry))
    }

    /// The facts of the body that hold whenever an iteration comes back, in their order.
    pub fn tests(&self, prover: &Prover) -> Vec<Prop> {
        let (facts, model) = (&prover.condition.run.facts, &prover.condition.loops[&self.id]);
        let path = model.back.iter().flat_map(|(path, _)| facts.on(*path));
        let inside = path.take_while(|fact| model.facts.contains(fact));
        let mut tests: Vec<Prop> = inside.map(|fact| facts.get(fact).prop).collect();
        tests.reverse();
        tests
    }

    /// From the loop's own test, or from one that every iteration must pass to come back.
    ///
    /// ```c
    /// n = 347;
    /// do { p += 16; } while (--n);
    /// ```
    fn count_trips(&self, prover: &Prover) -> Option<Linear> {
        let (run, model) = (&prover.condition.run, &prover.condition.loops[&self.id]);
        let mut tests = self.tests(prover);
        tests.push(run.facts.get(model.facts.clone().next()?).prop);
        let steps = self.steps_of(&self.whole_ways);
        traverse::comparisons(&run.terms, tests).into_iter().find_map(|comparison| {
            let slack =
                traverse::unwrapped(&run.terms, &run.terms.as_comparison(comparison)?, |_| true);
            let change = self.change(&slack, steps.first()?);
            let fall = -change.as_number().filter(|change| **change < Int::ZERO)?;
            let is_steady = steps.iter().all(|step| self.change(&slack, step) == change);
            let trips = self.at_entry(&slack).divided(&fall)?.shifted(1);
            (is_steady && self.is_old_form(&run.terms, &trips)).then_some(trips)
        })
    }

    /// The value of a quantity after the last iteration, if all iterations move it alike.
    fn at_end(&self, terms: &mut Terms, k: usize) -> Option<Linear> {
        let steps = self.steps_of(&self.whole_ways);
        let step = &steps.first()?[k];
        (steps.iter().all(|other| other[k] == *step) && self.is_old_form(terms, step))
            .then_some(())?;
        let (step, trips) = (terms.term(step.clone()), terms.term(self.trips.clone()?));
        let moved = terms.multiply(step, trips);
        Some(self.quantities[k].entry.plus(terms.form(moved)))
    }

    /// The forms on each way through the joins of the body, with its wraps taken out.
    pub fn expand(
        &self,
        prover: &mut Prover,
        survey: &Survey,
        forms: Vec<Linear>,
        inner: Inner,
    ) -> Vec<Vec<Linear>> {
        let mut ways: Vec<_> =
            self.explore(prover, survey, forms, inner).into_iter().map(|(way, _)| way).collect();
        ways.dedup();
        ways
    }

    fn explore(
        &self,
        prover: &mut Prover,
        survey: &Survey,
        forms: Vec<Linear>,
        inner: Inner,
    ) -> Vec<(Vec<Linear>, Vec<Prop>)> {
        let mut pending: Vec<(Vec<Linear>, Vec<Prop>)> = vec![(forms, Vec::new())];
        let (mut ways, mut budget) = (Vec::new(), MOST_EXPANSIONS);
        while let Some((forms, taken)) = pending.pop().filter(|_| ways.len() < MOST_WAYS) {
            let mut atoms: Vec<Var> =
                forms.iter().flat_map(Linear::terms).map(|(x, _)| *x).collect();
            atoms.sort_unstable_by(|a, b| b.cmp(a));
            budget = budget.saturating_sub(1);
            let opened = atoms
                .into_iter()
                .filter(|_| budget > 0)
                .find_map(|x| Some((x, self.open(prover, survey, x, inner)?)));
            let Some((x, cases)) = opened else {
                ways.push((forms, taken));
                continue;
            };
            for (test, value) in cases.into_iter().filter(|(test, _)| !taken.contains(&!*test)) {
                let forms = forms.iter().map(|form| form.substitute(x, &value)).collect();
                pending.push((
                    forms,
                    taken.iter().copied().chain((test != Prop::TRUE).then_some(test)).collect(),
                ));
            }
        }
        ways
    }

    /// What an atom of the body is, case by case.
    fn open(
        &self,
        prover: &mut Prover,
        survey: &Survey,
        x: Var,
        inner: Inner,
    ) -> Option<Vec<(Prop, Linear)>> {
        let time = prover.terms().atom_support(x).newest;
        if time < self.head_times.start || self.position(x).is_some() {
            return None;
        }
        let owner = prover.index.loop_at(&prover.condition, time).filter(|id| *id != self.id);
        let inner_motion = owner.and_then(|id| survey.motions.get(&id));
        let terms = prover.terms();
        if let Some((motion, k)) =
            inner_motion.and_then(|motion| Some((motion, motion.position(x)?)))
        {
            let end = (inner == Inner::AtEnd).then(|| motion.at_end(terms, k)).flatten();
            let value = end.unwrap_or_else(|| motion.quantities[k].entry.clone());
            return (inner != Inner::Kept).then(|| vec![(Prop::TRUE, value)]);
        }
        let cases = match terms.atom(x).clone() {
            Atom::Wrap(_, a) => vec![(Prop::TRUE, a)],
            Atom::Choice(test, a, b) => vec![(test, a), (!test, b)],
            Atom::Product(factors) => {
                let (k, cases) = factors
                    .iter()
                    .enumerate()
                    .find_map(|(k, y)| Some((k, self.open(prover, survey, *y, inner)?)))?;
                let terms = prover.terms();
                let product = |(test, value): (Prop, Linear)| {
                    let others = factors.iter().enumerate().filter(|(j, _)| *j != k);
                    let product = others.fold(terms.term(value), |product, (_, y)| {
                        let factor = terms.variable(*y);
                        terms.multiply(product, factor)
                    });
                    (test, terms.form(product).clone())
                };
                return Some(cases.into_iter().map(product).collect());
            }
            Atom::Read(memory, view, at) if terms.support(at).newest < self.head_times.start => {
                let earlier: Vec<(Prop, Memory)> = match *terms.contents(memory) {
                    _ if terms.memory_time(memory) < self.head_times.end => return None,
                    Contents::Merge(test, a, b) => vec![(test, a), (!test, b)],
                    Contents::Patch(patch) => vec![(Prop::TRUE, patch.under)],
                    _ => vec![(Prop::TRUE, *survey.before.get(&memory)?)],
                };
                earlier
                    .into_iter()
                    .map(|(test, memory)| (test, terms.read(memory, view, at)))
                    .collect()
            }
            _ => return None,
        };
        Some(
            cases
                .into_iter()
                .map(|(test, value)| (test, prover.terms().form(value).clone()))
                .collect(),
        )
    }
}

/// The quantities that matter.
fn quantities(prover: &mut Prover, survey: &Survey, id: usize) -> Vec<Quantity> {
    let (clues, model) = (survey.clues(prover, id), prover.condition.loops[&id].clone());
    let later = prover.condition.loops.range(id + 1..).map(|(_, later)| later);
    let inner = later.take_while(|later| model.facts.contains(&later.head));
    let inner: Vec<Moving> = inner.flat_map(|inner| &inner.moving).copied().collect();
    let (terms, since) = (prover.terms(), model.head_times.start);
    let mut found = Vec::new();
    for moving in &model.moving {
        if let Some(atom) = terms.as_variable(moving.symbol).filter(|x| survey.is_followed(*x)) {
            let entry = terms.form(moving.entry).clone();
            let (back, value) = (moving.back.unwrap_or(moving.symbol), moving.value);
            found.push(Quantity {
                atom,
                entry,
                back,
                value,
                object: moving.object,
                part: moving.part,
            });
        }
    }
    // A cell may matter only as where the cursor of an inner loop starts:
    //     at = in->at;
    //     while (left--) c = *at++;
    //     in->at = at;
    let matters =
        |moving: &&Moving| terms.as_variable(moving.symbol).is_some_and(|x| survey.is_followed(x));
    let mut backs: Vec<Term> = inner.iter().filter(matters).map(|moving| moving.entry).collect();
    backs.extend(model.moving.iter().filter(matters).filter_map(|moving| moving.back));
    let props = clues.goals.iter().chain(&clues.guards).copied();
    for x in traverse::atoms(terms, props, backs, |x| terms.atom_support(x).newest >= since) {
        let Atom::Read(memory, view, at) = *terms.atom(x) else { continue };
        let is_fixed = terms.support(at).newest < since && terms.support(at).bound == 0;
        let same_object = |written: &&Written| owner(terms, written.head) == owner(terms, memory);
        let Some(written) = model.written.iter().find(same_object).filter(|_| is_fixed) else {
            continue;
        };
        let [value, entry, back] =
            [written.head, written.entry, written.back.unwrap_or(written.head)]
                .map(|memory| terms.read(memory, view, at));
        let atom =
            terms.as_variable(value).filter(|atom| terms.atom_support(*atom).newest >= since);
        if let Some(atom) = atom.filter(|atom| found.iter().all(|other| other.atom != *atom)) {
            let entry = terms.form(entry).clone();
            found.push(Quantity { atom, entry, back, value, object: None, part: view.part });
        }
    }
    found
}

/// The name of the object that a memory belongs to.
pub fn owner(terms: &Terms, memory: Memory) -> String {
    let name = terms.memory_name(memory);
    name.rsplit_once("#m").map_or(String::new(), |(owner, _)| owner.to_owned())
}

/// What one iteration of an inner loop adds to a way that ends in that loop's symbols.
fn steps_of_inner_loops(
    prover: &Prover,
    survey: &Survey,
    outer: &Motion,
    way: &[Linear],
) -> Vec<Vec<Linear>> {
    let terms = &prover.condition.run.terms;
    let times = way.iter().flat_map(Linear::terms).map(|(x, _)| terms.atom_support(*x).newest);
    let mut loops: Vec<usize> =
        times.filter_map(|time| prover.index.loop_at(&prover.condition, time)).collect();
    loops.retain(|id| *id > outer.id);
    loops.dedup();
    let motions = loops.iter().filter_map(|id| survey.motions.get(id));
    let steps = |motion: &std::rc::Rc<Motion>| {
        let effect = |step: Vec<Linear>| {
            way.iter().map(|next| motion.change(next, &step)).collect::<Vec<_>>()
        };
        motion.steps().into_iter().map(effect).collect::<Vec<_>>()
    };
    motions.flat_map(steps).collect()
}
