//! What elaboration gives beside the functions: the globals, the precondition, and what was noticed.

use std::collections::{BTreeSet, HashSet};

use certs_format::program::Place;
use certs_format::syntax;

use super::tree::{At, Expr, LocalId};
use crate::Checks;
use crate::build::target::Target;

pub struct Program {
    pub target: Target,
    pub checks: Checks,
    /// The parameters of the entry function, each with its sort in the core language.
    pub inputs: Vec<(LocalId, syntax::Sort)>,
    pub requires: Vec<Conjunct>,
    pub globals: Vec<Global>,
    /// Each input that may be freed only under a condition, and that condition.
    pub conditional_heaps: Vec<[Expr; 2]>,
    pub facts: Facts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Permission {
    Read,
    Write,
    /// Writable, on the heap and apart from all else.
    Fresh,
}

/// A part of the precondition. No read in it is checked.
pub enum Conjunct {
    Fact(Expr),
    /// A start and a number of bytes.
    Region(Permission, Expr, Expr),
    /// The first holds the second.
    Link(Expr, Expr),
}

/// An object that lives as long as the program.
pub struct Global {
    /// Unique among the globals and the inputs.
    pub name: String,
    pub size: u64,
    pub alignment: u64,
    /// If not, the entry function makes it and sets its contents.
    pub is_input: bool,
    /// Whether any run may change it.
    pub is_mutable: bool,
    /// The bytes of a narrow string literal, without the terminator.
    pub text: Option<Vec<u8>>,
    pub at: At,
}

/// What one function does that changes the meaning of code in another.
#[derive(Default)]
pub struct Facts {
    /// Whether a pointer that may be null may be moved to a lower address, and so wrap around.
    pub steps_back: bool,
    /// Whether a `_Bool` is read from memory, and whether one there may be written as another type.
    pub reads_truths: bool,
    pub spoils_truths: bool,
    /// Whether a pointer may lie in a number, or behind a type that holds none.
    pub hides_pointers: bool,
    pub stores_pointers: bool,
    pub globals_hold_pointers: bool,
    /// Whether a pointer is cast to a number. Nothing else can show an alignment.
    pub reads_addresses: bool,
    pub frees: bool,
    pub has_bodiless_callee: bool,
    pub has_setjmp: bool,
    /// Whether the entry is `main`, and no code runs before it.
    pub starts_afresh: bool,
    /// The sizes of the member arrays to which a pointer has been confined.
    pub windows: HashSet<u64>,
}

/// What is noticed on the way, and is no part of the program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Remarks {
    /// The first construct that translations 1 and 2 get wrong.
    pub correction: Option<crate::Error>,
    /// The checks that would each end an assumption.
    pub offered: Checks,
    /// Where a check that the user has asked for stands.
    pub overflows: BTreeSet<Place>,
    pub assertions: BTreeSet<Place>,
    /// Each name that has several possible definitions, in words.
    pub alternatives: BTreeSet<String>,
    /// The bodies that have been read, by the path of their unit and their name.
    pub reached: BTreeSet<(String, String)>,
}

/// C that the translation does not cover, and where a run would meet it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    pub place: Place,
    pub error: crate::Error,
}
