//! The `ctcheck` program: files, archives and sources around [`crate::check`].

pub mod archive;
pub mod build;
pub mod print;
pub mod source;
pub mod terminal;

use archive::Finding;
use build::Build;
use certs_format::container::Certificate;
use clap::{Parser, Subcommand, ValueEnum};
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
  3  a certificate or archive is rejected, or an archive records unproved functions";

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
        let mut findings = Vec::new();
        for path in &self.paths {
            findings.extend(archive::audit(path, sources.as_mut(), crate::check)?);
        }
        let status = status(&findings, self.allow_unproved);
        terminal::print(&match self.format {
            Format::Text => print::text(&findings, sources.is_some(), self.quiet),
            Format::Json => print::json(&findings, sources.is_some(), status),
        })?;
        Ok(status)
    }
}

/// The exit status for these findings. Without a valid certificate it is never [`SAFE`].
pub fn status(findings: &[Finding], allow_unproved: bool) -> u8 {
    let any = |verdict| findings.iter().any(|finding| finding.verdict() == verdict);
    if any("rejected") || (any("unproved") && !allow_unproved) {
        REJECTED
    } else if any("unsafe") {
        UNSAFE
    } else if any("safe") {
        SAFE
    } else {
        REJECTED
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
