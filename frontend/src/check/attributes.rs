//! GNU and standard attributes: which exist, and what a list of them says.

use std::rc::Rc;

use vsdgc_flow::{Effects, Inlining, Pos, Visibility};
use vsdgc_syntax::ast::{self, ExprKind as Syntax, Ident};

use super::warnings::ATTRIBUTES;
use super::{Checked, Checker, Reported};
use crate::limits;
use crate::types::{Floating, Integer, Kind, Type};

/// What `aligned` without an argument asks for.
const BIGGEST_ALIGNMENT: u32 = 16;

/// The attributes that [`Checker::attribute`] acts on.
const IMPLEMENTED: &str = "_Noreturn alias aligned always_inline cleanup cold common const \
    constructor deprecated destructor format gnu_inline malloc may_alias maybe_unused mode \
    nocommon nodiscard noinline noipa noreturn optimize packed pure retain returns_twice section \
    transparent_union unused used vector_size visibility warn_unused_result weak weakref";

/// Attributes that only permit optimizations or steer diagnostics, and so can be ignored.
const HINTS: &str = "access alloc_align alloc_size artificial assume_aligned designated_init error \
    externally_visible fallthrough flatten format_arg gcc_struct hot leaf no_icf \
    no_instrument_function no_profile_instrument_function no_reorder no_sanitize \
    no_sanitize_address no_sanitize_thread no_sanitize_undefined no_split_stack no_stack_protector \
    noclone nonnull nonstring noplt nothrow reproducible returns_nonnull sentinel simd \
    sysv_abi target tls_model unsequenced warning";

/// Attributes that change what a program means, and are not implemented.
const REFUSED: &str = "ifunc interrupt ms_abi ms_struct naked scalar_storage_order symver";

fn is_listed(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == name)
}

/// Whether an `optimize` attribute asks for `-f<option>`. Only those that change meaning matter.
fn names_option(attribute: &ast::Attribute, option: &str) -> bool {
    attribute.arguments.iter().any(|argument| {
        let Syntax::String(text) = argument.kind else { return false };
        String::from_utf8_lossy(text.bytes)
            .split(',')
            .any(|it| it.trim_start_matches("-f") == option)
    })
}

/// The answer to `__has_attribute`. Programs take `target` as a promise of intrinsics.
pub(super) fn exists(name: &str) -> bool {
    is_listed(IMPLEMENTED, name) || is_listed(HINTS, name) && name != "target"
}

/// What the attributes of one declaration or type say.
#[derive(Clone, Debug, Default)]
pub(super) struct Attributes {
    pub(super) alignment: Option<u32>,
    pub(super) packed: bool,
    pub(super) may_alias: bool,
    pub(super) transparent_union: bool,
    mode: Option<Ident>,
    vector_size: Option<(u64, Pos)>,
    pub(super) cleanup: Option<Ident>,
    /// The symbol that this is another name for.
    pub(super) alias: Option<Rc<str>>,
    pub(super) weak: bool,
    pub(super) weak_reference: bool,
    pub(super) common: Option<bool>,
    pub(super) section: Option<Rc<str>>,
    pub(super) visibility: Option<Visibility>,
    pub(super) constructor: Option<Option<u16>>,
    pub(super) destructor: Option<Option<u16>>,
    pub(super) inlining: Option<Inlining>,
    pub(super) gnu_inline: bool,
    /// `optimize("no-strict-aliasing")`
    pub(super) loose_aliasing: bool,
    /// `optimize("wrapv")`
    pub(super) wrapping: bool,
    pub(super) effects: Option<Effects>,
    pub(super) no_return: bool,
    pub(super) cold: bool,
    pub(super) used: bool,
    pub(super) unused: bool,
    pub(super) deprecated: bool,
    pub(super) result_must_be_used: bool,
    /// The index of the parameter that is a `printf` format for the unnamed arguments.
    pub(super) format: Option<usize>,
}

