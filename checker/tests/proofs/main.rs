//! Obligations agree with runs, and each step of a proof is accepted where it holds and rejected
//! for each broken side condition.

mod model;
mod obligations;
mod random;
mod terms;
