//! GNU C's builtin functions, each expanded on the spot into ordinary expressions.

mod atomic;
mod control;
mod floating;
mod generic;
mod inquiries;
mod integer;
mod library;
mod library_table;
mod vector;

use vsdgc_flow::{Intrinsic, Locate, Routine};
use vsdgc_syntax::{Name, ast};

pub(super) use inquiries::Inquiries;
pub(super) use library_table::Expansion;

use super::conversions::Purpose;
use super::{Checked, Checker};
use crate::tree::{ExprId, Local};
use crate::types::{Kind, Qualifiers, Type};

/// A builtin that is not a function of the library.
#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Atomic(atomic::Operation),
    Control(control::Operation),
    Floating(floating::Operation),
    Integer(integer::Operation),
    Shuffle,
    ShuffleVector,
    /// With the number of its arguments.
    AllocaWithAlign(usize),
    ArgumentCount,
    ArgumentPack,
    AssociationBarrier,
    AssumeAligned,
    ChooseExpr,
    ClassifyType,
    ClearPadding,
    ConstantP,
    Expect,
    File,
    Function,
    HasAttribute,
    /// Gives its argument, a pointer.
    Identity,
    Line,
    /// Does nothing on this machine, but for evaluating its arguments.
    Nothing,
    ObjectSize(Routine),
    Prefetch,
    TypeGeneric,
    VaCopy,
    VaStart,
}

impl Builtin {
    fn named(name: &str) -> Option<Builtin> {
        let Some(name) = name.strip_prefix("__builtin_") else {
            return atomic::Operation::named(name).map(Builtin::Atomic);
        };
        Some(match name {
            "shuffle" => Builtin::Shuffle,
            "shufflevector" => Builtin::ShuffleVector,
            "alloca_with_align" => Builtin::AllocaWithAlign(2),
            "alloca_with_align_and_max" => Builtin::AllocaWithAlign(3),
            "assoc_barrier" => Builtin::AssociationBarrier,
            "clear_padding" => Builtin::ClearPadding,
            "va_arg_pack" => Builtin::ArgumentPack,
            "va_arg_pack_len" => Builtin::ArgumentCount,
            "has_attribute" => Builtin::HasAttribute,
            "assume_aligned" => Builtin::AssumeAligned,
            "choose_expr" => Builtin::ChooseExpr,
            "classify_type" => Builtin::ClassifyType,
            "constant_p" => Builtin::ConstantP,
            "expect" | "expect_with_probability" => Builtin::Expect,
            "FILE" => Builtin::File,
            "FUNCTION" => Builtin::Function,
            "extract_return_addr" | "frob_return_addr" => Builtin::Identity,
            "LINE" => Builtin::Line,
            "prefetch" => Builtin::Prefetch,
            "tgmath" => Builtin::TypeGeneric,
            "va_end" | "__clear_cache" => Builtin::Nothing,
            "object_size" => Builtin::ObjectSize(Routine::ObjectSize),
            "dynamic_object_size" => Builtin::ObjectSize(Routine::DynamicObjectSize),
            "va_copy" => Builtin::VaCopy,
            "va_start" => Builtin::VaStart,
            _ => {
                return (control::Operation::named(name).map(Builtin::Control))
                    .or_else(|| integer::Operation::named(name).map(Builtin::Integer))
                    .or_else(|| floating::Operation::named(name).map(Builtin::Floating));
            }
        })
    }
}

/// The answer to `__has_builtin`.
pub(super) fn exists(name: &str) -> bool {
    Builtin::named(name).is_some()
        || library_table::find(name.strip_prefix("__builtin_").unwrap_or(name)).is_some()
}

/// A call of a builtin, whose arguments have not been checked yet.
#[derive(Clone, Copy)]
struct Call<'a> {
    name: Name,
    args: &'a [ast::Expr<'a>],
}

