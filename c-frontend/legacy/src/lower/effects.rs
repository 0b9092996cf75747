//! Finds where the order of evaluation matters although C leaves it open.
//!
//! Lowering logs what each expression reads and writes. Operands that C does not order are
//! evaluated from left to right, which is sound only if no other order could differ.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::code::{Code, Step};
use super::lvalues::Lvalue;
use super::value::{Origin, Root, Value};
use super::{Lowerer, Mode, Result, Translation};

/// How many copies of a pointer are followed back to its source.
const MAX_COPIES: usize = 16;
/// The bytes that `free` affects, to whatever member its argument is confined.
const WHOLE_OBJECT: Option<(i64, i64)> = Some((i64::MIN, i64::MAX));

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Variable(String),
    /// Memory reached from a root, and which bytes from it, as far as these are known.
    Memory(Option<Root>, Option<(i64, i64)>),
}

#[derive(Clone, Debug)]
pub enum Effect {
    Read(Target),
    Write(Target),
    /// A write that is over before the enclosing call returns.
    CalleeWrite(Target),
    /// A variable, object or label comes into being.
    Declare(String),
    /// A pointer variable gets a value.
    Point(String, Option<Origin>),
    Jump(String),
    /// May be a memory error.
    Fail,
    /// May end the run, or never finish.
    Stop,
}

#[derive(Default)]
pub struct Log {
    effects: Vec<Effect>,
    /// The roots that name an object, rather than a pointer to one.
    objects: HashSet<String>,
}

/// What a stretch of the log does to things that exist outside it.
#[derive(Default)]
struct Summary {
    reads: BTreeSet<Target>,
    writes: BTreeSet<Target>,
    /// The writes that no call encloses.
    open_writes: BTreeSet<Target>,
    jumps: bool,
    fails: bool,
    stops: bool,
}

/// The variables that a stretch of the log declares and changes.
#[derive(Default)]
struct Locals<'l> {
    declared: HashSet<&'l str>,
    written: HashSet<&'l str>,
    sources: HashMap<&'l str, Vec<Option<&'l Origin>>>,
}

impl Target {
    pub fn at(pointer: &Value, size: Option<u64>) -> Self {
        let origin = pointer.origin.as_ref();
        Self::Memory(origin.map(|o| o.root.clone()), origin.and_then(|o| o.extent(size)))
    }

    pub fn object_of(pointer: &Value) -> Self {
        Self::Memory(pointer.origin.as_ref().map(|origin| origin.root.clone()), WHOLE_OBJECT)
    }

    pub const ANYWHERE: Self = Self::Memory(None, None);

    /// Whether the two are different variables, or different bytes from one root.
    fn is_beside(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Memory(Some(p), Some(a)), Self::Memory(Some(q), Some(b))) => {
                p == q && (a.1 <= b.0 || b.1 <= a.0)
            }
            (Self::Memory(..), Self::Memory(..)) => false,
            _ => self != other,
        }
    }

    /// Its start and its length, if these need no read of memory.
    fn range(&self) -> Option<[Code; 2]> {
        let Self::Memory(Some(root), Some((low, high))) = self else { return None };
        let start = Code::name(&root.name).plus(*low);
        root.loads.is_empty().then(|| [start, Code::number(high.abs_diff(*low))])
    }

    /// Forgets a root that is read from memory, if `writes` may change it first.
    fn unless_changed_by(self, writes: &BTreeSet<Self>) -> Self {
        let Self::Memory(Some(root), _) = &self else { return self };
        let is_kept = |(holder, offset): (Root, i64)| {
            let cell = Self::Memory(Some(holder), offset.checked_add(8).map(|end| (offset, end)));
            writes.iter().all(|write| write.is_beside(&cell))
        };
        if root.holders().all(is_kept) { self } else { Self::ANYWHERE }
    }
}

