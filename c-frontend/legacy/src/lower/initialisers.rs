//! Initialisers: which part of an object each value goes to, and the code that puts it there.

use std::collections::{BTreeMap, HashMap};

use certs_format::Int;
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::code::{Code, Step};
use super::literals::Text;
use super::lvalues::{Cells, Lvalue, Storage};
use super::records::Bits;
use super::types::{Kind, Length, SIZE_BOUND, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result};

/// The most elements of a designator such as `[0 ... 255]`.
const MAX_RANGE: u64 = 1 << 16;

/// A part of the object.
#[derive(Clone)]
struct Slot {
    ty: Type,
    offset: u64,
    bits: Option<Bits>,
}

/// An aggregate that is being filled, and the index of its next part.
struct Cursor {
    slot: Slot,
    next: u64,
}

struct Entry {
    slot: Slot,
    size: u64,
    value: Value,
}

#[derive(Default)]
pub struct Contents {
    /// By offset, and by bit within a bit-field's unit.
    entries: BTreeMap<(u64, usize), Entry>,
    /// The values that are computed, each with the mark of its effects.
    operands: Vec<(usize, Code)>,
    /// Where the latest computed value goes.
    last_computed: (u64, usize),
    /// Whether the computed values run in another order than they are written in.
    is_reordered: bool,
    /// The member chosen for each union, by offset and type.
    members: HashMap<(u64, usize), u64>,
}

fn string_of(initialiser: &Initializer) -> Option<&[String]> {
    match initialiser {
        Initializer::Expression(value) => match &value.node {
            Expression::StringLiteral(literals) => Some(&literals.node),
            _ => None,
        },
        Initializer::List(_) => None,
    }
}

fn is_text_array(ty: &Type) -> bool {
    matches!(&ty.kind, Kind::Array(element, _) if element.is_integer())
}

impl Slot {
    fn whole(ty: &Type) -> Self {
        Self { ty: ty.clone(), offset: 0, bits: None }
    }
}

impl Entry {
    /// Whether the value is known without running anything.
    fn is_literal(&self) -> bool {
        self.value.constant.is_some() || self.value.code == Code::unit()
    }
}

