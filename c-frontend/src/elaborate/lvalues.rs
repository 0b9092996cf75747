//! Things that hold values: how they are reached and read.

use certs_format::Int;

use super::context::{Context, Mode};
use super::origin::plain_origin;
use super::spelling::spell;
use super::tree::*;
use super::types::{Kind, Length, Qualifiers, Type};
use super::values::Value;
use super::{atomics, operators, preconditions, records};
use crate::error::Result;
use crate::parse::outline::Static;

#[derive(Clone)]
pub struct Lvalue {
    pub ty: Type,
    pub storage: Storage,
}

#[derive(Clone)]
pub enum Storage {
    Variable(LocalId),
    Memory(Box<Cells>),
    /// A floating-point variable, or `errno`. Its address is never taken.
    Untracked,
}

#[derive(Clone)]
pub struct Cells {
    pub address: Expr,
    /// The address confined to the rows that were subscripted. Accesses use it; `&` does not.
    pub within_rows: Option<Expr>,
    pub bits: Option<Bits>,
    /// Whether it is part of a struct value, which ends with its full expression.
    pub is_temporary: bool,
    /// Whether it shares the bytes of a `_Bool`, in a union.
    pub overlays_truth: bool,
    /// The static that it is a part of, if it is reached by that name.
    pub within: Option<Static>,
}

impl Cells {
    pub fn at(address: Expr) -> Self {
        let (within_rows, bits, within) = (None, None, None);
        Self { address, within_rows, bits, is_temporary: false, overlays_truth: false, within }
    }

    pub fn accessed(self) -> Expr {
        self.within_rows.unwrap_or(self.address)
    }
}

impl Lvalue {
    pub fn at(ty: Type, address: Expr) -> Self {
        Self::memory(ty, Cells::at(address))
    }

    pub fn memory(ty: Type, cells: Cells) -> Self {
        Self { ty, storage: Storage::Memory(Box::new(cells)) }
    }

    pub fn untracked(ty: Type) -> Self {
        Self { ty, storage: Storage::Untracked }
    }

    pub fn cells(&self) -> Option<&Cells> {
        if let Storage::Memory(cells) = &self.storage { Some(cells) } else { None }
    }
}

pub fn dereference(cx: &Context, pointer: Value) -> Result<Lvalue> {
    match pointer.ty.pointee() {
        Some(target) => Ok(Lvalue::at(target.clone(), pointer.expr)),
        None => Err(cx.invalid(format!("`{}` is not a pointer", spell(cx, &pointer.ty)))),
    }
}

/// The cells of an lvalue that is written, or whose address is taken.
pub fn changed(cx: &mut Context, cells: Cells) -> Cells {
    cx.globals.changed.extend(cells.within.clone().filter(|_| cx.mode != Mode::Unevaluated));
    cells
}

pub fn address(cx: &mut Context, lvalue: Lvalue) -> Result<Value> {
    match lvalue.storage {
        Storage::Memory(cells) if cells.bits.is_none() && !cells.is_temporary => {
            let address = changed(cx, *cells).address;
            if plain_origin(&address).and_then(|origin| origin.offset) < Some(0) {
                operators::note_step_back(cx, &address);
            }
            Ok(Value::new(lvalue.ty.pointer(), address))
        }
        Storage::Untracked if cx.mode == Mode::Unevaluated => {
            Ok(Value::new(lvalue.ty.pointer(), cx.guess(Sort::Pointer, Vec::new())?))
        }
        _ => Err(cx.unsupported("taking this address")),
    }
}

pub fn member(cx: &mut Context, record: Lvalue, name: &str) -> Result<Lvalue> {
    let path = records::member_path(cx, &record.ty, name)?;
    let path = path
        .ok_or_else(|| cx.invalid(format!("`{}` has no member `{name}`", spell(cx, &record.ty))))?;
    path.into_iter().try_fold(record, |record, index| field(cx, record, index))
}

fn narrowed(address: Expr, size: Expr) -> Expr {
    Expr::apply(Operation::Narrow, vec![address, size], Sort::Pointer, None)
}

