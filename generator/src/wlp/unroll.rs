//! Loops written out a few times. Every solution is then a real run, which is what bug search needs.

use super::Walk;
use certs_format::program::{Head, Loop};
use ctcheck::terms::{Term, Value};
use ctcheck::wlp::Source;

impl Walk<'_> {
    /// An iteration that adds no fact, as in a loop with a constant bound, does not count as a round.
    pub(super) fn unroll(&mut self, repeated: &Loop, rounds: usize, size: usize) -> Option<()> {
        let (mut index, mut last) = (Term::ZERO, Term::ZERO);
        if let Head::For { lo, hi, .. } = &repeated.head {
            (index, last) = (self.value_of(lo)?.number, self.value_of(hi)?.number);
        }
        let (mut ends, mut taken) = (Vec::new(), 0);
        loop {
            let path = self.run().state.path;
            let goes_on = match &repeated.head {
                Head::While(test) => self.test(test),
                Head::For { counter, .. } => {
                    self.set(*counter, Value::of(index));
                    Some(self.run().terms.at_most(index, last))
                }
            };
            let Some(goes_on) = goes_on else { break };
            let tested = self.run().state.clone();
            if self.run().assume(!goes_on, Source::Guard).is_some() {
                ends.push(self.run().state.clone());
            }
            self.run().state = tested;
            if taken >= rounds
                || self.evaluated >= size
                || self.run().assume(goes_on, Source::Guard).is_none()
                || self.value_of(&repeated.body).is_none()
            {
                break;
            }
            taken += usize::from(self.run().state.path != path);
            index = self.run().terms.shift(index, 1);
        }
        self.join_all(ends)
    }
}
