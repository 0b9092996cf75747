//! Obligations agree with runs, and each step of a proof is accepted where it holds and rejected
//! for each broken side condition.

mod check;
mod corrections;
mod derivation;
mod endings;
mod format_2;
mod kept;
mod limits;
mod loops;
#[path = "../terms/meter.rs"]
mod meter;
mod model;
mod obligations;
mod order;
mod random;
mod resolve;
mod steps;
mod sums;
mod support;
mod terms;
mod thresholds;
mod work;
