//! Function definitions (C17 6.9.1).

use cranelift_entity::EntityRef;
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{self, DerivationKind, Ident};

use super::builtins::Inquiries;
use super::declarations::Item;
use super::declarator::{Parameters, Role};
use super::jumps::Jumps;
use super::scope::Entity;
use super::warnings::{IMPLICIT_INT, UNUSED_PARAMETER, UNUSED_VARIABLE};
use super::{Checked, Checker};
use crate::Options;
use crate::tree::{Definition, ExprId, Function, GlobalId, Local, LocalId, Scope, Stmt};
use crate::types::{FunctionType, Type};

/// What is known while the body of a function is checked.
pub(super) struct Context {
    pub(super) name: Ident,
    pub(super) result: Type,
    pub(super) variadic: bool,
    /// Its options, if they are not the command line's.
    options: Option<Box<Options>>,
    pub(super) jumps: Jumps,
    /// Unwinding must run a cleanup of the function's.
    pub(super) has_cleanup_list: bool,
    /// The open blocks, for a debugger.
    pub(super) blocks: Vec<Scope>,
    /// The body hands on its unnamed arguments, or counts them.
    pub(super) forwards_arguments: bool,
    pub(super) inquiries: Inquiries,
    /// How many expressions come before those of the body.
    first_expr: usize,
    /// The first use of a name with internal linkage, or the first modifiable static variable.
    pub(super) first_static: Option<Ident>,
}

