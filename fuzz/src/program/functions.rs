//! Functions, calls, and the program that they make up.

use super::ENTRY;
use super::generator::{Frame, Generator, Purity, Role, Variable};
use super::places::Usage;
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type, text};

/// The most statements that one call site may be estimated to execute in a call of its function.
const DEAREST_CALL: u32 = 1500;

const U64: Scalar = Scalar::Unsigned(64);

/// What a caller needs to know.
#[derive(Clone)]
pub(super) struct Function {
    name: String,
    purity: Purity,
    result: Option<Type>,
    parameters: Vec<Parameter>,
    cost: u32,
}

#[derive(Clone)]
enum Parameter {
    Value(Type),
    /// Every caller passes this constant.
    Constant(Scalar, Node),
    /// A `u64` that must not be zero, or the function traps or hangs.
    Divisor,
    /// How many more times the function calls itself: at most 3.
    Depth,
}

impl Generator {
    pub(super) fn program(mut self) -> Node {
        let mut definitions: Vec<Node> =
            (0..self.random.pick(&[0, 1, 1, 2])).map(|_| self.record_definition()).collect();
        definitions.extend(self.globals());
        // One large function or several small ones, for about the same total.
        let function_count = self.random.pick(&[0, 1, 2, 2, 3, 4]);
        let statements = 20 / (function_count + 1);
        definitions.extend((0..function_count).filter_map(|_| self.function(statements)));
        let definitions = Node::sequence(definitions);
        let entry = self.entry(statements, &definitions.draft());
        Node::joined(vec![definitions, entry], " ")
    }

    fn enter_function(&mut self, purity: Purity, result: Option<Type>, statements_left: u32) {
        let global_count = self.variables.len();
        self.frame = Frame { purity, result, global_count, statements_left, ..Frame::default() };
        self.remembered.clear();
    }

    fn remaining_statements(&mut self) -> Vec<Node> {
        let mut statements = Vec::new();
        while self.frame.statements_left > 0 {
            statements.extend(self.statement());
        }
        statements
    }

    /// The function that runs one round: takes inputs, calls the functions of `definitions`,
    /// and reports on every variable.
    fn entry(&mut self, statements: u32, definitions: &str) -> Node {
        self.enter_function(Purity::Effectful, None, statements);
        let mut body = self.refreshments();
        body.extend(self.palette.clone().into_iter().map(|scalar| self.input_local(scalar)));
        for function in self.functions.clone() {
            let mentions =
                text::words_after("@", definitions).filter(|&word| word == &function.name[1..]);
            let has_caller = mentions.count() > 1 + usize::from(function.is_recursive());
            // A function with one caller is inlined differently, so not all get a second.
            if !has_caller || self.random.chance(60) {
                body.extend(self.first_call(&function));
            }
        }
        body.extend(self.remaining_statements());
        body.extend(self.observations(0));
        let template =
            format!("static void #{ENTRY}(void) {{ u64 hash = 0; $body trace(0, hash); }}");
        Node::fixed(template).with("body", Node::sequence(body))
    }

    fn function(&mut self, statements: u32) -> Option<Node> {
        use Purity::{Const, Effectful, Pure, Restricted};
        let purity =
            self.random.pick(&[Const, Const, Pure, Restricted, Effectful, Effectful, Effectful]);
        // A function with no effects can show what it computed only in a scalar result.
        let result = match purity {
            Effectful => self.random.chance(75).then(|| self.value_type(40)),
            _ => Some(self.value_type(5)),
        };
        // The types of pointers are chosen among what any caller could point to.
        self.enter_function(Effectful, None, 0);
        let parameters = self.parameters(purity);
        self.enter_function(purity, result.clone(), statements);

        let mut function =
            Function { name: self.fresh_name("f"), purity, result, parameters, cost: 0 };
        let definition = self.scoped(&[], &[], |this| this.definition(&function))?;
        function.cost = self.frame.cost * if function.is_recursive() { 3 } else { 1 };
        self.functions.push(function);
        Some(definition)
    }

