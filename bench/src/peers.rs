//! Other verifiers: how each is run and read, and how they compare with ctgen on the cases.

use crate::Case;
use crate::harness::{ANY_SIZE, harness};
use crate::measure::{Bench, Sample, duration, highest, median, table, version};
use anyhow::{Context, Result};
use regex_lite::Regex;
use std::process::Command;

/// The largest size that a bounded check of the cases covers.
const SMALL: u64 = 10;
/// Memory safety only, as for ctgen.
const ESBMC: &str = "esbmc -D__CPROVER_assume=__ESBMC_assume --no-div-by-zero-check --no-align-check --no-pointer-relation-check --force-malloc-success";
const CBMC: &str = "cbmc --no-standard-checks --bounds-check --pointer-check";
const EVA: &str = "frama-c -eva -eva-no-alloc-returns-null -eva-no-show-progress -no-warn-signed-overflow -warn-special-float none";

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    CbmcBounded,
    EsbmcBounded,
    EsbmcInduction,
    EvaBounded,
    EvaAnySize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    /// No error within the sizes that were asked about.
    Clean,
    /// An error, or for Eva a possible one.
    Alarm,
    None,
}

impl Peer {
    pub fn on_path() -> Vec<Self> {
        let all = [
            Self::CbmcBounded,
            Self::EsbmcBounded,
            Self::EsbmcInduction,
            Self::EvaBounded,
            Self::EvaAnySize,
        ];
        all.into_iter().filter(|peer| peer.version().is_some()).collect()
    }

    fn version(self) -> Option<String> {
        match self {
            Self::CbmcBounded => version("cbmc", "--version").map(|it| format!("CBMC {it}")),
            Self::EsbmcBounded | Self::EsbmcInduction => version("esbmc", "--version"),
            Self::EvaBounded | Self::EvaAnySize => {
                version("frama-c", "-version").map(|it| format!("Frama-C {it}"))
            }
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::CbmcBounded => "CBMC, unwinding",
            Self::EsbmcBounded => "ESBMC, unwinding",
            Self::EsbmcInduction => "ESBMC, k-induction",
            Self::EvaBounded => "Frama-C Eva, unrolling",
            Self::EvaAnySize => "Frama-C Eva, widening",
        }
    }

    fn is_bounded(self) -> bool {
        matches!(self, Self::CbmcBounded | Self::EsbmcBounded | Self::EvaBounded)
    }

    /// Verifies a case. A bounded peer covers the sizes up to `bound`, and the others all sizes.
    pub fn run(self, bench: &Bench, case: &str, bound: u64) -> Result<(Answer, Sample)> {
        bench.write(
            "harness.c",
            &harness(case, if self.is_bounded() { bound } else { ANY_SIZE })?,
        )?;
        // Merging two arrays takes the sum of their sizes in turns.
        let turns = if bound <= SMALL { 2 * bound + 2 } else { bound + 2 };
        let line = match self {
            Self::CbmcBounded => format!("{CBMC} --unwind {turns} --no-unwinding-assertions"),
            Self::EsbmcBounded => format!("{ESBMC} --unwind {turns} --no-unwinding-assertions"),
            Self::EsbmcInduction => {
                format!("{ESBMC} --k-induction --unlimited-k-steps --interval-analysis")
            }
            Self::EvaBounded => format!(
                "{EVA} -eva-precision 3 -eva-alloc-builtin fresh -eva-slevel {}",
                bound.saturating_mul(1000).min(1 << 30)
            ),
            Self::EvaAnySize => format!("{EVA} -eva-precision 5"),
        };
        let limit = bench.timeout.to_string();
        let sample = bench.once(
            Command::new("timeout")
                .args(["-k", "1", &limit])
                .args(line.split(' '))
                .arg("harness.c"),
        )?;
        let memory_alarm = Regex::new(
            r"out of bounds|escaping\s+addresses|function (mem|str|free)\w*:\s+precondition\s+'(valid|room|freeable)",
        )?;
        let says = |text| sample.output.contains(text);
        let answer = match self {
            Self::EvaBounded | Self::EvaAnySize if !says("ANALYSIS SUMMARY") => Answer::None,
            Self::EvaBounded | Self::EvaAnySize if memory_alarm.is_match(&sample.output) => {
                Answer::Alarm
            }
            Self::EvaBounded | Self::EvaAnySize => Answer::Clean,
            _ if says("VERIFICATION SUCCESSFUL") => Answer::Clean,
            _ if says("VERIFICATION FAILED") => Answer::Alarm,
            _ => Answer::None,
        };
        if answer == Answer::None && sample.seconds < f64::from(bench.timeout) {
            eprintln!(
                "{} stopped early: {}",
                self.name(),
                sample.output.lines().last().unwrap_or_default()
            );
        }
        Ok((answer, sample))
    }
}

