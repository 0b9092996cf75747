//! The threshold of each parameter: the union of the values that the obligations leave it.

use super::{Broken, Closure, Proof, precision};
use crate::linear::Var;
use crate::terms::{Prop, Terms};
use crate::wlp::Obligation;
use certs_format::program::{ParamType, Program};
use certs_format::trace::{Justification, Label, Step, Trace};
use certs_format::values::Values;
use std::collections::{BTreeMap, BTreeSet};

pub(super) fn parameters(program: &Program, terms: &Terms) -> BTreeMap<Var, usize> {
    let is_integer =
        |k: &usize| matches!(program.params[*k], ParamType::Int | ParamType::Machine(_));
    let symbol = |k: usize| terms.as_variable(terms.symbol_named(&program.variables[k].name)?);
    (0..program.params.len()).filter(is_integer).filter_map(|k| Some((symbol(k)?, k))).collect()
}

pub(super) struct Union {
    values: BTreeMap<usize, Values>,
    /// The parameters that some exact obligation leaves out.
    omitted: BTreeSet<usize>,
    precise: bool,
}

impl Union {
    pub(super) fn new(program: &Program, trace: &Trace, proof: &Proof) -> Result<Self, Broken> {
        let precise = trace.precision.is_some();
        Broken::NotCounted.unless(!precise || precision::is_counted(program))?;
        let values = proof.parameters.values().map(|k| (*k, Values::default())).collect();
        Ok(Self { values, omitted: BTreeSet::new(), precise })
    }

    pub(super) fn add(
        &mut self,
        proof: &mut Proof,
        obligation: &Obligation,
        justification: &Justification,
        closure: &Closure,
    ) -> Result<(), Broken> {
        for (k, values) in &closure.thresholds {
            proof.run.terms.spend(self.values.get(k).map_or(0, |all| all.intervals().len()));
            self.values.entry(*k).or_default().union(values);
        }
        if !self.precise || !matches!(justification.label, Label::Check(_)) {
            return Ok(());
        }
        let inexact = Broken::Inexact(justification.label);
        let free = precision::free_symbols(
            &proof.run,
            proof.parameters.keys(),
            proof.loops.values(),
            obligation.path,
        );
        let exact = precision::exact(&mut proof.run, obligation, &free).ok_or(inexact.clone())?;
        let facts = exact.facts.iter().map(|fact| proof.run.facts.get(*fact).prop);
        let mut needed: BTreeSet<Prop> = facts.collect();
        needed.extend(exact.definitions.iter().map(|x| proof.run.terms.definition(*x)));
        let plain_step = |(_, step): &(_, Step)| matches!(step, Step::Slice(_) | Step::Define(_));
        let is_exact = closure.bits.is_none()
            && justification.steps.iter().all(plain_step)
            && closure.hypotheses.iter().copied().collect::<BTreeSet<_>>() == needed;
        let mentioned: BTreeSet<usize> = closure.thresholds.iter().map(|(k, _)| *k).collect();
        proof.run.terms.spend(self.values.len() + proof.loops.len());
        self.omitted.extend(self.values.keys().filter(|k| !mentioned.contains(k)));
        inexact.unless(is_exact)
    }

    /// A parameter that would have no value, or that an exact obligation omits, gets the input's.
    pub(super) fn confirm(mut self, program: &Program, trace: &Trace) -> Result<(), Broken> {
        let mut expected = Vec::new();
        for (k, values) in &mut self.values {
            if values.is_empty() || self.omitted.contains(k) {
                values.insert(trace.input.param(*k));
            }
            expected.push((program.variables[*k].name.clone(), values.clone()));
        }
        if trace.thresholds.iter().map(|(_, threshold)| threshold).eq(&expected) {
            return Ok(());
        }
        let expected = expected.iter().map(|(name, values)| format!("{name} = {values}"));
        Err(Broken::WrongThresholds(expected.collect::<Vec<_>>().join("; ")))
    }
}
