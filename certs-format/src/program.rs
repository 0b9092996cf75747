//! A type-checked program with every macro expanded: what obligations and runs are defined on.

use crate::Int;
use std::fmt;

/// An index into [`Program::variables`]. Every binder of the expanded program has its own.
pub type VarId = usize;
/// A `block`, numbered from 0.
pub type Label = usize;

#[derive(Clone, Debug)]
pub struct Program {
    pub name: String,
    /// Parameter `k` is variable `k`. The global inputs follow the program's own parameters.
    pub params: Vec<ParamType>,
    /// The last may only record the [width](Self::width) of a pointer, and is then never bound.
    pub variables: Vec<Variable>,
    /// Their offsets and lengths are pure and read no memory.
    pub chunks: Vec<Chunk>,
    /// Pointers stored before `facts` are evaluated. Their parts read no memory.
    pub links: Vec<Link>,
    /// The pure conjuncts of `requires` and what its chunks imply: `n >= 0` for `array` and `nat`,
    /// the value of `|->`, and that chunks of one object joined by `**` do not overlap.
    pub facts: Vec<Expr>,
    /// It starts by binding each `global let` and `global var`.
    pub body: Expr,
    /// The place of each loop, by its number.
    pub loops: Vec<Place>,
    /// The place of each `any`, `new`, `static` and `alloc`, by its site number.
    pub sites: Vec<Place>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Unique in the program: a later binder of `x` is `x'1`, `x'2` and so on. Never holds `#`.
    pub name: String,
    pub ty: Type,
    /// The type that every value assigned to it is wrapped to.
    pub machine: Option<Machine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParamType {
    /// `int`, or `nat` with its bound among the facts.
    Int,
    Bool,
    Object,
    Machine(Machine),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Unit,
    Int,
    Bool,
    Location,
}

/// A machine integer type of 1, 2, 4, 8 or 16 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Machine {
    pub signed: bool,
    pub bytes: u8,
}

/// The kind of value that is read from memory, written to it, or drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cell {
    Int,
    Bool,
    /// A location in one cell, as `!p := q` writes it.
    Location,
    Machine(Machine),
    /// A location in 8 cells, or in 4: see [`Program::width`].
    Pointer,
}

/// A position in one of the statement's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

/// Cells of an `obj` parameter that the program owns.
#[derive(Clone, Debug)]
pub struct Chunk {
    pub object: VarId,
    pub offset: Expr,
    pub length: Expr,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Read,
    Write,
    Heap,
}

/// The `ptr` at `offset` of an `obj` parameter holds `target`.
#[derive(Clone, Debug)]
pub struct Link {
    pub object: VarId,
    pub offset: Expr,
    pub target: Expr,
}

