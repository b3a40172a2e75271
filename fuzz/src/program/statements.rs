//! Blocks, and the choice of each statement in them.

use super::generator::{Generator, Jump, Role, Variable};
use super::places::Usage;
use super::shapes::{self, Shape};
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type};

const DEEPEST_NESTING: u32 = 4;
const DEEPEST_LOOPS: u32 = 3;

pub(super) type Producer = fn(&mut Generator) -> Option<Node>;

const STATEMENTS: &[(u32, Producer)] = &[
    (22, |this| this.shaped_statement(shapes::ASSIGNMENTS)),
    (10, |this| this.shaped_statement(shapes::MEMORY)),
    (12, |this| this.shaped_statement(shapes::BRANCHES)),
    (7, |this| this.shaped_statement(shapes::GUARDS)),
    (9, |this| this.shaped_statement(shapes::LOOPS)),
    (5, |this| this.shaped_statement(shapes::KERNELS)),
    (6, |this| this.shaped_statement(shapes::TRACES)),
    (10, Generator::scalar_local),
    (3, Generator::aggregate_local),
    (3, Generator::pointer_local),
    (5, Generator::record_statement),
    (2, Generator::pointer_assignment),
    (1, Generator::lend_to_global),
    (8, Generator::call_statement),
    (7, Generator::conditional_jump),
    (3, Generator::switch),
    (3, Generator::goto_tangle),
    (1, Generator::register_pressure),
    (16, Generator::episode),
];

impl Generator {
    pub(super) fn statement(&mut self) -> Option<Node> {
        self.frame.statements_left = self.frame.statements_left.saturating_sub(1);
        self.frame.cost += self.frame.frequency();
        self.retry(|this| {
            this.frame.operator_depth = this.random.pick(&[1, 1, 1, 2, 2, 3]);
            let (_, produce) = this.choose(STATEMENTS, |&(weight, _)| weight)?;
            produce(this)
        })
    }

    fn shaped_statement(&mut self, table: &[Shape]) -> Option<Node> {
        let scalar = self.scalar_type();
        self.shaped(Kind::Statement, table, scalar)
    }

    /// A few statements in a scope of their own, where `promises` hold and `jumps` can be made.
    pub(super) fn nested_block(&mut self, promises: &[Variable], jumps: &[Jump]) -> Option<Node> {
        if self.frame.nesting == DEEPEST_NESTING {
            return None;
        }
        let operator_depth = self.frame.operator_depth;
        self.frame.nesting += 1;
        let block = self.scoped(promises, jumps, |this| {
            let first_local = this.variables.len();
            let length = this.random.pick(&[1, 1, 2, 2, 3]).min(this.frame.statements_left);
            let mut statements: Vec<Node> = (0..length).filter_map(|_| this.statement()).collect();
            if statements.is_empty() {
                this.frame.operator_depth = 1;
                statements.extend(this.retry(|this| this.shaped_statement(shapes::ASSIGNMENTS)));
            }
            statements.extend(this.observations(first_local));
            Node::sequence(statements)
        });
        self.frame.nesting -= 1;
        self.frame.operator_depth = operator_depth;
        Some(block)
    }

    /// Runs `generate` for code that is executed repeatedly.
    pub(super) fn repeated<T>(
        &mut self,
        generate: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if self.frame.loops == DEEPEST_LOOPS {
            return None;
        }
        self.frame.loops += 1;
        let result = generate(self);
        self.frame.loops -= 1;
        result
    }

    pub(super) fn loop_body(&mut self, promises: &[Variable]) -> Option<Node> {
        let jumps = ["break;", "continue;"].map(Jump::certain);
        self.repeated(|this| this.nested_block(promises, &jumps))
    }

    /// A pointer before position `end` that may be assigned: its position, name and target.
    fn assignable_pointer(&mut self, end: usize) -> Option<(usize, String, Type)> {
        let describe = |(position, variable): (usize, &Variable)| match &variable.ty {
            Type::Pointer(target)
                if variable.role == Role::Plain && self.permits(Usage::Write, position) =>
            {
                Some((position, variable.name.clone(), Type::clone(target)))
            }
            _ => None,
        };
        let pointers: Vec<_> =
            self.variables[..end].iter().enumerate().filter_map(describe).collect();
        self.random.pick_recent(pointers)
    }

    fn pointer_assignment(&mut self) -> Option<Node> {
        let (own, name, target) = self.assignable_pointer(self.variables.len())?;
        let (address, _) = self.address(&|position, _| position < own, &target)?;
        Some(Node::statement(format!("{name} = $address;")).with("address", address))
    }

    /// Lets an object escape through the global pointer, for the length of one call. There is only
    /// one such pointer, so the callee has nowhere to keep the address.
    fn lend_to_global(&mut self) -> Option<Node> {
        let (_, name, target) = self.assignable_pointer(self.frame.global_count)?;
        let template = format!("%T *#@saved = {name}; {name} = $address; $call; {name} = @saved;");
        self.expand(Kind::Statement, &template, target.scalar()?)
    }

    /// More values than there are registers, all live across a loop that permutes them.
    fn register_pressure(&mut self) -> Option<Node> {
        let scalar = self.scalar_type();
        let names: Vec<String> =
            (0..self.random.within(8..=18)).map(|_| self.fresh_name("r")).collect();
        let mut statements = Vec::new();
        self.frame.operator_depth = 0;
        for (position, name) in names.iter().enumerate() {
            let step = if scalar.is_float() { '+' } else { '^' };
            let declaration = format!("%T #{name} = $a {step} {position};");
            statements.push(self.expand(Kind::Statement, &declaration, scalar)?);
        }
        let mut cycle = names.clone();
        self.random.shuffle(&mut cycle);
        cycle.truncate(self.random.within(2..=8) as usize);
        let moves: String =
            cycle.windows(2).map(|pair| format!("{} = {}; ", pair[0], pair[1])).collect();
        let rotation = format!(
            "for (int #@i = $any & 3; @i > 0; @i--) {{ \
             %T #@first = {}; {moves} {} = @first; {{ $body }} }}",
            cycle[0],
            cycle[cycle.len() - 1],
        );
        statements.push(self.expand(Kind::Statement, &rotation, scalar)?);
        let bits = scalar.to_bits();
        statements
            .extend(names.iter().map(|name| Node::statement(format!("USE({bits}({name}));"))));
        self.frame.statements_left = self.frame.statements_left.saturating_sub(3);
        Some(Node::statement("{ $block }").with("block", Node::sequence(statements)))
    }

    /// Declares a local that holds an input.
    pub(super) fn input_local(&mut self, scalar: Scalar) -> Node {
        let template = format!("(({scalar})(i64)input({}))", self.fresh_number());
        self.local(Type::Scalar(scalar), Node::new(Kind::Value(scalar), template))
    }
}
