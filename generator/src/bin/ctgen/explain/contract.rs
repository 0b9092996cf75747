//! Finds a contract for pointer parameters that have none, by proving a copy of the source with it.

use crate::finding::Location;
use crate::project::{Function, Origin, Project, Subject};
use c_frontend::{Checks, Command, Interface, Parameter, ParameterKind};
use certs_format::statement::Statement;
use ctcheck::Verdict;
use ctgen::{Doubt, Outcome, Reason};
use std::path::Path;
use std::time::{Duration, Instant};

/// Contracts tried for one function before any has worked.
const MOST_GUESSES: usize = 48;
const TIME_FOR_A_GUESS: Duration = Duration::from_secs(3);
/// The constant length that is tried first, and then lowered.
const LONGEST: u64 = 1 << 16;

/// How much of a pointer's object a clause gives.
#[derive(Clone)]
enum Extent {
    Constant(u64),
    String,
    /// The integer parameter `length` counts the elements.
    Counted {
        length: String,
        may_be_empty: bool,
    },
    /// The integer parameter is the last index.
    UpTo(String),
}

#[derive(Clone)]
struct Clause<'a> {
    pointer: &'a Parameter,
    extent: Extent,
}

enum Trial {
    Proved,
    /// The core name of another pointer that has no contract.
    Needs(String),
    Failed,
}

/// A copy of the files that one function rests on.
struct Workshop<'a> {
    folder: tempfile::TempDir,
    units: Vec<&'a Command>,
    checks: Checks,
    function: &'a str,
    interface: &'a Interface,
    file: &'a str,
    /// The text of `file` before and after the place for a contract.
    halves: [String; 2],
    guesses: usize,
    deadline: Instant,
}

/// A comment to paste above the function, with which it has been proved.
pub fn suggest(
    project: &Project,
    function: &Function,
    subject: &Subject,
    needed: &str,
    deadline: Instant,
) -> Option<String> {
    let (root, definition) = (&project.root, function.definition.as_ref()?);
    let mut workshop = Workshop {
        folder: copy_sources(root, subject.statement())?,
        units: commands(project, function, subject.statement())?,
        checks: project.loader.checks,
        function: &function.name,
        interface: subject.interface()?,
        file: &definition.file,
        halves: split_before(root, definition)?,
        guesses: 0,
        deadline,
    };
    let mut clauses = workshop.extend(&[], needed)?;
    for index in 0..clauses.len() {
        workshop.shorten(&mut clauses, index);
    }
    Some(comment(&clauses))
}

/// Copies the files under the root. Any others are found through the `-I` folders.
fn copy_sources(root: &Path, statement: &Statement) -> Option<tempfile::TempDir> {
    let folder = tempfile::tempdir().ok()?;
    for file in statement.files.iter().filter(|file| is_inside(&file.path)) {
        let bytes = std::fs::read(root.join(&file.path)).ok()?;
        crate::archive::write_whole(&folder.path().join(&file.path), &bytes).ok()?;
    }
    Some(folder)
}

fn is_inside(path: &str) -> bool {
    !path.starts_with('/') && path.split('/').all(|part| part != "..")
}

/// Those of the statement's units, the function's own first.
fn commands<'a>(
    project: &'a Project,
    function: &Function,
    statement: &Statement,
) -> Option<Vec<&'a Command>> {
    let (Origin::C(own), Some(build)) = (function.origin, &statement.c) else { return None };
    let others = project.units.iter().enumerate();
    let others =
        others.filter(|(index, unit)| *index != own && build.units.contains(unit.options()));
    Some(
        [own]
            .into_iter()
            .chain(others.map(|it| it.0))
            .map(|it| project.units[it].command())
            .collect(),
    )
}

/// Splits a file before the first line of a definition, whose name may stand on a later one.
fn split_before(root: &Path, name: &Location) -> Option<[String; 2]> {
    let bytes = std::fs::read(root.join(is_inside(&name.file).then_some(&name.file)?)).ok()?;
    let text = certs_format::decode_source(&bytes).ok()?;
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let continues = |line: &str| {
        !(line.is_empty()
            || line.starts_with('#')
            || line.contains("//")
            || line.ends_with([';', '}', '/']))
    };
    let above = lines.get(..(name.line as usize).checked_sub(1)?)?;
    let start = above.iter().rposition(|line| !continues(line.trim())).map_or(0, |index| index + 1);
    Some([lines[..start].concat(), lines[start..].concat()])
}

fn comment(clauses: &[Clause]) -> String {
    let mut facts = Vec::new();
    for fact in clauses.iter().flat_map(Clause::facts) {
        if !facts.contains(&fact) {
            facts.push(fact);
        }
    }
    let each: Vec<_> = facts.iter().map(|fact| format!("requires {fact};")).collect();
    format!("/*@ {} */", each.join("\n    "))
}

