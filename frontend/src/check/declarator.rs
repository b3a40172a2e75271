//! Declarators, parameter lists and type names (C17 6.7.6, 6.7.7).

use vsdgc_flow::{Pos, with_stack};
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{self, ArrayLength, DerivationKind, Ident, StorageClass};

use super::attributes::{Attributes, Subject};
use super::scope::{Closed, Entity};
use super::specifiers::{Specified, qualifier_set};
use super::warnings::{CONSTRAINT, VLA};
use super::{Checked, Checker, Reported};
use crate::build::{Reading, Steps};
use crate::limits;
use crate::tree::{Local, LocalId};
use crate::types::{FunctionType, Kind, Length, Type};

/// What a declarator declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// An object, a function or a typedef name.
    Ordinary,
    Definition,
    Parameter,
    Member,
    TypeName,
}

/// What specifiers and a declarator say together.
pub(super) struct Declared {
    pub(super) ty: Type,
    pub(super) attributes: Attributes,
    /// The prototype of a function definition.
    pub(super) parameters: Option<Parameters>,
}

/// A parameter list, as the body of a function needs it.
pub(super) struct Parameters {
    pub(super) locals: Vec<LocalId>,
    pub(super) scope: Closed,
    /// What computes the lengths of the variable length arrays in their types.
    pub(super) array_sizes: Steps,
}

