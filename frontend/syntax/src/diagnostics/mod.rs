//! Errors and warnings.
//!
//! The stages only collect them. Which warnings are shown, and which count as errors, is decided
//! at the end, when the place of every `#pragma GCC diagnostic` is known.

mod policy;
mod suggest;

pub use policy::{Enabled, Warning, WarningOptions};
pub use suggest::closest_name;

use vsdgc_flow::Pos;

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Which warning it is, or none for an error.
    warning: Option<Warning>,
    pos: Pos,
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
}

impl Diagnostics {
    /// Reports an error.
    pub fn error(&mut self, pos: Pos, message: impl Into<String>) -> &mut Diagnostic {
        self.errors += 1;
        self.add(None, pos, message.into())
    }

    /// Reports a warning, which is dropped later if it is off or lies in a system header.
    pub fn warning(
        &mut self,
        warning: Warning,
        pos: Pos,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        self.add(Some(warning), pos, message.into())
    }

    /// How many errors were reported, not counting warnings that `-Werror` will promote.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    fn add(&mut self, warning: Option<Warning>, pos: Pos, message: String) -> &mut Diagnostic {
        self.list.push_mut(Diagnostic {
            warning,
            pos,
            message,
            label: None,
            notes: Vec::new(),
            help: None,
        })
    }
}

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
