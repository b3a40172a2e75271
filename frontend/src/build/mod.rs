//! Constructors for the expressions of the typed tree.
//!
//! They check nothing: the operands already have the types that the operation needs. Each folds
//! what is constant, so a constant expression (C17 6.6) comes out as one [`ExprKind::Constant`].
//! An operation that uses an operand twice first [saves](Unit::save) it in a temporary.

mod atomic;
mod complex;
mod composite;
mod elementary;
mod extent;
mod float;
mod image;
mod padding;
mod precision;
mod scalar;
mod static_value;
mod strings;

use std::rc::Rc;

use vsdgc_flow::{self as flow, Effects, Intrinsic, Routine};
use vsdgc_syntax::ast::BinaryOp;

pub(crate) use atomic::Ordering;
pub(crate) use extent::SubObject;
pub(crate) use float::{Special, parse_float, special_float};
pub(crate) use precision::evaluation_type;
pub(crate) use static_value::{Reading, StaticValue};

use crate::tree::{
    Definition, Expr, ExprId, ExprKind, Global, GlobalId, Linkage, Local, LocalId, Unit,
};
use crate::types::{Kind, Length, Qualifiers, Type};

/// Expressions to be evaluated in order, for their effects, before some result.
pub(crate) type Steps = Vec<ExprId>;

/// The bits of a `u128` that a value `width` bits wide uses.
pub(crate) fn low_bits(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

/// Reads the low `width` bits as a two's complement number.
pub(crate) fn sign_extend(bits: u128, width: u32) -> i128 {
    ((bits << (128 - width)) as i128) >> (128 - width)
}

pub(crate) fn is_comparison(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, Less | Greater | LessEqual | GreaterEqual | Equal | NotEqual)
}

impl Unit {
    pub(crate) fn add(&mut self, kind: ExprKind, ty: Type) -> ExprId {
        let has_effects =
            self.kind_has_effects(&kind) || self.floating.environment && self.may_raise(&kind, ty);
        self.exprs.push(Expr { kind, ty, pos: self.pos, has_effects })
    }

    /// Whether this is an operation that may raise a floating exception.
    fn may_raise(&self, kind: &ExprKind, ty: Type) -> bool {
        let is_floating = |operand| self.types.is_floating(self.ty(operand));
        match *kind {
            ExprKind::Convert(operand) => {
                !ty.is_void() && (is_floating(operand) || self.types.is_floating(ty))
            }
            ExprKind::Unary(_, left)
            | ExprKind::Binary(_, _, left, _)
            | ExprKind::Compare { left, .. } => is_floating(left),
            _ => false,
        }
    }

    fn kind_has_effects(&self, kind: &ExprKind) -> bool {
        use ExprKind::*;
        let any = |operands: &[ExprId]| operands.iter().any(|&operand| self[operand].has_effects);
        match *kind {
            Constant(_) | Local(_) | Global(_) | Previous => false,
            Load(object) => self[object].ty.has(Qualifiers::VOLATILE) || any(&[object]),
            Dereference(a) | Member(a, ..) | Part(a, _) | AddressOf(a) | Convert(a) => any(&[a]),
            Reinterpret(a) | Unary(_, a) | Not(a) | Expect(a, _) => any(&[a]),
            Binary(_, _, a, b) | And(a, b) | Or(a, b) | Comma(a, b) => any(&[a, b]),
            Compare { left, right, .. } => any(&[left, right]),
            Conditional(a, b, c) => any(&[a, b, c]),
            Compose(ref parts) => any(parts),
            CompoundLiteral(_, ref it) => it.entries.iter().any(|entry| any(&[entry.value])),
            Assign(..) | Modify { .. } | Call(..) | Intrinsic(..) | NextArgument(_) => true,
            Unreachable | Statements(..) => true,
        }
    }