impl<'l> Locals<'l> {
    fn of(effects: &'l [Effect]) -> Self {
        let mut locals = Self::default();
        for effect in effects {
            match effect {
                Effect::Declare(name) => drop(locals.declared.insert(name)),
                Effect::Write(Target::Variable(name)) => drop(locals.written.insert(name)),
                Effect::Point(name, to) => {
                    locals.sources.entry(name).or_default().push(to.as_ref())
                }
                _ => {}
            }
        }
        locals
    }

    /// The target in terms of what exists before the stretch, or `None` if it is local to it.
    fn outside(&self, target: &Target, objects: &HashSet<String>) -> Option<Target> {
        let (mut root, mut bytes) = match target {
            Target::Variable(name) if self.declared.contains(name.as_str()) => return None,
            Target::Memory(Some(root), bytes) => (root.clone(), *bytes),
            _ => return Some(target.clone()),
        };
        let whole = bytes.filter(|_| bytes == WHOLE_OBJECT);
        for _ in 0..MAX_COPIES {
            let (name, is_loaded) = (root.name.as_str(), !root.loads.is_empty());
            let has_moved = self.written.contains(name);
            let is_itself =
                |source: &Origin| source.root.name == name && source.root.loads.is_empty();
            let sources = self.sources.get(name).into_iter().flatten();
            let others: Vec<_> = sources.filter(|source| !source.is_some_and(is_itself)).collect();
            bytes = bytes.filter(|_| !has_moved);
            match (self.declared.contains(name), others.as_slice()) {
                _ if is_loaded && has_moved => break,
                (true, _) if objects.contains(name) && !is_loaded => return None,
                (false, []) => return Some(Target::Memory(Some(root), whole.or(bytes))),
                (true, [Some(source)]) => {
                    let moved = |offset: i64| offset.checked_add(source.offset?);
                    if let Some(first) = root.loads.first_mut() {
                        let Some(offset) = moved(*first) else { break };
                        *first = offset;
                    } else {
                        bytes = bytes
                            .and_then(|(low, high)| moved(low).zip(moved(high)))
                            .or(source.window);
                    }
                    root = Root {
                        loads: [&source.root.loads[..], &root.loads].concat(),
                        ..source.root.clone()
                    };
                }
                _ => break,
            }
        }
        Some(Target::ANYWHERE)
    }
}

impl Log {
    pub fn mark(&self) -> usize {
        self.effects.len()
    }

    pub fn push(&mut self, effect: Effect) {
        self.effects.push(effect);
    }

    pub fn add_object(&mut self, name: &str) {
        self.objects.insert(name.to_owned());
    }

    pub fn is_object(&self, root: &Root) -> bool {
        root.loads.is_empty() && self.objects.contains(&root.name)
    }

    pub fn forget_since(&mut self, mark: usize) {
        self.effects.truncate(mark);
    }

    fn since(&self, mark: usize) -> &[Effect] {
        self.effects.get(mark..).unwrap_or_default()
    }

    /// Whether anything but reading has happened.
    pub fn changes_since(&self, mark: usize) -> bool {
        self.since(mark).iter().any(|effect| !matches!(effect, Effect::Read(_) | Effect::Fail))
    }

    pub fn reads_memory_since(&self, mark: usize) -> bool {
        self.since(mark).iter().any(|effect| matches!(effect, Effect::Read(Target::Memory(..))))
    }

    pub fn writes_memory_since(&self, mark: usize) -> bool {
        self.since(mark).iter().any(|effect| {
            matches!(effect, Effect::Write(Target::Memory(..)) | Effect::CalleeWrite(_))
        })
    }

    pub fn may_leave_since(&self, mark: usize) -> bool {
        self.since(mark).iter().any(|effect| matches!(effect, Effect::Stop | Effect::Jump(_)))
    }

    pub fn accesses_since(&self, mark: usize, object: &Root) -> bool {
        self.since(mark).iter().any(|effect| {
            matches!(effect, Effect::Read(target) | Effect::Write(target) | Effect::CalleeWrite(target)
                if matches!(target, Target::Memory(Some(root), _) if root == object))
        })
    }

