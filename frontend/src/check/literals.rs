//! The types of constants and string literals (C17 6.4.4, 6.4.5), and compound literals (6.5.2.5).

use std::rc::Rc;

use vsdgc_flow::Pos;
use vsdgc_syntax::Version;
use vsdgc_syntax::ast::{
    self, CharacterLiteral, Encoding, FloatLiteral, IntegerLiteral, StorageClass,
};

use super::declarations::Source;
use super::specifiers::floating_type;
use super::warnings::{CONSTRAINT, OVERFLOW};
use super::{Checked, Checker};
use crate::build::{Special, evaluation_type, parse_float, special_float};
use crate::tree::{ExprId, ExprKind, Global, Linkage, Local};
use crate::types::{Integer, Kind, Qualifiers, Type};

impl Checker<'_> {
    pub(super) fn integer_literal(&mut self, literal: IntegerLiteral) -> ExprId {
        let ranks = [Integer::Int, Integer::Long, Integer::LongLong];
        let may_be_unsigned = literal.unsigned || !literal.decimal;
        let signs = [(true, !literal.unsigned), (false, may_be_unsigned)];
        let of_rank =
            |rank: &Integer| signs.map(|(signed, allowed)| allowed.then(|| rank.with_sign(signed)));
        let mut candidates =
            ranks[literal.longs.into()..].iter().flat_map(of_rank).flatten().map(Type::integer);
        let ty = candidates
            .find(|&ty| self.types().holds(ty, literal.value.into()))
            .unwrap_or_else(|| {
                let message = "the integer constant is too large for 'long long'";
                self.warn(CONSTRAINT, self.unit.pos, message);
                Type::integer(if self.is_at_least(Version::C99) {
                    Integer::Int128
                } else {
                    Integer::UnsignedLong
                })
            });
        let value = self.unit.integer(ty, literal.value.into());
        if literal.imaginary { self.imaginary(value) } else { value }
    }

    pub(super) fn float_literal(&mut self, literal: FloatLiteral) -> Checked {
        let (ty, pos) = (floating_type(literal.kind), self.unit.pos);
        let parsed =
            self.types().machine(ty).and_then(|it| Some((it, parse_float(it, literal.digits)?)));
        let Some((machine, parsed)) = parsed else {
            return self.fail(pos, "invalid floating constant");
        };
        if parsed.bits == special_float(machine, Special::Infinity) {
            let message = format!("the floating constant exceeds the range of {}", self.show(ty));
            self.warn(OVERFLOW, pos, message);
        }
        let wide = evaluation_type(ty);
        let precise = self.types().machine(wide).filter(|&it| it != machine);
        let bits = precise.and_then(|it| parse_float(it, literal.digits)).unwrap_or(parsed).bits;
        let value = self.unit.add(ExprKind::Constant(bits), wide);
        // A constant is rounded during translation.
        let rules = self.unit.fold_everything();
        let value = self.unit.result_of_type(value, ty);
        self.unit.floating = rules;
        Ok(if literal.imaginary { self.imaginary(value) } else { value })
    }

    fn imaginary(&mut self, value: ExprId) -> ExprId {
        let ty = self.unit.types.intern(Kind::Complex(self.unit.ty(value)));
        let zero = self.unit.boolean(false);
        self.unit.compose(ty, &[zero, value])
    }

    fn code_unit_type(&self, encoding: Encoding) -> Type {
        match encoding {
            Encoding::Utf8 if self.is_at_least(Version::C23) => Type::UNSIGNED_CHAR,
            Encoding::Plain | Encoding::Utf8 => Type::CHAR,
            Encoding::Utf16 => Type::integer(Integer::UnsignedShort),
            Encoding::Utf32 => Type::UNSIGNED,
            Encoding::Wide => Type::INT,
        }
    }

    pub(super) fn character_literal(
        &mut self,
        CharacterLiteral { encoding, value }: CharacterLiteral,
    ) -> ExprId {
        let ty =
            if encoding == Encoding::Plain { Type::INT } else { self.code_unit_type(encoding) };
        self.unit.integer(ty, value.into())
    }

    pub(super) fn string_literal(&mut self, literal: ast::StringLiteral) -> ExprId {
        let mut element = self.code_unit_type(literal.encoding);
        if self.options.source.constant_strings {
            element = self.unit.types.qualified(element, Qualifiers::CONST);
        }
        self.string(literal.bytes, element)
    }

    /// Designates a static array of `element` that holds `text` and a terminator.
    pub(super) fn string(&mut self, text: &[u8], element: Type) -> ExprId {
        let unit_size = self.types().size_of(element);
        let bytes: Rc<[u8]> =
            text.iter().copied().chain(std::iter::repeat_n(0, unit_size as usize)).collect();
        let global = *self
            .strings
            .entry((Rc::clone(&bytes), element))
            .or_insert_with(|| self.unit.constant_array(element, bytes));
        self.unit.global(global)
    }

    /// `__func__`, which is empty outside a function.
    pub(super) fn function_name(&mut self) -> ExprId {
        let name = self.function.as_ref().map_or("", |it| self.names.text(it.name.name));
        let element = self.unit.types.qualified(Type::CHAR, Qualifiers::CONST);
        let charset = self.options.source.execution_charset.as_ref();
        let encoded = charset.and_then(|it| it.encode(name.as_bytes()).ok());
        self.string(encoded.as_deref().unwrap_or(name.as_bytes()), element)
    }

    pub(super) fn compound_literal(
        &mut self,
        name: &ast::TypeName,
        list: &ast::InitializerList,
        pos: Pos,
    ) -> Checked {
        let ((specified, ty), sizes) = self.with_array_sizes(|this| {
            let specified = this.specifiers(&name.specifiers, false);
            let ty = this.abstract_declarator(&specified, &name.declarator);
            (specified, ty)
        });
        let (mut ty, source) = (ty?, Source::Syntax(ast::Initializer::List(list)));
        if self.types().is_variable_length(ty) {
            return self.fail(pos, "a compound literal cannot have a variable size");
        }
        if !matches!(specified.storage, None | Some(StorageClass::Static | StorageClass::Register))
        {
            return self.fail(pos, "invalid storage class for a compound literal");
        }
        if specified.constexpr {
            ty = self.unit.types.qualified(ty, Qualifiers::CONST);
        }
        let outside_functions = self.function.is_none() && self.prototype_depth == 0;
        if outside_functions
            || specified.storage == Some(StorageClass::Static)
            || specified.constexpr
        {
            let (thread_local, constexpr) = (specified.thread_local, specified.constexpr);
            let global = self.unit.globals.push(Global {
                thread_local,
                constexpr,
                ..Global::new(None, ty, Linkage::None, pos)
            });
            self.initialize_static(global, source)?;
            return Ok(self.unit.global(global));
        }
        let initialized = self.initializer(ty, source, pos)?;
        let ty = initialized.ty;
        let initializer = self.automatic_initializer(initialized, pos)?;
        let local = self.unit.locals.push(Local::new(None, ty, pos));
        let literal = self.unit.add(ExprKind::CompoundLiteral(local, Rc::new(initializer)), ty);
        if sizes.is_empty() {
            return Ok(literal);
        }
        let address = self.unit.address_of(literal);
        let address = self.unit.sequence(sizes, address);
        Ok(self.unit.dereference(address))
    }
}
