//! The certificates of the cases and examples: forged in many ways, and given to outside solvers.

mod corpus;
mod faults;
mod mutants;
mod solvers;
