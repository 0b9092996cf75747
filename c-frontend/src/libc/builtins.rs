//! GCC's built-in functions that the C library does not have.

use super::Slot::*;
use super::{Meaning, Model};

pub const MODELS: &[Model] = &[
    Model::new(&["bswap16"], U16, &[U16], "GCC").defined("swap_16").builtin(),
    Model::new(&["bswap32"], U32, &[U32], "GCC").defined("swap_32").builtin(),
    Model::new(&["bswap64"], U64, &[U64], "GCC").defined("swap_64").builtin(),
    Model::new(&["popcount"], Int, &[U32], "GCC").defined("ones_32").builtin(),
    Model::new(&["popcountl"], Int, &[Size], "GCC").defined("ones_long").builtin(),
    Model::new(&["popcountll"], Int, &[U64], "GCC").defined("ones_64").builtin(),
    Model::new(&["clz", "ctz"], Int, &[U32], "GCC").defined("zeros_32").builtin(),
    Model::new(&["clzl", "ctzl"], Int, &[Size], "GCC").defined("zeros_long").builtin(),
    Model::new(&["clzll", "ctzll"], Int, &[U64], "GCC").defined("zeros_64").builtin(),
    Model::new(&["parity", "parityl", "parityll"], Int, &[U64], "GCC").builtin(),
    Model::new(&["trap"], Void, &[], "GCC").meaning(Meaning::Halt).builtin(),
    Model::new(&["unreachable"], Void, &[], "GCC").meaning(Meaning::Unreachable).builtin(),
    Model::new(&["prefetch", "ia32_pause"], Void, &[], "GCC").meaning(Meaning::Ignored).builtin(),
    Model::new(&["return_address", "frame_address"], Pointer, &[U32], "GCC")
        .defined("own_frame")
        .builtin(),
];
