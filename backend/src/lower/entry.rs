//! The callee's side of the calling convention: receiving parameters and returning.

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Value, types};
use vsdgc_flow::{Passing, Reg, Signature};

use super::Lowering;
use super::call::{Values, carrier, result_carriers};
use super::operand::{Base, Operand, machine_type};
use super::variadic::UnnamedArguments;
use crate::notes::Narrow;
use vsdgc_flow::abi::{Convention, Pieces, Place};

/// The distance from the frame pointer up to the return address, and to the first stack argument.
pub(super) const RETURN_ADDRESS: i32 = 8;
pub(super) const STACK_ARGUMENTS: i32 = 16;

/// What the entry block leaves for later instructions.
#[derive(Default)]
pub(super) struct Entry {
    result: ResultHome,
    pub unnamed: Option<UnnamedArguments>,
}

/// Where a returning function finds what goes into the result registers.
#[derive(Clone, Default)]
enum ResultHome {
    #[default]
    Nothing,
    /// In the operand of the `Return`.
    Scalar(Pieces),
    /// In the frame, at this address.
    Aggregate(Pieces, Operand),
    /// This address, which the caller passed.
    CallerAddress(Value),
    /// The caller's address, kept at this one so that it survives a `longjmp`.
    SavedCallerAddress(Operand),
}

impl<'a> Lowering<'a> {
    fn signature(&self) -> &'a Signature {
        &self.globals.signatures[self.function.signature]
    }

    pub(super) fn receive_parameters(&mut self, entry: ir::Block) {
        let signature = self.signature();
        let convention = Convention::new(signature);
        self.notes.results = convention.result_registers();
        if self.notes.results.x87 > 0 {
            self.reserve_x87_scratch();
        }
        self.builder.func.signature.returns =
            result_carriers(signature, &convention).into_iter().map(AbiParam::new).collect();
        self.notes.narrow_results = Narrow::among(&self.builder.func.signature.returns);

        // Every block parameter has to exist before the first instruction does.
        let caller_address = convention.result.is_none().then(|| self.receive(entry, types::I64));
        let placed = signature.params.iter().zip(&convention.params);
        let received: Vec<Values> = placed
            .clone()
            .map(|(passing, place)| match place {
                Place::Registers(pieces) => pieces
                    .iter()
                    .map(|&piece| self.receive(entry, carrier(passing, piece)))
                    .collect(),
                Place::Stack(_) => Values::new(),
            })
            .collect();
        self.receive_unnamed_arguments(entry, &convention);

        let (result, params) = self.function.params.split_at(signature.returns_aggregate().into());
        self.entry.result =
            self.home_result(&convention, result.first().map(|it| it.reg), caller_address);
        for (((passing, place), values), param) in placed.zip(&received).zip(params) {
            let operand = self.parameter(passing, place, values);
            self.bindings.bind(param.reg, operand);
        }
    }

    /// Takes the next argument register of the bank that holds `ty`.
    pub(super) fn receive(&mut self, entry: ir::Block, ty: ir::Type) -> Value {
        self.builder.func.signature.params.push(AbiParam::new(ty));
        self.builder.append_block_param(entry, ty)
    }

    fn parameter(&mut self, passing: &Passing, place: &Place, values: &[Value]) -> Operand {
        let on_stack = |offset: u64| {
            Operand::Address(Base::FramePointer, STACK_ARGUMENTS.saturating_add(offset as i32))
        };
        match (passing, place) {
            (&Passing::Scalar(ty), Place::Registers(_)) => self.join_scalar(ty, values).into(),
            (&Passing::Scalar(ty), &Place::Stack(offset)) => {
                self.load(machine_type(ty), on_stack(offset), 0).into()
            }
            (Passing::Pair(_), Place::Registers(_)) => self.join_pair(values).into(),
            (&Passing::Pair([low, high]), &Place::Stack(offset)) => {
                let halves = [(low, 0), (high, 8)]
                    .map(|(ty, half)| self.load(machine_type(ty), on_stack(offset), half));
                self.join_pair(&halves).into()
            }
            (Passing::Aggregate(shape), Place::Registers(pieces)) => {
                let copy = self.object(shape.size, shape.align);
                self.store_pieces(pieces, values, copy);
                copy
            }
            (Passing::Aggregate(_), &Place::Stack(offset)) => on_stack(offset),
        }
    }

    /// Decides where the result is built, and binds `address_reg` to that if it is an aggregate.
    fn home_result(
        &mut self,
        convention: &Convention,
        address_reg: Option<Reg>,
        caller_address: Option<Value>,
    ) -> ResultHome {
        let pieces = convention.result.clone().unwrap_or_default();
        let (address, home) = match (&self.signature().result, caller_address) {
            (None, _) => return ResultHome::Nothing,
            (Some(Passing::Scalar(_) | Passing::Pair(_)), _) => return ResultHome::Scalar(pieces),
            (Some(Passing::Aggregate(shape)), None) => {
                let address = self.object(shape.size, shape.align);
                (address, ResultHome::Aggregate(pieces, address))
            }
            (_, Some(address)) if self.notes.calls_setjmp => {
                let saved = self.temporary(8, 8);
                self.store(address, saved, 0);
                (address.into(), ResultHome::SavedCallerAddress(saved))
            }
            (_, Some(address)) => (address.into(), ResultHome::CallerAddress(address)),
        };
        self.bindings.bind(address_reg.expect("an aggregate result has an address"), address);
        home
    }

    pub(super) fn lower_return(&mut self, result: Option<Reg>) {
        let mut values = Values::new();
        match (self.entry.result.clone(), &self.signature().result) {
            (ResultHome::Scalar(pieces), Some(passing)) => {
                let operand = result.map_or(Operand::Undefined, |reg| self.operand(reg));
                self.split(passing, &pieces, operand, &mut values);
            }
            (ResultHome::Aggregate(pieces, address), Some(passing)) => {
                self.split(passing, &pieces, address, &mut values);
            }
            (ResultHome::CallerAddress(address), _) => values.push(address),
            (ResultHome::SavedCallerAddress(saved), _) => {
                values.push(self.load(types::I64, saved, 0))
            }
            (ResultHome::Nothing, _) | (_, None) => {}
        }
        self.builder.ins().return_(&values);
    }
}
