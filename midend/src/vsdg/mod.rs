//! The Value State Dependence Graph (Johnson and Mycroft, "Combined Code Motion and Register
//! Allocation using the Value State Dependence Graph", §2; Lawrence, "Optimizing Compilation with
//! the Value State Dependence Graph", chapter 2).
//!
//! A function is a graph of nodes, each naming the nodes it depends on. Pure nodes belong to no
//! block and are shared whenever they are equal. Effects take a state and give a new one; since
//! state is used once, the state nodes form a tree of sequences, γs and θs: the *skeleton*.
//!
//! Jumps that do not nest are data. Each way out of a piece of code gives a *label*, γs combine
//! the labels into a *selector*, and a *guard* runs the code at a label only if the selector holds
//! it. Labels have a sort of their own, so no rewrite can hide one and the sequentializer can
//! always turn a guard back into jumps.
//!
//! Nodes are numbered in source order, which is a topological order, and each arm or loop body is
//! a contiguous range of the state nodes. Passes are therefore linear scans.

mod builder;
mod construct;
mod display;
mod graph;
mod interpret;
mod known_bits;
mod objects;
mod rules;
mod sharing;
#[cfg(test)]
mod testing;
mod verify;

pub use builder::{Builder, Rewriting};
pub use construct::construct;
pub use graph::{
    Decision, Frame, Graph, Kind, Label, NodeId, Sort, Table, TableId, Theta, ThetaId,
};
pub use interpret::Graphs;
pub(crate) use known_bits::KnownBits;
pub(crate) use objects::Object;
pub use rules::View;
pub use verify::verify;
