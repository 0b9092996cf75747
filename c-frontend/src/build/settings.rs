//! What a command's flags say of the dialect, and of what the compiler may do with the code.

use super::command::{Command, Origin};
use super::target::predefined;

const WRAPS: &str = "no signed integer overflows, or the compiler lets it wrap, though the build \
    passes neither `-fno-strict-overflow` nor `-fwrapv`";
const KEEPS_LOOPS: &str = "each loop without side effects ends, or Clang keeps it, though the \
    build does not pass `-fno-finite-loops`";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// `__STDC_VERSION__`, or 0 for C89.
    pub version: u32,
    /// Whether `asm` and `typeof` are plain names, and trigraphs are replaced.
    pub is_strict: bool,
    /// Whether `inline` has its meaning of GNU C89.
    pub has_gnu_inline: bool,
    /// Whether a variable without an initialiser gives way to another definition.
    pub has_common: bool,
    /// Whether the compiler is sure to know the types of library functions that are not declared.
    pub knows_library: bool,
    /// Whether the compiler may turn a call of the C library into one of another function.
    pub rewrites_calls: bool,
    /// Whether it may turn a loop into a call of `memset` or its kin.
    pub rewrites_loops: bool,
    /// Whether it may turn a copy into a call of `memmove` or `memset`.
    pub rewrites_copies: bool,
    /// Whether it fills the locals that have no initialiser.
    pub fills_locals: bool,
    /// Whether the characters of a string literal are `const`.
    pub has_const_strings: bool,
    /// Whether the code is fit for a shared library, whose definitions a program may replace.
    pub is_shared: bool,
    /// Whether the C library is linked statically, and so calls the project's string functions.
    pub is_static: bool,
    pub is_clang: bool,
    /// Whether a database gives the flags. The last two are known only then.
    pub is_listed: bool,
    exploits_overflow: bool,
    drops_loops: bool,
}

impl Settings {
    pub fn of(command: &Command, preprocessed: &[u8]) -> Self {
        let macros = predefined(preprocessed);
        let has = |name| macros.contains_key(name);
        // The last flag that speaks of a setting decides it.
        let last = |on: &[&str], off: &[&str]| {
            let mut flags = command.compiler.flags().iter().map(String::as_str);
            flags.rfind(|it| on.contains(it) || off.contains(it)).is_some_and(|it| on.contains(&it))
        };
        let version = macros.get("__STDC_VERSION__").map(|text| text.trim_end_matches('L'));
        let version = version.and_then(|digits| digits.parse().ok()).unwrap_or(0);
        let (is_listed, is_optimised) = (command.origin == Origin::Database, has("__OPTIMIZE__"));
        let wraps = last(
            &["-fwrapv", "-fno-strict-overflow"],
            &["-fno-wrapv", "-fstrict-overflow", "-ftrapv"],
        ) && !last(&["-fno-wrapv"], &["-fwrapv"]);
        let flags = || command.compiler.flags().iter();
        let is_clang = has("__clang__");
        let rewrites_calls = !last(&["-fno-builtin", "-ffreestanding"], &["-fbuiltin", "-fhosted"]);
        let [patterns, no_patterns] =
            ["-ftree-loop-distribute-patterns", "-fno-tree-loop-distribute-patterns"]
                .map(|it| [it]);
        Self {
            version,
            is_strict: has("__STRICT_ANSI__"),
            has_gnu_inline: has("__GNUC_GNU_INLINE__"),
            has_common: last(&["-fcommon"], &["-fno-common"]),
            knows_library: rewrites_calls
                && !has("__STRICT_ANSI__")
                && !is_clang
                && !flags().any(|it| it.starts_with("-fno-builtin-")),
            rewrites_calls,
            rewrites_loops: is_optimised
                && (last(&patterns, &no_patterns)
                    || (rewrites_calls && !last(&no_patterns, &patterns))),
            rewrites_copies: is_optimised && is_clang,
            fills_locals: flags().any(|it| it.starts_with("-ftrivial-auto-var-init=")),
            has_const_strings: last(
                &["-Wwrite-strings", "-Werror=write-strings"],
                &["-Wno-write-strings"],
            ),
            is_shared: has("__PIC__") && !has("__PIE__"),
            is_static: last(&["-static", "-static-pie"], &[]),
            is_clang,
            is_listed,
            exploits_overflow: is_listed && !wraps,
            drops_loops: is_listed
                && is_optimised
                && is_clang
                && version >= 201_112
                && !last(&["-fno-finite-loops"], &[]),
        }
    }

    /// All that bears on what the code means.
    pub fn without_assumptions(self) -> Self {
        Self { exploits_overflow: false, drops_loops: false, ..self }
    }

    /// What a verdict assumes because the build lacks a flag.
    pub fn assumptions(&self, proves_no_overflow: bool) -> impl Iterator<Item = &'static str> {
        let wraps = (self.exploits_overflow && !proves_no_overflow).then_some(WRAPS);
        wraps.into_iter().chain(self.drops_loops.then_some(KEEPS_LOOPS))
    }
}

/// If this assumption comes from the flags of a database alone: the flag that ends it.
pub fn flag_that_ends(assumption: &str) -> Option<&'static str> {
    match assumption {
        WRAPS => Some("-fno-strict-overflow"),
        KEEPS_LOOPS => Some("-fno-finite-loops"),
        _ => None,
    }
}
