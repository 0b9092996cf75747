//! `<stdio.h>`.

use super::Slot::*;
use super::{Meaning, Model};

/// What `snprintf` does once it has read its arguments.
pub const PRINT_INTO: Model = Model::new(&["snprintf"], Int, &[Written, Size], "C17 7.21.6.5")
    .taking_null()
    .becoming("memcpy strcpy strlen");

pub const MODELS: &[Model] = &[
    Model::new(&["fprintf"], Int, &[Stream], "C17 7.21.6.1")
        .calling("malloc")
        .becoming("fputc fputs fwrite")
        .meaning(Meaning::Print),
    Model::new(&["printf"], Int, &[], "C17 7.21.6.3")
        .calling("malloc")
        .becoming("puts")
        .meaning(Meaning::Print),
    PRINT_INTO.meaning(Meaning::Print).system(),
    Model::new(&["getc", "fgetc", "fflush"], Int, &[Stream], "C17 7.21.7.1")
        .calling("malloc")
        .system(),
    Model::new(&["fgets"], Text, &[Written, Int, Stream], "C17 7.21.7.2")
        .calling("malloc")
        .system(),
    Model::new(&["putc", "fputc"], Int, &[Int, Stream], "C17 7.21.7.3").calling("malloc").system(),
    Model::new(&["fputs"], Int, &[Read, Stream], "C17 7.21.7.4")
        .calling("malloc")
        .becoming("fputc fwrite")
        .defined("some_int_of")
        .system(),
    Model::new(&["getchar"], Int, &[], "C17 7.21.7.6")
        .calling("getc malloc")
        .defined("getc")
        .unless_own(),
    Model::new(&["putchar"], Int, &[Int], "C17 7.21.7.8")
        .calling("malloc putc")
        .defined("putc")
        .unless_own(),
    Model::new(&["puts"], Int, &[Read], "C17 7.21.7.9")
        .calling("malloc")
        .becoming("putchar")
        .defined("some_int_of"),
    Model::new(&["fread"], Size, &[Written, Size, Size, Stream], "C17 7.21.8.1")
        .calling("malloc")
        .system(),
    Model::new(&["fwrite"], Size, &[Read, Size, Size, Stream], "C17 7.21.8.2")
        .calling("malloc")
        .becoming("fputc")
        .system(),
    Model::new(&["perror"], Void, &[Read], "C17 7.21.10.4").calling("malloc").system(),
];
