//! Objects, the rules for accessing them, and the budget of a run.

use super::cells::{Cells, Content, Piece, Segment, low_bits};
use super::interpreter::{Stop, Value};
use super::outcome::{Access, Fault};
use certs_format::input::{Input, Origin};
use certs_format::program::{Cell, Mode};
use certs_format::{Int, limits};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Every offset is smaller than this in magnitude, so that sums of a few cannot overflow.
const FAR: i128 = 1 << limits::RUN_OFFSET_BITS;
/// What an object counts for among the segments.
const OBJECT_COST: usize = 8;
/// The steps for writing one segment.
const WRITE_COST: usize = 4;
/// Past this many steps, slow work pays a toll, so that every run ends soon. No released `ctgen`
/// wrote a longer run: it shrinks an input for 60 million steps, and each try may double the run.
const TOLL_FREE_STEPS: u64 = 121_000_000;
const TOLL: usize = 100;
/// An object with more segments than this is slow to read and write.
const FEW_SEGMENTS: usize = 4096;

fn near(number: &Int) -> Result<i128, Stop> {
    i128::try_from(number).ok().filter(|n| (1 - FAR..FAR).contains(n)).ok_or(Stop::TooLong)
}

#[derive(Clone, PartialEq)]
pub struct Location {
    pub object: usize,
    pub offset: i128,
    /// The first offset that may be accessed, and the one past the last.
    pub window: Option<Rc<(i128, i128)>>,
}

impl Location {
    pub const NIL: Self = Self { object: 0, offset: 0, window: None };
    /// Stands for every location that points into no object.
    pub const WILD: Self = Self { object: 1, offset: 0, window: None };

    pub fn is_wild(&self) -> bool {
        self.object == Self::WILD.object
    }

    pub fn moved(&self, step: &Int) -> Result<Self, Stop> {
        let offset = self.offset + near(step)?;
        if offset.abs() < FAR { Ok(Self { offset, ..self.clone() }) } else { Err(Stop::TooLong) }
    }

    pub fn narrowed(&self, length: &Int) -> Result<Self, Stop> {
        let end = self.offset + near(length)?;
        let fits = self.offset < end && self.in_window(end);
        let window = if fits { (self.offset, end) } else { (0, 0) };
        Ok(Self { window: Some(Rc::new(window)), ..self.clone() })
    }

    fn in_window(&self, end: i128) -> bool {
        self.window.as_deref().is_none_or(|window| window.0 <= self.offset && end <= window.1)
    }
}

/// A chunk under one input. It is empty if `end <= start`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub start: i128,
    pub end: i128,
    pub mode: Mode,
}

