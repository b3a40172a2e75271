//! The code generator as the driver sees it.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use vsdgc_flow::{Function, Globals, Locate, Pos, SymbolId, Target, ThreadModel};
use vsdgc_midend::{Context, Pass, Settings};

use crate::lower::{Lowered, SlotPlaces, lower};
use crate::machine::{self, MachineCode};
use crate::object::{self, Unit};
use crate::{Error, assemble};

/// Cranelift's better register allocator can take time quadratic in the number of blocks.
const MAX_BACKTRACKING_BLOCKS: usize = 8000;

/// How code is generated.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The machine to compile for.
    pub target: Target,
    /// The code may go into a shared library (`-fPIC`). Otherwise it suits any executable.
    pub pic: bool,
    /// The functions have been through an optimizer, so their locals cannot be described.
    pub optimized: bool,
    /// Prefer small code to fast code (`-Os`).
    pub small: bool,
    /// Run Cranelift's own optimizer: the classical baseline.
    pub baseline: bool,
    /// Keep a frame pointer in every function (`-fno-omit-frame-pointer`).
    pub frame_pointers: bool,
    /// Run Cranelift's verifier.
    pub verify: bool,
    /// Emit DWARF.
    pub debug: bool,
    /// Give each function a section of its own.
    pub function_sections: bool,
    /// Give each object a section of its own.
    pub data_sections: bool,
    /// Keep the text of each function's Cranelift IR.
    pub keep_clif: bool,
    /// Touch each page of a large frame or allocation in turn (`-fstack-clash-protection`).
    pub stack_probes: bool,
    /// Mark where indirect calls and jumps may land (`-fcf-protection=branch`).
    pub branch_protection: bool,
    /// Declare that the code can run with a shadow stack (`-fcf-protection=return`).
    pub return_protection: bool,
    /// Never store below the stack pointer (`-mno-red-zone`). No code does so in any case.
    pub no_red_zone: bool,
    /// Call what other components define through the offset table (`-fno-plt`).
    pub no_linkage_table: bool,
    /// The least alignment of a function, a power of two (`-falign-functions=`).
    pub function_alignment: Option<u32>,
    /// The model for the thread-locals that name none (`-ftls-model=`).
    pub thread_model: Option<ThreadModel>,
    /// What the assembler is told, if the module has assembly text.
    pub assembler_arguments: Vec<String>,
}

/// Where a module came from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The name of the main file.
    pub file: &'a str,
    /// The directory to which file names are relative.
    pub directory: &'a str,
    /// The meaning of the module's positions.
    pub positions: &'a dyn Locate,
}

/// The machine code of one function.
pub struct CompiledFunction {
    /// The function's Cranelift IR, if [`Options::keep_clif`] asked for it.
    pub clif: Option<String>,
    pub(crate) symbol: SymbolId,
    pub(crate) pos: Pos,
    pub(crate) code: MachineCode,
    /// Where the stack slots are, if a debugger is to be told.
    pub(crate) slots: SlotPlaces,
}

impl CompiledFunction {
    /// The size of the code in bytes.
    pub fn size(&self) -> usize {
        self.code.text.bytes.len()
    }
}

/// Compiles functions, on any number of threads, and gathers them into an object file.
pub struct CodeGenerator {
    options: Options,
    /// Cranelift with its optimizer off, which keeps the order of instructions and every access.
    faithful: Allocators,
    /// Cranelift with its optimizer on, for the baseline.
    optimizing: Option<Allocators>,
}

/// Cranelift with each of its register allocators.
struct Allocators {
    backtracking: OwnedTargetIsa,
    /// This one keeps each value in a slot of its own, which is the best start for recolouring.
    single_pass: OwnedTargetIsa,
}

impl CodeGenerator {
    /// Prepares to generate code.
    pub fn new(options: Options) -> CodeGenerator {
        let allocators = |opt_level| Allocators {
            backtracking: configure_cranelift(&options, opt_level, "backtracking"),
            single_pass: configure_cranelift(&options, opt_level, "single_pass"),
        };
        let (faithful, optimizing) =
            (allocators("none"), options.baseline.then(|| allocators("speed")));
        CodeGenerator { options, faithful, optimizing }
    }

    /// Compiles one function, with every pass.
    pub fn compile(
        &self,
        function: &Function,
        globals: &Globals,
    ) -> Result<CompiledFunction, Error> {
        self.compile_in(function, &mut Context::new(globals, &Settings::default(), function.symbol))
    }

