//! Loads and stores.

use certs_format::syntax::{Code, Operator};

use super::code::*;
use super::expressions::draw;
use super::naming::Procedure;
use crate::elaborate::tree::{Access, At, Bits, Sort};

pub fn load(p: &mut Procedure, address: Code, access: Access, at: At) -> Code {
    match access {
        Access::Number(machine) => call("load", [name(machine), address], at),
        Access::Pointer => call("load", [cell(Sort::Pointer), address], at),
        Access::BitField(bits) => {
            let field =
                infix(load_unit(p, address, bits, at), Operator::Div, power_of_two(bits.shift));
            let (half, modulus) =
                (power_of_two(bits.width.saturating_sub(1)), power_of_two(bits.width));
            match bits.unit.signed {
                true => infix(
                    infix(infix(field, Operator::Add, half.clone()), Operator::Rem, modulus),
                    Operator::Sub,
                    half,
                ),
                false => infix(field, Operator::Rem, modulus),
            }
        }
        Access::Volatile(machine) => after(
            vec![call("read", [address, number(machine.bytes)], at)],
            draw("any", Sort::Int(machine), at),
        ),
        Access::Untracked(size) | Access::Record(size) => call("read", [address, number(size)], at),
    }
}

/// The compiler may or may not touch all of a bit-field's unit.
fn load_unit(
    p: &mut Procedure,
    mut address: Code,
    Bits { unit, shift, width }: Bits,
    at: At,
) -> Code {
    let (size, own) = (usize::from(unit.bytes), shift / 8..(shift + width).div_ceil(8));
    if own.len() != size && !p.is_pure {
        address = p.defined(
            "bit_field_unit",
            [address, number(size), number(own.start), number(own.len())],
            at,
        );
    }
    call("load", [name(unit), address], at)
}

pub fn store(p: &mut Procedure, address: Code, access: Access, value: Code, at: At) -> Code {
    match access {
        Access::Number(machine) | Access::Volatile(machine) => {
            call("store", [name(machine), address, value], at)
        }
        Access::Pointer => call("store", [cell(Sort::Pointer), address, value], at),
        Access::Record(size) => call("copy", [address, value, number(size)], at),
        Access::Untracked(size) => after(vec![value], call("havoc", [address, number(size)], at)),
        Access::BitField(bits) => {
            let (mut steps, scale, modulus) =
                (Vec::new(), power_of_two(bits.shift), power_of_two(bits.width));
            let [address, new] = [address, infix(value, Operator::Rem, modulus.clone())]
                .map(|it| p.shareable(it, &mut steps));
            let unit = load_unit(p, address.clone(), bits, at);
            let unit = p.shareable(unit, &mut steps);
            let old =
                infix(infix(unit.clone(), Operator::Div, scale.clone()), Operator::Rem, modulus);
            let change = infix(infix(new, Operator::Sub, old), Operator::Mul, scale);
            after(
                steps,
                call("store", [name(bits.unit), address, infix(unit, Operator::Add, change)], at),
            )
        }
    }
}
