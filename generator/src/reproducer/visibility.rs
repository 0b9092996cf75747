//! Decides whether the sanitizers can be counted on to see a failure.

use super::Bug;
use c_frontend::GhostKind;
use certs_format::input::{Input, Origin, Run};
use certs_format::program::{Expr, Op, Place};
use certs_format::{Int, limits};
use ctcheck::runs::{self, Fault, Outcome};

/// Bytes beside a variable that AddressSanitizer always guards, and beside a heap object under
/// the reproducer's options.
const VARIABLE_REDZONE: i128 = 12;
pub const HEAP_REDZONE: i128 = 1024;
/// Bytes that memory nobody wrote might hold.
const LEFTOVERS: [u8; 4] = [0, 1, 0x7f, 0xff];

/// Why a bug has no reproducer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WhyNotVisible {
    #[error("the program is not C")]
    NotC,
    #[error(
        "the access stays inside its object; AddressSanitizer guards only whole objects, and \
         `-fsanitize=bounds` only some arrays that are indexed by name"
    )]
    InsideObject,
    #[error(
        "the access lands {0} bytes outside its object, past what AddressSanitizer guards; \
         `-fsanitize=bounds` sees it only if the array is indexed by name"
    )]
    PastRedzone(i128),
    #[error("the offset is so large that the address wraps around")]
    AddressWraps,
    #[error("the pointer is uninitialised or forged, which the sanitizers do not track")]
    WildPointer,
    #[error("the run depends on an uninitialised or static variable that a caller cannot set")]
    Uninitialised,
    #[error("a precondition is broken, which the sanitizers do not check")]
    Precondition,
    #[error("the run needs {0} bytes of memory")]
    TooLarge(i128),
    #[error("the run draws too many different values to list")]
    TooManyDraws,
    #[error("a struct without a tag is passed by value, and its type cannot be named")]
    UnnamedType,
    #[error("the path `{0}` cannot be included")]
    Path(String),
}

pub fn same_place(core: Place, c: c_frontend::Place) -> bool {
    (core.file, core.line, core.column) == (c.file as usize, c.line, c.column)
}

/// Whether the object of this site is made outside every block.
fn is_static(expr: &Expr, site: usize) -> bool {
    match expr {
        Expr::Op(Op::New { site: own, .. }, ..) => *own == site,
        Expr::Seq(items) => items.iter().any(|item| is_static(item, site)),
        Expr::Let(_, value) => is_static(value, site),
        _ => false,
    }
}

impl Bug<'_> {
    pub(super) fn allocates(&self, site: usize) -> bool {
        self.interface.allocations.iter().any(|place| same_place(self.program.sites[site], *place))
    }

    /// The bytes between the failing access and the object of these cells.
    pub(super) fn distance(&self, cells: &std::ops::Range<i128>) -> i128 {
        (self.failure.offset - cells.end).max(cells.start - self.failure.offset - 1).max(0)
    }

    pub(super) fn check_visible(&self) -> Result<(), WhyNotVisible> {
        match self.failure.fault {
            Fault::OutsideWindow => return Err(WhyNotVisible::InsideObject),
            Fault::Wild => return Err(WhyNotVisible::WildPointer),
            Fault::Assertion => return Err(WhyNotVisible::Precondition),
            Fault::OutsideObject => self.check_guarded()?,
            Fault::Null | Fault::Released | Fault::ReadOnly | Fault::InvalidFree => {}
        }
        if LEFTOVERS.into_iter().all(|byte| self.fails_alike(&self.with_leftovers(byte))) {
            Ok(())
        } else {
            Err(WhyNotVisible::Uninitialised)
        }
    }

    fn check_guarded(&self) -> Result<(), WhyNotVisible> {
        let failure = self.failure;
        let (cells, guarded) = match failure.object {
            Some(Origin::Param(param)) if self.global(param).is_none() => {
                let cells = self.hull(param).unwrap_or(0..0);
                let guarded = if self.is_freeable(param) { HEAP_REDZONE } else { i128::MAX };
                (cells, guarded)
            }
            Some(Origin::Site(site)) if self.allocates(site) => (0..failure.size, HEAP_REDZONE),
            // AddressSanitizer guards only the far end of a variable with static storage.
            Some(Origin::Param(_)) if failure.offset < 0 => (0..failure.size, 0),
            Some(Origin::Site(site))
                if failure.offset < 0 && is_static(&self.program.body, site) =>
            {
                (0..failure.size, 0)
            }
            _ => (0..failure.size, VARIABLE_REDZONE),
        };
        let end = &failure.width + Int::from(failure.offset);
        if cells.start <= failure.offset && end <= Int::from(cells.end) {
            return Err(WhyNotVisible::InsideObject);
        }
        // An offset is an index times a size, so its low bits can be those of a valid one.
        let wrapped = i128::from(failure.offset as i64);
        if wrapped != failure.offset && cells.contains(&wrapped) {
            return Err(WhyNotVisible::AddressWraps);
        }
        match self.distance(&cells) {
            distance if distance >= guarded => Err(WhyNotVisible::PastRedzone(distance.max(1))),
            _ => Ok(()),
        }
    }

    /// The input, with `byte` in everything that the reproducer cannot set.
    fn with_leftovers(&self, byte: u8) -> Input {
        let mut input = self.input.clone();
        let leftovers =
            vec![Run { offset: Int::ZERO, length: Int::ONE << 56, pattern: vec![byte.into()] }];
        let word = Int::from(u64::from_le_bytes([byte; 8]));
        for (site, place) in self.program.sites.iter().enumerate() {
            let asked = self.interface.nondets.iter().any(|call| same_place(*place, call.place));
            if !asked && !self.allocates(site) {
                input.contents.insert(Origin::Site(site), leftovers.clone());
                input.set_draws(site, [word.clone()]);
            }
        }
        for ghost in &self.interface.ghosts {
            if let GhostKind::Global { is_local: true, .. } = ghost.kind
                && let Some(param) = self.param(&ghost.core_name)
            {
                if self.is_object(param) {
                    input.contents.insert(Origin::Param(param), leftovers.clone());
                } else {
                    input.set_param(param, byte & 0x7f);
                }
            }
        }
        input
    }

    fn fails_alike(&self, input: &Input) -> bool {
        let outcome = runs::run(self.program, input, limits::RUN_STEPS);
        matches!(outcome, Outcome::Fails(failure) if failure.place == self.failure.place)
    }
}
