//! A failing input as arguments, array contents and results of calls.

use super::plural;
use crate::finding::Binding;
use c_frontend::{Ghost, GhostKind, Interface, ParameterKind};
use certs_format::Int;
use certs_format::input::{Draw, Input, Origin, Run};
use certs_format::program::{Machine, ParamType, Place};
use ctcheck::Checked;
use std::collections::BTreeSet;

/// How many values of an array or a call are spelled out.
const SHOWN: usize = 8;

/// The bytes in one element of what a core parameter points to.
pub fn element_size(core: &str, interface: &Interface) -> Option<u64> {
    let parameter = interface.parameters.iter().find(|it| it.core_name.as_deref() == Some(core));
    let ghost = interface.ghosts.iter().find(|it| it.core_name == core);
    match (parameter.map(|it| &it.kind), ghost.map(|it| &it.kind)) {
        (Some(ParameterKind::Pointer { element_size, .. }), _)
        | (_, Some(GhostKind::Pointee { element_size, .. })) => Some(*element_size),
        _ => None,
    }
}

/// The type of the elements of a parameter that points to integers.
fn element_type(core: &str, interface: &Interface) -> Option<Machine> {
    let text =
        &interface.parameters.iter().find(|it| it.core_name.as_deref() == Some(core))?.c_type;
    let words: Vec<_> = text.trim_end().strip_suffix('*')?.split_whitespace().collect();
    let known = ["const", "volatile", "signed", "unsigned", "char", "short", "int", "long"];
    let bytes = u8::try_from(element_size(core, interface)?).ok()?;
    words
        .iter()
        .all(|word| known.contains(word))
        .then_some(Machine { signed: !words.contains(&"unsigned"), bytes })
}

pub fn describe(checked: &Checked, input: &Input, interface: Option<&Interface>) -> Vec<Binding> {
    let program = &checked.program;
    let extents = ctcheck::runs::extents(program, input).unwrap_or_default();
    let is_c = checked.certificate.statement.c.is_some();
    let mut bindings = Vec::new();
    for (param, (ty, variable)) in program.params.iter().zip(&program.variables).enumerate() {
        // An extent is only the size that is shown with its array.
        let is_extent = |it: &Ghost| {
            it.core_name == variable.name && matches!(it.kind, GhostKind::Extent { .. })
        };
        if interface.is_some_and(|it| it.ghosts.iter().any(is_extent)) {
            continue;
        }
        let value = match ty {
            ParamType::Int | ParamType::Machine(_) => input.param(param).to_string(),
            ParamType::Bool => input.param(param).is_one().to_string(),
            ParamType::Object if input.nulls.contains(&param) => "NULL".into(),
            ParamType::Object => {
                let ends = extents.iter().filter(|(of, _)| *of == param).map(|(_, it)| it.end);
                let runs = input.contents.get(&Origin::Param(param)).map_or(&[][..], Vec::as_slice);
                let unit =
                    interface.and_then(|it| element_size(&variable.name, it)).filter(|it| *it > 1);
                let size = match (ends.max().unwrap_or(0).max(0), unit.map(i128::from)) {
                    (cells, Some(unit)) if cells % unit == 0 => plural(cells / unit, "element"),
                    (cells, _) => plural(cells, if is_c { "byte" } else { "cell" }),
                };
                let element = interface.and_then(|it| element_type(&variable.name, it));
                let label =
                    if element.is_none() && unit.is_some() { " with the bytes" } else { "" };
                contents(runs, element)
                    .map_or(size.clone(), |values| format!("{size}{label} {values}"))
            }
        };
        bindings.push(Binding::new(super::source_name(&variable.name, interface), value));
    }
    for (site, place) in program.sites.iter().enumerate() {
        bindings.extend(drawn(
            *place,
            input.draws.get(&site).map_or(&[], Vec::as_slice),
            interface,
        ));
        let values = input.contents.get(&Origin::Site(site)).and_then(|runs| contents(runs, None));
        bindings.extend(
            values.map(|it| {
                Binding::new(format!("uninitialised memory from line {}", place.line), it)
            }),
        );
    }
    bindings
}

fn cell(runs: &[Run], offset: &Int) -> Int {
    let covers = |run: &&Run| {
        run.offset <= *offset && *offset < &run.offset + &run.length && !run.pattern.is_empty()
    };
    let value = |run: &Run| {
        run.pattern
            .get(usize::try_from((offset - &run.offset) % Int::from(run.pattern.len())).ok()?)
            .cloned()
    };
    runs.iter().rev().find(covers).and_then(value).unwrap_or_default()
}

/// The first values that are not zero, as a C initialiser: `{[0] = 7, [3] = -1}`.
fn contents(runs: &[Run], element: Option<Machine>) -> Option<String> {
    let width = element.map_or(1, |machine| machine.bytes);
    let (mut indices, mut is_cut) = (BTreeSet::new(), false);
    for run in runs.iter().filter(|run| run.pattern.iter().any(|value| !value.is_zero())) {
        let (first, last): (Int, Int) =
            (&run.offset / width, (&run.offset + &run.length - 1) / width);
        is_cut |= &last - &first >= Int::from(SHOWN);
        indices.extend((0..SHOWN).map(|step| &first + step).filter(|index| *index <= last));
    }
    let value = |index: &Int| {
        let Some(machine) = element else { return cell(runs, index) };
        let byte = |at: u8| {
            Machine::BYTE.wrap(&cell(runs, &(index * width + at))) << (8 * usize::from(at))
        };
        machine.wrap(&(0..width).map(byte).sum())
    };
    let values =
        indices.iter().map(|index| (index, value(index))).filter(|(_, value)| !value.is_zero());
    let shown = listed(values.map(|(index, value)| format!("[{index}] = {value}")), is_cut);
    (!shown.is_empty()).then(|| format!("{{{shown}}}"))
}

fn listed(mut items: impl Iterator<Item = String>, is_cut: bool) -> String {
    let mut shown: Vec<_> = items.by_ref().take(SHOWN).collect();
    if is_cut || items.next().is_some() {
        shown.push("...".into());
    }
    shown.join(", ")
}

/// What a nondeterministic call, an allocation or an uninitialised variable gives.
fn drawn(place: Place, draws: &[Draw], interface: Option<&Interface>) -> Option<Binding> {
    let is_here = |at: &c_frontend::Place| {
        (at.file as usize, at.line, at.column) == (place.file, place.line, place.column)
    };
    let call = interface.and_then(|it| it.nondets.iter().find(|nondet| is_here(&nondet.place)));
    let allocates = interface.is_some_and(|it| it.allocations.iter().any(is_here));
    if call.is_none() && draws.iter().all(|draw| draw.value.is_zero()) {
        return None;
    }
    let show = |Draw { value, times }: &Draw| {
        let value = match (allocates, value.is_zero()) {
            (true, true) => "memory".into(),
            (true, false) => "NULL".into(),
            (false, _) => value.to_string(),
        };
        if *times > 1 { format!("{value} ({times} times)") } else { value }
    };
    let values = match draws {
        [] => "0".into(),
        [draw] => show(draw),
        _ => format!("in turn ({})", listed(draws.iter().map(show), false)),
    };
    let what = match call {
        Some(call) => format!("{}()", call.name),
        None if allocates => "the allocation".into(),
        None => "the arbitrary value".into(),
    };
    Some(Binding::new(format!("{what} on line {}", place.line), values))
}
