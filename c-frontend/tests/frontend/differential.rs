//! The core interpreter and the C compiler must agree on what a program computes.

use std::fmt::Write;

use ctcheck::runs::Outcome;

use crate::support::{PREAMBLE, lowered, run, run_natively};

/// The program's checks hold natively and in the core language, and its end is reached.
fn agrees(body: &str) {
    let source = format!("{PREAMBLE}{body}");
    run_natively(&source);
    assert_eq!(run(&lowered(&source, "main")), Outcome::Finishes);
}

#[test]
fn integers() {
    agrees(include_str!("programs/integers.c"));
}

#[test]
fn control() {
    agrees(include_str!("programs/control.c"));
}

#[test]
fn objects() {
    agrees(include_str!("programs/objects.c"));
}

#[test]
fn library() {
    agrees(include_str!("programs/library.c"));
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

/// Prints the expressions natively, then checks those values in the core language.
fn same_values(declarations: &str, locals: &str, expressions: &[String]) {
    let program =
        |lines: String| format!("{PREAMBLE}{declarations}int main(void) {{ {locals}\n{lines}}}");
    let prints = expressions.iter().map(|e| format!("printf(\"%lu\\n\", (unsigned long)({e}));\n"));
    let values = run_natively(&program(prints.collect()));
    assert_eq!(values.lines().count(), expressions.len());
    let check = |(e, value)| format!("CHECK((unsigned long)({e}) == {value}ul);\n");
    let source = program(expressions.iter().zip(values.lines()).map(check).collect());
    assert_eq!(run(&lowered(&source, "main")), Outcome::Finishes, "{source}");
}

#[test]
fn random_arithmetic() {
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
        same_values("", &locals, &Vec::from_iter((0..400).map(expression)));
    }
}

#[test]
fn random_layouts() {
    for seed in 0..4 {
        let (mut random, mut declarations, mut expressions) =
            (Random(seed), String::new(), Vec::new());
        for index in 0..100 {
            let (text, members) = random.record(index);
            declarations.push_str(&text);
            expressions
                .extend(["sizeof", "_Alignof"].map(|operator| format!("{operator}(t{index})")));
            expressions
                .extend(members.iter().map(|member| format!("offsetof(t{index}, {member})")));
        }
        same_values(&declarations, "", &expressions);
    }
}
