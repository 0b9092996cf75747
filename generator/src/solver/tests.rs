//! The solver against enumeration, and each of its cores against the checker's own ending.

use super::{Answer, Effort, Solver};
use crate::bugs::Random;
use certs_format::Int;
use certs_format::program::Machine;
use ctcheck::proof::endings;
use ctcheck::terms::{Interval, Prop, Substitution, Term, Terms};
use std::time::{Duration, Instant};

const RANGE: i32 = 5;

fn effort() -> Effort {
    Effort {
        work: 1_000_000,
        deadline: Instant::now() + Duration::from_secs(600),
        exact_products: true,
    }
}

fn term(terms: &mut Terms, random: &mut Random, symbols: &[Term], depth: usize) -> Term {
    if depth == 0 {
        let scaled =
            terms.scale(symbols[random.below(symbols.len())], &(Int::from(random.below(9)) - 4));
        return terms.shift(scaled, Int::from(random.below(11)) - 5);
    }
    let [a, b] = [depth - 1, 0].map(|depth| term(terms, random, symbols, depth));
    let small = terms.number(2 + random.below(4));
    match random.below(8) {
        0 => terms.quotient(a, small),
        1 => terms.remainder(a, small),
        2 => {
            let large = terms.scale(a, &37.into());
            terms.wrap(Machine { signed: random.below(2) == 0, bytes: 1 }, large)
        }
        3 => {
            let test = terms.less(a, b);
            terms.choice(test, small, a)
        }
        _ => terms.add(a, b),
    }
}

fn formula(terms: &mut Terms, random: &mut Random, symbols: &[Term], depth: usize) -> Prop {
    if depth > 0 {
        let parts = [0; 2].map(|_| formula(terms, random, symbols, depth - 1));
        return terms.all(parts).negated_if(random.below(2) == 0);
    }
    let [a, b] = [2, 1].map(|depth| term(terms, random, symbols, depth));
    if random.below(3) == 0 { terms.equal(a, b) } else { terms.less(a, b) }
}

fn holds_at(terms: &mut Terms, prop: Prop, symbols: &[Term], values: &[Int]) -> bool {
    let mut point = Substitution::since(1);
    for (symbol, value) in symbols.iter().zip(values) {
        let value = terms.number(value.clone());
        point.set_symbol(terms, *symbol, value);
    }
    point.prop(terms, prop) == Some(Prop::TRUE)
}

fn assert_refutes(terms: &mut Terms, answer: Answer) {
    let Answer::Impossible(core) = answer else { panic!("no refutation") };
    let mut formulas: Vec<Prop> = core.lemmas.iter().map(|lemma| lemma.formula(terms)).collect();
    formulas.extend(core.assumptions);
    assert_eq!(endings::propositional(terms, &formulas).0.refute(), Ok(()));
}

#[test]
fn agrees_with_enumeration() {
    let (mut random, mut possible, mut impossible) = (Random::new(1), 0, 0);
    for _ in 0..400 {
        let mut terms = Terms::default();
        let symbols =
            ["x", "y"].map(|name| terms.symbol(name.into(), Interval::new(-RANGE, RANGE)));
        let parts = [1, 1, 0, 0].map(|depth| formula(&mut terms, &mut random, &symbols, depth));
        let whole = terms.all(parts);
        match Solver::default().solve(&mut terms, &parts, effort()) {
            Answer::Possible(mut model) => {
                let values = symbols.map(|symbol| model.term(&terms, symbol).unwrap());
                assert!(holds_at(&mut terms, whole, &symbols, &values));
                possible += 1;
            }
            Answer::Undecided => {}
            answer => {
                let mut points = (-RANGE..=RANGE)
                    .flat_map(|x| (-RANGE..=RANGE).map(move |y| [x.into(), y.into()]));
                assert!(!points.any(|point| holds_at(&mut terms, whole, &symbols, &point)));
                assert_refutes(&mut terms, answer);
                impossible += 1;
            }
        }
    }
    assert!(
        possible > 50 && impossible > 50 && possible + impossible >= 392,
        "{possible} and {impossible}"
    );
}

#[test]
fn finds_no_integer_between_unbounded_parallel_bounds() {
    let mut terms = Terms::default();
    let [x, y, z] = ["x", "y", "z"].map(|name| terms.symbol(name.into(), Interval::default()));
    let (six_x, six_y) = (terms.scale(x, &6.into()), terms.scale(y, &6.into()));
    let (above, top) = (terms.shift(six_y, 1), terms.shift(six_y, 5));
    let parts = [terms.equal(z, six_x), terms.between(above, z, top)];
    let answer = Solver::default().solve(&mut terms, &parts, effort());
    assert_refutes(&mut terms, answer);
}
