//! The tree of a generated program, and the edits that shrink it.
//!
//! A node is a piece of C with named holes, such as `($b ? $a / $b : $c)`. The one rule is that a
//! node is free of undefined behaviour *whatever* fills its holes, given the right kind and type.
//! A guard and what it guards are therefore in one node, or joined by a variable that the guard's
//! node declares. It follows that any edit which keeps kinds, types and declarations is safe.

use std::collections::VecDeque;

use crate::c::{Scalar, text};
use crate::reduce::Reducible;

/// What a node is, which decides what may replace it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// An expression with any value of the type.
    Value(Scalar),
    /// An expression that is 0 or 1.
    Test,
    /// A statement, which may be replaced by the statements of one of its blocks.
    Statement,
    /// Statements or definitions, any of which may be removed.
    Sequence,
    /// Anything else. Only what is in its holes can change.
    Fixed,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub(super) kind: Kind,
    template: String,
    /// What fills each hole. A hole may appear in the template many times.
    parts: Vec<(String, Node)>,
}

impl Node {
    pub(super) fn new(kind: Kind, template: impl Into<String>) -> Node {
        Node { kind, template: template.into(), parts: Vec::new() }
    }

    pub(super) fn fixed(template: impl Into<String>) -> Node {
        Node::new(Kind::Fixed, template)
    }

    pub(super) fn statement(template: impl Into<String>) -> Node {
        Node::new(Kind::Statement, template)
    }

    pub(super) fn sequence(items: impl IntoIterator<Item = Node>) -> Node {
        let parts = items.into_iter().map(|item| (String::new(), item)).collect();
        Node { kind: Kind::Sequence, template: String::new(), parts }
    }

    /// `items` with `separator` between them. None can be removed.
    pub(super) fn joined(items: Vec<Node>, separator: &str) -> Node {
        let holes: Vec<String> = (0..items.len()).map(|position| format!("${position}")).collect();
        let parts = items.into_iter().enumerate().map(|(at, item)| (at.to_string(), item));
        Node { kind: Kind::Fixed, template: holes.join(separator), parts: parts.collect() }
    }

    /// This node with `part` in its hole `name`.
    pub(super) fn with(mut self, name: &str, part: Node) -> Node {
        self.parts.push((name.to_owned(), part));
        self
    }

    /// This expression as a value of type `scalar`.
    pub(super) fn cast(self, scalar: Scalar) -> Node {
        if self.kind == Kind::Value(scalar) {
            return self;
        }
        Node::new(Kind::Value(scalar), format!("(({scalar})$a)")).with("a", self)
    }

    /// The text, in the form that [`text::finish`] takes.
    pub(super) fn draft(&self) -> String {
        if self.kind == Kind::Sequence {
            return self.children().map(Node::draft).collect::<Vec<_>>().join(" ");
        }
        text::replace_words('$', &self.template, |hole| {
            let part = self.parts.iter().find(|(name, _)| name == hole);
            part.expect("every hole is filled").1.draft()
        })
    }

    pub(super) fn has_part_like(&self, other: &Node) -> bool {
        self.children().any(|part| part == other)
    }

    fn children(&self) -> impl Iterator<Item = &Node> {
        self.parts.iter().map(|(_, part)| part)
    }

    /// The outermost blocks of a statement.
    fn blocks(&self) -> Vec<&Node> {
        let within = |part| match part {
            &Node { kind: Kind::Sequence, .. } => vec![part],
            _ => part.blocks(),
        };
        self.children().flat_map(within).collect()
    }

    /// The smaller expressions that could stand in for this one.
    fn replacements(&self) -> Vec<Node> {
        let (scalar, is_test) = match self.kind {
            Kind::Value(scalar) => (scalar, false),
            Kind::Test => (Scalar::INT, true),
            _ => return Vec::new(),
        };
        let constants = [0, 1].map(|value| Node::new(self.kind, scalar.literal(value)));
        if constants.iter().any(|constant| constant.template == self.template) {
            return Vec::new();
        }
        let operands = self.children().filter_map(|operand| match operand.kind {
            kind if kind == self.kind => Some(operand.clone()),
            Kind::Value(from) if is_test || from.is_float() && !scalar.is_float() => None,
            Kind::Value(_) | Kind::Test => Some(operand.clone().cast(scalar)),
            _ => None,
        });
        let length = self.draft().len();
        constants.into_iter().chain(operands.filter(|node| node.draft().len() < length)).collect()
    }
}

