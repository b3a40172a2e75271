//! Lowering: from a flow graph to Cranelift IR.
//!
//! One walk of the dominator tree renames registers into single-assignment form and selects
//! instructions. The order of instructions is kept, since an optimized function arrives scheduled.
//! Constants and fixed addresses are never kept in registers: a register is bound to an
//! [`Operand`] that is materialized again at each use.

mod call;
mod control;
mod entry;
mod float;
mod float_conversion;
mod frame;
mod hints;
mod integer;
mod intrinsic;
mod memory;
mod operand;
mod returns_twice;
mod routine;
mod switch;
mod symbols;
mod variadic;

use cranelift_codegen::ir::{self, InstBuilder, SourceLoc};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use vsdgc_flow::abi::STACK_ALIGN;
use vsdgc_flow::analysis::{Bindings, Dominators, Edges, MergePoints};
use vsdgc_flow::{Attributes, Binary, BlockId, Function, Globals, Inst, Op, Pos, Reg, Type};

use self::entry::Entry;
use self::frame::Frame;
pub(crate) use self::frame::SlotPlaces;
use self::hints::Hints;
use self::operand::{Operand, machine_type};
use crate::notes::{Note, Notes, Reference, Site};
use crate::{Error, Options};

/// A function in Cranelift IR.
pub(crate) struct Lowered {
    pub clif: ir::Function,
    pub notes: Notes,
    /// Where the slots that are in use lie, if a debugger is to be told.
    pub slots: SlotPlaces,
}

pub(crate) fn lower(
    function: &Function,
    globals: &Globals,
    options: &Options,
    config: TargetFrontendConfig,
) -> Result<Lowered, Error> {
    let protected = returns_twice::protect_registers(function);
    let function = protected.as_ref().unwrap_or(function);
    let edges = Edges::new(function);
    let dominators = Dominators::new(&edges);
    let merges = MergePoints::new(function, &edges, &dominators);
    let hints = Hints::new(function, &edges, &dominators);

    let name = ir::UserFuncName::testcase(&globals.symbols[function.symbol].name);
    let mut clif = ir::Function::with_name_signature(name, ir::Signature::new(CallConv::SystemV));
    let mut builder_context = FunctionBuilderContext::new();
    let attributes = &globals.attributes[function.symbol];
    let mut lowering = Lowering {
        function,
        attributes,
        globals,
        options,
        merges: &merges,
        hints: &hints,
        frame: Frame::new(&mut clif, attributes.realigns_stack),
        builder: FunctionBuilder::new(&mut clif, &mut builder_context),
        bindings: Bindings::new(function),
        blocks: SecondaryMap::new(),

        names: FxHashMap::default(),
        signatures: FxHashMap::default(),
        scans: FxHashMap::default(),
        notes: first_notes(attributes, options, protected.is_some()),
        entry: Entry::default(),
        site: Site::default(),
        first_since_call: 0,
    };
    for &block in dominators.preorder() {
        lowering.bindings.enter(block, &dominators);
        lowering.lower_block(block);
    }
    let slots = lowering.lay_out_frame()?;

    let Lowering { mut builder, notes, .. } = lowering;
    builder.seal_all_blocks();
    builder.finalize(config);
    Ok(Lowered { clif, notes, slots })
}

/// What is known of a function before its instructions are seen.
fn first_notes(attributes: &Attributes, options: &Options, calls_setjmp: bool) -> Notes {
    let is_plain = !options.optimized || attributes.unoptimized;
    let mut notes = Notes {
        calls_setjmp,
        // A tail call would pass a misaligned stack on.
        keeps_frame: is_plain
            || calls_setjmp
            || attributes.no_tail_calls
            || attributes.realigns_stack,
        keeps_frame_pointer: is_plain || attributes.frame_pointer,
        marks_entry: !attributes.unmarked_entry,
        ..Notes::default()
    };
    if attributes.realigns_stack {
        notes.realign_stack(STACK_ALIGN);
    }
    notes
}

struct Lowering<'a> {
    function: &'a Function,
    attributes: &'a Attributes,
    globals: &'a Globals,
    options: &'a Options,
    merges: &'a MergePoints,
    hints: &'a Hints<'a>,
    builder: FunctionBuilder<'a>,
    bindings: Bindings<Operand>,
    blocks: SecondaryMap<BlockId, Option<ir::Block>>,
    frame: Frame,
    names: FxHashMap<Reference, ir::UserExternalNameRef>,
    signatures: FxHashMap<ir::Signature, ir::SigRef>,
    /// For each count of leading zeros, the index of the bit that was found.
    scans: FxHashMap<ir::Value, ir::Value>,
    notes: Notes,
    entry: Entry,
    /// The origin of the instructions being emitted.
    site: Site,
    /// The number of the first of Cranelift's instructions since which there can have been no call.
    first_since_call: usize,
}

