//! The Value State Dependence Graph and the optimizer.

mod context;
mod optimize;
mod pass;
pub mod prepare;
mod report;
pub mod vsdg;

pub use context::{Context, Goal, Settings};
pub use optimize::{Independence, optimize};
pub use pass::Pass;
pub use report::{Remark, Report};
