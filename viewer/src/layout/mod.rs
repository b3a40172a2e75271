//! Where the parts of a diagram go.
//!
//! [`measure`] gives each shape its size, and the `dagre` crate puts the shapes in layers by
//! Sugiyama's method. It knows nothing of ports, so [`route`] then takes each edge to its own.

pub(crate) mod measure;
mod route;

use std::fmt;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

pub(crate) use self::route::Route;
use crate::diagram::{Diagram, Edge, GroupId, ShapeId};

/// Beyond this many shapes and edges together, layout is slow and the picture is a thicket.
const SIZE_LIMIT: usize = 600;

const MARGIN: f64 = 16.0;

/// The refusal to lay out a diagram.
#[derive(Debug)]
pub struct TooLarge {
    size: usize,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "the graph has {} nodes and edges, and at most {SIZE_LIMIT} are drawn; \
             try --disable=inline,unroll,unswitch, or write a .dot file, which has no limit",
            self.size
        )
    }
}

impl std::error::Error for TooLarge {}

/// A rectangle, by its centre.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rectangle {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Rectangle {
    pub(crate) fn left(self) -> f64 {
        self.x - self.width / 2.0
    }

    pub(crate) fn right(self) -> f64 {
        self.x + self.width / 2.0
    }

    pub(crate) fn top(self) -> f64 {
        self.y - self.height / 2.0
    }

    pub(crate) fn bottom(self) -> f64 {
        self.y + self.height / 2.0
    }

    /// The least rectangle that holds both.
    fn union(self, other: Rectangle) -> Rectangle {
        let (left, top) = (self.left().min(other.left()), self.top().min(other.top()));
        let width = self.right().max(other.right()) - left;
        let height = self.bottom().max(other.bottom()) - top;
        Rectangle { x: left + width / 2.0, y: top + height / 2.0, width, height }
    }

    fn grown(self, margin: f64) -> Rectangle {
        Rectangle { width: self.width + 2.0 * margin, height: self.height + 2.0 * margin, ..self }
    }
}

/// The place of a shape.
pub(crate) struct Placement {
    pub(crate) frame: Rectangle,
    /// The middle of each inlet and outlet, measured across the sheet.
    pub(crate) inlets: Vec<f64>,
    pub(crate) outlets: Vec<f64>,
}

/// The places of everything in a diagram.
pub(crate) struct Layout {
    /// Holds all the rest, with a margin.
    pub(crate) sheet: Rectangle,
    pub(crate) shapes: PrimaryMap<ShapeId, Placement>,
    /// The groups that hold anything, outer ones first.
    pub(crate) groups: Vec<Rectangle>,
    /// One for each edge.
    pub(crate) routes: Vec<Route>,
}

/// What `dagre` says of an edge.
#[derive(Default)]
struct Course {
    /// Where it passes each layer between its ends.
    points: Vec<(f64, f64)>,
    label: Option<Rectangle>,
}

type Layers = Graph<NodeLabel, EdgeLabel>;

pub(crate) fn lay_out(diagram: &Diagram) -> Result<Layout, TooLarge> {
    let size = diagram.shapes.len() + diagram.edges.len();
    if size > SIZE_LIMIT {
        return Err(TooLarge { size });
    }
    let mut layers = unplaced(diagram);
    let options =
        LayoutOptions { nodesep: 22.0, edgesep: 14.0, ranksep: 44.0, ..LayoutOptions::default() };
    dagre::layout(&mut layers, Some(options));

    let place = |name: String| {
        let &NodeLabel { x, y, width, height, .. } = layers.node(&name)?;
        Some(Rectangle { x: x?, y: y?, width, height })
    };
    let frames = diagram.shapes.iter().map(|(id, shape)| Rectangle {
        width: measure::size(shape).0,
        ..place(id.to_string()).unwrap_or_default()
    });
    let courses =
        diagram.edges.iter().enumerate().map(|(index, edge)| course(&layers, index, edge));
    let (shapes, routes) = route::route(diagram, &frames.collect(), &courses.collect::<Vec<_>>());
    let groups: Vec<_> =
        diagram.groups.keys().filter_map(|group| place(group.to_string())).collect();
    let frames = shapes.values().map(|placement| placement.frame).chain(groups.iter().copied());
    let all = frames.chain(routes.iter().flat_map(Route::parts)).reduce(Rectangle::union);
    let sheet = all.unwrap_or_default().grown(MARGIN);
    Ok(Layout { sheet, shapes, groups, routes })
}

/// The diagram as `dagre` takes it. An edge from a shape to itself only makes the shape wider.
fn unplaced(diagram: &Diagram) -> Layers {
    let compound = !diagram.groups.is_empty();
    let mut layers =
        Layers::with_options(GraphOptions { directed: true, multigraph: true, compound });
    let mut room = SecondaryMap::<ShapeId, f64>::new();
    for edge in diagram.edges.iter().filter(|edge| edge.is_loop()) {
        room[edge.upper.shape] += measure::loop_width(&edge.label);
    }
    for (id, shape) in &diagram.shapes {
        let (width, height) = measure::size(shape);
        let node = NodeLabel { width: width + 2.0 * room[id], height, ..NodeLabel::default() };
        layers.set_node(id.to_string(), Some(node));
        enclose(&mut layers, diagram, id.to_string(), shape.group);
    }
    for (index, edge) in diagram.edges.iter().enumerate().filter(|(_, edge)| !edge.is_loop()) {
        let (width, height) = measure::label_size(&edge.label);
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        let [upper, lower, name] = key(index, edge);
        layers.set_edge(upper, lower, Some(label), Some(&name));
    }
    layers
}

/// Puts the node called `inner` in `group`, and that in the groups around it.
fn enclose(layers: &mut Layers, diagram: &Diagram, mut inner: String, group: Option<GroupId>) {
    for group in std::iter::successors(group, |&group| diagram.groups[group]) {
        let outer = group.to_string();
        layers.set_node(&outer, Some(NodeLabel::default()));
        layers.set_parent(&inner, Some(&outer));
        inner = outer;
    }
}

fn key(index: usize, edge: &Edge) -> [String; 3] {
    [edge.upper.shape.to_string(), edge.lower.shape.to_string(), index.to_string()]
}

fn course(layers: &Layers, index: usize, edge: &Edge) -> Course {
    let [upper, lower, name] = key(index, edge);
    let Some(placed) = layers.edge(&upper, &lower, Some(&name)) else { return Course::default() };
    let between = if let [_, between @ .., _] = &placed.points[..] { between } else { &[] };
    let (width, height) = measure::label_size(&edge.label);
    let label = placed.x.zip(placed.y).filter(|_| !edge.label.is_empty());
    Course {
        points: between.iter().map(|point| (point.x, point.y)).collect(),
        label: label.map(|(x, y)| Rectangle { x, y, width, height }),
    }
}
