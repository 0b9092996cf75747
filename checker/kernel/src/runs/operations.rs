//! What each operator and built-in does to values that are already evaluated.

use super::cells::{Content, from_bits, low_bits};
use super::heap::{Extent, Life, Location, Object, Permission};
use super::interpreter::{Evaluated, Interpreter, Stop, Value};
use super::outcome::{Access, Failure, Fault};
use certs_format::input::Origin;
use certs_format::program::{Cell, Machine, Mode, Op};
use certs_format::{Int, limits};
use dashu_int::ops::{BitTest, DivEuclid, RemEuclid};

/// The result of an operator on two integers, or `None` if `op` is none.
fn arithmetic(op: &Op, x: &Int, y: &Int) -> Option<Value> {
    Some(Value::Int(match op {
        Op::Less => return Some(Value::Bool(x < y)),
        Op::LessOrEqual => return Some(Value::Bool(x <= y)),
        Op::Equal => return Some(Value::Bool(x == y)),
        Op::Div | Op::Rem if y.is_zero() => return Some(Value::Unknown),
        Op::Add => x + y,
        Op::Sub => x - y,
        Op::Mul => x * y,
        Op::Div => x.div_euclid(y),
        Op::Rem => x.rem_euclid(y).into(),
        Op::BitAnd => x & y,
        Op::BitOr => x | y,
        Op::BitXor => x ^ y,
        _ => return None,
    }))
}