    /// Has what is built from now on computed during translation, which raises nothing and rounds
    /// to nearest (C17 F.8.2). Gives the rules that held.
    pub(crate) fn fold_everything(&mut self) -> flow::FloatRules {
        let (former, rules) = (self.floating, &mut self.floating);
        (rules.trapping, rules.rounding, rules.environment) = (false, false, false);
        former
    }

    pub(crate) fn ty(&self, expr: ExprId) -> Type {
        self[expr].ty
    }

    /// An expression of type `void` that does nothing.
    pub(crate) fn nothing(&mut self) -> ExprId {
        self.add(ExprKind::Constant(0), Type::VOID)
    }

    /// An integer or a pointer with the value `value`, reduced to its width.
    pub(crate) fn integer(&mut self, ty: Type, value: i128) -> ExprId {
        let width = self.types.machine(ty).map_or(128, flow::Type::bits);
        self.add(ExprKind::Constant(value as u128 & low_bits(width)), ty)
    }

    /// The small number `value` in any scalar type.
    pub(crate) fn number(&mut self, ty: Type, value: i32) -> ExprId {
        let integer = self.integer(Type::INT, value.into());
        self.convert(integer, ty)
    }

    /// The `int` 1 or 0.
    pub(crate) fn boolean(&mut self, value: bool) -> ExprId {
        self.integer(Type::INT, value.into())
    }

    pub(crate) fn size(&mut self, size: u64) -> ExprId {
        self.integer(Type::SIZE, size.into())
    }

    pub(crate) fn constant_bits(&self, expr: ExprId) -> Option<u128> {
        let ExprKind::Constant(bits) = self[expr].kind else { return None };
        (!self.ty(expr).is_void()).then_some(bits)
    }

    /// The number that `bits` stand for in an integer type. The upper half of the range of
    /// `unsigned __int128` comes out negative.
    pub(crate) fn integer_from_bits(&self, ty: Type, bits: u128) -> i128 {
        let width = self.types.size_of(ty) as u32 * 8;
        if self.types.is_signed(ty) { sign_extend(bits, width) } else { bits as i128 }
    }

    /// The value of `expr` if it has been folded to an integer.
    pub(crate) fn integer_value(&self, expr: ExprId) -> Option<i128> {
        let bits = self.constant_bits(expr).filter(|_| self.types.is_integer(self.ty(expr)))?;
        Some(self.integer_from_bits(self.ty(expr), bits))
    }

    /// Whether `expr` compares unequal to zero, if it is a constant or a string literal.
    pub(crate) fn constant_truth(&self, expr: ExprId) -> Option<bool> {
        // As in `assert(!"unreachable")`.
        if let ExprKind::AddressOf(object) = self[expr].kind
            && let ExprKind::Global(global) = self[object].kind
        {
            return matches!(self.globals[global].definition, Definition::String(_))
                .then_some(true);
        }
        Some(self.is_nonzero(self.ty(expr), self.constant_bits(expr)?))
    }

    fn is_nonzero(&self, ty: Type, bits: u128) -> bool {
        match self.types.machine(ty) {
            Some(machine) if machine.is_float() => bits & low_bits(machine.bits() - 1) != 0,
            _ => bits != 0,
        }
    }

    pub(crate) fn local(&mut self, local: LocalId) -> ExprId {
        self.add(ExprKind::Local(local), self.locals[local].ty)
    }

    pub(crate) fn global(&mut self, global: GlobalId) -> ExprId {
        self.add(ExprKind::Global(global), self.globals[global].ty)
    }

    /// An unnamed, unchanging array of `element` with the given contents.
    pub(crate) fn constant_array(&mut self, element: Type, bytes: Rc<[u8]>) -> GlobalId {
        let ty = self.types.array_of(element, bytes.len() as u64 / self.types.size_of(element));
        let global = Global::new(None, ty, Linkage::None, self.pos);
        self.globals.push(Global { definition: Definition::String(bytes), ..global })
    }

