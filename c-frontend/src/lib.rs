//! C and its contracts, lowered to the core language. `docs/c.md` says what C means here, and
//! `docs/architecture.md` shows the passes.
//!
//! [`load`] and [`lower`] recurse over the source: call them on a stack of 256 MiB.
#![forbid(unsafe_code)]

mod build;
mod checks;
mod control;
mod dialect;
mod elaborate;
mod emit;
mod error;
mod libc;
mod link;
mod names;
mod older;
mod parse;
mod simplify;
#[cfg(test)]
mod testing;
mod translate;
mod unit;

pub use build::command::Command;
pub use build::compiler::Compiler;
pub use build::database::commands;
pub use build::paths::relative;
pub use build::settings::flag_that_ends;
// These were released with the older translations, and so stay as they are.
pub use c_frontend_legacy::{
    Entry, Error, Failure, Ghost, GhostKind, Interface, Lowered, Nondet, Parameter, ParameterKind,
    Place, compile_commands,
};
pub use checks::Checks;
pub use elaborate::program::Gap;
pub use link::entries::{entries, is_inline};
pub use older::{confirm_older, is_older};
pub use translate::{Translation, lower, lower_as, translate, translate_as, translate_with};
pub use unit::{Unit, load, load_command, load_with};
