//! The `ctgen` program: files, archives and output around the library.

mod archive;
mod arguments;
mod excerpt;
mod explain;
mod finding;
mod inputs;
mod inspect;
mod notes;
mod output;
mod project;
mod prove;
mod report;
mod workers;

use arguments::{Command, Program};
use certs_format::limits::with_stack;
use clap::{CommandFactory, Parser};
use ctcheck::cli::{Stop, USAGE, terminal};
use std::process::ExitCode;

fn main() -> ExitCode {
    let command = Command::parse();
    let result = with_stack(|| run(&command))
        .unwrap_or_else(|error| Err(Stop::Usage(format!("cannot go on: {error}"))));
    ExitCode::from(result.unwrap_or_else(|stop| {
        terminal::complain(&stop.to_string());
        USAGE
    }))
}

fn run(command: &Command) -> Result<u8, Stop> {
    match command {
        Command::Prove(arguments) => prove::run(arguments),
        Command::Threshold(arguments) => inspect::run(arguments, inspect::thresholds),
        Command::Vc(arguments) => inspect::run(arguments, ctgen::vc),
        Command::Report(arguments) => report::run(arguments),
        Command::Completions { shell, program } => {
            let mut command = match program {
                Program::Ctgen => Command::command(),
                Program::Ctcheck => ctcheck::cli::Arguments::command(),
            };
            let (name, mut script) = (command.get_name().to_owned(), Vec::new());
            clap_complete::generate(*shell, &mut command, name, &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    }
}
