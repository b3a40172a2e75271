//! Chooses the diagnostics to show, and puts them in the order of the source.

use super::policy::{Policy, Severity};
use super::render::Renderer;
use super::{Diagnostic, Enabled};
use crate::token::Token;
use crate::{Session, SourceMap, limits};
use rustc_hash::FxHashMap;
use vsdgc_flow::Pos;

/// Diagnostics ready to print.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The text for standard error. Each diagnostic opens with `file:line:column: error: message`.
    pub text: String,
    /// The number of errors, promoted warnings included.
    pub errors: usize,
    /// The number of warnings shown.
    pub warnings: usize,
}

impl Report {
    /// Says what `policy` makes of `diagnostic`, and counts it if it is a warning.
    pub(super) fn count(&mut self, diagnostic: &Diagnostic, policy: &Policy) -> Severity {
        let Some(warning) = diagnostic.warning else { return Severity::Error };
        let severity = policy.severity(warning);
        self.warnings += usize::from(severity == Severity::Warning);
        self.errors += usize::from(severity == Severity::Error);
        severity
    }
}

/// Takes the session's diagnostics and renders them. `tokens` is what was parsed.
pub(crate) fn report(session: &mut Session, tokens: &[Token], colour: bool) -> Report {
    let mut list = std::mem::take(&mut session.diagnostics.list);
    let mut report =
        Report { errors: std::mem::take(&mut session.diagnostics.errors), ..Report::default() };
    let mut policy = Policy::new(&session.options.warnings);
    let mut changes = session.diagnostics.policy_changes.iter().peekable();
    list.retain(|diagnostic| {
        let Some(warning) = diagnostic.warning else { return true };
        let may_be_on = changes.len() > 0 || policy.severity(warning) != Severity::Ignored;
        may_be_on && !is_system_noise(diagnostic, &session.sources)
    });
    sort_by_token(&mut list, tokens);

    let mut renderer = Renderer::new(&session.sources, Some(&session.names), colour);
    let mut errors_shown = 0;
    for diagnostic in &list {
        while let Some((_, change)) =
            changes.next_if(|(index, _)| Some(*index) <= diagnostic.token_index)
        {
            policy.apply(change);
        }
        let severity = report.count(diagnostic, &policy);
        errors_shown += usize::from(severity == Severity::Error);
        if severity != Severity::Ignored && errors_shown <= limits::ERRORS_SHOWN {
            renderer.diagnostic(diagnostic, severity);
        }
    }
    report.text = renderer.finish(report.errors.saturating_sub(limits::ERRORS_SHOWN));
    report
}

/// Whether a warning is about a system header's code. A breach of the standard in a system macro,
/// such as `int n = NULL;`, is the fault of the code that uses it.
fn is_system_noise(diagnostic: &Diagnostic, sources: &SourceMap) -> bool {
    let used_in_system_header =
        || sources.place(diagnostic.pos).is_some_and(|place| place.origin.system);
    match diagnostic.warning {
        Some(super::warnings::CPP) => false,
        Some(warning) if warning.enabled == Enabled::Violation => used_in_system_header(),
        _ => used_in_system_header() || sources.in_system_header(diagnostic.pos),
    }
}

/// Positions do not tell which of two tokens the parser met first, so the tokens are searched.
/// A diagnostic at no token stays behind the one reported before it.
fn sort_by_token(list: &mut [Diagnostic], tokens: &[Token]) {
    let unplaced = list.iter().filter(|diagnostic| diagnostic.token_index.is_none());
    let mut indices: FxHashMap<Pos, Option<usize>> =
        unplaced.map(|diagnostic| (diagnostic.pos, None)).collect();
    if indices.is_empty() {
        return;
    }
    for (index, token) in tokens.iter().enumerate() {
        if let Some(found) = indices.get_mut(&token.pos) {
            found.get_or_insert(index);
        }
    }
    let mut previous = Some(0);
    for diagnostic in list.iter_mut() {
        previous = diagnostic.token_index.or_else(|| indices[&diagnostic.pos]).or(previous);
        diagnostic.token_index = previous;
    }
    list.sort_by_key(|diagnostic| diagnostic.token_index);
}
