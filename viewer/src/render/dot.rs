//! A diagram in Graphviz's language, with each shape as a table.

use std::fmt::{self, Display, Formatter, from_fn};

use super::escaped;
use crate::diagram::{Diagram, Edge, EdgeKind, End, GroupId, Row, Shape};
use crate::{History, Stage};

/// The function at `stage`, for Graphviz to lay out.
pub fn dot(history: &History, stage: Stage) -> String {
    let diagram = history.after(stage);
    let text = from_fn(|f| {
        writeln!(f, "digraph <{}> {{", escaped(&history.name))?;
        writeln!(f, "node [shape=plain, fontname=monospace]\nedge [fontname=monospace]")?;
        write_group(f, diagram, None)?;
        diagram.edges.iter().try_for_each(|edge| write_edge(f, edge))?;
        writeln!(f, "}}")
    });
    text.to_string()
}

/// `text` inside an HTML-like label, where Graphviz also gives backslashes a meaning.
fn literal(text: &str) -> String {
    escaped(text).to_string().replace('\\', r"\\")
}

/// Writes the shapes and the groups that lie directly in `group`.
fn write_group(f: &mut Formatter, diagram: &Diagram, group: Option<GroupId>) -> fmt::Result {
    for (id, shape) in diagram.shapes.iter().filter(|(_, shape)| shape.group == group) {
        writeln!(f, "{id} [label=<{}>]", table(shape))?;
    }
    for (inner, _) in diagram.groups.iter().filter(|&(_, &outer)| outer == group) {
        writeln!(f, "subgraph cluster_{inner} {{\nstyle=rounded")?;
        write_group(f, diagram, Some(inner))?;
        writeln!(f, "}}")?;
    }
    Ok(())
}

fn table(shape: &Shape) -> impl Display {
    from_fn(move |f| {
        let (fill, outline) = shape.style.colours();
        write!(f, r#"<table style="rounded" cellborder="0" bgcolor="{fill}" color="{outline}">"#)?;
        write_ports(f, "in", &shape.inlets)?;
        if !shape.title.is_empty() {
            write!(f, "<tr><td><b>{}</b></td></tr>", literal(&shape.title))?;
        }
        for row in &shape.rows {
            write!(f, r#"<tr><td align="left">{}</td></tr>"#, literal(&row_text(row)))?;
        }
        write_ports(f, "out", &shape.outlets)?;
        write!(f, "</table>")
    })
}

fn write_ports(f: &mut Formatter, side: &str, texts: &[String]) -> fmt::Result {
    if texts.is_empty() {
        return Ok(());
    }
    write!(f, r#"<tr><td><table border="0" cellspacing="0" cellpadding="4"><tr>"#)?;
    for (index, text) in texts.iter().enumerate() {
        write!(f, r#"<td port="{side}{index}">{}</td>"#, literal(text.trim()))?;
    }
    write!(f, "</tr></table></td></tr>")
}

fn row_text(row: &Row) -> String {
    let gauges = row.gauges.iter().map(|it| format!("  [{}/{}]", it.live, it.registers));
    let gate = (!row.gate.is_empty()).then(|| format!("  when {}", row.gate));
    [row.text.clone()].into_iter().chain(gate).chain(gauges).collect()
}

fn write_edge(f: &mut Formatter, edge: &Edge) -> fmt::Result {
    let name = |end: End, side, compass| match end.port {
        Some(port) => format!("{}:{side}{port}:{compass}", end.shape),
        None => end.shape.to_string(),
    };
    write!(f, "{} -> {} [", name(edge.upper, "out", 's'), name(edge.lower, "in", 'n'))?;
    let style = if edge.kind == EdgeKind::State { "dashed" } else { "solid" };
    write!(f, "style={style}, color=\"{}\"", edge.kind.colour())?;
    if edge.kind.points_up() {
        write!(f, ", dir=back")?;
    }
    if !edge.label.is_empty() {
        write!(f, ", label=<{}>", literal(&edge.label))?;
    }
    writeln!(f, "]")
}
