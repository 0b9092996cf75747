//! Claims moved to another program, and seeded structural changes. No false claim may pass.

use crate::corpus::{forge, passes, proofs, trace, twins};
use certs_format::container::Certificate;
use certs_format::input::Input;
use certs_format::limits;
use certs_format::program::Program;
use certs_format::trace::Trace;
use fuzz::Mutator;
use std::time::{Duration, Instant};

/// Mutants of each certificate: `CT_MUTANTS`, or a few.
fn rounds() -> usize {
    std::env::var("CT_MUTANTS").map_or(20, |count| count.parse().unwrap())
}

#[test]
fn no_claim_holds_of_its_twin() {
    for (name, safe, faulty) in twins() {
        assert!(passes(safe) && passes(faulty), "{name}");
        assert!(!passes(&forge(faulty, safe, trace(safe).to_owned())), "{name}");
        assert!(!passes(&forge(safe, faulty, trace(faulty).to_owned())), "{name}");
    }
    println!("{} proofs and as many refutations moved to their twins", twins().count());
    assert!(twins().count() >= 50);
}

#[test]
fn no_changed_claim_holds_of_its_twin() {
    let (mut random, mut count) = (Mutator(1), 0);
    let donors: Vec<_> = proofs().map(|(_, proof)| trace(proof)).collect();
    for (name, safe, faulty) in twins() {
        // A changed input often runs up to the limit on steps, which takes seconds.
        for (about, like, rounds) in [(faulty, safe, rounds()), (safe, faulty, rounds() / 20)] {
            for round in 0..rounds {
                let donor = random.pick(&donors);
                let change = |text: String, _| random.structure(&text, donor);
                let text = (0..=round % 3).fold(trace(like).to_owned(), change);
                assert!(!passes(&forge(about, like, text.clone())), "{name}:\n{text}");
                count += 1;
            }
        }
    }
    println!("{count} changed proofs and refutations moved to their twins");
}

/// A run that fails, from the bug search. It shares no code with the obligations.
fn failing_run(certificate: &Certificate) -> Option<Input> {
    let statement = &certificate.statement;
    let search = || {
        let program = Program::parse(&statement.program, &statement.entry).unwrap();
        let hint = Trace::parse(trace(certificate)).unwrap().input;
        ctgen::bugs::search(&program, &[hint], Instant::now() + Duration::from_secs(60), 0)
    };
    limits::with_stack(search).unwrap().map(|(input, _)| input)
}

#[test]
fn a_changed_program_keeps_its_proof_only_if_no_run_fails() {
    let (mut random, mut count, mut accepted) = (Mutator(2), 0, 0);
    for (name, proof) in proofs() {
        let text = &proof.statement.program;
        for _ in 0..rounds() {
            let mut mutant = proof.clone();
            mutant.statement.program = random.structure(text, text);
            count += 1;
            if passes(&mutant) {
                assert_eq!(failing_run(&mutant), None, "{name}:\n{}", mutant.statement.program);
                accepted += 1;
            }
        }
    }
    println!("{count} changed programs under their old proofs: {accepted} accepted, none fails");
    assert!(0 < accepted && accepted < count);
}
