//! The memory that code touches, in terms of the pointers that exist before it runs.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::elaborate::origin::{Base, Origin, Root};
use crate::elaborate::tree::{LocalId, Object};

/// How many copies of a pointer are followed back to its source.
const MAX_COPIES: usize = 16;
/// The bytes that `free` affects, to whatever member its argument is confined.
const WHOLE_OBJECT: Option<(i64, i64)> = Some((i64::MIN, i64::MAX));

/// Memory reached from a root, and which bytes from it, as far as these are known.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Region {
    pub root: Option<Root>,
    bytes: Option<(i64, i64)>,
}

/// What a stretch of code does to the variables that pointers are computed from.
#[derive(Default)]
pub struct Pointers {
    /// The variables and objects that it makes itself.
    pub declared: HashSet<LocalId>,
    /// The variables that it assigns after their declaration.
    pub moved: HashSet<LocalId>,
    /// Where the values come from that each is given, but for steps of its own.
    pub sources: HashMap<LocalId, Vec<Option<Origin>>>,
}

impl Region {
    pub const ANYWHERE: Self = Self { root: None, bytes: None };

    pub fn at(origin: Option<Origin>, size: Option<u64>) -> Self {
        Self {
            bytes: origin.as_ref().and_then(|it| it.extent(size)),
            root: origin.map(|it| it.root),
        }
    }

    pub fn object_of(origin: Option<Origin>) -> Self {
        Self { root: origin.map(|it| it.root), bytes: WHOLE_OBJECT }
    }

    /// Whether the two are different bytes from one root, or lie in two named objects.
    pub fn is_beside(&self, other: &Self) -> bool {
        let is_object = |root: &Root| matches!(root.base, Base::Object(_)) && root.loads.is_empty();
        match (&self.root, &other.root, self.bytes.zip(other.bytes)) {
            (Some(p), Some(q), _) if p != q => is_object(p) && is_object(q),
            (Some(_), Some(_), Some((a, b))) => a.1 <= b.0 || b.1 <= a.0,
            _ => false,
        }
    }

    /// The same memory, where the base of its root has the value `source`.
    pub fn through(mut self, source: Option<&Origin>) -> Self {
        let (Some(root), Some(source)) = (&mut self.root, source) else { return Self::ANYWHERE };
        let moved = |offset: i64| offset.checked_add(source.offset?);
        if let Some(first) = root.loads.first_mut() {
            let Some(offset) = moved(*first) else { return Self::ANYWHERE };
            *first = offset;
        } else if self.bytes != WHOLE_OBJECT {
            self.bytes =
                self.bytes.and_then(|(low, high)| moved(low).zip(moved(high))).or(source.window);
        }
        *root =
            Root { base: source.root.base, loads: [&source.root.loads[..], &root.loads].concat() };
        if root.loads.len() > MAX_COPIES { Self::ANYWHERE } else { self }
    }

    /// Forgets a root that is read from memory, if `writes` may change it first.
    pub fn unless_changed_by(self, writes: &BTreeSet<Self>, pointer_bytes: u8) -> Self {
        let Some(Root { base, loads }) = &self.root else { return self };
        let is_kept = |(count, &offset): (usize, &i64)| {
            let root =
                Some(Root { base: *base, loads: loads.iter().take(count).copied().collect() });
            let cell = Self {
                root,
                bytes: offset.checked_add(pointer_bytes.into()).map(|end| (offset, end)),
            };
            writes.iter().all(|write| write.is_beside(&cell))
        };
        if loads.iter().enumerate().all(is_kept) { self } else { Self::ANYWHERE }
    }
}

impl Pointers {
    /// The region in terms of what exists before the stretch, or `None` if it is local to it.
    pub fn outside(&self, mut region: Region) -> Option<Region> {
        for _ in 0..MAX_COPIES {
            let Some(Root { base, loads }) = &region.root else { break };
            let local = match *base {
                Base::Object(Object::Local(local)) if !self.declared.contains(&local) => {
                    return Some(region);
                }
                Base::Object(Object::Global(_)) => return Some(region),
                Base::Object(_) | Base::Fresh if loads.is_empty() => return None,
                Base::Object(_) | Base::Fresh => break,
                Base::Variable(local) => local,
            };
            let (is_loaded, has_moved) = (!loads.is_empty(), self.moved.contains(&local));
            let is_plain =
                |source: &Origin, base| source.root.base == base && source.root.loads.is_empty();
            let sources = self.sources.get(&local).into_iter().flatten();
            let counts = |source: &&Option<Origin>| {
                !source.as_ref().is_some_and(|it| {
                    is_plain(it, Base::Variable(local)) || is_plain(it, Base::Fresh)
                })
            };
            let others = Vec::from_iter(sources.filter(counts));
            if has_moved && region.bytes != WHOLE_OBJECT {
                region.bytes = None;
            }
            match (self.declared.contains(&local), others.as_slice()) {
                _ if is_loaded && has_moved => break,
                (false, []) => return Some(region),
                (true, []) if !is_loaded => return None,
                (true, [source]) => region = region.through(source.as_ref()),
                _ => break,
            }
        }
        Some(Region::ANYWHERE)
    }
}
