//! Random C functions, compared with what the compiler makes of them under its sanitizers.
//!
//! `CT_RANDOM_COUNT` and `CT_RANDOM_SEED` choose the functions. Run with `--nocapture` for counts.

mod functions;
mod samples;
#[path = "../support/mod.rs"]
mod support;

use c_frontend::{Lowered, Unit};
use certs_format::input::Input;
use certs_format::limits;
use certs_format::program::Program;
use certs_format::statement::UnitOptions;
use ctcheck::runs::{self, Failure, Outcome};
use ctgen::bugs::{self, Random};
use ctgen::reproducer;
use functions::{Function, PRELUDE};
use samples::{Sample, is_guarded};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use support::Verdict;

/// Functions in one compiled program.
const BATCH: usize = 50;
const SAMPLES: usize = 10;
const STEPS: u64 = 1_000_000;
/// One function in this many is fuzzed for longer, or gets a reproducer though the driver would do.
const THOROUGH: u64 = 16;

/// What the compiled function must do on one input.
enum Expected {
    Returns(String),
    Passes,
    Fails(Failure),
}

#[derive(Default)]
struct Report {
    counts: BTreeMap<&'static str, usize>,
    faults: Vec<String>,
    /// GCC may rewrite `-(k / d - m)` so that it divides the least number by -1. That stops the
    /// compiled run without a memory error.
    trapping: BTreeSet<String>,
}

impl Report {
    fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }

    fn fault(&mut self, function: &Function, what: String) {
        let fault = format!("{what}\n{PRELUDE}{}", function.text);
        eprintln!("{fault}");
        self.faults.push(fault);
    }
}

struct Subject<'a> {
    function: &'a Function,
    lowered: Lowered,
    program: Program,
    probe: Program,
}

impl Subject<'_> {
    fn reproducer(&self, input: &Input, failure: &Failure) -> Option<String> {
        let Lowered { statement, interface } = &self.lowered;
        reproducer::write(statement, interface, &self.program, input, failure, "single.c").ok()
    }

    /// Runs the sample in the interpreter. A run that is too long says nothing of the compiled one.
    fn expectation(&self, sample: &Sample, safe: bool, report: &mut Report) -> Option<Expected> {
        let input = sample.input(&self.lowered.interface, &self.program);
        match runs::run(&self.program, &input, STEPS) {
            Outcome::Finishes => Some(match runs::run(&self.probe, &input, 2 * STEPS) {
                Outcome::Fails(failure) => Expected::Returns(failure.offset.to_string()),
                _ => Expected::Passes,
            }),
            Outcome::Fails(failure) if safe => {
                report.fault(self.function, format!("PROVED, but on {sample:?}: {failure}"));
                None
            }
            Outcome::Fails(failure) => {
                let seen = self.reproducer(&input, &failure).is_some() && is_guarded(&failure);
                seen.then_some(Expected::Fails(failure))
            }
            Outcome::Imprecise(_) if safe => Some(Expected::Passes),
            _ => None,
        }
    }

    /// Looks for a failure at the large sizes that samples do not reach.
    fn fuzz(&self, effort: u32, report: &mut Report) {
        let deadline = Instant::now() + Duration::from_secs(60);
        if let Some((input, failure)) = bugs::search(&self.program, &[], deadline, effort) {
            report.fault(self.function, format!("PROVED, but {failure} on:\n{input}"));
        }
    }

    /// The sample on which the driver must see a reported bug, unless its reproducer is run here.
    fn confirm(
        &self,
        input: &Input,
        own_file: bool,
        folder: &Path,
        report: &mut Report,
    ) -> Option<Sample> {
        let Outcome::Fails(failure) = runs::run(&self.program, input, limits::RUN_STEPS) else {
            report.fault(self.function, format!("the reported input does not fail:\n{input}"));
            return None;
        };
        let Some(text) = self.reproducer(input, &failure) else {
            report.count("bugs that sanitizers may not see");
            return None;
        };
        report.count("bugs run under the sanitizers");
        let sample = Sample::of(input, &self.lowered.interface, &self.program);
        if let Some(sample) = sample.filter(|_| !own_file && is_guarded(&failure)) {
            return Some(sample);
        }
        fs::write(folder.join("single.c"), format!("{PRELUDE}{}", self.function.text)).unwrap();
        if let Err(why) = support::reproduce(folder, &text) {
            report.fault(self.function, format!("{failure} is not reproduced: {why}\n{text}"));
        }
        None
    }
}

