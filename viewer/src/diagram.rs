//! What a picture shows, without saying where.
//!
//! ```text
//!   |     |     |
//! +-------------------+
//! | C     T     F = 2 |  inlets
//! |         γ         |  title
//! | r1 = r0 + 1       |  rows
//! |    X1       X2    |  outlets
//! +-------------------+
//! ```

use cranelift_entity::{PrimaryMap, entity_impl};
use vsdgc_flow::Pos;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ShapeId(u32);
entity_impl!(ShapeId, "shape");

/// A shaded area around the shapes of one loop.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct GroupId(u32);
entity_impl!(GroupId, "group");

/// A graph to be drawn from top to bottom.
#[derive(Default)]
pub(crate) struct Diagram {
    pub(crate) shapes: PrimaryMap<ShapeId, Shape>,
    pub(crate) edges: Vec<Edge>,
    /// For each group, the group around it.
    pub(crate) groups: PrimaryMap<GroupId, Option<GroupId>>,
}

impl Diagram {
    /// Every source position that something in the diagram stands for.
    pub(crate) fn positions(&self) -> impl Iterator<Item = Pos> {
        self.shapes
            .values()
            .flat_map(|shape| shape.rows.iter().map(|row| row.pos).chain([shape.pos]))
    }
}

/// A node of the VSDG, a region or a block. Any of its parts may be empty.
#[derive(Default)]
pub(crate) struct Shape {
    pub(crate) style: Style,
    /// The texts along the top, at which edges may end.
    pub(crate) inlets: Vec<String>,
    pub(crate) title: String,
    pub(crate) rows: Vec<Row>,
    /// The texts along the bottom, at which edges may start.
    pub(crate) outlets: Vec<String>,
    /// The order of inlets and outlets means nothing, so they may move to spare a crossing.
    pub(crate) unordered: bool,
    /// What appears when the pointer rests on the shape.
    pub(crate) tooltip: String,
    pub(crate) pos: Pos,
    pub(crate) group: Option<GroupId>,
}

/// What kind of thing a shape stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Style {
    /// A parameter, the entry or the return.
    Boundary,
    /// A pure operation.
    Pure,
    /// An operation that needs a state.
    Stateful,
    Gamma,
    Theta,
    /// A region or a block.
    #[default]
    Block,
}

impl Style {
    /// The colours of the inside and of the outline.
    pub(crate) fn colours(self) -> (&'static str, &'static str) {
        match self {
            Style::Boundary => ("#e9edf2", "#57606a"),
            Style::Pure => ("#ffffff", "#57606a"),
            Style::Stateful => ("#ffebe3", "#bc4c1b"),
            Style::Gamma => ("#fff3c9", "#9a6700"),
            Style::Theta => ("#d7e9ff", "#1f62b8"),
            Style::Block => ("#ffffff", "#8c959f"),
        }
    }
}

/// One instruction of a region or a block.
#[derive(Default)]
pub(crate) struct Row {
    pub(crate) text: String,
    /// The gating condition, shown in a column of its own.
    pub(crate) gate: String,
    /// The instruction is computed only on demand.
    pub(crate) lazy: bool,
    pub(crate) gauges: Vec<Gauge>,
    pub(crate) pos: Pos,
}

/// How many values of one class are live, and how many registers there are for them.
#[derive(Clone, Copy)]
pub(crate) struct Gauge {
    pub(crate) live: u32,
    pub(crate) registers: u32,
}

/// A line from the bottom of one shape to the top of another, or from a shape to itself.
pub(crate) struct Edge {
    pub(crate) upper: End,
    pub(crate) lower: End,
    pub(crate) kind: EdgeKind,
    pub(crate) label: String,
}

impl Edge {
    pub(crate) fn is_loop(&self) -> bool {
        self.upper.shape == self.lower.shape
    }
}

/// Where an edge meets a shape.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct End {
    pub(crate) shape: ShapeId,
    /// The index of an inlet or outlet; without one, the middle of the side.
    pub(crate) port: Option<usize>,
}

impl From<ShapeId> for End {
    fn from(shape: ShapeId) -> End {
        End { shape, port: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EdgeKind {
    /// The lower shape depends on the value of the upper.
    Value,
    /// The lower shape depends on the state after the upper.
    State,
    /// Control passes downwards.
    Forward,
    /// Control passes upwards, around a loop.
    Backward,
}

impl EdgeKind {
    /// As in the papers, a dependence points at what is needed.
    pub(crate) fn points_up(self) -> bool {
        self != EdgeKind::Forward
    }

    pub(crate) fn colour(self) -> &'static str {
        match self {
            EdgeKind::Value | EdgeKind::Forward => "#3d444d",
            EdgeKind::State => Style::Stateful.colours().1,
            EdgeKind::Backward => Style::Theta.colours().1,
        }
    }
}
