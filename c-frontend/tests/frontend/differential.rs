//! The core interpreter and the C compiler must agree on what a program computes.

use std::fmt::Write;
use std::process::Command;

use ctcheck::runs::Outcome;

use crate::support::{PREAMBLE, compiled, lowered_for, run, run_natively};

/// Makes a module that holds each comparison as a test for one platform.
macro_rules! compare_on {
    ($(#[$ignore:meta])? $name:ident, $platform:expr) => {
        mod $name {
            use super::*;

            compare_on!(@test $(#[$ignore])? integers, $platform);
            compare_on!(@test $(#[$ignore])? control, $platform);
            compare_on!(@test $(#[$ignore])? objects, $platform);
            compare_on!(@test $(#[$ignore])? library, $platform);
            compare_on!(@test $(#[$ignore])? jumps, $platform);
            compare_on!(@test $(#[$ignore])? dialect, $platform);
            compare_on!(@test $(#[$ignore])? random_arithmetic, $platform);
            compare_on!(@test $(#[$ignore])? random_layouts, $platform);
            compare_on!(@test $(#[$ignore])? random_bit_fields, $platform);
        }
    };
    (@test $(#[$ignore:meta])? $name:ident, $platform:expr) => {
        #[test]
        $(#[$ignore])?
        fn $name() {
            super::$name($platform);
        }
    };
}

compare_on!(host, Platform::Host);
compare_on!(unsigned_char, Platform::Native("cc -funsigned-char"));
compare_on!(
    #[ignore = "needs clang"]
    clang,
    Platform::Native("clang")
);
compare_on!(
    #[ignore = "needs aarch64-linux-gnu-gcc and qemu-user"]
    aarch64,
    Platform::Emulated("aarch64-linux-gnu-gcc", "qemu-aarch64")
);
compare_on!(
    #[ignore = "needs arm-linux-gnueabihf-gcc and qemu-user"]
    arm,
    Platform::Emulated("arm-linux-gnueabihf-gcc", "qemu-arm")
);
compare_on!(
    #[ignore = "needs arm-linux-gnueabihf-gcc and qemu-user"]
    arm_short_enums,
    Platform::Emulated("arm-linux-gnueabihf-gcc -fshort-enums -fsigned-char", "qemu-arm")
);
compare_on!(
    #[ignore = "needs i686-linux-gnu-gcc and qemu-user"]
    i386,
    Platform::Emulated("i686-linux-gnu-gcc", "qemu-i386")
);
compare_on!(
    #[ignore = "needs riscv64-linux-gnu-gcc and qemu-user"]
    riscv64,
    Platform::Emulated("riscv64-linux-gnu-gcc", "qemu-riscv64")
);

/// A compiler, and the way to run what it builds.
#[derive(Clone, Copy)]
enum Platform {
    Host,
    Native(&'static str),
    /// A cross compiler and an emulator.
    Emulated(&'static str, &'static str),
}

impl Platform {
    /// Compiles and runs `source`, and returns what it prints.
    fn output(self, source: &str) -> String {
        let ran = match self {
            Self::Host => return run_natively(source),
            Self::Native(cc) => {
                Command::new(compiled(cc, &[], source).path().join("a.out")).output()
            }
            Self::Emulated(cc, emulator) => {
                let root = compiled(cc, &["-static"], source);
                Command::new(emulator).arg("./a.out").current_dir(root.path()).output()
            }
        };
        let ran = ran.unwrap();
        assert!(ran.status.success(), "the compiled program fails: {}", ran.status);
        String::from_utf8(ran.stdout).unwrap()
    }

    /// Runs `source` in the core language.
    fn outcome(self, source: &str) -> Outcome {
        let cc = match self {
            Self::Host => "cc",
            Self::Native(cc) | Self::Emulated(cc, _) => cc,
        };
        run(&lowered_for(cc, source, "main"))
    }
}

/// The program's checks hold when compiled and in the core language, and its end is reached.
fn agrees(platform: Platform, body: &str) {
    let source = format!("{PREAMBLE}{body}");
    platform.output(&source);
    assert_eq!(platform.outcome(&source), Outcome::Finishes);
}

fn integers(platform: Platform) {
    agrees(platform, include_str!("programs/integers.c"));
}

fn control(platform: Platform) {
    agrees(platform, include_str!("programs/control.c"));
}

fn objects(platform: Platform) {
    agrees(platform, include_str!("programs/objects.c"));
}

fn library(platform: Platform) {
    agrees(platform, include_str!("programs/library.c"));
}

fn jumps(platform: Platform) {
    agrees(platform, include_str!("programs/jumps.c"));
}

fn dialect(platform: Platform) {
    agrees(platform, include_str!("programs/dialect.c"));
}

const TYPES: [&str; 11] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
];
const CONSTANTS: [&str; 14] = [
    "0",
    "1",
    "2",
    "7",
    "(-1)",
    "(-128)",
    "255",
    "65535",
    "2147483647",
    "0x80000000",
    "3u",
    "4294967296",
    "(-9223372036854775807L - 1)",
    "0xffffffffffffffff",
];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.below(3) {
                0 => self.pick(&CONSTANTS).to_owned(),
                _ => format!("v{}", self.below(TYPES.len())),
            };
        }
        let [x, y] = [(); 2].map(|()| self.expression(depth - 1));
        match self.below(8) {
            0 => format!("({}){x}", self.pick(&TYPES)),
            1 => format!("{}({x})", self.pick(&["-", "~", "!", "+"])),
            2 => format!("({} ? {x} : {y})", self.expression(0)),
            3 => format!("({x} {} ({y} & 31))", self.pick(&["<<", ">>"])),
            // The divisor is even and not zero, so the machine does not trap.
            4 => format!("({x} {} (({y} | 2) & ~1))", self.pick(&["/", "%"])),
            5 => {
                format!("({x} {} {y})", self.pick(&["<", "<=", ">", ">=", "==", "!=", "&&", "||"]))
            }
            _ => format!("({x} {} {y})", self.pick(&["+", "-", "*", "&", "|", "^"])),
        }
    }

    /// A struct or union `t{index}` whose members may be of earlier ones, and its members' names.
    fn record(&mut self, index: usize) -> (String, Vec<String>) {
        let (mut members, mut names) = (String::new(), Vec::new());
        let is_packed = self.below(5) == 0;
        for member in 0..1 + self.below(6) {
            let ty = self.pick(&TYPES[1..]);
            match self.below(8) {
                0..3 if !is_packed => {
                    write!(members, "{ty} m{member} : {}; ", 1 + self.below(8)).unwrap();
                    continue;
                }
                3 if !is_packed => write!(members, "{ty} : {}; char m{member}; ", self.below(9)),
                4 if index > 0 => write!(members, "t{} m{member}; ", self.below(index)),
                5 => write!(members, "{ty} m{member}[{}]; ", 1 + self.below(3)),
                6 => write!(
                    members,
                    "{ty} m{member} __attribute__((aligned({}))); ",
                    1 << self.below(5)
                ),
                _ => write!(members, "{ty} m{member}; "),
            }
            .unwrap();
            names.push(format!("m{member}"));
        }
        let keyword = self.pick(&["struct", "struct", "union"]);
        let packed = if is_packed { "__attribute__((packed))" } else { "" };
        (format!("typedef {keyword} {{ {members}}} {packed} t{index};\n"), names)
    }
}

/// Prints the expressions from a compiled program, then checks those values in the core language.
fn same_values(platform: Platform, declarations: &str, locals: &str, expressions: &[String]) {
    let program =
        |lines: String| format!("{PREAMBLE}{declarations}int main(void) {{ {locals}\n{lines}}}");
    let prints =
        expressions.iter().map(|e| format!("printf(\"%llu\\n\", (unsigned long long)({e}));\n"));
    let values = platform.output(&program(prints.collect()));
    assert_eq!(values.lines().count(), expressions.len());
    let check = |(e, value)| format!("CHECK((unsigned long long)({e}) == {value}ull);\n");
    let source = program(expressions.iter().zip(values.lines()).map(check).collect());
    assert_eq!(platform.outcome(&source), Outcome::Finishes, "{source}");
}

fn random_arithmetic(platform: Platform) {
    for seed in 0..8 {
        let mut random = Random(seed);
        let declare = |(index, ty)| format!("{ty} v{index} = {};", random.pick(&CONSTANTS));
        let locals: String = TYPES.iter().enumerate().map(declare).collect();
        let expression = |index: usize| {
            let value = random.expression(1 + index % 3);
            match index % 5 {
                0 => format!(
                    "v{} {}= {value}",
                    random.below(TYPES.len()),
                    random.pick(&["", "+", "*", "^"])
                ),
                1 => format!("sizeof({value})"),
                _ => value,
            }
        };
        same_values(platform, "", &locals, &Vec::from_iter((0..400).map(expression)));
    }
}

/// The declarations of random structs and unions, and expressions for their sizes and offsets.
pub fn random_records(seed: u64) -> (String, Vec<String>) {
    let (mut random, mut declarations, mut expressions) = (Random(seed), String::new(), Vec::new());
    for index in 0..100 {
        let (text, members) = random.record(index);
        declarations.push_str(&text);
        expressions.extend(["sizeof", "_Alignof"].map(|operator| format!("{operator}(t{index})")));
        expressions.extend(members.iter().map(|member| format!("offsetof(t{index}, {member})")));
    }
    (declarations, expressions)
}

fn random_layouts(platform: Platform) {
    for seed in 0..4 {
        let (declarations, expressions) = random_records(seed);
        same_values(platform, &declarations, "", &expressions);
    }
}

/// The bytes of a struct show where each bit-field lies.
fn random_bit_fields(platform: Platform) {
    let (mut random, mut expressions) = (Random(0), Vec::new());
    let mut declarations = "static unsigned hash(const unsigned char *p, int n)\n\
        { unsigned h = 0; while (n--) h = h * 31 + *p++; return h; }\n"
        .to_owned();
    // GCC and Clang give different types to a bit-field that is wider than `int`.
    let types = [("char", 8), ("unsigned short", 16), ("int", 32), ("unsigned long long", 31)];
    for index in 0..40 {
        let mut members = String::new();
        for member in 0..4 {
            let (ty, bits) = types[random.below(types.len())];
            write!(members, "{ty} m{member} : {}; ", 1 + random.below(bits)).unwrap();
            let value = random.pick(&CONSTANTS);
            expressions.push(format!("v{index}.s.m{member} = {value}"));
            expressions.push(format!("hash(v{index}.bytes, sizeof v{index}.s)"));
        }
        let union = format!("union {{ unsigned char bytes[32]; struct {{ {members}}} s; }}");
        writeln!(declarations, "static {union} v{index};").unwrap();
    }
    same_values(platform, &declarations, "", &expressions);
}
