//! Errors and warnings.
//!
//! The stages only collect them. Which warnings are shown, and which count as errors, is decided
//! at the end, when the place of every `#pragma GCC diagnostic` is known.

mod late;
mod policy;
mod render;
mod report;
mod suggest;
pub(crate) mod warnings;

pub use policy::{Enabled, Warning, WarningOptions};
pub(crate) use policy::{PolicyChange, Severity};
pub use report::Report;
pub(crate) use report::report;
pub use suggest::closest_name;

use crate::limits;
use vsdgc_flow::Pos;

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Which warning it is, or none for an error.
    warning: Option<Warning>,
    pos: Pos,
    /// How many tokens precede it, if that is known yet.
    token_index: Option<usize>,
    message: String,
    label: Option<String>,
    notes: Vec<(Pos, String)>,
    help: Option<String>,
}

impl Diagnostic {
    /// Puts a few words beside the caret.
    pub fn label(&mut self, text: impl Into<String>) -> &mut Self {
        self.label = Some(text.into());
        self
    }

    /// Points at a related place, or with [`Pos::NONE`] just says more.
    pub fn note(&mut self, pos: Pos, text: impl Into<String>) -> &mut Self {
        self.notes.push((pos, text.into()));
        self
    }

    /// Places it in the order of the source, when its position is not that of a token.
    pub(crate) fn before_token(&mut self, index: usize) -> &mut Self {
        self.token_index = Some(index);
        self
    }

    /// Says how to mend the fault.
    pub fn help(&mut self, text: impl Into<String>) -> &mut Self {
        self.help = Some(text.into());
        self
    }
}

/// The diagnostics of one translation unit. Messages quote code as 'this', like gcc's.
#[derive(Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    errors: usize,
    /// Takes the details of a diagnostic that is not kept.
    discarded: Option<Diagnostic>,
    /// A fatal error has been reported, and what follows from it is noise.
    muted: bool,
    /// While the preprocessor runs, how many tokens it has produced.
    pub(crate) token_index: Option<usize>,
    /// Each `#pragma GCC diagnostic`, and how many tokens precede it.
    pub(crate) policy_changes: Vec<(usize, PolicyChange)>,
}

impl Diagnostics {
    /// Reports an error.
    pub fn error(&mut self, pos: Pos, message: impl Into<String>) -> &mut Diagnostic {
        let keep = self.has_room_for_errors();
        self.errors += usize::from(!self.muted);
        self.add(None, pos, message.into(), keep)
    }

    /// Reports a warning, which is dropped later if it is off or lies in a system header.
    pub fn warning(
        &mut self,
        warning: Warning,
        pos: Pos,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        self.add(
            Some(warning),
            pos,
            message.into(),
            !self.muted && self.list.len() < limits::WARNINGS_KEPT,
        )
    }

    /// How many errors were reported, not counting warnings that `-Werror` will promote.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// Whether another error would be shown, and so is worth a search for advice.
    pub fn has_room_for_errors(&self) -> bool {
        !self.muted && self.errors < limits::ERRORS_SHOWN
    }

    /// Reports an error that ends translation, and drops all that is reported after it.
    pub(crate) fn fatal(&mut self, pos: Pos, message: impl Into<String>) -> &mut Diagnostic {
        let is_first = !std::mem::replace(&mut self.muted, true);
        self.errors += usize::from(is_first);
        self.add(None, pos, message.into(), is_first)
    }

    fn add(
        &mut self,
        warning: Option<Warning>,
        pos: Pos,
        message: String,
        keep: bool,
    ) -> &mut Diagnostic {
        let token_index = self.token_index;
        let diagnostic = Diagnostic {
            warning,
            pos,
            token_index,
            message,
            label: None,
            notes: Vec::new(),
            help: None,
        };
        if keep { self.list.push_mut(diagnostic) } else { self.discarded.insert(diagnostic) }
    }
}
