//! What the units of a project offer each other, and whoever calls them from outside.

pub mod entries;
pub mod escapes;
pub mod foreign;
mod members;
pub mod symbols;
