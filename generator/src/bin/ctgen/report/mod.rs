//! `ctgen report`: re-checks an archive and writes one page that needs no script and no network.

mod function;
mod listing;
mod overview;
mod picture;

use crate::archive::write_whole;
use crate::arguments::Report;
use c_frontend::{Interface, Translation, Unit};
use certs_format::program::Place;
use certs_format::statement::{CBuild, SourceFile, Statement};
use ctcheck::Checked;
use ctcheck::cli::archive::{Finding, audit};
use ctcheck::cli::build::Loader;
use ctcheck::cli::coverage::Omission;
use ctcheck::cli::source::Sources;
use ctcheck::cli::{Stop, terminal};
use maud::{DOCTYPE, PreEscaped, html};
use std::collections::BTreeMap;
use std::path::Path;

/// A valid certificate, with what the sources add to it.
pub struct Section<'a> {
    /// Its anchor in the page.
    id: String,
    verdict: &'static str,
    path: &'a Path,
    checked: &'a Checked,
    /// The text of each of the statement's files, where it is at hand.
    texts: Vec<Option<String>>,
    interface: Option<Interface>,
    translation: Option<Translation>,
}

/// The sources at hand. They are only shown if they have the certified digests.
struct Shelf {
    sources: Sources,
    loader: Loader,
    /// Each file in all its configurations.
    units: BTreeMap<String, Vec<Unit>>,
}

pub fn run(arguments: &Report) -> Result<u8, Stop> {
    let mut compared = Sources::open_with(arguments.source.as_deref(), &arguments.build)?;
    let findings = audit(&arguments.path, compared.as_mut(), ctgen::explain)?;
    let omissions = compared.as_mut().map(Sources::omissions).unwrap_or_default();
    let root = arguments.source.as_deref().unwrap_or(Path::new("."));
    let mut shelf = Shelf {
        sources: Sources::with(root, &arguments.build)?,
        loader: Loader::new(root, &arguments.build)?,
        units: BTreeMap::new(),
    };
    let mut sections: Vec<_> =
        findings.iter().enumerate().filter_map(|(number, it)| shelf.section(number, it)).collect();
    sections.sort_by_key(|section| section.verdict == "safe");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Memory safety report" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                (overview::render(&arguments.path, &findings, &sections, &omissions, compared.is_some()))
                @for section in &sections { (function::render(section)) }
            }
        }
    };
    let output = &arguments.output;
    let page = page.into_string();
    // Renaming would replace a link or a device, such as /dev/stdout.
    let is_special = output.symlink_metadata().is_ok_and(|found| !found.is_file());
    let written = if is_special {
        std::fs::write(output, page)
    } else {
        write_whole(output, page.as_bytes())
    };
    written.map_err(|error| Stop::at(output, error))?;
    let summary = ctcheck::cli::print::text(&findings, compared.is_some(), true);
    terminal::print(&format!(
        "{summary}wrote {}\n",
        terminal::printable(&output.display().to_string())
    ))?;
    if arguments.complete && omissions.iter().any(Omission::is_file) {
        return Ok(ctcheck::cli::REJECTED);
    }
    Ok(ctcheck::cli::status(&findings, arguments.allow_unproved))
}

impl Section<'_> {
    /// The source text at a place, such as `a[i]`.
    fn text_at(&self, place: Place) -> Option<String> {
        crate::excerpt::at(self.texts.get(place.file)?.as_ref()?, place)
    }

    fn finding(&self) -> crate::finding::Finding {
        crate::explain::certified(
            self.checked,
            self.interface.as_ref(),
            self.translation.as_ref(),
            &|place| self.text_at(place),
        )
    }
}

impl Shelf {
    fn section<'a>(&mut self, number: usize, finding: &'a Finding) -> Option<Section<'a>> {
        let Finding::Valid(path, checked) = finding else { return None };
        let statement = &checked.certificate.statement;
        let texts = match statement.c {
            None => vec![Some(statement.program.clone())],
            Some(_) => statement.files.iter().map(|file| self.text(file)).collect(),
        };
        let (interface, translation) = self.lowered(statement).unzip();
        Some(Section {
            id: format!("f{number}"),
            verdict: finding.verdict(),
            path,
            checked,
            texts,
            interface,
            translation: translation.flatten(),
        })
    }

    fn text(&self, file: &SourceFile) -> Option<String> {
        let bytes = self.sources.read(&file.path).ok()?;
        (SourceFile::new(&file.path, &bytes) == *file)
            .then(|| certs_format::decode_source(&bytes).ok())?
    }

    /// The C names and types of the inputs. The options are the user's, never the certificate's.
    fn lowered(&mut self, statement: &Statement) -> Option<(Interface, Option<Translation>)> {
        let CBuild { target, units, .. } = statement.c.as_ref()?;
        let mut paths = Vec::from_iter(units.iter().map(|unit| &unit.path));
        for &path in &paths {
            self.units.entry(path.clone()).or_insert_with(|| {
                let listed =
                    self.loader.database().map(|all| all.iter().filter(|it| it.path() == path));
                let commands = listed
                    .map_or_else(|| vec![self.loader.unlisted(path)], |it| it.cloned().collect());
                let readable =
                    commands.iter().filter(|it| !it.is_c() || self.sources.read(path).is_ok());
                readable.filter_map(|command| self.loader.load(command).ok()).collect()
            });
        }
        // An older translation takes its units in the certificate's order, and today's in the project's.
        if !c_frontend::is_older(target) {
            paths.sort();
            paths.dedup();
        }
        let all = Vec::from_iter(paths.iter().flat_map(|path| &self.units[*path]));
        let mut own = (0..all.len()).filter(|&index| Some(all[index].options()) == units.first());
        own.find_map(|index| {
            let lowered = c_frontend::lower_as(target, &all, index, &statement.entry).ok()?;
            let translation =
                || c_frontend::translate_as(target, &all, index, &statement.entry).ok();
            (lowered.statement.program == statement.program)
                .then(|| (lowered.interface, translation()))
        })
    }
}
