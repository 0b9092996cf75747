//! Inputs from the solver's solutions: one that meets the precondition, and ones that may fail.

use crate::bugs;
use crate::prover::Prover;
use crate::solver::{Answer, Effort, Model, Solver};
use crate::wlp::Condition;
use certs_format::Int;
use certs_format::input::Input;
use certs_format::program::{Cell, Machine, ParamType, Program};
use certs_format::values::Values;
use ctcheck::linear::Linear;
use ctcheck::runs;
use ctcheck::terms::{Part, Prop, Term, Terms};
use dashu_int::ops::{Abs, BitTest, UnsignedAbs};
use std::collections::BTreeMap;
use std::time::Instant;

const QUERY_WORK: usize = 300_000;
/// Symbols that are made small, one after another.
const MINIMISED_SYMBOLS: usize = 8;

pub enum NoInput {
    /// The precondition is contradictory.
    Impossible,
    NotFound,
}

/// An input that meets the precondition, with each parameter inside its threshold if that can be.
pub fn witness(
    program: &Program,
    prover: &mut Prover,
    thresholds: &BTreeMap<usize, Values>,
) -> Result<Input, NoInput> {
    let mut preferred = Input::default();
    for (param, values) in thresholds {
        values
            .intervals()
            .iter()
            .take(1)
            .for_each(|(value, _)| preferred.set_param(*param, value.clone()));
    }
    if runs::admits(program, &preferred).is_ok() {
        return Ok(preferred);
    }
    let (condition, deadline) = (&mut prover.condition, prover.deadline);
    let start = condition.start.ok_or(NoInput::Impossible)?;
    let facts: Vec<Prop> =
        condition.run.facts.on(start).map(|fact| condition.run.facts.get(fact).prop).collect();
    let mut hints = Vec::new();
    match smallest(condition, facts, QUERY_WORK, deadline) {
        Answer::Impossible(_) => return Err(NoInput::Impossible),
        Answer::Possible(mut model) => hints.push(from_model(program, condition, &mut model)),
        Answer::Undecided => {}
    }
    let admitted = hints.iter().find(|hint| runs::admits(program, hint).is_ok()).cloned();
    admitted.or_else(|| bugs::admitted_input(program, &hints)).ok_or(NoInput::NotFound)
}

/// [`Input`] gives a pointer 8 cells, so a narrower one is set as a number.
pub fn stored_as(program: &Program, cell: Cell) -> Cell {
    let bytes = program.width(cell);
    if bytes == cell.width() { cell } else { Cell::Machine(Machine { signed: false, bytes }) }
}

pub fn from_model(program: &Program, condition: &Condition, model: &mut Model) -> Input {
    let (terms, mut input) = (&condition.run.terms, Input::default());
    for (param, symbol) in condition.parameters.iter().enumerate() {
        match model.term(terms, *symbol).filter(|value| !value.is_zero()) {
            Some(_) if program.params[param] == ParamType::Object => input.set_null(param, true),
            Some(value) => input.set_param(param, value),
            None => {}
        }
    }
    for ((memory, view, at), x) in model.reads.clone() {
        if let (Some(origin), Some(value), Part::Number) =
            (condition.initial_contents.get(&memory), model.atom(terms, x), view.part)
        {
            input.set_cell(*origin, at, stored_as(program, view.cell), &value);
        }
    }
    let mut draws: BTreeMap<usize, Vec<Int>> = BTreeMap::new();
    let mut reached = vec![true];
    for fact in (1..condition.run.facts.next()).take_while(|_| !condition.draws.is_empty()) {
        let fact = condition.run.facts.get(fact);
        let is_flag = condition.loops.values().any(|model| model.holds == fact.prop);
        reached.push(
            reached[fact.parent] && (is_flag || model.holds(terms, fact.prop) != Some(false)),
        );
    }
    for (site, _, symbol) in condition.draws.iter().filter(|(_, path, _)| reached[*path]) {
        draws.entry(*site).or_default().push(model.term(terms, *symbol).unwrap_or_default());
    }
    draws.into_iter().for_each(|(site, values)| input.set_draws(site, values));
    input
}

/// A solution of `formulas` in which the parameters, and then the drawn values, are near 0.
pub fn smallest(
    condition: &mut Condition,
    mut formulas: Vec<Prop>,
    work: usize,
    deadline: Instant,
) -> Answer {
    let draws = condition.draws.iter().map(|(_, _, symbol)| symbol);
    let symbols: Vec<Term> = condition.parameters.iter().chain(draws).copied().collect();
    let (terms, mut solver) = (&mut condition.run.terms, Solver::default());
    let mut effort = Effort { work, deadline, exact_products: true };
    let mut best = match solver.solve(terms, &formulas, effort) {
        Answer::Possible(model) => model,
        other => return other,
    };
    effort.work = work.min(QUERY_WORK) / 8;
    let mut budget = MINIMISED_SYMBOLS;
    for symbol in symbols {
        let size_in =
            |model: &mut Model, terms: &Terms| model.term(terms, symbol).unwrap_or_default().abs();
        // No solution was found below `low`, and `best` is one at `high`.
        let (mut low, mut high) = (Int::ZERO, size_in(&mut best, terms));
        budget = budget.saturating_sub(usize::from(!high.is_zero()));
        while low < high && budget > 0 {
            let (few, many) = ((&low).unsigned_abs().bit_len(), (&high).unsigned_abs().bit_len());
            let middle = if many > few + 2 {
                Int::ONE << ((few + many) / 2 - 1)
            } else {
                (&low + &high) / 2
            };
            formulas.push(within(terms, symbol, &middle));
            match solver.solve(terms, &formulas, effort) {
                Answer::Possible(mut model) => {
                    (high, best) = (size_in(&mut model, terms).min(middle), model)
                }
                _ => low = middle + 1,
            }
            formulas.pop();
        }
        formulas.insert(0, within(terms, symbol, &high));
    }
    Answer::Possible(best)
}

fn within(terms: &mut Terms, symbol: Term, size: &Int) -> Prop {
    let ends = [
        terms.form(symbol).shifted(size.clone()),
        Linear::number(size.clone()).minus(terms.form(symbol)),
    ];
    let ends = ends.map(|end| terms.non_negative(&end));
    terms.all(ends)
}

/// Inputs on which an obligation fails within `rounds` iterations of each loop.
pub fn from_unrolling(
    program: &Program,
    rounds: usize,
    work: usize,
    deadline: Instant,
) -> Vec<Input> {
    let Some(mut condition) = Condition::unrolled(program, rounds, work / 20) else {
        return Vec::new();
    };
    let run = &mut condition.run;
    let mut paths = vec![Prop::TRUE];
    for fact in 1..run.facts.next() {
        paths.push(run.terms.all([paths[run.facts.get(fact).parent], run.facts.get(fact).prop]));
    }
    let failures: Vec<Prop> =
        run.obligations.iter().rev().map(|o| run.terms.all([paths[o.path], !o.goal])).collect();
    let formulas = vec![paths[condition.start.unwrap_or(0)], run.terms.any(failures)];
    match smallest(&mut condition, formulas, work, deadline) {
        Answer::Possible(mut model) => vec![from_model(program, &condition, &mut model)],
        _ => Vec::new(),
    }
}