/// Puts `replacement` in place of the parts `range` of the node that `path` leads to.
pub(crate) struct Edit {
    path: Vec<usize>,
    range: std::ops::Range<usize>,
    replacement: Vec<Node>,
}

impl Reducible for Node {
    type Edit = Edit;

    /// Removals first, then simpler expressions; both from the root down.
    fn edits(&self) -> Vec<Edit> {
        let (mut of_statements, mut of_expressions) = (Vec::new(), Vec::new());
        let mut queue = VecDeque::from([(Vec::new(), self)]);
        while let Some((path, node)) = queue.pop_front() {
            let edit = |range, replacement| Edit { path: path.clone(), range, replacement };
            let count = node.parts.len();
            if node.kind == Kind::Sequence && count > 1 {
                of_statements.extend([0..count, count / 2..count].map(|all| edit(all, Vec::new())));
            }
            // Backwards, so that the uses of a name go before its declaration is tried.
            for (at, (_, part)) in node.parts.iter().enumerate().rev() {
                if node.kind == Kind::Sequence {
                    of_statements.push(edit(at..at + 1, Vec::new()));
                }
                if node.kind == Kind::Sequence && part.kind == Kind::Statement {
                    let blocks = part.blocks().into_iter().filter(|block| !block.parts.is_empty());
                    let unwrap =
                        |block: &Node| edit(at..at + 1, block.children().cloned().collect());
                    of_statements.extend(blocks.map(unwrap));
                }
                let replace = |replacement| edit(at..at + 1, vec![replacement]);
                of_expressions.extend(part.replacements().into_iter().map(replace));
                queue.push_back(([&path[..], &[at]].concat(), part));
            }
        }
        of_statements.into_iter().chain(of_expressions).collect()
    }

    fn edited(&self, edit: &Edit) -> Option<Node> {
        let mut root = self.clone();
        let node = edit.path.iter().fold(&mut root, |node, &at| &mut node.parts[at].1);
        let hole = node.parts[edit.range.start].0.clone();
        let parts = edit.replacement.iter().map(|part| (hole.clone(), part.clone()));
        node.parts.splice(edit.range.clone(), parts);
        text::declares_all_its_names(&root.draft()).then_some(root)
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;
    use crate::reduce::reduce;

    fn reduced_keeping(program: Node, needle: &str) -> String {
        let deadline = Instant::now() + Duration::from_secs(3600);
        reduce(program, deadline, |node| Ok(node.draft().contains(needle))).unwrap().draft()
    }

    fn guarded_division() -> Node {
        let value = |text| Node::new(Kind::Value(Scalar::INT), text);
        let sum = value("($a ^ $b)").with("a", value("x")).with("b", value("y"));
        let block = Node::sequence(["use(9 / @d1);", "other();"].map(Node::statement));
        let guard = Node::statement("int #@d1 = $a; if (@d1) { $block }");
        Node::sequence([guard.with("a", sum).with("block", block), Node::statement("last();")])
    }

    #[test]
    fn a_division_keeps_its_guard() {
        let expected = "int #@d1 = 0; if (@d1) { use(9 / @d1); }";
        assert_eq!(reduced_keeping(guarded_division(), "9 /"), expected);
    }

    #[test]
    fn a_statement_leaves_a_guard_that_it_does_not_need() {
        assert_eq!(reduced_keeping(guarded_division(), "other"), "other();");
    }

    #[test]
    fn an_operand_replaces_its_expression() {
        assert_eq!(reduced_keeping(guarded_division(), "y"), "int #@d1 = y; if (@d1) {  }");
    }
}
