//! How types relate: compatibility and composition (C17 6.2.7), promotion and the usual arithmetic
//! conversions (6.3.1).

use super::{
    Floating, FunctionType, FunctionTypeId, Integer, Kind, Length, Qualifiers, Type, Types,
};

impl Types {
    pub(crate) fn compatible(&self, left: Type, right: Type) -> bool {
        left.qualifiers == right.qualifiers && self.compatible_kinds(left, right)
    }

    /// Whether two types are compatible once their qualifiers, or their elements', are removed.
    pub(crate) fn compatible_unqualified(&mut self, left: Type, right: Type) -> bool {
        let left = self.requalified(left, Qualifiers::NONE);
        let right = self.requalified(right, Qualifiers::NONE);
        self.compatible_kinds(left, right)
    }

    fn compatible_kinds(&self, left: Type, right: Type) -> bool {
        if left.is(right) {
            return true;
        }
        match (self.kind(left), self.kind(right)) {
            (Kind::Error, _) | (_, Kind::Error) => true,
            (Kind::Enum(id), Kind::Integer(integer)) | (Kind::Integer(integer), Kind::Enum(id)) => {
                self.enums[id].underlying == Some(integer)
            }
            (Kind::BitField(own, width), Kind::Integer(integer))
            | (Kind::Integer(integer), Kind::BitField(own, width)) => {
                own == integer && u64::from(width) == own.size() * 8
            }
            (Kind::Pointer(left), Kind::Pointer(right)) => self.compatible(left, right),
            (Kind::Array(_, Length::Fixed(a)), Kind::Array(_, Length::Fixed(b))) if a != b => false,
            (Kind::Array(left, _), Kind::Array(right, _)) => self.compatible(left, right),
            (Kind::Function(left), Kind::Function(right)) => {
                if self.compatible_functions.borrow().contains_key(&(left, right)) {
                    return true;
                }
                let compatible =
                    self.compatible_signatures(&self.functions[left], &self.functions[right]);
                self.compatible_functions
                    .borrow_mut()
                    .extend(compatible.then_some(((left, right), None)));
                compatible
            }
            _ => false,
        }
    }

    /// C17 6.7.6.3 §15.
    fn compatible_signatures(&self, left: &FunctionType, right: &FunctionType) -> bool {
        let callable_without_prototype = |function: &FunctionType| {
            !function.variadic && function.params.iter().all(|&param| !self.is_promoted(param))
        };
        let params_agree = if left.prototyped && right.prototyped {
            let mut pairs = left.params.iter().zip(&right.params);
            left.variadic == right.variadic
                && left.params.len() == right.params.len()
                && pairs.all(|(&a, &b)| self.compatible_params(a, b))
        } else {
            callable_without_prototype(left) && callable_without_prototype(right)
        };
        params_agree && self.compatible(left.result, right.result)
    }

    /// In GNU C, a parameter that is a transparent union matches any of its members.
    fn compatible_params(&self, left: Type, right: Type) -> bool {
        let accepts = |union: Type, member: Type| {
            self.as_record(union).filter(|&id| self[id].transparent).is_some_and(|id| {
                self.fields(id).iter().any(|field| self.compatible_kinds(field.ty, member))
            })
        };
        self.compatible(left, right) || accepts(left, right) || accepts(right, left)
    }

    /// The type that holds all that two compatible types say.
    pub(crate) fn composite(&mut self, mut left: Type, right: Type) -> Type {
        left.may_alias |= right.may_alias;
        if left.is(right) {
            return left;
        }
        let merged = match (self.kind(left), self.kind(right)) {
            (Kind::Pointer(left), Kind::Pointer(right)) => {
                let pointee = self.composite(left, right);
                self.pointer_to(pointee)
            }
            (Kind::Array(left, left_length), Kind::Array(right, right_length)) => {
                let length = match (left_length, right_length) {
                    (Length::Unknown, length) | (_, length @ Length::Fixed(_)) => length,
                    (length, _) => length,
                };
                let element = self.composite(left, right);
                self.intern(Kind::Array(element, length))
            }
            (Kind::Function(left), Kind::Function(right)) => self.composite_function(left, right),
            _ => left,
        };
        left.with_kind_of(merged)
    }

