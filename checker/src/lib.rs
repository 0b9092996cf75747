//! Re-validates a certificate of memory safety. It confirms each step and never searches.
//! The rules are those of `ctcheck-kernel`; this crate adds archives, sources, output and export.

#![forbid(unsafe_code)]

pub mod cli;
mod export;

pub use ctcheck_kernel::{Checked, Rejection, Verdict, check, observe};
pub use ctcheck_kernel::{blast, formula, lemmas, linear, proof, replay, runs, sat};
pub use ctcheck_kernel::{terms, verdict, wlp};
pub use export::{export, export_within};
