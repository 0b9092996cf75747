//! The chain of steps as a whole, and its limits.

use certs_format::limits::REDUCTION_STEPS;
use certs_format::reduction::{Reduction, Step};
use ctcheck_kernel::lemmas::{Rejection, reduce};

use crate::support::{problem, rejection};

#[test]
fn every_case_must_end_in_an_instance() {
    let faulty = problem("", "0 <= i <= 9", "i > 9 || i < 1");
    assert_eq!(rejection(&faulty, &[]), Rejection::OpenCase);
    assert_eq!(rejection(&faulty, &["split 0 into 2", "instance"]), Rejection::OpenCase);
}

#[test]
fn no_step_may_follow_the_last_instance() {
    let safe = problem("", "i >= 0", "i < 0");
    assert_eq!(rejection(&safe, &["instance", "instance"]), Rejection::NoOpenCase);
}

#[test]
fn each_step_is_checked_on_what_the_earlier_ones_left() {
    let faulty = problem("", "x == y; y >= 0", "x > 5");
    let lines = ["eliminate x = y", "boundary y lower: y >= 0"];
    assert_eq!(rejection(&faulty, &lines), Rejection::WrongCases);
}

#[test]
fn variables_must_exist() {
    let safe = problem("", "i >= 0", "i < 0");
    assert_eq!(rejection(&safe, &["eliminate j"]), Rejection::UnknownVariable("j".into()));
}

#[test]
fn steps_are_limited() {
    let steps = vec![Step::Box { bound: 9.into() }; REDUCTION_STEPS + 1];
    let failure = reduce(&problem("", "i >= 0", "i < 5"), &Reduction { steps }).unwrap_err();
    assert_eq!((failure.line, failure.reason), (REDUCTION_STEPS, Rejection::TooLong));
}

#[test]
fn cases_are_paid_for_before_they_are_built() {
    let faulty = problem("", "i >= 0", "i < 5 || i > 9");
    assert_eq!(rejection(&faulty, &["split 0 into 18446744073709551615"]), Rejection::TooLong);
}

#[test]
fn numbers_cannot_grow_without_limit() {
    let huge = "9".repeat(100);
    let faulty = problem("", &format!("x == {huge}*y; y == {huge}*z"), "x > w");
    let (x, y) = (format!("eliminate x = {huge}*y"), format!("eliminate y = {huge}*z"));
    assert_eq!(rejection(&faulty, &[&x, &y, "eliminate w"]), Rejection::NumberTooLarge);
}
