//! Which two facts to multiply, when the solution gives a product a value that its factors rule out.

use super::integers::is_short;
use super::truths::Relevant;
use super::{Lemma, Model};
use certs_format::Int;
use ctcheck::linear::{Linear, Var};
use ctcheck::terms::{Atom, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

const LEMMAS_PER_ROUND: usize = 6;
/// Terms of a fact that is worth multiplying.
const LONGEST_FACTOR: usize = 3;

/// The value that the solution gives each product, by its factors.
type Products = FxHashMap<Vec<Var>, Int>;

/// Each way to write a product of the solution as one atom times the rest, with whether its value is wrong.
fn splits(
    terms: &mut Terms,
    relevant: &Relevant,
    model: &mut Model,
) -> Vec<(Linear, Linear, bool)> {
    let mut found = Vec::new();
    for &x in &relevant.atoms {
        let Atom::Product(factors) = terms.atom(x).clone() else { continue };
        let wrong = factors.iter().map(|y| model.atom(terms, *y)).product::<Option<Int>>()
            != model.atom(terms, x);
        for (k, factor) in
            factors.iter().enumerate().filter(|(k, y)| *k == 0 || factors[k - 1] != **y)
        {
            let mut rest = terms.number(1);
            for (_, other) in factors.iter().enumerate().filter(|(j, _)| *j != k) {
                let other = terms.variable(*other);
                rest = terms.multiply(rest, other);
            }
            found.push((Linear::variable(*factor), terms.form(rest).clone(), wrong));
        }
    }
    found
}

/// Products of two true facts that the solution makes negative. Those with no new product come first.
pub fn broken_lemmas(
    terms: &mut Terms,
    relevant: &Relevant,
    model: &mut Model,
    added: &FxHashSet<Lemma>,
    work: &mut usize,
) -> Vec<Lemma> {
    let splits = splits(terms, relevant, model);
    if !splits.iter().any(|(_, _, wrong)| *wrong) {
        return Vec::new();
    }
    let products =
        relevant.atoms.iter().filter_map(|x| Some((terms.factors(*x), model.atom(terms, *x)?)));
    let products: Products = products.collect();
    let facts: Vec<Linear> =
        relevant.comparisons.iter().filter_map(|prop| terms.as_comparison(*prop)).collect();
    let (mut pairs, mut seen) = (Vec::new(), FxHashSet::default());
    for (x, y, _) in &splits {
        let others = splits.iter().filter(|(z, shared, _)| shared == y && z != x);
        let orders = others.flat_map(|(z, ..)| [x.minus(z), x.minus(z).shifted(-1)]);
        let left: Vec<Linear> = bounds(terms, x, &facts).into_iter().chain(orders).collect();
        let [left, right] = [left, bounds(terms, y, &facts)].map(|mut forms| {
            forms.retain(|form| {
                is_short(&form.constant)
                    && model.form(terms, form).is_some_and(|it| it >= Int::ZERO)
            });
            forms
        });
        let both = left.iter().flat_map(|p| right.iter().map(|q| (p.clone(), q.clone())));
        pairs.extend(both.filter(|(p, q)| seen.insert((p.min(q).clone(), p.max(q).clone()))));
    }
    *work += pairs.len();
    let mut broken = Vec::new();
    for (p, q) in pairs {
        if let Some((value, new)) = multiplied(terms, &products, &p, &q)
            && value < Int::ZERO
            && new <= 1
        {
            broken.push((new, p.terms().len() + q.terms().len(), p, q));
        }
    }
    broken.sort_by_key(|(new, size, ..)| (*new, *size));
    let (mut lemmas, mut fewest) = (Vec::new(), usize::MAX);
    for (new, _, p, q) in broken {
        let (p, q) = (terms.term(p), terms.term(q));
        let lemma = Lemma::Product(p.min(q), p.max(q));
        if new <= fewest
            && lemmas.len() < LEMMAS_PER_ROUND
            && !added.contains(&lemma)
            && !lemmas.contains(&lemma)
        {
            fewest = new;
            lemmas.push(lemma);
        }
    }
    lemmas
}

/// The signs that the atom `x` may have, its range, and the short facts that mention it.
fn bounds(terms: &Terms, x: &Linear, facts: &[Linear]) -> Vec<Linear> {
    let (negative, range) = (x.times(&Int::NEG_ONE), terms.range_of(x));
    let mut bounds = vec![x.clone(), x.shifted(-1), negative.clone(), negative.shifted(-1)];
    bounds.extend(
        range
            .lo
            .map(|lo| x.shifted(-lo))
            .into_iter()
            .chain(range.hi.map(|hi| negative.shifted(hi))),
    );
    let is_plain =
        |y: Var| !matches!(terms.atom(y), Atom::Product(_)) || x.coefficient(y).is_some();
    for fact in facts.iter().filter(|fact| fact.terms().len() <= LONGEST_FACTOR) {
        let mentions = fact.terms().iter().any(|(y, _)| x.coefficient(*y).is_some());
        if mentions && fact.terms().iter().all(|(y, _)| is_plain(*y)) && !bounds.contains(fact) {
            bounds.push(fact.clone());
        }
    }
    bounds
}

/// `p * q` multiplied out under the solution, and how many of its products the solution lacks.
fn multiplied(terms: &Terms, products: &Products, p: &Linear, q: &Linear) -> Option<(Int, usize)> {
    let parts = |form: &Linear| {
        let atoms = form.terms().iter().map(|(x, c)| (terms.factors(*x), c.clone()));
        atoms
            .chain([(Vec::new(), form.constant.clone())])
            .filter(|(_, c)| !c.is_zero())
            .collect::<Vec<_>>()
    };
    let (mut sum, mut new) = (Int::ZERO, 0);
    for (left, c) in parts(p) {
        for (right, d) in parts(q) {
            let mut factors = [&left[..], &right[..]].concat();
            factors.sort_unstable();
            new += usize::from(factors.len() > 1 && !products.contains_key(&factors));
            new += usize::from(factors.len() > 3 && !products.contains_key(&factors));
            let true_value = || {
                factors.iter().map(|x| products.get(&vec![*x]).cloned()).product::<Option<Int>>()
            };
            sum += &c * d * products.get(&factors).cloned().or_else(true_value)?;
        }
    }
    Some((sum, new))
}

/// Lemmas that make each wrong product with a power of two right, as long as the power keeps its
/// value. A power has few values, so this ends.
///
/// ```c
/// len = 256 >> layer;
/// for (start = 0; start < 256; start += 2 * len)
///     r[start + len] = 0;
/// ```
pub fn by_powers(terms: &mut Terms, relevant: &Relevant, model: &mut Model) -> Vec<Lemma> {
    let mut lemmas = Vec::new();
    for (power, rest, wrong) in splits(terms, relevant, model) {
        let is_power = |(x, _): &(Var, Int)| matches!(terms.atom(*x), Atom::Power(_));
        let values = model.form(terms, &power).zip(model.form(terms, &rest));
        if let Some((value, other)) = values.filter(|_| wrong && power.terms().iter().all(is_power))
        {
            let size = terms.term(if other < Int::ZERO { rest.times(&Int::NEG_ONE) } else { rest });
            let above = power.shifted(-value);
            for side in [above.times(&Int::NEG_ONE), above].map(|side| terms.term(side)) {
                lemmas.push(Lemma::Product(side.min(size), side.max(size)));
            }
        }
    }
    lemmas
}

/// Lemmas that make each wrong product right as long as one factor keeps its value.
pub fn tangents(terms: &mut Terms, relevant: &Relevant, model: &mut Model) -> Vec<Lemma> {
    let mut lemmas = Vec::new();
    for (x, y, _) in splits(terms, relevant, model).into_iter().filter(|(_, _, wrong)| *wrong) {
        let Some((a, b)) = model.form(terms, &x).zip(model.form(terms, &y)) else { continue };
        if !is_short(&a) || !is_short(&b) {
            continue;
        }
        for (s, t) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let p = terms.term(x.shifted(-&a).times(&s.into()));
            let q = terms.term(y.shifted(-&b).times(&t.into()));
            lemmas.push(Lemma::Product(p.min(q), p.max(q)));
        }
    }
    lemmas
}
