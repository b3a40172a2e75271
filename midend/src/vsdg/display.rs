//! The graph as text: one node a line in source order, with the skeleton shown by indentation.

use std::fmt::{self, Display, from_fn};

use vsdgc_flow::{Globals, Likely};

use super::{Decision, Graph, Kind, Label, NodeId, Sort};

/// Labels are handed out downwards from the greatest, which is the return.
fn label_name(label: Label) -> impl Display {
    from_fn(move |f| match Label::MAX - 1 - label {
        0 => f.write_str("return"),
        index => write!(f, "L{index}"),
    })
}

impl Graph {
    /// What `node` is, without its inputs.
    pub fn describe(&self, node: NodeId, globals: &Globals) -> impl Display {
        let ty = if let Sort::Value(ty) = self.sort(node) { Some(ty) } else { None };
        from_fn(move |f| match self.kind(node) {
            Kind::Entry => f.write_str("entry"),
            Kind::Param(index) => write!(f, "param {index}"),
            Kind::Label(label) => write!(f, "label {}", label_name(label)),
            Kind::Absent => f.write_str("absent"),
            Kind::Pure(op) | Kind::Anchored(op) | Kind::Effect(op) => {
                op.display(ty, globals).fmt(f)
            }
            Kind::Result => f.write_str("result"),
            Kind::Gamma | Kind::StateGamma | Kind::TupledGamma => f.write_str("γ"),
            Kind::Test(Decision::Branch(Likely::Unknown)) => f.write_str("test"),
            Kind::Test(Decision::Branch(Likely::Nearly(value))) => write!(f, "test likely {value}"),
            Kind::Test(Decision::Switch(_)) => f.write_str("switch"),
            Kind::Test(Decision::Guard(label)) => write!(f, "guard {}", label_name(label)),
            Kind::Arm(index) => write!(f, "arm {index}"),
            Kind::ThetaHead => f.write_str("θ head"),
            Kind::Mu => f.write_str("μ"),
            Kind::ThetaTail(label) => write!(f, "θ tail while {}", label_name(label)),
            Kind::Eta => f.write_str("η"),
            Kind::Unreachable => f.write_str("unreachable"),
            Kind::Return => f.write_str("return"),
        })
    }

    /// The nodes that the root depends on, as text.
    pub fn display(&self, globals: &Globals) -> impl Display {
        from_fn(move |f| {
            writeln!(f, "vsdg {} {{", globals.symbols[self.frame().symbol].name)?;
            let reachable = self.reachable();
            let mut level = 1usize;
            for node in self.nodes().filter(|&node| reachable[node]) {
                let (before, after) = match self.kind(node) {
                    Kind::Test(_) | Kind::ThetaHead => (level, level + 1),
                    Kind::Arm(_) => (level - 1, level),
                    Kind::StateGamma | Kind::ThetaTail(_) => (level - 1, level - 1),
                    _ => (level, level),
                };
                level = after;
                self.write_node(f, node, before.min(40), globals)?;
            }
            writeln!(f, "}}")
        })
    }

    fn write_node(
        &self,
        f: &mut fmt::Formatter,
        node: NodeId,
        level: usize,
        globals: &Globals,
    ) -> fmt::Result {
        write!(f, "{:1$}{node}: ", "", 2 * level)?;
        match self.sort(node) {
            Sort::State => f.write_str("state")?,
            Sort::Selector => f.write_str("selector")?,
            Sort::Value(ty) => ty.fmt(f)?,
        }
        write!(f, " = {}", self.describe(node, globals))?;
        for (index, input) in self.inputs(node).iter().enumerate() {
            write!(f, "{} {input}", if index == 0 { "" } else { "," })?;
        }
        writeln!(f)
    }
}