impl Lowerer<'_> {
    /// The type, with the length of an array taken from its initialiser if it has none.
    pub(super) fn completed(
        &mut self,
        ty: Type,
        initialiser: Option<&Node<Initializer>>,
    ) -> Result<Type> {
        let (Kind::Array(element, Length::Unknown), Some(initialiser)) = (&ty.kind, initialiser)
        else {
            return Ok(ty);
        };
        let count =
            |this: &mut Self| this.fill(Slot::whole(&ty), initialiser, &mut Contents::default());
        Ok(element.array(Length::Fixed(self.in_mode(Mode::Unevaluated, count)?)))
    }

    /// Initialises an automatic object.
    pub(super) fn initialise(
        &mut self,
        object: &Lvalue,
        initialiser: &Node<Initializer>,
    ) -> Result<Vec<Step>> {
        let mark = self.effects.mark();
        let contents = self.contents(&object.ty, Some(initialiser))?;
        if contents.is_reordered && self.effects.may_leave_since(mark) {
            return Err(
                self.unsupported("designators out of order, with a value that may stop the run")
            );
        }
        let origin = object.cells().and_then(|cells| cells.address.origin.as_ref());
        if !object.ty.is_scalar()
            && origin.is_some_and(|o| self.effects.accesses_since(mark, &o.root))
        {
            return Err(self.unsupported("an initialiser that accesses its own object"));
        }
        let mut steps = self.write_contents(object, contents)?;
        steps.extend(self.freezing(object));
        Ok(steps)
    }

    /// Makes a `const` object read-only. A compiler may protect it, or assume that it stays as it is.
    pub(super) fn freezing(&self, object: &Lvalue) -> Option<Step> {
        let cells = object.cells().filter(|_| object.ty.innermost().is_const)?;
        Some(Step::Do(self.emit("freeze", &[&cells.address.code])))
    }

    pub(super) fn contents(
        &mut self,
        ty: &Type,
        initialiser: Option<&Node<Initializer>>,
    ) -> Result<Contents> {
        let mut contents = Contents::default();
        if let Some(initialiser) = initialiser {
            self.fill(Slot::whole(ty), initialiser, &mut contents)?;
        }
        Ok(contents)
    }

    pub(super) fn text_contents(&mut self, ty: &Type, text: &Text) -> Result<Contents> {
        let mut contents = Contents::default();
        self.put_text(&Slot::whole(ty), text, &mut contents)?;
        Ok(contents)
    }

    /// Initialises all of `slot`, and returns how many of its parts that reached.
    fn fill(
        &mut self,
        slot: Slot,
        initialiser: &Node<Initializer>,
        contents: &mut Contents,
    ) -> Result<u64> {
        self.located(initialiser.span, |this| {
            let only = match &initialiser.node {
                Initializer::List(items) => match items.as_slice() {
                    [Node { node: item, .. }] if item.designation.is_empty() => {
                        Some(&*item.initializer)
                    }
                    _ => None,
                },
                Initializer::Expression(_) => Some(initialiser),
            };
            if let Some(literals) =
                only.and_then(|only| string_of(&only.node)).filter(|_| is_text_array(&slot.ty))
            {
                return this.put_text(&slot, &this.text(literals)?, contents);
            }
            match (&initialiser.node, only) {
                (Initializer::Expression(expression), _) => {
                    let value = this.computed(expression, contents)?;
                    this.put(slot, value, contents).map(|()| 1)
                }
                (_, Some(only)) if slot.ty.is_scalar() => this.fill(slot, only, contents),
                (Initializer::List(items), _) if slot.ty.is_scalar() && items.is_empty() => {
                    this.put(slot, Value::number(Type::int(), 0), contents).map(|()| 1)
                }
                (Initializer::List(items), _) => this.fill_parts(slot, items, contents),
            }
        })
    }

    fn computed(
        &mut self,
        expression: &Node<Expression>,
        contents: &mut Contents,
    ) -> Result<Value> {
        let (mark, value) = (self.effects.mark(), self.value(expression)?);
        if value.constant.is_none() {
            contents.operands.push((mark, self.discard(value.clone())?));
        }
        Ok(value)
    }

    fn fill_parts(
        &mut self,
        whole: Slot,
        items: &[Node<InitializerListItem>],
        contents: &mut Contents,
    ) -> Result<u64> {
        self.clear(&whole, contents)?;
        self.spend(items.len())?;
        let (mut cursors, mut count) = (vec![Cursor { slot: whole, next: 0 }], 0);
        for Node { node: item, .. } in items {
            let repeats = self.designate(&mut cursors, &item.designation)?;
            let (depth, mark) = (cursors.len(), self.effects.mark());
            for _ in 0..repeats {
                self.fill_next(&mut cursors, &item.initializer, contents)?;
                if repeats > 1 && (cursors.len() != depth || self.effects.changes_since(mark)) {
                    return Err(self.unsupported("a range designator with this value"));
                }
            }
            let inside = u64::from(cursors.len() > 1);
            count = count.max(cursors.first().map_or(0, |outermost| outermost.next) + inside);
        }
        Ok(count)
    }

    /// Moves the cursors to the designated part, and returns how many parts are designated.
    fn designate(
        &mut self,
        cursors: &mut Vec<Cursor>,
        designation: &[Node<Designator>],
    ) -> Result<u64> {
        let (mut repeats, mut is_first) = (1, true);
        if !designation.is_empty() {
            cursors.truncate(1);
        }
        for designator in designation {
            let mut descend = |this: &mut Self, cursors: &mut Vec<Cursor>| {
                if !std::mem::take(&mut is_first) {
                    let slot = this.part(cursors)?.filter(|_| repeats == 1);
                    cursors.push(Cursor { slot: slot.ok_or_else(|| this.misplaced())?, next: 0 });
                }
                cursors.last().map(|cursor| cursor.slot.ty.clone()).ok_or_else(|| this.misplaced())
            };
            let ty = descend(self, cursors)?;
            let (path, last) = match &designator.node {
                Designator::Member(name) => {
                    let path =
                        self.member_path(&ty, &name.node.name)?.ok_or_else(|| self.misplaced())?;
                    (path.into_iter().map(|index| index as u64).collect(), None)
                }
                Designator::Index(index) if ty.is_array() => (vec![self.index(index)?], None),
                Designator::Range(Node { node: range, .. }) if ty.is_array() => {
                    (vec![self.index(&range.from)?], Some(self.index(&range.to)?))
                }
                _ => return Err(self.misplaced()),
            };
            for (step, &index) in path.iter().enumerate() {
                if step > 0 {
                    descend(self, cursors)?;
                }
                cursors.last_mut().into_iter().for_each(|cursor| cursor.next = index);
            }
            if let (Some(last), Some(&first)) = (last, path.first()) {
                let count =
                    (last + 1).checked_sub(first).filter(|count| (1..=MAX_RANGE).contains(count));
                repeats = count.ok_or_else(|| self.misplaced())?;
            }
            self.part(cursors)?.ok_or_else(|| self.misplaced())?;
        }
        Ok(repeats)
    }

    fn index(&mut self, expression: &Node<Expression>) -> Result<u64> {
        let index =
            u64::try_from(self.constant(expression)?).ok().filter(|&index| index < SIZE_BOUND);
        index.ok_or_else(|| self.misplaced())
    }

    fn misplaced(&self) -> crate::Failure {
        self.unsupported("an initialiser that does not fit its object")
    }

    /// The part that the innermost cursor is at, unless it is past the end.
    fn part(&mut self, cursors: &[Cursor]) -> Result<Option<Slot>> {
        let Cursor { slot, next } = cursors.last().ok_or_else(|| self.misplaced())?;
        let (ty, offset, bits) = match &slot.ty.kind {
            Kind::Array(_, Length::Fixed(length)) if next >= length => return Ok(None),
            Kind::Array(element, Length::Fixed(_)) => {
                (Type::clone(element), self.fixed_size(element)?.checked_mul(*next), None)
            }
            Kind::Array(element, Length::Unknown) if cursors.len() == 1 && slot.offset == 0 => {
                (Type::clone(element), self.fixed_size(element)?.checked_mul(*next), None)
            }
            Kind::Record(_) => {
                let layout = self.layout(&slot.ty)?;
                let field = usize::try_from(*next).ok().and_then(|index| layout.fields.get(index));
                let Some(field) = field else { return Ok(None) };
                (field.ty.clone(), Some(field.offset), field.bits)
            }
            _ => return Err(self.misplaced()),
        };
        let offset = offset
            .and_then(|offset| offset.checked_add(slot.offset))
            .filter(|&sum| sum < SIZE_BOUND);
        Ok(Some(Slot { ty, offset: offset.ok_or_else(|| self.misplaced())?, bits }))
    }

    fn step_over(&mut self, cursors: &mut [Cursor]) -> Result<()> {
        let cursor = cursors.last_mut().ok_or_else(|| self.misplaced())?;
        let is_union = cursor.slot.ty.is_record() && self.layout(&cursor.slot.ty)?.is_union;
        cursor.next = if is_union { SIZE_BOUND } else { cursor.next + 1 };
        Ok(())
    }

    /// Gives one item to the next part. Without braces, it goes to that part's first scalar.
    fn fill_next(
        &mut self,
        cursors: &mut Vec<Cursor>,
        item: &Node<Initializer>,
        contents: &mut Contents,
    ) -> Result<()> {
        while self.part(cursors)?.is_none() {
            cursors.pop();
            self.step_over(cursors)?;
        }
        let is_string = string_of(&item.node).is_some();
        let value = match &item.node {
            Initializer::Expression(expression) if !is_string => {
                Some(self.computed(expression, contents)?)
            }
            _ => None,
        };
        let slot = loop {
            let slot = self.part(cursors)?.ok_or_else(|| self.misplaced())?;
            let takes_it = match (&slot.ty.kind, value.as_ref().map(|value| &value.ty.kind)) {
                (Kind::Record(wanted), Some(Kind::Record(given))) => wanted == given,
                (_, None) => !is_string || is_text_array(&slot.ty),
                _ => false,
            };
            if takes_it || slot.ty.is_scalar() {
                break slot;
            }
            cursors.push(Cursor { slot, next: 0 });
            self.spend(cursors.len())?;
        };
        self.spend(cursors.len())?;
        let is_number = !self.holds_truths(&slot.ty) && !value.as_ref().is_some_and(Value::is_zero);
        for Cursor { slot, next } in cursors.iter() {
            let Kind::Record(record) = slot.ty.kind else { continue };
            let layout = self.layout(&slot.ty)?;
            if layout.is_union
                && *contents.members.entry((slot.offset, record)).or_insert(*next) != *next
            {
                return Err(self.unsupported("an initialiser for two members of one union"));
            }
            self.puns.spoils_truths |= layout.is_union && layout.holds_truths && is_number;
        }
        match value {
            Some(value) => self.put(slot, value, contents)?,
            None => drop(self.fill(slot, item, contents)?),
        }
        self.step_over(cursors)
    }

    /// Drops the earlier values for `slot`, which a later initialiser overrides.
    fn clear(&mut self, slot: &Slot, contents: &mut Contents) -> Result<()> {
        if contents.entries.is_empty() {
            return Ok(());
        }
        let start = (slot.offset, slot.bits.map_or(0, |bits| bits.shift));
        let end = if slot.bits.is_some() {
            (start.0, start.1 + 1)
        } else {
            (start.0 + self.fixed_size(&slot.ty)?, 0)
        };
        let is_plain = |entry: &Entry| entry.slot.bits.is_none();
        let before = contents.entries.range(..start).next_back().map(|(_, entry)| entry);
        let mut lost = before.is_some_and(|entry| {
            is_plain(entry)
                && (slot.bits.is_none() || entry.slot.ty.is_record())
                && entry.slot.offset + entry.size > slot.offset
        });
        let keys: Vec<_> = contents.entries.range(start..end).map(|(key, _)| *key).collect();
        for key in keys {
            // A bit-field's unit may start inside a neighbour, which it does not override.
            if let Some(entry) = contents.entries.remove(&key) {
                lost |= !entry.is_literal() || is_plain(&entry) != slot.bits.is_none();
            }
        }
        if lost {
            return Err(self.unsupported("an initialiser that overrides another of this form"));
        }
        Ok(())
    }

    fn put(&mut self, slot: Slot, value: Value, contents: &mut Contents) -> Result<()> {
        self.clear(&slot, contents)?;
        let (value, size) = (self.convert(value, &slot.ty)?, self.fixed_size(&slot.ty)?);
        let key = (slot.offset, slot.bits.map_or(0, |bits| bits.shift));
        if value.constant.is_none() {
            contents.is_reordered |= key < std::mem::replace(&mut contents.last_computed, key);
        }
        // Only a part of no size can share its place with another.
        if contents.entries.insert(key, Entry { slot, size, value }).is_some() {
            return Err(self.misplaced());
        }
        Ok(())
    }

    fn put_text(&mut self, slot: &Slot, text: &Text, contents: &mut Contents) -> Result<u64> {
        let size = self.fixed_size(&text.element)?;
        let count = text.units.len() as u64 + 1;
        let (element, room) = match &slot.ty.kind {
            Kind::Array(element, Length::Fixed(length)) => (element, *length),
            Kind::Array(element, Length::Unknown) if slot.offset == 0 => (element, count),
            _ => return Err(self.misplaced()),
        };
        if self.fixed_size(element)? != size {
            return Err(self.misplaced());
        }
        self.nodes += text.units.len();
        self.nested(Default::default(), |this| this.clear(slot, contents))?;
        for (index, &unit) in (0..room).zip(text.units.iter().chain(&[0])) {
            let slot =
                Slot { ty: element.unqualified(), offset: slot.offset + index * size, bits: None };
            let value = Value::number(slot.ty.clone(), unit);
            contents.entries.insert((slot.offset, 0), Entry { slot, size, value });
        }
        Ok(count)
    }

    /// The steps that give `object` its contents, and zero to the rest of it.
    pub(super) fn write_contents(
        &mut self,
        object: &Lvalue,
        contents: Contents,
    ) -> Result<Vec<Step>> {
        let operands: Vec<_> = contents.operands.iter().map(|(mark, code)| (*mark, code)).collect();
        let mut steps = self.unordered(&operands)?;
        let entries: Vec<_> = contents.entries.into_values().collect();
        let Some(cells) = object.cells() else {
            let entry = entries.first().ok_or_else(|| self.misplaced())?;
            return Ok(vec![Step::Do(self.store(object, &entry.value)?)]);
        };
        let size = self.fixed_size(&object.ty)?;
        let covered: u64 =
            entries.iter().filter(|entry| entry.slot.bits.is_none()).map(|entry| entry.size).sum();
        if covered < size {
            steps.push(Step::Do(
                self.emit("fill", &[&cells.address.code, &Code::number(0), &Code::number(size)]),
            ));
        }
        let in_table = |entry: &Entry| {
            entry.is_literal() && entry.slot.bits.is_none() && !entry.slot.ty.is_pointer()
        };
        let continues = |a: &Entry, b: &Entry| {
            let same_type = a.slot.ty.machine() == b.slot.ty.machine();
            in_table(a) && in_table(b) && same_type && a.slot.offset + a.size == b.slot.offset
        };
        for run in entries.chunk_by(continues) {
            let Some(Entry { slot, value, .. }) = run.first() else { continue };
            let address = cells.address.clone().moved(&Value::exact(slot.offset));
            let numbers: Option<Vec<&Int>> =
                run.iter().map(|entry| entry.value.constant.as_ref()).collect();
            steps.push(Step::Do(match numbers {
                _ if covered < size && run.iter().all(|entry| entry.value.is_zero()) => continue,
                _ if run.len() == 1 => {
                    let cells = Cells { address, bits: slot.bits, ..cells.clone() };
                    self.store(
                        &Lvalue { ty: slot.ty.clone(), storage: Storage::Memory(cells) },
                        value,
                    )?
                }
                Some(numbers) => {
                    let list = Vec::from_iter(numbers.iter().map(ToString::to_string)).join(", ");
                    self.emit("table", &[&slot.ty.cell(), &address.code, &Code::name(list)])
                }
                None => {
                    let bytes: u64 = run.iter().map(|entry| entry.size).sum();
                    self.emit("havoc", &[&address.code, &Code::number(bytes)])
                }
            }));
        }
        Ok(steps)
    }
}
