//! Global and local variables, their types, and the statements that observe what they hold.

use std::rc::Rc;

use super::generator::{Generator, Role, Variable};
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type};

impl Generator {
    /// A scalar, or with the given chance a record.
    pub(super) fn value_type(&mut self, record_percent: u32) -> Type {
        let record = self.random.chance(record_percent).then(|| self.record_type()).flatten();
        record.unwrap_or_else(|| Type::Scalar(self.scalar_type()))
    }

    /// A pointer to some kind of object that is in scope.
    pub(super) fn pointer_type(&mut self) -> Option<Type> {
        let target = match self.random.chance(45) {
            true => Type::array(Type::Scalar(self.scalar_type()), 8),
            false => self.value_type(30),
        };
        self.any_address(&target).map(|_| Type::Pointer(Rc::new(target)))
    }

    fn aggregate_type(&mut self) -> Type {
        match self.value_type(50) {
            Type::Scalar(scalar) if self.random.chance(15) => {
                Type::array(Type::array(Type::Scalar(scalar), 4), 2)
            }
            element @ Type::Scalar(_) => Type::array(element, self.random.pick(&[2, 8, 8, 10])),
            record if self.random.chance(15) => Type::array(record, 2),
            record => record,
        }
    }

    pub(super) fn globals(&mut self) -> Vec<Node> {
        let mut types = Vec::new();
        for scalar in self.palette.clone() {
            let scalar = Type::Scalar(scalar);
            if self.random.chance(60) {
                types.push((Type::array(scalar.clone(), self.random.pick(&[8, 10])), Role::Plain));
            }
            if self.random.chance(60) {
                types.push((
                    scalar,
                    if self.random.chance(25) { Role::Volatile } else { Role::Plain },
                ));
            }
        }
        types.extend(self.records.iter().map(|record| (Type::Record(record.clone()), Role::Plain)));
        if self.random.chance(40) {
            types.push((self.aggregate_type(), Role::Constant));
        }
        let mut globals: Vec<_> =
            types.into_iter().map(|(ty, role)| self.global(ty, role)).collect();
        globals.extend(self.global_pointer());
        globals
    }

    fn global(&mut self, ty: Type, role: Role) -> Node {
        let storage =
            self.random.pick(&["static", "static", "static", "", "", "static _Thread_local"]);
        let qualifier = match role {
            Role::Volatile => "volatile",
            Role::Constant => "const",
            _ => "",
        };
        let initializer = ty.initializer(&mut |scalar| scalar.random_literal(&mut self.random));
        let declaration = self.declare("g", ty, role);
        Node::fixed(format!("{storage} {qualifier} {declaration} = {initializer};"))
    }

    /// A global pointer, with an array of its own to start in.
    fn global_pointer(&mut self) -> Option<Node> {
        self.random.chance(50).then(|| {
            let element = Type::Scalar(self.scalar_type());
            let array = self.declare("g", Type::array(element.clone(), 8), Role::Plain);
            let start = self.variables[self.variables.len() - 1].name.clone();
            let pointer = self.declare("g", Type::Pointer(Rc::new(element)), Role::Plain);
            Node::fixed(format!("static {array}; static {pointer} = {start} + 1;"))
        })
    }

    /// Brings a new variable into scope, and gives its declaration without an initializer.
    pub(super) fn declare(&mut self, stem: &str, ty: Type, role: Role) -> String {
        let name = self.fresh_name(stem);
        let declaration = ty.declare(&format!("#{name}"));
        self.variables.push(Variable { name, ty, role });
        declaration
    }

    /// Declares a local variable that starts as `initializer`.
    pub(super) fn local(&mut self, ty: Type, initializer: Node) -> Node {
        let declaration = self.declare("v", ty, Role::Plain);
        Node::statement(format!("{declaration} = $initializer;")).with("initializer", initializer)
    }

    pub(super) fn scalar_local(&mut self) -> Option<Node> {
        let scalar = self.scalar_type();
        let value = self.value(scalar);
        Some(self.local(Type::Scalar(scalar), value))
    }

    pub(super) fn aggregate_local(&mut self) -> Option<Node> {
        let ty = self.aggregate_type();
        let initializer = match ty {
            Type::Record(_) => self.value_of(&ty)?,
            _ => self.braced_initializer(&ty),
        };
        Some(self.local(ty, initializer))
    }

    pub(super) fn pointer_local(&mut self) -> Option<Node> {
        let ty = self.pointer_type()?;
        let pointer = self.value_of(&ty)?;
        Some(self.local(ty, pointer))
    }

    /// An expression of a scalar, record or pointer type.
    pub(super) fn value_of(&mut self, ty: &Type) -> Option<Node> {
        match ty {
            Type::Scalar(scalar) => Some(self.value(*scalar)),
            Type::Record(_) => Some(self.record_value(ty)),
            Type::Array(..) | Type::Complex(_) => None,
            Type::Pointer(_) if self.frame.operator_depth > 0 && self.random.chance(30) => self
                .shallower(1, |this| {
                    let choice = Node::fixed("($test ? $a : $b)").with("test", this.test());
                    Some(choice.with("a", this.value_of(ty)?).with("b", this.value_of(ty)?))
                }),
            Type::Pointer(target) => self.any_address(target),
        }
    }

    /// An initializer in which some of the numbers are computed.
    pub(super) fn braced_initializer(&mut self, ty: &Type) -> Node {
        let mut values = Vec::new();
        let template = ty.initializer(&mut |scalar| {
            if values.len() == 3 || self.random.chance(50) {
                return scalar.random_literal(&mut self.random);
            }
            values.push(self.shallower(2, |this| this.value(scalar)));
            format!("${}", values.len() - 1)
        });
        let fill = |node: Node, (hole, value): (usize, Node)| node.with(&hole.to_string(), value);
        values.into_iter().enumerate().fold(Node::fixed(template), fill)
    }

    /// Statements that make the output depend on the variables from position `first` on.
    pub(super) fn observations(&mut self, first: usize) -> Vec<Node> {
        let mut statements = Vec::new();
        for position in first..self.variables.len() {
            let Variable { name, ty, role } = self.variables[position].clone();
            match &ty {
                _ if role == Role::Constant => {}
                Type::Array(element, length) if let Some(scalar) = element.scalar() => {
                    let each =
                        format!("for (int #@k = 0; @k < {length}; @k++) USE(%BITS({name}[@k]));");
                    statements.extend(self.expand(Kind::Statement, &each, scalar));
                }
                _ => {
                    let mut parts = ty.traced_parts(&name);
                    self.random.shuffle(&mut parts);
                    let uses = parts.iter().take(5).map(|part| format!("USE({part});"));
                    statements.extend(uses.map(Node::statement));
                }
            }
        }
        statements
    }

    /// Statements that give some of the variables in scope new values from the input.
    pub(super) fn refreshments(&mut self) -> Vec<Node> {
        let mut statements = Vec::new();
        for Variable { name, ty, role } in self.variables.clone() {
            let template = match ty {
                _ if role == Role::Constant || self.random.chance(25) => continue,
                Type::Scalar(_) => format!("{name} = (i64)input(%SITE);"),
                Type::Array(_, length) => {
                    format!(
                        "for (int #@k = 0; @k < {length}; @k++) \
                         {name}[@k] = (i64)input(%SITE + @k);"
                    )
                }
                _ => "$sink = input(%SITE);".to_owned(),
            };
            statements.extend(self.expand(Kind::Statement, &template, Scalar::INT));
        }
        statements
    }
}
