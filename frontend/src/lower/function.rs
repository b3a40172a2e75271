//! A function as a whole: its parameters, the homes of its variables, and its ways out.

use rustc_hash::FxHashMap;
use vsdgc_flow::{self as flow, Op, Param, Reg, SlotId, SymbolId, Terminator};
use vsdgc_syntax::{Enabled, Warning};

use super::ModuleLowering;
use super::emit::{Emitter, Target};
use super::unwinding::CleanupList;
use crate::Options;
use crate::tree::{Function, Global, LabelId, Linkage, LocalId, Unit};
use crate::types::{Qualifiers, Type};

const MISSING_RETURN: Warning = Warning::new("return-type", Enabled::ByAll);

/// Where a local variable is kept.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Register(Reg),
    Slot(SlotId),
    /// At the address in a register, as aggregate parameters and variable length arrays are.
    Behind(Reg),
}

pub(super) struct FunctionLowering<'a, 'm> {
    pub(super) module: &'m mut ModuleLowering<'a>,
    pub(super) unit: &'a Unit,
    pub(super) source: &'a Function,
    pub(super) code: Emitter,
    pub(super) homes: FxHashMap<LocalId, Home>,
    /// For a debugger, slots that hold the addresses of the variables that are `Home::Behind`.
    pub(super) address_slots: FxHashMap<LocalId, SlotId>,
    pub(super) labels: FxHashMap<LabelId, Target>,
    /// The value of `ExprKind::Previous`.
    pub(super) previous: Option<Reg>,
    /// The options that hold in this function.
    pub(super) options: &'a Options,
    pub(super) result_type: Type,
    /// Where an aggregate result goes.
    pub(super) result_address: Option<Reg>,
    /// The switch that all computed gotos share, and the register that it tests.
    pub(super) dispatch: Option<(Target, Reg)>,
    pub(super) cleanups: Option<CleanupList>,
    /// The types of the aggregates that calls return, and of the other temporaries.
    pub(super) unnamed: Vec<Type>,
}

pub(super) fn lower<'a>(
    module: &mut ModuleLowering<'a>,
    global: &'a Global,
    source: &'a Function,
    symbol: SymbolId,
) -> flow::Function {
    let unit = module.unit;
    let ty = unit.types.as_function(global.ty).expect("a function has a function type");
    let arriving = source.params.iter().map(|&(_, arrives_as)| arrives_as);
    let signature = module.signature(arriving, ty.result, ty.variadic);
    let mut function = flow::Function::new(symbol, signature, global.pos);
    function.inlining = module.inlining(global);
    let is_main =
        global.linkage == Linkage::External && global.link_name(module.names) == Some("main");
    let mut lowering = FunctionLowering {
        options: module.options_of(global),
        module,
        unit,
        source,
        code: Emitter::new(function),
        homes: FxHashMap::default(),
        address_slots: FxHashMap::default(),
        labels: FxHashMap::default(),
        previous: None,
        result_type: ty.result,
        result_address: None,
        dispatch: None,
        cleanups: None,
        unnamed: Vec::new(),
    };
    lowering.receive_params();
    if source.has_cleanup_list {
        lowering.begin_cleanup_list();
    }
    lowering.statement(&source.body);
    lowering.code.pos = source.scope.close;
    let zero = (is_main && unit.types.is_integer(ty.result)).then(|| lowering.zero(ty.result));
    if lowering.code.is_reachable() && !is_main && !ty.result.is_void() {
        let message = "control reaches end of non-void function";
        lowering.module.diagnostics.warning(MISSING_RETURN, source.scope.close, message);
    }
    lowering.return_value(zero);
    lowering.finish_dispatch();
    lowering.module.globals.attributes[symbol].canary = lowering.canary(global);
    if lowering.module.options.debug {
        lowering.describe_function(global, symbol);
    }
    lowering.code.finish()
}

