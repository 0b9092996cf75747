//! Random core programs over bytes, pointers in memory, allocation and loops: none that is proved
//! may fail in the interpreter.
//!
//! Few random programs are safe, so each is grown a command at a time, and keeps only commands
//! under which it is proved. The prover thus meets many programs that are one command from safe.
//! `CT_RANDOM_COUNT` and `CT_RANDOM_SEED` choose them. Run with `--nocapture` for counts.

mod support;

use certs_format::limits;
use certs_format::program::Program;
use certs_format::statement::{SourceFile, Statement};
use ctgen::Reason;
use ctgen::bugs::{self, Random};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};
use support::Verdict;

/// How many commands are tried on each program.
const ROUNDS: usize = 25;

const HEAD: &str = "program f(a: obj, n: u8, h: obj, k: i8)
requires region(a, n) ** n >= 8 ** region_heap(h, 16) ** load(u8, a + n - 1) == 0
{ block top {
let t := new(top, 16) in fill(t, 0, 16);
var p := a in var q := t in var x: u8 := 0 in var y := 1 in
";

/// Safe programs to grow from, in which an object outlives the iteration that made it.
const KEEPERS: [&str; 3] = [
    "p := alloc(1, false);
while any(bool) do {
q := alloc(y + 1, false);
copy(q, p, y);
free(p);
p := q;
y := y + 1;
};
load(u8, p + y - 1);",
    "store(ptr, t + 8, alloc(8, false));
while any(bool) do {
if any(bool) then {
free(load(ptr, t + 8));
store(ptr, t + 8, alloc(8, false));
};
store(u8, load(ptr, t + 8) + 7, 1);
};
free(load(ptr, t + 8));",
    "p := alloc(8, false);
q := alloc(8, false);
while any(bool) do {
free(q);
q := p;
p := alloc(8, false);
copy(p, q, 8);
};
free(p);
free(q);",
];

const POINTERS: [&str; 12] = [
    "a",
    "t",
    "h",
    "p",
    "p",
    "q",
    "q",
    "(t + 8)",
    "(p + 1)",
    "narrow(t + 4, 4)",
    "load(ptr, t + 8)",
    "load(ptr, h)",
];
const NUMBERS: [&str; 12] = ["0", "1", "2", "3", "4", "7", "8", "x", "x", "y", "k", "n"];

struct Writer(Random);

impl Writer {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.below(options.len())]
    }

    fn pointer(&mut self) -> String {
        let base = self.pick(&POINTERS);
        if self.0.one_in(3) { format!("({base} + {})", self.number()) } else { base.to_owned() }
    }

    fn number(&mut self) -> String {
        match self.0.below(12) {
            0 | 1 => format!("load({}, {})", self.pick(&["u8", "i8", "u16"]), self.pointer()),
            2 => format!(
                "({} {} {})",
                self.number(),
                self.pick(&["+", "-", "*", "/", "%"]),
                self.number()
            ),
            3 => match self.0.below(5) {
                0 => format!(
                    "{}({}, {})",
                    self.pick(&["bitand", "bitor", "bitxor"]),
                    self.number(),
                    self.number()
                ),
                1 => format!("wrap({}, {})", self.pick(&["u8", "i8"]), self.number()),
                2 => format!("offset({})", self.pointer()),
                3 => format!("pow2({})", self.number()),
                _ => {
                    let (end, base) = (self.number(), self.pick(&POINTERS));
                    format!(
                        "(first j in [0 to {end}]. load(u8, {base} + j) == {})",
                        self.pick(&NUMBERS)
                    )
                }
            },
            _ => self.pick(&NUMBERS).to_owned(),
        }
    }

    fn test(&mut self) -> String {
        match self.0.below(8) {
            0 => format!("{}({})", self.pick(&["live", "is_null", "not is_null"]), self.pointer()),
            1 => format!("same({}, {})", self.pointer(), self.pointer()),
            2 => format!(
                "{}({}, {})",
                self.pick(&["readable", "writable"]),
                self.pointer(),
                self.number()
            ),
            3 => "any(bool)".to_owned(),
            _ => format!(
                "{} {} {}",
                self.number(),
                self.pick(&["<", "<=", "==", "!="]),
                self.number()
            ),
        }
    }

    /// A command on one line, or the lines that open and close one.
    fn command(&mut self) -> Vec<String> {
        let (variable, integer) = (self.pick(&["p", "q"]), self.pick(&["x", "y"]));
        let around = |opening: String, closing: &str| vec![opening, closing.to_owned()];
        vec![match self.0.below(24) {
            0 | 1 => format!("{integer} := {};", self.number()),
            2 => format!("{integer} := {integer} + 1;"),
            3 | 4 => format!("{variable} := {};", self.pointer()),
            5 => format!(
                "{variable} := {};",
                self.pick(&["new(top, 8)", "alloc(8, false)", "alloc(n, any(bool))"])
            ),
            6 | 7 => format!(
                "store({}, {}, {});",
                self.pick(&["u8", "u16"]),
                self.pointer(),
                self.number()
            ),
            8 => format!("store(ptr, {}, {});", self.pick(&["t + 8", "h", "q"]), self.pointer()),
            9 => format!("fill({}, {}, {});", self.pointer(), self.number(), self.number()),
            10 => format!("copy({}, {}, {});", self.pointer(), self.pointer(), self.number()),
            11 => format!("{}({});", self.pick(&["free", "free", "freeze"]), self.pointer()),
            12 | 13 => format!("load(u8, {} + {});", self.pointer(), self.number()),
            14..=16 => format!("assert({});", self.test()),
            17 => format!("if {} then exit top;", self.test()),
            18 | 19 => return around(format!("if {} then {{", self.test()), "};"),
            20 => return around(format!("for i in [1 to {}] do {{", self.number()), "};"),
            21 => {
                return around(
                    format!("while {} do {{", self.test()),
                    &format!("{integer} := {integer} + 1 }};"),
                );
            }
            22 => return around("block inner {".to_owned(), "};"),
            _ => {
                return around(
                    format!("block inner {{ {variable} := new(inner, 8);"),
                    "if any(bool) then exit inner };",
                );
            }
        }]
    }

    /// Inserts a command. One with two lines wraps up to three whole commands.
    fn grow(&mut self, lines: &mut Vec<String>) {
        let mut at = self.0.below(lines.len() + 1);
        for line in self.command() {
            lines.insert(at, line);
            at += 1;
            for _ in 0..self.0.below(4) {
                at += usize::from(lines.get(at).is_some_and(|line| !line.contains(['{', '}'])));
            }
        }
    }
}

