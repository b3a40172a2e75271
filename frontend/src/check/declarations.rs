//! Declarations of typedef names and objects (C17 6.7).

use vsdgc_flow::Pos;
use vsdgc_syntax::ast::{self, Ident, SpecifierKind, StorageClass};

use super::attributes::Attributes;
use super::declarator::{Declared, Role};
use super::scope::Entity;
use super::specifiers::Specified;
use super::warnings::CONSTRAINT;
use super::{Checked, Checker, Reported};
use crate::tree::{Definition, ExprId, Global, GlobalId, Linkage, Stmt};
use crate::types::{Qualifiers, Type};

/// One declarator of a declaration, with all that was written for it.
pub(super) struct Item<'a> {
    pub(super) name: Ident,
    pub(super) specified: &'a Specified,
    pub(super) ty: Type,
    pub(super) attributes: &'a Attributes,
    /// The text of `asm("...")`.
    pub(super) label: Option<Box<str>>,
}

/// An initializer; one from which the type was inferred has been checked already.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Syntax(ast::Initializer<'a>),
    Checked(ExprId),
}

impl Checker<'_> {
    /// Checks a declaration, and appends to `output` what it does at run time.
    pub(super) fn declaration(&mut self, syntax: &ast::Declaration, output: &mut Vec<Stmt>) {
        let alone = syntax.declarators.is_empty();
        let (specified, sizes) =
            self.with_array_sizes(|this| this.specifiers(&syntax.specifiers, alone));
        output.extend(sizes.into_iter().map(Stmt::Expr));
        let declares_tag = |it: &ast::Specifier| match it.kind {
            SpecifierKind::Record(record) => record.tag.is_some(),
            kind => matches!(kind, SpecifierKind::Enum(_) | SpecifierKind::Attributes(_)),
        };
        if alone && !syntax.specifiers.list.iter().any(declares_tag) {
            self.warn(CONSTRAINT, syntax.specifiers.pos, "declaration does not declare anything");
        }
        if let Some(second) = syntax.declarators.get(1).filter(|_| specified.inferred) {
            self.error(second.declarator.pos, "a type can be inferred for only one declarator");
        }
        for declarator in syntax.declarators {
            let outer = std::mem::replace(&mut self.unit.pos, declarator.declarator.pos);
            // After an error, the remaining declarators are still worth declaring.
            let _ = self.init_declarator(&specified, declarator, output);
            self.unit.pos = outer;
        }
    }

    fn init_declarator(
        &mut self,
        specified: &Specified,
        syntax: &ast::InitDeclarator,
        output: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let name = syntax.declarator.name.ok_or(Reported)?;
        let (Declared { mut ty, attributes, .. }, sizes) = self.with_array_sizes(|this| {
            this.declarator(specified, &syntax.declarator, Role::Ordinary)
        });
        output.extend(sizes.into_iter().map(Stmt::Expr));
        let mut source = syntax.initializer.map(Source::Syntax);
        if specified.inferred && !ty.is_error() {
            let inferred = self.infer_type(ty.qualifiers, syntax.initializer, name.pos);
            (ty, source) = inferred
                .map_or((Type::ERROR, None), |(ty, value)| (ty, Some(Source::Checked(value))));
        }
        if specified.constexpr {
            ty = self.unit.types.qualified(ty, Qualifiers::CONST);
        }
        let label = syntax.asm_label.map(|label| String::from_utf8_lossy(label.bytes).into());
        let item = Item { name, specified, ty, attributes: &attributes, label };
        let is_typedef = specified.storage == Some(StorageClass::Typedef);
        let is_function = self.types().is_function(ty) && !is_typedef;
        if source.is_some() && (is_typedef || is_function) {
            let message =
                format!("{} is not an object, so it cannot be initialized", self.quote(name.name));
            self.error(name.pos, message);
        }
        if (specified.inline || specified.no_return) && !is_function && !ty.is_error() {
            let message = format!(
                "{} is not a function, but has a function specifier",
                self.quote(name.name)
            );
            self.warn(CONSTRAINT, name.pos, message);
        }
        if self.function.is_some() && self.types().is_variably_modified(ty) {
            self.open_region(None, Some("the scope of a variably modified type"));
        }
        if is_typedef {
            self.typedef(&item)
        } else if is_function {
            self.declare_function(&item, false).map(drop)
        } else {
            self.object(&item, source, output)
        }
    }

    fn infer_type(
        &mut self,
        qualifiers: Qualifiers,
        initializer: Option<ast::Initializer>,
        pos: Pos,
    ) -> Checked<(Type, ExprId)> {
        let Some(ast::Initializer::Expr(syntax)) = initializer else {
            return self.fail(pos, "inferring a type needs an expression as the initializer");
        };
        let mut value = self.value(syntax)?;
        // gcc refuses a bit-field here. A variable of its width would be a surprise.
        if self.types().field_width(self.unit.ty(value)).is_some_and(|width| width < 32) {
            value = self.promote(value);
        }
        Ok((self.qualify(self.unit.ty(value), qualifiers, pos), value))
    }

    /// Binds a name that has no linkage, and so may be declared only once in a scope.
    pub(super) fn declare(&mut self, name: Ident, entity: Entity, attributes: &Attributes) {
        if let Some(earlier) = self.scopes.ordinary.find_here(name.name)
            && !matches!(earlier.value, Entity::Undeclared)
        {
            let message = format!("redeclaration of {}", self.quote(name.name));
            self.conflict(name.pos, message, earlier.pos);
        }
        let binding = self.scopes.ordinary.bind(name, entity);
        binding.availability = attributes.availability;
    }

    fn typedef(&mut self, item: &Item) -> Checked<()> {
        if let Some((_, pos)) = item.specified.alignment {
            self.error(pos, "a typedef cannot have '_Alignas'");
        }
        let ty = self.attributed_type(item.ty, item.attributes);
        if let Some(earlier) = self.scopes.ordinary.find_here(item.name.name)
            && let Entity::Typedef(same) = earlier.value
        {
            let types = self.types();
            let agree =
                types.compatible(same, ty) && types.is_complete(same) == types.is_complete(ty);
            if !agree || types.is_variably_modified(ty) {
                return Err(self.conflicting_types(item.name, ty, same, earlier.pos));
            }
            let is_stricter =
                ty.given_alignment().is_some() && types.align_of(ty) > types.align_of(same);
            if is_stricter && let Some(binding) = self.scopes.ordinary.find_mut(item.name.name) {
                binding.value = Entity::Typedef(ty);
            }
            return Ok(());
        }
        self.unit.types.offer_name(ty, item.name.name);
        self.declare(item.name, Entity::Typedef(ty), item.attributes);
        Ok(())
    }

    /// Why an object may not have the storage class that it is declared with.
    fn storage_problem(&self, item: &Item, is_initialized: bool) -> Option<&'static str> {
        use StorageClass::{Auto, Extern, Register, Static};
        let (specified, in_block) = (item.specified, !self.scopes.is_file_scope());
        Some(match specified.storage {
            Some(Register) if !in_block && item.label.is_some() => {
                "is a global register variable, which is not supported"
            }
            Some(Auto | Register) if !in_block => {
                "is at file scope, so it cannot be 'auto' or 'register'"
            }
            Some(Register) if specified.alignment.is_some() => {
                "is 'register', so it cannot have '_Alignas'"
            }
            Some(Extern) if in_block && is_initialized => "has both 'extern' and an initializer",
            Some(Extern) if self.types().is_variably_modified(item.ty) => {
                "has linkage and a variably modified type"
            }
            Some(Static) if self.types().is_variable_length(item.ty) => {
                "is static, so its size must be constant"
            }
            None if specified.thread_local && in_block => {
                "is thread-local in a block, so it must be 'static' or 'extern'"
            }
            _ if specified.constexpr && !is_initialized => {
                "is 'constexpr', so it needs an initializer"
            }
            _ => return None,
        })
    }

    fn object(
        &mut self,
        item: &Item,
        source: Option<Source>,
        output: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let storage = item.specified.storage;
        if let Some(problem) = self.storage_problem(item, source.is_some()) {
            self.scopes.ordinary.bind(item.name, Entity::Undeclared);
            self.fail(item.name.pos, format!("{} {problem}", self.quote(item.name.name)))
        } else if self.scopes.is_file_scope() || storage == Some(StorageClass::Extern) {
            self.linked_object(item, source)
        } else if storage == Some(StorageClass::Static) || item.specified.constexpr {
            self.static_local(item, source)
        } else {
            self.automatic(item, source, output)
        }
    }

    fn linked_object(&mut self, item: &Item, source: Option<Source>) -> Checked<()> {
        let id = self.declare_linked(item)?;
        let global = &mut self.unit.globals[id];
        let is_extern = item.specified.storage == Some(StorageClass::Extern);
        match (source, &global.definition) {
            (Some(_), Definition::Object(_)) => {
                let earlier = global.pos;
                let message = format!("redefinition of {}", self.quote(item.name.name));
                Err(self.conflict(item.name.pos, message, earlier))
            }
            (Some(source), _) => {
                global.pos = item.name.pos;
                self.initialize_static(id, source)
            }
            (None, Definition::None) if !is_extern && item.attributes.alias.is_none() => {
                global.pos = item.name.pos;
                self.define(id, Definition::Tentative);
                Ok(())
            }
            (None, _) => Ok(()),
        }
    }

    fn static_local(&mut self, item: &Item, source: Option<Source>) -> Checked<()> {
        let global = Global::new(Some(item.name.name), item.ty, Linkage::None, item.name.pos);
        let id = self.unit.globals.push(global);
        self.define(id, Definition::Tentative);
        self.apply_to_global(id, item);
        self.declare(item.name, Entity::Global(id), item.attributes);
        if !self.types().qualifiers(item.ty).contains(Qualifiers::CONST) {
            self.context().first_static.get_or_insert(item.name);
        }
        if let Some(scope) = self.debug_scope() {
            scope.statics.push(id);
        }
        match source {
            Some(source) => self.initialize_static(id, source),
            None => self.require_size(item.ty, item.name),
        }
    }

    /// Checks that storage can be set aside for an object of type `ty`.
    pub(super) fn require_size(&mut self, ty: Type, name: Ident) -> Checked<()> {
        if self.types().is_complete(ty) {
            return Ok(());
        }
        let message = format!("{} has incomplete type {}", self.quote(name.name), self.show(ty));
        self.fail(name.pos, message)
    }

    /// Defines the static object `id`, whose type the initializer may complete.
    pub(super) fn initialize_static(&mut self, id: GlobalId, mut source: Source) -> Checked<()> {
        let Global { ty, pos, constexpr, .. } = self.unit.globals[id];
        if let Source::Syntax(ast::Initializer::Expr(syntax)) = source
            && constexpr
            && self.types().is_integer(ty)
        {
            source = Source::Checked(self.exact_integer(syntax, ty)?);
        }
        let rules = self.unit.fold_everything();
        let initialized = self.initializer(ty, source, pos);
        self.unit.floating = rules;
        let initialized = initialized?;
        self.unit.globals[id].ty = initialized.ty;
        let image = self.static_image(&initialized, pos)?;
        self.define(id, Definition::Object(image));
        Ok(())
    }

    /// The value that initializes a `constexpr` integer must not change on the way (C23 6.7.2 §6).
    fn exact_integer(&mut self, syntax: &ast::Expr, ty: Type) -> Checked {
        let value = self.integer_constant(syntax, "the initializer")?;
        if !self.types().holds(ty, value) {
            return self.fail(syntax.pos, format!("{} cannot hold the initializer", self.show(ty)));
        }
        Ok(self.unit.integer(ty.unqualified(), value))
    }

    pub(super) fn static_assertion(&mut self, assertion: &ast::StaticAssert) {
        if let Ok(0) =
            self.integer_constant(assertion.condition, "the condition of a static assertion")
        {
            let text =
                assertion.message.map(|it| format!(": \"{}\"", String::from_utf8_lossy(it.bytes)));
            let message = format!("static assertion failed{}", text.unwrap_or_default());
            self.error(assertion.pos, message);
        }
    }
}
