//! `ctgen prove`: a verdict for each function, and the archive of them.

use crate::archive::{Archive, certificate_name, write_whole};
use crate::arguments::{Format, Prove};
use crate::finding::{self, Finding};
use crate::project::{Function, Inputs, Project, Subject};
use crate::workers::{Workers, isolated};
use crate::{excerpt, explain, output};
use certs_format::archive::{WHOLE_FILE, digest};
use certs_format::container::Certificate;
use certs_format::program::{Cell, Place};
use ctcheck::Checked;
use ctcheck::Verdict as Established;
use ctcheck::cli::source::main_file;
use ctcheck::cli::{Stop, terminal};
use ctgen::{Outcome, Reason, reproducer};
use std::io;
use std::path::Path;

/// What became of one function.
#[derive(Default)]
struct Attempt {
    /// `None` if the function was not selected.
    finding: Option<Finding>,
    /// The digest of its certificate, if it has one in the archive.
    digest: Option<String>,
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
    let mut notes = Vec::new();
    if let Some(outside) = inputs.files.iter().find(|file| file.starts_with("../")) {
        notes.push(format!("{outside} lies outside the current folder, where `ctcheck --source` does not read: run ctgen from a folder that holds it"));
    }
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
    let project = Project::load(inputs, &arguments.functions, &workers);
    let run = Run { arguments, project: &project, archive: &archive };
    let attempts = workers.map("proving", &project.functions, |function| run.attempt(function));

    if archive.kept > 0 {
        let others = explain::plural(archive.kept, "other source");
        notes.push(format!(
            "the archive keeps earlier results for {others}; remove it to start afresh"
        ));
    }
    for fault in &project.faults {
        archive.record(&fault.file, WHOLE_FILE, true, &fault.reason());
    }
    let mut findings = project.faults.clone();
    for (function, Attempt { finding, digest }) in project.functions.iter().zip(attempts) {
        let Function { file, name, is_entry, .. } = function;
        match (digest, &finding) {
            (Some(digest), _) => archive.list(certificate_name(file, name), digest),
            (None, Some(finding)) => archive.record(file, name, true, &finding.reason()),
            (None, None) if *is_entry => {
                archive.record(file, name, true, "not selected by --function")
            }
            (None, None) => {
                archive.record(file, name, false, "no entry point: covered only where one calls it")
            }
        }
        findings.extend(finding);
    }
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

impl Run<'_> {
    fn attempt(&self, function: &Function) -> Attempt {
        let name = certificate_name(&function.file, &function.name);
        if !function.is_selected {
            let kept = self.archive.earlier(&name).and_then(|_| {
                let (bytes, _) =
                    isolated(|| self.reuse(&name, &self.project.subject(function).ok()?))
                        .ok()??;
                self.archive.write(&name, &bytes).ok().map(|_| digest(&bytes))
            });
            return Attempt { finding: None, digest: kept };
        }
        let result = isolated(|| self.certify(function, &name))
            .unwrap_or_else(|why| Err(Finding::unknown(&function.file, "internal", why).into()));
        let (finding, digest) = match result {
            Ok((finding, digest)) => (finding, Some(digest)),
            Err(finding) => {
                // An older verdict must not outlive this one, even if the run is cut short.
                let _ = self.archive.remove(&name);
                (*finding, None)
            }
        };
        Attempt { finding: Some(function.own(finding)), digest }
    }

    /// An earlier claim about the same program, if the checker accepts it for today's statement.
    fn reuse(&self, name: &str, subject: &Subject) -> Option<(Vec<u8>, Box<Checked>)> {
        let earlier = self.archive.earlier(name)?;
        let statement = (earlier.statement.program == subject.statement.program)
            .then(|| subject.statement.clone())?;
        let bytes = Certificate { statement, claim: earlier.claim.clone() }.encode();
        let checked = ctcheck::check(&bytes).ok()?;
        Some((bytes, Box::new(checked)))
    }

    fn certify(&self, function: &Function, name: &str) -> Result<(Finding, String), Box<Finding>> {
        let subject = self.project.subject(function)?;
        let earlier = self.reuse(name, &subject);
        let reused = earlier.is_some();
        let (bytes, checked) = earlier.map_or_else(|| self.prove(function, &subject), Ok)?;
        let path = self.archive.write(name, &bytes).map_err(|error| {
            Finding::error(&function.file, format!("cannot write the certificate: {error}"))
        })?;
        let quote = |place: Place| {
            excerpt::at(&excerpt::text_of(&subject.statement.files.get(place.file)?.path), place)
        };
        let mut finding = explain::certified(&checked, subject.interface.as_ref(), &quote);
        if let Err(error) = self.add_reproducer(&mut finding, &subject, &checked) {
            finding.help = Some(format!("cannot write the reproducer: {error}"));
        }
        Ok((
            Finding { certificate: Some(path.display().to_string()), reused, ..finding },
            digest(&bytes),
        ))
    }

    fn prove(
        &self,
        function: &Function,
        subject: &Subject,
    ) -> Result<(Vec<u8>, Box<Checked>), Box<Finding>> {
        let timeout = self.arguments.timeout;
        let deadline = std::time::Instant::now() + timeout;
        match ctgen::prove(&subject.statement, timeout).map_err(|error| function.refused(error))? {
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
            (&self.arguments.reproducer, &subject.interface, &checked.verdict)
        else {
            return Ok(());
        };
        let (statement, source) = (&subject.statement, main_file(&subject.statement));
        if checked.program.width(Cell::Pointer) < 8 {
            let why = "its guards need the address space of a 64-bit target";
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
