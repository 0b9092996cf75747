//! Re-validates a certificate of memory safety. It confirms each step and never searches.

#![forbid(unsafe_code)]

pub mod linear;
pub mod verdict;