fn field(cx: &mut Context, record: Lvalue, index: usize) -> Result<Lvalue> {
    let layout = records::layout(cx, &record.ty)?;
    let (Some(field), Storage::Memory(cells)) = (layout.fields.get(index), record.storage) else {
        return Err(cx.unsupported("this member access"));
    };
    cx.inexact_types += usize::from(field.bits.is_some());
    let ty = field.ty.clone().qualified(Qualifiers { is_atomic: false, ..record.ty.qualifiers });
    // An array of no or unknown length at the end of a struct runs on to the end of the object.
    let is_confined =
        matches!(ty.kind, Kind::Array(_, Length::Fixed(1..))) && cx.mode != Mode::Precondition;
    let window = is_confined.then(|| records::fixed_size(cx, &ty)).transpose()?;
    cx.facts.windows.extend(window);
    let reach = |start: Expr| match (start.plus(field.offset), window) {
        // One that is computed from null stays a constant, as in `offsetof`.
        (start, Some(size)) if start.constant().is_none() => narrowed(start, Expr::exact(size)),
        (start, _) => start,
    };
    let overlays_truth = cells.overlays_truth
        || (layout.is_union && layout.holds_truths && !records::holds_truths(cx, &ty));
    let (address, within_rows) = (reach(cells.address), cells.within_rows.map(reach));
    Ok(Lvalue::memory(
        ty,
        Cells { address, within_rows, bits: field.bits, overlays_truth, ..*cells },
    ))
}

/// `array[index]`. If the array is a row of another, the access must stay in that row.
pub fn element(cx: &mut Context, array: Lvalue, is_row: bool, index: Value) -> Result<Lvalue> {
    let (Kind::Array(element, length), Storage::Memory(cells)) = (&array.ty.kind, array.storage)
    else {
        return Err(cx.invalid("only an array or a pointer can be subscripted"));
    };
    let bytes = records::size(cx, element)?.exactly(Arithmetic::Multiply, index.plain());
    let mut within_rows = cells.within_rows;
    if is_row && !cx.is_pure() {
        if matches!(length, Length::Unknown) {
            return Err(cx.unsupported("a row whose length is not known here"));
        }
        let start = within_rows.map_or_else(|| cx.copy(&cells.address), Ok)?;
        within_rows = Some(narrowed(start, records::size(cx, &array.ty)?));
    }
    // Only one of the two addresses is ever used, so each may have the index.
    let within_rows =
        within_rows.map(|start| Ok(start.moved(cx.copy(&bytes)?, cx.at()))).transpose()?;
    let address = cells.address.moved(bytes, cx.at());
    Ok(Lvalue::memory(Type::clone(element), Cells { address, within_rows, ..*cells }))
}

/// How a scalar or a struct in memory is accessed.
pub fn access(cx: &mut Context, ty: &Type, bits: Option<Bits>) -> Result<Access> {
    Ok(match (bits, ty.machine()) {
        (Some(bits), _) => Access::BitField(bits),
        (_, Some(machine)) if ty.qualifiers.is_volatile && !cx.is_pure() => {
            Access::Volatile(machine)
        }
        (_, Some(machine)) => Access::Number(machine),
        _ if ty.is_pointer() => Access::Pointer,
        _ if ty.is_record() => Access::Record(records::fixed_size(cx, ty)?),
        _ => Access::Untracked(records::fixed_size(cx, ty)?),
    })
}

