//! The `ctcheck` program, on certificates that are written by hand.

mod archive;
mod commands;
mod print;
mod source;
mod support;
mod terminal;