fn load(folder: &Path, functions: &[Function]) -> Unit {
    let text: String = functions.iter().map(|function| function.text.as_str()).collect();
    let probes: String = functions.iter().map(|function| function.probe.as_str()).collect();
    fs::write(folder.join("batch.c"), format!("{PRELUDE}{text}")).unwrap();
    fs::write(folder.join("probed.c"), format!("{PRELUDE}{text}{probes}")).unwrap();
    let options = UnitOptions { path: "probed.c".into(), ..Default::default() };
    c_frontend::load(folder, &options).unwrap()
}

/// The line that the driver prints for each line of `inputs`.
fn run_compiled(folder: &Path, functions: &[Function], inputs: &str) -> Vec<String> {
    let mut text = include_str!("driver.c").to_owned() + "#include \"batch.c\"\n";
    text += "unsigned long call(int f, void *a, long n, void *b, long m, char *s, long k) {\n";
    for (index, function) in functions.iter().enumerate() {
        text += &format!("if (f == {index}) return {}(a, n, b, m, s, k);\n", function.name);
    }
    let program = support::compile(folder, &(text + "return 0; }\n")).unwrap();
    fs::write(folder.join("inputs"), inputs).unwrap();
    let inputs = fs::File::open(folder.join("inputs")).unwrap();
    let output = Command::new(program).stdin(inputs).stderr(Stdio::null()).output().unwrap();
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn test_batch(seeds: &[u64], report: &mut Report) {
    let folder = tempfile::tempdir().unwrap();
    let functions: Vec<_> = seeds.iter().map(|seed| functions::generate(*seed)).collect();
    let unit = load(folder.path(), &functions);
    let mut trials = Vec::new();
    for (index, (function, seed)) in functions.iter().zip(seeds).enumerate() {
        let lowered = match c_frontend::lower(&[&unit], 0, &function.name) {
            Ok(lowered) => lowered,
            Err(why) => {
                report.fault(function, format!("not lowered: {why:?}"));
                continue;
            }
        };
        let program = Program::parse(&lowered.statement.program, &function.name).unwrap();
        let verdict = support::prove(&lowered.statement, 2);
        let probe = c_frontend::lower(&[&unit], 0, &format!("{}_probe", function.name)).unwrap();
        let probe = Program::parse(&probe.statement.program, &function.name).unwrap();
        let subject = Subject { function, lowered, program, probe };
        let mut random = Random::new(!seed);
        let mut samples: Vec<_> =
            (0..SAMPLES).map(|_| Sample::random(function, &mut random)).collect();
        report.count(verdict.name());
        let thorough = seed % THOROUGH == 0;
        match &verdict {
            Verdict::Safe => subject.fuzz(thorough.into(), report),
            Verdict::Unsafe(input) => {
                samples.extend(subject.confirm(input, thorough, folder.path(), report));
            }
            Verdict::Unknown(why) => println!("{} is unknown: {why:?}", function.name),
        }
        for sample in samples {
            let expected = subject.expectation(&sample, matches!(verdict, Verdict::Safe), report);
            trials.extend(expected.map(|expected| (index, sample, expected)));
        }
    }
    let inputs: String =
        trials.iter().map(|(index, sample, _)| format!("{index} {sample}\n")).collect();
    let results = run_compiled(folder.path(), &functions, &inputs);
    assert_eq!(results.len(), trials.len());
    for ((index, sample, expected), result) in trials.iter().zip(results) {
        let (agrees, kind, claim) = match expected {
            Expected::Returns(value) => {
                (result == *value, "runs with equal results", value.clone())
            }
            Expected::Passes => {
                (result.parse::<u64>().is_ok(), "runs without error", "no error".into())
            }
            Expected::Fails(failure) => {
                (result == "fails", "runs that fail in both", failure.to_string())
            }
        };
        if agrees {
            report.count(kind);
        } else if result == "traps" {
            report.trapping.insert(functions[*index].name.clone());
        } else {
            let what = format!("compiled: {result}; lowered: {claim}; on {sample:?}");
            report.fault(&functions[*index], what);
        }
    }
}

#[test]
fn random_functions_behave_as_compiled() {
    let seeds: Vec<_> = support::seeds(100).collect();
    let mut report = Report::default();
    limits::with_stack(|| seeds.chunks(BATCH).for_each(|batch| test_batch(batch, &mut report)))
        .unwrap();
    println!("{} functions: {:#?}", seeds.len(), report.counts);
    assert!(report.faults.is_empty(), "{} disagreements, shown above", report.faults.len());
    println!("compiled code that traps: {:?}", report.trapping);
    assert!(
        report.trapping.len() <= seeds.len().div_ceil(5000),
        "traps are too common to be GCC's"
    );
    for kind in ["safe", "unsafe", "runs with equal results", "runs that fail in both"] {
        let count = report.counts.get(kind).copied().unwrap_or(0);
        assert!(count >= seeds.len() / 20, "too few are {kind} for the test to mean much");
    }
}
