//! Writes the trace of a finished proof.

pub mod names;
pub mod reduce;

use crate::inputs::{self, NoInput};
use crate::prover::{Argument, Care, Invariant, Prover};
use crate::solver::Lemma;
use crate::thresholds::Effort;
use crate::traverse;
use certs_format::Int;
use certs_format::program::Program;
use certs_format::trace::Label;
use ctcheck::linear::{Linear, Var};
use ctcheck::proof::precision;
use ctcheck::terms::Prop;
use ctcheck::wlp::Path;
use names::Names;
use reduce::{Reduced, Union};
use std::collections::{BTreeMap, BTreeSet};

/// An obligation with more atoms or lemmas than this has no short reduction.
const REDUCIBLE_SIZE: usize = 7;

/// The trace, once the prover has an argument for every obligation and every invariant in use.
pub fn trace(program: &Program, prover: &mut Prover) -> Result<String, NoInput> {
    let exact = precision::is_counted(program)
        .then(|| Writer::new(program, prover, true).write())
        .flatten();
    exact.or_else(|| Writer::new(program, prover, false).write()).unwrap_or(Err(NoInput::NotFound))
}

struct Writer<'a> {
    program: &'a Program,
    prover: &'a mut Prover,
    precise: bool,
    parameters: BTreeMap<Var, usize>,
    /// For each loop, its declared invariants and then the others in use.
    invariants: BTreeMap<usize, Vec<Prop>>,
    names: Names,
    union: Union,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program, prover: &'a mut Prover, precise: bool) -> Self {
        let loops = prover.condition.loops.iter();
        let mut invariants: BTreeMap<usize, Vec<Prop>> =
            loops.map(|(id, model)| (*id, model.declared.clone())).collect();
        for (id, prop) in &prover.used {
            let listed = invariants.entry(*id).or_default();
            listed.extend((!listed.contains(prop)).then_some(*prop));
        }
        let parameters = reduce::integer_parameters(program, &prover.condition);
        let (names, union) = (Names::default(), Union::new(&parameters));
        Self { program, prover, precise, parameters, invariants, names, union, lines: Vec::new() }
    }

    /// `None` if some obligation cannot be closed in the way that `precise` asks for.
    fn write(mut self) -> Option<Result<String, NoInput>> {
        for (id, invariants) in &self.invariants {
            for invariant in &invariants[self.prover.condition.loops[id].declared.len()..] {
                self.lines.push(format!(
                    "loop {id} keeps {}",
                    self.names.prop(&self.prover.condition.run.terms, *invariant)
                ));
            }
        }
        for (number, obligation) in self.prover.condition.run.obligations.clone().iter().enumerate()
        {
            if self.precise && obligation.goal != Prop::TRUE {
                self.close_exactly(number)?;
            } else {
                self.close(Label::Check(number), obligation.path, obligation.goal)?;
            }
        }
        for (id, invariants) in self.invariants.clone() {
            for (index, invariant) in invariants.into_iter().enumerate() {
                for (label, on_entry) in
                    [(Label::Entry(id, index), true), (Label::Preserved(id, index), false)]
                {
                    if let Some((path, goal)) = self.prover.duty((id, invariant), on_entry) {
                        self.close(label, path, goal)?;
                    }
                }
            }
        }
        Some(self.finish())
    }

    fn finish(self) -> Result<String, NoInput> {
        let input = inputs::witness(self.program, self.prover, &self.union.values)?;
        let changed =
            self.prover.condition.loops.iter().filter(|(_, model)| !model.changes.is_empty());
        let changes = changed
            .map(|(id, model)| format!("loop {id} changes {}", listed(model.changes.iter())));
        let thresholds = self.union.complete(self.program, &input).into_iter();
        let thresholds = thresholds.map(|(name, values)| format!("threshold {name} = {values}"));
        let lines = changes.chain(self.names.lines).chain(self.lines).chain(thresholds);
        let lines = lines.chain(self.precise.then(|| "precision".to_owned()));
        Ok(lines.fold(input.to_string(), |text, line| text + &line + "\n"))
    }

    fn close_exactly(&mut self, number: usize) -> Option<()> {
        let obligation = self.prover.condition.run.obligations[number];
        let exact = reduce::exact(&mut self.prover.condition, &self.parameters, &obligation)?;
        let lemmas = exact.definitions.into_iter().map(Lemma::Define).collect();
        let (all, mut seen) = (&self.prover.condition.run.facts, BTreeSet::new());
        let facts =
            exact.facts.into_iter().filter(|fact| seen.insert(all.get(*fact).prop)).collect();
        let argument = Argument { facts, invariants: Vec::new(), lemmas };
        let (reduced, _) =
            self.reduce(&argument, &[], obligation.path, obligation.goal, Effort::Complete)?;
        self.union.add(&reduced, true);
        self.justify(Label::Check(number), &argument, &[], Some(&reduced));
        Some(())
    }

    /// An access goes through the threshold lemmas where that is short. The rest is closed by sums.
    fn close(&mut self, label: Label, path: Path, goal: Prop) -> Option<()> {
        if goal == Prop::TRUE {
            return Some(());
        }
        let argument = self.prover.argue(path, goal, Care::Thorough).ok()?;
        if matches!(label, Label::Check(_)) && argument.lemmas.len() <= 2 * REDUCIBLE_SIZE {
            let mut plain = argument.clone();
            plain.lemmas.retain(|lemma| !matches!(lemma, Lemma::Combine(_)));
            let ranges = self.ranges_used(&argument);
            let reduced = self.reduce(&plain, &ranges, path, goal, Effort::Cheap);
            if let Some((reduced, ranges)) = reduced.filter(|(reduced, _)| reduced.is_small()) {
                self.union.add(&reduced, false);
                self.justify(label, &plain, &ranges, Some(&reduced));
                return Some(());
            }
        }
        self.justify(label, &argument, &[], None);
        Some(())
    }

    /// The ends of the atoms' ranges that the sums of an argument lean on.
    fn ranges_used(&self, argument: &Argument) -> Vec<Linear> {
        let (terms, mut ranges) = (&self.prover.condition.run.terms, Vec::new());
        for lemma in &argument.lemmas {
            let Lemma::Combine(forms) = lemma else { continue };
            let sum = forms.iter().fold(Linear::default(), |sum, form| sum.plus(form));
            for (x, c) in sum.terms() {
                let (range, x) = (terms.atom_range(*x).clone(), Linear::variable(*x));
                let end = if *c > Int::ZERO {
                    range.hi.map(|hi| Linear::number(hi).minus(&x))
                } else {
                    range.lo.map(|lo| x.shifted(-lo))
                };
                ranges.extend(end.filter(|end| !ranges.contains(end)));
            }
        }
        ranges
    }

    /// A reduction whose instances are all refuted. It also gives `ranges`, with the signs of unsigned atoms.
    fn reduce(
        &mut self,
        argument: &Argument,
        ranges: &[Linear],
        path: Path,
        goal: Prop,
        effort: Effort,
    ) -> Option<(Reduced, Vec<Linear>)> {
        let mut hypotheses: Vec<Prop> = argument
            .facts
            .iter()
            .map(|fact| self.prover.condition.run.facts.get(*fact).prop)
            .collect();
        hypotheses.extend(
            argument
                .invariants
                .iter()
                .map(|invariant| self.prover.as_hypothesis(*invariant, path))
                .collect::<Vec<_>>(),
        );
        let terms = self.prover.terms();
        hypotheses.extend(
            ordered(&argument.lemmas).map(|lemma| lemma.formula(terms)).collect::<Vec<_>>(),
        );
        let atoms = traverse::outer_atoms(terms, hypotheses.iter().copied().chain([goal]));
        let mut ranges = ranges.to_vec();
        if effort == Effort::Cheap {
            (atoms.len() <= REDUCIBLE_SIZE).then_some(())?;
            let unsigned = atoms
                .iter()
                .filter(|x| terms.atom_range(**x).lo == Some(Int::ZERO))
                .map(|x| Linear::variable(*x));
            ranges.extend(unsigned.filter(|sign| !ranges.contains(sign)).collect::<Vec<_>>());
        }
        hypotheses.extend(ranges.iter().map(|range| terms.comparison(range)));
        let reduced = reduce::reduce(
            &mut self.prover.condition,
            (&mut self.names, &self.parameters),
            (&hypotheses, goal),
            effort,
        )?;
        reduced.is_refuted().then_some((reduced, ranges))
    }

    fn justify(
        &mut self,
        label: Label,
        argument: &Argument,
        ranges: &[Linear],
        reduced: Option<&Reduced>,
    ) {
        let (terms, names) = (&self.prover.condition.run.terms, &mut self.names);
        let mut steps = Vec::from_iter(
            (!argument.facts.is_empty())
                .then(|| format!("slice {}", listed(argument.facts.iter()))),
        );
        let position = |(id, prop): &Invariant| {
            self.invariants[id].iter().position(|other| other == prop).unwrap_or(0)
        };
        steps.extend(
            argument
                .invariants
                .iter()
                .map(|invariant| format!("invariant {}.{}", invariant.0, position(invariant))),
        );
        let mut defined = Vec::new();
        let mut later = Vec::new();
        for lemma in ordered(&argument.lemmas) {
            match lemma {
                Lemma::Define(x) => defined.push(names.atom(terms, *x)),
                Lemma::Instantiate(x, index) => later.push(format!(
                    "instantiate {}, {}",
                    names.atom(terms, *x),
                    names.term(terms, *index)
                )),
                Lemma::Congruence(x, y) => later.push(format!(
                    "congruence {}, {}",
                    names.atom(terms, *x),
                    names.atom(terms, *y)
                )),
                Lemma::Span(x, y) => {
                    later.push(format!("span {}, {}", names.atom(terms, *x), names.atom(terms, *y)))
                }
                Lemma::Product(p, q) => later.push(format!(
                    "product {}, {}",
                    names.term(terms, *p),
                    names.term(terms, *q)
                )),
                Lemma::Combine(forms) => later.push(format!(
                    "combine {}",
                    listed(forms.iter().map(|form| names.form(terms, form)))
                )),
            }
        }
        steps.extend((!defined.is_empty()).then(|| format!("define {}", listed(defined.iter()))));
        steps.extend(later);
        steps.extend((!ranges.is_empty()).then(|| {
            format!("range {}", listed(ranges.iter().map(|form| names.form(terms, form))))
        }));
        match reduced {
            None => steps.push("propositional".to_owned()),
            Some(reduced) => {
                let atoms = listed(reduced.atoms.iter().map(|x| names.variable(terms, *x)));
                steps.push(format!("generalise {atoms}").trim_end().to_owned());
                steps.extend(
                    reduced.reduction.to_string().lines().map(|line| line.trim().to_owned()),
                );
            }
        }
        self.lines.push(format!("obligation {label}"));
        self.lines.extend(steps.into_iter().map(|step| format!(" {step}")));
    }
}

/// The definitions first, since they share a line.
fn ordered(lemmas: &[Lemma]) -> impl Iterator<Item = &Lemma> {
    let is_definition = |lemma: &&Lemma| matches!(lemma, Lemma::Define(_));
    lemmas
        .iter()
        .filter(is_definition)
        .chain(lemmas.iter().filter(move |lemma| !is_definition(lemma)))
}

fn listed(items: impl Iterator<Item = impl ToString>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
