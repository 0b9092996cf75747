//! C and its contracts, lowered to the core language. `docs/c.md` says what C means here, and
//! `docs/architecture.md` shows the passes.
//!
//! [`load`] and [`lower`] recurse over the source: call them on a stack of 256 MiB.
#![forbid(unsafe_code)]

mod build;
mod control;
mod elaborate;
mod emit;
mod error;
mod libc;
mod names;
mod parse;
mod simplify;
#[cfg(test)]
mod testing;
mod translate;
mod unit;

pub use build::compiler::Compiler;
pub use build::database::{Command, commands};
pub use build::paths::relative;
// These were released with the older translations, and so stay as they are.
pub use c_frontend_legacy::{
    Entry, Error, Failure, Ghost, GhostKind, Interface, Lowered, Nondet, Parameter, ParameterKind,
    Place, compile_commands,
};
pub use elaborate::program::Gap;
pub use translate::{Translation, lower, lower_as, translate};
pub use unit::{Unit, load, load_with};
