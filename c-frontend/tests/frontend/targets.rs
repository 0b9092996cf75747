//! The target comes from the compiler: its layouts, its name, and those that are refused.

use std::fmt::Write;

use c_frontend::{Compiler, commands, load_command, lower, lower_as};
use ctcheck::runs::Outcome;

use crate::differential::random_records;
use crate::support::{compiled, folder, lowered_for, on_large_stack, run, try_unit_for};

const EMPTY: &str = "int main(void) { return 0; }\n";

/// Only headers that come with the compiler, so that no C library is needed.
const DECLARATIONS: &str = "#include <stdarg.h>\n#include <stddef.h>\n\
    typedef int loose __attribute__((aligned(2)));\n\
    typedef long long strict __attribute__((aligned(8)));\n";

const TYPES: &[&str] = &[
    "_Bool",
    "short",
    "long",
    "long long",
    "float",
    "double",
    "long double",
    "void *",
    "size_t",
    "ptrdiff_t",
    "wchar_t",
    "max_align_t",
    "va_list",
    "loose",
    "strict",
    "long long[3]",
    "_Atomic int",
    "enum { SMALL = 255 }",
    "enum { NEGATIVE = -1, SIGNED = 128 }",
    "enum { MEDIUM = 65536 }",
    "enum { HIGH = 0x80000000 }",
    "enum { WIDE = 0x100000000 }",
    "enum __attribute__((packed)) { PACKED = 256 }",
    "struct {}",
    "struct { char c; long double x; char d; }",
    "struct { char c; enum { INNER } e; }",
    "struct { char c; long long x[0]; }",
    "struct { char c; union { double d; char e[9]; }; }",
    "union { char c[5]; long l; }",
    "struct { char c; int : 0; char d; }",
    "struct { char c; long long : 0; char d; }",
    "struct { char c; long long : 3; }",
    "struct { char c; long long x : 3; }",
    "struct { int a : 31; long long b : 34; char c; }",
    "struct { char a : 7; short b : 10; _Bool c : 1; long d : 20; }",
    "struct { enum { FIELD = 3 } e : 2; char c; }",
    "union { char c; int : 17; }",
    "union { char c; long long x : 33; }",
    "struct __attribute__((packed)) { char c; long l; double d; }",
    "struct __attribute__((packed, aligned(4))) { char c; long long x; }",
    "struct { char c; long l __attribute__((packed)); short s; }",
    "struct __attribute__((aligned)) { char c; }",
    "struct { char c; int i __attribute__((aligned(32))); }",
    "struct { char c; _Alignas(long long) char d; }",
    "struct { char c; _Alignas(long double) char d; }",
];

/// The front end gives each constant expression the value that the compiler writes in assembly.
fn same_constants(cc: &str, declarations: &str, expressions: &[String]) {
    let program =
        |lines: String| format!("{DECLARATIONS}{declarations}int main(void) {{\n{lines}}}");
    let ask = |e| format!("__asm__ volatile(\".ascii \\\"value %0\\\"\" : : \"i\"((int)({e})));\n");
    let root = compiled(cc, &["-S"], &program(expressions.iter().map(ask).collect()));
    let assembly = std::fs::read_to_string(root.path().join("a.out")).unwrap();
    let values = assembly.lines().filter_map(|line| line.split_once("\"value "));
    let values = Vec::from_iter(values.map(|(_, value)| value.trim_matches(['$', '#', '"'])));
    assert_eq!(values.len(), expressions.len(), "{cc}");
    let check = |(e, value)| format!("if (({e}) != {value}) *(volatile int *)0 = 0;\n");
    let checks = Vec::from_iter(expressions.iter().zip(values).map(check));
    let outcome = |checks: &[String]| run(&lowered_for(cc, &program(checks.concat()), "main"));
    if outcome(&checks) != Outcome::Finishes {
        let counts = Vec::from_iter(1..=checks.len());
        let first = counts.partition_point(|&count| outcome(&checks[..count]) == Outcome::Finishes);
        panic!("{declarations}{cc}: {:?} at {}", outcome(&checks), checks[first]);
    }
}

