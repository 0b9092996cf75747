//! Syntax only: the certificate container, the core language and the proof trace.

pub mod statement;

/// An unbounded integer.
pub type Int = dashu_int::IBig;
