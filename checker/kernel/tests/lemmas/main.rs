//! Each threshold lemma is accepted where it holds, and rejected for each broken side condition.

mod boundary;
mod boxes;
mod eliminate;
mod formula;
mod instance;
mod pattern;
mod split;
mod support;
mod transitivity;
