//! The owned tree and its printer.

use certs_format::container::Certificate;
use certs_format::limits;
use certs_format::program::{Machine, Place};
use certs_format::syntax::{Code, File, Item, Operator};
use std::path::Path;

fn reprinted(text: &str) -> String {
    let file = File::parse(text).unwrap();
    let printed = file.to_string();
    assert!(File::parse(&printed) == Ok(file), "{printed}");
    printed
}

/// Every `.ct` file under `folder`, and the program of every certificate.
fn texts(folder: &Path, found: &mut Vec<String>) {
    for path in folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let bytes = || std::fs::read(&path).unwrap();
        match path.extension().and_then(|extension| extension.to_str()) {
            _ if path.is_dir() => texts(&path, found),
            Some("ct") => found.push(certs_format::decode_source(&bytes()).unwrap()),
            Some("cert") => found.push(Certificate::decode(&bytes()).unwrap().statement.program),
            _ => {}
        }
    }
}

#[test]
fn every_program_of_the_repository_parses_back_to_its_tree() {
    let mut found = Vec::new();
    for folder in ["examples", "tests", "fuzz", "c-frontend"] {
        texts(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), &mut found);
    }
    assert!(found.len() > 50);
    limits::with_stack(|| found.iter().for_each(|text| drop(reprinted(text)))).unwrap();
}

#[test]
fn the_layout_is_the_documented_one() {
    let text = "\
pointers 4
global n: nat
global let t := static(4, 4)@1:2:3
global var count: u8 := -1
def twice(x) { x + x }
pred cell(p) { p |-> _ ** true }

proc get'1(p: ptr, i: i32): u8 {
  count := count + 1;
  load(u8, p + i)@7:9
}

program f(a: obj, b: bool)
requires array(a, n)
  ** not b || (forall k in [0 to n - 1]. a[k] < 2 * (n - -k))
{
  table(u8, t, 1, 2, 3, 4);
  block L {
    var i := 0 in
    while@3:5 i < n inv 0 <= i ** i <= n do { if b then exit L; i := i + 1 };
    if b then (if i == 0 then !a := 1) else ()
  }
}
";
    assert_eq!(reprinted(text), text);
}

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn name(&mut self) -> String {
        ["x", "exit", "block", "first", "var", "to", "global", "proc"][self.below(8)].into()
    }

    fn place(&mut self) -> Option<Place> {
        let file = self.below(3);
        (file < 2).then_some(Place { file, line: 3, column: 4 })
    }

    fn parts<const N: usize>(&mut self, depth: usize) -> Box<[Code; N]> {
        Box::new(std::array::from_fn(|_| self.code(depth)))
    }

    fn list(&mut self, depth: usize, one: fn(&mut Self, usize) -> Code) -> Vec<Code> {
        (0..self.below(3)).map(|_| one(self, depth)).collect()
    }

    fn binding(&mut self, depth: usize) -> Code {
        let (name, value) = (self.name(), Box::new(self.code(depth)));
        match self.below(3) {
            0 => Code::Let(name, value),
            kind => Code::Var(name, (kind == 1).then_some(Machine::BYTE), value),
        }
    }

    fn item(&mut self, depth: usize) -> Code {
        if self.below(3) == 0 { self.binding(depth) } else { self.code(depth) }
    }

    fn conjunct(&mut self, depth: usize) -> Code {
        if self.below(3) == 0 { Code::PointsTo(self.parts(depth)) } else { self.code(depth) }
    }

    /// Any tree that the parser can give.
    fn code(&mut self, depth: usize) -> Code {
        use Operator::*;
        let kind = self.below(if depth == 0 { 4 } else { 22 });
        let depth = depth.saturating_sub(1);
        let mut one = || Box::new(self.code(depth));
        match kind {
            0 => Code::Number((self.below(5) as i32 - 2).into()),
            1 | 2 => Code::Name(self.name()),
            3 => Code::Exit(self.name()),
            4 => Code::Seq(self.list(depth, Self::item)),
            5 => Code::Assign(self.parts(depth)),
            6 | 7 => Code::If { test: one(), then: one(), otherwise: None },
            8 | 9 => Code::If { test: one(), then: one(), otherwise: Some(one()) },
            10 => Code::While {
                test: one(),
                body: one(),
                place: self.place(),
                invariants: self.list(depth, Self::conjunct),
            },
            11 => Code::For {
                body: one(),
                place: self.place(),
                counter: self.name(),
                range: self.parts(depth),
                invariants: self.list(depth, Self::conjunct),
            },
            12 => Code::Block(self.name(), self.list(depth, Self::item)),
            13 => Code::First(self.name(), self.parts(depth)),
            14 => Code::Forall(self.name(), self.parts(depth)),
            15 => Code::Call(self.name(), self.list(depth, Self::code), self.place()),
            16 => Code::Read(one()),
            17 => Code::Not(one()),
            18 => match *one() {
                Code::Number(_) => Code::Bool(true),
                operand => Code::Negate(Box::new(operand)),
            },
            _ => {
                let all = [Or, And, Equal, Unequal, Less, GreaterOrEqual, Add, Sub, Mul, Div, Rem];
                Code::Binary(all[self.below(all.len())], self.parts(depth))
            }
        }
    }
}

#[test]
fn random_trees_parse_back_to_themselves() {
    for seed in 0..20_000 {
        let mut random = Random(seed);
        let depth = 1 + random.below(4);
        let (requires, body) = (vec![random.conjunct(depth)], Code::Seq(vec![random.item(depth)]));
        let items = vec![
            Item::Global(random.binding(depth)),
            Item::Proc { name: "g".into(), params: vec![], result: None, body: Code::Seq(vec![]) },
            Item::Program { name: "f".into(), params: vec![], requires, body },
        ];
        let file = File { pointer_bytes: 8, items };
        assert!(File::parse(&file.to_string()).as_ref() == Ok(&file), "{file}");
    }
}

fn program(body: Code) -> String {
    let items = vec![Item::Program { name: "f".into(), params: vec![], requires: vec![], body }];
    File { pointer_bytes: 8, items }.to_string()
}

#[test]
fn a_tree_that_no_text_gives_keeps_its_meaning() {
    let minus_one = || Box::new(Code::Number((-1).into()));
    let then = Box::new(Code::Let("x".into(), Box::new(Code::Negate(minus_one()))));
    let text = program(Code::If { test: Box::new(Code::Bool(true)), then, otherwise: None });
    assert_eq!(text, "program f()\nrequires true\n{\n  if true then { let x := --1 in }\n}\n");
    assert_eq!(reprinted(&text), text.replace("--", ""));
}

#[test]
fn what_is_no_name_cannot_pass_for_other_code() {
    for name in ["true", "not", "a + b", "", "1", "x // y", "é"] {
        assert!(File::parse(&program(Code::Name(name.into()))).is_err(), "{name}");
    }
}

#[test]
fn the_text_of_a_deep_tree_is_linear() {
    let print = || {
        let wrap = |inner, _| Code::Seq(vec![Code::Bool(true), inner]);
        reprinted(&program((0..4000).fold(Code::Bool(true), wrap))).len()
    };
    assert!(limits::with_stack(print).unwrap() < 4000 * 200);
}
