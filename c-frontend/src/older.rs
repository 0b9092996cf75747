//! Whether a certificate of translation 1 or 2 speaks of the code as it is built and linked.
//!
//! Those translations saw only the units that a certificate names, through `cc` with `-I` and `-D`.

use certs_format::statement::UnitOptions;

use crate::elaborate::program::Remarks;
use crate::translate::run_passes;
use crate::{Checks, Translation, Unit};

/// Whether a certificate's target names a translation that only old certificates have.
pub fn is_older(target: &str) -> bool {
    ["x86_64-linux, translation 1", "x86_64-linux, translation 2"].contains(&target)
}

/// The program without its places, which the layout of a macro's expansion may shift.
fn meaning(translation: &Translation) -> String {
    let parts = translation.lowered.statement.program.split('@');
    parts.map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ':')).collect()
}

/// Requires that no known fault of the older translations touches `entry` of `units[own]`. `named`
/// has the indices of its certificate's units. Gives today's translation.
pub fn confirm_older(
    units: &[&Unit],
    own: usize,
    named: &[usize],
    entry: &str,
) -> Result<Translation, String> {
    let mut remarks = Remarks::default();
    let as_built = run_passes(units, (own, entry), Checks::default(), &mut remarks);
    if let Some(fault) = remarks.correction {
        return Err(format!(
            "its translation is wrong about {}, at {}:{}",
            fault.message, fault.file, fault.line
        ));
    }
    let built = as_built.map_err(|failure| format!("as it is built and linked, {failure}"))?;
    let named = Vec::from_iter(named.iter().filter_map(|&index| units.get(index)));
    let seen: Result<Vec<_>, _> = named.iter().map(|unit| unit.as_legacy_built()).collect();
    let as_seen = crate::translate(&seen.map_err(|error| error.to_string())?, 0, entry);
    if as_seen.is_ok_and(|seen| meaning(&built) == meaning(&seen)) {
        return Ok(built);
    }
    let is_named =
        |options: &&UnitOptions| named.iter().any(|unit| unit.options().path == options.path);
    let mut used = built.lowered.statement.c.iter().flat_map(|build| &build.units);
    Err(match used.find(|options| !is_named(options)) {
        Some(other) => format!("it was proved without {}, which it depends on", other.path),
        None => "its translation did not preprocess it as the build does".to_owned(),
    })
}
