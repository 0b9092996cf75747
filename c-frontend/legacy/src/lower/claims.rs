//! The built-in predicates of a contract, which speak of memory.

use super::code::Code;
use super::types::{SIZE_BOUND, Type};
use super::value::Value;
use super::{Lowerer, Mode, Result, Translation};
use crate::contract::clauses::Dialect;
use crate::contract::term::Term;

/// Consecutive bytes.
#[derive(Clone)]
pub struct Span {
    pub start: Value,
    pub bytes: Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// Writable, on the heap and apart from all else.
    Fresh,
}

/// What a built-in predicate says about memory.
#[expect(clippy::large_enum_variant, reason = "the large variant is the common one")]
pub enum Claim {
    Valid(Access, Span),
    String(Access, Value),
    /// It is the start of a live heap object.
    Freeable(Value),
}

impl Span {
    pub fn is_apart_from(&self, other: &Span) -> Code {
        Code::disjoint([&self.start.code, &self.bytes.code], [&other.start.code, &other.bytes.code])
    }
}

/// The character at `index`.
pub fn character(string: &Value, index: &Code) -> Code {
    Code::call("load", &[&Code::name("i8"), &string.code.infix("+", index)], "")
}

impl Lowerer<'_> {
    /// The index of the first zero byte.
    pub(super) fn terminator(&mut self, string: &Value) -> Code {
        let (index, zero) = (self.names.fresh("k"), Code::number(0));
        let is_zero = character(string, &Code::name(&index)).infix("==", &zero);
        Code::binder("first", &index, &zero, &Code::number(SIZE_BOUND), &is_zero)
    }

    /// Whether no two of these ranges overlap.
    pub(super) fn are_separated(&mut self, ranges: &[Term], dialect: Dialect) -> Result<Code> {
        let (mut earlier, mut facts) = (Vec::new(), Vec::new());
        for range in ranges {
            let span = self.span(range, dialect)?;
            self.spend(earlier.len().saturating_mul(100))?;
            facts.extend(earlier.iter().map(|other| span.is_apart_from(other)));
            earlier.push(span);
        }
        Ok(Code::all(facts))
    }

    /// The bytes that a pointer or a range of pointers covers, as in `a + (0 .. n-1)`.
    pub(super) fn span(&mut self, term: &Term, dialect: Dialect) -> Result<Span> {
        let (base, range) = match term {
            Term::Binary("+", pair) => match &**pair {
                [base, Term::Range(range)] => (base, Some(range)),
                _ => (term, None),
            },
            Term::Unary(operator, operand) if operator == "&" => match &**operand {
                Term::Index(pair) => return self.span(&Term::Binary("+", pair.clone()), dialect),
                Term::Unary(operator, pointer) if operator == "*" => {
                    return self.span(pointer, dialect);
                }
                _ => (term, None),
            },
            _ => (term, None),
        };
        let base = self.term_pointer(base, dialect)?;
        let size = self.pointee_size(&base.ty)?;
        let Some([low, high]) = range.map(|range| &**range) else {
            return Ok(Span { start: base, bytes: size });
        };
        let (low, one) = (self.term_number(low, dialect)?, Value::exact(1));
        let end = match high {
            Term::Binary("-", pair) if matches!(&pair[1], Term::C(tokens) if tokens.iter().all(|token| token.is("1"))) => {
                self.term_number(&pair[0], dialect)?
            }
            _ => self.term_number(high, dialect).and_then(|high| self.binary("+", high, one))?,
        };
        let count = if low.is_zero() { end } else { self.binary("-", end, low.clone())? };
        if !low.ty.is_integer() || !count.ty.is_integer() {
            return Err(self.unsupported("a range whose ends are not integers"));
        }
        Ok(Span { start: self.advance(base, false, &low)?, bytes: size.times(&count) })
    }

    pub(super) fn claim(
        &mut self,
        name: &str,
        arguments: &[Term],
        dialect: Dialect,
    ) -> Result<Option<Claim>> {
        let access = match name {
            "\\valid_read" | "valid_read_string" | "__CPROVER_r_ok" => Access::Read,
            "\\valid" | "valid_string" | "__CPROVER_w_ok" | "__CPROVER_rw_ok" => Access::Write,
            "__CPROVER_is_fresh" => Access::Fresh,
            // Translation 1 drops these from the entry's contract, with a note.
            "\\freeable" | "__CPROVER_is_freeable"
                if self.translation >= Translation::Second || self.mode != Mode::Precondition =>
            {
                let [pointer] = arguments else { return Ok(None) };
                return Ok(Some(Claim::Freeable(self.term_pointer(pointer, dialect)?)));
            }
            _ => return Ok(None),
        };
        Ok(match arguments {
            _ if self.frame.home.unit.logic.contains_key(name) => None,
            [string] if name.ends_with("string") => {
                Some(Claim::String(access, self.term_pointer(string, dialect)?))
            }
            [pointers] => Some(Claim::Valid(access, self.span(pointers, dialect)?)),
            [pointer, size] if dialect == Dialect::Cbmc => {
                let (start, size) =
                    (self.term_pointer(pointer, dialect)?, self.term_value(size, dialect)?);
                let size = self.convert(size, &Type::size_t())?;
                Some(Claim::Valid(access, Span { start, bytes: Value::exact(1).times(&size) }))
            }
            _ => None,
        })
    }

    /// Whether a claim holds at a call.
    pub(super) fn claim_holds(&mut self, claim: Claim) -> Result<Code> {
        // Memory that the entry's contract does not grant may be valid all the same.
        if self.mode == Mode::Precondition || self.inputs.in_hypothesis {
            return Err(self.unsupported("validity under a quantifier or a negation"));
        }
        let (access, start, bytes) = match claim {
            Claim::Valid(access, span) => (access, span.start, span.bytes.code),
            Claim::String(access, string) => {
                (access, string.clone(), self.terminator(&string).plus(1))
            }
            Claim::Freeable(_) if self.is_pure() => {
                return Err(self.unsupported("`\\freeable` under a quantifier"));
            }
            Claim::Freeable(pointer) => {
                let pointer = self.about_to_be_freed(pointer.code);
                return Ok(self.emit("freeable'", &[&pointer]));
            }
        };
        let valid = Code::call(
            if access == Access::Read { "readable" } else { "writable" },
            &[&start.code, &bytes],
            "",
        );
        if access != Access::Fresh {
            return Ok(valid);
        }
        if self.is_pure() {
            return Err(self.unsupported("`__CPROVER_is_fresh` under a quantifier"));
        }
        let apart = self
            .inputs
            .fresh
            .iter()
            .map(|other| Code::call("same", &[&start.code, other], "").not());
        let holds = Code::all([valid].into_iter().chain(apart));
        self.inputs.fresh.push(start.code);
        Ok(holds)
    }
}
