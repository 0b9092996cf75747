//! Problems written as text, random problems, and brute force to compare with.

// Each test crate that includes this file uses a part of it.
#![allow(dead_code)]

use certs_format::Int;
use certs_format::reduction::Reduction;
use ctcheck_kernel::formula::Formula;
use ctcheck_kernel::lemmas::{self, LemmaFailure, Problem, Reduced, Rejection};
use ctcheck_kernel::linear::Linear;
use ctcheck_kernel::sat::SatFailure;

/// `parameters` is a list of names. A formula joins chained comparisons by `&&`, then `||`, then `;`
/// for another conjunction; its tokens are set apart by spaces.
pub fn problem(parameters: &str, hypotheses: &str, violation: &str) -> Problem {
    let mut names: Vec<_> = parameters.split_whitespace().map(String::from).collect();
    let parameters = (0..names.len()).collect();
    let hypotheses = formula(hypotheses, &mut names);
    let violation = formula(violation, &mut names);
    Problem { names, hypotheses, violation, parameters }
}

fn formula(text: &str, names: &mut Vec<String>) -> Formula {
    if text.contains(';') {
        Formula::all(text.split(';').map(|part| formula(part, names)))
    } else if text.contains("||") {
        Formula::any(text.split("||").map(|part| formula(part, names)))
    } else {
        Formula::all(text.split("&&").map(|part| comparisons(part, names)))
    }
}

fn comparisons(text: &str, names: &mut Vec<String>) -> Formula {
    let (mut sides, mut relations, mut sign) = (vec![Linear::default()], Vec::new(), 1);
    for token in text.split_whitespace() {
        match token {
            "<" | "<=" | "==" | ">=" | ">" => {
                relations.push(token);
                sides.push(Linear::default());
            }
            "+" => {}
            "-" => sign = -1,
            _ => {
                let side = sides.last_mut().unwrap();
                *side = side.plus_times(&Int::from(sign), &term(token, names));
                sign = 1;
            }
        }
    }
    Formula::all(relations.iter().zip(sides.windows(2)).map(|(relation, pair)| {
        let (up, down) = (pair[1].minus(&pair[0]), pair[0].minus(&pair[1]));
        match *relation {
            "<" => Formula::atom(up.shifted(-1)),
            "<=" => Formula::atom(up),
            ">=" => Formula::atom(down),
            ">" => Formula::atom(down.shifted(-1)),
            _ => Formula::all([Formula::atom(up), Formula::atom(down)]),
        }
    }))
}

fn term(token: &str, names: &mut Vec<String>) -> Linear {
    if let Ok(number) = token.parse::<Int>() {
        return Linear::number(number);
    }
    let (factor, name) = token.split_once('*').unwrap_or(("1", token));
    let x = names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    });
    Linear::variable(x).times(&factor.parse().unwrap())
}

pub fn check(problem: &Problem, lines: &[&str]) -> Result<Reduced, LemmaFailure> {
    lemmas::reduce(problem, &Reduction::parse(lines).unwrap())
}

/// Why the last of `lines` is rejected.
#[track_caller]
pub fn rejection(problem: &Problem, lines: &[&str]) -> Rejection {
    let failure = check(problem, lines).unwrap_err();
    assert_eq!(failure.line, lines.len().saturating_sub(1), "{failure}");
    failure.reason
}

pub fn thresholds(reduced: &Reduced) -> Vec<String> {
    reduced.thresholds.iter().map(|(_, values)| values.to_string()).collect()
}

#[track_caller]
pub fn has_solution(reduced: &Reduced) -> bool {
    reduced.instances.iter().any(|instance| match instance.cnf().unwrap().refute() {
        Ok(()) => false,
        Err(SatFailure::Satisfiable) => true,
        Err(failure) => panic!("{failure}"),
    })
}

/// A xorshift generator.
pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        low + ((self.0 >> 16) % (high - low + 1) as u64) as i64
    }

    /// A formula that is not folded, with coefficients up to `largest`.
    pub fn formula(&mut self, variables: usize, largest: i64, depth: usize) -> Formula {
        if depth == 0 || self.between(0, 2) == 0 {
            let mut form = Linear::number(self.between(-4, 4));
            for _ in 0..self.between(1, 3) {
                let x = Linear::variable(self.between(0, variables as i64 - 1) as usize);
                form = form.plus_times(&self.between(-largest, largest).into(), &x);
            }
            return Formula::Atom(form);
        }
        let parts = (0..self.between(2, 3)).map(|_| self.formula(variables, largest, depth - 1));
        let parts = parts.collect();
        if self.between(0, 1) == 0 { Formula::All(parts) } else { Formula::Any(parts) }
    }
}

pub fn holds(formula: &Formula, point: &[i64]) -> bool {
    let small = |number: &Int| i64::try_from(number).unwrap();
    match formula {
        Formula::Atom(atom) => {
            let sum: i64 = atom.terms().iter().map(|(x, c)| small(c) * point[*x]).sum();
            sum + small(&atom.constant) >= 0
        }
        Formula::All(parts) => parts.iter().all(|part| holds(part, point)),
        Formula::Any(parts) => parts.iter().any(|part| holds(part, point)),
    }
}

/// Whether `test` holds at some point within `ranges`.
pub fn exists(ranges: &[(i64, i64)], test: impl Fn(&[i64]) -> bool) -> bool {
    let mut point: Vec<_> = ranges.iter().map(|(low, _)| *low).collect();
    while !test(&point) {
        let Some(x) = (0..point.len()).find(|&x| point[x] < ranges[x].1) else { return false };
        point[x] += 1;
        (0..x).for_each(|y| point[y] = ranges[y].0);
    }
    true
}
