//! Widens a 32-bit induction variable that indexes memory, so that no iteration extends it.
//!
//! ```text
//! i = μ(0, i + 1); load(a + extend(k + i))     becomes     I = μ(0, I + 1); load(a + extend(k) + I)
//! ```
//!
//! Extension distributes over the arithmetic only because signed overflow is undefined. The narrow
//! variable becomes a truncation of the wide one, which costs nothing.

use rustc_hash::FxHashMap;
use vsdgc_flow::{Binary, Convert, Op, Type};

use super::induction;
use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Graph, Kind, KnownBits, NodeId, View};

#[derive(Default)]
struct Widening {
    /// For each old μ to be widened, the wide one once it is made.
    variables: FxHashMap<NodeId, Option<NodeId>>,
    /// The wide value of each such μ's old repeat value.
    repeats: FxHashMap<NodeId, NodeId>,
}

/// The operand of `node`, if that is a sign extension of 32 bits to 64 or equal to one.
fn extended(graph: &Graph, node: NodeId) -> Option<NodeId> {
    let View::Convert(conversion @ (Convert::SignExtend | Convert::ZeroExtend), value) =
        graph.view(node)
    else {
        return None;
    };
    let widens = graph.ty(value) == Type::I32 && graph.ty(node) == Type::I64;
    (widens && (conversion == Convert::SignExtend || graph.is_non_negative(value))).then_some(value)
}

/// The induction variable of which `node` is a linear function that cannot overflow.
fn family(graph: &Graph, mut node: NodeId) -> Option<NodeId> {
    for _ in 0..induction::LINEAR_DEPTH {
        if let Some(step) = induction::step(graph, node) {
            return (graph.is_exact(graph.input(node, 2)) && step < node).then_some(node);
        }
        node = induction::varying_and_invariant(graph, node).filter(|_| graph.is_exact(node))?.0;
    }
    None
}

pub(super) fn prepare<'a>(analyses: &'a Analyses) -> Option<Box<dyn Rewrite + 'a>> {
    let graph = analyses.graph;
    let variables: FxHashMap<_, _> = analyses
        .live()
        .filter_map(|node| Some((family(graph, extended(graph, node)?)?, None)))
        .collect();
    (!variables.is_empty()).then(|| Box::new(Widening { variables, ..Widening::default() }) as _)
}

impl Widening {
    /// The sign extension of the old `node`.
    fn wide(&self, rebuild: &mut Rebuild, node: NodeId) -> NodeId {
        let old = rebuild.old;
        match (self.variables.get(&node), old.kind(node)) {
            (Some(&Some(wide)), _) => wide,
            (_, Kind::Pure(Op::Binary(operator, _))) if family(old, node).is_some() => {
                let [left, right] = [0, 1].map(|index| self.wide(rebuild, old.input(node, index)));
                rebuild.new.binary(operator, left, right)
            }
            _ => rebuild.new.convert(Convert::SignExtend, Type::I64, rebuild.get(node)),
        }
    }

    fn widen(&mut self, rebuild: &mut Rebuild, mu: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        let step = self.wide(rebuild, induction::step(old, mu)?);
        let initial = self.wide(rebuild, old.input(mu, 1));
        let wide = rebuild.new.mu(rebuild.input(mu, 0), initial);
        rebuild.new.assume(
            wide,
            KnownBits::of(Op::Convert(Convert::SignExtend), Type::I64, Type::I32, &[old.known(mu)]),
        );
        let repeat = rebuild.new.binary(Binary::Add, wide, step);
        rebuild.new.set_repeat(wide, repeat);
        self.variables.insert(mu, Some(wide));
        self.repeats.insert(old.input(mu, 2), repeat);
        rebuild.report.remark(Pass::Widening, old.pos(mu), || {
            "this loop's counter was widened to 64 bits".to_owned()
        });
        Some(wide)
    }
}

impl Rewrite for Widening {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let old = rebuild.old;
        if let Some(value) = extended(old, node).filter(|&value| family(old, value).is_some()) {
            return Some(self.wide(rebuild, value));
        }
        let wide = match self.repeats.get(&node) {
            Some(&repeat) => repeat,
            None if self.variables.contains_key(&node) && rebuild.is_loop(old.input(node, 0)) => {
                self.widen(rebuild, node)?
            }
            None => return None,
        };
        Some(rebuild.new.convert(Convert::Truncate, Type::I32, wide))
    }
}
