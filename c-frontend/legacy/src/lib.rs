//! C and its contracts, lowered to the core language. `docs/c.md` says what C means here.
//!
//! [`load`] and [`lower`] recurse over the source: call them on a stack of 256 MiB.
#![forbid(unsafe_code)]

mod compile_commands;
mod contract;
mod error;
mod interface;
mod lower;
mod source;
mod unit;

pub use compile_commands::compile_commands;
pub use error::{Error, Failure};
pub use interface::{Ghost, GhostKind, Interface, Nondet, Parameter, ParameterKind, Place};
pub use lower::{Lowered, lower, lower_as};
pub use source::paths::relative;
pub use unit::{Entry, Unit, load};
