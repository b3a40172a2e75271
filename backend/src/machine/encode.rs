//! Turns laid-out blocks into bytes, with the shortest jumps that reach.

use cranelift_entity::{EntitySet, SecondaryMap};
use iced_x86::{Code as Opcode, ConditionCode, Encoder, Instruction};
use smallvec::SmallVec;
use vsdgc_flow::{BlockId, Pos};

use super::code::{Code, Exit, Inst};
use super::frame::{Frame, Unwind};
use super::layout::Placed;
use crate::Options;
use crate::notes::Name;
use crate::object::{Fixup, FixupKind};

const CODE_ALIGN: u32 = 16;

/// The most padding that aligning a loop is worth.
const MAX_PADDING: u32 = 10;

/// Lengthening one jump can put another out of reach. After this many rounds, all are made long.
const MAX_RELAXATION_ROUNDS: usize = 12;

/// The recommended no-operation instruction of each length.
const NOPS: [&[u8]; MAX_PADDING as usize + 1] = [
    &[],
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0x00],
    &[0x0f, 0x1f, 0x40, 0x00],
    &[0x0f, 0x1f, 0x44, 0x00, 0x00],
    &[0x66, 0x0f, 0x1f, 0x44, 0x00, 0x00],
    &[0x0f, 0x1f, 0x80, 0x00, 0x00, 0x00, 0x00],
    &[0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    &[0x66, 0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    &[0x66, 0x2e, 0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
];

/// A function's finished code.
pub(crate) struct MachineCode {
    pub text: Text,
    pub align: u32,
    /// Constants and jump tables.
    pub pool: Vec<u8>,
    /// The entries of the jump tables. Their addends are relative to the function's start.
    pub pool_fixups: Vec<Fixup<()>>,
    pub frame: Frame,
    /// The offset at which unwinding enters the function, if it has cleanups.
    pub landing_pad: Option<u32>,
}

/// Instructions, and what is known about offsets in them.
#[derive(Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    pub fixups: Vec<Fixup<Name>>,
    /// Where the source position changes.
    pub positions: Vec<(u32, Pos)>,
    /// Where the state of the frame may change.
    pub unwinds: Vec<(u32, Unwind)>,
}

pub(super) fn encode(
    code: &Code,
    order: &[Placed],
    frame: Frame,
    options: &Options,
) -> MachineCode {
    let mut encoder = Encoder::new(64);
    let mut bodies = Text::default();
    let mut behind = EntitySet::new();
    let mut pieces = Vec::with_capacity(order.len());
    for (index, &placed) in order.iter().enumerate() {
        let start = bodies.mark();
        let block = &code.blocks[placed.block];
        bodies.note_unwind(if block.frameless { Unwind::AT_ENTRY } else { frame.complete() });
        block.insts.iter().for_each(|inst| bodies.append(inst, &mut encoder, options));
        behind.insert(placed.block);
        let jumps = jumps(block.exit, order.get(index + 1).map(|next| next.block), &behind);
        if !jumps.is_empty() {
            bodies.note_position(block.exit_pos);
        }
        pieces.push(Piece { placed, start, end: bodies.mark(), jumps });
    }
    let starts = relax(&mut pieces);

    let mut text = Text::default();
    for piece in &pieces {
        text.bytes.extend(NOPS[starts[piece.placed.block] as usize - text.bytes.len()]);
        text.copy(&bodies, piece.start, piece.end);
        piece.jumps.iter().for_each(|jump| jump.write(starts[jump.target], &mut text.bytes));
    }
    let entries = code.tables.iter().flat_map(|table| {
        (0..).step_by(4).zip(&table.targets).map(|(place, &target)| Fixup {
            offset: (table.pool_offset + place).into(),
            kind: FixupKind::Relative,
            target: (),
            addend: (starts[target] + place).into(),
        })
    });
    let align = if options.small { 1 } else { CODE_ALIGN };
    MachineCode {
        text,
        align: align.max(options.function_alignment.unwrap_or(1)),
        pool: code.pool.bytes.clone(),
        pool_fixups: entries.collect(),
        frame,
        landing_pad: code.landing_pad.map(|block| starts[block]),
    }
}

/// The lengths of a [`Text`]'s lists at some moment.
#[derive(Clone, Copy)]
struct Mark {
    bytes: usize,
    fixups: usize,
    positions: usize,
    unwinds: usize,
}

impl Text {
    fn mark(&self) -> Mark {
        Mark {
            bytes: self.bytes.len(),
            fixups: self.fixups.len(),
            positions: self.positions.len(),
            unwinds: self.unwinds.len(),
        }
    }

    /// Appends the part of `other` between two marks.
    fn copy(&mut self, other: &Text, start: Mark, end: Mark) {
        let shift = (self.bytes.len() - start.bytes) as u32;
        self.bytes.extend(&other.bytes[start.bytes..end.bytes]);
        let fixups = other.fixups[start.fixups..end.fixups].iter();
        self.fixups.extend(
            fixups.map(|&fixup| Fixup { offset: fixup.offset + u64::from(shift), ..fixup }),
        );
        let positions = other.positions[start.positions..end.positions].iter();
        self.positions.extend(positions.map(|&(offset, pos)| (offset + shift, pos)));
        let unwinds = other.unwinds[start.unwinds..end.unwinds].iter();
        self.unwinds.extend(unwinds.map(|&(offset, unwind)| (offset + shift, unwind)));
    }

    fn note_position(&mut self, pos: Pos) {
        if pos != Pos::NONE && self.positions.last().is_none_or(|&(_, last)| last != pos) {
            self.positions.push((self.bytes.len() as u32, pos));
        }
    }

    fn note_unwind(&mut self, unwind: Unwind) {
        if self.unwinds.last().is_none_or(|&(_, last)| last != unwind) {
            self.unwinds.push((self.bytes.len() as u32, unwind));
        }
    }

    fn append(&mut self, inst: &Inst, encoder: &mut Encoder, options: &Options) {
        self.note_position(inst.pos);
        match inst.reference {
            Some(reference) => self.append_linked(inst, reference, encoder, options),
            None => _ = self.encode(&inst.x86, encoder),
        }
        if let Some(unwind) = inst.unwind {
            self.note_unwind(unwind);
        }
    }

    /// Appends an instruction, and gives its length.
    pub(super) fn encode(&mut self, x86: &Instruction, encoder: &mut Encoder) -> usize {
        encoder.set_buffer(std::mem::take(&mut self.bytes));
        let length = encoder.encode(x86, 0).expect("the passes make only valid instructions");
        self.bytes = encoder.take_buffer();
        length
    }
}

/// A block's encoded instructions and the jumps that follow them.
struct Piece {
    placed: Placed,
    start: Mark,
    end: Mark,
    jumps: SmallVec<[Jump; 2]>,
}

struct Jump {
    /// The condition's number in the instruction set, unless the jump is unconditional.
    condition: Option<u8>,
    target: BlockId,
    long: bool,
}

impl Jump {
    fn len(&self) -> u32 {
        match (self.long, self.condition) {
            (false, _) => 2,
            (true, None) => 5,
            (true, Some(_)) => 6,
        }
    }

    fn write(&self, target: u32, bytes: &mut Vec<u8>) {
        let distance = target.wrapping_sub(bytes.len() as u32 + self.len()).to_le_bytes();
        match (self.long, self.condition) {
            (false, None) => bytes.push(0xeb),
            (false, Some(condition)) => bytes.push(0x70 + condition),
            (true, None) => bytes.push(0xe9),
            (true, Some(condition)) => bytes.extend([0x0f, 0x80 + condition]),
        }
        bytes.extend(&distance[..if self.long { 4 } else { 1 }]);
    }
}

/// The jumps that carry out `exit` when the block `next` follows. If a branch needs two, a target
/// `behind` gets the first, as it is likely the top of a loop.
fn jumps(exit: Exit, next: Option<BlockId>, behind: &EntitySet<BlockId>) -> SmallVec<[Jump; 2]> {
    let (conditional, otherwise) = match exit {
        Exit::Jump(target) => (None, target),
        Exit::Branch { condition, targets: [unmet, met] } => {
            let number = conditional_jump(condition).1;
            // Opposite conditions differ in the lowest bit.
            if next == Some(met) || behind.contains(unmet) && !behind.contains(met) {
                (Some((number ^ 1, unmet)), met)
            } else {
                (Some((number, met)), unmet)
            }
        }
        Exit::Table(_) | Exit::Return | Exit::Stop => return SmallVec::new(),
    };
    let conditional = conditional.map(|(number, target)| (Some(number), target));
    let unconditional = (next != Some(otherwise)).then_some((None, otherwise));
    let jumps = conditional.into_iter().chain(unconditional);
    jumps.map(|(condition, target)| Jump { condition, target, long: false }).collect()
}

/// The instruction that jumps on `condition`, and the condition's number in its opcode.
pub(super) fn conditional_jump(condition: ConditionCode) -> (Opcode, u8) {
    use Opcode::*;
    const JUMPS: [Opcode; 16] = [
        Jo_rel8_64,
        Jno_rel8_64,
        Jb_rel8_64,
        Jae_rel8_64,
        Je_rel8_64,
        Jne_rel8_64,
        Jbe_rel8_64,
        Ja_rel8_64,
        Js_rel8_64,
        Jns_rel8_64,
        Jp_rel8_64,
        Jnp_rel8_64,
        Jl_rel8_64,
        Jge_rel8_64,
        Jle_rel8_64,
        Jg_rel8_64,
    ];
    let number = condition as u8 - ConditionCode::o as u8;
    (JUMPS[usize::from(number)], number)
}

/// Lengthens jumps until all reach, and gives the offset of each block.
fn relax(pieces: &mut [Piece]) -> SecondaryMap<BlockId, u32> {
    let mut starts = SecondaryMap::new();
    for round in 0.. {
        let mut offset: u32 = 0;
        for piece in &*pieces {
            let padding = offset.next_multiple_of(CODE_ALIGN) - offset;
            offset += if piece.placed.aligned && padding <= MAX_PADDING { padding } else { 0 };
            starts[piece.placed.block] = offset;
            offset += (piece.end.bytes - piece.start.bytes) as u32;
            offset += piece.jumps.iter().map(Jump::len).sum::<u32>();
        }
        let mut grew = false;
        for piece in &mut *pieces {
            let mut end = starts[piece.placed.block] + (piece.end.bytes - piece.start.bytes) as u32;
            for jump in &mut piece.jumps {
                end += jump.len();
                let reaches = i8::try_from(i64::from(starts[jump.target]) - i64::from(end)).is_ok();
                if !jump.long && (!reaches || round == MAX_RELAXATION_ROUNDS) {
                    (jump.long, grew) = (true, true);
                }
            }
        }
        if !grew {
            break;
        }
    }
    starts
}
