//! Threads. Results never depend on how many there are.

use std::cmp::Reverse;
use std::num::NonZero;
use std::sync::{OnceLock, mpsc};
use std::thread;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result, memory_limit};

/// Room for deeply nested source. Only the pages that are touched take memory.
const STACK_SIZE: usize = 64 << 20;

/// Runs `work` on a thread with a stack as large as the workers', within the limit on memory.
pub(crate) fn on_large_stack(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    let (sender, outcome) = mpsc::channel();
    let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || sender.send(work()));
    thread.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
    memory_limit::watch(&outcome)
}

/// A pool of threads that start only when there is enough work to repay them.
pub(crate) struct Workers {
    threads: Option<NonZero<usize>>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    /// A pool of the given size, or else of one thread for each processor.
    pub(crate) fn new(threads: Option<NonZero<usize>>) -> Workers {
        Workers { threads, pool: OnceLock::new() }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let threads = self.threads.or_else(|| thread::available_parallelism().ok())?.get();
            let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE);
            (threads > 1).then(|| builder.build().ok())?
        };
        self.pool.get_or_init(start).as_ref()
    }

    /// Applies `work` to each item, and gives the results in the items' order.
    ///
    /// The heaviest items start first, so that none of them is left to finish alone. If all but
    /// the heaviest weigh less than `worthwhile` together, the calling thread does everything.
    pub(crate) fn map<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        weigh: impl Fn(&T) -> usize,
        worthwhile: usize,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let weights: Vec<_> = items.iter().map(weigh).collect();
        let shareable = weights.iter().sum::<usize>() - weights.iter().max().unwrap_or(&0);
        let Some(pool) = (shareable >= worthwhile).then(|| self.pool()).flatten() else {
            return items.into_iter().map(work).collect();
        };
        let mut queue: Vec<_> = items.into_iter().enumerate().collect();
        queue.sort_by_key(|&(index, _)| Reverse(weights[index]));
        let mut results: Vec<_> = pool.install(|| {
            queue.into_iter().par_bridge().map(|(index, item)| (index, work(item))).collect()
        });
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
