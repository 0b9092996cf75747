//! C's types.

use std::rc::Rc;

use certs_format::program::Machine;

use super::tree::{Expr, Sort};
use crate::build::target::{Integer, Rank, Target};
pub use crate::parse::syntax::Qualifiers;

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: Kind,
    pub qualifiers: Qualifiers,
    /// Set by an `aligned` attribute on a typedef.
    pub alignment: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Void,
    Bool,
    Int(IntType),
    /// ACSL's `integer`.
    Unbounded,
    /// With its name and size. Values of these types are not tracked.
    Float(&'static str, u64),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
    Record(RecordId),
    Function(Rc<Signature>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntType {
    pub rank: Rank,
    pub machine: Machine,
    /// Tells enums apart.
    pub enumeration: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(pub usize);

#[derive(Clone, Debug)]
pub enum Length {
    Fixed(u64),
    /// It has no effect, and keeps its value while the type is in scope.
    Variable(Rc<Expr>),
    Unknown,
}

#[derive(Debug)]
pub struct Signature {
    pub returns: Type,
    /// `None` without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub is_variadic: bool,
}

impl Signature {
    pub fn without_prototype(returns: Type) -> Rc<Self> {
        Rc::new(Self { returns, parameters: None, is_variadic: false })
    }
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self { kind, qualifiers: Qualifiers::default(), alignment: None }
    }
}

impl Type {
    pub const CONST: Qualifiers =
        Qualifiers { is_const: true, is_volatile: false, is_restrict: false, is_atomic: false };

    pub fn integer(target: &Target, integer: Integer) -> Self {
        Kind::Int(IntType { rank: integer.0, machine: target.machine(integer), enumeration: None })
            .into()
    }

    pub fn int() -> Self {
        let machine = Machine { signed: true, bytes: 4 };
        Kind::Int(IntType { rank: Rank::Int, machine, enumeration: None }).into()
    }

    pub fn size(target: &Target) -> Self {
        Self::integer(target, target.size)
    }

    pub fn double() -> Self {
        Kind::Float("double", 8).into()
    }

    pub fn void() -> Self {
        Kind::Void.into()
    }

    pub fn pointer(&self) -> Self {
        Kind::Pointer(Rc::new(self.clone())).into()
    }

    pub fn array(&self, length: Length) -> Self {
        Kind::Array(Rc::new(self.clone()), length).into()
    }

    pub fn machine(&self) -> Option<Machine> {
        match self.kind {
            Kind::Bool => Some(Machine::BYTE),
            Kind::Int(int) => Some(int.machine),
            _ => None,
        }
    }

    pub fn sort(&self) -> Sort {
        match (&self.kind, self.machine()) {
            (_, Some(machine)) => Sort::Int(machine),
            (Kind::Unbounded, _) => Sort::Integer,
            (Kind::Void | Kind::Float(..), _) => Sort::Void,
            _ => Sort::Pointer,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Bool | Kind::Int(_) | Kind::Unbounded)
    }

    pub fn is_bool(&self) -> bool {
        matches!(self.kind, Kind::Bool)
    }

    pub fn is_float(&self) -> bool {
        matches!(self.kind, Kind::Float(..))
    }

    pub fn is_number(&self) -> bool {
        self.is_integer() || self.is_float()
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, Kind::Void)
    }

    pub fn is_pointer(&self) -> bool {
        self.pointee().is_some()
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, Kind::Array(..))
    }

    pub fn is_record(&self) -> bool {
        matches!(self.kind, Kind::Record(_))
    }

    pub fn is_scalar(&self) -> bool {
        self.is_number() || self.is_pointer()
    }

    /// Whether it is `const`, or an array of such.
    pub fn is_const(&self) -> bool {
        self.innermost().qualifiers.is_const
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let Kind::Pointer(target) = &self.kind { Some(target) } else { None }
    }

    pub fn signature(&self) -> Option<&Rc<Signature>> {
        if let Kind::Function(signature) = &self.kind { Some(signature) } else { None }
    }

    /// The type with all array dimensions taken off.
    pub fn innermost(&self) -> &Type {
        if let Kind::Array(element, _) = &self.kind { element.innermost() } else { self }
    }

    /// How many pointers, arrays and functions lie between it and its base type.
    pub fn depth(&self) -> usize {
        match &self.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => 1 + inner.depth(),
            Kind::Function(signature) => 1 + signature.returns.depth(),
            _ => 0,
        }
    }

    /// Adds qualifiers. Those of an array belong to its elements.
    pub fn qualified(mut self, more: Qualifiers) -> Self {
        if let Kind::Array(element, _) = &mut self.kind {
            *element = Rc::new(Type::clone(element).qualified(more));
        } else {
            self.qualifiers.is_const |= more.is_const;
            self.qualifiers.is_volatile |= more.is_volatile;
            self.qualifiers.is_restrict |= more.is_restrict;
            self.qualifiers.is_atomic |= more.is_atomic;
        }
        self
    }

    pub fn unqualified(&self) -> Self {
        self.kind.clone().into()
    }

    pub fn has_variable_length(&self) -> bool {
        match &self.kind {
            Kind::Array(_, Length::Variable(_)) => true,
            Kind::Array(inner, _) | Kind::Pointer(inner) => inner.has_variable_length(),
            _ => false,
        }
    }

    pub fn without_variable_lengths(&self) -> Self {
        let kind = match &self.kind {
            Kind::Pointer(target) => target.without_variable_lengths().pointer().kind,
            Kind::Array(element, length) => {
                let is_variable = matches!(length, Length::Variable(_));
                let length = if is_variable { Length::Unknown } else { length.clone() };
                element.without_variable_lengths().array(length).kind
            }
            other => other.clone(),
        };
        Self { kind, ..*self }
    }

    /// The type of a parameter that is declared with this type, and of a value of it.
    pub fn decayed(self) -> Self {
        match &self.kind {
            Kind::Array(element, _) => element.pointer(),
            Kind::Function(_) => self.pointer(),
            _ => self,
        }
    }

    /// The integer promotions.
    pub fn promoted(&self) -> Self {
        match self.kind {
            Kind::Bool => Self::int(),
            Kind::Int(int) if int.rank < Rank::Int => Self::int(),
            Kind::Int(int) => Kind::Int(IntType { enumeration: None, ..int }).into(),
            _ => self.unqualified(),
        }
    }

    /// The usual arithmetic conversions, for two arithmetic types.
    pub fn common(&self, other: &Type) -> Self {
        let (one, other) = (self.promoted(), other.promoted());
        let order = |ty: &Type| match ty.kind {
            Kind::Float(name, size) => (2, size, name.starts_with("long"), name.starts_with('_')),
            _ => (u8::from(ty.machine().is_none()), 0, false, false),
        };
        let (Kind::Int(x), Kind::Int(y)) = (&one.kind, &other.kind) else {
            return std::cmp::max_by_key(one, other, order);
        };
        let (mut high, low) = if x.rank >= y.rank { (*x, y) } else { (*y, x) };
        high.machine.signed &= low.machine.signed || low.machine.bytes < high.machine.bytes;
        Kind::Int(high).into()
    }

    /// C's compatibility, with the qualifiers of both counted.
    pub fn is_compatible(&self, other: &Type) -> bool {
        self.qualifiers == other.qualifiers && self.is_alike(other)
    }

    /// C's compatibility, apart from their own qualifiers.
    pub fn is_alike(&self, other: &Type) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Void, Kind::Void) | (Kind::Bool, Kind::Bool) => true,
            (Kind::Unbounded, Kind::Unbounded) => true,
            (Kind::Int(x), Kind::Int(y)) => {
                (x.rank, x.machine) == (y.rank, y.machine)
                    && x.enumeration.zip(y.enumeration).is_none_or(|(x, y)| x == y)
            }
            (Kind::Float(x, _), Kind::Float(y, _)) => x == y,
            (Kind::Record(x), Kind::Record(y)) => x == y,
            (Kind::Pointer(x), Kind::Pointer(y)) => x.is_compatible(y),
            (Kind::Array(x, m), Kind::Array(y, n)) => {
                x.is_compatible(y)
                    && !matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n)
            }
            (Kind::Function(x), Kind::Function(y)) => {
                Rc::ptr_eq(x, y) || (x.returns.is_alike(&y.returns) && takes_alike(x, y))
            }
            _ => false,
        }
    }
}

fn takes_alike(one: &Signature, other: &Signature) -> bool {
    let is_promoted =
        |ty: &Type| ty.promoted().is_alike(ty) && !matches!(ty.kind, Kind::Float("float", _));
    match (&one.parameters, &other.parameters) {
        (Some(x), Some(y)) => {
            (one.is_variadic, x.len()) == (other.is_variadic, y.len())
                && x.iter().zip(y).all(|(x, y)| x.is_alike(y))
        }
        (Some(only), None) | (None, Some(only)) => {
            !one.is_variadic && !other.is_variadic && only.iter().all(is_promoted)
        }
        (None, None) => true,
    }
}
