//! Names that need no declaration: the compiler's own type names, and the runtime's prelude.

use rustc_hash::FxHashSet;
use vsdgc_flow::Effects;
use vsdgc_runtime::prelude::{self, Meaning, Scalar};
use vsdgc_syntax::ast::{self, ExternalKind};
use vsdgc_syntax::{Name, Names};

use super::builtins::Expansion;
use super::{Checked, Checker};
use crate::tree::{ExprKind, GlobalId};
use crate::types::{FieldRequest, Integer, Kind, Packing, Record, Type, Types};

/// The typedef names that the parser must know from the start.
pub(super) fn type_names(with_prelude: bool) -> Vec<&'static str> {
    let is_type =
        |name: &&str| with_prelude && matches!(prelude::lookup(name), Some(Meaning::Type(_)));
    let own = ["__builtin_va_list", "__int128_t", "__uint128_t"];
    own.into_iter().chain(prelude::names().filter(is_type)).collect()
}

/// The names declared at file scope, if the prelude is in use.
pub(super) fn file_scope_names(
    syntax: &ast::TranslationUnit,
    with_prelude: bool,
) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    for item in syntax.items.iter().filter(|_| with_prelude) {
        let mut add =
            |declarator: &ast::Declarator| names.extend(declarator.name.map(|it| it.name));
        match item.kind {
            ExternalKind::Function(definition) => add(&definition.declarator),
            ExternalKind::Declaration(it) => {
                it.declarators.iter().for_each(|it| add(&it.declarator))
            }
            ExternalKind::StaticAssert(_) | ExternalKind::Asm(_) => {}
        }
    }
    names
}

/// The structure that a `va_list` is an array of one of.
pub(super) fn va_list_record(types: &mut Types, names: &mut Names) -> Type {
    let members = [
        ("gp_offset", Type::UNSIGNED),
        ("fp_offset", Type::UNSIGNED),
        ("overflow_arg_area", Type::VOID_POINTER),
        ("reg_save_area", Type::VOID_POINTER),
    ];
    let requests = members.map(|(name, ty)| FieldRequest {
        name: Some(names.intern(name)),
        ty,
        width: None,
        alignment: None,
        packed: false,
    });
    let layout = Some(types.lay_out(&requests, Packing::default()));
    let record =
        Record { layout, ..Record::incomplete(Some(names.intern("__va_list_tag")), false) };
    let record = types.records.push(record);
    types.intern(Kind::Record(record))
}

fn scalar_type(scalar: Scalar) -> Type {
    match scalar {
        Scalar::Bool => Type::BOOL,
        Scalar::Int => Type::INT,
        Scalar::Unsigned => Type::UNSIGNED,
        Scalar::Long => Type::LONG,
        Scalar::Float => Type::FLOAT,
        Scalar::Double => Type::DOUBLE,
    }
}

impl Checker<'_> {
    pub(super) fn predeclared_type(&mut self, name: Name) -> Option<Type> {
        Some(match self.names.text(name) {
            "__builtin_va_list" => self.unit.types.array_of(self.va_list_record, 1),
            "__int128_t" => Type::integer(Integer::Int128),
            "__uint128_t" => Type::integer(Integer::UnsignedInt128),
            text => match prelude::lookup(text)? {
                Meaning::Type(scalar) => scalar_type(scalar),
                _ => return None,
            },
        })
    }

    pub(super) fn prelude_meaning(&self, name: Name) -> Option<Meaning> {
        let applies = self.options.prelude && !self.file_scope_names.contains(&name);
        applies.then(|| prelude::lookup(self.names.text(name))).flatten()
    }

    /// A name of the prelude as an expression.
    pub(super) fn prelude_value(&mut self, name: Name, meaning: Meaning) -> Checked {
        match meaning {
            Meaning::Integer(value) => Ok(self.unit.integer(Type::INT, value.into())),
            Meaning::Real(value) => {
                Ok(self.unit.add(ExprKind::Constant(value.to_bits().into()), Type::DOUBLE))
            }
            Meaning::Functions(functions) => {
                let function = self.prelude_function(&functions[0]);
                Ok(self.unit.global(function))
            }
            Meaning::Type(_) => {
                self.fail(self.unit.pos, format!("{} is a type, not a value", self.quote(name)))
            }
        }
    }

    /// The one of `functions` that takes `count` arguments, or else the nearest to that.
    pub(super) fn prelude_overload(
        &mut self,
        functions: &[prelude::Function],
        count: usize,
    ) -> GlobalId {
        let nearest = functions.iter().min_by_key(|function| function.params.len().abs_diff(count));
        self.prelude_function(nearest.unwrap_or(&functions[0]))
    }

    fn prelude_function(&mut self, function: &prelude::Function) -> GlobalId {
        let params = function.params.iter().copied().map(scalar_type).collect();
        let ty = self.unit.types.prototype(function.result.map_or(Type::VOID, scalar_type), params);
        let global = self.unit.helper(function.symbol, ty);
        self.recognize_library_function(global, function.symbol);
        // The literature's programs call these on constants, to give the optimizer something to move.
        self.histories[global].expansion.take_if(|it| matches!(it, Expansion::Evaluate(_)));
        let attributes = &mut self.unit.globals[global].attributes;
        attributes.library_floating = false;
        attributes.library_effects = Some(match function.effects {
            prelude::Effects::Total => Effects::Total,
            prelude::Effects::Observable => Effects::Any,
        });
        global
    }
}
