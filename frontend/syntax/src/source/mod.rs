//! Source files and positions in them.

mod file_system;
mod map;
mod text;

pub use file_system::{Disk, FileSystem};
pub use map::{Dependency, SourceMap};
pub(crate) use map::{Origin, Place, is_from_macro};
pub(crate) use text::Text;
