//! The text of `--stats` and `--fuel`. Each line starts with a keyword, for tools to pick out.

use std::sync::atomic::Ordering;
use std::time::Duration;

use vsdgc_midend::{Pass, Settings};

use crate::trace::{Phase, Trace};

/// The times, counts and pass counters of `trace`, and the cost of the process so far.
pub(crate) fn describe(trace: &Trace) -> String {
    let timing = |keyword, name, time: Duration| {
        format!("{keyword:<6}{name:<24}{:>10.2} ms\n", time.as_secs_f64() * 1000.0)
    };
    let mut text = String::new();
    for &(phase, name) in Phase::ALL {
        text += &timing("phase", name, trace.times[phase as usize]);
    }
    text.extend(trace.frontend_times.0.iter().map(|&(name, time)| timing("part", name, time)));
    text.extend(
        trace.counts.0.iter().map(|(name, count)| format!("count {name:<24}{count:>10}\n")),
    );
    for &pass in Pass::ALL {
        let (changes, exhaustions) = (trace.report.changes(pass), trace.report.exhaustions(pass));
        text +=
            &format!("pass  {:<24}{changes:>10} changes {exhaustions:>6} exhausted\n", pass.name());
    }
    text += &timing("total", "cpu", clock(libc::CLOCK_PROCESS_CPUTIME_ID));
    if let Some(kibibytes) = peak_memory() {
        text += &format!("peak  {:<24}{:>10.1} MiB\n", "memory", kibibytes / 1024.0);
    }
    text
}

/// How many steps were asked for, and the last one that the fuel allowed.
pub(crate) fn describe_fuel(settings: &Settings) -> String {
    let steps = settings.steps.load(Ordering::Relaxed);
    let last = settings.last_step.lock().ok().and_then(|last| last.clone());
    let last =
        last.map(|(pass, function)| format!("fuel: last step: {} in {function}\n", pass.name()));
    format!("fuel: {steps} steps\n{}", last.unwrap_or_default())
}

/// The CPU time that the calling thread has used.
pub(crate) fn thread_time() -> Duration {
    clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

fn clock(id: libc::clockid_t) -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live local, which the call only fills in.
    unsafe { libc::clock_gettime(id, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The greatest resident size so far, in KiB. Unlike `getrusage`, this leaves out our parent's.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let figure = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    figure.split_whitespace().next()?.parse().ok()
}
