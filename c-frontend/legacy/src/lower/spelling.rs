//! Types as C text.

use super::Lowerer;
use super::types::{Kind, Length, Type};

impl Lowerer<'_> {
    /// Whether two types are spelled alike, apart from their own qualifiers.
    pub(super) fn are_alike(&self, one: &Type, other: &Type) -> bool {
        self.spell(&one.unqualified()) == self.spell(&other.unqualified())
    }

    /// The type as C text, as in a cast.
    pub(super) fn spell(&self, ty: &Type) -> String {
        self.spell_around(ty, String::new())
    }

    fn spell_around(&self, ty: &Type, inner: String) -> String {
        let qualifiers = [(ty.is_const, "const "), (ty.is_volatile, "volatile ")];
        let qualifiers: String = qualifiers.iter().filter(|q| q.0).map(|q| q.1).collect();
        let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let base = match &ty.kind {
            Kind::Pointer(target) => {
                return self.spell_around(target, format!("*{qualifiers}{inner}"));
            }
            Kind::Array(element, Length::Fixed(n)) => {
                return self.spell_around(element, format!("{}[{n}]", grouped()));
            }
            Kind::Array(element, _) => {
                return self.spell_around(element, format!("{}[]", grouped()));
            }
            Kind::Function(signature) => {
                return self.spell_around(&signature.returns, format!("{}()", grouped()));
            }
            Kind::Void => "void",
            Kind::Bool => "_Bool",
            Kind::Int(_, name) => name,
            Kind::Unbounded => "integer",
            Kind::Float(4) => "float",
            Kind::Float(8) => "double",
            Kind::Float(_) => "long double",
            Kind::Record(index) => self.records.get(*index).map_or("", |record| &record.name),
        };
        format!("{qualifiers}{base} {inner}").trim_end().to_owned()
    }
}
