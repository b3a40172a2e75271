//! Temporary folders that are removed on success, on failure and on an interrupt.
//!
//! Folders serve better than files: once one is gone, a linker that outlives us cannot create its
//! output in it.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

/// A temporary folder.
pub(crate) struct Scratch {
    path: PathBuf,
}

impl Scratch {
    /// A new folder inside `parent`.
    pub(crate) fn inside(parent: &Path) -> io::Result<Scratch> {
        static WATCH: Once = Once::new();
        WATCH.call_once(watch_for_signals);

        let mut live = live_folders();
        let path = tempfile::Builder::new().prefix(".vsdgc-").tempdir_in(parent)?.keep();
        live.push(path.clone());
        Ok(Scratch { path })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut live = live_folders();
        remove(&self.path);
        live.retain(|path| *path != self.path);
    }
}

fn live_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes a folder, trying again if a file was created in it meanwhile.
fn remove(folder: &Path) {
    while fs::remove_dir_all(folder).is_err_and(|it| it.kind() == io::ErrorKind::DirectoryNotEmpty)
    {
    }
}

/// Starts a thread that removes the live folders before a signal takes its usual course.
fn watch_for_signals() {
    let fatal =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
    // With SIGXFSZ caught, a write past the limit on file sizes fails like one to a full disk.
    let Ok(mut signals) = Signals::new(fatal.chain([SIGXFSZ])) else { return };
    thread::spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // The lock is held to the end, so that no other folder appears.
            let live = live_folders();
            live.iter().for_each(|folder| remove(folder));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// Whether our parent asked for `signal` to be ignored, as `nohup` does.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zero is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
