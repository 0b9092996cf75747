//! The third pass: from syntax to the typed [`tree`] of each function that an entry point reaches.

mod alternatives;
mod assignments;
mod atomics;
mod attributes;
mod builtins;
mod callees;
mod calls;
mod checked;
mod chunks;
mod claims;
mod contents;
mod context;
mod contracts;
mod declarations;
mod declarators;
mod entry;
mod enums;
mod expressions;
mod formats;
mod functions;
mod globals;
mod implicit;
mod indirect;
mod initialisers;
mod labels;
mod layout;
mod library;
mod linkage;
mod literals;
mod lvalues;
mod nodes;
mod nonlocal;
mod operators;
pub mod origin;
mod preconditions;
#[cfg(test)]
pub mod print;
pub mod program;
mod promotions;
mod puns;
mod quantifiers;
mod records;
mod relations;
mod scopes;
mod selections;
mod spelling;
mod statements;
mod statics;
mod terms;
#[cfg(test)]
mod tests;
pub mod tree;
mod types;
mod values;
mod variadics;

use certs_format::statement::{SourceFile, UnitOptions};

use crate::error::{Result, in_file};
use crate::{Checks, Failure, Interface, Unit};
use context::{Context, UnitRef};
use program::{Gap, Program, Remarks};
use tree::Function;

pub struct Elaborated {
    pub program: Program,
    /// The first takes the inputs and calls the entry point.
    pub functions: Vec<Function>,
    pub interface: Interface,
    pub gaps: Vec<Gap>,
    /// The rest go into the statement as they are.
    pub files: Vec<SourceFile>,
    pub units: Vec<UnitOptions>,
    pub assumptions: Vec<String>,
    pub dropped: Vec<String>,
}

/// Elaborates the function `name` of `units[index]`. The other units supply bodies and globals.
/// There are `remarks` even if it fails.
pub fn elaborate(
    units: &[&Unit],
    (index, name): (usize, &str),
    checks: Checks,
    remarks: &mut Remarks,
) -> Result<Elaborated> {
    let missing = |file| Failure::Invalid(in_file(file, format!("no body for `{name}`")));
    let unit = *units.get(index).ok_or_else(|| missing(""))?;
    let item = unit.body_of(name).ok_or_else(|| missing(&unit.options().path))?;
    let mut cx = Context::new(units, UnitRef { index, unit });
    cx.checks = checks;
    let (first, mut conditional_heaps) = (cx.functions.reserve(), Vec::new());
    let start = functions::build(&mut cx, name, |cx| {
        let call = entry::call(cx, name, item)?;
        functions::finish(cx)?;
        conditional_heaps = chunks::conditional_heaps(cx);
        Ok(call)
    });
    *remarks = std::mem::take(&mut cx.remarks);
    let mut start = start?;
    start.body.splice(0..0, std::mem::take(&mut cx.globals.initialisation));
    cx.functions.set(first, start);
    entry::finish(&mut cx, name);
    let differs =
        |other: &&UnitRef| other.unit.command().is_c() && other.unit.target != unit.target;
    if let Some(other) = cx.sources.units.iter().find(differs) {
        let message =
            format!("not supported: {} is built for another target", other.unit.options().path);
        return Err(Failure::Unsupported(in_file(&unit.options().path, message)));
    }
    let (inputs, requires, globals) = (cx.inputs.parameters, cx.inputs.conjuncts, cx.globals.all);
    Ok(Elaborated {
        program: Program {
            target: unit.target,
            checks,
            inputs,
            requires,
            globals,
            conditional_heaps,
            facts: cx.facts,
        },
        functions: cx.functions.all,
        interface: cx.interface,
        gaps: cx.gaps,
        files: cx.sources.files,
        units: cx.sources.units.iter().map(|used| used.unit.options().clone()).collect(),
        assumptions: cx.assumptions,
        dropped: cx.inputs.dropped,
    })
}
