//! Expressions (C17 6.5): the dispatch on their kind, names, and those that are about types.

use vsdgc_flow::{Pos, with_stack};
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::{self, ExprKind as Syntax, Ident, TypeOrExpr};

use super::scope::Entity;
use super::warnings::VARARGS;
use super::{Checked, Checker, Reported};
use crate::build::{Reading, Steps};
use crate::limits;
use crate::tree::{ExprId, ExprKind, GlobalId, Linkage};
use crate::types::Type;

impl Checker<'_> {
    /// Checks an expression. The result may designate an object or a function.
    pub(super) fn expression(&mut self, syntax: &ast::Expr) -> Checked {
        let outer = std::mem::replace(&mut self.unit.pos, syntax.pos);
        let result = with_stack(|| self.expression_of_kind(syntax.kind, syntax.pos));
        self.unit.pos = outer;
        self.limit_tree(syntax.pos)?;
        result.and_then(|expr| if self.unit.ty(expr).is_error() { Err(Reported) } else { Ok(expr) })
    }

    fn limit_tree(&mut self, pos: Pos) -> Checked<()> {
        if self.unit.exprs.len() > limits::EXPRESSIONS && self.too_large.is_none() {
            self.too_large = Some(self.error(
                pos,
                format!("the unit needs more than {} operations", limits::EXPRESSIONS),
            ));
        }
        self.too_large.map_or(Ok(()), Err)
    }

    fn expression_of_kind(&mut self, kind: Syntax, pos: Pos) -> Checked {
        match kind {
            Syntax::Name(name) => self.name(name, pos),
            Syntax::Integer(literal) => Ok(self.integer_literal(literal)),
            Syntax::Float(literal) => self.float_literal(literal),
            Syntax::Character(literal) => Ok(self.character_literal(literal)),
            Syntax::String(literal) => Ok(self.string_literal(literal)),
            Syntax::Bool(value) => Ok(self.unit.integer(Type::BOOL, value.into())),
            Syntax::Nullptr => Ok(self.unit.integer(Type::NULLPTR, 0)),
            Syntax::Parenthesized(inner) => self.expression(inner),
            Syntax::Unary(operator, operand) => self.unary(operator, operand),
            Syntax::Binary(operator, left, right) => self.binary(operator, left, right),
            Syntax::Assign(operator, target, value) => self.assignment(operator, target, value),
            Syntax::Comma(first, second) => {
                let (first, second) = self.both(first, second, Self::value_or_void)?;
                let result = self.unit.comma(first, self.unit.with_excess(second));
                Ok(self.unit.result_of_type(result, self.unit.ty(second)))
            }
            Syntax::Conditional(condition, yes, no) => self.conditional(condition, yes, no),
            Syntax::Call(callee, args) => self.call(callee, args),
            Syntax::Index(array, index) => self.subscript(array, index),
            Syntax::Member(record, name) => {
                let record = self.expression(record)?;
                self.member_access(record, name)
            }
            Syntax::Arrow(pointer, name) => self.arrow(pointer, name),
            Syntax::Cast(name, operand) => self.with_type(name, |this, ty| {
                let value = this.value_or_void(operand)?;
                this.cast(value, ty)
            }),
            Syntax::CompoundLiteral(name, list) => self.compound_literal(name, list, pos),
            Syntax::Sizeof(operand) => self.size_of(operand),
            Syntax::Alignof(operand) => {
                self.alignment_of(operand, pos).map(|it| self.unit.size(it.into()))
            }
            Syntax::Generic(selector, associations) => {
                self.generic_selection(selector, associations)
            }
            Syntax::Statements(block) => self.statement_expression(block),
            Syntax::LabelAddress(label) => self.label_address(label),
            Syntax::VaArg(list, name) => {
                self.with_type(name, |this, ty| this.next_argument(list, ty))
            }
            Syntax::Offsetof(name, path) => {
                self.with_type(name, |this, ty| this.offset_of(ty, path))
            }
            Syntax::TypesCompatible(left, right) => {
                let (left, right) = (self.unevaluated_type(left), self.unevaluated_type(right));
                let compatible = self.unit.types.compatible_unqualified(left?, right?);
                Ok(self.unit.boolean(compatible))
            }
            Syntax::ConvertVector(vector, name) => {
                self.with_type(name, |this, ty| this.convert_vector(vector, ty))
            }
        }
    }

    /// Checks two operands, the second even if the first is in error.
    pub(super) fn both(
        &mut self,
        left: &ast::Expr,
        right: &ast::Expr,
        check: fn(&mut Self, &ast::Expr) -> Checked,
    ) -> Checked<(ExprId, ExprId)> {
        let (left, right) = (check(self, left), check(self, right));
        Ok((left?, right?))
    }

    /// Runs `check` on an operand that will never be evaluated, so that it draws fewer warnings.
    pub(super) fn unevaluated<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.unevaluated_if(true, check)
    }

    pub(super) fn unevaluated_if<T>(
        &mut self,
        unevaluated: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.unevaluated_depth += u32::from(unevaluated);
        let result = check(self);
        self.unevaluated_depth -= u32::from(unevaluated);
        result
    }

    /// What `operation` makes of a type name, after the lengths of its arrays are computed.
    fn with_type(
        &mut self,
        name: &ast::TypeName,
        operation: impl FnOnce(&mut Self, Type) -> Checked,
    ) -> Checked {
        let (ty, sizes) = self.with_array_sizes(|this| this.type_name(name));
        let result = operation(self, ty?)?;
        Ok(self.unit.sequence(sizes, result))
    }

    fn unevaluated_type(&mut self, name: &ast::TypeName) -> Checked<Type> {
        self.with_array_sizes(|this| this.type_name(name)).0
    }

    /// The value of an integer constant expression; `what` says in an error what it is for.
    pub(super) fn integer_constant(&mut self, syntax: &ast::Expr, what: &str) -> Checked<i128> {
        let value = self.value(syntax)?;
        self.constant_value(value, what)
    }

    pub(super) fn constant_value(&mut self, value: ExprId, what: &str) -> Checked<i128> {
        let ty = self.unit.ty(value);
        match self.unit.static_bits(value, Reading::Nothing).filter(|_| self.types().is_integer(ty))
        {
            Some(bits) => Ok(self.unit.integer_from_bits(ty, bits)),
            None => self.fail(self.unit[value].pos, format!("{what} is not an integer constant")),
        }
    }

    fn name(&mut self, name: Name, pos: Pos) -> Checked {
        let Some(binding) = self.scopes.ordinary.find(name) else {
            return self.undeclared_name(Ident { name, pos });
        };
        self.check_availability(&binding, pos);
        match binding.value {
            Entity::Local(local) => {
                self.unit.locals[local].referenced = true;
                Ok(self.unit.local(local))
            }
            Entity::Global(global) => {
                self.refer_to(global);
                Ok(self.unit.global(global))
            }
            Entity::Enumerator(ty, value) => Ok(self.unit.integer(ty, value)),
            Entity::Typedef(_) => {
                self.fail(pos, format!("{} is a type, not a value", self.quote(name)))
            }
            Entity::Undeclared => Err(Reported),
        }
    }

    fn refer_to(&mut self, id: GlobalId) {
        let global = &mut self.unit.globals[id];
        global.referenced = true;
        if let (Linkage::Internal, Some(name), Some(context)) =
            (global.linkage, global.name, &mut self.function)
        {
            context.first_static.get_or_insert(Ident { name, pos: self.unit.pos });
        }
    }

    fn undeclared_name(&mut self, name: Ident) -> Checked {
        if let "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" = self.names.text(name.name) {
            return Ok(self.function_name());
        }
        if let Some(function) = self.library_builtin(name.name) {
            return Ok(self.unit.global(function));
        }
        if let Some(meaning) = self.prelude_meaning(name.name) {
            return self.prelude_value(name.name, meaning);
        }
        let suggestion = self.suggestion(name.name, Self::visible_names);
        self.scopes.ordinary.bind(name, Entity::Undeclared);
        self.fail(name.pos, format!("{} undeclared{suggestion}", self.quote(name.name)))
    }

    pub(super) fn visible_names(&self) -> Vec<Name> {
        let bindings = self.scopes.ordinary.bindings().iter();
        bindings.filter(|it| !matches!(it.value, Entity::Undeclared)).map(|it| it.name).collect()
    }

    /// The operand is evaluated only if it is a variable length array (C17 6.5.3.4 §2).
    fn size_of(&mut self, operand: TypeOrExpr) -> Checked {
        let (ty, mut steps) = match operand {
            TypeOrExpr::Type(name) => self.with_array_sizes(|this| this.type_name(name)),
            TypeOrExpr::Expr(syntax) => {
                let expr = self.unevaluated(|this| this.expression(syntax))?;
                self.forbid_bit_field(expr, "sizeof")?;
                let ty = self.unit.ty(expr);
                let evaluated = self.types().is_variable_length(ty) && self.unit[expr].has_effects;
                (Ok(ty), Steps::from_iter(evaluated.then(|| self.unit.address_of(expr))))
            }
        };
        let ty = self.measurable(ty?, "sizeof", self.unit.pos)?;
        if !self.types().is_variable_length(ty) {
            steps.clear();
        }
        let size = self.unit.size_of(ty);
        Ok(self.unit.sequence(steps, size))
    }

    /// GNU C measures `void` and functions too.
    pub(super) fn measurable(&mut self, ty: Type, operation: &str, pos: Pos) -> Checked<Type> {
        if self.types().is_complete(ty) || ty.is_void() || self.types().is_function(ty) {
            return Ok(ty);
        }
        let message =
            format!("invalid application of '{operation}' to incomplete type {}", self.show(ty));
        self.fail(pos, message)
    }

    pub(super) fn alignment_of(&mut self, operand: TypeOrExpr, pos: Pos) -> Checked<u32> {
        let (ty, declared) = match operand {
            TypeOrExpr::Type(name) => (self.unevaluated_type(name)?, None),
            TypeOrExpr::Expr(syntax) => {
                let expr = self.unevaluated(|this| this.expression(syntax))?;
                self.forbid_bit_field(expr, "_Alignof")?;
                let declared = match self.unit[expr].kind {
                    ExprKind::Local(local) => self.unit.locals[local].alignment,
                    ExprKind::Global(global) => self.unit.globals[global].attributes.alignment,
                    _ => self.unit.field_of(expr).map(|field| field.alignment),
                };
                (self.unit.ty(expr), declared)
            }
        };
        self.measurable(self.types().innermost_element(ty), "_Alignof", pos)?;
        Ok(declared.unwrap_or_else(|| self.types().align_of(ty)))
    }

    /// C17 6.5.1.1.
    fn generic_selection(
        &mut self,
        selector: &ast::Expr,
        associations: &[ast::GenericAssociation],
    ) -> Checked {
        let selector = self.unevaluated(|this| this.expression(selector))?;
        let selector = self.decay_or_load(selector)?;
        let wanted = self.unit.ty(selector).unqualified();
        let mut types: Vec<Option<Type>> = Vec::new();
        for association in associations {
            let ty = association.type_name.map(|name| self.association_type(name)).transpose()?;
            let clashes = |earlier: &Option<Type>| match (*earlier, ty) {
                (Some(earlier), Some(ty)) => self.types().compatible(earlier, ty),
                (earlier, ty) => earlier == ty,
            };
            if let Some(index) = types.iter().position(clashes) {
                let message = "'_Generic' has two associations for one type".to_owned();
                return Err(self.conflict(association.pos, message, associations[index].pos));
            }
            types.push(ty);
        }
        let matching =
            types.iter().position(|ty| ty.is_some_and(|ty| self.types().compatible(ty, wanted)));
        let Some(chosen) = matching.or(types.iter().position(Option::is_none)) else {
            let message = format!("'_Generic' has no association for {}", self.show(wanted));
            return self.fail(self.unit.pos, message);
        };
        self.choose(associations.iter().map(|association| association.value), chosen)
    }

    /// Checks all of `choices`, and gives the one at index `chosen`.
    pub(super) fn choose<'s>(
        &mut self,
        choices: impl Iterator<Item = &'s ast::Expr<'s>>,
        chosen: usize,
    ) -> Checked {
        let check =
            |(index, choice)| self.unevaluated_if(index != chosen, |this| this.expression(choice));
        let checked: Vec<Checked> = choices.enumerate().map(check).collect();
        checked[chosen]
    }

    fn association_type(&mut self, name: &ast::TypeName) -> Checked<Type> {
        let ty = self.unevaluated_type(name)?;
        if !self.types().is_complete(ty) || self.types().is_variably_modified(ty) {
            let message = format!("'_Generic' cannot select on {}", self.show(ty));
            return self.fail(name.specifiers.pos, message);
        }
        Ok(ty)
    }

    fn next_argument(&mut self, list: &ast::Expr, ty: Type) -> Checked {
        let (list, pos) = (self.value(list)?, self.unit.pos);
        self.require_va_list(list)?;
        if !self.types().is_complete(ty) || self.types().is_array(ty) {
            return self.fail(pos, format!("no argument can have type {}", self.show(ty)));
        }
        let promoted = self.types().promote_argument(ty).unqualified();
        if self.types().is_promoted(ty) {
            let message = format!(
                "{} is promoted to {} when passed through '...'",
                self.show(ty),
                self.show(promoted)
            );
            self.warn(VARARGS, pos, message);
        }
        let argument = self.unit.add(ExprKind::NextArgument(list), promoted);
        Ok(self.unit.convert(argument, ty))
    }

    pub(super) fn require_va_list(&mut self, list: ExprId) -> Checked<()> {
        if self.types().pointee(self.unit.ty(list)).is_some_and(|it| it.is(self.va_list_record)) {
            return Ok(());
        }
        let message = format!("expected a 'va_list', but have {}", self.show_type_of(list));
        self.fail(self.unit[list].pos, message)
    }
}
