//! From text to the owned tree, by way of the tree that expansion uses.

use super::{Code, File, Item, Param};
use crate::SyntaxError;
use crate::source::items;
use crate::source::tree::{self, Kind, Node, Role};

impl File {
    /// Checks only the syntax. Deep input needs [`crate::limits::with_stack`].
    pub fn parse(text: &str) -> Result<Self, SyntaxError> {
        let tree::Text { pointer_bytes, items } = items::parse(text)?;
        Ok(Self { pointer_bytes, items: items.iter().filter_map(item).collect() })
    }
}

fn item(item: &tree::Item) -> Option<Item> {
    let name = item.name.to_owned();
    let names = || item.params.iter().map(|param| param.name.to_owned()).collect();
    let param =
        |param: &tree::Param| Some(Param { name: param.name.to_owned(), sort: param.sort? });
    let params = || item.params.iter().filter_map(param).collect();
    let (conjuncts, body) = (list(&item.assertion), item.body.as_ref().map(code));
    Some(match item.role {
        Role::Def => Item::Def { name, params: names(), body: body? },
        Role::Pred => Item::Pred { name, params: names(), conjuncts },
        Role::Proc => Item::Proc { name, params: params(), result: item.result, body: body? },
        Role::Program => Item::Program { name, params: params(), requires: conjuncts, body: body? },
        Role::Input => Item::Input(param(item.params.first()?)?),
        Role::Global => Item::Global(body?),
    })
}

fn list(nodes: &[Node]) -> Vec<Code> {
    nodes.iter().map(code).collect()
}

/// The grammar gives each kind of node the parts that [`Kind`] lists.
fn code(node: &Node) -> Code {
    let part = |k: usize| node.parts.get(k).map_or(Code::Seq(Vec::new()), code);
    let (one, from) = (|k| Box::new(part(k)), |k| list(node.parts.get(k..).unwrap_or_default()));
    let (two, three) = (|| Box::new([0, 1].map(part)), || Box::new([0, 1, 2].map(part)));
    match node.kind {
        Kind::Number(ref number) => Code::Number(number.clone()),
        Kind::Bool(value) => Code::Bool(value),
        Kind::Name(name) => Code::Name(name.into()),
        Kind::Exit(label) => Code::Exit(label.into()),
        Kind::Seq => Code::Seq(from(0)),
        Kind::Let(name) => Code::Let(name.into(), one(0)),
        Kind::Var(name, machine) => Code::Var(name.into(), machine, one(0)),
        Kind::If => {
            Code::If { test: one(0), then: one(1), otherwise: node.parts.get(2).map(|_| one(2)) }
        }
        Kind::While(place) => {
            Code::While { place, test: one(0), invariants: from(2), body: one(1) }
        }
        Kind::For(counter, place) => {
            let counter = counter.into();
            Code::For { place, counter, range: two(), invariants: from(3), body: one(2) }
        }
        Kind::Block(label) => {
            Code::Block(label.into(), node.parts.first().map_or(Vec::new(), |b| list(&b.parts)))
        }
        Kind::First(name) => Code::First(name.into(), three()),
        Kind::Forall(name) => Code::Forall(name.into(), three()),
        Kind::Assign => Code::Assign(two()),
        Kind::PointsTo => Code::PointsTo(two()),
        Kind::Call(name, place) => Code::Call(name.into(), from(0), place),
        Kind::Read => Code::Read(one(0)),
        Kind::Not => Code::Not(one(0)),
        Kind::Negate => Code::Negate(one(0)),
        Kind::Binary(operator) => Code::Binary(operator, two()),
    }
}
