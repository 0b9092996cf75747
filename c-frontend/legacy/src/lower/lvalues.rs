//! Things that hold values: how they are reached, read and written.

use certs_format::Int;

use super::code::{Code, Step};
use super::effects::{Effect, Target};
use super::records::Bits;
use super::types::{Kind, Length, Type};
use super::value::{Origin, Value};
use super::{Lowerer, Mode, Result, Translation};

#[derive(Clone)]
pub struct Lvalue {
    pub ty: Type,
    pub storage: Storage,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Storage {
    /// A core `var`. One of a floating-point type is never declared or mentioned.
    Variable(String),
    Memory(Cells),
}

#[derive(Clone)]
pub struct Cells {
    pub address: Value,
    /// The address confined to the rows that were subscripted. Accesses use it; `&` does not.
    pub within_rows: Option<Code>,
    pub bits: Option<Bits>,
    /// Whether it is part of a struct value, which ends with its full expression.
    pub is_temporary: bool,
    /// Whether it shares the bytes of a `_Bool`, in a union.
    pub overlays_truth: bool,
}

impl Cells {
    pub fn at(address: Value) -> Self {
        Self { address, within_rows: None, bits: None, is_temporary: false, overlays_truth: false }
    }

    pub fn accessed(&self) -> &Code {
        self.within_rows.as_ref().unwrap_or(&self.address.code)
    }
}

impl Lvalue {
    /// What a pointer, or the address of a struct value, points to.
    pub fn at(ty: Type, address: Value) -> Self {
        Self { ty, storage: Storage::Memory(Cells::at(address)) }
    }

    pub fn object(ty: Type, name: &str) -> Self {
        let address = Value::named(ty.pointer(), name);
        Self::at(ty, address)
    }

    pub fn cells(&self) -> Option<&Cells> {
        match &self.storage {
            Storage::Memory(cells) => Some(cells),
            Storage::Variable(_) => None,
        }
    }
}

fn power_of_two(exponent: usize) -> Code {
    Code::number(Int::ONE << exponent)
}

/// The low bits of `code` as the value of a bit-field.
fn truncated(code: &Code, ty: &Type, bits: Bits) -> Code {
    if ty.machine().is_some_and(|machine| machine.signed) {
        let half = power_of_two(bits.width.saturating_sub(1));
        code.infix("+", &half).infix("%", &power_of_two(bits.width)).infix("-", &half)
    } else {
        code.infix("%", &power_of_two(bits.width))
    }
}

impl Lowerer<'_> {
    pub(super) fn dereference(&self, pointer: Value) -> Result<Lvalue> {
        match pointer.ty.pointee() {
            Some(target) => Ok(Lvalue::at(target.clone(), pointer)),
            None => Err(self.invalid(format!("`{}` is not a pointer", self.spell(&pointer.ty)))),
        }
    }

    pub(super) fn address(&mut self, lvalue: Lvalue) -> Result<Value> {
        match lvalue.storage {
            Storage::Memory(Cells { address, bits: None, is_temporary: false, .. }) => {
                if address.origin.as_ref().and_then(|origin| origin.offset) < Some(0) {
                    self.note_step_back(&address);
                }
                Ok(Value { ty: lvalue.ty.pointer(), ..address })
            }
            _ => Err(self.unsupported("taking this address")),
        }
    }

    pub(super) fn member(&mut self, record: Lvalue, name: &str) -> Result<Lvalue> {
        let path = self.member_path(&record.ty, name)?;
        let missing = || format!("`{}` has no member `{name}`", self.spell(&record.ty));
        let path = path.ok_or_else(|| self.invalid(missing()))?;
        path.into_iter().try_fold(record, |record, index| self.field(record, index))
    }

    fn field(&mut self, record: Lvalue, index: usize) -> Result<Lvalue> {
        let layout = self.layout(&record.ty)?;
        let field = layout.fields.get(index).cloned();
        let (Some(field), Storage::Memory(cells)) = (field, record.storage) else {
            return Err(self.unsupported("this member access"));
        };
        self.inexact_types += usize::from(field.bits.is_some());
        let ty = field.ty.qualified(record.ty.is_const, record.ty.is_volatile);
        let mut address = cells.address.moved(&Value::exact(field.offset));
        let mut within_rows = cells.within_rows.map(|code| code.plus(field.offset));
        // An array of no or unknown length at the end of a struct runs on to the end of the object.
        if matches!(ty.kind, Kind::Array(_, Length::Fixed(1..))) && self.mode != Mode::Precondition
        {
            let size = self.fixed_size(&ty)?;
            self.windows.insert(size);
            let narrow = |code: &Code| Code::call("narrow", &[code, &Code::number(size)], "");
            within_rows = within_rows.as_ref().map(narrow);
            address.code = narrow(&address.code);
            address.origin = address.origin.map(|o| Origin { window: o.extent(Some(size)), ..o });
        }
        let overlays_truth = cells.overlays_truth
            || (layout.is_union && layout.holds_truths && !self.holds_truths(&ty));
        let cells = Cells { address, within_rows, bits: field.bits, overlays_truth, ..cells };
        Ok(Lvalue { ty, storage: Storage::Memory(cells) })
    }

