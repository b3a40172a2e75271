//! A diagram as SVG. It is styled by attributes alone, which every program that shows SVG obeys;
//! the classes and `data-` attributes are for the page's script.

use std::fmt::{self, Display, Formatter, from_fn};

use vsdgc_flow::Pos;

use super::escaped;
use crate::diagram::{Diagram, Edge, EdgeKind, Gauge, Row, Shape, ShapeId, Style};
use crate::layout::measure::{self, GAP, GAUGE, GAUGE_BAR, LINE, PADDING_X, PADDING_Y};
use crate::layout::{Layout, Placement, Rectangle, Route, lay_out};
use crate::{History, Stage, TooLarge};

const FONT: &str = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace";
const INK: &str = "#1f2328";
const FAINT_INK: &str = "#59636e";
const LAZY_INK: &str = "#8250df";
const PAPER: &str = "#ffffff";
const SHADE: &str = "#e9edf2";
const WITHIN_LIMIT: &str = "#4ac26b";
const OVER_LIMIT: &str = "#cf222e";

/// The length of an arrowhead.
const ARROW: f64 = 7.0;
/// The part of a gauge's bar that the registers take.
const REGISTERS_SHARE: f64 = 2.0 / 3.0;

/// The function at `stage`, on a sheet of its own so that it reads on any background.
pub fn svg(history: &History, stage: Stage) -> Result<String, TooLarge> {
    let diagram = history.after(stage);
    Ok(element(diagram, &lay_out(diagram)?, &|_| None).to_string())
}

/// Gives the name by which the page knows the source at a position.
pub(super) type Marks<'a> = &'a dyn Fn(Pos) -> Option<String>;

/// The `svg` element.
pub(super) fn element(diagram: &Diagram, layout: &Layout, marks: Marks) -> impl Display {
    from_fn(move |f| {
        let sheet = layout.sheet;
        let (left, top, Rectangle { width, height, .. }) = (sheet.left(), sheet.top(), sheet);
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1}" height="{height:.1}" viewBox="{left:.1} {top:.1} {width:.1} {height:.1}" font-family="{FONT}" font-size="13" fill="{INK}" text-anchor="middle">"#
        )?;
        let mut pen = Pen { f, marks };
        pen.rectangle(sheet, 10.0, &fill(PAPER))?;
        for &group in &layout.groups {
            let colour = Style::Theta.colours().1;
            let paint = format!(
                r#"class="loop" fill="{colour}" stroke="{colour}" fill-opacity=".06" stroke-opacity=".3""#
            );
            pen.rectangle(group, 12.0, &paint)?;
        }
        for (edge, route) in diagram.edges.iter().zip(&layout.routes) {
            pen.edge(edge, route)?;
        }
        for (id, shape) in &diagram.shapes {
            pen.shape(id, shape, &layout.shapes[id])?;
        }
        writeln!(f, "</svg>")
    })
}

