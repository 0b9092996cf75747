//! When a threshold of the condition is one of the program.

use crate::linear::Var;
use crate::terms::{Atom, Node, Prop, Terms};
use crate::wlp::{Execution, Obligation, Path, Source, Summary};
use certs_format::program::{Cell, Expr, Head, Op, ParamType, Program};
use std::collections::{BTreeSet, HashSet};

/// Whether every loop is counted, and nothing can end a run but an access outside a chunk.
pub fn is_counted(program: &Program) -> bool {
    let plain_param = |ty: &ParamType| !matches!(ty, ParamType::Machine(_));
    program.params.iter().all(plain_param)
        && program.links.is_empty()
        && program.facts.iter().chain([&program.body]).all(is_plain)
}

fn is_plain(expr: &Expr) -> bool {
    match expr {
        Expr::Unit | Expr::Int(_) | Expr::Bool(_) | Expr::Var(_) => true,
        Expr::Let(_, value) | Expr::Assign(_, value) => is_plain(value),
        Expr::Seq(parts) => parts.iter().all(is_plain),
        Expr::If(parts) | Expr::First(_, parts) => parts.iter().all(is_plain),
        Expr::Loop(repeated) => match &repeated.head {
            Head::For { lo, hi, .. } => [lo, hi, &repeated.body].into_iter().all(is_plain),
            Head::While(_) => false,
        },
        Expr::Block(..) | Expr::Exit(_) => false,
        Expr::Op(op, operands, _) => {
            let is_plain_op = match op {
                Op::Peek(cell) | Op::Load(cell) | Op::Store(cell) => {
                    matches!(cell, Cell::Int | Cell::Bool)
                }
                Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::Move => true,
                _ => matches!(op, Op::Less | Op::LessOrEqual | Op::Equal | Op::Not),
            };
            is_plain_op && operands.iter().all(is_plain)
        }
    }
}

/// The parameters, and the counter of each loop whose body `path` is in.
pub fn free_symbols<'a>(
    run: &Execution,
    parameters: impl Iterator<Item = &'a Var>,
    loops: impl Iterator<Item = &'a Summary>,
    path: Path,
) -> BTreeSet<Var> {
    let counters = loops.filter_map(|summary| summary.counter);
    let open = counters.filter(|(_, body)| run.facts.is_on(*body, path));
    open.filter_map(|(symbol, _)| run.terms.as_variable(symbol))
        .chain(parameters.copied())
        .collect()
}

/// The facts and the defined atoms that make an obligation exact: each solution of its negation,
/// with any admitted values for the other parameters, is then a run that fails.
#[derive(Debug, Default)]
pub struct Exact {
    pub facts: BTreeSet<usize>,
    pub definitions: BTreeSet<Var>,
}

/// `None` if a guard, the goal or a related fact mentions more than `free` symbols: the integer
/// parameters, and the counters of the loops around the obligation.
pub fn exact(run: &mut Execution, obligation: &Obligation, free: &BTreeSet<Var>) -> Option<Exact> {
    let mut mentioned = atoms_of(&mut run.terms, obligation.goal);
    let (mut exact, mut undecided) = (Exact::default(), Vec::new());
    run.terms.spend(run.facts.get(obligation.path).depth / 16).then_some(())?;
    for number in run.facts.on(obligation.path) {
        let fact = run.facts.get(number);
        if fact.source != Source::Other {
            undecided.push((number, fact.source, atoms_of(&mut run.terms, fact.prop)));
        }
    }
    let related = |mentioned: &BTreeSet<Var>, (_, source, atoms): &(_, _, BTreeSet<Var>)| {
        *source == Source::Guard || !atoms.is_disjoint(mentioned)
    };
    while let Some(at) = undecided.iter().rposition(|fact| related(&mentioned, fact)) {
        run.terms.spend(undecided.len()).then_some(())?;
        let (number, _, atoms) = undecided.swap_remove(at);
        exact.facts.insert(number);
        mentioned.extend(atoms);
    }
    for x in mentioned.difference(free) {
        let defined = match run.terms.atom(*x) {
            Atom::Quotient(_, b) | Atom::Remainder(_, b) => {
                run.terms.as_number(*b).is_some_and(|b| !b.is_zero())
            }
            atom => matches!(atom, Atom::Choice(..)),
        };
        exact.definitions.insert(defined.then_some(*x)?);
    }
    Some(exact)
}

/// Every atom of a formula, at any depth.
fn atoms_of(terms: &mut Terms, prop: Prop) -> BTreeSet<Var> {
    let (mut atoms, mut seen, mut pending) = (BTreeSet::new(), HashSet::new(), vec![prop]);
    while let Some(prop) = pending.pop().filter(|_| terms.spend(1)) {
        match *terms.node(prop) {
            _ if !seen.insert(prop.positive()) => {}
            Node::All(ref parts) => pending.extend(parts),
            Node::AtLeast(term, _) => {
                terms.spend(terms.form(term).terms().len());
                for (x, _) in terms.form(term).terms().to_vec() {
                    if atoms.insert(x) {
                        let (operands, test) = terms.operands(x);
                        pending.extend(test);
                        pending.extend(operands.iter().map(|a| terms.as_bound(*a)));
                    }
                }
            }
        }
    }
    atoms
}
