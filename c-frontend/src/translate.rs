//! Runs the passes on one entry point.

use certs_format::limits::SOURCE_BYTES;
use certs_format::statement::{CBuild, SourceFile, Statement};

use crate::elaborate::program::Gap;
use crate::elaborate::tree::At;
use crate::elaborate::{Elaborated, elaborate};
use crate::error::{Notes, Result, in_file};
use crate::{Error, Failure, Lowered, Unit, control, emit, simplify};

/// The number of the translation that these passes make.
const TRANSLATION: u8 = 3;
/// The targets of the older translations.
const LEGACY: [&str; 2] = ["x86_64-linux, translation 1", "x86_64-linux, translation 2"];

const LEGACY_MACHINE: &str = "x86_64-linux";

/// An entry point as a core program, with what that leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Translation {
    pub lowered: Lowered,
    /// A proof shows that no run reaches any of them.
    pub gaps: Vec<Gap>,
}

/// What a certificate about a function of this unit names as its target.
fn target_of(unit: &Unit) -> String {
    format!("{}, translation {TRANSLATION}", unit.target)
}

/// Whether a certificate's target names a translation that only old certificates have.
fn is_legacy(target: &str) -> bool {
    LEGACY.contains(&target)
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
    let Elaborated { program, functions, interface, mut gaps, files, units, assumptions, dropped } =
        elaborate(units, unit, entry)?;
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
    let target = format!("{}, translation {TRANSLATION}", program.target);
    let c = Some(CBuild { target, units, assumptions, dropped });
    let statement = Statement { entry: entry.to_owned(), program: text, files, c };
    Ok(Translation { lowered: Lowered { statement, interface }, gaps })
}

/// As [`translate`], without the list of gaps.
pub fn lower(units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    translate(units, unit, entry).map(|translation| translation.lowered)
}

/// As [`lower`], by the translation that a certificate names as its `target`.
pub fn lower_as(target: &str, units: &[&Unit], unit: usize, entry: &str) -> Result<Lowered> {
    let own = units.get(unit).map(|own| own.target.to_string());
    if is_legacy(target) && own.is_some_and(|own| own == LEGACY_MACHINE) {
        let old = units
            .iter()
            .map(|unit| unit.legacy().map_err(Failure::Invalid))
            .collect::<Result<Vec<_>>>()?;
        return c_frontend_legacy::lower_as(target, &old, unit, entry);
    }
    let is_known = is_legacy(target) || target.ends_with(&format!(", translation {TRANSLATION}"));
    let message = match units.get(unit).map(|own| target_of(own)) {
        Some(own) if own != target && is_known => {
            format!(
                "the compiler builds for {own:?}, and not for {target:?}: name another with --cc"
            )
        }
        Some(own) if own != target => format!("this release does not know the target {target:?}"),
        _ => return lower(units, unit, entry),
    };
    Err(Failure::Unsupported(in_file(
        units.get(unit).map_or("", |own| &own.options().path),
        message,
    )))
}
