//! Passes and returns small aggregates as the scalars that the ABI makes of them, so that they need
//! no memory at either end of a call.
//!
//! ```text
//! struct { char *at; long left; } c;        at = load &c; left = load &c + 8
//! c = skip(c);                         =>   pair = call skip(at, left)
//!                                           store &c, low(pair); store &c + 8, high(pair)
//! ```
//!
//! Scalar replacement then removes the loads and stores. Each value travels exactly as it did, so
//! the other end of a call need not be in this module. The pass follows inlining, because a call
//! that is inlined does better with the aggregate's own fields.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use vsdgc_flow::abi::{self, Bank, Convention, Place, RegisterCount};
use vsdgc_flow::{
    Binary, Call, Function, Inst, Op, Param, Passing, Reg, Shape, Signature, SignatureId, Slot,
    Terminator, Type,
};

use super::emit::{Emitter, rewrite};
use super::scalars::replace_scalars;
use super::simplify::simplify;
use super::unit::Unit;
use crate::Pass;

/// Bytes of an aggregate, and the type of the scalar whose low bytes they become.
#[derive(Clone, Copy)]
struct Word {
    offset: u64,
    bytes: u64,
    ty: Type,
}

/// One operand or result that stands for part of an aggregate, or for all of it.
#[derive(Clone, Copy)]
enum Carrier {
    Scalar(Word),
    Pair([Word; 2]),
}

/// How an aggregate is passed from now on.
struct Split {
    slot: Slot,
    carriers: SmallVec<[Carrier; 2]>,
}

/// What becomes of a signature. What has no split is passed as before.
struct Plan {
    signature: SignatureId,
    result: Option<Split>,
    params: Vec<Option<Split>>,
}

pub(super) fn split_aggregates(functions: &mut [Function], unit: &mut Unit) {
    // Definitions and calls have to agree, so this is not a step of its own for each function.
    if unit.settings.disabled.contains(&Pass::SplitAggregates) {
        return;
    }
    let signatures: Vec<_> = unit.globals.signatures.keys().collect();
    let plans: FxHashMap<_, _> =
        signatures.into_iter().filter_map(|id| Some((id, Plan::new(id, unit)?))).collect();
    if plans.is_empty() {
        return;
    }
    let plan_for = |inst: &Inst| match inst.op {
        Op::Call(call) => Some((call, plans.get(&call.signature)?)),
        _ => None,
    };
    for function in functions {
        let (calls, own) =
            (function.insts().filter_map(plan_for).count(), plans.get(&function.signature));
        if calls == 0 && own.is_none() {
            continue;
        }
        rewrite(function, |inst, emitter| match plan_for(&inst) {
            Some((call, plan)) => plan.split_call(call, &inst, emitter),
            None => emitter.keep(inst),
        });
        own.inspect(|plan| plan.split_definition(function));
        unit.report.count(Pass::SplitAggregates, calls + usize::from(own.is_some()));
        unit.verify(Pass::SplitAggregates, function);
        simplify(function, unit);
        replace_scalars(function, unit);
    }
}

impl Plan {
    fn new(id: SignatureId, unit: &mut Unit) -> Option<Plan> {
        let old = &unit.globals.signatures[id];
        let is_aggregate = |passing: &Passing| passing.value_type().is_none();
        old.params.iter().chain(&old.result).find(|&passing| is_aggregate(passing))?;
        let convention = Convention::new(old);
        let result = match (&old.result, &convention.result) {
            (Some(Passing::Aggregate(shape)), Some(pieces)) => Split::whole(shape, pieces),
            _ => None,
        };
        // `va_arg` fetches an aggregate as a whole.
        let split_param = |(param, place)| Split::param(param, place).filter(|_| !old.variadic);
        let params: Vec<_> = old.params.iter().zip(&convention.params).map(split_param).collect();
        params.iter().chain([&result]).flatten().next()?;

        let passings = |(old, split): (&Passing, &Option<Split>)| match split {
            Some(split) => split.carriers.iter().map(|carrier| carrier.passing()).collect(),
            None => vec![old.clone()],
        };
        let new = Signature {
            params: old.params.iter().zip(&params).flat_map(passings).collect(),
            result: old.result.as_ref().and_then(|old| passings((old, &result)).pop()),
            variadic: old.variadic,
        };
        Some(Plan { signature: unit.globals.signature(new), result, params })
    }

    fn split_call(&self, call: Call, inst: &Inst, emitter: &mut Emitter) {
        let (leading, arguments) = inst.args.split_at(inst.args.len() - self.params.len());
        let mut args = leading.to_vec();
        let result = self.result.as_ref().and_then(|split| Some((args.pop()?, split)));
        for (&argument, split) in arguments.iter().zip(&self.params) {
            match split {
                Some(split) => {
                    args.extend(split.carriers.iter().map(|it| it.load(argument, emitter)))
                }
                None => args.push(argument),
            }
        }
        let op = Op::Call(Call { signature: self.signature, ..call });
        match result.and_then(|(address, split)| Some((address, split.carriers.first()?))) {
            Some((address, carrier)) => {
                let value = emitter.compute(carrier.ty(), op, &args);
                carrier.store(address, value, emitter);
            }
            None => emitter.emit(inst.dest, op, &args),
        }
    }

