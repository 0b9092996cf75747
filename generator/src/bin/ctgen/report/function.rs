//! One function of the report: its source beside its proof or its bug.

use super::overview::{badge, prose};
use super::{Section, listing, picture};
use crate::explain::{self, bug::Bug, plural};
use crate::finding::{Binding, Finding};
use certs_format::archive::hex;
use certs_format::program::Place;
use ctcheck::Verdict;
use ctcheck::cli::source::{flags, main_file};
use ctcheck::cli::terminal::printable;
use ctcheck::runs::Failure;
use ctcheck::verdict::{Closed, Proved};
use maud::{Markup, html};
use std::collections::{BTreeMap, BTreeSet};

/// What each lemma does, by the first word of its line in the trace.
const LEMMAS: [(&str, &str); 17] = [
    ("invariant", "uses a loop invariant"),
    ("range", "a value lies within the limits of its type"),
    ("combine", "adds up facts to get a new one"),
    ("propositional", "the facts now contradict a failure by logic alone"),
    ("split", "takes the parts one at a time"),
    ("slice", "keeps only the facts that matter here"),
    ("eliminate", "removes a variable that cannot change the outcome"),
    ("pattern", "a counted loop over an array is safe at every size if it is at one large enough"),
    ("boundary", "if any value fails, one at the edge of the range fails too"),
    ("box", "if any values fail, small ones do too"),
    ("generalise", "these become the unknowns of a problem about integers"),
    ("product", "multiplies two facts"),
    ("instantiate", "uses a fact about all elements at one index"),
    ("congruence", "equal indices hold equal values"),
    ("span", "relates two values of a running sum"),
    ("define", "spells out a division, wrap-around or bit operation"),
    ("instance", "what is left goes to the SAT solver"),
];

pub fn render(section: &Section) -> Markup {
    let statement = &section.checked.certificate.statement;
    let finding = section.finding();
    let (marks, cards) = match &section.checked.verdict {
        Verdict::Safe(proved) => proof(section, proved),
        Verdict::Unsafe { failure, .. } => (vec![failure.place], bug(section, failure, &finding)),
    };
    html! {
        section.function id=(section.id) {
            h2 { (badge(section.verdict)) " " code { (printable(&statement.entry)) } " " span.quiet { (printable(main_file(statement))) } }
            dl.facts {
                @if !finding.thresholds.is_empty() {
                    dt { "Threshold" }
                    dd {
                        code { (printable(&Binding::list(&finding.thresholds))) }
                        @if finding.precise { " — of the program: it is safe at these values, and so at all." }
                        @else { " — of the condition: the obligations hold at these values, and so at all." }
                    }
                }
                @if !finding.checks.is_empty() { dt { "Also checked" } dd { (finding.checks.join(", ")) } }
                @for assumption in &finding.assumptions { dt { "Assumes" } dd { (prose(assumption)) } }
                @for clause in &finding.dropped_clauses { dt { "Proved without" } dd { (printable(clause)) } }
            }
            div.columns { div.listing { (listing::render(section, &marks)) } div.cards { (cards) } }
            (provenance(section))
        }
    }
}

fn provenance(section: &Section) -> Markup {
    let statement = &section.checked.certificate.statement;
    html! {
        details.provenance {
            summary { "The certificate, its files and the program that it certifies" }
            dl.facts {
                dt { "Certificate" } dd { code { (printable(&section.path.to_string_lossy())) } }
                @for file in &statement.files { dt { "Source" } dd { code { (printable(&file.path)) } " " code.quiet { (hex(&file.sha256)) } } }
                @for unit in statement.c.iter().flat_map(|build| &build.units) { dt { "Preprocessed" } dd { (printable(&format!("{} with {}", unit.path, flags(unit)))) } }
            }
            (block(&statement.program))
        }
    }
}

fn block(text: &str) -> Markup {
    html! { pre { @for line in text.lines() { (String::from_iter(crate::excerpt::columns(line))) "\n" } } }
}

