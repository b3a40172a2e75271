//! Where the pointers and lengths of a function in simple form come from.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::{
    Binary, Convert, Function, Globals, Inst, Intrinsic, Linkage, Op, Overflow, Reg, Routine,
    SymbolId, SymbolKind, Type,
};

use super::inquiry;
use crate::prepare::calls::direct_call;
use crate::prepare::definitions::Definitions;
use crate::prepare::known::Constants;

/// How many copies and selections a number is followed through.
const DEPTH: u32 = 6;

/// How an instruction comes by a pointer.
#[derive(Clone)]
pub(super) enum Origin {
    Copy(Reg),
    /// A condition, and the pointers for true and for false.
    Selection(Reg, [Reg; 2]),
    /// A pointer, and the distance that is added to it or subtracted.
    Step(Reg, Binary, Reg),
    /// The start of a sub-object. It has no size if it reaches to the end of the whole, and size
    /// zero if it is unknown.
    Part(Reg, Option<u64>),
    /// The start of an object of this size.
    Object(u64),
    /// The start of an object whose size is the product of these.
    Allocation(SmallVec<[Reg; 2]>),
}

pub(in crate::prepare) struct Origins<'a> {
    pub(super) function: &'a Function,
    globals: &'a Globals,
    definitions: Definitions,
    pub(in crate::prepare) constants: Constants,
}

impl<'a> Origins<'a> {
    pub(in crate::prepare) fn new(function: &'a Function, globals: &'a Globals) -> Origins<'a> {
        let (definitions, constants) = (Definitions::new(function), Constants::new(function));
        Origins { function, globals, definitions, constants }
    }

    /// Every way in which `pointer` is assigned, if there is one and all are understood.
    pub(super) fn of(&self, pointer: Reg) -> Option<SmallVec<[Origin; 2]>> {
        let sites = Some(self.definitions.sites(pointer)).filter(|sites| !sites.is_empty())?;
        sites.iter().map(|site| self.of_inst(site.inst(self.function))).collect()
    }

    /// The registers from which `pointers` derive, back to the nearest starts of sub-objects.
    pub(super) fn sources(&self, mut pointers: Vec<Reg>) -> FxHashSet<Reg> {
        let mut found = FxHashSet::default();
        while let Some(pointer) = pointers.pop() {
            if !found.insert(pointer) {
                continue;
            }
            for site in self.definitions.sites(pointer) {
                match self.of_inst(site.inst(self.function)) {
                    Some(Origin::Copy(source) | Origin::Step(source, ..)) => pointers.push(source),
                    Some(Origin::Selection(_, choices)) => pointers.extend(choices),
                    _ => {}
                }
            }
        }
        found
    }

    pub(super) fn of_inst(&self, inst: &Inst) -> Option<Origin> {
        let args = &inst.args;
        Some(match inst.op {
            Op::Copy => Origin::Copy(args[0]),
            Op::Select => Origin::Selection(args[0], [args[1], args[2]]),
            // An integer that varies may lead to another object.
            Op::Binary(operator @ (Binary::Add | Binary::Sub), promise)
                if promise == Overflow::InBounds || self.constants.bits(args[1]).is_some() =>
            {
                Origin::Step(args[0], operator, args[1])
            }
            Op::Slot(slot) => Origin::Object(self.function.slots[slot].size.into()),
            Op::Symbol(symbol) => Origin::Object(self.size_of_symbol(symbol)?),
            Op::Intrinsic(Intrinsic::StackAllocate) => Origin::Allocation(smallvec![args[0]]),
            _ if inquiry(inst, self.globals) == Some(Routine::SubObject) => Origin::Part(
                args[0],
                Some(self.constants.bits(args[1])?).filter(|&it| it != u64::MAX),
            ),
            _ => {
                let factors = &self.globals.attributes[direct_call(inst)?.0].size_arguments;
                let factor = |&index: &usize| {
                    let is_size =
                        |&reg: &Reg| matches!(self.function.regs[reg], Type::I32 | Type::I64);
                    args.get(index).copied().filter(is_size)
                };
                let factors = Some(factors).filter(|factors| !factors.is_empty())?;
                Origin::Allocation(factors.iter().map(factor).collect::<Option<_>>()?)
            }
        })
    }

    fn size_of_symbol(&self, id: SymbolId) -> Option<u64> {
        let symbol = &self.globals.symbols[id];
        match &symbol.kind {
            _ if matches!(symbol.linkage, Linkage::Weak) => None,
            SymbolKind::Data(Some(data)) if symbol.linkage != Linkage::Common => Some(data.size),
            _ => self.globals.attributes[id].declared_size,
        }
    }

    /// The values that `number` may have, read as unsigned, if anything limits them.
    pub(in crate::prepare) fn range(&self, number: Reg) -> Option<RangeInclusive<u64>> {
        self.range_within(number, DEPTH, &mut (DEPTH * DEPTH))
    }

    fn range_within(
        &self,
        number: Reg,
        depth: u32,
        budget: &mut u32,
    ) -> Option<RangeInclusive<u64>> {
        let (depth, mut all) = (depth.checked_sub(1)?, None::<RangeInclusive<u64>>);
        for site in self.definitions.sites(number) {
            *budget = budget.checked_sub(1)?;
            let Inst { op, args, .. } = site.inst(self.function);
            let mut of = |index: usize| self.range_within(args[index], depth, budget);
            let range = match *op {
                Op::Const(bits) => bits..=bits,
                Op::Copy | Op::Convert(Convert::ZeroExtend) => of(0)?,
                Op::Convert(Convert::SignExtend) => {
                    of(0).filter(|it| *it.end() <= self.function.regs[args[0]].mask() / 2)?
                }
                Op::Select => union(of(1)?, of(2)?),
                Op::Binary(Binary::And, _) => 0..=self.constants.bits(args[1])?,
                _ => return None,
            };
            all = Some(all.map_or(range.clone(), |all| union(all, range)));
        }
        all
    }
}

fn union(a: RangeInclusive<u64>, b: RangeInclusive<u64>) -> RangeInclusive<u64> {
    *a.start().min(b.start())..=*a.end().max(b.end())
}