impl Checker<'_> {
    pub(super) fn builtin_named(&self, name: Name) -> Option<Builtin> {
        let text = self.names.text(name);
        text.starts_with("__").then(|| Builtin::named(text)).flatten()
    }

    pub(super) fn builtin_call(
        &mut self,
        builtin: Builtin,
        name: Name,
        args: &[ast::Expr],
    ) -> Checked {
        let call = Call { name, args };
        match builtin {
            Builtin::Atomic(operation) => self.atomic_builtin(operation, call),
            Builtin::Floating(operation) => self.floating_builtin(operation, call),
            Builtin::Integer(operation) => self.integer_builtin(operation, call),
            Builtin::Shuffle => self.shuffle(call),
            Builtin::ShuffleVector => self.shuffle_vector(call),
            Builtin::AllocaWithAlign(count) => self.alloca_with_align(call, count),
            Builtin::AssociationBarrier => self.association_barrier(call),
            Builtin::ClearPadding => self.clear_padding(call),
            Builtin::ArgumentCount => {
                self.require_count(call, 0)?;
                self.unnamed_arguments(Routine::ArgumentCount)
            }
            Builtin::ArgumentPack => Err(self.misplaced_pack(self.unit.pos)),
            Builtin::HasAttribute => self.has_attribute(args, self.unit.pos),
            Builtin::AssumeAligned => self.assume_aligned(call),
            Builtin::ChooseExpr => self.choose_expr(call),
            Builtin::ClassifyType => self.classify_type(call),
            Builtin::ConstantP => self.constant_p(call),
            Builtin::Expect => self.expect(call),
            Builtin::File | Builtin::Function | Builtin::Line => self.source_location(builtin),
            Builtin::Control(operation) => self.control_builtin(operation, call),
            Builtin::Identity => {
                self.converted_arguments(call, [Type::VOID_POINTER]).map(|[it]| it)
            }
            Builtin::Nothing => {
                let ([first], rest) = self.leading_arguments(call)?;
                let nothing = self.unit.nothing();
                Ok(self.unit.after_effects_of(&[&[first], &rest[..]].concat(), nothing))
            }
            Builtin::ObjectSize(routine) => self.object_size(call, routine),
            Builtin::Prefetch => self.prefetch(call),
            Builtin::TypeGeneric => self.type_generic_call(call),
            Builtin::VaCopy => self.va_copy(call),
            Builtin::VaStart => self.va_start(call),
        }
    }

    fn require_count(&mut self, call: Call, wanted: usize) -> Checked<()> {
        if call.args.len() == wanted {
            return Ok(());
        }
        Err(self.wrong_argument_count(Some(call.name), wanted, call.args.len()))
    }

    /// The values of the first `N` arguments, and of the others.
    fn leading_arguments<const N: usize>(
        &mut self,
        call: Call,
    ) -> Checked<([ExprId; N], Vec<ExprId>)> {
        self.require_count(call, call.args.len().max(N))?;
        let values: Vec<Checked> = call.args.iter().map(|arg| self.value(arg)).collect();
        let mut values = values.into_iter().collect::<Checked<Vec<_>>>()?;
        Ok((std::array::from_fn(|index| values[index]), values.split_off(N)))
    }

    /// The values of exactly `N` arguments.
    fn exact_arguments<const N: usize>(&mut self, call: Call) -> Checked<[ExprId; N]> {
        self.require_count(call, N)?;
        Ok(self.leading_arguments(call)?.0)
    }

    /// The argument at `index`, converted as for a parameter of type `ty`.
    fn pass(&mut self, call: Call, index: usize, value: ExprId, ty: Type) -> Checked {
        self.convert_as_if_assigned(value, ty, Purpose::Argument(index + 1, Some(call.name)))
    }

    /// The arguments, converted as for parameters of the given types.
    fn converted_arguments<const N: usize>(
        &mut self,
        call: Call,
        types: [Type; N],
    ) -> Checked<[ExprId; N]> {
        let mut values = self.exact_arguments::<N>(call)?;
        for (index, value) in values.iter_mut().enumerate() {
            *value = self.pass(call, index, *value, types[index])?;
        }
        Ok(values)
    }

    fn bad_builtin_argument<T>(&mut self, call: Call, value: ExprId, wanted: &str) -> Checked<T> {
        let message =
            format!("{} needs {wanted}, not {}", self.quote(call.name), self.show_type_of(value));
        self.fail(self.unit[value].pos, message)
    }

    fn prefetch(&mut self, call: Call) -> Checked {
        let ([address], hints) = self.leading_arguments(call)?;
        let ty = self.unit.ty(address);
        if !self.types().is_pointer(ty) && !self.types().is_integer(ty) {
            return self.bad_builtin_argument(call, address, "a pointer");
        }
        let address = self.unit.convert(address, Type::VOID_POINTER);
        let prefetch = self.unit.intrinsic(Intrinsic::Prefetch, &[address], Type::VOID);
        Ok(self.unit.after_effects_of(&hints, prefetch))
    }

    /// Where sums may be regrouped, the value passes through a volatile object.
    fn association_barrier(&mut self, call: Call) -> Checked {
        let [value] = self.exact_arguments(call)?;
        let (ty, unit) = (self.unit.ty(value), &mut self.unit);
        if unit.floating.grouping || unit.constant_bits(value).is_some() {
            return Ok(value);
        }
        let volatile = unit.types.qualified(ty, Qualifiers::VOLATILE);
        let local = unit.locals.push(Local::new(None, volatile, unit.pos));
        let object = unit.local(local);
        let (store, load) = (unit.assign(object, value), unit.load(object));
        Ok(unit.comma(store, load))
    }

    fn clear_padding(&mut self, call: Call) -> Checked {
        let [pointer] = self.exact_arguments(call)?;
        let types = self.types();
        let is_clearable =
            |ty: Type| types.is_complete(ty) && !types.qualifiers(ty).contains(Qualifiers::CONST);
        if !types.pointee(self.unit.ty(pointer)).is_some_and(is_clearable) {
            return self.bad_builtin_argument(call, pointer, "a pointer to a modifiable object");
        }
        Ok(self.unit.clear_padding(pointer))
    }

    /// A third argument, the greatest size, serves only gcc's warnings.
    fn alloca_with_align(&mut self, call: Call, count: usize) -> Checked {
        self.require_count(call, count)?;
        let (size, bits) = (self.value(&call.args[0])?, self.alignment(&call.args[1])?);
        let size = self.pass(call, 0, size, Type::SIZE)?;
        Ok(self.stack_memory(size, bits.unwrap_or(0) / 8))
    }

    fn assume_aligned(&mut self, call: Call) -> Checked {
        let ([pointer], hints) = self.leading_arguments(call)?;
        let pointer = self.cast(pointer, Type::VOID_POINTER)?;
        Ok(self.unit.after_effects_of(&hints, pointer))
    }

    fn choose_expr(&mut self, call: Call) -> Checked {
        self.require_count(call, 3)?;
        let condition = self.integer_constant(&call.args[0], "the condition")?;
        self.choose(call.args[1..].iter(), usize::from(condition == 0))
    }

    fn classify_type(&mut self, call: Call) -> Checked {
        let [value] = self.unevaluated(|this| this.exact_arguments(call))?;
        let class = match self.types().kind(self.unit.ty(value)) {
            Kind::Integer(_) | Kind::Enum(_) | Kind::BitField(..) => 1,
            Kind::Pointer(_) | Kind::NullPointer => 5,
            Kind::Floating(_) => 8,
            Kind::Complex(_) => 9,
            Kind::Record(record) => 12 + i128::from(self.types()[record].is_union),
            _ => -1,
        };
        Ok(self.unit.integer(Type::INT, class))
    }

    fn expect(&mut self, call: Call) -> Checked {
        let ([value, expected], probability) = self.leading_arguments(call)?;
        let mut value = self.pass(call, 0, value, Type::LONG)?;
        if let Some(nonzero) = self.unit.constant_truth(expected).filter(|_| probability.is_empty())
        {
            value = self.unit.expect(value, nonzero);
        }
        Ok(self.unit.after_effects_of(&[expected], value))
    }

    fn source_location(&mut self, builtin: Builtin) -> Checked {
        let location = self.sources.locate(self.unit.pos);
        let element = self.unit.types.qualified(Type::CHAR, Qualifiers::CONST);
        let result = match builtin {
            Builtin::Line => self.unit.integer(Type::INT, location.map_or(0, |it| it.line.into())),
            Builtin::File => self.string(location.map_or("", |it| it.file).as_bytes(), element),
            _ => self.function_name(),
        };
        self.decay_or_load(result)
    }

    fn va_copy(&mut self, call: Call) -> Checked {
        let [target, source] = self.exact_arguments(call)?;
        self.require_va_list(target).and(self.require_va_list(source))?;
        let (target, source) = (self.unit.dereference(target), self.unit.dereference(source));
        let state = self.unit.load(source);
        let copy = self.unit.assign(target, state);
        Ok(self.unit.convert(copy, Type::VOID))
    }

    fn va_start(&mut self, call: Call) -> Checked {
        let ([list], _) = self.leading_arguments(call)?;
        self.require_va_list(list)?;
        if !self.function.as_ref().is_some_and(|context| context.variadic) {
            return self.fail(self.unit.pos, "'va_start' used in a function with fixed arguments");
        }
        Ok(self.unit.intrinsic(Intrinsic::VaStart, &[list], Type::VOID))
    }
}