    pub fn mentions_since(&self, mark: usize, variable: &str) -> bool {
        self.since(mark).iter().any(|effect| {
            matches!(effect, Effect::Read(Target::Variable(name)) | Effect::Write(Target::Variable(name))
                if name == variable)
        })
    }

    fn summary(&self, from: usize, to: usize) -> Summary {
        let effects = self.effects.get(from..to).unwrap_or_default();
        let (locals, mut summary) = (Locals::of(effects), Summary::default());
        for effect in effects {
            match effect {
                Effect::Read(target) | Effect::Write(target) | Effect::CalleeWrite(target) => {
                    summary.fails |= matches!(target, Target::Memory(..));
                    let outside = locals.outside(target, &self.objects);
                    if matches!(effect, Effect::Write(_)) {
                        summary.open_writes.extend(outside.clone());
                    }
                    let is_read = matches!(effect, Effect::Read(_));
                    if is_read { &mut summary.reads } else { &mut summary.writes }.extend(outside);
                }
                Effect::Jump(label) => summary.jumps |= !locals.declared.contains(label.as_str()),
                Effect::Fail => summary.fails = true,
                Effect::Stop => summary.stops = true,
                Effect::Declare(_) | Effect::Point(..) => {}
            }
        }
        let writes = summary.writes.clone();
        for targets in [&mut summary.reads, &mut summary.writes, &mut summary.open_writes] {
            *targets = std::mem::take(targets)
                .into_iter()
                .map(|target| target.unless_changed_by(&writes))
                .collect();
        }
        summary
    }

    /// Takes the write to memory that was just logged as over before any enclosing store.
    pub fn close_last_store(&mut self) {
        if let Some(last) = self.effects.last_mut()
            && let Effect::Write(target @ Target::Memory(..)) = last
        {
            *last = Effect::CalleeWrite(target.clone());
        }
    }

    /// Replaces the effects of a callee by their summary.
    pub fn close_call(&mut self, mark: usize) {
        let summary = self.summary(mark, self.mark());
        self.forget_since(mark);
        self.effects.extend(summary.reads.into_iter().map(Effect::Read));
        self.effects.extend(summary.writes.into_iter().map(Effect::CalleeWrite));
        self.effects.extend(summary.fails.then_some(Effect::Fail));
        self.effects.extend(summary.stops.then_some(Effect::Stop));
    }
}

/// Pairs of roots that must lie in different objects.
type Apart = BTreeSet<(Root, Root)>;

