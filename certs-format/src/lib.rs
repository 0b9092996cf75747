//! Syntax only: the certificate container, the core language and the proof trace.

#![forbid(unsafe_code)]

pub mod archive;
pub mod container;
pub mod input;
pub mod limits;
pub mod program;
pub mod reduction;
mod source;
pub mod statement;
pub mod syntax;
pub mod trace;
pub mod values;

pub use source::{Call, SyntaxError, decode_source, procedure_calls, program_names};

/// An unbounded integer.
pub type Int = dashu_int::IBig;
