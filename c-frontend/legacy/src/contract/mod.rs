//! The syntax of contracts: ACSL comments and CBMC clauses.

pub mod clauses;
pub mod macros;
pub mod term;
