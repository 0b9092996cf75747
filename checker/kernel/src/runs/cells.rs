//! The contents of one object, as ranges. A range costs the same at every length.

use super::heap::Location;
use super::interpreter::Value;
use certs_format::Int;
use certs_format::program::{Cell, Machine};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone)]
pub enum Content {
    /// Every cell holds this value.
    Each(Value),
    /// A little-endian integer of up to 16 bytes.
    Bytes(u128),
    /// The bytes of a location.
    Pointer(Location),
    /// The pattern over and over.
    Repeat(Rc<[Int]>),
}

#[derive(Clone)]
pub struct Segment {
    pub end: i128,
    /// The offset at which the content begins. It stays when the segment is cut.
    pub anchor: i128,
    pub content: Content,
}

/// A segment with its first offset.
pub type Piece = (i128, Segment);

/// Segments by their first offset. They are not empty and do not overlap. Other cells hold 0.
#[derive(Default)]
pub struct Cells(BTreeMap<i128, Segment>);

impl Segment {
    pub fn new(start: i128, end: i128, content: Content) -> Self {
        Self { end, anchor: start, content }
    }

    fn cell(&self, offset: i128) -> Value {
        let index = (offset - self.anchor).unsigned_abs();
        match &self.content {
            Content::Each(value) => value.clone(),
            // Only `load` reads an object that holds bytes, and `bits` takes those apart itself.
            Content::Bytes(_) | Content::Pointer(_) => Value::Unknown,
            Content::Repeat(pattern) => {
                let index = index.checked_rem(pattern.len() as u128);
                Value::Int(index.map_or(Int::ZERO, |index| pattern[index as usize].clone()))
            }
        }
    }
}

/// The low 128 bits, in two's complement.
pub fn low_bits(number: &Int) -> u128 {
    match i128::try_from(number) {
        Ok(small) => small.cast_unsigned(),
        Err(_) => u128::try_from(number & Int::from(u128::MAX)).unwrap_or_default(),
    }
}

/// The value of a machine type that has these low bits.
pub fn from_bits(machine: Machine, bits: u128) -> Int {
    let spare = 128 - 8 * u32::from(machine.bytes);
    let top = bits << spare;
    if machine.signed { Int::from(top.cast_signed() >> spare) } else { Int::from(top >> spare) }
}

impl Cells {
    pub fn segments(&self) -> usize {
        self.0.len()
    }

    fn segment_at(&self, offset: i128) -> Option<&Segment> {
        let (_, segment) = self.0.range(..=offset).next_back()?;
        (offset < segment.end).then_some(segment)
    }

    /// The end of a range from `offset` whose cells repeat after `stride`, unless it has none.
    pub fn steady_until(&self, offset: i128, stride: i128) -> Option<i128> {
        let Some(segment) = self.segment_at(offset) else {
            return self.0.range(offset..).next().map(|(start, _)| *start);
        };
        let steady = match &segment.content {
            Content::Each(_) => true,
            Content::Repeat(pattern) => stride.checked_rem(pattern.len() as i128) == Some(0),
            Content::Bytes(_) | Content::Pointer(_) => false,
        };
        Some(if steady { segment.end } else { offset })
    }

    /// Makes `offset` the border of a segment.
    fn cut(&mut self, offset: i128) {
        if let Some((_, segment)) = self.0.range_mut(..offset).next_back()
            && offset < segment.end
        {
            let tail = segment.clone();
            segment.end = offset;
            self.0.insert(offset, tail);
        }
    }

    pub fn write(&mut self, start: i128, segment: Segment) {
        match self.0.get_mut(&start) {
            Some(old) if old.end == segment.end => *old = segment,
            _ => self.replace(start, segment.end, [(start, segment)]),
        }
    }

    /// Makes `pieces`, which lie in `start..end` and do not overlap, all that this range holds.
    pub fn replace(&mut self, start: i128, end: i128, pieces: impl IntoIterator<Item = Piece>) {
        if start < end {
            self.cut(start);
            self.cut(end);
            for covered in Vec::from_iter(self.0.range(start..end).map(|(&first, _)| first)) {
                self.0.remove(&covered);
            }
            self.0.extend(pieces);
        }
    }

    /// The segments of `start..end`, each moved by `shift`.
    pub fn moved(&self, start: i128, end: i128, shift: i128) -> Vec<Piece> {
        let first = self.0.range(..start).next_back().filter(|(_, first)| start < first.end);
        let pieces = first.into_iter().chain(self.0.range(start..end)).map(|(&from, segment)| {
            let (from, content) = (from.max(start), segment.content.clone());
            // Repeated copies must not carry the anchor ever further away.
            let anchor = match &content {
                Content::Each(_) => from,
                Content::Repeat(all) => from - (from - segment.anchor) % (all.len().max(1) as i128),
                Content::Bytes(_) | Content::Pointer(_) => segment.anchor,
            };
            let end = segment.end.min(end) + shift;
            (from + shift, Segment { end, anchor: anchor + shift, content })
        });
        pieces.collect()
    }

    /// The bits of `width` bytes, if each is a known integer.
    fn bits(&self, offset: i128, width: u8) -> Option<u128> {
        let (mut bits, mut segment) = (0, self.segment_at(offset));
        for index in 0..width {
            let at = offset + i128::from(index);
            if index > 0 && segment.is_none_or(|segment| segment.end <= at) {
                segment = self.segment_at(at);
            }
            let byte = match segment {
                None => 0,
                Some(Segment { content: Content::Bytes(bits), anchor, .. }) => {
                    bits >> (8 * (at - anchor))
                }
                Some(segment) => low_bits(&segment.cell(at).number()?),
            };
            bits |= (byte & 0xff) << (8 * index);
        }
        Some(bits)
    }

    /// The location whose `width` bytes lie here, each in its place.
    fn pointer(&self, offset: i128, width: u8) -> Option<&Location> {
        let byte = |at| match self.segment_at(at)? {
            Segment { content: Content::Pointer(to), anchor, .. } if *anchor == offset => Some(to),
            _ => None,
        };
        let first = byte(offset)?;
        let rest = self.segment_at(offset)?.end..offset + i128::from(width);
        rest.into_iter().all(|at| byte(at) == Some(first)).then_some(first)
    }

    /// A value of this kind covers `width` cells.
    pub fn read(&self, offset: i128, cell: Cell, width: u8) -> Value {
        let plain = || self.segment_at(offset).map_or(Value::Int(Int::ZERO), |s| s.cell(offset));
        let forged = |zero| Value::Location(if zero { Location::NIL } else { Location::WILD });
        match cell {
            Cell::Machine(machine) => {
                let bits = self.bits(offset, machine.bytes);
                bits.map_or(Value::Unknown, |bits| Value::Int(from_bits(machine, bits)))
            }
            Cell::Pointer => match self.pointer(offset, width) {
                Some(location) => Value::Location(location.clone()),
                None => self.bits(offset, width).map_or(Value::Unknown, |bits| forged(bits == 0)),
            },
            _ => match (cell, plain()) {
                (Cell::Bool, Value::Int(number)) => Value::Bool(!number.is_zero()),
                (Cell::Location, Value::Int(number)) => forged(number.is_zero()),
                (_, value) => value,
            },
        }
    }
}
