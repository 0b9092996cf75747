//! The limit on the size of an export.

use crate::{TRAVERSE, certificate, refutation};
use ctcheck::{Rejection, export, export_within};

#[test]
fn the_script_and_the_instances_count_together() {
    let proof = "obligation 0 / slice 2, 5, 6 / propositional / threshold s = 0";
    let proof = certificate(TRAVERSE, proof);
    let files = export(&proof).unwrap();
    let bytes = files.iter().map(|(_, text)| text.len()).sum();
    assert_eq!(export_within(&proof, bytes).unwrap(), files);
    for limit in [bytes - 1, files[0].1.len(), files[1].1.len(), 0] {
        assert!(matches!(export_within(&proof, limit), Err(Rejection::ExportTooLarge(_))));
    }
}

#[test]
fn a_small_certificate_cannot_fill_the_memory_or_the_disk() {
    let names: Vec<_> = (0..100).map(|k| format!("x{k:0>250}")).collect();
    let checks: String = (1..6000).map(|k| format!("assert(0 <= sum + {k} * y);")).collect();
    let program = format!(
        "({}: int, y: int) requires true {{ let sum := {} in assert(false); {checks} }}",
        names.join(": int, "),
        names.join(" + "),
    );
    let refusal = certs_format::limits::with_stack(|| export(&refutation(&program, "")).err());
    let refusal = refusal.unwrap().unwrap().to_string();
    assert_eq!(refusal, "its export exceeds the limit of 134217728 bytes");
}
