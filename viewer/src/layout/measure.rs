//! The sizes of shapes, in pixels. All text is set in a monospaced font, so none need be loaded.

use unicode_width::UnicodeWidthStr;

use crate::diagram::{Row, Shape};

/// The advance of a 13-pixel monospaced font, rounded up.
const CHARACTER: f64 = 7.85;
/// The height of a line of text.
pub(crate) const LINE: f64 = 18.0;
/// The space between a shape's outline and its text.
pub(crate) const PADDING_X: f64 = 10.0;
pub(crate) const PADDING_Y: f64 = 4.0;
/// The space between the columns of rows, and between named ports.
pub(crate) const GAP: f64 = 16.0;
/// The length of a gauge's bar, and its width together with its figures.
pub(crate) const GAUGE_BAR: f64 = 72.0;
pub(crate) const GAUGE: f64 = GAUGE_BAR + 6.0 * CHARACTER + GAP;
/// How far an edge from a shape to itself swings out.
pub(crate) const LOOP: f64 = 22.0;

pub(crate) fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
}

/// The room for a port of `shape`. The inlets of a shape without a title read as one line.
pub(crate) fn port_width(shape: &Shape, text: &str) -> f64 {
    text_width(text) + if shape.title.is_empty() { 0.0 } else { GAP }
}

/// The widths of the texts, the gates and the gauges of the rows.
pub(crate) fn columns(shape: &Shape) -> [f64; 3] {
    let widest = |width: fn(&Row) -> f64| shape.rows.iter().map(width).fold(0.0, f64::max);
    [
        widest(|row| text_width(&row.text)),
        widest(|row| if row.gate.is_empty() { 0.0 } else { 2.0 * GAP + text_width(&row.gate) }),
        widest(|row| row.gauges.len() as f64 * GAUGE),
    ]
}

/// The width and the height.
pub(crate) fn size(shape: &Shape) -> (f64, f64) {
    let ports = |texts: &[String]| texts.iter().map(|text| port_width(shape, text)).sum();
    let rows = columns(shape).iter().sum();
    let widths = [ports(&shape.inlets), text_width(&shape.title), rows, ports(&shape.outlets)];
    let absent = [shape.inlets.is_empty(), shape.title.is_empty(), shape.outlets.is_empty()];
    let lines = absent.iter().filter(|&&absent| !absent).count() + shape.rows.len();
    let width = widths.into_iter().fold(0.0, f64::max);
    (width + 2.0 * PADDING_X, lines as f64 * LINE + 2.0 * PADDING_Y)
}

/// The width and the height of an edge's label.
pub(crate) fn label_size(text: &str) -> (f64, f64) {
    if text.is_empty() { (0.0, 0.0) } else { (text_width(text) + CHARACTER, LINE) }
}

/// The room beside a shape for one edge to itself.
pub(crate) fn loop_width(label: &str) -> f64 {
    LOOP + label_size(label).0
}
