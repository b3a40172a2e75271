//! Diagnostics that arise after optimization, when only the source map is left of the session.

use super::policy::{Policy, Severity};
use super::render::Renderer;
use super::{Diagnostics, Report, WarningOptions};
use crate::{SourceMap, limits};

impl Diagnostics {
    /// Renders the diagnostics in the order of `sources`, under the options and the pragmas. One in
    /// a system header is shown too, since it comes of inlining that header's code into the user's.
    pub fn report(mut self, sources: &SourceMap, options: &WarningOptions, colour: bool) -> Report {
        self.list.sort_by_cached_key(|diagnostic| sources.reading_order(diagnostic.pos));
        let mut report = Report { errors: self.errors, ..Report::default() };
        let mut policy = Policy::new(options);
        let mut changes = sources.policy_changes.iter().peekable();
        let mut renderer = Renderer::new(sources, None, colour);
        for diagnostic in &self.list {
            let here = sources.reading_order(diagnostic.pos);
            while let Some((_, change)) = changes.next_if(|it| sources.reading_order(it.0) <= here)
            {
                policy.apply(change);
            }
            let severity = report.count(diagnostic, &policy);
            if severity != Severity::Ignored {
                renderer.diagnostic(diagnostic, severity);
            }
        }
        report.text = renderer.finish(self.errors.saturating_sub(limits::ERRORS_SHOWN));
        report
    }
}