fn same_layouts(cc: &str) {
    let (mut declarations, mut expressions) = random_records(4);
    for (index, ty) in TYPES.iter().enumerate() {
        let ty = match ty.split_once('[').filter(|_| ty.ends_with(']')) {
            Some((element, length)) => format!("{element} u{index}[{length}"),
            None => format!("{ty} u{index}"),
        };
        let holder = |name: &str| format!("struct {name}{index} {{ char c; u{index} x; }};");
        let (plain, packed) = (holder("plain"), holder("packed"));
        writeln!(declarations, "typedef {ty}; {plain}").unwrap();
        writeln!(declarations, "#pragma pack(push, 2)\n{packed}\n#pragma pack(pop)").unwrap();
        let operators = ["sizeof", "_Alignof", "__alignof__"];
        expressions.extend(operators.map(|operator| format!("{operator}(u{index})")));
        for name in ["plain", "packed"] {
            expressions.push(format!("offsetof(struct {name}{index}, x)"));
            expressions.push(format!("sizeof(struct {name}{index})"));
        }
    }
    let signs = ["(char)-1 < 0", "(wchar_t)-1 < 0", "L'a' - 98 < 0", "'\\377' < 0", "-1L < 1u"];
    expressions.extend(signs.into_iter().chain(["sizeof L\"ab\""]).map(String::from));
    same_constants(cc, &declarations, &expressions);
}

/// What a certificate would name as its target, without the number of the translation.
fn name_in(lowered: &c_frontend::Lowered) -> &str {
    let target = &lowered.statement.c.as_ref().unwrap().target;
    target.split_once(", translation ").unwrap().0
}

fn has_name_and_layouts(targets: &[(&str, &str)]) {
    for (cc, name) in targets {
        assert_eq!(name_in(&lowered_for(cc, EMPTY, "main")), *name, "{cc}");
        same_layouts(cc);
    }
}

fn is_refused(cc: &str, source: &str, reason: &str) {
    let error = try_unit_for(cc, source).err().unwrap_or_else(|| panic!("{cc} is accepted"));
    assert!(error.message.contains(reason), "{cc}: {error}");
}

#[test]
fn the_system_compiler() {
    has_name_and_layouts(&[
        ("cc", "x86_64-linux"),
        ("cc -funsigned-char -fshort-enums", "x86_64-linux, unsigned char, short enums"),
        ("cc -fshort-wchar", "x86_64-linux, short wchar_t"),
        ("cc -m32", "i386-linux"),
    ]);
}