    /// Compiles one function with the passes that `context` allows, and reports to it.
    pub fn compile_in(
        &self,
        function: &Function,
        context: &mut Context,
    ) -> Result<CompiledFunction, Error> {
        let globals = context.globals;
        if self.options.optimized && context.allows(Pass::Recolouring) {
            if let Some(compiled) = self.attempt(function, globals, Some(context))? {
                context.report.count(Pass::Recolouring, 1);
                return Ok(compiled);
            }
            context.report.exhausted(Pass::Recolouring, function.pos);
        }
        Ok(self.attempt(function, globals, None)?.expect("only recolouring gives up"))
    }

    fn attempt(
        &self,
        function: &Function,
        globals: &Globals,
        recolouring: Option<&mut Context>,
    ) -> Result<Option<CompiledFunction>, Error> {
        let options = &self.options;
        let Lowered { clif, notes, slots } =
            lower(function, globals, options, self.faithful.backtracking.frontend_config())?;
        let text = options.keep_clif.then(|| clif.display().to_string());

        // Cranelift's optimizer folds and moves floating operations as it does any others.
        let floating = globals.attributes[function.symbol].floating;
        let is_delicate =
            notes.orders_loads || notes.calls_setjmp || floating.rounding || floating.environment;
        let allocators =
            self.optimizing.as_ref().filter(|_| !is_delicate).unwrap_or(&self.faithful);
        let isa = match recolouring.is_some() || clif.dfg.num_blocks() > MAX_BACKTRACKING_BLOCKS {
            true => &allocators.single_pass,
            false => &allocators.backtracking,
        };
        let mut cranelift = cranelift_codegen::Context::for_function(clif);
        let compiled =
            cranelift.compile(&**isa, &mut ControlPlane::default()).map_err(|error| {
                Error::at(
                    function.pos,
                    format!("Cranelift cannot compile this function: {:?}", error.inner),
                )
            })?;
        let code = machine::finish(compiled, notes, options, function.pos, recolouring);
        Ok(code.map(|code| CompiledFunction {
            clif: text,
            symbol: function.symbol,
            pos: function.pos,
            code,
            slots: if options.optimized { SlotPlaces::new() } else { slots },
        }))
    }

    /// The ELF object that holds `functions` and the data of `globals`. Only a module with assembly
    /// text needs the system's assembler.
    pub fn object(
        &self,
        globals: &Globals,
        functions: &[CompiledFunction],
        source: Source,
    ) -> Result<Vec<u8>, Error> {
        let unit = Unit::gather(globals, functions, source, &self.options)?;
        if unit.assembly.is_empty() {
            object::write_elf(unit, self.faithful.backtracking.clone())
        } else {
            assemble(object::write_text(&unit, false).as_bytes(), &self.options.assembler_arguments)
        }
    }

    /// The same as text that `as` accepts: bytes, with the instructions that they encode beside
    /// them.
    pub fn listing(
        &self,
        globals: &Globals,
        functions: &[CompiledFunction],
        source: Source,
    ) -> Result<String, Error> {
        Ok(object::write_text(&Unit::gather(globals, functions, source, &self.options)?, true))
    }
}

fn configure_cranelift(options: &Options, opt_level: &str, allocator: &str) -> OwnedTargetIsa {
    let mut shared = settings::builder();
    let mut machine = isa::lookup(options.target.triple.clone()).expect("the target is supported");
    let features = options.target.features;
    let set = |builder: &mut dyn Configurable, name, on: bool| {
        builder.set(name, if on { "true" } else { "false" }).expect("Cranelift has this setting");
    };
    shared.set("opt_level", opt_level).expect("Cranelift has this level");
    shared.set("regalloc_algorithm", allocator).expect("Cranelift has this allocator");
    set(&mut shared, "enable_verifier", options.verify);
    for name in ["is_pic", "preserve_frame_pointers", "unwind_info"] {
        set(&mut shared, name, true);
    }
    for name in ["has_sse3", "has_ssse3", "has_sse41", "has_sse42"] {
        set(&mut machine, name, features.sse4);
    }
    set(&mut machine, "has_popcnt", features.popcnt);
    set(&mut machine, "has_lzcnt", features.lzcnt);
    set(&mut machine, "has_bmi1", features.bmi1);
    set(&mut machine, "has_bmi2", features.bmi2);
    set(&mut machine, "has_avx", features.avx);
    set(&mut machine, "has_avx2", features.avx2);
    set(&mut machine, "has_fma", features.fma);
    machine.finish(settings::Flags::new(shared)).expect("the settings are consistent")
}
