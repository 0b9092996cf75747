//! C types on x86-64 Linux.

use std::rc::Rc;

use certs_format::program::Machine;

use super::code::Code;

/// Every object is smaller than this many bytes.
pub const SIZE_BOUND: u64 = 1 << 56;

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: Kind,
    pub is_const: bool,
    pub is_volatile: bool,
    /// Set by an `aligned` attribute on a typedef.
    pub alignment: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Void,
    Bool,
    /// With its spelling, which only messages use.
    Int(Machine, &'static str),
    /// ACSL's `integer`.
    Unbounded,
    /// With its size. Values of these types are not tracked.
    Float(u64),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
    /// A struct or union, by its index among the records.
    Record(usize),
    Function(Rc<Signature>),
}

#[derive(Clone, Debug)]
pub enum Length {
    Fixed(u64),
    Variable(Code),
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
        Self { kind, is_const: false, is_volatile: false, alignment: None }
    }
}

impl Type {
    pub fn integer(signed: bool, bytes: u8) -> Self {
        let (signed_name, unsigned_name) = match bytes {
            1 => ("char", "unsigned char"),
            2 => ("short", "unsigned short"),
            4 => ("int", "unsigned int"),
            8 => ("long", "unsigned long"),
            _ => ("__int128", "unsigned __int128"),
        };
        Kind::Int(Machine { signed, bytes }, if signed { signed_name } else { unsigned_name })
            .into()
    }

    pub fn int() -> Self {
        Self::integer(true, 4)
    }

    pub fn size_t() -> Self {
        Self::integer(false, 8)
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
            Kind::Int(machine, _) => Some(machine),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Bool | Kind::Int(..) | Kind::Unbounded)
    }

    pub fn is_bool(&self) -> bool {
        matches!(self.kind, Kind::Bool)
    }

    pub fn is_float(&self) -> bool {
        matches!(self.kind, Kind::Float(_))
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
        self.is_integer() || self.is_float() || self.is_pointer()
    }

    pub fn pointee(&self) -> Option<&Type> {
        match &self.kind {
            Kind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    /// The type with all array dimensions taken off.
    pub fn innermost(&self) -> &Type {
        match &self.kind {
            Kind::Array(element, _) => element.innermost(),
            _ => self,
        }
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
    pub fn qualified(mut self, is_const: bool, is_volatile: bool) -> Self {
        if let Kind::Array(element, _) = &mut self.kind {
            *element = Rc::new(Type::clone(element).qualified(is_const, is_volatile));
        } else {
            self.is_const |= is_const;
            self.is_volatile |= is_volatile;
        }
        self
    }

    pub fn unqualified(&self) -> Self {
        self.kind.clone().into()
    }

    pub fn without_variable_lengths(&self) -> Self {
        match &self.kind {
            Kind::Pointer(target) => target.without_variable_lengths().pointer(),
            Kind::Array(element, Length::Variable(_)) => {
                element.without_variable_lengths().array(Length::Unknown)
            }
            Kind::Array(element, length) => {
                element.without_variable_lengths().array(length.clone())
            }
            _ => self.clone(),
        }
    }

    /// The type of a parameter that is declared with this type.
    pub fn adjusted(self) -> Self {
        match &self.kind {
            Kind::Array(element, _) => element.pointer(),
            Kind::Function(_) => self.pointer(),
            _ => self,
        }
    }

    /// The integer promotions.
    pub fn promoted(&self) -> Self {
        match self.machine() {
            Some(machine) if machine.bytes < 4 => Self::int(),
            _ => self.unqualified(),
        }
    }

    /// The usual arithmetic conversions, for two arithmetic types.
    pub fn common(&self, other: &Type) -> Self {
        let rank = |ty: &Type| match ty.kind {
            Kind::Float(size) => (2, size, false),
            Kind::Int(machine, _) => (0, u64::from(machine.bytes), !machine.signed),
            _ => (1, 0, false),
        };
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }

    /// The name by which `load`, `store`, `any` and `guess` know it.
    pub fn cell(&self) -> Code {
        self.machine().map_or(Code::name("ptr"), Code::name)
    }
}