impl Interpreter<'_> {
    /// Missing operands are `()`. Types are checked, so only a guess can fail to match a pattern.
    pub fn apply(&mut self, op: &Op, operands: &[Value; 3]) -> Evaluated {
        use Value::{Bool, Int as Number, Location as At};
        if let [Number(x), Number(y), _] = operands
            && let Some(value) = arithmetic(op, x, y)
        {
            self.heap.toll(|_| x.bit_len().max(y.bit_len()) > 128)?;
            let huge = matches!(&value, Number(n) if n.bit_len() > limits::RUN_INTEGER_BITS);
            return if huge { Err(Stop::TooLong) } else { Ok(value) };
        }
        Ok(match (op, operands) {
            (Op::Wrap(machine), [Number(x), ..]) => Number(from_bits(*machine, low_bits(x))),
            (Op::Not, [Bool(x), ..]) => Bool(!x),
            (Op::Equal, [Bool(x), Bool(y), _]) => Bool(x == y),
            (Op::Pow2, [Number(k), ..]) => {
                let exponent = u8::try_from(k.max(&Int::ZERO)).unwrap_or(u8::MAX).min(127);
                Number(Int::from(1_u128 << exponent))
            }
            (Op::Nil, _) => At(Location::NIL),
            (Op::Move, [At(p), Number(step), _]) => At(p.moved(step)?),
            (Op::Narrow, [At(p), Number(length), _]) => At(p.narrowed(length)?),
            (Op::Offset, [At(p), ..]) => Number(p.offset.into()),
            (Op::Same, [At(p), At(q), _]) if !(p.is_wild() && q.is_wild()) => {
                Bool(p.object == q.object)
            }
            (Op::IsNull, [At(p), ..]) => Bool(self.heap.objects[p.object].null),
            (Op::Live, [At(p), ..]) => match self.heap.objects[p.object].life {
                Life::InDoubt => Value::Unknown,
                life => Bool(life == Life::Live),
            },
            (Op::Readable | Op::Writable, [At(p), Number(length), _]) => {
                let access = if *op == Op::Readable { Access::Read } else { Access::Write };
                match self.heap.permits(p, length, access)? {
                    Permission::Granted => Bool(true),
                    Permission::InDoubt => Value::Unknown,
                    Permission::Denied(_) => Bool(false),
                }
            }
            (Op::Peek(cell), [At(p), ..]) => self.heap.peek(p, *cell)?,
            (Op::Load(cell), [At(p), ..]) => {
                self.check(p, &self.heap.width(*cell).into(), Access::Read)?;
                self.heap.peek(p, *cell)?
            }
            (Op::Any { cell, site }, _) if !self.in_doubt => self.draw(*cell, *site),
            (Op::New { label, site }, [Number(size), ..]) => {
                let location =
                    self.create(*site, size, Mode::Write, false, op.alignment_operand(operands))?;
                self.locals.entry(*label).or_default().push(location.object);
                At(location)
            }
            (Op::Alloc { site }, [Number(size), Bool(failed), _]) => {
                At(self.create(*site, size, Mode::Heap, *failed, op.alignment_operand(operands))?)
            }
            (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::Wrap(_) | Op::Pow2, _)
            | (Op::BitAnd | Op::BitOr | Op::BitXor | Op::Less | Op::LessOrEqual | Op::Equal, _)
            | (Op::Not | Op::Move | Op::Narrow | Op::Offset | Op::Same | Op::IsNull, _)
            | (Op::Live | Op::Readable | Op::Writable | Op::Peek(_), _)
            | (Op::Any { .. } | Op::Guess(_), _) => Value::Unknown,
            _ => self.perform(op, operands).map(|()| Value::Unit)?,
        })
    }

    /// The operations whose value is `()`.
    fn perform(&mut self, op: &Op, operands: &[Value; 3]) -> Result<(), Stop> {
        use Value::{Bool, Int as Number, Location as At};
        let unknown = Content::Each(Value::Unknown);
        match (op, operands) {
            (Op::Store(cell), [At(p), value, _]) => {
                self.check(p, &self.heap.width(*cell).into(), Access::Write)?;
                self.heap.poke(p, *cell, self.written(value.clone()))
            }
            (Op::Table(machine, numbers), [At(p), ..]) => self.table(p, *machine, numbers),
            (Op::Read, [At(p), Number(length), _]) => self.check(p, length, Access::Read),
            (Op::Copy, [At(p), At(q), Number(length)]) => {
                self.check(q, length, Access::Read)?;
                self.check(p, length, Access::Write)?;
                if self.in_doubt {
                    self.heap.spread(p, length, unknown)
                } else {
                    self.heap.copy(p, q, length)
                }
            }
            // Whatever reads a byte takes the low 8 bits of its cell.
            (Op::Fill, [At(p), byte, Number(length)]) => {
                self.check(p, length, Access::Write)?;
                self.heap.spread(p, length, Content::Each(self.written(byte.clone())))
            }
            (Op::Havoc, [At(p), Number(length), _]) => {
                self.check(p, length, Access::Write)?;
                self.heap.spread(p, length, unknown)
            }
            (Op::Assume | Op::Assert, [Bool(true), ..]) => Ok(()),
            (Op::Assume, [Bool(false), ..]) => Err(Stop::Blocked),
            (Op::Assert, [Bool(false), ..]) => {
                Err(self.failure(Fault::Assertion, Access::None, &Location::NIL, &Int::ZERO))
            }
            (Op::Free, [At(p), ..]) => {
                self.check(p, &Int::ZERO, Access::Free)?;
                let object = &mut self.heap.objects[p.object];
                if !object.null {
                    object.life = if self.in_doubt { Life::InDoubt } else { Life::Released };
                }
                Ok(())
            }
            (Op::Freeze, [At(p), ..]) if !self.in_doubt => {
                self.heap.objects[p.object].frozen = true;
                Ok(())
            }
            (Op::Clobber, [At(p), ..]) => self.heap.clobber(p.object),
            (Op::Endanger, [At(p), ..]) => self.heap.endanger(p.object),
            (Op::ClobberAll, _) => {
                (0..self.heap.objects.len()).try_for_each(|o| self.heap.clobber(o))
            }
            (Op::EndangerAll, _) => {
                (0..self.heap.objects.len()).try_for_each(|o| self.heap.endanger(o))
            }
            _ => Err(Stop::Imprecise),
        }
    }

    fn table(&mut self, start: &Location, machine: Machine, numbers: &[Int]) -> Result<(), Stop> {
        self.check(start, &(Int::from(numbers.len()) * machine.bytes), Access::Write)?;
        let mut at = start.clone();
        for number in numbers {
            self.heap.poke(
                &at,
                Cell::Machine(machine),
                self.written(Value::Int(number.clone())),
            )?;
            at = at.moved(&machine.bytes.into())?;
        }
        Ok(())
    }

    fn create(
        &mut self,
        site: usize,
        size: &Int,
        mode: Mode,
        null: bool,
        alignment: Option<&Value>,
    ) -> Result<Location, Stop> {
        let mut object = Object::new(Origin::Site(site), null);
        if let Some(Value::Int(alignment)) = alignment {
            object.alignment = alignment.clone();
        }
        let location = self.heap.create(object, self.input)?;
        if !null {
            self.heap.grant(&location, Extent::new(&Int::ZERO, size, mode)?);
        }
        Ok(location)
    }

    fn draw(&mut self, cell: Cell, site: usize) -> Value {
        let draws = self.input.draws.get(&site).map_or(&[][..], Vec::as_slice);
        let (index, given) = &mut self.cursors[site];
        let mut number = Int::ZERO;
        if let Some(draw) = draws.get(*index) {
            number = draw.value.clone();
            *given += 1;
            if *given >= draw.times && *index + 1 < draws.len() {
                (*index, *given) = (*index + 1, 0);
            }
        }
        if let Cell::Machine(machine) = cell {
            number = from_bits(machine, low_bits(&number));
        }
        (self.on_draw)(site, &number);
        match cell {
            Cell::Int | Cell::Machine(_) => Value::Int(number),
            Cell::Bool => Value::Bool(!number.is_zero()),
            Cell::Location | Cell::Pointer => Value::Location(Location::WILD),
        }
    }

    fn check(&mut self, at: &Location, length: &Int, access: Access) -> Result<(), Stop> {
        let permission = match access {
            Access::Free => self.heap.permits_free(at)?,
            _ => self.heap.permits(at, length, access)?,
        };
        match permission {
            Permission::Granted => Ok(()),
            Permission::InDoubt => Err(Stop::Imprecise),
            Permission::Denied(fault) => Err(self.failure(fault, access, at, length)),
        }
    }

    fn failure(&self, fault: Fault, access: Access, at: &Location, width: &Int) -> Stop {
        let object = &self.heap.objects[at.object];
        let object_name = match object.origin {
            Some(Origin::Param(param)) => format!("`{}`", self.program.variables[param].name),
            Some(Origin::Site(site)) => {
                format!("the object made on line {}", self.program.sites[site].line)
            }
            None => "the null object".to_owned(),
        };
        let ends = object.chunks.iter().filter(|c| c.start < c.end).map(|c| c.end);
        Stop::Fails(Box::new(Failure {
            place: self.place,
            fault,
            access,
            object: object.origin,
            object_name,
            no_chunks: matches!(object.origin, Some(Origin::Param(_))) && object.chunks.is_empty(),
            offset: at.offset,
            width: width.clone(),
            size: ends.max().unwrap_or(0),
            window: at.window.as_deref().copied(),
        }))
    }
}
