//! `ctgen prove`: a verdict for each function, and the archive of them.

use crate::archive::{Archive, certificate_name, write_whole};
use crate::arguments::{Format, Prove};
use crate::finding::{self, Finding};
use crate::inputs::Inputs;
use crate::project::{Function, Project, Subject};
use crate::workers::{Workers, isolated};
use crate::{excerpt, explain, notes, output};
use c_frontend::Checks;
use certs_format::archive::{WHOLE_FILE, digest};
use certs_format::container::Certificate;
use certs_format::program::{Cell, Place};
use ctcheck::Checked;
use ctcheck::Verdict as Established;
use ctcheck::cli::source::main_file;
use ctcheck::cli::{Stop, terminal};
use ctcheck::runs::Fault;
use ctgen::{Outcome, Reason, reproducer};
use std::collections::BTreeSet;
use std::io;
use std::path::Path;

/// What became of one function.
#[derive(Default)]
struct Attempt {
    /// `None` if the function was not selected.
    finding: Option<Finding>,
    /// The digest of its certificate, if it has one in the archive.
    digest: Option<String>,
    /// The files of that certificate's units.
    units: Vec<String>,
    /// Whether the verdict of an earlier configuration is its own.
    is_repeated: bool,
}

struct Run<'a> {
    arguments: &'a Prove,
    project: &'a Project,
    archive: &'a Archive,
}

pub fn run(arguments: &Prove) -> Result<u8, Stop> {
    let outputs: Vec<&Path> = std::iter::once(&arguments.output)
        .chain(&arguments.reproducer)
        .map(AsRef::as_ref)
        .collect();
    let inputs = Inputs::find(&arguments.paths, &outputs, &arguments.build)?;
    let mut notes = notes::on_inputs(&inputs);
    let findings = if inputs.files.is_empty() && !arguments.output.exists() {
        inputs.faults
    } else {
        prove_all(arguments, inputs, &mut notes)?
    };
    if findings.is_empty() {
        notes.push("there is nothing to prove: no file holds an entry point".into());
    }
    terminal::print(&match arguments.format {
        Format::Text => output::text::run(&findings, &notes, arguments),
        Format::Json => output::json(&findings, &notes),
        Format::Sarif => output::sarif::log(&findings, &notes),
    })?;
    Ok(finding::status(&findings))
}

fn prove_all(
    arguments: &Prove,
    inputs: Inputs,
    notes: &mut Vec<String>,
) -> Result<Vec<Finding>, Stop> {
    let workers = Workers::new(arguments.jobs, arguments.quiet);
    let mut archive = Archive::open(&arguments.output, &inputs.root, &inputs.files)?;
    let (own, kept) = (inputs.files.clone(), archive.kept.clone());
    let project = Project::load(inputs, &kept, &arguments.functions, &workers);
    let withdrawn = archive.withdraw(|statement| project.outdates(statement));
    let run = Run { arguments, project: &project, archive: &archive };
    let attempts = workers.map("proving", &project.functions, |function| run.attempt(function));

    let mut lenders = BTreeSet::from_iter(attempts.iter().flat_map(|it| it.units.clone()));
    lenders.retain(|file| !own.contains(file) && !kept.contains(file));
    lenders.retain(|file| record_lender(&project, &mut archive, file));
    let mut findings = record_all(&project, &mut archive, &own, attempts);
    notes.extend(notes::on_archive(kept.len(), withdrawn, &lenders));
    notes.extend(notes::on_verdicts(&project, &findings));
    findings.extend(project.missing(&arguments.functions));
    let folder = arguments.output.display().to_string();
    match archive.finish() {
        Ok(strangers) => notes.extend(strangers.iter().map(|path| {
            format!(
                "{} is no part of the archive: it stays, and ctcheck will reject it as extra",
                path.display()
            )
        })),
        Err(error) => {
            findings.push(Finding::error(&folder, format!("cannot finish the archive: {error}")))
        }
    }
    Ok(findings)
}

/// Records the entry points of a file that has only lent a body, and says whether it has any.
fn record_lender(project: &Project, archive: &mut Archive, file: &str) -> bool {
    let units = project.configurations(file).into_iter();
    let entries = BTreeSet::from_iter(units.flat_map(|unit| project.entries(unit)));
    entries.iter().for_each(|it| archive.record(file, it, true, "its file was not given to ctgen"));
    !entries.is_empty()
}

