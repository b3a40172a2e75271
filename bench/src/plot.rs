//! Small line charts, side by side in one SVG picture.

use std::fmt::{self, Display};

const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];
const COLUMNS: usize = 4;
const PANEL_WIDTH: usize = 250;
const PANEL_HEIGHT: usize = 210;
const HEADER_HEIGHT: usize = 56;

// The plotting area within a panel.
const LEFT: f64 = 48.0;
const RIGHT: f64 = 226.0;
const TOP: f64 = 28.0;
const BOTTOM: f64 = 168.0;

/// Charts that share a legend.
pub(crate) struct Figure {
    pub(crate) title: &'static str,
    pub(crate) legend: &'static [&'static str],
    pub(crate) charts: Vec<Chart>,
}

/// One chart. Both axes are linear and start at zero.
pub(crate) struct Chart {
    pub(crate) title: &'static str,
    pub(crate) x_label: &'static str,
    /// Each x, with one y for each entry of the legend.
    pub(crate) points: Vec<(f64, Vec<f64>)>,
}

impl Display for Figure {
    fn fmt(&self, svg: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = COLUMNS * PANEL_WIDTH;
        let height = HEADER_HEIGHT + self.charts.len().div_ceil(COLUMNS) * PANEL_HEIGHT;
        write!(svg, "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}'")?;
        writeln!(svg, " font-family='sans-serif' font-size='12'>")?;
        writeln!(svg, "<rect width='100%' height='100%' fill='white'/>")?;
        writeln!(svg, "<text x='12' y='22' font-size='16'>{}</text>", self.title)?;
        for (index, (name, colour)) in self.legend.iter().zip(COLOURS).enumerate() {
            let x = 12 + index * PANEL_WIDTH;
            writeln!(svg, "<path d='M{x} 40h18' stroke='{colour}' stroke-width='3'/>")?;
            writeln!(svg, "<text x='{}' y='44'>{name}</text>", x + 24)?;
        }
        for (index, chart) in self.charts.iter().enumerate() {
            let x = index % COLUMNS * PANEL_WIDTH;
            let y = HEADER_HEIGHT + index / COLUMNS * PANEL_HEIGHT;
            writeln!(svg, "<g transform='translate({x} {y})' text-anchor='middle'>")?;
            chart.draw(svg, self.legend.len())?;
            writeln!(svg, "</g>")?;
        }
        writeln!(svg, "</svg>")
    }
}

impl Chart {
    fn draw(&self, svg: &mut fmt::Formatter<'_>, series: usize) -> fmt::Result {
        let x_end = self.points.iter().map(|(x, _)| *x).fold(1.0, f64::max);
        let y_end =
            round_up(self.points.iter().flat_map(|(_, ys)| ys).copied().fold(1.0, f64::max));
        let across = |x: f64| LEFT + (RIGHT - LEFT) * x / x_end;
        let down = |y: f64| BOTTOM - (BOTTOM - TOP) * y / y_end;

        let middle = across(x_end / 2.0);
        writeln!(svg, "<text x='{middle}' y='16' font-weight='bold'>{}</text>", self.title)?;
        writeln!(svg, "<text x='{middle}' y='{}'>{}</text>", BOTTOM + 32.0, self.x_label)?;
        for fraction in [0.0, 0.5, 1.0] {
            let (x, y) = (x_end * fraction, y_end * fraction);
            writeln!(svg, "<path d='M{LEFT} {}H{RIGHT}' stroke='#ccc'/>", down(y))?;
            writeln!(svg, "<text x='{}' y='{}' text-anchor='end'>{y}</text>", LEFT - 6.0, down(y))?;
            writeln!(svg, "<text x='{}' y='{}'>{x}</text>", across(x), BOTTOM + 16.0)?;
        }
        for (index, colour) in COLOURS.iter().enumerate().take(series) {
            write!(svg, "<polyline fill='none' stroke='{colour}' stroke-width='2' points='")?;
            for (x, ys) in &self.points {
                write!(svg, "{:.1},{:.1} ", across(*x), down(ys[index]))?;
            }
            writeln!(svg, "'/>")?;
        }
        Ok(())
    }
}

/// The least number of one significant digit that is at least `value`.
fn round_up(value: f64) -> f64 {
    let unit = 10f64.powf(value.log10().floor());
    (value / unit).ceil() * unit
}
