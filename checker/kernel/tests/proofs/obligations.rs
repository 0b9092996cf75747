//! The obligations of seeded random programs without loops, against the interpreter.

use crate::model::Model;
use crate::random::Random;
use certs_format::input::Input;
use certs_format::program::Program;
use ctcheck_kernel::runs::{self, Outcome};
use ctcheck_kernel::wlp::{self, Execution};

/// Writes programs in which each command has a line of its own.
struct Writer {
    random: Random,
    blocks: usize,
}

impl Writer {
    /// One of `templates`, with a number for each `N`, a pointer for each `P`, a test for each `B`,
    /// a command for each `C`, a machine type for each `T` and an open block for each `L`.
    fn fill(&mut self, templates: &[&str], depth: usize) -> String {
        let template = self.random.pick(templates);
        let depth = depth.saturating_sub(1);
        let part = |hole| match hole {
            'N' => self.number(depth),
            'P' => self.pointer(depth),
            'B' => self.test(depth),
            'C' => self.command(depth),
            'T' => self.random.pick(&["u8", "u8", "i8", "u16", "i32"]).to_owned(),
            'V' => self.random.pick(&["p", "q"]).to_owned(),
            'L' => format!("l{}", self.random.below(self.blocks)),
            text => text.to_string(),
        };
        template.chars().map(part).collect()
    }

    fn number(&mut self, depth: usize) -> String {
        let templates = [
            "0",
            "1",
            "2",
            "4",
            "8",
            "n",
            "m",
            "x",
            "y",
            "(N + N)",
            "(N - N)",
            "(N * N % 7)",
            "(N / 2)",
            "load(T, P)",
            "load(T, P)",
            "offset(P)",
            "count(N)",
            "g",
            "(if B then N else N)",
            "(first k in [0 to N % 5]. load(u8, V + k) == x)",
        ];
        self.fill(&templates[..if depth == 0 { 9 } else { templates.len() }], depth)
    }

    fn pointer(&mut self, depth: usize) -> String {
        let templates = [
            "a",
            "a",
            "h",
            "V",
            "V",
            "V",
            "a",
            "V",
            "(P + N)",
            "(P + N)",
            "narrow(P, N + 4)",
            "r",
            "(if B then P else P)",
            "(if B then P else nil())",
            "load(ptr, a + 8)",
            "load(ptr, a + 12)",
            "next(P)",
            "s",
        ];
        self.fill(&templates[..if depth == 0 { 6 } else { templates.len() }], depth)
    }

    fn test(&mut self, depth: usize) -> String {
        let templates = [
            "N < N",
            "N == N",
            "N <= N",
            "same(P, P)",
            "is_null(P)",
            "live(P)",
            "readable(P, N)",
            "writable(P, N)",
            "(B && B)",
            "(B || B)",
            "(not B)",
        ];
        self.fill(&templates[..if depth == 0 { 8 } else { templates.len() }], depth)
    }

    fn command(&mut self, depth: usize) -> String {
        let templates = [
            "x := N",
            "y := N",
            "V := P",
            "store(T, P, N)",
            "store(ptr, a + 8, P)",
            "store(ptr, a + 12, P)",
            "store(ptr, a + 10, P)",
            "g := N",
            "read(P, N)",
            "copy(P, P, N)",
            "fill(P, N, N)",
            "table(u16, P, 258, 3, 3)",
            "V := new(L, N + 8, 2)",
            "V := alloc(N + 8, B, 4)",
            "if B then free(V)",
            "if B then freeze(V)",
            "assert(B || B)",
            "assume(B || B)",
            "if B then exit L",
            "if B then {\nC;\nC\n} else {\nC\n}",
            "if B then {\nC\n}",
        ];
        if depth > 1 && self.random.below(10) == 0 {
            self.blocks += 1;
            let block =
                self.fill(&[&format!("block l{} {{\nC;\nC;\nC\n}}", self.blocks - 1)], depth);
            self.blocks -= 1;
            return block;
        }
        self.fill(&templates[..if depth == 0 { 19 } else { templates.len() }], depth)
    }
}