impl Clause<'_> {
    fn facts(&self) -> Vec<String> {
        let Parameter { name, c_type, kind, .. } = self.pointer;
        let read = if matches!(kind, ParameterKind::Pointer { is_const: true, .. }) {
            "_read"
        } else {
            ""
        };
        let is_void = c_type.contains("void") && c_type.matches('*').count() == 1;
        let start = if is_void { format!("(char *){name}") } else { name.clone() };
        let up_to = |last: String| format!("\\valid{read}({start} + (0 .. {last}))");
        match &self.extent {
            Extent::Constant(1) => vec![format!("\\valid{read}({start})")],
            Extent::Constant(length) => vec![up_to((length - 1).to_string())],
            Extent::String => vec![format!("valid{read}_string({name})")],
            Extent::Counted { length, may_be_empty: true } => vec![up_to(format!("{length}-1"))],
            Extent::Counted { length, .. } => {
                vec![format!("{length} >= 1"), up_to(format!("{length}-1"))]
            }
            Extent::UpTo(last) => vec![format!("{last} >= 0"), up_to(last.clone())],
        }
    }
}

impl<'a> Workshop<'a> {
    /// The likeliest first: a length usually follows its pointer.
    fn extents(&self, position: usize) -> Vec<Extent> {
        let (before, after) = self.interface.parameters.split_at(position);
        let integers = after.iter().chain(before.iter().rev());
        let integers = integers
            .filter(|it| matches!(it.kind, ParameterKind::Integer { .. }))
            .map(|it| it.name.clone());
        let counted = |may_be_empty| {
            integers.clone().map(move |length| Extent::Counted { length, may_be_empty })
        };
        let is_text = after.first().is_some_and(|pointer| pointer.c_type.contains("char"));
        let fixed =
            is_text.then_some(Extent::String).into_iter().chain([Extent::Constant(LONGEST)]);
        counted(true)
            .chain(fixed)
            .chain(counted(false))
            .chain(integers.clone().map(Extent::UpTo))
            .collect()
    }

    /// Adds a clause for the `needed` pointer to those chosen, and one for each that then turns up.
    fn extend(&mut self, chosen: &[Clause<'a>], needed: &str) -> Option<Vec<Clause<'a>>> {
        let mut parameters = self.interface.parameters.iter().enumerate();
        let (position, pointer) =
            parameters.find(|(_, it)| it.core_name.as_deref() == Some(needed))?;
        if chosen.iter().any(|clause| clause.pointer == pointer) {
            return None;
        }
        self.extents(position).into_iter().find_map(|extent| {
            self.guesses += 1;
            let clauses = [chosen, &[Clause { pointer, extent }]].concat();
            match (self.guesses <= MOST_GUESSES).then(|| self.attempt(&clauses))?? {
                Trial::Proved => Some(clauses),
                Trial::Needs(next) => self.extend(&clauses, &next),
                Trial::Failed => None,
            }
        })
    }

    /// Lowers a constant length to the least with which the proof still goes through.
    fn shorten(&self, clauses: &mut [Clause<'a>], index: usize) {
        let Extent::Constant(mut enough) = clauses[index].extent else { return };
        let mut too_few = 0;
        while too_few + 1 < enough {
            // Most lengths are small, so double before halving.
            let length = (2 * too_few).clamp(1, too_few.midpoint(enough));
            clauses[index].extent = Extent::Constant(length);
            match self.attempt(clauses) {
                Some(Trial::Proved) => enough = length,
                _ => too_few = length,
            }
        }
        clauses[index].extent = Extent::Constant(enough);
    }

    /// `None` if time is up, or the copy cannot be lowered.
    fn attempt(&self, clauses: &[Clause]) -> Option<Trial> {
        let time = self.deadline.checked_duration_since(Instant::now())?.min(TIME_FOR_A_GUESS);
        let ([before, after], root) = (&self.halves, self.folder.path());
        std::fs::write(root.join(self.file), format!("{before}{}\n{after}", comment(clauses)))
            .ok()?;
        let units: Vec<_> = self
            .units
            .iter()
            .map(|command| c_frontend::load_command(&root.canonicalize().ok()?, command).ok())
            .collect::<Option<_>>()?;
        let units = Vec::from_iter(&units);
        let lowered =
            c_frontend::translate_with(&units, 0, self.function, self.checks).ok()?.lowered;
        Some(match ctgen::prove(&lowered.statement, time).ok()? {
            Outcome::Certified { checked, .. } if matches!(checked.verdict, Verdict::Safe(_)) => {
                Trial::Proved
            }
            Outcome::Unknown(Doubt { reason: Reason::NoContract { parameter }, .. }) => {
                Trial::Needs(parameter)
            }
            _ => Trial::Failed,
        })
    }
}
