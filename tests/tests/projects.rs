//! Status 0 from `ctcheck --source` speaks of the code that a project builds.
//!
//! Each project under `tests/projects` is accepted as it is written, and not once its fault is made.

use end_to_end::{Project, Run, repository};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    files: BTreeMap<String, String>,
    /// The commands of its compilation database.
    #[serde(default)]
    build: Vec<String>,
    /// Further options for both programs.
    #[serde(default)]
    options: String,
    /// Whether `ctcheck` is given `--complete`.
    #[serde(default)]
    complete: bool,
    /// A script that makes the project fail when it runs.
    fault: String,
    /// The paths of each `ctgen` run on the faulty project, if one run does not prove it all.
    prove: Option<Vec<String>>,
    /// A script that then edits the archive.
    forge: Option<String>,
    /// What `ctcheck` must then print.
    says: Option<String>,
    /// A program beside `cc` that it needs.
    needs: Option<String>,
}

impl Case {
    fn check(&self, is_faulty: bool) -> Run {
        let project = Project::with(&[]);
        self.files.iter().for_each(|(path, text)| project.write(path, text));
        let (mut paths, mut options) = (".", self.options.clone());
        if !self.build.is_empty() {
            project.write_database(&self.build);
            paths = "--compile-commands compile_commands.json";
            options = format!("{options} {paths}");
        }
        if is_faulty {
            project.shell(&self.fault).exits(0);
        }
        for paths in self.prove.clone().filter(|_| is_faulty).unwrap_or(vec![paths.to_owned()]) {
            project.shell(&format!("ctgen prove {paths} {} -o certs", self.options));
        }
        if let Some(script) = self.forge.as_ref().filter(|_| is_faulty) {
            project.shell(script).exits(0);
            project.reseal("certs");
        }
        let complete = if self.complete { "--complete" } else { "" };
        project.shell(&format!("ctcheck certs --source . {options} {complete}"))
    }

    /// What went wrong, if anything.
    fn fault(&self) -> Option<String> {
        let (safe, faulty) = (self.check(false), self.check(true));
        let is_explained = self.says.as_ref().is_none_or(|text| faulty.output().contains(text));
        if safe.code != Some(0) {
            Some(format!("as it is written:\n{}", safe.output()))
        } else if !matches!(faulty.code, Some(1..=3)) || !is_explained {
            Some(format!("with its fault:\n{}", faulty.output()))
        } else {
            None
        }
    }
}

fn run_all(files: &[&str], needs_more: bool) {
    let read = |file| std::fs::read_to_string(repository().join("tests/projects").join(file));
    let parse = |file| toml::from_str::<BTreeMap<String, Case>>(&read(file).unwrap()).unwrap();
    let cases = files.iter().flat_map(parse).filter(|(_, case)| case.needs.is_some() == needs_more);
    let cases = Vec::from_iter(cases);
    assert!(!cases.is_empty());
    let faults = cases.iter().filter_map(|(name, case)| Some(format!("{name}, {}", case.fault()?)));
    let faults = Vec::from_iter(faults);
    assert!(
        faults.is_empty(),
        "{} of {} failed\n\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}

#[test]
fn linking() {
    run_all(&["linking.toml"], false);
}

#[test]
fn builds() {
    run_all(&["builds.toml"], false);
}

#[test]
#[ignore = "needs Clang and cross compilers"]
fn other_compilers() {
    run_all(&["linking.toml", "builds.toml"], true);
}