impl Lowerer<'_> {
    fn order_matters(&self) -> crate::Failure {
        self.unsupported("operands whose effects conflict, in an order that C leaves open")
    }

    fn separate(
        &mut self,
        writes: &BTreeSet<Target>,
        others: &BTreeSet<Target>,
        apart: &mut Apart,
    ) -> Result<()> {
        self.spend(writes.len().saturating_mul(others.len()))?;
        for (write, other) in writes.iter().flat_map(|w| others.iter().map(move |o| (w, o))) {
            match (write, other) {
                _ if write.is_beside(other) => {}
                (Target::Memory(Some(p), _), Target::Memory(Some(q), _)) if p != q => {
                    if !self.effects.is_object(p) || !self.effects.is_object(q) {
                        apart.insert((p.min(q).clone(), p.max(q).clone()));
                    }
                }
                _ => return Err(self.order_matters()),
            }
        }
        Ok(())
    }

    fn checks(&self, apart: Apart) -> Vec<Step> {
        let check = |(p, q): (Root, Root)| {
            // The operands may read these pointers only under some condition.
            let mut overlap = Vec::new();
            let [p, q] = [p, q].map(|root| {
                root.loads.iter().fold(Code::name(&root.name), |holder, &offset| {
                    overlap.push(Code::call(
                        "readable",
                        &[&holder.plus(offset), &Code::number(8)],
                        "",
                    ));
                    self.emit("load", &[&Code::name("ptr"), &holder.plus(offset)])
                })
            });
            overlap.push(Code::call("same", &[&p, &q], ""));
            Step::Do(self.emit("defined_if", &[&Code::all(overlap).not()]))
        };
        apart.into_iter().map(check).collect()
    }

    /// What must run before the operands, so that their order is of no account.
    /// Each comes with the mark at which its effects start; the last one's run to the end.
    pub(super) fn unordered(&mut self, operands: &[(usize, &Code)]) -> Result<Vec<Step>> {
        let start = operands.first().map_or(self.effects.mark(), |operand| operand.0);
        if self.mode != Mode::Run || operands.len() < 2 || !self.effects.changes_since(start) {
            return Ok(Vec::new());
        }
        let ends = operands.iter().skip(1).map(|operand| operand.0).chain([self.effects.mark()]);
        let (mut earlier, mut apart, mut probes) = (Summary::default(), Apart::new(), Vec::new());
        for (&(from, code), to) in operands.iter().zip(ends) {
            let own = self.effects.summary(from, to);
            self.separate(&own.writes, &earlier.reads, &mut apart)?;
            self.separate(&own.writes, &earlier.writes, &mut apart)?;
            self.separate(&earlier.writes, &own.reads, &mut apart)?;
            let acts = |s: &Summary| s.jumps || s.fails || s.stops || !s.writes.is_empty();
            if (own.jumps && acts(&earlier)) || (earlier.jumps && acts(&own)) {
                return Err(self.order_matters());
            }
            // An earlier operand that stops must not hide this one's error, so try this one first.
            if earlier.stops && own.fails {
                let alone = self.emit("halt", &[]).after(vec![Step::Do(code.clone())]);
                self.check_length(alone.text().len())?;
                probes
                    .push(Step::Do(Code::when(&self.emit("any", &[&Code::name("bool")]), &alone)));
            }
            earlier.reads.extend(own.reads);
            earlier.writes.extend(own.writes);
            earlier.jumps |= own.jumps;
            earlier.fails |= own.fails;
            earlier.stops |= own.stops;
        }
        Ok([self.checks(apart), probes].concat())
    }

    /// C does not order a store after the side effects of its operands, which start at `start`.
    /// Adds the checks to `steps`, and returns the lvalue to store to.
    pub(super) fn unordered_store(
        &mut self,
        start: usize,
        lvalue: Lvalue,
        steps: &mut Vec<Step>,
    ) -> Result<Lvalue> {
        if self.mode != Mode::Run || !self.effects.changes_since(start) {
            return Ok(lvalue);
        }
        let (target, operands) =
            (self.target(&lvalue)?, self.effects.summary(start, self.effects.mark()));
        let target = Locals::of(self.effects.since(start)).outside(&target, &self.effects.objects);
        let written =
            BTreeSet::from_iter(target.map(|target| target.unless_changed_by(&operands.writes)));
        let mut apart = Apart::new();
        let is_separated = self.separate(&written, &operands.open_writes, &mut apart).is_ok();
        let near = operands
            .open_writes
            .iter()
            .filter(|write| !written.iter().all(|own| own.is_beside(write)));
        let near: Option<Vec<_>> = near.map(Target::range).collect();
        // Different bytes are enough, where translation 1 asks for different objects.
        let by_bytes =
            near.is_some() && !apart.is_empty() && self.translation >= Translation::Second;
        if is_separated && !by_bytes {
            steps.splice(0..0, self.checks(apart));
            return Ok(lvalue);
        }
        // As in `p->data[p->length++] = x`: only the computed address can tell.
        let (size, lvalue) = (self.size(&lvalue.ty)?.code, self.pinned(lvalue, steps));
        let (near, cells) = near.zip(lvalue.cells()).ok_or_else(|| self.order_matters())?;
        for [start, length] in near {
            let disjoint = Code::disjoint([cells.accessed(), &size], [&start, &length]);
            steps.push(Step::Do(self.emit("defined_if", &[&disjoint])));
        }
        Ok(lvalue)
    }
}
