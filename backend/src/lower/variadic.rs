//! Unnamed arguments, after §3.5.7 of the System V x86-64 ABI.
//!
//! A function that uses `va_start` stores the argument registers that its named parameters left
//! into a save area. A `va_list` holds a cursor into that area for each bank, and a third into the
//! caller's stack.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, Value, types};
use vsdgc_flow::{Intrinsic, Op, Passing};

use super::Lowering;
use super::entry::STACK_ARGUMENTS;
use super::operand::{Base, Operand, VECTOR};
use vsdgc_flow::abi::{self, ARGUMENT_REGISTERS, Bank, Convention, Piece, RegisterCount};

/// The offsets of a `va_list`'s pointers.
const STACK_CURSOR: i32 = 8;
const SAVE_AREA: i32 = 16;

/// One bank's part of the save area.
#[derive(Clone, Copy)]
struct Region {
    bank: Bank,
    /// The offset of its cursor in a `va_list`.
    cursor: i32,
    start: i32,
    cell: ir::Type,
}

const INTEGERS: Region = Region { bank: Bank::Integer, cursor: 0, start: 0, cell: types::I64 };
const VECTORS: Region = Region { bank: Bank::Vector, cursor: 4, start: 48, cell: VECTOR };
const REGIONS: [Region; 2] = [INTEGERS, VECTORS];

impl Region {
    fn count(self, registers: RegisterCount) -> u8 {
        if self.bank == Bank::Integer { registers.integer } else { registers.vector }
    }

    /// The offset in the save area of the register with this index.
    fn offset(self, index: u8) -> i32 {
        self.start + i32::from(index) * self.cell.bytes() as i32
    }
}

/// Where a function's unnamed arguments begin.
#[derive(Clone, Copy)]
pub(super) struct UnnamedArguments {
    save_area: Operand,
    named: RegisterCount,
    stack_offset: i32,
}

impl Lowering<'_> {
    pub(super) fn receive_unnamed_arguments(&mut self, entry: ir::Block, convention: &Convention) {
        if !self.function.insts().any(|inst| inst.op == Op::Intrinsic(Intrinsic::VaStart)) {
            return;
        }
        let named = convention.registers;
        let mut saves = Vec::new();
        for region in REGIONS {
            for index in region.count(named)..region.count(ARGUMENT_REGISTERS) {
                saves.push((self.receive(entry, region.cell), region.offset(index)));
            }
        }
        let save_area = self.temporary(VECTORS.offset(ARGUMENT_REGISTERS.vector) as u64, 16);
        for (value, offset) in saves {
            self.store(value, save_area, offset);
        }
        let stack_offset = STACK_ARGUMENTS.saturating_add(convention.stack_bytes as i32);
        self.entry.unnamed = Some(UnnamedArguments { save_area, named, stack_offset });
    }

    pub(super) fn start_unnamed_arguments(&mut self, list: Operand) {
        let unnamed = self.entry.unnamed.expect("the entry block saw this instruction");
        for region in REGIONS {
            let cursor =
                self.constant(types::I32, region.offset(region.count(unnamed.named)) as u64);
            self.store(cursor, list, region.cursor);
        }
        let stack = self.address(Base::FramePointer, unnamed.stack_offset);
        self.store(stack, list, STACK_CURSOR);
        let save_area = self.materialize(unnamed.save_area, types::I64);
        self.store(save_area, list, SAVE_AREA);
    }

    /// Steps over one argument and gives its address.
    pub(super) fn next_unnamed_argument(&mut self, list: Operand, passing: &Passing) -> Value {
        let Some(pieces) = abi::argument_pieces(passing, RegisterCount::default()) else {
            return self.next_on_stack(list, passing);
        };
        let [on_stack, done] = [(); 2].map(|()| self.new_block(self.site.cold));
        let address = self.builder.append_block_param(done, types::I64);
        let needed = RegisterCount::default().with(&pieces);
        for region in REGIONS.into_iter().filter(|region| region.count(needed) > 0) {
            let last_start = region.offset(region.count(ARGUMENT_REGISTERS) - region.count(needed));
            let cursor = self.load(types::I32, list, region.cursor);
            let exhausted = self.builder.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThan,
                cursor,
                i64::from(last_start),
            );
            self.leave_if(exhausted, on_stack);
        }
        let saved = self.next_in_save_area(list, &pieces);
        self.builder.ins().jump(done, &[saved.into()]);

        self.builder.switch_to_block(on_stack);
        let stacked = self.next_on_stack(list, passing);
        self.builder.ins().jump(done, &[stacked.into()]);
        self.builder.switch_to_block(done);
        address
    }

    fn next_in_save_area(&mut self, list: Operand, pieces: &[Piece]) -> Value {
        if let [only @ Piece { offset: 0, .. }] = *pieces {
            return self.next_saved_register(list, only.bank);
        }
        let gathered = self.gathered_argument();
        for piece in pieces {
            let saved = self.next_saved_register(list, piece.bank);
            let word = self.load(types::I64, saved.into(), 0);
            self.store(word, gathered, piece.offset as i32);
        }
        self.materialize(gathered, types::I64)
    }

    fn next_saved_register(&mut self, list: Operand, bank: Bank) -> Value {
        let region = if bank == Bank::Integer { INTEGERS } else { VECTORS };
        let cursor = self.load(types::I32, list, region.cursor);
        let advanced = self.builder.ins().iadd_imm_u(cursor, i64::from(region.cell.bytes()));
        self.store(advanced, list, region.cursor);
        let save_area = self.load(types::I64, list, SAVE_AREA);
        let offset = self.extend(cursor, types::I64, false);
        self.builder.ins().iadd(save_area, offset)
    }

    fn next_on_stack(&mut self, list: Operand, passing: &Passing) -> Value {
        let (size, align) = abi::stack_extent(passing);
        let cursor = self.load(types::I64, list, STACK_CURSOR);
        let address = if align > 8 { self.align_up(cursor, align) } else { cursor };
        let advanced = self.builder.ins().iadd_imm_u(address, size as i64);
        self.store(advanced, list, STACK_CURSOR);
        address
    }
}
