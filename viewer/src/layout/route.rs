//! The way of each edge from port to port.
//!
//! An edge runs straight down through every layer, in the lane that was kept free for it, and bends
//! only in the gaps between layers. So it cannot cross a shape.

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Course, Placement, Rectangle, measure};
use crate::diagram::{Diagram, Edge, End, Shape, ShapeId};

/// The width over which the edges at one port spread, and the most that lies between any two.
const FAN: f64 = 27.0;

/// How to draw an edge.
pub(crate) enum Route {
    /// Down through lanes, which have no width, from each to the next.
    Lanes { lanes: Vec<Rectangle>, label: Option<Rectangle> },
    /// Round the right of a shape, along three sides of a rectangle.
    Loop { around: Rectangle, label: Rectangle },
}

impl Route {
    /// Rectangles that together reach as far as the route does.
    pub(super) fn parts(&self) -> Vec<Rectangle> {
        match self {
            Route::Lanes { lanes, label } => lanes.iter().chain(label).copied().collect(),
            Route::Loop { around, label } => vec![*around, *label],
        }
    }
}

/// The edges at one side of the shapes: for each end, their indices and where they head for.
type Meetings = BTreeMap<End, Vec<(usize, f64)>>;

pub(super) fn route(
    diagram: &Diagram,
    frames: &PrimaryMap<ShapeId, Rectangle>,
    courses: &[Course],
) -> (PrimaryMap<ShapeId, Placement>, Vec<Route>) {
    let layers = Layers::of(frames.values().chain(courses.iter().flat_map(|it| &it.label)));
    let lanes = |course: &Course| course.points.iter().filter_map(|&it| layers.lane(it)).collect();
    let lanes: Vec<Vec<_>> = courses.iter().map(lanes).collect();

    let (mut tops, mut bottoms) = (Meetings::new(), Meetings::new());
    for (index, edge) in diagram.edges.iter().enumerate().filter(|(_, edge)| !edge.is_loop()) {
        let below = lanes[index].first().unwrap_or(&frames[edge.lower.shape]);
        let above = lanes[index].last().unwrap_or(&frames[edge.upper.shape]);
        bottoms.entry(edge.upper).or_default().push((index, below.x));
        tops.entry(edge.lower).or_default().push((index, above.x));
    }
    let place = |(id, shape): (ShapeId, &Shape)| Placement {
        frame: frames[id],
        inlets: place_ports(id, shape, &shape.inlets, frames[id], &tops),
        outlets: place_ports(id, shape, &shape.outlets, frames[id], &bottoms),
    };
    let shapes: PrimaryMap<ShapeId, _> = diagram.shapes.iter().map(place).collect();
    let starts = fan_out(bottoms, &shapes, |placement| &placement.outlets);
    let ends = fan_out(tops, &shapes, |placement| &placement.inlets);

    let mut taken = SecondaryMap::new();
    let route = |(index, edge): (usize, &Edge)| {
        let (upper, lower) = (frames[edge.upper.shape], frames[edge.lower.shape]);
        if edge.is_loop() {
            return round(upper, &edge.label, &mut taken[edge.upper.shape]);
        }
        let first = lane(starts[&index], upper.bottom(), layers.around(upper).bottom());
        let last = lane(ends[&index], layers.around(lower).top(), lower.top());
        let lanes = [&[first], &lanes[index][..], &[last]].concat();
        Route::Lanes { lanes, label: courses[index].label }
    };
    let routes = diagram.edges.iter().enumerate().map(route).collect();
    (shapes, routes)
}

fn lane(x: f64, top: f64, bottom: f64) -> Rectangle {
    Rectangle { x, y: (top + bottom) / 2.0, width: 0.0, height: bottom - top }
}

/// The route from `frame` to itself, outside the room that is `taken` by other such routes.
fn round(frame: Rectangle, label: &str, taken: &mut f64) -> Route {
    let reach = *taken + measure::LOOP;
    *taken += measure::loop_width(label);
    let (width, height) = measure::label_size(label);
    let around = Rectangle {
        x: frame.right() + reach / 2.0,
        width: reach,
        height: frame.height - measure::LINE,
        ..frame
    };
    Route::Loop {
        around,
        label: Rectangle { x: around.right() + width / 2.0, y: frame.y, width, height },
    }
}

/// The height of each layer that holds anything, by the height of its middle on the page.
struct Layers(BTreeMap<i64, f64>);

impl Layers {
    fn of<'a>(contents: impl Iterator<Item = &'a Rectangle>) -> Layers {
        let mut heights = BTreeMap::new();
        for rectangle in contents {
            let height = heights.entry(rectangle.y as i64).or_default();
            *height = rectangle.height.max(*height);
        }
        Layers(heights)
    }

    /// `frame`, stretched to the height of its layer.
    fn around(&self, frame: Rectangle) -> Rectangle {
        Rectangle { height: self.0[&(frame.y as i64)], ..frame }
    }

    /// The lane through a point, if that lies in a layer.
    fn lane(&self, (x, y): (f64, f64)) -> Option<Rectangle> {
        self.0.get(&(y as i64)).map(|&height| Rectangle { x, y, width: 0.0, height })
    }
}

/// The middle of each of the ports `texts`. Those that have edges trade places, if they may, to
/// follow the order in which the edges arrive.
fn place_ports(
    id: ShapeId,
    shape: &Shape,
    texts: &[String],
    frame: Rectangle,
    meetings: &Meetings,
) -> Vec<f64> {
    let heading = |port: usize| {
        let edges = meetings.get(&End { shape: id, port: Some(port) })?;
        Some((port, edges.iter().map(|&(_, x)| x).sum::<f64>() / edges.len() as f64))
    };
    let mut order: Vec<_> = (0..texts.len()).collect();
    if shape.unordered {
        let mut movable: Vec<_> = (0..texts.len()).filter_map(heading).collect();
        let slots: Vec<_> = movable.iter().map(|&(port, _)| port).collect();
        movable.sort_by(|a, b| a.1.total_cmp(&b.1));
        slots.into_iter().zip(movable).for_each(|(slot, (port, _))| order[slot] = port);
    }
    let widths: Vec<_> = texts.iter().map(|text| measure::port_width(shape, text)).collect();
    let spare = frame.width - 2.0 * measure::PADDING_X - widths.iter().sum::<f64>();
    let mut left = frame.left() + measure::PADDING_X;
    let mut middles = vec![0.0; texts.len()];
    for port in order {
        let width = widths[port] + spare / texts.len() as f64;
        middles[port] = left + width / 2.0;
        left += width;
    }
    middles
}

/// Where each edge meets its shape. Edges that share a port are set side by side.
fn fan_out(
    meetings: Meetings,
    shapes: &PrimaryMap<ShapeId, Placement>,
    ports: fn(&Placement) -> &[f64],
) -> BTreeMap<usize, f64> {
    let mut places = BTreeMap::new();
    for (end, mut edges) in meetings {
        let placement = &shapes[end.shape];
        let (middle, room) = match end.port {
            Some(port) => (ports(placement)[port], FAN),
            None => (placement.frame.x, placement.frame.width - measure::PADDING_X),
        };
        let step = (room / edges.len() as f64).min(FAN);
        edges.sort_by(|a, b| a.1.total_cmp(&b.1));
        let first = middle - step * (edges.len() - 1) as f64 / 2.0;
        places.extend((0..).zip(edges).map(|(at, (edge, _))| (edge, first + step * f64::from(at))));
    }
    places
}
