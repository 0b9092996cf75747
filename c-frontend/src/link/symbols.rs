//! The symbols that a unit gives the linker, where its C definitions do not show them.

use std::collections::HashSet;

use super::escapes::PLACED;
use crate::Unit;
use crate::parse::lexer::{Lexer, MAX_TOKENS, Position, Token, listed, past_group, text_at};
use crate::parse::outline::Item;

/// What a C library asks of a system without a kernel.
const SYSTEM_CALLS: &str = "_close _exit _fini _fstat _getpid _init _isatty _kill _lseek _open \
    _read _sbrk _start _write _mcount mcount __fentry__ __wrap_main";
const RUNTIME_PREFIXES: [&str; 5] = ["__aeabi_", "__ctype_", "__cxa_", "__libc_", "__stack_chk_"];

#[derive(Default)]
pub struct Symbols {
    /// Those that it may define by an alias, by an assembler name or in another language.
    pub hidden: HashSet<String>,
    /// Those that its code in another language may call.
    pub mentioned: HashSet<String>,
    pub runs_before_main: bool,
    pub has_assembly: bool,
    /// Whether it has a variable that the system reads, such as a table of handlers, or code that is not C.
    pub has_hidden_callers: bool,
    /// Whether its code in another language defines `main`.
    pub is_program: bool,
    /// Whether it defines a function that [`is_runtime`].
    pub defines_runtime: bool,
}

/// Whether the compiler or the C library may call a function of this name, though no source does.
pub fn is_runtime(name: &str) -> bool {
    let arithmetic = name.strip_prefix("__").and_then(|it| it.strip_suffix(['2', '3', '4']));
    listed(SYSTEM_CALLS, name)
        || RUNTIME_PREFIXES.iter().any(|start| name.starts_with(start))
        || (name.starts_with("__") && name.ends_with("_chk"))
        || arithmetic
            .is_some_and(|it| ["si", "di", "ti", "sf", "df"].iter().any(|mode| it.ends_with(mode)))
}

/// Whether the linker gets this body, which for an `inline` one depends on the dialect.
pub fn is_emitted(unit: &Unit, body: &Item) -> bool {
    let all = || unit.declarations(body.name()).map(|(_, item)| item);
    if unit.settings.has_gnu_inline || all().any(|item| item.has_attribute("gnu_inline")) {
        !(body.is_inline && body.is_extern) || all().any(|item| item.is_inline && !item.is_extern)
    } else {
        all().any(|item| item.is_extern || !item.is_inline)
    }
}

/// Whether code of the two could end up in one program.
pub fn may_link(one: &Unit, other: &Unit) -> bool {
    let machine = |unit: &Unit| (unit.target.architecture, unit.target.is_linux);
    !one.command().is_c() || !other.command().is_c() || machine(one) == machine(other)
}

/// Whether a unit belongs to another program than the entry's, as each has a `main`. One that is
/// built for a shared library may keep its `main` for a test of its own.
pub fn is_other_program(entry: &Unit, unit: &Unit) -> bool {
    let is_same_file = entry.options().path == unit.options().path;
    entry.is_program()
        && unit.is_program()
        && !std::ptr::eq(entry, unit)
        && (is_same_file || !unit.settings.is_shared || entry.settings.is_shared)
}

fn words(text: &str) -> impl Iterator<Item = String> {
    let parts = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    parts.filter(|word| !word.is_empty()).map(str::to_owned)
}

impl Symbols {
    pub fn of_unit(unit: &Unit) -> Self {
        let mut symbols = Self { hidden: unit.aliased.clone(), ..Self::default() };
        for item in &unit.items {
            symbols.runs_before_main |= item.runs_before_main();
            symbols.has_assembly |= item.is_assembly();
            symbols.has_hidden_callers |= item.is_assembly();
            for attribute in &item.attributes {
                let is_on_function = item.has_body && attribute.before < item.head_length();
                symbols.has_hidden_callers |= listed(PLACED, &attribute.name)
                    && !is_on_function
                    && !unit.is_system(attribute.at);
                // The system's headers rename only what they declare.
                let is_defined = || !unit.is_system(attribute.at) || item.is_assembly();
                if listed("alias ifunc", &attribute.name) {
                    symbols.hidden.extend(item.names().map(|name| name.text.clone()));
                } else if attribute.name == "asm" && is_defined() {
                    let text = attribute.text().replace("\\n", " ").replace("\\t", " ");
                    symbols.hidden.extend(words(&text));
                    symbols.mentioned.extend(words(&text));
                }
            }
        }
        symbols.runs_before_main |= unit.body_of("__wrap_main").is_some();
        let mut external = unit.definitions().filter(|(_, name)| !unit.is_static(&name.text));
        symbols.defines_runtime = external.any(|(_, name)| is_runtime(&name.text));
        symbols
    }

    /// For a file that is not read as C. Any word of assembly may be a definition.
    pub fn of_text(path: &str, text: &[u8]) -> Self {
        let mentioned = HashSet::from_iter(words(&String::from_utf8_lossy(text)));
        let extension = path.rsplit('.').next().unwrap_or_default();
        let is_like_c = listed("c cc cp cpp cxx c++ C m mm", extension);
        let hidden = if is_like_c { functions_of(text) } else { mentioned.clone() };
        // Nothing in the text of C++ need show that a variable has a constructor.
        let runs_before_main = is_like_c
            || ["init_array", "preinit_array", "ctors"].iter().any(|it| mentioned.contains(*it));
        let is_program = is_like_c && hidden.contains("main");
        Self {
            hidden,
            mentioned,
            runs_before_main,
            is_program,
            has_hidden_callers: true,
            ..Self::default()
        }
    }
}

/// The names that a parameter list and then a body follow, in C++ as it is written.
fn functions_of(text: &[u8]) -> HashSet<String> {
    const LONGEST_HEAD: usize = 500;
    let tokens = Lexer::new(text, Position::default()).take(MAX_TOKENS);
    let tokens = Vec::from_iter(tokens.filter(|it| it.is_word() || it.text.trim().len() == 1));
    let has_body = |&(index, name): &(usize, &Token)| {
        let head =
            tokens.get(index + 1..tokens.len().min(index + LONGEST_HEAD)).unwrap_or_default();
        name.is_word()
            && text_at(head, 0) == "("
            && text_at(&tokens, index.wrapping_sub(1)) != ":"
            && listed("{ noexcept throw try", text_at(head, past_group(head, 0)))
    };
    tokens.iter().enumerate().filter(has_body).map(|(_, name)| name.text.clone()).collect()
}
