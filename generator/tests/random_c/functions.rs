//! Random C functions over two arrays, a string, local arrays and integers of mixed types.
//!
//! Apart from memory errors their behaviour is defined, given `-fno-strict-overflow`: divisors and
//! shift counts are in range, and side effects stand alone. All they compute is hashed into the result.

use certs_format::program::Machine;
use ctgen::bugs::Random;

pub const PRELUDE: &str = "#include <stdlib.h>\n#include <string.h>\n";

#[derive(Clone, Copy)]
pub struct Integer {
    pub name: &'static str,
    pub machine: Machine,
}

const fn integer(name: &'static str, signed: bool, bytes: u8) -> Integer {
    Integer { name, machine: Machine { signed, bytes } }
}

const INTEGERS: [Integer; 10] = [
    integer("int", true, 4),
    integer("unsigned", false, 4),
    integer("long", true, 8),
    integer("unsigned long", false, 8),
    integer("short", true, 2),
    integer("unsigned short", false, 2),
    integer("char", true, 1),
    integer("unsigned char", false, 1),
    integer("signed char", true, 1),
    integer("long long", true, 8),
];

const LITERALS: [&str; 20] = [
    "-1",
    "-7",
    "127",
    "128",
    "255",
    "256",
    "32767",
    "65535",
    "2147483647",
    "2147483648",
    "0x80000000",
    "0xffffffff",
    "1u",
    "3ul",
    "-1l",
    "0x7fffffffffffffff",
    "'a'",
    "'\\377'",
    "017",
    "sizeof(short)",
];

/// `unsigned long NAME(A *a, N n, const B *b, M m, const char *s, K k)`
pub struct Function {
    pub name: String,
    pub text: String,
    /// `NAME_probe`, which reveals the result as the offset of a write through a null pointer.
    pub probe: String,
    /// The types of the elements of `a` and `b`.
    pub elements: [Integer; 2],
    /// The types of `n`, `m` and `k`.
    pub scalars: [Integer; 3],
}

#[derive(Clone)]
struct Array {
    name: String,
    length: String,
    /// The type that holds `length`.
    index: &'static str,
    element: &'static str,
    writable: bool,
    /// Expressions that are meant to be valid indices here.
    indices: Vec<String>,
}

struct Writer {
    random: Random,
    text: String,
    depth: usize,
    names: usize,
    /// One in this many choices is made badly.
    care: usize,
    arrays: Vec<Array>,
    readable: Vec<String>,
    assignable: Vec<String>,
    in_for_loop: bool,
}

pub fn generate(seed: u64) -> Function {
    let mut random = Random::new(seed);
    let care = [4, 10, 30, usize::MAX][random.below(4)];
    let mut w = Writer {
        random,
        text: String::new(),
        depth: 0,
        names: 0,
        care,
        arrays: Vec::new(),
        readable: ["n", "m", "k"].map(String::from).to_vec(),
        assignable: vec!["k".to_owned()],
        in_for_loop: false,
    };
    let name = format!("f{seed}");
    let (elements, scalars) =
        ([w.integer(), w.integer()], [w.size_type(), w.size_type(), w.integer()]);
    let ([a, b], [n, m, k]) = (elements.map(|t| t.name), scalars.map(|t| t.name));
    w.add_array("a", "n", n, a, true);
    w.add_array("b", "m", m, b, false);
    let (result, first, second) = (w.integer().name, w.integer().name, w.integer().name);
    let mixed = format!("x {} y", w.pick(&["+", "-", "*", "^", "<"]));
    w.line(format!("static {result} {name}_mix({first} x, {second} y) {{ return {mixed}; }}"));
    w.line(format!("static {b} {name}_get(const {b} *p, long i) {{ return p[i]; }}"));
    let least = w.pick(&["0", "0", "0", "1", "3"]);
    let contract = format!(
        "/*@ requires n >= {least} && m >= 0;
    requires \\valid(a + (0 .. n-1)) && \\valid_read(b + (0 .. m-1));
    requires valid_read_string(s); */"
    );
    let params = format!("({a} *a, {n} n, const {b} *b, {m} m, const char *s, {k} k)");
    w.open(format!("{contract}\nunsigned long {name}{params}"));
    w.line("unsigned long h = 0;");
    for _ in 0..w.random.below(3) {
        w.declaration();
    }
    w.statements(3);
    w.line("return h;");
    w.close();
    let probe = format!(
        "{contract}\nvoid {name}_probe{params} {{ char *none = 0; none[{name}(a, n, b, m, s, k)] = 0; }}\n"
    );
    Function { text: w.text.replace("FUNCTION", &name), probe, name, elements, scalars }
}