impl Checker<'_> {
    /// Adds what `list` says to `attributes`.
    pub(super) fn attributes(&mut self, list: &[ast::Attribute], attributes: &mut Attributes) {
        for attribute in list {
            // An attribute in error has been reported, and says nothing.
            let _ = self.attribute(attribute, attributes);
        }
    }

    fn attribute(&mut self, attribute: &ast::Attribute, all: &mut Attributes) -> Checked<()> {
        let (pos, has_arguments) = (attribute.name.pos, !attribute.arguments.is_empty());
        match self.names.text(attribute.name.name) {
            // glibc puts these on nearly every function.
            "nothrow" | "leaf" | "nonnull" => {}
            "aligned" if has_arguments => {
                all.alignment = all.alignment.max(self.alignment(&attribute.arguments[0])?)
            }
            "aligned" => all.alignment = all.alignment.max(Some(BIGGEST_ALIGNMENT)),
            "packed" => all.packed = true,
            "may_alias" => all.may_alias = true,
            "transparent_union" => all.transparent_union = true,
            "mode" => all.mode = Some(self.word_argument(attribute)?),
            "vector_size" => all.vector_size = Some((self.number_argument(attribute, 0)?, pos)),
            "cleanup" => all.cleanup = Some(self.word_argument(attribute)?),
            "alias" => all.alias = Some(self.string_argument(attribute)?),
            "weak" => all.weak = true,
            "weakref" => {
                all.weak_reference = true;
                if has_arguments {
                    all.alias = Some(self.string_argument(attribute)?);
                }
            }
            name @ ("common" | "nocommon") => all.common = Some(name == "common"),
            "section" => all.section = Some(self.string_argument(attribute)?),
            "visibility" => all.visibility = Some(self.visibility(attribute)?),
            "constructor" => all.constructor = Some(self.priority(attribute)?),
            "destructor" => all.destructor = Some(self.priority(attribute)?),
            "always_inline" => all.inlining = all.inlining.or(Some(Inlining::Always)),
            "noinline" | "noipa" => all.inlining = Some(Inlining::Never),
            "gnu_inline" => all.gnu_inline = true,
            "optimize" => {
                all.loose_aliasing |= names_option(attribute, "no-strict-aliasing");
                all.wrapping |= names_option(attribute, "wrapv");
            }
            "const" => all.effects = Some(Effects::Const),
            "pure" => all.effects = all.effects.or(Some(Effects::Reads)),
            // With arguments, it only names the function that frees the result.
            "malloc" if has_arguments => {}
            "malloc" => all.effects = Some(Effects::Allocates),
            "returns_twice" => all.effects = Some(Effects::ReturnsTwice),
            "noreturn" | "_Noreturn" => all.no_return = true,
            "cold" => all.cold = true,
            "used" | "retain" => all.used = true,
            "unused" | "maybe_unused" => all.unused = true,
            "deprecated" => all.deprecated = true,
            "warn_unused_result" | "nodiscard" => all.result_must_be_used = true,
            "format" => all.format = self.format_parameter(attribute)?,
            name if is_listed(HINTS, name) => {}
            name if is_listed(REFUSED, name) => {
                return self.fail(pos, format!("the attribute '{name}' is not supported"));
            }
            name => self.warn(ATTRIBUTES, pos, format!("unknown attribute '{name}' ignored")),
        }
        Ok(())
    }

    fn bad_argument(&mut self, attribute: &ast::Attribute, wanted: &str) -> Reported {
        let name = self.quote(attribute.name.name);
        self.error(attribute.name.pos, format!("the attribute {name} takes {wanted}"))
    }

    fn word_argument(&mut self, attribute: &ast::Attribute) -> Checked<Ident> {
        match attribute.arguments {
            &[ast::Expr { kind: Syntax::Name(name), pos }, ..] => Ok(Ident { name, pos }),
            _ => Err(self.bad_argument(attribute, "a name")),
        }
    }

    fn string_argument(&mut self, attribute: &ast::Attribute) -> Checked<Rc<str>> {
        match attribute.arguments {
            [ast::Expr { kind: Syntax::String(text), .. }] => {
                Ok(String::from_utf8_lossy(text.bytes).into())
            }
            _ => Err(self.bad_argument(attribute, "a string")),
        }
    }

    fn number_argument<T: TryFrom<i128>>(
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

    fn priority(&mut self, attribute: &ast::Attribute) -> Checked<Option<u16>> {
        attribute.arguments.first().map(|_| self.number_argument(attribute, 0)).transpose()
    }

    fn visibility(&mut self, attribute: &ast::Attribute) -> Checked<Visibility> {
        match &*self.string_argument(attribute)? {
            "default" => Ok(Visibility::Default),
            "protected" => Ok(Visibility::Protected),
            "hidden" | "internal" => Ok(Visibility::Hidden),
            _ => {
                Err(self.bad_argument(attribute, "'default', 'hidden', 'protected' or 'internal'"))
            }
        }
    }

    fn format_parameter(&mut self, attribute: &ast::Attribute) -> Checked<Option<usize>> {
        let family = self.word_argument(attribute)?;
        let is_printf =
            matches!(self.names.text(family.name).trim_matches('_'), "printf" | "gnu_printf");
        let format: usize = self.number_argument(attribute, 1)?;
        let first_checked: usize = self.number_argument(attribute, 2)?;
        Ok(format.checked_sub(1).filter(|_| is_printf && first_checked != 0))
    }

    /// The alignment that `expr` asks for; none if it is zero.
    pub(super) fn alignment(&mut self, expr: &ast::Expr) -> Checked<Option<u32>> {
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

    /// The type that `mode` and `vector_size` make of the specifiers' type.
    pub(super) fn resized_type(&mut self, base: Type, attributes: &Attributes) -> Checked<Type> {
        let mut ty = base;
        if let Some(mode) = attributes.mode.filter(|_| !base.is_error()) {
            ty = self.type_of_mode(base, mode)?;
        }
        if let Some((size, pos)) = attributes.vector_size.filter(|_| !base.is_error()) {
            ty = self.vector_type(ty, size, pos)?;
        }
        Ok(self.unit.types.qualified(ty, base.qualifiers))
    }

    fn type_of_mode(&mut self, base: Type, mode: Ident) -> Checked<Type> {
        let name = self.names.text(mode.name).trim_matches('_');
        let lanes = name
            .strip_prefix('V')
            .map(|rest| rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()));
        let scalar = lanes.map_or(name, |(_, scalar)| scalar);
        let integer = |size| {
            let integer = Integer::of_size(size, self.types().is_signed(base)).map(Type::integer);
            integer.filter(|_| self.types().is_integer(base))
        };
        let floating =
            |floating| (!self.types().is_integer(base)).then_some(Type::floating(floating));
        let ty = match scalar {
            "QI" | "byte" => integer(1),
            "HI" => integer(2),
            "SI" => integer(4),
            "DI" | "word" | "pointer" | "unwind_word" if self.types().is_pointer(base) => {
                Some(base)
            }
            "DI" | "word" | "pointer" | "unwind_word" => integer(8),
            "TI" => integer(16),
            "HF" | "HC" => floating(Floating::Float16),
            "SF" | "SC" => floating(Floating::Float),
            "DF" | "DC" => floating(Floating::Double),
            "XF" | "XC" => floating(Floating::LongDouble),
            "TF" | "TC" => floating(Floating::Float128),
            _ => None,
        };
        let Some(ty) = ty else {
            let message = format!("the mode '{name}' does not apply to {}", self.show(base));
            return self.fail(mode.pos, message);
        };
        match lanes.map(|(count, _)| count.parse::<u16>().unwrap_or(0)) {
            Some(count) => {
                self.vector_type(ty, u64::from(count) * self.types().size_of(ty), mode.pos)
            }
            None if scalar.ends_with('C') => Ok(self.unit.types.intern(Kind::Complex(ty))),
            None => Ok(ty),
        }
    }

    fn vector_type(&mut self, element: Type, size: u64, pos: Pos) -> Checked<Type> {
        if !self.types().is_real(element) || self.types().is_bool(element) {
            let message = format!("{} cannot be the element of a vector", self.show(element));
            return self.fail(pos, message);
        }
        let count = size / self.types().size_of(element);
        if !size.is_power_of_two() || count == 0 {
            return self.fail(pos, "the size of a vector must be its element's times a power of 2");
        }
        if count > limits::VECTOR_LENGTH {
            let message = format!("a vector may have at most {} elements", limits::VECTOR_LENGTH);
            return self.fail(pos, message);
        }
        Ok(self
            .unit
            .types
            .intern(Kind::Vector(element.unqualified().without_alignment(), count as u32)))
    }

    /// `ty` with the attributes that a typedef or a type name gives to the type itself.
    pub(super) fn attributed_type(&mut self, mut ty: Type, attributes: &Attributes) -> Type {
        ty.may_alias |= attributes.may_alias;
        if let Some(record) = self.types().as_record(ty) {
            self.unit.types[record].transparent |= attributes.transparent_union;
        }
        attributes.alignment.map_or(ty, |alignment| ty.aligned(alignment))
    }
}
