//! Confirms that an iteration changes nothing but what the trace lists for its loop.

use super::{State, Walk};
use crate::terms::{Contents, Interval, Memory, Value};
use certs_format::program::VarId;
use certs_format::trace::Change;
use std::collections::{HashMap, HashSet};

impl Walk<'_> {
    /// `None` if an iteration changes something that `changes` does not list.
    pub(super) fn confirm(
        &mut self,
        [entered, head, back]: [&State; 3],
        changes: &[Change],
        counter: Option<VarId>,
    ) -> Option<()> {
        self.run.terms.spend(head.variables.len() + head.objects.len()).then_some(())?;
        let (mut variables, mut lives) = (HashMap::new(), HashSet::new());
        let mut ranges: HashMap<usize, Vec<Interval>> = HashMap::new();
        for change in changes {
            if let Some(name) = change.variable() {
                variables.insert(*self.names.get(name)?, change);
            }
            match change {
                Change::Cells(key, range) => {
                    let range =
                        range.clone().map_or(Interval::default(), |(lo, hi)| Interval::new(lo, hi));
                    ranges.entry(*key).or_default().push(range);
                }
                Change::Life(key) => drop(lives.insert(*key)),
                _ => {}
            }
        }
        for (x, before) in head.variables.iter().filter(|(x, _)| Some(**x) != counter) {
            let after = back.variables.get(x)?;
            let kept = match variables.get(x) {
                Some(Change::Steps(..)) => Value { number: before.number, ..*after } == *before,
                listed => listed.is_some() || after == before,
            };
            kept.then_some(())?;
        }
        // The head's other objects are the kept ones, of which it forgets everything.
        for (key, before) in
            head.objects.iter().filter(|(key, _)| entered.objects.contains_key(key))
        {
            let after = back.objects.get(key).filter(|after| after.frozen == before.frozen)?;
            (after.released == before.released || lives.contains(key)).then_some(())?;
            self.writes_within(
                before.contents,
                after.contents,
                ranges.get(key).map_or(&[], Vec::as_slice),
            )?;
        }
        Some(())
    }

    /// `None` unless `after` is `before` with writes that each stay in one of `ranges`.
    fn writes_within(&mut self, before: Memory, after: Memory, ranges: &[Interval]) -> Option<()> {
        let (mut pending, mut seen) = (vec![after], HashSet::from([before]));
        if ranges.contains(&Interval::default()) {
            return Some(());
        }
        while let Some(memory) = pending.pop() {
            self.run.terms.spend(1 + ranges.len()).then_some(())?;
            match self.run.terms.contents(memory) {
                _ if !seen.insert(memory) => {}
                Contents::Merge(_, a, b) => pending.extend([a, b]),
                Contents::Patch(patch) => {
                    let extent = self.run.terms.extent(patch);
                    pending.push(
                        ranges
                            .iter()
                            .any(|range| extent.is_within(range))
                            .then_some(patch.under)?,
                    );
                }
                _ => return None,
            }
        }
        Some(())
    }
}
