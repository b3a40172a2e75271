//! Turns the options and the attributes of a declaration into the flow graph's attributes.

use vsdgc_flow::{Attributes, Canary, Inlining, Intrinsic, Op};

use super::function::{FunctionLowering, Home};
use super::{ModuleLowering, is_defined};
use crate::tree::{Definition, Global, Preservation};
use crate::types::{Kind, Length, Type, Types};
use crate::{Options, StackProtector};

/// A larger result is written by the callee, through a pointer.
const LARGEST_IN_REGISTERS: u64 = 16;

impl<'a> ModuleLowering<'a> {
    /// The options that hold in the definition of `global`.
    pub(super) fn options_of(&self, global: &'a Global) -> &'a Options {
        match &global.definition {
            Definition::Function(function) => function.options.as_deref().unwrap_or(self.options),
            _ => self.options,
        }
    }

    /// All but the canary, which depends on the function's frame.
    pub(super) fn attributes(&self, global: &'a Global) -> Attributes {
        let (options, mut attributes) = (self.options_of(global), global.attributes.flow.clone());
        let keeps_order = global.attributes.keeps_order || !options.reorder;
        attributes.declared_size = self.unit.size_of_global(global);
        let is_ranked = keeps_order && is_defined(global) && global.name.is_some();
        attributes.rank = is_ranked.then_some(global.ordinal);
        if self.unit.types.is_function(global.ty) {
            attributes.floating = options.floating;
            attributes.realigns_stack |= options.realign_stack;
            attributes.frame_pointer = options.frame_pointers;
            attributes.no_tail_calls = !options.tail_calls;
        } else if matches!(global.definition, Definition::Object(_)) {
            let persists = global.attributes.preservation == Some(Preservation::Persistent);
            attributes.stores_zeros = persists || !options.zeros_in_bss;
        }
        attributes
    }

    pub(super) fn inlining(&self, global: &'a Global) -> Inlining {
        match global.attributes.inlining {
            Some(Inlining::Always) => Inlining::Always,
            _ if global.attributes.flow.unoptimized || !self.options_of(global).inline => {
                Inlining::Never
            }
            asked => asked.unwrap_or(Inlining::Unspecified),
        }
    }
}

impl FunctionLowering<'_, '_> {
    /// Whether the function, which has been lowered, checks its frame. As in gcc, the attribute
    /// `stack_protect` counts only under one of the options.
    pub(super) fn canary(&self, global: &Global) -> Canary {
        let is_exposed = match (self.options.stack_protector, global.attributes.protected) {
            (_, Some(false)) => return Canary::Never,
            (StackProtector::None, _) | (StackProtector::Explicit, None) => false,
            (StackProtector::All, _) | (_, Some(true)) => return Canary::Always,
            (StackProtector::Buffers, _) => {
                let least = self.options.least_buffer_size;
                self.allocates() || self.has_array(|types, array| is_buffer(types, array, least))
            }
            (StackProtector::Strong, _) => {
                self.allocates() || self.has_array(|_, _| true) || self.lends_memory()
            }
        };
        if is_exposed { Canary::WithMemory } else { Canary::Unneeded }
    }

    fn allocates(&self) -> bool {
        let mut insts = self.code.function.blocks.values().flat_map(|block| &block.insts);
        insts.any(|inst| inst.op == Op::Intrinsic(Intrinsic::StackAllocate))
    }

    /// Whether the address of a variable is taken, or a callee may fill a temporary or its result.
    fn lends_memory(&self) -> bool {
        let in_slots = self.homes.values().filter(|home| matches!(home, Home::Slot(_))).count();
        self.code.function.slots.len() > in_slots + self.address_slots.len()
            || self.unnamed.iter().any(|&ty| self.unit.types.size_of(ty) > LARGEST_IN_REGISTERS)
            || self.homes.keys().any(|&local| self.unit.locals[local].address_taken)
    }

    /// Whether a variable or a temporary is, or holds, an array that `counts`.
    fn has_array(&self, counts: impl Fn(&Types, Type) -> bool) -> bool {
        let types = &self.unit.types;
        let mut pending: Vec<Type> = self.homes.keys().map(|&it| self.unit.locals[it].ty).collect();
        pending.extend(&self.unnamed);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(ty) = pending.pop() {
            match types.kind(ty) {
                Kind::Array(..) if counts(types, ty) => return true,
                Kind::Array(element, _) => pending.push(element),
                Kind::Record(record) if seen.insert(record) => {
                    pending.extend(types.fields(record).iter().map(|field| field.ty))
                }
                _ => {}
            }
        }
        false
    }
}

fn is_buffer(types: &Types, array: Type, least_size: u64) -> bool {
    let element = types.innermost_element(array);
    let is_open = matches!(types.kind(array), Kind::Array(_, Length::Unknown));
    types.is_integer(element)
        && types.size_of(element) == 1
        && (is_open || types.size_of(array) >= least_size)
}