fn test(seed: u64, start: &str, counts: &mut BTreeMap<&'static str, usize>) {
    let mut writer = Writer(Random::new(seed));
    let mut kept: Vec<_> = start.lines().map(str::to_owned).collect();
    for _ in 0..ROUNDS {
        let mut lines = kept.clone();
        writer.grow(&mut lines);
        let text = format!("{HEAD}{}\n}} }}\n", lines.join("\n"));
        let program = Program::parse(&text, "f").unwrap();
        let files = vec![SourceFile::new("f.ct", text.as_bytes())];
        let statement = Statement { entry: "f".into(), program: text.clone(), files, c: None };
        let verdict = support::prove(&statement, 1);
        *counts.entry(verdict.name()).or_default() += 1;
        match verdict {
            Verdict::Safe => {
                let deadline = Instant::now() + Duration::from_secs(60);
                if let Some((input, failure)) = bugs::search(&program, &[], deadline, 0) {
                    panic!(
                        "seed {seed} is proved, but at {}: {failure}\n{input}{text}",
                        failure.place
                    );
                }
                kept = lines;
            }
            Verdict::Unknown(Reason::Internal(why)) => println!("seed {seed}: {why}"),
            Verdict::Unsafe(_) | Verdict::Unknown(_) => {}
        }
    }
}

/// Grows one program for each seed, from each of `starts` in turn.
fn grow_from(starts: &[&str], count: u64) {
    let mut counts = BTreeMap::new();
    let seeds = support::seeds(count);
    let programs = seeds.clone().zip(starts.iter().cycle());
    limits::with_stack(|| programs.for_each(|(seed, start)| test(seed, start, &mut counts)))
        .unwrap();
    println!("{counts:#?}");
    for kind in ["safe", "unsafe"] {
        assert!(counts.get(kind) >= Some(&seeds.clone().count()), "too few are {kind}");
    }
}

#[test]
fn no_proved_program_fails() {
    grow_from(&[""], 8);
}

#[test]
fn no_proved_program_that_keeps_an_object_fails() {
    grow_from(&KEEPERS, 3);
}