    /// `array[index]`. If the array is a row of another, the access must stay in that row.
    pub(super) fn element(&mut self, array: Lvalue, is_row: bool, index: &Value) -> Result<Lvalue> {
        let (Kind::Array(element, length), Storage::Memory(cells)) =
            (&array.ty.kind, array.storage)
        else {
            return Err(self.invalid("only an array or a pointer can be subscripted"));
        };
        let bytes = self.size(element)?.times(index);
        let mut within_rows = cells.within_rows.clone();
        if is_row && !self.is_pure() {
            if matches!(length, Length::Unknown) {
                return Err(self.unsupported("a row whose length is not known here"));
            }
            let size = self.size(&array.ty)?.code;
            within_rows = Some(Code::call("narrow", &[cells.accessed(), &size], ""));
        }
        let within_rows = within_rows.map(|code| Value::unbounded(code).moved(&bytes).code);
        let cells = Cells { address: cells.address.moved(&bytes), within_rows, ..cells };
        Ok(Lvalue { ty: Type::clone(element), storage: Storage::Memory(cells) })
    }

    pub(super) fn target(&mut self, lvalue: &Lvalue) -> Result<Target> {
        Ok(match &lvalue.storage {
            Storage::Variable(name) => Target::Variable(name.clone()),
            Storage::Memory(cells) => {
                Target::at(&cells.address, Some(self.fixed_size(&lvalue.ty)?))
            }
        })
    }

    /// The value that an lvalue has in an expression.
    pub(super) fn load(&mut self, lvalue: Lvalue) -> Result<Value> {
        let ty = lvalue.ty.unqualified();
        self.inexact_types += usize::from(lvalue.ty.alignment.is_some());
        match &ty.kind {
            Kind::Array(element, _) => {
                return Ok(Value { ty: element.pointer(), ..self.address(lvalue)? });
            }
            Kind::Function(_) => return self.address(lvalue),
            Kind::Void => return Ok(Value::void(self.address(lvalue)?.code)),
            _ => {}
        }
        let target = self.target(&lvalue)?;
        self.effects.push(Effect::Read(target));
        self.puns.reads_truths |= ty.is_bool()
            && self.mode == Mode::Run
            && lvalue.cells().map_or(lvalue.ty.is_volatile, |cells| cells.bits.is_none());
        match &lvalue.storage {
            Storage::Variable(_) if ty.is_float() || lvalue.ty.is_volatile => {
                self.garbage("guess", &ty)
            }
            Storage::Variable(name) if self.may_be_unset_truth(name) => {
                Ok(Value::new(ty, self.emit("checked_truth'", &[&Code::name(name)])))
            }
            Storage::Variable(name) => Ok(Value::named(ty, name)),
            Storage::Memory(_)
                if ty.is_record() && lvalue.ty.is_volatile && self.mode == Mode::Run =>
            {
                Err(self.unsupported("a volatile struct or union as a value"))
            }
            // A struct is read when it is copied or discarded.
            Storage::Memory(cells) if ty.is_record() => Ok(Value {
                ty,
                code: cells.accessed().clone(),
                constant: None,
                ..cells.address.clone()
            }),
            Storage::Memory(cells) if ty.is_float() || lvalue.ty.is_volatile => {
                let size = self.size(&ty)?.code;
                let read = self.emit("read", &[cells.accessed(), &size]);
                let ty =
                    cells.bits.map_or(Ok(ty.clone()), |bits| self.bit_field_type(&ty, bits))?;
                let draw = if ty.is_pointer() || cells.bits.is_some() { "guess" } else { "any" };
                Ok(self.garbage(draw, &ty)?.after(vec![Step::Do(read)]))
            }
            Storage::Memory(cells) => self.load_scalar(ty, cells),
        }
    }

    fn load_scalar(&mut self, ty: Type, cells: &Cells) -> Result<Value> {
        if ty.is_pointer() && self.mode == Mode::Precondition {
            return self.linked_pointer(ty, &cells.address);
        }
        let code = self.emit("load", &[&ty.cell(), &self.unit_address(&ty, cells)]);
        Ok(match (cells.bits, &ty.kind) {
            (Some(bits), _) => {
                let code = truncated(&code.infix("/", &power_of_two(bits.shift)), &ty, bits);
                Value::new(self.bit_field_type(&ty, bits)?, code)
            }
            (None, Kind::Bool) if !self.is_pure() => Value::new(ty, self.emit("truth", &[&code])),
            (None, Kind::Pointer(_)) => Value {
                origin: cells.address.origin.clone().and_then(Origin::loaded),
                ..Value::new(ty, code)
            },
            (None, _) => Value::new(ty, code),
        })
    }

