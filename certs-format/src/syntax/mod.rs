//! The core language as a tree, as it is written: nothing is expanded, and no type is checked.

mod parse;
mod print;

pub use crate::source::tokens::is_name;

use crate::Int;
use crate::program::{Machine, Place};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// The cells of a `ptr`: 8, or 4 after `pointers 4`.
    pub pointer_bytes: u8,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    Def {
        name: String,
        params: Vec<String>,
        body: Code,
    },
    Pred {
        name: String,
        params: Vec<String>,
        conjuncts: Vec<Code>,
    },
    /// `global name: sort`
    Input(Param),
    /// `global let name := value` or `global var name := value`: a [`Code::Let`] or [`Code::Var`].
    Global(Code),
    Proc {
        name: String,
        params: Vec<Param>,
        result: Option<Sort>,
        body: Code,
    },
    Program {
        name: String,
        params: Vec<Param>,
        requires: Vec<Code>,
        body: Code,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Param {
    pub name: String,
    pub sort: Sort,
}

/// A type as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    Int,
    Nat,
    Bool,
    /// An input object.
    Obj,
    /// A location of bytes, which a procedure takes or returns.
    Ptr,
    Machine(Machine),
}

/// A command, an expression or a conjunct.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Code {
    Number(Int),
    Bool(bool),
    Name(String),
    /// `{ a; b }`. Without items it is `()`.
    Seq(Vec<Code>),
    /// An item of a [`Code::Seq`], which the later items see.
    Let(String, Box<Code>),
    Var(String, Option<Machine>, Box<Code>),
    /// The target, then the value.
    Assign(Box<[Code; 2]>),
    If {
        test: Box<Code>,
        then: Box<Code>,
        otherwise: Option<Box<Code>>,
    },
    While {
        place: Option<Place>,
        test: Box<Code>,
        invariants: Vec<Code>,
        body: Box<Code>,
    },
    For {
        place: Option<Place>,
        counter: String,
        range: Box<[Code; 2]>,
        invariants: Vec<Code>,
        body: Box<Code>,
    },
    Block(String, Vec<Code>),
    Exit(String),
    /// The variable, then the two bounds and the test.
    First(String, Box<[Code; 3]>),
    Forall(String, Box<[Code; 3]>),
    PointsTo(Box<[Code; 2]>),
    Call(String, Vec<Code>, Option<Place>),
    Read(Box<Code>),
    Not(Box<Code>),
    Negate(Box<Code>),
    Binary(Operator, Box<[Code; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}