/// Enters each function and each of the run's `files` into the archive, and gives the findings.
fn record_all(
    project: &Project,
    archive: &mut Archive,
    files: &BTreeSet<String>,
    attempts: Vec<Attempt>,
) -> Vec<Finding> {
    for fault in &project.faults {
        archive.record(&fault.file, WHOLE_FILE, true, &fault.reason());
    }
    let faulty = project.faults.iter().map(|fault| &fault.file);
    let named = BTreeSet::from_iter(project.functions.iter().map(|it| &it.file).chain(faulty));
    for file in files.iter().filter(|file| !named.contains(file) && !file.ends_with(".ct")) {
        archive.record(file, WHOLE_FILE, false, "it defines no function");
    }
    let entries = project.functions.iter().filter(|function| function.is_entry);
    let entries = BTreeSet::from_iter(entries.map(|function| (&function.file, &function.name)));
    let mut findings = [&project.faults[..], &project.doubts].concat();
    for (function, Attempt { finding, digest, is_repeated, .. }) in
        project.functions.iter().zip(attempts)
    {
        let Function { file, name, is_entry, configuration, .. } = function;
        match (digest, &finding) {
            _ if is_repeated => {}
            (Some(digest), _) => archive.list(certificate_name(file, name, *configuration), digest),
            (None, Some(finding)) => archive.record(file, name, true, &finding.reason()),
            (None, None) if *is_entry => {
                archive.record(file, name, true, "not selected by --function")
            }
            (None, None) if entries.contains(&(file, name)) => {}
            (None, None) => {
                archive.record(file, name, false, "no entry point: covered only where one calls it")
            }
        }
        findings.extend(finding);
    }
    findings
}

impl Attempt {
    fn certified(finding: Option<Finding>, bytes: &[u8], checked: &Checked) -> Self {
        let units = checked.certificate.statement.c.iter().flat_map(|build| &build.units);
        let units = units.map(|unit| unit.path.clone()).collect();
        Self { finding, digest: Some(digest(bytes)), units, is_repeated: false }
    }
}

