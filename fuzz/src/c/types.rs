//! Object types: how to declare them, initialize them and reach the numbers inside.

use std::rc::Rc;

use super::Scalar;
use crate::random::Random;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Scalar(Scalar),
    /// A complex number of the floating type.
    Complex(Scalar),
    Array(Rc<Type>, u32),
    Record(Rc<Record>),
    /// A pointer to an array is written as a pointer to its first element.
    Pointer(Rc<Type>),
}

/// A struct or union.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub(crate) tag: String,
    /// A union is initialized and traced through its first member.
    pub(crate) is_union: bool,
    /// `packed` or `aligned(n)`.
    pub(crate) attribute: Option<&'static str>,
    pub(crate) fields: Vec<Field>,
}

/// A member of a record. Its name is `m` and its position; a bit-field of no width has none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub(crate) ty: Type,
    pub(crate) width: Option<u32>,
}

impl Field {
    pub(crate) fn plain(ty: Type) -> Field {
        Field { ty, width: None }
    }

    pub(crate) fn random_bit_field(random: &mut Random) -> Field {
        let scalar = Scalar::random_integer(random);
        // Never 31: such a field is promoted to `int`, where incrementing it could overflow.
        let width = random.pick(&[1, 2, 3, 5, 7, 8, 11, 16, 17, 24, 30, 33, 47]).min(scalar.bits());
        Field { ty: Type::Scalar(scalar), width: Some(width) }
    }
}

impl Record {
    fn keyword(&self) -> &'static str {
        if self.is_union { "union" } else { "struct" }
    }

    pub(crate) fn definition(&self) -> String {
        let member = |(position, field): (usize, &Field)| match field.width {
            Some(0) => format!("{}: 0; ", field.ty.declare("")),
            Some(width) => format!("{} : {width}; ", field.ty.declare(&format!("m{position}"))),
            None => format!("{}; ", field.ty.declare(&format!("m{position}"))),
        };
        let members: String = self.fields.iter().enumerate().map(member).collect();
        let attribute = self.attribute.map(|name| format!("__attribute__(({name})) "));
        format!("{} {}#{} {{ {members}}};", self.keyword(), attribute.unwrap_or_default(), self.tag)
    }

    /// The members that an initializer gives values to, with their positions.
    fn initialized_fields(&self) -> impl Iterator<Item = (usize, &Field)> {
        let named = self.fields.iter().enumerate().filter(|(_, field)| field.width != Some(0));
        named.take(if self.is_union { 1 } else { usize::MAX })
    }
}

impl Type {
    pub(crate) fn array(element: Type, length: u32) -> Type {
        Type::Array(Rc::new(element), length)
    }

    pub(crate) fn scalar(&self) -> Option<Scalar> {
        match *self {
            Type::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// Whether this is a number whose conversion to `scalar` is defined for every value.
    pub(crate) fn converts_to(&self, scalar: Scalar) -> bool {
        self.scalar().is_some_and(|own| !own.is_float() || scalar.is_float())
    }

    /// A declaration of `declarator` with this type, without the semicolon.
    pub(crate) fn declare(&self, declarator: &str) -> String {
        match self {
            Type::Scalar(scalar) => format!("{scalar} {declarator}"),
            Type::Complex(Scalar::Float(32)) => format!("_Complex float {declarator}"),
            Type::Complex(Scalar::Float(64)) => format!("_Complex double {declarator}"),
            Type::Complex(_) => format!("_Complex long double {declarator}"),
            Type::Array(element, length) => element.declare(&format!("{declarator}[{length}]")),
            Type::Record(record) => format!("{} {} {declarator}", record.keyword(), record.tag),
            Type::Pointer(target) => match &**target {
                Type::Array(element, _) => element.declare(&format!("*{declarator}")),
                target => target.declare(&format!("*{declarator}")),
            },
        }
    }

    /// The type as it is written in a cast.
    pub(crate) fn name(&self) -> String {
        self.declare("").trim_end().to_owned()
    }

    /// An initializer, with `value` called for each number in it. A pointer is null.
    pub(crate) fn initializer(&self, value: &mut impl FnMut(Scalar) -> String) -> String {
        let items: Vec<String> = match self {
            Type::Scalar(scalar) => return value(*scalar),
            Type::Complex(part) => return format!("{} + {} * 1.0fi", value(*part), value(*part)),
            Type::Pointer(_) => return "0".to_owned(),
            Type::Array(element, length) => {
                (0..*length).map(|_| element.initializer(value)).collect()
            }
            Type::Record(record) => {
                record.initialized_fields().map(|(_, field)| field.ty.initializer(value)).collect()
            }
        };
        format!("{{{}}}", items.join(", "))
    }

    /// An lvalue for each number inside `object`, which has this type, with the number's type.
    pub(crate) fn numbers(&self, object: &str) -> Vec<(String, Scalar)> {
        match self {
            Type::Scalar(scalar) => vec![(object.to_owned(), *scalar)],
            Type::Complex(part) => {
                ["real", "imag"].map(|half| (format!("__{half}__ {object}"), *part)).into()
            }
            Type::Pointer(_) => Vec::new(),
            Type::Array(element, length) => (0..*length)
                .flat_map(|index| element.numbers(&format!("{object}[{index}]")))
                .collect(),
            Type::Record(record) => record
                .initialized_fields()
                .flat_map(|(position, field)| field.ty.numbers(&format!("{object}.m{position}")))
                .collect(),
        }
    }

    /// An expression for each number inside `object`, in a form to trace.
    pub(crate) fn traced_parts(&self, object: &str) -> Vec<String> {
        let traced = |(number, scalar): (String, Scalar)| format!("{}({number})", scalar.to_bits());
        self.numbers(object).into_iter().map(traced).collect()
    }

    /// Whether `wanted` holds for this type or for one that can be reached from it.
    pub(crate) fn contains(&self, wanted: &dyn Fn(&Type) -> bool) -> bool {
        wanted(self)
            || match self {
                Type::Scalar(_) | Type::Complex(_) => false,
                Type::Array(inner, _) | Type::Pointer(inner) => inner.contains(wanted),
                Type::Record(record) => record.fields.iter().any(|field| field.ty.contains(wanted)),
            }
    }
}
