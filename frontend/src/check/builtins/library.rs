//! Recognizes the functions of the C library, and replaces the calls of some by operations.

use vsdgc_flow::{self as flow, Binary, Compare, Intrinsic, Unary};
use vsdgc_syntax::Name;
use vsdgc_syntax::ast::BinaryOp;

use super::floating::constant_nan;
use super::library_table::{self, Behaviour, Entry, Expansion, Operand};
use crate::build::Steps;
use crate::check::Checker;
use crate::tree::{Definition, ExprId, ExprKind, GlobalId, Linkage};
use crate::types::{Floating, Format, FunctionType, Integer, Kind, Qualifiers, Type};

const ASCII_MASK: i32 = 0x7f;

impl Checker<'_> {
    /// Whether the options let a function called `name` be taken for the library's.
    fn may_assume(&self, name: &str) -> bool {
        let options = self.options;
        let assumed = options.builtins && !options.source.freestanding;
        let is_wanted = assumed && !options.unknown_functions.iter().any(|it| it == name);
        (is_wanted || name == "alloca")
            && library_table::find(name)
                .is_some_and(|it| it.is_reserved_in(options.source.standard))
    }

    fn operand_type(&mut self, operand: Operand, real: Floating) -> Type {
        let types = &mut self.unit.types;
        let mut pointer = |pointee, qualifiers| {
            let pointee = types.qualified(pointee, qualifiers);
            types.pointer_to(pointee)
        };
        match operand {
            Operand::Void | Operand::Rest => Type::VOID,
            Operand::Int => Type::INT,
            Operand::Unsigned => Type::UNSIGNED,
            Operand::Long => Type::LONG,
            Operand::LongDouble => Type::floating(Floating::LongDouble),
            Operand::LongLong => Type::integer(Integer::LongLong),
            Operand::Size => Type::SIZE,
            Operand::Memory => Type::VOID_POINTER,
            Operand::ConstMemory => pointer(Type::VOID, Qualifiers::CONST),
            Operand::Text => pointer(Type::CHAR, Qualifiers::NONE),
            Operand::ConstText => pointer(Type::CHAR, Qualifiers::CONST),
            Operand::Real => Type::floating(real),
            Operand::Complex => types.intern(Kind::Complex(Type::floating(real))),
        }
    }

    fn library_signature(&mut self, Entry { group, real, .. }: Entry) -> FunctionType {
        let named = group.params.iter().filter(|&&param| param != Operand::Rest);
        FunctionType {
            params: named.map(|&param| self.operand_type(param, real)).collect(),
            result: self.operand_type(group.result, real),
            variadic: group.params.contains(&Operand::Rest),
            prototyped: true,
            format: None,
        }
    }

    fn known_type(&mut self, name: &str) -> Option<Type> {
        let signature = self.library_signature(library_table::find(name)?);
        Some(self.unit.types.function(signature))
    }

    /// The type that a call gives to the undeclared function `name`, if that is the library's.
    pub(in crate::check) fn library_type(&mut self, name: Name) -> Option<Type> {
        let name = self.names.text(name);
        self.may_assume(name).then(|| self.known_type(name)).flatten()
    }

    /// The function of the library that `name` is `__builtin_` and the name of.
    pub(in crate::check) fn library_builtin(&mut self, name: Name) -> Option<GlobalId> {
        let symbol = self.names.text(name).strip_prefix("__builtin_")?;
        self.library_function(symbol).or_else(|| {
            let declared = self.linked.get(&self.names.find(symbol)?).copied();
            declared.filter(|&id| self.types().is_function(self.unit.globals[id].ty))
        })
    }

    /// Calls the library's function `symbol`, with arguments that have the right types.
    pub(super) fn call_library(&mut self, symbol: &str, args: &[ExprId]) -> Option<ExprId> {
        let function = self.library_function(symbol)?;
        let result = self.types().as_function(self.unit.globals[function].ty)?.result;
        let expansion = self.expand_library_call(function, args, result);
        Some(expansion.unwrap_or_else(|| self.unit.call_global(function, args, result)))
    }

    fn library_function(&mut self, symbol: &str) -> Option<GlobalId> {
        let ty = self.known_type(symbol)?;
        let function = self.unit.helper(symbol, ty);
        self.unit.globals[function].ty = ty;
        self.recognize_library_function(function, symbol);
        Some(function)
    }

    /// For the first declaration of a function with external linkage.
    pub(in crate::check) fn recognize_declared_function(&mut self, id: GlobalId, name: Name) {
        let name = self.names.text(name);
        if let Some(behaviour) = library_table::control_transfer(name, self.options.source.standard)
        {
            self.assume_behaviour(id, behaviour);
        } else if let Some(symbol) = name.strip_prefix("__builtin_") {
            self.unit.globals[id].attributes.link_name = Some(symbol.into());
            self.recognize_library_function(id, symbol);
        } else if self.may_assume(name) {
            self.recognize_library_function(id, name);
        }
    }

    /// Takes `id` for the library's function `name`, if its type is close enough.
    pub(in crate::check) fn recognize_library_function(&mut self, id: GlobalId, name: &str) {
        let Some(entry @ Entry { group, .. }) = library_table::find(name) else { return };
        let Some(declared) = self.types().as_function(self.unit.globals[id].ty) else { return };
        let (expected, types) = (self.library_signature(entry), self.types());
        let alike = |(&a, &b): (&Type, &Type)| {
            let same_class = types.is_pointer(a) == types.is_pointer(b)
                && types.is_signed(a) == types.is_signed(b);
            a.is(b)
                || types.machine(a).is_some() && types.machine(a) == types.machine(b) && same_class
        };
        let params_agree = declared.params.len() == expected.params.len()
            && declared.params.iter().zip(&expected.params).all(alike);
        if alike((&declared.result, &expected.result)) && (params_agree || !declared.prototyped) {
            let can_expand = params_agree || group.expansion == Expansion::Alloca;
            self.histories[id].expansion = Some(match group.expansion {
                _ if !can_expand => Expansion::Call,
                Expansion::Call if group.is_mathematical() => Expansion::Evaluate(entry.stem),
                Expansion::Inspect(_) => Expansion::Inspect(entry.stem),
                expansion => expansion,
            });
            self.assume_behaviour(id, group.behaviour);
            let attributes = &mut self.unit.globals[id].attributes.flow;
            (attributes.library, attributes.size_arguments) = (true, group.size_arguments.to_vec());
            let last = expected.params.len().checked_sub(1).filter(|_| expected.variadic);
            if name.contains("printf") {
                self.histories[id].format = last.map(Format::Print);
            } else if name.contains("scanf") {
                self.histories[id].format = last.map(Format::Scan);
            }
        }
    }

    fn assume_behaviour(&mut self, id: GlobalId, behaviour: Behaviour) {
        let attributes = &mut self.unit.globals[id].attributes;
        match behaviour {
            Behaviour::Known(effects) => attributes.library_effects = Some(effects),
            Behaviour::Mathematical(effects) => {
                (attributes.library_effects, attributes.library_floating) = (Some(effects), true)
            }
            Behaviour::NoReturn => attributes.library_no_return = true,
        }
    }

    /// For a function that turns out to be the program's own.
    pub(in crate::check) fn forget_library_function(&mut self, id: GlobalId) {
        (self.histories[id].expansion, self.histories[id].format) = (None, None);
        // Whoever defines a name that only the library may use is the library.
        let is_reserved =
            self.unit.globals[id].link_name(self.names).is_some_and(|it| it.starts_with("__"));
        let attributes = &mut self.unit.globals[id].attributes;
        (attributes.library_effects, attributes.library_no_return) = (None, false);
        if attributes.flow.library && !is_reserved {
            (attributes.flow.library, attributes.flow.size_arguments) = (false, Vec::new());
        }
    }

    /// What a call of `function` comes to, if that is not a call. `args` have been converted.
    pub(in crate::check) fn expand_library_call(
        &mut self,
        function: GlobalId,
        args: &[ExprId],
        result: Type,
    ) -> Option<ExprId> {
        let is_wrapped = self.answers_late()
            && matches!(self.unit.globals[function].definition, Definition::Function(_));
        let (unit, mut steps) = (&mut self.unit, Steps::new());
        let value = match (self.histories[function].expansion?, args) {
            // `_FORTIFY_SOURCE` puts its checks in inline definitions.
            (Expansion::MemCopy | Expansion::MemMove | Expansion::MemSet, _) if is_wrapped => {
                return None;
            }
            (Expansion::Absolute, &[value]) if unit.types.is_floating(result) => {
                unit.machine_unary(Unary::FAbs, value)
            }
            (Expansion::Absolute, &[value]) => {
                let value = unit.save(value, &mut steps);
                let (negative, negated) =
                    (unit.with_number(BinaryOp::Less, value, 0), unit.negate(value));
                unit.conditional(negative, negated, value)
            }
            (Expansion::Alloca, &[size]) if unit.types.is_integer(unit.ty(size)) => {
                let size = unit.convert(size, Type::SIZE);
                unit.intrinsic(Intrinsic::StackAllocate, &[size], Type::VOID_POINTER)
            }
            (Expansion::ComplexPart(index), &[value]) => unit.complex_part(value, index),
            (Expansion::Conjugate, &[value]) => unit.conjugate(value),
            (Expansion::CopySign, &[magnitude, sign]) => {
                unit.machine_binary(Binary::FCopySign, magnitude, sign)
            }
            (Expansion::Evaluate("nan"), &[text]) => constant_nan(unit, result, true, text)?,
            (Expansion::Evaluate(name), _) => match unit.fold_function(name, args, result) {
                Some(constant) => constant,
                None => self.round_in_float(function, name, args)?,
            },
            (Expansion::IsAscii, &[code]) => {
                let excess = unit.with_number(BinaryOp::BitAnd, code, !ASCII_MASK);
                unit.not(excess)
            }
            (Expansion::IsDigit, &[code]) => {
                let code = unit.convert(code, Type::UNSIGNED);
                let digit = unit.with_number(BinaryOp::Subtract, code, b'0'.into());
                unit.with_number(BinaryOp::Less, digit, 10)
            }
            (Expansion::ToAscii, &[code]) => unit.with_number(BinaryOp::BitAnd, code, ASCII_MASK),
            (Expansion::MemCopy, _) => {
                self.memory_operation(Intrinsic::MemCopy, args, &mut steps)?
            }
            (Expansion::MemMove, _) => {
                self.memory_operation(Intrinsic::MemMove, args, &mut steps)?
            }
            (Expansion::MemSet, _) => self.memory_operation(Intrinsic::MemSet, args, &mut steps)?,
            (Expansion::SquareRoot, &[value]) => self.square_root(function, value, &mut steps)?,
            (Expansion::Inspect(name), _) => unit.fold_string_function(name, args, result)?,
            _ => return None,
        };
        let value = self.unit.convert(value, result);
        Some(self.unit.sequence(steps, value))
    }

    /// The checking variants have a fourth argument, the room at the destination if that is known.
    fn memory_operation(
        &mut self,
        intrinsic: Intrinsic,
        args: &[ExprId],
        steps: &mut Steps,
    ) -> Option<ExprId> {
        let (&[destination, mut source, length], room) = args.split_first_chunk()?;
        if room.iter().any(|&room| self.unit.constant_bits(room) != Some(u64::MAX.into())) {
            return None;
        }
        if intrinsic == Intrinsic::MemSet {
            source = self.unit.convert(source, Type::UNSIGNED_CHAR);
        }
        let destination = self.unit.save(destination, steps);
        steps.push(self.unit.intrinsic(intrinsic, &[destination, source, length], Type::VOID));
        Some(destination)
    }

    /// A `float` that is rounded to an integer is still a `float`, so it need not be widened.
    fn round_in_float(
        &mut self,
        function: GlobalId,
        name: &str,
        args: &[ExprId],
    ) -> Option<ExprId> {
        let ("floor" | "ceil" | "trunc" | "round" | "rint" | "nearbyint", &[wide]) = (name, args)
        else {
            return None;
        };
        let ExprKind::Convert(narrow) = self.unit[wide].kind else { return None };
        let symbol = format!("{name}f");
        // The program may have a function of that name, and this may even be its body.
        let is_taken =
            self.names.find(&symbol).and_then(|it| self.linked.get(&it)).is_some_and(|&id| {
                self.histories[id].expansion.is_none()
                    || self.unit.globals[id].linkage != Linkage::External
            });
        let applies = self.options.source.optimize
            && self.unit.ty(narrow).is(Type::FLOAT)
            && self.unit.ty(wide).is(Type::DOUBLE)
            && self.unit.globals[function].attributes.library_floating;
        (applies && self.may_assume(&symbol) && !is_taken)
            .then(|| self.call_library(&symbol, &[narrow]))?
    }

    /// The machine's root. Only if that is NaN does the library get to set `errno`.
    fn square_root(
        &mut self,
        function: GlobalId,
        value: ExprId,
        steps: &mut Steps,
    ) -> Option<ExprId> {
        let sets_errno = self.current_options().math_errno
            && self.unit.globals[function].attributes.library_floating;
        let (ty, unit) = (self.unit.ty(value), &mut self.unit);
        if let Some(constant) = unit.fold_function("sqrt", &[value], ty) {
            return Some(constant);
        }
        if !matches!(unit.types.machine(ty)?, flow::Type::F32 | flow::Type::F64) {
            return None;
        }
        let value = unit.save(value, steps);
        let root = unit.add(ExprKind::Unary(Unary::FSqrt, value), ty);
        if !sets_errno {
            return Some(root);
        }
        let root = unit.save(root, steps);
        let failed = match unit.floating.non_finite {
            true => unit.machine_compare(Compare::FUnordered, false, root, root),
            false => unit.with_number(BinaryOp::Less, value, 0),
        };
        let (failed, call) = (unit.expect(failed, false), unit.call_global(function, &[value], ty));
        Some(unit.conditional(failed, call, root))
    }
}
