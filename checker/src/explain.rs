//! An accepted proof, obligation by obligation, as text.

use crate::check::{self, Checked, Rejection, Verdict};
use crate::proof::{Closure, Proof};
use crate::verdict::{Closed, Invariant};
use certs_format::container::{Certificate, Claim};
use certs_format::program::Program;
use certs_format::trace::{Ending, Justification, Step};

/// As [`check`](crate::check()), and fills in the invariants and obligations of a proof.
pub fn explain(bytes: &[u8]) -> Result<Checked, Rejection> {
    let certificate = Certificate::decode(bytes)?;
    let (Claim::Proof(text) | Claim::Refutation(text)) = certificate.claim.clone();
    let statement = &certificate.statement;
    let program =
        Program::parse(&statement.program, &statement.entry).map_err(Rejection::Program)?;
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let (mut invariants, mut obligations) = (Vec::new(), Vec::new());
    let mut checked = check::observe(certificate, &mut |proof, number, closed| {
        if number == 0 {
            invariants = list_invariants(&program, proof);
        }
        let obligation = proof.obligations[number].1;
        let (place, kind, goal) =
            (obligation.place, obligation.kind, proof.run.terms.describe(obligation.goal));
        let mut report = Closed { number, place, kind, goal, ..Closed::default() };
        if let Some((justification, closure)) = closed {
            add_steps(&mut report, &lines, &invariants, justification);
            add_closure(&mut report, &program, proof, justification, closure);
        }
        obligations.push(report);
    })?;
    if let Verdict::Safe(proved) = &mut checked.verdict {
        (proved.invariants, proved.obligations) = (invariants, obligations);
    }
    Ok(checked)
}

fn list_invariants(program: &Program, proof: &Proof) -> Vec<Invariant> {
    let all = proof.invariants.iter().flat_map(|(id, props)| props.iter().map(|prop| (*id, *prop)));
    let describe = |(loop_id, prop)| Invariant {
        loop_id,
        place: program.loops[loop_id],
        formula: proof.run.terms.describe(prop),
    };
    all.map(describe).collect()
}

fn add_steps(
    report: &mut Closed,
    lines: &[&str],
    invariants: &[Invariant],
    justification: &Justification,
) {
    let (ending, reduction) = match &justification.ending {
        (line, Ending::Propositional) => (*line, 0),
        (line, Ending::Generalise(_, reduction)) => (*line, reduction.steps.len()),
    };
    let numbers =
        justification.steps.iter().map(|(line, _)| *line).chain(ending..=ending + reduction);
    report.steps =
        numbers.filter_map(|line| lines.get(line - 1).map(|text| (*text).to_owned())).collect();
    for (_, step) in &justification.steps {
        if let Step::Invariant(id, index) = step {
            report
                .invariants
                .push(invariants.partition_point(|invariant| invariant.loop_id < *id) + index);
        }
    }
}

fn add_closure(
    report: &mut Closed,
    program: &Program,
    proof: &Proof,
    justification: &Justification,
    closure: &Closure,
) {
    let sizes = justification.steps.iter().map_while(|(_, step)| match step {
        Step::Slice(facts) => Some(facts.len()),
        Step::Invariant(..) => Some(1),
        _ => None,
    });
    let stated = closure.hypotheses.iter().take(sizes.sum());
    report.hypotheses = stated.map(|prop| proof.run.terms.describe(*prop)).collect();
    let named =
        |(k, values): &(usize, _)| (program.variables[*k].name.clone(), format!("{values}"));
    report.thresholds = closure.thresholds.iter().map(named).collect();
    report.instances =
        closure.instances.iter().map(|leaf| leaf.describe(&closure.variables)).collect();
    let bits = closure
        .bits
        .iter()
        .map(|(_, count)| format!("{count} comparisons, each a variable in 0..1"));
    report.instances.extend(bits);
}
