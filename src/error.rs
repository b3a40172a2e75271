//! The ways in which a run fails, and the exit status of each.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::process::ExitCode;

use crate::output::print_messages;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a run failed.
#[derive(Debug)]
pub(crate) enum Error {
    /// Something is wrong with the command line, the input or the surroundings.
    Message(String),
    /// The same, and diagnostics have already said what.
    Diagnosed,
    /// Something is wrong with vsdgc.
    Internal(String),
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error::Message(message.into())
    }

    /// The failure to do `action`, such as "read", to a file.
    pub(crate) fn file(action: &str, path: &Path, cause: io::Error) -> Error {
        Error::new(format!("cannot {action} '{}': {cause}", path.display()))
    }

    /// Prints the error and gives the exit status, which follows gcc's: 4 is an internal error.
    pub(crate) fn report(&self) -> ExitCode {
        let (text, status) = match self {
            Error::Message(message) => (format!("vsdgc: error: {message}\n"), 1),
            Error::Diagnosed => (String::new(), 1),
            Error::Internal(details) => {
                let advice = "This is a bug in vsdgc. Please report it, with the output of -E.";
                (format!("vsdgc: internal compiler error{details}\n{advice}\n"), 4)
            }
        };
        print_messages(&text);
        ExitCode::from(status)
    }
}

impl From<vsdgc_backend::Error> for Error {
    fn from(error: vsdgc_backend::Error) -> Error {
        Error::Message(error.message)
    }
}

thread_local! {
    static LAST_PANIC: Cell<String> = const { Cell::new(String::new()) };
}

/// Makes panics silent, and keeps their text for [`contain_panic`].
pub(crate) fn record_panics() {
    panic::set_hook(Box::new(|panic| {
        let backtrace = Backtrace::capture();
        LAST_PANIC.set(match backtrace.status() {
            BacktraceStatus::Captured => format!("{panic}\n{backtrace}"),
            _ => panic.to_string(),
        });
    }));
}

/// Runs `work`, and turns a panic into an internal error at `place`, such as " in 'main'".
pub(crate) fn contain_panic<T>(
    place: impl FnOnce() -> String,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::Internal(format!("{}: {}", place(), LAST_PANIC.take()))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_internal_error() {
        let default_hook = panic::take_hook();
        record_panics();
        let result = contain_panic::<()>(|| " in 'f'".to_owned(), || panic!("no such node"));
        panic::set_hook(default_hook);
        let Err(Error::Internal(details)) = &result else { panic!("{result:?}") };
        assert!(details.starts_with(" in 'f': ") && details.contains("no such node"), "{details}");
    }
}
