//! The solver's answers are right, and the replay accepts no wrong proof.

#[path = "lemmas/support.rs"]
mod support;

use certs_format::limits::INSTANCE_CLAUSES;
use ctcheck_kernel::replay::Replay;
use ctcheck_kernel::sat::{Cnf, Lit, SatFailure};
use support::Random;

/// One pigeon more than holes, and no two in one hole.
fn pigeons(holes: usize) -> Cnf {
    let mut cnf = Cnf::new();
    let sits: Vec<Vec<_>> =
        (0..=holes).map(|_| (0..holes).map(|_| cnf.fresh()).collect()).collect();
    for (at, pigeon) in sits.iter().enumerate() {
        cnf.add(pigeon);
        for (&p, &q) in sits[..at].iter().flat_map(|other| pigeon.iter().zip(other)) {
            cnf.add(&[!p, !q]);
        }
    }
    cnf
}

fn variables<const N: usize>() -> [Lit; N] {
    let mut cnf = Cnf::new();
    [(); N].map(|()| cnf.fresh())
}

/// Clauses over at most 8 variables, and whether they have a solution.
fn random_clauses(random: &mut Random, count: i64) -> (Vec<Vec<Lit>>, bool) {
    let mut literal = || (random.between(0, 7) as usize, random.between(0, 1) == 0);
    let clauses: Vec<Vec<_>> =
        (0..count).map(|k| (0..2 + k % 3).map(|_| literal()).collect()).collect();
    let is_solution = |bits: usize| {
        clauses.iter().all(|clause| clause.iter().any(|&(x, sign)| (bits >> x & 1 == 1) == sign))
    };
    let lits = variables::<8>();
    let lit = |&(x, sign): &(usize, bool)| if sign { lits[x] } else { !lits[x] };
    (clauses.iter().map(|c| c.iter().map(lit).collect()).collect(), (0..256).any(is_solution))
}

#[test]
fn a_long_proof_replays() {
    assert_eq!(pigeons(7).refute(), Ok(()));
}

#[test]
fn effort_is_limited() {
    assert_eq!(pigeons(12).refute_within(&mut 20_000), Err(SatFailure::TooHard));
}

#[test]
fn instances_can_share_one_limit() {
    let mut effort = 5000;
    let refuted = (0..100).take_while(|_| pigeons(4).refute_within(&mut effort).is_ok()).count();
    assert!((1..100).contains(&refuted), "{refuted} were refuted");
}

#[test]
fn answers_agree_with_truth_tables() {
    let (mut random, mut refuted) = (Random(0x5a7), 0);
    for _ in 0..3000 {
        let (clauses, has_solution) = random_clauses(&mut random, 32);
        let mut cnf = Cnf::new();
        assert_eq!([(); 8].map(|()| cnf.fresh()), variables());
        clauses.iter().for_each(|clause| cnf.add(clause));
        let expected = if has_solution { Err(SatFailure::Satisfiable) } else { Ok(()) };
        assert_eq!(cnf.refute(), expected, "{}", cnf.dimacs());
        refuted += usize::from(!has_solution);
    }
    assert!((500..2500).contains(&refuted), "{refuted} were refuted");
}

#[test]
fn constants_fold_out_of_gates_and_clauses() {
    let mut cnf = Cnf::new();
    let (p, q) = (cnf.fresh(), cnf.fresh());
    assert_eq!(cnf.and(&[p, Lit::TRUE]), p);
    assert_eq!(cnf.and(&[p, Lit::FALSE]), Lit::FALSE);
    assert_eq!(cnf.or(&[]), Lit::FALSE);
    cnf.add(&[p, Lit::TRUE]);
    assert_eq!(cnf.refute(), Err(SatFailure::Satisfiable));
    cnf.add(&[p, !q, Lit::FALSE]);
    cnf.add(&[Lit::FALSE]);
    assert_eq!(cnf.dimacs(), "p cnf 2 2\n1 -2 0\n0\n");
    assert_eq!(cnf.refute(), Ok(()));
}

#[test]
fn the_replay_takes_a_right_proof_and_no_shortcut() {
    let [p, q, unknown] = variables();
    let clauses = [vec![p, q], vec![p, !q], vec![!p, q], vec![!p, !q]];
    let mut replay = Replay::new(2, &clauses);
    for (clause, hints) in [
        (&[][..], &[][..]),
        (&[], &[0, 1, 2, 3]),
        (&[p], &[0]),
        (&[p], &[0, 2]),
        (&[p], &[4]),
        (&[p, unknown], &[0, 1]),
        // Nothing that an earlier attempt assumed is still assumed.
        (&[], &[0, 1]),
    ] {
        assert_eq!(replay.derive(clause, hints.iter().copied()), None, "{clause:?} by {hints:?}");
    }
    assert_eq!(replay.derive(&[p], [0, 1].into_iter()), Some(4));
    assert!(!replay.is_refuted());
    assert_eq!(replay.derive(&[], [4, 2, 3].into_iter()), Some(5));
    assert!(replay.is_refuted());
}

#[test]
fn random_proofs_never_refute_clauses_that_have_a_solution() {
    let (mut random, mut refuted) = (Random(0xf0e), 0);
    for _ in 0..500 {
        let (clauses, has_solution) = random_clauses(&mut random, 32);
        let mut replay = Replay::new(8, &clauses);
        let mut known = clauses.len();
        for _ in 0..100 {
            let claim = random_clauses(&mut random, 1).0.remove(0);
            let claim = &claim[..random.between(0, 2) as usize];
            let hints = (0..100).map(|_| random.between(0, known as i64 - 1) as usize);
            known += usize::from(replay.derive(claim, hints).is_some());
        }
        assert!(!(has_solution && replay.is_refuted()), "{clauses:?}");
        refuted += usize::from(replay.is_refuted());
    }
    assert!(refuted > 20, "{refuted} were refuted");
}

#[test]
fn the_variables_of_an_instance_are_limited() {
    let mut cnf = Cnf::new();
    (0..INSTANCE_CLAUSES).for_each(|_| _ = cnf.fresh());
    assert_eq!(cnf.within_limit(), Ok(()));
    cnf.fresh();
    assert_eq!(cnf.refute(), Err(SatFailure::TooLarge));
}

/// A certificate stays valid only while the same instance takes no more effort.
#[test]
fn the_effort_of_an_instance_is_fixed() {
    let mut effort = 1000;
    assert_eq!(pigeons(3).refute_within(&mut effort), Ok(()));
    assert_eq!(1000 - effort, 149);
}
