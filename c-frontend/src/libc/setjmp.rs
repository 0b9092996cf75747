//! `<setjmp.h>`.

use super::Slot::*;
use super::{Meaning, Model};

/// The parts of a jump. The first two take a buffer and its size.
pub const ARM: Model = Model::new(&["arm_jump"], Void, &[Written, Size, Pointer], "C17 7.13.1.1");
pub const JUMP: Model =
    Model::new(&["start_jump"], Void, &[Read, Size, Int], "C17 7.13.2.1").stopping();

pub const MODELS: &[Model] = &[
    Model::new(&["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp"], Int, &[Written], "C17 7.13.1.1")
        .meaning(Meaning::Setjmp)
        .system(),
    Model::new(&["longjmp", "_longjmp", "siglongjmp"], Void, &[Read, Int], "C17 7.13.2.1")
        .meaning(Meaning::Longjmp)
        .system(),
];
