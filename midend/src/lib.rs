//! The Value State Dependence Graph and the optimizer.

mod context;
mod pass;
pub mod prepare;
mod report;

pub use context::{Context, Goal, Settings};
pub use pass::Pass;
pub use report::{Remark, Report};
