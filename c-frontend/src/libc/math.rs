//! The functions of `<math.h>` that take no pointer.

use super::Slot::*;
use super::{Meaning, Model};

const REAL: &[&str] = &[
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "cbrt",
    "ceil",
    "copysign",
    "cos",
    "cosh",
    "erf",
    "erfc",
    "exp",
    "exp2",
    "expm1",
    "fabs",
    "fdim",
    "floor",
    "fma",
    "fmax",
    "fmin",
    "fmod",
    "hypot",
    "ldexp",
    "log",
    "log10",
    "log1p",
    "log2",
    "logb",
    "nearbyint",
    "nextafter",
    "pow",
    "remainder",
    "rint",
    "round",
    "scalbn",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "tgamma",
    "trunc",
];

const TESTS: &[&str] = &[
    "fpclassify",
    "ilogb",
    "isfinite",
    "isgreater",
    "isgreaterequal",
    "isinf",
    "isinf_sign",
    "isless",
    "islessequal",
    "isnan",
    "isnormal",
    "isunordered",
    "signbit",
];

pub const MODELS: &[Model] = &[
    Model::new(REAL, Double, &[], "C17 7.12").meaning(Meaning::Numeric).unless_own(),
    Model::new(TESTS, Int, &[], "C17 7.12").meaning(Meaning::Numeric).unless_own(),
    Model::new(&["lrint", "lround"], Long, &[], "C17 7.12.9")
        .meaning(Meaning::Numeric)
        .unless_own(),
    Model::new(&["llrint", "llround"], LongLong, &[], "C17 7.12.9")
        .meaning(Meaning::Numeric)
        .unless_own(),
    Model::new(&["inf", "huge_val"], Double, &[], "GCC").meaning(Meaning::Numeric).builtin(),
];
