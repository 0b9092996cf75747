//! Checks a proof: derives the obligations, and follows the trace until each one is closed.
//! `docs/proofs.md` specifies it.

pub mod endings;
pub mod precision;
mod rejection;
mod resolve;
mod steps;
mod thresholds;

pub use rejection::{Broken, ProofFailure};
pub use resolve::Names;

use crate::lemmas::{self, Instance};
use crate::linear::Var;
use crate::sat::Cnf;
use crate::terms::Prop;
use crate::wlp::{self, Execution, Obligation, Summary};
use certs_format::limits;
use certs_format::program::Program;
use certs_format::trace::{Ending, Expression, Justification, Label, Trace};
use certs_format::values::Values;
use std::collections::BTreeMap;

/// A program's obligations, with the invariants and names of one trace.
pub struct Proof {
    pub run: Execution,
    pub loops: BTreeMap<usize, Summary>,
    /// For each loop, those of the program and then those of the trace.
    pub invariants: BTreeMap<usize, Vec<Prop>>,
    /// All that must be closed, in the order of the trace.
    pub obligations: Vec<(Label, Obligation)>,
    /// The symbol of each integer parameter, and its position.
    parameters: BTreeMap<Var, usize>,
    names: Names,
}

/// How one obligation was brought down to bounded instances.
#[derive(Default)]
pub struct Closure {
    pub hypotheses: Vec<Prop>,
    /// The names of the variables, and the instances, if the trace generalises.
    pub variables: Vec<String>,
    pub instances: Vec<Instance>,
    /// The instance and the number of its comparisons, if it is propositional.
    pub bits: Option<(Cnf, usize)>,
    /// By the position of the parameter.
    pub thresholds: Vec<(usize, Values)>,
    /// What the reduction counts against the limit on work.
    pub work: usize,
}

/// Sees each obligation once it is closed. One whose goal is `true` has no justification.
pub type Observer<'a> = dyn FnMut(&mut Proof, usize, Option<(&Justification, &Closure)>) + 'a;

/// Succeeds only if no run of `program`, from any input that it admits, has a memory error.
pub fn check(program: &Program, trace: &Trace, observe: &mut Observer) -> Result<(), ProofFailure> {
    crate::runs::admits(program, &trace.input).map_err(Broken::NotAdmitted)?;
    let mut proof = Proof::new(program, trace)?;
    let mut union = thresholds::Union::new(program, trace, &proof)?;
    let mut justifications = trace.justifications.iter();
    let (mut effort, mut work) = (limits::CERTIFICATE_EFFORT, 0);
    for (number, (label, obligation)) in proof.obligations.clone().iter().enumerate() {
        if obligation.goal == Prop::TRUE {
            observe(&mut proof, number, None);
            continue;
        }
        let (line, justification) = justifications.next().ok_or(Broken::Open(*label))?;
        Broken::Open(*label).unless(justification.label == *label).map_err(|why| why.at(*line))?;
        let closure = proof.close(obligation, justification)?;
        work += closure.work;
        Broken::TooMuchWork
            .unless(work <= limits::CERTIFICATE_WORK)
            .map_err(|why| why.at(*line))?;
        closure.refute(&mut effort).map_err(|why| why.at(justification.ending.0))?;
        union.add(&mut proof, obligation, justification, &closure).map_err(|why| why.at(*line))?;
        observe(&mut proof, number, Some((justification, &closure)));
    }
    if let Some((line, extra)) = justifications.next() {
        return Err(Broken::Superfluous(extra.label).at(*line));
    }
    union.confirm(program, trace)?;
    Ok(Broken::TooLarge.unless(!proof.run.terms.exhausted())?)
}

