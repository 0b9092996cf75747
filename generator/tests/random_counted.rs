//! On random counted programs, verdicts and thresholds agree with the interpreter.
//!
//! `CT_RANDOM_COUNT` and `CT_RANDOM_SEED` choose the programs. Run with `--nocapture` for counts.

mod support;

use certs_format::Int;
use certs_format::input::Input;
use certs_format::limits;
use certs_format::program::Program;
use certs_format::statement::{SourceFile, Statement};
use certs_format::values::Values;
use ctcheck::runs::{self, Outcome};
use ctgen::bugs::Random;
use std::collections::BTreeMap;
use support::Verdict;

/// Each array, its size, and the size's position among the parameters.
const ARRAYS: [(&str, &str, usize); 2] = [("a", "s", 1), ("b", "t", 3)];
/// Every pair of sizes up to this one is run.
const SMALL: i64 = 16;
/// How far the other size ranges while one is held inside its threshold.
const FREE: i64 = 150;

struct Writer {
    random: Random,
    /// Each counter in scope, with its array and how far its range stays from each end of that.
    counters: Vec<(String, usize, i64, i64)>,
}

impl Writer {
    fn slip(&mut self) -> i64 {
        if self.random.one_in(12) { self.random.between(-2, 2) } else { 0 }
    }

    fn term(&mut self) -> String {
        let name = match self.random.choose(&self.counters) {
            Some(counter) if !self.random.one_in(3) => &counter.0,
            _ => ARRAYS[self.random.below(2)].1,
        };
        format!(
            "{} * {name} + {}",
            [1, 1, 1, 2, -1][self.random.below(5)],
            self.random.between(-4, 4)
        )
    }

    /// A cell that is mostly valid.
    fn cell(&mut self) -> String {
        let Some((i, array, before, after)) = self.random.choose(&self.counters).cloned() else {
            return format!("{}[{}]", ARRAYS[self.random.below(2)].0, self.term());
        };
        let (name, size, _) = ARRAYS[if self.random.one_in(20) { 1 - array } else { array }];
        let shift = self.random.between(-before, after) + self.slip();
        if self.random.one_in(4) {
            format!("{name}[{size} - 1 - ({i} + {shift})]")
        } else {
            format!("{name}[{i} + {shift}]")
        }
    }

    fn counted_loop(&mut self) -> String {
        let (i, array) = (format!("i{}", self.counters.len()), self.random.below(2));
        let far = self.random.one_in(10);
        let (before, after) =
            (self.random.between(0, if far { 40 } else { 3 }), self.random.between(0, 3));
        let (mut lo, mut hi) = (before.to_string(), format!("{} - {}", ARRAYS[array].1, after + 1));
        let mut counter = (i.clone(), array, before, after);
        if let Some(outer) = self.counters.last().filter(|outer| outer.1 == array) {
            match self.random.below(3) {
                0 => (lo, counter.2) = (format!("{} + 1", outer.0), outer.2 + 1),
                1 => (hi, counter.3) = (outer.0.clone(), outer.3),
                _ => {}
            }
        }
        self.counters.push(counter);
        let body = self.commands();
        self.counters.pop();
        format!("for {i} in [{lo} to {hi}] do {body}")
    }

    fn command(&mut self) -> String {
        let choice = self.random.below(8);
        match (self.counters.len(), choice) {
            (0, 0..=5) | (1, 0) => self.counted_loop(),
            (0, _) | (_, 1) => {
                let ((name, size, _), index) = (ARRAYS[self.random.below(2)], self.term());
                let (lo, hi) = (self.slip(), self.slip());
                format!(
                    "{{ let x := {index} in if {lo} <= x && x < {size} + {hi} then {name}[x] }}"
                )
            }
            (_, 2) => {
                let comparison = ["<", "<=", "==", "!=", ">"][self.random.below(5)];
                let test = format!("{} {comparison} {}", self.term(), self.term());
                format!("if {test} then {} else {}", self.cell(), self.cell())
            }
            (_, 3 | 4) => format!("{} := {} + 1", self.cell(), self.cell()),
            _ => self.cell(),
        }
    }

    fn commands(&mut self) -> String {
        let commands: Vec<_> = (0..=self.random.below(2)).map(|_| self.command()).collect();
        format!("{{ {} }}", commands.join(";\n"))
    }
}

fn generate(seed: u64) -> Statement {
    let mut writer = Writer { random: Random::new(seed), counters: Vec::new() };
    let extra = ["", "", "", " ** s >= 3", " ** t <= s", " ** s == t + 2"][writer.random.below(6)];
    let text = format!(
        "program f(a: obj, s: nat, b: obj, t: nat)\nrequires array(a, s) ** array(b, t){extra}\n{}\n",
        writer.commands()
    );
    let files = vec![SourceFile::new("f.ct", text.as_bytes())];
    Statement { entry: "f".into(), program: text, files, c: None }
}

/// Whether the run fails with these values of the sizes, the first being that of array `which`.
fn fails(program: &Program, which: usize, size: impl Into<Int>, other: i64) -> bool {
    let mut input = Input::default();
    input.set_param(ARRAYS[which].2, size);
    input.set_param(ARRAYS[1 - which].2, other);
    matches!(runs::run(program, &input, limits::RUN_STEPS), Outcome::Fails(_))
}

fn fails_inside(program: &Program, which: usize, threshold: &Values) -> bool {
    let sizes = || (0..=FREE).filter(|size| threshold.contains(&Int::from(*size)));
    (0..=FREE).any(|other| sizes().any(|size| fails(program, which, size, other)))
}

/// Tests one program, and says what kind it was.
fn test(statement: &Statement) -> &'static str {
    let (text, program) = (&statement.program, Program::parse(&statement.program, "f").unwrap());
    match support::prove(statement, 60) {
        Verdict::Safe => {
            let sizes = || (0..=SMALL).chain([43, 50]);
            let failing = sizes().find(|s| sizes().any(|t| fails(&program, 0, *s, t)));
            assert_eq!(failing, None, "a proved program fails at this s:\n{text}");
            "safe"
        }
        Verdict::Unsafe(_) => {
            let thresholds = ctgen::thresholds(statement).unwrap();
            if !thresholds.precise {
                return "unsafe, without a threshold of the program";
            }
            for (name, values) in &thresholds.values {
                let which = ARRAYS.iter().position(|array| array.1 == name).unwrap();
                assert!(
                    fails_inside(&program, which, values),
                    "no run with {name} in {values} fails:\n{text}"
                );
            }
            "unsafe inside its thresholds"
        }
        Verdict::Unknown(why) => {
            panic!("a counted, linear program has no verdict, {why:?}:\n{text}")
        }
    }
}

#[test]
fn verdicts_and_thresholds_agree_with_the_interpreter() {
    let mut counts = BTreeMap::<_, usize>::new();
    let seeds = support::seeds(300);
    let all =
        || seeds.clone().for_each(|seed| *counts.entry(test(&generate(seed))).or_default() += 1);
    limits::with_stack(all).unwrap();
    println!("{counts:#?}");
    for kind in ["safe", "unsafe inside its thresholds"] {
        let count = counts.get(kind).copied().unwrap_or(0);
        assert!(
            count >= seeds.clone().count() / 10,
            "too few are {kind} for the test to mean much"
        );
    }
}
