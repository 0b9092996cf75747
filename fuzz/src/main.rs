//! The command line of the fuzzer.

use clap::Parser;
use fuzz::{Finding, Target};
use std::process::ExitCode;

/// Feeds changed copies of valid inputs to one parser. A round always gives the same input.
#[derive(Parser)]
struct Arguments {
    target: Target,
    /// How many inputs to try
    rounds: u64,
    /// The first round
    #[arg(long, default_value_t = 0)]
    from: u64,
}

fn main() -> ExitCode {
    let Arguments { target, rounds, from } = Arguments::parse();
    match fuzz::run(target, from..from.saturating_add(rounds)) {
        Ok(parsed) => {
            println!("{target:?}: {rounds} inputs, {parsed} well formed, no finding");
            ExitCode::SUCCESS
        }
        Err(Finding { round, input }) => {
            println!("{target:?}: round {round} fails on:\n{input}");
            ExitCode::FAILURE
        }
    }
}
