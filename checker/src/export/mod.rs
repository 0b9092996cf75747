//! A certificate's problems in the formats of outside solvers. No verdict rests on this.

mod smt;

use crate::proof::{Closure, Proof, ProofFailure};
use crate::terms::{Atom, Prop};
use crate::wlp::{self, State};
use crate::{Rejection, Verdict};
use certs_format::container::Certificate;
use certs_format::limits::EXPORT_BYTES;
use certs_format::program::{Expr, Head, Loop, Program, VarId};
use certs_format::trace::{Change, Justification, Label, Step};
use smt::Script;
use std::collections::BTreeSet;

/// The name and text of each file, for a certificate that is valid.
///
/// `obligations.smt2` has one `check-sat` for each obligation, and each `.cnf` file is one bounded
/// instance. For a proof, all are unsatisfiable. For a refutation, some obligation is satisfiable.
pub fn export(certificate: &Certificate) -> Result<Vec<(String, String)>, Rejection> {
    export_within(certificate, EXPORT_BYTES)
}

/// As [`export`], if the files have at most `limit` bytes in all.
pub fn export_within(
    certificate: &Certificate,
    limit: usize,
) -> Result<Vec<(String, String)>, Rejection> {
    let (mut script, mut files, mut bytes) = (Script::new(limit), Vec::new(), 0);
    let checked = crate::observe(certificate.clone(), &mut |proof, number, closed| {
        if number == 0 {
            assert_invariants(&mut script, proof);
        }
        if let Some((justification, closure)) = closed {
            let (label, obligation) = proof.obligations[number];
            let axioms = axioms(proof, obligation.path, justification);
            script.query(&proof.run, label, &obligation, &axioms);
            for (name, text) in instances(label, closure) {
                bytes += text.len();
                files.extend((bytes <= limit).then_some((name, text)));
            }
        }
    })?;
    if let Verdict::Unsafe { .. } = checked.verdict {
        let program = &checked.program;
        let changes = |repeated: &Loop, state: &State| possible_changes(program, repeated, state);
        let run = wlp::derive(program, &changes).map_err(ProofFailure::from)?.run;
        for (number, obligation) in run.obligations.iter().enumerate() {
            if obligation.goal != Prop::TRUE {
                script.query(&run, Label::Check(number), obligation, &[]);
            }
        }
    }
    let script = script.finish().filter(|script| bytes + script.len() <= limit);
    let script = script.ok_or(Rejection::ExportTooLarge(limit))?;
    files.insert(0, ("obligations.smt2".to_owned(), script));
    Ok(files)
}

fn assert_invariants(script: &mut Script, proof: &mut Proof) {
    for (summary, invariants) in proof.loops.values().zip(proof.invariants.values()) {
        for invariant in invariants {
            let fact = proof.run.terms.implies(summary.holds, *invariant);
            script.assert(&proof.run.terms, fact);
        }
    }
}

/// What the proof says of searches, sums, reads and bitwise terms, which SMT-LIB has no meaning for.
fn axioms(proof: &mut Proof, path: wlp::Path, justification: &Justification) -> Vec<Prop> {
    let mut axioms = Vec::new();
    for (_, step) in &justification.steps {
        match step {
            Step::Instantiate(..) | Step::Span(..) => {
                axioms.extend(proof.step(path, step).unwrap_or_default())
            }
            Step::Define(atoms) => {
                for atom in atoms {
                    let (Ok(x), terms) = (proof.atom(atom), &mut proof.run.terms) else { continue };
                    if matches!(terms.atom(x), Atom::Read(..) | Atom::First(_) | Atom::Bits(..)) {
                        axioms.push(terms.definition(x));
                    }
                }
            }
            _ => {}
        }
    }
    axioms
}

fn instances(label: Label, closure: &Closure) -> impl Iterator<Item = (String, String)> {
    let blasted = closure.instances.iter().filter_map(|instance| instance.cnf().ok());
    let all = closure.bits.iter().map(|(cnf, _)| cnf.dimacs()).chain(blasted.map(|c| c.dimacs()));
    let stem = label.to_string().replace(' ', "-");
    all.enumerate().map(move |(k, text)| (format!("obligation-{stem}-{k}.cnf"), text))
}

/// A refutation lists no changes: a loop forgets all contents, and each variable that it assigns.
fn possible_changes(program: &Program, repeated: &Loop, state: &State) -> Vec<Change> {
    let mut assigned = BTreeSet::new();
    assigned_in_loop(repeated, &mut assigned);
    let variables = assigned.into_iter().filter(|x| state.variables.contains_key(x));
    let variables = variables.map(|x| Change::Variable(program.variables[x].name.clone()));
    let cells = state.objects.keys().map(|key| Change::Cells(*key, None));
    let on_heap = state.objects.iter().filter(|(_, object)| object.on_heap);
    variables.chain(cells).chain(on_heap.map(|(key, _)| Change::Life(*key))).collect()
}

fn assigned_in_loop(repeated: &Loop, assigned: &mut BTreeSet<VarId>) {
    match &repeated.head {
        Head::While(test) => assigned_in(test, assigned),
        Head::For { lo, hi, .. } => [lo, hi].into_iter().for_each(|end| assigned_in(end, assigned)),
    }
    assigned_in(&repeated.body, assigned);
}

fn assigned_in(expr: &Expr, assigned: &mut BTreeSet<VarId>) {
    if let Expr::Assign(x, _) = expr {
        assigned.insert(*x);
    }
    match expr {
        Expr::Let(_, part) | Expr::Assign(_, part) | Expr::Block(_, part) => {
            assigned_in(part, assigned);
        }
        Expr::Seq(parts) | Expr::Op(_, parts, _) => {
            parts.iter().for_each(|part| assigned_in(part, assigned));
        }
        Expr::If(parts) | Expr::First(_, parts) => {
            parts.iter().for_each(|part| assigned_in(part, assigned));
        }
        Expr::Loop(repeated) => assigned_in_loop(repeated, assigned),
        Expr::Unit | Expr::Int(_) | Expr::Bool(_) | Expr::Var(_) | Expr::Exit(_) => {}
    }
}