impl Extent {
    pub(super) fn new(offset: &Int, length: &Int, mode: Mode) -> Result<Self, Stop> {
        Ok(Self { start: near(offset)?, end: near(&(offset + length.max(&Int::ZERO)))?, mode })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Life {
    Live,
    /// Whether it has been released is a guess.
    InDoubt,
    Released,
}

pub struct Object {
    pub origin: Option<Origin>,
    pub null: bool,
    pub life: Life,
    pub frozen: bool,
    pub chunks: Vec<Extent>,
    pub alignment: Int,
    cells: Cells,
}

impl Object {
    pub fn new(origin: impl Into<Option<Origin>>, null: bool) -> Self {
        let origin = origin.into();
        let life = if origin.is_some() { Life::Live } else { Life::Released };
        let (chunks, cells) = (Vec::new(), Cells::default());
        Self { origin, null, life, frozen: false, chunks, alignment: Int::ONE, cells }
    }

    fn may_write(&self, chunk: &Extent) -> bool {
        !self.frozen && chunk.mode != Mode::Read
    }

    pub fn on_heap(&self) -> bool {
        !self.null && self.chunks.iter().any(|chunk| chunk.mode == Mode::Heap)
    }
}

/// Whether an operation is an error.
pub enum Permission {
    Granted,
    InDoubt,
    Denied(Fault),
}

pub struct Heap {
    /// A location always holds a valid index: objects are never removed.
    pub objects: Vec<Object>,
    /// The steps that are left.
    pub steps: u64,
    /// Tolls begin when fewer steps than this are left.
    tolls_below: u64,
    segments: usize,
    pointer_width: u8,
    /// The input's runs for each origin seen so far. All its objects share the patterns.
    initial: BTreeMap<Origin, Vec<Piece>>,
}

impl Heap {
    pub fn new(steps: u64, pointer_width: u8) -> Self {
        let objects = vec![Object::new(None, true), Object::new(None, false)];
        let tolls_below = steps.saturating_sub(TOLL_FREE_STEPS);
        Self { objects, steps, tolls_below, segments: 0, pointer_width, initial: BTreeMap::new() }
    }

    pub fn width(&self, cell: Cell) -> u8 {
        if cell == Cell::Pointer { self.pointer_width } else { cell.width() }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps = self.steps.checked_sub(steps as u64).ok_or(Stop::TooLong)?;
        Ok(())
    }

    /// Pays for slow work, if the run is long already.
    pub fn toll(&mut self, is_slow: impl FnOnce(&Self) -> bool) -> Result<(), Stop> {
        if self.steps < self.tolls_below && is_slow(self) { self.spend(TOLL) } else { Ok(()) }
    }

    fn touch(&mut self, object: usize) -> Result<(), Stop> {
        self.toll(|heap| heap.objects[object].cells.segments() > FEW_SEGMENTS)
    }

    /// Adds an object, with the contents that the input gives it.
    pub fn create(&mut self, object: Object, input: &Input) -> Result<Location, Stop> {
        let (location, origin) =
            (Location { object: self.objects.len(), ..Location::NIL }, object.origin);
        self.segments += OBJECT_COST;
        self.objects.push(object);
        let Some((&origin, runs)) = origin.and_then(|o| input.contents.get_key_value(&o)) else {
            return self.write_all(location.object, []).map(|()| location);
        };
        if !self.initial.contains_key(&origin) {
            let mut writes = Vec::new();
            for run in runs {
                self.spend(run.pattern.len())?;
                let Extent { start, end, .. } = Extent::new(&run.offset, &run.length, Mode::Read)?;
                let content = Content::Repeat(run.pattern.as_slice().into());
                writes.push((start, Segment::new(start, end, content)));
            }
            self.initial.insert(origin, writes);
        }
        let writes = self.initial.get(&origin).cloned().unwrap_or_default();
        self.write_all(location.object, writes).map(|()| location)
    }

    /// Gives an object a chunk, unless it is null and the chunk is not empty.
    pub fn grant(&mut self, location: &Location, chunk: Extent) -> bool {
        let object = &mut self.objects[location.object];
        object.chunks.push(chunk);
        !object.null || chunk.end <= chunk.start
    }

    fn write_all(
        &mut self,
        object: usize,
        writes: impl IntoIterator<Item = Piece>,
    ) -> Result<(), Stop> {
        for (start, segment) in writes {
            self.spend(WRITE_COST)?;
            self.touch(object)?;
            self.change(object, |cells| cells.write(start, segment))?;
        }
        self.change(object, |_| ())
    }

    /// Changes the cells of an object, within the limit on segments.
    fn change(&mut self, object: usize, edit: impl FnOnce(&mut Cells)) -> Result<(), Stop> {
        let cells = &mut self.objects[object].cells;
        self.segments -= cells.segments();
        edit(cells);
        self.segments += cells.segments();
        if self.segments > limits::RUN_SEGMENTS { Err(Stop::TooLong) } else { Ok(()) }
    }

    /// Whether `length` cells from a location may be read or written.
    pub fn permits(
        &mut self,
        at: &Location,
        length: &Int,
        access: Access,
    ) -> Result<Permission, Stop> {
        if *length <= Int::ZERO {
            return Ok(Permission::Granted);
        }
        self.spend(self.objects[at.object].chunks.len())?;
        let object = &self.objects[at.object];
        // Every chunk ends before `FAR`.
        let end = near(&(length + at.offset)).unwrap_or(FAR);
        let holding = || object.chunks.iter().filter(|c| c.start <= at.offset && end <= c.end);
        Ok(Permission::Denied(match object.life {
            _ if at.is_wild() => Fault::Wild,
            _ if object.null => Fault::Null,
            Life::Released => Fault::Released,
            _ if holding().next().is_none() => Fault::OutsideObject,
            _ if !at.in_window(end) => Fault::OutsideWindow,
            _ if access == Access::Write && !holding().any(|c| object.may_write(c)) => {
                Fault::ReadOnly
            }
            Life::InDoubt => return Ok(Permission::InDoubt),
            Life::Live => return Ok(Permission::Granted),
        }))
    }

    pub fn permits_free(&mut self, at: &Location) -> Result<Permission, Stop> {
        self.spend(self.objects[at.object].chunks.len())?;
        let object = &self.objects[at.object];
        Ok(match object.life {
            _ if at.is_wild() => Permission::Denied(Fault::Wild),
            _ if at.offset == 0 && object.null => Permission::Granted,
            _ if at.offset != 0 || !object.on_heap() || object.frozen => {
                Permission::Denied(Fault::InvalidFree)
            }
            Life::Released => Permission::Denied(Fault::Released),
            Life::InDoubt => Permission::InDoubt,
            Life::Live => Permission::Granted,
        })
    }

    /// Reads without a check.
    pub fn peek(&mut self, at: &Location, cell: Cell) -> Result<Value, Stop> {
        self.spend(self.width(cell).into())?;
        self.touch(at.object)?;
        Ok(self.objects[at.object].cells.read(at.offset, cell, self.width(cell)))
    }

    /// How many more values, `stride` cells apart, surely equal the one at a location.
    pub fn repeats(&self, at: &Location, cell: Cell, stride: i128) -> i128 {
        let end = self.objects[at.object].cells.steady_until(at.offset, stride).unwrap_or(FAR);
        (end.min(FAR) - at.offset - i128::from(self.width(cell))).max(0) / stride
    }

    /// Writes without a check.
    pub fn poke(&mut self, at: &Location, cell: Cell, value: Value) -> Result<(), Stop> {
        let content = match (cell, value) {
            (Cell::Machine(_), Value::Int(number)) => Content::Bytes(low_bits(&number)),
            (Cell::Pointer, Value::Location(location)) => Content::Pointer(location),
            (_, value) => Content::Each(value),
        };
        self.spread(at, &self.width(cell).into(), content)
    }

    /// Writes `length` cells without a check.
    pub fn spread(&mut self, at: &Location, length: &Int, content: Content) -> Result<(), Stop> {
        let segment = Segment::new(at.offset, at.offset + near(length.max(&Int::ZERO))?, content);
        self.write_all(at.object, [(at.offset, segment)])
    }

    /// Copies without a check, as if through a buffer.
    pub fn copy(&mut self, to: &Location, from: &Location, length: &Int) -> Result<(), Stop> {
        let length = near(length.max(&Int::ZERO))?;
        let source = &self.objects[from.object].cells;
        let pieces = source.moved(from.offset, from.offset + length, to.offset - from.offset);
        self.spend(WRITE_COST * (1 + pieces.len()))?;
        pieces.iter().try_for_each(|_| self.toll(|_| true))?;
        self.change(to.object, |cells| cells.replace(to.offset, to.offset + length, pieces))
    }

    pub fn clobber(&mut self, object: usize) -> Result<(), Stop> {
        self.spend(1 + self.objects[object].chunks.len())?;
        let target = &self.objects[object];
        let writable = target.chunks.iter().any(|chunk| target.may_write(chunk));
        let everything = Segment::new(-2 * FAR, 2 * FAR, Content::Each(Value::Unknown));
        self.write_all(object, writable.then_some((everything.anchor, everything)))
    }

    pub fn endanger(&mut self, object: usize) -> Result<(), Stop> {
        self.spend(1 + self.objects[object].chunks.len())?;
        let object = &mut self.objects[object];
        if object.on_heap() && object.life == Life::Live {
            object.life = Life::InDoubt;
        }
        Ok(())
    }
}
