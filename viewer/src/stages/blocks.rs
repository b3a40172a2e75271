//! The schedule and the final flow graph: blocks of instructions, joined by jumps.

use cranelift_entity::{EntityRef, SecondaryMap};
use vsdgc_backend::{Listing, ListingBlock, ListingLine};
use vsdgc_flow::analysis::Edges;
use vsdgc_flow::{BlockId, Function, Globals, Pos};

use super::notation::Notation;
use crate::diagram::{Diagram, Edge, EdgeKind, Gauge, Row, Shape};

/// The flow graph, with every block that can be reached.
pub(super) fn draw_function(
    function: &Function,
    params: &[(&str, Pos)],
    globals: &Globals,
) -> Diagram {
    let notation = Notation::new(function, function.insts(), params, globals);
    draw(function, &notation, |id, _| {
        let block = &function.blocks[id];
        let insts = block.insts.iter().map(|inst| (notation.instruction(inst), inst.pos));
        let texts = insts.chain([(notation.terminator(&block.terminator), block.pos)]);
        let title = format!("{id}{}", if block.cold { ", cold" } else { "" });
        Some(Shape { title, rows: rows(texts), ..Shape::default() })
    })
}

/// The schedule, with the number of live values after each node. Floating values get a gauge only
/// if there are any.
pub(super) fn draw_schedule(
    listing: &Listing,
    params: &[(&str, Pos)],
    globals: &Globals,
) -> Diagram {
    let notation = listing_notation(listing, params, globals);
    let mut lines = listing.blocks.iter().flat_map(|block| &block.lines);
    let classes = if lines.any(|line| line.widths[1] > 0) { 2 } else { 1 };
    draw(&listing.skeleton, &notation, |id, sources| {
        let block = &listing.blocks[id.index()];
        let rows = listing_rows(listing, block, &notation, |line, row| {
            let widths = line.widths.into_iter().zip(listing.registers).take(classes);
            row.gauges = widths.map(|(live, registers)| Gauge { live, registers }).collect();
        });
        let title = format!("{id}, runs {:.2} times", block.frequency);
        let is_header = sources.iter().any(|&source| source >= id);
        let only_jumps = rows.is_empty() && !is_header && id != Function::ENTRY;
        (!only_jumps).then(|| Shape { title, rows, ..Shape::default() })
    })
}

pub(super) fn listing_notation<'a>(
    listing: &'a Listing,
    params: &[(&'a str, Pos)],
    globals: &'a Globals,
) -> Notation<'a> {
    let insts = listing.blocks.iter().flat_map(|block| &block.lines).flat_map(|line| &line.insts);
    Notation::new(&listing.skeleton, insts, params, globals)
}

/// The rows of a scheduled block. `annotate` may add to each what is known of its node.
pub(super) fn listing_rows(
    listing: &Listing,
    block: &ListingBlock,
    notation: &Notation,
    annotate: impl Fn(&ListingLine, &mut Row),
) -> Vec<Row> {
    let mut all = Vec::new();
    for line in &block.lines {
        for mut row in rows(line.insts.iter().map(|inst| (notation.instruction(inst), inst.pos))) {
            row.lazy = line.gate.is_some();
            annotate(line, &mut row);
            all.push(row);
        }
    }
    let end = &listing.skeleton.blocks[block.id];
    all.extend(rows([(notation.terminator(&end.terminator), end.pos)]));
    all
}

fn rows(texts: impl IntoIterator<Item = (Option<String>, Pos)>) -> Vec<Row> {
    let row = |(text, pos): (Option<String>, Pos)| Some(Row { text: text?, pos, ..Row::default() });
    texts.into_iter().filter_map(row).collect()
}

/// Joins the shapes that `shape` makes of each block and its predecessors. A block that only jumps
/// need not have one, unless it starts a loop.
fn draw(
    function: &Function,
    notation: &Notation,
    shape: impl Fn(BlockId, &[BlockId]) -> Option<Shape>,
) -> Diagram {
    let edges = Edges::new(function);
    let mut diagram = Diagram::default();
    let mut shapes = SecondaryMap::new();
    for &block in edges.order() {
        shapes[block] =
            shape(block, edges.predecessors(block)).map(|shape| diagram.shapes.push(shape));
    }
    let first_shape = |block| {
        let next = |&block: &BlockId| function.blocks[block].terminator.targets().first().copied();
        std::iter::successors(Some(block), next).find_map(|block| shapes[block])
    };
    for &block in edges.order() {
        let Some(from) = shapes[block] else { continue };
        let terminator = &function.blocks[block].terminator;
        for (arm, &target) in terminator.targets().iter().enumerate().rev() {
            let Some(to) = first_shape(target) else { continue };
            diagram.edges.push(Edge {
                upper: from.min(to).into(),
                lower: from.max(to).into(),
                kind: if from < to { EdgeKind::Forward } else { EdgeKind::Backward },
                label: notation.arm(terminator, arm),
            });
        }
    }
    diagram
}
