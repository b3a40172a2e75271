//! The totals and findings of a campaign.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

/// What a campaign has done so far.
#[derive(Default)]
pub struct Report {
    pub(super) seed: u64,
    /// How many programs behaved as with gcc at every level.
    pub agreed: usize,
    /// How many were discarded for running too long.
    pub too_slow: usize,
    /// The seeds of programs on which gcc fails or disagrees with itself, each with the reason.
    pub invalid: Vec<(u64, String)>,
    /// The findings, by what they are blamed on.
    pub(super) groups: BTreeMap<String, Vec<Finding>>,
    pub(super) cpu_time: Duration,
}

pub(super) struct Finding {
    /// How many programs of the campaign come before this one.
    pub(super) position: usize,
    pub(super) folder: PathBuf,
}

impl Report {
    /// Whether nothing was found.
    pub fn is_clean(&self) -> bool {
        self.groups.is_empty()
    }

    pub(super) fn finding_count(&self) -> usize {
        self.groups.values().map(Vec::len).sum()
    }

    /// The position of the earliest program that failed. It does not depend on the number of jobs.
    pub(super) fn first_finding(&self) -> Option<usize> {
        self.groups.values().flatten().map(|finding| finding.position).min()
    }

    fn program_count(&self) -> usize {
        self.agreed + self.too_slow + self.invalid.len() + self.finding_count()
    }

    pub(super) fn totals(&self) -> String {
        format!(
            "seed {}: {} programs, {} agreed, {} findings, {} too slow, {} invalid",
            self.seed,
            self.program_count(),
            self.agreed,
            self.finding_count(),
            self.too_slow,
            self.invalid.len(),
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (seed, reason) in &self.invalid {
            writeln!(f, "invalid program, seed {seed}: {reason}")?;
        }
        for (group, findings) in &self.groups {
            writeln!(f, "{:5} {group}\n      {}", findings.len(), findings[0].folder.display())?;
        }
        if let Some(position) = self.first_finding() {
            writeln!(f, "first finding: program {} of the campaign", position + 1)?;
        }
        let seconds = self.cpu_time.as_secs_f64();
        let each = 1000.0 * seconds / self.program_count().max(1) as f64;
        write!(f, "{}\n{seconds:.1} s of CPU time, {each:.0} ms a program", self.totals())
    }
}
