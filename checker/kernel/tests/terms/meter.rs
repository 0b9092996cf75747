//! Reads how much has counted against the limit on terms.

use certs_format::limits::TERM_WORK;
use ctcheck_kernel::terms::Terms;

/// Exhausts `terms`.
pub fn spent(terms: &mut Terms) -> usize {
    let mut spent = TERM_WORK;
    while terms.spend(1) {
        spent -= 1;
    }
    spent
}
