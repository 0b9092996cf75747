//! Tests of the translation, judged by the core interpreter and by the system's C compiler.

mod contracts;
mod database;
mod differential;
mod faults;
mod hidden_faults;
mod limits;
mod sources;
mod support;
mod targets;
mod translations;
