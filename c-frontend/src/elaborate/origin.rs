//! What the typed tree shows of where a pointer points.

use super::tree::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    Variable(LocalId),
    Object(Object),
    /// Null, or an object that has just been made. Nothing else can reach it.
    Fresh,
}

/// A pointer from which others are computed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Root {
    pub base: Base,
    /// The offsets at which a pointer is read from the base, then one from that, and so on.
    pub loads: Vec<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub root: Root,
    pub offset: Option<i64>,
    /// The bytes from `root` to which accesses are confined.
    pub window: Option<(i64, i64)>,
}

impl Origin {
    pub fn at(base: Base) -> Self {
        Self { root: Root { base, loads: Vec::new() }, offset: Some(0), window: None }
    }

    /// The bytes from `root` that an access of `size` bytes may touch.
    pub fn extent(&self, size: Option<u64>) -> Option<(i64, i64)> {
        let exact = |(start, size): (i64, u64)| Some((start, start.checked_add_unsigned(size)?));
        self.offset.zip(size).and_then(exact).or(self.window)
    }
}

/// `allocates` says whether a callee returns only null or a new object.
pub fn origin(pointer: &Expr, allocates: &mut dyn FnMut(Callee) -> bool) -> Option<Origin> {
    match &pointer.node {
        _ if pointer.sort != Sort::Pointer => None,
        Node::Constant(_) => Some(Origin::at(Base::Fresh)),
        Node::Variable(local) => Some(Origin::at(Base::Variable(*local))),
        Node::Address(object) => Some(Origin::at(Base::Object(*object))),
        Node::Apply(operation, operands, _) => {
            let mut first = origin(operands.first()?, allocates)?;
            let second = operands.get(1).and_then(Expr::constant);
            match operation {
                Operation::Forward => {
                    let moved = first.offset.zip(second).map(|(old, by)| by + old);
                    first.offset = moved.and_then(|offset| offset.try_into().ok());
                }
                Operation::Backward | Operation::Helper(Helper::SourcePath) => first.offset = None,
                Operation::Narrow => {
                    first.window = first.extent(second.and_then(|n| n.try_into().ok()))
                }
                Operation::Load(Access::Pointer) if first.root.base != Base::Fresh => {
                    first.root.loads.push(first.offset?);
                    (first.offset, first.window) = (Some(0), None);
                }
                Operation::Helper(
                    Helper::AboutToBeFreed | Helper::ContainerOfArray | Helper::NotNull,
                ) => {}
                _ => return None,
            }
            Some(first)
        }
        Node::Effect(effect) => match &**effect {
            Effect::Assign(Assignment { target: Target::Variable(local), .. }) => {
                Some(Origin { offset: None, ..Origin::at(Base::Variable(*local)) })
            }
            Effect::Sequence(parts) => origin(parts.last()?, allocates),
            Effect::Let(_, body, _) => origin(body, allocates),
            Effect::Temporary(_) | Effect::Perform(Primitive::Alloca, ..) => {
                Some(Origin::at(Base::Fresh))
            }
            Effect::Call(callee, ..) => allocates(*callee).then(|| Origin::at(Base::Fresh)),
            _ => None,
        },
        Node::Choice(_) | Node::Search(..) => None,
    }
}

/// As [`origin`], with nothing known of any callee.
pub fn plain_origin(pointer: &Expr) -> Option<Origin> {
    origin(pointer, &mut |_| false)
}
