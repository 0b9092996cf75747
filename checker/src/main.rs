//! The entry point of `ctcheck`.

#![forbid(unsafe_code)]

use certs_format::limits::with_stack;
use clap::Parser;
use ctcheck::cli::{Arguments, REJECTED, terminal};
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    ExitCode::from(with_stack(|| arguments.run()).unwrap_or_else(|error| {
        terminal::complain(&format!("the check could not be carried out: {error}"));
        REJECTED
    }))
}
