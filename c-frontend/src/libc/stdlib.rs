//! `<stdlib.h>`, with `alloca`, `imaxabs` and the failure of an `assert`.

use super::Slot::*;
use super::{Meaning, Model};

pub const MODELS: &[Model] = &[
    Model::new(&["atoi"], Int, &[Read], "C17 7.22.1.2").calling("strtol").defined("some_int_of"),
    Model::new(&["atol", "atoll"], LongLong, &[Read], "C17 7.22.1.2")
        .calling("strtol strtoll")
        .defined("some_long_of"),
    Model::new(&["strtod", "strtof"], Double, &[Read, Written], "C17 7.22.1.3").system(),
    Model::new(
        &["strtol", "strtoll", "strtoul", "strtoull"],
        U64,
        &[Read, Written, Int],
        "C17 7.22.1.4",
    )
    .system(),
    Model::new(&["rand"], Int, &[], "C17 7.22.2.1"),
    Model::new(&["srand"], Int, &[], "C17 7.22.2.2").meaning(Meaning::Numeric).unless_own(),
    Model::new(&["aligned_alloc"], Pointer, &[Size, Size], "C17 7.22.3.1").allocating(),
    Model::new(&["calloc"], Pointer, &[Size, Size], "C17 7.22.3.2").allocating(),
    Model::new(&["free"], Void, &[Freed], "C17 7.22.3.3"),
    Model::new(&["malloc"], Pointer, &[Size], "C17 7.22.3.4").becoming("calloc").allocating(),
    Model::new(&["realloc"], Pointer, &[Freed, Size], "C17 7.22.3.5")
        .becoming("malloc")
        .allocating(),
    Model::new(&["reallocarray"], Pointer, &[Freed, Size, Size], "POSIX")
        .allocating()
        .calling("realloc")
        .system(),
    Model::new(&["abort", "exit", "_Exit", "_exit", "quick_exit"], Void, &[], "C17 7.22.4")
        .meaning(Meaning::Halt),
    Model::new(&["abs"], Int, &[Int], "C17 7.22.6.1"),
    Model::new(&["labs"], Long, &[Long], "C17 7.22.6.1"),
    Model::new(&["llabs", "imaxabs"], LongLong, &[LongLong], "C17 7.22.6.1"),
    Model::new(&["alloca"], Pointer, &[Size], "glibc").meaning(Meaning::Alloca),
    Model::new(&["__assert_fail"], Void, &[Read, Read, U32, Read], "LSB")
        .calling("malloc")
        .defined("assert_fail")
        .stopping(),
];