#[test]
#[ignore = "needs GCC for AArch64, ARM, i386 and RISC-V"]
fn cross_compilers_for_linux() {
    has_name_and_layouts(&[
        ("aarch64-linux-gnu-gcc", "aarch64-linux"),
        ("aarch64-linux-gnu-gcc -fsigned-char", "aarch64-linux, signed char"),
        ("arm-linux-gnueabihf-gcc", "arm-linux"),
        ("arm-linux-gnueabihf-gcc -fshort-enums", "arm-linux, short enums"),
        ("i686-linux-gnu-gcc", "i386-linux"),
        ("riscv64-linux-gnu-gcc", "riscv64-linux"),
        ("riscv64-linux-gnu-gcc -march=rv32imac -mabi=ilp32", "riscv32-linux"),
    ]);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc"]
fn bare_metal_arm() {
    has_name_and_layouts(&[
        ("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb", "arm-none, short enums"),
        ("arm-none-eabi-gcc -fno-short-enums", "arm-none"),
    ]);
}

#[test]
#[ignore = "needs arm-none-eabi-gcc and newlib"]
fn programs_run_with_the_headers_of_newlib() {
    // Not `library.c`: the table behind newlib's `isdigit` has no model.
    let bodies = [
        include_str!("programs/integers.c"),
        include_str!("programs/control.c"),
        include_str!("programs/objects.c"),
        include_str!("programs/jumps.c"),
    ];
    for body in bodies {
        let source = format!("{}{body}", crate::support::PREAMBLE);
        assert_eq!(
            run(&lowered_for("arm-none-eabi-gcc", &source, "main")),
            Outcome::Finishes,
            "{body}"
        );
    }
}

#[test]
#[ignore = "needs clang"]
fn clang() {
    has_name_and_layouts(&[
        ("clang --target=x86_64-linux-gnu", "x86_64-linux"),
        ("clang --target=i686-linux-gnu", "i386-linux"),
        ("clang --target=aarch64-none-elf", "aarch64-none"),
        ("clang --target=armv7m-none-eabi", "arm-none"),
        ("clang --target=riscv32-unknown-elf", "riscv32-none"),
    ]);
}

#[test]
fn flags_that_change_layouts_are_refused() {
    for flag in [
        "-fpack-struct",
        "-fpack-struct=8",
        "-mms-bitfields",
        "-funsigned-bitfields",
        "-m32 -malign-double",
    ] {
        is_refused(&format!("cc {flag}"), EMPTY, "unusual types");
    }
    is_refused("cc -mlong-double-64", EMPTY, "`long double`");
    is_refused("cc -mx32", EMPTY, "a target other than");
    assert!(Compiler::named("cc -fms-extensions").unwrap_err().contains("-fms-extensions"));
}

#[test]
#[ignore = "needs clang and aarch64-linux-gnu-gcc"]
fn other_targets_are_refused_by_name() {
    let targets = [
        ("aarch64-linux-gnu-gcc -mbig-endian", "big-endian"),
        ("clang --target=armeb-none-eabi", "big-endian"),
        ("clang --target=msp430", "16-bit `int`"),
        ("clang --target=x86_64-windows-gnu", "Windows"),
        ("clang --target=arm64-apple-macos", "macOS"),
        ("clang --target=mipsel-linux-gnu", "MIPS"),
        ("clang --target=wasm32", "WebAssembly"),
        ("clang --target=x86_64-freebsd", "other than Linux"),
    ];
    for (cc, reason) in targets {
        is_refused(cc, EMPTY, reason);
        // Such a target's headers are seldom installed, and would not help.
        is_refused(cc, "#include <absent.h>\n", reason);
    }
}

#[test]
fn a_missing_header_is_not_blamed_on_the_target() {
    is_refused("cc -funsigned-char", "#include <absent.h>\n", "absent.h");
}

#[test]
fn a_statement_is_lowered_again_only_for_its_own_target() {
    let lowered = lowered_for("cc -funsigned-char", EMPTY, "main");
    let target = &lowered.statement.c.as_ref().unwrap().target;
    let again = |cc| {
        let unit = try_unit_for(cc, EMPTY).unwrap();
        on_large_stack(|| lower_as(target, &[&unit], 0, "main"))
    };
    assert_eq!(again("cc -fno-signed-char").unwrap(), lowered);
    assert!(again("cc").unwrap_err().to_string().contains("--cc"));
}

#[test]
fn the_target_flags_of_a_database_are_followed() {
    let cases = [
        ("cc", "-O2", "x86_64-linux"),
        ("cc", "-funsigned-char", "x86_64-linux, unsigned char"),
        ("cc", "-funsigned-char -fsigned-char", "x86_64-linux"),
        ("cc", "-m32 -fshort-enums", "i386-linux, short enums"),
        ("cc -m32 -funsigned-char", "-fsigned-char", "i386-linux"),
    ];
    for (cc, flags, name) in cases {
        let json = format!(r#"[{{"directory": ".", "file": "a.c", "command": "cc {flags} a.c"}}]"#);
        let root = folder(&[("a.c", EMPTY.as_bytes()), ("commands.json", json.as_bytes())]);
        let (root, compiler) = (root.path().canonicalize().unwrap(), Compiler::named(cc).unwrap());
        let all = commands(&root.join("commands.json"), &root, Some(&compiler)).unwrap();
        let unit = load_command(&root, &all[0]).unwrap();
        let lowered = on_large_stack(|| lower(&[&unit], 0, "main")).unwrap();
        assert_eq!(name_in(&lowered), name, "{cc} with {flags}");
    }
}

#[test]
fn units_of_different_targets_are_not_linked() {
    let caller = try_unit_for("cc", "long f(void); int main(void) { return f(); }").unwrap();
    let callee = try_unit_for("cc -m32", "long f(void) { return 0; }").unwrap();
    let lowered = on_large_stack(|| lower(&[&caller, &callee], 0, "main")).unwrap();
    assert!(matches!(run(&lowered), Outcome::Imprecise(_)));
    let callee = try_unit_for("cc -funsigned-char", "long f(void) { return 0; }").unwrap();
    let failure = on_large_stack(|| lower(&[&caller, &callee], 0, "main")).unwrap_err();
    assert!(failure.to_string().contains("target"), "{failure}");
}
