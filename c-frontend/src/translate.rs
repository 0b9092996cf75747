//! Runs the passes on one entry point.

use certs_format::limits::SOURCE_BYTES;
use certs_format::program::Place;
use certs_format::statement::{CBuild, SourceFile, Statement};

use crate::build::target::Target;
use crate::elaborate::program::{Gap, Remarks};
use crate::elaborate::tree::At;
use crate::elaborate::{Elaborated, elaborate};
use crate::error::{Notes, Result, in_file};
use crate::{Checks, Error, Failure, Lowered, Unit, control, emit, is_older, simplify};

/// The number of the translation that these passes make.
const TRANSLATION: u8 = 3;

/// An entry point as a core program, with what that leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Translation {
    pub lowered: Lowered,
    /// A proof shows that no run reaches any of them.
    pub gaps: Vec<Gap>,
    checks: Checks,
    remarks: Remarks,
}

impl Translation {
    /// The checks under which the same entry has fewer assumptions, those with the fewest first.
    pub fn stricter(&self) -> Vec<Checks> {
        self.checks.with_any_of(self.remarks.offered)
    }

    /// Which of the [`Checks`] that a user can ask for stand at a place.
    pub fn checks_at(&self, place: Place) -> Checks {
        let Remarks { overflows, assertions, .. } = &self.remarks;
        Checks {
            overflow: overflows.contains(&place),
            assert: assertions.contains(&place),
            ..Checks::default()
        }
    }

    /// Each name that has several possible definitions, with the files that have them.
    pub fn alternatives(&self) -> impl Iterator<Item = &str> {
        self.remarks.alternatives.iter().map(String::as_str)
    }

    /// The bodies that the program holds, by the path of their unit and their name.
    pub fn reached(&self) -> impl Iterator<Item = &(String, String)> {
        self.remarks.reached.iter()
    }
}

fn unsupported(files: &[SourceFile], at: At, construct: &str) -> Error {
    let place = at.unwrap_or_default();
    let file = files.get(place.file).map_or("", |file| &file.path);
    Error {
        line: place.line.max(1),
        column: place.column.max(1),
        ..in_file(file, format!("not supported: {construct}"))
    }
}

/// Translates the function `entry` of `units[unit]`. The other units supply bodies and globals.
pub fn translate(units: &[&Unit], unit: usize, entry: &str) -> Result<Translation> {
    translate_with(units, unit, entry, Checks::default())
}

/// As [`translate`], with further checks.
pub fn translate_with(
    units: &[&Unit],
    unit: usize,
    entry: &str,
    checks: Checks,
) -> Result<Translation> {
    run_passes(units, (unit, entry), checks, &mut Remarks::default())
}

/// There are `remarks` even if it fails.
pub(crate) fn run_passes(
    units: &[&Unit],
    (unit, entry): (usize, &str),
    checks: Checks,
    remarks: &mut Remarks,
) -> Result<Translation> {
    let Elaborated { program, functions, interface, mut gaps, files, units, assumptions, dropped } =
        elaborate(units, (unit, entry), checks, remarks)?;
    let refused = |at, construct: &str| Failure::Unsupported(unsupported(&files, at, construct));
    let mut notes = Notes::default();
    let simple = simplify::simplify(&program, &functions, &mut notes);
    let structured =
        control::structure(simple, &mut notes).map_err(|(at, why)| refused(at, &why))?;
    // A pass that runs out of budget leaves its work unfinished.
    if notes.budget.is_spent() {
        return Err(refused(None, "code that takes this much work to translate"));
    }
    let text = emit::emit(&program, &structured, &interface.program).to_string();
    if text.len() > SOURCE_BYTES {
        return Err(refused(None, &format!("over {} MiB of core text", SOURCE_BYTES >> 20)));
    }
    let noted = notes
        .gaps
        .iter()
        .filter_map(|&(at, why)| Some(Gap { place: at?, error: unsupported(&files, at, why) }));
    gaps.extend(noted);
    let target = format!("{}, translation {TRANSLATION}{checks}", program.target);
    let c = Some(CBuild { target, units, assumptions, dropped });
    let statement = Statement { entry: entry.to_owned(), program: text, files, c };
    Ok(Translation {
        lowered: Lowered { statement, interface },
        gaps,
        checks,
        remarks: remarks.clone(),
    })
}

/// As [`translate`], without the list of gaps.
pub fn lower(units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    translate(units, unit, entry).map(|translation| translation.lowered)
}

/// As [`translate`], with the checks that a certificate names in its `target`.
pub fn translate_as(
    target: &str,
    units: &[&Unit],
    unit: usize,
    entry: &str,
) -> Result<Translation> {
    let (named, checks) = Checks::split(target);
    let Some(own) = units.get(unit) else { return translate(units, unit, entry) };
    let ending = format!(", translation {TRANSLATION}");
    let built = format!("{}{ending}", own.target);
    let message = if format!("{built}{checks}") == target {
        return translate_with(units, unit, entry, checks);
    } else if named != built && (is_older(target) || named.ends_with(&ending)) {
        format!("the compiler builds for {built:?}, and not for {target:?}: name another with --cc")
    } else {
        format!("this release does not know the target {target:?}")
    };
    Err(Failure::Unsupported(in_file(&own.options().path, message)))
}

/// As [`lower`], by the translation that a certificate names as its `target`.
pub fn lower_as(target: &str, units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    if is_older(target) && units.get(unit).is_some_and(|own| own.target == Target::X86_64) {
        let old = units
            .iter()
            .map(|unit| unit.legacy().map_err(Failure::Invalid))
            .collect::<Result<Vec<_>>>()?;
        return c_frontend_legacy::lower_as(target, &old, unit, entry);
    }
    translate_as(target, units, unit, entry).map(|translation| translation.lowered)
}
