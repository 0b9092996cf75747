//! Reductions and thresholds are read back as they are printed, and malformed lines are refused.

use certs_format::limits::REDUCTION_STEPS;
use certs_format::reduction::{Reduction, Values};

#[test]
fn every_step_is_printed_as_it_was_read() {
    let text = "\
eliminate k#2 = -3*i' + a.len - 7
split 0 into 2
  pattern s = 5001 over i with a = 5000, b = 0, z = -1
  instance i in 5000..5000
  boundary #4 upper: -#4 + 9 >= 0, 2*n - #4 >= 0
    eliminate m
    instance
    box 12
    instance n in -12..-1, _x in 0..12
";
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(Reduction::parse(&lines).unwrap().to_string(), text);
}

#[test]
fn a_malformed_line_is_named() {
    let huge = format!("box {}", "9".repeat(600));
    for line in [
        "",
        "instances",
        "instance i",
        "instance 3 in 0..1",
        "eliminate x =",
        "eliminate x = y*z",
        "boundary x lower:",
        "boundary x lower: x >= 1",
        "split 0 into 99999999999999999999999",
        "box 1 2",
        &huge,
    ] {
        assert_eq!(Reduction::parse(&["box 1", line]).unwrap_err().0, 1, "{line}");
    }
}

#[test]
fn steps_are_limited() {
    assert!(Reduction::parse(&vec!["box 1"; REDUCTION_STEPS]).is_ok());
    assert!(Reduction::parse(&vec!["box 1"; REDUCTION_STEPS + 1]).is_err());
}

#[test]
fn a_forged_number_of_cases_is_still_printed() {
    let line = "split 0 into 18446744073709551615";
    assert_eq!(Reduction::parse(&[line]).unwrap().to_string().trim_end(), line);
}

#[test]
fn values_merge_where_they_touch() {
    let mut values = Values::parse("9, 3..5, -2..-1").unwrap();
    assert_eq!(values.to_string(), "-2..-1, 3..5, 9");
    values.insert(6.into());
    values.union(&Values::parse("0, 8, 20").unwrap());
    assert_eq!(values.to_string(), "-2..0, 3..6, 8..9, 20");
    values.insert_range(1.into(), 10.into());
    assert_eq!(values.to_string(), "-2..10, 20");
    let members = (-5..25).filter(|&value| values.contains(&value.into()));
    assert!(members.eq((-2..=10).chain([20])));
}

#[test]
fn no_values_are_written_as_a_word() {
    assert_eq!(Values::default().to_string(), "none");
    assert!(Values::parse("none").unwrap().is_empty());
    for text in ["", "1,", "1..", "x"] {
        assert!(Values::parse(text).is_err(), "{text}");
    }
}
