//! Calls: which functions may be called from where, and with what.

use super::functions::{Function, Parameter};
use super::generator::{Generator, Purity, Variable};
use super::places::Usage;
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type};

/// The most statements that one call site may be estimated to execute in a call of its function.
const DEAREST_CALL: u32 = 1500;

impl Generator {
    /// A function that does no more than `purity` allows, and is cheap enough to call from here.
    fn callee(&mut self, purity: Purity, wanted: impl Fn(&Function) -> bool) -> Option<Function> {
        let frequency = self.frame.frequency();
        let affordable = self.functions.iter().filter(|function| {
            function.purity <= purity
                && function.cost * frequency <= DEAREST_CALL
                && wanted(function)
        });
        let function = self.random.pick_recent(affordable)?.clone();
        self.frame.cost += function.cost * frequency;
        Some(function)
    }

    /// A function with no side effects that may be called from here.
    fn pure_callee(&mut self, wanted_result: impl Fn(&Type) -> bool) -> Option<Function> {
        let purity = match self.frame.purity {
            Purity::Const | Purity::Restricted => Purity::Const,
            Purity::Pure | Purity::Effectful => Purity::Pure,
        };
        self.callee(purity, |function| function.result.as_ref().is_some_and(&wanted_result))
    }

    pub(super) fn pure_call_returning(&mut self, ty: &Type) -> Option<Node> {
        let function = self.pure_callee(|result| result == ty)?;
        self.call(&function)
    }

    /// A call with no side effects, as a value of type `scalar`.
    pub(super) fn pure_call(&mut self, scalar: Scalar) -> Option<Node> {
        let function = self.pure_callee(|result| result.converts_to(scalar))?;
        if !matches!(function.parameters[0], Parameter::Divisor)
            || self.known_divisor(Scalar::U64).is_some()
        {
            return Some(self.call(&function)?.cast(scalar));
        }
        // The guard and the argument are one hole, so that reduction cannot part them.
        let (argument, otherwise) =
            (self.shallower(1, |this| this.value(Scalar::U64)), self.value(scalar));
        let rest = self.arguments(&function, 1)?;
        let template = format!("($a ? ({scalar}){}($a, $rest) : $b)", function.name);
        let call = Node::new(Kind::Value(scalar), template);
        Some(call.with("a", argument).with("rest", rest).with("b", otherwise))
    }

    /// A call of any function, and the type of its result.
    pub(super) fn effectful_call(&mut self) -> Option<(Node, Option<Type>)> {
        let function = self.has_effects().then(|| self.callee(Purity::Effectful, |_| true))??;
        Some((self.call(&function)?, function.result))
    }

    pub(super) fn call_statement(&mut self) -> Option<Node> {
        let (call, result) = self.effectful_call()?;
        Some(self.keep(call, result))
    }

    /// A call of `function`, after declaring objects for its `restrict` parameters to point to.
    pub(super) fn first_call(&mut self, function: &Function) -> Vec<Node> {
        let mut statements = Vec::new();
        self.frame.operator_depth = 1;
        for parameter in &function.parameters {
            if let (Purity::Restricted, Parameter::Value(Type::Pointer(target))) =
                (function.purity, parameter)
            {
                let initializer = self.braced_initializer(target);
                statements.push(self.local(Type::clone(target), initializer));
            }
        }
        let call = self.retry(|this| this.call(function));
        statements.extend(call.map(|call| self.keep(call, function.result.clone())));
        statements
    }

    /// Puts the result of `call` in a variable. Any other lvalue could be changed by the call.
    fn keep(&mut self, call: Node, result: Option<Type>) -> Node {
        let Some(ty) = result else { return Node::statement("$call;").with("call", call) };
        let is_destination = |&position: &usize| {
            self.variables[position].ty == ty && self.permits(Usage::Write, position)
        };
        let destinations: Vec<usize> = (0..self.variables.len()).filter(is_destination).collect();
        match self.random.pick_recent(destinations) {
            Some(position) if self.random.chance(40) => {
                let name = &self.variables[position].name;
                Node::statement(format!("{name} = $call;")).with("call", call)
            }
            _ => self.local(ty, call),
        }
    }

    fn call(&mut self, function: &Function) -> Option<Node> {
        self.call_with(function, None)
    }

    /// A call whose `first` argument may be given.
    pub(super) fn call_with(&mut self, function: &Function, first: Option<Node>) -> Option<Node> {
        let arguments = match first {
            Some(first) => Node::joined(vec![first, self.arguments(function, 1)?], ", "),
            None => self.arguments(function, 0)?,
        };
        let name = &function.name;
        let callee = match function.purity == Purity::Effectful && self.random.chance(15) {
            true => {
                format!("(__typeof__({name}) *{}){{{name}}}", self.random.pick(&["volatile", ""]))
            }
            false => name.clone(),
        };
        Some(Node::fixed(format!("{callee}($arguments)")).with("arguments", arguments))
    }

    /// The arguments for `function`, but for the first `skipped`.
    fn arguments(&mut self, function: &Function, skipped: usize) -> Option<Node> {
        let (mut arguments, mut restricted) = (Vec::new(), Vec::new());
        for parameter in &function.parameters[skipped..] {
            let argument = self.shallower(1, |this| match parameter {
                Parameter::Value(Type::Pointer(target))
                    if function.purity == Purity::Restricted =>
                {
                    // Different variables that are not pointers cannot overlap.
                    let is_apart = |position: usize, variable: &Variable| {
                        !matches!(variable.ty, Type::Pointer(_)) && !restricted.contains(&position)
                    };
                    let (address, root) = this.address(&is_apart, target)?;
                    restricted.push(root);
                    Some(address)
                }
                Parameter::Value(Type::Scalar(scalar)) if this.random.chance(20) => {
                    Some(this.constant(*scalar))
                }
                Parameter::Value(ty) => this.value_of(ty),
                Parameter::Constant(_, constant) => Some(constant.clone()),
                Parameter::Divisor => this
                    .known_divisor(Scalar::U64)
                    .or_else(|| this.expand(Kind::Fixed, "$a | %BIT", Scalar::U64)),
                Parameter::Depth => this.expand(Kind::Fixed, "$any & 3", Scalar::INT),
            });
            arguments.push(argument?);
        }
        Some(Node::joined(arguments, ", "))
    }
}
