//! The limit on the compiler's own memory.
//!
//! What a token costs depends on what it says, by a factor of ten, and on every later stage. So no
//! count of tokens can keep a runaway input within bounds and also admit a large table. The main
//! thread, which would only wait for the work to end, watches the resident size instead.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::{Error, Result};

/// The mebibytes that one source file may take, unless `--memory-limit` says otherwise.
const MEBIBYTES_PER_FILE: usize = 2048;
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);
const PAGES_PER_MEBIBYTE: usize = 256;

static MEBIBYTES: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Sets the limit for a run on so many `files`, which may all be in progress at once.
pub(crate) fn set(mebibytes: Option<usize>, files: usize) {
    MEBIBYTES.store(mebibytes.unwrap_or(MEBIBYTES_PER_FILE * files.max(1)), Relaxed);
}

/// Waits for the `outcome` of the work, or fails as soon as the process comes near the limit.
pub(crate) fn watch(outcome: &Receiver<Result<()>>) -> Result<()> {
    loop {
        match outcome.recv_timeout(BETWEEN_LOOKS) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => check()?,
            Err(error) => return Err(Error::Internal(format!(": {error}"))),
        }
    }
}

fn check() -> Result<()> {
    let limit = MEBIBYTES.load(Relaxed);
    // A sixteenth is left for what is touched between two looks.
    if resident_mebibytes().is_some_and(|resident| resident > limit - limit / 16) {
        return Err(Error::new(format!(
            "the program exceeds the limit of {limit} MiB of memory; \
             split the file, or raise the limit with --memory-limit=MIB"
        )));
    }
    Ok(())
}

fn resident_mebibytes() -> Option<usize> {
    let sizes = fs::read_to_string("/proc/self/statm").ok()?;
    Some(sizes.split(' ').nth(1)?.parse::<usize>().ok()? / PAGES_PER_MEBIBYTE)
}
