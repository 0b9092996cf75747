//! What deriving the obligations counts against the limit on terms, beside the terms themselves.

use crate::meter::spent;
use crate::support::derive;
use ctcheck_kernel::wlp::{Execution, State};

/// The work of `action` in a state with 4 variables and 32 objects.
fn work(action: impl Fn(&mut Execution)) -> usize {
    let start = || derive(&format!("{}()", "alloc(1, false); ".repeat(30)), "").run;
    let mut run = start();
    action(&mut run);
    spent(&mut run.terms) - spent(&mut start().terms)
}

fn while_shared(action: fn(&mut Execution, &State)) -> usize {
    work(|run| action(run, &run.state.clone()))
}

#[test]
fn a_state_counts_when_it_is_copied() {
    assert_eq!(work(|run| _ = run.variables_mut()), 0);
    assert_eq!(work(|run| _ = run.objects_mut()), 0);
    assert_eq!(while_shared(|run, _| _ = run.variables_mut()), 2 * 4);
    assert_eq!(while_shared(|run, _| _ = run.objects_mut()), 4 * 32);
}

#[test]
fn leaving_blocks_counts_each_with_each_object() {
    assert_eq!(work(|run| run.leave(&[0, 1, 2, 3, 4])), 32 * 5 / 16);
}

#[test]
fn a_join_counts_what_the_states_do_not_share() {
    let variables = while_shared(|run, other| {
        run.variables_mut();
        run.join(other);
    });
    assert_eq!(variables, 2 * 4 + 2 * 4);
    let objects = while_shared(|run, other| {
        run.objects_mut();
        run.join(other);
    });
    assert_eq!(objects, 4 * 32 + 4 * (32 + 32));
}

/// A certificate stays valid only while its program takes no more work.
#[test]
fn the_work_of_a_whole_derivation_is_fixed() {
    let objects = "alloc(1, false); ".repeat(18);
    let body = format!(
        "{objects} var p := nil() in var q := nil() in while n < 0 do \
         {{ p := alloc(4, false); q := alloc(4, false); if m < 0 then a[2] := 1 }}"
    );
    let trace = "loop 0 changes cells of 1 from 2 to 5, object 30 in p, object 31 in q";
    assert_eq!(spent(&mut derive(&body, trace).run.terms), 1941);
}
