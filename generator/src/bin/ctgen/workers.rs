//! Runs jobs side by side on threads with deep stacks, and shows progress on a terminal.

use certs_format::limits::STACK_BYTES;
use rustix::process::{Resource, getrlimit};
use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

pub struct Workers {
    count: usize,
    shows_progress: bool,
}

impl Workers {
    pub fn new(jobs: Option<NonZeroUsize>, quiet: bool) -> Self {
        let wanted = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        // Under `ulimit -v`, stacks must leave half of the address space to the heap.
        let affordable = getrlimit(Resource::As).current.map_or(usize::MAX, |bytes| {
            usize::try_from(bytes).unwrap_or(usize::MAX) / (2 * STACK_BYTES)
        });
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        let shows_progress = !quiet && !is_dumb && std::io::stderr().is_terminal();
        Self { count: wanted.min(affordable).max(1), shows_progress }
    }

    /// The result of `job` for each item, in order. The calling thread is one of the workers.
    pub fn map<T: Sync, R: Send>(
        &self,
        activity: &str,
        items: &[T],
        job: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let progress = |done: usize| self.show(&format!("{activity} {done}/{}", items.len()));
        let work = || {
            let claimed = std::iter::from_fn(|| {
                let index = next.fetch_add(1, Relaxed);
                Some((index, job(items.get(index)?)))
            });
            claimed.inspect(|_| progress(done.fetch_add(1, Relaxed) + 1)).collect::<Vec<_>>()
        };
        progress(0);
        let mut results = thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            let start =
                |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.count.min(items.len())).map_while(start).collect();
            let mut results = work();
            for other in others {
                results
                    .extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        self.show("");
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn show(&self, line: &str) {
        if self.shows_progress {
            let _ = std::io::stderr().write_all(format!("\r\x1b[K{line}").as_bytes());
        }
    }
}

/// Runs `job`, or says that it crashed: one function's fault must not cost the others their verdicts.
pub fn isolated<R>(job: impl FnOnce() -> R) -> Result<R, &'static str> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(job))
        .map_err(|_| "internal error in ctgen")
}