#[derive(Clone, Debug)]
pub enum Expr {
    Unit,
    Int(Int),
    Bool(bool),
    Var(VarId),
    /// Binds the variable until the end of the enclosing `Seq`, of which it is a direct item.
    Let(VarId, Box<Expr>),
    /// Any wrapping to the variable's machine type is already in the value.
    Assign(VarId, Box<Expr>),
    /// Has the value of its last item, or `()`.
    Seq(Vec<Expr>),
    /// Also stands for `&&` and `||`. If its value is not used, both branches have the value `()`.
    If(Box<[Expr; 3]>),
    Loop(Box<Loop>),
    Block(Label, Box<Expr>),
    Exit(Label),
    /// The variable, then the lower bound, the upper bound and the pure test.
    First(VarId, Box<[Expr; 3]>),
    /// Evaluates the operands from left to right, then applies the operation.
    Op(Op, Vec<Expr>, Place),
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// Loops are numbered from 0, each before those inside it.
    pub id: usize,
    pub head: Head,
    /// The conjuncts of `inv`, each a pure boolean.
    pub invariants: Vec<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Head {
    While(Expr),
    For { counter: VarId, lo: Expr, hi: Expr },
}

/// The operators and built-ins of `docs/language.md`, with their operands in the same order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// Outside pure code the divisor is never zero: `x / d` is `if d == 0 then any(int) else ...`.
    /// In pure code, `x / 0` and `x % 0` are integers that nothing is known of.
    Div,
    Rem,
    Less,
    LessOrEqual,
    /// Of two integers or two booleans.
    Equal,
    Not,
    Wrap(Machine),
    BitAnd,
    BitOr,
    BitXor,
    Pow2,
    /// A location plus an integer.
    Move,
    Nil,
    Offset,
    Same,
    IsNull,
    Live,
    Readable,
    Writable,
    Narrow,
    /// A read in pure code, which cannot fail.
    Peek(Cell),
    Load(Cell),
    /// Any wrapping to the cell's machine type is already in the value.
    Store(Cell),
    /// Its one operand is the location. The numbers are already wrapped.
    Table(Machine, Vec<Int>),
    Read,
    Copy,
    Fill,
    Havoc,
    Any {
        cell: Cell,
        site: usize,
    },
    /// With an operand it is [`alignment`](Op::is_alignment).
    Guess(Cell),
    Assume,
    Assert,
    /// Its operands are the size and any [alignment](Op::alignment_operand). A size below 0 gives an
    /// object without cells. For `static`, no block has the label, so nothing releases the object.
    New {
        label: Label,
        site: usize,
    },
    Alloc {
        site: usize,
    },
    Free,
    Freeze,
    Clobber,
    Endanger,
    ClobberAll,
    EndangerAll,
}

impl Program {
    /// How many cells a value of this kind covers in this program.
    pub fn width(&self, cell: Cell) -> u8 {
        match (cell, self.variables.last()) {
            // No variable of a text is a location and has a machine type.
            (Cell::Pointer, Some(Variable { ty: Type::Location, machine: Some(address), .. })) => {
                address.bytes
            }
            _ => cell.width(),
        }
    }

    /// Records the width of a pointer. No variable may be added afterwards.
    pub(crate) fn set_pointer_width(&mut self, name: String, bytes: u8) {
        let machine = Some(Machine { signed: false, bytes });
        self.variables.push(Variable { name, ty: Type::Location, machine });
    }
}

impl Op {
    /// Whether, with these operands, it is `alignment(p)`. To take that for a guess is sound.
    pub fn is_alignment(&self, operands: &[Expr]) -> bool {
        matches!((self, operands), (Self::Guess(Cell::Int), [_]))
    }

    /// Of the operands of `new`, `static` or `alloc`, the literal alignment. Without one it is 1.
    pub fn alignment_operand<'a, T>(&self, operands: &'a [T]) -> Option<&'a T> {
        match self {
            Self::New { .. } => operands.get(1),
            Self::Alloc { .. } => operands.get(2),
            _ => None,
        }
    }
}

impl Machine {
    pub const BYTE: Self = Self { signed: false, bytes: 1 };

    /// The number of values.
    pub fn modulus(self) -> Int {
        Int::ONE << (usize::from(self.bytes) * 8)
    }

    pub fn lowest(self) -> Int {
        if self.signed { -(self.modulus() >> 1) } else { Int::ZERO }
    }

    pub fn highest(self) -> Int {
        self.lowest() + self.modulus() - 1
    }

    pub fn wrap(self, value: &Int) -> Int {
        ((value - self.lowest()) & (self.modulus() - 1)) + self.lowest()
    }

    /// The type named `i8`, `u64` and so on.
    pub fn named(name: &str) -> Option<Self> {
        let all = [1, 2, 4, 8, 16].map(|bytes| [true, false].map(|signed| Self { signed, bytes }));
        all.into_iter().flatten().find(|machine| machine.to_string() == name)
    }
}

impl Cell {
    /// How many cells a value of this kind covers, unless the program says `pointers 4`.
    /// [`Program::width`] is right for every program.
    pub fn width(self) -> u8 {
        match self {
            Self::Int | Self::Bool | Self::Location => 1,
            Self::Machine(machine) => machine.bytes,
            Self::Pointer => 8,
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, u32::from(self.bytes) * 8)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}
