//! Re-validates a certificate of memory safety. It confirms each step and never searches.
//! Start at [`check()`]. Nothing here reads a file or prints.

#![forbid(unsafe_code)]

pub mod blast;
mod check;
pub mod formula;
pub mod lemmas;
pub mod linear;
pub mod proof;
pub mod replay;
pub mod runs;
pub mod sat;
pub mod terms;
pub mod verdict;
pub mod wlp;

pub use check::{Checked, Rejection, Verdict, check, observe};
