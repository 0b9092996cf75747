//! C and its contracts, lowered to the core language.
