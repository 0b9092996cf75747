//! The typed tree: names resolved, conversions explicit, layouts and constants computed.
//!
//! A struct is its address, and a floating-point number has no value. The later passes share
//! [`Expr`] without its [`Effect`]s, and [`Function`] with statements of their own.

use certs_format::Int;
use certs_format::program::{Machine, Place};

use crate::libc::Model;
pub use crate::parse::syntax::{Arithmetic, Comparison};

/// `None` outside the project's files, where the place is that of the call.
pub type At = Option<Place>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LabelId(pub usize);

/// What is left of a C type once its layout has been used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Void,
    Truth,
    Int(Machine),
    /// Unbounded, as sizes and ACSL's numbers are.
    Integer,
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Object {
    Local(LocalId),
    Global(GlobalId),
}

/// The most that evaluating an expression may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Changes {
    Nothing,
    Variables,
    Anything,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr<X = Effect> {
    pub node: Node<X>,
    pub sort: Sort,
    pub changes: Changes,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node<X> {
    /// For a pointer, its distance from null.
    Constant(Int),
    Variable(LocalId),
    Address(Object),
    /// C leaves the order of the operands open.
    Apply(Operation, Vec<Expr<X>>, At),
    /// A test, then the two values of which one is evaluated.
    Choice(Box<[Expr<X>; 3]>),
    /// Over a variable, with its two bounds and a test. No read in the test is checked.
    Search(Search, LocalId, Box<[Expr<X>; 3]>),
    Effect(Box<X>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    First,
    ForAll,
}

/// An operation that changes nothing. It may fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Wrapped to the sort of the result.
    Arithmetic(Arithmetic),
    Complement,
    Compare(Comparison),
    Not,
    /// A truth as 1 or 0.
    Indicator,
    Wrap,
    /// A pointer plus a number of bytes, and minus one.
    Forward,
    Backward,
    /// Confines a pointer to this many bytes.
    Narrow,
    Load(Access),
    /// Each value can occur.
    Any,
    /// Evaluates its operands, and has a value that is not tracked.
    Guess,
    Helper(Helper),
}

/// An operation that the core language has as a built-in, or `libc/operators.ct` defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    IsZero,
    IsNullObject,
    Offset,
    Same,
    Readable,
    Writable,
    Disjoint,
    EqualPointers,
    Below,
    Above,
    Distance,
    /// The number that a cast makes of a pointer, and its remainder by a constant.
    AddressBits,
    AddressRemainder,
    PointsAt,
    ContainerOfArray,
    JoinedEnd,
    StackSize,
    /// A number that must lie between two others, and a pointer that must not be null.
    InRange,
    NotNull,
    /// These take the two operands, then the bound that the type sets, and must be defined.
    CheckedQuotient,
    CheckedRemainder,
    CheckedShift,
    /// Some string at the end of an object of this size, as `__FILE__` gives.
    SourcePath,
    /// A `_Bool` that is read from memory, one that may be unset, and the negation of the first.
    StoredTruth,
    CheckedTruth,
    NegatedTruth,
    /// A pointer that `free` is given.
    AboutToBeFreed,
    Freeable,
    /// `stdin`, `stdout` or `stderr`.
    Stream,
    /// Whether the last call has ended in a `longjmp`, whether to this marker, and with what value.
    IsJumping,
    LandsAt,
    JumpValue,
}

/// How memory is read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Number(Machine),
    Pointer,
    BitField(Bits),
    /// A read gives any value.
    Volatile(Machine),
    /// This many bytes, whose value is not tracked.
    Untracked(u64),
    /// A struct of this size, which is written from the address of another.
    Record(u64),
}

/// Where a bit-field lies within a unit, whose sign is its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    pub unit: Machine,
    pub shift: usize,
    pub width: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Assign(Assignment),
    Call(Callee, Vec<Expr>, At),
    Perform(Primitive, Vec<Expr>, At),
    /// Evaluates the values in an open order, and then the body.
    Let(Vec<(LocalId, Expr)>, Expr, At),
    /// Has the value of its last part.
    Sequence(Vec<Expr>),
    Statements(Vec<Statement>),
    /// The address of a new object of this size, which ends with the full expression.
    Temporary(u64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub target: Target,
    pub operand: Expr,
    pub update: Option<Update>,
    pub at: At,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Variable(LocalId),
    Memory(Expr, Access),
}

/// What a compound assignment stores. `value` names each of `old` and `operand` at most once.
#[derive(Clone, Debug, PartialEq)]
pub struct Update {
    pub old: LocalId,
    pub operand: LocalId,
    pub value: Expr,
    pub yields_old: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Function(FunctionId),
    Model(&'static Model),
}

/// A command that the core language has as a built-in, or `libc/operators.ct` defines.
#[derive(Clone, Debug, PartialEq)]
pub enum Primitive {
    /// The operands of these are an address, then any source or byte, then a size.
    Read,
    Copy,
    Fill,
    Havoc,
    Overwrite,
    /// These take an address.
    Table(Machine, Vec<Int>),
    Freeze,
    Clobber,
    Endanger,
    MayFree,
    /// These take a truth. Where that of `DefinedIf` is false, C leaves the outcome open.
    Assume,
    Assert,
    DefinedIf,
    /// What a function without a body may do to the globals, and to all objects.
    ChangeGlobals,
    ChangeAll,
    /// Takes a size, and has the address of an object that ends with its function.
    Alloca,
    /// Says that a function which could have ended in a `longjmp` has not.
    ReturnNormally,
    /// C that the translation does not cover. A proof must show that no run gets here.
    Unsupported,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Evaluate(Expr),
    /// A variable, which is indeterminate without a value.
    Declare(LocalId, Option<Expr>),
    /// An object of this size, which ends with the enclosing block.
    Create(LocalId, Expr, At),
    Block(Vec<Statement>),
    /// A block at whose end the memory of `alloca` is released.
    Frame(Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Loop(Expr, Vec<Statement>, At),
    /// Jumps to one of its labels, which stand in the statements after it.
    Switch(Expr, Vec<Case>, LabelId),
    Label(LabelId),
    /// Also `break`, `continue` and `return`.
    Goto(LabelId),
    /// The call is made whenever the statements are left.
    Cleanup(Expr, Vec<Statement>),
    Landing(Landing),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub low: Int,
    pub high: Int,
    pub label: LabelId,
}

/// Where a `longjmp` arrives, with its value, if its buffer points to the object `marker`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Landing {
    pub marker: LocalId,
    pub value: LocalId,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub sort: Sort,
    /// Unless it is a variable, the alignment of its object.
    pub alignment: Option<u64>,
    pub is_const: bool,
    /// Whether `longjmp` leaves it as it is: it is `volatile`, or no variable of the source.
    pub survives_longjmp: bool,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    pub at: At,
}

/// The names of one function.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub locals: Vec<Local>,
    pub labels: Vec<Label>,
    /// The variables that point to what a `va_arg` takes.
    pub argument_slots: Vec<LocalId>,
    /// The most rounds that a variadic callee of this function is likely to spend on one call.
    pub longest_variadic_call: usize,
}

#[derive(Clone, Debug)]
pub struct Function<S = Statement> {
    pub name: String,
    pub parameters: Vec<LocalId>,
    /// The variable that holds the result at the end of the body, which does not declare it.
    pub result: Option<LocalId>,
    pub symbols: Symbols,
    pub body: Vec<S>,
}
