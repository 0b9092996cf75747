//! `ctgen threshold` and `ctgen vc`: what the generator derives before anything is solved.

use crate::arguments::Inspect;
use crate::finding::{self, Finding, NO_VERDICT};
use crate::inputs::Inputs;
use crate::output::text::diagnostics;
use crate::project::{Function, Project};
use crate::workers::Workers;
use certs_format::SyntaxError;
use certs_format::statement::Statement;
use ctcheck::cli::{SAFE, Stop, terminal};
use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::Write as _;

/// Prints what `describe` says of each selected function.
pub fn run(
    arguments: &Inspect,
    describe: fn(&Statement) -> Result<String, SyntaxError>,
) -> Result<u8, Stop> {
    let inputs = Inputs::find(std::slice::from_ref(&arguments.file), &[], &arguments.build)?;
    let project =
        Project::load(inputs, &BTreeSet::new(), &arguments.functions, &Workers::new(None, true));
    let mut faults: Vec<_> =
        project.faults.iter().cloned().chain(project.missing(&arguments.functions)).collect();
    let text_of = |function: &Function| -> Result<String, Box<Finding>> {
        Ok(describe(project.subject(function)?.statement())
            .map_err(|error| function.refused(error))?)
    };
    let mut sections = Vec::new();
    for function in project.functions.iter().filter(|it| it.is_selected && !project.is_repeated(it))
    {
        match text_of(function) {
            Ok(text) => sections.push(format!(
                "{}: {}\n{}\n",
                function.file,
                function.name,
                text.trim_end()
            )),
            Err(fault) => faults.push(function.own(*fault)),
        }
    }
    terminal::print(&sections.join("\n"))?;
    if !faults.is_empty() {
        let _ = std::io::stderr().write_all(diagnostics(&faults, &std::io::stderr()).as_bytes());
        return Ok(finding::status(&faults));
    }
    if sections.is_empty() {
        terminal::complain(&format!("{} holds no entry point", arguments.file.display()));
        return Ok(NO_VERDICT);
    }
    Ok(SAFE)
}

pub fn thresholds(statement: &Statement) -> Result<String, SyntaxError> {
    let thresholds = ctgen::thresholds(statement)?;
    let mut text = String::new();
    for (name, values) in &thresholds.values {
        let _ = writeln!(text, "  {name} = {values}");
    }
    text += match (thresholds.values.is_empty(), thresholds.precise) {
        (true, _) => "  no parameter has a threshold",
        (false, true) => {
            "  threshold of the program: if it is safe at these values, it is safe at all"
        }
        (false, false) => {
            "  threshold of the condition only: if its verification condition holds at these values, it holds at all"
        }
    };
    Ok(text)
}