    pub(crate) fn dereference(&mut self, pointer: ExprId) -> ExprId {
        let pointee = self.types.pointee(self.ty(pointer)).unwrap_or(Type::ERROR);
        self.add(ExprKind::Dereference(pointer), pointee)
    }

    /// The object of type `ty` that `pointer` points to, whatever the type of `pointer`.
    pub(crate) fn object_at(&mut self, pointer: ExprId, ty: Type) -> ExprId {
        self.add(ExprKind::Dereference(pointer), ty)
    }

    /// The value of the object that `object` designates.
    pub(crate) fn load(&mut self, object: ExprId) -> ExprId {
        self.add(ExprKind::Load(object), self.ty(object).unqualified())
    }

    pub(crate) fn load_local(&mut self, local: LocalId) -> ExprId {
        let object = self.local(local);
        self.load(object)
    }

    /// The outermost object that `object` is a member or part of.
    pub(crate) fn whole_object(&self, mut object: ExprId) -> ExprId {
        while let ExprKind::Member(outer, ..) | ExprKind::Part(outer, _) = self[object].kind {
            object = outer;
        }
        object
    }

    pub(crate) fn address_of(&mut self, object: ExprId) -> ExprId {
        self.pointer_into(object, self.ty(object))
    }

    /// The address of `object`, as a pointer to `pointee`.
    pub(crate) fn pointer_into(&mut self, object: ExprId, pointee: Type) -> ExprId {
        self.keep_in_memory(object);
        let pointer = self.types.pointer_to(pointee);
        self.add(ExprKind::AddressOf(object), pointer)
    }

    /// Makes sure that `object` has an address.
    pub(crate) fn keep_in_memory(&mut self, object: ExprId) {
        if let ExprKind::Local(local) | ExprKind::CompoundLiteral(local, _) =
            self[self.whole_object(object)].kind
        {
            self.locals[local].address_taken = true;
        }
    }

    pub(crate) fn assign(&mut self, target: ExprId, value: ExprId) -> ExprId {
        self.add(ExprKind::Assign(target, value), self.ty(target).unqualified())
    }

    /// Designates a new variable of type `ty`.
    pub(crate) fn temporary(&mut self, ty: Type) -> ExprId {
        let local = self.locals.push(Local::new(None, ty.unqualified(), self.pos));
        self.local(local)
    }

    /// Adds the step of storing `value` in a temporary, and designates the temporary.
    pub(crate) fn spill(&mut self, value: ExprId, steps: &mut Steps) -> ExprId {
        let temporary = self.temporary(self.ty(value));
        steps.push(self.assign(temporary, value));
        temporary
    }

    /// Has `steps` evaluate `value`, and gives an expression for the result that has no effects.
    pub(crate) fn save(&mut self, value: ExprId, steps: &mut Steps) -> ExprId {
        if self.constant_bits(value).is_some() {
            return value;
        }
        let temporary = self.spill(value, steps);
        self.load(temporary)
    }

    pub(crate) fn comma(&mut self, first: ExprId, result: ExprId) -> ExprId {
        self.add(ExprKind::Comma(first, result), self.ty(result))
    }

    /// Evaluates `steps`, then `result`.
    pub(crate) fn sequence(&mut self, steps: Steps, result: ExprId) -> ExprId {
        match steps.into_iter().reduce(|earlier, step| self.comma(earlier, step)) {
            Some(first) => self.comma(first, result),
            None => result,
        }
    }

    /// `result`, after whatever effects `unused` have.
    pub(crate) fn after_effects_of(&mut self, unused: &[ExprId], result: ExprId) -> ExprId {
        let steps = unused.iter().copied().filter(|&expr| self[expr].has_effects).collect();
        self.sequence(steps, result)
    }

    /// One of two values of the same type.
    pub(crate) fn conditional(&mut self, condition: ExprId, yes: ExprId, no: ExprId) -> ExprId {
        match self.constant_truth(condition) {
            Some(true) => yes,
            Some(false) => no,
            None => self.add(ExprKind::Conditional(condition, yes, no), self.ty(yes)),
        }
    }