    /// The address of a scalar. The compiler may or may not touch all of a bit-field's unit.
    fn unit_address(&self, ty: &Type, cells: &Cells) -> Code {
        let size = ty.machine().map_or(0, |machine| usize::from(machine.bytes));
        let own = cells
            .bits
            .map_or(0..size, |bits| bits.shift / 8..(bits.shift + bits.width).div_ceil(8));
        if own.len() == size || self.is_pure() || self.translation == Translation::First {
            return cells.accessed().clone();
        }
        let [size, start, length] = [size, own.start, own.len()].map(Code::number);
        self.emit("bit_field_unit'", &[cells.accessed(), &size, &start, &length])
    }

    fn bit_field_type(&self, declared: &Type, bits: Bits) -> Result<Type> {
        match declared.machine() {
            _ if bits.width < 32 => Ok(Type::int()),
            Some(machine) if bits.width == usize::from(machine.bytes) * 8 => {
                Ok(declared.unqualified())
            }
            _ => Err(self.unsupported("a bit-field of 32 bits or more in a wider type")),
        }
    }

    /// A value whose type is already that of the lvalue, as it reads after being stored there.
    pub(super) fn as_stored(&self, lvalue: &Lvalue, value: Value) -> Result<Value> {
        let Some(bits) = lvalue.cells().and_then(|cells| cells.bits) else { return Ok(value) };
        let code = truncated(&value.plain(), &lvalue.ty, bits);
        Ok(Value::new(self.bit_field_type(&lvalue.ty, bits)?, code))
    }

    /// Writes a value whose type is already that of the lvalue.
    pub(super) fn store(&mut self, lvalue: &Lvalue, value: &Value) -> Result<Code> {
        if self.is_pure() {
            return Err(self.unsupported("a side effect in a contract"));
        }
        let (ty, target) = (&lvalue.ty, self.target(lvalue)?);
        self.effects.push(Effect::Write(target));
        let cells = match &lvalue.storage {
            Storage::Variable(_) if ty.is_float() => return Ok(value.code.clone()),
            Storage::Variable(name) => {
                if ty.is_pointer() {
                    self.effects.push(Effect::Point(name.clone(), value.origin.clone()));
                }
                return Ok(Code::assign(name, &value.plain()));
            }
            Storage::Memory(cells) => cells,
        };
        self.puns.spoils_truths |= cells.overlays_truth;
        self.globals.has_stored_pointers |= ty.is_pointer();
        let (size, mut steps) = (self.size(ty)?.code, Vec::new());
        if ty.is_record() {
            return Ok(self.emit("copy", &[cells.accessed(), &value.code, &size]));
        }
        if !ty.is_float() && cells.bits.is_none() {
            return Ok(self.emit("store", &[&ty.cell(), cells.accessed(), &value.plain()]));
        }
        let address = self.shared(Value::unbounded(cells.accessed().clone()), &mut steps).code;
        let Some(bits) = cells.bits else {
            steps.push(Step::Do(value.code.clone()));
            return Ok(self.emit("havoc", &[&address, &size]).after(steps));
        };
        let (scale, modulus) = (power_of_two(bits.shift), power_of_two(bits.width));
        let new =
            self.shared(Value::unbounded(value.plain().infix("%", &modulus)), &mut steps).code;
        let pinned =
            Cells { address: Value::unbounded(address.clone()), within_rows: None, ..*cells };
        let unit =
            Value::unbounded(self.emit("load", &[&ty.cell(), &self.unit_address(ty, &pinned)]));
        let unit = self.shared(unit, &mut steps).code;
        let change =
            new.infix("-", &unit.infix("/", &scale).infix("%", &modulus)).infix("*", &scale);
        Ok(self.emit("store", &[&ty.cell(), &address, &unit.infix("+", &change)]).after(steps))
    }

    /// The same lvalue, with its address computed once in `steps`.
    pub(super) fn pinned(&mut self, lvalue: Lvalue, steps: &mut Vec<Step>) -> Lvalue {
        let Storage::Memory(cells) = lvalue.storage else { return lvalue };
        let address = self.shared(Value { code: cells.accessed().clone(), ..cells.address }, steps);
        Lvalue { storage: Storage::Memory(Cells { address, within_rows: None, ..cells }), ..lvalue }
    }

    pub(super) fn discard_all(
        &mut self,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<Vec<Step>> {
        values.into_iter().map(|value| self.discard(value).map(Step::Do)).collect()
    }

    /// The code of a value that is not used. A struct is still read.
    pub(super) fn discard(&mut self, value: Value) -> Result<Code> {
        if !value.ty.is_record() {
            return Ok(value.code);
        }
        let size = self.size(&value.ty)?.code;
        Ok(self.emit("read", &[&value.code, &size]))
    }
}
