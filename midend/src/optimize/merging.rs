//! Merges equal operations after a γ: the reverse of node distribution (Lawrence §7.1).
//!
//! ```text
//! γ(p, a * k, b * k)     becomes     γ(p, a, b) * k
//! ```

use smallvec::SmallVec;
use vsdgc_flow::{Convert, Op};

use super::rebuild::{Analyses, Rebuild, Rewrite};
use crate::Pass;
use crate::vsdg::{Kind, NodeId};

struct Merging<'a>(&'a Analyses<'a>);

pub(super) fn prepare<'a>(analyses: &'a Analyses<'a>) -> Option<Box<dyn Rewrite + 'a>> {
    Some(Box::new(Merging(analyses)))
}

impl Rewrite for Merging<'_> {
    fn replace(&mut self, rebuild: &mut Rebuild, node: NodeId) -> Option<NodeId> {
        let graph = rebuild.old;
        let (Kind::Gamma | Kind::TupledGamma, &[selection, first, second]) =
            (graph.kind(node), graph.inputs(node))
        else {
            return None;
        };
        let Kind::Pure(op @ (Op::Unary(_) | Op::Binary(..) | Op::Convert(_) | Op::Call(_))) =
            graph.kind(first)
        else {
            return None;
        };
        let (left, right) = (graph.inputs(first), graph.inputs(second));
        // An extension is free where its operand is loaded, and not after a γ.
        let extends = matches!(op, Op::Convert(Convert::ZeroExtend | Convert::SignExtend));
        let used_once = self.0.liveness.is_used_once(first) && self.0.liveness.is_used_once(second);
        if graph.kind(second) != graph.kind(first) || extends || !used_once {
            return None;
        }
        let mut differing = (0..left.len()).filter(|&index| left[index] != right[index]);
        let (Some(index), None) = (differing.next(), differing.next()) else { return None };
        let choices = [left[index], right[index]];
        // Constants are free as operands, but not as choices.
        if graph.sort(choices[0]) != graph.sort(choices[1])
            || choices.iter().any(|&choice| graph.as_constant(choice).is_some())
        {
            return None;
        }
        let mut args: SmallVec<[NodeId; 4]> = rebuild.mapped(left);
        if args.iter().any(|&arg| rebuild.new.is_absent(arg)) {
            return None;
        }
        let choices = rebuild.mapped(&choices);
        args[index] = match graph.kind(node) {
            Kind::Gamma => rebuild.new.gamma(rebuild.get(selection), choices[0], choices[1]),
            _ => rebuild.select(selection, &choices),
        };
        rebuild.report.count(Pass::Merging, 1);
        Some(rebuild.new.pure(op, graph.ty(node), &args))
    }
}
