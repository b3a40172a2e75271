//! Facts about a function's control flow. Each is a snapshot: changing the function outdates it.

mod dominators;
mod edges;
mod lists;
mod loops;
mod merge_points;

pub use dominators::Dominators;
pub use edges::Edges;
pub use lists::Lists;
pub use loops::{Loop, LoopId, Loops};
pub use merge_points::{Bindings, MergePoints};
