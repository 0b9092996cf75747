//! Where a program says `unsupported()`. A proof must show each such place unreachable, so one run
//! that reaches one rules out a proof.

use certs_format::input::Input;
use certs_format::program::{Cell, Expr, Head, Op, Place, Program};
use ctcheck::runs::{self, Failure, Fault, Outcome};
use std::collections::BTreeSet;

/// The steps of the run that tells a real failure from one of `unsupported()` at the same place.
const RERUN_STEPS: u64 = 1_500_000;

pub struct Unsupported {
    pub places: BTreeSet<Place>,
    /// The program with `assert(false)` for each. A run of it fails there only if no guess
    /// could have led elsewhere.
    pub failing: Program,
}

impl Unsupported {
    pub fn find(program: &Program) -> Option<Self> {
        occurs_in(&program.body).then(|| {
            let (mut failing, mut places) = (program.clone(), BTreeSet::new());
            assert_instead(&mut failing.body, false, &mut places);
            Self { places, failing }
        })
    }

    /// Whether a failure of [`Self::failing`] is only that the run reached `unsupported()`.
    pub fn explains(&self, program: &Program, input: &Input, failure: &Failure) -> bool {
        matches!(failure.fault, Fault::Assertion)
            && self.places.contains(&failure.place)
            && !matches!(runs::run(program, input, RERUN_STEPS), Outcome::Fails(_))
    }
}

/// The program in which a run that reaches `unsupported()` just ends, so that only bugs fail.
pub fn ignored(program: &Program) -> Program {
    let mut program = program.clone();
    assert_instead(&mut program.body, true, &mut BTreeSet::new());
    program
}

/// The parser expands `unsupported()` to `assert(guess(bool)); assume(false)`.
fn is_unsupported(items: &[Expr]) -> bool {
    let [Expr::Op(Op::Assert, asserted, _), Expr::Op(Op::Assume, assumed, _)] = items else {
        return false;
    };
    matches!(
        (&asserted[..], &assumed[..]),
        ([Expr::Op(Op::Guess(Cell::Bool), ..)], [Expr::Bool(false)])
    )
}

fn occurs_in(expr: &Expr) -> bool {
    match expr {
        Expr::Seq(items) if is_unsupported(items) => true,
        Expr::Seq(parts) | Expr::Op(_, parts, _) => parts.iter().any(occurs_in),
        Expr::If(parts) => parts.iter().any(occurs_in),
        Expr::Let(_, inner) | Expr::Assign(_, inner) | Expr::Block(_, inner) => occurs_in(inner),
        Expr::Loop(repeated) => {
            occurs_in(&repeated.body)
                || match &repeated.head {
                    Head::While(test) => occurs_in(test),
                    Head::For { lo, hi, .. } => occurs_in(lo) || occurs_in(hi),
                }
        }
        _ => false,
    }
}

fn assert_instead(expr: &mut Expr, truth: bool, places: &mut BTreeSet<Place>) {
    if let Expr::Seq(items) = expr
        && is_unsupported(items)
        && let Expr::Op(_, asserted, place) = &mut items[0]
    {
        asserted[0] = Expr::Bool(truth);
        places.insert(*place);
        return;
    }
    let mut visit = |expr: &mut Expr| assert_instead(expr, truth, places);
    match expr {
        Expr::Seq(parts) | Expr::Op(_, parts, _) => parts.iter_mut().for_each(visit),
        Expr::If(parts) => parts.iter_mut().for_each(visit),
        Expr::Let(_, inner) | Expr::Assign(_, inner) | Expr::Block(_, inner) => visit(inner),
        Expr::Loop(repeated) => {
            visit(&mut repeated.body);
            match &mut repeated.head {
                Head::While(test) => visit(test),
                Head::For { lo, hi, .. } => [lo, hi].into_iter().for_each(visit),
            }
        }
        _ => {}
    }
}
