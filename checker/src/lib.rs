//! Re-validates a certificate of memory safety. It confirms each step and never searches.

#![forbid(unsafe_code)]

pub mod blast;
pub mod formula;
pub mod lemmas;
pub mod linear;
pub mod replay;
pub mod runs;
pub mod sat;
pub mod verdict;