impl Proof {
    pub fn new(program: &Program, trace: &Trace) -> Result<Self, ProofFailure> {
        let mut changes = BTreeMap::new();
        for (line, (id, list)) in &trace.changes {
            if changes.insert(*id, (*line, list)).is_some() {
                return Err(Broken::Repeated(format!("loop {id} changes")).at(*line));
            }
        }
        let derived = wlp::derive(program, &|repeated, _| {
            changes.get(&repeated.id).map_or(Vec::new(), |(_, list)| list.to_vec())
        });
        let wlp::Condition { run, loops } = derived.map_err(|broken| match broken {
            Broken::NoSuchChange(id) | Broken::UndeclaredChange(id) => {
                ProofFailure { line: changes.get(&id).map(|(line, _)| *line), broken }
            }
            _ => broken.into(),
        })?;
        if let Some((line, (id, _))) =
            trace.changes.iter().find(|(_, (id, _))| !loops.contains_key(id))
        {
            return Err(Broken::NoSuchLoop(*id).at(*line));
        }
        let mut proof = Self {
            invariants: loops.iter().map(|(id, summary)| (*id, summary.declared.clone())).collect(),
            obligations: (0..).map(Label::Check).zip(run.obligations.iter().copied()).collect(),
            parameters: thresholds::parameters(program, &run.terms),
            names: Names::default(),
            run,
            loops,
        };
        for (line, (name, value)) in &trace.terms {
            proof.names.define(&mut proof.run.terms, name, value).map_err(|why| why.at(*line))?;
        }
        for (line, (id, invariant)) in &trace.invariants {
            let invariant =
                proof.names.prop(&mut proof.run.terms, invariant).map_err(|why| why.at(*line))?;
            proof.invariants.get_mut(id).ok_or(Broken::NoSuchLoop(*id).at(*line))?.push(invariant);
        }
        proof.add_invariant_obligations(program)?;
        Ok(proof)
    }

    fn add_invariant_obligations(&mut self, program: &Program) -> Result<(), Broken> {
        for ((id, summary), invariants) in self.loops.iter_mut().zip(self.invariants.values()) {
            for (index, invariant) in invariants.iter().enumerate() {
                let entry = (Label::Entry(*id, index), "invariant on entry", &mut summary.entry);
                let back = summary
                    .back
                    .as_mut()
                    .map(|back| (Label::Preserved(*id, index), "invariant preserved", back));
                for (label, kind, (path, values)) in [entry].into_iter().chain(back) {
                    let goal = values.prop(&mut self.run.terms, *invariant);
                    Broken::TooLarge.unless(!self.run.terms.exhausted())?;
                    let goal = goal.ok_or(Broken::InvariantTooNew(*id))?;
                    self.obligations.push((
                        label,
                        Obligation { kind, place: program.loops[*id], path: *path, goal },
                    ));
                }
            }
        }
        Broken::TooLarge.unless(!self.run.terms.exhausted())
    }

    /// Checks the steps of a justification, and solves nothing.
    pub fn close(
        &mut self,
        obligation: &Obligation,
        justification: &Justification,
    ) -> Result<Closure, ProofFailure> {
        let mut closure = Closure::default();
        for (line, step) in &justification.steps {
            let added = self.step(obligation.path, step);
            let added = Broken::TooLarge.unless(self.run.terms.spend(1)).and(added);
            closure.hypotheses.extend(added.map_err(|why| why.at(*line))?);
        }
        let (line, Ending::Generalise(names, reduction)) = &justification.ending else {
            let formulas = [&closure.hypotheses[..], &[!obligation.goal]].concat();
            closure.bits = Some(endings::propositional(&self.run.terms, &formulas));
            return Ok(closure);
        };
        let atoms = names
            .iter()
            .map(|name| Ok((name.clone(), self.atom(&Expression::Name(name.clone()))?)));
        let atoms: Vec<_> = atoms.collect::<Result<_, Broken>>().map_err(|why| why.at(*line))?;
        let is_parameter = |x| self.parameters.contains_key(&x);
        let problem = endings::generalise(
            &mut self.run.terms,
            (&closure.hypotheses, obligation.goal),
            &atoms,
            is_parameter,
        )
        .map_err(|why| why.at(*line))?;
        let reduced = lemmas::reduce(&problem, reduction)
            .map_err(|failure| Broken::Lemma(failure.reason).at(line + 1 + failure.line))?;
        let positions = reduced
            .thresholds
            .into_iter()
            .map(|(k, values)| (self.parameters[&atoms[k].1], values));
        (closure.thresholds, closure.variables) = (positions.collect(), problem.names);
        Ok(Closure { instances: reduced.instances, work: reduced.work, ..closure })
    }
}

impl Closure {
    fn refute(&self, effort: &mut usize) -> Result<(), Broken> {
        if let Some((cnf, _)) = &self.bits {
            cnf.refute_within(effort)?;
        }
        self.instances.iter().try_for_each(|instance| Ok(instance.cnf()?.refute_within(effort)?))
    }
}
