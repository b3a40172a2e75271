//! Functions, and the program that they make up.

use super::ENTRY;
use super::generator::{Frame, Generator, Purity, Role};
use super::tree::Node;
use crate::c::{Scalar, Type, text};

/// What a caller needs to know.
#[derive(Clone)]
pub(super) struct Function {
    pub(super) name: String,
    pub(super) purity: Purity,
    pub(super) result: Option<Type>,
    pub(super) parameters: Vec<Parameter>,
    pub(super) cost: u32,
}

#[derive(Clone)]
pub(super) enum Parameter {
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
        let functions =
            Node::sequence((0..function_count).filter_map(|_| self.function(statements)));
        let entry = self.entry(statements, &functions.draft());
        definitions.extend(self.helpers);
        Node::joined(vec![Node::sequence(definitions), functions, entry], " ")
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
            Parameter::Divisor => (Type::Scalar(Scalar::U64), Role::Divisor),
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
}

impl Function {
    fn is_recursive(&self) -> bool {
        matches!(self.parameters[0], Parameter::Depth)
    }
}
