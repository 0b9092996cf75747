//! The machine that the compiler builds for, as far as it changes what C means.

use std::collections::HashMap;
use std::fmt;

use certs_format::program::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    X86_64,
    I386,
    Aarch64,
    Arm,
    Riscv64,
    Riscv32,
}

/// An integer type apart from its sign, in the order of C's conversion rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Plain `char`, which is neither `signed char` nor `unsigned char`.
    Char,
    Byte,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

/// A rank, and whether the type is signed.
pub type Integer = (Rank, bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub architecture: Architecture,
    /// If not, there is no operating system.
    pub is_linux: bool,
    pub char_is_signed: bool,
    pub short_enums: bool,
    pub size: Integer,
    pub wide_char: Integer,
    pub char32: Integer,
}

/// Macros that show a machine or system which is refused, with its name.
const REFUSED: [(&str, &str); 7] = [
    ("_WIN32", "Windows"),
    ("__CYGWIN__", "Windows"),
    ("__APPLE__", "macOS"),
    ("__mips__", "MIPS"),
    ("__powerpc__", "PowerPC"),
    ("__wasm__", "WebAssembly"),
    ("__XTENSA__", "Xtensa"),
];

/// The macros that the compiler defines before it reads any option or file.
pub fn predefined(preprocessed: &[u8]) -> HashMap<&str, &str> {
    let lines =
        preprocessed.split(|&byte| byte == b'\n').map_while(|line| str::from_utf8(line).ok());
    let own = lines.take_while(|line| !(line.starts_with("# ") && line.contains("\"<command")));
    let definitions = own.filter_map(|line| line.strip_prefix("#define "));
    definitions.map(|text| text.split_once(' ').unwrap_or((text, ""))).collect()
}

fn integer(spelling: &str) -> Integer {
    let rank = match spelling.matches("long").count() {
        0 if spelling.contains("short") => Rank::Short,
        0 => Rank::Int,
        1 => Rank::Long,
        _ => Rank::LongLong,
    };
    (rank, !spelling.contains("unsigned"))
}

impl Target {
    pub const X86_64: Self = Self {
        architecture: Architecture::X86_64,
        is_linux: true,
        char_is_signed: true,
        short_enums: false,
        size: (Rank::Long, false),
        wide_char: (Rank::Int, true),
        char32: (Rank::Int, false),
    };

    /// Reads the output of `cc -E -dD`. The error names what is not supported.
    pub fn of(preprocessed: &[u8]) -> Result<Self, String> {
        let macros = predefined(preprocessed);
        let has = |name: &str| macros.contains_key(name);
        let text = |name: &str| macros.get(name).copied();
        match (text("__BYTE_ORDER__"), text("__SIZEOF_INT__")) {
            (None, _) | (_, None) => return Err("a compiler other than GCC or Clang".into()),
            (_, Some("2")) => return Err("a target with a 16-bit `int`".into()),
            (Some("__ORDER_LITTLE_ENDIAN__"), _) => {}
            _ => return Err("a big-endian target".into()),
        }
        if let Some((_, name)) = REFUSED.iter().find(|(sign, _)| has(sign)) {
            return Err(format!("the target {name}"));
        }
        let architecture = match (text("__SIZEOF_POINTER__"), text("__SIZEOF_LONG__")) {
            (Some("8"), Some("8")) if has("__x86_64__") => Architecture::X86_64,
            (Some("8"), Some("8")) if has("__aarch64__") => Architecture::Aarch64,
            (Some("8"), Some("8")) if has("__riscv") => Architecture::Riscv64,
            (Some("4"), Some("4")) if has("__i386__") => Architecture::I386,
            (Some("4"), Some("4")) if has("__ARM_EABI__") => Architecture::Arm,
            (Some("4"), Some("4")) if has("__riscv") => Architecture::Riscv32,
            _ => return Err("a target other than x86-64, i386, AArch64, ARM and RISC-V".into()),
        };
        if !has("__ELF__") || (has("__unix__") && !has("__linux__")) {
            return Err("a system other than Linux and bare metal".into());
        }
        let named = |name| text(name).map(integer).ok_or(format!("a compiler without `{name}`"));
        let target = Self {
            architecture,
            is_linux: has("__linux__"),
            char_is_signed: !has("__CHAR_UNSIGNED__"),
            short_enums: text("__ARM_SIZEOF_MINIMAL_ENUM") == Some("1"),
            size: named("__SIZE_TYPE__")?,
            wide_char: named("__WCHAR_TYPE__")?,
            char32: named("__CHAR32_TYPE__")?,
        };
        if text("__SIZEOF_LONG_DOUBLE__") != Some(&target.long_double_bytes().to_string()) {
            return Err("a `long double` of another size than the target's usual one".into());
        }
        Ok(target)
    }

