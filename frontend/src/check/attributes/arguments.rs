//! Reads the arguments of attributes.

use std::rc::Rc;

use vsdgc_flow::{ThreadModel, Visibility};
use vsdgc_syntax::ast::{self, ExprKind as Syntax, Ident};

use crate::check::{Checked, Checker, Reported};
use crate::limits;
use crate::types::Format;

impl Checker<'_> {
    pub(super) fn bad_argument(&mut self, attribute: &ast::Attribute, wanted: &str) -> Reported {
        let name = self.quote(attribute.name.name);
        self.error(attribute.name.pos, format!("the attribute {name} takes {wanted}"))
    }

    pub(super) fn word_argument(&mut self, attribute: &ast::Attribute) -> Checked<Ident> {
        match attribute.arguments {
            &[ast::Expr { kind: Syntax::Name(name), pos }, ..] => Ok(Ident { name, pos }),
            _ => Err(self.bad_argument(attribute, "a name")),
        }
    }

    pub(super) fn string_argument(&mut self, attribute: &ast::Attribute) -> Checked<Rc<str>> {
        match attribute.arguments {
            [ast::Expr { kind: Syntax::String(text), .. }] => {
                Ok(String::from_utf8_lossy(text.bytes).into())
            }
            _ => Err(self.bad_argument(attribute, "a string")),
        }
    }

    pub(super) fn number_argument<T: TryFrom<i128>>(
        &mut self,
        attribute: &ast::Attribute,
        index: usize,
    ) -> Checked<T> {
        let argument = attribute
            .arguments
            .get(index)
            .ok_or_else(|| self.bad_argument(attribute, "a number"))?;
        let value = self.integer_constant(argument, "the argument of an attribute")?;
        T::try_from(value)
            .or_else(|_| self.fail(argument.pos, "the argument of the attribute is out of range"))
    }

    pub(super) fn priority(&mut self, attribute: &ast::Attribute) -> Checked<Option<u16>> {
        attribute.arguments.first().map(|_| self.number_argument(attribute, 0)).transpose()
    }

    pub(super) fn visibility(&mut self, attribute: &ast::Attribute) -> Checked<Visibility> {
        match &*self.string_argument(attribute)? {
            "default" => Ok(Visibility::Default),
            "protected" => Ok(Visibility::Protected),
            "hidden" | "internal" => Ok(Visibility::Hidden),
            _ => {
                Err(self.bad_argument(attribute, "'default', 'hidden', 'protected' or 'internal'"))
            }
        }
    }

    pub(super) fn thread_model(&mut self, attribute: &ast::Attribute) -> Checked<ThreadModel> {
        match &*self.string_argument(attribute)? {
            "global-dynamic" => Ok(ThreadModel::GlobalDynamic),
            "local-dynamic" => Ok(ThreadModel::LocalDynamic),
            "initial-exec" => Ok(ThreadModel::InitialExec),
            "local-exec" => Ok(ThreadModel::LocalExec),
            _ => Err(self.bad_argument(
                attribute,
                "'global-dynamic', 'local-dynamic', 'initial-exec' or 'local-exec'",
            )),
        }
    }

    pub(super) fn versioned_name(&mut self, attribute: &ast::Attribute) -> Checked<String> {
        let text = self.string_argument(attribute)?;
        let node = text.split_once('@').map(|(_, rest)| rest.strip_prefix('@').unwrap_or(rest));
        if text.starts_with('@') || node.is_none_or(|node| node.is_empty() || node.contains('@')) {
            return Err(self.bad_argument(attribute, "'name@node' or 'name@@node'"));
        }
        Ok(text.to_string())
    }

    /// The words of `optimize` or `target`: each argument is a number, or a string with commas.
    pub(super) fn word_list(&mut self, attribute: &ast::Attribute) -> Checked<Vec<Rc<str>>> {
        let mut words = Vec::new();
        for (index, argument) in attribute.arguments.iter().enumerate() {
            let text = match argument.kind {
                Syntax::String(text) => String::from_utf8_lossy(text.bytes),
                _ => self.number_argument::<u32>(attribute, index)?.to_string().into(),
            };
            words.extend(text.split(',').map(|word| word.trim().into()));
        }
        Ok(words)
    }

    /// The parameters that the arguments name, by counting from one.
    pub(super) fn parameter_indices(&mut self, attribute: &ast::Attribute) -> Checked<Vec<usize>> {
        let index = |it| Ok(self.number_argument::<usize>(attribute, it)?.wrapping_sub(1));
        (0..attribute.arguments.len()).map(index).collect()
    }

    pub(super) fn format_parameter(
        &mut self,
        attribute: &ast::Attribute,
    ) -> Checked<Option<Format>> {
        let family = self.word_argument(attribute)?;
        let format: usize = self.number_argument(attribute, 1)?;
        let first_checked: usize = self.number_argument(attribute, 2)?;
        let index = format.checked_sub(1).filter(|_| first_checked != 0);
        Ok(match self.names.text(family.name).trim_matches('_') {
            "printf" | "gnu_printf" => index.map(Format::Print),
            "scanf" | "gnu_scanf" => index.map(Format::Scan),
            _ => None,
        })
    }

    /// The alignment that `expr` asks for; none if it is zero.
    pub(in crate::check) fn alignment(&mut self, expr: &ast::Expr) -> Checked<Option<u32>> {
        match self.integer_constant(expr, "the requested alignment")? {
            0 => Ok(None),
            value if value < 0 || value.count_ones() != 1 => {
                self.fail(expr.pos, "the requested alignment is not a positive power of 2")
            }
            value if value > limits::ALIGNMENT => {
                self.fail(expr.pos, "the requested alignment is too large")
            }
            value => Ok(Some(value as u32)),
        }
    }
}
