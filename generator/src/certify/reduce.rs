//! From an obligation and its hypotheses to a linear problem, and through the lemmas to thresholds.
//! The checker forms the union and finds the free symbols from its own walk, so these have twins there.

use super::names::Names;
use crate::thresholds::{self, Effort};
use crate::traverse;
use crate::wlp::Condition;
use certs_format::input::Input;
use certs_format::program::{ParamType, Program};
use certs_format::reduction::Reduction;
use certs_format::values::Values;
use ctcheck::lemmas::{self, Instance};
use ctcheck::linear::Var;
use ctcheck::proof::{endings, precision};
use ctcheck::terms::Prop;
use ctcheck::wlp::Obligation;
use std::collections::{BTreeMap, BTreeSet};

/// What the checker may spend on the instances of one obligation, if there is another way.
const INSTANCE_EFFORT: usize = 200_000;

pub struct Reduced {
    /// The atoms that became variables.
    pub atoms: Vec<Var>,
    pub reduction: Reduction,
    /// By the position of the parameter.
    pub thresholds: BTreeMap<usize, Values>,
    instances: Vec<Instance>,
}

impl Reduced {
    /// Whether no threshold is a type's limit, which says nothing about the program.
    pub fn is_small(&self) -> bool {
        let mut ends =
            self.thresholds.values().flat_map(Values::intervals).flat_map(|(lo, hi)| [lo, hi]);
        ends.all(|end| {
            i32::try_from(end).is_ok_and(|end| end.unsigned_abs() < (1 << 31) - (1 << 8))
        })
    }

    pub fn is_refuted(&self) -> bool {
        let mut effort = INSTANCE_EFFORT;
        self.instances
            .iter()
            .all(|instance| instance.cnf().and_then(|cnf| cnf.refute_within(&mut effort)).is_ok())
    }
}

/// The symbol of each integer parameter, with its position.
pub fn integer_parameters(program: &Program, condition: &Condition) -> BTreeMap<Var, usize> {
    let is_integer =
        |(k, _): &(usize, _)| matches!(program.params[*k], ParamType::Int | ParamType::Machine(_));
    let symbols = condition.parameters.iter().enumerate().filter(is_integer);
    symbols.filter_map(|(k, symbol)| Some((condition.run.terms.as_variable(*symbol)?, k))).collect()
}

/// The hypotheses that the precision step asks for, if the obligation has such.
pub fn exact(
    condition: &mut Condition,
    parameters: &BTreeMap<Var, usize>,
    obligation: &Obligation,
) -> Option<precision::Exact> {
    let counters = condition.loops.values().filter_map(|model| model.counter);
    let open = counters.filter(|(_, body)| condition.run.facts.is_on(*body, obligation.path));
    let mut free: BTreeSet<Var> =
        open.filter_map(|(symbol, _)| condition.run.terms.as_variable(symbol)).collect();
    free.extend(parameters.keys());
    precision::exact(&mut condition.run, obligation, &free)
}

/// Solves nothing, so it works for a false obligation too.
pub fn reduce(
    condition: &mut Condition,
    (names, parameters): (&mut Names, &BTreeMap<Var, usize>),
    (hypotheses, goal): (&[Prop], Prop),
    effort: Effort,
) -> Option<Reduced> {
    let terms = &mut condition.run.terms;
    let atoms = traverse::outer_atoms(terms, hypotheses.iter().copied().chain([goal]));
    let named: Vec<(String, Var)> = atoms.iter().map(|x| (names.variable(terms, *x), *x)).collect();
    let problem =
        endings::generalise(terms, (hypotheses, goal), &named, |x| parameters.contains_key(&x))
            .ok()?;
    let reduction = thresholds::search(&problem, effort)?;
    let reduced = lemmas::reduce(&problem, &reduction).ok()?;
    let thresholds =
        reduced.thresholds.into_iter().map(|(k, values)| (parameters[&atoms[k]], values)).collect();
    Some(Reduced { atoms, reduction, thresholds, instances: reduced.instances })
}

/// The values of each integer parameter over all obligations.
pub struct Union {
    pub values: BTreeMap<usize, Values>,
    /// The parameters that an exact obligation leaves out.
    omitted: BTreeSet<usize>,
}

impl Union {
    pub fn new(parameters: &BTreeMap<Var, usize>) -> Self {
        Self {
            values: parameters.values().map(|k| (*k, Values::default())).collect(),
            omitted: BTreeSet::new(),
        }
    }

    pub fn add(&mut self, reduced: &Reduced, is_exact: bool) {
        for (k, values) in &mut self.values {
            match reduced.thresholds.get(k) {
                Some(more) => values.union(more),
                None if is_exact => drop(self.omitted.insert(*k)),
                None => {}
            }
        }
    }

    /// Gives the input's value to each parameter that has none, or that an exact obligation omits.
    pub fn complete(mut self, program: &Program, input: &Input) -> Vec<(String, Values)> {
        for (k, values) in &mut self.values {
            if values.is_empty() || self.omitted.contains(k) {
                values.insert(input.param(*k));
            }
        }
        self.values
            .into_iter()
            .map(|(k, values)| (program.variables[k].name.clone(), values))
            .collect()
    }
}
