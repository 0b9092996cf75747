//! Remarks on a run of `ctgen prove` as a whole.

use crate::explain::plural;
use crate::finding::Finding;
use crate::inputs::Inputs;
use crate::project::Project;
use ctcheck::cli::print::advice;
use std::collections::BTreeSet;

/// How many files a note names.
const NAMED: usize = 5;

/// `None` if there are none.
fn list<'a>(files: impl IntoIterator<Item = &'a String>) -> Option<String> {
    let all = Vec::from_iter(files.into_iter().map(String::as_str));
    let (named, rest) = all.split_at(all.len().min(NAMED));
    let more = if rest.is_empty() { String::new() } else { format!(", and {} more", rest.len()) };
    (!all.is_empty()).then(|| named.join(", ") + &more)
}

pub fn on_inputs(Inputs { files, skipped, loader, .. }: &Inputs) -> Vec<String> {
    let is_unread = |file: &&String| {
        file.starts_with("../") && (loader.database().is_none() || loader.excludes(file))
    };
    let outside = files.iter().find(is_unread).map(|file| {
        format!("{file} lies outside the current folder, where `ctcheck --source` does not read: run ctgen from a folder that holds it")
    });
    let unlisted = list(files.iter().filter(|file| !file.ends_with(".ct") && loader.excludes(file))).map(|files| {
        format!("not in the compilation database, so `ctcheck --compile-commands` will reject the archive: {files}")
    });
    let skipped = list(skipped)
        .map(|files| format!("skipped, as the compilation database does not build them: {files}"));
    let others = loader.database().unwrap_or_default().iter().filter(|command| !command.is_c());
    let others = BTreeSet::from_iter(others.map(|command| command.path().to_owned()));
    let others = list(&others).map(|files| format!("built, but not C, and so not proved: {files}"));
    [outside, unlisted, skipped, others].into_iter().flatten().chain(loader.notes()).collect()
}

pub fn on_archive(kept: usize, withdrawn: usize, lenders: &BTreeSet<String>) -> Vec<String> {
    let kept = (kept > 0).then(|| {
        format!(
            "the archive keeps earlier results for {}; remove it to start afresh",
            plural(kept, "other source")
        )
    });
    let withdrawn = (withdrawn > 0).then(|| {
        format!(
            "this run's sources bear on {} of those, now unproved: prove all sources in one run",
            plural(withdrawn, "function")
        )
    });
    let lenders = list(lenders).map(|files| {
        format!("the proofs use code of other files, whose entry points are recorded as unproved: {files}")
    });
    [kept, withdrawn, lenders].into_iter().flatten().collect()
}

pub fn on_verdicts(project: &Project, findings: &[Finding]) -> Vec<String> {
    let assumptions = findings.iter().flat_map(|finding| &finding.assumptions);
    let mut notes = Vec::from_iter(BTreeSet::from_iter(assumptions.filter_map(|it| advice(it))));
    let mut defines = project.units.iter().flat_map(|unit| &unit.options().defines);
    if project.loader.checks.assert && defines.any(|it| it.split('=').next() == Some("NDEBUG")) {
        notes.push(
            "the build defines NDEBUG, which leaves --check assert no `assert` to check".into(),
        );
    }
    notes
}