/// The value that an lvalue has in an expression.
pub fn load(cx: &mut Context, lvalue: Lvalue) -> Result<Value> {
    let ty = lvalue.ty.clone();
    cx.inexact_types += usize::from(ty.alignment.is_some());
    if matches!(ty.kind, Kind::Array(..) | Kind::Function(_) | Kind::Void) {
        let address = address(cx, lvalue)?;
        return if ty.is_void() {
            super::values::convert(cx, address, &ty)
        } else {
            Ok(Value { ty: ty.decayed(), ..address })
        };
    }
    if ty.qualifiers.is_atomic && cx.mode == Mode::Run {
        atomics::check_load(cx, &ty)?;
    }
    let (bits, stored) = (lvalue.cells().and_then(|cells| cells.bits), Stored::of(&lvalue));
    let raw = match lvalue.storage {
        Storage::Variable(local) => Expr::variable(local, ty.sort()),
        Storage::Untracked => cx.guess(ty.sort(), Vec::new())?,
        Storage::Memory(_)
            if ty.is_record() && ty.qualifiers.is_volatile && cx.mode == Mode::Run =>
        {
            return Err(cx.unsupported("a volatile struct or union as a value"));
        }
        // A struct is read when it is copied or discarded.
        Storage::Memory(cells) if ty.is_record() => {
            return Ok(Value::new(ty.unqualified(), cells.accessed()));
        }
        Storage::Memory(cells) if ty.is_pointer() && cx.mode == Mode::Precondition => {
            preconditions::linked_pointer(cx, &ty, &cells.address)?
        }
        Storage::Memory(_) if ty.is_float() && cx.is_pure() => cx.guess(Sort::Void, Vec::new())?,
        Storage::Memory(cells) => cells.accessed().load(access(cx, &ty, bits)?, ty.sort(), cx.at()),
    };
    interpret(cx, &ty, stored, raw)
}

/// Where a scalar is kept, as far as that changes what it means.
#[derive(Clone, Copy)]
pub enum Stored {
    Variable(LocalId),
    Memory(Option<Bits>),
    Nowhere,
}

impl Stored {
    pub fn of(lvalue: &Lvalue) -> Self {
        match &lvalue.storage {
            Storage::Variable(local) => Self::Variable(*local),
            Storage::Memory(cells) => Self::Memory(cells.bits),
            Storage::Untracked => Self::Nowhere,
        }
    }
}

/// The value of a scalar from which `raw` was read.
pub fn interpret(cx: &mut Context, ty: &Type, stored: Stored, raw: Expr) -> Result<Value> {
    let is_untracked = ty.qualifiers.is_volatile
        && match stored {
            // A program relies on such a variable to keep its value across `longjmp`.
            Stored::Variable(_) => !cx.frame.jumps.has_setjmp,
            Stored::Memory(bits) => bits.is_some() || ty.is_pointer() || cx.is_pure(),
            Stored::Nowhere => false,
        };
    let raw = if is_untracked { cx.guess(ty.sort(), vec![raw])? } else { raw };
    let helper = match stored {
        Stored::Memory(Some(bits)) => return Ok(Value::new(bit_field_type(cx, ty, bits)?, raw)),
        _ if !ty.is_bool() || cx.is_pure() => return Ok(Value::new(ty.unqualified(), raw)),
        Stored::Variable(local) if !is_untracked => {
            if cx.frame.scopes.iter().any(|scope| scope.assigned.contains(&local)) {
                return Ok(Value::new(ty.unqualified(), raw));
            }
            Helper::CheckedTruth
        }
        _ => Helper::StoredTruth,
    };
    cx.facts.reads_truths |= helper == Helper::StoredTruth && cx.mode == Mode::Run;
    Ok(Value::new(ty.unqualified(), Expr::helper(helper, vec![raw], ty.sort(), cx.at())))
}

pub fn bit_field_type(cx: &Context, declared: &Type, bits: Bits) -> Result<Type> {
    match declared.machine() {
        _ if bits.width < 32 => Ok(Type::int()),
        Some(machine) if bits.width == usize::from(machine.bytes) * 8 => Ok(declared.unqualified()),
        _ => Err(cx.unsupported("a bit-field of 32 bits or more in a wider type")),
    }
}

/// What a bit-field reads as once `value` is stored in it.
pub fn truncated(value: Expr, bits: Bits, sort: Sort) -> Expr {
    let half = if bits.unit.signed { Int::ONE << bits.width.saturating_sub(1) } else { Int::ZERO };
    let operands = vec![
        value.exactly(Arithmetic::Add, Expr::exact(half.clone())),
        Expr::exact((Int::ONE << bits.width) - 1),
    ];
    let low = Expr::apply(Operation::Arithmetic(Arithmetic::And), operands, Sort::Integer, None);
    Expr::apply(
        Operation::Wrap,
        vec![low.exactly(Arithmetic::Subtract, Expr::exact(half))],
        sort,
        None,
    )
}
