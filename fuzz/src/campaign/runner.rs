//! The loop of a campaign, and what it does with a finding.

use std::io::{self, IsTerminal};
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::blame::{Blame, blame};
use super::case::{CASE_FILE, Case};
use super::oracle::{Verdict, judge};
use super::report::{Finding, Report};
use super::{Options, Reproducer, Specimen};
use crate::compiler::Compiler;
use crate::process::total_cpu_time;
use crate::workers::run_jobs;

const DEFAULT_COUNT: usize = 1000;

/// How often progress is written where it cannot overwrite itself.
const LOGGING_INTERVAL: Duration = Duration::from_secs(30);

pub(super) struct Runner<'o> {
    options: &'o Options,
    subjects: Vec<Compiler>,
    seed: u64,
    start: Instant,
    last_progress: Mutex<Instant>,
    report: Mutex<Report>,
}

impl<'o> Runner<'o> {
    pub(super) fn new(options: &'o Options) -> io::Result<Runner<'o>> {
        let seed = options.seed.unwrap_or_else(|| fastrand::u64(..1 << 40));
        Ok(Runner {
            options,
            subjects: options.subject.compilers()?,
            seed,
            start: Instant::now(),
            last_progress: Mutex::new(Instant::now()),
            report: Mutex::new(Report { seed, ..Report::default() }),
        })
    }

    pub(super) fn run<S: Specimen>(self) -> io::Result<Report> {
        let Options { count, seconds, jobs, .. } = *self.options;
        let count = count.unwrap_or(if seconds.is_some() { usize::MAX } else { DEFAULT_COUNT });
        let cpu_time_before = total_cpu_time();
        // The first file is short if the campaign's seed falls in the middle of one.
        let skipped = (self.seed % S::BATCH as u64) as usize;
        let start_of = |batch: usize| (batch * S::BATCH).saturating_sub(skipped);
        run_jobs(jobs, |batch| {
            let positions = start_of(batch)..count.min(start_of(batch + 1));
            let is_late = seconds.is_some_and(|limit| self.start.elapsed().as_secs() >= limit);
            if positions.is_empty() || is_late || self.has_enough_before(positions.start) {
                return Ok(ControlFlow::Break(()));
            }
            self.test::<S>(positions)?;
            self.show_progress();
            Ok(ControlFlow::Continue(()))
        })?;
        self.say("");
        let report = std::mem::take(&mut *self.report());
        Ok(Report { cpu_time: total_cpu_time() - cpu_time_before, ..report })
    }

    fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().expect("no worker panicked")
    }

    fn seed_at(&self, position: usize) -> u64 {
        self.seed.wrapping_add(position as u64)
    }

    /// Whether there are enough findings, and the program at `position` could not be the first.
    fn has_enough_before(&self, position: usize) -> bool {
        let report = self.report();
        self.options.stop_after.is_some_and(|enough| report.finding_count() >= enough)
            && report.first_finding().is_some_and(|first| first < position)
    }

    /// Judges the programs at `positions`. Says whether all of them are known to have agreed.
    fn test<S: Specimen>(&self, positions: Range<usize>) -> io::Result<bool> {
        if self.has_enough_before(positions.start) {
            return Ok(false);
        }
        let generate = |position| S::generate(self.seed_at(position));
        let mut batch = positions.clone().map(generate).collect::<io::Result<Vec<S>>>()?;
        let options = match self.options.no_random_options {
            true => Vec::new(),
            false => S::options(self.seed_at(positions.start)),
        };
        let case = S::case(&batch).with_options(&options);
        let verdict = judge(&case, &self.subjects, self.options.audit)?;

        let Range { start, end } = positions;
        match verdict {
            Verdict::Agreed => {
                self.report().agreed += batch.len();
                return Ok(true);
            }
            _ if batch.len() > 1 => {
                let middle = start.midpoint(end);
                let halves_agree = self.test::<S>(start..middle)? & self.test::<S>(middle..end)?;
                if halves_agree && let Verdict::Failed(compiler, failure) = verdict {
                    // It takes the whole batch to fail, which counts as one of its programs.
                    self.report().agreed -= 1;
                    let reproducer = Reproducer { compiler, failure, options };
                    self.investigate::<S>(start, &case, None, &reproducer)?;
                }
            }
            Verdict::TooSlow => self.report().too_slow += 1,
            Verdict::Invalid(reason) => self.report().invalid.push((self.seed_at(start), reason)),
            Verdict::Failed(compiler, failure) => {
                let reproducer = Reproducer { compiler, failure, options };
                self.investigate(start, &case, batch.pop(), &reproducer)?;
            }
        }
        Ok(false)
    }

    /// Blames and saves a finding, and reduces it if it is among the first of its group.
    fn investigate<S: Specimen>(
        &self,
        position: usize,
        case: &Case,
        specimen: Option<S>,
        reproducer: &Reproducer,
    ) -> io::Result<()> {
        let Options { source, output, reduce, reduce_seconds, .. } = self.options;
        let folder = output.join(format!("{}-{}", source.name(), self.seed_at(position)));
        let blamed = blame(case, &reproducer.compiler)?;
        let group = blamed.group(&reproducer.failure);
        save(&folder, case, reproducer, &blamed)?;
        self.say(&format!("{}: {} {group}\n", folder.display(), reproducer.compiler.level()));

        let group_size = {
            let mut report = self.report();
            let findings = report.groups.entry(group).or_default();
            findings.push(Finding { position, folder: folder.clone() });
            findings.len()
        };
        if let Some(specimen) = specimen.filter(|_| group_size <= *reduce) {
            let deadline = Instant::now() + Duration::from_secs((*reduce_seconds).into());
            let reduced = specimen.reduce(reproducer, deadline)?;
            std::fs::write(folder.join("original.c"), &case.source)?;
            save(&folder, &reduced, reproducer, &blame(&reduced, &reproducer.compiler)?)?;
        }
        Ok(())
    }

    /// Writes `text` to standard error, over the progress line if there is one.
    fn say(&self, text: &str) {
        let erase_line = if io::stderr().is_terminal() { "\r\x1b[K" } else { "" };
        eprint!("{erase_line}{text}");
    }

    fn show_progress(&self) {
        let line = format!("{} s, {}", self.start.elapsed().as_secs(), self.report().totals());
        let mut last_progress = self.last_progress.lock().expect("no worker panicked");
        if io::stderr().is_terminal() {
            self.say(&line);
        } else if last_progress.elapsed() >= LOGGING_INTERVAL {
            *last_progress = Instant::now();
            eprintln!("{line}");
        }
    }
}

/// Writes `case`, and a script that says what is wrong with it and shows it.
fn save(folder: &Path, case: &Case, reproducer: &Reproducer, blame: &Blame) -> io::Result<()> {
    let Reproducer { compiler, failure, .. } = reproducer;
    let script = format!(
        "# {} at {}: {}\n# blame: {blame}\ncd \"$(dirname \"$0\")\"\n{}",
        failure.kind.name(),
        compiler.level(),
        failure.detail,
        reproducer.commands(case),
    );
    std::fs::create_dir_all(folder)?;
    std::fs::write(folder.join(CASE_FILE), &case.source)?;
    std::fs::write(folder.join("reproduce.sh"), script)
}
