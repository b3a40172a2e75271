//! The limit on the compiler's own memory.
//!
//! What a token costs depends on what it says, by a factor of ten, and on every later stage. So no
//! count of tokens can keep a runaway input within bounds and also admit a large table. The
//! allocator looks at the resident size instead, each time a thread has asked for some megabytes.

use std::cell::Cell;
use std::fs::File;
use std::io::{Read, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The mebibytes that one source file may take, unless `--memory-limit` says otherwise.
const MEBIBYTES_PER_FILE: usize = 2048;
/// The bytes that a thread allocates between two looks.
const STRIDE: usize = 8 << 20;
const PAGE: usize = 4 << 10;

static MEBIBYTES: AtomicUsize = AtomicUsize::new(usize::MAX);

thread_local! {
    static SINCE_LAST_LOOK: Cell<usize> = const { Cell::new(0) };
}

/// Sets the limit for a run on so many `files`, which may all be in progress at once.
pub(crate) fn set(mebibytes: Option<usize>, files: usize) {
    MEBIBYTES.store(mebibytes.unwrap_or(MEBIBYTES_PER_FILE * files.max(1)), Relaxed);
}

/// Ends the process with an error if `size` more bytes would take it too near the limit.
#[inline]
pub(crate) fn admit(size: usize) {
    let allocated = SINCE_LAST_LOOK.get().saturating_add(size);
    SINCE_LAST_LOOK.set(allocated);
    if allocated >= STRIDE {
        look(size);
    }
}

/// Like everything that the allocator calls, this must not allocate.
#[cold]
fn look(size: usize) {
    SINCE_LAST_LOOK.set(0);
    let limit = MEBIBYTES.load(Relaxed);
    // An eighth is left for the stack, and for tables to grow into room that they already have.
    if resident_bytes().unwrap_or(0).saturating_add(size) >> 20 > limit - limit / 8 {
        let advice = "split the file, or raise the limit with --memory-limit=MIB";
        let _ = writeln!(
            std::io::stderr(),
            "vsdgc: error: the program exceeds the limit of {limit} MiB of memory; {advice}"
        );
        // SAFETY: ending the process needs nothing. Unlike `exit`, this runs no handler.
        unsafe { libc::_exit(1) }
    }
}

fn resident_bytes() -> Option<usize> {
    let mut buffer = [0; 128];
    let length = File::open("/proc/self/statm").ok()?.read(&mut buffer).ok()?;
    let pages = str::from_utf8(&buffer[..length]).ok()?.split(' ').nth(1)?;
    Some(pages.parse::<usize>().ok()? * PAGE)
}
