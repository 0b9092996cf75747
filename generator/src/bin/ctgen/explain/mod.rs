//! Puts results into the terms of the user's source.

pub mod bug;
pub mod contract;
pub mod doubt;
pub mod input;

use crate::finding::{Binding, Finding, Location, Verdict};
use c_frontend::{Checks, GhostKind, Interface, Translation};
use certs_format::program::Place;
use ctcheck::Checked;
use ctcheck::Verdict as Established;
use ctcheck::runs::Fault;
use std::fmt;

/// Gives the source text at a place, if it is at hand.
pub type Quote<'a> = &'a dyn Fn(Place) -> Option<String>;

/// `1 byte`, `2 bytes`.
pub fn plural(count: impl fmt::Display, unit: &str) -> String {
    let count = count.to_string();
    format!("{count} {unit}{}", if count == "1" { "" } else { "s" })
}

/// What the user calls a core parameter.
pub fn source_name(core: &str, interface: Option<&Interface>) -> String {
    let Some(interface) = interface else { return core.to_owned() };
    if let Some(parameter) =
        interface.parameters.iter().find(|it| it.core_name.as_deref() == Some(core))
    {
        return parameter.name.clone();
    }
    let name = |core| source_name(core, Some(interface));
    match interface.ghosts.iter().find(|ghost| ghost.core_name == core).map(|ghost| &ghost.kind) {
        Some(GhostKind::StringLength { of }) => format!("strlen({})", name(of)),
        Some(GhostKind::Global { name, .. }) => name.clone(),
        Some(GhostKind::Pointee { holder, offset, .. }) => {
            format!("{}->(pointer at byte {offset})", name(holder))
        }
        Some(GhostKind::Extent { .. }) | None => core.to_owned(),
    }
}

/// The finding for a certificate that the checker has accepted.
pub fn certified(
    checked: &Checked,
    interface: Option<&Interface>,
    translation: Option<&Translation>,
    quote: Quote,
) -> Finding {
    let statement = &checked.certificate.statement;
    let build = statement.c.clone();
    let (assumptions, dropped_clauses) =
        build.map(|it| (it.assumptions, it.dropped)).unwrap_or_default();
    let target = ctcheck::cli::print::target(statement).map(str::to_owned);
    let checks = ctcheck::cli::print::checks(statement);
    let common = Finding { target, checks, assumptions, dropped_clauses, ..Finding::default() };
    match &checked.verdict {
        Established::Safe(proved) => Finding {
            verdict: Verdict::Safe,
            code: "proved",
            message: "no memory error at any size".into(),
            thresholds: thresholds(&proved.thresholds, interface),
            precise: proved.precise,
            ..common
        },
        Established::Unsafe { input, failure } => {
            let bug = bug::Bug::new(checked, failure, interface, quote);
            let checks = translation.filter(|_| failure.fault == Fault::Assertion);
            let (code, message) = match checks.map(|it| it.checks_at(failure.place)) {
                Some(Checks { assert: true, overflow: true, .. }) => {
                    ("assertion", "the assertion fails, or its arithmetic overflows".into())
                }
                Some(Checks { assert: true, .. }) => ("assertion", "the assertion fails".into()),
                Some(Checks { overflow: true, .. }) => {
                    ("overflow", "signed overflow, division by zero or a shift out of range".into())
                }
                _ => (bug.code(), bug.to_string()),
            };
            Finding {
                verdict: Verdict::Unsafe,
                code,
                message,
                location: Location::of(failure.place, statement),
                values: input::describe(checked, input, interface),
                ..common
            }
        }
    }
}

pub fn thresholds(thresholds: &[(String, String)], interface: Option<&Interface>) -> Vec<Binding> {
    let binding = |(core, values): &(String, String)| {
        let is_one = values.parse::<certs_format::Int>().is_ok();
        Binding::new(
            source_name(core, interface),
            if is_one { values.clone() } else { format!("{{{values}}}") },
        )
    };
    thresholds.iter().map(binding).collect()
}
