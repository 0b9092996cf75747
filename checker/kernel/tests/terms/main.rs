//! Terms fold exactly as `docs/obligations.md` says. A proof names terms by shape, so folding less
//! or more breaks certificates even where it keeps the value.

mod arithmetic;
mod definitions;
mod limits;
mod logic;
mod memory;
mod meter;
mod print;
mod ranges;
mod substitute;
mod sums;
mod support;
mod work;
