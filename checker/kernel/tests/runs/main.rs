//! The operational semantics.

mod cells;
mod format_2;
mod guesses;
mod heap;
mod inputs;
mod interpreter;
mod limits;
mod operations;
mod outcome;
mod scan;
mod support;
