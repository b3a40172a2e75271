//! Encodes the instructions that the linker completes.

use iced_x86::{Code as Opcode, Encoder, Instruction, Register};

use super::code::{Inst, address};
use super::encode::Text;
use crate::Options;
use crate::notes::{Name, Reference, Route};
use crate::object::{Fixup, FixupKind};

/// The size of what the linker fills in.
const FIELD: usize = 4;

impl Text {
    pub(super) fn append_linked(
        &mut self,
        inst: &Inst,
        Reference { name, addend, route }: Reference,
        encoder: &mut Encoder,
        options: &Options,
    ) {
        let (x86, kind) = match route {
            Route::Direct => (inst.x86, FixupKind::Relative),
            Route::Call => (inst.x86, FixupKind::Call),
            Route::TableCall => (through_table(inst), FixupKind::CalledAddress),
            Route::OffsetTable if inst.x86.code() == Opcode::Mov_r64_rm64 => {
                (inst.x86, FixupKind::LoadedAddress)
            }
            Route::OffsetTable => (inst.x86, FixupKind::TableEntry),
            Route::ThreadLookup => return self.look_up(name, options),
            Route::BlockLookup => return self.look_up_block(name, options),
            Route::ThreadOffset => (inst.x86, FixupKind::ThreadOffset),
            Route::FixedThreadOffset => {
                let constant =
                    Instruction::with2(Opcode::Mov_rm64_imm32, inst.x86.op0_register(), 0);
                self.encode(&Inst::built(constant, inst.pos).x86, encoder);
                return self.fix(FIELD, FixupKind::FixedThreadOffset, name, addend.into());
            }
        };
        let length = self.encode(&x86, encoder);
        let from_end = match route {
            Route::Call => FIELD,
            _ => length - encoder.get_constant_offsets().displacement_offset(),
        };
        self.fix(from_end, kind, name, i64::from(addend) - from_end as i64);
    }

    /// `lea symbol@tlsgd(%rip), %rdi; call __tls_get_addr`, padded as linkers need it to be.
    fn look_up(&mut self, name: Name, options: &Options) {
        self.append_relative(&[0x66, 0x48, 0x8d, 0x3d], FixupKind::ThreadLookup, name);
        self.bytes.extend(if options.no_linkage_table {
            &[0x66, 0x48][..]
        } else {
            &[0x66, 0x66, 0x48]
        });
        self.call_look_up(options);
    }

    /// `lea symbol@tlsld(%rip), %rdi; call __tls_get_addr; lea symbol@dtpoff(%rax), %rax`
    fn look_up_block(&mut self, name: Name, options: &Options) {
        self.append_relative(&[0x48, 0x8d, 0x3d], FixupKind::BlockLookup, name);
        self.call_look_up(options);
        self.bytes.extend([0x48, 0x8d, 0x80, 0, 0, 0, 0]);
        self.fix(FIELD, FixupKind::BlockOffset32, name, 0);
    }

    fn call_look_up(&mut self, options: &Options) {
        let name = Name::Library("__tls_get_addr");
        match options.no_linkage_table {
            true => self.append_relative(&[0xff, 0x15], FixupKind::CalledAddress, name),
            false => self.append_relative(&[0xe8], FixupKind::Call, name),
        }
    }

    /// Appends an instruction that is `opcode` and then a distance from its own end.
    fn append_relative(&mut self, opcode: &[u8], kind: FixupKind, name: Name) {
        self.bytes.extend(opcode.iter().chain(&[0; FIELD]));
        self.fix(FIELD, kind, name, -(FIELD as i64));
    }

    /// Leaves to the linker the field that starts `from_end` before the end.
    fn fix(&mut self, from_end: usize, kind: FixupKind, target: Name, addend: i64) {
        let offset = self.bytes.len() - from_end;
        self.bytes[offset..offset + FIELD].fill(0);
        self.fixups.push(Fixup { offset: offset as u64, kind, target, addend });
    }
}

/// A direct call or jump as one that reads its target from memory.
fn through_table(inst: &Inst) -> Instruction {
    let opcode = if inst.x86.is_call_near() { Opcode::Call_rm64 } else { Opcode::Jmp_rm64 };
    Inst::built(Instruction::with1(opcode, address(Register::RIP, 0)), inst.pos).x86
}
