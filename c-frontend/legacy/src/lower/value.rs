//! The result of lowering an expression.

use certs_format::Int;

use super::code::{Code, Step};
use super::types::{Kind, Type};

/// The core value is an integer, a location for a pointer, the address for a struct or union, and
/// of no use for `void` and floating-point types.
#[derive(Clone, Debug)]
pub struct Value {
    pub ty: Type,
    pub code: Code,
    /// The value of a constant expression. For a pointer, its distance from null.
    pub constant: Option<Int>,
    /// Whether `code` is a core boolean that stands for 1 or 0.
    pub is_test: bool,
    pub origin: Option<Origin>,
}

/// A pointer from which others are computed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Root {
    /// A variable or an object.
    pub name: String,
    /// The offsets at which a pointer is read from it, then one from that, and so on.
    pub loads: Vec<i64>,
}

/// What the syntax shows of where a location points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub root: Root,
    pub offset: Option<i64>,
    /// The bytes from `root` to which accesses are confined.
    pub window: Option<(i64, i64)>,
}

impl Root {
    /// Where each pointer on the way is read from.
    pub fn holders(&self) -> impl Iterator<Item = (Root, i64)> {
        self.loads.iter().enumerate().map(|(count, &offset)| {
            let loads = self.loads.iter().take(count).copied().collect();
            (Root { name: self.name.clone(), loads }, offset)
        })
    }
}

impl Origin {
    pub fn at(root: &str) -> Self {
        Self {
            root: Root { name: root.to_owned(), loads: Vec::new() },
            offset: Some(0),
            window: None,
        }
    }

    /// The origin of the pointer that is stored here.
    pub fn loaded(mut self) -> Option<Self> {
        self.root.loads.push(self.offset?);
        Some(Self { root: self.root, offset: Some(0), window: None })
    }

    pub fn moved(self, bytes: Option<&Int>) -> Self {
        let offset = self.offset.zip(bytes).and_then(|(old, by)| i64::try_from(by + old).ok());
        Self { offset, ..self }
    }

    /// The bytes from `root` that an access of `size` bytes may touch.
    pub fn extent(&self, size: Option<u64>) -> Option<(i64, i64)> {
        let exact = |(start, size): (i64, u64)| Some((start, start.checked_add_unsigned(size)?));
        self.offset.zip(size).and_then(exact).or(self.window)
    }
}

impl Value {
    pub fn new(ty: Type, code: Code) -> Self {
        Self { ty, code, constant: None, is_test: false, origin: None }
    }

    /// An integer constant, wrapped to its type.
    pub fn number(ty: Type, value: impl Into<Int>) -> Self {
        let value = value.into();
        let value = ty.machine().map_or(value.clone(), |machine| machine.wrap(&value));
        Self { constant: Some(value.clone()), ..Self::new(ty, Code::number(value)) }
    }

    pub fn unbounded(code: Code) -> Self {
        Self::new(Kind::Unbounded.into(), code)
    }

    pub fn test(code: Code) -> Self {
        Self { is_test: true, ..Self::new(Type::int(), code) }
    }

    pub fn truth(holds: bool) -> Self {
        Self { constant: Some(Int::from(u8::from(holds))), ..Self::test(Code::name(holds)) }
    }

    pub fn void(code: Code) -> Self {
        Self::new(Type::void(), code)
    }

    pub fn null(ty: Type) -> Self {
        Self { constant: Some(Int::ZERO), ..Self::new(ty, Code::call("nil", &[], "")) }
    }

    /// The value of the core variable `name`.
    pub fn named(ty: Type, name: &str) -> Self {
        let origin = (!ty.is_integer()).then(|| Origin::at(name));
        Self { origin, ..Self::new(ty, Code::name(name)) }
    }

    pub fn is_zero(&self) -> bool {
        self.constant == Some(Int::ZERO)
    }

    /// The code, with a test as 1 or 0.
    pub fn plain(&self) -> Code {
        match (&self.constant, self.is_test) {
            (Some(constant), true) => Code::number(constant.clone()),
            (None, true) => Code::choose(&self.code, &Code::number(1), &Code::number(0)),
            (_, false) => self.code.clone(),
        }
    }

    /// The same value, computed after `steps`.
    pub fn after(self, steps: Vec<Step>) -> Self {
        let constant = self.constant.filter(|_| steps.is_empty());
        Self { code: self.code.after(steps), constant, ..self }
    }

    /// A location moved by a number of bytes.
    pub fn moved(self, bytes: &Value) -> Self {
        let code = match &bytes.constant {
            Some(amount) => self.code.plus(amount.clone()),
            None => self.code.infix("+", &bytes.plain()),
        };
        let constant = self.constant.zip(bytes.constant.as_ref()).map(|(old, by)| old + by);
        let origin = self.origin.map(|origin| origin.moved(bytes.constant.as_ref()));
        Self { code, constant, origin, ..self }
    }

    /// The exact product of two integers.
    pub fn times(&self, other: &Value) -> Self {
        match (&self.constant, &other.constant) {
            (Some(left), Some(right)) => Self::exact(left * right),
            (Some(one), _) if *one == Int::ONE => Self::unbounded(other.plain()),
            _ => Self::unbounded(self.plain().infix("*", &other.plain())),
        }
    }

    pub fn exact(value: impl Into<Int>) -> Self {
        Self::number(Kind::Unbounded.into(), value)
    }
}
