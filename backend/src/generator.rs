//! The code generator as the driver sees it.

use vsdgc_flow::{Function, Globals, Locate, Target};

use crate::Error;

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
    code: Vec<u8>,
}

impl CompiledFunction {
    /// The size of the code in bytes.
    pub fn size(&self) -> usize {
        self.code.len()
    }
}

/// Compiles functions, on any number of threads, and gathers them into an object file.
pub struct CodeGenerator {
    options: Options,
}

impl CodeGenerator {
    /// Prepares to generate code.
    pub fn new(options: Options) -> CodeGenerator {
        CodeGenerator { options }
    }

    /// Compiles one function.
    pub fn compile(&self, function: &Function, _: &Globals) -> Result<CompiledFunction, Error> {
        Err(Error::at(
            function.pos,
            format!("no code generator for {}", self.options.target.triple),
        ))
    }

    /// The ELF object that holds `functions` and the data of `globals`.
    pub fn object(&self, _: &Globals, _: &[CompiledFunction], _: Source) -> Result<Vec<u8>, Error> {
        Err(Error::new("no object writer"))
    }

    /// The same as assembly text, which `as` accepts.
    pub fn listing(&self, _: &Globals, _: &[CompiledFunction], _: Source) -> Result<String, Error> {
        Err(Error::new("no listing writer"))
    }
}
