//! Finds the object that each pointer is based on, and the slots whose addresses stay in sight.
//!
//! A value keeps its operand's object only where C guarantees it:
//!
//! - pointer arithmetic stays in its object (C17 6.5.6 §8);
//! - so does adding a constant, since no program can know the distance between two objects;
//! - a choice among pointers to one object points to that object.
//!
//! Any other use of an address *exposes* it: the program may rebuild it, by whatever arithmetic.
//! Any other value may point to any exposed object. This runs on the flow graph, because the VSDG's
//! rules regroup sums until a pointer cannot be told from an offset.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{
    Binary, BlockId, Effects, Function, Globals, Inst, Intrinsic, Op, Overflow, Reg, SlotId, Type,
};

use super::rename::Merges;
use crate::vsdg::Object;

pub(super) struct Provenance {
    /// None for an undefined value.
    objects: SecondaryMap<Reg, Option<Object>>,
    /// The slots that are not exposed.
    pub(super) private: EntitySet<SlotId>,
}

/// A function in single-assignment form.
#[derive(Default)]
struct Survey<'a> {
    insts: Vec<&'a Inst>,
    constants: EntitySet<Reg>,
    nulls: EntitySet<Reg>,
    /// Each register that passes its object on, and the one that gets it.
    flows: Vec<(Reg, Reg)>,
}

impl Provenance {
    /// Analyses the blocks `reachable` of a function that [`rename`](super::rename) has left.
    pub(super) fn new(
        function: &Function,
        reachable: &[BlockId],
        merges: &Merges,
        globals: &Globals,
    ) -> Provenance {
        let mut survey = Survey::default();
        let mut pending = Vec::new();
        for (index, param) in (0..).zip(&function.params) {
            let object = if param.restrict { Object::Restricted(index) } else { Object::Argument };
            pending.push((param.reg, object));
        }
        let is_pointer = |reg: &Reg| function.regs[*reg] == Type::POINTER;
        for &id in reachable {
            let block = &function.blocks[id];
            for inst in &block.insts {
                survey.insts.push(inst);
                if let Some(dest) = inst.dest.filter(is_pointer) {
                    pending.extend(survey.define(dest, inst, globals).map(|object| (dest, object)));
                }
            }
            for (&target, args) in block.terminator.targets().iter().zip(&merges.args[id]) {
                let flows = args.iter().copied().zip(merges.params[target].iter().copied());
                survey.flows.extend(flows.filter(|flow| is_pointer(&flow.0)));
            }
        }
        let objects = propagate(pending, &Lists::group(function.regs.len(), &survey.flows));
        let mut provenance = Provenance { objects, private: EntitySet::new() };
        if !function.slots.is_empty() {
            provenance.private.extend(function.slots.keys());
            provenance.expose(&survey);
        }
        provenance
    }

    /// The objects that `inst` accesses through its first two operands.
    pub(super) fn accessed(&self, inst: &Inst) -> [Object; 2] {
        let object = |index: usize| self.objects[inst.args[index]].unwrap_or(Object::Exposed);
        [0, 1].map(
            |index| if index < address_count(inst.op) { object(index) } else { Object::Unknown },
        )
    }

    fn expose(&mut self, survey: &Survey) {
        let objects = &self.objects;
        let mut expose = |reg| {
            if let Some(Object::Slot(slot)) = objects[reg] {
                self.private.remove(slot);
            }
        };
        let changes = survey.flows.iter().filter(|&&(from, to)| objects[from] != objects[to]);
        changes.for_each(|&(from, _)| expose(from));
        for inst in &survey.insts {
            let is_inside = |a, b| objects[a] == objects[b];
            let harmless = match (inst.op, &inst.args[..]) {
                (Op::Load(access) | Op::Store(access), _) if access.volatile => 0,
                // Only an order or a distance within one object tells nothing of its address.
                (Op::Binary(Binary::Sub, _), &[a, b]) if is_inside(a, b) => 2,
                (Op::Compare(_), &[a, b]) if is_inside(a, b) || survey.nulls.contains(b) => 2,
                (Op::Intrinsic(Intrinsic::Prefetch), _) => 1,
                (op, _) => address_count(op),
            };
            let bases = survey.bases(inst);
            let others = (harmless..inst.args.len()).filter(|index| !bases.contains(index));
            others.for_each(|index| expose(inst.args[index]));
        }
    }
}

impl Survey<'_> {
    /// Notes where `dest` gets its object from, and gives the object if that is `inst` itself.
    fn define(&mut self, dest: Reg, inst: &Inst, globals: &Globals) -> Option<Object> {
        let bases = self.bases(inst);
        self.flows.extend(bases.iter().map(|&index| (inst.args[index], dest)));
        match inst.op {
            Op::Slot(slot) => Some(Object::Slot(slot)),
            Op::Symbol(symbol) => Some(Object::named(symbol, globals)),
            Op::Call(call) if call.effects == Effects::Allocates => {
                Some(Object::Fresh(dest.as_u32()))
            }
            Op::Const(bits) => {
                self.constants.insert(dest);
                self.nulls.extend((bits == 0).then_some(dest));
                Some(Object::Exposed)
            }
            Op::Undefined => None,
            _ => bases.is_empty().then_some(Object::Exposed),
        }
    }

    /// The positions of the operands into whose object the result of `inst` points.
    fn bases(&self, inst: &Inst) -> SmallVec<[usize; 2]> {
        let is_constant = |index: usize| self.constants.contains(inst.args[index]);
        match inst.op {
            Op::Binary(Binary::Add | Binary::Sub, promise)
                if !is_constant(0) && (promise == Overflow::InBounds || is_constant(1)) =>
            {
                smallvec![0]
            }
            Op::Select => smallvec![1, 2],
            _ => SmallVec::new(),
        }
    }
}

/// How many of the first operands of `op` are addresses that it reads or writes through.
fn address_count(op: Op) -> usize {
    match op {
        Op::Load(_) | Op::Store(_) | Op::Intrinsic(Intrinsic::MemSet) => 1,
        Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemMove) => 2,
        _ => 0,
    }
}

/// Spreads the objects of `pending` along `flows`. No register changes more than twice.
fn propagate(
    mut pending: Vec<(Reg, Object)>,
    flows: &Lists<Reg, Reg>,
) -> SecondaryMap<Reg, Option<Object>> {
    let mut objects = SecondaryMap::<Reg, Option<Object>>::new();
    while let Some((reg, arriving)) = pending.pop() {
        let agrees = objects[reg].is_none_or(|object| object == arriving);
        let object = if agrees { arriving } else { Object::Exposed };
        if objects[reg].replace(object) != Some(object) {
            pending.extend(flows[reg].iter().map(|&next| (next, object)));
        }
    }
    objects
}
