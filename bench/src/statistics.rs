//! Reading what `vsdgc --stats` prints.

use std::collections::BTreeMap;

/// The statistics of one or more compilations, added up.
#[derive(Default)]
pub(crate) struct Statistics {
    milliseconds: BTreeMap<String, f64>,
    /// Every pass, in pipeline order.
    pub(crate) passes: Vec<PassCounters>,
}

/// What one pass did.
pub(crate) struct PassCounters {
    pub(crate) name: String,
    pub(crate) changes: u64,
    pub(crate) exhaustions: u64,
}

impl Statistics {
    pub(crate) fn parse(text: &str) -> Statistics {
        let mut statistics = Statistics::default();
        for line in text.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["phase", name, time, "ms"] => {
                    let total = statistics.milliseconds.entry(name.to_owned()).or_default();
                    *total += time.parse().unwrap_or(0.0);
                }
                ["pass", name, changes, "changes", exhaustions, "exhausted"] => {
                    let counters = statistics.counters(name);
                    counters.changes += changes.parse().unwrap_or(0);
                    counters.exhaustions += exhaustions.parse().unwrap_or(0);
                }
                _ => {}
            }
        }
        statistics
    }

    fn counters(&mut self, name: &str) -> &mut PassCounters {
        let index = self.passes.iter().position(|pass| pass.name == name).unwrap_or_else(|| {
            self.passes.push(PassCounters { name: name.to_owned(), changes: 0, exhaustions: 0 });
            self.passes.len() - 1
        });
        &mut self.passes[index]
    }

    /// The milliseconds spent in the phases that `wanted` accepts.
    pub(crate) fn milliseconds(&self, wanted: impl Fn(&str) -> bool) -> f64 {
        let times = self.milliseconds.iter().filter(|(name, _)| wanted(name));
        times.fold(0.0, |total, (_, time)| total + time)
    }
}