    fn composite_function(&mut self, left: FunctionTypeId, right: FunctionTypeId) -> Type {
        let pair = (left, right);
        if let Some(&Some(known)) = self.compatible_functions.get_mut().get(&pair) {
            return known;
        }
        let (left, right) = (self.functions[left].clone(), self.functions[right].clone());
        let mut merged = FunctionType::clone(if left.prototyped { &left } else { &right });
        merged.format = left.format.or(right.format);
        merged.result = self.composite(left.result, right.result);
        for (param, &other) in merged.params.iter_mut().zip(&right.params) {
            *param = self.composite(*param, other);
        }
        let merged = self.function(merged);
        self.compatible_functions.get_mut().insert(pair, Some(merged));
        merged
    }

    /// The least and the greatest value of an integer type.
    pub(crate) fn range(&self, ty: Type) -> (i128, u128) {
        let unused = 128 - self.width(ty);
        if self.is_signed(ty) {
            (i128::MIN >> unused, u128::MAX >> unused >> 1)
        } else {
            (0, u128::MAX >> unused)
        }
    }

    /// Whether `value` is in the range of an integer type.
    pub(crate) fn holds(&self, ty: Type, value: i128) -> bool {
        let (least, greatest) = self.range(ty);
        least <= value && value.max(0) as u128 <= greatest
    }

    /// The type of the value of a bit-field that is declared with type `ty`.
    pub(crate) fn with_width(&mut self, ty: Type, width: u32) -> Type {
        let size = width.div_ceil(8).next_power_of_two();
        match Integer::of_size(size.into(), self.is_signed(ty)) {
            Some(_) if width == self.width(ty) => ty,
            Some(integer) if matches!(width, 32 | 64) => Type::integer(integer),
            Some(integer) => self.intern(Kind::BitField(integer, width)),
            None => ty,
        }
    }

    /// The integer promotions. Other types are unchanged.
    pub(crate) fn promote(&self, ty: Type) -> Type {
        match self.field_width(ty) {
            Some(..32) => Type::INT,
            Some(_) => ty,
            None => self.as_integer(ty).map_or(ty, |it| Type::integer(it.max(Integer::Int))),
        }
    }

    /// The default argument promotions.
    pub(crate) fn promote_argument(&self, ty: Type) -> Type {
        if self.kind(ty) == Kind::Floating(Floating::Float) {
            Type::DOUBLE
        } else {
            self.promote(ty)
        }
    }

    /// Whether the default argument promotions change the representation of `ty`.
    pub(crate) fn is_promoted(&self, ty: Type) -> bool {
        self.machine(ty) != self.machine(self.promote_argument(ty))
    }

    /// The type of a complex number's parts, or else `ty` itself.
    pub(crate) fn real_type(&self, ty: Type) -> Type {
        if let Kind::Complex(part) = self.kind(ty) { part } else { ty }
    }

    /// The type that the usual arithmetic conversions give to operands of two arithmetic types.
    pub(crate) fn common(&mut self, left: Type, right: Type) -> Type {
        // The parts of a complex integer are not promoted.
        let [a, b] = [left, right].map(|ty| self.real_type(self.promote(ty)));
        let real = self.common_real(a, b);
        if !self.is_complex(left) && !self.is_complex(right) {
            return real;
        }
        self.intern(Kind::Complex(self.as_integer(real).map_or(real, Type::integer)))
    }

    fn common_real(&self, left: Type, right: Type) -> Type {
        match (self.kind(left), self.kind(right)) {
            (Kind::Floating(left), Kind::Floating(right)) => Type::floating(left.max(right)),
            (Kind::Floating(only), _) | (_, Kind::Floating(only)) => Type::floating(only),
            (Kind::Integer(left), Kind::Integer(right)) => {
                let (lesser, greater) = (left.min(right), left.max(right));
                let unsigned = lesser.size() == greater.size() && lesser.with_sign(false) == lesser;
                Type::integer(if unsigned { greater.with_sign(false) } else { greater })
            }
            (Kind::Integer(_) | Kind::BitField(..), Kind::Integer(_) | Kind::BitField(..)) => {
                std::cmp::max_by_key(left, right, |&ty| (self.width(ty), !self.is_signed(ty)))
            }
            _ => Type::ERROR,
        }
    }
}