impl Checker<'_> {
    pub(super) fn context(&mut self) -> &mut Context {
        self.function.as_mut().expect("statements are checked only inside functions")
    }

    /// The options that hold at this point.
    pub(super) fn current_options(&self) -> &Options {
        self.function.as_ref().and_then(|it| it.options.as_deref()).unwrap_or(self.options)
    }

    /// The innermost block, if a debugger is to be told what it holds.
    pub(super) fn debug_scope(&mut self) -> Option<&mut Scope> {
        self.function.as_mut().filter(|_| self.options.debug)?.blocks.last_mut()
    }

    pub(super) fn function_definition(&mut self, syntax: &ast::FunctionDefinition) {
        let specified = self.specifiers(&syntax.specifiers, false);
        let declared = self.declarator(&specified, &syntax.declarator, Role::Definition);
        let (Some(name), Some(function)) =
            (syntax.declarator.name, self.types().as_function(declared.ty))
        else {
            return;
        };
        self.unit.pos = name.pos;
        if let (Some(first), true) =
            (syntax.parameter_declarations.first(), declared.parameters.is_some())
        {
            self.error(first.specifiers.pos, "old-style parameter declarations follow a prototype");
        }
        let parameters = declared.parameters.unwrap_or_else(|| self.old_style_parameters(syntax));
        let (ty, arriving) = match function.prototyped {
            true => (declared.ty, function.params.clone()),
            false => self.old_style_type(name, &function, &parameters.locals),
        };
        let item =
            Item { name, specified: &specified, ty, attributes: &declared.attributes, label: None };
        let id = self.declare_function(&item, true).and_then(|id| self.begin_definition(id, name));
        if let (Ok(id), true) = (id, ty.is(declared.ty) && !function.prototyped) {
            self.histories[id].old_style_params = Some(arriving.clone());
        }
        let result = self.check_signature(name, function.result, &parameters.locals);
        if declared.attributes.written.has("simd") {
            self.warn_unsupported("simd", name.pos);
        }
        let options = id.ok().and_then(|id| self.histories[id].tuning.options(self.options));
        self.unit.follow(options.as_deref().unwrap_or(self.options));
        self.function = Some(Context {
            options,
            name,
            result,
            variadic: function.variadic,
            jumps: Jumps::default(),
            has_cleanup_list: false,
            blocks: vec![Scope {
                open: syntax.body.open,
                close: syntax.body.close,
                ..Scope::default()
            }],
            forwards_arguments: false,
            inquiries: Inquiries::default(),
            first_expr: self.unit.exprs.len(),
            first_static: None,
        });
        let params = parameters.locals.iter().copied().zip(arriving).collect();
        let body = self.function_body(syntax.body, parameters);
        self.finish_definition(id, params, body);
        self.unit.follow(self.options);
    }

    fn begin_definition(&mut self, id: GlobalId, name: Ident) -> Checked<GlobalId> {
        let global = &mut self.unit.globals[id];
        let earlier = std::mem::replace(&mut global.pos, name.pos);
        if let Definition::Function(_) = global.definition {
            let message = format!("redefinition of {}", self.quote(name.name));
            return Err(self.conflict(name.pos, message, earlier));
        }
        if !self.is_inline_only(id) {
            self.forget_library_function(id);
        }
        Ok(id)
    }

    /// Checks that the result and the parameters have sizes, and gives the result's type.
    fn check_signature(&mut self, name: Ident, result: Type, params: &[LocalId]) -> Type {
        for &param in params {
            let Local { ty, pos, .. } = self.unit.locals[param];
            if !self.types().is_complete(ty) {
                self.error(pos, format!("the parameter has incomplete type {}", self.show(ty)));
                self.unit.locals[param].ty = Type::ERROR;
            }
        }
        if result.is_void() || self.types().is_complete(result) {
            return result;
        }
        self.error(name.pos, format!("the return type {} is incomplete", self.show(result)));
        Type::ERROR
    }

    fn function_body(&mut self, block: &ast::Block, parameters: Parameters) -> Stmt {
        self.scopes.reopen(&parameters.scope);
        let mut body: Vec<Stmt> = parameters.array_sizes.into_iter().map(Stmt::Expr).collect();
        self.in_region(&mut body, |this, body| this.statements(block.items, body));
        for (index, binding) in self.scopes.close().ordinary.iter().enumerate() {
            let is_parameter = index < parameters.scope.ordinary.len();
            self.warn_if_unused(
                binding,
                if is_parameter { UNUSED_PARAMETER } else { UNUSED_VARIABLE },
            );
        }
        self.finish_jumps();
        Stmt::Block(body)
    }

    fn finish_definition(
        &mut self,
        id: Checked<GlobalId>,
        params: Vec<(LocalId, Type)>,
        body: Stmt,
    ) {
        let (Some(mut context), Ok(id)) = (self.function.take(), id) else { return };
        // The C library's wrappers guard calls of functions that do not exist by tests that only
        // the midend folds. Without it, calls go to their external definitions.
        if context.forwards_arguments
            && !self.answers_late()
            && self.is_inline_only(id)
            && self.sources.in_system_header(context.name.pos)
        {
            return;
        }
        let exprs = (context.first_expr..self.unit.exprs.len()).map(ExprId::new);
        self.keep_variables_for_jumps(exprs.clone());
        self.finish_inquiries(id, context.inquiries, &params, &body, exprs);
        self.histories[id].first_static = context.first_static;
        let (attributes, tuning) =
            (&mut self.unit.globals[id].attributes, &self.histories[id].tuning);
        attributes.flow.unoptimized = tuning.is_unoptimized();
        attributes.alignment = attributes.alignment.max(tuning.alignment());
        let function = Function {
            params,
            body,
            addressed_labels: context.jumps.addressed,
            scope: context.blocks.pop().unwrap_or_default(),
            options: context.options,
            has_cleanup_list: context.has_cleanup_list,
        };
        self.define(id, Definition::Function(Box::new(function)));
    }

    /// The parameters of `f(a, b) int a; { ... }`.
    fn old_style_parameters(&mut self, syntax: &ast::FunctionDefinition) -> Parameters {
        let names = match syntax.declarator.derivations.last().map(|derivation| derivation.kind) {
            Some(DerivationKind::OldStyle(names)) => names,
            _ => &[],
        };
        self.in_parameter_scope(|this| {
            for declaration in syntax.parameter_declarations {
                this.old_style_declaration(declaration, names);
            }
            let mut locals = Vec::new();
            for &name in names {
                let local = this.old_style_parameter(name);
                if locals.contains(&local) {
                    let message =
                        format!("there are two parameters named {}", this.quote(name.name));
                    this.error(name.pos, message);
                }
                locals.push(local);
            }
            locals
        })
    }

    fn old_style_declaration(&mut self, declaration: &ast::Declaration, names: &[Ident]) {
        let specified = self.specifiers(&declaration.specifiers, false);
        for ast::InitDeclarator { declarator, initializer, .. } in declaration.declarators {
            let declared = self.declarator(&specified, declarator, Role::Parameter);
            let name = declarator.name.filter(|name| names.iter().any(|it| it.name == name.name));
            if name.is_none() {
                self.error(declarator.pos, "this declares no parameter of the function");
            } else if initializer.is_some() {
                self.error(declarator.pos, "a parameter cannot be initialized");
            }
            self.parameter(&specified, &declared, name, declarator.pos);
        }
    }

    fn old_style_parameter(&mut self, name: Ident) -> LocalId {
        if let Some(Entity::Local(local)) =
            self.scopes.ordinary.find_here(name.name).map(|it| it.value)
        {
            return local;
        }
        if self.is_at_least(Version::C99) {
            let message = format!("type of {} defaults to 'int'", self.quote(name.name));
            self.warn(IMPLICIT_INT, name.pos, message);
        }
        let local = self.unit.locals.push(Local::new(Some(name.name), Type::INT, name.pos));
        self.scopes.ordinary.bind(name, Entity::Local(local));
        local
    }

    /// The type of an old-style definition, and the types in which its arguments arrive: promoted,
    /// unless an earlier prototype says otherwise, as GNU C allows.
    fn old_style_type(
        &mut self,
        name: Ident,
        function: &FunctionType,
        params: &[LocalId],
    ) -> (Type, Vec<Type>) {
        let written: Vec<Type> =
            params.iter().map(|&it| self.unit.locals[it].ty.unqualified()).collect();
        let earlier =
            self.linked.get(&name.name).copied().filter(|&id| !self.histories[id].implicit);
        let prototype = earlier.and_then(|id| self.types().as_function(self.unit.globals[id].ty));
        if let Some(prototype) = prototype.filter(|it| it.prototyped) {
            self.match_prototype(name, &prototype.params, &written);
            let merged =
                FunctionType { result: function.result, ..FunctionType::clone(&prototype) };
            return (self.unit.types.function(merged), prototype.params.clone());
        }
        let promoted = written.iter().map(|&ty| self.types().promote_argument(ty)).collect();
        (self.unit.types.function(function.clone()), promoted)
    }

    fn match_prototype(&mut self, name: Ident, prototype: &[Type], written: &[Type]) {
        let types = self.types();
        let agree = |(&declared, &written): (&Type, &Type)| {
            types.compatible(declared, written)
                || types.compatible(declared, types.promote_argument(written))
        };
        if prototype.len() != written.len() || !prototype.iter().zip(written).all(agree) {
            let message =
                format!("the parameters of {} do not match its prototype", self.quote(name.name));
            self.error(name.pos, message);
        }
    }
}
