//! From files on disk to parsed top-level declarations.

pub mod comments;
pub mod compiler;
pub mod lexer;
pub mod outline;
pub mod parse;
pub mod paths;
pub mod stream;
