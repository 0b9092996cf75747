//! The first pass: from a file and its options to preprocessed text and a [`target::Target`].

pub mod compiler;
pub mod database;
pub mod paths;
pub mod target;
#[cfg(test)]
mod tests;
