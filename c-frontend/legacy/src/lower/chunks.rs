//! The memory that the entry's contract grants, as chunks of the core `requires`.

use std::collections::BTreeMap;

use certs_format::Int;

use super::claims::{Access, Claim, Span, character};
use super::code::{Code, Step};
use super::preconditions::guarded;
use super::types::SIZE_BOUND;
use super::value::Value;
use super::{Lowerer, Result};
use crate::GhostKind;

/// The most ranges of one object that are joined, and the most with a variable end.
const MAX_JOINED: (usize, usize) = (64, 4);

pub struct Chunk {
    root: String,
    access: Access,
    start: Value,
    size: Value,
}

impl Chunk {
    fn assertion(&self, access: Access, size: &Code) -> Code {
        let name = match access {
            Access::Read => "region_read",
            Access::Write => "region",
            Access::Fresh => "region_heap",
        };
        let start = Value::unbounded(Code::name(&self.root)).moved(&self.start);
        Code::call(name, &[&start.code, size], "")
    }

    fn fixed(&self) -> Option<(Int, Int)> {
        let start = self.start.constant.clone()?;
        Some((start.clone(), start + self.size.constant.as_ref()?))
    }

    /// The end of a range that ends at `end`, with this chunk joined to it if they touch.
    fn joined_end(&self, end: Value) -> Value {
        match (self.fixed(), &end.constant) {
            (Some((start, own)), Some(old)) if start <= *old && *old < own => Value::exact(own),
            (Some(_), Some(_)) => end,
            _ => Value::unbounded(Code::call(
                "joined_end'",
                &[&end.code, &self.start.code, &self.size.code],
                "",
            )),
        }
    }

    /// The size of the longest range that starts here and has no gap, unless it is its own size.
    fn joined_size(&self, all: &[&Chunk]) -> Option<Code> {
        let others = Vec::from_iter(all.iter().filter(|other| other.start.code != self.start.code));
        let own = self
            .fixed()
            .map_or(Value::unbounded(self.start.code.infix("+", &self.size.code)), |fixed| {
                Value::exact(fixed.1)
            });
        // The chunks come in any order, and each round finds at least one more.
        let rounds = others.iter().flat_map(|_| &others);
        let end = rounds.fold(own.clone(), |end, other| other.joined_end(end));
        (end.code != own.code).then(|| end.code.infix("-", &self.start.code))
    }
}