    /// Evaluates `action` only if `condition` holds.
    pub(crate) fn when(&mut self, condition: ExprId, action: ExprId) -> ExprId {
        let (action, nothing) = (self.convert(action, Type::VOID), self.nothing());
        self.conditional(condition, action, nothing)
    }

    pub(crate) fn expect(&mut self, value: ExprId, nonzero: bool) -> ExprId {
        if self.constant_bits(value).is_some() {
            return value;
        }
        self.add(ExprKind::Expect(value, nonzero), self.ty(value))
    }

    pub(crate) fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[ExprId], ty: Type) -> ExprId {
        self.add(ExprKind::Intrinsic(intrinsic, Rc::from(args)), ty)
    }

    /// The library function called `symbol`, apart from any declaration that the program has of it.
    pub(crate) fn helper(&mut self, symbol: &str, ty: Type) -> GlobalId {
        if let Some(&known) = self.helpers.get(symbol) {
            return known;
        }
        let mut global = Global::new(None, ty, Linkage::External, self.pos);
        global.attributes.link_name = Some(symbol.into());
        let global = self.globals.push(global);
        self.helpers.insert(symbol.to_owned(), global);
        global
    }

    /// Calls the library function `symbol`, whose parameters have the types of `args`.
    pub(crate) fn call_helper(&mut self, symbol: &str, args: &[ExprId], result: Type) -> ExprId {
        let params = args.iter().map(|&arg| self.ty(arg)).collect();
        let ty = self.types.prototype(result, params);
        let function = self.helper(symbol, ty);
        self.call_global(function, args, result)
    }

    /// Calls what the code generator supplies.
    pub(crate) fn call_routine(
        &mut self,
        routine: Routine,
        effects: Effects,
        args: &[ExprId],
        result: Type,
    ) -> ExprId {
        let call = self.call_helper(routine.name(), args, result);
        self.globals[self.helpers[routine.name()]].attributes.library_effects = Some(effects);
        call
    }

    /// Calls a routine that is replaced before code is generated, and has no effects.
    pub(crate) fn inquire(&mut self, routine: Routine, args: &[ExprId], result: Type) -> ExprId {
        let call = self.call_routine(routine, Effects::Total, args, result);
        self.exprs[call].has_effects = false;
        call
    }

    /// The routine that `expr` is a call of.
    pub(crate) fn routine_called(&self, expr: ExprId) -> Option<Routine> {
        let ExprKind::Call(callee, _) = self[expr].kind else { return None };
        Routine::named(self.globals[self.named_function(callee)?].attributes.link_name.as_deref()?)
    }

    pub(crate) fn call_global(&mut self, function: GlobalId, args: &[ExprId], ty: Type) -> ExprId {
        let function = self.global(function);
        let callee = self.address_of(function);
        self.add(ExprKind::Call(callee, Rc::from(args)), ty)
    }

    /// The function that `callee` is the plain address of.
    pub(crate) fn named_function(&self, callee: ExprId) -> Option<GlobalId> {
        let ExprKind::AddressOf(function) = self[callee].kind else { return None };
        match self[function].kind {
            ExprKind::Global(global) if self.types.is_function(self.ty(function)) => Some(global),
            _ => None,
        }
    }

    /// The size in bytes of `ty`, which may be a variable length array.
    pub(crate) fn size_of(&mut self, ty: Type) -> ExprId {
        let mut factors = Vec::new();
        let mut element = ty;
        while self.types.is_variable_length(element)
            && let Kind::Array(inner, length) = self.types.kind(element)
        {
            factors.push(match length {
                Length::Variable(local) => self.load_local(local),
                Length::Fixed(length) => self.size(length),
                Length::Unknown => self.size(0),
            });
            element = inner;
        }
        let size = self.size(self.types.size_of(element));
        factors.into_iter().fold(size, |size, factor| self.binary(BinaryOp::Multiply, factor, size))
    }
}