fn heading(section: &Section, number: usize, place: Place, kinds: &str) -> Markup {
    html! {
        span class={ "number " (section.verdict) } { (number) }
        @if let Some(text) = section.text_at(place) { code { (text) } " " }
        span.quiet { (kinds) " on line " (place.line) }
    }
}

fn bug(section: &Section, failure: &Failure, finding: &Finding) -> Markup {
    let bug = Bug::new(section.checked, failure, section.interface.as_ref(), &|place| {
        section.text_at(place)
    });
    html! {
        div.card id={ (section.id) "-1" } {
            h3 { (heading(section, 1, failure.place, "fails")) }
            p { b { (prose(&finding.message)) } }
            @if bug.leaves_the_array() { (picture::array(&bug)) }
            h4 { "Failing input" }
            @if finding.values.is_empty() { p { "The function takes no input." } }
            ul { @for Binding { name, value } in &finding.values { li { code { (printable(name)) " = " (printable(value)) } } } }
            p.quiet { "The checker ran the function on this input, and reached the error. Values that are not listed are zero." }
        }
    }
}

/// The places of the obligations, and a card for each.
fn proof(section: &Section, proved: &Proved) -> (Vec<Place>, Markup) {
    let mut by_place = BTreeMap::<_, Vec<_>>::new();
    for closed in &proved.obligations {
        by_place.entry(closed.place).or_default().push(closed);
    }
    let is_access = |closed: &&Closed| !closed.kind.starts_with("invariant");
    let first_access =
        by_place.iter().find(|(_, all)| all.iter().any(is_access)).map(|(place, _)| place);
    let cards = html! {
        @if by_place.is_empty() { p { "No access here needs a proof." } }
        @for ((place, obligations), number) in by_place.iter().zip(1..) {
            @let kinds = Vec::from_iter(BTreeSet::from_iter(obligations.iter().map(|it| it.kind)));
            @let (plain, argued): (Vec<&Closed>, Vec<_>) = obligations.iter().partition(|it| it.goal == "true");
            details.card open[first_access == Some(place)] {
                summary { (heading(section, number, *place, &kinds.join(", "))) }
                // A link to the inside of a closed `details` opens it.
                div.body id={ (section.id) "-" (number) } {
                    @for closed in argued { (obligation(section, proved, closed)) }
                    @if !plain.is_empty() { p.quiet { "True by types and constants alone: " (plural(plain.len(), "obligation")) "." } }
                }
            }
        }
    };
    (by_place.into_keys().collect(), cards)
}

fn obligation(section: &Section, proved: &Proved, closed: &Closed) -> Markup {
    let invariants: Vec<_> =
        closed.invariants.iter().filter_map(|&index| proved.invariants.get(index)).collect();
    let thresholds = explain::thresholds(&closed.thresholds, section.interface.as_ref());
    let meaning =
        |step: &str| LEMMAS.iter().find(|(name, _)| step.split_whitespace().next() == Some(name));
    html! {
        dl.facts.obligation {
            dt { "Must hold" } dd { code { b { (printable(&closed.goal)) } } }
            dt { "Known here" }
            dd { @if closed.hypotheses.is_empty() { "nothing is needed" } @for fact in &closed.hypotheses { div { code { (printable(fact)) } } } }
            dt { "Invariants" }
            dd { @if invariants.is_empty() { "none is needed" } @for it in invariants { div { code { (printable(&it.formula)) } span.quiet { " of the loop on line " (it.place.line) } } } }
            dt { "Lemma chain" }
            dd { ol { @for step in &closed.steps {
                li { code { (printable(step.trim())) } @if let Some((_, meaning)) = meaning(step) { span.quiet { " — " (meaning) } } }
            }}}
            dt { "Threshold" }
            dd { @if thresholds.is_empty() { "no parameter matters here" } @else { code { (printable(&Binding::list(&thresholds))) } } }
            dt { "Bounded instance" }
            dd { @for instance in &closed.instances { (block(instance)) } span.quiet { "It has no solution, so the obligation cannot fail." } }
        }
    }
}
