//! Syntax only: the certificate container, the core language and the proof trace.

#![forbid(unsafe_code)]

pub mod container;
pub mod limits;
pub mod program;
pub mod statement;

/// An unbounded integer.
pub type Int = dashu_int::IBig;