fn is_right(case: &Case, answer: Answer) -> bool {
    answer == if case.is_safe { Answer::Clean } else { Answer::Alarm }
}

fn summary(name: &str, sizes: String, cases: &[Case], results: &[(Answer, Sample)]) -> Vec<String> {
    let among = |is_safe| {
        cases
            .iter()
            .zip(results)
            .filter(move |(case, _)| case.is_safe == is_safe)
            .map(|(_, result)| result)
    };
    let counts = |is_safe, answers: [Answer; 3]| {
        answers
            .map(|wanted| {
                among(is_safe).filter(|(answer, _)| *answer == wanted).count().to_string()
            })
            .join(" / ")
    };
    vec![
        name.into(),
        sizes,
        counts(true, [Answer::Clean, Answer::Alarm, Answer::None]),
        counts(false, [Answer::Alarm, Answer::Clean, Answer::None]),
        duration(median(among(true).map(|(_, sample)| sample.seconds))),
        format!("{:.0} MiB", highest(results.iter().map(|(_, sample)| sample.memory))),
    ]
}

pub fn compare(bench: &Bench, cases: &[Case]) -> Result<String> {
    let prove = |case: &Case| {
        bench.write("case.c", &case.text)?;
        let sample = bench.prove("case.c", 1)?;
        let answer = match sample.code {
            Some(0) => Answer::Clean,
            Some(1) => Answer::Alarm,
            _ => Answer::None,
        };
        Ok((answer, sample))
    };
    let own = cases.iter().map(prove).collect::<Result<Vec<_>>>()?;
    let heading = [
        "verifier",
        "sizes",
        "safe cases: accepted / false alarm / no answer",
        "faulty cases: reported / missed / no answer",
        "median time, safe cases",
        "peak memory",
    ];
    let mut rows = vec![
        heading.map(String::from).to_vec(),
        summary("`ctgen prove`", "all".into(), cases, &own),
    ];
    let (mut wins, mut versions) = (String::new(), Vec::new());
    for peer in Peer::on_path() {
        let run = |case: &Case| {
            eprintln!("{}: {}", peer.name(), case.name);
            peer.run(bench, &case.text, SMALL).with_context(|| case.name.clone())
        };
        let results = cases.iter().map(run).collect::<Result<Vec<_>>>()?;
        let sizes = if peer.is_bounded() { format!("up to {SMALL}") } else { "all".into() };
        for (case, ((answer, theirs), (own_answer, ours))) in
            cases.iter().zip(results.iter().zip(&own))
        {
            let has_answered = is_right(case, *own_answer);
            if is_right(case, *answer) && (!has_answered || theirs.seconds < ours.seconds) {
                let ours = if has_answered { duration(ours.seconds) } else { "no verdict".into() };
                wins += &format!(
                    "- `{}`: {} (sizes: {sizes}) in {}; ctgen: {ours}\n",
                    case.name,
                    peer.name(),
                    duration(theirs.seconds)
                );
            }
        }
        rows.push(summary(peer.name(), sizes, cases, &results));
        versions.extend(peer.version());
    }
    versions.dedup();
    Ok(format!(
        "{}\nCases where a peer is right and ctgen is not, or where it is right sooner:\n\n{}\nPeers found: {}. Each ran once, for at most {} s.\n",
        table(&rows),
        if wins.is_empty() { "- none\n" } else { &wins },
        if versions.is_empty() { "none".into() } else { versions.join("; ") },
        bench.timeout,
    ))
}
