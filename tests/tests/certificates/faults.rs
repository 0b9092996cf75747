//! The faults that proof checkers have had, each made in every real certificate where it fits.
//! `archive.rs` has the forgeries that only the sources can expose.

use crate::corpus::{check, forge, proofs, refutations, trace};
use certs_format::container::{Certificate, ContainerError};
use ctcheck::Rejection;
use ctcheck::lemmas::Rejection as Lemma;
use ctcheck::proof::Broken;
use ctcheck::sat::SatFailure;

/// Applies `fault` to each line of each proof, with the lines after it. Where it fits, it gives
/// the number of lines to drop and what to put there. The first few of each proof are checked.
#[track_caller]
fn is_rejected(
    name: &str,
    fault: impl Fn(&[&str]) -> Option<(usize, String)>,
    expected: impl Fn(&Broken) -> bool,
) {
    let mut count = 0;
    for (case, proof) in proofs() {
        let lines: Vec<_> = trace(proof).lines().map(str::trim).collect();
        let places = (0..lines.len()).filter_map(|at| Some((at, fault(&lines[at..])?)));
        for (at, (dropped, new)) in places.take(3) {
            let new: Vec<_> = new.lines().collect();
            let text = [&lines[..at], &new, &lines[at + dropped..]].concat().join("\n");
            match check(&forge(proof, proof, text)) {
                Err(Rejection::Proof(failure)) if expected(&failure.broken) => count += 1,
                other => panic!("{case}, line {}: {other:?}", at + 1),
            }
        }
    }
    println!("{count} forgeries: {name}");
    assert!(count > 0);
}

fn starts(line: &str, words: &[&str]) -> bool {
    line.split(' ').next().is_some_and(|word| words.contains(&word))
}

/// The length of the justification that `lines` start with.
fn justification(lines: &[&str]) -> Option<usize> {
    let goes_on = |line: &&&str| !starts(line, &["obligation", "threshold", "precision"]);
    starts(lines.first()?, &["obligation"])
        .then(|| 1 + lines[1..].iter().take_while(goes_on).count())
}

#[test]
fn an_empty_justification() {
    let emptied = |lines: &[&str]| Some((justification(lines)?, lines[0].to_owned()));
    is_rejected("no step and no ending", emptied, |why| matches!(why, Broken::Syntax(_)));
    // A goal such as `x <= 0 || 0 <= x` does hold without a step, but has no `slice`.
    let bare = |lines: &[&str]| {
        let length = justification(lines).filter(|_| starts(lines[1], &["slice", "invariant"]))?;
        let is_arithmetic =
            lines[..length].iter().any(|line| starts(line, &["combine", "instance"]));
        is_arithmetic.then(|| (length, format!("{}\npropositional", lines[0])))
    };
    is_rejected("an ending without steps", bare, |why| {
        *why == Broken::Instance(SatFailure::Satisfiable)
    });
}

#[test]
fn a_proof_that_stops_short() {
    let cut = |lines: &[&str]| {
        let length = justification(lines).filter(|end| starts(lines[end - 1], &["instance"]))?;
        Some((length, lines[..length - 1].join("\n")))
    };
    is_rejected("a case left open", cut, |why| *why == Broken::Lemma(Lemma::OpenCase));
}

#[test]
fn an_obligation_left_out_or_closed_twice() {
    let is_open = |why: &Broken| matches!(why, Broken::Open(_));
    is_rejected(
        "an obligation left out",
        |lines| Some((justification(lines)?, String::new())),
        is_open,
    );
    let twice = |lines: &[&str]| {
        let first = justification(lines)?;
        let text = lines[..first].join("\n");
        Some((first + justification(&lines[first..])?, format!("{text}\n{text}")))
    };
    is_rejected("an obligation closed in place of the next", twice, is_open);
}

/// No path of these programs has every one of the first 200 facts.
#[test]
fn a_fact_out_of_scope() {
    let every = (0..200).map(|fact| fact.to_string()).collect::<Vec<_>>().join(", ");
    let greedy =
        |lines: &[&str]| justification(lines).map(|_| (1, format!("{}\nslice {every}", lines[0])));
    is_rejected("a fact out of scope", greedy, |why| matches!(why, Broken::OutOfScope(_)));
}

