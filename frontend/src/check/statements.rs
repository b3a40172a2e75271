//! Statements (C17 6.8) other than jumps, and GNU C's statement expressions.

use std::rc::Rc;

use vsdgc_flow::{Pos, with_stack};
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{self, StatementKind};

use super::conversions::Purpose;
use super::scope::Entity;
use super::warnings::{RETURN_MISMATCH, UNUSED_VARIABLE};
use super::{Checked, Checker};
use crate::build::Steps;
use crate::tree::{ExprId, ExprKind, LocalId, Loop, Scope, Stmt};

impl Checker<'_> {
    /// Checks statements and declarations, and appends to `output` what they do.
    pub(super) fn statements(&mut self, items: &[ast::Statement], output: &mut Vec<Stmt>) {
        items.iter().for_each(|item| self.statement(item, output));
    }

    fn statement(&mut self, syntax: &ast::Statement, output: &mut Vec<Stmt>) {
        let outer = std::mem::replace(&mut self.unit.pos, syntax.pos);
        // A statement in error has been reported, and does nothing.
        let _ = with_stack(|| self.statement_of_kind(syntax.kind, syntax.pos, output));
        self.unit.pos = outer;
    }

    fn statement_of_kind(
        &mut self,
        kind: StatementKind,
        pos: Pos,
        output: &mut Vec<Stmt>,
    ) -> Checked<()> {
        match kind {
            StatementKind::Empty => {}
            StatementKind::Declaration(declaration) => self.declaration(declaration, output),
            StatementKind::StaticAssert(assertion) => self.static_assertion(assertion),
            StatementKind::LocalLabels(names) => self.declare_local_labels(names),
            StatementKind::NestedFunction(definition) => self.nested_function(definition),
            StatementKind::Labeled(labels, inner) => {
                self.labels(labels, output);
                self.statement(inner, output);
            }
            StatementKind::Expr(syntax) => output.push(Stmt::Expr(self.discarded(syntax)?)),
            StatementKind::Block(block) => {
                let first_local = self.unit.locals.next_key();
                let body = self.block(block.open, block.close, |this, body| {
                    this.statements(block.items, body)
                });
                output.push(self.declaring(first_local, body));
            }
            StatementKind::If(arms, otherwise) => {
                output.push(self.scoped(|this, body| this.if_chain(arms, otherwise, body)))
            }
            StatementKind::Switch(value, inner) => {
                output.push(self.scoped(|this, body| this.switch(value, inner, body)))
            }
            StatementKind::While(condition, inner) | StatementKind::DoWhile(inner, condition) => {
                let tests_first = matches!(kind, StatementKind::While(..));
                output.push(self.scoped(|this, body| {
                    body.push(this.repeat_statement(Some(condition), None, inner, tests_first))
                }));
            }
            StatementKind::For(details) => output.push(self.for_loop(details, pos)),
            StatementKind::Goto(label) => output.push(self.goto(label, pos)),
            StatementKind::ComputedGoto(address) => output.push(self.computed_goto(address)?),
            StatementKind::Continue => output.push(self.continue_statement(pos)?),
            StatementKind::Break => output.push(self.break_statement(pos)?),
            StatementKind::Return(value) => output.push(self.return_statement(value, pos)?),
            StatementKind::Asm(assembly) => output.push(self.assembly(assembly)?),
        }
        Ok(())
    }

    fn nested_function(&mut self, definition: &ast::FunctionDefinition) {
        if let Some(name) = definition.declarator.name {
            self.scopes.ordinary.bind(name, Entity::Undeclared);
        }
        self.error(definition.declarator.pos, "nested functions are not supported");
    }

    /// An expression that is evaluated for its effects.
    fn discarded(&mut self, syntax: &ast::Expr) -> Checked {
        let value = self.value_or_void(syntax)?;
        self.warn_if_value_is_lost(syntax, value);
        Ok(value)
    }

    /// The statements that `fill` appends, checked in a scope of their own.
    fn scoped(&mut self, fill: impl FnOnce(&mut Self, &mut Vec<Stmt>)) -> Stmt {
        let (mut body, first_local) = (Vec::new(), self.unit.locals.next_key());
        self.scopes.open();
        self.in_region(&mut body, fill);
        for binding in self.scopes.close().ordinary {
            self.warn_if_unused(&binding, UNUSED_VARIABLE);
        }
        let body = <[Stmt; 1]>::try_from(body).map_or_else(Stmt::Block, |[only]| only);
        // Before C99, only braces end the life of a compound literal.
        if self.is_at_least(Version::C99) { self.declaring(first_local, body) } else { body }
    }

    /// `body` as the home of the variables from `first` on.
    fn declaring(&self, first: LocalId, body: Stmt) -> Stmt {
        let locals = first..self.unit.locals.next_key();
        match body {
            Stmt::Declaring(ref same, _) if *same == locals => body,
            _ if locals.is_empty() => body,
            _ => Stmt::Declaring(locals, Box::new(body)),
        }
    }

    /// A scope that a debugger knows of, and that may declare labels.
    fn block(
        &mut self,
        open: Pos,
        close: Pos,
        fill: impl FnOnce(&mut Self, &mut Vec<Stmt>),
    ) -> Stmt {
        self.context().blocks.push(Scope { open, close, ..Scope::default() });
        let body = self.with_local_labels(|this| this.scoped(fill));
        let closed = self.context().blocks.pop();
        if let Some(outer) = self.debug_scope() {
            outer.scopes.extend(closed);
        }
        body
    }

    pub(super) fn substatement(&mut self, syntax: &ast::Statement) -> Stmt {
        self.scoped(|this, body| this.statement(syntax, body))
    }

    /// The condition of a statement; one in error is replaced, so that the body is still checked.
    fn controlling(&mut self, syntax: &ast::Expr) -> ExprId {
        self.warn_if_assignment(syntax);
        self.condition(syntax).unwrap_or_else(|_| self.unit.boolean(true))
    }

    fn if_chain(
        &mut self,
        arms: &[ast::IfArm],
        otherwise: Option<&ast::Statement>,
        output: &mut Vec<Stmt>,
    ) {
        let arms = arms
            .iter()
            .map(|arm| (self.controlling(arm.condition), self.substatement(&arm.body)))
            .collect();
        output.push(Stmt::If(arms, otherwise.map(|body| Box::new(self.substatement(body)))));
    }

    fn for_loop(&mut self, syntax: &ast::For, pos: Pos) -> Stmt {
        let fill = |this: &mut Self, body: &mut Vec<Stmt>| {
            this.statement(&syntax.init, body);
            if matches!(syntax.init.kind, StatementKind::Declaration(_)) {
                this.check_for_declaration();
            }
            body.push(this.repeat_statement(syntax.condition, syntax.step, &syntax.body, true));
        };
        match syntax.body.kind {
            StatementKind::Block(body) => self.block(pos, body.close, fill),
            _ => self.scoped(fill),
        }
    }

    /// C17 6.8.5 §3, for the scope that a `for` has opened.
    fn check_for_declaration(&mut self) {
        let mut names = self.scopes.ordinary.innermost().iter();
        let name = names.find(|it| !matches!(it.value, Entity::Local(_) | Entity::Undeclared));
        let wrong = name.map(|it| it.pos).or(self.scopes.tags.innermost().first().map(|it| it.pos));
        if let Some(pos) = wrong.filter(|_| !self.is_at_least(Version::C23)) {
            self.error(pos, "a 'for' loop can declare only automatic variables");
        }
    }

    fn repeat_statement(
        &mut self,
        condition: Option<&ast::Expr>,
        step: Option<&ast::Expr>,
        body: &ast::Statement,
        tests_first: bool,
    ) -> Stmt {
        let leading = condition.filter(|_| tests_first).map(|it| self.controlling(it));
        let step = step.and_then(|step| self.discarded(step).ok());
        let (next, exit) = (self.new_label(), self.new_label());
        let labels_before = self.context().jumps.written_labels;
        let body = self.with_jump_targets(exit, Some(next), |this| this.substatement(body));
        let has_side_entry = self.context().jumps.written_labels != labels_before;
        let condition = leading.or_else(|| condition.map(|it| self.controlling(it)));
        Stmt::Loop(Box::new(Loop {
            condition,
            tests_first,
            body,
            next,
            step,
            exit,
            has_side_entry,
        }))
    }

    /// C17 6.8.6.4.
    fn return_statement(&mut self, syntax: Option<&ast::Expr>, pos: Pos) -> Checked<Stmt> {
        let result = self.context().result;
        let value = match syntax {
            None => {
                if !result.is_void() && self.is_at_least(Version::C99) {
                    let message = "'return' with no value, in a function that returns one";
                    self.warn(RETURN_MISMATCH, pos, message);
                }
                None
            }
            Some(syntax) if result.is_void() => {
                let value = self.value_or_void(syntax)?;
                if !self.unit.ty(value).is_void() {
                    let message = "'return' with a value, in a function that returns void";
                    self.warn(RETURN_MISMATCH, pos, message);
                }
                Some(value)
            }
            Some(syntax) => {
                let value = self.value(syntax)?;
                let value = self.convert_as_if_assigned(value, result, Purpose::Return)?;
                self.warn_if_local_address(value);
                Some(value)
            }
        };
        Ok(Stmt::Return(value, self.context().jumps.region, pos))
    }

    /// `({ ...; value; })`. The value is saved before the block's variables are cleaned up.
    pub(super) fn statement_expression(&mut self, block: &ast::Block) -> Checked {
        if self.function.is_none() {
            let message = "a statement expression is allowed only inside a function";
            return self.fail(block.open, message);
        }
        let Some((last, leading)) = block.items.split_last() else {
            return Ok(self.unit.nothing());
        };
        let (labels, final_statement) = match last.kind {
            StatementKind::Labeled(labels, inner) => (labels, inner),
            _ => (&[][..], last),
        };
        let mut result = Ok(self.unit.nothing());
        let body = self.block(block.open, block.close, |this, body| {
            this.open_region(None, Some("a statement expression"));
            this.statements(leading, body);
            let StatementKind::Expr(syntax) = final_statement.kind else {
                return this.statement(last, body);
            };
            this.labels(labels, body);
            result = this.value_or_void(syntax).map(|value| this.block_result(value, body));
        });
        let result = result?;
        if matches!(&body, Stmt::Block(body) if body.is_empty()) {
            return Ok(result);
        }
        Ok(self.unit.add(ExprKind::Statements(Rc::new(body), result), self.unit.ty(result)))
    }

    fn block_result(&mut self, value: ExprId, body: &mut Vec<Stmt>) -> ExprId {
        let mut steps = Steps::new();
        let result = if self.unit.ty(value).is_void() {
            steps.push(value);
            self.unit.nothing()
        } else if self.unit.static_string(value).is_some() {
            value
        } else {
            self.unit.save(value, &mut steps)
        };
        body.extend(steps.into_iter().map(Stmt::Expr));
        result
    }
}
