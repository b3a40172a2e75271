//! Declaration specifiers (C17 6.7.1 to 6.7.5).

use vsdgc_flow::{Pos, with_stack};
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{
    self, BasicType, FloatKind, Ident, SpecifierKind, StorageClass, TypeOrExpr,
};

use super::attributes::Attributes;
use super::scope::{Availability, Entity};
use super::warnings::IMPLICIT_INT;
use super::{Checked, Checker};
use crate::types::{Floating, Integer, Kind, Qualifiers, Type};

/// What a list of specifiers says.
#[derive(Clone, Debug)]
pub(super) struct Specified {
    /// The type; where that is to be inferred, `void` with the qualifiers written.
    pub(super) ty: Type,
    /// The type is that of the initializer.
    pub(super) inferred: bool,
    /// The storage class, apart from the two that may accompany another.
    pub(super) storage: Option<StorageClass>,
    pub(super) thread_local: bool,
    pub(super) constexpr: bool,
    pub(super) inline: bool,
    pub(super) no_return: bool,
    /// What `_Alignas` asks for, and where.
    pub(super) alignment: Option<(u32, Pos)>,
    pub(super) attributes: Attributes,
    /// The typedef name or tag that refers to the type.
    pub(super) type_name: Option<(Ident, Availability)>,
}

impl Specified {
    pub(super) fn has_storage_class(&self) -> bool {
        self.storage.is_some() || self.thread_local || self.constexpr
    }
}

/// The keywords that together name an arithmetic type or `void`.
#[derive(Default)]
struct Keywords {
    /// `void`, `_Bool`, `char`, `int`, `__int128` or a floating type.
    base: Option<BasicType>,
    signed: Option<bool>,
    short: bool,
    longs: u8,
    complex: bool,
    /// A keyword is repeated, or two exclude each other.
    clash: bool,
    /// Where the last one stands.
    pos: Option<Pos>,
}

impl Keywords {
    fn add(&mut self, keyword: BasicType, pos: Pos) {
        self.pos = Some(pos);
        self.clash |= match keyword {
            BasicType::Signed | BasicType::Unsigned => {
                self.signed.replace(keyword == BasicType::Signed).is_some()
            }
            BasicType::Short => std::mem::replace(&mut self.short, true),
            BasicType::Complex => std::mem::replace(&mut self.complex, true),
            BasicType::Long => {
                self.longs = self.longs.saturating_add(1);
                false
            }
            base => self.base.replace(base).is_some(),
        };
    }

    /// The type named, leaving `_Complex` aside (C17 6.7.2 §2).
    fn real_type(&self) -> Option<Type> {
        let integer = |it: Integer| Some(Type::integer(it.with_sign(self.signed.unwrap_or(true))));
        match (self.base, self.signed, self.short, self.longs) {
            _ if self.clash => None,
            (Some(BasicType::Void), None, false, 0) if !self.complex => Some(Type::VOID),
            (Some(BasicType::Bool), None, false, 0) if !self.complex => Some(Type::BOOL),
            (Some(BasicType::Char), None, false, 0) => Some(Type::CHAR),
            (Some(BasicType::Char), _, false, 0) => integer(Integer::SignedChar),
            (Some(BasicType::Int128), _, false, 0) => integer(Integer::Int128),
            (Some(BasicType::Floating(kind)), None, false, 0) => Some(floating_type(kind)),
            (Some(BasicType::Floating(FloatKind::Double)), None, false, 1) => {
                Some(Type::floating(Floating::LongDouble))
            }
            (None, None, false, 0) => Some(Type::DOUBLE),
            (Some(BasicType::Int) | None, _, true, 0) => integer(Integer::Short),
            (Some(BasicType::Int) | None, _, false, 0) => integer(Integer::Int),
            (Some(BasicType::Int) | None, _, false, 1) => integer(Integer::Long),
            (Some(BasicType::Int) | None, _, false, 2) => integer(Integer::LongLong),
            _ => None,
        }
    }
}

pub(super) fn floating_type(kind: FloatKind) -> Type {
    Type::floating(match kind {
        FloatKind::Float => Floating::Float,
        FloatKind::Double => Floating::Double,
        FloatKind::LongDouble => Floating::LongDouble,
        FloatKind::Float16 => Floating::Float16,
        FloatKind::Float32 => Floating::Float32,
        FloatKind::Float64 => Floating::Float64,
        FloatKind::Float128 => Floating::Float128,
        FloatKind::Float32x => Floating::Float32x,
        FloatKind::Float64x => Floating::Float64x,
    })
}

