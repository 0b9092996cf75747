//! Re-validates a certificate of memory safety. It confirms each step and never searches.

#![forbid(unsafe_code)]

pub mod blast;
mod check;
pub mod cli;
mod export;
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
pub use export::{export, export_within};
