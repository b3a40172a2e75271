//! Functions that are written whole from a template, and stand before those that are generated.

use std::mem;

use super::generator::{Frame, Generator};
use super::shapes;
use super::tree::Kind;
use crate::c::Scalar;

impl Generator {
    /// Defines the function that `template` calls `@self`, and gives its name.
    pub(super) fn define(&mut self, stem: &str, template: &str, scalar: Scalar) -> Option<String> {
        let name = self.fresh_name(stem);
        let template = template.replace("@self", &name);
        let definition = self.at_file_scope(|this| this.expand(Kind::Fixed, &template, scalar))?;
        self.helpers.push(definition);
        Some(name)
    }

    /// Runs `generate` with only the globals in scope, and no statements or operators to spend.
    fn at_file_scope<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let Frame { purity, global_count, .. } = self.frame;
        let record = self.frame.record.clone();
        let frame = Frame { purity, global_count, record, ..Frame::default() };
        let frame = mem::replace(&mut self.frame, frame);
        let locals = self.variables.split_off(global_count);
        let hidden = (mem::take(&mut self.functions), mem::take(&mut self.remembered));
        let result = generate(self);
        (self.functions, self.remembered) = hidden;
        self.variables.extend(locals);
        self.frame = frame;
        result
    }

    /// The name of the function in [`shapes::HELPERS`] that `word` stands for. It is defined on
    /// first use: once in a program, or once for each record if it has to do with records.
    pub(super) fn helper(&mut self, word: &str, scalar: Scalar) -> Option<String> {
        let Some(&(_, template)) = shapes::HELPERS.iter().find(|(own, _)| *own == word) else {
            panic!("a template has the unknown word %{word}");
        };
        let record = self.frame.record.as_ref().filter(|_| template.contains("%RECORD"));
        let key = (template, record.map(|record| record.name()));
        if let Some(name) = self.helper_names.get(&key) {
            return Some(name.clone());
        }
        let name = self.define(&word.to_lowercase(), template, scalar)?;
        self.helper_names.insert(key, name.clone());
        Some(name)
    }
}