pub(super) fn qualifier_set(list: &[ast::Qualifier]) -> Qualifiers {
    list.iter().fold(Qualifiers::NONE, |set, qualifier| {
        set | match qualifier {
            ast::Qualifier::Const => Qualifiers::CONST,
            ast::Qualifier::Volatile => Qualifiers::VOLATILE,
            ast::Qualifier::Restrict => Qualifiers::RESTRICT,
            ast::Qualifier::Atomic => Qualifiers::ATOMIC,
        }
    })
}

impl Checker<'_> {
    /// `alone` says that no declarator follows, so that `struct s;` declares a new type.
    pub(super) fn specifiers(&mut self, specifiers: &ast::Specifiers, alone: bool) -> Specified {
        let mut specified = Specified {
            ty: Type::VOID,
            inferred: false,
            storage: None,
            thread_local: false,
            constexpr: false,
            inline: false,
            no_return: false,
            alignment: None,
            attributes: Attributes::default(),
            type_name: None,
        };
        let (mut keywords, mut qualifiers) = (Keywords::default(), Qualifiers::NONE);
        let (mut named, mut auto) = (None, false);
        for &ast::Specifier { kind, pos } in specifiers.list {
            match kind {
                SpecifierKind::Storage(StorageClass::Auto) if self.is_at_least(Version::C23) => {
                    auto = true
                }
                SpecifierKind::Storage(class) => self.storage_class(&mut specified, class, pos),
                SpecifierKind::Qualifier(qualifier) => {
                    qualifiers = qualifiers | qualifier_set(&[qualifier])
                }
                SpecifierKind::Inline => specified.inline = true,
                SpecifierKind::Noreturn => specified.no_return = true,
                SpecifierKind::Attributes(list) => self.attributes(list, &mut specified.attributes),
                SpecifierKind::Alignas(operand) => {
                    let asked =
                        self.alignment_specifier(operand, pos).ok().flatten().map(|it| (it, pos));
                    specified.alignment =
                        specified.alignment.into_iter().chain(asked).max_by_key(|it| it.0);
                }
                SpecifierKind::Basic(keyword) => keywords.add(keyword, pos),
                _ => {
                    specified.inferred |= matches!(kind, SpecifierKind::AutoType);
                    specified.type_name = self.reference_to_type(kind, pos);
                    let is_alone = alone && specifiers.list.len() == 1;
                    let ty = with_stack(|| self.type_specifier(kind, pos, is_alone))
                        .unwrap_or(Type::ERROR);
                    if named.replace(ty).is_some() {
                        self.error(pos, "two or more data types in declaration specifiers");
                    }
                }
            }
        }
        let has_type = named.is_some() || keywords.pos.is_some();
        if auto && has_type {
            self.storage_class(&mut specified, StorageClass::Auto, specifiers.pos);
        }
        specified.inferred |= auto && !has_type;
        if specified.inferred {
            specified.ty.qualifiers = qualifiers;
        } else {
            let ty =
                self.combined_type(named, &keywords, specifiers.pos, alone).unwrap_or(Type::ERROR);
            specified.ty = self.qualify(ty, qualifiers, specifiers.pos);
        }
        specified
    }

    fn storage_class(&mut self, specified: &mut Specified, class: StorageClass, pos: Pos) {
        use StorageClass::*;
        let repeated = match class {
            ThreadLocal => std::mem::replace(&mut specified.thread_local, true),
            Constexpr => std::mem::replace(&mut specified.constexpr, true),
            _ => specified.storage.replace(class).is_some(),
        };
        let bad_thread = specified.thread_local
            && (specified.constexpr
                || matches!(specified.storage, Some(Typedef | Auto | Register)));
        let bad_constexpr =
            specified.constexpr && matches!(specified.storage, Some(Typedef | Extern));
        if repeated || bad_thread || bad_constexpr {
            self.error(pos, "multiple storage classes in declaration specifiers");
        }
    }

    fn combined_type(
        &mut self,
        named: Option<Type>,
        keywords: &Keywords,
        pos: Pos,
        alone: bool,
    ) -> Checked<Type> {
        match (named, keywords.pos) {
            (Some(named), None) => Ok(named),
            (Some(_), Some(pos)) => {
                self.fail(pos, "two or more data types in declaration specifiers")
            }
            (None, Some(pos)) => match keywords.real_type() {
                Some(part) if keywords.complex => Ok(self.unit.types.intern(Kind::Complex(part))),
                Some(real) => Ok(real),
                None => self.fail(pos, "invalid combination of type specifiers"),
            },
            (None, None) => {
                if self.is_at_least(Version::C99) && !alone {
                    self.warn(IMPLICIT_INT, pos, "type defaults to 'int'");
                }
                Ok(Type::INT)
            }
        }
    }

    /// `ty` with more qualifiers, if it may have them (C17 6.7.3).
    pub(super) fn qualify(&mut self, ty: Type, qualifiers: Qualifiers, pos: Pos) -> Type {
        if qualifiers == Qualifiers::NONE || ty.is_error() {
            return ty;
        }
        let types = self.types();
        let pointee = types.pointee(types.innermost_element(ty));
        if qualifiers.contains(Qualifiers::RESTRICT)
            && pointee.is_none_or(|it| types.is_function(it))
        {
            self.error(pos, format!("invalid use of 'restrict' on {}", self.show(ty)));
        } else if qualifiers.contains(Qualifiers::ATOMIC)
            && (types.is_array(ty) || types.is_function(ty))
        {
            self.error(pos, format!("'_Atomic' cannot qualify {}", self.show(ty)));
            return Type::ERROR;
        }
        self.unit.types.qualified(ty, qualifiers)
    }

    /// A type specifier other than a keyword.
    fn type_specifier(&mut self, kind: SpecifierKind, pos: Pos, alone: bool) -> Checked<Type> {
        match kind {
            SpecifierKind::TypedefName(name) => self.typedef_name(Ident { name, pos }),
            SpecifierKind::Record(record) => self.record_specifier(record, pos, alone),
            SpecifierKind::Enum(enumeration) => self.enum_specifier(enumeration, pos),
            SpecifierKind::Typeof(operand) => self.type_of(operand),
            SpecifierKind::TypeofUnqualified(operand) => {
                let ty = self.type_of(operand)?;
                Ok(self.unit.types.requalified(ty, Qualifiers::NONE))
            }
            SpecifierKind::Atomic(name) => match self.type_name(name)? {
                ty if ty.qualifiers == Qualifiers::NONE => {
                    Ok(self.qualify(ty, Qualifiers::ATOMIC, pos))
                }
                _ => self.fail(pos, "'_Atomic' applied to a qualified type"),
            },
            SpecifierKind::BitInt(_) => self.fail(pos, "'_BitInt' is not supported"),
            _ => Ok(Type::VOID),
        }
    }

    /// The name by which a specifier refers to a type that was declared earlier.
    fn reference_to_type(&self, kind: SpecifierKind, pos: Pos) -> Option<(Ident, Availability)> {
        match kind {
            SpecifierKind::TypedefName(name) => {
                Some((Ident { name, pos }, self.scopes.ordinary.find(name)?.availability))
            }
            SpecifierKind::Record(&ast::Record { tag: Some(tag), members: None, .. })
            | SpecifierKind::Enum(&ast::Enum { tag: Some(tag), enumerators: None, .. }) => {
                Some((tag, self.scopes.tags.find(tag.name)?.availability))
            }
            _ => None,
        }
    }

    fn typedef_name(&mut self, Ident { name, pos }: Ident) -> Checked<Type> {
        match self.scopes.ordinary.find(name).map(|binding| binding.value) {
            Some(Entity::Typedef(ty)) => Ok(ty),
            _ => self
                .predeclared_type(name)
                .ok_or_else(|| self.error(pos, format!("unknown type name {}", self.quote(name)))),
        }
    }

    /// The operand of `typeof` is evaluated only if its type is variably modified.
    fn type_of(&mut self, operand: TypeOrExpr) -> Checked<Type> {
        let syntax = match operand {
            TypeOrExpr::Type(name) => return self.type_name(name),
            TypeOrExpr::Expr(syntax) => syntax,
        };
        let expr = self.unevaluated(|this| this.expression(syntax))?;
        self.forbid_bit_field(expr, "typeof")?;
        let ty = self.unit.ty(expr);
        if self.types().is_variably_modified(ty) && self.unit[expr].has_effects {
            let evaluation = self.decay_or_load(expr)?;
            self.array_sizes.push(evaluation);
        }
        Ok(ty)
    }

    fn alignment_specifier(&mut self, operand: TypeOrExpr, pos: Pos) -> Checked<Option<u32>> {
        match operand {
            TypeOrExpr::Expr(expr) => self.alignment(expr),
            TypeOrExpr::Type(_) => self.alignment_of(operand, pos).map(Some),
        }
    }
}
