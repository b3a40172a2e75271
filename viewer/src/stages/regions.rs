//! The outcome of proceduralization as a program dependence graph (Lawrence, "Optimizing
//! Compilation with the Value State Dependence Graph", chapter 3).
//!
//! The blocks that depend on the same outcomes make one region, which hangs below the regions of
//! its predicates. Its gating condition is Λ, always, if every call runs it, and otherwise
//!
//! ```text
//! gate(region) = ⊕ over its outcomes of gate(the predicate's region) ∧ outcome
//! ```
//!
//! A lazy node runs under a condition of its own as well.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use vsdgc_backend::Listing;
use vsdgc_flow::{BlockId, Function, Globals, Pos, Terminator};

use super::blocks::{listing_notation, listing_rows};
use super::control_dependence::{Causes, Outcome, dependences};
use super::notation::Notation;
use crate::diagram::{Diagram, Edge, EdgeKind, Shape, ShapeId};

const ALWAYS: &str = "Λ";
/// A longer condition is written out once, and then goes by the name of its region.
const LONGEST_REPEATED: usize = 24;
/// How many of the ways into a region its condition names.
const OUTCOMES_SHOWN: usize = 4;

pub(super) fn draw(listing: &Listing, params: &[(&str, Pos)], globals: &Globals) -> Diagram {
    let notation = listing_notation(listing, params, globals);
    let dependences = dependences(&listing.skeleton);
    let mut regions = Regions {
        listing,
        notation: &notation,
        diagram: Diagram::default(),
        gates: SecondaryMap::new(),
        homes: SecondaryMap::new(),
    };
    let mut known = FxHashMap::default();
    for block in &listing.blocks {
        let mut rows = listing_rows(listing, block, &notation, |line, row| {
            row.gate = line.gate.clone().unwrap_or(ALWAYS.to_owned());
        });
        if rows.is_empty() && block.id != Function::ENTRY {
            continue;
        }
        let causes = &dependences[block.id];
        let region = *known.entry(causes).or_insert_with(|| regions.add(block.id, causes));
        for row in &mut rows {
            row.gate = conjunction(&regions.gates[region], &row.gate);
        }
        regions.diagram.shapes[region].rows.extend(rows);
        regions.homes[block.id] = Some(region);
    }
    regions.diagram
}

fn conjunction(left: &str, right: &str) -> String {
    let factor =
        |term: &str| if term.contains('⊕') { format!("({term})") } else { term.to_owned() };
    match (left, right) {
        (only, ALWAYS | "") | (ALWAYS, only) => only.to_owned(),
        _ => format!("{} ∧ {}", factor(left), factor(right)),
    }
}

struct Regions<'a> {
    listing: &'a Listing,
    notation: &'a Notation<'a>,
    diagram: Diagram,
    /// How other conditions refer to that of each region.
    gates: SecondaryMap<ShapeId, String>,
    /// The region of each block that has been placed.
    homes: SecondaryMap<BlockId, Option<ShapeId>>,
}

impl Regions<'_> {
    /// Adds the region that starts with the block `first`, which has `causes`. An outcome
    /// of that block or a later one does not lead into the region, but repeats it.
    fn add(&mut self, first: BlockId, causes: &Causes) -> ShapeId {
        let region = self.diagram.shapes.push(Shape::default());
        let (entries, repeats): (Vec<Outcome>, _) =
            causes.outcomes.iter().partition(|it| it.block < first);
        let mut terms = Vec::new();
        if let Some(root) = self.homes[Function::ENTRY].filter(|_| causes.entry) {
            self.hang(region, root, String::new());
        }
        for outcome in entries {
            let Some(parent) = self.homes[outcome.block] else { continue };
            terms.push(conjunction(&self.gates[parent], &self.condition(outcome)));
            self.hang(region, parent, self.condition(outcome));
        }
        let name = format!("G{}", region.as_u32());
        let gate = alternatives(terms);
        let mut title = format!("{name}: {gate}");
        if !repeats.is_empty() {
            let conditions = repeats.into_iter().map(|outcome| self.condition(outcome)).collect();
            title += &format!(", again while {}", alternatives(conditions));
        }
        self.diagram.shapes[region].title = title;
        self.gates[region] = if gate.chars().count() > LONGEST_REPEATED { name } else { gate };
        region
    }

    fn hang(&mut self, region: ShapeId, parent: ShapeId, label: String) {
        let (upper, lower) = (parent.into(), region.into());
        self.diagram.edges.push(Edge { upper, lower, kind: EdgeKind::Forward, label });
    }

    /// What holds when control takes `outcome`.
    fn condition(&self, outcome: Outcome) -> String {
        let terminator = &self.listing.skeleton.blocks[outcome.block].terminator;
        let predicate = terminator.operand().map(|reg| self.notation.operand(reg));
        let predicate = predicate.unwrap_or_default();
        match terminator {
            Terminator::Branch { .. } if outcome.arm == 0 => format!("¬{predicate}"),
            Terminator::Branch { .. } => predicate,
            _ => format!("{predicate}={}", self.notation.arm(terminator, outcome.arm)),
        }
    }
}

fn alternatives(mut terms: Vec<String>) -> String {
    if terms.len() > OUTCOMES_SHOWN {
        terms.splice(OUTCOMES_SHOWN.., ["…".to_owned()]);
    }
    if terms.is_empty() { ALWAYS.to_owned() } else { terms.join(" ⊕ ") }
}
