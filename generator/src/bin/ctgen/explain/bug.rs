//! A memory error with its index and size counted in elements.

use super::input::element_size;
use super::{Quote, plural};
use c_frontend::Interface;
use certs_format::input::Origin;
use ctcheck::Checked;
use ctcheck::runs::{Access, Failure, Fault};
use std::fmt;

pub struct Bug<'a> {
    failure: &'a Failure,
    /// The object or member array, in words.
    object: String,
    /// What one step of the index is called, in the singular.
    pub unit: String,
    pub index: i128,
    /// How many units the access covers.
    pub count: i128,
    pub length: i128,
}

/// Names a variable, a literal or an allocation by the text that makes it.
fn made_object(checked: &Checked, failure: &Failure, quote: Quote) -> Option<String> {
    let Origin::Site(site) = failure.object? else { return None };
    let place = *checked.program.sites.get(site)?;
    let text = quote(place)?;
    let name = text.split('[').next()?;
    if text.starts_with('"') {
        Some(format!("the string literal on line {}", place.line))
    } else if name.contains("alloc") && name.contains('(') {
        Some(format!("the allocation on line {}", place.line))
    } else {
        // In a macro's expansion, the text is the macro's name and no variable's.
        checked.program.variables.iter().any(|it| it.name == name).then(|| format!("`{name}`"))
    }
}

impl<'a> Bug<'a> {
    pub fn new(
        checked: &Checked,
        failure: &'a Failure,
        interface: Option<&Interface>,
        quote: Quote,
    ) -> Self {
        let core = match failure.object {
            Some(Origin::Param(param)) => checked.program.variables.get(param).map(|it| &it.name),
            _ => None,
        };
        let named = |core: &String| format!("`{}`", super::source_name(core, interface));
        let mut object = core
            .map(named)
            .or_else(|| made_object(checked, failure, quote))
            .unwrap_or(failure.object_name.clone());
        let mut declared = core.and_then(|core| element_size(core, interface?)).map(i128::from);
        let (mut offset, mut size) = (failure.offset, failure.size);
        if let (Fault::OutsideWindow, Some((start, end))) = (failure.fault, failure.window) {
            (offset, size) = (offset.saturating_sub(start), end.saturating_sub(start).max(0));
            (object, declared) = (format!("a member array of {object}"), None);
        }
        let width = i128::try_from(&failure.width).unwrap_or(i128::MAX).max(1);
        let divides = |unit: i128| unit > 0 && size % unit == 0;
        let stays_in_one = |unit: i128| offset.rem_euclid(unit).saturating_add(width) <= unit;
        let is_aligned = |unit: i128| offset % unit == 0 && width % unit == 0;
        let (cells, unit) = match declared {
            _ if checked.certificate.statement.c.is_none() => (1, "cell".into()),
            Some(unit) if unit > 1 && divides(unit) && (stays_in_one(unit) || is_aligned(unit)) => {
                (unit, "element".into())
            }
            // Only the access tells what a local array or an allocation holds.
            None if [2, 4, 8].contains(&width) && divides(width) && is_aligned(width) => {
                (width, format!("{width}-byte element"))
            }
            _ => (1, "byte".into()),
        };
        let (index, count, length) =
            (offset.div_euclid(cells), (width / cells).max(1), size / cells);
        Self { failure, object, unit, index, count, length }
    }

    pub fn code(&self) -> &'static str {
        match self.failure.fault {
            Fault::OutsideObject | Fault::OutsideWindow => "out-of-bounds",
            Fault::Null => "null-pointer",
            Fault::Wild => "invalid-pointer",
            Fault::Released => "use-after-release",
            Fault::ReadOnly => "read-only",
            Fault::InvalidFree => "invalid-free",
            Fault::Assertion => "assertion",
        }
    }

    /// Whether the access passes an end of the array. It may also fall between two valid ranges.
    pub fn leaves_the_array(&self) -> bool {
        matches!(self.failure.fault, Fault::OutsideObject | Fault::OutsideWindow)
            && (self.index < 0 || self.index.saturating_add(self.count) > self.length)
    }
}

impl fmt::Display for Bug<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { failure, object, unit, index, count, length } = self;
        let verb = match failure.access {
            Access::Read => "read",
            Access::Write => "write",
            Access::Free => "free",
            Access::None => "access",
        };
        let extent =
            if *count > 1 { format!(" of {}", plural(count, unit)) } else { String::new() };
        let access = format!("{verb}{extent} at index {index} of {object}");
        match failure.fault {
            Fault::Assertion => write!(f, "a condition that memory safety needs here is false"),
            Fault::Null | Fault::Wild => write!(f, "{failure}"),
            Fault::Released => {
                write!(f, "use of {object} after its lifetime has ended, by a {verb}")
            }
            Fault::ReadOnly => write!(f, "{access}, which may only be read"),
            Fault::InvalidFree => {
                write!(f, "{access}, which is not the start of an allocation that may be freed")
            }
            _ if self.leaves_the_array() => {
                write!(f, "out-of-bounds {access}, which has {}", plural(length, unit))
            }
            _ => write!(f, "{access}, outside the ranges that the precondition gives"),
        }
    }
}