fn fill(colour: &str) -> String {
    format!(r#"fill="{colour}""#)
}

struct Pen<'a, 'f> {
    f: &'a mut Formatter<'f>,
    marks: Marks<'a>,
}

impl Pen<'_, '_> {
    fn rectangle(&mut self, frame: Rectangle, radius: f64, paint: &str) -> fmt::Result {
        let (x, y, Rectangle { width, height, .. }) = (frame.left(), frame.top(), frame);
        writeln!(
            self.f,
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}" {paint}/>"#
        )
    }

    /// Writes `text` about the point `x`, `y`.
    fn text(&mut self, x: f64, y: f64, text: &str, paint: &str) -> fmt::Result {
        let (baseline, text) = (y + 4.5, text.trim());
        if text.is_empty() {
            return Ok(());
        }
        writeln!(self.f, r#"<text x="{x:.1}" y="{baseline:.1}" {paint}>{}</text>"#, escaped(text))
    }

    /// Opens the element for something that stands for the source at `pos`.
    fn open(&mut self, attributes: &str, pos: Pos) -> fmt::Result {
        match (self.marks)(pos) {
            Some(mark) => writeln!(self.f, r#"<g {attributes} data-mark="{mark}">"#),
            None => writeln!(self.f, "<g {attributes}>"),
        }
    }

    fn shape(&mut self, id: ShapeId, shape: &Shape, placement: &Placement) -> fmt::Result {
        let frame = placement.frame;
        self.open(&format!(r#"class="shape" data-shape="{id}""#), shape.pos)?;
        if !shape.tooltip.is_empty() {
            writeln!(self.f, "<title>{}</title>", escaped(&shape.tooltip))?;
        }
        let (inside, outline) = shape.style.colours();
        let radius = if shape.style == Style::Pure { 13.0 } else { 6.0 };
        self.rectangle(frame, radius, &format!(r#"fill="{inside}" stroke="{outline}""#))?;

        let mut y = frame.top() + PADDING_Y - LINE / 2.0;
        let mut next_line = || {
            y += LINE;
            y
        };
        if !shape.inlets.is_empty() {
            self.ports(shape, &shape.inlets, &placement.inlets, next_line())?;
        }
        if !shape.title.is_empty() {
            self.title(shape, Rectangle { y: next_line(), ..frame })?;
        }
        let [_, gates, gauges] = measure::columns(shape);
        for row in &shape.rows {
            let line =
                Rectangle { y: next_line(), height: LINE, width: frame.width - 2.0, ..frame };
            self.row(row, line, gates, gauges)?;
        }
        self.ports(shape, &shape.outlets, &placement.outlets, next_line())?;
        writeln!(self.f, "</g>")
    }

    /// A block's title stands on a shaded band.
    fn title(&mut self, shape: &Shape, line: Rectangle) -> fmt::Result {
        let is_block = shape.style == Style::Block;
        let y = if is_block { line.y - PADDING_Y / 2.0 } else { line.y };
        if is_block {
            let band =
                Rectangle { x: line.x, y, width: line.width - 1.0, height: LINE + PADDING_Y - 1.0 };
            self.rectangle(band, 5.5, &fill(SHADE))?;
        }
        self.text(line.x, y, &shape.title, r#"font-weight="bold""#)
    }

    fn ports(&mut self, shape: &Shape, texts: &[String], middles: &[f64], y: f64) -> fmt::Result {
        let paint = fill(if shape.title.is_empty() { INK } else { FAINT_INK });
        for (text, &x) in texts.iter().zip(middles) {
            // Spaces at the ends are not drawn, but they move the rest.
            let shift =
                measure::text_width(text.trim_end()) - measure::text_width(text.trim_start());
            self.text(x + shift / 2.0, y, text, &paint)?;
        }
        Ok(())
    }

    /// `gates` and `gauges` are the widths of the columns at the right.
    fn row(&mut self, row: &Row, line: Rectangle, gates: f64, gauges: f64) -> fmt::Result {
        self.open(r#"class="row" text-anchor="start""#, row.pos)?;
        self.rectangle(line, 0.0, r#"fill-opacity="0""#)?;
        let [ink, faint_ink] = if row.lazy { [LAZY_INK; 2] } else { [INK, FAINT_INK] };
        self.text(line.left() + PADDING_X, line.y, &row.text, &fill(ink))?;
        let mut x = line.right() - PADDING_X - gauges;
        self.text(x - gates + 2.0 * GAP, line.y, &row.gate, &fill(faint_ink))?;
        for &gauge in &row.gauges {
            self.gauge(gauge, x + GAP, line.y)?;
            x += GAUGE;
        }
        writeln!(self.f, "</g>")
    }

    /// A bar for the live values, over a track as long as the registers.
    fn gauge(&mut self, Gauge { live, registers }: Gauge, left: f64, y: f64) -> fmt::Result {
        let bar = |count: u32| {
            let share = REGISTERS_SHARE * f64::from(count) / f64::from(registers);
            let width = GAUGE_BAR * share.min(1.0);
            Rectangle { x: left + width / 2.0, y, width, height: LINE / 2.0 }
        };
        let fits = live <= registers;
        self.rectangle(bar(registers), 0.0, &fill(SHADE))?;
        self.rectangle(bar(live), 0.0, &fill(if fits { WITHIN_LIMIT } else { OVER_LIMIT }))?;
        let limit = Rectangle { x: bar(registers).right(), y, width: 1.0, height: LINE };
        self.rectangle(limit, 0.0, &fill(FAINT_INK))?;
        let paint = fill(if fits { FAINT_INK } else { OVER_LIMIT });
        self.text(left + GAUGE_BAR + 4.0, y, &format!("{live}/{registers}"), &paint)
    }

    fn edge(&mut self, edge: &Edge, route: &Route) -> fmt::Result {
        let (upper, lower, colour) = (edge.upper.shape, edge.lower.shape, edge.kind.colour());
        writeln!(self.f, r#"<g class="edge" data-ends="{upper} {lower}">"#)?;
        let ((line, arrowhead), label) = match route {
            Route::Lanes { lanes, label } => (descent(lanes, edge.kind.points_up()), *label),
            Route::Loop { around, label } => (circuit(*around), Some(*label)),
        };
        let dashes = if edge.kind == EdgeKind::State { r#" stroke-dasharray="5 4""# } else { "" };
        writeln!(
            self.f,
            r#"<path d="{line}" fill="none" stroke="{colour}" stroke-width="1.3"{dashes}/>"#
        )?;
        writeln!(self.f, r#"<path d="{arrowhead}" fill="{colour}"/>"#)?;
        if let Some(label) = label {
            self.rectangle(label, 4.0, &fill(PAPER))?;
            self.text(label.x, label.y, &edge.label, &fill(colour))?;
        }
        writeln!(self.f, "</g>")
    }
}

/// The paths of a line down through `lanes` and of its arrowhead.
fn descent(lanes: &[Rectangle], points_up: bool) -> (String, String) {
    let (first, last) = (lanes[0], lanes[lanes.len() - 1]);
    let mut y = first.bottom().max(first.top() + ARROW);
    let mut line = format!("M{:.1} {:.1}V{y:.1}", first.x, first.top());
    for (from, to) in lanes.iter().zip(&lanes[1..]) {
        let top = to.top().min(last.bottom() - ARROW);
        let (x, middle) = (to.x, (y + top) / 2.0);
        y = to.bottom();
        line += &format!("C{:.1} {middle:.1} {x:.1} {middle:.1} {x:.1} {top:.1}V{y:.1}", from.x);
    }
    let (x, y, back) = if points_up { (first.x, first.top(), ARROW) } else { (last.x, y, -ARROW) };
    (line, format!("M{x:.1} {y:.1}l-3.5 {back}h7z"))
}

/// The paths of a line up the right of `around` and of its arrowhead.
fn circuit(around: Rectangle) -> (String, String) {
    let (left, right, top, bottom) = (around.left(), around.right(), around.top(), around.bottom());
    let (bend, rise) = (right - 4.0, top + 4.0);
    let line = format!("M{left:.1} {bottom:.1}H{bend:.1}q4 0 4 -4V{rise:.1}q0 -4 -4 -4H{left:.1}");
    (line, format!("M{left:.1} {top:.1}l{ARROW} -3.5v7z"))
}