impl Run<'_> {
    fn attempt(&self, function: &Function) -> Attempt {
        let name = certificate_name(&function.file, &function.name, function.configuration);
        if !function.is_selected {
            let kept = self.archive.earlier(&name).and_then(|_| {
                let reuse = || self.reuse(function, &name, &self.project.subject(function).ok()?);
                let (bytes, checked) = isolated(reuse).ok()??;
                self.archive
                    .write(&name, &bytes)
                    .ok()
                    .map(|_| Attempt::certified(None, &bytes, &checked))
            });
            return kept.unwrap_or_default();
        } else if isolated(|| self.project.is_repeated(function)) == Ok(true) {
            return Attempt { is_repeated: true, ..Attempt::default() };
        }
        let result = isolated(|| self.certify(function, &name))
            .unwrap_or_else(|why| Err(Finding::unknown(&function.file, "internal", why).into()));
        let attempt = result.unwrap_or_else(|finding| {
            // An older verdict must not outlive this one, even if the run is cut short.
            let _ = self.archive.remove(&name);
            Attempt { finding: Some(*finding), ..Attempt::default() }
        });
        let configuration = self.project.configuration(function);
        Attempt {
            finding: attempt.finding.map(|it| Finding { configuration, ..function.own(it) }),
            ..attempt
        }
    }

    /// An earlier claim about the same program, if the checker accepts it for today's statement.
    fn reuse(
        &self,
        function: &Function,
        name: &str,
        subject: &Subject,
    ) -> Option<(Vec<u8>, Box<Checked>)> {
        let earlier = self.archive.earlier(name)?;
        let checks = earlier.statement.c.as_ref().map(|build| Checks::split(&build.target).1);
        let stricter = checks
            .filter(|it| subject.translation().is_some_and(|own| own.stricter().contains(it)));
        let stricter = stricter.and_then(|checks| self.project.subject_with(function, checks).ok());
        let statement = stricter.as_ref().unwrap_or(subject).statement();
        let statement =
            (earlier.statement.program == statement.program).then(|| statement.clone())?;
        let bytes = Certificate { statement, claim: earlier.claim.clone() }.encode();
        let checked = ctcheck::check(&bytes).ok()?;
        // The failure of a stricter check is no bug.
        let is_verdict = stricter.is_none() || matches!(checked.verdict, Established::Safe(_));
        is_verdict.then(|| (bytes, Box::new(checked)))
    }

    fn certify(&self, function: &Function, name: &str) -> Result<Attempt, Box<Finding>> {
        let subject = self.project.subject(function)?;
        let earlier = self.reuse(function, name, &subject);
        let reused = earlier.is_some();
        let (bytes, checked) = earlier.map_or_else(|| self.prove(function, &subject), Ok)?;
        let path = self.archive.write(name, &bytes).map_err(|error| {
            Finding::error(&function.file, format!("cannot write the certificate: {error}"))
        })?;
        let quote = |place: Place| {
            excerpt::at(&excerpt::text_of(&subject.statement().files.get(place.file)?.path), place)
        };
        let mut finding =
            explain::certified(&checked, subject.interface(), subject.translation(), &quote);
        if let Err(error) = self.add_reproducer(&mut finding, &subject, &checked) {
            finding.help = Some(format!("cannot write the reproducer: {error}"));
        }
        let finding = Finding { certificate: Some(path.display().to_string()), reused, ..finding };
        Ok(Attempt::certified(Some(finding), &bytes, &checked))
    }

    fn prove(
        &self,
        function: &Function,
        subject: &Subject,
    ) -> Result<(Vec<u8>, Box<Checked>), Box<Finding>> {
        let timeout = self.arguments.timeout;
        let deadline = std::time::Instant::now() + timeout;
        let stricter = subject.translation().into_iter().flat_map(|own| own.stricter());
        let stricter =
            stricter.filter_map(|checks| self.project.subject_with(function, checks).ok());
        let outcome = ctgen::prove_strictest(
            subject.statement(),
            stricter.map(|it| it.statement().clone()),
            timeout,
        );
        match outcome.map_err(|error| function.refused(error))? {
            Outcome::Certified { bytes, checked } => Ok((bytes, checked)),
            Outcome::Unknown(doubt) => {
                let suggestion = match &doubt.reason {
                    Reason::NoContract { parameter } => explain::contract::suggest(
                        self.project,
                        function,
                        subject,
                        parameter,
                        deadline,
                    ),
                    _ => None,
                };
                Err(explain::doubt::finding(doubt, subject, suggestion).into())
            }
        }
    }

    /// Writes a C bug's reproducer if one is asked for, or says in the finding why there is none.
    fn add_reproducer(
        &self,
        finding: &mut Finding,
        subject: &Subject,
        checked: &Checked,
    ) -> io::Result<()> {
        let (Some(folder), Some(interface), Established::Unsafe { input, failure }) =
            (&self.arguments.reproducer, subject.interface(), &checked.verdict)
        else {
            return Ok(());
        };
        let (statement, source) = (subject.statement(), main_file(subject.statement()));
        let is_check = subject
            .translation()
            .is_some_and(|it| it.checks_at(failure.place) != Checks::default());
        let obstacle = match failure.fault {
            Fault::Assertion if is_check => Some("it is no memory error"),
            _ if checked.program.width(Cell::Pointer) < 8 => {
                Some("its guards need the address space of a 64-bit target")
            }
            _ => None,
        };
        if let Some(why) = obstacle {
            finding.help = Some(format!("there is no reproducer: {why}"));
            return Ok(());
        }
        std::fs::create_dir_all(folder)?;
        let include =
            c_frontend::relative(&folder.canonicalize()?, &self.project.root.join(source));
        match reproducer::write(statement, interface, &checked.program, input, failure, &include) {
            Ok(text) => {
                let stem = source.strip_suffix(".c").unwrap_or(source).replace('/', "__");
                let path = folder.join(format!("{}@{stem}.c", statement.entry));
                write_whole(&path, text.as_bytes())?;
                finding.reproducer = Some(path.display().to_string());
            }
            Err(why) => finding.help = Some(format!("there is no reproducer: {why}")),
        }
        Ok(())
    }
}
