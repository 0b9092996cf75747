//! Measures ctgen and ctcheck beside a C compiler and other verifiers, and writes `docs/benchmark.md`.

mod harness;
mod measure;
mod peers;
mod sizes;
mod targets;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use measure::Bench;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Measures ctgen and ctcheck beside cc, and beside esbmc, frama-c and cbmc where they are on the PATH
#[derive(Parser)]
struct Arguments {
    /// The parts to measure
    #[arg(value_enum, default_values = ["targets", "sizes", "peers"])]
    parts: Vec<Part>,
    /// Only the cases whose path holds this text
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// How often each command of ctgen, ctcheck and cc runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Seconds that a verifier gets for one program
    #[arg(long, value_name = "S", default_value_t = 10)]
    timeout: u32,
    /// The folder of ctgen and ctcheck [default: a fresh release build]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
    /// Put the tables into docs/benchmark.md and the plot beside it, besides printing them
    #[arg(long, conflicts_with = "only")]
    write: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Time, memory, certificate size, growth and two cores, against their targets
    Targets,
    /// Time against the size of an array
    Sizes,
    /// Verdicts and times of each verifier on the cases
    Peers,
}

/// The groups of `tests/cases` that are measured.
const GROUPS: [&str; 3] = ["counted/", "loops/", "data/"];

/// A C program of `tests/cases`.
pub struct Case {
    name: String,
    text: String,
    is_safe: bool,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("no repository")?;
    let programs =
        arguments.bin.as_ref().map_or_else(|| build(repository), |it| Ok(it.canonicalize()?))?;
    let bench = Bench::new(programs, arguments.runs, arguments.timeout)?;
    let cases = cases(&repository.join("tests/cases"), &arguments.only)?;
    let docs = repository.join("docs");
    for part in &arguments.parts {
        let (name, tables) = match part {
            Part::Targets => ("targets", targets::measure(&bench, &cases)?),
            Part::Sizes => (
                "sizes",
                sizes::measure(&bench, arguments.write.then(|| docs.join("benchmark.svg")))?,
            ),
            Part::Peers => ("peers", peers::compare(&bench, &cases)?),
        };
        let text = format!("{tables}\n{}\n", machine(&bench)?);
        println!("{text}");
        if arguments.write {
            replace_part(&docs.join("benchmark.md"), name, &text)?;
        }
    }
    Ok(())
}

fn build(repository: &Path) -> Result<PathBuf> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "-p", "ctgen", "-p", "ctcheck"]).current_dir(repository);
    ensure!(cargo.status()?.success(), "the build failed");
    Ok(std::env::current_exe()?.ancestors().nth(2).context("no build folder")?.join("release"))
}

fn cases(folder: &Path, only: &str) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for row in fs::read_to_string(folder.join("expected.tsv"))?.lines() {
        if let [name, verdict @ ("safe" | "unsafe"), ..] = row.split('\t').collect::<Vec<_>>()[..]
            && name.ends_with(".c")
            && name.contains(only)
            && GROUPS.iter().any(|group| name.starts_with(group))
        {
            let text = fs::read_to_string(folder.join(name))?;
            cases.push(Case { name: name.into(), text, is_safe: verdict == "safe" });
        }
    }
    ensure!(cases.iter().any(|case| case.is_safe), "no safe C case matches `{only}`");
    Ok(cases)
}

fn machine(bench: &Bench) -> Result<String> {
    let processors = fs::read_to_string("/proc/cpuinfo")?;
    let model =
        processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    Ok(format!(
        "Measured on {} cores of {}, with {}; median of {} runs.",
        std::thread::available_parallelism()?,
        model.map_or("an unnamed processor", |(_, name)| name),
        measure::version("cc", "--version").context("cc is not on the PATH")?,
        bench.runs,
    ))
}

/// Replaces what stands between `<!-- name -->` and `<!-- end of name -->`.
fn replace_part(page: &Path, name: &str, text: &str) -> Result<()> {
    let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- end of {name} -->"));
    let old = fs::read_to_string(page)?;
    let (before, rest) = old.split_once(&open).with_context(|| format!("the page lacks {open}"))?;
    let (_, after) = rest.split_once(&close).with_context(|| format!("the page lacks {close}"))?;
    Ok(fs::write(page, format!("{before}{open}{text}{close}{after}"))?)
}
