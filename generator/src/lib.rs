//! Proves that a program makes no memory error at any array size, and writes a certificate.
//! Start at [`prove()`]. Nothing here is trusted: the checker has the last word on every verdict.

mod account;
pub mod bugs;
mod certify;
mod context;
mod doubt;
mod extract;
mod inputs;
mod invariants;
mod notation;
mod prove;
mod prover;
pub mod reproducer;
mod solver;
pub mod thresholds;
mod traverse;
mod unsupported;
mod wlp;

pub use account::explain;
pub use doubt::{Doubt, Reason};
pub use extract::{Thresholds, thresholds};
pub use notation::vc;
pub use prove::{Outcome, prove, prove_strictest};
