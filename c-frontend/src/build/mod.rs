//! The first pass: from a file and its command to preprocessed text and a [`target::Target`].

mod arguments;
pub mod command;
pub mod compiler;
pub mod database;
mod flags;
pub mod paths;
pub mod precompiled;
mod programs;
pub mod settings;
pub mod target;
#[cfg(test)]
mod tests;
