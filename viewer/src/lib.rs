//! Pictures of a function on its way through the VSDG.
//!
//! ```text
//! function -> stages -> diagram -> layout -> SVG -> page
//!                              \-> DOT
//! ```
//!
//! A [`History`] holds one diagram for each stage. A diagram is only boxes, text and edges, so
//! `stages` knows nothing of geometry, and `layout` and `render` know nothing of the compiler's
//! intermediate forms.

mod diagram;
mod layout;
mod render;
mod stages;

pub use layout::TooLarge;
pub use render::{dot, page, svg};
pub use stages::{History, Stage};