    /// Gives each split parameter, and the result, a slot where its address was passed before.
    fn split_definition(&self, function: &mut Function) {
        function.signature = self.signature;
        let body = std::mem::take(&mut function.blocks[Function::ENTRY].insts);
        let old = std::mem::take(&mut function.params);
        let (result, params) = old.split_at(old.len() - self.params.len());
        match &self.result {
            Some(split) => split.give_slot(function, result[0].reg),
            None => function.params.extend(result),
        }
        for (&param, split) in params.iter().zip(&self.params) {
            match split {
                Some(split) => split.receive(function, param.reg),
                None => function.params.push(param),
            }
        }
        function.blocks[Function::ENTRY].insts.extend(body);
        if let Some(carrier) = self.result.as_ref().and_then(|split| split.carriers.first()) {
            return_through_one_block(function, result[0].reg, carrier);
        }
    }
}

/// With one return, the words meet each in its own bank and are paired only after that.
fn return_through_one_block(function: &mut Function, address: Reg, carrier: &Carrier) {
    let exit = function.add_block();
    for id in function.blocks.keys() {
        if function.blocks[id].terminator == Terminator::Return(None) {
            function.blocks[id].terminator = Terminator::Jump(exit);
            function.blocks[exit].pos = function.blocks[id].pos;
        }
    }
    let value =
        carrier.load(address, &mut Emitter::at_end(function, exit, function.blocks[exit].pos));
    function.blocks[exit].terminator = Terminator::Return(Some(value));
}

impl Split {
    fn new(shape: &Shape, carriers: impl IntoIterator<Item = Carrier>) -> Split {
        let slot = Slot { size: shape.size as u32, align: shape.align };
        Split { slot, carriers: carriers.into_iter().collect() }
    }

    /// With at most one carrier.
    fn whole(shape: &Shape, pieces: &[abi::Piece]) -> Option<Split> {
        let carrier = match *pieces {
            [] => None,
            [only] => Some(Carrier::Scalar(Word::new(only, Type::I32)?)),
            [low, high, ..] => {
                Some(Carrier::Pair([Word::new(low, Type::I64)?, Word::new(high, Type::I64)?]))
            }
        };
        Some(Split::new(shape, carrier))
    }

    fn param(param: &Passing, place: &Place) -> Option<Split> {
        let Passing::Aggregate(shape) = param else { return None };
        match place {
            Place::Registers(pieces) => {
                let scalar = |&piece| Word::new(piece, Type::I32).map(Carrier::Scalar);
                Some(Split::new(shape, pieces.iter().map(scalar).collect::<Option<Vec<_>>>()?))
            }
            // It found too few registers. So will one carrier of the same pieces, which takes the
            // same room if no piece is missing and the alignment is the usual one.
            Place::Stack(_) => {
                let pieces = abi::argument_pieces(param, RegisterCount::default())?;
                let is_plain = abi::stack_extent(param) == (8 * pieces.len() as u64, 8);
                Split::whole(shape, &pieces).filter(|_| is_plain)
            }
        }
    }

    fn give_slot(&self, function: &mut Function, address: Reg) {
        let slot = function.slots.push(self.slot);
        let mut emitter = Emitter::at_end(function, Function::ENTRY, function.pos);
        emitter.emit(Some(address), Op::Slot(slot), &[]);
    }

    fn receive(&self, function: &mut Function, address: Reg) {
        self.give_slot(function, address);
        for carrier in &self.carriers {
            let reg = function.regs.push(carrier.ty());
            function.params.push(Param { reg, restrict: false });
            let mut emitter = Emitter::at_end(function, Function::ENTRY, function.pos);
            carrier.store(address, reg, &mut emitter);
        }
    }
}

impl Word {
    /// The word for a piece, unless that travels in the x87. An integer is at least `narrowest`.
    fn new(piece: abi::Piece, narrowest: Type) -> Option<Word> {
        let ty = match (piece.bank, piece.bytes) {
            (Bank::X87, _) => return None,
            (Bank::Integer, ..=4) => narrowest,
            (Bank::Integer, _) => Type::I64,
            (Bank::Vector, ..=4) => Type::F32,
            (Bank::Vector, ..=8) => Type::F64,
            (Bank::Vector, _) => Type::F128,
        };
        Some(Word { offset: piece.offset.into(), bytes: piece.bytes.into(), ty })
    }

    fn load(self, address: Reg, emitter: &mut Emitter) -> Reg {
        emitter.load_bytes(self.ty, address, self.offset..self.offset + self.bytes)
    }

    fn store(self, address: Reg, value: Reg, emitter: &mut Emitter) {
        emitter.store_bytes(address, self.offset..self.offset + self.bytes, value);
    }
}

impl Carrier {
    fn passing(self) -> Passing {
        match self {
            Carrier::Scalar(word) => Passing::Scalar(word.ty),
            Carrier::Pair(words) => Passing::Pair(words.map(|word| word.ty)),
        }
    }

    fn ty(self) -> Type {
        match self {
            Carrier::Scalar(word) => word.ty,
            Carrier::Pair(_) => Type::I128,
        }
    }

    fn load(self, address: Reg, emitter: &mut Emitter) -> Reg {
        match self {
            Carrier::Scalar(word) => word.load(address, emitter),
            Carrier::Pair(words) => {
                let halves = words.map(|word| {
                    let value = word.load(address, emitter);
                    emitter.reinterpret(value, Type::I64)
                });
                emitter.compute(Type::I128, Op::binary(Binary::Concat), &halves)
            }
        }
    }

    fn store(self, address: Reg, value: Reg, emitter: &mut Emitter) {
        match self {
            Carrier::Scalar(word) => word.store(address, value, emitter),
            Carrier::Pair(words) => {
                for word in words {
                    let half = emitter.extract(value, word.offset, word.ty);
                    word.store(address, half, emitter);
                }
            }
        }
    }
}
