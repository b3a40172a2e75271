//! A syntax tree in one line, with every grouping made explicit.

use crate::unit::{Unit, unit};
use vsdgc_syntax::ast::*;
use vsdgc_syntax::{Name, Names};

/// The outline of the last declaration of `unit`.
#[track_caller]
pub(crate) fn last_item(unit: &Unit) -> String {
    unit.tree(|tree, session| {
        let outline = Outline(&session.names);
        match tree.items.last().unwrap().kind {
            ExternalKind::Declaration(declaration) => outline.declaration(declaration),
            ExternalKind::Function(function) => outline.function(function),
            other => variant(other),
        }
    })
}

/// The outline of C23 statements, in which `T` is a typedef name.
#[track_caller]
pub(crate) fn statements(source: &str) -> String {
    let function = last_item(&unit(format!("typedef int T; f() {{ {source} }}")).standard("gnu23"));
    function[function.find('{').unwrap() + 1..function.len() - 1].to_owned()
}

#[track_caller]
pub(crate) fn expression(source: &str) -> String {
    statements(&format!("{source};")).trim_end_matches(';').to_owned()
}

/// The name of the variant that `node` is.
fn variant(node: impl std::fmt::Debug) -> String {
    format!("{node:?}").chars().take_while(char::is_ascii_alphanumeric).collect()
}

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl Fn(T) -> String,
) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

#[derive(Clone, Copy)]
struct Outline<'a>(&'a Names);

