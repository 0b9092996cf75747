//! Types as C text, for messages and reproducers.

use super::context::Context;
use super::types::{IntType, Kind, Length, Type};
use crate::build::target::Rank;

/// The type as in a cast.
pub fn spell(cx: &Context, ty: &Type) -> String {
    around(cx, ty, String::new())
}

fn integer(int: IntType) -> String {
    let name = match int.rank {
        Rank::Char => return "char".to_owned(),
        Rank::Byte if int.machine.signed => "signed char",
        Rank::Byte => "char",
        Rank::Short => "short",
        Rank::Int => "int",
        Rank::Long => "long",
        Rank::LongLong => "long long",
        Rank::Int128 => "__int128",
    };
    format!("{}{name}", if int.machine.signed { "" } else { "unsigned " })
}

fn around(cx: &Context, ty: &Type, inner: String) -> String {
    let qualifiers = [(ty.qualifiers.is_const, "const "), (ty.qualifiers.is_volatile, "volatile ")];
    let qualifiers: String = qualifiers.iter().filter(|q| q.0).map(|q| q.1).collect();
    let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
    let base = match &ty.kind {
        Kind::Pointer(target) => return around(cx, target, format!("*{qualifiers}{inner}")),
        Kind::Array(element, Length::Fixed(n)) => {
            return around(cx, element, format!("{}[{n}]", grouped()));
        }
        Kind::Array(element, _) => return around(cx, element, format!("{}[]", grouped())),
        Kind::Function(signature) => {
            return around(cx, &signature.returns, format!("{}()", grouped()));
        }
        Kind::Void => "void",
        Kind::Bool => "_Bool",
        Kind::Int(int) => &integer(*int),
        Kind::Unbounded => "integer",
        Kind::Float(name, _) => name,
        Kind::Record(record) => cx.records.name(*record),
    };
    format!("{qualifiers}{base} {inner}").trim_end().to_owned()
}