    fn parameters(&mut self, purity: Purity) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        if purity <= Purity::Pure && self.random.chance(50) {
            parameters.push(Parameter::Divisor);
        } else if purity != Purity::Restricted && self.random.chance(20) {
            parameters.push(Parameter::Depth);
        }
        let pointer_count = match purity {
            Purity::Const => 0,
            Purity::Restricted => 2,
            _ => self.random.within(0..=2),
        };
        let pointers = (0..pointer_count).filter_map(|_| self.retry(Self::pointer_type));
        parameters.extend(pointers.map(Parameter::Value));
        for _ in 0..self.random.pick(&[1, 2, 2, 3, 3, 7]) {
            parameters.push(match self.value_type(20) {
                Type::Scalar(scalar) if self.random.chance(12) => {
                    Parameter::Constant(scalar, self.constant(scalar))
                }
                ty => Parameter::Value(ty),
            });
        }
        parameters
    }

    fn definition(&mut self, function: &Function) -> Option<Node> {
        let first = self.variables.len();
        let declarations: Vec<String> =
            function.parameters.iter().map(|parameter| self.declare_parameter(parameter)).collect();
        let first_name = self.variables[first].name.clone();
        let opening = match function.parameters[0] {
            Parameter::Divisor if self.random.chance(25) => {
                format!("for (u64 rest = {first_name}; rest % 2 == 0; rest /= 2) hash++;")
            }
            Parameter::Divisor => format!("hash = 1000 / {first_name};"),
            _ => String::new(),
        };

        let mut body = self.remaining_statements();
        body.extend(self.observations(first));
        self.frame.operator_depth = 1;
        let mut ending = self.return_statement()?;
        if function.is_recursive() {
            ending = self.recursion(function, &first_name)?.with("base", ending);
        }
        let declarator = format!("#{}({})", function.name, declarations.join(", "));
        let head = match &function.result {
            Some(ty) => ty.declare(&declarator),
            None => format!("void {declarator}"),
        };
        let specifiers = self.specifiers();
        let template = format!("{specifiers} {head} {{ u64 hash = 0; {opening} $body $ending }}");
        Some(Node::fixed(template).with("body", Node::sequence(body)).with("ending", ending))
    }

    fn declare_parameter(&mut self, parameter: &Parameter) -> String {
        let (ty, role) = match parameter {
            Parameter::Value(ty @ Type::Pointer(_)) if self.frame.purity == Purity::Restricted => {
                return self.declare("a", ty.clone(), Role::Constant).replace('*', "*restrict ");
            }
            Parameter::Value(ty) => (ty.clone(), Role::Plain),
            Parameter::Constant(scalar, _) => (Type::Scalar(*scalar), Role::Plain),
            Parameter::Divisor => (Type::Scalar(U64), Role::Divisor),
            Parameter::Depth => (Type::Scalar(Scalar::INT), Role::Index),
        };
        self.declare("a", ty, role)
    }

    fn specifiers(&mut self) -> String {
        let linkage = self.random.pick(&["static", "static", "static inline", ""]);
        let promise = match self.frame.purity {
            Purity::Const if self.random.chance(70) => "__attribute__((const))",
            Purity::Pure if self.random.chance(70) => "__attribute__((pure))",
            _ => "",
        };
        let is_kept = linkage != "static inline" && self.random.chance(50);
        format!("{promise} {} {linkage}", if is_kept { "__attribute__((noinline))" } else { "" })
    }

    /// The end of a function that calls itself, mostly as its last act. It has a hole `$base`.
    fn recursion(&mut self, function: &Function, depth: &str) -> Option<Node> {
        let call = self.call_with(function, Some(Node::fixed(format!("{depth} - 1"))))?;
        let step = match &function.result {
            None => "$call;",
            Some(Type::Scalar(scalar)) if scalar.is_integer() => {
                self.random.pick(&["return $call;", "return $call;", "return hash + (u64)$call;"])
            }
            Some(_) => "return $call;",
        };
        let report = self.hash_report();
        Some(
            Node::fixed(format!("if ({depth} == 0) {{ $base }} {report} {step}"))
                .with("call", call),
        )
    }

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

    /// A call with no side effects, as a value of type `scalar`.
    pub(super) fn pure_call(&mut self, scalar: Scalar) -> Option<Node> {
        let purity = match self.frame.purity {
            Purity::Const | Purity::Restricted => Purity::Const,
            Purity::Pure | Purity::Effectful => Purity::Pure,
        };
        let converts = |from: Scalar| !from.is_float() || scalar.is_float();
        let function = self.callee(purity, |function| {
            function.result.as_ref().and_then(Type::scalar).is_some_and(converts)
        })?;
        if !matches!(function.parameters[0], Parameter::Divisor)
            || self.known_divisor(U64).is_some()
        {
            return Some(self.call(&function)?.cast(scalar));
        }
        // The guard and the argument are one hole, so that reduction cannot part them.
        let (argument, otherwise) = (self.shallower(1, |this| this.value(U64)), self.value(scalar));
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
    fn first_call(&mut self, function: &Function) -> Vec<Node> {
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

    fn call_with(&mut self, function: &Function, first: Option<Node>) -> Option<Node> {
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
                Parameter::Divisor => {
                    this.known_divisor(U64).or_else(|| this.expand(Kind::Fixed, "$a | %BIT", U64))
                }
                Parameter::Depth => this.expand(Kind::Fixed, "$any & 3", Scalar::INT),
            });
            arguments.push(argument?);
        }
        Some(Node::joined(arguments, ", "))
    }
}

impl Function {
    fn is_recursive(&self) -> bool {
        matches!(self.parameters[0], Parameter::Depth)
    }
}
