//! The C library and the compiler's built-in functions: one declaration for each, by header.
//!
//! A definition in the core language stands in the `.ct` file beside its declaration. None has a
//! loop, so a call needs no invariant.

mod builtins;
mod ctype;
mod harness;
mod math;
mod posix;
pub mod prelude;
pub mod setjmp;
pub mod stdio;
mod stdlib;
pub mod string;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::LazyLock;

/// The type of a parameter or a result, and what the function does through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Void,
    Int,
    Long,
    LongLong,
    U16,
    U32,
    U64,
    /// `size_t`, which is as wide as `unsigned long`.
    Size,
    Double,
    /// Results of the types `void *` and `char *`.
    Pointer,
    Text,
    /// Pointers through which it reads, writes and frees.
    Read,
    Written,
    Freed,
    /// A standard stream, which the definition does not take.
    Stream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// That of the `def` with this name.
    Defined(&'static str),
    /// It takes numbers only, and its result is not tracked. Its name may end in `f` or `l`.
    Numeric,
    /// It evaluates its arguments, touches no memory, and its result is not tracked.
    Ignored,
    Halt,
    Unreachable,
    Assume,
    Nondet,
    Alloca,
    /// It takes a format after its other parameters.
    Print,
    Setjmp,
    Longjmp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Availability {
    /// However it is declared, also after `__builtin_`.
    Always,
    /// Projects use the name too, so only where a system header declares it.
    System,
    /// Unless only the project declares it, and not with a floating-point result: it may have a
    /// `log` or a `round` of its own.
    UnlessOwn,
    /// Only after `__builtin_`.
    Builtin,
}

#[derive(Debug, PartialEq)]
pub struct Model {
    pub names: &'static [&'static str],
    pub returns: Slot,
    pub takes: &'static [Slot],
    pub meaning: Meaning,
    pub availability: Availability,
    /// Whether it returns null or a new object.
    pub allocates: bool,
    pub returns_always: bool,
    /// Whether a pointer may be null, given a length of zero. If not, a compiler may rely on that.
    pub takes_null: bool,
    /// The functions that it may call in turn, and those that a compiler may call in its place.
    /// A project could define any of them. Spaces separate the names.
    pub calls: &'static str,
    pub becomes: &'static str,
    /// Where it is specified.
    pub source: &'static str,
}

impl Model {
    const fn new(
        names: &'static [&'static str],
        returns: Slot,
        takes: &'static [Slot],
        source: &'static str,
    ) -> Self {
        let (meaning, availability) = (Meaning::Defined(names[0]), Availability::Always);
        Self {
            names,
            returns,
            takes,
            meaning,
            availability,
            allocates: false,
            returns_always: true,
            takes_null: false,
            calls: "",
            becomes: "",
            source,
        }
    }

    const fn meaning(self, meaning: Meaning) -> Self {
        Self { meaning, ..self }
    }

    /// For a `def` whose name is not the function's first.
    const fn defined(self, name: &'static str) -> Self {
        self.meaning(Meaning::Defined(name))
    }

    const fn system(self) -> Self {
        Self { availability: Availability::System, ..self }
    }

    const fn unless_own(self) -> Self {
        Self { availability: Availability::UnlessOwn, ..self }
    }

    const fn builtin(self) -> Self {
        Self { availability: Availability::Builtin, ..self }
    }

    const fn stopping(self) -> Self {
        Self { returns_always: false, ..self }
    }

    const fn allocating(self) -> Self {
        Self { allocates: true, ..self }
    }

    const fn taking_null(self) -> Self {
        Self { takes_null: true, ..self }
    }

    const fn calling(self, calls: &'static str) -> Self {
        Self { calls, ..self }
    }

    const fn becoming(self, becomes: &'static str) -> Self {
        Self { becomes, ..self }
    }
}

fn all() -> impl Iterator<Item = &'static Model> {
    let headers = [
        builtins::MODELS,
        ctype::MODELS,
        harness::MODELS,
        math::MODELS,
        posix::MODELS,
        setjmp::MODELS,
        stdio::MODELS,
        stdlib::MODELS,
        string::MODELS,
    ];
    headers.into_iter().flatten()
}

/// The name without `__builtin_`.
pub fn plain_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

pub fn find(name: &str) -> Option<&'static Model> {
    static BY_NAME: LazyLock<HashMap<&str, &Model>> = LazyLock::new(|| {
        all().flat_map(|model| model.names.iter().map(move |name| (*name, model))).collect()
    });
    let plain = if name.starts_with(harness::NONDET) { harness::NONDET } else { plain_name(name) };
    let suffixed =
        || BY_NAME.get(plain.strip_suffix(['f', 'l'])?).filter(|it| it.meaning == Meaning::Numeric);
    let model = BY_NAME.get(plain).or_else(suffixed).copied();
    model.filter(|model| model.availability != Availability::Builtin || plain != name)
}
