//! Runs a command under limits on time, memory and output.
//!
//! The kernel enforces the limits, so nothing polls. Time is CPU time, which makes a verdict
//! independent of how busy the machine is; a far longer wall-clock limit catches a blocked process.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

/// What a process may use.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    cpu_time: Duration,
    file_bytes: u64,
    memory_bytes: u64,
}

impl Limits {
    /// For a compiler, a linker or a generator.
    pub(crate) const TOOL: Limits =
        Limits { cpu_time: Duration::from_secs(30), file_bytes: 1 << 30, memory_bytes: 4 << 30 };

    /// For a compiled program, which may be wrong enough to print for ever.
    pub(crate) const fn program(cpu_time: Duration) -> Limits {
        Limits { cpu_time, file_bytes: 16 << 20, ..Limits::TOOL }
    }

    /// For a program under AddressSanitizer, which reserves terabytes that it never touches.
    pub(crate) const SANITIZED_PROGRAM: Limits =
        Limits { memory_bytes: libc::RLIM_INFINITY, ..Limits::program(Duration::from_secs(3)) };

    /// Puts the calling process under these limits. Timers and limits both survive `exec`; only
    /// the limits reach grandchildren, and only the timer is finer than a second.
    fn impose(self) {
        let seconds = self.cpu_time.as_secs();
        let timer = libc::itimerval {
            it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 },
            it_value: libc::timeval {
                tv_sec: seconds as libc::time_t,
                tv_usec: self.cpu_time.subsec_micros().into(),
            },
        };
        let resources = [
            (libc::RLIMIT_CPU, seconds + 1, seconds + 2),
            (libc::RLIMIT_FSIZE, self.file_bytes, self.file_bytes),
            (libc::RLIMIT_DATA, self.memory_bytes, self.memory_bytes),
            (libc::RLIMIT_CORE, 0, 0),
        ];
        // SAFETY: plain system calls on values that outlive them. One fails only where a stricter
        // limit is in force already.
        unsafe {
            libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut());
            libc::alarm(60 + 20 * seconds as libc::c_uint);
            for (resource, rlim_cur, rlim_max) in resources {
                libc::setrlimit(resource, &libc::rlimit { rlim_cur, rlim_max });
            }
        }
    }
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Exited(i32),
    Killed { signal: i32 },
    TimedOut,
    TooMuchOutput,
}

impl From<ExitStatus> for Ending {
    fn from(status: ExitStatus) -> Ending {
        match status.signal() {
            None => Ending::Exited(status.code().unwrap_or_default()),
            Some(libc::SIGPROF | libc::SIGXCPU | libc::SIGALRM) => Ending::TimedOut,
            Some(libc::SIGXFSZ) => Ending::TooMuchOutput,
            Some(signal) => Ending::Killed { signal },
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Ending::Exited(status) => write!(f, "exit status {status}"),
            Ending::Killed { signal: libc::SIGABRT } => f.write_str("aborted"),
            Ending::Killed { signal: libc::SIGSEGV } => f.write_str("segmentation fault"),
            Ending::Killed { signal: libc::SIGFPE } => f.write_str("arithmetic exception"),
            Ending::Killed { signal: libc::SIGILL } => f.write_str("illegal instruction"),
            Ending::Killed { signal } => write!(f, "signal {signal}"),
            Ending::TimedOut => f.write_str("out of time"),
            Ending::TooMuchOutput => f.write_str("too much output"),
        }
    }
}

/// What a process did.
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: String,
}

/// Runs `command` to its end. The error is for a command that could not be started.
pub(crate) fn run(command: &mut Command, limits: Limits) -> io::Result<Outcome> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    // SAFETY: `impose` neither allocates nor locks, so it may run between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            limits.impose();
            Ok(())
        });
    }
    let status = command.status().map_err(|error| {
        let program = command.get_program().display();
        io::Error::new(error.kind(), format!("cannot run {program}: {error}"))
    })?;
    Ok(Outcome {
        ending: status.into(),
        stdout: contents(stdout)?,
        stderr: String::from_utf8_lossy(&contents(stderr)?).into_owned(),
    })
}

/// The CPU time that this process and its finished children have used.
pub(crate) fn total_cpu_time() -> Duration {
    let of = |who| {
        // SAFETY: `rusage` is plain numbers, which the call fills in.
        let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
        unsafe { libc::getrusage(who, &mut usage) };
        [usage.ru_utime, usage.ru_stime]
    };
    let times = [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].into_iter().flat_map(of);
    times.map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000)).sum()
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, milliseconds: u64) -> Outcome {
        let limits = Limits::program(Duration::from_millis(milliseconds));
        run(Command::new("sh").args(["-c", script]), limits).unwrap()
    }

    #[test]
    fn captures_both_streams_and_the_status() {
        let outcome = shell("echo out; echo err >&2; exit 3", 5000);
        assert_eq!(outcome.ending, Ending::Exited(3));
        assert_eq!((&outcome.stdout[..], &outcome.stderr[..]), (&b"out\n"[..], "err\n"));
    }

    #[test]
    fn stops_an_endless_loop() {
        assert_eq!(shell("while :; do :; done", 20).ending, Ending::TimedOut);
    }

    #[test]
    fn stops_endless_output() {
        assert_eq!(shell("exec yes", 5000).ending, Ending::TooMuchOutput);
    }
}
