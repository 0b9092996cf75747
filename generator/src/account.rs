//! An accepted proof, obligation by obligation, as text.

use certs_format::container::{Certificate, Claim};
use certs_format::program::Program;
use certs_format::trace::{Ending, Justification, Step};
use ctcheck::proof::{Closure, Proof};
use ctcheck::terms::Prop;
use ctcheck::verdict::{Closed, Invariant};
use ctcheck::{Checked, Rejection, Verdict};

/// Bytes of formulas in the account of one proof. Later ones are shown as `...`.
const TEXT_BYTES: usize = 32 << 20;

/// As [`ctcheck::check`], and fills in the invariants and obligations of a proof.
pub fn explain(bytes: &[u8]) -> Result<Checked, Rejection> {
    let certificate = Certificate::decode(bytes)?;
    let (Claim::Proof(text) | Claim::Refutation(text)) = certificate.claim.clone();
    let statement = &certificate.statement;
    let program =
        Program::parse(&statement.program, &statement.entry).map_err(Rejection::Program)?;
    let mut account = Account {
        program: &program,
        lines: text.lines().map(str::trim).collect(),
        invariants: Vec::new(),
        obligations: Vec::new(),
        bytes: 0,
    };
    let mut checked = ctcheck::observe(certificate, &mut |proof, number, closed| {
        account.add(proof, number, closed)
    })?;
    if let Verdict::Safe(proved) = &mut checked.verdict {
        (proved.invariants, proved.obligations) = (account.invariants, account.obligations);
    }
    Ok(checked)
}

struct Account<'a> {
    program: &'a Program,
    lines: Vec<&'a str>,
    invariants: Vec<Invariant>,
    obligations: Vec<Closed>,
    bytes: usize,
}

impl Account<'_> {
    /// A short trace can use a long formula many times, so the text has a limit of its own.
    fn text(&mut self, write: impl FnOnce() -> String) -> String {
        let text = if self.bytes < TEXT_BYTES { write() } else { "...".to_owned() };
        self.bytes += text.len();
        text
    }

    fn formula(&mut self, proof: &Proof, prop: Prop) -> String {
        self.text(|| proof.run.terms.describe(prop))
    }

    fn add(&mut self, proof: &Proof, number: usize, closed: Option<(&Justification, &Closure)>) {
        for (&loop_id, props) in proof.invariants.iter().take_while(|_| number == 0) {
            for prop in props {
                let (place, formula) = (self.program.loops[loop_id], self.formula(proof, *prop));
                self.invariants.push(Invariant { loop_id, place, formula });
            }
        }
        let asked = proof.obligations[number].1;
        let (place, kind, goal) = (asked.place, asked.kind, self.formula(proof, asked.goal));
        let mut report = Closed { number, place, kind, goal, ..Closed::default() };
        if let Some((justification, closure)) = closed {
            self.add_steps(&mut report, justification);
            let stated = closure.hypotheses.iter().take(stated_hypotheses(justification));
            report.hypotheses = stated.map(|prop| self.formula(proof, *prop)).collect();
            self.add_closure(&mut report, closure);
        }
        self.obligations.push(report);
    }

    fn add_steps(&self, report: &mut Closed, justification: &Justification) {
        let (ending, reduction) = match &justification.ending {
            (line, Ending::Propositional) => (*line, 0),
            (line, Ending::Generalise(_, reduction)) => (*line, reduction.steps.len()),
        };
        let lines = &self.lines[ending - 1 - justification.steps.len()..ending + reduction];
        report.steps = lines.iter().map(|text| (*text).to_owned()).collect();
        for (_, step) in &justification.steps {
            if let Step::Invariant(id, index) = step {
                let first = self.invariants.partition_point(|invariant| invariant.loop_id < *id);
                report.invariants.push(first + index);
            }
        }
    }

    fn add_closure(&mut self, report: &mut Closed, closure: &Closure) {
        for (k, values) in &closure.thresholds {
            report.thresholds.push((self.program.variables[*k].name.clone(), values.to_string()));
        }
        for instance in &closure.instances {
            report.instances.push(self.text(|| instance.describe(&closure.variables)));
        }
        if let Some((_, count)) = closure.bits {
            report.instances.push(format!("{count} comparisons, each a variable in 0..1"));
        }
    }
}

/// How many hypotheses the leading `slice` and `invariant` steps give.
fn stated_hypotheses(justification: &Justification) -> usize {
    let sizes = justification.steps.iter().map_while(|(_, step)| match step {
        Step::Slice(facts) => Some(facts.len()),
        Step::Invariant(..) => Some(1),
        _ => None,
    });
    sizes.sum()
}
