//! Proves that a program makes no memory error at any array size, and writes a certificate.

pub mod bugs;
pub mod reproducer;
pub mod thresholds;
