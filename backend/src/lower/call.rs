//! Calls: to the program's functions, to libraries, and to what only looks like a function.

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Value, types};
use cranelift_codegen::isa::CallConv;
use smallvec::{SmallVec, smallvec};
use vsdgc_flow::{
    AssemblyId, Call, Callee, Effects, Passing, Reg, Routine, Signature, SymbolId, Type,
};

use super::Lowering;
use super::operand::{Base, Operand, VECTOR, machine_type};
use crate::inline_assembly;
use crate::notes::{CallNote, Name, Narrow, Note, Reference, Route, Snippet, X87};
use vsdgc_flow::abi::{Bank, Convention, Piece, Place, RegisterCount, STACK_ALIGN};

pub(super) type Values = SmallVec<[Value; 8]>;

/// What a call transfers control to.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Named(Name, Route),
    /// Instructions that will replace the call.
    Snippet(Snippet),
    Computed(Operand),
}

/// The type of the register value that carries a piece of `passing`.
pub(super) fn carrier(passing: &Passing, piece: Piece) -> ir::Type {
    match (piece.bank, piece.bytes, passing) {
        (Bank::Integer, bytes, Passing::Scalar(_)) if bytes < 8 => integer_carrier(bytes),
        (Bank::Integer, ..) => types::I64,
        (_, 16, _) => VECTOR,
        (_, 4, _) => types::F32,
        _ => types::F64,
    }
}

fn integer_carrier(bytes: u32) -> ir::Type {
    machine_type(Type::integer(bytes.into()).expect("an integer has the size of an integer"))
}

/// The types of the registers in which a result comes back.
pub(super) fn result_carriers(
    signature: &Signature,
    convention: &Convention,
) -> SmallVec<[ir::Type; 2]> {
    match (&signature.result, &convention.result) {
        (Some(passing), Some(pieces)) => {
            pieces.iter().map(|&piece| carrier(passing, piece)).collect()
        }
        (Some(_), None) => smallvec![types::I64],
        (None, _) => SmallVec::new(),
    }
}

