//! Control flow whose size varies, and so has no template: `switch`, webs of `goto`, and jumps.

use super::generator::{Generator, Jump};
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type};

impl Generator {
    /// A statement that transfers control: for certain, unless it `may_fail` for lack of fuel.
    pub(super) fn jump(&mut self, may_fail: bool) -> Option<Node> {
        let jumps = self.frame.jumps.iter().filter(|jump| may_fail || !jump.needs_fuel);
        match self.random.pick_recent(jumps).cloned() {
            Some(jump) if self.random.chance(85) => {
                self.expand(Kind::Fixed, &jump.template, Scalar::INT)
            }
            _ if self.has_effects() && self.random.chance(25) => {
                self.expand(Kind::Fixed, "stop(%SITE);", Scalar::INT)
            }
            _ => self.return_statement(),
        }
    }

    /// A statement that traces the hash of what the function used, if it may have effects.
    pub(super) fn hash_report(&mut self) -> String {
        if self.has_effects() {
            format!("trace({}, hash);", self.fresh_number())
        } else {
            String::new()
        }
    }

    /// Reports the hash of what the function used, and returns.
    pub(super) fn return_statement(&mut self) -> Option<Node> {
        let result = self.frame.result.clone();
        let template = match &result {
            _ if self.has_effects() => format!("{} return $result;", self.hash_report()),
            Some(Type::Scalar(Scalar::Float(_))) => "return $result + (i16)hash;".to_owned(),
            Some(Type::Scalar(_)) => "return $result ^ hash;".to_owned(),
            _ => "return $result;".to_owned(),
        };
        let value = match &result {
            Some(ty) => self.value_of(ty)?,
            None => Node::fixed(""),
        };
        Some(Node::fixed(template).with("result", value))
    }

    pub(super) fn conditional_jump(&mut self) -> Option<Node> {
        // With nowhere to jump to this returns, and many returns leave the rest unexecuted.
        let template = match self.frame.jumps.is_empty() {
            true => self.random.chance(30).then_some("if ($test && $test2) { $jump }")?,
            false => {
                self.random.pick(&["if ($effect) { $jump }", "if ($test) { { $block } $jump }"])
            }
        };
        self.expand(Kind::Statement, template, Scalar::INT)
    }

    pub(super) fn switch(&mut self) -> Option<Node> {
        let scalar = self.integer_type();
        let (selector, mut labels) = self.switch_labels(scalar);
        labels.truncate(self.random.within(3..=7) as usize);
        if self.random.chance(70) {
            labels.push("default".to_owned());
        }
        self.random.shuffle(&mut labels);

        // Arms that only pick a constant invite a table of values.
        let picks_constant = self.random.chance(25);
        let sink = self.integer_place()?;
        let mut arms = Vec::new();
        for label in labels {
            let ending = if self.random.chance(70) { "break;" } else { "" };
            let action = match self.random.below(4) {
                0 => Node::sequence([]),
                _ if picks_constant => {
                    let assignment = Node::statement("$sink = $value;").with("sink", sink.clone());
                    Node::sequence([assignment.with("value", self.constant(scalar))])
                }
                _ => self.nested_block(&[], &[Jump::certain("break;")])?,
            };
            arms.push(
                Node::fixed(format!("{label}: {{ $action {ending} }}")).with("action", action),
            );
        }
        let selector = self.expand(Kind::Fixed, selector, scalar)?;
        // An arm makes no sense outside its switch, so it must not be unwrapped.
        let switch = Node::fixed("switch ($selector) { $arms }");
        Some(switch.with("selector", selector).with("arms", Node::sequence(arms)))
    }

    /// A template for the selector, and labels for it that do not overlap: dense or sparse.
    fn switch_labels(&mut self, scalar: Scalar) -> (&'static str, Vec<String>) {
        let (selector, values): (_, &[i64]) = match self.random.below(5) {
            0 => ("$a", &[0, 1, 2, 3, 5, 7, 100, 127, -1, -2, -128]),
            1 => ("(i32)$a % 4", &[-3, -2, -1, 0, 1, 2, 3]),
            2 => ("($a & 3) * 1000", &[0, 1000, 2000, 2001, 3000]),
            _ => ("$a & 7", &[0, 1, 2, 3, 4, 5, 6, 7]),
        };
        let mut labels: Vec<String> = values.iter().map(|value| format!("case {value}")).collect();
        if selector == "$a" {
            labels.push("case 8 ... 99".to_owned());
            if scalar.bits() == 64 {
                labels.push(format!("case {}", scalar.literal(1 << 31)));
            }
        }
        self.random.shuffle(&mut labels);
        (selector, labels)
    }

    /// Labelled blocks that jump to one another at will, so loops overlap and have many entries.
    pub(super) fn goto_tangle(&mut self) -> Option<Node> {
        let labels: Vec<String> =
            (0..self.random.within(3..=5)).map(|_| self.fresh_name("L")).collect();
        let (fuel, table) = (self.fresh_name("fuel"), self.fresh_name("targets"));
        let fuelled = |target: &str| Jump {
            template: format!("if ({fuel}-- > 0) goto {target};"),
            needs_fuel: true,
        };
        let mut pieces = vec![Node::fixed(format!("int #{fuel} = {};", self.random.within(2..=7)))];
        let mut backward = Vec::new();
        if self.random.chance(25) {
            let addresses: Vec<String> = labels.iter().map(|label| format!("&&{label}")).collect();
            let addresses = addresses.join(", ");
            pieces.push(Node::fixed(format!("static void *const #{table}[] = {{{addresses}}};")));
            backward.push(fuelled(&format!("*{table}[(u32)$any % {}]", labels.len())));
        }
        let may_loop = self.random.chance(75);

        for (position, label) in labels.iter().enumerate() {
            let forward = labels[position..].iter().map(|to| Jump::certain(format!("goto {to};")));
            let mut jumps: Vec<Jump> = forward.chain(backward.iter().cloned()).collect();
            self.random.shuffle(&mut jumps);
            let block = self.repeated(|this| this.nested_block(&[], &jumps))?;
            let exit = format!("if ($test) {{ {} }}", self.random.pick(&jumps).template);
            let exit = Node::sequence(self.expand(Kind::Statement, &exit, Scalar::INT));
            let piece = Node::fixed(format!("{{ $block }} $exit #{label}: ;"));
            pieces.push(piece.with("block", block).with("exit", exit));
            if may_loop {
                backward.push(fuelled(label));
            }
        }
        Some(Node::statement("$pieces").with("pieces", Node::joined(pieces, " ")))
    }
}
