//! The C units of a project, against all of which each statement is rebuilt.
//!
//! They are those of the database, or else the files that the archives name. No certificate chooses.

use super::build::Loader;
use super::coverage::{Kind, Omission};
use super::source::{Match, flags, require_same};
use c_frontend::{Checks, Command, Translation, Unit};
use certs_format::statement::{CBuild, Statement, UnitOptions};
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Units {
    loader: Loader,
    /// Sorted by their commands, so those of one file stand together.
    all: Vec<Unit>,
    /// Each file that has been tried. If a command of it has failed, that with its error.
    tried: BTreeMap<String, Option<(Command, String)>>,
    /// The entry points of each unit. A further unit may change them.
    entries: OnceCell<Vec<Vec<String>>>,
}

fn other_options(recorded: &UnitOptions) -> String {
    format!("{} was proved with other preprocessor options: {}", recorded.path, flags(recorded))
}

fn does_not_lower(build: &CBuild, failure: &c_frontend::Failure) -> String {
    let path = build.units.first().map_or("", |unit| &unit.path);
    format!("{path} no longer lowers to the certified program: {}", failure.error())
}

impl Units {
    pub fn new(loader: Loader) -> Result<Self, &'static str> {
        // So it is in a copy of a tree that still has the database of the original.
        let is_outside = |command: &Command| command.path().starts_with("../");
        if loader.database().is_some_and(|all| !all.is_empty() && all.iter().all(is_outside)) {
            return Err("the compilation database has no file under this folder");
        }
        Ok(Self { loader, all: Vec::new(), tried: BTreeMap::new(), entries: OnceCell::new() })
    }

    pub fn notes(&self) -> Vec<String> {
        self.loader.notes()
    }

    pub fn lists(&self, path: &str) -> bool {
        !self.loader.listed(path).is_empty()
    }

    /// Whether [`Self::add`] would do anything.
    pub fn lacks(&self, path: &str) -> bool {
        match self.loader.database() {
            Some(_) => self.tried.is_empty(),
            None => !self.tried.contains_key(path),
        }
    }

    /// Loads a file. If there is a database, it loads all of that instead.
    pub fn add(&mut self, path: &str) {
        let commands =
            self.loader.database().map_or_else(|| vec![self.loader.unlisted(path)], <[_]>::to_vec);
        for command in commands {
            let failure = self.tried.entry(command.path().to_owned()).or_default();
            match self.loader.load(&command) {
                Ok(unit) => self.all.push(unit),
                Err(error) => *failure = Some((command, error.to_string())),
            }
        }
        self.all.sort_by(|one, other| one.command().cmp(other.command()));
        self.entries.take();
    }

    fn load_database(&mut self) {
        if self.loader.database().is_some() && self.tried.is_empty() {
            self.add("");
        }
    }

    fn range(&self, path: &str) -> Range<usize> {
        let start = self.all.partition_point(|unit| unit.command().path() < path);
        start..self.all.partition_point(|unit| unit.command().path() <= path)
    }

    /// The indices of a file's units.
    pub fn configurations(&self, path: &str) -> Result<Range<usize>, String> {
        match self.tried.get(path) {
            _ if self.loader.excludes(path) => {
                Err(format!("{path} is no C file of the compilation database"))
            }
            Some(Some((_, error))) if self.range(path).is_empty() => {
                Err(format!("cannot preprocess {path}: {error}"))
            }
            Some(_) => Ok(self.range(path)),
            None => Err(format!("{path} is not the name of a C source")),
        }
    }

    pub fn entries(&self, path: &str) -> impl Iterator<Item = &[String]> {
        let all = self.entries.get_or_init(|| {
            let units = Vec::from_iter(&self.all);
            let names =
                |index| c_frontend::entries(&units, index).into_iter().map(|it| it.name).collect();
            (0..units.len()).map(names).collect()
        });
        all.get(self.range(path)).unwrap_or_default().iter().map(Vec::as_slice)
    }

    /// The units that have the recorded options. Those are compared and never used, since a
    /// forged `-D` could redefine `for`.
    fn with_options(&self, recorded: &UnitOptions) -> Result<Vec<usize>, String> {
        let failed = self.tried.get(&recorded.path).and_then(Option::as_ref);
        let mut found =
            Vec::from_iter(self.configurations(&recorded.path).map_err(|why| match failed {
                Some((command, _))
                    if self.loader.database().is_none()
                        && self.loader.options(command) != *recorded =>
                {
                    format!("{}; {why}", other_options(recorded))
                }
                _ => why,
            })?);
        found.retain(|&index| self.all.get(index).is_some_and(|unit| unit.options() == recorded));
        if found.is_empty() { Err(other_options(recorded)) } else { Ok(found) }
    }

    /// For each unit of a certificate, the first that has its options.
    fn named(&self, build: &CBuild) -> Result<Vec<usize>, String> {
        // A proof may depend on what a file in another language defines.
        let is_foreign = |it: &UnitOptions| self.lists(&it.path) && self.loader.excludes(&it.path);
        let all = build.units.iter().map(|recorded| match is_foreign(recorded) {
            true => Ok(self.range(&recorded.path).collect()),
            false => self.with_options(recorded),
        });
        Ok(all
            .collect::<Result<Vec<_>, _>>()?
            .iter()
            .filter_map(|it| it.first().copied())
            .collect())
    }

    /// The statement that an older translation makes of the units that a certificate names.
    pub fn rebuild_older(
        &self,
        entry: &str,
        build: &CBuild,
        target: &str,
    ) -> Result<Statement, String> {
        let units = Vec::from_iter(self.named(build)?.iter().filter_map(|&it| self.all.get(it)));
        let lowered = c_frontend::lower_as(target, &units, 0, entry);
        lowered.map(|it| it.statement).map_err(|failure| does_not_lower(build, &failure))
    }

    /// Requires that some configuration of the statement's file gives it, with the recorded options.
    pub fn matched(&self, statement: &Statement, build: &CBuild) -> Result<Match, String> {
        let first = build.units.first().ok_or("the certificate names no translation unit")?;
        let (named, recorded) = (self.named(build)?, self.with_options(first)?);
        let (wanted, checks) = (self.loader.checks, Checks::split(&build.target).1);
        if (wanted.overflow && !checks.overflow) || (wanted.assert && !checks.assert) {
            return Err("it was proved without a check that --check asks for".into());
        }
        let is_older = c_frontend::is_older(&build.target);
        if is_older {
            require_same(&self.rebuild_older(&statement.entry, build, &build.target)?, statement)?;
        }
        let (units, mut found) = (Vec::from_iter(&self.all), Match::default());
        let mut result = Err(other_options(first));
        for (configuration, index) in self.range(&first.path).enumerate() {
            let translation = match is_older {
                true => c_frontend::confirm_older(&units, index, &named, &statement.entry)
                    .map_err(|why| format!("prove it again: {why}")),
                false => rebuild(&units, index, statement, build),
            };
            let translation = translation.map(|it| found.add(configuration, &it));
            if recorded.contains(&index) {
                result = result.or(translation);
            }
        }
        result.map(|()| found)
    }

    pub fn unreadable(&mut self) -> Vec<(String, String)> {
        self.load_database();
        let failed = self.tried.iter().filter(|_| self.loader.database().is_some());
        let each = |(path, failure): (&String, &Option<(Command, String)>)| {
            let (_, error) = failure.as_ref()?;
            Some((path.clone(), format!("it cannot be read, and may define any name: {error}")))
        };
        failed.filter_map(each).collect()
    }

    /// The files of the database that have, or may have, any code.
    pub fn listed_files(&mut self) -> Option<Vec<Omission>> {
        self.load_database();
        let is_empty = |command: &&Command| {
            let mut own = self.all.get(self.range(command.path())).unwrap_or_default().iter();
            command.is_c()
                && self.tried.get(command.path()).is_some_and(Option::is_none)
                && own.all(|unit| unit.functions().is_empty())
        };
        let with_code = self.loader.database()?.iter().filter(|command| !is_empty(command));
        let mut files = Vec::from_iter(with_code.map(|it| Omission {
            file: it.path().to_owned(),
            function: None,
            kind: Kind::Listed { is_c: it.is_c() },
        }));
        files.dedup();
        Some(files)
    }

    /// Every body, and each file with assembly that others can call.
    pub fn bodies(&self) -> Vec<Omission> {
        let mut all = BTreeMap::new();
        for unit in &self.all {
            let file = &unit.options().path;
            all.extend(unit.exports_assembly().then_some(((file, None), Kind::Assembly)));
            for function in unit.functions() {
                let is_inline = c_frontend::is_inline(unit, &function.name);
                all.insert(
                    (file, Some(function.name)),
                    if is_inline { Kind::Inline } else { Kind::Body },
                );
            }
        }
        all.into_iter()
            .map(|((file, function), kind)| Omission { file: file.clone(), function, kind })
            .collect()
    }
}

fn rebuild(
    units: &[&Unit],
    index: usize,
    statement: &Statement,
    build: &CBuild,
) -> Result<Translation, String> {
    let translation = c_frontend::translate_as(&build.target, units, index, &statement.entry)
        .map_err(|failure| does_not_lower(build, &failure))?;
    require_same(&translation.lowered.statement, statement).map(|()| translation)
}

impl Match {
    fn add(&mut self, configuration: usize, translation: &Translation) {
        self.configurations.push(configuration);
        let assumed = translation.lowered.statement.c.iter().flat_map(|build| &build.assumptions);
        self.assumptions
            .extend(assumed.filter(|it| c_frontend::flag_that_ends(it).is_some()).cloned());
        self.reached.extend(translation.reached().cloned());
    }
}
