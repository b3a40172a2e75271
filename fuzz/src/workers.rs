//! Spreads numbered jobs over threads.

use std::io;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Calls `job` with 0, 1, 2 and so on from `threads` threads (by default one for each core), until
/// a call breaks or fails. Jobs that have started by then are finished.
pub(crate) fn run_jobs(
    threads: Option<usize>,
    job: impl Fn(usize) -> io::Result<ControlFlow<()>> + Sync,
) -> io::Result<()> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let (next, stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work = || {
        while !stopped.load(Ordering::Relaxed) {
            let result = job(next.fetch_add(1, Ordering::Relaxed));
            if !matches!(result, Ok(ControlFlow::Continue(()))) {
                stopped.store(true, Ordering::Relaxed);
                return result.map(drop);
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let count = threads.unwrap_or_else(cores).max(1);
        let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}
