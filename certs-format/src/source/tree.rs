//! The syntax tree, before macros are expanded and types are known.

use crate::Int;
use crate::program::{Machine, Place};
use crate::syntax::{Operator, Sort};

pub struct Text<'a> {
    pub pointer_bytes: u8,
    pub items: Vec<Item<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Def,
    Pred,
    Proc,
    Program,
    /// `global name: sort`, which is its one parameter.
    Input,
    /// `global let` or `global var`, which is its body.
    Global,
}

pub struct Item<'a> {
    pub role: Role,
    pub name: &'a str,
    pub position: Place,
    pub params: Vec<Param<'a>>,
    /// Only a `proc` may have one.
    pub result: Option<Sort>,
    /// The `requires` of a program, or the conjuncts of a `pred`.
    pub assertion: Vec<Node<'a>>,
    /// A `pred` and an input have none.
    pub body: Option<Node<'a>>,
}

pub struct Param<'a> {
    pub name: &'a str,
    /// The parameters of a `def` or `pred` have none.
    pub sort: Option<Sort>,
}

pub struct Node<'a> {
    pub kind: Kind<'a>,
    pub parts: Vec<Node<'a>>,
    /// Where it stands in the text.
    pub position: Place,
    /// The length of the longest path to a leaf.
    pub height: usize,
}

/// Each comment lists the node's parts.
pub enum Kind<'a> {
    Number(Int),
    Bool(bool),
    Name(&'a str),
    Exit(&'a str),
    /// The commands. `()` has none.
    Seq,
    /// The value.
    Let(&'a str),
    /// The first value.
    Var(&'a str, Option<Machine>),
    /// The test, then one or two branches.
    If,
    /// The test, the body, then the invariants.
    While(Option<Place>),
    /// The two bounds, the body, then the invariants.
    For(&'a str, Option<Place>),
    /// The body.
    Block(&'a str),
    /// The two bounds and the test.
    First(&'a str),
    /// The two bounds and the test.
    Forall(&'a str),
    /// The target and the value.
    Assign,
    /// The location and the value.
    PointsTo,
    /// The arguments.
    Call(&'a str, Option<Place>),
    /// The location.
    Read,
    /// The operand.
    Not,
    /// The operand.
    Negate,
    /// Both operands.
    Binary(Operator),
}