impl Checker<'_> {
    /// Runs `resolve`, and gives with its result the array lengths that its types need computed.
    pub(super) fn with_array_sizes<T>(
        &mut self,
        resolve: impl FnOnce(&mut Self) -> T,
    ) -> (T, Steps) {
        let outer = std::mem::take(&mut self.array_sizes);
        let result = resolve(self);
        (result, std::mem::replace(&mut self.array_sizes, outer))
    }

    pub(super) fn type_name(&mut self, name: &ast::TypeName) -> Checked<Type> {
        let specified = self.specifiers(&name.specifiers, false);
        if specified.has_storage_class() || specified.inline || specified.alignment.is_some() {
            let message = "a type name can have only type specifiers and qualifiers";
            return self.fail(name.specifiers.pos, message);
        }
        self.abstract_declarator(&specified, &name.declarator)
    }

    pub(super) fn abstract_declarator(
        &mut self,
        specified: &Specified,
        declarator: &ast::Declarator,
    ) -> Checked<Type> {
        let declared = self.declarator(specified, declarator, Role::TypeName);
        if declared.ty.is_error() {
            return Err(Reported);
        }
        Ok(self.attributed_type(declared.ty, &declared.attributes))
    }

    pub(super) fn declarator(
        &mut self,
        specified: &Specified,
        syntax: &ast::Declarator,
        role: Role,
    ) -> Declared {
        let mut declared = Declared {
            ty: specified.ty,
            attributes: specified.attributes.clone(),
            parameters: None,
        };
        self.attributes(syntax.attributes, &mut declared.attributes);
        if specified.inferred && (role != Role::Ordinary || !syntax.derivations.is_empty()) {
            self.error(syntax.pos, "a type can be inferred only for a plain variable");
            declared.ty = Type::ERROR;
        }
        declared.ty = self.resized_type(declared.ty, &declared.attributes).unwrap_or(Type::ERROR);
        // Programs write `may_alias` at any level of a declarator and mean some other, so it holds
        // for every level from there on. That only costs an optimization.
        declared.ty.may_alias |= declared.attributes.may_alias;
        for (index, derivation) in syntax.derivations.iter().enumerate() {
            let role = (index + 1 == syntax.derivations.len()).then_some(role);
            let derived = self.derive(derivation, role, &mut declared);
            declared.ty =
                derived.and_then(|ty| self.limit_depth(ty, derivation.pos)).unwrap_or(Type::ERROR);
            declared.ty.may_alias |= declared.attributes.may_alias;
        }
        if let Some(format) = declared.attributes.format {
            declared.ty = self.with_format(declared.ty, format);
        }
        // What is deprecated itself may have a deprecated type.
        if let Some((name, availability)) = specified.type_name
            && availability > declared.attributes.availability
        {
            self.report_use(name, availability);
        }
        if declared.attributes.global.flow.unmarked_entry && !self.types().is_function(declared.ty)
        {
            self.warn_unsupported("nocf_check", syntax.pos);
        }
        if let Some((alignment, pos)) = specified.alignment {
            if alignment < self.types().align_of(declared.ty) {
                let message =
                    format!("'_Alignas' cannot reduce the alignment of {}", self.show(declared.ty));
                self.error(pos, message);
            }
            declared.attributes.alignment = declared.attributes.alignment.max(Some(alignment));
        }
        declared
    }

    fn limit_depth(&mut self, ty: Type, pos: Pos) -> Checked<Type> {
        if self.types().depth(ty) > limits::TYPE_DEPTH {
            let message = format!("the type is derived more than {} times", limits::TYPE_DEPTH);
            return self.fail(pos, message);
        }
        Ok(ty)
    }

    /// Applies one step. `role` is given for the last, which makes the declared type itself.
    fn derive(
        &mut self,
        derivation: &ast::Derivation,
        role: Option<Role>,
        declared: &mut Declared,
    ) -> Checked<Type> {
        let (inner, pos) = (declared.ty, derivation.pos);
        match derivation.kind {
            DerivationKind::Pointer(qualifiers, attributes) => {
                let pointer = self.unit.types.pointer_to(inner);
                let pointer =
                    self.attributed_pointer(pointer, attributes, &mut declared.attributes);
                Ok(self.qualify(pointer, qualifier_set(qualifiers), pos))
            }
            DerivationKind::Array { length, qualifiers, is_static } => {
                let is_parameter = role == Some(Role::Parameter);
                if (is_static || !qualifiers.is_empty()) && !is_parameter {
                    let message =
                        "only a parameter may have 'static' or qualifiers in its brackets";
                    self.error(pos, message);
                }
                let length = self.array_length(length, pos)?;
                let array = self.array_type(inner, length, pos)?;
                let pointer = is_parameter.then(|| self.unit.types.pointer_to(inner));
                Ok(pointer
                    .map_or(array, |it| self.unit.types.qualified(it, qualifier_set(qualifiers))))
            }
            DerivationKind::Prototype { parameters, variadic } => {
                self.check_prototype(parameters, role, pos);
                let parameters = with_stack(|| self.prototype(parameters, variadic));
                let params = parameters
                    .locals
                    .iter()
                    .map(|&it| self.unit.locals[it].ty.unqualified())
                    .collect();
                declared.parameters = (role == Some(Role::Definition)).then_some(parameters);
                self.function_type(
                    FunctionType {
                        result: inner,
                        params,
                        variadic,
                        prototyped: true,
                        format: None,
                    },
                    pos,
                )
            }
            DerivationKind::OldStyle(names) => {
                if !names.is_empty() && role != Some(Role::Definition) {
                    let message = "parameter names without types in a function declaration";
                    self.warn(CONSTRAINT, pos, message);
                }
                let prototyped = names.is_empty() && self.is_at_least(Version::C23);
                self.function_type(
                    FunctionType {
                        result: inner,
                        params: Vec::new(),
                        variadic: false,
                        prototyped,
                        format: None,
                    },
                    pos,
                )
            }
        }
    }

    fn function_type(&mut self, function: FunctionType, pos: Pos) -> Checked<Type> {
        let result = function.result.unqualified();
        if self.types().is_array(result) || self.types().is_function(result) {
            return self.fail(pos, format!("a function cannot return {}", self.show(result)));
        }
        Ok(self.unit.types.function(FunctionType { result, ..function }))
    }

    fn array_length(&mut self, length: ArrayLength, pos: Pos) -> Checked<Length> {
        let syntax = match length {
            ArrayLength::Unspecified => return Ok(Length::Unknown),
            ArrayLength::Star if self.prototype_depth == 0 => {
                return self.fail(pos, "'[*]' is allowed only in a prototype");
            }
            ArrayLength::Star => {
                return Ok(Length::Variable(self.unit.locals.push(Local::new(
                    None,
                    Type::SIZE,
                    pos,
                ))));
            }
            ArrayLength::Expr(syntax) => syntax,
        };
        let value = self.value(syntax)?;
        let ty = self.unit.ty(value);
        if !self.types().is_integer(ty) {
            let message = format!("the size of an array has non-integer type {}", self.show(ty));
            return self.fail(syntax.pos, message);
        }
        if let Some(bits) = self.unit.static_bits(value, Reading::Nothing) {
            return match self.unit.integer_from_bits(ty, bits) {
                ..0 => self.fail(syntax.pos, "the size of the array is negative"),
                length => Ok(Length::Fixed(length.try_into().unwrap_or(u64::MAX))),
            };
        }
        if self.function.is_none() && self.prototype_depth == 0 {
            return self.fail(syntax.pos, "the size of an array at file scope must be constant");
        }
        self.warn(VLA, syntax.pos, "variable length array is used");
        let local = self.unit.locals.push(Local::new(None, Type::SIZE, pos));
        let (variable, count) = (self.unit.local(local), self.unit.convert(value, Type::SIZE));
        self.array_sizes.push(self.unit.assign(variable, count));
        Ok(Length::Variable(local))
    }

    pub(super) fn array_type(&mut self, element: Type, length: Length, pos: Pos) -> Checked<Type> {
        let types = self.types();
        let size = types.size_of(element);
        let too_large = |count: u64| count.max(count.saturating_mul(size)) > limits::TYPE_SIZE;
        let problem = match length {
            _ if element.is_error() => return Err(Reported),
            _ if types.is_function(element) => "an array cannot hold functions".to_owned(),
            _ if !types.is_complete(element) => {
                format!("an array cannot hold the incomplete type {}", self.show(element))
            }
            _ if !size.is_multiple_of(types.align_of(element).into()) => {
                "the alignment of the array's elements is greater than their size".to_owned()
            }
            Length::Fixed(count) if too_large(count) => "the array is too large".to_owned(),
            _ => return Ok(self.unit.types.intern(Kind::Array(element, length))),
        };
        self.fail(pos, problem)
    }

    fn check_prototype(&mut self, parameters: &[ast::Parameter], role: Option<Role>, pos: Pos) {
        if parameters.is_empty() && !self.is_at_least(Version::C23) {
            self.error(pos, "a named parameter is required before '...'");
        }
        let mut derivations = parameters.iter().flat_map(|it| it.declarator.derivations);
        let is_star = |it: &&ast::Derivation| {
            matches!(it.kind, DerivationKind::Array { length: ArrayLength::Star, .. })
        };
        if let Some(star) = derivations.find(is_star).filter(|_| role == Some(Role::Definition)) {
            self.error(star.pos, "'[*]' is not allowed in a function definition");
        }
    }

    fn prototype(&mut self, parameters: &[ast::Parameter], variadic: bool) -> Parameters {
        self.in_parameter_scope(|this| {
            let mut locals = Vec::with_capacity(parameters.len());
            for ast::Parameter { specifiers, declarator } in parameters {
                let specified = this.specifiers(specifiers, false);
                let declared = this.declarator(&specified, declarator, Role::Parameter);
                let is_lone = parameters.len() == 1 && !variadic && declarator.name.is_none();
                if !(is_lone && declared.ty.is_void() && declared.ty == declared.ty.unqualified()) {
                    locals.push(this.parameter(
                        &specified,
                        &declared,
                        declarator.name,
                        declarator.pos,
                    ));
                }
            }
            locals
        })
    }

    /// Runs `declare`, which gives the parameters, in a scope of their own.
    pub(super) fn in_parameter_scope(
        &mut self,
        declare: impl FnOnce(&mut Self) -> Vec<LocalId>,
    ) -> Parameters {
        self.scopes.open();
        self.prototype_depth += 1;
        let (locals, array_sizes) = self.with_array_sizes(declare);
        self.prototype_depth -= 1;
        Parameters { locals, scope: self.scopes.close(), array_sizes }
    }

    /// Declares a parameter, with its type adjusted (C17 6.7.6.3 §7).
    pub(super) fn parameter(
        &mut self,
        specified: &Specified,
        declared: &Declared,
        name: Option<Ident>,
        pos: Pos,
    ) -> LocalId {
        let declared_register = specified.storage == Some(StorageClass::Register);
        if specified.has_storage_class() && !declared_register || specified.inline {
            self.error(pos, "a parameter can have no storage class but 'register'");
        } else if specified.alignment.is_some() {
            self.error(pos, "a parameter cannot have '_Alignas'");
        }
        let ty = match self.types().kind(declared.ty) {
            Kind::Array(element, _) => self.unit.types.pointer_to(element),
            Kind::Function(_) => self.unit.types.pointer_to(declared.ty),
            Kind::Void => {
                self.error(pos, "'void' must be the only parameter, unnamed and unqualified");
                Type::ERROR
            }
            _ => declared.ty,
        };
        let referenced = declared.attributes.unused;
        let local =
            Local { declared_register, referenced, ..Local::new(name.map(|it| it.name), ty, pos) };
        let local = self.unit.locals.push(local);
        self.remember(Subject::Local(local), &declared.attributes);
        if let Some(name) = name {
            self.declare(name, Entity::Local(local), &declared.attributes);
        }
        local
    }
}
