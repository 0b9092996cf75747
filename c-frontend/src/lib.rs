//! C and its contracts, lowered to the core language. `docs/c.md` says what C means here.
#![forbid(unsafe_code)]

pub use c_frontend_legacy::*;