impl Lowerer<'_> {
    /// The extent of a chunk may not depend on memory, so a ghost parameter stands for one that does.
    fn extent(&mut self, root: &str, role: &str, code: Code) -> Code {
        if !["load(", "is_null(", "offset("].iter().any(|read| code.text().contains(read)) {
            return code;
        }
        let ghost = Code::name(self.ghost(
            &format!("{root}_{role}"),
            "int",
            GhostKind::Extent { of: root.to_owned() },
        ));
        self.inputs.conjuncts.push(ghost.infix("==", &code));
        ghost
    }

    pub(super) fn grant(&mut self, claim: Claim, guard: Option<&Code>) -> Result<()> {
        let (access, span) = match claim {
            Claim::Valid(access, span) => (access, span),
            Claim::String(access, string) => return self.grant_string(access, string, guard),
            Claim::Freeable(start) => {
                let not_null = self.test(start.clone())?.code;
                self.inputs.conjuncts.push(guarded(guard, not_null));
                (Access::Fresh, Span { start, bytes: Value::exact(0) })
            }
        };
        let root = self.root(&span.start)?;
        let start = match span.start.origin.as_ref().and_then(|origin| origin.offset) {
            Some(offset) => Value::exact(offset),
            None => Value::unbounded(self.extent(
                &root,
                "start",
                Code::call("offset", &[&span.start.code], ""),
            )),
        };
        let bytes = guard.map_or(span.bytes.plain(), |guard| {
            Code::choose(guard, &span.bytes.plain(), &Code::number(0))
        });
        let bytes = self.extent(&root, "size", bytes);
        let size = Value {
            constant: span.bytes.constant.clone().filter(|_| guard.is_none()),
            ..Value::unbounded(bytes.clone())
        };
        if access == Access::Fresh {
            // Null may be freed, so `p == NULL || fresh` is as good as no condition.
            let not_null = self.test(span.start.clone())?.code;
            let condition = match guard {
                _ if !start.is_zero() => Some(Code::name(false)),
                Some(guard) if *guard == not_null || *guard == not_null.not().not() => None,
                _ => guard.cloned(),
            };
            self.inputs.heap_conditions.extend(condition.map(|each| (root.clone(), each)));
        }
        let chunk = Chunk { root: root.clone(), access, start, size };
        self.inputs.conjuncts.push(chunk.assertion(access, &bytes));
        self.inputs.chunks.push(chunk);
        if span.bytes.constant.is_none_or(|size| size >= Int::from(SIZE_BOUND)) {
            self.inputs.conjuncts.push(bytes.infix("<", &Code::number(SIZE_BOUND)));
        }
        self.inputs.covered.insert(root);
        Ok(())
    }

    fn grant_string(&mut self, access: Access, string: Value, guard: Option<&Code>) -> Result<()> {
        let root = self.root(&string)?;
        let kind = GhostKind::StringLength { of: root.clone() };
        let length = Code::name(self.ghost(&format!("{root}_len"), "nat", kind));
        let span = Span { start: string.clone(), bytes: Value::unbounded(length.plus(1)) };
        self.grant(Claim::Valid(access, span), guard)?;
        let (index, zero) = (self.names.fresh("k"), Code::number(0));
        let before = character(&string, &Code::name(&index)).infix("!=", &zero);
        let ends = character(&string, &length).infix("==", &zero);
        let goes_on = Code::binder("forall", &index, &zero, &length.plus(-1), &before);
        self.inputs.conjuncts.extend([ends, goes_on].map(|fact| guarded(guard, fact)));
        if guard.is_none() {
            self.inputs.strings.insert(string.code.text().to_owned(), length);
        }
        Ok(())
    }

    /// An access must lie within one chunk, so chunks that touch get another that covers them.
    pub(super) fn join_chunks(&mut self) -> Result<()> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for chunk in self.inputs.chunks.iter().filter(|chunk| !chunk.size.is_zero()) {
            groups.entry(&chunk.root).or_default().push(chunk);
        }
        for all in groups.values() {
            let has_two_starts =
                all.iter().zip(all.iter().skip(1)).any(|(a, b)| a.start.code != b.start.code);
            let most = if all.iter().all(|chunk| chunk.fixed().is_some()) {
                MAX_JOINED.0
            } else {
                MAX_JOINED.1
            };
            if !has_two_starts {
                continue;
            } else if all.len() > most {
                return Err(self.unsupported("joining this many ranges of one pointer"));
            }
            let writable =
                Vec::from_iter(all.iter().copied().filter(|each| each.access != Access::Read));
            let readable = if writable.len() < all.len() { all.as_slice() } else { &[] };
            for (access, chunks) in [(Access::Write, writable.as_slice()), (Access::Read, readable)]
            {
                let joined =
                    |chunk: &&Chunk| Some(chunk.assertion(access, &chunk.joined_size(chunks)?));
                self.inputs.conjuncts.extend(chunks.iter().filter_map(joined));
            }
        }
        Ok(())
    }

    /// A heap chunk lets its object be freed even where the chunk's condition is false. So a pointer
    /// that is freed must be shown to lie elsewhere in that case.
    pub(super) fn about_to_be_freed(&mut self, pointer: Code) -> Code {
        for (root, condition) in std::mem::take(&mut self.inputs.heap_conditions) {
            let flag = Value::test(condition).plain();
            let is_heap = self.extent(&root, "is_heap", flag).infix("==", &Code::number(1));
            // The body may assign to the parameters.
            let names = ["input", "is_heap"].map(|wish| self.names.fresh(wish));
            let values = [Code::name(root), is_heap];
            let bindings =
                names.iter().zip(values).map(|(name, value)| Step::constant(name, value));
            self.globals.creation.extend(bindings);
            self.inputs.doubtful_heaps.push(names.map(Code::name));
        }
        self.inputs.doubtful_heaps.iter().fold(pointer, |pointer, [input, is_heap]| {
            self.emit("freed_unless'", &[&pointer, input, is_heap])
        })
    }
}
