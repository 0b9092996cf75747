//! `<ctype.h>`.

use super::Model;
use super::Slot::*;

pub const MODELS: &[Model] = &[
    Model::new(&["isalnum"], Int, &[Int], "C17 7.4.1.1"),
    Model::new(&["isalpha"], Int, &[Int], "C17 7.4.1.2"),
    Model::new(&["isblank"], Int, &[Int], "C17 7.4.1.3"),
    Model::new(&["iscntrl"], Int, &[Int], "C17 7.4.1.4"),
    Model::new(&["isdigit"], Int, &[Int], "C17 7.4.1.5"),
    Model::new(&["isgraph"], Int, &[Int], "C17 7.4.1.6"),
    Model::new(&["islower"], Int, &[Int], "C17 7.4.1.7"),
    Model::new(&["isprint"], Int, &[Int], "C17 7.4.1.8"),
    Model::new(&["ispunct"], Int, &[Int], "C17 7.4.1.9"),
    Model::new(&["isspace"], Int, &[Int], "C17 7.4.1.10"),
    Model::new(&["isupper"], Int, &[Int], "C17 7.4.1.11"),
    Model::new(&["isxdigit"], Int, &[Int], "C17 7.4.1.12"),
    Model::new(&["tolower"], Int, &[Int], "C17 7.4.2.1"),
    Model::new(&["toupper"], Int, &[Int], "C17 7.4.2.2"),
];