impl FunctionLowering<'_, '_> {
    fn receive_params(&mut self) {
        let types = &self.unit.types;
        if !self.result_type.is_void() && types.machine(self.result_type).is_none() {
            self.result_address = Some(self.param(flow::Type::POINTER, false));
        }
        for &(local, arrives_as) in &self.source.params {
            let variable = &self.unit.locals[local];
            let passed_as = types.machine(arrives_as).map_or(flow::Type::POINTER, widened);
            let value = self.param(passed_as, variable.ty.has(Qualifiers::RESTRICT));
            if types.machine(arrives_as).is_none() {
                self.locate(local, value);
                continue;
            }
            let value = self.receive(value, arrives_as);
            let value = self.convert(value, arrives_as, variable.ty);
            let place = self.place_of_local(local);
            self.store(&place, value);
        }
    }

    fn param(&mut self, ty: flow::Type, restrict: bool) -> Reg {
        let reg = self.code.register(ty);
        self.code.function.params.push(Param { reg, restrict });
        reg
    }

    /// Whether every variable must be where a debugger can find it.
    pub(super) fn is_debugged(&self) -> bool {
        self.module.options.debug && !self.module.options.source.optimize
    }

    pub(super) fn home(&mut self, local: LocalId) -> Home {
        if let Some(&home) = self.homes.get(&local) {
            return home;
        }
        let (variable, types) = (&self.unit.locals[local], &self.unit.types);
        let needs_memory = variable.address_taken
            || variable.ty.has(Qualifiers::VOLATILE)
            || self.is_debugged() && variable.name.is_some();
        let home = match types.machine(variable.ty) {
            Some(ty) if !needs_memory => Home::Register(self.code.variable(ty)),
            _ if types.is_variable_length(variable.ty) => {
                Home::Behind(self.code.variable(flow::Type::POINTER))
            }
            _ => {
                let align = types.align_of(variable.ty).max(variable.alignment.unwrap_or(1));
                let size = types.size_of(variable.ty);
                let is_large_array =
                    types.is_array(variable.ty) && size >= super::ARRAY_ALIGNMENT.into();
                let least = if is_large_array { super::ARRAY_ALIGNMENT } else { 1 };
                let slot = self.code.slot(size, align.max(least));
                self.code.lifetimes.add_variable(slot, local);
                Home::Slot(slot)
            }
        };
        self.homes.insert(local, home);
        home
    }

    /// Makes `address` the place of `local`.
    pub(super) fn locate(&mut self, local: LocalId, address: Reg) {
        if let Some(Home::Behind(earlier)) = self.homes.get(&local) {
            self.code.copy(*earlier, address);
        } else {
            self.homes.insert(local, Home::Behind(address));
        }
        if self.is_debugged() {
            let slot = self.code.slot(8, 8);
            self.address_slots.insert(local, slot);
            let slot = self.code.slot_address(slot);
            self.code.append(None, Op::Store(flow::Access::ANY), &[slot, address]);
        }
    }

    /// Runs `lower` in a scope of its own, with which the temporaries that it makes end.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.code.lifetimes.open();
        let result = lower(self);
        self.code.close_scope();
        result
    }

    /// The address of fresh memory for a value of type `ty`.
    pub(super) fn temporary(&mut self, ty: Type) -> Reg {
        let slot = self.code.slot(self.unit.types.size_of(ty), self.unit.types.align_of(ty));
        self.code.lifetimes.add_temporary(slot);
        self.unnamed.push(ty);
        self.code.slot_address(slot)
    }

    /// Returns a scalar, if the function's result is one; an arbitrary one if `value` is absent.
    pub(super) fn return_value(&mut self, value: Option<Reg>) {
        let result = self.unit.types.machine(self.result_type).map(|ty| match value {
            Some(value) => self.send(value, self.result_type),
            None => self.code.compute(widened(ty), Op::Undefined, &[]),
        });
        self.code.terminate(Terminator::Return(result));
    }
}

/// The type in which a scalar is passed, and in which integers are computed.
pub(super) fn widened(ty: flow::Type) -> flow::Type {
    ty.max(flow::Type::I32)
}