const HEAD: &str = "global let s := static(12, 8) global var g: i8 := 1
proc count(k: u8): i8 { k := k + g; g := k; k }
proc next(p: ptr): ptr { p + load(u8, p) }
program f(n: int, m: i8, a: obj, h: obj, r: obj)
requires region(a, 24) ** region_heap(h, 8 * n) ** region_read(r, 4) ** region(r + 6, 8) ** link(a + 8, h)
{ var x := n in var y: u8 := m in var p := a + 2 in var q := h in block l0 {\n";

/// The line of the first obligation whose path holds and whose goal does not.
fn first_broken(run: &Execution, model: &Model) -> Option<u32> {
    let holds = |prop| model.prop(&run.terms, prop);
    let is_reached = |path| run.facts.on(path).all(|fact| holds(run.facts.get(fact).prop));
    let broken = run.obligations.iter().find(|asked| is_reached(asked.path) && !holds(asked.goal));
    broken.map(|asked| asked.place.line)
}

/// Half of the programs have 4-byte pointers.
fn text(seed: u64, body: &[String]) -> String {
    let pointers = if seed % 4 < 2 { "" } else { "pointers 4 " };
    format!("{pointers}{HEAD}{}\n}} }}", body.join(";\n"))
}

#[test]
fn a_run_fails_exactly_where_an_obligation_is_first_broken() {
    let (mut failing, mut finishing) = (0, 0);
    for seed in 0..3_000 {
        let mut writer = Writer { random: Random(seed), blocks: 1 };
        let body: Vec<_> =
            (0..2 + seed % 9).map(|_| writer.command(2 + seed as usize % 2)).collect();
        let text = text(seed, &body);
        let program = Program::parse(&text, "f").expect(&text);
        let run = wlp::derive(&program, &|_, _| Vec::new()).unwrap().run;
        for _ in 0..8 {
            let (n, m) = (writer.random.between(0, 5), writer.random.between(-1, 4));
            let (mut input, mut model) = (Input::default(), Model::default());
            let is_null = n == 0 && m % 2 == 0;
            input.params = [(0, n.into()), (1, m.into())].into();
            input.set_null(3, is_null);
            let symbols = [("n", n), ("m", m), ("h#null", is_null.into())];
            model.symbols = symbols.map(|(name, value)| (name.to_owned(), value.into())).into();
            let expected = match runs::run(&program, &input, 100_000) {
                Outcome::Fails(failure) => Some(failure.place.line),
                Outcome::Finishes | Outcome::Blocked => None,
                Outcome::Imprecise(_) => continue,
                other => panic!("{other:?}"),
            };
            assert_eq!(first_broken(&run, &model), expected, "{text}\n{input}");
            *(if expected.is_some() { &mut failing } else { &mut finishing }) += 1;
        }
    }
    println!("{failing} runs fail and {finishing} do not");
    assert!(failing > 5_000 && finishing > 5_000);
}

#[test]
fn an_alignment_is_that_of_the_run_or_a_guess() {
    let (mut exact, mut guessed) = (0, 0);
    for seed in 0..3_000 {
        let mut writer = Writer { random: Random(seed), blocks: 1 };
        let mut body = vec!["block l1 { if n < m then p := new(l1, 8, 16) }".to_owned()];
        body.extend((0..seed % 5).map(|_| writer.command(2)));
        body.push(writer.fill(&["assert(alignment(P) < 2 + N)"], 2));
        let text = text(seed, &body);
        let program = Program::parse(&text, "f").expect(&text);
        let run = wlp::derive(&program, &|_, _| Vec::new()).unwrap().run;
        let mut names = (0..run.terms.now()).map(|time| format!("#guess{time}"));
        let guess = names.find(|name| run.terms.symbol_named(name).is_some());
        let (n, m) = (writer.random.between(1, 4), writer.random.between(-1, 4));
        let input = Input { params: [(0, n.into()), (1, m.into())].into(), ..Input::default() };
        let expected = match runs::run(&program, &input, 100_000) {
            Outcome::Fails(failure) => Some(failure.place.line),
            Outcome::Imprecise(_) => continue,
            _ => None,
        };
        let agrees = |alignment: i64| {
            let mut model = Model::default();
            model.symbols = [("n".to_owned(), n.into()), ("m".to_owned(), m.into())].into();
            model.symbols.extend(guess.clone().map(|name| (name, alignment.into())));
            first_broken(&run, &model) == expected
        };
        assert!([1, 2, 4, 8, 16].into_iter().any(agrees), "{text}\n{input}");
        *(if guess.is_some() { &mut guessed } else { &mut exact }) += 1;
    }
    assert!(exact > 500 && guessed > 100, "{exact}, {guessed}");
}
