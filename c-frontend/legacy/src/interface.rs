//! How a core program's inputs relate to the C function. No verdict's validity rests on this.

/// What diagnostics, reproducers and suggested contracts need to know about an entry point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interface {
    /// The name of the core `program`.
    pub program: String,
    pub is_main: bool,
    pub is_static: bool,
    /// The return type as C text.
    pub returns: String,
    pub parameters: Vec<Parameter>,
    /// Core parameters that are no C parameters.
    pub ghosts: Vec<Ghost>,
    /// Calls of `__VERIFIER_nondet_*`. Each is an `any` or a `guess` at that place.
    pub nondets: Vec<Nondet>,
    /// Calls of `malloc`, `calloc` and the like. Each draws one `any(bool)`, true for failure.
    pub allocations: Vec<Place>,
}

/// A parameter of the C function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: String,
    /// The type as C text, without typedef names, as in a cast.
    pub c_type: String,
    /// `None` if the core program has no such parameter, as for a floating-point number.
    pub core_name: Option<String>,
    pub kind: ParameterKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    /// `machine` is the core type, such as `i32`.
    Integer { machine: String },
    /// `element_size` is 1 for `void` and incomplete types. `covered`: a contract gives it a chunk.
    Pointer { element_size: u64, is_const: bool, covered: bool },
    /// A floating-point number, or a struct or union, whose core parameter is an `obj`.
    Other,
}

/// A core parameter that the translation added.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ghost {
    pub core_name: String,
    pub kind: GhostKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GhostKind {
    /// The length of the string in the core parameter `of`.
    StringLength { of: String },
    /// The target of the pointer stored `offset` bytes into the core parameter `holder`.
    Pointee { holder: String, offset: i64, element_size: u64 },
    /// The size or offset of a chunk of the core parameter `of`, where it depends on memory.
    Extent { of: String },
    /// A mutable global or static variable, whose contents are arbitrary at entry.
    Global { name: String, size: u64, is_local: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Nondet {
    pub place: Place,
    pub name: String,
    pub c_type: String,
}

/// A place as the core text gives it. `file` indexes the statement's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}