impl Writer {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text += &format!("{}{}\n", "    ".repeat(self.depth), line.as_ref());
    }

    fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()));
        self.depth += 1;
    }

    fn close(&mut self) {
        self.depth -= 1;
        self.line("}");
    }

    /// A block, whose declarations end with it.
    fn block(&mut self, head: impl AsRef<str>, inside: impl FnOnce(&mut Self)) {
        let outer =
            (self.arrays.clone(), self.readable.clone(), self.assignable.clone(), self.in_for_loop);
        self.open(head);
        inside(self);
        self.close();
        (self.arrays, self.readable, self.assignable, self.in_for_loop) = outer;
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.below(options.len())].clone()
    }

    /// Mostly the right choice.
    fn mostly<'s>(&mut self, right: &'s str, wrong: &[&'s str]) -> &'s str {
        if self.random.one_in(self.care) { self.pick(wrong) } else { right }
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn integer(&mut self) -> Integer {
        self.pick(&INTEGERS)
    }

    fn size_type(&mut self) -> Integer {
        if self.random.one_in(4) { self.integer() } else { self.pick(&INTEGERS[..4]) }
    }

    fn add_array(
        &mut self,
        name: &str,
        length: &str,
        index: &'static str,
        element: &'static str,
        writable: bool,
    ) {
        let (name, length) = (name.to_owned(), length.to_owned());
        self.arrays.push(Array { name, length, index, element, writable, indices: Vec::new() });
    }

    fn expr(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.random.below(6) {
                0 => self.random.below(9).to_string(),
                1 => self.pick(&LITERALS).to_owned(),
                _ => self.pick(&self.readable.clone()),
            };
        }
        let shallower = self.random.below(depth);
        let (x, y) = (self.expr(depth - 1), self.expr(shallower));
        match self.random.below(14) {
            0..=3 => format!("({x} {} {y})", self.pick(&["+", "-", "+", "-", "*", "&", "|", "^"])),
            4 => {
                format!("({x} {} {y})", self.pick(&["<", "<=", ">", ">=", "==", "!=", "&&", "||"]))
            }
            5 | 6 => format!(
                "(({}){x})",
                self.pick(&[INTEGERS.map(|t| t.name).as_slice(), &["_Bool"]].concat())
            ),
            7 => format!("({} {x})", self.pick(&["-", "~", "!", "+"])),
            8 => format!(
                "({x} {} {})",
                self.pick(&["/", "%"]),
                self.pick(&["2", "3", "-5", "8u", "10l"])
            ),
            9 => format!("({x} {} (({y} & 7) + 1))", self.pick(&["/", "%"])),
            10 => format!("({x} {} {})", self.pick(&["<<", ">>"]), self.random.below(32)),
            11 => format!("({x} {} ({y} & 15))", self.pick(&["<<", ">>"])),
            12 => format!("({} ? {x} : {y})", self.expr(0)),
            _ => format!("FUNCTION_mix({x}, {y})"),
        }
    }

    fn some_expr(&mut self) -> String {
        let depth = self.random.below(4);
        self.expr(depth)
    }

    fn hash(&mut self, value: &str) {
        self.line(format!("h = h * 31 + {value};"));
    }

    /// Declares a variable. Storing a value keeps the compiler from dropping the read that gave it.
    fn variable(&mut self, value: &str) -> String {
        let (name, ty) = (self.name("v"), self.integer().name);
        self.line(format!("{ty} {name} = {value};"));
        self.hash(&name);
        self.readable.push(name.clone());
        name
    }

    fn declaration(&mut self) {
        let (name, element) = (self.name("t"), self.integer().name);
        let length = self.pick(&[1, 2, 4, 5, 8, 16, 256]).to_string();
        let first = self.expr(1);
        match self.random.below(6) {
            0 => {
                self.line(format!("static const {element} {name}[{length}] = {{3}};"));
                self.add_array(&name, &length, "int", element, false);
            }
            1 => {
                let members = format!("char tag; {element} items[{length}]; int count;");
                self.line(format!("struct {{ {members} }} {name} = {{1, {{{first}}}, 2}};"));
                self.add_array(&format!("{name}.items"), &length, "int", element, true);
            }
            2 => {
                self.line(format!("const unsigned char *{name} = (const unsigned char *)b;"));
                self.add_array(&name, "(m * sizeof *b)", "unsigned long", "unsigned char", false);
            }
            _ => {
                self.line(format!("{element} {name}[{length}] = {{{first}}};"));
                self.add_array(&name, &length, "int", element, true);
            }
        }
    }

    fn statements(&mut self, most: usize) {
        for _ in 0..=self.random.below(most) {
            let choices = if self.depth > 2 { 7 } else { 18 };
            match self.random.below(choices) {
                0..=2 => self.access(),
                3 => {
                    let value = self.some_expr();
                    let name = self.variable(&value);
                    self.assignable.push(name);
                }
                4 | 5 => self.assignment(),
                6 => self.jump(),
                7 => self.branch(),
                8..=12 => self.counted_loop(),
                13 => self.pointer_loop(),
                14 => self.string(),
                15 => self.bulk(),
                16 => self.heap(),
                _ => self.cursor(),
            }
        }
    }

    fn assignment(&mut self) {
        let (target, value) = (self.pick(&self.assignable.clone()), self.some_expr());
        let line = match self.random.below(6) {
            0 => format!(
                "{target}{};",
                self.pick(&["++", "--", " >>= 1", " <<= 3", " /= 3", " %= 5u"])
            ),
            _ => format!(
                "{target} {} {value};",
                self.pick(&["=", "=", "+=", "-=", "*=", "^=", "&=", "|="])
            ),
        };
        self.line(line);
        self.hash(&target);
    }

    fn jump(&mut self) {
        let jumps =
            if self.in_for_loop { &["return h", "break", "continue"][..] } else { &["return h"] };
        let (x, y, jump) = (self.expr(1), self.expr(0), self.pick(jumps));
        self.line(format!("if ({x} == {y} + 2) {jump};"));
    }

    fn branch(&mut self) {
        let test = self.some_expr();
        if self.random.one_in(3) {
            return self.block(format!("switch ({test} & 3)"), |w| {
                for label in ["case 0:", "default:", "case 2:"] {
                    w.block(label, |w| w.statements(1));
                    if w.random.one_in(2) {
                        w.line("break;");
                    }
                }
            });
        }
        self.block(format!("if ({test})"), |w| w.statements(2));
        if self.random.one_in(2) {
            self.block("else", |w| w.statements(2));
        }
    }

    fn touch(&mut self, array: &Array, index: &str) {
        let name = &array.name;
        let cell = match self.random.below(6) {
            0 => format!("*({name} + ({index}))"),
            _ => format!("{name}[{index}]"),
        };
        if array.writable && self.random.one_in(2) {
            let (operator, value) = (self.pick(&["=", "=", "+=", "^="]), self.expr(1));
            self.line(format!("{cell} {operator} {value};"));
        } else if name == "b" && self.random.one_in(4) {
            self.variable(&format!("FUNCTION_get(b, {index})"));
        } else {
            self.variable(&cell);
        }
    }

    /// An access at a loop's index, or at any value behind a guard.
    fn access(&mut self) {
        let indexed: Vec<_> =
            self.arrays.iter().filter(|a| !a.indices.is_empty()).cloned().collect();
        if !indexed.is_empty() && !self.random.one_in(4) {
            let mut array = self.pick(&indexed);
            let index = self.pick(&array.indices) + self.mostly("", &[" + 1", " - 1", " * 2"]);
            if self.random.one_in(self.care.saturating_mul(2)) {
                array = self.pick(&self.arrays.clone());
            }
            return self.touch(&array, &index);
        }
        let (array, value) = (self.pick(&self.arrays.clone()), self.some_expr());
        let (x, length) = (self.variable(&value), &array.length);
        let (below, unsigned) =
            (self.mostly("<", &["<="]), self.mostly("(unsigned long)", &["", "(int)"]));
        let (guard, index) = match self.random.below(5) {
            0 => (format!("{unsigned}{x} {below} {length}"), x),
            1 => (format!("{length} > 0"), format!("{unsigned}{x} % {length}")),
            2 => (format!("{length} > {}", self.mostly("7", &["6"])), format!("{x} & 7")),
            3 => (format!("{x} > 0 && {x} <= {length}"), format!("{length} - {x}")),
            _ => (format!("{x} >= {} && {x} {below} {length}", self.mostly("0", &["-1"])), x),
        };
        self.block(format!("if ({guard})"), |w| w.touch(&array, &index));
    }

    fn counted_loop(&mut self) {
        let which = self.random.below(self.arrays.len());
        let Array { length: n, index: own_type, .. } = self.arrays[which].clone();
        let (i, other_type) = (self.name("i"), self.integer().name);
        let (ty, below) = (self.mostly(own_type, &[other_type]), self.mostly("<", &["<=", "!="]));
        let (head, indices) = match self.random.below(8) {
            0 => (
                format!("{ty} {i} = {n}; {i} > 0; {i}--"),
                vec![format!("{i} - 1"), format!("{n} - {i}")],
            ),
            1 => (format!("{ty} {i} = {n}; {i}-- > 0;"), vec![i.clone()]),
            2 => (
                format!("{ty} {i} = 1; {i} {below} {n}; ++{i}"),
                vec![i.clone(), format!("{i} - 1")],
            ),
            3 => {
                (format!("{ty} {i} = 0; {i} {below} {n} / 2; {i}++"), vec![format!("2 * {i} + 1")])
            }
            4 => {
                let test = format!("{i} + 1 {below} {n}");
                (format!("{ty} {i} = 0; {test}; {i} += 2"), vec![i.clone(), format!("{i} + 1")])
            }
            _ => {
                let indices =
                    vec![i.clone(), i.clone(), format!("{n} - 1 - {i}"), format!("{i} / 2")];
                (format!("{ty} {i} = 0; {i} {below} {n}; {i}++"), indices)
            }
        };
        self.block(format!("for ({head})"), |w| {
            w.arrays[which].indices.extend(indices);
            w.readable.push(i);
            w.in_for_loop = true;
            w.access();
            w.statements(2);
        });
    }

    fn pointer_loop(&mut self) {
        let (Array { name, length, element, .. }, p) =
            (self.pick(&self.arrays.clone()), self.name("p"));
        let (head, cell) = if self.random.one_in(2) {
            let below = self.pick(&["<", "!="]);
            let below = self.mostly(below, &["<="]);
            (
                format!("{name}; {p} {below} {name} + {length}; {p}++"),
                self.mostly("0", &["1", "-1"]),
            )
        } else {
            (format!("{name} + {length}; {p} > {name}; {p}--"), self.mostly("-1", &["0", "-2"]))
        };
        self.block(format!("for (const {element} *{p} = {head})"), |w| {
            w.variable(&format!("{p}[{cell}]"));
            w.variable(&format!("{p} - {name}"));
            w.in_for_loop = true;
            w.statements(1);
        });
    }

    /// Copies the elements that pass a test to a second position, which moves on its own.
    fn cursor(&mut self) {
        let (i, j, test) = (self.name("i"), self.name("j"), self.expr(0));
        let (below, start) = (self.mostly("<", &["<="]), self.mostly("0", &["1", "-1"]));
        self.line(format!("long {i} = 0, {j} = {start};"));
        self.block(format!("while ({i} < m && {j} {below} n)"), |w| {
            let element = w.variable(&format!("b[{i}++]"));
            w.line(format!("if ({element} > {test}) a[{j}++] = {element};"));
        });
        self.hash(&j);
    }

    fn string(&mut self) {
        let (i, buffer, size) = (self.name("i"), self.name("t"), self.pick(&[1, 4, 8]));
        let below = self.mostly("<", &["<="]);
        match self.random.below(5) {
            0 => {
                let step = self.mostly("++", &[" += 2"]);
                self.block(format!("for (const char *{i} = s; *{i}; {i}{step})"), |w| {
                    let ahead = w.mostly("1", &["2", "-1"]);
                    w.variable(&format!("{i}[{ahead}]"));
                });
            }
            1 => {
                let ty = self.mostly("unsigned long", &["unsigned char", "signed char"]);
                self.line(format!("{ty} {i} = 0;"));
                self.line(format!("while (s[{i}] && s[{i}] != k) {i}++;"));
                let ahead = self.mostly("", &[" + 1"]);
                self.variable(&format!("s[{i}{ahead}]"));
            }
            2 => self.block(format!("if (strlen(s) {below} {size})"), |w| {
                w.line(format!("char {buffer}[{size}] = \"\";"));
                w.line(format!("strcpy({buffer}, s);"));
                w.variable(&format!("{buffer}[strlen({buffer}) / 2]"));
            }),
            3 => {
                self.line(format!("const char *{i} = strchr(s, 'a');"));
                let ahead = self.mostly("1", &["2", "-1"]);
                self.block(format!("if ({i})"), |w| drop(w.variable(&format!("{i}[{ahead}]"))));
            }
            _ => {
                self.line(format!("unsigned long {i} = strlen(s);"));
                self.add_array("s", &i, "unsigned long", "char", false);
            }
        }
    }

    fn bulk(&mut self) {
        let writable: Vec<_> = self.arrays.iter().filter(|array| array.writable).cloned().collect();
        let (Array { name, length, .. }, value) = (self.pick(&writable), self.expr(1));
        let bytes = format!("{length} * sizeof *{name}{}", self.mostly("", &[" + 1"]));
        let line = match self.random.below(3) {
            0 => format!("memset({name}, {value}, {bytes});"),
            1 => {
                let count = format!("({length} - {})", self.mostly("1", &["0"]));
                format!("if ({length} > 1) memmove({name} + 1, {name}, {count} * sizeof *{name});")
            }
            _ => {
                let wanted = self.mostly("m * sizeof *b", &["m"]);
                format!("if ({wanted} <= {bytes}) memcpy({name}, b, m * sizeof *b);")
            }
        };
        self.line(line);
    }

    fn heap(&mut self) {
        let (p, element) = (self.name("p"), self.integer().name);
        self.block("if (n > 0 && n < 100)", |w| {
            let count = w.mostly("n", &["n - 1", "n / 2"]);
            w.line(format!("{element} *{p} = calloc({count}, sizeof *{p});"));
            let test = w.mostly(&p, &["1"]).to_owned();
            w.block(format!("if ({test})"), |w| {
                w.add_array(&p, "n", "int", element, true);
                w.counted_loop();
                w.variable(&format!("{p}[n - 1]"));
            });
            let ending = w.mostly("free(P);", &["free(P); free(P);", "free(P); if (P) h += *P;"]);
            w.line(ending.replace('P', &p));
        });
    }
}