#[test]
fn a_name_that_is_not_fresh() {
    let again = |lines: &[&str]| {
        let (start, _) = lines[0].split_once(" = ").filter(|_| starts(lines[0], &["term"]))?;
        Some((1, format!("{}\n{start} = 0", lines[0])))
    };
    is_rejected("a name given twice", again, |why| matches!(why, Broken::Repeated(_)));
}

#[test]
fn a_side_condition_that_does_not_hold() {
    let weakened = |lines: &[&str]| {
        starts(lines[0], &["combine"]).then(|| (1, format!("{}, 1{}", lines[0], "0".repeat(60))))
    };
    is_rejected("a sum that is not negative", weakened, |why| *why == Broken::NotContradictory);
    let unlisted = |lines: &[&str]| {
        (starts(lines[0], &["loop"]) && lines[0].contains(" changes ")).then(|| (1, String::new()))
    };
    // An inner loop's list fails first if it names an object that the dropped line kept.
    is_rejected("a change that is not listed", unlisted, |why| {
        matches!(why, Broken::UndeclaredChange(_) | Broken::NoSuchChange(_))
    });
}

#[test]
fn a_threshold_or_case_list_that_is_too_small() {
    let emptied = |lines: &[&str]| {
        let (start, _) = lines[0].split_once(" = ").filter(|_| starts(lines[0], &["threshold"]))?;
        Some((1, format!("{start} = none")))
    };
    is_rejected("an empty threshold", emptied, |why| matches!(why, Broken::WrongThresholds(_)));
    let fewer = |lines: &[&str]| {
        let (start, _) = lines[0].rsplit_once(", ").filter(|_| starts(lines[0], &["boundary"]))?;
        Some((1, start.to_owned()))
    };
    is_rejected("a case left out", fewer, |why| matches!(why, Broken::Lemma(_)));
}

/// Each number is changed by what a machine integer would lose.
#[test]
fn arithmetic_that_would_overflow() {
    for modulus in ["18446744073709551616", "340282366920938463463374607431768211456"] {
        let shifted = |lines: &[&str]| {
            starts(lines[0], &["combine"])
                .then(|| (1, format!("{} + {modulus}*{modulus}", lines[0])))
        };
        is_rejected("a sum that is negative only if it wraps", shifted, |why| {
            *why == Broken::NotContradictory
        });
    }
    let wrapped = |lines: &[&str]| {
        let fact: u128 = lines[0].strip_prefix("slice ")?.split(',').next()?.parse().ok()?;
        Some((1, format!("slice {}", fact + (1 << 64))))
    };
    is_rejected("a fact's number plus 2^64", wrapped, |why| matches!(why, Broken::Syntax(_)));
}

#[test]
fn an_invariant_for_a_loop_that_does_not_exist() {
    let stray = |lines: &[&str]| {
        lines[0].contains(" keeps ").then(|| (0, "loop 999 keeps false".to_owned()))
    };
    is_rejected("an invariant without a loop", stray, |why| *why == Broken::NoSuchLoop(999));
}

/// Each program of the certificate now admits no input.
fn vacuous(certificate: &Certificate) -> Certificate {
    let mut forged = certificate.clone();
    forged.statement.program = forged.statement.program.replace("requires ", "requires false ** ");
    forged
}

#[test]
fn a_vacuous_precondition_and_a_witness_outside_it() {
    for (name, certificate) in proofs().chain(refutations()) {
        let rejection = check(&vacuous(certificate)).unwrap_err().to_string();
        assert!(rejection.contains("does not meet the precondition"), "{name}: {rejection}");
    }
    println!("{} forgeries: a vacuous precondition", proofs().count());
    println!("{} forgeries: a witness outside the precondition", refutations().count());
}

#[test]
fn an_unknown_version_and_trailing_bytes() {
    let refusal = |bytes: &[u8]| match ctcheck::check(bytes) {
        Err(Rejection::Container(why)) => why,
        other => panic!("{other:?}"),
    };
    for (_, proof) in proofs() {
        let mut bytes = proof.encode();
        let longer = fuzz::with_digest(&[&bytes[44..], &[0]].concat());
        assert!(matches!(refusal(&longer), ContainerError::Malformed(_)));
        bytes[8] = 3;
        assert_eq!(refusal(&bytes), ContainerError::Version(3));
    }
    println!("{} forgeries: an unknown version, or a trailing byte", 2 * proofs().count());
}
