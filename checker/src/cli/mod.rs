//! The `ctcheck` program: files, archives and sources around [`crate::check`].

pub mod archive;
pub mod build;
pub mod coverage;
pub mod print;
pub mod source;
pub mod terminal;
#[cfg(feature = "c")]
mod units;

use archive::Finding;
use build::Build;
use certs_format::container::Certificate;
use clap::{Parser, Subcommand, ValueEnum};
use coverage::Omission;
use print::Printer;
use source::Sources;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ctcheck certs                          check an archive; needs nothing but this program
  ctcheck certs --source . -I include    also require that it is about these sources
  ctcheck show certs/sum.c/sum.cert      read one certificate

Exit status:
  0  every certificate is valid and proves safety
  1  all are valid, and one proves a bug
  2  usage error, missing path, or nothing to check
  3  a certificate or archive is rejected, a function is unproved, or --complete misses a file";

/// Re-checks ctgen's certificates of memory safety, offline
#[derive(Parser)]
#[command(name = "ctcheck", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Certificates, or folders of them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Lower each source under ROOT again, and require the certified program
    #[arg(long, value_name = "ROOT")]
    source: Option<PathBuf>,
    #[command(flatten)]
    build: Build,
    /// Accept and list the functions that an archive records as unproved
    #[arg(long)]
    allow_unproved: bool,
    /// Fail if a file of the build is not in the archive
    #[arg(long, requires = "source")]
    complete: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Print only bugs, rejections and unproved functions
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Check a certificate, and print its statement, assumptions and trace
    Show { file: PathBuf },
    /// Write a proof's bounded instances as DIMACS and its obligations as SMT-LIB 2
    Export {
        file: PathBuf,
        /// The folder to write to
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub const SAFE: u8 = 0;
pub const UNSAFE: u8 = 1;
pub const USAGE: u8 = 2;
pub const REJECTED: u8 = 3;

/// Why a run stops before it has a result.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("{0}")]
    Usage(String),
    #[error("{0} is rejected: {1}")]
    Rejected(PathBuf, String),
}

impl Stop {
    pub fn at(path: &Path, error: impl std::fmt::Display) -> Self {
        Self::Usage(format!("{}: {error}", path.display()))
    }
}

impl Arguments {
    /// Prints the result and returns the exit status.
    pub fn run(&self) -> u8 {
        let result = match &self.command {
            None => self.check(),
            Some(Command::Show { file }) => show(file),
            Some(Command::Export { file, output }) => export(file, output),
        };
        result.unwrap_or_else(|stop| {
            terminal::complain(&stop.to_string());
            if matches!(stop, Stop::Usage(_)) { USAGE } else { REJECTED }
        })
    }

    fn check(&self) -> Result<u8, Stop> {
        let mut sources = Sources::open_with(self.source.as_deref(), &self.build)?;
        let is_json = matches!(self.format, Format::Json);
        let mut output = terminal::Output::new();
        let mut printer = Printer::new(&mut output, is_json, sources.is_some(), self.quiet);
        let paths = Vec::from_iter(self.paths.iter().map(PathBuf::as_path));
        archive::audit_each(&paths, sources.as_mut(), crate::check, &mut |it| {
            printer.finding(&it)
        })?;
        // One certificate makes no claim to cover its neighbours.
        let is_about_files = self.complete
            || self.build.options.compile_commands.is_some()
            || paths.iter().any(|it| it.is_dir());
        let omissions =
            sources.as_mut().filter(|_| is_about_files).map(Sources::omissions).unwrap_or_default();
        let status = match self.complete && omissions.iter().any(Omission::is_file) {
            true => REJECTED,
            false => printer.counts.status(self.allow_unproved),
        };
        printer.notes.extend(sources.iter().flat_map(Sources::notes));
        printer.finish(&omissions, self.complete, status);
        output.finish().map(|()| status)
    }
}

/// The exit status for these findings. Without a valid certificate it is never [`SAFE`].
pub fn status(findings: &[Finding], allow_unproved: bool) -> u8 {
    let mut counts = Counts::default();
    findings.iter().for_each(|finding| counts.add(finding));
    counts.status(allow_unproved)
}

/// How many findings have each of [`Counts::VERDICTS`].
#[derive(Default)]
struct Counts([usize; 4]);

impl Counts {
    const VERDICTS: [&str; 4] = ["safe", "unsafe", "unproved", "rejected"];

    fn add(&mut self, finding: &Finding) {
        let own = self.0.iter_mut().zip(Self::VERDICTS).filter(|it| it.1 == finding.verdict());
        own.for_each(|(count, _)| *count = count.saturating_add(1));
    }

    fn status(&self, allow_unproved: bool) -> u8 {
        match self.0 {
            [_, _, _, (1..)] => REJECTED,
            [_, _, (1..), _] if !allow_unproved => REJECTED,
            [_, (1..), _, _] => UNSAFE,
            [(1..), _, _, _] => SAFE,
            _ => REJECTED,
        }
    }
}

fn rejected(file: &Path, reason: impl ToString) -> Stop {
    Stop::Rejected(file.to_owned(), reason.to_string())
}

fn show(file: &Path) -> Result<u8, Stop> {
    let bytes = archive::read(file).map_err(|error| Stop::at(file, error))?;
    let checked = crate::check(&bytes).map_err(|rejection| rejected(file, rejection))?;
    terminal::print(&print::certificate(&checked))?;
    Ok(status(&[Finding::Valid(file.to_owned(), Box::new(checked))], false))
}

fn export(file: &Path, folder: &Path) -> Result<u8, Stop> {
    let bytes = archive::read(file).map_err(|error| Stop::at(file, error))?;
    let certificate = Certificate::decode(&bytes).map_err(|error| rejected(file, error))?;
    let files = crate::export(&certificate).map_err(|rejection| rejected(file, rejection))?;
    std::fs::create_dir_all(folder).map_err(|error| Stop::at(folder, error))?;
    for (name, text) in &files {
        let path = folder.join(name);
        std::fs::write(&path, text).map_err(|error| Stop::at(&path, error))?;
    }
    terminal::print(&format!("wrote {} files to {}\n", files.len(), folder.display()))?;
    Ok(SAFE)
}
