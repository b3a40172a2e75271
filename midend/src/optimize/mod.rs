//! The optimizer. A graph is never edited: each step scans it once and [builds](rebuild) a new one
//! from its live nodes, so folding and sharing are applied afresh to whatever a rewrite changed.
//!
//! | Podze's optimization | where |
//! | --- | --- |
//! | §2.1 dead nodes | [`dead_nodes`] |
//! | §2.2 common subexpressions | the builder; [`forwarding`] for anchored nodes |
//! | §2.3 constant folding | the builder's rules; [`loop_variables`] through θs |
//! | §2.4 loop invariants | pure ones float by construction; [`invariants`] for anchored nodes |
//! | §2.5 γ and θ folding | [`rebuild`], [`implied_tests`], [`if_conversion`] |

mod alias;
mod carrying;
mod dead_nodes;
mod dead_stores;
mod forwarding;
mod if_conversion;
mod implied_tests;
mod induction;
mod invariants;
mod loop_variables;
mod merging;
mod outcomes;
mod promotion;
mod reassociation;
mod rebuild;
mod selection;
mod strength;
mod widening;

pub use self::alias::Independence;
use self::rebuild::{Analyses, Rewrite};
use crate::vsdg::{self, Graph};
use crate::{Context, Goal, Pass};

/// Makes a rewrite for one scan, unless it has nothing to do.
type Prepare = for<'a> fn(&'a Analyses<'a>) -> Option<Box<dyn Rewrite + 'a>>;

/// Rewrites that are made in one scan. The first that wants a node gets it.
struct Step {
    name: &'static str,
    rewrites: &'static [(Pass, Prepare)],
}

const SIMPLIFY: Step = Step {
    name: "simplify",
    rewrites: &[
        (Pass::LoopVariables, loop_variables::prepare),
        (Pass::ImpliedTests, implied_tests::prepare),
        (Pass::IfConversion, if_conversion::prepare),
        (Pass::Merging, merging::prepare),
        (Pass::DeadStores, dead_stores::prepare),
        (Pass::LoopInvariants, invariants::prepare),
        (Pass::Forwarding, forwarding::prepare),
    ],
};

const LOOP_STEPS: [Step; 4] = [
    Step { name: "promote", rewrites: &[(Pass::Promotion, promotion::prepare)] },
    Step { name: "widen", rewrites: &[(Pass::Widening, widening::prepare)] },
    Step { name: "carry", rewrites: &[(Pass::Carrying, carrying::prepare)] },
    Step { name: "reduce strength", rewrites: &[(Pass::StrengthReduction, strength::prepare)] },
];

const REASSOCIATE: Step =
    Step { name: "reassociate", rewrites: &[(Pass::Reassociation, reassociation::prepare)] };

/// Real functions reach their fixed point in two or three rounds.
const ROUND_LIMIT: usize = 6;
/// A round that changed fewer than one node in this many is not worth another.
const NODES_PER_CHANGE: u64 = 1000;

/// Optimizes `graph`. `observe` is shown the name and result of each step that changed it.
pub fn optimize(
    graph: Graph,
    context: &mut Context,
    observe: &mut dyn FnMut(&'static str, &Graph),
) -> Graph {
    let mut optimizer = Optimizer { graph, context, observe };
    optimizer.verify("construction");
    optimizer.simplify();
    if !optimizer.graph.thetas().is_empty() && optimizer.context.settings.goal != Goal::Size {
        for step in &LOOP_STEPS {
            if optimizer.run(step, false) > 0 {
                optimizer.simplify();
            }
        }
    }
    optimizer.run(&REASSOCIATE, false);
    optimizer.graph
}

struct Optimizer<'a, 'c> {
    graph: Graph,
    context: &'a mut Context<'c>,
    observe: &'a mut dyn FnMut(&'static str, &Graph),
}

impl Optimizer<'_, '_> {
    fn simplify(&mut self) {
        let is_fruitful =
            |_| self.run(&SIMPLIFY, true) * NODES_PER_CHANGE > self.graph.node_count() as u64;
        if (0..ROUND_LIMIT).all(is_fruitful) {
            self.context.report.exhausted(Pass::ConstantFolding, self.graph.frame().pos);
        }
    }

    /// Runs a step, and counts its changes, other than to the set of dead nodes.
    fn run(&mut self, step: &Step, even_if_idle: bool) -> u64 {
        let analyses = Analyses::new(&self.graph, self.context);
        let allowed = step.rewrites.iter().filter(|(pass, _)| self.context.allows(*pass));
        let rewrites: Vec<_> = allowed.filter_map(|(_, prepare)| prepare(&analyses)).collect();
        if rewrites.is_empty() && !even_if_idle {
            return 0;
        }
        let (graph, changes) = rebuild::rebuild(&analyses, rewrites, self.context);
        let shrank = graph.node_count() < self.graph.node_count();
        self.graph = graph;
        self.verify(step.name);
        if changes > 0 || shrank {
            (self.observe)(step.name, &self.graph);
        }
        changes
    }

    fn verify(&self, step: &str) {
        if self.context.settings.verify
            && let Err(fault) = vsdg::verify(&self.graph, self.context.globals)
        {
            panic!("the VSDG of `{}` is ill formed after {step}: {fault}", self.context.name());
        }
    }
}
