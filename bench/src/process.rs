//! Running a command and reading what it cost from the kernel's accounts.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};

use crate::Result;

/// The resources that a process and its children used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// User and system time in seconds, over all threads.
    pub seconds: f64,
    /// The greatest resident size of any one process, in MiB.
    pub peak_memory: f64,
}

impl Usage {
    /// The cost of this process followed by `other`.
    pub fn then(self, other: Usage) -> Usage {
        let peak_memory = self.peak_memory.max(other.peak_memory);
        Usage { seconds: self.seconds + other.seconds, peak_memory }
    }
}

/// A command that has succeeded.
pub struct Finished {
    /// What it printed on standard output.
    pub stdout: String,
    /// What it printed on standard error.
    pub stderr: String,
    /// What it cost.
    pub usage: Usage,
}

/// Runs `command` to its end. Any exit status but 0 is an error.
pub fn measure(command: &mut Command) -> Result<Finished> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let child = command.spawn().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let (status, usage) = wait(&child)?;
    let (stdout, stderr) = (contents(stdout)?, contents(stderr)?);
    if !status.success() {
        return Err(format!("{command:?} failed ({status})\n{stderr}").into());
    }
    Ok(Finished { stdout, stderr, usage })
}

/// Runs `commands` all at once on one processor. They take turns every few milliseconds, so
/// whatever slows the machine slows each of them alike, and their times can be compared.
pub fn measure_together(commands: impl IntoIterator<Item = Command>) -> Vec<Result<Finished>> {
    // SAFETY: the call has no arguments.
    let processor = unsafe { libc::sched_getcpu() };
    let run = move |mut command| {
        confine_thread(processor.try_into()?)?;
        measure(&mut command)
    };
    let spawn = |command| std::thread::spawn(move || run(command));
    let threads: Vec<_> = commands.into_iter().map(spawn).collect();
    threads.into_iter().map(|thread| thread.join().expect("measuring does not panic")).collect()
}

/// Keeps this thread, and the processes that it starts, on one processor.
fn confine_thread(processor: usize) -> io::Result<()> {
    // SAFETY: the set holds only integers, for which zero is valid, and outlives the calls.
    let status = unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        libc::CPU_SET(processor, &mut set);
        libc::sched_setaffinity(0, size_of_val(&set), &set)
    };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn wait(child: &Child) -> io::Result<(ExitStatus, Usage)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    let peak_memory = usage.ru_maxrss as f64 / 1024.0;
    Ok((ExitStatus::from_raw(status), Usage { seconds, peak_memory }))
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