    /// Also the size of `long` and `size_t`.
    pub fn pointer_bytes(&self) -> u8 {
        match self.architecture {
            Architecture::X86_64 | Architecture::Aarch64 | Architecture::Riscv64 => 8,
            Architecture::I386 | Architecture::Arm | Architecture::Riscv32 => 4,
        }
    }

    pub fn machine(&self, (rank, signed): Integer) -> Machine {
        let bytes = match rank {
            Rank::Char | Rank::Byte => 1,
            Rank::Short => 2,
            Rank::Int => 4,
            Rank::Long => self.pointer_bytes(),
            Rank::LongLong => 8,
            Rank::Int128 => 16,
        };
        Machine { signed, bytes }
    }

    pub fn long_double_bytes(&self) -> u64 {
        match self.architecture {
            Architecture::I386 => 12,
            Architecture::Arm => 8,
            _ => 16,
        }
    }

    /// The alignment of a scalar of this size, as a member.
    pub fn alignment(&self, bytes: u64) -> u64 {
        match (self.architecture, bytes) {
            (Architecture::I386, 8 | 12) => 4,
            _ => bytes,
        }
    }

    /// What `aligned` asks for without a number.
    pub fn greatest_alignment(&self) -> u64 {
        if self.architecture == Architecture::Arm { 8 } else { 16 }
    }

    /// The least that the C libraries give to the results of `malloc` and `alloca`.
    pub fn allocation_alignment(&self) -> u64 {
        2 * u64::from(self.pointer_bytes())
    }

    /// ARM's procedure call standards let a bit-field without a name align its struct.
    pub fn is_arm(&self) -> bool {
        matches!(self.architecture, Architecture::Arm | Architecture::Aarch64)
    }

    /// Every object is smaller than this many bytes.
    pub fn size_bound(&self) -> u64 {
        if self.pointer_bytes() == 8 { 1 << 56 } else { 1 << 31 }
    }

    /// How many bytes at the start of the address space hold no object, and how many at its end.
    pub fn unmapped(&self) -> (u64, u64) {
        if self.is_linux { (1 << 16, 1 << 12) } else { (1, 1) }
    }

    /// C that a compiler accepts only if it lays out types as this record says.
    pub fn witness(&self) -> String {
        let wide = self.alignment(8);
        let unnamed = if self.is_arm() { 8 } else { 5 };
        let enumeration = if self.short_enums { 1 } else { 4 };
        format!(
            "struct a {{ char c; long long x; }}; struct b {{ char c; double x; }};\n\
             struct c {{ char c; }}; struct d {{ char c; int : 0; char x; }};\n\
             struct e {{ char c : 1; int x : 1; }}; enum f {{ F }};\n\
             _Static_assert(sizeof(struct a) == 8 + {wide} && sizeof(struct b) == 8 + {wide}, \"\");\n\
             _Static_assert(sizeof(struct c) == 1 && sizeof(struct d) == {unnamed}, \"\");\n\
             _Static_assert(sizeof(struct e) == 4 && sizeof(enum f) == {enumeration}, \"\");\n\
             struct h {{ char c; _Alignas(32) char x; }}; _Static_assert(sizeof(struct h) == 64, \"\");\n\
             _Static_assert(sizeof 1.0 == 8 && 'a' == 97, \"\");\n\
             struct g {{ int x : 32; }} g; _Static_assert((__typeof__(+g.x))-1 < 0, \"\");\n"
        )
    }
}

/// As a certificate names it. What is usual for the architecture goes unsaid.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, signs_char) = match self.architecture {
            Architecture::X86_64 => ("x86_64", true),
            Architecture::I386 => ("i386", true),
            Architecture::Aarch64 => ("aarch64", false),
            Architecture::Arm => ("arm", false),
            Architecture::Riscv64 => ("riscv64", false),
            Architecture::Riscv32 => ("riscv32", false),
        };
        write!(f, "{name}-{}", if self.is_linux { "linux" } else { "none" })?;
        let unusual = [
            (self.char_is_signed && !signs_char, "signed char"),
            (!self.char_is_signed && signs_char, "unsigned char"),
            (self.short_enums, "short enums"),
            (self.wide_char.0 == Rank::Short, "short wchar_t"),
        ];
        unusual.iter().filter(|each| each.0).try_for_each(|each| write!(f, ", {}", each.1))
    }
}
