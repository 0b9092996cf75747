//! C and its contracts as they are written. No name is resolved, and no type is known.

use std::collections::HashSet;

use super::lexer::{Position, Token};

/// A top-level declaration, or a function definition.
pub struct Parsed {
    pub declaration: Declaration,
    pub body: Option<Body>,
    pub survey: Survey,
}

/// What must be known of a whole item before its first statement is elaborated.
#[derive(Default)]
pub struct Survey {
    /// The names to which `&` is applied, in whatever scope.
    pub address_taken: HashSet<String>,
    /// The labels to which `&&` is applied.
    pub label_values: Vec<String>,
    /// Whether a `goto` or a `switch` may skip the definition of a tag or an enumerator.
    pub may_skip_type: bool,
    pub has_jumps: bool,
}

pub struct Body {
    /// The declarations of an old-style definition's parameters.
    pub old_style: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

#[derive(Clone)]
pub struct Declaration {
    pub specifiers: Specifiers,
    pub declarators: Vec<Declarator>,
    /// Whether it has a CBMC clause, which the parser skips.
    pub has_clause: bool,
    /// The token before it, and its first.
    pub after: Position,
    pub at: Position,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Storage {
    #[default]
    Automatic,
    Typedef,
    Extern,
    Static,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    pub is_atomic: bool,
}

#[derive(Clone, Default)]
pub struct Specifiers {
    pub storage: Storage,
    pub qualifiers: Qualifiers,
    /// Such as `unsigned` and `long`.
    pub keywords: Vec<&'static str>,
    pub named: Option<Box<Named>>,
    pub attributes: Vec<Attribute>,
}

/// A type specifier that is more than keywords.
#[derive(Clone)]
pub enum Named {
    Typedef(String),
    Record { is_union: bool, tagged: Tagged<Declaration> },
    Enum(Tagged<Enumerator>),
    TypeOf(Operand),
}

#[derive(Clone)]
pub struct Tagged<T> {
    pub tag: Option<String>,
    /// `None` unless this defines the type.
    pub parts: Option<Vec<T>>,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Enumerator {
    pub name: String,
    pub value: Option<Expr>,
}

/// A GCC attribute, an `_Alignas`, or an assembler name, which is called `asm`.
#[derive(Clone)]
pub struct Attribute {
    /// Without the underscores of `__name__`.
    pub name: String,
    pub tokens: Vec<Token>,
    /// The argument of one whose value matters.
    pub argument: Option<Operand>,
    pub at: Position,
}

#[derive(Clone, Default)]
pub struct Declarator {
    pub name: Option<String>,
    /// The steps from the base type to the declared type. `int *a[3]` gives pointer, then array.
    pub derivations: Vec<Derivation>,
    /// Those after it.
    pub attributes: Vec<Attribute>,
    /// Those within it, which belong to a part of its type.
    pub inner_attributes: Vec<Attribute>,
    pub width: Option<Expr>,
    pub initialiser: Option<Initialiser>,
    /// The index of its first token in the item.
    pub index: usize,
    pub at: Position,
}

#[derive(Clone)]
pub enum Derivation {
    Pointer(Qualifiers),
    Array {
        length: Option<Expr>,
        is_static: bool,
        qualifiers: Qualifiers,
    },
    Function {
        parameters: Vec<TypeName>,
        is_variadic: bool,
    },
    /// Without a prototype. A definition has the names of its parameters.
    OldFunction(Vec<String>),
}

/// Also a parameter, whose declarator may have a name.
#[derive(Clone, Default)]
pub struct TypeName {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
}

/// What `sizeof`, `typeof` and `_Alignas` take.
#[derive(Clone)]
pub enum Operand {
    Type(Box<TypeName>),
    Value(Box<Expr>),
}

#[derive(Clone)]
pub enum Initialiser {
    Value(Expr),
    List(Vec<(Vec<Designator>, Initialiser)>),
}

#[derive(Clone)]
pub enum Designator {
    Member(String),
    /// An index, or the two ends of a range.
    Index(Expr, Option<Expr>),
}

#[derive(Clone)]
pub struct Statement {
    pub kind: StatementKind,
    pub at: Position,
}

/// A label is a statement of its own, which stands before the one that it marks.
#[derive(Clone)]
pub enum StatementKind {
    Expression(Expr),
    Declaration(Box<Declaration>),
    Block(Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Switch(Expr, Vec<Statement>),
    /// `while`, and `for` after its first clause.
    Loop {
        test: Option<Expr>,
        step: Option<Expr>,
        body: Vec<Statement>,
    },
    DoWhile(Vec<Statement>, Expr),
    Label(String),
    Case(Expr, Option<Expr>),
    Default,
    /// GCC's `__label__`.
    LocalLabels(Vec<String>),
    Goto(String),
    ComputedGoto(Expr),
    Break,
    Continue,
    Return(Option<Expr>),
    /// Its operands, if it has no instruction and changes no value.
    Assembly(Option<Vec<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Complement,
    Not,
    Dereference,
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Implies,
    Equivalent,
    Exclusive,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub at: Position,
}

#[derive(Clone)]
pub enum ExprKind {
    Name(String),
    /// These three have their tokens' text.
    Number(String),
    Character(String),
    Strings(Vec<String>),
    Unary(Unary, Expr),
    /// `++` or `--`.
    Step {
        operator: Arithmetic,
        operand: Expr,
        yields_old: bool,
    },
    Arithmetic(Arithmetic, Expr, Expr),
    /// Operands, and the comparison between each two. Only ACSL has more than one.
    Chain(Vec<Expr>, Vec<Comparison>),
    Logical(Connective, Expr, Expr),
    Assign(Option<Arithmetic>, Expr, Expr),
    /// GCC lets the middle be left out.
    Conditional(Expr, Option<Expr>, Expr),
    Comma(Vec<Expr>),
    Call(Expr, Vec<Expr>),
    Index(Expr, Expr),
    Member {
        record: Expr,
        arrow: bool,
        name: String,
    },
    Cast(Box<TypeName>, Expr),
    CompoundLiteral(Box<TypeName>, Initialiser),
    SizeOf(Operand),
    /// `is_preferred` for GCC's `__alignof__`.
    AlignOf {
        operand: Operand,
        is_preferred: bool,
    },
    OffsetOf(Box<TypeName>, Vec<Designator>),
    VaArg(Expr, Box<TypeName>),
    Compatible(Box<[TypeName; 2]>),
    /// The `default` association has no type.
    Generic(Expr, Vec<(Option<TypeName>, Expr)>),
    /// GCC's `({ ... })`.
    Block(Vec<Statement>),
    LabelValue(String),
    /// The rest stand only in contracts, but for CBMC's quantifiers.
    Range(Expr, Expr),
    Quantifier {
        universal: bool,
        variables: Vec<TypeName>,
        body: Expr,
    },
    Let(String, Expr, Expr),
}

impl Expr {
    pub fn new(kind: ExprKind, at: Position) -> Self {
        Self { kind: Box::new(kind), at }
    }

    pub fn name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &*self.kind { Some(name) } else { None }
    }

    /// The callee's name and the arguments, if this is a call by name.
    pub fn call(&self) -> Option<(&str, &[Expr])> {
        let ExprKind::Call(callee, arguments) = &*self.kind else { return None };
        Some((callee.name()?, arguments))
    }

    /// The expressions directly in it that are evaluated, but for those in lists and statements.
    pub fn operands(&self) -> Vec<&Expr> {
        match &*self.kind {
            ExprKind::Unary(_, only)
            | ExprKind::Step { operand: only, .. }
            | ExprKind::Member { record: only, .. }
            | ExprKind::Cast(_, only)
            | ExprKind::VaArg(only, _)
            | ExprKind::Quantifier { body: only, .. } => vec![only],
            ExprKind::Arithmetic(_, left, right)
            | ExprKind::Logical(_, left, right)
            | ExprKind::Assign(_, left, right)
            | ExprKind::Index(left, right)
            | ExprKind::Range(left, right)
            | ExprKind::Let(_, left, right) => vec![left, right],
            ExprKind::Chain(all, _) | ExprKind::Comma(all) => all.iter().collect(),
            ExprKind::Conditional(test, then, otherwise) => {
                [test].into_iter().chain(then).chain([otherwise]).collect()
            }
            ExprKind::Call(callee, arguments) => [callee].into_iter().chain(arguments).collect(),
            ExprKind::Generic(_, all) => all.iter().map(|each| &each.1).collect(),
            _ => Vec::new(),
        }
    }

    pub fn operand_of(&self, wanted: Unary) -> Option<&Expr> {
        match &*self.kind {
            ExprKind::Unary(operator, operand) if *operator == wanted => Some(operand),
            _ => None,
        }
    }
}

impl Statement {
    /// Whether it has a `break` that leaves the loop or `switch` around it.
    pub fn has_break(&self) -> bool {
        match &self.kind {
            StatementKind::Break => true,
            StatementKind::Block(body) => body.iter().any(Self::has_break),
            StatementKind::If(_, then, otherwise) => {
                then.iter().chain(otherwise).any(Self::has_break)
            }
            _ => false,
        }
    }
}

impl Declaration {
    pub fn declarator(&self, name: &str) -> Option<&Declarator> {
        self.declarators.iter().rfind(|each| each.name.as_deref() == Some(name))
    }
}
