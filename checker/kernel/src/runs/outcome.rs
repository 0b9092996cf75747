//! How a run ends.

use certs_format::Int;
use certs_format::input::Origin;
use certs_format::program::{Place, VarId};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The error state is reached, whatever is guessed on the way.
    Fails(Failure),
    Finishes,
    /// An `assume` was false.
    Blocked,
    NotAdmitted(Why),
    /// What happens here depends on a guess.
    Imprecise(Place),
    /// A limit on steps, memory or the size of numbers was reached.
    TooLong,
}

/// Why a program does not admit an input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Why {
    #[error(
        "it names a parameter or site that the program does not have, or draws a value 0 times"
    )]
    Malformed,
    #[error("parameter {0} is outside the range of its type")]
    OutOfRange(VarId),
    #[error("parameter {0} is null, but has a chunk that is not empty")]
    Null(VarId),
    /// The first of the program's facts that is not known to hold.
    #[error("fact {0} of the precondition does not hold")]
    Fact(usize),
    #[error("a chunk or link has no definite offset or length")]
    Undefined,
    #[error("checking the precondition exceeds a limit")]
    TooLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    OutsideObject,
    OutsideWindow,
    Null,
    /// The pointer points into no object, as when it is uninitialised.
    Wild,
    Released,
    ReadOnly,
    InvalidFree,
    Assertion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Free,
    /// An assertion accesses nothing.
    None,
}

/// A memory error. Offsets and sizes count cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub place: Place,
    pub fault: Fault,
    pub access: Access,
    /// `None` for `nil()`, a wild pointer and an assertion.
    pub object: Option<Origin>,
    /// The object in words, such as "`a`".
    pub object_name: String,
    /// `requires` names no chunk of the object, not even an empty one.
    pub no_chunks: bool,
    pub offset: i128,
    pub width: Int,
    /// Where the object's last chunk ends.
    pub size: i128,
    /// The first offset of the location's window, and the one past its end.
    pub window: Option<(i128, i128)>,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { object_name: object, offset, width, size, .. } = self;
        let verb = match self.access {
            Access::Read => "read",
            Access::Write => "write",
            Access::Free => "free",
            Access::None => return write!(f, "an assertion is false"),
        };
        match self.fault {
            Fault::Null => return write!(f, "{verb} through a null pointer"),
            Fault::Wild => return write!(f, "{verb} through an uninitialised or invalid pointer"),
            _ if width > &Int::ONE => write!(f, "{verb} of {width} cells at offset {offset}")?,
            _ => write!(f, "{verb} at offset {offset}")?,
        }
        write!(f, " of {object}, ")?;
        match (self.fault, self.window) {
            (Fault::Released, _) => write!(f, "which has been released"),
            (Fault::ReadOnly, _) => write!(f, "which is read-only"),
            (Fault::InvalidFree, _) => write!(f, "which is not the start of a heap object"),
            (Fault::OutsideWindow, Some((start, end))) if start < end => {
                write!(f, "outside its member at offsets {start} to {}", end - 1)
            }
            (Fault::OutsideWindow, _) => write!(f, "through a member that has no valid cell"),
            _ if self.no_chunks => write!(f, "of which the precondition gives no cell"),
            _ if *offset >= 0 && width + Int::from(*offset) <= Int::from(*size) => {
                write!(f, "outside the ranges that the precondition gives")
            }
            _ => write!(f, "whose size is {size}"),
        }
    }
}
