//! The one way in which the backend fails.

use std::fmt;

use vsdgc_flow::Pos;

/// Why code could not be generated, assembled or linked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// What went wrong.
    pub message: String,
    /// The source to blame, or [`Pos::NONE`].
    pub pos: Pos,
}

impl Error {
    pub(crate) fn at(pos: Pos, message: impl Into<String>) -> Error {
        Error { message: message.into(), pos }
    }

    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error::at(Pos::NONE, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