impl Lowering<'_> {
    pub(super) fn lower_call(&mut self, call: Call, args: &[Reg]) -> Option<Operand> {
        match call.callee {
            Callee::Direct(symbol)
                if let Some(routine) = Routine::named(&self.globals.symbols[symbol].name) =>
            {
                self.lower_routine(routine, call, args)
            }
            _ => self.call_function(call, args),
        }
    }

    pub(super) fn call_function(&mut self, call: Call, args: &[Reg]) -> Option<Operand> {
        let (target, args) = match call.callee {
            Callee::Direct(id) => {
                let id = self.globals.attributes[id].stands_for.unwrap_or(id);
                (Target::Named(Name::Symbol(id), self.call_route(id)), args)
            }
            Callee::Indirect => (Target::Computed(self.operand(args[0])), &args[1..]),
        };
        self.call_with(target, call, args)
    }

    /// Makes `call` with `target` for its callee.
    pub(super) fn call_with(
        &mut self,
        target: Target,
        call: Call,
        args: &[Reg],
    ) -> Option<Operand> {
        let operands: SmallVec<[Operand; 8]> = args.iter().map(|&arg| self.operand(arg)).collect();
        let signature = &self.globals.signatures[call.signature];
        self.call(target, signature, &operands, call.effects).map(Operand::from)
    }

    pub(super) fn call_library(
        &mut self,
        name: &'static str,
        args: &[(Type, Value)],
        result: Type,
    ) -> Value {
        let signature = Signature {
            params: args.iter().map(|&(ty, _)| Passing::Scalar(ty)).collect(),
            result: Some(Passing::Scalar(result)),
            variadic: false,
        };
        let operands: Vec<Operand> = args.iter().map(|&(_, value)| value.into()).collect();
        let target = Target::Named(Name::Library(name), Route::far_call(self.options));
        self.call(target, &signature, &operands, Effects::Any).expect("the result is a scalar")
    }

    pub(super) fn call_snippet(
        &mut self,
        snippet: Snippet,
        args: &[Value],
        result: ir::Type,
    ) -> Value {
        let mut note = CallNote::default();
        for &arg in args {
            let is_integer = self.value_type(arg).is_int();
            note.arguments.integer += u8::from(is_integer);
            note.arguments.vector += u8::from(!is_integer);
        }
        self.emit_call(Target::Snippet(snippet), args, &[result], note)[0]
    }

    /// Calls the routine that holds an `asm` statement's text.
    pub(super) fn call_stub(&mut self, statement: AssemblyId, cells: Operand) {
        let note = CallNote {
            arguments: RegisterCount { integer: 1, ..RegisterCount::default() },
            changes_only: inline_assembly::changed_registers(&self.globals.assemblies[statement]),
            ..CallNote::default()
        };
        let cells = self.materialize(cells, types::I64);
        self.emit_call(Target::Named(Name::Stub(statement), Route::Call), &[cells], &[], note);
    }

    pub(super) fn look_up_thread_local(&mut self, symbol: SymbolId, route: Route) -> Value {
        let target = Target::Named(Name::Symbol(symbol), route);
        self.emit_call(target, &[], &[types::I64], CallNote::default())[0]
    }

    /// Calls `target`. The operands are those of a [`Call`], less the target's address.
    fn call(
        &mut self,
        target: Target,
        signature: &Signature,
        operands: &[Operand],
        effects: Effects,
    ) -> Option<Value> {
        let convention = Convention::new(signature);
        let (result_address, arguments) = operands.split_at(signature.returns_aggregate().into());
        let placed = || signature.params.iter().zip(&convention.params).zip(arguments);

        // Stack arguments go first, because copying one may take a call.
        self.reserve_outgoing(&convention);
        for ((passing, place), &argument) in placed() {
            if let Place::Stack(offset) = *place {
                self.pass_on_stack(passing, argument, offset);
            }
        }
        let mut values = Values::new();
        if convention.result.is_none() {
            values.push(self.materialize(result_address[0], types::I64));
        }
        for ((passing, place), &argument) in placed() {
            if let Place::Registers(pieces) = place {
                self.split(passing, pieces, argument, &mut values);
            }
        }

        let note = CallNote {
            arguments: convention.registers,
            variadic: signature.variadic,
            x87_results: convention.result_registers().x87,
            returns_twice: effects == Effects::ReturnsTwice,
            ..CallNote::default()
        };
        let results =
            self.emit_call(target, &values, &result_carriers(signature, &convention), note);
        match (signature.result.as_ref()?, convention.result?) {
            (&Passing::Scalar(ty), _) => Some(self.join_scalar(ty, &results)),
            (Passing::Pair(_), _) => Some(self.join_pair(&results)),
            (Passing::Aggregate(_), pieces) => {
                self.store_pieces(&pieces, &results, result_address[0]);
                None
            }
        }
    }

    fn emit_call(
        &mut self,
        target: Target,
        args: &[Value],
        results: &[ir::Type],
        note: CallNote,
    ) -> Values {
        let signature = ir::Signature {
            params: args.iter().map(|&arg| AbiParam::new(self.value_type(arg))).collect(),
            returns: results.iter().copied().map(AbiParam::new).collect(),
            call_conv: CallConv::SystemV,
        };
        let note = CallNote { narrow: Narrow::among(&signature.params), ..note };
        let signature = *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|signature| self.builder.import_signature(signature.clone()));
        let call = match target {
            Target::Named(name, route) => self.call_named(name, route, signature, args, note),
            // The call is replaced before its target matters.
            Target::Snippet(snippet) => {
                let note = CallNote { snippet: Some(snippet), ..note };
                self.call_named(Name::Pool, Route::Call, signature, args, note)
            }
            Target::Computed(address) => {
                let callee = self.materialize(address, types::I64);
                self.noted(Note::Call(note), |builder| {
                    builder.ins().call_indirect(signature, callee, args)
                })
            }
        };
        self.first_since_call = self.builder.func.dfg.num_insts();
        Values::from_slice(self.builder.inst_results(call))
    }

    fn call_named(
        &mut self,
        name: Name,
        route: Route,
        signature: ir::SigRef,
        args: &[Value],
        note: CallNote,
    ) -> ir::Inst {
        let name = self.external_name(Reference { name, addend: 0, route });
        let data = ir::ExtFuncData { name, signature, colocated: true, patchable: false };
        let callee = self.builder.import_function(data);
        self.noted(Note::Call(note), |builder| builder.ins().call(callee, args))
    }

    fn reserve_outgoing(&mut self, convention: &Convention) {
        let bytes = u32::try_from(convention.stack_bytes).unwrap_or(u32::MAX).min(1 << 31);
        self.notes.outgoing_bytes = self.notes.outgoing_bytes.max(bytes);
        self.notes.keeps_frame |= bytes > 0;
        if convention.stack_align > STACK_ALIGN {
            self.notes.realign_stack(convention.stack_align);
        }
        if convention.result_registers().x87 > 0 {
            self.reserve_x87_scratch();
        }
    }

    /// No x87 sequence comes between the storing of arguments and their call, so they share room.
    pub(super) fn reserve_x87_scratch(&mut self) {
        self.notes.outgoing_bytes = self.notes.outgoing_bytes.max(X87::SCRATCH_BYTES);
    }

    fn pass_on_stack(&mut self, passing: &Passing, argument: Operand, offset: u64) {
        let place = Operand::Address(Base::Outgoing, offset as i32);
        match *passing {
            Passing::Scalar(ty) => {
                let value = self.materialize(argument, machine_type(ty));
                self.store(value, place, 0);
            }
            Passing::Pair(types) => {
                for (half, offset) in self.split_pair(types, argument).into_iter().zip([0, 8]) {
                    self.store(half, place, offset);
                }
            }
            Passing::Aggregate(ref shape) => {
                self.copy(place, argument, Operand::Constant(shape.size))
            }
        }
    }

    /// Appends to `values` what each register carries of a scalar, or of the aggregate at an
    /// address.
    pub(super) fn split(
        &mut self,
        passing: &Passing,
        pieces: &[Piece],
        operand: Operand,
        values: &mut Values,
    ) {
        let ty = match *passing {
            Passing::Scalar(ty) => ty,
            Passing::Pair(types) => return values.extend(self.split_pair(types, operand)),
            Passing::Aggregate(_) => {
                let load = |&piece| self.load_piece(passing, piece, operand);
                return values.extend(pieces.iter().map(load));
            }
        };
        let value = self.materialize(operand, machine_type(ty));
        match ty {
            Type::I128 => values.extend(self.halves(value)),
            Type::F16 => {
                let word = self.extend(value, types::I64, false);
                values.push(self.reinterpret(word, types::F64));
            }
            _ => values.push(value),
        }
    }

    fn split_pair(&mut self, types: [Type; 2], pair: Operand) -> [Value; 2] {
        let pair = self.materialize(pair, types::I128);
        let halves = self.halves(pair);
        [0, 1].map(|index| {
            let bits = self.truncate(halves[index], integer_carrier(types[index].bytes()));
            self.reinterpret(bits, machine_type(types[index]))
        })
    }

    /// The `I128` that holds the two `values`.
    pub(super) fn join_pair(&mut self, values: &[Value]) -> Value {
        let [low, high] = [values[0], values[1]].map(|half| {
            let bits = self.reinterpret(half, integer_carrier(self.value_type(half).bytes()));
            self.extend(bits, types::I64, false)
        });
        self.builder.ins().iconcat(low, high)
    }

    fn load_piece(&mut self, passing: &Passing, piece: Piece, address: Operand) -> Value {
        let ty = carrier(passing, piece);
        if ty.bytes() == piece.bytes {
            return self.load(ty, address, piece.offset as i32);
        }
        let word = self.load_bytes(piece.bytes, address, piece.offset as i32);
        self.reinterpret(word, ty)
    }

    /// The scalar that the registers `values` carry.
    pub(super) fn join_scalar(&mut self, ty: Type, values: &[Value]) -> Value {
        match ty {
            Type::I128 => self.builder.ins().iconcat(values[0], values[1]),
            Type::F16 => {
                let word = self.reinterpret(values[0], types::I64);
                self.truncate(word, types::I16)
            }
            _ => values[0],
        }
    }

    /// Writes the aggregate that the registers `values` carry to `address`.
    pub(super) fn store_pieces(&mut self, pieces: &[Piece], values: &[Value], address: Operand) {
        for (piece, &value) in pieces.iter().zip(values) {
            if self.value_type(value).bytes() == piece.bytes {
                self.store(value, address, piece.offset as i32);
            } else {
                let word = self.reinterpret(value, types::I64);
                self.store_bytes(piece.bytes, word, address, piece.offset as i32);
            }
        }
    }
}