impl Outline<'_> {
    fn name(self, name: Name) -> String {
        self.0.text(name).to_owned()
    }

    fn expr(self, expr: &Expr<'_>) -> String {
        let show = |expr| self.expr(expr);
        match expr.kind {
            ExprKind::Name(name) => self.name(name),
            ExprKind::Integer(IntegerLiteral { value, unsigned, longs, imaginary, .. }) => {
                format!(
                    "{value}{}{}{}",
                    "u".repeat(unsigned.into()),
                    "l".repeat(longs.into()),
                    "i".repeat(imaginary.into())
                )
            }
            ExprKind::Float(float) => {
                format!("{}:{:?}{}", float.digits, float.kind, ":i".repeat(float.imaginary.into()))
            }
            ExprKind::Character(character) => character.value.to_string(),
            ExprKind::String(string) => format!("\"{}\"", string.bytes.escape_ascii()),
            ExprKind::Parenthesized(inner) => show(inner),
            ExprKind::Unary(op, operand) => format!("{op:?}({})", show(operand)),
            ExprKind::Binary(op, left, right) => {
                format!("({} {} {})", show(left), op.spelling(), show(right))
            }
            ExprKind::Assign(op, left, right) => {
                format!("({} {}= {})", show(left), op.map_or("", BinaryOp::spelling), show(right))
            }
            ExprKind::Comma(left, right) => format!("({}, {})", show(left), show(right)),
            ExprKind::Conditional(test, then, otherwise) => {
                format!("({} ? {} : {})", show(test), join(then, "", show), show(otherwise))
            }
            ExprKind::Call(callee, arguments) => {
                format!("{}({})", show(callee), join(arguments, ", ", show))
            }
            ExprKind::Index(array, index) => format!("{}[{}]", show(array), show(index)),
            ExprKind::Member(record, member) => {
                format!("{}.{}", show(record), self.name(member.name))
            }
            ExprKind::Arrow(record, member) => {
                format!("{}->{}", show(record), self.name(member.name))
            }
            ExprKind::Cast(ty, operand) => format!("({} as {})", show(operand), self.type_name(ty)),
            ExprKind::CompoundLiteral(ty, list) => {
                self.type_name(ty) + &self.initializer(Initializer::List(list))
            }
            ExprKind::Sizeof(TypeOrExpr::Type(ty)) => format!("sizeof{}", self.type_name(ty)),
            ExprKind::Sizeof(TypeOrExpr::Expr(operand)) => format!("sizeof({})", show(operand)),
            ExprKind::Statements(block) => self.block(block),
            ExprKind::Offsetof(ty, path) => {
                format!("offsetof{}{}", self.type_name(ty), self.path(path))
            }
            other => variant(other),
        }
    }

    fn path(self, path: &[Designator<'_>]) -> String {
        join(path, "", |step| match step {
            Designator::Member(member) => format!(".{}", self.name(member.name)),
            Designator::Index(index) => format!("[{}]", self.expr(index)),
            Designator::Range(first, last) => {
                format!("[{}..{}]", self.expr(first), self.expr(last))
            }
        })
    }

    fn initializer(self, initializer: Initializer<'_>) -> String {
        match initializer {
            Initializer::Expr(value) => self.expr(value),
            Initializer::List(list) => {
                format!(
                    "{{{}}}",
                    join(list.items, ",", |item| format!(
                        "{} {}",
                        self.path(item.designators),
                        self.initializer(item.value)
                    ))
                )
            }
        }
    }

    fn type_name(self, ty: &TypeName<'_>) -> String {
        format!("<{}>", self.typed(ty.specifiers, ty.declarator))
    }

    /// As it is read aloud: `a: array pointer Int`.
    fn typed(self, specifiers: Specifiers<'_>, declarator: Declarator<'_>) -> String {
        let name = declarator.name.map(|name| format!("{}:", self.name(name.name)));
        let attributes = declarator.attributes.iter().map(|attribute| self.attribute(attribute));
        let derivations =
            declarator.derivations.iter().rev().map(|derivation| self.derivation(derivation.kind));
        let specifiers = specifiers.list.iter().map(|specifier| self.specifier(specifier.kind));
        join(name.into_iter().chain(attributes).chain(derivations).chain(specifiers), " ", |word| {
            word
        })
    }

    fn derivation(self, derivation: DerivationKind<'_>) -> String {
        match derivation {
            DerivationKind::Pointer(qualifiers, _) => join(qualifiers, "", variant) + "*",
            DerivationKind::Array { length: ArrayLength::Expr(length), .. } => {
                format!("[{}]", self.expr(length))
            }
            DerivationKind::Array { length, .. } => format!("[{}]", variant(length)),
            DerivationKind::Prototype { parameters, variadic } => {
                let parameters = join(parameters, ", ", |parameter| {
                    self.typed(parameter.specifiers, parameter.declarator)
                });
                format!("fn({parameters}{})", "...".repeat(variadic.into()))
            }
            DerivationKind::OldStyle(names) => {
                format!("old({})", join(names, ", ", |name| self.name(name.name)))
            }
        }
    }

    fn specifier(self, specifier: SpecifierKind<'_>) -> String {
        match specifier {
            SpecifierKind::Basic(basic) => variant(basic),
            SpecifierKind::Qualifier(qualifier) => variant(qualifier),
            SpecifierKind::TypedefName(name) => self.name(name),
            SpecifierKind::Attributes(attributes) => {
                join(attributes, " ", |attribute| self.attribute(attribute))
            }
            other => variant(other),
        }
    }

    fn attribute(self, attribute: &Attribute<'_>) -> String {
        format!(
            "@{}({})",
            self.name(attribute.name.name),
            join(attribute.arguments, ", ", |argument| self.expr(argument))
        )
    }

    fn declaration(self, declaration: &Declaration<'_>) -> String {
        join(declaration.declarators, ", ", |declared| {
            let initializer =
                join(declared.initializer, "", |value| format!(" = {}", self.initializer(value)));
            self.typed(declaration.specifiers, declared.declarator) + &initializer
        })
    }

    fn function(self, function: &FunctionDefinition<'_>) -> String {
        let declarations = join(function.parameter_declarations, "", |declaration| {
            self.declaration(declaration) + "; "
        });
        format!(
            "{} {declarations}{}",
            self.typed(function.specifiers, function.declarator),
            self.block(function.body)
        )
    }

    fn block(self, block: &Block<'_>) -> String {
        format!("{{{}}}", join(block.items, " ", |item| self.statement(item)))
    }

    fn statement(self, statement: &Statement<'_>) -> String {
        match statement.kind {
            StatementKind::Expr(value) => self.expr(value) + ";",
            StatementKind::Block(block) => self.block(block),
            StatementKind::Declaration(declaration) => self.declaration(declaration) + ";",
            StatementKind::Labeled(labels, item) => format!(
                "{}: {}",
                join(labels, "|", |label| variant(label.kind)),
                self.statement(item)
            ),
            StatementKind::If(arms, otherwise) => {
                let arms = join(arms, " | ", |arm| {
                    format!("{} => {}", self.expr(arm.condition), self.statement(&arm.body))
                });
                format!(
                    "if<{arms}{}>",
                    join(otherwise, "", |otherwise| format!(" | {}", self.statement(otherwise)))
                )
            }
            StatementKind::For(For { init, body, .. }) => {
                format!("for<{} {}>", self.statement(init), self.statement(body))
            }
            StatementKind::Asm(Asm { outputs, inputs, clobbers, labels, .. }) => {
                format!("asm{:?}", [outputs.len(), inputs.len(), clobbers.len(), labels.len()])
            }
            other => variant(other),
        }
    }
}