impl Lowering<'_> {
    fn lower_block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        let clif_block = self.block(id);
        self.builder.switch_to_block(clif_block);
        self.site.cold = self.hints.is_cold(id);
        self.first_since_call = self.builder.func.dfg.num_insts();
        if id == Function::ENTRY {
            self.locate(self.function.pos);
            self.receive_parameters(clif_block);
        }
        for (index, &reg) in self.merges.at(id).iter().enumerate() {
            self.bindings.bind(reg, self.builder.block_params(clif_block)[index].into());
        }
        for inst in &block.insts {
            self.locate(inst.pos);
            if let (Some(result), Some(dest)) = (self.lower_inst(inst), inst.dest) {
                self.bindings.bind(dest, result);
            }
        }
        self.locate(block.pos);
        self.lower_terminator(id);
    }

    fn lower_inst(&mut self, inst: &Inst) -> Option<Operand> {
        let args = &inst.args[..];
        let Some(dest) = inst.dest else { return self.lower_effect(inst) };
        let ty = self.type_of(dest);
        Some(match inst.op {
            Op::Const(bits) => Operand::Constant(bits),
            Op::Undefined => Operand::Undefined,
            Op::Symbol(symbol) => self.symbol_address(symbol),
            Op::Slot(slot) => self.slot_address(slot),
            Op::Copy => self.operand(args[0]),
            Op::Unary(operator) if ty.is_float() => self.float_unary(operator, args[0]).into(),
            Op::Unary(operator) => self.integer_unary(operator, args[0]).into(),
            Op::Binary(operator, _) if ty.is_float() => {
                self.float_binary(operator, args[0], args[1]).into()
            }
            Op::Binary(Binary::Add, _) if ty == Type::POINTER => {
                self.pointer_sum(dest, args[0], args[1])
            }
            Op::Binary(operator, _) => self.integer_binary(operator, args[0], args[1]),
            Op::Compare(relation) if self.type_of(args[0]).is_float() => {
                self.float_compare(relation, args[0], args[1]).into()
            }
            Op::Compare(relation) => self.integer_compare(relation, args[0], args[1]).into(),
            Op::Convert(conversion) => self.convert(conversion, args[0], ty),
            Op::Select => self.select(args[0], args[1], args[2]).into(),
            Op::Load(access) => {
                self.notes.orders_loads |= access.volatile;
                self.load_extending(dest, self.operand(args[0])).into()
            }
            Op::Store(_) | Op::Call(_) | Op::Intrinsic(_) => return self.lower_effect(inst),
        })
    }

    fn lower_effect(&mut self, inst: &Inst) -> Option<Operand> {
        match inst.op {
            Op::Store(access) => {
                self.notes.orders_loads |= access.volatile;
                let value = self.stored_value(inst.args[1]);
                self.store(value, self.operand(inst.args[0]), 0);
                None
            }
            Op::Call(call) => self.lower_call(call, &inst.args),
            Op::Intrinsic(intrinsic) => self.lower_intrinsic(intrinsic, inst),
            op => unreachable!("{op:?} has a destination"),
        }
    }

    /// Cranelift's block for `id`, with a parameter for each register merged there.
    fn block(&mut self, id: BlockId) -> ir::Block {
        if let Some(block) = self.blocks[id] {
            return block;
        }
        let block = self.new_block(self.hints.is_cold(id));
        for &reg in self.merges.at(id) {
            self.builder.append_block_param(block, machine_type(self.type_of(reg)));
        }
        *self.blocks[id].insert(block)
    }

    fn new_block(&mut self, cold: bool) -> ir::Block {
        let block = self.builder.create_block();
        if cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// Ends the current block with a jump to `target` if `condition` holds, and goes on in a new
    /// one.
    fn leave_if(&mut self, condition: ir::Value, target: ir::Block) {
        let next = self.new_block(self.site.cold);
        self.builder.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    fn type_of(&self, reg: Reg) -> Type {
        self.function.regs[reg]
    }

    /// Attributes the coming instructions to `pos`.
    fn locate(&mut self, pos: Pos) {
        if self.options.debug && pos != Pos::NONE {
            self.site.pos = pos;
        }
        self.open_site(self.site);
    }

    /// Attaches `note` to the one instruction that `emit` makes.
    fn noted<T>(&mut self, note: Note, emit: impl FnOnce(&mut FunctionBuilder) -> T) -> T {
        self.open_site(Site { note, ..self.site });
        let result = emit(&mut self.builder);
        self.open_site(self.site);
        result
    }

    fn open_site(&mut self, site: Site) {
        if self.notes.sites.last() != Some(&site) {
            self.builder.set_srcloc(SourceLoc::new(self.notes.sites.len() as u32));
            self.notes.sites.push(site);
        }
    }
}
