//! What `ctcheck export` writes, judged by z3 and CaDiCaL.

use crate::corpus::{proofs, refutations};
use certs_format::container::Certificate;
use end_to_end::{Project, tree};
use std::collections::BTreeSet;
use std::process::Command;

const UNSATISFIABLE: i32 = 20;

fn exported(certificate: &Certificate) -> Project {
    let project = Project::with(&[]);
    project.write("f.cert", certificate.encode());
    project.ctcheck(&["export", "f.cert", "-o", "out"]).exits(0);
    project
}

/// One answer for each obligation.
fn answers(project: &Project) -> Vec<String> {
    let run = project.run(Command::new("z3").args(["-t:20000", "out/obligations.smt2"]));
    let answers: Vec<_> = run.exits(0).stdout.lines().map(String::from).collect();
    assert_eq!(answers.len(), project.read("out/obligations.smt2").matches("(check-sat)").count());
    answers
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_every_obligation_of_a_proof_unsatisfiable() {
    let mut count = 0;
    for (name, proof) in proofs() {
        let answers = answers(&exported(proof));
        assert!(answers.iter().all(|answer| answer == "unsat"), "{name}: {answers:?}");
        count += answers.len();
    }
    println!("z3: {count} obligations of {} proofs are unsatisfiable", proofs().count());
    assert!(count > 100);
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_an_obligation_of_each_faulty_program_satisfiable() {
    for (name, refutation) in refutations() {
        let answers = answers(&exported(refutation));
        assert!(answers.iter().any(|answer| answer == "sat"), "{name}: {answers:?}");
    }
    println!("z3: each of {} faulty programs has a satisfiable obligation", refutations().count());
    assert!(refutations().count() > 50);
}

#[test]
#[ignore = "needs cadical"]
fn cadical_finds_every_bounded_instance_unsatisfiable() {
    let (mut count, mut solved) = (0, BTreeSet::new());
    for (name, proof) in proofs() {
        let project = exported(proof);
        for (path, text) in tree(&project.path("out")) {
            let is_instance = path.extension().is_some_and(|end| end == "cnf");
            count += usize::from(is_instance);
            if is_instance && solved.insert(text) {
                let run = project
                    .run(Command::new("cadical").arg("-q").arg(project.path("out").join(&path)));
                assert_eq!(run.code, Some(UNSATISFIABLE), "{name}, {path:?}: {}", run.output());
            }
        }
    }
    println!("cadical: {count} instances, {} of them different, are unsatisfiable", solved.len());
    assert!(solved.len() > 20);
}
