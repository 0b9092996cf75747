//! Says why a function has no verdict, and what to do next.

use crate::finding::{Binding, Finding, Location, Verdict};
use crate::project::Subject;
use ctgen::{Doubt, Reason};

/// `suggestion` is a contract with which the function has been proved.
pub fn finding(doubt: Doubt, subject: &Subject, suggestion: Option<String>) -> Finding {
    if let Some(finding) = unsupported(&doubt, subject) {
        return finding;
    }
    let name = |core: &str| super::source_name(core, subject.interface());
    let (code, message, help): (_, String, _) = match &doubt.reason {
        Reason::NotProved => (
            "not-proved",
            "this could not be proved safe, and no failing run was found".into(),
            match subject.interface() {
                None => "if these values cannot occur, say why in `requires`, or in an `inv` on the loop",
                Some(_) => "if these values cannot occur, rule them out with a `requires` clause, or test the bound next to the access",
            },
        ),
        Reason::InvariantFails => (
            "invariant-fails",
            "the invariant is at fault: it could not be proved, and no failing run was found".into(),
            "mend the `inv`, or remove it to have one inferred",
        ),
        Reason::TimedOut => (
            "timed-out",
            "timed out".into(),
            "raise --timeout, or split the function and give its parts contracts",
        ),
        Reason::NoInput => (
            "vacuous-precondition",
            "no input meets the precondition, so a proof would say nothing".into(),
            "look for clauses that contradict each other",
        ),
        Reason::NoInputFound => (
            "no-input-found",
            "no input that meets the precondition was found, so a proof might say nothing".into(),
            "look for clauses that contradict each other, or state the precondition more simply",
        ),
        Reason::NoContract { parameter } => (
            "no-contract",
            format!("no contract says how much of `{}` may be accessed", name(parameter)),
            match suggestion {
                Some(_) => "the proof goes through with this contract above the function, if every caller meets it:",
                None => "state it above the function, in the form /*@ requires \\valid(p + (0 .. n-1)); */",
            },
        ),
        Reason::BugWithoutDroppedClause => (
            "dropped-clause",
            "a run fails here, but a clause that was left out may exclude it".into(),
            "restate that clause with \\valid, comparisons and \\forall over a range",
        ),
        Reason::Imprecise => (
            "imprecise",
            "safety hangs on a value that is only over-approximated, such as a floating-point result or the effect of a function without a body".into(),
            "test the value's bounds before the access, or give ctgen the file with that body",
        ),
        Reason::Internal(why) => ("internal", format!("ctgen gave up: {why}"), "please report this, with the source"),
    };
    let alternatives =
        Vec::from_iter(subject.translation().into_iter().flat_map(|it| it.alternatives()));
    let message = match &alternatives[..] {
        [] => message,
        all => {
            format!("{message}; the proof must cover each definition of {}", all.join(", and of "))
        }
    };
    let values = doubt.values.iter().map(|(core, value)| Binding::new(name(core), value));
    Finding {
        location: doubt.place.and_then(|place| Location::of(place, subject.statement())),
        values: values.collect(),
        goal: doubt.goal,
        invariants: doubt.invariants,
        dropped_clauses: subject.statement().c.as_ref().map_or(Vec::new(), |it| it.dropped.clone()),
        help: Some(help.into()),
        suggestion,
        ..Finding::unknown("", code, message)
    }
}

/// The finding if what could not be proved is that no run reaches a gap or a recursive call.
fn unsupported(doubt: &Doubt, subject: &Subject) -> Option<Finding> {
    let is_open = matches!(doubt.reason, Reason::NotProved | Reason::Imprecise);
    let (place, statement) = (doubt.place.filter(|_| is_open)?, subject.statement());
    let help = Some("this costs the verdict only because a run may reach it".to_owned());
    if let Some(gap) =
        subject.translation().into_iter().flat_map(|it| &it.gaps).find(|gap| gap.place == place)
    {
        let invalid = Finding::invalid("", gap.error.clone());
        return Some(Finding { verdict: Verdict::Unknown, code: "unsupported", help, ..invalid });
    }
    let calls = certs_format::procedure_calls(&statement.program, &statement.entry).ok()?;
    let call = calls.iter().find(|call| call.recursive && call.place == place)?;
    // The front end marks the names of its procedures with a prime.
    let name = call.procedure.split('\'').next().unwrap_or_default();
    let message = format!("not supported: recursion, in the call of `{name}`");
    let location = Location::of(place, statement);
    Some(Finding { location, help, ..Finding::unknown("", "unsupported", message) })
}
