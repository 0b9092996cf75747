//! The command line.

use clap::{Args, Parser, ValueEnum};
use clap_complete::Shell;
use ctcheck::cli::build::Build;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  ctgen prove src -I include -o certs    prove a project and write its archive
  ctgen threshold traverse.ct            the sizes that decide safety at every size
  ctgen report certs -o report.html      one page for an auditor
  ctcheck certs --source . -I include    re-check the archive without ctgen";

const PROVE_EXAMPLES: &str = "\
Examples:
  ctgen prove sum.c
  ctgen prove src -I include -D NDEBUG -o certs
  ctgen prove --compile-commands build/compile_commands.json --format sarif > ctgen.sarif
  ctgen prove parser.c --function read_header --reproducer bugs

Exit status, where 2 goes before 1, and 1 before 3:
  0  everything is safe
  1  something is unsafe
  2  usage error, unreadable file, syntax or type error
  3  no verdict for something: unsupported, not proved, timed out, or nothing to prove";

/// Proves C free of memory errors at every array size, and writes certificates for ctcheck
#[derive(Parser)]
#[command(name = "ctgen", version, after_help = EXAMPLES)]
pub enum Command {
    /// Prove each function safe or find its bug, and write an archive of certificates
    #[command(after_help = PROVE_EXAMPLES)]
    Prove(Prove),
    /// Print the threshold of each parameter, without solving anything
    #[command(after_help = "Example:\n  ctgen threshold examples/traverse.ct")]
    Threshold(Inspect),
    /// Print the weakest liberal precondition, then its obligations
    #[command(after_help = "Example:\n  ctgen vc examples/traverse.ct")]
    Vc(Inspect),
    /// Re-check an archive and write one self-contained HTML page about it
    #[command(after_help = "Example:\n  ctgen report certs -o report.html --source . -I include")]
    Report(Report),
    /// Print a shell's completion script for ctgen or ctcheck
    #[command(after_help = "Example:\n  source <(ctgen completions bash ctcheck)")]
    Completions {
        /// The shell that will read the script
        shell: Shell,
        /// The program to complete
        #[arg(value_enum, default_value = "ctgen")]
        program: Program,
    },
}

#[derive(Args)]
pub struct Prove {
    /// .c and .ct files, or folders of them [default: the files of --compile-commands]
    #[arg(value_name = "PATH", required_unless_present = "compile_commands")]
    pub paths: Vec<PathBuf>,
    /// The archive's folder
    #[arg(short, long, value_name = "DIR", default_value = "certs")]
    pub output: PathBuf,
    #[command(flatten)]
    pub build: Build,
    /// Prove only this function; may be repeated. The archive records the others as unproved
    #[arg(long = "function", value_name = "NAME")]
    pub functions: Vec<String>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Seconds to spend on each function
    #[arg(long, value_name = "S", default_value = "30", value_parser = seconds)]
    pub timeout: Duration,
    /// Functions to prove at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// For each C bug, write a program to DIR that shows it under the compiler's sanitizers
    #[arg(long, value_name = "DIR")]
    pub reproducer: Option<PathBuf>,
    /// Print only what is not safe
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Inspect {
    /// A .c or .ct file
    pub file: PathBuf,
    #[command(flatten)]
    pub build: Build,
    /// Only this function; may be repeated
    #[arg(long = "function", value_name = "NAME")]
    pub functions: Vec<String>,
}

#[derive(Args)]
pub struct Report {
    /// An archive, or a certificate
    pub path: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    pub output: PathBuf,
    /// Lower each source under ROOT again, and require the certified program
    #[arg(long, value_name = "ROOT")]
    pub source: Option<PathBuf>,
    #[command(flatten)]
    pub build: Build,
    /// Do not count the archive's unproved functions against the exit status
    #[arg(long)]
    pub allow_unproved: bool,
    /// Fail if a file of the build is not in the archive
    #[arg(long, requires = "source")]
    pub complete: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Program {
    Ctgen,
    Ctcheck,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const YEAR: f64 = 365.0 * 24.0 * 3600.0;
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(YEAR))),
        _ => Err("expected a number of seconds above 0"),
    }
}
