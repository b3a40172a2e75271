//! The warnings of this crate. Those that gcc gives without a name have clang's.

use super::{Enabled, Warning};

pub(crate) const ATTRIBUTES: Warning = Warning::new("attributes", Enabled::Always);
pub(crate) const CPP: Warning = Warning::new("cpp", Enabled::Always);
pub(crate) const ESCAPE: Warning = Warning::new("unknown-escape-sequence", Enabled::Violation);
pub(crate) const EXTRA_TOKENS: Warning = Warning::new("endif-labels", Enabled::Violation);
pub(crate) const MACRO_REDEFINED: Warning = Warning::new("macro-redefined", Enabled::Violation);
pub(crate) const MISSING_SEMICOLON: Warning = Warning::new("missing-semicolon", Enabled::Violation);
pub(crate) const MULTICHAR: Warning = Warning::new("multichar", Enabled::Always);
pub(crate) const OVERFLOW: Warning = Warning::new("overflow", Enabled::Violation);
pub(crate) const PRAGMAS: Warning = Warning::new("pragmas", Enabled::Always);
pub(crate) const UNDEF: Warning = Warning::new("undef", Enabled::ByName);
pub(crate) const UNKNOWN_PRAGMAS: Warning = Warning::new("unknown-pragmas", Enabled::ByAll);
pub(crate) const UNSUPPORTED_PRAGMA: Warning = Warning::new("pragmas", Enabled::Notice);
